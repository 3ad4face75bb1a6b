"""Collects one trip's verdict, element results and timeline, and stores them as events."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Final, Self

from siswatch.model.events import (
    ElementResult,
    ExcusedVerdict,
    TimelineStep,
    TripEvent,
    TripOutcome,
    TripResetEvent,
    TripVerdictEvent,
)
from siswatch.model.frozen import frozen
from siswatch.model.plant import Function
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import MeasuredDuration, Observation
from siswatch.tracking.trips.elements import FinalElement

_LEAST_SERIOUS_FIRST: Final = ("unverified", "success", "slow", "bypassed", "failed")


def element_result(outcome: TripOutcome, stroke: MeasuredDuration | None = None) -> ElementResult:
    if stroke is None:
        return ElementResult(outcome)
    return ElementResult(outcome, stroke.seconds, stroke.uncertainty_seconds)


@frozen
class TripJudgement:
    """A proposed verdict. The table in `states.py` decides whether it replaces an earlier one."""

    outcome: TripOutcome
    detail: str
    elements: Mapping[str, ElementResult]
    response_time: MeasuredDuration | None = None
    slowed_by: tuple[str, ...] | None = None
    suspects: tuple[str, ...] | None = None

    @classmethod
    def without_strokes(cls, outcome: TripOutcome, detail: str, elements: Iterable[FinalElement]) -> Self:
        results = {
            each.valve.tag: ElementResult(
                "bypassed" if outcome == "bypassed" and each.valve.feedback.readers else "unverified"
            )
            for each in elements
        }
        return cls(outcome, detail, results)


def may_still_fail(verdict: TripVerdictEvent | None) -> bool:
    """No element has failed, and the verdict is missing or depends on a stroke that was not seen."""
    if verdict is None:
        return True
    results = verdict.elements.values()
    unseen = any(
        e.outcome == "unverified" or (e.outcome == "slow" and e.stroke_seconds is None) for e in results
    )
    in_doubt = verdict.outcome == "unverified" or (verdict.outcome == "slow" and unseen)
    return in_doubt and all(each.outcome != "failed" for each in results)


class TripLog:
    def __init__(
        self,
        function: Function,
        elements: Sequence[FinalElement],
        trip: TripEvent,
        emitter: EventEmitter,
        steps: Iterable[TimelineStep] = (),
        remembered: TripVerdictEvent | None = None,
    ) -> None:
        self.remembered = remembered  # the last verdict that an earlier tracker stored
        self._function, self._elements, self._trip, self._emitter = function, elements, trip, emitter
        self._steps = dict.fromkeys(steps)
        self._verdict = None if remembered is None else _judgement_in(remembered)
        self._other_cause = None if remembered is None else remembered.other_cause
        self._results = {} if remembered is None else dict(remembered.elements)

    @classmethod
    def restored(
        cls,
        function: Function,
        elements: Sequence[FinalElement],
        trip: TripEvent,
        emitter: EventEmitter,
        verdict: TripVerdictEvent | None,
    ) -> Self:
        """The log of a trip that an earlier tracker began."""
        steps: Sequence[TimelineStep] = ()
        if verdict is not None:
            steps = verdict.timeline
        elif trip.vote_met_at is not None and trip.first_out != "manual":
            steps = [TimelineStep(trip.vote_met_at, function.name, "vote-met")]
        return cls(function, elements, trip, emitter, steps, verdict)

    def has_step(self, subject: str, what: str) -> bool:
        return any(step.subject == subject and step.what == what for step in self._steps)

    def time_of(self, subject: str, what: str) -> float | None:
        return min(
            (each.at for each in self._steps if (each.subject, each.what) == (subject, what)), default=None
        )

    def add_steps(self, steps: Iterable[TimelineStep]) -> None:
        self._steps.update(dict.fromkeys(steps))

    def note_other_cause(self, name: str) -> bool:
        """Keeps the first one. Returns whether this is that one."""
        is_first, self._other_cause = self._other_cause is None, self._other_cause or name
        return is_first

    def set_verdict(self, judgement: TripJudgement) -> None:
        """Takes everything but its elements' results."""
        self._verdict = judgement

    def update_elements(self, results: Mapping[str, ElementResult], *, only_if_worse: bool) -> bool:
        """Returns whether a result changed. An element that has failed keeps its result."""

        def replaces(old: ElementResult | None, new: ElementResult) -> bool:
            if old is None:
                return True
            worse = _LEAST_SERIOUS_FIRST.index(new.outcome) > _LEAST_SERIOUS_FIRST.index(old.outcome)
            return old.outcome != "failed" and new != old and (worse or not only_if_worse)

        changes = {tag: new for tag, new in results.items() if replaces(self._results.get(tag), new)}
        self._results.update(changes)
        return bool(changes)

    def add_late_arrivals(self, seen: Observation) -> bool:
        """Adds the failed elements that have now reached their safe state. Returns whether there were any."""
        late = [
            each.valve
            for each in self._elements
            if (result := self._results.get(each.valve.tag)) is not None
            and result.outcome == "failed"
            and each.valve.feedback.position == "safe"
            and not self.has_step(each.valve.tag, "safe")
        ]
        for valve in late:
            feedback = valve.feedback
            if feedback.left is not None and feedback.shows_leaving:
                self._steps[TimelineStep(feedback.left.at, valve.tag, "left-normal")] = None
            self._steps[TimelineStep((feedback.arrived or seen).at, valve.tag, "safe")] = None
            self._results[valve.tag] = element_result(
                "failed", valve.stroke.duration if valve.stroke else None
            )
        return bool(late)

    def store_verdict(self, seen: Observation, *, ignored: bool, under_record: ExcusedVerdict | None) -> None:
        trip, verdict = self._trip, self._verdict
        assert verdict is not None
        response = verdict.response_time
        valves = [each.valve for each in self._elements]
        event = TripVerdictEvent(
            max(seen.at, trip.at),
            self._function.name,
            trip_at=trip.at,
            trip_kind=trip.trip_kind,
            first_out=trip.first_out,
            outcome=verdict.outcome,
            response_seconds=None if response is None else response.seconds,
            uncertainty_seconds=None if response is None else response.uncertainty_seconds,
            detail=verdict.detail,
            elements=dict(self._results),
            timeline=tuple(sorted(self._steps, key=attrgetter("at"))),
            slowed_by=verdict.slowed_by,
            suspects=verdict.suspects,
            response_limit_seconds=self._function.response_seconds,
            stroke_limits={each.tag: each.limits.limit_seconds for each in valves if each.feedback.readers},
            ignored=ignored,
            under_record=under_record,
            proved_by={each.valve.tag: each.prover.tag for each in self._elements if each.prover} or None,
            other_cause=self._other_cause,
        )
        self._emitter.add(event)

    def store_reset(self, at: float) -> None:
        trip_at = self._trip.at
        self._emitter.add(TripResetEvent(max(at, trip_at), self._function.name, trip_at=trip_at))


def _judgement_in(verdict: TripVerdictEvent) -> TripJudgement:
    seconds = verdict.response_seconds
    response = None if seconds is None else MeasuredDuration(seconds, verdict.uncertainty_seconds or 0.0)
    return TripJudgement(
        verdict.outcome, verdict.detail, verdict.elements, response, verdict.slowed_by, verdict.suspects
    )
