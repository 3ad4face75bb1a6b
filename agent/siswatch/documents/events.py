"""Events of the journal, as they are listed."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from typing import Any, Final

from siswatch.documents.base import Document, document
from siswatch.model.events import RECORD_KINDS, Event
from siswatch.model.events.codec import TIME_KEYS, encode_for_display
from siswatch.model.sheets import MeasuredValue
from siswatch.model.times import format_time, utc_datetime
from siswatch.model.units import HOUR, format_hours

# The events of one poll, import or replay are all entered at the same time.
_entry_time: Final = lru_cache(maxsize=1)(utc_datetime)


@document
class EventDocument(Document):
    id: int
    at: datetime
    """When it happened."""
    kind: str
    subject: str
    """The element, function, area, layer or source, under the name that it had then."""
    entered_at: datetime | None
    """When the journal stored it."""
    voided_by: int | None
    """The id of the record that voided it."""
    data: Mapping[str, Any]
    """The details. The keys depend on `kind`."""

    @classmethod
    def of(cls, event: Event, voided_by: int | None = None) -> "EventDocument":
        data = encode_for_display(event)
        if event.is_date_estimated:
            data = {**data, "date_estimated": True}
        return cls(
            id=event.id,
            at=utc_datetime(event.at),
            kind=event.kind,
            subject=event.subject,
            entered_at=_entry_time(event.entered_at),
            voided_by=voided_by,
            data=data,
        )

    @property
    def batch(self) -> str | None:
        """The import or replay that added it."""
        return self.data.get("batch")

    @property
    def is_failed_test(self) -> bool:
        """Whether it is a test that failed, as found or as left."""
        return "fail" in (self.data.get("result"), self.data.get("as_left"))

    @property
    def is_record(self) -> bool:
        """Whether a person entered it. The agent also writes events of the kinds `trip` and `failure`."""
        return self.kind in RECORD_KINDS and "by" in self.data

    @property
    def is_voidable_record(self) -> bool:
        is_final = self.kind in ("void", "pack-signature") or self.kind.partition("-")[0] == "request"
        return self.is_record and not is_final and self.voided_by is None

    def describe_evidence(self) -> str:
        """Only what a test sheet adds to a record, and its attachments."""
        return "; ".join(_phrases({key: self.data.get(key) for key in _EVIDENCE_KEYS}, UTC))

    def describe(self, zone: tzinfo) -> str:
        """The details on one line, with times in `zone`."""
        return "; ".join(_phrases(self.data, zone))


@document
class EventsDocument(Document):
    main_table = "events"

    events: tuple[EventDocument, ...]
    next_before: int | None = None
    """The value of `before` that gives the next page. Null on the last page, and for a list with no pages."""


_EVIDENCE_KEYS: Final = (
    *("procedure", "procedure_revision", "tester", "serial", "instrument"),
    *("steps_done", "readings", "draft", "attachments"),
)
_HIDDEN_KEYS: Final = frozenset(
    (
        "request",
        "timeline",
        "steps",
        "elements",
        "revision",
        "trip_at",
        "seen",
        "last",
        "dues",
        "draft_events",
    )
)
_UNLABELLED_KEYS: Final = frozenset(("result", "failure", "detail", "position", "kind", "outcome", "note"))
# What happened comes first, and who recorded it comes last. Other keys have rank 0.
_KEY_RANKS: Final = {
    "kind": -4,
    "quantity": -4,
    "outcome": -3,
    "result": -3,
    "failure": -2,
    "as_left": -1,
    "approved_by": 1,
    "by": 2,
}
_CHANGES_SHOWN: Final = 5


def _phrases(data: Mapping[str, Any], zone: tzinfo) -> Iterator[str]:
    for key in sorted(data, key=lambda each: _KEY_RANKS.get(each, 0)):
        value = data[key]
        if value is None and key in ("checksum", "value"):
            yield "it cannot be read"
        if key in _HIDDEN_KEYS or value is None or value is False or value in ([], {}, ""):
            continue
        if key == "changes":
            yield from _first_few(value, "changes")
        elif key == "readings":
            yield from map(_reading, value)
        elif key == "attachments":
            yield f"attached {', '.join(each['name'] for each in value)}"
        elif key == "effects":
            yield from _first_few(
                [f"{name} {each.get('outcome', 'expected')}" for name, each in value.items()], "effects"
            )
        elif key == "pfd_avg":
            changes = [
                f"{name} PFDavg {_pfd(each['before'])} to {_pfd(each['after'])}"
                for name, each in value.items()
            ]
            yield from _first_few(changes, "functions")
        else:
            yield _phrase(key, value, zone)


def _phrase(key: str, value: Any, zone: tzinfo) -> str:
    label = key.replace("_", " ")
    if key == "quantity":
        return str(value).replace("_", " ")
    if key in _UNLABELLED_KEYS:
        return str(value)
    if key in TIME_KEYS:
        return f"{label} {format_time(datetime.fromisoformat(value), zone)}"
    if key == "under_record":
        return f"excused if a recorded {value.get('record', 'bypass or outage')} covers it"
    if key == "coverage":
        return f"coverage {value * 100:g}%"
    if key == "value" and isinstance(value, float):
        return f"is {value:.7g}"
    if key == "digest":
        return f"version {value[:12]}"
    if key in ("files", "replaces", "sha256"):
        return f"{label} {value[:12]}"
    if key.endswith("seconds") and isinstance(value, float | int):
        length = f"{value:.4g} s" if abs(value) < HOUR else format_hours(value / HOUR)
        return f"{label.removesuffix('seconds')}{length}"
    if key == "stroke_limits":
        value = {tag: "none" if seconds is None else f"{seconds:.4g} s" for tag, seconds in value.items()}
    if value is True:
        return label
    return f"{label} {_plain(value)}"


def _reading(reading: Mapping[str, Any]) -> str:
    labels = {"as_found": "as found", "as_left": "as left", "low": "min", "high": "max"}
    labels |= {"seen_as_found": "agent saw", "seen_as_left": "agent last saw"}
    values = (
        f"{label} {MeasuredValue(reading[key], reading['unit'])}"
        for key, label in labels.items()
        if key in reading
    )
    return f"{reading['quantity'].replace('_', ' ')} {', '.join(values)}"


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_plain(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_plain, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _pfd(value: float | None) -> str:
    return "none" if value is None else f"{value:.2e}"


def _first_few(phrases: list[str], what: str) -> list[str]:
    more = len(phrases) - _CHANGES_SHOWN
    return phrases[:_CHANGES_SHOWN] + ([f"{more} more {what}"] if more > 0 else [])
