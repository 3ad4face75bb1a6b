"""One function in detail."""

from collections.abc import Mapping
from typing import NamedTuple

from siswatch.application.design.verify import design_verdict
from siswatch.application.live.board import board_function_document, row_document
from siswatch.application.live.elements import described_element
from siswatch.application.live.status import term_documents
from siswatch.application.live.status_documents import due_test_documents, scenario_document
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.board import rows_of
from siswatch.assessment.due_tests import tests_of
from siswatch.assessment.figures.explanation import explain
from siswatch.assessment.figures.targets import is_judged_by_pfh
from siswatch.assessment.indications import suspected_elements
from siswatch.assessment.scenarios.layers import layer_names
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.base import attributes_of
from siswatch.documents.board import OneFunctionDocument
from siswatch.documents.explanation import TermDocument
from siswatch.documents.function import FunctionDetailsDocument
from siswatch.model.plant import Function
from siswatch.model.times import utc_datetime
from siswatch.reliability.sil import sil_of_pfd


class FunctionDetails(NamedTuple):
    document: FunctionDetailsDocument
    definition: Function  # from the plant file that is in force, for drawing its votes


def one_function(snapshot: Snapshot, name: str) -> OneFunctionDocument:
    [row] = rows_of(snapshot, [name])
    verdict, reasons = design_verdict(row.status.condition.design)
    return OneFunctionDocument(
        **attributes_of(board_function_document(row)),
        at=utc_datetime(snapshot.at),
        name=name,
        design_verdict=verdict,
        design_reasons=reasons,
    )


def function_details(snapshot: Snapshot, values: Mapping[str, float], name: str) -> FunctionDetails:
    [row] = rows_of(snapshot, [name])
    status, condition = row.status, row.status.condition
    tags = [tag for tag in condition.design.tags if tag in snapshot.elements]
    verdict, reasons = design_verdict(condition.design)
    achieved = None if is_judged_by_pfh(status.function) else status.pfd_achieved
    of_bypass = status.bypass_time_left if status.bypass_time_left != status.time_left else None
    document = FunctionDetailsDocument(
        **attributes_of(row_document(row)),
        design_verdict=verdict,
        design_reasons=reasons,
        achieved_sil_band=None if achieved is None else sil_of_pfd(achieved),
        bypass_hours_left=of_bypass.hours if of_bypass else None,
        bypass_hours_left_by=of_bypass.bound_by if of_bypass else None,
        element_states={tag: described_element(snapshot, values, tag) for tag in tags},
        suspected_elements=suspected_elements(condition),
        unarmed_without_hazard=tuple(condition.without_hazard),
        tests=due_test_documents(tests_of(snapshot, tags)),
        scenarios={
            each.name: scenario_document(snapshot.scenario(each))
            for each in snapshot.studied
            if name in layer_names(each)
        },
        layers_out_of_service=tuple(layer.name for layer in snapshot.layers_out),
    )
    return FunctionDetails(document, status.function)


def largest_terms_first(journal: PlantJournal, name: str, at: float) -> list[TermDocument]:
    """The terms of the function's PFD, by their share of it."""
    return sorted(term_documents(explain(journal.view(at), name)), key=lambda term: -term.share_of_pfd)
