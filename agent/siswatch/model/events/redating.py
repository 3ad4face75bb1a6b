"""Gives corrected times to the events that a wrong clock has dated. The stored rows never change."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, Final, TypeVar

from siswatch.model.events.agent import ClockSetEvent, PlantEvent
from siswatch.model.events.base import Event
from siswatch.model.events.packs import PackEvent
from siswatch.model.events.records import AcknowledgeEvent, DeferralEvent

E = TypeVar("E", bound=Event)

# The attributes that hold a time, in an event or in any tuple inside it.
TIME_ATTRIBUTES: Final = frozenset(
    (
        *("at", "entered_at", "trip_at", "commanded_at", "vote_met_at"),
        *("failed_since", "until", "last_at", "start", "end"),
    )
)


def corrected_time(at: float, corrections: Iterable[ClockSetEvent]) -> float:
    for each in corrections:
        if each.wrong_after is not None and each.seconds is not None and at > each.wrong_after:
            at += each.seconds
    return at


def redated(event: E, corrections: Iterable[ClockSetEvent]) -> E:
    """`corrections` are in the journal's order, as they were stored."""
    for each in corrections:
        if each.wrong_after is None or each.last_event is None or event.entered_at is None:
            continue
        if event.id <= each.last_event and event.entered_at > each.wrong_after:
            event = _moved_event(event, each)
    return event


def _moved_event(event: E, correction: ClockSetEvent) -> E:
    def move(at: float) -> float:
        return corrected_time(at, [correction])

    changes = {f.name: _moved(f.name, getattr(event, f.name), move) for f in fields(event) if f.compare}
    if isinstance(event, PlantEvent) and event.effective == event.at:  # otherwise a person gave the date
        changes["effective"] = changes["at"]
    elif isinstance(event, DeferralEvent) and event.due_at is not None and event.last_at is not None:
        changes["due_at"] = event.due_at + (changes["last_at"] - event.last_at)
    elif isinstance(event, AcknowledgeEvent) and event.seen is not None:
        changes["seen"] = tuple((what, move(since)) for what, since in event.seen)
    elif isinstance(event, PackEvent):  # its period is printed in the files that were signed
        changes["until"] = event.until
    if correction.estimated and changes["at"] != event.at:
        changes["is_date_estimated"] = True
    return replace(event, **changes)


def _moved(name: str, value: Any, move: Callable[[float], float]) -> Any:
    if name in TIME_ATTRIBUTES and isinstance(value, float | int):
        return move(value)
    if isinstance(value, Mapping):
        return {key: _moved("", each, move) for key, each in value.items()}
    if names := getattr(value, "_fields", None):
        return value._make(_moved(key, each, move) for key, each in zip(names, value, strict=True))
    return tuple(_moved("", each, move) for each in value) if isinstance(value, tuple) else value
