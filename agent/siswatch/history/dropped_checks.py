"""Changes to a PLC whose signal or approved value left the plant file while it showed them.

That does not undo the change. It stands until an approver acknowledges its alarm.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise, product
from typing import Final, NamedTuple

from siswatch.history.designs import Design
from siswatch.history.plc_changes import MovedSetpoint
from siswatch.history.view import View
from siswatch.model.events import Flag, FlagEvent
from siswatch.model.setpoints import Setpoint
from siswatch.model.sources import PLC_FLAGS, PlcFlag
from siswatch.tracking.memory import NO_LONGER_WATCHED, memory_key

FLAG_ALARMS: Final[Mapping[PlcFlag, str]] = {"forces": "forces_active", "programming": "programming_enabled"}
_IMPAIRMENT_SIGNALS: Final[Mapping[Flag, tuple[str, ...]]] = {
    "bypass": ("bypassed", "forced"),
    "override": ("startup_override",),
    "fault": ("fault",),
}
_REMOVED: Final = "removed"
_NOT_CHECKED: Final = " not checked"


class DroppedCheck(NamedTuple):
    cause: str  # as an acknowledgement stores it
    start: float
    end: float  # when it was acknowledged; infinity if it has not been

    @property
    def is_open(self) -> bool:
        return self.end == math.inf


def ends_dropped_check(alarm: str, causes: Iterable[str]) -> bool:
    """Whether an acknowledgement of these causes ends the doubt about a change that can no longer be seen."""
    if alarm in ("setpoint_changed", "signal_unknown"):
        return any(each.endswith(_NOT_CHECKED) for each in causes)
    return alarm in FLAG_ALARMS.values() and _REMOVED in causes


def _dropped(view: View, subject: str, alarm: str, cause: str, start: float) -> DroppedCheck:
    ends = (
        at
        for at, _, each in view.acknowledgements(subject, alarm)
        if at >= start and (each.seen is None or any(what == cause for what, _ in each.seen))
    )
    return DroppedCheck(cause, start, min(ends, default=math.inf))


def dropped_flags(view: View, source: str) -> dict[PlcFlag, DroppedCheck]:
    """Removing the signal ends the flag, but does not show that the forces or the key were removed."""
    found: dict[PlcFlag, DroppedCheck] = {}
    plc = view.history.plant.sources.get(source)
    for flag in PLC_FLAGS:
        if plc is None or flag in plc.plc_signals or not (entries := view.flag_entries(source, flag)):
            continue
        lasted, at = view.flag_spans(source, flag), entries[-1].at
        if lasted and lasted[-1][1] == at and _ended_by_removal(view, source, flag):
            found[flag] = _dropped(view, source, FLAG_ALARMS[flag], _REMOVED, at)
    return found


def open_dropped_flags(view: View, source: str) -> list[PlcFlag]:
    return [flag for flag, each in dropped_flags(view, source).items() if each.is_open]


def _ended_by_removal(view: View, name: str, flag: PlcFlag) -> bool:
    """False if the plant file has had the signal again since then, because it was then seen to be off."""
    event = view.history.observations.get(memory_key(FlagEvent(0.0, name, flag=flag, state="off")))
    if not isinstance(event, FlagEvent) or event.detail != NO_LONGER_WATCHED:
        return False
    return not any(
        period.start > event.at and flag in source.plc_signals
        for function in view.history.plant.functions
        for period in view.history.designs.function_periods(function)
        if (source := period.version.plant.sources.get(name))
    )


def dropped_impairments(view: View, design: Design) -> Iterator[tuple[str, Flag, DroppedCheck]]:
    """Each bypass, override or fault in the function that was on when its signal left the plant file."""
    name = design.function.name
    if name not in view.history.designs.functions.past:
        return
    for subject, flag, scope in product((name, *design.tags), _IMPAIRMENT_SIGNALS, ("", name)):
        if (at := _removed_while_on(view, design, subject, flag, scope)) is not None:
            yield subject, flag, _dropped(view, name, "signal_unknown", f"{subject} {flag}{_NOT_CHECKED}", at)


def _removed_while_on(view: View, design: Design, subject: str, flag: Flag, scope: str) -> float | None:
    """When that last happened, unless the signal has been put back since."""

    def has(version: Design, signal: str) -> bool:
        if subject == version.function.name:
            return signal in version.function.signals
        return subject in version.tags and version.has_signal(subject, signal)

    def watches(version: Design) -> bool:
        return any((each.subject, each.flag) == (subject, flag) for each in version.flag_signals)

    if not (lasted := view.flag_spans(subject, flag, scope)):
        return None
    past = view.history.designs.functions.past[design.function.name]
    event = view.history.observations.get((subject, flag, scope or None))
    if isinstance(event, FlagEvent) and event.detail == NO_LONGER_WATCHED and lasted[-1][1] == event.at:
        later = [version for (start, _), (_, version) in pairwise(past) if start > event.at]
        return None if any(map(watches, (design, *later))) else event.at
    # The flag can still be watched through another signal, or through a node's status.
    for signal in (each for each in _IMPAIRMENT_SIGNALS[flag] if not has(design, each)):
        left = next((end for end, version in reversed(past) if has(version, signal)), math.inf)
        if view.now.reached(left) and any(start < left <= end for start, end in lasted):
            return left
    return None


def dropped_setpoints(view: View, design: Design) -> Iterator[tuple[MovedSetpoint, DroppedCheck]]:
    """Those that were not at their approved value when the plant file stopped comparing them."""
    name, compared = design.function.name, {each.name for each in design.setpoints}
    last: dict[str, tuple[Setpoint, float]] = {}
    for then, _, end in view.history.designs.function_shares(name, -math.inf, math.inf, view.now.at):
        last |= {each.name: (each, end) for each in then.setpoints if each.name not in compared}
    for setpoint, end in last.values():
        readings = view.setpoint_readings(name, setpoint.name)
        known = [(at, i, x) for at, i, x in readings if x is not None and at <= end]
        if known and end <= view.now.at and not setpoint.approved.matches(known[-1][2]):
            at, event_id, value = known[-1]
            dropped = _dropped(
                view, name, "setpoint_changed", f"{setpoint.name} {value!r}{_NOT_CHECKED}", end
            )
            yield MovedSetpoint(setpoint, value, at, end, event_id), dropped
