"""Finds the column of each field from the table's headings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Final
from unicodedata import normalize

from siswatch.importers.tables.reader import InputTable
from siswatch.model.errors import suggestion
from siswatch.model.frozen import frozen

NO_COLUMN: Final = "none"  # chosen for a field whose usual heading holds something else
# In brackets after a heading, these words are not a unit: they change what the column means.
_QUALIFIERS: Final = frozenset(
    ("plan", "planned", "scheduled", "due", "next", "previous", "achieved", "calculated")
)
ZONE_SUFFIX: Final = r"(?i:utc|gmt)(?: ?[-+][0-9:]{1,5})?"  # as in `Timestamp GMT`
_UNIT: Final = re.compile(
    r"(.+?)(?:[(\[]([^()\[\]]*)[)\]]|(%|1?/ ?[a-z]+)"
    r"|[\s_,]+(?:in )?(fit|per [a-z]+|hours|hrs|h|days|months|years|yrs|seconds|sec|s)"
    rf"|[\s_,-]+(?:in )?(?P<zone>{ZONE_SUFFIX}))",
    re.IGNORECASE,
)


@lru_cache(maxsize=1024)
def fold(text: str) -> str:
    """A word or heading without its letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, normalize("NFKC", text).casefold().replace("λ", "lambda")))


@frozen
class SheetColumn:
    index: int
    heading: str
    unit: str = ""  # from a heading such as "Lambda DU (FIT)"


@dataclass(frozen=True)
class Headings:
    """For each field, its known headings, best match first."""

    known: Mapping[str, Sequence[str]]
    chosen: Mapping[str, str] = field(default_factory=dict)  # by the user, in place of the known ones

    @cached_property
    def _ranks(self) -> dict[str, tuple[str, int]]:
        ranks = {
            fold(heading): (name, rank)
            for name, headings in self.known.items()
            if name not in self.chosen
            for rank, heading in enumerate(headings)
        }
        return ranks | {
            fold(heading): (name, 0) for name, heading in self.chosen.items() if heading != NO_COLUMN
        }

    def _ranked(self, cells: Sequence[str]) -> dict[str, list[tuple[int, SheetColumn]]]:
        found: dict[str, list[tuple[int, SheetColumn]]] = {}
        for index, cell in enumerate(cells):
            with_unit = (
                _UNIT.fullmatch(normalize("NFKC", cell).replace("−", "-")) if len(cell) < 200 else None
            )
            stem, unit = (with_unit[1], with_unit[with_unit.lastindex or 0]) if with_unit else (cell, "")
            match = self._ranks.get(fold(cell))
            if match is None and fold(unit) and (match := self._ranks.get(fold(unit + stem))):
                unit = ""  # "Date (planned)" is "Planned date"
            if match is None and fold(unit) not in _QUALIFIERS:
                match = self._ranks.get(fold(stem))
                if match is not None and with_unit and with_unit["zone"]:
                    match = match[0], match[1] + len(self._ranks)  # `Time` is chosen before `Time UTC`
            if match is not None:
                found.setdefault(match[0], []).append((match[1], SheetColumn(index, cell, unit.strip())))
        return found

    def fields_in(self, cells: Sequence[str]) -> set[str]:
        return set(self._ranked(cells))

    def every_column(self, cells: Sequence[str]) -> dict[str, list[SheetColumn]]:
        """Each field's columns, best match first, for a table that may repeat its headings."""
        return {
            name: [column for _, column in sorted(columns, key=lambda entry: entry[0])]
            for name, columns in self._ranked(cells).items()
        }

    def columns(self, table: InputTable) -> dict[str, list[SheetColumn]]:
        """Each field's columns, best match first. Refuses two columns with the same heading."""
        ranked = self._ranked(table.headings)
        for name, heading in self.chosen.items():
            if name not in ranked and heading != NO_COLUMN:
                message = f"no column has the heading {heading!r}{suggestion(heading, table.headings)}"
                raise table.file.refusal(message, table.header.line)
        for columns in ranked.values():
            columns.sort(key=lambda entry: entry[0])
            if len(columns) > 1 and columns[0][0] == columns[1][0]:
                message = f"two columns have the heading {columns[0][1].heading!r}; rename or remove one"
                raise table.file.refusal(message, table.header.line)
        return {name: [column for _, column in columns] for name, columns in ranked.items()}
