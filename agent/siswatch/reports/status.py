"""A snapshot as JSON. The command line and the API give the same documents."""

from typing import Any

from siswatch.application.trips import failed_demand_document
from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.board import rows_of
from siswatch.assessment.figures.due import Due
from siswatch.assessment.figures.elements import ElementStatus
from siswatch.assessment.figures.status import FunctionStatus
from siswatch.assessment.figures.targets import is_judged_by_pfh, pfh_as_designed
from siswatch.assessment.scenarios.frequency import ScenarioStatus
from siswatch.assessment.scenarios.layers import LayerOut
from siswatch.assessment.snapshot import Snapshot
from siswatch.history.bypasses import Bypass
from siswatch.history.facts import Permit
from siswatch.history.trips import TripRate
from siswatch.model.times import rfc3339, rfc3339_or_none
from siswatch.model.units import YEAR_HOURS

Document = dict[str, Any]


def status_json(snapshot: Snapshot) -> Document:
    functions = [row.status for row in rows_of(snapshot, snapshot.functions)]
    return {
        "at": rfc3339(snapshot.at),
        "plant": snapshot.plant.name,
        "watched": snapshot.watched,
        "sources": {name: {"up": up} for name, up in snapshot.sources.items()},
        "functions": {status.function.name: function_json(status) for status in functions},
        "elements": {tag: element_json(status) for tag, status in snapshot.elements.items()},
        "scenarios": {name: scenario_json(status) for name, status in snapshot.scenarios.items()},
        "layers_out_of_service": [layer_out_json(layer) for layer in snapshot.layers_out],
        "alarms": [alarm_json(alarm) for alarm in snapshot.alarms],
    }


def function_json(status: FunctionStatus) -> Document:
    standing, achieved, allowance = status.condition, status.achieved, status.allowance
    demands, spurious = (None if status.budget_pending else status.assessed.rates) or (None, None)
    left, by_pfh = status.time_left, is_judged_by_pfh(status.function)
    return {
        "state": status.state,
        "tripped": status.tripped,
        "area": status.function.area,
        "pfd": status.pfd,
        "pfd_worst": status.pfd_worst,
        "pfd_target": status.function.pfd_limit,
        "pfd_design": status.budget and standing.design.pfd_avg,
        "pfd_achieved": achieved and achieved.pfd_avg,
        "pfd_achieved_by_cause": achieved and achieved.causes,
        "pfh_target": status.function.pfh_limit,
        "pfh_design": pfh_as_designed(standing.design) if by_pfh else None,
        "pfh_achieved": status.pfh_achieved,
        "window_hours": standing.design.window_hours,
        "observed_share": achieved and achieved.observed_share,
        "hours_to_breach": status.hours_to_breach,
        "hours_allowed": allowance and allowance.hours,
        "hours_allowed_by": allowance and allowance.bound_by,
        "hours_left": left and left.hours,
        "hours_left_by": left and left.bound_by,
        "not_verified": list(standing.design.gaps),
        "votes": [vote._asdict() for vote in standing.votes],
        "bypasses": [bypass_json(bypass, status.at) for bypass in standing.bypasses],
        "faults": list(standing.faults),
        "failures": list(standing.failures),
        "unarmed": list(standing.unarmed),
        "not_in_safe_state": list(standing.not_safe),
        "failed_demands": [failed_demand_document(each).to_json() for each in standing.failed_demands],
        "suspected_common_causes": list(standing.suspect_groups),
        "unknown": [{"subject": wire.subject, "flag": wire.flag} for wire in standing.unknown],
        "unknown_ages": list(standing.undated),
        "demands": demands and trip_rate_json(demands),
        "spurious_trips": spurious and trip_rate_json(spurious),
    }


def trip_rate_json(rate: TripRate) -> Document:
    observed, design = rate.observed_per_hour, rate.design_per_hour
    return {
        "count": rate.count,
        "observed_hours": rate.hours,
        "observed_per_year": None if observed is None else observed * YEAR_HOURS,
        "design_per_year": None if design is None else design * YEAR_HOURS,
        "chance": rate.chance,
    }


def _permit_json(permit: Permit | None) -> Document:
    if permit is None:
        return dict.fromkeys(Permit._fields)
    return {key: value or None for key, value in permit._asdict().items()} | {
        "until": rfc3339_or_none(permit.until)
    }


def bypass_json(bypass: Bypass, at: float) -> Document:
    return {
        "subject": bypass.subject,
        "override": bypass.override,
        "since": rfc3339(bypass.since),
        "timer_since": rfc3339(bypass.timer.since),
        "on_plc": bypass.on_plc,
        "recorded": bypass.recorded,
        "explained": bypass.permit is not None,
        **_permit_json(bypass.permit),
        "limit_hours": bypass.timer.limit_hours,
        "used_hours": bypass.timer.used_hours(at),
    }


def layer_out_json(layer: LayerOut) -> Document:
    return {
        "layer": layer.name,
        "since": rfc3339(layer.since),
        "overrun": layer.overrun,
        "scenarios": list(layer.scenarios),
        "areas": list(layer.areas),
        **_permit_json(layer.permit),
    }


def due_json(due: Due) -> Document:
    return {
        "state": due.state,
        "last": rfc3339_or_none(due.last_at),
        "due": rfc3339_or_none(due.due_at),
        "overdue_after": rfc3339_or_none(due.overdue_at),
        "deferral": due.deferral and _permit_json(due.deferral),
    }


def element_json(status: ElementStatus) -> Document:
    dates = {due.test: rfc3339_or_none(due.due_at) for due in status.dues}
    return {
        "bypassed": status.bypassed,
        "fault": status.fault,
        "failed": status.failure is not None,
        "position": status.position,
        "unknown": list(status.unknown),
        "proof_test_due": dates.get("proof"),
        "partial_test_due": dates.get("partial"),
        "overhaul_due": dates.get("overhaul"),
        "tests": {due.test: due_json(due) for due in status.dues},
        "tests_assumed_until": rfc3339_or_none(status.assumed_until),
    }


def scenario_json(status: ScenarioStatus) -> Document:
    return {
        "description": status.scenario.description,
        "verdict": status.verdict,
        "not_verified": list(status.not_verified),
        "per_year": status.per_year,
        "per_year_worst": status.per_year_worst,
        "per_year_achieved": status.per_year_achieved,
        "tolerable_per_year": status.scenario.tolerable_per_year,
        "layers": {
            layer.name: {
                "pfd": layer.pfd,
                "pfd_achieved": layer.pfd_achieved,
                "impaired_since": rfc3339_or_none(layer.impaired_since),
            }
            for layer in status.layers.values()
        },
    }


def alarm_json(alarm: Alarm) -> Document:
    return {
        "alarm": alarm.name,
        "subject": alarm.subject,
        "since": rfc3339(alarm.since),
        "severity": alarm.severity,
        "cause": alarm.cause,
        "action": alarm.action,
        "acknowledged_by": alarm.acknowledged_by,
        "token": alarm.token,
    }
