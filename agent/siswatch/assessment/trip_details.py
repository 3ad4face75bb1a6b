"""The full details of a trip. History decides its kind and outcome, and the rest is read from its events."""

import math
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from typing import Final, TypeVar

from siswatch.history.trips import Trip
from siswatch.model.events import (
    ElementResult,
    Event,
    ReclassifyEvent,
    TimelineStep,
    TripEvent,
    TripOutcome,
    TripRecordEvent,
    TripVerdictEvent,
)
from siswatch.model.frozen import frozen
from siswatch.model.groups import Channel, Group, Series, channels_of

E = TypeVar("E", bound=Event)
FindEvent = Callable[[int], Event | None]

_NO_LONGER_EXCUSED: Final = (
    "its trip condition was met and the PLC did not trip, at a time that no recorded bypass or outage covers"
)


@frozen
class TripDetails:
    """Tags have their current names. The limits are those of the day of the trip."""

    trip: Trip
    start: TripEvent | None
    reclassifications: tuple[ReclassifyEvent, ...]
    first_out: str | None
    verdict: TripVerdictEvent | None  # the last one, corrected to agree with the trip's outcome
    elements: Mapping[str, ElementResult]
    timeline: tuple[TimelineStep, ...]
    response_limit_seconds: float | None
    stroke_limits: Mapping[str, float | None]
    no_longer_excused: bool  # it failed because the record that excused it was ended or voided
    record: TripRecordEvent | None = None  # set if a person entered the trip


def details_of(trip: Trip, find: FindEvent) -> TripDetails:
    def found(event_id: int | None, cls: type[E]) -> E | None:
        event = None if event_id is None else find(event_id)
        return event if isinstance(event, cls) else None

    def current(name: str) -> str:
        return trip.renamed.get(name, name)

    start, verdict = found(trip.id, TripEvent), found(trip.verdict_id, TripVerdictEvent)
    no_longer_excused = False
    if verdict is not None:
        verdict = _as_it_applies(verdict, trip)
        if trip.by_effects:
            verdict = replace(verdict, outcome=trip.outcome or "unverified")
        elif trip.polled_outcome and trip.outcome:
            detail = f"the PLC's log shows that; by polling it was {trip.polled_outcome}"
            verdict = replace(
                verdict, outcome=trip.outcome, detail=detail, response_seconds=None, uncertainty_seconds=None
            )
        elif trip.outcome == "failed":
            binding = [event for each in trip.verdicts if (event := found(each.id, TripVerdictEvent))]
            if len(binding) + (trip.recorded_outcome != "failed") > 1:
                for earlier in binding:
                    verdict = _with_failures_of(_as_it_applies(earlier, trip), verdict)
            if no_longer_excused := all(each.outcome != "failed" for each in binding):
                verdict = _without_excuse(verdict)
        if trip.not_held:
            verdict = _without_elements_not_held(verdict, trip)
        if trip.unproved:
            verdict = replace(
                verdict, detail=f"there is no position feedback from {', '.join(trip.unproved)}"
            )
    reclassifications = (found(each, ReclassifyEvent) for each in trip.reclassified_by)
    return TripDetails(
        trip=trip,
        start=start,
        reclassifications=tuple(filter(None, reclassifications)),
        first_out=current(start.first_out) if start and start.first_out else None,
        verdict=verdict,
        elements=verdict.elements if verdict else {},
        timeline=tuple(step._replace(subject=current(step.subject)) for step in verdict.timeline)
        if verdict
        else (),
        response_limit_seconds=_response_limit(verdict, trip) if verdict else None,
        stroke_limits=_stroke_limits(verdict, trip) if verdict else {},
        no_longer_excused=no_longer_excused,
        record=found(trip.id, TripRecordEvent) if trip.is_record else None,
    )


def _with_outcomes(verdict: TripVerdictEvent, outcomes: Mapping[str, TripOutcome]) -> TripVerdictEvent:
    """With new outcomes for some of its final elements."""
    elements = {
        tag: each._replace(outcome=outcomes.get(tag, each.outcome)) for tag, each in verdict.elements.items()
    }
    return replace(verdict, elements=elements)


def _without_elements_not_held(verdict: TripVerdictEvent, trip: Trip) -> TripVerdictEvent:
    """If the trip is still a success, its response time is that of the other final elements."""
    detail = f"not seen to be in the safe state in time, and to stay there: {', '.join(trip.not_held)}"
    final, seconds = trip.design.function.final, None
    if trip.outcome == "success" and final is not None and verdict.response_seconds is not None:
        safe = (step for step in reversed(verdict.timeline) if step.what in ("safe", "already-safe"))
        times = {trip.renamed.get(step.subject, step.subject): step.at for step in safe}
        held = times | dict.fromkeys(trip.not_held, math.inf)
        later = _vote_met_at(final, held, times) - _vote_met_at(final, times, times)
        seconds = round(verdict.response_seconds + later, 3) if math.isfinite(later) else None
    uncertainty = None if seconds is None else verdict.uncertainty_seconds
    outcome = trip.outcome or "unverified"
    return replace(
        verdict, outcome=outcome, detail=detail, response_seconds=seconds, uncertainty_seconds=uncertainty
    )


def _vote_met_at(group: Group, times: Mapping[str, float], seen: Container[str]) -> float:
    """A list member that was not `seen` in its safe state takes no part."""
    if isinstance(group, Channel):
        return times.get(group.tag, math.inf)
    if isinstance(group, Series):
        members = (each for each in group.of if any(one.tag in seen for one in channels_of(each)))
        return max((_vote_met_at(each, times, seen) for each in members), default=math.inf)
    return sorted(_vote_met_at(each, times, seen) for each in group.of)[group.needed - 1]


def _as_it_applies(verdict: TripVerdictEvent, trip: Trip) -> TripVerdictEvent:
    """With the outcomes that a valid record gives it, and with its final elements under their current names."""
    if verdict.id in trip.excused_verdicts and (excuse := verdict.under_record) is not None:
        verdict = _with_outcomes(verdict, {tag: each.outcome for tag, each in excuse.elements.items()})
        verdict = replace(verdict, outcome=excuse.outcome, detail=excuse.detail)
    if trip.renamed:
        elements = {trip.renamed.get(tag, tag): each for tag, each in verdict.elements.items()}
        verdict = replace(verdict, elements=elements)
    return verdict


def _with_failures_of(earlier: TripVerdictEvent, last: TripVerdictEvent) -> TripVerdictEvent:
    """The last verdict's times and timeline, with the failures that an earlier verdict found."""
    last = _with_outcomes(
        last, {tag: "failed" for tag, e in earlier.elements.items() if e.outcome == "failed"}
    )
    return last if last.outcome == "failed" else replace(last, outcome="failed", detail=earlier.detail)


def _without_excuse(verdict: TripVerdictEvent) -> TripVerdictEvent:
    bypassed = [tag for tag, each in verdict.elements.items() if each.outcome == "bypassed"]
    return replace(_with_outcomes(verdict, dict.fromkeys(bypassed, "unverified")), detail=_NO_LONGER_EXCUSED)


def _response_limit(verdict: TripVerdictEvent, trip: Trip) -> float | None:
    return verdict.response_limit_seconds if verdict.has_limits else trip.design.function.response_seconds


def _stroke_limits(verdict: TripVerdictEvent, trip: Trip) -> dict[str, float | None]:
    """The limits that the agent used. Where the verdict does not store one, the plant file of that day gives it."""
    stored = {trip.renamed.get(tag, tag): limit for tag, limit in verdict.stroke_limits.items()}
    elements = trip.design.plant.elements
    return {
        tag: stored.get(tag, elements[tag].stroke_seconds if tag in elements else None)
        for tag in verdict.elements
    }
