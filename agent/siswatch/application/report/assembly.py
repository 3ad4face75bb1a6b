"""Builds the report's document from an audit."""

from collections.abc import Callable
from functools import partial

from siswatch.application.rates import estimate_document
from siswatch.application.report import registers
from siswatch.application.report.functions import function_document
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.audit.audit import Audit
from siswatch.assessment.audit.findings import caveats_of, findings_of
from siswatch.assessment.audit.indicators import Indicator, indicators_of
from siswatch.assessment.audit.provenance import JournalProvenance
from siswatch.assessment.audit.restatements import ElementFigures, FunctionFigures, Restatement
from siswatch.documents.report import (
    ReportDocument,
    ReportFindingDocument,
    ReportIndicatorDocument,
    ReportJournalDocument,
    ReportSimulatedDocument,
    RestatedElementDocument,
    RestatedElementFiguresDocument,
    RestatedFunctionDocument,
    RestatedFunctionFiguresDocument,
    RestatementDocument,
)
from siswatch.model.times import utc_datetime


def document_builder(audit: Audit, journal: PlantJournal, now: float) -> Callable[[], ReportDocument]:
    """Builds all but the work register, which the result adds. Release the audit first: both are large."""
    provenance, indicators = audit.provenance, indicators_of(audit)
    find, zone, head, at_start = (
        journal.journal.event,
        journal.plant.zone,
        journal.head,
        provenance.plant_at_start,
    )
    document = partial(
        ReportDocument,
        restatements=tuple(map(_restatement, audit.restatements)),
        plant=journal.plant.name,
        area=audit.area,
        from_=utc_datetime(audit.period.start),
        to=utc_datetime(audit.period.end),
        made_at=utc_datetime(now),
        timezone=journal.plant.timezone,
        journal=ReportJournalDocument(last_event=head.id, head_hash=head.hash.hex() if head.id else None),
        simulated=_simulated(provenance),
        plant_file_at_start=None if at_start is None else registers.plant_file(at_start),
        caveats=tuple(caveats_of(audit, journal.notes)),
        findings=tuple(
            ReportFindingDocument(label=label, count=total, subjects=tuple(subjects), register=register)
            for label, total, subjects, register in findings_of(audit, indicators)
        ),
        indicators={each.name: _indicator(each) for each in indicators},
        functions={each.name: function_document(each, audit) for each in audit.functions},
        worst_first=tuple(each.name for each in audit.worst_first),
        failure_rates={name: estimate_document(each) for name, each in audit.failure_rates.items()},
        not_in_service=tuple(audit.not_in_service),
        trips=registers.in_order(registers.trip(each, find) for each in audit.trips),
        failures=registers.in_order(registers.failure(each, find) for each in audit.failures),
        faults=tuple(map(registers.impairment, audit.episodes_of("fault"))),
        bypasses=tuple(map(registers.bypass, audit.episodes_of("bypass", "override"))),
        unarmed_channels=tuple(map(registers.impairment, audit.episodes_of("channel-unarmed"))),
        not_in_safe_state=tuple(map(registers.impairment, audit.episodes_of("not-in-safe-state"))),
        unexplained_failed_demands=tuple(map(registers.impairment, audit.episodes_of("failed-demand"))),
        layers_out_of_service=tuple(map(registers.outage, audit.episodes_of("layer-out-of-service"))),
        late_tests=tuple(map(registers.late_test, audit.late_cycles)),
        deferrals=registers.in_order(
            registers.deferral(each, find) for element in audit.elements for each in element.deferrals
        ),
        outages=tuple(map(registers.outage, audit.episodes_of("outage", "unarmed"))),
        plc_changes=tuple(registers.plc_change(each, audit.period) for each in audit.plc_changes),
        gaps=tuple(map(registers.gap, audit.gaps)),
        assumed_tests=tuple(registers.assumed_tests(e.assumption) for e in audit.elements if e.assumption),
        corrections=tuple(registers.correction(each, zone) for each in audit.corrections),
        plant_file_changes=tuple(map(registers.plant_file, provenance.plant_changes)),
        journal_notes=tuple(registers.journal_note(event, zone) for event in provenance.incidents),
    )
    maintenance = [(element.tag, element.maintenance) for element in audit.elements]
    return lambda: document(
        work=registers.in_order(
            registers.work(tag, entry, find) for tag, entries in maintenance for entry in entries
        )
    )


def _simulated(provenance: JournalProvenance) -> ReportSimulatedDocument | None:
    if provenance.simulated_ids is None:
        return None
    first, last = provenance.simulated_ids
    return ReportSimulatedDocument(events=provenance.simulated, first=first, last=last)


def _indicator(indicator: Indicator) -> ReportIndicatorDocument:
    definition = indicator.definition
    counts_functions = definition.register == "functions"
    return ReportIndicatorDocument(
        tier=definition.tier,
        label=definition.label,
        value=indicator.value,
        unit=indicator.unit,
        adverse=indicator.is_adverse,
        register=definition.register,
        events=indicator.events,
        subjects=indicator.subjects if indicator.is_adverse and not counts_functions else None,
        functions=indicator.subjects if counts_functions else None,
    )


def _function_figures(figures: FunctionFigures | None) -> RestatedFunctionFiguresDocument | None:
    return None if figures is None else RestatedFunctionFiguresDocument(**figures._asdict())


def _element_figures(figures: ElementFigures | None) -> RestatedElementFiguresDocument | None:
    return None if figures is None else RestatedElementFiguresDocument(**figures._asdict())


def _restatement(restatement: Restatement) -> RestatementDocument:
    return RestatementDocument(
        **registers.plant_file_fields(restatement.event),
        in_journal=bool(restatement.event.id),
        from_=utc_datetime(restatement.start),
        to=utc_datetime(restatement.end),
        functions={
            name: RestatedFunctionDocument(before=_function_figures(before), after=_function_figures(after))
            for name, (before, after) in restatement.functions.items()
        },
        elements={
            tag: RestatedElementDocument(before=_element_figures(before), after=_element_figures(after))
            for tag, (before, after) in restatement.elements.items()
        },
    )
