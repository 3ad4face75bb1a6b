"""The achieved figure that is compared with a function's target: PFDavg in low demand, and otherwise PFH."""

from typing import Final
from weakref import WeakKeyDictionary

import numpy as np

from siswatch.assessment.figures.curve import Curve
from siswatch.assessment.figures.timeline import CAUSES
from siswatch.history.designs import Design
from siswatch.model.plant import Function
from siswatch.model.units import HOUR, YEAR_HOURS
from siswatch.reliability.design import design_pfh
from siswatch.reliability.shape import Floats
from siswatch.reliability.sil import ROUNDING

# The row of a curve that holds ageing alone. Those after it add failures, faults and bypasses.
AGEING: Final = CAUSES.index("late_tests")
_NOTHING_ADDED: Final = 1e-14  # an average PFD below this is rounding

_DESIGN_PFH: Final[WeakKeyDictionary[Design, float]] = WeakKeyDictionary()


def is_judged_by_pfh(function: Function) -> bool:
    return function.mode != "low-demand"


def limit_of(function: Function) -> float | None:
    return function.pfh_limit if is_judged_by_pfh(function) else function.pfd_limit


def breach_level(function: Function) -> float | None:
    """A figure above this misses the target. A SIL excludes its band's upper bound, and a number includes it."""
    limit = limit_of(function)
    if limit is None or function.target is None:
        return None
    return limit * (1 + ROUNDING if function.target.sil is None else 1 - ROUNDING)


def pfh_as_designed(design: Design) -> float:
    if design not in _DESIGN_PFH:
        _DESIGN_PFH[design] = design_pfh(design.plant, design.function)
    return _DESIGN_PFH[design]


def pfh_with(design: Design, added_pfd: Floats) -> Floats:
    """Design PFH + demand_rate * the average PFD added. NaN where some was added, and there is no demand_rate."""
    rate = design.function.demand_rate
    if not rate:
        return np.where(added_pfd > _NOTHING_ADDED, np.nan, pfh_as_designed(design))
    return pfh_as_designed(design) + rate * np.maximum(added_pfd, 0.0)


def trailing_figure(curve: Curve, design: Design, times: Floats) -> Floats:
    """Achieved PFDavg, or achieved PFH, over the window that ends at each time."""
    window = design.window_hours * HOUR
    total = curve.trailing_average(times, window)
    if not is_judged_by_pfh(design.function):
        return total
    return pfh_with(design, total - curve.trailing_average(times, window, AGEING))


def annual_budget_pfd_hours(design: Design) -> float | None:
    """The annual PFD budget: the hours at PFD 1 in a year that would raise the design figure to the target."""
    function, limit = design.function, limit_of(design.function)
    if limit is None:
        return None
    if not is_judged_by_pfh(function):
        return YEAR_HOURS * (limit - design.pfd_avg)
    rate = function.demand_rate
    return YEAR_HOURS * (limit - pfh_as_designed(design)) / rate if rate else None
