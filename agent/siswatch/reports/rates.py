"""Failure rates from the field, for a terminal."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from siswatch.documents.rates import RateEstimateDocument, RatesDocument
from siswatch.model.times import format_date, format_time
from siswatch.reports.text import figure, plain, table


def _remark(estimate: RateEstimateDocument) -> str:
    remarks = ["WORSE THAN DESIGN"] if estimate.worse_than_design else []
    if not estimate.hours:
        remarks.append("no tested hours")
    if estimate.repeat_findings:
        remarks.append(f"{estimate.repeat_findings} found again before a repair, and not counted again")
    return "; ".join(remarks)


def _estimates(heading: str, estimates: Mapping[str, RateEstimateDocument]) -> str:
    headings = (heading, "ELEMENTS", "HOURS", "DANGEROUS", "ON DEMAND", "SAFE", "DEGRADED")
    rows = [
        (
            name,
            str(each.elements),
            f"{each.hours:,.0f}",
            str(each.du_failures),
            *(str(each.failures[kind]) for kind in ("on_demand", "safe", "degraded")),
            figure(each.lambda_du_design, "-"),
            figure(each.lambda_du_updated, "-"),
            figure(each.lambda_du_adjusted, "-"),
            figure(each.lambda_du_upper70, "-"),
            _remark(each),
        )
        for name, each in estimates.items()
    ]
    return table((*headings, "DESIGN", "UPDATED", "ADJUSTED", "70 % BOUND", ""), rows, range(1, 11))


def _offenders(rates: RatesDocument) -> str:
    rows = [
        (
            each.element,
            each.type or "-",
            str(len(each.failures)),
            str(each.du_failures),
            format_date(each.failures[-1].at, ZoneInfo(rates.timezone)),
            figure(each.chance, "-"),
        )
        for each in rates.repeat_offenders
    ]
    headings = ("FAILED REPEATEDLY", "TYPE", "FAILURES", "DANGEROUS", "LAST", "CHANCE")
    return table(headings, rows, (2, 3)) if rows else "No element has failed more than once."


def _not_verified(rates: RatesDocument) -> list[str]:
    rows = [
        (name, " ".join(each.reasons))
        for name, each in rates.functions.items()
        if each.verdict_field == "not-verified"
    ]
    return [table(("NOT VERIFIED", ""), rows)] if rows else []


def _misses(rates: RatesDocument) -> str:
    rows = [
        (
            name,
            each.target_text,
            figure(each.design),
            figure(each.field),
            "; ".join(each.missed_because)
            + "; it misses on design rates too" * (each.meets_target_design is False),
        )
        for name, each in rates.functions.items()
        if each.meets_target_field is False
    ]
    if rows:
        return table(("WOULD MISS", "TARGET", "DESIGN", "FIELD", ""), rows)
    if not rates.has_evidence:
        return "No proof test or dangerous failure is on record, so there is no field data on the rates yet."
    return "No function would miss its target on the field rates."


def rates_text(rates: RatesDocument) -> str:
    at = format_time(rates.at, ZoneInfo(rates.timezone))
    groups = {"TYPE": rates.types, "ELEMENT WITH NO TYPE": rates.untyped_elements}
    return "\n\n".join(
        [
            plain(f"{rates.plant}: dangerous undetected failure rates per hour, from the records up to {at}"),
            *(_estimates(heading, estimates) for heading, estimates in groups.items() if estimates),
            "UPDATED combines the design rate with the records. ADJUSTED also weights the hours by test coverage.\n"
            "Functions are judged on ADJUSTED.",
            _offenders(rates),
            _misses(rates),
            *_not_verified(rates),
            "The plant file is unchanged. `siswatch verify PLANT --data DIR --field-rates` uses the adjusted rates.",
        ]
    )
