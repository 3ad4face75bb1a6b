"""Reads log files, long (a row for each sample) or wide (a column for each signal), into one list of samples."""

import contextlib
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from datetime import tzinfo
from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.importers.replay.columns import WANTED, Columns, Layout, Qualities
from siswatch.importers.replay.names import Catalogue, Named
from siswatch.importers.replay.timestamps import RowTimes
from siswatch.importers.replay.values import read_quality, read_value
from siswatch.importers.tables.dates import DateOrderError
from siswatch.importers.tables.numbers import Numbers
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.reader import InputTable, is_total, open_table
from siswatch.importers.tables.source import TableFile
from siswatch.model.readings import GOOD

MAX_SAMPLES: Final = 20_000_000


@dataclass(frozen=True, slots=True)
class Samples:
    """In order of time."""

    at: NDArray[np.float64]
    series: NDArray[np.int32]
    value: NDArray[np.float64]  # 0 where the quality is not good
    quality: NDArray[np.uint8]

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def chosen(self, which: NDArray[np.intp] | NDArray[np.bool_] | slice) -> "Samples":
        return Samples(self.at[which], self.series[which], self.value[which], self.quality[which])


@dataclass
class LogReader:
    catalogue: Catalogue
    zone: tzinfo
    options: TableOptions
    now: float
    rows: int = 0
    ignored: Counter[str] = field(default_factory=Counter)  # samples by name, for unknown names
    _parts: list[Samples] = field(default_factory=list)

    def read(self, file: TableFile) -> None:
        layout = Layout(self.catalogue, self.options.columns)
        with open_table(file, layout.is_header, WANTED, self.options.sheet) as table:
            try:
                columns = layout.columns(table)
            except ValueError as error:
                raise file.refusal(str(error), table.header.line) from None
            self._parts.append(_FileReader(self, table, columns).read())

    def samples(self) -> Samples:
        joined = Samples.joined(self._parts)
        self._parts.clear()
        return joined.chosen(np.argsort(joined.at, kind="stable"))

    @property
    def room(self) -> int:
        return MAX_SAMPLES - sum(len(part.at) for part in self._parts)


class _FileReader:
    def __init__(self, log: LogReader, table: InputTable, columns: Columns) -> None:
        self._log, self._table, self._columns = log, table, columns
        self._times = RowTimes(log.zone, log.options.date_order, *columns.timestamps)
        self._numbers = Numbers(table.source.separator, log.options.decimal)
        self._names: dict[str, Named | None] = {}
        self._bits: dict[tuple[str, str], tuple[float, int]] = {}  # by name and text
        self._classic: set[int] = set()  # the columns of qualities that have OPC Classic's 192
        self._rows, self._series, self._values, self._qualities = (
            array("i"),
            array("i"),
            array("d"),
            array("B"),
        )

    def read(self) -> Samples:
        file = self._table.file
        if not self._columns.names:
            self._check_wide_headings()
        self._first_pass()
        for line, cells in self._table.rows():
            try:
                self._add_row(cells)
            except ValueError as error:
                raise file.refusal(str(error), line) from None
        if not self._rows:
            names = list(self._log.ignored)
            example = f", such as {names[0]}{self._log.catalogue.suggestion(names[0])}" if names else ""
            raise file.refusal(
                f"it has no sample of any signal of the plant, only other tags{example}"
                if names
                else "it has no samples"
            )
        times, newest_first = self._times.finish()
        samples = Samples(
            times[np.array(self._rows)],
            np.array(self._series, dtype=np.int32),
            np.array(self._values),
            np.array(self._qualities),
        )
        return samples.chosen(slice(None, None, -1)) if newest_first else samples

    def _check_wide_headings(self) -> None:
        taken: dict[int, str] = {}
        try:
            for heading, _, _ in self._columns.values:
                named = self._find(heading)
                if named is not None and named.index in taken:
                    signal = self._log.catalogue.series[named.index].name
                    raise ValueError(f"the columns {taken[named.index]} and {heading} are both {signal}")
                if named is not None:
                    taken[named.index] = heading
        except ValueError as error:
            raise self._table.file.refusal(str(error), self._table.header.line) from None

    def _first_pass(self) -> None:
        for line, cells in self._table.rows():
            self._times.notice(cells, line)
            for _, text, qualities in self._columns.samples(cells):
                self._numbers.sample(text)
                for _, index in qualities:
                    if cells[index] == "192":
                        self._classic.add(index)
        try:
            self._times.settle()
        except DateOrderError as error:
            raise self._table.file.refusal(str(error), error.line) from None

    def _find(self, name: str) -> Named | None:
        if name not in self._names:
            self._names[name] = self._log.catalogue.find(name)
        return self._names[name]

    def _add_row(self, cells: Sequence[str]) -> None:
        try:
            row, at = self._times.add(cells)
        except ValueError:
            if is_total(cells) or self._is_caption(cells):
                return
            raise
        if at > self._log.now:
            raise ValueError("its time is in the future")
        self._log.rows += 1
        for name, text, qualities in self._columns.samples(cells):
            if self._columns.names and not name:
                raise ValueError("the row has no tag")
            named = self._find(name)
            if named is None:
                self._log.ignored[name or "(a column with no heading)"] += 1
                continue
            try:
                quality = self._quality(cells, qualities)
                value, quality = self._value(name, named, text) if quality == GOOD else (0.0, quality)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
            self._rows.append(row)
            self._series.append(named.index)
            self._values.append(value if quality == GOOD else 0.0)
            self._qualities.append(quality)
        if len(self._rows) > self._log.room:
            raise ValueError(
                f"there are more than {MAX_SAMPLES:,} samples; replay a shorter period at a time"
            )

    def _value(self, name: str, named: Named, text: str) -> tuple[float, int]:
        if (known := self._bits.get((name, text))) is not None:
            return known
        series = self._log.catalogue.series[named.index]
        found = read_value(text, series, named.true_when, self._numbers)
        if series.is_bit:
            self._bits[name, text] = found
        return found

    def _quality(self, cells: Sequence[str], qualities: Qualities) -> int:
        """The first quality that is not good, or else GOOD."""
        for name, index in qualities:
            if (quality := read_quality(name, cells[index], is_classic=index in self._classic)) != GOOD:
                return quality
        return GOOD

    def _is_caption(self, cells: Sequence[str]) -> bool:
        """Whether a row with no time holds the units or descriptions that a wide file has under its header."""
        stamp = "".join(cells[index] for index in self._columns.timestamps if index is not None)
        if self._rows or self._columns.names or any(map(str.isdigit, stamp)):
            return False
        for name, text, _ in self._columns.samples(cells):
            with contextlib.suppress(ValueError):
                if (named := self._find(name)) is not None and self._value(name, named, text)[1] == GOOD:
                    return False
        return True
