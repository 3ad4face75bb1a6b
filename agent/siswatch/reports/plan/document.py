"""A proposal as JSON."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from siswatch.assessment.planning.intervals import RequiredDeferral
from siswatch.assessment.planning.proposal import PlanVerdict, Proposal
from siswatch.model.times import format_date, rfc3339


def _hours(hours: float) -> float:
    return round(hours, 4) + 0.0


def _function_json(verdict: PlanVerdict) -> dict[str, Any]:
    target, peak, fixed_peak, within_target, reason, pfh_target, pfh_peak, incomplete_data = verdict
    return {
        "pfd_target": target,
        "pfd_achieved_peak": peak.figure if peak else None,
        "peak_at": rfc3339(round(peak.at)) if peak else None,
        "pfd_achieved_at_end": peak.last_figure if peak else None,
        "margin": 1 - peak.figure / target if peak and target and within_target is not None else None,
        "pfd_achieved_peak_fixed": fixed_peak.figure if fixed_peak else None,
        "within_target": within_target,
        "reason": reason,
        "incomplete_data": incomplete_data,
        "pfh_target": pfh_target,
        "pfh_achieved_peak": pfh_peak.figure if pfh_peak else None,
    }


def _late_tests(tests: Iterable[RequiredDeferral]) -> list[dict[str, str]]:
    return [
        {"element": tag, "test": test, "due_at": rfc3339(due_at), "until": rfc3339(until)}
        for tag, test, due_at, until in tests
    ]


def plan_document(proposal: Proposal, plant_digest: str, last_event_id: int) -> dict[str, Any]:
    plant, calendar = proposal.plant, proposal.calendar
    hours = sum(proposal.load_hours)
    counts = Counter((test.at, test.shutdown) for test in proposal.tests)

    def when(at: float) -> dict[str, str]:
        return {"at": rfc3339(at), "date": format_date(at, plant.zone)}

    return {
        "plant": plant.name,
        "timezone": plant.timezone,
        "plant_digest": plant_digest,
        "last_event_id": last_event_id,
        "at": rfc3339(calendar.now),
        "end": rfc3339(calendar.end),
        "held_until": rfc3339(calendar.held_until),
        "works": not proposal.problems,
        "hours": _hours(hours),
        "hours_fixed": _hours(proposal.fixed_hours),
        "hours_saved": _hours(proposal.fixed_hours - hours),
        "hours_owed": _hours(proposal.owed_hours),
        "hours_saved_net": _hours(proposal.fixed_hours - hours - proposal.owed_hours),
        "hours_lower_bound": _hours(proposal.bound_hours),
        "optimal": proposal.optimal,
        "problems": list(proposal.problems),
        "notes": list(proposal.notes),
        "functions": {name: _function_json(verdict) for name, verdict in proposal.functions.items()},
        "dates": [
            when(at)
            | {
                "shutdown": (name := shutdown.name if shutdown else None),
                "tests": counts[at, name],
                "hours": _hours(load_hours),
                "crew_hours": crew_hours,
            }
            for (at, crew_hours, shutdown), load_hours in zip(
                calendar.slots, proposal.load_hours, strict=True
            )
        ],
        "tests": [
            when(at)
            | {
                "element": tag,
                "test": test,
                "work_hours": work_hours,
                "shutdown": shutdown,
                "functions": list(plant.functions_using[tag]),
            }
            for at, tag, test, work_hours, shutdown in proposal.tests
        ],
        "deferrals": _late_tests(proposal.deferrals),
        "overdue_tests": _late_tests(proposal.overdue_tests),
    }
