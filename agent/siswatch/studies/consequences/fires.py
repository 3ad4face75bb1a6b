"""The heat that a jet fire, a pool fire or a fireball radiates to a point on the ground."""

import math
from typing import Final

from siswatch.model.frozen import frozen
from siswatch.studies.consequences.release import GRAVITY, Weather

AIR_VISCOSITY: Final = 1.5e-5  # kinematic
MAX_RADIATED_SHARE: Final = 0.4
_SOOT_EMISSION: Final = 20e3
_FIREBALL_EMISSION: Final = 350e3


def transmissivity(weather: Weather, path: float) -> float:
    """The share of the heat that crosses `path` metres of humid air, by Pietersen and Huerta's formula."""
    water = weather.humidity * 101_325 * math.exp(14.4114 - 5328 / weather.kelvin) * path
    return min(1.0, 2.02 * math.pow(water, -0.09)) if water > 0 else 1.0


def jet_length(power: float) -> float:
    return 0.00326 * math.pow(power, 0.478)


def point_source_flux(power: float, share: float, distance: float) -> float:
    return share * power / (4 * math.pi * distance**2)


def burning_rate(heat_of_combustion: float, latent_heat: float, sensible_heat: float) -> float:
    """Burgess's estimate for a large pool, in kg/m²s."""
    return 1e-3 * heat_of_combustion / (latent_heat + sensible_heat)


@frozen
class CylinderFlame:
    diameter: float
    length: float
    tilt: float  # radians from the vertical
    emission: float

    @property
    def overhang(self) -> float:
        """How far downwind of the pool's centre there is flame overhead."""
        return self.diameter / 2 + self.length * math.sin(self.tilt)

    def view_factor(self, distance: float) -> float:
        """Mudan's formula, for a surface that faces the flame, `distance` downwind of the pool's centre."""
        a, b = 2 * self.length / self.diameter, 2 * distance / self.diameter
        sin, cos = math.sin(self.tilt), math.cos(self.tilt)
        far = math.sqrt(a * a + (b + 1) ** 2 - 2 * a * (b + 1) * sin)
        near = math.sqrt(a * a + (b - 1) ** 2 - 2 * a * (b - 1) * sin)
        c, d, f = math.sqrt(1 + (b * b - 1) * cos**2), math.sqrt((b - 1) / (b + 1)), math.sqrt(b * b - 1)
        top = math.atan(far * d / near) / (far * near)
        side = (math.atan((a * b - f * f * sin) / (f * c)) + math.atan(f * sin / c)) / c
        lean = a * cos / (b - a * sin)
        vertical = lean * ((a * a + (b + 1) ** 2 - 2 * b * (1 + a * sin)) * top - math.atan(d)) + cos * side
        horizontal = math.atan(1 / d) + sin * side - (a * a + (b + 1) ** 2 - 2 * (b + 1 + a * b * sin)) * top
        return min(1.0, math.hypot(vertical, horizontal) / math.pi)


def tilted_flame(
    diameter: float,
    burning: float,
    heat_of_combustion: float,
    soot: float,
    wind: float,
    air_density: float,
    viscosity: float = AIR_VISCOSITY,
) -> CylinderFlame:
    """The Yellow Book's flame: Thomas's length, and a surface that smoke partly hides."""
    scaled_wind = max(1.0, wind / math.cbrt(GRAVITY * burning * diameter / air_density))
    scaled_burning = burning / (air_density * math.sqrt(GRAVITY * diameter))
    length = 55 * diameter * math.pow(scaled_burning, 0.67) * math.pow(scaled_wind, -0.21)
    froude, reynolds = wind**2 / (GRAVITY * diameter), wind * diameter / viscosity
    lean = 0.666 * math.pow(froude, 0.333) * math.pow(reynolds, 0.117)
    tilt = math.asin(2 * lean / (1 + math.sqrt(1 + 4 * lean**2)))
    clear = MAX_RADIATED_SHARE * burning * heat_of_combustion / (1 + 4 * length / diameter)
    return CylinderFlame(diameter, length, tilt, clear * (1 - soot) + _SOOT_EMISSION * soot)


def pool_power(
    diameter: float, burning: float, heat_of_combustion: float, extinction: float = math.inf
) -> float:
    """`extinction`, per metre, lowers the burning rate of a small pool."""
    return burning * heat_of_combustion * math.pi / 4 * diameter**2 * -math.expm1(-extinction * diameter)


def upright_flame(diameter: float, power: float) -> CylinderFlame:
    """NUREG-1805's flame in still air: Heskestad's height, and Shokri and Beyler's emission."""
    height = 0.235 * math.pow(power / 1e3, 0.4) - 1.02 * diameter
    return CylinderFlame(diameter, height, 0.0, 58e3 * math.pow(10, -0.00823 * diameter))


@frozen
class Fireball:
    radius: float
    seconds: float
    emission: float
    is_lifted: bool

    def _to_centre(self, distance: float) -> float:
        return math.hypot(distance, self.radius * (2 if self.is_lifted else 1))

    def path(self, distance: float) -> float:
        """Through the air, from its surface."""
        return self._to_centre(distance) - self.radius

    def flux(self, distance: float) -> float:
        """In dry air. A lifted ball shines on a surface that faces it, and the other on an upright one."""
        slant = self._to_centre(distance)
        return self.emission * (self.radius / slant) ** 2 * (1 if self.is_lifted else distance / slant)


def yellow_book_fireball(mass: float, heat: float, burst_pressure: float | None) -> Fireball:
    radius, seconds = 3.24 * math.pow(mass, 0.325), 0.852 * math.pow(mass, 0.26)
    share = min(MAX_RADIATED_SHARE, 0.00325 * math.pow(burst_pressure or math.inf, 0.32))
    return Fireball(radius, seconds, share * mass * heat / (4 * math.pi * radius**2 * seconds), True)


def ccps_fireball(mass: float) -> Fireball:
    return Fireball(2.9 * math.cbrt(mass), 0.45 * math.cbrt(mass), _FIREBALL_EMISSION, False)
