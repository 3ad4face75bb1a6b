"""When a function's trips begin and end.

A trip begins with the first of these. A state that is there at first sight, or after a gap, begins nothing,
unless the vote was seen to begin before the gap, or the PLC is then seen to ignore it.

    output    the PLC trips
    vote      the agent's own vote has held past its delay, and the PLC is not seen to trip
    movement  a final element reaches its safe state with no command
    counter   `trip_count` rises with no trip seen

It is over when the PLC has let go, and the vote is no longer met or is bypassed. If the PLC trips late, that
is the same trip, unless the cause had gone meanwhile. And a real demand is never lost in a trip of another
kind: it begins a new one. So does a later demand that finds the function out of its safe state.
"""

import math
from collections.abc import Mapping
from typing import Final

from siswatch.model.groups import channels_of
from siswatch.model.plant import Function
from siswatch.model.signals import Signal
from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.instants import Observation
from siswatch.tracking.memory import Key
from siswatch.tracking.record_lookup import RECORDS_SECONDS
from siswatch.tracking.trips.causes import Causes, Latch
from siswatch.tracking.trips.counters import TripCounter
from siswatch.tracking.trips.demands import Demand
from siswatch.tracking.trips.episodes import Episodes
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.holding import HoldCheck
from siswatch.tracking.trips.legs import final_elements, longest_deadline_seconds
from siswatch.tracking.trips.mismatch import Mismatch
from siswatch.tracking.trips.outputs import Output
from siswatch.tracking.trips.response_start import response_start
from siswatch.tracking.trips.trip import Evidence, TrackedTrip, TripCause
from siswatch.tracking.valves.stroke_log import excuse_data
from siswatch.tracking.valves.strokes import RecordedExcuse
from siswatch.tracking.valves.valve import TripCommand, Valve

_MOST_TOLD_APART: Final = 5  # counted trips; the first of them stands for the rest too
_IGNORED: Final = "it was asked to trip, and the PLC did not"
_TOO_LATE: Final = "the PLC tripped only after its deadline"
_STOPPED: Final = "the agent stopped before it was over"
_LOST: Final = "the link was lost before it was over"


class FunctionWatch:
    """In an update all functions read, then all begin their trips; the valves step; then all judge."""

    def __init__(
        self,
        function: Function,
        valves: Mapping[str, Valve],
        group: tuple[Latch, Signal | None] | None,
        around: TrackerContext,
    ) -> None:
        self.name, self._function, self._around, self._ledger = function.name, function, around, around.ledger
        finals = () if function.final is None else channels_of(function.final)
        self.valves = list({valves[channel.tag]: None for channel in finals})
        latch, shared_signal = group or (None, None)
        self._output = Output(function, function.signals.get("tripped", shared_signal), valves, around, self)
        self.causes = Causes(function, latch, around, self)
        elements = final_elements(self.valves, self._output, valves, around)
        watched = [*self.valves, *(each.prover for each in elements if each.prover is not None)]
        deadline_seconds = longest_deadline_seconds(function, self.valves)
        self._demand = Demand(function, self.causes, self._output, deadline_seconds, around, self)
        self.timer = Timer(self, [*self._output.links, *self.causes.links, *self._demand.links])
        self.timer.include(link for valve in watched for link in valve.timer.links)
        self._round = Timer(self, self.timer.links, routine=True)
        self._counter = None
        if "trip_count" in function.signals:
            tap = around.image.tap(function.signals["trip_count"], self)
            self.timer.include(tap.links)
            self._counter = TripCounter(self.name, tap, around.ledger, self.timer)
        self.mismatch = Mismatch(
            self.name, self.causes, self._demand, self._output, around.ledger, self.timer
        )
        self._hold = HoldCheck(self.name, self._demand, self._output, self.timer)
        self._episodes = Episodes(function, elements, around.ledger, self.timer)
        self._edge: Observation | None = None  # the PLC has tripped, and the cause is not yet settled
        self._onset: Onset | None = None  # of the demand that this trip of the PLC answers
        self._edge_is_late = False  # it came before a reload, so its time is not known
        # A vote that the PLC ignores at the very first sight may be a wrong address, and is only an alarm.
        self._is_proven = bool(around.ledger.memory) and not self.mismatch.flag.on
        self._strays: dict[Valve, Observation] = {}
        for valve in dict.fromkeys(watched):
            valve.dependants.append(self)
            around.find(valve.tag, "bypass", self.name, self)
        self._carry_on()
        self._show()

    @property
    def keys(self) -> list[Key]:
        """The states that depend on seeing the PLC trip."""
        if self._output.blind:
            return [self.mismatch.flag.key] if self._output.watched else []
        return [self.mismatch.flag.key, *(valve.unsafe_key for valve in self.valves if valve.feedback.taps)]

    def start(self, seen: Observation) -> None:
        def then(at: float) -> Observation:
            return Observation(at, seen.monotonic - max(seen.at - at, 0.0), self.timer.resolution_seconds)

        if (trip := self._episodes.trip) is not None:
            if trip.has_acted:
                self.causes.note_trip(then(trip.at))
            elif trip.awaits_plc and self._demand.excursion is None:
                self._demand.resume(then(trip.at if trip.vote_met_at is None else trip.vote_met_at))
            if trip.outcome is None:
                trip.rule("unverified", _STOPPED, seen)
        if not self.timer.links:  # its signals have left the plant file, so nothing will show a reset
            self._episodes.reset_if_over(seen, over=True)

    def carry_on_from(self, old: "FunctionWatch") -> None:
        """After a reload: a demand that the journal does not have yet is not lost."""
        self._demand.carry_on_from(old._demand)
        self.causes.voted = old.causes.voted
        awaited = self._output.links and all(link.awaited for link in self._output.links)
        if awaited and (old._edge is not None or old._output.acting is False):
            self._output.acting, self._edge_is_late = False, old._edge is not None

    def read(self, seen: Observation) -> bool:
        """Returns False for a function that is retired, which takes no further part."""
        output, demand = self._output, self._demand
        if self._ledger.is_retired(self.name, seen.at):
            for valve in self.valves:
                valve.hear(self.name, None, doubt=False, claim=False, holds=False)
            return False
        before, was_ripe = output.acting, demand.is_new and demand.has_passed_delay(seen)
        was_new = demand.is_new
        acting = before if any(link.awaited for link in output.links) else output.read()
        self.causes.read(seen)
        demand.read(seen, self.timer)
        self._is_proven |= output.is_in_sight and self.causes.vote.in_sight and demand.call != "due"
        if self._counter is not None:
            self._counter.read(seen)
        if acting and before is None:
            self._on_found_tripped(seen, cut_off=was_new)
        elif not output.blind and acting is None and before is False:
            self._on_lost(seen, ripe=was_ripe)
        if acting and before is False:
            self._reset_if_over(seen)
            self._edge = edge = self._edge or output.stamped(seen)
            self._onset = demand.onset(edge)
            self.causes.note_trip(edge, explained=False)
            if self._counter is not None:
                self._counter.saw_trip(seen)
        self._show()
        return True

    def begin(self, seen: Observation) -> None:
        if self._edge is not None:
            self._on_edge(
                self._edge, waited=self.timer.passed(self._edge.monotonic + self.timer.skew_seconds)
            )
        else:
            self._on_vote(seen)
            self._on_count()
        self._show()

    def judge(self, seen: Observation) -> None:
        if self._ledger.is_retired(self.name, seen.at):
            return
        self._on_movement()
        if (trip := self._episodes.trip) is not None:
            if trip.awaits_plc and self._demand.call is not None and (onset := self._demand.onset(seen)):
                trip.postpone(*self._unseen_trip_timing(onset))
            if trip.acted is not None and self._output.acting is False and self._edge is None:
                trip.release(self.timer, seen)
            trip.follow(self.timer, seen)
            self._reset_if_over(seen)
            if trip.outcome == "bypassed" and self._demand.call == "bypassed":
                trip.lapsed = False  # the same demand is back, under the same bypass
        self._hold.check(self._episodes.trip, seen)
        if self.mismatch.check(seen, elements_followed=trip is not None and bool(trip.legs)):
            self._on_ignored(seen)
        elif trip is not None and trip.awaits_plc and self._is_ignored_under_a_record(trip):
            trip.note_ignored(seen)
        elif trip is not None and trip.ignored and self._output.may_have_acted_unseen:
            trip.note_ignored(seen, ignored=False)
        if self._counter is not None and not self._episodes.chattering:
            self._counter.tell(seen)
        if self._demand.call is not None and not self._output.acting:
            self._round.passed(seen.monotonic + RECORDS_SECONDS)
        self._show()

    def close(self, seen: Observation) -> None:
        if self._edge is not None:
            self._on_edge(self._edge, waited=True)
        elif self._demand.is_new and self._demand.has_passed_delay(seen):
            self._open_unanswered(seen)
        if self._episodes.trip is not None:
            self._episodes.trip.interrupt(_STOPPED, seen)

    def _carry_on(self) -> None:
        """A reload misses nothing, so a PLC whose final elements were all normal had not tripped."""
        told = {
            self._ledger.state((valve.tag, "valve", None)) for valve in self.valves if valve.feedback.taps
        }
        links = self._output.links
        if (
            self._episodes.trip is None
            and links
            and all(link.awaited for link in links)
            and told == {"normal"}
        ):
            self._output.acting = False

    def _show(self) -> None:
        """Tells its final elements how it stands."""
        trip, acting = self._episodes.trip, self._output.acting
        driving = trip is not None and acting is not False and self._edge is None
        tripped = None
        if driving and trip is not None and trip.acted is not None:
            idle = trip.cause.kind == "test" and self._around.is_idle(self.name)
            tripped = TripCommand(trip.acted, trip.at, trip.witnessed, idle)
        holds = bool(acting and not self._output.weak)
        claim = self.causes.has_own or trip is not None or holds
        for valve in self.valves:
            valve.hear(self.name, tripped, doubt=acting is not False, claim=claim, holds=holds)

    def _open(
        self,
        start: Observation,
        cause: TripCause,
        evidence: Evidence,
        count: int = 1,
        onset: Onset | None = None,
    ) -> TrackedTrip:
        self._demand.take_up()
        return self._episodes.open(start, self.causes.in_context(cause, start), evidence, count, onset)

    def _own_cause(self) -> TripCause | None:
        """What the sensors' vote or the hand switch last showed, unless that was only faults."""
        causes = self.causes
        spell = causes.switched if causes.switch_may_be_on else causes.voted
        return None if spell is None or spell.cause.kind == "spurious" else spell.cause

    def _open_unanswered(self, seen: Observation) -> TrackedTrip | None:
        """Begins a trip for a demand that is cut off from sight, unless it is part of the open one."""
        cause, trip = self._own_cause(), self._episodes.trip
        if cause is None or (trip is not None and self._joins(trip, cause, seen)):
            return None
        return self._open(seen, cause, "vote", onset=self._demand.onset(seen))

    def _on_lost(self, seen: Observation, *, ripe: bool) -> None:
        """The PLC's output goes out of sight, so it may trip unseen."""
        if ripe and self._edge is None:
            self._open_unanswered(seen)
        if (trip := self._episodes.trip) is not None and trip.awaits_plc and not trip.legs:
            trip.interrupt(_LOST, seen)

    def _on_found_tripped(self, seen: Observation, *, cut_off: bool) -> None:
        """That begins nothing, unless a demand was seen to begin before the gap."""
        if cut_off and not self._output.weak:
            self._open_unanswered(seen)
        if (trip := self._episodes.trip) is None:
            return
        had_acted = trip.has_acted
        trip.resume(seen)
        if trip.has_acted and not had_acted:
            self.causes.note_trip(seen)
            if self._counter is not None:
                self._counter.saw_trip(seen)

    def _joins(self, trip: TrackedTrip, cause: TripCause, start: Observation) -> bool:
        if trip.cause.kind == "consequential" and trip.awaits_plc and trip.has_vote and not trip.lapsed:
            return True  # this vote began it
        return trip.cause.kind == "demand" or self.causes.in_context(cause, start).kind != "demand"

    def _is_unprotected(self, trip: TrackedTrip, cause: TripCause, seen: Observation) -> bool:
        """Whether a later demand finds that the open trip does not hold the safe state."""
        demand, output = self._demand, self._output
        if not (demand.is_another and trip.has_acted and trip.is_settled):
            return False
        if self.causes.in_context(cause, seen).kind != "demand":
            return False
        if output.acting is False:
            return demand.call == "bypassed" or not self._episodes.chattering
        counted = trip.cause.kind == "demand" and trip.outcome in ("failed", "bypassed")
        return bool(output.acting) and not counted and output.is_defeated_by(output.unsafe_valves())

    def _stands_alone(self, trip: TrackedTrip, cause: TripCause) -> bool:
        """Whether a trip of the PLC now is no part of it. One with no cause of its own is a late answer."""
        answers = cause.kind == "unclassified" and trip.fails_at < math.inf
        apart = (trip.lapsed and not answers) or trip.evidence in ("movement", "counter")
        return apart and not self._episodes.chattering

    def _on_edge(self, edge: Observation, *, waited: bool) -> None:
        cause = self.causes.explain(edge, self.timer, waited=waited)
        if cause is None:
            return
        self._edge = None
        if cause.kind == "unclassified" and (commanded := self._output.commanded()):
            if self._output.weak and all(self._is_anothers(valve) for valve in commanded):
                self.causes.note_trip(None)
                return
            cause = TripCause("test") if all(valve.is_testing for valve in commanded) else cause
        trip = self._episodes.trip
        too_late = False
        if trip is None or self._stands_alone(trip, cause) or not self._joins(trip, cause, edge):
            trip = self._open(edge, cause, "output")
            too_late = not self._edge_is_late and self._missed_deadline(trip, edge, self._onset)
            if not too_late:
                self._credit_sensors(trip)
        self._demand.take_up()
        by_hand = bool(self.causes.switch_on) and trip.cause.kind == "demand"
        onset = response_start(
            trip, edge, self._onset, self.causes, self.timer, edge_is_late=self._edge_is_late
        )
        if trip.cause.kind in ("demand", "unclassified"):  # the PLC may trip before the next sample
            onset = onset._replace(sample_seconds=self._demand.sample_seconds)
        if not trip.has_acted and math.isfinite(onset.earliest):
            trip.was_overdue = edge.monotonic > self._demand.failure_deadline(self.timer, onset.earliest)
        trip.act(edge, onset, by_hand=by_hand)
        if too_late:
            trip.expect_failure(edge.monotonic, _TOO_LATE)
        trip.lapsed = self._edge_is_late = False
        self.causes.note_trip(edge)

    def _missed_deadline(self, trip: TrackedTrip, answer: Observation, onset: Onset | None) -> bool:
        """A value inside the tolerance begins no trip, but the PLC's deadline counts from the trip point."""
        if onset is None or trip.cause.kind != "demand":
            return False
        doubt = max(onset.seen.resolution_seconds, answer.resolution_seconds) - self.timer.resolution_seconds
        met = onset.seen.monotonic + max(doubt, 0.0)
        return answer.monotonic > self._demand.failure_deadline(self.timer, met)

    def _is_anothers(self, valve: Valve) -> bool:
        """Whether normal control, or another function, accounts for its command."""
        return valve.element.also_operated or len(valve.claimants) > (self.name in valve.claimants)

    def _credit_sensors(self, trip: TrackedTrip) -> None:
        """Assessment leaves the credit out while a recorded outage or bypass covers the trip."""
        if self._demand.sample_seconds > (self._function.response_seconds or math.inf):
            return  # the log is too coarse to show that they responded in time
        if "demand" not in (trip.cause.kind, trip.cause.kind_without_outage):
            return
        excuse = excuse_data(RecordedExcuse("bypass", (self.name,), self._around.at))
        sensors = dict.fromkeys(self.causes.jumpered_sensors(), excuse)
        for tag in dict.fromkeys([*self.causes.proven_sensors(), *sensors]):
            if (coverage := self._around.plant.elements[tag].trip_coverage) > 0:
                data = {"coverage": coverage, "partial": False, "trip_at": trip.at, "function": self.name}
                self._ledger.add("credit", tag, trip.at, data | sensors.get(tag, {}))

    def _on_vote(self, seen: Observation) -> None:
        demand, output, trip = self._demand, self._output, self._episodes.trip
        # However the vote came to stand, a PLC that is seen to ignore it fails a demand.
        ignored = self._is_proven and demand.call == "due" and output.shows_no_trip
        if not (demand.is_new or ignored) or demand.since is None or (cause := self._own_cause()) is None:
            return
        unprotected = trip is not None and self._is_unprotected(trip, cause, seen)
        covered = (output.acting and not output.weak) or (trip is not None and self._joins(trip, cause, seen))
        if covered and not unprotected:
            demand.take_up()
            return
        # A PLC that is seen not to trip needs time to answer, and a limit switch needs time to settle.
        grace = 0.0 if (output.blind or output.acting) and not unprotected else self.timer.skew_seconds
        if not demand.has_outlasted(self.timer, grace):
            return
        if output.blind and not demand.is_new and not demand.has_outlasted_deadline(self.timer):
            return  # only final elements that stay put show that the PLC ignores it
        onset = demand.onset(seen) or Onset(demand.since)
        cause = self.causes.explain(seen, self.timer, waited=True) or cause
        still_tripped = unprotected and bool(output.acting)
        follows = trip is not None and trip.cause.kind == cause.kind == "consequential"
        if trip is not None and follows and still_tripped and trip.outcome in ("failed", "bypassed"):
            trip.note_vote(cause, seen)
            demand.take_up()
            return
        trip = self._open(seen, cause, "vote", onset=onset)
        trip.ignored = output.acting is False and demand.is_excused_by_records
        if still_tripped:
            trip.act(seen, onset)
            trip.witnessed = False
            self.causes.note_trip(seen)
        elif demand.call == "bypassed":
            trip.rule(
                "bypassed", "the vote was met while a bypass or an unarmed channel kept it from acting", seen
            )
        elif output.acting is not False:
            onset, due_from = self._unseen_trip_timing(onset)
            trip.watch(onset.seen, onset, due_from=due_from)
            self.causes.note_trip(demand.since)
        elif demand.call == "doubtful":
            trip.rule("unverified", "the PLC did not trip, and a test or an unseen bypass may be why", seen)

    def _unseen_trip_timing(self, onset: Onset) -> tuple[Onset, float]:
        """The start of the response time, and of the elements' deadlines, when the PLC is not seen to trip.

        A flicker may have restarted the PLC's timer, but not after a valve had begun to move.
        """
        demand, first = self._demand, onset.seen
        due_from = demand.trip_due
        if not self._output.blind or due_from <= first.monotonic + demand.delay_seconds:
            return onset, due_from
        watched = [valve for valve in self.valves if valve.feedback.taps]
        witnesses = [
            valve
            for valve in watched
            if valve.feedback.shows_leaving
            and valve.moves_only_for(self._function)
            and not (valve.element.also_operated or valve.is_testing or valve.partial_testing)
        ]
        since = first.monotonic - self.timer.skew_seconds
        moves = [left for each in witnesses if (left := each.feedback.left) and left.monotonic >= since]
        if moves:
            left = min(moves, key=lambda move: move.monotonic)
            due_from = min(due_from, max(left.monotonic, first.monotonic + demand.delay_seconds))
            return demand.onset(left if left.monotonic > first.monotonic else first) or onset, due_from
        if len(witnesses) < len(watched):  # the PLC may have tripped before the flicker, and nothing shows it
            onset = onset._replace(earliest=min(onset.earliest, first.monotonic))
        return onset, due_from

    def _is_ignored_under_a_record(self, trip: TrackedTrip) -> bool:
        demand, output = self._demand, self._output
        if not (output.shows_no_trip and demand.is_excused_by_records):
            return False
        if output.blind:  # a trip that follows its final elements is judged by them
            return not trip.legs and demand.has_outlasted_deadline(self.timer)
        return demand.has_outlasted(self.timer, self.timer.skew_seconds)

    def _on_ignored(self, seen: Observation) -> None:
        """Nothing excuses the PLC, and it has not tripped. It has until the deadline to do so."""
        trip = self._episodes.trip
        if trip is not None and trip.awaits_plc:
            trip.expect_failure(self._demand.failure_deadline(self.timer), _IGNORED)
            trip.follow(self.timer, seen)

    def _on_movement(self) -> None:
        for valve in self.valves:
            stray = valve.stray
            if stray is None or self._strays.get(valve) is stray:
                continue
            self._strays[valve] = stray
            if self._episodes.trip is not None or self._edge is not None or self._output.acting:
                continue
            if valve.commanded is False:
                self._open(stray, TripCause("spurious", valve.tag), "movement").watch(
                    stray, Onset(stray), [valve]
                )
            elif self._output.blind:
                self._on_blind_movement(valve, valve.feedback.left or stray)

    def _on_blind_movement(self, valve: Valve, left: Observation) -> None:
        """No command can be seen, so the movement is all that shows the trip."""
        cause = self.causes.explain(left, self.timer, waited=True)
        if cause is not None and (cause.kind != "unclassified" or valve.claimants <= valve.moved_for):
            valve.moved_for.add(self.name)
            moved = [each for each in self.valves if each.feedback.position != "normal"]
            onset = self._demand.onset(left) if cause.kind == "demand" else None
            trip = self._open(left, cause, "movement", onset=onset)
            trip.watch(left, onset or Onset(left), None if onset else moved)
            if valve.feedback.shows_leaving and self._missed_deadline(trip, left, onset):
                trip.expect_failure(left.monotonic, _TOO_LATE)

    def _on_count(self) -> None:
        counter = self._counter
        if counter is None or (since := counter.since) is None:
            return
        for valve in self.valves:
            valve.excuse(since)
        trip = self._episodes.trip
        if trip is not None and trip.awaits_plc and trip.interrupted and counter.after_gap:
            trip.has_acted = True
            counter.claim_one()
        if trip is not None or not (missed := counter.missed):
            return
        found = (
            self.causes.from_first_out(since, self.timer)
            if counter.after_gap
            else self.causes.explain(since, self.timer, waited=True)
        )
        why = "the agent was not watching" if counter.after_gap else "it was shorter than a poll"
        # What is still to be seen of a cause belongs to the last of them.
        causes = [TripCause("unclassified")] * (min(missed, _MOST_TOLD_APART) - 1) + [
            found or TripCause("unclassified")
        ]
        for index, cause in enumerate(causes):
            trip = self._open(since, cause, "counter", 1 if index else missed - len(causes) + 1)
            trip.rule("unverified", f"the PLC counted it, but {why}", since)
        counter.settle()

    def _reset_if_over(self, seen: Observation) -> None:
        trip = self._episodes.trip
        if trip is None:
            return
        # A PLC with no latch lets go at each flicker, which ends nothing until an element has got there.
        flickers = not trip.has_acted or (self.causes.vote.is_near and not trip.has_moved)
        lingers_until = self._demand.lingers_until if flickers else -math.inf
        if self._episodes.reset_if_over(seen, over=self._is_over(trip), lingers_until=lingers_until):
            self._demand.end_excursion()
            self.causes.note_trip(None)
            # A count, or a vote, may have been waiting for it.
            self.timer.passed(seen.monotonic + self.timer.resolution_seconds)

    def _is_over(self, trip: TrackedTrip) -> bool:
        output, causes = self._output, self.causes
        if self._edge is not None or not (output.blind or output.acting is False):
            return False
        if (trip.evidence == "movement" or output.blind) and not trip.are_valves_back(self.valves):
            return False
        if causes.unarmed or (trip.has_acted and self._demand.call == "bypassed"):
            return True
        return causes.vote.is_quiet and not causes.switch_may_be_on
