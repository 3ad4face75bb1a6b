"""Figures as text for the pages. Times and shares are rounded down, so that they never overstate."""

import math

from siswatch.documents.elements import DescribedElementDocument
from siswatch.model.units import HOUR, YEAR_HOURS


def span(hours: float) -> str:
    """Such as "5 h 20 min", where a report has "5.33 h". The spaces are non-breaking."""
    seconds = math.floor(hours * HOUR + 1e-3)
    whole_hours, minutes = divmod(seconds // 60, 60)
    if seconds < HOUR:
        text = f"{minutes} min" if minutes else f"{seconds} s"
    elif whole_hours < 100:
        text = f"{whole_hours} h" + f" {minutes} min" * (whole_hours < 10 and minutes > 0)
    elif whole_hours < YEAR_HOURS:
        text = f"{whole_hours // 24} d"
    else:
        text = f"{math.floor(10 * whole_hours / YEAR_HOURS) / 10:g} y"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def share(part: float) -> str:
    return f"{math.floor(part * 100 + 1e-9)}%"


def reading(element: DescribedElementDocument) -> str:
    """Its value or its position. Empty if it has no signal for either."""
    if element.value is not None:
        return f"{element.value:.5g} {element.unit or ''}".strip()
    if element.reading_unknown:
        return "position unknown" if element.position == "unknown" else "no value"
    return {None: "", "between": "between positions"}.get(element.position, f"at {element.position}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def without_title(cause: str, alarm: str) -> str:
    """An alarm's cause, without an opening that only repeats the end of its name, as "overdue: " does."""
    opening, _, rest = cause.partition(": ")
    return rest if rest and alarm.replace("_", " ").endswith(opening) else cause
