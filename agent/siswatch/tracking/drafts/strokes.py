"""Takes a reading from each full stroke that is made as a test."""

from dataclasses import replace

from siswatch.model.events import ReadingOutcome, SeenReadingEvent
from siswatch.model.frozen import frozen
from siswatch.model.groups import channels_of
from siswatch.tracking.acquisition.flags import any_on
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.drafts.sensors import is_in_test
from siswatch.tracking.instants import Observation
from siswatch.tracking.valves.strokes import FullStroke
from siswatch.tracking.valves.valve import Valve


@frozen
class _FollowedStroke:
    stroke: FullStroke
    in_test: bool  # when it was commanded
    is_done: bool = False


class StrokeReadings:
    def __init__(self, context: TrackerContext) -> None:
        self._context = context
        self._followed: dict[str, _FollowedStroke] = {}

    def take(self, valve: Valve, seen: Observation) -> SeenReadingEvent | None:
        """Call it after the valve has followed a reading."""
        stroke, followed = valve.stroke, self._followed.get(valve.tag)
        if followed is not None and followed.stroke is not stroke:
            del self._followed[valve.tag]
            return None if followed.is_done else self._reading(valve, followed, seen)
        if stroke is None:
            return None
        if followed is None:
            is_whole = stroke.witnessed and stroke.from_normal
            followed = _FollowedStroke(stroke, is_whole and self._is_in_test(valve), is_done=not is_whole)
            self._followed[valve.tag] = followed
        if followed.is_done:
            return None
        # A fast valve may arrive before its trip has begun. A stroke is stored only when that is known.
        has_result = stroke.outcome is not None and (followed.in_test or stroke.is_stored)
        if has_result and (stroke.arrived is not None or stroke.outcome in ("failed", "bypassed")):
            self._followed[valve.tag] = replace(followed, is_done=True)
            return self._reading(valve, followed, seen)
        return None

    def _is_in_test(self, valve: Valve) -> bool:
        context, tag = self._context, valve.tag
        if any_on(context.find(tag, "bypass") + context.find(tag, "testing")):
            return True
        names = context.plant.functions_using[tag]
        if valve.element.also_operated:
            return any(context.is_under_maintenance(tag, name) for name in names)
        # In a trip, only the functions that have tripped say whether it is a test.
        tripped = valve.functions.commands
        if not tripped:
            return any(is_in_test(context, tag, name) for name in names)
        return all(
            command.idle or context.is_under_maintenance(tag, name) or self._has_sensor_in_test(name)
            for name, command in tripped.items()
        )

    def _has_sensor_in_test(self, name: str) -> bool:
        sensors = self._context.plant.functions[name].sensors
        channels = () if sensors is None else channels_of(sensors)
        return any(any_on(self._context.find(each.tag, "testing", name)) for each in channels)

    def _reading(self, valve: Valve, followed: _FollowedStroke, seen: Observation) -> SeenReadingEvent | None:
        stroke, duration = followed.stroke, followed.stroke.duration
        by_hand = stroke.trip_at is None and not (
            valve.element.also_operated or valve.functions.one_has_cause
        )
        if not (followed.in_test or by_hand):
            return None
        outcome: ReadingOutcome = "measured"
        if duration is None:
            outcome = "did-not-act" if stroke.outcome in ("failed", "bypassed") else "not-seen"
        return SeenReadingEvent(
            seen.at,
            valve.tag,
            quantity="stroke_time",
            outcome=outcome,
            value=None if duration is None else duration.seconds,
            uncertainty=None if duration is None else duration.uncertainty_seconds,
            unit="s",
        )
