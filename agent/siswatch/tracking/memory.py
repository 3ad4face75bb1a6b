"""Says which stored events a new tracker needs, so that it can continue where the last one stopped."""

from collections.abc import Hashable, Mapping
from typing import Final

from siswatch.model.events import (
    ChecksumEvent,
    Event,
    FlagEvent,
    ForceCountEvent,
    SetpointEvent,
    SourceDownEvent,
    SourceUpEvent,
    TripCountEvent,
    TripEvent,
    TripResetEvent,
    TripVerdictEvent,
    ValveEvent,
)

_TOPICS: Final[Mapping[type[Event], str]] = {
    SourceUpEvent: "source",
    SourceDownEvent: "source",
    ValveEvent: "valve",
    ChecksumEvent: "checksum",
    ForceCountEvent: "force-count",
    TripEvent: "trip",
    TripResetEvent: "trip",
    TripVerdictEvent: "trip-verdict",
    TripCountEvent: "trip-count",
}

# (subject, topic, function). A flag's topic is its name. A set point has its own name in place of a function.
NO_LONGER_WATCHED: Final = "it is no longer watched"  # the detail of a flag whose signal was removed

Key = tuple[str, str, str | None]


def state_key(event: Event) -> Key | None:
    if isinstance(event, FlagEvent):
        return event.subject, event.flag, event.function
    if isinstance(event, SetpointEvent):
        return event.subject, "setpoint", event.setpoint
    topic = _TOPICS.get(type(event))
    return None if topic is None else (event.subject, topic, None)


def memory_key(event: Event) -> Hashable | None:
    """A tracker's memory is the latest event of each key. An event with no key need not be kept."""
    return state_key(event)
