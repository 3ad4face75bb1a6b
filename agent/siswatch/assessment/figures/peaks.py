"""The highest achieved figure of a function in a period. The report and the planner compare it with the target."""

from typing import Final, NamedTuple

import numpy as np

from siswatch.assessment.figures.curve import Curve
from siswatch.assessment.figures.targets import trailing_figure
from siswatch.history.designs import Design
from siswatch.model.units import HOUR
from siswatch.reliability.shape import Floats

_BETWEEN: Final = np.linspace(0, 1, 9)
_REFINEMENTS: Final = 3


class Peak(NamedTuple):
    """Of achieved PFDavg; or of achieved PFH, for a function that is judged by PFH."""

    figure: float
    at: float
    last_figure: float | None  # at the end of the period
    complete: bool  # False: the figure is not known for some of the period


def peak_of(curve: Curve, design: Design, start: float, end: float, *, of_pfd: bool = False) -> Peak | None:
    """None when the figure is never known. The curve must begin one trailing window before `start`.

    `of_pfd` asks for achieved PFDavg in any mode.
    """
    window = design.window_hours * HOUR
    first = start if curve.undated_until <= start - window else curve.undated_until + window
    if first > end:
        return None
    # The figure has corners only where a piece enters or leaves the window, and is smooth between.
    corners = np.unique(np.clip([first, end, *curve.starts, *(curve.starts + window)], first, end))
    times = np.append(corners[:-1, None] + np.diff(corners)[:, None] * _BETWEEN[:-1], end)

    def figures_at(times: Floats) -> Floats:
        figures = curve.trailing_average(times, window) if of_pfd else trailing_figure(curve, design, times)
        return np.minimum(figures, 1.0)

    figures = figures_at(times)
    unknown = np.isnan(figures)
    if unknown.all():
        return None
    last = None if unknown[-1] else float(figures[-1])
    best = int(np.nanargmax(figures))
    for _ in range(_REFINEMENTS):
        sides = times[[max(0, best - 1), best, min(len(times) - 1, best + 1)]]
        times = np.unique(sides[:-1, None] + np.diff(sides)[:, None] * _BETWEEN)
        figures = figures_at(times)
        best = int(np.nanargmax(figures))
    return Peak(float(figures[best]), float(times[best]), last, first == start and not unknown.any())
