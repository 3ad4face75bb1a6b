"""The time of each row of a log."""

import re
from array import array
from collections.abc import Sequence
from datetime import tzinfo
from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.importers.tables.dates import DateColumn, DateOrder
from siswatch.model.times import localise

_EPOCH: Final = re.compile(r"[0-9]{10}([.,][0-9]+)?|[0-9]{13}")
_HAS_DATE: Final = re.compile(r"[0-9][-/][0-9]|[0-9]\.[0-9]+\.[0-9]{2,4}\b.*:|[A-Za-z]{3}")


class RowTimes:
    """Call `notice` for every row, then `settle` to fix the date order, then `add` for every row."""

    def __init__(
        self,
        zone: tzinfo,
        order: DateOrder | None,
        date: int | None,
        time: int | None,
        milliseconds: int | None,
    ) -> None:
        self._dates = DateColumn(zone, order)
        self._date, self._time, self._milliseconds = date, time, milliseconds
        self._times = array("d")
        self._repeated: list[tuple[int, float]] = []  # rows in an hour that comes twice, and its length
        self._last: tuple[str, float, float] = ("\n", 0.0, 0.0)

    def notice(self, cells: Sequence[str], line: int) -> None:
        text = self._text(cells)
        if not _EPOCH.fullmatch(text):
            self._dates.sample(text, line)

    def settle(self) -> None:
        self._dates.choose_order()

    def add(self, cells: Sequence[str]) -> tuple[int, float]:
        """The row's number, and its time. Raises ValueError."""
        text = self._text(cells)
        if text != self._last[0]:
            self._last = (text, *self._parse(text))
        _, at, repeat_seconds = self._last
        extra = cells[self._milliseconds] if self._milliseconds is not None else ""
        if extra and not re.fullmatch(r"[0-9]{1,3}", extra):
            raise ValueError(f"{extra[:40]!r} is not a number of milliseconds")
        if repeat_seconds:
            self._repeated.append((len(self._times), repeat_seconds))
        self._times.append(at + int(extra or 0) / 1000)
        return len(self._times) - 1, self._times[-1]

    def finish(self) -> tuple[NDArray[np.float64], bool]:
        """Each row's time, and whether the file has its newest row first.

        When the clocks go back, the order of the rows shows which of them belong to the second such hour."""
        times = np.array(self._times)
        steps = np.diff(times)
        newest_first = int((steps < 0).sum()) > int((steps > 0).sum())
        second, last_row, last_at = False, -2, 0.0
        for row, seconds in reversed(self._repeated) if newest_first else self._repeated:
            at = times.item(row)
            together = abs(row - last_row) == 1 and abs(at - last_at) <= seconds
            # A logger may write rows a little out of order; the clock goes back by far more.
            second = together and (second or at < last_at - 60)
            times[row] += seconds * second
            last_row, last_at = row, at
        return times, newest_first

    def _text(self, cells: Sequence[str]) -> str:
        date, time = (cells[index] if index is not None else "" for index in (self._date, self._time))
        if not date or not time or _HAS_DATE.search(time) or _EPOCH.fullmatch(time):
            return time or date
        return f"{re.sub(r'[ T]00:00(:00)?$', '', date)} {time}"

    def _parse(self, text: str) -> tuple[float, float]:
        if _EPOCH.fullmatch(text):
            return float(text.replace(",", ".")) / (1000 if len(text) == 13 and text.isdigit() else 1), 0.0
        moment = self._dates.moment(text)
        if moment is None:
            raise ValueError("the row has no time")
        at = localise(moment, self._dates.zone)
        later = at if moment.tzinfo else moment.replace(tzinfo=self._dates.zone, fold=1).timestamp()
        return at, max(later - at, 0.0)
