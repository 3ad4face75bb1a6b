"""Estimates failure rates from the plant's records, and judges each function on them."""

from typing import get_args

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.rates import ElementExperience, FailureKind, FieldRates, RateEstimate, field_rates
from siswatch.documents.rates import (
    CountedFailureDocument,
    FunctionOnFieldRatesDocument,
    RateEstimateDocument,
    RatesDocument,
    RepeatOffenderDocument,
)
from siswatch.model.times import utc_datetime
from siswatch.reliability.verification.judgement import Judgement, measure_of, target_text, target_value


def rates(journal: PlantJournal, at: float | None = None) -> RatesDocument:
    """Counts the records up to `at`, or up to now. The plant file is not changed."""
    found = field_rates(journal.view(at))
    return RatesDocument(
        plant=found.plant.name,
        timezone=found.plant.timezone,
        at=utc_datetime(found.at),
        has_evidence=found.has_evidence,
        types={name: estimate_document(each) for name, each in found.types.items()},
        untyped_elements={tag: estimate_document(each) for tag, each in found.untyped.items()},
        repeat_offenders=tuple(_offender(found, each) for each in found.repeat_offenders),
        functions={design.function.name: _function(design, field) for design, field in found.judgements()},
    )


def estimate_document(estimate: RateEstimate) -> RateEstimateDocument:
    return RateEstimateDocument(
        elements=len(estimate.elements),
        proof_tests=estimate.proof_tests,
        hours=estimate.hours,
        hours_covered=estimate.covered_hours,
        du_failures=estimate.du_failures,
        repeat_findings=estimate.repeat_findings,
        failures={kind: estimate.failures[kind] for kind in get_args(FailureKind)},
        lambda_du_design=estimate.design,
        lambda_du_updated=estimate.updated,
        lambda_du_adjusted=estimate.adjusted,
        lambda_du_upper70=estimate.upper70,
        chance_at_design=estimate.chance,
        worse_than_design=estimate.worse_than_design,
    )


def _offender(found: FieldRates, experience: ElementExperience) -> RepeatOffenderDocument:
    return RepeatOffenderDocument(
        element=experience.element.tag,
        type=experience.element.type,
        hours=experience.hours,
        du_failures=experience.du_failures,
        chance=found.chance_of(experience),
        failures=tuple(
            CountedFailureDocument(id=each.id, at=utc_datetime(each.at), kind=each.kind)
            for each in experience.findings
        ),
    )


def _function(design: Judgement, field: Judgement) -> FunctionOnFieldRatesDocument:
    return FunctionOnFieldRatesDocument(
        measure=measure_of(design.function),
        target=target_value(design.function),
        target_text=target_text(design.function),
        design=design.value,
        field=field.value,
        meets_target_design=design.meets_target,
        meets_target_field=field.meets_target,
        missed_on=tuple(field.missed_on),
        missed_because=tuple(field.missed_because),
        verdict_design=design.verdict,
        verdict_field=field.verdict,
        reasons=tuple(field.reasons),
    )
