"""The refusal of an approval that is out of date."""

from typing import TYPE_CHECKING

from siswatch.model.errors import InputError

if TYPE_CHECKING:
    from siswatch.assessment.what_if.answer import Answer


class SituationChangedError(InputError):
    """The what-if or the alarm that the person saw is out of date."""

    def __init__(self, *problems: str, answer: "Answer | None" = None) -> None:
        super().__init__(*problems)
        self.answer = answer  # the new what-if, if it was quick to calculate
