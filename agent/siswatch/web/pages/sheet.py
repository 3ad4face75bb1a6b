"""Which rows of the handover are printed. The screen shows all of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Final

LINES: Final = 30  # that fit on A4 and on Letter, with the headings and the signatures
LEAST_ROWS: Final = 3
MOST_DEPTH: Final = 3
ESSENTIAL_LINES: Final = 2  # an essential row is never shortened, so it is given more room


class HandoverSection:
    """One table of the handover. An essential row is always printed in full, even if that needs another sheet."""

    def __init__(self, items: Sequence[Any], is_essential: Callable[[Any], bool] = lambda _: False) -> None:
        self.items = items
        self.essential = {index for index, item in enumerate(items) if is_essential(item)}
        self._others = [index for index in range(len(items)) if index not in self.essential]
        self.others_printed = min(len(self._others), max(0, LEAST_ROWS - len(self.essential)))
        self.depth = 1  # the lines that each of the other rows may take on paper

    @property
    def lines(self) -> int:
        return ESSENTIAL_LINES * len(self.essential) + self.depth * self.others_printed

    @property
    def unprinted(self) -> set[int]:
        return set(self._others[self.others_printed :])

    def lengthen(self, lines: int) -> None:
        self.others_printed = min(len(self._others), self.others_printed + max(0, lines))


def fit_to_sheet(sections: Mapping[str, HandoverSection]) -> None:
    """Gives the spare lines to the sections in their order: first for more rows, then for longer ones."""

    def spare() -> int:
        return LINES - sum(section.lines for section in sections.values())

    for section in sections.values():
        section.lengthen(spare())
    for _ in range(MOST_DEPTH - 1):
        for section in sections.values():
            section.depth += section.others_printed <= spare()
