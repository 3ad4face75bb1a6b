"""The side-on overpressure of a vapour cloud explosion, by the multi-energy method and by TNT equivalence."""

import math
from collections.abc import Callable, Iterator
from typing import Final

from siswatch.model.frozen import frozen
from siswatch.studies.consequences.reach import ZoneReach, circle, distance_to, farthest
from siswatch.studies.consequences.release import ATMOSPHERE, Release

TNT_ENERGY: Final = 4.686e6
STRONGEST_CLASS: Final = 10
_LEAST_PRESSURE: Final = 1000.0
# Overpressure in atmospheres, against the scaled distance R. Each class has a peak, and then falls as c R^b.
_PEAKS: Final = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 15.0)
_WEAK_FITS: Final = {
    1: (0.0064, -0.97),
    2: (0.0132, -0.98),
    3: (0.0322, -0.99),
    4: (0.0644, -0.99),
    5: (0.117, -0.99),
    6: (0.301, -1.11),
}
_UNCHECKED_CLASSES: Final = (2, 7, 8, 9)
_STRONG_FITS: Final = ((0.441, -2.39), (0.467, -1.58), (0.318, -1.13))


@frozen
class ExplodingCloud:
    mass: float
    drift: float  # from the source to the centre of the blast
    warnings: tuple[str, ...] = ()


def multi_energy_pressure(energy: float, blast_class: int, distance: float, air: float = ATMOSPHERE) -> float:
    """Classes 7 to 9 follow the curve of class 10 below their own peaks, and no class exceeds that curve."""
    scaled = distance / math.cbrt(energy / air)
    limits = [_PEAKS[blast_class - 1], max(c * math.pow(scaled, b) for c, b in _STRONG_FITS)]
    if blast_class in _WEAK_FITS:
        c, b = _WEAK_FITS[blast_class]
        limits.append(c * math.pow(scaled, b))
    return air * min(limits)


def tnt_mass(energy: float, blast_yield: float) -> float:
    return blast_yield * energy / TNT_ENERGY


def tnt_pressure(mass: float, distance: float) -> float:
    """Kinney and Graham's curve for free air, doubled for a charge on the ground."""
    z = distance / math.cbrt(mass)
    below = math.prod(math.hypot(1, z / each) for each in (0.048, 0.32, 1.35))
    return 2 * ATMOSPHERE * 808 * (1 + (z / 4.5) ** 2) / below


def _models(release: Release, energy: float) -> Iterator[tuple[str, Callable[[float], float]]]:
    if release.blast_class or not release.tnt_yield:
        strength = release.blast_class or STRONGEST_CLASS
        yield f"multi-energy, class {strength}", lambda r: multi_energy_pressure(energy, strength, r)
    if release.tnt_yield:
        charge = tnt_mass(energy, release.tnt_yield)
        yield f"TNT equivalence, yield {100 * release.tnt_yield:g} %", lambda r: tnt_pressure(charge, r)


def _swept(radius: float, drift: float) -> tuple[complex, ...]:
    """The blast's circle, joined to the source, because the cloud can also ignite before it has drifted so far."""
    corners = circle(radius, drift)
    if not 0 < radius < drift:
        return corners
    far = [point for point in corners if (drift - point.real) * drift <= radius**2]
    return (*far[: len(far) // 2], 0j, *far[len(far) // 2 :])


def explosion_reach(release: Release, cloud: ExplodingCloud, level: float) -> ZoneReach:
    def reach(model: str, pressure_at: Callable[[float], float]) -> ZoneReach:
        radius, warnings = distance_to(level, pressure_at), list(cloud.warnings)
        if model.startswith("multi-energy") and release.blast_class in _UNCHECKED_CLASSES:
            warnings.append(
                f"the curve of class {release.blast_class} is not checked against a published source; "
                f"class {3 if release.blast_class == 2 else STRONGEST_CLASS} is, and gives no shorter distance"
            )
        if not radius:
            peak = pressure_at(0.01) / 1e3
            warnings.append(
                f"this blast peaks at {peak:.3g} kPa; a more congested plant would reach the level"
            )
        elif level < _LEAST_PRESSURE:
            warnings.append("below 1 kPa, the weather decides how far a blast carries")
        elif model.startswith("TNT") and level > ATMOSPHERE / 3:
            warnings.append("TNT equivalence does not describe the pressure close to a cloud")
        return ZoneReach(model, radius and cloud.drift + radius, _swept(radius, cloud.drift), tuple(warnings))

    energy = cloud.mass * release.substance["heat_of_combustion"]
    return farthest(reach(*each) for each in _models(release, energy))
