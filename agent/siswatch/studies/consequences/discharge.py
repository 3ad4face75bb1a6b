"""How fast a gas or a liquid leaves through a hole in a wall, and how much of it stays in the air."""

import math
from typing import Final

from siswatch.model.frozen import frozen
from siswatch.studies.consequences.release import (
    ATMOSPHERE,
    GAS_CONSTANT,
    GRAVITY,
    Hole,
    Phase,
    Release,
    ReleaseError,
    Substance,
)

_SATURATION_MARGIN: Final = 1.1  # a pressure this near to the vapour pressure can be of either phase
_REAL_GAS_BELOW: Final = 0.9
_SCHMIDT: Final = 0.8


@frozen
class Discharge:
    rate: float | None
    model: str | None
    phase: Phase | None
    flash_fraction: float | None = None
    warnings: tuple[str, ...] = ()


def liquid_rate(area: float, gauge: float, density: float, head: float, coefficient: float) -> float:
    return coefficient * area * math.sqrt(2 * density * (gauge + density * GRAVITY * head))


def is_choked(pressure: float, gamma: float) -> bool:
    return pressure / ATMOSPHERE >= math.pow((gamma + 1) / 2, gamma / (gamma - 1))


def gas_rate(
    area: float, pressure: float, kelvin: float, molar_mass: float, gamma: float, coefficient: float
) -> float:
    """Of an ideal gas. `pressure` is absolute."""
    if is_choked(pressure, gamma):
        flow = gamma * (2 / (gamma + 1)) ** ((gamma + 1) / (gamma - 1))
    else:
        ratio = ATMOSPHERE / pressure
        flow = 2 * gamma / (gamma - 1) * (ratio ** (2 / gamma) - ratio ** ((gamma + 1) / gamma))
    return coefficient * area * pressure * math.sqrt(flow * molar_mass / (GAS_CONSTANT * kelvin))


def flash_fraction(heat_capacity: float, kelvin: float, boiling_point: float, latent_heat: float) -> float:
    return min(1.0, max(0.0, heat_capacity * (kelvin - boiling_point) / latent_heat))


def vapour_pressure(substance: Substance, kelvin: float) -> float | None:
    """At the release's temperature: as given, or else by Clausius-Clapeyron. None if it is not known."""
    known = substance.properties
    if "vapour_pressure" in known:
        return known["vapour_pressure"]
    if {"boiling_point", "latent_heat", "molar_mass"} <= known.keys():
        return warmed(substance, ATMOSPHERE, known["boiling_point"], kelvin)
    return None


def warmed(substance: Substance, pressure: float, start: float, end: float) -> float:
    """The vapour pressure at the temperature `end`, from its value at `start`."""
    if start == end:
        return pressure
    slope = substance["latent_heat"] * substance["molar_mass"] / GAS_CONSTANT
    return pressure * math.exp(min(50.0, slope * (1 / start - 1 / end)))


def pool_evaporation(
    diameter: float, wind: float, molar_mass: float, pressure: float, kelvin: float
) -> float:
    """Mackay and Matsugu's rate for a pool that does not boil. `pressure` is its vapour pressure."""
    if pressure >= ATMOSPHERE:
        return math.inf
    transfer = 0.004786 * math.pow(wind, 0.78) * math.pow(diameter, -0.11) * math.pow(_SCHMIDT, -0.67)
    driving = -ATMOSPHERE * math.log1p(-pressure / ATMOSPHERE)
    return transfer * math.pi / 4 * diameter**2 * driving * molar_mass / (GAS_CONSTANT * kelvin)


def _bara(pressure: float) -> str:
    return f"{pressure / 1e5:.3g} bara"


def _is_supercritical(release: Release) -> bool:
    return release.kelvin >= release.substance.properties.get("critical_temperature", math.inf)


def _compressibility(substance: Substance, pressure: float, kelvin: float) -> float:
    """A rough value, from Abbott's second virial coefficient. It only decides whether to warn."""
    if not {"critical_temperature", "critical_pressure"} <= substance.properties.keys():
        return 1.0
    reduced = kelvin / substance["critical_temperature"]
    return 1 + (0.083 - 0.422 / math.pow(reduced, 1.6)) * pressure / substance["critical_pressure"] / reduced


def _gas(release: Release, hole: Hole) -> Discharge:
    substance, kelvin, warnings = release.substance, release.kelvin, []
    saturated = None if _is_supercritical(release) else vapour_pressure(substance, kelvin)
    pressure = hole.pressure or saturated
    if pressure is None:
        raise ReleaseError("pressure", f"{substance.name} has no known vapour pressure here; give a pressure")
    if pressure <= ATMOSPHERE:
        raise ReleaseError("pressure", f"no gas leaves at {_bara(pressure)}; give more than 0 barg")
    if saturated is not None and pressure > saturated:
        condenses = f"{substance.name} is a liquid above {_bara(saturated)} at this temperature"
        if pressure > saturated * _SATURATION_MARGIN:
            raise ReleaseError(
                "phase",
                f"{condenses}, and a liquid leaks much faster; write `phase: liquid`, "
                "or `pressure: saturated` for a hole in the vapour space",
            )
        warnings.append(f"{condenses}; if liquid reaches the hole, the rate is several times higher")
    if _compressibility(substance, pressure, kelvin) < _REAL_GAS_BELOW:
        warnings.append(
            f"at {_bara(pressure)}, {substance.name} is denser than an ideal gas, so the true rate is higher; "
            "give a `rate` from a real-gas calculation"
        )
    gamma = substance["heat_capacity_ratio"]
    rate = gas_rate(hole.area, pressure, kelvin, substance["molar_mass"], gamma, hole.discharge_coefficient)
    model = "choked gas flow" if is_choked(pressure, gamma) else "subsonic gas flow"
    return Discharge(rate, model, "gas", None, tuple(warnings))


def _liquid_pressure(release: Release, hole: Hole) -> float:
    substance = release.substance
    saturated = vapour_pressure(substance, release.kelvin)
    if hole.pressure is None:
        # A tank of a liquid that does not boil is filled up with air or nitrogen.
        return max(ATMOSPHERE, substance["vapour_pressure"] if saturated is None else saturated)
    if saturated is not None and saturated > hole.pressure * _SATURATION_MARGIN:
        raise ReleaseError(
            "pressure",
            f"liquid {substance.name} is at {_bara(saturated)} or more at this temperature, and not at "
            f"{_bara(hole.pressure)}; write `pressure: saturated`, or correct the temperature",
        )
    return max(hole.pressure, saturated or 0.0)


def _flashed(release: Release) -> float:
    substance = release.substance
    if release.phase != "flashing" and not {"cloud", "explosion"} & release.levels.keys():
        needed = {"boiling_point", "liquid_heat_capacity", "latent_heat"}
        if not needed <= substance.properties.keys():
            return 0.0
    if release.kelvin <= substance["boiling_point"]:
        if release.phase == "flashing":
            raise ReleaseError(
                "phase",
                f"{substance.name} flashes only above {substance['boiling_point'] - 273.15:.1f} C; "
                "write `phase: liquid`, or correct the temperature",
            )
        return 0.0
    return flash_fraction(
        substance["liquid_heat_capacity"],
        release.kelvin,
        substance["boiling_point"],
        substance["latent_heat"],
    )


def discharge_of(release: Release) -> Discharge:
    hole, given = release.hole, None if release.rate is None else "as given"
    if release.phase in ("gas", None):
        return _gas(release, hole) if hole else Discharge(release.rate, given, release.phase)
    if _is_supercritical(release):
        raise ReleaseError(
            "phase", f"{release.substance.name} is above its critical temperature; write `phase: gas`"
        )
    flashed = _flashed(release)
    phase: Phase = "flashing" if flashed else "liquid"
    if hole is None:
        return Discharge(release.rate, given, phase, flashed or None)
    gauge, density = _liquid_pressure(release, hole) - ATMOSPHERE, release.substance["liquid_density"]
    if gauge + density * GRAVITY * hole.head <= 0:
        raise ReleaseError("pressure", "no liquid leaves; give more than 0 barg, or the `head` of liquid")
    rate = liquid_rate(hole.area, gauge, density, hole.head, hole.discharge_coefficient)
    return Discharge(rate, "flashing liquid flow" if flashed else "liquid flow", phase, flashed or None)
