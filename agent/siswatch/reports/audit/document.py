"""The audit as JSON. The other forms are laid out from this, so they cannot disagree with it."""

import math
from collections.abc import Iterable, Iterator

from siswatch.application.plant_journal import PlantJournal
from siswatch.application.rates import estimate_document
from siswatch.assessment.audit.audit import Audit
from siswatch.assessment.audit.functions import AuditStretch, FunctionAudit
from siswatch.assessment.audit.indicators import Indicator, challenges, discipline, functions_by_finding
from siswatch.model.times import rfc3339, rfc3339_or_none
from siswatch.reports.audit.registers import plant_file_json, registers_json
from siswatch.reports.audit.restatements import restatement_json
from siswatch.reports.audit.words import INDICATORS, caveats
from siswatch.reports.status import Document, trip_rate_json


def _part_json(part: AuditStretch) -> Document:
    function, peak = part.design.function, part.peak.figure if part.peak else None
    return {
        "from": rfc3339(part.start),
        "to": rfc3339(part.end),
        "pfd_target": function.pfd_limit,
        "pfd_design": part.design.pfd_avg,
        "pfd_achieved": part.achieved.pfd_avg,
        "pfd_achieved_peak": peak if function.mode == "low-demand" else None,
        "pfh_target": function.pfh_limit,
        "pfh_achieved_peak": None if function.mode == "low-demand" else peak,
        "above_target": part.above_target,
    }


def _function_events(each: FunctionAudit) -> Document:
    def of_episodes(*kinds: str) -> Iterator[int]:
        return (event for episode in each.episodes if episode.kind in kinds for event in episode.events)

    elements = each.elements
    found: dict[str, Iterable[int]] = {
        "earlier_work": (event for element in elements for event in element.earlier_work),
        "work": (entry.id for element in elements for entry in element.work),
        "late_tests": (
            event for e in elements for cycle in e.cycles if cycle.late_hours for event in cycle.events
        ),
        "failures": (event for e in elements for failure in e.failures for event in failure.events),
        "hindsight": (failure.event_id for failure in each.hindsight.failures) if each.hindsight else (),
        "faults": of_episodes("fault"),
        "unarmed_channels": of_episodes("channel-unarmed"),
        "failed_demands": of_episodes("failed-demand"),
        "bypasses": of_episodes("bypass"),
        "overrides": of_episodes("override"),
        "outages": of_episodes("outage", "unarmed"),
        "trips": (trip.id for trip, _ in each.trips),
    }
    return {key: sorted(set(events)) for key, events in found.items()}


def _judged_json(each: FunctionAudit) -> Document:
    """The figures and counts that decide the verdict."""
    function, hindsight = each.design.function, each.hindsight
    pfd, pfh = each.peak("pfd"), each.peak("pfh")
    by_pfh, last = function.mode != "low-demand", each.parts[-1].peak
    peak = pfh if by_pfh else pfd
    return {
        "doubts": each.doubts,
        "above_target": each.above_target,
        "defeated_in_continuous_mode": any(part.defeated_in_continuous_mode for part in each.parts),
        "pfd_achieved_peak": pfd.figure if pfd else None,
        "peak_at": rfc3339(round(peak.at)) if peak else None,
        "pfh_target": function.pfh_limit,
        "pfh_achieved": last.last_figure if by_pfh and last else None,
        "pfh_achieved_peak": pfh.figure if pfh else None,
        "pfd_hindsight": hindsight.pfd_avg if hindsight else None,
        "hindsight_above_target": hindsight.above_target if hindsight else None,
        "hidden_failures": [
            {
                "element": failure.tag,
                "hidden_from": rfc3339(failure.since) if failure.since > -math.inf else None,
                "found_at": rfc3339(failure.found_at),
                "failed_throughout": failure.certain,
                "events": [failure.event_id],
            }
            for failure in (hindsight.failures if hindsight else ())
        ],
        "failed_demands": sum(trip.times for trip in each.trips if trip.is_failed_demand),
        "failed_demands_excused": sum(trip.times for trip in each.trips if trip.is_excused_failed_demand),
        "unverified_demands": sum(trip.times for trip in each.trips if trip.is_unverified_demand),
        "other_trips_failed": sum(trip.times for trip in each.trips if trip.is_other_failed_trip),
        "unobserved_hours": each.unobserved_hours,
    }


def _function_json(audit: Audit, each: FunctionAudit, former_names: list[str]) -> Document:
    function, achieved = each.design.function, each.achieved
    return {
        "description": function.description,
        "area": function.area,
        "formerly": former_names,
        "mode": function.mode,
        "from": rfc3339(each.shares[0].start),
        "to": rfc3339(each.shares[-1].end),
        "ended": rfc3339_or_none(each.ended),
        "hours": each.hours,
        "verdict": each.verdict,
        **_judged_json(each),
        "restated": any(each.name in restatement.functions for restatement in audit.restatements),
        "pfd_target": function.pfd_limit,
        "pfd_design": each.design_pfd_avg,
        "pfd_achieved": achieved.pfd_avg,
        "pfd_achieved_by_cause": achieved.causes,
        "pfd_achieved_window": each.window_pfd_avg,
        "window_hours": each.design.window_hours,
        "observed_share": achieved.observed_share,
        "rests_on_assumed_tests": each.rests_on_assumed_tests,
        "parts": [_part_json(part) for part in each.parts],
        "demands": trip_rate_json(each.demands) | {"more_than_chance": each.demands.more_than_chance},
        "spurious_trips": trip_rate_json(each.spurious)
        | {"more_than_chance": each.spurious.more_than_chance},
        "dangerous_failures": each.dangerous_failures,
        "tests_overdue": sum(element.tests_overdue for element in each.elements),
        "deferrals": sum(len(element.deferrals) for element in each.elements),
        "bypass_hours": each.hours_of("bypass"),
        "bypass_hours_with_hazard": each.hours_of("bypass", with_hazard=True),
        "override_hours": each.hours_of("override"),
        "fault_hours": each.hours_of("fault"),
        "unarmed_channel_hours": each.hours_of("channel-unarmed", with_hazard=True),
        "failed_demand_hours": each.hours_of("failed-demand"),
        "outage_hours": each.hours_of("outage", "unarmed"),
        "elements": [element.tag for element in each.elements],
        "sources": sorted({source for share in each.shares for source in share.design.sources}),
        "events": _function_events(each),
    }


def _indicators_json(tier: int, indicators: Iterable[Indicator]) -> Document:
    return {
        each.name: {
            "tier": tier,
            "label": INDICATORS[each.name].label,
            "value": each.value,
            "unit": each.unit,
            "events": each.events,
            **({"subjects": list(each.subjects)} if each.subjects else {}),
        }
        for each in indicators
    }


def audit_json(audit: Audit, books: PlantJournal, now: float) -> Document:
    papers, former_names = audit.papers, dict[str, list[str]]()
    for old, new in books.history.renamed.items():
        former_names.setdefault(new, []).append(old)
    first, last = papers.simulated_ids or (None, None)
    at_start = papers.plant_at_start
    indicators = _indicators_json(3, challenges(audit)) | _indicators_json(4, discipline(audit))
    for name, functions in functions_by_finding(audit).items():
        indicators[name]["functions"] = functions
    return {
        "restatements": [restatement_json(each) for each in audit.restatements],
        "plant": books.plant.name,
        "area": audit.area,
        "from": rfc3339(audit.period.start),
        "to": rfc3339(audit.period.end),
        "made_at": rfc3339(now),
        "timezone": books.plant.timezone,
        "journal": {
            "last_event": books.head.id,
            "head_hash": books.head.hash.hex() if books.head.id else None,
        },
        "simulated": {"events": papers.simulated, "first": first, "last": last} if papers.simulated else None,
        "plant_file_at_start": at_start and plant_file_json(at_start),
        "caveats": list(caveats(audit, books)),
        "indicators": indicators,
        "functions": {
            each.name: _function_json(audit, each, former_names.get(each.name, []))
            for each in audit.functions
        },
        "failure_rates": {
            name: estimate_document(each).to_json() for name, each in audit.failure_rates.items()
        },
        "not_in_service": audit.not_in_service,
        **registers_json(audit, books.journal.event, books.plant.zone),
    }
