"""What the audit report calls things, and what it warns its reader of."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Final, NamedTuple

from siswatch.application.plant_journal import PlantJournal
from siswatch.assessment.audit.audit import Audit
from siswatch.assessment.audit.functions import Doubt, Verdict

TIERS: Final = {
    3: "Tier 3: challenges to safety systems",
    4: "Tier 4: operating discipline and management system",
}
VERDICTS: Final[Mapping[Verdict, str]] = {
    "failed-on-demand": "FAILED ON DEMAND",
    "above-target": "ABOVE TARGET",
    "unknown": "Unknown",
    "within-as-known": "Meets target (incomplete data)",
    "within-target": "Within target",
    "not-judged": "Not judged",
}
DOUBTS: Final[Mapping[Doubt, str]] = {
    "hindsight": "ABOVE TARGET IN HINDSIGHT",
    "unverified-demand": "unverified demand",
    "logic-mismatch": "logic mismatch with no verdict",
    "not-observed": "not always observed",
    "assumed-tests": "assumed tests",
    "open-outage": "outage not ended in time",
    "failed-trip": "A TRIP FAILED",
    "test-mode": "left in test mode",
    "late-tests": "overdue tests not counted in PFH",
    "not-in-safe-state": "final element not in its safe state",
    "design-data": "design figures not verified",
    "demand-rate": "more demands than the design assumes",
}
CAUSE_NAMES: Final = {
    "design": "Ageing, tests on time",
    "late_tests": "Late tests",
    "failures": "Failures and failed demands",
    "faults": "Faults",
    "bypasses": "Bypasses and unarmed channels",
    "overrides": "Overrides",
}
_MOST_NAMED: Final = 6


class Wording(NamedTuple):
    label: str
    register: str  # the table that lists what it counts
    adverse: bool = False  # any at all needs an explanation


INDICATORS: Final = {
    "demands": Wording("Demands", "trips"),
    "demands_unclassified": Wording("Demands whose cause nobody has classified", "trips", True),
    "demands_failed": Wording("Demands that failed", "trips", True),
    "demands_bypassed": Wording("Demands while bypassed", "trips", True),
    "demands_slow": Wording("Demands answered too slowly", "trips", True),
    "demands_unverified": Wording("Demands with no verified outcome", "trips"),
    "spurious_trips": Wording("Spurious trips", "trips"),
    "manual_trips": Wording("Manual trips", "trips"),
    "consequential_trips": Wording("Consequential trips", "trips"),
    "failed_demands_excused": Wording("Failed demands that a record says were not demands", "trips", True),
    "failed_demands_unexplained": Wording(
        "Failed demands that no element explains (PFD 1)", "unexplained_failed_demands", True
    ),
    "other_trips_failed": Wording("Other trips that failed or were slow, tests included", "trips", True),
    "not_in_safe_state": Wording(
        "Final elements that stayed out of their safe state", "not_in_safe_state", True
    ),
    "detected_faults": Wording("Detected faults", "faults"),
    "detected_fault_hours": Wording("Time in detected faults", "faults"),
    "dangerous_failures_in_service": Wording("Dangerous failures seen in service", "failures", True),
    "slow_stroke_failures": Wording("Strokes longer than a function's response time", "failures", True),
    "dangerous_failures_on_test": Wording("Dangerous failures found on test", "failures", True),
    "other_failures_on_test": Wording("Safe and degraded failures found on test", "failures"),
    "functions_failed_on_demand": Wording("Functions that failed on demand", "functions", True),
    "functions_above_target": Wording("Functions above their target PFDavg or PFH", "functions", True),
    "functions_above_target_in_hindsight": Wording("Functions above target in hindsight", "functions", True),
    "functions_unknown": Wording("Functions whose PFDavg or PFH is unknown", "functions", True),
    "restatements": Wording("Plant files that restate this period", "restatements", True),
    "tests_recorded": Wording("Tests and overhauls recorded", "work"),
    "proof_tests_in_time": Wording("Proof tests done by their date, or within grace", "late_tests"),
    "tests_overdue": Wording("Tests overdue at some time", "late_tests", True),
    "tests_overdue_at_end": Wording("Tests still overdue at the end", "late_tests", True),
    "tests_with_unknown_date": Wording("Tests with no known due date", "late_tests", True),
    "deferrals": Wording("Deferrals", "deferrals"),
    "tests_assumed": Wording("Tests assumed, with no record", "assumed_tests"),
    "failures_standing_at_end": Wording("Dangerous failures not repaired by the end", "failures", True),
    "bypasses": Wording("Bypasses", "bypasses"),
    "bypass_hours": Wording("Time in bypass", "bypasses"),
    "bypass_hours_with_hazard": Wording("Time in bypass outside outages", "bypasses"),
    "bypasses_over_limit": Wording("Bypasses longer than their limit", "bypasses", True),
    "bypasses_past_permit": Wording("Bypasses that outlived their permit", "bypasses", True),
    "bypasses_unexplained": Wording("Bypasses outside outages with no record or permit", "bypasses", True),
    "overrides": Wording("Start-up overrides", "bypasses"),
    "override_hours": Wording("Time in start-up override", "bypasses"),
    "overrides_over_limit": Wording("Overrides longer than their limit", "bypasses", True),
    "unarmed_channels": Wording("Channels not armed while their function was", "unarmed_channels", True),
    "unarmed_channel_hours": Wording("Time that those channels were not armed", "unarmed_channels"),
    "layers_out_of_service": Wording("Other protection layers out of service", "layers_out_of_service", True),
    "layer_out_of_service_hours": Wording(
        "Time that those layers were out of service", "layers_out_of_service"
    ),
    "layers_past_end": Wording("Layers out of service past their end time", "layers_out_of_service", True),
    "outages": Wording("Recorded outages", "outages"),
    "outages_past_end": Wording("Outages past their end time", "outages", True),
    "approvals_entered_late": Wording(
        "Outages, deferrals and permits entered over a day late", "outages", True
    ),
    "adverse_events_voided": Wording("Failures, faults and bypasses that were voided", "corrections", True),
    "plant_file_changes": Wording("Plant-file changes", "plant_file_changes"),
    "voids": Wording("Records voided", "corrections"),
    "reclassifications": Wording("Trips reclassified", "corrections"),
    "observed_share": Wording("Share of the functions' time observed", "gaps"),
}


def some_of(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def caveats(audit: Audit, books: PlantJournal) -> Iterator[str]:
    """What limits the figures, most serious first."""
    papers, functions = audit.papers, audit.functions
    if papers.simulated_ids:
        first, last = papers.simulated_ids
        yield (
            f"SIMULATED HISTORY. {papers.simulated:,} events, from event {first} to event {last}, are marked as "
            "simulated. These figures are not evidence about a real plant."
        )
    if not books.head.id:
        yield "There is no journal: nothing is on record, and nothing was observed."
    elif books.unjournalled_plant is not None:
        yield (
            "The plant file that was given is not in the journal yet. It is not among the listed changes, and "
            "counts from now, or from its revision's date."
        )
    for event in papers.incidents:
        if event.kind == "salvage":
            yield f"The journal was salvaged from a damaged one, and events may be missing (event {event.id})."
    if not functions:
        yield "No function was in service in this period."
    if names := [each.name for each in functions if each.achieved.pfd_avg is None]:
        yield f"The achieved PFDavg is unknown where an element's age is not known: {some_of(names)}."
    if names := [each.name for each in functions if each.unobserved_hours]:
        yield (
            f"Signals were not read for part of the period: {some_of(names)}. For that time, the figures "
            "hold only the records and the last known states; trips, bypasses and faults may have gone unseen."
        )
    if names := [each.name for each in functions if each.in_unconfirmed_outage]:
        yield (
            f"An outage has no end on record, and its end date has passed or was not given: {some_of(names)}. "
            "Bypasses, faults and failures count for nothing in that time. If it is over, record its end."
        )
    if names := [each.name for each in functions if not all(share.design.sources for share in each.shares)]:
        yield f"No signals are read for {some_of(names)}, so only records count and no demand can be seen."
    if names := [element.tag for element in audit.elements if element.assumption]:
        yield f"Tests before records_from are assumed done on schedule, with no record, for {some_of(names)}."
    if any(event.kind == "replay-start" for event in papers.incidents):
        yield "Part of the period was observed by replaying a log, and not live."
    if names := [each.name for each in functions if each.hours < each.design.window_hours - 1]:
        yield (
            f"The period is shorter than the test cycle of {some_of(names)}, so their period mean depends on "
            "where in the cycle it falls. The verdict uses the trailing figure, which covers a whole cycle."
        )
    yield from (f"{note[0].upper()}{note[1:]}." for note in books.notes if books.head.id)
