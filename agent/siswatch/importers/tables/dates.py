"""Reads dates and times in the formats of spreadsheets and maintenance systems."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import combinations
from typing import Final, Literal

from siswatch.importers.tables.source import SheetRow
from siswatch.model.times import localise

DateOrder = Literal["dmy", "mdy", "ymd"]
DATE_ORDERS: Final[tuple[DateOrder, ...]] = ("dmy", "mdy", "ymd")

_MONTH_NAMES: Final = (
    *("january januar janvier enero", "february februar février febrero", "march märz mrz mars marzo"),
    *("april avril abril", "may mai mayo mei", "june juni juin junio", "july juli juillet julio"),
    *("august août agosto", "september septembre septiembre", "october oktober octobre octubre"),
    *("november novembre noviembre", "december dezember décembre diciembre"),
)
_EMPTY: Final = re.compile(r"[-0./: ]*|n/?a|null|none", re.IGNORECASE)
_WEEKDAY: Final = re.compile(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CLOCK: Final = re.compile(
    r"(?i)(?:,?\s+|T)(?P<hour>[0-9]{1,2})"
    r"(?:(?P<mark>[:.])(?P<minute>[0-9]{2})(?:(?P=mark)(?P<second>[0-9]{2}(?:[.,][0-9]+)?))?|(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?P<utc>Z|UTC|GMT)?\s*(?:(?P<sign>[+-])(?P<hours>[0-9]{1,2}):?(?P<minutes>[0-9]{2})?)?$"
)
_NUMERIC: Final = re.compile(r"([0-9]{1,4})([-./]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_DAY: Final = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_MONTH: Final = r"(?P<month>[^\W\d_]{3,10})"
_NAMED: Final = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_DAY}[-./ ]*{_MONTH}[-./, ]*(?P<year>[0-9]{{4}}|[0-9]{{2}})",
        rf"{_MONTH}[-./ ]*{_DAY}[-./, ]+(?P<year>[0-9]{{4}}|[0-9]{{2}})",
        rf"(?P<year>[0-9]{{4}})[-./ ]*{_MONTH}[-./ ]*{_DAY}",
    )
)
_HOUR: Final = r"([0-9]{1,2}) ?(?:h|hrs?|Uhr)?"
_HOUR_ONLY: Final = re.compile(rf"(?i)(.+?)(?:,?\s+|T){_HOUR}( ?(?:Z|UTC|GMT)|[+-][0-9]{{2}}:[0-9]{{2}})?")
_YEAR_LAST: Final = re.compile(
    r"([A-Za-z]{3} +[0-9]{1,2}) ([0-9]{1,2}:[0-9:.]+(?: [A-Z]{3}[-+:0-9A-Z]*)?) ([0-9]{4})"
)
_ZONE_NAME: Final = re.compile(r"(?<=[0-9M]) (?!UTC|GMT)([A-Z]{2,4}T)$")
_OFFSET: Final = re.compile(r"(?i)(?:UTC|GMT|Z) ?(?:([+-])([01]?[0-9])(?::?([0-5][0-9]))?)?")
_LOCAL: Final = re.compile(r"(?i)|local( time)?|plant( time)?|[-dmyhsf./:0 ]+")
_ALL_TIMES: Final = re.compile(r"(?i)\ball\W*$")
_ZONE_IN_TITLE: Final = re.compile(
    r"(?i)\btime ?zone\b[\s:=]*(\S.*)|\b(?:times|timestamps)(?: are| shown| given| in|:)* \(?((?:UTC|GMT)\b[-+0-9: ]*)"
)
_EXCEL_DAY_ZERO: Final = datetime.fromisoformat("1899-12-30")


def _day(year: str, month: str | int, day: str) -> datetime | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    try:
        return datetime.fromisoformat(f"{number:04}-{int(month):02}-{int(day):02}")
    except ValueError:
        return None


def _month(word: str) -> int:
    """The month's number. Zero if the word starts the name of no month, or of two."""
    word = word.lower()
    found = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(x.startswith(word) for x in names.split())]
    return found[0] if len(found) == 1 else 0


@lru_cache(maxsize=20_000)
def _days(text: str) -> dict[DateOrder | None, datetime | None]:
    """The date in each possible order. The key is None if the text itself shows the order."""
    if match := _NUMERIC.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) > 2:
            return {None: _day(first, second, third)}
        found: dict[DateOrder | None, datetime | None] = {
            "dmy": _day(third, second, first),
            "mdy": _day(third, first, second),
        }
        if len(third) == 2:
            found["ymd"] = _day(first, second, third)
        return found
    if re.fullmatch(r"(19|20)[0-9]{6}", text):
        return {None: _day(text[:4], text[4:6], text[6:])}
    if re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]+)?", text):  # Excel's count of days, for 1954 to 2119
        seconds = round(float(text.replace(",", ".")) * 86400, 3)
        return {None: _EXCEL_DAY_ZERO + timedelta(seconds=seconds)}
    for pattern in _NAMED:
        if match := pattern.fullmatch(text):
            return {None: _day(match["year"], _month(match["month"]), match["day"])}
    return {None: None}


@lru_cache(maxsize=4096)  # each date is read several times
def _split(text: str) -> tuple[str, re.Match[str] | None]:
    text = _WEEKDAY.sub("", text[:80])
    if java := _YEAR_LAST.fullmatch(text):  # Mar 13 08:00:00 UTC 2025
        text = f"{java[1]} {java[3]} {java[2]}"
    clock = _CLOCK.search(text, 5)
    if clock is None and (named := _ZONE_NAME.search(text)):
        clock = _CLOCK.search(text, 5, named.start())
    # In "13 Mar 25" the last number is the year.
    if clock is None and not any(_days(text).values()) and (hour := _HOUR_ONLY.fullmatch(text)):
        text = f"{hour[1]} {hour[2]}:00{hour[3] or ''}"
        clock = _CLOCK.search(text, 5)
    return (text[: clock.start()] if clock else text), clock


def _at_clock(day: datetime, clock: re.Match[str]) -> datetime | None:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or offset > timedelta(hours=14):
        return None
    zone = timezone(-offset if clock["sign"] == "-" else offset) if clock["sign"] else clock["utc"] and UTC
    return (day + timedelta(hours=hour, minutes=minute, seconds=second)).replace(tzinfo=zone or None)


def _clock_of(time: str) -> re.Match[str] | None:
    """Reads a time of day from a cell of its own."""
    if digits := re.fullmatch(r"([0-9]{1,2})([0-9]{2})([0-9]{2})?", time):  # 930, 1430, and SAP's 143000
        time = ":".join(filter(None, digits.groups()))
    elif hour := re.fullmatch(_HOUR, time, re.IGNORECASE):
        time = f"{hour[1]}:00"
    elif re.fullmatch(r"0[.,]([0-9]|[0-9]{3,})", time):  # a spreadsheet's fraction of a day
        minutes, seconds = divmod(round(float(time.replace(",", ".")) * 86400), 60)
        time = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    time = re.sub(r"^(1899-12-3[01]|1900-01-00) ", "", time[:80])  # a spreadsheet's day zero
    return _CLOCK.fullmatch(" " + re.sub(r"(?i)(?<=[0-9]) ?h ?(?=[0-9]{2}$)", ":", time))


def _in_named_zone(moment: datetime, name: str, zone: tzinfo) -> datetime:
    """A name such as CST or IST means several zones, so only the plant's own names are read."""
    for fold in (0, 1):
        local = moment.replace(tzinfo=zone, fold=fold)
        if local.tzname() == name:
            return moment.replace(tzinfo=timezone(local.utcoffset() or timedelta()))
    raise ValueError(
        f"{name} is not the plant's time zone on that day; export the times in UTC or with an offset"
    )


def reread_in(at: float, old: tzinfo, new: tzinfo) -> float:
    """The time that a cell gives in the zone `new`, if it gave `at` in the zone `old`."""
    return at if old == new else datetime.fromtimestamp(at, old).replace(tzinfo=new, fold=0).timestamp()


def zone_of_titles(titles: Iterable[Sequence[str]], zone: tzinfo) -> tzinfo:
    """The zone that a row above the header states, as in `All times in UTC`, or else `zone`. Raises ValueError."""
    for cells in titles:
        if said := _ZONE_IN_TITLE.search(" ".join(filter(None, cells))[:500]):
            name = (said[1] or said[2]).strip()
            try:
                return zone_of_heading(name, zone)
            except ValueError:
                raise ValueError(
                    f"the time zone {name[:60]!r} above the header is not understood; end the heading of the "
                    "times with (UTC), an offset such as (UTC+1), or (local) for the plant's time zone"
                ) from None
    return zone


def without_zone(titles: Iterable[SheetRow]) -> list[SheetRow]:
    """The titles, without the words that `zone_of_titles` reads."""
    texts = ((line, " ".join(filter(None, cells))) for line, cells in titles)
    return [SheetRow(line, [_ALL_TIMES.sub("", _ZONE_IN_TITLE.sub("", text))]) for line, text in texts]


def zone_of_heading(unit: str, zone: tzinfo) -> tzinfo:
    """The zone of a column such as `Time (UTC+1)`, from the text in brackets. Raises ValueError."""
    if offset := _OFFSET.fullmatch(unit):
        shift = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift)
    if _LOCAL.fullmatch(unit) or unit == str(zone):
        return zone
    raise ValueError(
        f"({unit}) in the heading of the times is not understood; write (UTC), an offset such as (UTC+1), "
        "or (local) for the plant's time zone"
    )


def is_timestamp(text: str) -> bool:
    """Whether the cell is a written date, with or without a time. A plain number is not."""
    written = _split(text)[0]
    return not re.fullmatch(r"[0-9]*[.,]?[0-9]*", written) and any(_days(written).values())


def from_excel_days(days: float) -> datetime:
    return _EXCEL_DAY_ZERO + timedelta(days=days)


@lru_cache(maxsize=64)  # each cell of a row is asked about several times
def is_empty_date(text: str) -> bool:
    """Whether the cell is blank, or holds a placeholder such as SAP's 00.00.0000."""
    return _EMPTY.fullmatch(text) is not None


@dataclass
class _HalfConverted:
    """Finds a column that a spreadsheet opened with the other date order.

    It converts each date up to the 12th, with day and month exchanged, and leaves the later ones as text.
    """

    converted: tuple[int, str] | None = None  # a line and a date
    left_as_text: tuple[int, str] | None = None
    is_ruled_out: bool = False

    def sample(self, text: str, line: int) -> None:
        written = _split(text)[0]
        days = _days(written)
        if day := days.get(None):
            self.is_ruled_out = day.day > 12
            if day.day != day.month:
                self.converted = self.converted or (line, written)
        elif days.get("dmy") and days.get("mdy"):
            self.is_ruled_out = True
        # Spreadsheets that put the month first do not convert 12.04.2026.
        elif days.get("mdy") or (days.get("dmy") and "." not in written):
            self.left_as_text = self.left_as_text or (line, written)

    def check(self) -> None:
        if self.converted and self.left_as_text and not self.is_ruled_out:
            (line, date), (other_line, text) = self.converted, self.left_as_text
            raise DateOrderError(
                f"{date} may have its day and month exchanged: the dates up to the 12th of a month have this "
                f"form, and later ones are like {text} on line {other_line}. A spreadsheet does this when it "
                "opens a file with the other date order. Use the original export, or check these dates "
                "against their source and write all the dates in one form",
                line,
            )


@dataclass
class DateColumn:
    """Call `sample` with every cell of the column, then `choose_order`, and only then `parse`."""

    zone: tzinfo
    order: DateOrder | None = None
    _ruled_out: dict[DateOrder, tuple[int, str]] = field(default_factory=dict)  # by this line and date
    _ambiguities: dict[tuple[DateOrder, DateOrder], tuple[int, str]] = field(default_factory=dict)
    _half_converted: _HalfConverted = field(default_factory=_HalfConverted)

    def sample(self, text: str, line: int) -> None:
        if not self._half_converted.is_ruled_out:
            self._half_converted.sample(text, line)
        written = _split(text)[0]
        days = _days(written)
        if self.order is not None or None in days or not any(days.values()):
            return
        # Year first with two digits occurs only with hyphens, as a shortened ISO date.
        days = days if "-" in written or not (days["dmy"] or days["mdy"]) else days | {"ymd": None}
        for order in DATE_ORDERS:
            if days.get(order) is None:
                self._ruled_out.setdefault(order, (line, text))
        for one, other in combinations(DATE_ORDERS, 2):
            if days.get(one) != days.get(other):
                self._ambiguities.setdefault((one, other), (line, text))

    def confirm(self, text: str, near: datetime) -> None:
        """Fixes the order, if only one puts the date on the day that another column gives."""
        days = _days(_split(text)[0])
        fitting = [order for order, day in days.items() if day and day.date() == near.date()]
        if self.order is None and len(fitting) == 1:
            self.order = fitting[0]

    def choose_order(self) -> None:
        """Raises DateOrderError if the column does not show whether the day or the month comes first."""
        self._half_converted.check()
        if self.order is not None:
            return
        possible = [order for order in DATE_ORDERS if order not in self._ruled_out]
        if not possible:
            (line, text), (other_line, other_text) = self._ruled_out["dmy"], self._ruled_out["mdy"]
            raise DateOrderError(
                f"{text} cannot have its day first, and {other_text} on line {other_line} cannot have "
                "its month first; write all the dates in the same order",
                line,
            )
        for (one, other), (line, text) in self._ambiguities.items():
            if one in possible and other in possible:
                days = _days(_split(text)[0])
                meanings = " or ".join(f"{days[order]:%d %B %Y}".lstrip("0") for order in (one, other))
                options = " or ".join(f"--date-order {order}" for order in possible)
                raise DateOrderError(
                    f"{text} could be {meanings}, and no other date shows the order; use {options}", line
                )
        self.order = possible[0]

    def moment(self, text: str) -> datetime | None:
        """The time as written, with a zone only if it has an offset. None if empty; ValueError if not a date."""
        if is_empty_date(text):
            return None
        written, clock = _split(text)
        days = _days(written)
        day = days.get(None) or days.get(self.order)
        moment = _at_clock(day, clock) if day and clock and day.year < 3000 else day
        if moment is None:
            order = f" in the order {self.order}" if any(days.values()) and not day else ""
            raise ValueError(
                f"{text[:60]!r} is not a date{order}; write it like 2026-04-13 or 2026-04-13 14:05"
            )
        if clock and clock.endpos < len(clock.string):
            return _in_named_zone(moment, clock.string[clock.endpos :].strip(), self.zone)
        return moment

    def parse(self, text: str, time: str = "") -> float | None:
        """The instant, with the time of day from a cell of its own if there is one.

        If a clock change makes the time occur twice, the first is used.
        """
        if (moment := self.moment(text)) is None:
            return None
        stated = localise(moment, self.zone)
        if is_empty_date(time):
            return stated
        day = datetime.combine(self.moment(_split(text)[0]) or moment, datetime.min.time(), moment.tzinfo)
        written, clock = _split(time)
        if written != _split(text)[0]:  # a spreadsheet may hold the whole instant in both cells
            clock = _clock_of(time)
        if (timed := _at_clock(day, clock) if clock else None) is None:
            raise TimeCellError(f"{time[:60]!r} is not a time of day; write it like 14:05")
        at = localise(timed, moment.tzinfo or self.zone)
        if moment != day and abs(at - stated) >= 60:
            raise TimeCellError(
                f"{time[:60]} differs from the time in the date, {text[:60]}; correct one of them"
            )
        return at


class TimeCellError(ValueError):
    pass


class DateOrderError(ValueError):
    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line
