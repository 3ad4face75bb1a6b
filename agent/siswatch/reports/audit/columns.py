"""A table whose rows are JSON objects, and how each kind of value is shown as text and as a cell."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any, Final, Literal, NamedTuple

from siswatch.reports.audit.words import some_of
from siswatch.reports.spreadsheet import FIGURE, HOURS, PERCENT, Cell, Number
from siswatch.reports.status import Document
from siswatch.reports.text import figure

Shown = Literal["text", "name", "time", "figure", "hours", "share", "count", "events", "names", "lines"]
NUMBERS: Final = ("figure", "hours", "share", "count")
_PATTERNS: Final = {"figure": FIGURE, "hours": HOURS, "share": PERCENT}
NOT_APPLICABLE: Final = "-"  # in place of a number
MOST_IN_A_CELL: Final = 32_000  # characters; a spreadsheet's limit is 32,767


class ReportColumn(NamedTuple):
    heading: str
    key: str | Callable[[Document], Any]
    shown: Shown = "text"
    absent: str = ""  # in place of null
    printed: bool = True  # False: only a workbook has room for it
    below: bool = False  # a page sets it under its row, where long text has the whole width

    def value(self, row: Document) -> Any:
        return row[self.key] if isinstance(self.key, str) else self.key(row)


@dataclass(frozen=True, slots=True)
class ReportTable:
    key: str
    title: str
    note: str
    columns: Sequence[ReportColumn]
    rows: Sequence[Document]
    adverse: Callable[[Document], object] = lambda _: False


def event_runs(events: Sequence[int]) -> Iterator[str]:
    """Three or more ids in a row are written as a range."""
    first = 0
    for index in range(1, len(events) + 1):
        if index == len(events) or events[index] != events[index - 1] + 1:
            run = events[first:index]
            yield from [f"{run[0]}–{run[-1]}"] if len(run) > 2 else map(str, run)
            first = index


def local(instant: str, zone: tzinfo) -> datetime:
    return datetime.fromisoformat(instant).astimezone(zone)


def share_text(share: float) -> str:
    """Never rounded up to the whole, or down to nothing."""
    percent = 100 * round(share, 9)
    return "<0.1 %" if 0 < percent < 0.1 else f"{min(percent, 99.9) if percent < 100 else 100:.1f} %"


def hours_text(hours: float) -> str:
    return "0" if not hours else "<0.1" if hours < 0.05 else f"{hours:,.1f}"


def text_of(value: Any, shown: Shown, zone: tzinfo) -> str:
    if value == NOT_APPLICABLE:
        return NOT_APPLICABLE
    match shown:
        case "time":
            return local(value, zone).strftime("%Y-%m-%d %H:%M")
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


def shown_in(column: ReportColumn, row: Document, zone: tzinfo) -> str:
    value = column.value(row)
    return column.absent if value is None else text_of(value, column.shown, zone)


def number_cell(value: float, shown: Shown) -> Number:
    return Number(value, _PATTERNS.get(shown, "General" if isinstance(value, int) else "0.0###"))


def cell_in(column: ReportColumn, row: Document, zone: tzinfo) -> Cell:
    """Numbers and times stay numbers and times. What cannot be known is a word, so that it is never summed as 0."""
    value = column.value(row)
    if value is None:
        value = column.absent
        return None if value in ("", NOT_APPLICABLE) else value
    if value == NOT_APPLICABLE and column.shown in NUMBERS:
        return None
    if column.shown == "time":
        return local(value, zone)
    if column.shown in NUMBERS:
        return value if isinstance(value, str | Number) else number_cell(value, column.shown)
    return fitted(", ".join(value) if column.shown == "names" else text_of(value, column.shown, zone))


def fitted(text: str) -> str:
    if len(text) <= MOST_IN_A_CELL:
        return text
    return f"{text[:MOST_IN_A_CELL].rpartition(' ')[0]} … (too long for a cell; --json has it all)"
