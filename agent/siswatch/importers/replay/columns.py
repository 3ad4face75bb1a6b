"""Which columns of a log hold its times, its names, its values and their qualities."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field
from typing import Final, NamedTuple

from siswatch.importers.replay.layouts import FIELDS, LogLayout
from siswatch.importers.replay.wonderware import query_columns
from siswatch.importers.tables.headings import NO_COLUMN, Headings, SheetColumn
from siswatch.model.errors import InputError, suggestion
from siswatch.model.frozen import frozen

Qualities = Sequence[tuple[str, int]]  # the field and the index of each quality column
_CHOSEN_AMONG: Final = ("Time", "Date", "Tag", "Value")


class TimeColumns(NamedTuple):
    date: int | None = None
    time: int | None = None
    milliseconds: int | None = None
    day_number: int | None = None  # WinCC's Time_ms
    zone: str = ""  # what the heading has in brackets

    @classmethod
    def best_of(cls, found: Mapping[str, Sequence[SheetColumn]]) -> "TimeColumns":
        best = [
            found[name][0] if name in found else None for name in ("Date", "Time", "Milliseconds", "Time_ms")
        ]
        if best[0] is None and best[1] is None:
            best[1], best[3] = best[3], None
        date, time, milliseconds, day_number = (None if column is None else column.index for column in best)
        zone = next((column.unit for column in (best[1], best[0]) if column and column.unit), "")
        return cls(date, time, milliseconds, day_number, zone)

    @property
    def indexes(self) -> list[int]:
        return [at for at in (self.date, self.time, self.milliseconds, self.day_number) if at is not None]


class ValueColumn(NamedTuple):
    name: str  # from the heading of a wide file; empty in a long one
    at: int
    qualities: Qualities


@frozen
class Columns:
    layout: LogLayout
    timed: Mapping[TimeColumns, Sequence[ValueColumn]]  # the values under each set of time columns
    names: Sequence[int] = ()  # the columns that together name a row's signal; empty in a wide file
    others: Mapping[str, int] = field(default_factory=dict)  # Marker, Condition, Action and Unit
    set_aside: frozenset[int] = frozenset()  # by the user's choice, or as part of a tag that is ignored
    unit: str = ""  # from the heading of a long file's values

    @property
    def used(self) -> set[int]:
        found = {*self.names, *self.others.values(), *self.set_aside}
        for times, values in self.timed.items():
            found.update(times.indexes)
            for value in values:
                found.update((value.at, *(at for _, at in value.qualities)))
        return found


def log_headings(chosen: Mapping[str, str]) -> Headings:
    """`chosen` is from --column."""
    known = {name.casefold(): name for name in FIELDS}
    for name in chosen:
        if name.casefold() not in known:
            hint = suggestion(name, FIELDS) or f"; they are {', '.join(FIELDS)}"
            raise InputError(f"--column: {name!r} is not a field of a log{hint}")
    return Headings(FIELDS, {known[name.casefold()]: text for name, text in chosen.items()})


def set_aside_columns(headings: Headings, cells: Sequence[str]) -> frozenset[int]:
    """The columns that the user has turned off, or has chosen another in place of; and a query's options."""
    usual = Headings(FIELDS).every_column(cells)
    aside = {
        column.index
        for name, heading in headings.chosen.items()
        if heading == NO_COLUMN or name in _CHOSEN_AMONG
        for column in usual.get(name, ())
    }
    if "Time" in headings.chosen:
        aside.update(at for at, cell in enumerate(cells) if re.search(r"(?i)time ?(stamp)?$", cell))
    return frozenset((*aside, *query_columns(cells)))


def quality_columns(
    found: Mapping[str, Sequence[SheetColumn]], fields: Sequence[str]
) -> list[tuple[str, int]]:
    return [(name, column.index) for name in fields for column in found.get(name, ())]
