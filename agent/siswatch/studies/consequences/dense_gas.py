"""Britter and McQuaid's correlation for a continuous release of a dense gas at ground level."""

import itertools
import math
from typing import Final

from siswatch.model.frozen import frozen
from siswatch.studies.consequences.release import GRAVITY

HIGHEST: Final = 0.1
LOWEST: Final = 0.002
MAX_ALPHA: Final = 1.0
_STATIONS: Final = 36
# For each concentration, the pieces of beta = slope * alpha + offset: as the last alpha, the slope and the offset.
_CURVES: Final = {
    0.1: ((-0.55, 0, 1.75), (-0.14, 0.24, 1.88), (math.inf, -0.50, 1.78)),
    0.05: ((-0.68, 0, 1.92), (-0.29, 0.36, 2.16), (-0.18, 0, 2.06), (math.inf, -0.56, 1.96)),
    0.02: ((-0.69, 0, 2.08), (-0.31, 0.45, 2.39), (-0.16, 0, 2.25), (math.inf, -0.54, 2.16)),
    0.01: ((-0.70, 0, 2.25), (-0.29, 0.49, 2.59), (-0.20, 0, 2.45), (math.inf, -0.52, 2.35)),
    0.005: ((-0.67, 0, 2.40), (-0.28, 0.59, 2.80), (-0.15, 0, 2.63), (math.inf, -0.48, 2.56)),
    0.002: ((-0.69, 0, 2.60), (-0.25, 0.39, 2.87), (-0.13, 0, 2.77), (math.inf, -0.50, 2.71)),
}


@frozen
class DensePlume:
    rate: float
    density: float
    air_density: float
    wind: float
    warming: float = 1.0  # the air's temperature over the gas's

    @property
    def _flow(self) -> float:
        return self.rate / self.density

    @property
    def _buoyancy(self) -> float:
        return GRAVITY * (self.density - self.air_density) / self.air_density

    @property
    def alpha(self) -> float:
        return 0.2 * math.log10(self._buoyancy**2 * self._flow / self.wind**5)

    def effective(self, share: float) -> float:
        """The concentration to look up: a cold gas expands as it warms."""
        return share / (share + (1 - share) * self.warming)

    def _beta(self, row: float) -> float:
        alpha = self.alpha
        return next(slope * alpha + offset for last, slope, offset in _CURVES[row] if alpha <= last)

    def curve_distance(self, effective: float) -> float:
        """Beyond the first and the last curve, the dilution grows with the square of the distance."""
        inside = min(HIGHEST, max(LOWEST, effective))
        high, low = next(rows for rows in itertools.pairwise(_CURVES) if inside >= rows[1])
        beta = self._beta(high) + (self._beta(low) - self._beta(high)) * (high - inside) / (high - low)
        further = (1 / effective - 1) / (1 / inside - 1)
        return math.pow(10, beta) * math.sqrt(self._flow / self.wind * further)

    def distance(self, share: float) -> float:
        return self.curve_distance(self.effective(share))

    def outline(self, distance: float) -> tuple[complex, ...]:
        """The cloud spreads upwind and sideways under its own weight. Its last third is rounded off."""
        source, slump = math.sqrt(self._flow / self.wind), self._flow * self._buoyancy / self.wind**3
        upwind, widest = source / 2 + 2 * slump, 2 * distance / 3

        def half_width(x: float) -> float:
            full = source + 8 * slump + 2.5 * math.cbrt(slump * min(max(x, 0.0), widest) ** 2)
            end = x / upwind if x < 0 else max(0.0, x - widest) / (distance - widest)
            return full * math.sqrt(max(0.0, 1 - end**2))

        behind = [-upwind * math.cos(math.pi * n / 12) for n in range(1, 6)]
        ahead = [distance * math.sin(math.pi * n / (2 * _STATIONS)) for n in range(_STATIONS)]
        left = [complex(x, half_width(x)) for x in (*behind, *ahead)]
        return (complex(-upwind), *(p.conjugate() for p in left), complex(distance), *reversed(left))
