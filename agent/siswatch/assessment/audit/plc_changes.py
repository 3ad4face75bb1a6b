"""Changes to a PLC in a period: moved set points, changed programs, forces and program mode."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Final, Literal

from siswatch.assessment.alarms.plc import moved_text
from siswatch.assessment.audit.episodes import Entries
from siswatch.assessment.audit.period import AuditPeriod, ServiceStretch
from siswatch.assessment.audit.verdicts import Doubt
from siswatch.assessment.figures.plc import forcible_tags
from siswatch.history import spans
from siswatch.history.dropped_checks import dropped_flags, dropped_setpoints
from siswatch.history.entries import Entry
from siswatch.history.facts import AcceptedProgram
from siswatch.history.plc_changes import moved_setpoints, program_runs
from siswatch.history.spans import Spans
from siswatch.history.view import View
from siswatch.model.frozen import frozen
from siswatch.model.sources import PLC_FLAGS

PlcChangeKind = Literal["setpoint", "program", "forces", "programming"]

_DOUBTS: Final[dict[PlcChangeKind, Doubt]] = {
    "setpoint": "setpoint-changed",
    "program": "program-changed",
    "forces": "forces-active",
    "programming": "program-mode",
}


@frozen
class PlcChange:
    kind: PlcChangeKind
    subject: str  # a source, or a function for a set point
    since: float
    ended: float  # infinity if it has not
    events: tuple[int, ...]
    detail: str = ""
    harmless: bool = False  # a program that was accepted, or a set point that trips earlier
    acceptance: Entry[AcceptedProgram] | None = None
    with_hazard: tuple[
        tuple[float, float], ...
    ] = ()  # inside the period, while it may have disabled a function
    functions: tuple[str, ...] = ()

    @property
    def needs_explanation(self) -> bool:
        """Forces, program mode and moved set points are usual in an outage. A changed program always needs a record."""
        return self.acceptance is None if self.kind == "program" else bool(self.with_hazard)

    def during(self, start: float, end: float) -> Spans:
        return spans.within([(self.since, self.ended)], start, end)


def _ids(entries: Entries, start: float, end: float) -> tuple[int, ...]:
    return tuple(entry.id for entry in entries if start <= entry.at <= end)


def _source_changes(view: View, source: str) -> Iterator[PlcChange]:
    runs = program_runs(view, source)
    for run in (each for each in runs if each.is_change):
        events = (run.event_id, *([run.acceptance.id] if run.acceptance else []))
        detail, is_accepted = f"checksum {run.expected} to {run.checksum}", run.acceptance is not None
        yield PlcChange("program", source, run.start, run.end, events, detail, is_accepted, run.acceptance)
    dropped = dropped_flags(view, source)
    for flag in PLC_FLAGS:
        entries = view.flag_entries(source, flag)
        for start, end in view.flag_spans(source, flag):
            until = check.end if (check := dropped.get(flag)) and check.start == end else end
            yield PlcChange(flag, source, start, until, _ids(entries, start, end))


def function_plc_changes(view: View, stretches: Sequence[ServiceStretch]) -> list[PlcChange]:
    found = []
    for design, start, end in stretches:
        name = design.function.name
        plcs = sorted({*design.plant.sources, *design.sources})  # a change outlasts the signal that showed it
        changes = [change for source in plcs for change in _source_changes(view, source)]
        changes += [
            PlcChange("setpoint", name, m.start, m.end, (m.event_id,), moved_text(m), not m.is_unsafe)
            for m in moved_setpoints(view, design)
        ]
        changes += [
            PlcChange("setpoint", name, c.start, c.end, (m.event_id,), moved_text(m), not m.is_unsafe)
            for m, c in dropped_setpoints(view, design)
        ]
        for change in changes:
            if change.kind == "forces" and not forcible_tags(design, change.subject):
                continue  # each force on its elements is on record as a bypass
            if lasted := change.during(start, end):
                with_hazard = spans.without(lasted, view.idle_spans(design.function))
                found.append(replace(change, with_hazard=tuple(with_hazard), functions=(name,)))
    return found


def source_doubts(view: View, source: str, start: float, end: float) -> frozenset[PlcChangeKind]:
    """The kinds of change that a PLC had in the period, other than an accepted program."""
    changes = _source_changes(view, source)
    return frozenset(each.kind for each in changes if not each.harmless and each.during(start, end))


def plc_doubts(changes: Iterable[PlcChange]) -> list[Doubt]:
    kinds = {each.kind for each in changes if each.with_hazard and not each.harmless}
    return [doubt for kind, doubt in _DOUBTS.items() if kind in kinds]


def plc_change_register(
    view: View, period: AuditPeriod, of_functions: Iterable[PlcChange], sources: Iterable[str]
) -> list[PlcChange]:
    """Each change once, oldest first. Those of `sources` are listed even if they concern no function."""
    of_sources = (each for source in sources for each in _source_changes(view, source))
    found: dict[tuple[float, str, str, str], PlcChange] = {}
    for change in (*(each for each in of_sources if each.during(period.start, period.end)), *of_functions):
        key = change.since, change.subject, change.kind, change.detail
        same = found.get(key, change)
        found[key] = replace(
            change,
            ended=change.ended if change.ended <= period.end else math.inf,
            with_hazard=tuple(spans.union(list(same.with_hazard), list(change.with_hazard))),
            functions=tuple(dict.fromkeys((*same.functions, *change.functions))),
        )
    return [found[key] for key in sorted(found)]
