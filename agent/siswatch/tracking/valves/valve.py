"""A final element: whether it is commanded, what its strokes earn, and what is wrong with it."""

import math
from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

from siswatch.model.plant import Element, Function
from siswatch.model.signals import Signal
from siswatch.tracking.acquisition.flags import any_on
from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.debounce import DebouncedFlag
from siswatch.tracking.instants import MeasuredDuration, Observation
from siswatch.tracking.memory import Key
from siswatch.tracking.record_lookup import LATE_END_SECONDS
from siswatch.tracking.valves.partials import PartialTests
from siswatch.tracking.valves.positions import Feedback
from siswatch.tracking.valves.stroke_log import StrokeLog
from siswatch.tracking.valves.strokes import Limits, Movement, RecordedExcuse
from siswatch.tracking.valves.unsafe import UnsafeStateWatch

FINAL_SIGNALS: Final = frozenset({"commanded", "at_safe", "at_normal", "position", "partial_testing"})


class TripCommand(NamedTuple):
    """A function that has tripped."""

    tripped: Observation
    trip_at: float | None
    witnessed: bool  # `tripped` is when it did, and not when it was found so
    idle: bool = False  # it is a test with no hazard, such as in a turnaround


class Valve:
    """It reads its signals; its functions read theirs, and tell it how they stand; and then it steps."""

    def __init__(
        self,
        element: Element,
        signals: Mapping[str, Signal],
        users: Sequence[Function],
        around: TrackerContext,
    ) -> None:
        self.tag, self.element, self._around = element.tag, element, around
        self._key: Key = (self.tag, "valve", None)
        self._users = tuple(function.name for function in users)
        self._groups = {function.trip_group for function in users}
        self.limits = Limits.of(element.stroke_seconds, (function.response_seconds for function in users))
        self.feedback = Feedback(signals, element.safe_position, around.image, self)
        self.command_tap, self._partial_tap = (
            around.image.tap(signals[name], self) if name in signals else None
            for name in ("commanded", "partial_testing")
        )
        taps = [tap for tap in (self.command_tap, self._partial_tap, *self.feedback.taps) if tap is not None]
        self.timer = Timer(self, (link for tap in taps for link in tap.links))
        self.dependants: list[object] = []
        self.commanded: bool | None = None
        self.partial_testing: bool | None = False
        self.movement: Movement | None = None
        self.stray: Observation | None = None  # when it reached safe with no command seen, while it is there
        self.claimants: set[str] = set()  # its functions that have tripped, or have cause to
        self.moved_for: set[str] = set()  # those whose trip is nothing but its present movement
        self._drivers: dict[str, TripCommand] = {}
        self._doubters: set[str] = set()  # its functions that may have tripped
        self._holders: set[str] = set()  # those that surely have, whether or not that was seen to begin
        self._bypass = around.find(self.tag, "bypass", None, self)
        self._forcible = [
            flag
            for scope in (None, *self._users)
            for flag in around.find(self.tag, "bypass", scope)
            if flag.can_be_forced
        ]
        self._testing = around.find(self.tag, "testing", None, self)
        self._last_sent = -math.inf  # when it last had a reason to move
        self._last_partial: Observation | None = None  # the end of a partial test, until it is back from it
        self._explained: Observation | None = None  # the departure from normal that has been dealt with
        self._travel_logged: Observation | None = None  # the arrival of the last stroke timed with no command
        self._switches = DebouncedFlag((self.tag, "switches", None), around.ledger, self.timer)
        self._uncommanded = DebouncedFlag((self.tag, "uncommanded", None), around.ledger, self.timer)
        self._log = StrokeLog(self.tag, self.limits, around.ledger)
        self._unsafe = UnsafeStateWatch(
            self.tag, self.feedback, self.limits, self._log, around.ledger, self.timer
        )
        tap = self._partial_tap
        self._partials = (
            None if tap is None else PartialTests(element, tap, self.feedback, self.limits, self._log)
        )

    @property
    def keys(self) -> list[Key]:
        """The states that its own signals let it keep in the ledger."""
        if not self.feedback.taps:
            return []
        keys = [self._key, self._uncommanded.key]
        keys += [self._switches.key] if self.feedback.has_both_switches else []
        return keys + ([self.unsafe_key] if self.command_tap is not None else [])

    @property
    def unsafe_key(self) -> Key:
        return self._unsafe.flag.key

    @property
    def is_testing(self) -> bool:
        return bool(any_on(self._testing))

    def moves_only_for(self, function: Function) -> bool:
        """Whether that function, or its trip group, is all that uses it."""
        return len(self._users) == 1 or (
            function.trip_group is not None and self._groups == {function.trip_group}
        )

    def has_recorded_bypass(self, function: str) -> bool:
        context = self._around.context
        return any(context.recorded_bypass(subject, function) for subject in (self.tag, function))

    def is_bypassed(self, function: str) -> bool | None:
        """Whether the PLC shows a bypass, of it or of that function, that may keep it from moving."""
        around = self._around
        flags = (*around.find(function, "bypass"), *around.find(function, "override"))
        return any_on(flags + around.find(self.tag, "bypass", function))

    def read(self, seen: Observation) -> None:
        if self.partial_testing:
            self.excuse(seen)
            self._last_partial = seen
        self.partial_testing = self._partial_tap is not None and self._partial_tap.flag()
        if not self.feedback.taps:
            return
        self.feedback.read(seen)
        if self.feedback.position != "safe":
            self.stray = None
            self.moved_for.clear()
        links = {link for tap in self.feedback.taps for link in tap.links}
        if all(link.up for link in links) or (len(links) > 1 and not any(link.awaited for link in links)):
            self._tell_position(seen)

    def hear(
        self, function: str, tripped: TripCommand | None, *, doubt: bool, claim: bool, holds: bool
    ) -> None:
        if tripped is None:
            self._drivers.pop(function, None)
        else:
            self._drivers[function] = tripped
        (self._doubters.add if doubt else self._doubters.discard)(function)
        (self.claimants.add if claim else self.claimants.discard)(function)
        (self._holders.add if holds else self._holders.discard)(function)

    def blame(
        self, seen: Observation, function: str, trip_at: float, detail: str, bypassed_at: float | None
    ) -> None:
        """For a trip in which no command to it was seen. `bypassed_at` is of a recorded bypass."""
        excuse = None if bypassed_at is None else RecordedExcuse("bypass", (function,), bypassed_at)
        self._log.failure(seen, detail, function, trip_at, commanded_at=trip_at, under_record=excuse)

    def blame_from_now(self, seen: Observation, function: str, trip_at: float, detail: str) -> None:
        """For an element that was safe, or was excused, earlier in the trip."""
        self._log.failure(seen, detail, function, trip_at)

    def log_slow_travel(
        self,
        seen: Observation,
        travel: MeasuredDuration,
        function: str,
        trip_at: float,
        bypassed_at: float | None,
    ) -> None:
        """For a trip in which no command was in sight. The whole stroke took at least as long as its travel."""
        if self._travel_logged is not self.feedback.arrived:
            self._travel_logged = self.feedback.arrived
            excuse = None if bypassed_at is None else RecordedExcuse("bypass", (function,), bypassed_at)
            self._log.stroke(seen, "slow", travel, (function, trip_at), partial=False, under_record=excuse)

    def excuse(self, seen: Observation) -> None:
        """It has a reason to be moving about now."""
        self._last_sent = max(self._last_sent, seen.monotonic)

    def step(self, seen: Observation) -> bool:
        """Returns whether that changed anything that its functions judge by."""
        state = self._state()
        before, self.commanded = self.commanded, self._read_command()
        if self.commanded or before or self.partial_testing:
            self.excuse(seen)
        if self.feedback.taps:
            forced = any(flag.forced is not False for flag in self._forcible)
            self.feedback.unreliable = forced or self._around.ledger.is_chattering(self._key)
            self._follow_stroke(seen, before)
            if self._partials is not None:
                self._partials.step(
                    seen,
                    self.timer,
                    self._may_be_held,
                    self._recorded_for_any,
                    commanded=bool(self.commanded),
                )
            both = self.feedback.both_switches
            self._switches.update(both and not self._is_worked_on(), seen, "both limit switches are on")
            self._check_departure(seen)
            self._check_return(seen)
            sent = True if self.command_tap is None and self._holders else self.commanded
            movement = self.movement
            overdue = movement is not None and movement.accounted == "failed" and movement.arrived is None
            overdue = overdue and movement is not None and movement.under_record is None
            if movement is not None and movement.arrived is not None:
                self._unsafe.trip_at = movement.trip_at
            self._unsafe.step(seen, sent, self._is_excused_from_safe_state, self._is_idle, overdue=overdue)
        return self._state() != state

    def cut_short(self, running: "Valve", seen: Observation) -> None:
        """The tracker that has `running` ends. A stroke that no trip's verdict tells of is left unverified."""
        if running._partials is not None and running._partials.is_running:
            self._log.stroke(seen, "unverified", None, partial=True)
        movement = running.movement
        if movement is not None and movement.arrived is None:
            self._log_stuck_under_record(movement, seen)
        if movement is not None and movement.arrived is None and self._is_own_test(movement):
            self._log.stroke(seen, "unverified", None, partial=False)

    def _is_own_test(self, movement: Movement) -> bool:
        """Whether it is a stroke that was seen to be commanded outside any trip, and is not yet reported."""
        begun = movement.witnessed and movement.from_normal and not self.element.also_operated
        return begun and movement.trip_at is None and not (movement.reported or self.claimants)

    def _tell_position(self, seen: Observation) -> None:
        """Normal control, or a technician, may move it as often as they like."""
        ledger, position = self._around.ledger, self.feedback.position
        if position != ledger.state(self._key):
            sent = seen.monotonic - self._last_sent <= self.limits.patience_seconds(self.feedback)
            ledger.set(self._key, position, seen, {}, expected=sent or self._may_move_freely())

    def _state(self) -> object:
        return self.commanded, self.stray, self.movement, self.movement and self.movement.outcome

    def _read_command(self) -> bool | None:
        if self.command_tap is None:
            return True if self._drivers else None if self._doubters or not self._users else False
        # Some partial tests work by pulsing the trip solenoid.
        return False if self.partial_testing and not self._drivers else self.command_tap.flag()

    def _follow_stroke(self, seen: Observation, was_commanded: bool | None) -> None:
        tap = self.command_tap
        tripped, trip_at, witnessed, _ = next(iter(self._drivers.values()), TripCommand(seen, None, False))
        if self.commanded and self.movement is None and (was_commanded is False or self._drivers):
            start = tripped if tap is None else tap.stamped(seen)
            witnessed = witnessed if tap is None else was_commanded is False
            self.movement = Movement(start, self.feedback, self.limits, self.timer, witnessed=witnessed)
        if (movement := self.movement) is None:
            return
        with_the_trip = tripped.monotonic <= movement.commanded.monotonic + self.timer.skew_seconds
        if movement.trip_at is None and (movement.arrived is None or with_the_trip):
            movement.trip_at = trip_at
        if movement.arrived is None:
            self._follow_movement(movement, seen)
            if movement.arrived is not None or self._is_released():
                self._log_stuck_under_record(movement, seen)
        self._report(movement, seen)
        if self._is_released():
            self.movement = None

    def _is_released(self) -> bool:
        return self.commanded is False or (self.command_tap is None and not self._drivers)

    def _log_stuck_under_record(self, movement: Movement, seen: Observation) -> None:
        """The record's end may be entered late. This failure counts if the element was stuck well past that end."""
        excuse = movement.under_record
        at = seen.at - max(LATE_END_SECONDS, self.limits.patience_seconds(self.feedback))
        if excuse is None or movement.outcome != "failed" or at <= excuse.at or self.is_testing:
            return
        if movement.trip_at is not None and not (movement.excuse.outcome or self._may_be_held()):
            self._log.failure(
                seen,
                "it stayed out of its safe state while it was commanded",
                excuse.functions[0],
                movement.trip_at,
                commanded_at=movement.commanded.at,
                under_record=excuse._replace(at=at),
            )

    def _follow_movement(self, movement: Movement, seen: Observation) -> None:
        had_failed = movement.outcome == "failed"
        movement.excuse.note(self._is_bypassed_for_all())
        if not had_failed:
            movement.under_record = movement.under_record or self._recorded_for_all(seen)
        idle = bool(self._drivers) and all(driver.idle for driver in self._drivers.values())
        by_outage = tuple(name for name in self._drivers if idle and self._is_idle_only_on_record(name))
        movement.follow(seen, self.commanded, idle=idle and not by_outage)
        if had_failed or movement.outcome != "failed" or movement.under_record:
            return
        if by_outage and not self.feedback.is_unmoved:
            movement.under_record = RecordedExcuse("outage", by_outage, seen.at)
        elif movement.trip_at is None and movement.from_normal and not self._may_be_held():
            self._log_failure_outside_trip(movement, seen)

    def _log_failure_outside_trip(self, movement: Movement, seen: Observation) -> None:
        """Only under a recorded bypass. With none, `UnsafeStateWatch` gives this failure."""
        if excuse := self._recorded_for_any(seen):
            detail = "it was commanded, and did not reach its safe state in time"
            self._log.failure(
                seen, detail, in_full_stroke=True, commanded_at=movement.commanded.at, under_record=excuse
            )

    def _is_idle_only_on_record(self, function: str) -> bool:
        around = self._around
        in_service = around.at >= (around.plant.functions[function].in_service or 0.0)
        return in_service and not any_on(around.find(function, "unarmed"))

    def _recorded_for_all(self, seen: Observation) -> RecordedExcuse | None:
        """Where every function that has tripped has a bypass, and it takes records to show that."""
        names = tuple(name for name in self._drivers if not self.is_bypassed(name))
        recorded = names and all(map(self.has_recorded_bypass, names))
        return RecordedExcuse("bypass", names, seen.at) if recorded else None

    def _recorded_for_any(self, seen: Observation) -> RecordedExcuse | None:
        names = tuple(filter(self.has_recorded_bypass, self._users))
        return RecordedExcuse("bypass", names, seen.at) if names else None

    def _is_bypassed_for_all(self) -> bool | None:
        """For every function that has tripped."""
        found = any_on(self._bypass) if not self._drivers else True
        for name in self._drivers:
            bypassed = self.is_bypassed(name)
            if bypassed is False:
                return False
            found = found and bypassed
        return found

    def _report(self, movement: Movement, seen: Observation) -> None:
        span, outcome, trip_at = movement.span, movement.outcome, movement.trip_at
        trip = None if trip_at is None else next(iter(self._drivers), None), trip_at
        # Part of a stroke shows nothing by being quick, but enough by being too slow.
        whole = movement.from_normal or (span is not None and span.exceeds(self.limits.credit_seconds))
        if span is not None and outcome in ("success", "slow", "failed") and whole and not movement.reported:
            # The trip that it serves may be named a little after a fast element has moved.
            named = movement.commanded.monotonic + 3 * self.timer.skew_seconds
            if trip_at is None and self.commanded and not self.timer.passed(named):
                return
            movement.reported = True
            # An outage explains a switch that stays off, and not a stroke that was timed.
            excuse = movement.under_record
            excuse = excuse if excuse and excuse.record == "bypass" and outcome != "success" else None
            told = self._log.stroke(seen, outcome, span, trip, partial=False, under_record=excuse)
            if not told and outcome != "failed":
                movement.accounted = outcome
        elif outcome == "unverified" and not movement.timed and self._is_own_test(movement):
            movement.reported = True
            self._log.stroke(seen, outcome, None, partial=False)
        if trip_at is None or outcome == movement.accounted:
            return
        movement.accounted = outcome
        if outcome == "success" and span and (movement.from_normal or self.element.also_operated):
            self._log.credit(seen, span, self.element.trip_coverage, trip_at)
        elif outcome == "failed" and not (movement.excuse.outcome or self.is_testing):
            what = "did not move" if self.feedback.is_unmoved else "did not reach its safe state"
            detail = f"it {what} in {seen.monotonic - movement.commanded.monotonic:.0f} s after its command"
            self._log.failure(
                seen,
                detail,
                next(iter(self._drivers), None),
                trip_at,
                commanded_at=movement.commanded.at,
                under_record=movement.under_record,
            )

    def _check_departure(self, seen: Observation) -> None:
        left, skew = self.feedback.left, self.timer.skew_seconds
        if left is not None and left is not self._explained:
            if self._last_sent >= left.monotonic - skew or self._may_move_freely():
                self._explained = left
            elif self.timer.passed(left.monotonic + skew):
                if self.commanded is False and self.partial_testing is False:
                    self._uncommanded.raise_now(seen, "it left its normal position")
                if self.feedback.position == "safe":
                    self.stray, self._explained = self.feedback.arrived, left
        self._uncommanded.update(False if self.feedback.position == "normal" else None, seen)

    def _check_return(self, seen: Observation) -> None:
        """A partial test that runs away shuts the valve, and one that jams it leaves it throttling."""
        ended, feedback = self._last_partial, self.feedback
        if ended is None or self.partial_testing:
            return
        if self.commanded is not False or feedback.left is None or self._may_move_freely():
            self._last_partial = None
        elif self.timer.passed(ended.monotonic + self.limits.patience_seconds(feedback)):
            self._uncommanded.raise_now(seen, "it has not come back from a partial stroke test")
            self._last_partial, self.stray = None, feedback.arrived

    def _is_excused_from_safe_state(self) -> bool:
        """It may be held, or it is on a stroke of a trip in which it has not failed."""
        movement = self.movement
        excuse = movement.under_record if movement and not movement.arrived else None
        if excuse and excuse.record == "outage" and all(map(self._around.is_idle, excuse.functions)):
            return True
        is_late = movement is not None and movement.outcome in ("failed", "bypassed")
        if movement is None or movement.trip_at is None or movement.arrived or is_late:
            return self._may_be_held() or any(map(self.has_recorded_bypass, self._users))
        return True

    def _is_idle(self) -> bool:
        return bool(self._users) and all(self._around.is_idle(name) for name in self._users)

    def _may_move_freely(self) -> bool:
        return self.element.also_operated or self._is_idle() or self._is_worked_on()

    def _is_worked_on(self) -> bool:
        own = any_on(self._bypass + self._testing)
        return bool(own) or any(self._around.is_worked_on(self.tag, name) for name in self._users)

    def _may_be_held(self) -> bool:
        own = self.is_testing or any_on(self._bypass) is not False
        return own or any(self.is_bypassed(name) is not False for name in self._users)
