"""The agent's status after some events, with no journal file. Times are hours after a fixed start."""

from siswatch.model.events.codec import decode
from tests.support.in_memory import plant_of
from tests.support.memory_core import MemoryCore
from tests.support.site import seconds


def events_of(*rows):
    """`rows` are (hours, kind, subject, data)."""
    return [decode(seconds(at), kind, subject, data[0] if data else {}) for at, kind, subject, *data in rows]


def core_with(text, *rows, scenarios=()):
    return MemoryCore(plant_of(text), events_of(*rows), scenarios)


def snapshot_at(hours, text, *rows, scenarios=()):
    return core_with(text, *rows, scenarios=scenarios).snapshot(seconds(hours))


def until(hours):
    return {"until": None if hours is None else seconds(hours)}
