"""The words and figures that a study's sections share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from siswatch.model.units import YEAR_HOURS
from siswatch.reliability.verification.judgement import Verdict
from siswatch.reports.blocks import Block, StyledText
from siswatch.reports.text import figure
from siswatch.studies.evaluation import RiskVerdict, SilVerdict
from siswatch.studies.matrices import Risk


@dataclass(frozen=True, slots=True)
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


def achieved_sil(found: SilVerdict) -> str:
    if found.function_sil is None:
        return ""
    sil = f"SIL {found.function_sil}" if found.function_sil else "no SIL"
    return sil if found.fully_assessed else f"{sil}, but missing data could lower it"


def rated(risk: Risk | None) -> StyledText:
    if risk is None:
        return StyledText("")
    text = f"{risk.likelihood}, {risk.severity}: {risk.rating.name}"
    return (
        StyledText(f"{text}, accepted", "good")
        if risk.rating.accepted
        else StyledText(f"{text}, NOT accepted", "bad")
    )


def judged_risk(found: RiskVerdict | None) -> StyledText:
    if found is None or found.frequency.verdict != "not-verified":
        return rated(found.risk if found else None)
    risk = found.risk
    return StyledText(f"{risk.likelihood}, {risk.severity}: {risk.rating.name}, NOT VERIFIED", "bad")


def factors(values: Mapping[str, float]) -> tuple[str, ...]:
    return tuple(
        f"{name}: {value:.4g}" if value >= 0.01 else f"{name}: {figure(value)}"
        for name, value in values.items()
    )
