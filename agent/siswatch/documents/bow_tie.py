"""A scenario's bow-tie, and the plant's scenarios in rank order on the site's risk matrix."""

from collections.abc import Mapping
from datetime import datetime
from typing import ClassVar, Literal

from siswatch.assessment.scenarios.placing import PlacedBy
from siswatch.documents.barriers import CauseBarriersDocument
from siswatch.documents.base import Document, document
from siswatch.documents.board import ListPartDocument
from siswatch.documents.releases import ExposedBuildingDocument
from siswatch.documents.status import ScenarioDocument

ZonesState = Literal["ready", "calculating", "failed"]


@document
class BowTieCauseDocument(CauseBarriersDocument):
    initiating_per_year: float
    enabling: Mapping[str, float]
    modifiers: Mapping[str, float]
    per_year_designed: float
    """What it adds to the scenario's frequency."""
    per_year_achieved: float | None
    per_year: float | None


@document
class OutcomeZoneDocument(Document):
    effect: str
    level: str
    distance_m: float
    model: str | None
    """Null for a zone that is typed in."""
    warnings: tuple[str, ...]
    buildings: tuple[ExposedBuildingDocument, ...]
    """Empty for a zone that is typed in, which has no position and is not compared with the buildings."""
    buildings_checked: bool = True
    """False for such a zone: its empty list does not mean that no building is inside."""


@document
class BowTieOutcomeDocument(Document):
    name: str
    description: str
    share: float
    """Of the scenario's frequency."""
    per_year_designed: float
    per_year_achieved: float | None
    per_year: float | None
    release: str | None
    zones_state: ZonesState
    """Unless this is "ready", `zones` lacks those of the release."""
    zones_problem: str | None
    zones: tuple[OutcomeZoneDocument, ...]


@document
class BowTieDrawingDocument(Document):
    """What is drawn. In a study it has no live figures."""

    name: str
    event: str
    causes: tuple[BowTieCauseDocument, ...]
    outcomes: tuple[BowTieOutcomeDocument, ...]
    per_year_designed_if_independent: float | None
    """The plain product of the layers' design PFDs, for comparison. It is never judged."""


@document
class RiskPlaceDocument(Document):
    """A place on the site's risk matrix."""

    per_year: float | None
    by: PlacedBy
    """The frequency that places it."""
    likelihood: str
    severity: str
    rating: str
    accepted: bool | None
    """Null in an accepted cell that is not verified."""
    not_verified: tuple[str, ...]
    incomplete_data: bool
    """True if the achieved frequency may be too low. An accepted risk is then not a plain pass."""


@document
class RatedScenarioDocument(ScenarioDocument):
    severity: str | None
    risk: RiskPlaceDocument | None
    """Null if it has no severity, or if its frequency is not known."""
    restated: tuple[str, ...]
    """The last year's edits of its severity or its matrix, and those that raised its tolerable frequency."""


@document
class BowTieDocument(RatedScenarioDocument):
    at: datetime
    name: str
    bow_tie: BowTieDrawingDocument


@document
class RankedScenarioDocument(RatedScenarioDocument):
    name: str
    rank: int
    causes: tuple[CauseBarriersDocument, ...]


@document
class MatrixEntryDocument(Document):
    name: str
    rank: int
    verified: bool
    intolerable: bool
    """By its own tolerable frequency, whatever the cell's rating is."""
    incomplete_data: bool


@document
class MatrixCellDocument(Document):
    likelihood: str
    rating: str
    accepted: bool
    scenarios: tuple[MatrixEntryDocument, ...]


@document
class MatrixRowDocument(Document):
    severity: str
    description: str
    cells: tuple[MatrixCellDocument, ...]


@document
class SiteMatrixDocument(Document):
    reference: str
    below_per_year: Mapping[str, float | None]
    """Each likelihood's upper bound, from the rarest. The last has none."""
    ratings: Mapping[str, str]
    """The description of each."""
    severities: tuple[MatrixRowDocument, ...]


@document
class RankingDocument(ListPartDocument):
    main_table: ClassVar[str] = "scenarios"

    scenarios: tuple[RankedScenarioDocument, ...]
    """Those that match the filters, worst first. The other keys cover the whole plant."""
    counts: Mapping[str, int]
    """The number of scenarios with each verdict."""
    tolerable_with_incomplete_data: int
    """How many of those that `counts` has as tolerable are not a plain pass."""
    matrices: tuple[SiteMatrixDocument, ...]
    """Empty if no scenario has a severity. There are several if the studies have different ones."""
    without_severity: tuple[str, ...]
    without_frequency: tuple[str, ...]
    """These have a severity, but cannot be placed."""
