"""The alarms about a PLC that has been changed."""

import math
from collections.abc import Iterator, Mapping
from typing import Final

from siswatch.assessment.alarms.catalogue import Alarm, Occurrence
from siswatch.assessment.alarms.shared import unknown_signals
from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.history.dropped_checks import (
    FLAG_ALARMS,
    dropped_flags,
    dropped_impairments,
    dropped_setpoints,
    impairment_words,
)
from siswatch.history.plc_changes import MovedSetpoint, forces_last_added, last_limit_moves, program_runs
from siswatch.history.view import View
from siswatch.model.plant import Function
from siswatch.model.sources import PLC_FLAGS, PlcFlag
from siswatch.model.times import format_time

_FLAG_TEXTS: Final[Mapping[PlcFlag, str]] = {
    "forces": "a value in the PLC is forced, so any element with no `forced` signal may be",
    "programming": "the PLC's keyswitch allows changes to the program",
}


def hazard_since(view: View, function: Function, since: float) -> float:
    """After an outage a condition is a new occurrence: nobody has seen it with the hazard back."""
    return max([since, *(end for _, end in view.idle_spans(function, since) if end < math.inf)])


def _flag_alarm(view: View, source: str, flag: PlcFlag, since: float) -> Alarm:
    """A force that is added later needs a new acknowledgement."""
    if flag == "forces" and (added := forces_last_added(view, source)) > since:
        text = f"{_FLAG_TEXTS[flag]}; more were forced at {format_time(added, view.history.plant.zone)}"
        causes = (Occurrence("", since), Occurrence("more forces", added))
        return Alarm(FLAG_ALARMS[flag], source, since, text, causes=causes)
    return Alarm(FLAG_ALARMS[flag], source, since, _FLAG_TEXTS[flag])


def moved_text(moved: MovedSetpoint) -> str:
    setpoint = moved.setpoint
    # Seven digits hide a float32's rounding. More are shown only where the two would look the same.
    digits = 7 if f"{moved.value:.7g}" != f"{setpoint.approved.value:.7g}" else 12
    now, approved = (
        f"{x:.{digits}g} {setpoint.unit}".strip() for x in (moved.value, setpoint.approved.value)
    )
    effect = "it does not trip at the approved value" if moved.is_unsafe else "it trips earlier than approved"
    return f"the set point `{setpoint.name}` is {now}, and {approved} is approved, so {effect}"


def function_plc_alarms(view: View, condition: FunctionCondition) -> Iterator[Alarm]:
    """Forces and program mode are usual in an outage, so they raise alarms through the functions that are running."""
    design = condition.design
    for moved in (each.moved for each in condition.plc.setpoints if each.moved):
        since = hazard_since(view, design.function, moved.start)
        cause = Occurrence(
            f"{moved.setpoint.name} {moved.value!r} for {moved.setpoint.approved.value!r}", since
        )
        yield Alarm("setpoint_changed", design.function.name, since, moved_text(moved), causes=(cause,))
    for name, at, before, after in last_limit_moves(view, design):
        text = f"the set point `{name}` moved from {before:.7g} to {after:.7g}, and has no approved value"
        cause = Occurrence(f"{name} {before!r} to {after!r}", at)
        yield Alarm("setpoint_changed", design.function.name, at, text, latched=True, causes=(cause,))
    for moved, dropped in dropped_setpoints(view, design):
        text = f"the plant file no longer checks a set point that had moved: {moved_text(moved)}"
        cause = Occurrence(dropped.cause, dropped.start)
        yield Alarm("setpoint_changed", design.function.name, moved.end, text, latched=True, causes=(cause,))
    for subject, state, dropped in dropped_impairments(view, design):
        text = (
            f"{impairment_words(subject, state)} was on when its signal left the plant file; "
            "check it in the PLC, then acknowledge"
        )
        cause = Occurrence(dropped.cause, dropped.start)
        yield Alarm(
            "signal_unknown", design.function.name, dropped.start, text, latched=True, causes=(cause,)
        )
    for source in design.plant.sources:
        for flag in PLC_FLAGS:
            if began := view.last_known(source, flag):
                yield _flag_alarm(view, source, flag, hazard_since(view, design.function, began.at))


def source_plc_alarms(view: View, name: str) -> Iterator[Alarm]:
    plant = view.history.plant
    yield from _program_alarms(view, name)
    yield from _dropped_flag_alarms(view, name)
    if (source := plant.watched_plcs.get(name)) is None:
        return
    readings = view.checksums(name)
    if source.checksum and view.link(name) and readings and readings[-1].value is None:
        yield unknown_signals(name, readings[-1].at, [f"the checksum of {name}"])
    for flag in PLC_FLAGS:
        if view.link(name) and (entry := view.flag_state(name, flag)) and entry.value == "unknown":
            yield unknown_signals(name, entry.at, [f"the {flag} state of {name}"])
        if (began := view.last_known(name, flag)) and not _has_running_function(view, name):
            yield _flag_alarm(view, name, flag, began.at)


def _dropped_flag_alarms(view: View, name: str) -> Iterator[Alarm]:
    for flag, dropped in dropped_flags(view, name).items():
        text = f"when `{flag}` was removed from the plant file, it showed that {_FLAG_TEXTS[flag]}"
        cause = Occurrence(dropped.cause, dropped.start)
        yield Alarm(FLAG_ALARMS[flag], name, dropped.start, text, latched=True, causes=(cause,))


def _has_running_function(view: View, source: str) -> bool:
    """Whether a function in service has this PLC's signals in its design, and so raises or holds their alarms."""
    designs = view.history.designs
    for name, function in view.history.plant.functions.items():
        design = designs.function_at(name, view.now)
        if (
            source in design.plant.sources
            and view.now.reached(design.entered)
            and not view.now.reached(function.retired)
        ):
            return True
    return False


def _program_alarms(view: View, source: str) -> Iterator[Alarm]:
    """A program that has gone again still needs an acknowledgement."""
    for run in program_runs(view, source):
        if not run.is_unaccepted or run.superseded:
            continue
        if run.end == math.inf:
            text = f"the program's checksum is {run.checksum}, and the accepted one is {run.expected}"
        else:
            when = format_time(run.start, view.history.plant.zone)
            text = f"from {when} it ran a program with the checksum {run.checksum}, which nobody accepted"
        cause = Occurrence(run.checksum if run.end == math.inf else f"{run.checksum} ended", run.start)
        yield Alarm("program_changed", source, run.start, text, latched=run.end < math.inf, causes=(cause,))
