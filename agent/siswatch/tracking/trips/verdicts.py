"""A trip's outcome, from the outcomes of its final elements.

    the final vote reached its safe state       success; slow if over `response_time` by more than the uncertainty
    it may have, with unverified elements       unverified; slow if the other elements alone made it late
    it needed an element that was bypassed      bypassed; failed if that element would not have been enough
    otherwise                                   failed

A bypass that leaves enough elements to meet the vote excuses none of them.
A list member with no signals takes no part. With no `response_time`, a trip is slow if it needed a slow
element. A success becomes unverified if a gap in the data, or an uncertainty wider than the limit, puts it in doubt.
"""

import math
from collections.abc import Callable, Mapping, Set
from typing import Final

from siswatch.model.events import TripOutcome
from siswatch.model.groups import Channel, Group, Series
from siswatch.model.plant import Function
from siswatch.tracking.instants import MeasuredDuration, Observation, between
from siswatch.tracking.trips.elements import ElementResponse
from siswatch.tracking.trips.excursions import Onset

_END_UNOBSERVED: Final = "not seen to the end of the stroke"


def judge(
    final: Group | None,
    responses: Mapping[str, ElementResponse],
    onset: Onset,
    response_seconds: float | None,
) -> tuple[TripOutcome, MeasuredDuration | None]:
    """The trip's outcome and response time. Every element must have an outcome."""

    if final is None:
        return "unverified", None
    responses = {
        tag: each.as_far_as_seen(onset.seen) if each.last_unsafe else each for tag, each in responses.items()
    }
    present = {response.outcome for response in responses.values()}

    def when(time_of: Callable[[ElementResponse], float]) -> float:
        return _time_of_vote(final, responses, time_of)

    def reached(response: ElementResponse) -> float:
        return math.inf if response.reached is None else response.reached.monotonic

    def met_with(*outcomes: TripOutcome) -> bool:
        if present.issubset(outcomes):
            return True
        return when(lambda response: 0.0 if response.outcome in outcomes else math.inf) == 0

    def soonest_but_for(*outcomes: TripOutcome) -> float:
        return when(lambda response: -math.inf if response.outcome in outcomes else reached(response))

    def arrival(time: float) -> Observation:
        arrivals = [
            each.reached for each in responses.values() if each.reached and each.reached.monotonic == time
        ]
        return arrivals[0]

    def is_late(time: float, *in_time: TripOutcome) -> bool:
        if response_seconds is None:
            return not met_with(*in_time)
        return math.isfinite(time) and between(onset.seen, arrival(time)).exceeds(response_seconds)

    def late_outcome() -> TripOutcome:
        """An unverified element may have been in time, and a bypassed one had no chance to be."""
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
    duration = between(onset.seen, last)
    was_late = not met_with("success") if response_seconds is None else duration.exceeds(response_seconds)
    # The time between two samples can only make it longer, so that excuses no slow trip.
    if onset.sample_seconds > duration.uncertainty_seconds:
        duration = duration._replace(uncertainty_seconds=onset.sample_seconds)
    if not was_late:
        if onset.may_exceed(last, response_seconds) or duration.may_exceed(response_seconds):
            return "unverified", duration if onset.sample_seconds and onset.earliest == math.inf else None
        if duration.is_too_vague_for(response_seconds):
            return "unverified", duration
        return "success", None if onset.earliest == -math.inf else duration
    return late_outcome(), duration


def is_overdue(
    function: Function,
    responses: Mapping[str, ElementResponse],
    unsafe: Set[ElementResponse],
    onset: Onset,
    now: Observation,
) -> bool:
    """Whether the response time has passed, and the `unsafe` elements keep the final vote from being met."""
    if function.final is None:
        return False

    def time_of(response: ElementResponse) -> float:
        return math.inf if response in unsafe or response.outcome == "failed" else 0.0

    defeated = math.isinf(_time_of_vote(function.final, responses, time_of))
    return defeated and between(onset.seen, now).exceeds(function.response_seconds)


def detail_of(outcome: TripOutcome, responses: Mapping[str, ElementResponse]) -> str:
    """Why the trip has that outcome, and which of its slow elements may really be stuck."""
    unseen = ", ".join(tag for tag, each in responses.items() if each.outcome == "slow" and each.last_unsafe)
    parts = _reason(outcome, responses), unseen and f"{_END_UNOBSERVED}: {unseen}"
    return "; ".join(dict.fromkeys(filter(None, parts)))


def _reason(outcome: TripOutcome, responses: Mapping[str, ElementResponse]) -> str:
    if outcome == "success":
        return ""
    alike = {
        tag: response
        for tag, response in responses.items()
        if response.outcome == outcome and response.element.takes_part
    }
    tags = ", ".join(alike)
    if outcome == "unverified":
        if unseen := [tag for tag, response in alike.items() if not response.valve.feedback.readers]:
            return f"no position feedback shows that it acted: {', '.join(unseen)}"
        if tags := tags or ", ".join(tag for tag, response in responses.items() if response.last_unsafe):
            return f"{_END_UNOBSERVED}: {tags}"
        if any(response.reached is not None for response in responses.values()):
            return "the response time could not be measured"
        return "there is no position feedback"
    words = {
        "slow": f"slow: {tags}" if tags else "it took longer than its response time",
        "failed": f"not in the safe state: {tags}",
        "bypassed": f"kept from moving by a bypass: {tags}",
    }
    return words.get(outcome, "")


def valves_that_slowed(
    final: Group | None,
    responses: Mapping[str, ElementResponse],
    origin: Observation,
    response_seconds: float | None,
) -> list[str]:
    """The valves that took longer than their `stroke_time`, if the trip would otherwise have been in time."""
    excess = {
        response: response.duration.seconds - limit
        for response in responses.values()
        if response.duration
        and (limit := response.valve.element.stroke_seconds) is not None
        and response.duration.exceeds(limit)
    }

    def would_have_taken(response: ElementResponse) -> float:
        if response.reached is None or (
            response_seconds is None and response.outcome == "slow" and response not in excess
        ):
            return math.inf
        return between(origin, response.reached).seconds - excess.get(response, 0.0)

    seconds = math.inf if final is None else _time_of_vote(final, responses, would_have_taken)
    in_time = seconds < math.inf if response_seconds is None else seconds <= response_seconds
    return [response.valve.tag for response in excess] if in_time else []


def _time_of_vote(
    group: Group, responses: Mapping[str, ElementResponse], time_of: Callable[[ElementResponse], float]
) -> float:
    """A list member with no signals is left out. A voting channel with none counts as unverified."""
    if isinstance(group, Channel):
        return time_of(responses[group.tag])
    if isinstance(group, Series):
        seen = [item for item in group.of if _takes_part(item, responses)]
        return max([_time_of_vote(item, responses, time_of) for item in seen or group.of])
    return sorted([_time_of_vote(item, responses, time_of) for item in group.of])[group.needed - 1]


def _takes_part(group: Group, responses: Mapping[str, ElementResponse]) -> bool:
    if isinstance(group, Channel):
        return responses[group.tag].element.takes_part
    return any(_takes_part(item, responses) for item in group.of)
