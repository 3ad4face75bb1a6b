"""The tables with a row for each function: what the design assumed, against what happened."""

from collections.abc import Callable
from typing import Any

from siswatch.reports.audit.columns import NOT_APPLICABLE, ReportColumn, ReportTable
from siswatch.reports.audit.words import CAUSE_NAMES, DOUBTS, VERDICTS
from siswatch.reports.status import Document

_NAME = ReportColumn("Function", "name", "name")
_OBSERVED = ReportColumn("Observed", "observed_share", "share")


def function_rows(document: Document) -> list[Document]:
    """Worst first, and otherwise in the plant file's order."""
    rank = list(VERDICTS)
    rows = ({"name": name, **each} for name, each in document["functions"].items())
    return sorted(rows, key=lambda row: (rank.index(row["verdict"]), not row["hindsight_above_target"]))


def is_adverse(row: Document) -> bool:
    return bool(row["verdict"] in ("failed-on-demand", "above-target") or row["hindsight_above_target"])


def verdict_text(row: Document) -> str:
    """The verdict, and all that qualifies it."""
    verdict = row["verdict"]
    doubts = row["doubts"] if verdict == "within-as-known" else [d for d in row["doubts"] if d == "hindsight"]
    targets = {(part["pfd_target"], part["pfh_target"]) for part in row["parts"]}
    remarks = {
        "ABOVE TARGET": verdict == "failed-on-demand" and row["above_target"],
        "disabled in continuous mode": row["defeated_in_continuous_mode"],
        **{DOUBTS[doubt]: True for doubt in doubts},
        "a failed demand was reclassified or excused": row["failed_demands_excused"],
        "a trip that was not a demand failed": row["other_trips_failed"],
        "records only": verdict == "within-target" and not row["sources"],
        "its target changed": len(targets) > 1,
        "RESTATED": row["restated"],
    }
    first = "No target" if verdict == "not-judged" else VERDICTS[verdict]
    return "; ".join([first, *(words for words, applies in remarks.items() if applies)])


def _unless_by_pfh(key: str) -> Callable[[Document], Any]:
    return lambda row: row[key] if row[key] is not None or row["mode"] == "low-demand" else NOT_APPLICABLE


def _if_by_pfh(key: str) -> Callable[[Document], Any]:
    return lambda row: row[key] if row[key] is not None or row["mode"] != "low-demand" else NOT_APPLICABLE


def _hindsight(row: Document) -> Any:
    return row["pfd_hindsight"] if row["hidden_failures"] else NOT_APPLICABLE


def design_table(rows: list[Document]) -> ReportTable:
    by_pfh = any(row["mode"] != "low-demand" or row["pfh_achieved_peak"] is not None for row in rows)
    columns = [
        _NAME,
        ReportColumn("Description", "description", printed=False),
        ReportColumn("Area", "area"),
        ReportColumn("Formerly", "formerly", "names", printed=False),
        ReportColumn("From", "from", "time", printed=False),
        ReportColumn("To", "to", "time", printed=False),
        ReportColumn("Retired or removed", "ended", "time", printed=False),
        ReportColumn("Target", _unless_by_pfh("pfd_target"), "figure", "none"),
        ReportColumn("Design", "pfd_design", "figure"),
        ReportColumn("Achieved", "pfd_achieved", "figure", "unknown"),
        ReportColumn("Hindsight", _hindsight, "figure", "unknown"),
        ReportColumn("Trailing", "pfd_achieved_window", "figure", "unknown"),
        ReportColumn("Highest trailing", _unless_by_pfh("pfd_achieved_peak"), "figure", "unknown"),
        ReportColumn("Highest on", "peak_at", "time", printed=False),
        ReportColumn("PFH target", _if_by_pfh("pfh_target"), "figure", "none", printed=by_pfh),
        ReportColumn("Achieved PFH", _if_by_pfh("pfh_achieved"), "figure", "unknown", printed=False),
        ReportColumn("Highest PFH", _if_by_pfh("pfh_achieved_peak"), "figure", "unknown", printed=by_pfh),
        ReportColumn(
            "Failed demands", _if_seen(lambda row: row["failed_demands"]), "count", "unknown", printed=False
        ),
        _OBSERVED,
        ReportColumn(
            "Assumed tests", lambda row: "yes" if row["rests_on_assumed_tests"] else "no", printed=False
        ),
        ReportColumn("Verdict", verdict_text),
    ]
    note = (
        "Achieved is the mean of the real PFD(t) over the period, and is not judged. Hindsight is that mean with the "
        "hidden failures that have been found since. Trailing is the mean over the longest proof-test interval, at "
        "least a year, at the period's end. The verdict holds the highest trailing PFDavg, or PFH, to the target."
    )
    return ReportTable("functions", "Design against achieved", note, columns, rows, is_adverse)


def _cause(cause: str) -> Callable[[Document], float | None]:
    def value(row: Document) -> float | None:
        if row["pfd_achieved"] is None:
            return None
        part: float = row["pfd_achieved_by_cause"][cause]
        return part if abs(part) > 1e-10 * row["pfd_achieved"] else 0.0  # what is left of a subtraction

    return value


def _causes_table(rows: list[Document]) -> ReportTable:
    columns = [
        _NAME,
        *(
            ReportColumn(heading, _cause(cause), "figure", "unknown")
            for cause, heading in CAUSE_NAMES.items()
        ),
        ReportColumn("Achieved", "pfd_achieved", "figure", "unknown"),
    ]
    note = "Each cause is what it adds to those on its left, so a row sums to the achieved PFDavg."
    return ReportTable("causes", "Achieved PFDavg by cause", note, columns, rows)


def _if_seen(read: Callable[[Document], Any]) -> Callable[[Document], Any]:
    """None seen is no finding where nothing was observed."""
    return lambda row: read(row) if read(row) or row["observed_share"] else None


def _rate_columns(key: str, heading: str) -> list[ReportColumn]:
    return [
        ReportColumn(heading, _if_seen(lambda row: row[key]["count"]), "count", "unknown"),
        ReportColumn(f"{heading} a year", lambda row: row[key]["observed_per_year"], "count", "unknown"),
        ReportColumn(
            f"{heading} a year, design", lambda row: row[key]["design_per_year"], "count", "not given"
        ),
    ]


def beyond_chance(row: Document) -> str:
    kinds = (("demands", "demands"), ("spurious_trips", "spurious trips"))
    return ", ".join(words for key, words in kinds if row[key]["more_than_chance"])


def _rates_table(rows: list[Document]) -> ReportTable:
    columns = [
        _NAME,
        ReportColumn("Observed and armed, h", lambda row: row["demands"]["observed_hours"], "hours"),
        *_rate_columns("demands", "Demands"),
        *_rate_columns("spurious_trips", "Spurious"),
        ReportColumn("More than chance", beyond_chance),
    ]
    note = (
        "Unclassified trips count as demands. A count is more than chance when it is two or more, and the design's "
        "rate would give as many less than once in a hundred such periods."
    )
    return ReportTable("rates", "Demand and spurious rates", note, columns, rows, beyond_chance)


def _upkeep_table(rows: list[Document]) -> ReportTable:
    def seen_hours(heading: str, key: str) -> ReportColumn:
        return ReportColumn(heading, _if_seen(lambda row: row[key]), "hours", "unknown")

    columns = [
        _NAME,
        ReportColumn("Dangerous failures", "dangerous_failures", "count"),
        ReportColumn("Tests overdue", "tests_overdue", "count"),
        ReportColumn("Deferrals", "deferrals", "count"),
        seen_hours("Bypassed, h", "bypass_hours"),
        seen_hours("Bypassed outside outages, h", "bypass_hours_with_hazard"),
        seen_hours("Overridden, h", "override_hours"),
        seen_hours("Faulty, h", "fault_hours"),
        seen_hours("Channel not armed, h", "unarmed_channel_hours"),
        seen_hours("PFD 1 after a failed demand, h", "failed_demand_hours"),
        ReportColumn("Outage, h", "outage_hours", "hours"),
        _OBSERVED,
    ]
    note = "Hours are those with at least one such state. A shared element counts in each of its functions."
    return ReportTable("upkeep", "Failures, tests and bypasses", note, columns, rows)


def _parts_table(rows: list[Document]) -> ReportTable:
    columns = [
        _NAME,
        ReportColumn("From", "from", "time"),
        ReportColumn("To", "to", "time"),
        ReportColumn("Target", "pfd_target", "figure", "none"),
        ReportColumn("Design", "pfd_design", "figure"),
        ReportColumn("Achieved", "pfd_achieved", "figure", "unknown"),
        ReportColumn("Highest trailing", "pfd_achieved_peak", "figure", NOT_APPLICABLE),
        ReportColumn("PFH target", "pfh_target", "figure", NOT_APPLICABLE),
        ReportColumn("Highest PFH", "pfh_achieved_peak", "figure", NOT_APPLICABLE),
        ReportColumn("Finding", lambda row: "ABOVE TARGET" if row["above_target"] else ""),
    ]
    parts = [{"name": row["name"], **part} for row in rows if len(row["parts"]) > 1 for part in row["parts"]]
    note = "Where a design PFDavg or a target changed in the period, each stretch under the plant file then in force."
    return ReportTable("parts", "Designs that changed", note, columns, parts, lambda row: row["above_target"])


def _hidden_failures_table(rows: list[Document]) -> ReportTable:
    columns = [
        _NAME,
        ReportColumn("Element", "element", "name"),
        ReportColumn("Hidden from", "hidden_from", "time", "unknown"),
        ReportColumn("Found", "found_at", "time"),
        ReportColumn(
            "Counts as failed", lambda row: "throughout" if row["failed_throughout"] else "from 0 up to 1"
        ),
        ReportColumn("Hindsight PFDavg", "pfd_hindsight", "figure", "unknown"),
        ReportColumn("Events", "events", "events"),
    ]
    failures = [row | failure for row in rows for failure in row["hidden_failures"]]
    note = (
        "A failure counts from its recorded start. Without one, the probability that the element had failed rises "
        "evenly from the last test that could have found it. It may have been found after the period."
    )
    return ReportTable("hidden_failures", "Hidden failures", note, columns, failures, is_adverse)


def failure_rates_table(document: Document) -> ReportTable:
    columns = [
        ReportColumn("Type", "name"),
        ReportColumn("Elements", "elements", "count"),
        ReportColumn("Tested hours", "hours", "hours"),
        ReportColumn("Dangerous failures", "du_failures", "count"),
        ReportColumn("Design", "lambda_du_design", "figure", "fixed PFD"),
        ReportColumn("Updated", "lambda_du_updated", "figure", "none"),
        ReportColumn("Adjusted", "lambda_du_adjusted", "figure", "none"),
        ReportColumn("70 % bound", "lambda_du_upper70", "figure", "unknown"),
        ReportColumn("Finding", lambda row: "worse than design" if row["worse_than_design"] else ""),
    ]
    note = (
        "Dangerous undetected failures per hour, for each type in the whole plant, from all records up to the "
        "period's end, beside today's design rate. Worse than design is two or more failures, where that rate "
        "would give as many less than once in a hundred. Adjusted is the updated rate with the hours weighted "
        "by test coverage."
    )
    rows = [{"name": name, **each} for name, each in document["failure_rates"].items()]
    return ReportTable(
        "failure_rates", "Failure rates", note, columns, rows, lambda row: row["worse_than_design"]
    )


def performance_tables(rows: list[Document]) -> list[ReportTable]:
    tables = [
        design_table(rows),
        _parts_table(rows),
        _hidden_failures_table(rows),
        _causes_table(rows),
        _rates_table(rows),
        _upkeep_table(rows),
    ]
    return [table for table in tables if table.rows or table.key not in ("parts", "hidden_failures")]
