"""The words and figures that a study's sections share."""

import math
from collections.abc import Mapping, Sequence

from siswatch.documents.study import JudgedRiskDocument, RiskCellDocument, SilAssessmentDocument
from siswatch.documents.study_report import StudyReport
from siswatch.model.frozen import frozen
from siswatch.model.units import YEAR_HOURS
from siswatch.reliability.verification.judgement import Verdict
from siswatch.reports.blocks import Block, StyledText
from siswatch.reports.text import figure


@frozen
class StudySection:
    kind: str
    name: str
    blocks: Sequence[Block]

    @property
    def title(self) -> str:
        return f"{self.kind}: {self.name}" if self.name else self.kind


def described(description: str, reference: str = "") -> list[Block]:
    return [StyledText(text, "quiet") for text in (description, reference and f"Source: {reference}") if text]


def precise(value: float | None, absent: str = "unknown") -> str:
    """Formats a value to five digits, for comparison with published studies."""
    return absent if value is None else "infinite" if value == math.inf else f"{value:.4e}"


def span(hours: float) -> str:
    """Formats a duration without rounding: in years if it is a whole number of years, else in hours."""
    return f"{hours / YEAR_HOURS:g} y" if hours and hours % YEAR_HOURS == 0 else f"{hours:.10g} h"


def verdict(found: Verdict | None) -> StyledText:
    return {
        "verified": StyledText("met", "good"),
        "not-verified": StyledText("NOT VERIFIED", "bad"),
        "misses": StyledText("MISSED", "bad"),
        None: StyledText(""),
    }[found]


def requirement(text: str) -> str:
    words = {"-": "none", "b": "b: one function is not enough", "X": "X: one function is not enough"}
    return f"SIL {text}" if text.isdigit() else words.get(text, f"{text}: no SIL")


def achieved_sil(found: SilAssessmentDocument, report: StudyReport) -> str:
    if found.function_sil is None:
        return ""
    sil = f"SIL {found.function_sil}" if found.function_sil else "no SIL"
    return f"{sil}, but missing data could lower it" if found.function in report.incomplete_functions else sil


def risk_cell(risk: RiskCellDocument) -> str:
    return f"{risk.likelihood}, {risk.severity}: {risk.rating}"


def rated(risk: RiskCellDocument | None) -> StyledText:
    if risk is None:
        return StyledText("")
    if risk.accepted:
        return StyledText(f"{risk_cell(risk)}, accepted", "good")
    return StyledText(f"{risk_cell(risk)}, NOT accepted", "bad")


def judged_risk(risk: JudgedRiskDocument | None) -> StyledText:
    if risk is None or risk.verdict != "not-verified":
        return rated(risk)
    return StyledText(f"{risk_cell(risk)}, NOT VERIFIED", "bad")


def factors(values: Mapping[str, float]) -> tuple[str, ...]:
    return tuple(
        f"{name}: {value:.4g}" if value >= 0.01 else f"{name}: {figure(value)}"
        for name, value in values.items()
    )
