"""Notices a second header among a table's rows, as when two exports are joined."""

import re
from collections.abc import Callable, Sequence
from typing import Final

SECOND_HEADER: Final = (
    "this row is a second header, and differs from the first, so the rows under it may have other columns "
    "or units. Put them in a file of their own, or arrange them as the first header says and remove this row"
)
_DIGIT: Final = re.compile("[0-9]")


def _filled(cells: Sequence[str]) -> dict[int, str]:
    return {at: cell.casefold() for at, cell in enumerate(cells) if cell}


class SecondHeaders:
    """Give `differs` each row in turn. `header` has each row of the table's own header."""

    def __init__(self, header: Sequence[Sequence[str]], is_header: Callable[[Sequence[str]], bool]) -> None:
        self._is_header = is_header
        self._own = [_filled(cells) for cells in header]
        self._width = max(map(len, self._own))
        self._names = {name for cells in self._own for name in cells.values()}
        self._spellings = {
            spell(cell)
            for cells in header
            for cell in filter(None, cells)
            for spell in (str, str.lower, str.upper, str.title, str.capitalize)
        }
        self._is_first = True

    def differs(self, cells: Sequence[str]) -> bool:
        is_first, self._is_first = self._is_first, False
        has_digit = any(map(_DIGIT.search, cells))
        if has_digit and self._spellings.isdisjoint(cells):
            return False
        filled = _filled(cells)
        if filled in self._own:
            return False
        shared = {at: name for at, name in filled.items() if name in self._names}
        if 2 * len(filled) <= self._width:  # a note, unless it would do as a header
            return len(shared) > 1 and not is_first and self._is_header(cells)
        if is_first and shared.items() <= self._own[0].items():
            self._own.append(filled)  # a row of units, with the headings that are merged down into it
            return False
        return 2 * len(shared) >= max(len(filled), 3) or (not has_digit and self._is_header(cells))
