"""What a scenario's bow-tie shows besides its live figures. None of it changes a frequency or a verdict."""

from collections.abc import Mapping
from dataclasses import field
from typing import NamedTuple

from siswatch.model.frozen import frozen
from siswatch.model.risk_matrix import RiskMatrix


@frozen
class ThreatZone:
    """Another program's result, as it is typed in."""

    effect: str
    level: str
    metres: float


class ReleaseInputs(NamedTuple):
    """All that a release's zones depend on. Equal inputs give equal zones, so it is the key of any cache."""

    name: str
    pickled: bytes  # the release and the site, which only the process that calculates the zones opens


class BowTieOutcome(NamedTuple):
    name: str
    share: float  # of the scenario's frequency
    description: str = ""
    zones: tuple[ThreatZone, ...] = ()
    release: ReleaseInputs | None = None
    effects: tuple[str, ...] = ()  # those of the release that apply; empty for all


class BarrierDesign(NamedTuple):
    pfd: float | None = None
    description: str = ""
    mitigates: bool = False  # it acts after the event
    not_verified: tuple[str, ...] = ()  # why its PFD may be too low, or cannot be claimed


class CauseDesign(NamedTuple):
    enabling: Mapping[str, float] = {}
    modifiers: Mapping[str, float] = {}
    pfds_given_cause: Mapping[str, float] = {}  # of the layers that share equipment with it


class RiskRating(NamedTuple):
    """A scenario's row on the site's risk matrix."""

    matrix: RiskMatrix
    severity: str
    not_verified: tuple[str, ...] = ()  # why its design cannot be shown to be in an accepted cell


@frozen
class BowTieLayout:
    event: str = ""
    barriers: Mapping[str, BarrierDesign] = field(default_factory=dict)
    causes: Mapping[str, CauseDesign] = field(default_factory=dict)
    outcomes: tuple[BowTieOutcome, ...] = ()
    per_year_if_independent: float | None = None  # as designed
    rating: RiskRating | None = None
