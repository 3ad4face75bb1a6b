"""Journal events as JSON and as words."""

from collections.abc import Iterator, Mapping
from datetime import tzinfo
from typing import Any, Final

from siswatch.model.events import StoredEvent
from siswatch.model.times import format_time, rfc3339, rfc3339_or_none
from siswatch.model.units import HOUR, format_hours
from siswatch.reports.text import figure

_INSTANTS: Final = frozenset(
    ("at", "until", "due", "trip_at", "commanded_at", "effective", "failed_since", "last")
)
_NOT_SHOWN: Final = frozenset(("request", "timeline", "elements", "revision", "trip_at", "seen", "last"))
_SAID_ALONE: Final = frozenset(("result", "failure", "detail", "position", "kind", "outcome", "note"))
# What happened comes first, and who says so last.
_PLACES: Final = {
    "kind": -4,
    "outcome": -3,
    "result": -3,
    "failure": -2,
    "as_left": -1,
    "approved_by": 1,
    "by": 2,
}
_CHANGES_SHOWN: Final = 5


def _with_times(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_times(item) for item in value]
    if not isinstance(value, Mapping):
        return value
    return {
        key: rfc3339(item) if key in _INSTANTS and isinstance(item, float | int) else _with_times(item)
        for key, item in value.items()
    }


def event_json(event: StoredEvent, voided_by: int | None = None) -> dict[str, Any]:
    unstated = {"coverage": None} if event.kind == "repair" else {}  # programs expect the key
    return {
        "id": event.id,
        "at": rfc3339(event.at),
        "kind": event.kind,
        "subject": event.subject,
        "entered_at": rfc3339_or_none(event.entered_at),
        "voided_by": voided_by,
        "data": unstated | _with_times(event.data),
    }


def _phrase(key: str, value: Any, zone: tzinfo) -> str:
    label = key.replace("_", " ")
    if key in _SAID_ALONE:
        return str(value)
    if key in _INSTANTS:
        return f"{label} {format_time(value, zone)}"
    if key == "under_record":
        return f"excused while {'the ' + value['record'] if 'record' in value else 'its'} record stands"
    if key == "coverage":
        return f"coverage {value * 100:g}%"
    if key == "digest":
        return f"version {value[:12]}"
    if key.endswith("seconds") and isinstance(value, float | int):
        length = f"{value:.4g} s" if abs(value) < HOUR else format_hours(value / HOUR)
        return f"{label.removesuffix('seconds')}{length}"
    if value is True:
        return label
    return f"{label} {value:.4g}" if isinstance(value, float) else f"{label} {value}"


def _first_few(phrases: list[str], what: str) -> list[str]:
    more = len(phrases) - _CHANGES_SHOWN
    return phrases[:_CHANGES_SHOWN] + ([f"{more} more {what}"] if more > 0 else [])


def _phrases(event: StoredEvent, zone: tzinfo) -> Iterator[str]:
    for key in sorted(event.data, key=lambda each: _PLACES.get(each, 0)):
        value = event.data[key]
        if key in _NOT_SHOWN or value is None or value is False or value in ([], ""):
            continue
        if key == "changes":
            yield from _first_few(value, "changes")
        elif key == "pfd_avg":
            moves = [
                f"{name} PFDavg {figure(each['before'], 'none')} to {figure(each['after'], 'none')}"
                for name, each in value.items()
            ]
            yield from _first_few(moves, "functions")
        else:
            yield _phrase(key, value, zone)


def event_words(event: StoredEvent, zone: tzinfo) -> str:
    """What its data says, on one line."""
    return "; ".join(_phrases(event, zone))
