"""Works out a log's columns from its header: long (a row for each sample) or wide (a column for each signal)."""

import contextlib
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Final

from siswatch.importers.replay.columns import (
    Columns,
    TimeColumns,
    ValueColumn,
    quality_columns,
    set_aside_columns,
)
from siswatch.importers.replay.header import COUNT_OF_VALUES, MadeUpHeading, split_heading, tag_table
from siswatch.importers.replay.layouts import QUALITY_FIELDS, STATUS_HEADING, LogLayout, maker_layout
from siswatch.importers.tables.dates import is_timestamp
from siswatch.importers.tables.headings import NO_COLUMN, Headings, SheetColumn, fold
from siswatch.importers.tables.reader import InputTable
from siswatch.model.errors import InputError

_ROWS_LOOKED_AT: Final = 30
_NUMBERED: Final = re.compile(r"[ ._]?[0-9]{1,4}$")  # a program renames a repeated heading to Time.1
_TIME_AS_NUMBER: Final = re.compile(r"([3-6][0-9]{4}|[0-9]{10}|[0-9]{13})([.,][0-9]+)?")
_KEPWARE_LABEL: Final = re.compile(r"(?i).*_(name|numericid)")

SeriesOf = Callable[[str], object]  # the same result for all names of one signal, or None for another name


def columns_of(table: InputTable, headings: Headings, series_of: SeriesOf) -> Columns:
    """Raises ValueError for a header that could be read in two ways."""
    if {"tstamp", "intvalue", "floatvalue"} <= set(map(fold, table.headings)):
        raise ValueError(
            "this is Ignition's own data table, which has a value column for each data type; export the result "
            "of a tag history query instead, with t_stamp and a column for each tag"
        )
    found = headings.every_column(table.headings)
    names = [found[name][0].index for name in ("Tag", "Parameter") if name in found]
    is_long = bool(names) and "Value" in found
    if is_long or headings.chosen:
        headings.columns(table)
    if not is_long:
        return _WideHeader(table, headings, series_of).columns()
    made_up = isinstance(table.headings[0], MadeUpHeading)
    value = ValueColumn("", found["Value"][0].index, quality_columns(found, QUALITY_FIELDS))
    return Columns(
        LogLayout.PICONFIG if made_up else maker_layout(table.headings) or LogLayout.LONG,
        {TimeColumns.best_of(found): [value]},
        names,
        {name: found[name][0].index for name in ("Marker", "Condition", "Action", "Unit") if name in found},
        set_aside_columns(headings, table.headings),
        found["Value"][0].unit,
    )


class _WideHeader:
    def __init__(self, table: InputTable, headings: Headings, series_of: SeriesOf) -> None:
        self._table, self._headings, self._series_of = table, headings, series_of
        indexed = tag_table(table)
        self._cells = [indexed.get(cell, cell) for cell in table.headings]
        self._aside = set(set_aside_columns(headings, self._cells))
        self._found = headings.every_column(self._cells)
        self._unchanging = (
            False  # whether a column with no heading repeats one time, which a tag's times do not
        )
        self._add_unheaded_times()
        self._aside -= {column.index for columns in self._found.values() for column in columns}

    def _add_unheaded_times(self) -> None:
        """Under a blank, a count of values, a numbered heading, or the name of the tag whose values follow."""
        top: list[list[str]] = []
        with contextlib.suppress(InputError):  # the full reading reports it
            top.extend(row.cells for row in islice(self._table.rows(), _ROWS_LOOKED_AT))
        cells, taken = self._cells, {c.index for columns in self._found.values() for c in columns}
        for at in range(len(cells)):
            if at in taken or at in self._aside:
                continue
            dated = any(is_timestamp(row[at]) for row in top)
            if COUNT_OF_VALUES.fullmatch(cells[at]):
                is_time = dated or any(_TIME_AS_NUMBER.fullmatch(row[at]) for row in top)
                is_time |= at == 0 and not self._found.keys() & {"Time", "Date"}
            elif (
                dated and cells[at + 1 : at + 2] == [""] and not any(is_timestamp(row[at + 1]) for row in top)
            ):
                cells[at + 1], is_time = cells[at], True
            else:
                is_time = dated and "Time" in self._headings.fields_in([_NUMBERED.sub("", cells[at])])
                if is_time:
                    self._found.setdefault("Time", []).append(SheetColumn(at, _NUMBERED.sub("", cells[at])))
                continue
            if is_time:
                cells[at] = ""
                stamps = [row[at] for row in top if row[at]]
                self._unchanging |= len(stamps) > 1 and len(set(stamps)) == 1
                self._found.setdefault("Time", []).append(SheetColumn(at, ""))

    def _key(self, name: str) -> object:
        series = self._series_of(name)
        return fold(name) if series is None else series

    def columns(self) -> Columns:
        taken = {column.index for columns in self._found.values() for column in columns} | self._aside
        layout = maker_layout(self._table.headings)
        values: dict[int, str] = {}
        suffixed: list[tuple[object, str, SheetColumn]] = []
        for at, heading in enumerate(self._cells):
            name, field, unit = split_heading(heading)
            if at in taken or not heading or STATUS_HEADING.fullmatch(heading):
                continue
            if layout is LogLayout.KEPWARE and _KEPWARE_LABEL.fullmatch(heading):
                self._aside.add(at)
            elif field is None or self._series_of(heading) is not None:
                values[at] = heading
            elif field == "Value":
                values[at] = f"{name} ({unit})" if unit else name
            else:
                suffixed.append((self._key(name), field, SheetColumn(at, heading, unit)))
        keys = {self._key(name) for name in values.values()}
        own: dict[object, dict[str, list[SheetColumn]]] = {}
        for key, field, column in suffixed:
            if key not in keys:
                values[column.index] = column.heading
            elif self._headings.chosen.get(field) == NO_COLUMN:
                self._aside.add(column.index)
            else:
                own.setdefault(key, {}).setdefault(field, []).append(column)
        timed = self._timed(dict(sorted(values.items())), own)
        return Columns(
            layout or (LogLayout.PI_DATALINK if len(timed) > 1 else LogLayout.WIDE),
            timed,
            others={name: self._found[name][0].index for name in ("Marker",) if name in self._found},
            set_aside=frozenset(self._aside),
        )

    def _timed(
        self, values: Mapping[int, str], own: Mapping[object, Mapping[str, Sequence[SheetColumn]]]
    ) -> dict[TimeColumns, list[ValueColumn]]:
        shared_times, qualities = self._shared_times(list(values)), self._qualities(values)
        timed: dict[TimeColumns, list[ValueColumn]] = {}
        for at, name in values.items():
            columns = own.get(self._key(name), {})
            times = TimeColumns.best_of(columns) if "Time" in columns else shared_times.get(at)
            if times is not None:
                value = ValueColumn(name, at, [*qualities[at], *quality_columns(columns, QUALITY_FIELDS)])
                timed.setdefault(times, []).append(value)
            elif self._series_of(name) is not None:
                raise ValueError(
                    f"it is not clear which column has the times of {name}; put them on its left"
                )
        return timed

    def _shared_times(self, values: Sequence[int]) -> dict[int, TimeColumns]:
        """With several time columns that are headed alike, each value belongs to the nearest on its left."""
        times = sorted(self._found.get("Time", ()), key=lambda column: column.index)
        kinds = {fold(column.heading) for column in times}
        ends = [*(column.index for column in times[1:]), len(self._cells)]
        blocks = [
            [at for at in values if column.index < at < end] for column, end in zip(times, ends, strict=False)
        ]
        in_pairs = len(kinds - {""}) < 2 and all(len(block) == 1 for block in blocks) and not self._unchanging
        if len(times) < 2 or "Date" in self._found or not (len(kinds) == 1 or in_pairs):
            best = TimeColumns.best_of(self._found)  # any other time column is left unread, and so is checked
            return dict.fromkeys(values, best) if best.indexes else {}
        if not all(blocks):
            raise ValueError(
                f"column {times[blocks.index([])].index + 1} holds times, and no values follow it; "
                "put each tag's times on its left, and remove any other time column"
            )
        return {
            at: TimeColumns(time=column.index, zone=column.unit)
            for column, block in zip(times, blocks, strict=True)
            for at in block
        }

    def _qualities(self, values: Mapping[int, str]) -> dict[int, list[tuple[str, int]]]:
        """A quality heading that occurs once is for the whole row. Otherwise it is for the value before it."""
        columns = quality_columns(self._found, QUALITY_FIELDS)
        statuses = [("Quality", at) for at, cell in enumerate(self._cells) if STATUS_HEADING.fullmatch(cell)]
        counts = [fold(self._cells[at]) for _, at in columns]
        found: dict[int, list[tuple[str, int]]] = {at: [] for at in values}
        for field, at in (*columns, *statuses):
            owners = list(values)
            if counts.count(fold(self._cells[at])) != 1:
                owners = [each for each in values if each < at][-1:]
                if not owners:
                    raise ValueError(
                        f"{self._cells[at]} comes before any value; put each status after its tag"
                    )
            for owner in owners:
                found[owner].append((field, at))
        most = max(map(len, found.values()), default=0)
        for at, name in values.items():
            if len(found[at]) < most and self._series_of(name) is not None:
                raise ValueError(
                    f"other tags are followed by a status, and {name} is not; put its own after it"
                )
        return found
