"""One trip, from its start to its reset: what it tells the journal."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Final, Literal

from siswatch.model.events import TripKind, TripOutcome
from siswatch.model.plant import Function
from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import Observation
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.legs import FinalElement, Leg
from siswatch.tracking.trips.recorded_excuses import LegExcuses
from siswatch.tracking.trips.verdict_log import Step, TripJudgement, VerdictLog, element_result
from siswatch.tracking.trips.verdicts import detail_of, is_overdue, judge, valves_to_blame
from siswatch.tracking.valves.valve import Valve

# What showed it first: the PLC's output, the agent's own vote, a final element moving, or `trip_count`.
Evidence = Literal["output", "vote", "movement", "counter"]
_RELEASED_LATE: Final = "the safe state was not reached within the response time, and the PLC then reset"


@dataclass(frozen=True, slots=True)
class TripCause:
    kind: TripKind
    first_out: str | None = None
    steps: tuple[Step, ...] = ()
    kind_without_outage: TripKind | None = None  # where only a recorded outage makes it a test


class TrackedTrip:
    def __init__(
        self,
        function: Function,
        elements: Sequence[FinalElement],
        at: float,
        cause: TripCause,
        evidence: Evidence,
        ledger: EventEmitter,
    ) -> None:
        self.at, self.cause, self.evidence = at, cause, evidence
        self.acted: Observation | None = None  # when the PLC was seen to trip
        self.legs: dict[str, Leg] = {}
        self.onset: Onset | None = None  # where its response time starts
        self.vote_met_at: float | None = None  # for one that the PLC's output did not begin
        self.vote_onset: Onset | None = None  # the same, as this tracker saw it
        self.has_acted = False  # as far as is known, which a restart does not forget
        self.witnessed = True  # `acted` is when the PLC tripped, and not when a new tracker found it so
        self.lapsed = False  # its cause went away for a while, and the PLC had not acted
        self.interrupted = False  # a part of it was out of sight
        self.fails_at = math.inf  # the monotonic time at which it has failed, unless the PLC acts first
        self.was_overdue = False  # the PLC tripped after its deadline, and a gap kept that from being ruled
        self.ignored = False  # the PLC did not trip, and only a record, which may yet change, excuses that
        self._why_it_fails = ""
        self._due_from = math.inf
        self._function, self._elements, self._ledger = function, elements, ledger
        self._log = VerdictLog(cause.steps)
        self._excuses: LegExcuses | None = None
        self._under_record: dict[str, Any] | None = None  # the verdict while the records stand
        self._late_release_excuse: dict[str, Any] | None = None  # the same, once a late reset has failed it
        self._unfinished = False
        self._again = False
        self._judged: object = None  # the legs' outcomes at the last judgement

    @classmethod
    def remembered(
        cls, function: Function, elements: Sequence[FinalElement], ledger: EventEmitter
    ) -> "TrackedTrip | None":
        """The trip that was open when the last tracker stopped."""
        event = ledger.memory.get((function.name, "trip", None))
        if event is None or event.kind != "trip":
            return None
        cause = TripCause(event.data.get("kind", "unclassified"), event.data.get("first_out"))
        trip = cls(function, elements, event.at, cause, event.data.get("evidence", "output"), ledger)
        trip.vote_met_at, trip.interrupted = event.data.get("vote_met_at"), True
        verdict = ledger.memory.get((function.name, "trip-verdict", None))
        if verdict is not None and verdict.data["trip_at"] == event.at:
            trip._log, trip.ignored = VerdictLog.remembered(verdict.data), "ignored" in verdict.data
            trip._under_record = verdict.data.get("under_record")
        elif trip.vote_met_at is not None and cause.first_out != "manual":
            trip._log.steps[trip.vote_met_at, function.name, "vote-met"] = None
        trip.has_acted = trip.evidence == "output" or trip._log.has_step(function.name, "tripped")
        trip._unfinished = trip.has_acted and trip._log.is_open
        return trip

    @property
    def outcome(self) -> TripOutcome | None:
        return self._log.outcome

    @property
    def awaits_plc(self) -> bool:
        """The agent's own vote began it, and the PLC has not been seen to trip."""
        return self.evidence == "vote" and not self.has_acted

    @property
    def is_settled(self) -> bool:
        """It has a verdict, and no final element is still awaited."""
        return self.outcome is not None and all(leg.outcome is not None for leg in self.legs.values())

    @property
    def has_vote(self) -> bool:
        """The function's own vote was met in it."""
        return self._log.has_step(self._function.name, "vote-met")

    @property
    def has_moved(self) -> bool:
        return any(leg.reached is not None for leg in self.legs.values())

    def announce(self, count: int = 1) -> None:
        data: dict[str, Any] = {"kind": self.cause.kind, "first_out": self.cause.first_out}
        data["evidence"] = self.evidence
        if self.cause.kind_without_outage is not None:
            data["kind_without_outage"] = self.cause.kind_without_outage
        if count > 1:
            data["count"] = count
        if self.vote_met_at is not None:
            data["vote_met_at"] = self.vote_met_at
        self._ledger.add("trip", self._function.name, self.at, data)

    def act(self, edge: Observation, onset: Onset, *, by_hand: bool = False) -> None:
        """The PLC trips. A second attempt changes the verdict only by showing more, or worse.

        The hand switch does not answer a vote that the PLC has ignored.
        """
        self._again, self.interrupted = self.has_acted, self.has_acted and self._has_gaps()
        if not self._again:
            self._log.steps[edge.at, self._function.name, "tripped"] = None
        elif self.onset is not None and self.acted is not None and not self.has_moved:
            onset = self.onset.widened(edge.monotonic - self.acted.monotonic)  # it let go at a flicker
        else:
            onset = Onset(edge)
        if not by_hand:
            self.fails_at = math.inf
        self.has_acted, self.acted, self.witnessed, self._unfinished = True, edge, True, False
        self.watch(edge, onset)

    def resume(self, seen: Observation) -> None:
        """The PLC is found tripped after a gap. An element may yet be seen to fail, but not to succeed."""
        if self._unfinished or (self.awaits_plc and not self.legs):
            self.act(seen, Onset(seen, -math.inf))
            self.witnessed, self.interrupted = False, True
            for leg in self.legs.values():
                leg.lost = True

    def watch(
        self,
        start: Observation,
        onset: Onset,
        sent: Iterable[Valve] | None = None,
        due_from: float | None = None,
    ) -> None:
        """Starts to follow the final elements, or only those `sent`. Their deadlines count from `due_from`."""
        chosen = None if sent is None else set(sent)
        self.onset, self._judged = onset, None
        self._due_from = start.monotonic if due_from is None else due_from
        self.legs = {
            element.valve.tag: Leg(
                element,
                self._function,
                start,
                self._due_from,
                witnessed=chosen is None or element.valve in chosen,
            )
            for element in self._elements
        }
        self._excuses = LegExcuses(self._function.name, self.legs, start)

    def postpone(self, onset: Onset, due_from: float) -> None:
        """With no output in sight: a flicker may have restarted the PLC's timer, unless an element has moved."""
        waiting = all(leg.left is None and leg.reached is None for leg in self.legs.values())
        if not (self.legs and waiting and self.outcome is None):
            return
        if due_from > self._due_from:
            self.watch(onset.seen, onset, due_from=due_from)
        elif self.onset is not None and self.onset.seen.monotonic == onset.seen.monotonic:
            # The whole flicker counts only once the restarted timer has had time to run out.
            self.onset = self.onset._replace(seen=onset.seen)

    def note_vote(self, cause: TripCause, seen: Observation) -> None:
        """The function's own vote is met after the verdict."""
        if not self.has_vote:
            self._log.steps.update(dict.fromkeys(cause.steps))
            self._write(seen)

    def note_ignored(self, seen: Observation, *, ignored: bool = True) -> None:
        if self.ignored != ignored:
            self.ignored = ignored
            if self.outcome is not None:
                self._write(seen)

    def expect_failure(self, deadline: float, why: str) -> None:
        """`failed` is permanent, so it waits until nothing can be in time any more."""
        if self.outcome != "failed" and math.isinf(self.fails_at):
            self.fails_at, self._why_it_fails = deadline, why

    def fail_by(self, valves: Iterable[Valve], why: str, seen: Observation) -> None:
        """These stay out of their safe state while the demand stands, whatever they did or were excused before."""
        for leg in (self.legs[valve.tag] for valve in valves):
            leg.outcome = "failed"
            leg.end()
            if leg.valve.commanded:
                leg.blamed = True
                leg.valve.blame_from_now(seen, self._function.name, self.at, why)
        self._why_it_fails, self._excuses = why, None
        self._judged = [leg.outcome for leg in self.legs.values()]
        self._fail(seen)

    def follow(self, timer: Timer, seen: Observation) -> None:
        if self._excuses is not None:
            self._excuses.read_records(seen)
        for leg in self.legs.values():
            logged = leg.slow_travel
            leg.update(timer)
            if leg.slow_travel is not None and logged is None:
                name, bypassed_at = self._function.name, self._bypassed_at(leg)
                leg.valve.log_slow_travel(seen, leg.slow_travel, name, self.at, bypassed_at)
        if self.fails_at < math.inf and timer.passed(self.fails_at):
            self._fail(seen)
        self._judge(seen)
        self._note_late_arrivals(seen)

    def release(self, timer: Timer, seen: Observation) -> None:
        """The PLC has let go, so nothing that the final elements do from now on belongs to it."""
        waiting = [leg for leg in self.legs.values() if leg.outcome is None]
        for leg in waiting:
            leg.update(timer)
        short = {leg for leg in waiting if leg.is_seen_short}
        onset, acted = self.onset, self.acted
        if short and onset and acted and is_overdue(self._function, self.legs, short, onset, seen):
            deadline_seconds = max(leg.valve.limits.deadline_seconds for leg in short)
            self.expect_failure(acted.monotonic + deadline_seconds, _RELEASED_LATE)
            self._excuse_late_release(short, onset, seen)
        self._end_legs(seen)

    def _excuse_late_release(self, short: set[Leg], onset: Onset, seen: Observation) -> None:
        excuses, self._late_release_excuse = self._excuses, None
        if excuses is None or self.outcome == "failed":
            return
        held = {leg for leg in short if leg.valve.tag in excuses.bypassed_at}
        if not is_overdue(self._function, excuses.legs(), short - held, onset, seen):
            elements = {leg.valve.tag: excuses.by_bypass(leg.valve.tag, "unverified") for leg in held}
            detail = "the PLC reset before a bypassed element had reached its safe state"
            self._late_release_excuse = {
                "outcome": self.outcome if self.outcome in ("slow", "bypassed") else "unverified",
                "detail": detail,
                "elements": elements | excuses.elements(),
            }

    def conclude(self, seen: Observation) -> None:
        """It is reset, or another trip takes its place, so the PLC can no longer answer it."""
        if self.fails_at < math.inf:
            self._fail(seen)
        self.interrupt("it ended before its outcome was seen", seen)

    def interrupt(self, why: str, seen: Observation) -> None:
        """The agent stops, or loses sight of the PLC."""
        self.fails_at, self.interrupted = math.inf, True
        self._end_legs(seen)
        if self.outcome is None:
            self.rule("unverified", why, seen)

    def rule(self, outcome: TripOutcome, detail: str, seen: Observation) -> None:
        """A verdict in which the final elements had no part."""
        elements = {
            each.valve.tag: element_result(
                "bypassed" if outcome == "bypassed" and each.valve.feedback.taps else "unverified"
            )
            for each in self._elements
        }
        self._tell(TripJudgement(outcome, detail, elements, extra=self._suspects(outcome)), seen)

    def are_valves_back(self, valves: Iterable[Valve]) -> bool:
        """For a trip whose end no output shows."""
        watched = [valve for valve in valves if valve.feedback.taps and not valve.element.also_operated]
        moved = [valve for valve in watched if valve.tag == self.cause.first_out] or watched
        settled = all(leg.outcome is not None for leg in self.legs.values())
        return settled and all(valve.feedback.position in ("normal", "between") for valve in moved)

    def reset(self, at: float) -> None:
        self._ledger.add("trip-reset", self._function.name, max(at, self.at), {"trip_at": self.at})

    def _has_gaps(self) -> bool:
        return self.interrupted or any(leg.lost for leg in self.legs.values())

    def _end_legs(self, seen: Observation) -> None:
        for leg in self.legs.values():
            leg.end()
        self._judge(seen)

    def _fail(self, seen: Observation) -> None:
        self.fails_at, self._under_record = math.inf, None
        if self._why_it_fails == _RELEASED_LATE:
            # The legs' outcomes do not show a late reset, so judging them again would lose its excuse.
            self._under_record = self._late_release_excuse
            self._judged = [leg.outcome for leg in self.legs.values()]
        if not self.legs:
            self.rule("failed", self._why_it_fails, seen)
            return
        elements = {
            tag: element_result(leg.outcome or "unverified", leg.span) for tag, leg in self.legs.items()
        }
        self._tell(
            TripJudgement("failed", self._why_it_fails, elements, extra=self._suspects("failed")), seen
        )

    def _judge(self, seen: Observation) -> None:
        state = [leg.outcome for leg in self.legs.values()]
        if self.onset is None or None in state or state == self._judged or self.fails_at < math.inf:
            return
        self._judged = state
        if self.acted is None and self.cause.kind == "demand":
            self._blame_by_witness(seen)
        final, limit = self._function.final, self._function.response_seconds
        outcome, span = judge(final, self.legs, self.onset, limit)
        detail = detail_of(outcome, self.legs)
        if self.acted is not None and outcome != "failed" and self.cause.kind != "test":
            self._blame_uncommanded(seen)
        if self.evidence == "movement" and self.vote_met_at is None:
            mover = self.cause.first_out or "a final element"
            span, detail = None, f"{mover} went to its safe state, and no command was seen"
        if outcome == "slow" and self.was_overdue and self.outcome != "bypassed":
            outcome, span, detail = "failed", None, "the PLC tripped only after its deadline"
        if self.outcome == "bypassed" and outcome != "failed":
            outcome, detail = "bypassed", "a bypass kept it from acting at first"
        elif outcome == "success" and self._again and self.interrupted:
            outcome, span, detail = "unverified", None, "the first attempt to trip was not seen to its end"
        elements = {tag: element_result(leg.outcome, leg.span) for tag, leg in self.legs.items()}
        extra = self._suspects(outcome)
        if outcome == "slow":
            extra = {"slowed_by": valves_to_blame(final, self.legs, self.onset.seen, limit)}
        before, self._under_record = self._under_record, self._judge_under_records(self.onset)
        self._tell(
            TripJudgement(outcome, detail, elements, span, extra), seen, revised=before != self._under_record
        )

    def _judge_under_records(self, onset: Onset) -> dict[str, Any] | None:
        """The verdict with the late elements that a record excuses. None where a record changes nothing."""
        if self._excuses is None:
            return None
        legs, elements, earlier = self._excuses.legs(), self._excuses.elements(), self._under_record
        outcome, _ = judge(self._function.final, legs, onset, self._function.response_seconds)
        if earlier is not None and earlier["outcome"] in ("bypassed", "slow") and outcome != "failed":
            return earlier
        if not elements:
            return earlier if outcome == "success" else None
        if outcome == "slow" and self.was_overdue:
            outcome = "failed"
        if self.outcome == "bypassed" and outcome != "failed":
            outcome = "bypassed"
        return {"outcome": outcome, "detail": detail_of(outcome, legs), "elements": elements}

    def _suspects(self, outcome: TripOutcome) -> dict[str, Any]:
        if outcome != "failed" or self.cause.kind == "test":
            return {}
        return {"suspects": [tag for tag, leg in self.legs.items() if leg.is_suspect]}

    def _blame_by_witness(self, seen: Observation) -> None:
        """With no output in sight, an element that moves for this function alone shows that the PLC tripped."""
        witnesses = [
            tag
            for tag, leg in self.legs.items()
            if leg.reached is not None
            and not (leg.was_already_safe or leg.watched.element.also_operated or leg.watched.is_testing)
            and leg.watched.moves_only_for(self._function)
        ]
        for leg in self.legs.values() if witnesses else ():
            if leg.is_suspect and leg.valve.command_tap is None and not leg.valve.is_testing:
                self._blame(leg, f"it did not reach its safe state, and {witnesses[0]} did", seen)

    def _blame_uncommanded(self, seen: Observation) -> None:
        """The trip has not failed, so nothing else would show that the vote has lost this channel."""
        for leg in self.legs.values():
            if leg.is_suspect and leg.movement is None and not leg.valve.is_testing:
                self._blame(leg, "the PLC tripped, and it was not commanded to its safe state", seen)

    def _blame(self, leg: Leg, detail: str, seen: Observation) -> None:
        leg.blamed = True
        leg.valve.blame(seen, self._function.name, self.at, detail, self._bypassed_at(leg))

    def _bypassed_at(self, leg: Leg) -> float | None:
        return None if self._excuses is None else self._excuses.bypassed_at.get(leg.valve.tag)

    def _note_late_arrivals(self, seen: Observation) -> None:
        failed = self._log.failed_elements
        late = [
            each.valve
            for each in self._elements
            if each.valve.tag in failed
            and each.valve.feedback.position == "safe"
            and not self._log.has_step(each.valve.tag, "safe")
        ]
        for valve in late:
            if valve.feedback.left is not None and valve.feedback.shows_leaving:
                self._log.steps[valve.feedback.left.at, valve.tag, "left-normal"] = None
            span = None if valve.movement is None else valve.movement.span
            self._log.add_arrival(valve.tag, (valve.feedback.arrived or seen).at, span)
        if late:
            self._write(seen)

    def _tell(self, finding: TripJudgement, seen: Observation, *, revised: bool = False) -> None:
        changed = self._log.revise(finding, only_if_worse=self._again) or revised
        if changed or (self.onset is not None and not self._again):  # the first attempt adds to the timeline
            self._log.steps.update(dict.fromkeys(self._movements()))
            self._write(seen)

    def _write(self, seen: Observation) -> None:
        data: dict[str, Any] = {
            "trip_at": self.at,
            "kind": self.cause.kind,
            "first_out": self.cause.first_out,
        }
        data |= self._log.data()
        data["response_limit_seconds"] = self._function.response_seconds
        data["stroke_limits"] = {
            each.valve.tag: each.valve.limits.limit_seconds
            for each in self._elements
            if each.valve.feedback.taps
        }
        if self.ignored and not self.has_acted:
            data["ignored"] = True
        if self._under_record is not None:
            data["under_record"] = self._under_record
        if provers := {each.valve.tag: each.prover.tag for each in self._elements if each.prover}:
            data["proved_by"] = provers
        self._ledger.add("trip-verdict", self._function.name, max(seen.at, self.at), data)

    def _movements(self) -> Iterable[Step]:
        for leg in self.legs.values():
            valve = leg.watched
            if leg.was_already_safe:
                yield self.at, valve.tag, "already-safe"
                continue
            if leg.movement is not None and valve.command_tap is not None:
                yield leg.movement.commanded.at, valve.tag, "commanded"
            if leg.left is not None and valve.feedback.shows_leaving:
                yield leg.left.at, valve.tag, "left-normal"
            if leg.reached is not None:
                yield leg.reached.at, valve.tag, "safe"
