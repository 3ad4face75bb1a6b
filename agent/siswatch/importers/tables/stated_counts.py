"""The number of rows that a title or a footer states. A table that has fewer was cut short or filtered."""

import re
from collections.abc import Sequence
from typing import Final

_ROWS: Final = r"(?:rows?|row\(s\)|records?|items?|values?|events?|orders?|tests?)"
_NUMBER: Final = r"([0-9]{1,3}(?:[,.][0-9]{3}){1,2}|[0-9]{1,9})"
# `2025 tests` and `Orders 2025` name a year.
_COUNT: Final = re.compile(
    rf"(?:total:? |(?!(?:19|20)[0-9][0-9] \w+$)){_NUMBER} {_ROWS}(?: affected| exported| printed)?|"
    rf"(?:(?:total |number of ){_ROWS}:?|{_ROWS}:|(?:{_ROWS} )?count:?|anzahl:?) {_NUMBER}"
)
_TOTAL: Final = re.compile(rf"total:? {_NUMBER}")


def stated_count(cells: Sequence[str]) -> int | None:
    """A number in a cell of its own beside `Total` is the sum of its column, and no count."""
    filled = list(dict.fromkeys(filter(None, cells)))
    text = " ".join(" ".join(filled)[:200].casefold().strip("()*. ").split())
    found = _COUNT.fullmatch(text) or (_TOTAL.fullmatch(text) if len(filled) == 1 else None)
    return int(re.sub("[,.]", "", next(filter(None, found.groups())))) if found else None
