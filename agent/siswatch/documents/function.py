"""What a function's page shows."""

from collections.abc import Mapping

from siswatch.assessment.figures.time_left import Bound
from siswatch.documents.base import document
from siswatch.documents.board import BoardRowDocument
from siswatch.documents.elements import DescribedElementDocument
from siswatch.documents.status import DueTestDocument, ScenarioDocument
from siswatch.reliability.verification.judgement import Verdict as DesignVerdict


@document
class FunctionDetailsDocument(BoardRowDocument):
    design_verdict: DesignVerdict | None
    design_reasons: tuple[str, ...]
    achieved_sil_band: int | None
    """The band of its achieved PFDavg, or 0 below SIL 1. It is not a claim that the function has that SIL."""
    bypass_hours_left: float | None
    """The time remaining by the limits on its bypasses alone. Null when that is the same as `hours_left`."""
    bypass_hours_left_by: Bound | None
    element_states: Mapping[str, DescribedElementDocument]
    suspected_elements: tuple[str, ...]
    """Those that may have the same failure as another member of their common-cause group."""
    unarmed_without_hazard: tuple[str, ...]
    tests: tuple[DueTestDocument, ...]
    scenarios: Mapping[str, ScenarioDocument]
    """Those in which it is a protection layer."""
    layers_out_of_service: tuple[str, ...]
