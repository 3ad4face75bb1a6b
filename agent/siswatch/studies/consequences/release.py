"""A release and its site, as a study file describes them. Values are in SI units, and pressures are absolute."""

from collections.abc import Mapping
from dataclasses import field
from typing import Final, Literal

from siswatch.model.frozen import frozen
from siswatch.studies.errors import StudyError

ATMOSPHERE: Final = 101_325.0
GAS_CONSTANT: Final = 8.314462618
GRAVITY: Final = 9.80665
AIR_MOLAR_MASS: Final = 0.028964
JET_RADIATED_SHARE: Final = 0.35  # at the high end for hydrocarbons

Effect = Literal["cloud", "jet_fire", "pool_fire", "fireball", "explosion"]
Phase = Literal["gas", "liquid", "flashing"]
Stability = Literal["A", "B", "C", "D", "E", "F"]
LevelUnit = Literal["volume share", "kg/m3", "LFL", "W/m2", "Pa"]


class ReleaseError(StudyError):
    """No model can answer. `key` is the key of the release that the user should change."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(f"{key}: {message}")
        self.key = key


def gas_density(molar_mass: float, kelvin: float) -> float:
    """Of an ideal gas in the open air."""
    return ATMOSPHERE * molar_mass / (GAS_CONSTANT * kelvin)


@frozen
class Substance:
    """Its properties, by their keys in the study file."""

    name: str
    properties: Mapping[str, float] = field(default_factory=dict)
    library_name: str | None = None  # the library's entry that gives the properties that are not here

    def __getitem__(self, key: str) -> float:
        if key not in self.properties:
            raise ReleaseError(
                "substance", f"these zones need the {key} of {self.name}; give it under `substance`"
            )
        return self.properties[key]


@frozen(kw_only=True)
class Weather:
    wind: float = 0.0  # at a height of 10 m
    stability: Stability | None = None
    kelvin: float = 298.15
    humidity: float = 0.0  # dry air absorbs no heat
    wind_from: float | None = None  # degrees clockwise from north

    @property
    def air_density(self) -> float:
        return gas_density(AIR_MOLAR_MASS, self.kelvin)


@frozen(kw_only=True)
class Hole:
    area: float
    pressure: float | None  # None: the liquid's own vapour pressure
    head: float = 0.0
    discharge_coefficient: float = 1.0


@frozen
class ZoneLevel:
    text: str
    value: float
    unit: LevelUnit
    printed_m: float | None = None  # another source's distance, for comparison


@frozen(kw_only=True)
class Release:
    substance: Substance
    weather: Weather
    levels: Mapping[Effect, tuple[ZoneLevel, ...]]
    kelvin: float
    rate: float | None = None
    hole: Hole | None = None
    phase: Phase | None = None
    height: float = 0.0
    radiated_share: float = JET_RADIATED_SHARE
    pool_diameter: float | None = None
    pool_model: str | None = None
    fireball_mass: float | None = None
    fireball_model: str | None = None
    burst_pressure: float | None = None
    flammable_mass: float | None = None
    drift: float | None = None
    blast_class: int | None = None
    tnt_yield: float | None = None
    at: complex = 0j  # on the site: metres east, and metres north as the imaginary part
    description: str = ""
    reference: str = ""
    inputs: tuple[tuple[str, str], ...] = ()  # keys and values as they were typed
    lines: Mapping[str, int] = field(default_factory=dict)  # of its keys


@frozen
class SiteRectangle:
    """Its edges, in metres east and north of the site's origin."""

    west: float
    east: float
    south: float
    north: float

    def nearest_to(self, point: complex) -> complex:
        return complex(
            min(max(point.real, self.west), self.east), min(max(point.imag, self.south), self.north)
        )

    @property
    def corners(self) -> tuple[complex, ...]:
        """Anticlockwise from the south-west."""
        south, north = self.south * 1j, self.north * 1j
        return self.west + south, self.east + south, self.east + north, self.west + north


@frozen
class Building:
    outline: SiteRectangle
    occupants: int | None = None


@frozen
class SitePlan:
    path: str
    edges: SiteRectangle


@frozen(kw_only=True)
class SiteLayout:
    location: tuple[float, float] | None = None  # the origin's latitude and longitude, WGS 84
    plan: SitePlan | None = None
    buildings: Mapping[str, Building] = field(default_factory=dict)
