"""A stochastic Petri net.

A transition is enabled while each input place holds its arc's tokens, and each inhibiting place fewer than
its arc's. Its degree is how many times over it is enabled. It fires:

    at once      before any other; the highest priority first, and among equals by weight
    at a rate    after an exponential time; times its degree with `per_token`
    after delay  once it has been enabled for that long without a break
    every        at fixed dates, as many times as its degree then: a periodic test

Timed transitions that fall together fire in the order that they are listed.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from siswatch.model.frozen import frozen

Markings = NDArray[np.int64]  # a row a marking, a column a place


@frozen(kw_only=True)
class NetTransition:
    """With none of `rate`, `delay_hours` and `interval_hours`, it fires at once."""

    inputs: Mapping[str, int]
    outputs: Mapping[str, int]
    inhibitors: Mapping[str, int] = field(default_factory=dict)
    rate: float | None = None
    per_token: bool = False
    delay_hours: float | None = None
    interval_hours: float | None = None
    first_hours: float = 0.0
    weight: float = 1.0
    priority: int = 0

    @property
    def immediate(self) -> bool:
        return self.rate is None and self.delay_hours is None and self.interval_hours is None


@frozen
class Tokens:
    """True while these places together hold a number of tokens in this range."""

    places: tuple[str, ...]
    at_least: int = 1
    at_most: int | None = None


@frozen
class Joined:
    operator: Literal["any", "all"]
    of: tuple["Condition", ...]


Condition = Tokens | Joined


@frozen
class Simulation:
    runs: int = 20_000
    seed: int = 1


@frozen(kw_only=True)
class PetriNet:
    places: Mapping[str, int]  # with their first tokens
    transitions: Mapping[str, NetTransition]
    measures: Mapping[str, Condition]
    hours: float
    by_reachability: bool = True  # never with fixed delays
    simulation: Simulation | None = None
    description: str = ""
    reference: str = ""


class Arcs:
    """A net's firing rule, for many markings at once."""

    def __init__(self, net: PetriNet) -> None:
        self.transitions = list(net.transitions.values())
        self._column = {place: column for column, place in enumerate(net.places)}
        self.start: Markings = np.array(list(net.places.values()), dtype=np.int64)
        self.change: Markings = np.array(
            [[t.outputs.get(p, 0) - t.inputs.get(p, 0) for p in net.places] for t in self.transitions],
            dtype=np.int64,
        )
        self._inputs = self._listed([t.inputs for t in self.transitions])
        self._inhibitors = self._listed([t.inhibitors for t in self.transitions])
        self._rates = np.array([t.rate or 0.0 for t in self.transitions])
        self._per_token = np.array([t.per_token for t in self.transitions])
        self._weights = np.array([t.weight if t.immediate else 0.0 for t in self.transitions])
        self._priorities = np.array([t.priority for t in self.transitions])

    def _listed(self, arcs: list[Mapping[str, int]]) -> list[tuple[Markings, ...]]:
        """Each transition's first arc, then each one's second, and so on: as transitions, places and tokens."""
        ranks: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for transition, own in enumerate(arcs):
            for rank, (place, count) in enumerate(own.items()):
                ranks[rank].append((transition, self._column[place], count))
        return [tuple(np.array(each).T) for each in ranks.values()]

    def degrees(self, markings: Markings) -> Markings:
        """A column a transition."""
        found = np.ones((len(markings), len(self.transitions)), dtype=np.int64)
        for rank, (transitions, places, counts) in enumerate(self._inputs):
            times = markings[:, places] // counts
            found[:, transitions] = np.minimum(found[:, transitions], times) if rank else times
        for transitions, places, counts in self._inhibitors:
            found[:, transitions] *= markings[:, places] < counts
        return found

    def rates(self, degrees: Markings) -> NDArray[np.float64]:
        return np.asarray(self._rates * np.where(self._per_token, degrees, degrees > 0))

    def immediate_weights(self, degrees: Markings) -> NDArray[np.float64]:
        """Of those that may fire at once; a row of zeros where none may."""
        ready = (degrees > 0) & (self._weights > 0)
        highest = np.where(ready, self._priorities, -1).max(axis=1, keepdims=True)
        return np.where(ready & (self._priorities == highest), self._weights, 0.0)

    def holds(self, condition: Condition, markings: Markings) -> NDArray[np.bool_]:
        if isinstance(condition, Joined):
            each = np.array([self.holds(part, markings) for part in condition.of])
            return np.asarray(each.any(axis=0) if condition.operator == "any" else each.all(axis=0))
        tokens = markings[:, [self._column[place] for place in condition.places]].sum(axis=1)
        most = np.inf if condition.at_most is None else condition.at_most
        return np.asarray((tokens >= condition.at_least) & (tokens <= most))
