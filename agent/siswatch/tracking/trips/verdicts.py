"""A trip's outcome, from those of its final elements.

    the final vote reached its safe state       success; slow when past `response_time`, uncertainty and all
    it may have, by elements out of sight       unverified; slow when the others alone made it late
    it needed an element that was bypassed      bypassed; failed when that one would not have been enough
    otherwise                                   failed

A bypass that leaves enough elements to meet the vote excuses none of them.
A list member with no signals takes no part. With no `response_time`, a trip is slow when it needed a slow
element. A success that a gap in the data, or an uncertainty wider than the limit, puts in doubt is unverified.
"""

import math
from collections.abc import Callable, Mapping, Set

from siswatch.model.events import TripOutcome
from siswatch.model.groups import Channel, Group, Series, channels_of
from siswatch.model.plant import Function
from siswatch.tracking.instants import MeasuredDuration, Observation, between
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.legs import Leg


def judge(
    final: Group | None, legs: Mapping[str, Leg], onset: Onset, response_seconds: float | None
) -> tuple[TripOutcome, MeasuredDuration | None]:
    """Every leg has an outcome by now. Returns the trip's, and its response time."""

    if final is None:
        return "unverified", None

    def when(time_of: Callable[[Leg], float]) -> float:
        return _time_of_vote(final, legs, time_of)

    def reached(leg: Leg) -> float:
        return math.inf if leg.reached is None else leg.reached.monotonic

    def met_with(*outcomes: TripOutcome) -> bool:
        return when(lambda leg: 0.0 if leg.outcome in outcomes else math.inf) == 0

    def soonest_but_for(*outcomes: TripOutcome) -> float:
        return when(lambda leg: -math.inf if leg.outcome in outcomes else reached(leg))

    def arrival(time: float) -> Observation:
        return next(leg.reached for leg in legs.values() if leg.reached is not None and reached(leg) == time)

    def is_late(time: float, *in_time: TripOutcome) -> bool:
        if response_seconds is None:
            return not met_with(*in_time)
        return math.isfinite(time) and between(onset.seen, arrival(time)).exceeds(response_seconds)

    def late_outcome() -> TripOutcome:
        """An element that was out of sight may have been in time, and one that was bypassed was kept from it."""
        soonest = soonest_but_for("unverified")
        if soonest < safe_at and not is_late(soonest, "success", "unverified"):
            return "unverified"
        return "bypassed" if blocked and soonest_but_for("unverified", "bypassed") < soonest else "slow"

    blocked = not met_with("success", "slow", "unverified", "failed")
    safe_at = when(reached)
    if math.isinf(safe_at):
        if met_with("success", "slow", "unverified"):
            return late_outcome(), None
        only_blocked = blocked and met_with("success", "slow", "unverified", "bypassed")
        return ("bypassed" if only_blocked else "failed"), None
    last = arrival(safe_at)
    span = between(onset.seen, last)
    # The time between two samples can only make it longer, so that excuses no slow trip.
    span = span._replace(uncertainty_seconds=max(span.uncertainty_seconds, onset.sample_seconds))
    if not is_late(safe_at, "success"):
        if onset.may_exceed(last, response_seconds) or span.may_exceed(response_seconds):
            return "unverified", span if onset.sample_seconds and onset.earliest == math.inf else None
        if span.is_too_vague_for(response_seconds):
            return "unverified", span
        return "success", None if onset.earliest == -math.inf else span
    return late_outcome(), span


def is_overdue(
    function: Function, legs: Mapping[str, Leg], short: Set[Leg], onset: Onset, now: Observation
) -> bool:
    """Whether the response time has passed, and the elements that are `short` keep the final vote from being met."""
    if function.final is None:
        return False

    def time_of(leg: Leg) -> float:
        return math.inf if leg in short or leg.outcome == "failed" else 0.0

    unsafe = math.isinf(_time_of_vote(function.final, legs, time_of))
    return unsafe and between(onset.seen, now).exceeds(function.response_seconds)


def detail_of(outcome: TripOutcome, legs: Mapping[str, Leg]) -> str:
    """Why the trip has that outcome."""
    alike = {tag: leg for tag, leg in legs.items() if leg.outcome == outcome and leg.element.takes_part}
    tags = ", ".join(alike)
    if outcome == "unverified":
        if unseen := [tag for tag, leg in alike.items() if not leg.valve.feedback.taps]:
            return f"no position feedback shows that it acted: {', '.join(unseen)}"
        if tags:
            return f"not seen to the end of the stroke: {tags}"
        if any(leg.reached is not None for leg in legs.values()):
            return "the response time could not be measured"
        return "there is no position feedback"
    words = {
        "slow": f"slow: {tags}" if tags else "it took longer than its response time",
        "failed": f"not in the safe state: {tags}",
        "bypassed": f"kept from moving by a bypass: {tags}",
    }
    return words.get(outcome, "")


def valves_to_blame(
    final: Group | None, legs: Mapping[str, Leg], origin: Observation, response_seconds: float | None
) -> list[str]:
    """Of a slow trip: those past their own `stroke_time`, if keeping to it would have made the trip in time."""
    excess = {
        leg: leg.span.seconds - limit
        for leg in legs.values()
        if leg.span and (limit := leg.valve.element.stroke_seconds) is not None and leg.span.exceeds(limit)
    }

    def would_have_taken(leg: Leg) -> float:
        if leg.reached is None or (response_seconds is None and leg.outcome == "slow" and leg not in excess):
            return math.inf
        return between(origin, leg.reached).seconds - excess.get(leg, 0.0)

    seconds = math.inf if final is None else _time_of_vote(final, legs, would_have_taken)
    in_time = seconds < math.inf if response_seconds is None else seconds <= response_seconds
    return [leg.valve.tag for leg in excess] if in_time else []


def _time_of_vote(group: Group, legs: Mapping[str, Leg], time_of: Callable[[Leg], float]) -> float:
    """A list member with no signals is left out. A voter with none is as one that was out of sight."""
    if isinstance(group, Channel):
        return time_of(legs[group.tag])
    if isinstance(group, Series):
        seen = [i for i in group.of if any(legs[each.tag].element.takes_part for each in channels_of(i))]
        return max(_time_of_vote(item, legs, time_of) for item in seen or group.of)
    return sorted(_time_of_vote(item, legs, time_of) for item in group.of)[group.needed - 1]
