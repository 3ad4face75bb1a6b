"""The site's own look-up tables: a SIL matrix or a risk graph."""

from collections.abc import Collection, Mapping, Sequence
from itertools import zip_longest
from typing import Final

from siswatch.model.frozen import frozen
from siswatch.reliability.sil import PFD_BOUNDS, ROUNDING, sil_of_pfd
from siswatch.studies.errors import StudyError

# What a cell may ask for, least first. "a" is protection with no SIL; "b" is more than one function can give.
REQUIREMENTS: Final = ("-", "a", "A1", "A2", "1", "2", "3", "4", "b", "X")


def required_sil(pfd: float) -> int | None:
    """The band that a required PFD lies in. None below SIL 4's, where one function is not enough."""
    if pfd < PFD_BOUNDS[-1] / 10 * (1 - ROUNDING):
        return None
    return sil_of_pfd(pfd)


def sil_of_requirement(requirement: str) -> int | None:
    return None if requirement in ("b", "X") else int(requirement) if requirement.isdigit() else 0


@frozen
class SilRow:
    categories: tuple[str, ...]
    cells: Mapping[str, str]  # a requirement for each demand class


@frozen(kw_only=True)
class SilAssessment:
    demand: str
    categories: tuple[str, ...]
    row: SilRow
    function: str | None = None
    description: str = ""

    @property
    def requirement(self) -> str:
        return self.row.cells[self.demand]

    @property
    def required_sil(self) -> int | None:
        return sil_of_requirement(self.requirement)


@frozen
class SilTable:
    """A SIL matrix, whose rows list consequences of equal weight; or a risk graph, whose rows are paths."""

    demands: tuple[str, ...]
    rows: tuple[SilRow, ...]
    assessments: Mapping[str, SilAssessment]
    legend: Mapping[str, str]
    reference: str = ""

    def assessed_in(self, row: SilRow, demand: str) -> list[str]:
        return [name for name, each in self.assessments.items() if each.row is row and each.demand == demand]


def worst_row(rows: Sequence[SilRow], demand: str, categories: Collection[str]) -> SilRow:
    """The row of a SIL matrix with the highest requirement among the given consequences."""
    matching = [row for row in rows if not set(row.categories).isdisjoint(categories)]
    return max(reversed(matching), key=lambda row: REQUIREMENTS.index(row.cells[demand]))


def path_row(rows: Sequence[SilRow], _demand: str, categories: Collection[str]) -> SilRow:
    """In a risk graph, the one path that the answers follow. A path may end before it has used them all."""
    for step in zip_longest(*(row.categories for row in rows)):
        if len(both := sorted(set(categories).intersection(step))) > 1:
            raise StudyError(f"{' and '.join(both)} answer the same question; keep one")
    matching = [row for row in rows if set(row.categories) <= set(categories)]
    if len(matching) != 1:
        raise StudyError(
            f"{', '.join(categories)} must follow one path of the graph, and follows {len(matching)}"
        )
    return matching[0]
