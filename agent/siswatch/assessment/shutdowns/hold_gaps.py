"""Says where a gap in the data could hide that an element left its safe state before its trip was reset."""

import math

from siswatch.history import spans
from siswatch.history.trips import Trip
from siswatch.history.view import View
from siswatch.model.events import EffectResult
from siswatch.model.signals import sources_of


def with_hold_gap(view: View, trip: Trip, tag: str, result: EffectResult) -> EffectResult:
    """The times in `result` count from that trip. The outcome stays, because a unit can be tripped for days."""
    element = view.history.plant.elements.get(tag)
    if element is None or result.outcome not in ("success", "already-safe"):
        return result
    start = trip.at + (result.reached_seconds or result.due_seconds)
    signals = (each for name, each in element.signals.items() if name in ("at_safe", "position"))
    sources = {source for signal in signals for source in sources_of(signal)}
    positions = view.valve_positions(tag, start)
    unseen = spans.union(
        spans.from_switches((each.at, each.value == "unknown") for each in positions),
        *(spans.outside(view.link_spans(source, start)) for source in sources),
    )
    gaps = (max(first, start) for first, last in unseen if last > start)
    if (began := next(gaps, math.inf)) >= (trip.reset_at or math.inf):
        return result
    words = (
        f"a gap in the data, {began - trip.at:.0f} s after the trip, could hide that it left its safe state"
    )
    return result._replace(detail=f"{result.detail}; {words}" if result.detail else words)
