"""The report's tables, and how each kind of value is shown as text and as a spreadsheet cell."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, tzinfo
from operator import attrgetter
from typing import Any, Final, Literal, NamedTuple

from siswatch.assessment.audit.words import some_of
from siswatch.model.frozen import frozen
from siswatch.model.times import format_time
from siswatch.reports.spreadsheet import FIGURE, HOURS, PERCENT, Cell, Number
from siswatch.reports.text import figure

Shown = Literal["text", "name", "time", "figure", "hours", "share", "count", "events", "names", "lines"]
NUMBERS: Final = ("figure", "hours", "share", "count")
_PATTERNS: Final = {"figure": FIGURE, "hours": HOURS, "share": PERCENT}
NOT_APPLICABLE: Final = "-"  # in place of a number
MOST_IN_A_CELL: Final = 32_000  # characters; a spreadsheet's limit is 32,767


class ReportColumn(NamedTuple):
    heading: str
    key: str | Callable[[Any], Any]  # an attribute of the row, which may be dotted, or a function of the row
    shown: Shown = "text"
    absent: str = ""  # in place of null
    printed: bool = True  # if False, only the workbook has this column
    below: bool = False  # the HTML file shows it under its row, so that long text has the full width

    def value(self, row: object) -> Any:
        return attrgetter(self.key)(row) if isinstance(self.key, str) else self.key(row)


@frozen
class ReportTable:
    key: str
    title: str
    note: str
    columns: Sequence[ReportColumn]
    rows: Sequence[object]
    highlighted: Callable[[Any], object] = lambda _: False


def event_runs(events: Sequence[int]) -> Iterator[str]:
    """Three or more ids in a row are written as a range."""
    first = 0
    for index in range(1, len(events) + 1):
        if index == len(events) or events[index] != events[index - 1] + 1:
            run = events[first:index]
            yield from [f"{run[0]}–{run[-1]}"] if len(run) > 2 else map(str, run)
            first = index


def share_text(share: float) -> str:
    """A percentage that is never rounded up to 100 % or down to 0 %."""
    percent = 100 * round(share, 9)
    return "<0.1 %" if 0 < percent < 0.1 else f"{min(percent, 99.9) if percent < 100 else 100:.1f} %"


def hours_text(hours: float) -> str:
    return "0" if not hours else "<0.1" if hours < 0.05 else f"{hours:,.1f}"


def text_of(value: Any, shown: Shown, zone: tzinfo) -> str:
    if value == NOT_APPLICABLE:
        return NOT_APPLICABLE
    match shown:
        case "time":
            return format_time(value, zone)
        case "figure":
            return figure(value) if value else "0"
        case "hours":
            return hours_text(value)
        case "share":
            return share_text(value)
        case "count":
            return f"{value:,}" if isinstance(value, int) else f"{value:.3g}"
        case "events":
            return ", ".join(event_runs(value))
        case "names":
            return some_of(value)
        case "lines":
            return "\n".join(value)
    return str(value)


def shown_in(column: ReportColumn, row: object, zone: tzinfo) -> str:
    value = column.value(row)
    return column.absent if value is None else text_of(value, column.shown, zone)


def number_cell(value: float, shown: Shown) -> Number:
    return Number(value, _PATTERNS.get(shown, "General" if isinstance(value, int) else "0.0###"))


def cell_in(column: ReportColumn, row: object, zone: tzinfo) -> Cell:
    """Numbers and times stay numbers and times. An unknown value is a word, so that it is never summed as 0."""
    value = column.value(row)
    if value is None:
        value = column.absent
        return None if value in ("", NOT_APPLICABLE) else value
    if value == NOT_APPLICABLE and column.shown in NUMBERS:
        return None
    if column.shown == "time":
        local: datetime = value.astimezone(zone)
        return local
    if column.shown in NUMBERS:
        return value if isinstance(value, str | Number) else number_cell(value, column.shown)
    return fitted(", ".join(value) if column.shown == "names" else text_of(value, column.shown, zone))


def fitted(text: str) -> str:
    if len(text) <= MOST_IN_A_CELL:
        return text
    return f"{text[:MOST_IN_A_CELL].rpartition(' ')[0]} … (too long for a cell; --json has it all)"
