"""When a PLC ran a program that nobody had accepted, and when a set point was not at its approved value.

A reading that becomes unknown keeps its last known value, so a lost signal never ends a change.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from siswatch.history import spans, topics
from siswatch.history.designs import Design
from siswatch.history.entries import Entry, Now
from siswatch.history.facts import AcceptedProgram
from siswatch.history.queries import HistoryQueries
from siswatch.history.spans import Spans
from siswatch.model.setpoints import Setpoint


@dataclass(slots=True)
class ProgramRun:
    """The time for which a PLC showed one checksum."""

    checksum: str
    start: float
    event_id: int
    end: float = math.inf
    expected: str = ""  # the checksum that was the accepted one when it began
    acceptance: Entry[AcceptedProgram] | None = None
    superseded: bool = False  # a person who could see it in the alarm has accepted a later program

    @property
    def is_change(self) -> bool:
        return self.checksum != self.expected

    @property
    def is_unaccepted(self) -> bool:
        return self.is_change and self.acceptance is None


def program_runs(view: HistoryQueries, source: str) -> list[ProgramRun]:
    """Oldest first. The first checksum that was ever read from the PLC, under any name, is the accepted one."""
    runs: list[ProgramRun] = []
    for at, event_id, checksum in view.checksums(source):
        if checksum is not None and not (runs and runs[-1].checksum == checksum):
            if runs:
                runs[-1].end = at
            runs.append(ProgramRun(checksum, at, event_id))
    for entry in view.accepted_programs(source):
        if (run := run_with(runs, entry.value.checksum, entry.at)) is not None:
            run.acceptance = run.acceptance or entry
    expected, waiting = _first_accepted(view, source, runs[0]) if runs else "", list[ProgramRun]()
    for run in runs:
        run.expected = expected
        if run.is_unaccepted:
            waiting.append(run)
        elif run.is_change:
            expected, waiting = run.checksum, _still_waiting(waiting, run)
    return runs


def runs_unaccepted_program(view: HistoryQueries, source: str) -> bool:
    """By the last checksum that was read, even if the plant file no longer has the signal."""
    runs = program_runs(view, source) if view.checksums(source) else []
    return bool(runs) and runs[-1].is_unaccepted


def _first_accepted(view: HistoryQueries, source: str, first: ProgramRun) -> str:
    """A source that replaces another takes over its accepted checksum."""
    predecessors, seen = view.history.designs.sources.predecessors, {source}
    while (source := predecessors.get(source, source)) not in seen:
        seen.add(source)
        if any(each.value is not None and each.id < first.event_id for each in view.checksums(source)):
            last = [run for run in program_runs(view, source) if run.event_id < first.event_id][-1]
            return last.expected if last.is_unaccepted else last.checksum
    return first.checksum


def run_with(runs: Sequence[ProgramRun], checksum: str, at: float) -> ProgramRun | None:
    """The run that an acceptance at that time is about. It never covers one that began later."""
    return next((run for run in reversed(runs) if run.checksum == checksum and run.start <= at), None)


def _still_waiting(waiting: Sequence[ProgramRun], accepted: ProgramRun) -> list[ProgramRun]:
    """The person may have read the checksum when it first appeared, and so may not know of what came after."""
    same = [index for index, run in enumerate(waiting) if run.checksum == accepted.checksum]
    known = same[0] if same else len(waiting)
    for run in waiting[:known]:
        run.superseded = True
    for index in same:
        waiting[index].acceptance = accepted.acceptance
    return [run for run in waiting[known:] if run.acceptance is None]


def forces_last_added(view: HistoryQueries, source: str) -> float:
    """When the number of forces last rose, or may have. Minus infinity if it never has."""
    last, before = -math.inf, 1
    for at, _, count in view.history.tracks.get(source, topics.FORCE_COUNT).entries(view.now):
        if count is None or count > before:
            last = at
        before = count or 1
    return last


class MovedSetpoint(NamedTuple):
    """The time for which a set point had one value that was not the approved one."""

    setpoint: Setpoint
    value: float
    start: float
    end: float
    event_id: int

    @property
    def is_unsafe(self) -> bool:
        return self.setpoint.is_unsafe(self.value)


def moved_setpoints(view: HistoryQueries, design: Design) -> list[MovedSetpoint]:
    """Each reading is compared with the value that was approved at its time. Empty if this design approves none."""
    if not design.setpoints:
        return []
    name = design.function.name
    found: dict[str, list[MovedSetpoint]] = {}
    for then, start, end in view.history.designs.function_shares(name, -math.inf, math.inf, view.now.at):
        for setpoint in then.setpoints:
            known = [(at, i, x) for at, i, x in view.setpoint_readings(name, setpoint.name) if x is not None]
            ends = [*(at for at, _, _ in known[1:]), math.inf]
            for (at, event_id, value), until in zip(known, ends, strict=False):
                moved = MovedSetpoint(setpoint, value, max(at, start), min(until, end), event_id)
                if moved.start < moved.end and not setpoint.approved.matches(value):
                    _add(found.setdefault(setpoint.name, []), moved)
    return [moved for each in found.values() for moved in each]


def _add(found: list[MovedSetpoint], moved: MovedSetpoint) -> None:
    """A reading that comes back after it was unknown, or a plant file that changes something else, begins nothing."""
    if found and (last := found[-1]).end == moved.start and last.value == moved.value:
        before, after = last.setpoint, moved.setpoint
        if (before.approved.value, before.tags) == (after.approved.value, after.tags):
            found[-1] = moved._replace(start=last.start, event_id=last.event_id)
            return
    found.append(moved)


class LimitMove(NamedTuple):
    name: str
    at: float
    before: float
    after: float


def last_limit_moves(view: HistoryQueries, design: Design) -> Iterator[LimitMove]:
    """Of each limit that has no approved value: the last time that it moved while it had none."""
    function = design.function.name
    for name in design.unapproved_limits:
        known = [(at, x) for at, _, x in view.setpoint_readings(function, name) if x is not None]
        moves = [LimitMove(name, at, old, new) for (_, old), (at, new) in pairwise(known) if old != new]
        if moves and name in view.history.designs.function_at(function, Now(moves[-1].at)).unapproved_limits:
            yield moves[-1]


def unread_spans(
    view: HistoryQueries, design: Design
) -> Iterator[tuple[str, Spans, Sequence[Entry[object]]]]:
    """For each checksum and set point of a function: its subject, when it had no good reading, and its entries."""
    name = design.function.name
    readings: list[tuple[str, Sequence[Entry[object]]]] = [
        (source, view.checksums(source)) for source, plc in design.plant.sources.items() if plc.checksum
    ]
    readings += [(name, view.setpoint_readings(name, each.name)) for each in design.setpoints]
    for subject, entries in readings:
        read = spans.from_switches((at, value is not None) for at, _, value in entries)
        yield subject, spans.outside(read), entries
