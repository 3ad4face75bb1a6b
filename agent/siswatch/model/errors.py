"""Bad input, with its place and its cause."""

import difflib
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Final

from siswatch.model.frozen import frozen

_OPTION: Final = re.compile(r"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)")


@frozen
class Problem:
    message: str
    file: str | None = None
    line: int | None = None
    warning: bool = False

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        text = f"warning: {self.message}" if self.warning else self.message
        return f"{place}: {text}" if place else text

    def with_options_as(self, spell: Callable[[str], str]) -> "Problem":
        """Messages name an option, such as --as-left. `spell` turns "as_left" into another adapter's name for it."""
        return replace(
            self, message=_OPTION.sub(lambda found: spell(found[1].replace("-", "_")), self.message)
        )


class InputError(Exception):
    """The user's input is invalid, and nothing was changed. A command exits with code 2."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(p if isinstance(p, Problem) else Problem(p) for p in problems)
        super().__init__("\n".join(str(problem) for problem in self.problems))


class JournalDamagedError(InputError):
    """The journal is not as it was written."""


class JournalUnwritableError(InputError):
    """The journal could not take an event. Nothing was changed."""

    def __init__(self, name: str, cause: str, busy: bool) -> None:
        super().__init__(f"{name}: nothing was recorded, as the journal cannot be written: {cause}")
        self.cause = cause
        self.busy = busy  # another writer has it


def nearest(name: str, known: Iterable[str], count: int = 1) -> list[str]:
    """The known names most similar to `name`, best first, ignoring case."""
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name[:200].casefold(), folded, count, 0.6)
    return [folded[match] for match in matches]


def suggestion(name: str, known: Iterable[str]) -> str:
    """A "did you mean" ending for an error message, or an empty string if no known name is similar."""
    matches = nearest(name, known)
    return f"; did you mean {matches[0]}?" if matches else ""


class ShelfUnreadableError(Exception):
    """The history cannot read its checkpoint. No figure can be trusted after this, so the process ends.

    It is not an `OSError`, which a writer would retry.
    """
