"""One final element's part in one trip.

it has position feedback            as its stroke went; `failed` is never taken back
it is `proved_by` another element   as that one's stroke went, if it moved on this one's command; otherwise unverified
it has only `commanded`             unverified; failed or bypassed if the command never comes
it has no signals                   unverified, and in a list it takes no part in the trip's outcome
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from siswatch.model.events import TripOutcome
from siswatch.model.plant import Function
from siswatch.tracking.acquisition.image import SignalReader
from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.instants import MeasuredDuration, Observation, between
from siswatch.tracking.trips.outputs import Output
from siswatch.tracking.valves.strokes import Excuse, Limits, Movement
from siswatch.tracking.valves.valve import Valve


@dataclass(frozen=True, slots=True)
class FinalElement:
    """A final element, as one function sees it."""

    valve: Valve
    command: SignalReader | None
    prover: Valve | None  # whose feedback stands in for its own
    unlogged: bool = False  # it has signals, and the log that is being replayed lacks them

    @property
    def takes_part(self) -> bool:
        return bool(self.valve.feedback.taps) or self.command is not None or self.unlogged


class Leg:
    def __init__(
        self,
        element: FinalElement,
        function: Function,
        start: Observation,
        due_from: float,
        *,
        witnessed: bool,
    ) -> None:
        """Its deadline counts from the monotonic time `due_from`."""
        self.element, self.valve = element, element.valve
        self.watched = element.prover or element.valve
        self.blind = not self.watched.feedback.taps
        followed = witnessed and (not self.blind or element.command is not None)
        self.outcome: TripOutcome | None = None if followed else "unverified"
        self.reached: Observation | None = None
        self.was_already_safe = False
        self.blamed = False  # by its trip, with no command seen
        self.left: Observation | None = None
        self.movement: Movement | None = None
        self.slow_travel: MeasuredDuration | None = (
            None  # from normal to safe, if too long with no command in sight
        )
        self.lost = not self.blind and self.watched.feedback.last_unknown >= start.monotonic
        self._function, self._start, self._due_from = function, start, due_from
        self._done = not followed
        self._awaits_command = not self.valve.feedback.taps and element.command is not None
        self._prover_was_early = False  # it got there while this element was not commanded
        self._excuse = Excuse()

    @property
    def span(self) -> MeasuredDuration | None:
        """Of a stroke of its own that this trip saw."""
        if self.reached is None or self.was_already_safe or self.element.prover:
            return None
        return self.slow_travel if self.movement is None else self.movement.span

    @property
    def is_suspect(self) -> bool:
        """It did not get there, and is not marked as failed: it may never have been commanded."""
        blamed = self.blamed or (self.movement is not None and self.movement.accounted == "failed")
        return self.outcome == "failed" and (not blamed or self.valve.is_testing)

    @property
    def is_seen_short(self) -> bool:
        """It is in sight, has not reached its safe state, and is not bypassed."""
        in_sight = not (self.lost or self.blind or self.element.prover or self._excuse.outcome)
        return in_sight and self.valve.feedback.position != "safe"

    def update(self, timer: Timer) -> None:
        if self._done:
            return
        self._excuse.note(self.valve.is_bypassed(self._function.name))
        if self._awaits_command:
            self._await_command(timer)
        if self._awaits_command or self._done:
            return
        self._follow_stroke(timer)
        if self.outcome == "failed":
            self.outcome = "unverified" if self.element.prover else self._excuse.outcome or "failed"
            self._done |= self.outcome == "failed"

    def end(self) -> None:
        """The trip is over, or the agent stops."""
        self.outcome, self._done = self.outcome or "unverified", True

    def _await_command(self, timer: Timer) -> None:
        assert self.element.command is not None
        commanded = self.element.command.flag()
        feedback = self.watched.feedback
        if commanded is False and not self.blind and feedback.position == "safe" and feedback.arrived:
            self._prover_was_early |= timer.passed(feedback.arrived.monotonic + timer.skew_seconds)
        if commanded is None or (commanded and (self.blind or self._prover_was_early)):
            self.outcome, self._done = "unverified", True
        elif commanded:
            self.outcome, self._awaits_command = None, False
        elif timer.passed(self._due_from + timer.resolution_seconds + self.valve.limits.deadline_seconds):
            self.outcome, self._done = self._excuse.outcome or "failed", True

    def _follow_stroke(self, timer: Timer) -> None:
        valve, feedback = self.watched, self.watched.feedback
        self.movement = movement = valve.movement or self.movement
        self.left = self.left or feedback.left
        self.lost |= feedback.is_out_of_sight
        if feedback.position == "safe":
            self._arrive(timer)
        elif movement is not None and movement.arrived is None:
            self.outcome = movement.outcome
        elif self.lost:
            self.outcome = "unverified"
        elif timer.passed(
            self._due_from + timer.resolution_seconds + valve.limits.patience_seconds(feedback)
        ):
            self.outcome = "failed"

    def _arrive(self, timer: Timer) -> None:
        self._done = True
        valve, arrived = self.watched, self.watched.feedback.arrived
        stroke = None if self.movement is None else self.movement.outcome
        if self.lost or valve.feedback.unreliable:
            self.outcome = "unverified"
        elif arrived is None or arrived.monotonic < self._start.monotonic - timer.skew_seconds:
            if self.element.prover:  # it did not move, so it proves nothing
                self.outcome = "unverified"
            else:
                self.reached, self.outcome, self.was_already_safe = self._start, "success", True
        elif stroke == "failed":
            self.outcome = "failed"
        else:
            self.reached, self.outcome = arrived, stroke or "success"
            if travel := self._slow_travel_to(arrived, timer):
                self.slow_travel, self.outcome = travel, "slow"
            span = self.span
            if self.outcome == "success" and span and span.exceeds(self._function.response_seconds):
                self.outcome = "slow"
            # Its own stroke may have been quick, once a bypass that had held its command back was lifted.
            if self._excuse.outcome and between(self._start, arrived).exceeds(valve.limits.limit_seconds):
                self.outcome = self._excuse.outcome

    def _slow_travel_to(self, arrived: Observation, timer: Timer) -> MeasuredDuration | None:
        valve, left = self.valve, self.valve.feedback.left
        if self.movement or left is None or left.monotonic < self._start.monotonic - timer.skew_seconds:
            return None
        travel = between(left, arrived)
        if not travel.exceeds(valve.limits.credit_seconds) or self._excuse.outcome:
            return None
        # Normal control, or a leak with the command off, may move it as slowly as it likes.
        return travel if valve.commanded is None and not valve.element.also_operated else None


def final_elements(
    finals: Sequence[Valve], output: Output, valves: Mapping[str, Valve], around: TrackerContext
) -> list[FinalElement]:
    commands = dict(output.commands)

    def prover(valve: Valve) -> Valve | None:
        named = None if valve.feedback.taps else valves.get(valve.element.proved_by or "")
        return named if named is not None and named.feedback.shows_safe else None

    return [FinalElement(v, commands.get(v), prover(v), v.tag in around.unlogged) for v in finals]


def longest_deadline_seconds(function: Function, finals: Sequence[Valve]) -> float:
    """The longest of the response time and the deadlines of the final elements that can be timed."""
    timed = [valve.limits for valve in finals if valve.feedback.taps or valve.element.stroke_seconds]
    return max(each.deadline_seconds for each in timed or [Limits.of(None, [function.response_seconds])])
