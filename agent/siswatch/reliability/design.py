"""PFD(t) of a function as designed: from new, with every test on schedule."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Final

import numpy as np

from siswatch.model.frozen import frozen
from siswatch.model.plant import Function, Plant, Schedule
from siswatch.model.units import YEAR_HOURS
from siswatch.reliability.ageing import Ageing, times_of
from siswatch.reliability.causes import (
    BasicEvent,
    basic_events,
    common_part,
    detected_failures_count,
    own_lambda_dd,
)
from siswatch.reliability.failure_law import failure_probability
from siswatch.reliability.limits import MAX_EVENT_SEGMENTS, TooComplex
from siswatch.reliability.quadrature import Grid, Indices, grid
from siswatch.reliability.shape import VALUES_AT_ONCE, Floats, Shape
from siswatch.reliability.structure import shape_of

Tests = frozenset[Schedule]  # all that clear one event

_MOST_SHARED_BREAKPOINTS: Final = 500


@frozen(eq=False)
class DesignCurve:
    """Segment i runs from breakpoints[i] to breakpoints[i + 1], and holds no test."""

    shape: Shape
    events: tuple[BasicEvent, ...]
    breakpoints: Floats
    effective_hours: Floats  # [event, segment]
    detected_rates: Floats | float = 0.0  # by event: the detected failures that count in PFH

    @property
    def mission_hours(self) -> float:
        return float(self.breakpoints[-1])

    @property
    def total_rate(self) -> float:
        return sum(event.rate for event in self.events)

    @property
    def failure_rates(self) -> Floats:
        """By event: the dangerous failures that count in PFH."""
        undetected: Floats = np.array([event.rate for event in self.events])
        return undetected + self.detected_rates

    def grid(self) -> Grid:
        rate, corners = self.total_rate, self.shape.has_corners
        if (
            rate * self.mission_hours <= 1
            and len(self.breakpoints) <= _MOST_SHARED_BREAKPOINTS
            and not corners
        ):
            return _shared_grid(self.breakpoints.tobytes())
        return grid(self.breakpoints, rate, corners=corners)

    def q(self, hours: Floats, segment: Indices) -> Floats:
        """Each event's probability, as [event, point]."""
        return event_probabilities(self.events, hours - self.effective_hours.take(segment, axis=1))

    def pfd(self, hours: Floats, segment: Indices) -> Floats:
        passes = self._passes(len(hours))
        return np.concatenate([self.shape.probability(self.q(hours[at], segment[at])) for at in passes])

    def mean_of(self, quantity: Callable[[Floats], Floats]) -> Floats:
        """The average over the mission of quantity(q), whose last axis is the points."""
        hours, weights, segment = self.grid()
        sums = [quantity(self.q(hours[at], segment[at])) @ weights[at] for at in self._passes(len(hours))]
        return sum(sums[1:], sums[0]) / self.mission_hours

    def average(self) -> float:
        return min(1.0, float(self.mean_of(self.shape.probability)))

    def pfh(self) -> float:
        """How often, on average, the function passes from working to failed.

        A fixed PFD says nothing of how often its element fails, and adds no failures here.
        """
        rates = self.failure_rates
        return float(self.mean_of(lambda q: self.shape.frequency(q, rates)))

    def pfh_while_working(self) -> float:
        """The same per hour of working time. Unlike PFH, it is not lowered by time spent failed."""
        rates, shape = self.failure_rates, self.shape
        return float(
            self.mean_of(lambda q: shape.frequency(q, rates) / np.maximum(1 - shape.probability(q), 1e-9))
        )

    def _passes(self, points: int) -> list[slice]:
        width = max(64, VALUES_AT_ONCE // (len(self.events) + 1))
        return [slice(start, start + width) for start in range(0, max(1, points), width)]


@lru_cache(maxsize=64)
def _shared_grid(breakpoints: bytes) -> Grid:
    """A cached grid. Low rates do not affect the grid, so functions with the same test plan share it."""
    points = grid(np.frombuffer(breakpoints), 0.0)
    for array in points:
        array.flags.writeable = False
    return points


def event_probabilities(events: Sequence[BasicEvent], age_hours: Floats) -> Floats:
    """From ages[event, point] to probabilities[event, point]."""
    terms = np.array([(event.rate, event.constant) for event in events]).reshape(-1, 2)
    q = failure_probability(terms[:, :1], age_hours, terms[:, 1:])
    for row, event in enumerate(events):
        if event.fixed is not None:
            q[row] = event.fixed
    return q


def design_curve(plant: Plant, function: Function) -> DesignCurve:
    events = basic_events(plant, function, live=False)
    tests = [_tests_of(plant, event) for event in events]
    rows = {each: row for row, each in enumerate(dict.fromkeys(tests))}
    try:
        breakpoints, effective_hours = _timeline(tuple(rows), function.mission_hours)
        _check_size(len(events), len(breakpoints) - 1)
    except TooComplex as error:
        raise TooComplex(f"function {function.name}: {error}") from None
    effective_hours = effective_hours.take([rows[each] for each in tests], axis=0)
    detected = 0.0 if function.mode == "low-demand" else np.array(detected_rates(plant, function, events))
    return DesignCurve(shape_of(plant, function), events, breakpoints, effective_hours, detected)


def detected_rates(plant: Plant, function: Function, events: Sequence[BasicEvent]) -> list[float]:
    """Each event's lambda_dd, except where its vote trips on a detected failure."""
    counts = detected_failures_count(plant, function, live=False)

    def rate(event: BasicEvent) -> float:
        if event.fixed is not None:
            return 0.0
        if event.common:
            group = plant.common_causes[event.name]
            return common_part(plant, group).lambda_dd * any(map(counts.get, group.members))
        return own_lambda_dd(plant, plant.elements[event.name]) * counts[event.name]

    return [rate(event) for event in events]


def design_pfd_avg(plant: Plant, function: Function) -> float:
    """The time average of PFD(t) over the mission time."""
    return design_curve(plant, function).average()


def design_pfh(plant: Plant, function: Function) -> float:
    """The design PFH. An element with a fixed PFD has no failure rate, and is left out of it."""
    return design_curve(plant, function).pfh()


def detected_failure_tags(plant: Plant, function: Function) -> list[str]:
    """The elements whose lambda_dd counts in the function's design figures."""
    counts = detected_failures_count(plant, function, live=False)
    elements = (plant.elements[tag] for tag in function.tags if counts[tag])
    return [element.tag for element in elements if element.lambda_dd and element.pfd is None]


def window_hours(plant: Plant, function: Function) -> float:
    """The function's longest proof-test interval, and at least a year."""
    tests = (plant.elements[tag].proof_test for tag in function.tags)
    return max([YEAR_HOURS, *(test.interval_hours for test in tests if test is not None)])


def _check_size(events: int, segments: int) -> None:
    if events * segments > MAX_EVENT_SEGMENTS:
        raise TooComplex(
            f"the number of its elements times its {segments:,} different test dates exceeds the limit of "
            f"{MAX_EVENT_SEGMENTS:,}; test more of them on the same dates, or shorten the mission_time"
        )


def _tests_of(plant: Plant, event: BasicEvent) -> Tests:
    if event.common:
        return common_part(plant, plant.common_causes[event.name]).tests
    return frozenset(plant.elements[event.name].schedules.values())


@lru_cache(maxsize=256)
def _steps(tests: Tests, mission_hours: float) -> tuple[Floats, Floats]:
    """When an event's effective date changes, starting at 0, and what it changes to."""
    deepest = {0.0: 1.0}
    for schedule in tests:
        for at_hours in times_of(schedule, mission_hours):
            # Rounded, so that tests which are meant to coincide do, however their intervals were summed.
            at_hours = round(at_hours, 6)
            if at_hours < mission_hours - 1e-6:
                deepest[at_hours] = max(deepest.get(at_hours, 0.0), schedule.coverage)
    times = sorted(deepest)
    ageing, effective = Ageing.new(0.0), []
    for at_hours in times:
        ageing = ageing.cleared(at_hours, deepest[at_hours])
        effective.append(ageing.effective_hours)
    return np.array(times), np.array(effective)


def last_tests(schedule: Schedule, mission_hours: float, starts: Floats) -> Floats:
    """The date of this test's latest occurrence at each of these breakpoints, or 0 before the first."""
    times, _ = _steps(frozenset([schedule]), mission_hours)
    return times[times.searchsorted(starts, "right") - 1]


@lru_cache(maxsize=64)
def _timeline(tests: tuple[Tests, ...], mission_hours: float) -> tuple[Floats, Floats]:
    """Breakpoints, and effective dates[row of `tests`, segment]. A plant has few distinct test plans."""
    steps = [_steps(each, mission_hours) for each in tests]
    edges = np.sort(np.concatenate([[0.0, mission_hours], *(times for times, _ in steps)]))
    edges = edges[np.concatenate([edges[1:] > edges[:-1], [True]])]
    starts = edges[:-1]
    _check_size(len(tests), len(starts))
    rows = np.array([effective[times.searchsorted(starts, "right") - 1] for times, effective in steps])
    edges.flags.writeable = False
    return edges, rows.reshape(len(steps), len(starts))
