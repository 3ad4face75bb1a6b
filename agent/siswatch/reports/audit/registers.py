"""The lists behind the totals, as JSON. Every row names its journal events."""

from collections.abc import Iterable
from datetime import tzinfo

from siswatch.application.trips import trip_document
from siswatch.assessment.audit.audit import Audit
from siswatch.assessment.audit.demands import CountedTrip, Find
from siswatch.assessment.audit.elements import Assumption, FoundFailure
from siswatch.assessment.audit.episodes import Episode
from siswatch.assessment.audit.period import hours_in
from siswatch.assessment.audit.provenance import Correction
from siswatch.assessment.audit.punctuality import Cycle, RecordedDeferral
from siswatch.documents.events import EventDocument
from siswatch.history.entries import Entry
from siswatch.history.facts import Permit, Work
from siswatch.model.events import StoredEvent
from siswatch.model.times import format_time, rfc3339, rfc3339_or_none
from siswatch.reports.status import Document

_TRIP_KEYS = (
    *("at", "function", "kind", "observed_kind", "outcome", "excused_by"),
    *("count", "first_out", "response_seconds", "detail", "replayed"),
)


def _texts(event: StoredEvent | None, *keys: str) -> Document:
    return {key: (event.data.get(key) or None) if event else None for key in keys}


def _permit(permit: Permit | None) -> Document:
    texts = {key: getattr(permit, key, None) or None for key in Permit._fields}
    return texts | {"until": rfc3339_or_none(permit.until if permit else None)}


def _trip(counted: CountedTrip, find: Find) -> Document:
    trip = counted.trip
    whole = trip_document(trip, find).to_json()
    return {key: whole[key] for key in _TRIP_KEYS} | {
        "failed_demand": counted.is_failed_demand,
        "failed_demand_excused": counted.is_excused_failed_demand,
        "covered_by": trip.covered_by,
        "reclassified": [_texts(find(each), "as", "by", "note") for each in trip.reclassified_by],
        "failed_elements": [
            tag for tag, each in whole["elements"].items() if each.get("outcome") == "failed"
        ],
        "events": [trip.id, *filter(None, [trip.verdict_id]), *trip.reclassified_by],
    }


def _failure(failure: FoundFailure, find: Find) -> Document:
    return {
        "at": rfc3339(failure.at),
        "element": failure.tag,
        "severity": failure.severity,
        "found": "in service" if failure.on_demand else "on test",
        "found_by": failure.found_by,
        "repeat": failure.is_repeat,
        "slow_stroke": failure.slow_stroke,
        "ended": rfc3339_or_none(failure.ended),
        "stands": failure.stands,
        "hours": failure.hours,
        **_texts(find(failure.events[0]), "failure_mode", "detail", "note", "reference"),
        "events": list(failure.events),
    }


def _episode(episode: Episode) -> Document:
    return {
        "since": rfc3339(episode.since) if episode.since > -float("inf") else None,
        "ended": rfc3339_or_none(episode.ended),
        "kind": episode.kind,
        "subject": episode.subject,
        "hours": hours_in(episode.lasted),
        "events": episode.events,
    }


def _fault(episode: Episode) -> Document:
    return _episode(episode) | {
        "hours_with_hazard": hours_in(episode.with_hazard),
        "functions": episode.functions,
    }


def _outage(episode: Episode) -> Document:
    permit = _permit(episode.permit) | {"past_permit": episode.past_permit}
    return _episode(episode) | {"functions": episode.functions} | permit


def _bypass(episode: Episode) -> Document:
    limit = {
        "limit_hours": episode.limit_hours,
        "over_limit": episode.over_limit,
        "timer_since": rfc3339_or_none(episode.timer_since),
    }
    return _fault(episode) | _outage(episode) | limit | {"explained": episode.permit is not None}


def _cycle(cycle: Cycle) -> Document:
    return {
        "due": rfc3339_or_none(cycle.due_at),
        "element": cycle.tag,
        "test": cycle.test,
        "timing": cycle.timing,
        "done": rfc3339_or_none(cycle.done_at),
        "late_hours": None if cycle.timing == "unknown" else cycle.late_hours,
        "overdue_hours": None if cycle.timing == "unknown" else cycle.overdue_hours,
        "overdue_at_end": cycle.overdue_at_end,
        "events": list(cycle.events),
    }


def _deferral(deferral: RecordedDeferral, find: Find) -> Document:
    event = find(deferral.id)
    return {
        "at": rfc3339(deferral.at),
        "entered_at": rfc3339_or_none(event.entered_at if event else None),
        "element": deferral.tag,
        "test": deferral.test,
        "due": rfc3339_or_none(event.data.get("due") if event else None),
        **_permit(deferral.permit),
        "events": [deferral.id],
    }


def _work(tag: str, entry: Entry[Work], find: Find) -> Document:
    event = find(entry.id)
    return {
        "at": rfc3339(entry.at),
        "entered_at": rfc3339_or_none(event.entered_at if event else None),
        "element": tag,
        "kind": entry.value.kind,
        "coverage": 1.0 if entry.value.kind == "replacement" else entry.value.coverage,
        **_texts(event, "result", "failure", "as_left", "by", "reference", "note", "batch"),
        "events": [entry.id],
    }


def _assumption(assumption: Assumption) -> Document:
    return {
        "element": assumption.tag,
        "records_from": rfc3339(assumption.records_from),
        "tests_in_period": assumption.in_period,
        "last": rfc3339(assumption.last_at),
    }


def _correction(correction: Correction, zone: tzinfo) -> Document:
    record, target = correction.record, correction.target
    what = f"{record.data.get('batch')}, with {correction.in_period} events in the period"
    if target is not None:
        what = f"{target.kind} of {format_time(target.at, zone)}: {EventDocument.of(target).describe(zone)}"
    return {
        "at": rfc3339(record.at),
        "kind": record.kind,
        "subject": record.subject,
        "corrects": what,
        **_texts(record, "as", "batch", "by", "approved_by", "note"),
        "events": [*([target.id] if target else []), record.id],
    }


def plant_file_json(event: StoredEvent) -> Document:
    revision = event.data.get("revision", {})
    return {
        "at": rfc3339(event.at),
        "effective": rfc3339(event.data["effective"]),
        "back_dated": "changes" in event.data and event.data["effective"] < event.at,
        "digest": event.data["digest"],
        "revision": revision.get("id") or None,
        "approved_by": revision.get("approved_by") or None,
        "changes": event.data.get("changes", []),
        "pfd_design": event.data.get("pfd_avg", {}),
        "events": [event.id] if event.id else [],
    }


def _incident(event: StoredEvent, zone: tzinfo) -> Document:
    return {
        "at": rfc3339(event.at),
        "kind": event.kind,
        "detail": EventDocument.of(event).describe(zone),
        "events": [event.id],
    }


def _in_order(rows: Iterable[Document], key: str = "at") -> list[Document]:
    return sorted(rows, key=lambda row: ((row[key] or "").rstrip("Z"), row["events"]))


def registers_json(audit: Audit, find: Find, zone: tzinfo) -> Document:
    elements = audit.elements
    cycles = (cycle for element in elements for cycle in element.cycles if cycle.timing != "on-time")
    work = (
        (e.tag, entry)
        for e in elements
        for entry in e.work
        if entry.value.kind not in ("failure", "slow-stroke")
    )
    return {
        "trips": _in_order(_trip(trip, find) for trip in audit.trips),
        "failures": _in_order(_failure(each, find) for element in elements for each in element.failures),
        "faults": [_fault(each) for each in audit.episodes_of("fault")],
        "bypasses": [_bypass(each) for each in audit.episodes_of("bypass", "override")],
        "unarmed_channels": [_fault(each) for each in audit.episodes_of("channel-unarmed")],
        "not_in_safe_state": [_fault(each) for each in audit.episodes_of("not-in-safe-state")],
        "unexplained_failed_demands": [_fault(each) for each in audit.episodes_of("failed-demand")],
        "layers_out_of_service": [_outage(each) for each in audit.episodes_of("layer-out-of-service")],
        "late_tests": _in_order(map(_cycle, cycles), "due"),
        "deferrals": _in_order(_deferral(each, find) for element in elements for each in element.deferrals),
        "outages": [_outage(each) for each in audit.episodes_of("outage", "unarmed")],
        "gaps": [_episode(each) for each in audit.gaps],
        "assumed_tests": [_assumption(element.assumption) for element in elements if element.assumption],
        "corrections": [_correction(each, zone) for each in audit.corrections],
        "plant_file_changes": [plant_file_json(event) for event in audit.papers.plant_changes],
        "journal_notes": [_incident(event, zone) for event in audit.papers.incidents],
        "work": _in_order(_work(tag, entry, find) for tag, entry in work),
    }
