"""The events that a new tracker needs, to carry on where the last one stopped."""

from collections.abc import Hashable
from typing import Final

from siswatch.model.events import FLAG_KINDS, StoredEvent

_TOPICS: Final = {
    "source-up": "source",
    "source-down": "source",
    "valve": "valve",
    "trip": "trip",
    "trip-reset": "trip",
    "trip-verdict": "trip-verdict",
    "trip-count": "trip-count",
}

# (subject, topic, function). A flag's topic is its name.
Key = tuple[str, str, str | None]


def state_key(event: StoredEvent) -> Key | None:
    if event.kind in FLAG_KINDS:
        return event.subject, FLAG_KINDS[event.kind][0], event.data.get("function")
    topic = _TOPICS.get(event.kind)
    return None if topic is None else (event.subject, topic, None)


def memory_key(event: StoredEvent) -> Hashable | None:
    """A tracker's memory is the latest event of each key. An event with no key need not be kept."""
    return state_key(event)
