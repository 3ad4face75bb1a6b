"""Each function with everything that is wrong with it, worst first."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Final, Literal, NamedTuple, get_args

from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.figures.due import Due
from siswatch.assessment.figures.status import FunctionStatus
from siswatch.assessment.snapshot import Snapshot

Condition = Literal[
    "defeated", "breached", "degraded", "overdue", "alarm", "unknown", "outage", "normal", "not-in-service"
]
CONDITIONS: Final[tuple[Condition, ...]] = get_args(Condition)
NEED_ACTION: Final = CONDITIONS[: CONDITIONS.index("unknown")]
Show = Literal[Condition, "bypassed", "action"]

# These alarms repeat what the function's state and its overdue tests show.
_SHOWN_AS_STATE: Final = frozenset(
    (
        "function_defeated",
        "target_breached",
        "test_overdue",
        "channel_fault",
        "failed_on_test",
        "common_cause_suspected",
        "signal_unknown",
    )
)


class BoardRow(NamedTuple):
    status: FunctionStatus
    conditions: tuple[Condition, ...]  # worst first
    overdue: Sequence[tuple[str, Due]] = ()
    alarms: Sequence[Alarm] = ()  # on the function or its elements, other than those that its state shows
    has_critical_alarm: bool = False

    @property
    def is_unknown(self) -> bool:
        return "unknown" in self.conditions

    @property
    def is_critical(self) -> bool:
        return self.conditions[0] in ("defeated", "breached") or self.has_critical_alarm

    def shows(self, show: Show) -> bool:
        if show == "bypassed":
            return bool(self.status.condition.bypasses)
        return self.conditions[0] in NEED_ACTION if show == "action" else show in self.conditions


def _alarms_by_subject(snapshot: Snapshot, subjects: Container[str]) -> dict[str, list[Alarm]]:
    found: dict[str, list[Alarm]] = {}
    for alarm in snapshot.alarms:
        if alarm.subject in subjects and alarm.severity != "info":
            found.setdefault(alarm.subject, []).append(alarm)
    return found


def _overdue_by_tag(snapshot: Snapshot, tags: Iterable[str]) -> dict[str, list[Due]]:
    found: dict[str, list[Due]] = {}
    for tag in tags:
        for due in element.dues if (element := snapshot.elements.get(tag)) else ():
            if due.state == "overdue":
                found.setdefault(tag, []).append(due)
    return found


def _row(
    status: FunctionStatus, late: Mapping[str, list[Due]], raised: Mapping[str, list[Alarm]]
) -> BoardRow:
    standing, tags = status.condition, status.condition.design.tags
    if not standing.in_service:
        return BoardRow(status, ("not-in-service",))
    overdue = [(tag, due) for tag in tags if tag in late for due in late[tag]]
    alarms = [alarm for name in (status.function.name, *tags) if name in raised for alarm in raised[name]]
    found: set[str] = set() if status.state == "normal" else {status.state}
    found.update(["breached"] * status.breached, ["overdue"] * bool(overdue))
    if found.intersection(NEED_ACTION) and not standing.idle:
        others = [alarm for alarm in alarms if alarm.name not in _SHOWN_AS_STATE]
    else:  # no state shows them: a failure during an outage, or a channel fault that this function does not see
        others = [alarm for alarm in alarms if alarm.name not in ("test_overdue", "target_breached")]
    if others:
        found.add("alarm")
    if standing.unknown or standing.blind or standing.undated or status.achieved_is_unknown:
        found.add("unknown")
    conditions = tuple(each for each in CONDITIONS if each in found) or ("normal",)
    return BoardRow(
        status, conditions, overdue, others, any(alarm.severity == "critical" for alarm in alarms)
    )


def _urgency(row: BoardRow) -> tuple[object, ...]:
    worst, hours = row.conditions[0], row.status.hours_left
    rank = worst != "defeated", not row.is_critical, CONDITIONS.index(worst)
    return *rank, math.inf if hours is None else hours, *row.status.urgency[1:]


def rows_of(snapshot: Snapshot, names: Iterable[str]) -> list[BoardRow]:
    """Worst first. A retired function has no row."""
    statuses = [snapshot.function(name) for name in names if name in snapshot.assessed]
    tags = {tag for each in statuses for tag in each.condition.design.tags}
    late = _overdue_by_tag(snapshot, tags)
    raised = _alarms_by_subject(snapshot, tags.union(each.function.name for each in statuses))
    return sorted((_row(status, late, raised) for status in statuses), key=_urgency)


def _on_rows(snapshot: Snapshot) -> set[str]:
    return {
        subject
        for name, each in snapshot.assessed.items()
        if each.condition.in_service
        for subject in (name, *each.condition.design.tags)
    }


def alarms_on_no_row(snapshot: Snapshot) -> list[Alarm]:
    """The critical and warning alarms that no row shows: those of a scenario, a layer, a source or an area."""
    on_rows = _on_rows(snapshot)
    return [alarm for alarm in snapshot.alarms if alarm.severity != "info" and alarm.subject not in on_rows]


def other_losses(snapshot: Snapshot) -> list[tuple[str, str]]:
    """What gives no protection and is on no row, with the reason, other than a layer recorded as out of service.

    These are layers that have lost an element, and bypassed elements that no function in service uses.
    """
    recorded, on_rows = {layer.name for layer in snapshot.layers_out}, _on_rows(snapshot)
    found = {
        layer.name: ", ".join(each.what for each in outage.impairments)
        for layer, outage in snapshot.layer_outages.items()
        if outage.impairments and layer.name not in recorded
    }
    bypassed = [tag for tag, status in snapshot.elements.items() if status.bypassed and tag not in on_rows]
    return [*sorted(found.items()), *((tag, "bypassed") for tag in bypassed)]


def counts(rows: Sequence[BoardRow]) -> Counter[str]:
    found: Counter[str] = Counter(condition for row in rows for condition in row.conditions)
    found["bypassed"] = sum(row.shows("bypassed") for row in rows)
    return found
