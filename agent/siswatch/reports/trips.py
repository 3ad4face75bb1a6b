"""Trips with their verdicts, as JSON and for a terminal."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, Final

from siswatch.assessment.figures.failed_demands import FailedDemand, failed_demands
from siswatch.history.trips import Trip, trips_of
from siswatch.history.view import View
from siswatch.model.events import StoredEvent
from siswatch.model.times import format_time, rfc3339, rfc3339_or_none
from siswatch.reports.text import plain, table

STEP_WORDS: Final = {
    "asked": "votes to trip",
    "asked-under-bypass": "is past its trip point, under a recorded bypass",
    "fault": "is faulty",
    "vote-met": "its vote is met",
    "manual": "its hand switch is on",
    "tripped": "the PLC trips it",
    "commanded": "is commanded",
    "left-normal": "leaves its normal position",
    "safe": "is in its safe state",
    "already-safe": "was in its safe state already",
}
_RECORD_WORDS: Final = {"outage": "an outage", "recorded test": "a recorded test"}
_UNEXCUSED: Final = (
    "it was asked to trip, and the PLC did not, at a time that no bypass or outage on record covers"
)
_CLEARED_WORDS: Final = {
    "trip": "the function was seen to work",
    "proof-test": "its elements had passed a proof test",
    "reclassify": "this trip was reclassified",
}


@dataclass(frozen=True, slots=True)
class TripAccount:
    """A trip, with the journal's events that tell of it."""

    trip: Trip
    start: Mapping[str, Any]
    verdict: Mapping[str, Any]  # empty until there is one
    decisions: tuple[StoredEvent, ...]
    unexplained: FailedDemand | None = None  # where it failed, and no element's failure explains that

    @classmethod
    def of(
        cls, trip: Trip, find: Callable[[int], StoredEvent | None], unexplained: FailedDemand | None = None
    ) -> "TripAccount":
        start, verdict = find(trip.id), None if trip.verdict_id is None else find(trip.verdict_id)
        decisions = tuple(filter(None, map(find, trip.reclassified_by)))
        shown = _verdict_data(verdict, trip)
        if trip.outcome == "failed" and len(trip.verdicts) + (trip.recorded_outcome != "failed") > 1:
            for entry in trip.verdicts:
                shown = _keeping_failures(shown, _verdict_data(find(entry.id), trip))
        if _failed_once_unexcused(trip, find):
            elements = {
                tag: {**each, "outcome": "unverified"} if each["outcome"] == "bypassed" else each
                for tag, each in shown.get("elements", {}).items()
            }
            shown = {**shown, "detail": _UNEXCUSED, "elements": elements}
        if trip.unproved:
            detail = f"there is no position feedback from {', '.join(trip.unproved)}"
            shown = {**shown, "outcome": trip.outcome, "detail": detail}
        return cls(trip, _renamed(start, trip.renamed), _with_limits(shown, trip), decisions, unexplained)


def _failed_once_unexcused(trip: Trip, find: Callable[[int], StoredEvent | None]) -> bool:
    """Whether the agent excused it by a record, and it has failed because that record has ended or is void."""
    events = filter(None, (find(each.id) for each in trip.verdicts))
    return trip.outcome == "failed" and all(event.data["outcome"] != "failed" for event in events)


def _verdict_data(event: StoredEvent | None, trip: Trip) -> Mapping[str, Any]:
    """Under today's names, and with the outcomes that a standing record gives it."""
    if event is not None and event.id in trip.excused_verdicts:
        excuse = event.data["under_record"]
        elements = {
            tag: {**each, "outcome": excuse["elements"].get(tag, each)["outcome"]}
            for tag, each in event.data["elements"].items()
        }
        changes = {"outcome": excuse["outcome"], "detail": excuse["detail"], "elements": elements}
        event = StoredEvent(
            event.at, event.kind, event.subject, {**event.data, **changes}, event.id, event.entered_at
        )
    return _renamed(event, trip.renamed)


def _keeping_failures(last: Mapping[str, Any], failed: Mapping[str, Any]) -> Mapping[str, Any]:
    """The last verdict's times and timeline, with what an earlier `failed` verdict found."""
    stuck = {tag for tag, each in failed.get("elements", {}).items() if each["outcome"] == "failed"}
    elements = {
        tag: {**each, "outcome": "failed"} if tag in stuck else each
        for tag, each in last.get("elements", {}).items()
    }
    detail = last.get("detail") if last.get("outcome") == "failed" else failed.get("detail")
    return {**last, "outcome": "failed", "detail": detail, "elements": elements}


def _with_limits(verdict: Mapping[str, Any], trip: Trip) -> Mapping[str, Any]:
    """The limits that the agent judged by. Where the verdict does not hold them, those of the day's plant file."""
    if not verdict:
        return verdict
    planned = {tag: element.stroke_seconds for tag, element in trip.design.plant.elements.items()}
    stored = {trip.renamed.get(tag, tag): limit for tag, limit in verdict.get("stroke_limits", {}).items()}
    elements = {
        tag: {**each, "stroke_limit_seconds": stored.get(tag, planned.get(tag))}
        for tag, each in verdict.get("elements", {}).items()
    }
    return {"response_limit_seconds": trip.design.function.response_seconds, **verdict, "elements": elements}


def accounts_of(
    view: View, trips: Sequence[Trip], find: Callable[[int], StoredEvent | None]
) -> list[TripAccount]:
    """Each trip's account, with what became of it if it is a failed demand that no element explains."""
    designs = {trip.function: trip.design for trip in trips if trip.outcome == "failed"}
    unexplained = {
        each.trip_id: each
        for design in designs.values()
        for each in failed_demands(view, trips_of(view, design))
    }
    return [TripAccount.of(trip, find, unexplained.get(trip.id)) for trip in trips]


def _renamed(event: StoredEvent | None, names: Mapping[str, str]) -> Mapping[str, Any]:
    data = dict(event.data) if event else {}
    if data.get("first_out") in names:
        data["first_out"] = names[data["first_out"]]
    if "elements" in data:
        data["elements"] = {names.get(tag, tag): each for tag, each in data["elements"].items()}
    if "timeline" in data:
        data["timeline"] = [{**s, "subject": names.get(s["subject"], s["subject"])} for s in data["timeline"]]
    return data


def trip_json(account: TripAccount) -> dict[str, Any]:
    trip, start, verdict = account.trip, account.start, account.verdict
    return {
        "id": trip.id,
        "at": rfc3339(trip.at),
        "function": trip.function,
        "kind": trip.kind,
        "outcome": trip.outcome,
        "observed_kind": trip.observed_kind,
        "recorded_outcome": trip.recorded_outcome,
        "failed_demand": trip.failed_demand,
        "unexplained_failure": account.unexplained and failed_demand_json(account.unexplained),
        "excused_by": trip.excused_by,
        "covered_by": trip.covered_by,
        "reclassified": [
            {
                "id": event.id,
                "at": rfc3339(event.at),
                **{key: event.data.get(key) for key in ("as", "by", "note")},
            }
            for event in account.decisions
        ],
        "first_out": start.get("first_out"),
        "evidence": start.get("evidence"),
        "count": trip.count,
        "continues": trip.continues,
        "replayed": "batch" in start,
        "response_seconds": verdict.get("response_seconds"),
        "response_limit_seconds": verdict.get("response_limit_seconds"),
        "uncertainty_seconds": verdict.get("uncertainty_seconds"),
        "detail": verdict.get("detail") or None,
        "reset_at": rfc3339_or_none(trip.reset_at),
        "elements": verdict.get("elements", {}),
        "timeline": [{**step, "at": rfc3339(step["at"])} for step in verdict.get("timeline", ())],
    }


def failed_demand_json(failed: FailedDemand) -> dict[str, Any]:
    return {
        "trip": failed.trip_id,
        "since": rfc3339(failed.start),
        "until": rfc3339(failed.end) if failed.end < math.inf else None,
        "cleared_by": failed.cleared_by,
        "awaiting_proof_test": list(failed.awaited),
    }


def failed_demand_text(failed: FailedDemand, zone: tzinfo) -> str:
    start = f"No element's failure explains trip {failed.trip_id}"
    if failed.cleared_by is not None:
        return f"{start}. PFD was 1 until {format_time(failed.end, zone)}, when {_CLEARED_WORDS[failed.cleared_by]}"
    return (
        f"{start}. PFD is 1 until the function is seen to work, a passed proof test is recorded for "
        f"{' and '.join(failed.awaited)}, or the trip is reclassified as spurious or test with a reason"
    )


def trips_table(accounts: Sequence[TripAccount], zone: tzinfo) -> str:
    rows = [
        [
            str(each.trip.id),
            format_time(each.trip.at, zone, seconds=True),
            each.trip.function,
            each.trip.kind
            + (f" (was {each.trip.observed_kind})" if each.trip.kind != each.trip.observed_kind else ""),
            _outcome(each.trip),
            each.start.get("first_out") or "",
            _measured(each.verdict, "response_seconds"),
        ]
        for each in accounts
    ]
    return table(["ID", "AT", "FUNCTION", "KIND", "OUTCOME", "FIRST OUT", "RESPONSE"], rows, right=[0])


def trip_text(account: TripAccount, zone: tzinfo) -> str:
    trip = account.trip
    when = format_time(trip.at, zone, seconds=True)
    heading = f"Trip {trip.id}  {when}  {trip.function}: {trip.kind}, {_outcome(trip)}"
    lines = [*map(plain, remarks_on(account, zone)), *_timeline(account), *_elements(account.verdict)]
    return "\n".join([plain(heading), *(f"  {line}" for line in lines)])


def _outcome(trip: Trip) -> str:
    if trip.outcome is None:
        return "not judged yet"
    return trip.outcome + (
        ", with a failed element" if trip.element_failed and trip.outcome != "failed" else ""
    )


def _measured(data: Mapping[str, Any], key: str) -> str:
    seconds = data.get(key)
    return "" if seconds is None else f"{seconds:.2f} s +/- {data.get('uncertainty_seconds') or 0:.2f}"


def remarks_on(account: TripAccount, zone: tzinfo) -> Iterator[str]:
    """Sentences that explain its kind and outcome."""
    trip, start, verdict = account.trip, account.start, account.verdict
    if account.decisions or trip.kind != trip.observed_kind:
        yield f"The agent saw: {trip.observed_kind}"
    if trip.covered_by is not None and trip.observed_kind != "test":
        inside = f"It lies inside {_RECORD_WORDS[trip.covered_by]}"
        kept = f"{inside}, but a {trip.outcome} trip becomes a test only when a person reclassifies it"
        yield inside if trip.excused_by or account.decisions else kept
    for event in account.decisions:
        note = f": {event.data['note']}" if event.data.get("note") else ""
        yield f"Reclassified as {event.data['as']} by {event.data.get('by')}, {format_time(event.at, zone)}{note}"
    if trip.kind == "unclassified":
        yield f"The cause was not visible. It counts as a demand until a `record reclassify {trip.id} --as KIND`"
    elif trip.failed_demand and trip.kind != "demand":
        yield "It still counts as a failed demand, until it is reclassified as spurious or test with a --note"
    if start.get("count", 1) > 1:
        yield f"It stands for {start['count']} trips on the PLC's counter"
    if trip.continues is not None:
        yield f"It is the same demand as trip {trip.continues}, and is counted there"
    if start.get("first_out"):
        yield f"First out: {start['first_out']}"
    if response := _measured(verdict, "response_seconds"):
        limit = verdict.get("response_limit_seconds")
        yield f"Response time: {response}" + ("" if limit is None else f" (limit {limit:g} s)")
    if verdict.get("detail"):
        yield f"Why {trip.outcome}: {verdict['detail']}"
    if trip.recorded_outcome != trip.outcome:
        rule = "a failed trip stays failed" if trip.outcome == "failed" else "a success needs feedback"
        if verdict.get("detail") == _UNEXCUSED:
            rule = "that relied on a bypass or an outage that has since been ended or voided"
        yield f"The journal's last verdict says {trip.recorded_outcome}, but {rule}"
    if account.unexplained is not None:
        yield failed_demand_text(account.unexplained, zone)


def _timeline(account: TripAccount) -> list[str]:
    trip = account.trip
    steps = [
        (step["at"], step["subject"], STEP_WORDS.get(step["what"], step["what"]))
        for step in account.verdict.get("timeline", ())
    ]
    if trip.reset_at is not None:
        steps.append((trip.reset_at, trip.function, "is reset"))
    rows = [[f"{at - trip.at:+.2f} s", subject, words] for at, subject, words in steps]
    return table(["TIME", "SUBJECT", ""], rows, right=[0]).splitlines() if rows else []


def _elements(verdict: Mapping[str, Any]) -> list[str]:
    def limit(seconds: float | None) -> str:
        return "" if seconds is None else f"{seconds:g} s"

    rows = [
        [tag, each["outcome"], _measured(each, "stroke_seconds"), limit(each["stroke_limit_seconds"])]
        for tag, each in verdict.get("elements", {}).items()
    ]
    return table(["ELEMENT", "OUTCOME", "STROKE", "LIMIT"], rows).splitlines() if rows else []
