"""A snapshot for a terminal, worst first."""

import math
from collections.abc import Iterator, Mapping
from typing import Final

from siswatch.assessment.board import rows_of
from siswatch.assessment.figures.budget import BypassAllowance
from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.assessment.figures.status import FunctionStatus
from siswatch.assessment.figures.targets import is_judged_by_pfh, limit_of
from siswatch.assessment.figures.time_left import Bound, TimeLeft
from siswatch.assessment.snapshot import Snapshot
from siswatch.history.bypasses import Bypass
from siswatch.history.facts import Permit
from siswatch.model.times import format_date, format_time
from siswatch.model.units import format_hours
from siswatch.reports.text import figure, plain, table

MOST_ROWS: Final = 30
LIMIT_WORDS: Final[Mapping[Bound, str]] = {
    "max_bypass": "bypass time limit",
    "time_to_breach": "time to breach",
    "year_margin": "annual PFD budget",
    "continuous": "a continuous function may not be disabled",
    "no_demand_rate": "no demand_rate to judge it by",
    "may_not_act": "it may not act on a demand",
    "target": "target breached",
    "permit": "end of the permit",
    "repair_time": "repair time",
    "grace": "test overdue",
    "revision": "a new plant file comes into force",
    "scenario": "a scenario's tolerable frequency",
}
_SCENARIO_WORDS: Final = {
    "intolerable": "ABOVE TOLERABLE",
    "not-verified": "NOT VERIFIED",
    "tolerable": "tolerable",
}


def status_text(snapshot: Snapshot, everything: bool = False) -> str:
    most = None if everything else MOST_ROWS
    sections = [_heading(snapshot), _functions(snapshot)]
    for title, headings, rows in (
        ("Bypasses", _BYPASS_HEADINGS, list(_bypass_rows(snapshot))),
        ("Layers out of service", ("LAYER", "SINCE", "SCENARIOS", "AUTHORITY"), _layer_rows(snapshot)),
        ("Tests", ("ELEMENT", "TEST", "STATE", "DUE", "LAST", "DEFERRAL"), _test_rows(snapshot, everything)),
        (
            "Scenarios, a year",
            ("SCENARIO", "NOW", "ACHIEVED", "TOLERABLE", "VERDICT", ""),
            _scenario_rows(snapshot),
        ),
        ("Alarms", ("SEVERITY", "ALARM", "SUBJECT", "SINCE", "CAUSE"), _alarm_rows(snapshot)),
        ("What to do", ("ALARM", "ACTION"), list({a.name: a.action for a in snapshot.alarms}.items())),
    ):
        if rows:
            hidden = len(rows) - len(rows[:most])
            more = f"\n... and {hidden} more; --all lists them" if hidden else ""
            sections.append(f"{title}\n{table(headings, rows[:most])}{more}")
    return "\n\n".join([*sections, *_footnotes(snapshot)])


def _heading(snapshot: Snapshot) -> str:
    plant = snapshot.plant
    lines = [f"{plain(plant.name)}, {format_time(snapshot.at, plant.zone, seconds=True)} {plant.timezone}"]
    if plant.sources and not snapshot.watched:
        lines.append(
            "No agent is watching at this time. PFD uses the last known states; WORST allows for the rest."
        )
    elif down := [name for name, up in snapshot.sources.items() if not up]:
        lines.append(f"No readings from {plain(', '.join(down))}. PFD uses the last known states.")
    return "\n".join(lines)


def _judged_figure(status: FunctionStatus) -> float | None:
    return status.pfh_achieved if is_judged_by_pfh(status.function) else status.pfd_achieved


def judged_text(status: FunctionStatus, value: float | None, absent: str = "unknown") -> str:
    """A PFDavg, or a PFH with its unit."""
    return figure(value, absent) + "/h" * (value is not None and is_judged_by_pfh(status.function))


def breach_text(status: FunctionStatus) -> str:
    hours = status.hours_to_breach
    if hours is None:
        if limit_of(status.function) is None or not status.condition.in_service:
            return "-"
        return "unknown" if status.achieved_is_unknown or status.pfd_achieved is None else "over 100 y"
    return "BREACHED" if hours == 0 else format_hours(hours)


def rounded_down(hours: float) -> float:
    """To three significant digits, so that rounding never grants more time than there is."""
    step = 10.0 ** (math.floor(math.log10(hours)) - 2)
    return math.floor(hours / step + 1e-6) * step


def allowance_text(allowance: BypassAllowance | TimeLeft | None) -> str:
    if allowance is None:
        return "no limit"
    time = format_hours(rounded_down(allowance.hours)) if allowance.hours else "none"
    return f"{time} ({LIMIT_WORDS[allowance.bound_by]})"


def time_left_text(status: FunctionStatus) -> str:
    if left := status.time_left:
        return allowance_text(left) + ", not verified" * bool(left.hours and status.condition.design.gaps)
    if status.limits_pending:
        return "unknown"
    return "no limit set" if status.is_impaired else "-"


def votes_text(status: FunctionStatus) -> str:
    changed = (vote for vote in status.condition.votes if vote.left != vote.designed)
    return ", ".join(f"{vote.part} {vote.designed} is {vote.left}" for vote in changed)


def doubts_of(standing: FunctionCondition) -> list[str]:
    """What is wrong with it, besides its impairments."""
    return [
        *(["logic mismatch"] if standing.mismatched else []),
        *(f"common cause {group} suspected" for group in standing.suspect_groups),
        *(f"state of {leader} unknown" for leader in standing.leaders.unknown),
        *(["age unknown"] if standing.undated else []),
    ]


def _remarks(status: FunctionStatus, snapshot: Snapshot) -> str:
    standing = status.condition
    elements = (snapshot.elements[tag] for tag in standing.design.tags if tag in snapshot.elements)
    late = [each.element.tag for each in elements if any(due.state == "overdue" for due in each.dues)]
    remarks = [*["tripped"] * bool(status.tripped), *map(str, standing.impairments), *doubts_of(standing)]
    if status.function.lacks_leaders_sensors:
        remarks.append(f"sensors of {', '.join(status.function.follows)} not counted")
    if late:
        remarks.append(f"{late[0]} overdue" if len(late) == 1 else f"{len(late)} elements overdue")
    return "; ".join(filter(None, [", ".join(remarks), votes_text(status)]))


def _functions(snapshot: Snapshot) -> str:
    rows = []
    for status in (row.status for row in rows_of(snapshot, snapshot.functions)):
        achieved, absent = status.achieved, "unknown" if status.condition.in_service else "-"
        watched = achieved is not None and status.condition.design.sources
        rows.append(
            (
                status.function.name,
                status.state.upper() if status.state in ("defeated", "degraded") else status.state,
                time_left_text(status),
                figure(status.pfd, absent),
                "" if status.pfd_worst == status.pfd else figure(status.pfd_worst),
                judged_text(status, _judged_figure(status), absent),
                judged_text(status, limit_of(status.function), "-"),
                _percent(achieved.observed_share) if achieved and watched else "-",
                breach_text(status),
                _remarks(status, snapshot),
            )
        )
    headings = (
        "FUNCTION",
        "STATE",
        "TIME REMAINING",
        "PFD NOW",
        "WORST",
        "ACHIEVED",
        "TARGET",
        "OBSERVED",
        "BREACH IN",
        "",
    )
    return table(headings, rows, right=range(3, 9)) if rows else "The plant has no functions in service."


def _percent(share: float) -> str:
    """Rounded down, so that a gap never shows as 100%."""
    return f"{int(share * 100 + 1e-9)}%"


_BYPASS_HEADINGS: Final = ("SUBJECT", "FUNCTION", "SINCE", "USED", "LIMIT", "TIME REMAINING", "AUTHORITY")


def _permit_text(permit: Permit, snapshot: Snapshot) -> str:
    words = (
        f"approved by {permit.approved_by}" if permit.approved_by else f"by {permit.by}, no approver",
        permit.note,
        permit.compensation and f"meanwhile: {permit.compensation}",
        f"until {format_time(permit.until, snapshot.plant.zone)}" if permit.until else "",
    )
    return "; ".join(filter(None, words))


def _authority(bypass: Bypass, snapshot: Snapshot) -> str:
    words = ["start-up override"] if bypass.override else []
    words += [] if bypass.permit is None else [_permit_text(bypass.permit, snapshot)]
    return "; ".join(words) or "UNEXPLAINED: the PLC shows it, and there is no record"


def _bypass_rows(snapshot: Snapshot) -> Iterator[tuple[str, ...]]:
    bypassed = (status for status in snapshot.functions.values() if status.condition.bypasses)
    for status in sorted(bypassed, key=lambda each: each.urgency):
        for bypass in status.condition.bypasses:
            yield (
                bypass.subject,
                status.function.name,
                format_time(bypass.since, snapshot.plant.zone),
                format_hours(bypass.timer.used_hours(snapshot.at)),
                "-" if bypass.timer.limit_hours is None else format_hours(bypass.timer.limit_hours),
                time_left_text(status),
                _authority(bypass, snapshot),
            )


def _layer_rows(snapshot: Snapshot) -> list[tuple[str, ...]]:
    return [
        (
            layer.name,
            format_time(layer.since, snapshot.plant.zone),
            ", ".join(layer.scenarios),
            "PAST ITS END TIME; " * layer.overrun + _permit_text(layer.permit, snapshot),
        )
        for layer in snapshot.layers_out
    ]


def _test_rows(snapshot: Snapshot, everything: bool) -> list[tuple[str, ...]]:
    def date(at: float | None) -> str:
        return "-" if at is None else format_date(at, snapshot.plant.zone)

    dues = [
        (tag, due)
        for tag, status in snapshot.elements.items()
        for due in status.dues
        if everything or due.state not in ("ok", "unknown")
    ]
    dues.sort(key=lambda each: (each[1].state != "overdue", each[1].due_at or 0.0, each[0]))
    return [
        (
            tag,
            due.test,
            due.state.upper() if due.state == "overdue" else due.state,
            date(due.due_at),
            date(due.last_at),
            _permit_text(due.deferral, snapshot) if due.deferral else "",
        )
        for tag, due in dues
    ]


def _scenario_rows(snapshot: Snapshot) -> list[tuple[str, ...]]:
    scenarios = sorted(
        snapshot.scenarios.values(),
        key=lambda each: (
            list(_SCENARIO_WORDS).index(each.verdict),
            -(each.per_year or each.per_year_worst or 0.0) / each.scenario.tolerable_per_year,
        ),
    )
    return [
        (
            each.scenario.name,
            figure(each.per_year),
            figure(each.per_year_achieved),
            figure(each.scenario.tolerable_per_year),
            _SCENARIO_WORDS[each.verdict],
            " ".join(
                [
                    *(f"{layer.name} impaired." for layer in each.layers.values() if layer.impairments),
                    *each.not_verified,
                ]
            ),
        )
        for each in scenarios
    ]


def _alarm_rows(snapshot: Snapshot) -> list[tuple[str, ...]]:
    return [
        (
            alarm.severity,
            alarm.name,
            alarm.subject,
            format_time(alarm.since, snapshot.plant.zone),
            alarm.cause + (f" (seen by {alarm.acknowledged_by})" if alarm.acknowledged_by else ""),
        )
        for alarm in snapshot.alarms
    ]


def _footnotes(snapshot: Snapshot) -> Iterator[str]:
    if not snapshot.alarms:
        yield "No alarms."
    dates = [each.assumed_until for each in snapshot.elements.values() if each.assumed_until is not None]
    if dates:
        yield (
            f"Tests of {len(dates)} element{'s' * (len(dates) > 1)} are taken as done on schedule before "
            f"records_from ({format_date(max(dates), snapshot.plant.zone)}), with no record."
        )
