"""How long an element's hidden failure modes have gone untested.

The modes lie along u in [0, 1], easiest to find first. A test of coverage c clears those with u < c,
and the age is the mean over u of the time since each was cleared.
"""

import math

import numpy as np
from numpy.typing import NDArray

from siswatch.model.frozen import frozen
from siswatch.model.plant import Element, Schedule, TestKind
from siswatch.model.units import format_hours
from siswatch.reliability.limits import MAX_SCHEDULED_TESTS, TooComplex


@frozen
class Ageing:
    """Until the next test, age(t) = t - effective_hours."""

    # (coverage, cleared_at_hours), newest and shallowest first; the last has coverage 1.
    layers: tuple[tuple[float, float], ...]
    effective_hours: float

    @classmethod
    def new(cls, at_hours: float) -> "Ageing":
        return cls(((1.0, at_hours),), at_hours)

    def cleared(self, at_hours: float, coverage: float) -> "Ageing":
        """The ageing after a passed test. Calls must be in time order."""
        if coverage <= 0:
            return self
        layers = [(coverage, at_hours)]
        # Summing ages instead of dates keeps precision when the dates are large numbers.
        age_hours, reached = 0.0, coverage
        for layer in self.layers:
            if layer[0] > coverage:
                layers.append(layer)
                age_hours += (layer[0] - reached) * (at_hours - layer[1])
                reached = layer[0]
        return Ageing(tuple(layers), at_hours - age_hours)


def effective_dates(coverages: NDArray[np.float64], last_hours: NDArray[np.float64]) -> NDArray[np.float64]:
    """`Ageing.effective_hours` as [sample, segment], for an element that was new at hour 0.

    Each kind of test has its coverage in `coverages[test, sample]`, and its latest date in `last_hours[test, segment]`.
    """
    deepest_first = np.argsort(-coverages, axis=0)
    depths = np.take_along_axis(coverages, deepest_first, axis=0)
    widths = -np.diff(depths, axis=0, append=0.0)
    dates: NDArray[np.float64] = (widths[:, :, None] * np.maximum.accumulate(last_hours[deepest_first])).sum(
        axis=0
    )
    return dates


def times_of(schedule: Schedule, until_hours: float) -> list[float]:
    """Hours after entering service, up to and including `until_hours`."""
    first = schedule.interval_hours if schedule.first_hours is None else schedule.first_hours
    count = math.floor((until_hours - first) / schedule.interval_hours + 1e-9) + 1
    if count > MAX_SCHEDULED_TESTS:
        raise TooComplex(
            f"a test every {format_hours(schedule.interval_hours)} for {format_hours(until_hours)} "
            f"is {count:,} tests, and the limit is {MAX_SCHEDULED_TESTS:,}; "
            "give automatic diagnostics as lambda_dd"
        )
    return [first + number * schedule.interval_hours for number in range(count)]


def scheduled_tests(element: Element, until_hours: float) -> list[tuple[float, TestKind, float]]:
    """(hours after entering service, kind, coverage) of each planned test, in time order."""
    return sorted(
        (at_hours, kind, schedule.coverage)
        for kind, schedule in element.schedules.items()
        for at_hours in times_of(schedule, until_hours)
    )
