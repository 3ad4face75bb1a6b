"""The registers as tables: one row for each thing that happened, with its journal events."""

from collections.abc import Callable
from typing import Final

from siswatch.reports.audit.columns import ReportColumn, ReportTable
from siswatch.reports.status import Document
from siswatch.reports.text import figure

_AT: Final = ReportColumn("When", "at", "time")
_ELEMENT: Final = ReportColumn("Element", "element", "name")
_EVENTS: Final = ReportColumn("Events", "events", "events")
_ENTERED: Final = ReportColumn("Entered", "entered_at", "time")
_FUNCTIONS: Final = ReportColumn("Functions", "functions", "names")
_KIND: Final = ReportColumn("Kind", "kind", "name")
_LASTED: Final = (
    ReportColumn("Since", "since", "time", "before the journal"),
    ReportColumn("Ended", "ended", "time", "not by the end"),
    ReportColumn("Subject", "subject", "name"),
)
_HOURS: Final = ReportColumn("Hours", "hours", "hours")
_WITH_HAZARD: Final = ReportColumn("Outside outages", "hours_with_hazard", "hours")
_PERMIT_END: Final = ReportColumn("Permitted until", "until", "time", printed=False)


def _joined(**patterns: str) -> Callable[[Document], str]:
    """The patterns of the keys that have a value, each filled with it."""
    return lambda row: "; ".join(pattern.format(row[key]) for key, pattern in patterns.items() if row[key])


_PERMIT: Final = _joined(
    by="{}", approved_by="approved by {}", reference="{}", note="{}", compensation="compensation: {}"
)
_DECISION: Final = _joined(**{"as": "{}", "by": "by {}", "note": "{}"})


def _trip_remarks(row: Document) -> str:
    said = row | {
        "observed_kind": row["observed_kind"] if row["observed_kind"] != row["kind"] else None,
        "count": row["count"] if row["count"] > 1 else None,
        "failed_elements": ", ".join(row["failed_elements"]),
        "covered_by": None if row["excused_by"] else row["covered_by"],
        "reclassified": ", then ".join(map(_DECISION, row["reclassified"])),
    }
    return _joined(
        failed_demand="FAILED ON DEMAND",
        failed_demand_excused="A FAILED DEMAND that a record says was not a demand",
        failed_elements="FAILED: {}",
        observed_kind="the agent saw: {}",
        excused_by="during: {}",
        covered_by="a record of {} covers its time",
        reclassified="reclassified as {}",
        count="{} trips on the PLC's counter",
        first_out="first out {}",
        detail="{}",
        replayed="from a replayed log",
    )(said)


def _bypass_findings(row: Document) -> str:
    unexplained = row["kind"] == "bypass" and not row["explained"] and row["hours_with_hazard"]
    return _joined(
        over_limit="over its limit", past_permit="past its permit", unexplained="no record or permit"
    )(row | {"unexplained": unexplained})


def _plant_changes(row: Document) -> list[str]:
    designs = (
        f"{name}: design PFDavg {figure(each['before'], 'none')} to {figure(each['after'], 'none')}"
        for name, each in row["pfd_design"].items()
    )
    return [*row["changes"], *designs] or ["nothing that bears on a figure"]


def _challenges(document: Document) -> list[ReportTable]:
    trips = [
        *(
            _AT,
            ReportColumn("Function", "function", "name"),
            _KIND,
            ReportColumn("Outcome", "outcome", "name", "not judged"),
        ),
        *(
            ReportColumn("Response, s", "response_seconds", "count"),
            ReportColumn("Remarks", _trip_remarks),
            _EVENTS,
        ),
    ]
    failures = [
        *(_AT, _ELEMENT, ReportColumn("Failure", "severity"), ReportColumn("Found", "found", "name")),
        ReportColumn("Ended", "ended", "time"),
        _HOURS,
        ReportColumn(
            "Remarks",
            _joined(
                stands="NOT REPAIRED",
                repeat="it had failed already",
                slow_stroke="its stroke was longer than a response time",
                failure_mode="{}",
                detail="{}",
                note="{}",
                reference="{}",
            ),
            below=True,
        ),
        _EVENTS,
    ]
    return [
        ReportTable(
            "trips",
            "Trips",
            "As they stand after any reclassification. Events: the trip, its verdict, then people's decisions.",
            trips,
            document["trips"],
            lambda row: row["outcome"] in ("failed", "bypassed", "slow") or row["failed_elements"],
        ),
        ReportTable(
            "unexplained_failed_demands",
            "Unexplained failed demands",
            "No element explains these. The PFD is 1 until the function is seen to work, passes a proof test, or the "
            "trip is reclassified with a reason. Hours are inside the period.",
            [*_LASTED, _HOURS, _WITH_HAZARD, _EVENTS],
            document["unexplained_failed_demands"],
            bool,
        ),
        ReportTable(
            "not_in_safe_state",
            "Not in the safe state",
            "The signals showed a final element commanded and not in its safe state, whatever was recorded.",
            [*_LASTED, _FUNCTIONS, _HOURS, _WITH_HAZARD, _EVENTS],
            document["not_in_safe_state"],
            bool,
        ),
        ReportTable(
            "failures",
            "Failures",
            "Those found in the period, and earlier dangerous ones that still stood. Hours are inside the period.",
            failures,
            document["failures"],
            lambda row: row["severity"] == "dangerous",
        ),
        ReportTable(
            "faults",
            "Detected faults",
            "What the devices' own diagnostics showed.",
            [*_LASTED, _FUNCTIONS, _HOURS, _WITH_HAZARD, _EVENTS],
            document["faults"],
        ),
    ]


def _discipline(document: Document) -> list[ReportTable]:
    bypasses = [
        *(*_LASTED, _KIND, _FUNCTIONS._replace(printed=False), _HOURS, _WITH_HAZARD),
        ReportColumn("Timer from", "timer_since", "time", printed=False),
        *(
            ReportColumn("Limit, h", "limit_hours", "hours", "none"),
            ReportColumn("Findings", _bypass_findings),
        ),
        *(_PERMIT_END, ReportColumn("Permit", _PERMIT, below=True), _EVENTS),
    ]
    late = [
        *(ReportColumn("Due", "due", "time", "unknown"), _ELEMENT, ReportColumn("Test", "test")),
        ReportColumn("Done", "done", "time", "not by the end"),
        ReportColumn("Timing", lambda row: row["timing"].replace("-", " "), "name"),
        ReportColumn("Late, h", "late_hours", "hours", "unknown"),
        ReportColumn("Overdue, h", "overdue_hours", "hours", "unknown"),
        _EVENTS,
    ]
    deferrals = [
        *(
            _AT._replace(heading="Granted"),
            _ENTERED,
            _ELEMENT,
            ReportColumn("Test", "test"),
            ReportColumn("Due", "due", "time"),
        ),
        *(
            ReportColumn("Until", "until", "time"),
            ReportColumn("By whom, and why", _PERMIT, below=True),
            _EVENTS,
        ),
    ]
    outages = [
        *(*_LASTED, _KIND, _FUNCTIONS, _HOURS, _PERMIT_END),
        ReportColumn(
            "Remarks",
            lambda row: "; ".join(filter(None, ["past its end" * row["past_permit"], _PERMIT(row)])),
            below=True,
        ),
        _EVENTS,
    ]
    return [
        ReportTable(
            "bypasses",
            "Bypasses and overrides",
            "Each has its own permit. One that is put back within its limit, and within a day, shares the timer of the "
            "one before. Hours are inside the period.",
            bypasses,
            document["bypasses"],
            _bypass_findings,
        ),
        ReportTable(
            "unarmed_channels",
            "Unarmed channels",
            "A channel that is not armed, in a function that is, follows its vote's on_unarmed rule.",
            [*_LASTED, _FUNCTIONS, _HOURS, _WITH_HAZARD, _EVENTS],
            document["unarmed_channels"],
            lambda row: row["hours_with_hazard"],
        ),
        ReportTable(
            "layers_out_of_service",
            "Layers out of service",
            "Protection layers that are not instrumented, with the functions that guard the same scenarios.",
            [column for column in outages if column is not _KIND],
            document["layers_out_of_service"],
            lambda row: row["past_permit"],
        ),
        ReportTable(
            "late_tests",
            "Late tests",
            "Late is past the due date. Overdue is past the grace too, under no deferral. Hours are inside the period. "
            "Events: the test before, any deferrals, and the test that was done.",
            late,
            document["late_tests"],
            lambda row: row["timing"] in ("overdue", "unknown"),
        ),
        ReportTable("deferrals", "Deferrals", "A deferral changes no PFD.", deferrals, document["deferrals"]),
        ReportTable(
            "outages",
            "Outages",
            "Recorded, or seen as unarmed. Bypasses, faults and failures cost the average nothing during these.",
            outages,
            document["outages"],
            lambda row: row["past_permit"],
        ),
    ]


def _evidence(document: Document) -> list[ReportTable]:
    assumed = [
        *(_ELEMENT, ReportColumn("Records from", "records_from", "time")),
        *(
            ReportColumn("Assumed in the period", "tests_in_period", "count"),
            ReportColumn("Last assumed", "last", "time"),
        ),
    ]
    corrections = [
        *(
            _AT,
            _KIND,
            ReportColumn("Subject", "subject", "name"),
            ReportColumn("What it corrects", "corrects"),
        ),
        *(
            ReportColumn("Now", "as", "name"),
            ReportColumn(
                "By whom, and why", _joined(by="{}", approved_by="approved by {}", note="{}"), below=True
            ),
        ),
        _EVENTS,
    ]
    changes = [
        *(_AT._replace(heading="Loaded"), ReportColumn("Counts from", "effective", "time")),
        ReportColumn(
            "Version",
            _joined(
                digest="{:.12}", revision="revision {}", approved_by="approved by {}", back_dated="back-dated"
            ),
        ),
        *(ReportColumn("Changes", _plant_changes, "lines", below=True), _EVENTS),
    ]
    notes = {
        "gaps": "While a source was unread, no function that uses it counts as observed.",
        "assumed_tests": "These count as done on schedule because of records_from. Nothing proves them.",
        "corrections": "Made in the period, or later to what happened in it. The original stays in the journal.",
        "plant_file_changes": "The command siswatch journal plant --version DIGEST prints any version in full.",
        "journal_notes": "A killed agent, a step of the clock, a replayed log or a salvage.",
    }
    tables = (
        ("gaps", "Gaps in observation", [*_LASTED, _KIND, _HOURS, _EVENTS]),
        ("assumed_tests", "Assumed tests", assumed),
        ("corrections", "Voids and reclassifications", corrections),
        ("plant_file_changes", "Plant-file changes", changes),
        ("journal_notes", "Journal notes", [_AT, _KIND, ReportColumn("Detail", "detail"), _EVENTS]),
    )
    return [ReportTable(key, title, notes[key], columns, document[key]) for key, title, columns in tables]


def work_table(document: Document) -> ReportTable:
    columns = [
        *(_AT, _ENTERED, _ELEMENT, _KIND),
        ReportColumn("Result", _joined(result="{}", failure="{}", as_left="left: {}")),
        *(
            ReportColumn("Coverage", "coverage", "share"),
            ReportColumn("By", "by"),
            ReportColumn("Reference", "reference"),
        ),
        *(
            ReportColumn("Note", "note", printed=False),
            ReportColumn("Import", "batch", printed=False),
            _EVENTS,
        ),
    ]
    note = "Voided records are left out. A credit or a partial stroke was seen by the agent."
    rows = document["work"]
    return ReportTable(
        "work",
        "Tests and repairs",
        note,
        columns,
        rows,
        lambda row: row["failure"] == "dangerous" or row["as_left"] == "fail",
    )


def register_tables(document: Document) -> list[ReportTable]:
    return [*_challenges(document), *_discipline(document), *_evidence(document)]
