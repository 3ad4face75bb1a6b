"""A scripted day through the real agent, with one fault injected, and what the audit report then says of it.

The quiet hours are left out, so the day takes two minutes. Times are in seconds from its start.
"""

import asyncio
from datetime import UTC, datetime
from typing import NamedTuple

import pytest

import siswatch
from siswatch.application.live.status import status_document
from siswatch.model.errors import InputError, JournalUnwritableError
from tests.support.modbus_device import Device
from tests.support.virtual_box import VirtualBox

START = datetime(2026, 3, 2, 8, tzinfo=UTC).timestamp()
LENGTH = 120
END = LENGTH + 40  # by then every fault is over
JUMP = 7200.0

PLANT = """\
plant: Test site
mission_time: 20y
sources:
  plc: {protocol: modbus-tcp, host: 127.0.0.1, poll: 0.5s, timeout: 1s}
types:
  t: {lambda_du: 1.0e-6, in_service: 2026-01-01, proof_test: 1y}
elements:
  A: {type: t, signals: {value: {holding: 0}, bypassed: {coil: 0}}}
  X: {type: t, stroke_time: 4s, trip_coverage: 70%,
      signals: {commanded: {coil: 1}, at_safe: {coil: 2}, at_normal: {coil: 3}}}
  B: {type: t, signals: {value: {holding: 1}}}
  Y: {type: t, stroke_time: 4s, signals: {commanded: {coil: 5}, at_safe: {coil: 6}, at_normal: {coil: 7}}}
  Z: {type: t}
functions:
  F: {response_time: 8s, sensors: {of: [A], trip: {above: 80, delay: 1s}}, final: X, signals: {tripped: {coil: 4}}}
  G: {response_time: 8s, sensors: {of: [B], trip: {above: 80, delay: 1s}}, final: Y, signals: {tripped: {coil: 8}}}
  H: {description: Manual, final: Z}
"""
COILS = ("bypass", "X.command", "X.safe", "X.normal", "F", "Y.command", "Y.safe", "Y.normal", "G")
REGISTERS = ("A", "B")


def good_trip(at, sensor, function, valve):
    return {
        at: {sensor: 90},
        at + 1: {function: 1, f"{valve}.command": 1},
        at + 2: {f"{valve}.normal": 0},
        at + 4: {f"{valve}.safe": 1},
    }


SIGNALS = {
    0: {"A": 10, "B": 10, "X.normal": 1, "Y.normal": 1},
    5: {"bypass": 1},
    15: {"bypass": 0},
    **good_trip(20, "A", "F", "X"),
    30: {"A": 10},
    32: {"F": 0, "X.command": 0},
    33: {"X.safe": 0},
    35: {"X.normal": 1},
    # The PLC resets G while its demand lasts.
    **good_trip(40, "B", "G", "Y"),
    49: {"G": 0, "Y.command": 0},
    62: {"B": 10},
    63: {"Y.safe": 0},
    65: {"Y.normal": 1},
    # X does not move.
    75: {"A": 90},
    76: {"F": 1, "X.command": 1},
    95: {"A": 10},
    97: {"F": 0, "X.command": 0},
    105: {"bypass": 1},
    115: {"bypass": 0},
}
RECORD_AT, REVISION_AT = 70, 78  # the revision comes in the middle of the failed trip
# The truth, from the script.
BYPASSES = [(5, 15), (105, 115)]
TRIPS = [("F", 20, 35, "success"), ("G", 40, 65, "failed"), ("F", 75, 97, "failed")]


def _shown_outcome(trip):
    is_in_doubt = trip.outcome == "slow" and "not seen to the end of the stroke" in trip.detail
    return "slow, end unobserved" if is_in_doubt else trip.outcome


class Outcome(NamedTuple):
    trips: list  # of (function, time, kind, outcome)
    failures: list  # of tags
    credits: list
    bypasses: list  # of (start, end)
    unobserved: list
    tests: list  # of (tag, result)
    changes: list  # that the revisions made to failure rates
    pfd: dict


class Day:
    def __init__(self, folder):
        folder.mkdir()
        self.plc = Device(coil=dict.fromkeys(range(len(COILS)), 0), holding=dict.fromkeys(range(2), 0))
        self.box = VirtualBox(folder / "plant.yaml", folder / "data", self.plc, START)
        self.plant = siswatch.OpenPlant(self.box.plant_path, self.box.folder)
        self.text, self.is_broken, self.jumped_at = PLANT, False, None
        self.was_clock_set_back = False
        self.edit("", "")

    def edit(self, old, new):
        self.text = self.text.replace(old, new)
        self.box.plant_path.write_text(self.text + "}" * self.is_broken)
        self.box.reload()

    async def until(self, seconds):
        await asyncio.sleep(seconds - self.box.seconds)

    async def _play_signals(self):
        for at, signals in SIGNALS.items():
            await self.until(at and at + 0.1)
            for name, value in signals.items():
                table, names = ("coil", COILS) if name in COILS else ("holding", REGISTERS)
                self.plc.tables[table][names.index(name)] = value

    async def _record(self):
        await self.until(RECORD_AT + 0.1)
        while True:
            try:
                return self.plant.record("proof-test", "Z", by="Technician", result="fail")
            except JournalUnwritableError:  # the technician is told, and tries again
                pass
            except InputError as error:
                # Right only if no agent keeps the time, and the clock has gone back. The technician waits.
                if not (
                    "clock is behind" in str(error) and self.box.agent is None and self.was_clock_set_back
                ):
                    raise
            assert self.box.seconds < END, "the proof test was never accepted"
            await asyncio.sleep(1)

    async def _revise(self):
        await self.until(REVISION_AT + 0.1)
        self.edit("1.0e-6", "2.0e-6")

    async def _inject(self, fault, at):
        await self.until(at)
        await fault(self)

    async def _run(self, fault, at):
        self.box.start_agent()
        try:
            injected = [self._inject(fault, at)] if fault else []
            await asyncio.gather(self._play_signals(), self._record(), self._revise(), *injected)
            await self.until(max(LENGTH, self.box.seconds + 10))
            live, stored = status_document(self.box.agent.worker.snapshot), self.plant.status()
            assert _answers(live) == _answers(stored), "the agent and a command differ"
            return self._outcome(stored)
        finally:
            if self.box.agent is not None:
                await self.box.stop_agent()

    def play(self, fault=None, at=0.0):
        with pytest.MonkeyPatch.context() as patch, asyncio.Runner(loop_factory=lambda: self.box) as runner:
            self.box.install(patch)
            return runner.run(self._run(fault, at))

    def _true_time(self, moment, otherwise=END):
        if moment is None:  # a span that began before the day, or has not ended
            return otherwise
        seconds = moment.timestamp() - START
        return round(seconds if self.jumped_at is None or seconds < JUMP else seconds - JUMP, 2)

    def _outcome(self, status):
        report, time = self.plant.report("2026-03-02T08:00:00Z", status.at), self._true_time
        changes = (change for each in report.plant_file_changes for change in each.changes)
        return Outcome(
            trips=[(each.function, time(each.at), each.kind, _shown_outcome(each)) for each in report.trips],
            failures=sorted(tag for tag, each in status.elements.items() if each.failed),
            credits=[each.subject for each in self.plant.events(kinds="credit").events],
            bypasses=[(time(each.since), time(each.ended)) for each in report.bypasses],
            unobserved=[(time(each.since, 0), time(each.ended)) for each in report.gaps],
            tests=[
                (each.subject, each.data["result"]) for each in self.plant.events(kinds="proof-test").events
            ],
            changes=[change for change in changes if "lambda" in change],
            pfd={name: each.pfd for name, each in status.functions.items()},
        )


def _answers(status):
    states = {name: (each.state, each.failures, each.tripped) for name, each in status.functions.items()}
    return states, {(each.alarm, each.subject) for each in status.alarms}


# The faults


async def reload(day):
    day.edit("Manual", "By hand")


async def broken_file(day):
    day.is_broken = True
    day.edit("", "")
    await asyncio.sleep(3)
    day.is_broken = False
    day.edit("", "")


async def busy_reply(day):
    def once(request, _):
        day.plc.meddle = lambda _, frame: frame
        return day.plc.exception(request, 6)

    day.plc.meddle = once


async def lost_reply(day):
    def once(*_):
        day.plc.meddle = lambda _, frame: frame

    day.plc.meddle = once


async def frozen(day):
    day.box.freeze(12)


async def full_disk(day):
    day.box.is_disk_full = True
    await asyncio.sleep(20)
    day.box.is_disk_full = False


async def clock_back(day):
    day.box.clock_error, day.was_clock_set_back = -JUMP, True


async def clock_ahead(day):
    day.box.clock_error, day.jumped_at = JUMP, day.box.seconds


def lost_link(seconds):
    async def fault(day):
        day.box.is_link_up = False
        await asyncio.sleep(seconds)
        day.box.is_link_up = True

    return fault


def restart(seconds, *, killed):
    async def fault(day):
        await (day.box.kill_agent() if killed else day.box.stop_agent())
        await asyncio.sleep(seconds)
        day.box.start_agent()

    return fault


async def kill_on_a_full_disk(day):
    day.box.is_disk_full = True
    await asyncio.sleep(6)
    await day.box.kill_agent()
    day.box.is_disk_full = False
    day.box.start_agent()


async def restart_on_a_broken_file(day):
    day.is_broken = True
    day.edit("", "")
    await restart(1, killed=False)(day)
    await broken_file(day)


async def clock_ahead_and_trusted_again(day):
    day.box.clock_error = JUMP
    await asyncio.sleep(12)
    await day.box.stop_agent()
    day.box.clock_error, day.was_clock_set_back = 0.0, True
    await asyncio.sleep(1)
    day.box.start_agent(trust_clock=True)


# These must change nothing.
HARMLESS = {
    each.__name__: each for each in (reload, broken_file, busy_reply, full_disk, clock_back, clock_ahead)
}
# These hide the plant from the agent, between these times after the injection.
BLINDING = {
    "short_link_loss": (lost_link(3), 0, 3),
    "long_link_loss": (lost_link(20), 0, 20),
    "frozen": (frozen, 0, 12),
    "short_stop": (restart(2, killed=False), 0, 2),
    "long_stop": (restart(20, killed=False), 0, 20),
    "short_kill": (restart(2, killed=True), 0, 2),
    "long_kill": (restart(20, killed=True), 0, 20),
    "kill_on_a_full_disk": (kill_on_a_full_disk, 6, 6),
    "restart_on_a_broken_file": (restart_on_a_broken_file, 0, 1),
    "clock_ahead_and_trusted_again": (clock_ahead_and_trusted_again, 12, 13),
}
