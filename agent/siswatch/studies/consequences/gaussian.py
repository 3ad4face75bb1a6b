"""The Gaussian plume with ground reflection, and Briggs's coefficients for open country."""

import math
from typing import Final

from siswatch.model.frozen import frozen
from siswatch.studies.consequences.reach import distance_to
from siswatch.studies.consequences.release import Stability

HEAD_HEIGHT: Final = 2.0
_STATIONS: Final = 40
# sigma y = k x / sqrt(1 + 0.0001 x), and sigma z = a x (1 + b x)^p: as k, a, b and p.
_BRIGGS: Final[dict[Stability, tuple[float, float, float, float]]] = {
    "A": (0.22, 0.20, 0.0, 0.0),
    "B": (0.16, 0.12, 0.0, 0.0),
    "C": (0.11, 0.08, 0.0002, -0.5),
    "D": (0.08, 0.06, 0.0015, -0.5),
    "E": (0.06, 0.03, 0.0003, -1.0),
    "F": (0.04, 0.016, 0.0003, -1.0),
}


@frozen
class GaussianPlume:
    rate: float
    wind: float
    stability: Stability
    height: float = 0.0

    def _sigma_y(self, x: float) -> float:
        return _BRIGGS[self.stability][0] * x / math.sqrt(1 + 1e-4 * x)

    def concentration(self, x: float, z: float) -> float:
        """In kg/m³, on the plume's centre line at the height `z`."""
        _, a, b, power = _BRIGGS[self.stability]
        sigma_z = a * x * math.pow(1 + b * x, power)
        vertical = sum(math.exp(-(((z + side * self.height) / sigma_z) ** 2) / 2) for side in (-1, 1))
        return self.rate * vertical / (2 * math.pi * self._sigma_y(x) * sigma_z * self.wind)

    def breathed(self, x: float) -> float:
        """The higher concentration of those at the ground and at head height, or at a lower source's height."""
        return max(self.concentration(x, 0.0), self.concentration(x, min(self.height, HEAD_HEIGHT)))

    def distance(self, level: float) -> float:
        return distance_to(level, self.breathed)

    def outline(self, level: float, distance: float) -> tuple[complex, ...]:
        if not distance:
            return ()
        stations = [distance * (1 - math.cos(math.pi * n / _STATIONS)) / 2 for n in range(1, _STATIONS)]
        left = [
            complex(x, self._sigma_y(x) * math.sqrt(2 * math.log(ratio)))
            for x in stations
            if (ratio := self.breathed(x) / level) > 1
        ]
        return (*(point.conjugate() for point in left), complex(distance), *reversed(left))
