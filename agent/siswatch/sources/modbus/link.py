"""Polls the units on one connection, each at its own period, and reports a unit that cannot be read."""

import asyncio
import contextlib
from collections.abc import Hashable, Mapping
from time import monotonic
from typing import Final

from siswatch.model.readings import Batch, LinkDown
from siswatch.model.signals import ModbusPoint, wires
from siswatch.model.sources import ModbusSource
from siswatch.sources.failures import ReadError
from siswatch.sources.link import Deliver, Survey
from siswatch.sources.modbus.bus import Bus
from siswatch.sources.modbus.connection import UnreachableError
from siswatch.sources.modbus.unit import NothingReadError, Unit
from siswatch.sources.outbox import UpdateOutbox
from siswatch.sources.pace import LONGEST_RETRY_SECONDS, next_due, retry_seconds
from siswatch.sources.stats import SourceStats

_SILENT_UNIT_REST: Final = 10  # timeouts; so a dead unit takes a tenth of the line from its neighbours


class _ScheduledUnit:
    """A unit's place in the schedule."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.outbox = UpdateOutbox(unit.source, unit.stats)
        self.due = 0.0
        self.last_began = 0.0
        self.failures = 0
        self.failed_here = False  # at the address in use
        beats = {wire.point for wire in wires(unit.source.heartbeat)} if unit.source.heartbeat else set()
        self.beat_indexes = [index for index, point in enumerate(unit.points) if point in beats]
        self.beat = b""
        self.beat_at = 0.0

    @property
    def wants_standby(self) -> bool:
        if not self.outbox.up:
            return self.failed_here and not self.unit.learning
        limit = self.unit.source.heartbeat_timeout_seconds
        return bool(self.beat_indexes) and self.last_began - self.beat_at > limit


class ModbusLink:
    def __init__(self, units: Mapping[ModbusSource, tuple[ModbusPoint, ...]]) -> None:
        self.key: Hashable = frozenset(units.items())
        self.stats = {source.name: SourceStats() for source in units}
        self._turns = [
            _ScheduledUnit(Unit(source, points, self.stats[source.name])) for source, points in units.items()
        ]
        self._bus = Bus(list(units), self.stats.values())
        self._watch: asyncio.TimerHandle | None = None

    def resend(self) -> None:
        for turn in self._turns:
            turn.outbox.owes_all = True

    async def run(self, deliver: Deliver, stagger_seconds: float = 0.0) -> None:
        with contextlib.ExitStack() as stack:
            stack.callback(self._close)
            for turn in self._turns:
                stack.enter_context(turn.outbox.running(deliver))
            turn, unstaggered = self._turns[0], set(self._turns)
            while True:
                turn = self._next_turn(after=turn)
                await asyncio.sleep(max(0.0, turn.due - monotonic()))
                await self._take_turn(turn, deliver)
                if turn in unstaggered:  # its first poll did not wait
                    unstaggered.remove(turn)
                    turn.due += stagger_seconds
                if self._bus.has_standby and all(turn.wants_standby for turn in self._turns):
                    self._switch(deliver)

    async def survey(self) -> dict[str, Survey | LinkDown]:
        try:
            found = {turn.unit.source.name: await self._survey(turn.unit) for turn in self._turns}
            if self._bus.has_standby and all(isinstance(result, LinkDown) for result in found.values()):
                self._bus.switch()
                found = {turn.unit.source.name: await self._survey(turn.unit) for turn in self._turns}
            return found
        finally:
            self._bus.close()

    def _close(self) -> None:
        self._bus.close()
        if self._watch is not None:
            self._watch.cancel()
            self._watch = None

    def _next_turn(self, after: _ScheduledUnit) -> _ScheduledUnit:
        """The unit that has waited longest. After a failure, the units that still respond go first."""
        living = [
            turn for turn in self._turns if after.failures and turn.outbox.up and turn.due <= monotonic()
        ]
        return min(living or self._turns, key=lambda turn: turn.due)

    async def _survey(self, unit: Unit) -> Survey | LinkDown:
        unit.plan.forget()
        while True:
            try:
                await unit.poll(self._bus)
            except ReadError as error:
                if not isinstance(error, NothingReadError):
                    return LinkDown(unit.source.name, str(error))
            if not unit.learning:
                return Survey(Batch(unit.source.name, *unit.values(), 0.0), unit.problems())

    async def _poll(self, turn: _ScheduledUnit, deliver: Deliver) -> None:
        """After a lost reply it polls once more, so that a stroke keeps its verdict.

        That attempt waits for one period only, so a mute unit is still down within three polls and a timeout.
        """
        source = turn.unit.source
        self._bus.has_live_unit = any(each.outbox.up for each in self._turns)
        try:
            await turn.unit.poll(self._bus)
        except ReadError as error:
            is_lost_reply = error.kind == "timeout" and not isinstance(error, UnreachableError)
            if not (is_lost_reply and turn.outbox.up):
                raise
            if len(self._turns) > 1:
                self._watch_line(deliver, 2 * source.poll_seconds)
            try:
                with self._bus.waiting_at_most(source.poll_seconds):
                    await turn.unit.poll(self._bus)
            except ReadError:
                raise error from None

    async def _take_turn(self, turn: _ScheduledUnit, deliver: Deliver) -> None:
        began, period = monotonic(), turn.unit.source.poll_seconds
        try:
            await self._poll(turn, deliver)
        except ReadError as error:
            self._failed(turn, error, deliver)
            return
        if not turn.outbox.up:
            turn.due = turn.last_began = turn.beat_at = began
        # A change may have come just after the last poll read its block.
        resolution = max(monotonic() - turn.last_began, period)
        raw, quality = turn.unit.values()
        turn.outbox.send(deliver, raw, quality, resolution)
        if self._bus.has_standby and (beat := raw[turn.beat_indexes].tobytes()) != turn.beat:
            turn.beat, turn.beat_at = beat, began
        turn.due = next_due(turn.due, began, period, turn.unit.stats)
        turn.last_began, turn.failures, turn.failed_here = began, 0, False

    def _failed(self, turn: _ScheduledUnit, error: ReadError, deliver: Deliver) -> None:
        source, now = turn.unit.source, monotonic()
        neighbours = [other for other in self._turns if other is not turn]
        if error.kind == "timeout" and turn.outbox.up and neighbours:
            self._watch_line(deliver, 2 * source.poll_seconds)
        unreachable = isinstance(error, UnreachableError)
        if isinstance(error, NothingReadError):
            longest = 0.0  # it answers at once, and the plan is still being learnt
        elif not unreachable and any(other.outbox.up for other in neighbours):
            longest = _SILENT_UNIT_REST * source.timeout_seconds
        else:
            longest = LONGEST_RETRY_SECONDS
        for failed in self._turns if unreachable else [turn]:
            failed.due = now + retry_seconds(failed.unit.source.poll_seconds, failed.failures, longest)
            failed.failures, failed.failed_here = failed.failures + 1, True
            failed.outbox.send_down(deliver, str(error))

    def _watch_line(self, deliver: Deliver, seconds: float) -> None:
        """After one unit times out, checks whether the whole line is down, so that the others are reported at once."""
        replies = self._bus.replies

        def check() -> None:
            self._watch = None
            for turn in self._turns:
                due = turn.outbox.up and turn.due < monotonic()
                if due and self._bus.replies == replies:
                    turn.outbox.send_down(deliver, f"no unit at {turn.unit.stats.address} replies")

        self._watch = self._watch or asyncio.get_running_loop().call_later(seconds, check)

    def _switch(self, deliver: Deliver) -> None:
        """Switches to the other PLC of a pair. The passive PLC may refuse, not answer, or give stale values."""
        for turn in self._turns:
            if turn.outbox.up:
                turn.outbox.send_down(deliver, f"the heartbeat at {turn.unit.stats.address} does not change")
            turn.failed_here = False
            turn.unit.plan.forget()
        self._bus.switch()
