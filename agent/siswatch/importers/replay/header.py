"""Finds the header of a log, or makes one up for an export that has none."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Final

from siswatch.importers.replay.layouts import FIELDS, maker_layout
from siswatch.importers.tables.dates import is_timestamp
from siswatch.importers.tables.headings import ZONE_SUFFIX, Headings, fold
from siswatch.importers.tables.reader import MAX_TITLE_ROWS, InputTable, open_table
from siswatch.importers.tables.source import SheetRow, TableFile

WANTED: Final = (
    "a time column beside either Tag and Value columns (--column names others) "
    "or signals of the plant, such as TAG.bypassed"
)
COUNT_OF_VALUES: Final = re.compile(r"(?i)(number of values:? ?[0-9]*|[0-9]{1,7}( values)?)?")
_MAX_TAG_TABLE_ROWS: Final = 20_000
_SUFFIXED: Final = re.compile(r"(.{1,200}?)[\s._:|(\[-]+([A-Za-z]+)[)\]]?(?: ?[(\[]([^()\[\]]*)[)\]])?")
_WITH_ZONE: Final = re.compile(rf"(?i)(?<=time|tamp)[ _]({ZONE_SUFFIX})$")
_SUFFIX_FIELDS: Final = ("Time", "Value", "Quality", "Good", "Questionable", "Confidence")
_SUFFIXES: Final = {fold(word): name for name in _SUFFIX_FIELDS for word in FIELDS[name]}


class MadeUpHeading(str):
    """A heading that the file does not have."""

    __slots__ = ()


def split_heading(heading: str) -> tuple[str, str | None, str]:
    """`LT-1 Time (UTC)` as a name, a field and a unit. The field is None if the heading ends in none."""
    parts = _SUFFIXED.fullmatch(_WITH_ZONE.sub(r" (\1)", heading))
    field = _SUFFIXES.get(fold(parts[2])) if parts else None
    return (parts[1], field, parts[3] or "") if parts and field else (heading, None, "")


def count_of_values(cells: Sequence[str], time: int, *, is_title: bool) -> int:
    """The count that PI DataLink writes above a tag's times, perhaps with its number in the next cell. Else 0."""
    text, beside = [*cells[time : time + 2], "", ""][:2]
    if not COUNT_OF_VALUES.fullmatch(text) or (is_title and text.isdigit()):
        return 0
    number = re.sub("[^0-9]", "", text) or (beside if text else "")
    return int(number) if re.fullmatch("[0-9]{1,9}", number) else 0


def tag_table(table: InputTable) -> dict[str, str]:
    """The names by index, which FactoryTalk can write above its values."""
    names: dict[str, str] = {}
    places: tuple[int, int] | None = None
    for line, cells in table.titles:
        folded = [fold(cell) for cell in cells]
        if "tagname" in folded and "ttagindex" in folded:
            places = folded.index("tagname"), folded.index("ttagindex")
        elif places and len(cells) > max(places):
            name, index = (cells[at] for at in places)
            if names.setdefault(index, name) != name:
                raise table.file.refusal(f"the tag index {index} is both {names[index]} and {name}", line)
    return names


@dataclass(frozen=True)
class HeaderFinder:
    headings: Headings
    is_signal: Callable[[str], bool]

    @contextlib.contextmanager
    def open(self, file: TableFile, sheet: str | None) -> Iterator[InputTable]:
        with file.open() as stream:
            has_tag_table = b"ttagindex" in stream.read(4096).replace(b"\0", b"").lower()
        titles = _MAX_TAG_TABLE_ROWS if has_tag_table else MAX_TITLE_ROWS
        with open_table(
            file, self._is_header, WANTED, sheet, title_rows=titles, otherwise=self._other
        ) as table:
            yield table

    def _is_header(self, cells: Sequence[str]) -> bool:
        found = self.headings.fields_in(cells)
        if found.isdisjoint(("Time", "Date", "Time_ms")):
            parts = {(fold(name), field) for name, field, _ in map(split_heading, cells)}
            return any(field == "Time" and (name, "Value") in parts for name, field in parts)
        is_long = "Value" in found and not found.isdisjoint(("Tag", "Parameter"))
        return (
            is_long or any(map(self._names_a_signal, cells)) or (len(cells) > 3 and bool(maker_layout(cells)))
        )

    def _names_a_signal(self, heading: str) -> bool:
        return bool(heading) and (self.is_signal(heading) or self.is_signal(split_heading(heading)[0]))

    def _other(self, top: Sequence[SheetRow]) -> SheetRow | None:
        """With no heading for the times, they are found from the first row of data."""
        first = next((at for at, row in enumerate(top) if any(map(is_timestamp, row.cells))), len(top))
        for line, cells in reversed(top[:first]):
            if any(map(self._names_a_signal, cells)) and self._leaves_room_for_times(cells, top[first:]):
                width = max(len(row.cells) for row in top if row.line >= line)
                return SheetRow(line, cells + [""] * (width - len(cells)))
        for at in range(first, len(top)):
            if made_up := _headings_for(top[at].cells):
                above = top[:at]
                # Several filled cells above the data are a header that was not understood, or other data.
                if any(sum(map(bool, row.cells)) > 2 for row in above):
                    return None
                if any(self.is_signal(row.cells[0]) for row in top[at:]):
                    width = max(len(row.cells) for row in top[at:])
                    return SheetRow(top[at].line - 1, made_up + [""] * (width - len(made_up)))
                return None
        return None

    def _leaves_room_for_times(self, cells: Sequence[str], below: Sequence[SheetRow]) -> bool:
        if COUNT_OF_VALUES.fullmatch(cells[0]):
            return len(cells) > 1
        is_above_times = bool(below) and is_timestamp(below[0].cells[0])
        return is_above_times and self._names_a_signal(cells[0]) and not any(cells[1::2])


def _headings_for(cells: Sequence[str]) -> list[str] | None:
    if len(cells) < 3 or not any(map(str.isalpha, cells[0])):
        return None
    names = {(False, True, False): "Tag Time Value", (False, False, True): "Tag Value Time"}
    found = names.get((is_timestamp(cells[0]), is_timestamp(cells[1]), is_timestamp(cells[2])))
    if found and any(fold(cell) == "good" for cell in cells[3:4]):
        found += " Status"
    return None if found is None else [MadeUpHeading(name) for name in found.split()]
