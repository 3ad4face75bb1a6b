"""Analyses a fault tree: its probability and average, its minimal cut sets, and the importance of each event."""

import contextlib
import itertools
import math
from functools import cached_property
from typing import Final

import numpy as np

from siswatch.model.frozen import frozen
from siswatch.model.units import YEAR_HOURS
from siswatch.studies.errors import StudyError
from siswatch.studies.trees.building import build_diagram
from siswatch.studies.trees.cut_sets import CutSets, TooCostly
from siswatch.studies.trees.expressions import Evaluator, Floats
from siswatch.studies.trees.model import FaultTree

STEPS: Final = 60_000  # the bound on cut sets and importance, in diagram nodes, at an effort of 1
COUNTED_ORDERS: Final = 6
_AVERAGE_CELLS: Final = 300  # nodes or events, times instants, for each step allowed
_GAUSS_POINTS: Final = 6
_CASES_AT_ONCE: Final = 400
# Shares of the mission time. Repairable events settle in the first hours, so the pieces there are short.
_PIECES: Final = np.concatenate([np.linspace(0, 1, 17), 0.5 ** np.arange(5, 21)])


@frozen
class CutSet:
    events: tuple[str, ...]
    probability: float
    per_year: float | None


@frozen
class Importance:
    """A ratio is None where the top's probability is 0, or where it was cut short."""

    probability: float
    birnbaum: float
    criticality: float | None
    fussell_vesely: float | None
    risk_achievement_worth: float | None
    risk_reduction_worth: float | None  # infinite for an event that is in every cut set


@frozen
class TreeResult:
    tree: FaultTree
    probability: float
    average: float | None
    per_year: float | None
    cut_set_count: int | None
    cut_sets_by_order: dict[int, int] | None
    cut_sets: tuple[CutSet, ...]
    importance: dict[str, Importance]
    cut_short: tuple[str, ...]  # the results that were left out to stay within the work limit


class TreeAnalysis:
    """Raises StudyError for a tree that is too large."""

    def __init__(self, tree: FaultTree, effort: int = 1) -> None:
        self.tree = tree
        self._steps = STEPS * effort
        self._diagram = build_diagram(tree.model, tree.top)
        self._events = list(tree.model.events.values())
        self._end = Evaluator(tree.model.parameters, np.array([tree.hours]))
        self._chances = self._chances_at(np.array([tree.hours]))
        self._values = self._diagram.values(self._chances)[:, 0]
        self.probability = float(self._values[self._diagram.roots[0]])

    def _chances_at(self, hours: Floats) -> Floats:
        evaluator = Evaluator(self.tree.model.parameters, hours)
        chances = np.empty((len(self._events), len(hours)))
        for row, event in enumerate(self._events):
            chances[row] = evaluator.value(event.probability)
        for row in np.flatnonzero(~((chances >= 0) & (chances <= 1)).all(axis=1)).tolist():
            raise StudyError(f"the probability of {self._diagram.events[row]} does not stay between 0 and 1")
        return chances

    def _test_instants(self, most: int) -> Floats | None:
        """Where the curve may jump. None when there are more than `most`."""
        schedules = self.tree.test_schedules()
        if (
            any(interval <= 0 for interval, _ in schedules)
            or sum(self.tree.hours / i for i, _ in schedules) > most
        ):
            return None
        return self._tests_until(self.tree.hours)

    def _tests_until(self, hours: float) -> Floats:
        schedules = self.tree.test_schedules()
        return np.concatenate([[], *(np.arange(first, hours, each) for each, first in schedules)])

    def edges_until(self, hours: float) -> Floats:
        """The times between which the curve is smooth. Only for a tree that has an `average`."""
        return np.concatenate([self._tests_until(hours), hours * _PIECES])

    def changes_with_time(self, event: str | None = None) -> bool:
        """Whether this event does, or any event."""
        events = self._events if event is None else [self.tree.model.events[event]]
        return any(self._end.value(each.probability).ndim for each in events)

    def probability_at(self, hours: Floats, event: str | None = None) -> Floats:
        """Of this event, or of the top."""
        if event is None:
            return self._diagram.probability(self._chances_at(hours))
        law = self.tree.model.events[event].probability
        return np.clip(Evaluator(self.tree.model.parameters, hours).value(law), 0.0, 1.0)

    def event_average(self, event: str) -> float:
        """Only for a tree that has an `average`."""
        assert self._through_time is not None
        chances, weights = self._through_time
        row = chances[self._diagram.events.index(event)]
        return float(row @ weights if self.changes_with_time(event) else row[0])

    @property
    def size(self) -> int:
        return len(self._diagram) + len(self._events)

    def probability_of(self, chances: Floats) -> Floats:
        """The top's probability, from the events' as [event, case]."""
        return self._diagram.probability(chances)

    def per_year_of(self, chances: Floats, rates: Floats) -> Floats:
        """How often the top occurs, from the events' probabilities and their rates per hour."""
        found: Floats = (self._diagram.birnbaum(chances) * (rates * (1 - chances))).sum(axis=0) * YEAR_HOURS
        return found

    def quadrature(self) -> tuple[Floats, Floats]:
        """The hours and weights of the average. Only for a tree that has an `average`."""
        assert self._quadrature is not None
        return self._quadrature

    @cached_property
    def _through_time(self) -> tuple[Floats, Floats] | None:
        """The events' probabilities at the points of the quadrature, and its weights."""
        if self._quadrature is None:
            return None
        hours, weights = self._quadrature
        return self._chances if len(hours) == 1 else self._chances_at(hours), weights

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats] | None:
        if not self.changes_with_time():
            return np.array([self.tree.hours]), np.ones(1)
        most = self._steps * _AVERAGE_CELLS // self.size // _GAUSS_POINTS
        if (tests := self._test_instants(most - len(_PIECES))) is None:
            return None
        edges = np.unique(np.concatenate([tests, self.tree.hours * _PIECES]))
        points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
        halves = np.diff(edges)[:, None] / 2
        hours = edges[:-1, None] + halves * (1 + points)
        return hours.ravel(), (halves * weights).ravel() / self.tree.hours

    @cached_property
    def average(self) -> float | None:
        """The average from time 0 to the mission time. None if that would exceed the work limit."""
        if self._through_time is None:
            return None
        chances, weights = self._through_time
        return self.probability if len(weights) == 1 else float(self._diagram.probability(chances) @ weights)

    @cached_property
    def per_year(self) -> float | None:
        """How often the top occurs, on average. Only for a tree with an initiating event."""
        if not self.tree.has_frequency or self._through_time is None:
            return None
        if not self._diagram.coherent:
            raise StudyError("a tree with an event given as a frequency cannot have not or xor gates")
        chances, weights = self._through_time
        rates = np.array([event.rate for event in self._events])
        return float(self.per_year_of(chances, rates[:, None]) @ weights)

    def _cut_set(self, rows: tuple[int, ...]) -> CutSet:
        chances = {row: float(self._chances[row, 0]) for row in rows}
        per_year = None
        if self.tree.has_frequency:
            per_year = YEAR_HOURS * sum(
                self._events[row].rate * (1 - chance) * math.prod(q for r, q in chances.items() if r != row)
                for row, chance in chances.items()
            )
        names = tuple(sorted(self._diagram.events[row] for row in rows))
        return CutSet(names, math.prod(chances.values()), per_year)

    def _listed(self, cut_sets: CutSets, count: int) -> tuple[CutSet, ...]:
        weights = [
            e.rate if e.initiates else q for e, q in zip(self._events, self._chances[:, 0], strict=True)
        ]
        found = map(
            self._cut_set, itertools.islice(cut_sets.likeliest(np.minimum(weights, 1).tolist()), count)
        )
        return tuple(sorted(found, key=lambda s: (-(s.per_year or 0), -s.probability, s.events)))

    def _importance(self, unions: Floats | None) -> dict[str, Importance]:
        top, chances = self.probability, self._chances[:, 0]
        birnbaum = self._diagram.birnbaum(self._chances)[:, 0]
        without = top - chances * birnbaum
        # Where an event carries nearly all of the top, that difference is rounding error.
        doubtful = np.flatnonzero(without < 1e-6 * top)
        for start in range(0, len(doubtful), _CASES_AT_ONCE):
            rows = doubtful[start : start + _CASES_AT_ONCE]
            never = np.arange(len(chances))[:, None] == rows
            without[rows] = self._diagram.probability(np.where(never, 0.0, self._chances))
        found = {}
        # To nine digits, so that rounding error does not shuffle events that matter equally.
        ranks = [(-float(f"{q * b:.8e}"), -float(f"{b:.8e}")) for q, b in zip(chances, birnbaum, strict=True)]
        for row in sorted(range(len(ranks)), key=ranks.__getitem__):
            chance, slope = float(chances[row]), float(birnbaum[row])
            found[self._diagram.events[row]] = Importance(
                chance,
                slope,
                chance * slope / top if top else None,
                float(unions[row]) / top if top and unions is not None else None,
                max(0.0, top + (1 - chance) * slope) / top if top else None,
                (top / float(without[row]) if without[row] else math.inf) if top else None,
            )
        return found

    def result(self, listed: int) -> TreeResult:
        """With the `listed` most probable cut sets."""
        cut_sets = unions = None
        with contextlib.suppress(TooCostly):
            cut_sets = CutSets(self._diagram, self._steps)
            unions = cut_sets.union_probabilities(
                self._chances[:, 0], self._values[self._diagram.roots].tolist()
            )
        parts_done = {"average": self.average, "cut_sets": cut_sets, "fussell_vesely": unions}
        return TreeResult(
            self.tree,
            self.probability,
            self.average,
            self.per_year,
            cut_sets.count() if cut_sets else None,
            cut_sets.count_by_order(COUNTED_ORDERS) if cut_sets else None,
            self._listed(cut_sets, listed) if cut_sets else (),
            self._importance(unions),
            tuple(name for name, done in parts_done.items() if done is None),
        )
