"""The number of rows that a title or a footer states. A table that has fewer was cut short or filtered."""

import contextlib
import re
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Final

from siswatch.importers.tables.source import NumericCell

_ROWS: Final = r"(?:rows?|row\(s\)|records?|items?|values?|events?|orders?|tests?|causes?)"
_NUMBER: Final = r"([0-9]{1,3}(?:[,.][0-9]{3}){1,2}|[0-9]{1,9})"
# `2025 tests` and `Orders 2025` name a year.
_COUNT: Final = re.compile(
    rf"(?:total:? |(?!(?:19|20)[0-9][0-9] \w+$)){_NUMBER} {_ROWS}(?: affected| exported| printed)?|"
    rf"(?:(?:total |number of ){_ROWS}:?|{_ROWS}:|(?:{_ROWS} )?count:?|anzahl:?) {_NUMBER}"
)
_TOTAL_LABEL: Final = r"(?:(?:grand )?total|gesamt):?"
_TOTAL: Final = re.compile(rf"{_TOTAL_LABEL} {_NUMBER}")


def stated_count(cells: Sequence[str]) -> int | None:
    """A number in a cell of its own beside `Total` may be a sum: see `numbers_beside_total`."""
    filled = list(dict.fromkeys(filter(None, cells)))
    text = " ".join(" ".join(filled)[:200].casefold().strip("()*. ").split())
    found = _COUNT.fullmatch(text) or (_TOTAL.fullmatch(text) if len(filled) == 1 else None)
    return int(re.sub("[,.]", "", next(filter(None, found.groups())))) if found else None


def numbers_beside_total(cells: Sequence[str]) -> dict[int, int]:
    """By column, the whole numbers in a row such as `Total | 42`. Each is a count, or the sum of its column."""
    label = next(filter(None, cells), "")
    if not re.fullmatch(_TOTAL_LABEL, label.casefold().strip("* ")):
        return {}
    return {
        at: int(re.sub("[,.]", "", cell))
        for at, cell in enumerate(cells)
        if re.fullmatch(_NUMBER, cell) and (cell.isdigit() or not isinstance(cell, NumericCell))
    }


def is_sum(total: str, cells: Iterable[str]) -> bool:
    """Whether the last of the cells, or all, add up to it, with either decimal mark and to its last digit."""
    numbers = [cell for cell in cells if re.fullmatch(r"-?[0-9][0-9.,]{0,30}([eE][-+]?[0-9]{1,2})?", cell)]
    for thousands, mark in (",.", ".,"):
        with contextlib.suppress(ValueError):
            stated, *parts = (
                float(
                    cell if isinstance(cell, NumericCell) else cell.replace(thousands, "").replace(mark, ".")
                )
                for cell in (total, *reversed(numbers))
            )
            margin = 0.0005 if mark in total else 0.5
            if any(abs(each - stated) <= margin for each in accumulate(parts)):
                return True
    return False
