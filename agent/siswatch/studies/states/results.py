"""The results of Markov models and Petri nets."""

from collections.abc import Mapping

from siswatch.model.frozen import frozen


@frozen
class Measure:
    """The probability of being in a set of states. A value is None if it exceeds the work limit."""

    probability: float  # at the mission time, before any test that falls there
    average: float
    steady_state: float | None
    mean_hours_to: float | None  # infinite if it may never happen
    curve: tuple[tuple[float, float], ...]  # (hours, probability); empty with many tests or states


@frozen
class StateSolution:
    states: int
    measures: Mapping[str, Measure]


@frozen
class SimulatedMean:
    """A simulated mean, with its 95 % confidence interval."""

    mean: float
    low: float
    high: float


@frozen
class SimulatedMeasure:
    probability: SimulatedMean
    average: SimulatedMean
    runs_seen: int  # the runs in which it was true at some time
