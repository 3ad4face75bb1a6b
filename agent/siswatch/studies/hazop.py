"""HAZOP worksheets."""

from siswatch.model.frozen import frozen
from siswatch.model.risk_matrix import Risk


@frozen(kw_only=True)
class HazopDeviation:
    name: str
    causes: tuple[str, ...]
    consequences: tuple[str, ...]
    safeguards: tuple[str, ...] = ()  # in words
    layers: tuple[str, ...] = ()  # safeguards that are functions, or layers of the study
    recommendations: tuple[str, ...] = ()
    risk: Risk | None = None
    scenario: str | None = None  # the LOPA that takes it further


@frozen
class HazopNode:
    intent: str
    deviations: tuple[HazopDeviation, ...]
