"""One function's figures with their reasons, as JSON and for a terminal."""

from collections.abc import Collection
from datetime import tzinfo
from typing import Any

from siswatch.application.trips import failed_demand_document
from siswatch.assessment.figures.explanation import Cleared, Explanation, PfdTerm
from siswatch.assessment.figures.status import FunctionStatus
from siswatch.assessment.figures.targets import is_judged_by_pfh, pfh_as_designed
from siswatch.model.times import format_time, rfc3339, rfc3339_or_none
from siswatch.model.units import YEAR_HOURS, format_hours
from siswatch.reports.status import function_json
from siswatch.reports.status_text import allowance_text, breach_text, doubts_of, time_left_text, votes_text
from siswatch.reports.text import figure, plain, table


def _term_json(term: PfdTerm) -> dict[str, Any]:
    return {
        "name": term.event.name,
        "common_cause": term.event.common,
        "reference": term.reference or None,
        "lambda_du": term.event.rate,
        "age_hours": term.age_hours,
        "constant": term.event.constant,
        "floor": term.floor,
        "q": term.q,
        "share_of_pfd": term.share,
        "cleared": [each._asdict() | {"at": rfc3339_or_none(each.at)} for each in term.cleared],
    }


def explanation_json(explanation: Explanation) -> dict[str, Any]:
    status = explanation.status
    document = function_json(status) | {"terms": [_term_json(term) for term in explanation.terms]}
    return {"at": rfc3339(status.at), "functions": {status.function.name: document}}


def cleared_text(cleared: Cleared, zone: tzinfo) -> str:
    if cleared.at is None:
        return f"{cleared.share:.0%} never, on record"
    what = (
        f"{cleared.kind} of {cleared.tag}, event {cleared.event_id}" if cleared.by == "record" else cleared.by
    )
    return f"{cleared.share * 100:.4g}% on {format_time(cleared.at, zone)} ({what})"


def _term_row(term: PfdTerm, not_safe: Collection[str], zone: tzinfo) -> tuple[str, ...]:
    event = term.event
    reasons = [cleared_text(each, zone) for each in term.cleared]
    if term.floor > (event.fixed or 0.0):
        failed = "NOT IN ITS SAFE STATE" if event.name in not_safe else "FAILED"
        reasons.insert(0, "suspected, so at least beta" if event.common else failed)
    elif event.fixed is not None:
        reasons.append("a fixed PFD")
    return (
        f"common cause {event.name}" if event.common else event.name,
        figure(event.rate) if event.rate else "-",
        "-" if term.age_hours is None else f"{term.age_hours:.0f}",
        figure(event.constant) if event.constant else "-",
        figure(term.q),
        f"{term.share:.1%}",
        "; ".join(reasons),
    )


def _target_rows(status: FunctionStatus) -> list[tuple[str, str]]:
    if not is_judged_by_pfh(status.function):
        return [("Target", figure(status.function.pfd_limit, "none"))]
    return [
        ("Achieved PFH /h", figure(status.pfh_achieved)),
        ("Design PFH /h", figure(pfh_as_designed(status.condition.design))),
        ("Target PFH /h", figure(status.function.pfh_limit, "none")),
    ]


def _budget_text(status: FunctionStatus) -> str:
    achieved, standing = status.achieved, status.condition
    if achieved is None or achieved.causes is None or status.budget is None:
        return "Achieved PFDavg is not known."
    causes = [
        (f"  {cause.replace('_', ' ')}", figure(value)) for cause, value in achieved.causes.items() if value
    ]
    rows = [
        *causes,
        ("Design PFDavg", figure(status.budget.design_pfd_avg)),
        *_target_rows(status),
        ("Window observed", f"{achieved.observed_share:.2%}"),
        ("Time to breach", breach_text(status)),
        *([("Bypass allowed", allowance_text(status.allowance))] if standing.bypasses else []),
    ]
    for what, rate in zip(("Demands", "Spurious trips"), status.assessed.rates or (), strict=False):
        design = (
            f"; the design expects {rate.design_per_hour * YEAR_HOURS:.2g} a year"
            if rate.design_per_hour
            else ""
        )
        rows.append((what, f"{rate.count} in {format_hours(rate.hours)} observed{design}"))
    return table(
        (f"Achieved over {format_hours(standing.design.window_hours)}", figure(achieved.pfd_avg)), rows
    )


def unknown_text(flag: str) -> str:
    if flag == "unreadable":
        return "a signal cannot be read"
    return f"{'armed' if flag == 'unarmed' else flag} is unknown"


def explanation_text(explanation: Explanation, zone: tzinfo) -> str:
    status = explanation.status
    standing = status.condition
    lines = [
        f"{status.function.name}, {format_time(status.at, zone, seconds=True)}: {status.state}",
        f"PFD {figure(status.pfd)}, and {figure(status.pfd_worst)} with everything unknown at its worst",
        *(f"{each} since {format_time(each.since, zone)}" for each in standing.impairments),
        *(failed_demand_document(each).describe(zone) for each in standing.failed_demands),
        *(
            f"{tag} is not armed, and its vote says `on_unarmed: no-hazard`"
            for tag in standing.without_hazard
        ),
        *doubts_of(standing),
        *filter(None, [votes_text(status)]),
        *([f"Time remaining: {time_left_text(status)}"] if status.time_left or status.is_impaired else []),
        *(f"Not verified: {gap}" for gap in standing.design.gaps),
        *(f"{wire.subject}: {unknown_text(wire.flag)}" for wire in standing.unknown),
    ]
    headings = ("EVENT", "RATE /h", "AGE h", "CONSTANT", "q", "SHARE", "MODES LAST CLEARED")
    return "\n\n".join(
        [
            "\n".join(map(plain, lines)),
            table(
                headings,
                [_term_row(term, standing.not_safe, zone) for term in explanation.terms],
                right=range(1, 6),
            ),
            "q = 1 - exp(-(rate * age + constant)). SHARE is the part of the PFD that would go without that event.",
            _budget_text(status),
        ]
    )
