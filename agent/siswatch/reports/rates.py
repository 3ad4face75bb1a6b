"""Failure rates from the field, as JSON and for a terminal."""

from collections.abc import Mapping
from typing import Any, get_args

from siswatch.assessment.rates import FieldRates, Kind, RateEstimate, Service
from siswatch.model.times import format_date, format_time, rfc3339
from siswatch.reliability.poisson import poisson_tail
from siswatch.reliability.verification.judgement import Judgement, measure_of, target_text, target_value
from siswatch.reports.text import figure, plain, table


def estimate_json(estimate: RateEstimate) -> dict[str, Any]:
    return {
        "elements": len(estimate.services),
        "proof_tests": sum(service.tests for service in estimate.services),
        "hours": estimate.hours,
        "hours_covered": estimate.covered_hours,
        "du_failures": estimate.du_failures,
        "repeat_findings": sum(service.repeat_findings for service in estimate.services),
        "failures": {kind: estimate.failures[kind] for kind in get_args(Kind)},
        "lambda_du_design": estimate.design,
        "lambda_du_updated": estimate.updated,
        "lambda_du_adjusted": estimate.adjusted,
        "lambda_du_upper70": estimate.upper70,
        "chance_at_design": estimate.chance,
        "worse_than_design": estimate.worse_than_design,
    }


def _chance(rates: FieldRates, service: Service) -> float | None:
    """Of at least this element's dangerous failures, at its type's adjusted rate."""
    estimate = rates.estimate_for(service.element)
    if estimate is None or estimate.adjusted is None or not service.hours:
        return None
    return poisson_tail(service.du_failures, estimate.adjusted * service.covered_hours)


def _offender_json(rates: FieldRates, service: Service) -> dict[str, Any]:
    return {
        "element": service.element.tag,
        "type": service.element.type,
        "hours": service.hours,
        "du_failures": service.du_failures,
        "chance": _chance(rates, service),
        "failures": [{"id": id_, "at": rfc3339(at), "kind": kind} for at, id_, kind in service.findings],
    }


def _function_json(design: Judgement, field: Judgement) -> dict[str, Any]:
    return {
        "measure": measure_of(design.function),
        "target": target_value(design.function),
        "design": design.value,
        "field": field.value,
        "meets_target_design": design.meets_target,
        "meets_target_field": field.meets_target,
        "missed_on": field.missed_on,
        "verdict_design": design.verdict,
        "verdict_field": field.verdict,
        "reasons": field.reasons,
    }


def rates_json(rates: FieldRates) -> dict[str, Any]:
    return {
        "at": rfc3339(rates.at),
        "types": {name: estimate_json(each) for name, each in rates.types.items()},
        "untyped_elements": {tag: estimate_json(each) for tag, each in rates.untyped.items()},
        "repeat_offenders": [_offender_json(rates, service) for service in rates.repeat_offenders],
        "functions": {pair[0].function.name: _function_json(*pair) for pair in rates.judgements()},
    }


def _remark(estimate: RateEstimate) -> str:
    remarks = ["WORSE THAN DESIGN"] if estimate.worse_than_design else []
    if not estimate.hours:
        remarks.append("no tested hours")
    if repeats := sum(service.repeat_findings for service in estimate.services):
        remarks.append(f"{repeats} found again before a repair, and not counted again")
    return "; ".join(remarks)


def _estimates_text(heading: str, estimates: Mapping[str, RateEstimate]) -> str:
    headings = (heading, "ELEMENTS", "HOURS", "DANGEROUS", "ON DEMAND", "SAFE", "DEGRADED")
    rows = [
        (
            name,
            str(len(each.services)),
            f"{each.hours:,.0f}",
            str(each.du_failures),
            *(str(each.failures[kind]) for kind in ("on_demand", "safe", "degraded")),
            *(figure(rate, "-") for rate in (each.design, each.updated, each.adjusted, each.upper70)),
            _remark(each),
        )
        for name, each in estimates.items()
    ]
    return table((*headings, "DESIGN", "UPDATED", "ADJUSTED", "70 % BOUND", ""), rows, range(1, 11))


def _offenders_text(rates: FieldRates) -> str:
    rows = [
        (
            service.element.tag,
            service.element.type or "-",
            str(len(service.findings)),
            str(service.du_failures),
            format_date(service.findings[-1].at, rates.plant.zone),
            figure(_chance(rates, service), "-"),
        )
        for service in rates.repeat_offenders
    ]
    headings = ("FAILED REPEATEDLY", "TYPE", "FAILURES", "DANGEROUS", "LAST", "CHANCE")
    return table(headings, rows, (2, 3)) if rows else "No element has failed more than once."


def _not_verified_text(judgements: list[tuple[Judgement, Judgement]]) -> list[str]:
    rows = [
        (field.function.name, " ".join(field.reasons))
        for _, field in judgements
        if field.verdict == "not-verified"
    ]
    return [table(("NOT VERIFIED", ""), rows)] if rows else []


def _misses_text(rates: FieldRates, judgements: list[tuple[Judgement, Judgement]]) -> str:
    rows = [
        (
            field.function.name,
            target_text(field.function),
            figure(design.value),
            figure(field.value),
            "; ".join(field.missed_because)
            + ("; it misses on design rates too" if design.meets_target is False else ""),
        )
        for design, field in judgements
        if field.meets_target is False
    ]
    headings = ("WOULD MISS", "TARGET", "DESIGN", "FIELD", "")
    if rows:
        return table(headings, rows)
    if not any(each.hours or each.du_failures for each in (*rates.types.values(), *rates.untyped.values())):
        return "No proof test or dangerous failure is on record, so the field says nothing of the rates yet."
    return "No function would miss its target on the field's rates."


def rates_text(rates: FieldRates) -> str:
    at = format_time(rates.at, rates.plant.zone)
    judgements = list(rates.judgements())
    groups = {"TYPE": rates.types, "ELEMENT WITH NO TYPE": rates.untyped}
    return "\n\n".join(
        [
            plain(
                f"{rates.plant.name}: dangerous undetected failure rates per hour, from the records to {at}"
            ),
            *(_estimates_text(heading, estimates) for heading, estimates in groups.items() if estimates),
            "ADJUSTED is UPDATED with the hours weighted by test coverage. Functions are judged on it.",
            _offenders_text(rates),
            _misses_text(rates, judgements),
            *_not_verified_text(judgements),
            "The plant file is unchanged. `siswatch verify PLANT --data DIR --field-rates` uses the adjusted rates.",
        ]
    )
