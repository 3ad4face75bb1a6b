"""The time of each row of a log."""

import re
from array import array
from collections.abc import Sequence
from datetime import datetime
from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.importers.replay.columns import TimeColumns
from siswatch.importers.tables.dates import DateColumn, from_excel_days
from siswatch.model.times import localise

_EPOCH: Final = re.compile(r"[0-9]{10}([.,][0-9]+)?|[0-9]{13}")
_HAS_DATE: Final = re.compile(r"[0-9][-/][0-9]|[0-9]\.[0-9]+\.[0-9]{2,4}\b.*:|[A-Za-z]{3}")
_DAY_NUMBER: Final = re.compile(r"([0-9]{11})(?:[.,]([0-9]+))?")
_ROUNDED: Final = re.compile(r"[0-9][.,][0-9]+E\+0?10")  # as a spreadsheet saves a long number


class RowTimes:
    """Call `notice` for every row, then `dates.choose_order`, then `add` for every row."""

    def __init__(self, dates: DateColumn, columns: TimeColumns) -> None:
        self._dates = dates
        self._date, self._time, self._milliseconds, self._day_number, _ = columns
        self._times = array("d")
        self._repeated: list[tuple[int, float]] = []  # rows in an hour that comes twice, and its length
        self._last: tuple[str, float, float] = ("\n", 0.0, 0.0)
        self._noticed = ""

    def notice(self, cells: Sequence[str], line: int) -> None:
        text = self._text(cells)
        if text != self._noticed and not _EPOCH.fullmatch(text):
            self._dates.sample(text, line)
            if self._dates.order is None and self._day_number is not None:
                number = cells[self._day_number]
                if _DAY_NUMBER.fullmatch(number) or (
                    _ROUNDED.fullmatch(number) and _rounding_days(number) <= 1
                ):
                    self._dates.confirm(text, _day_of(number))
        self._noticed = text

    def add(self, cells: Sequence[str]) -> tuple[int, float]:
        """The row's number, and its time. Raises ValueError."""
        text = self._text(cells)
        if text != self._last[0]:
            self._last = (text, *self._parse(text))
            self._check_date(cells, text)
        _, at, repeat_seconds = self._last
        if self._milliseconds is not None and (extra := cells[self._milliseconds]):
            at = _with_milliseconds(at, extra)
        if self._day_number is not None and (number := cells[self._day_number]):
            at += self._seconds_later(text, number)
        if repeat_seconds:
            self._repeated.append((len(self._times), repeat_seconds))
        self._times.append(at)
        return len(self._times) - 1, at

    def _check_date(self, cells: Sequence[str], text: str) -> None:
        """Where the Time cell has a date too, the Date cell must not contradict it."""
        date = "" if self._date is None else cells[self._date]
        if date and not text.startswith(date.removesuffix(" 00:00:00")) and not _EPOCH.fullmatch(text):
            day, moment = self._dates.moment(date), self._dates.moment(text)
            if day and moment and day.date() != moment.date():
                raise ValueError(f"the row has two dates, {date[:40]} and {text[:40]}")

    def _seconds_later(self, text: str, number: str) -> float:
        """WinCC's Time_ms is the same time as the text, and is finer."""
        parts, moment = _DAY_NUMBER.fullmatch(number), self._dates.moment(text)
        if moment is not None and (parts or _ROUNDED.fullmatch(number)):
            seconds = (_day_of(number) - moment.replace(tzinfo=None)).total_seconds()
            if abs(seconds) < (60 if parts else 86400 * max(1, _rounding_days(number))):
                return round(seconds, 3 if len(parts[2] or "") > 2 else 1) if parts else 0.0
        raise ValueError(f"Time_ms {number[:40]} is not the row's time, {text[:40]}; correct one of them")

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
        if later < at:
            raise ValueError(
                f"{text[:40]} does not exist in {self._dates.zone}, because the clocks went forward. So the "
                "logger keeps another time; state it in a title above the header, such as 'Time zone: UTC+1'"
            )
        return at, later - at


def _rounding_days(number: str) -> float:
    """How many days the last digit of a Time_ms such as 4,58E+10 stands for."""
    return 10.0 ** (4 - len(number[2:].partition("E")[0]))


def _day_of(number: str) -> datetime:
    return from_excel_days(float(number.replace(",", ".")) / 1e6)


def _with_milliseconds(at: float, text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,3}", text):
        raise ValueError(f"{text[:40]!r} is not a number of milliseconds")
    if round(at % 1 * 1000) not in (0, int(text)):
        raise ValueError(f"the time has a fraction of a second that differs from its {text} milliseconds")
    return at // 1 + int(text) / 1000
