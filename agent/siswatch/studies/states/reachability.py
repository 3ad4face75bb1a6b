"""A net without fixed delays is a Markov chain: its states are the markings in which time passes."""

from collections import defaultdict
from typing import Final

import numpy as np

from siswatch.studies.errors import StudyError
from siswatch.studies.states.chain import MAX_STATES, Chain, PeriodicJump, matrix_of
from siswatch.studies.states.petri import Arcs, Markings, PetriNet
from siswatch.studies.states.results import StateSolution
from siswatch.studies.states.solution import solve_chain

MAX_MARKINGS: Final = 4 * MAX_STATES  # with those that are left at once
_MAX_ROUNDS: Final = 10_000
_NEGLIGIBLE: Final = 1e-30
Marking = tuple[int, ...]


class _Explorer:
    def __init__(self, arcs: Arcs) -> None:
        self._arcs = arcs
        self._enabled: dict[Marking, tuple[Markings, dict[int, float]]] = {}
        self._settled: dict[Marking, dict[int, float]] = {}
        self.markings: list[Marking] = []
        self._numbers: dict[Marking, int] = {}

    def enabled(self, marking: Marking) -> tuple[Markings, dict[int, float]]:
        """The transitions' degrees, and the chance of each one that would fire at once."""
        if marking not in self._enabled:
            if len(self._enabled) >= MAX_MARKINGS or len(self.markings) > MAX_STATES:
                raise StudyError(
                    f"its reachability graph has more than {MAX_STATES:,} states, which is the limit; "
                    "bound the places that grow, or give `method: simulation`"
                )
            degrees = self._arcs.degrees(np.array([marking]))
            weights = self._arcs.immediate_weights(degrees)[0]
            chances = {int(t): float(weights[t] / weights.sum()) for t in np.flatnonzero(weights)}
            self._enabled[marking] = degrees, chances
        return self._enabled[marking]

    def fired(self, marking: Marking, transition: int, times: int = 1) -> Marking:
        return tuple((marking + times * self._arcs.change[transition]).tolist())

    def settle(self, marking: Marking) -> dict[int, float]:
        """The states that a marking reaches after all immediate transitions have fired, with their probabilities."""
        if marking not in self._settled:
            self._settled[marking] = self._follow(marking)
        return self._settled[marking]

    def _follow(self, start: Marking) -> dict[int, float]:
        found: dict[int, float] = defaultdict(float)
        moving = {start: 1.0}
        for _ in range(_MAX_ROUNDS):
            following: dict[Marking, float] = defaultdict(float)
            for marking, chance in moving.items():
                choices = self.enabled(marking)[1]
                if not choices:
                    found[self._number(marking)] += chance
                for transition, share in choices.items():
                    following[self.fired(marking, transition)] += chance * share
            if sum(following.values()) < _NEGLIGIBLE:
                return found
            moving = following
        raise StudyError("its immediate transitions fire for ever, and no time passes")

    def _number(self, marking: Marking) -> int:
        if marking not in self._numbers:
            self._numbers[marking] = len(self.markings)
            self.markings.append(marking)
        return self._numbers[marking]


def solve_net(net: PetriNet) -> StateSolution:
    arcs = Arcs(net)
    explorer = _Explorer(arcs)
    first = explorer.settle(tuple(net.places.values()))
    rates: dict[tuple[int, int], float] = defaultdict(float)
    periodic = {number: t for number, t in enumerate(arcs.transitions) if t.interval_hours is not None}
    moves: dict[int, dict[tuple[int, int], float]] = {number: {} for number in periodic}
    for state, marking in enumerate(explorer.markings):
        degrees = explorer.enabled(marking)[0]
        own_rates = arcs.rates(degrees)[0]
        for transition in np.flatnonzero(own_rates).tolist():
            for target, chance in explorer.settle(explorer.fired(marking, transition)).items():
                if target != state:
                    rates[state, target] += own_rates[transition] * chance
        for transition in periodic:
            tested = explorer.settle(explorer.fired(marking, transition, int(degrees[0, transition])))
            moves[transition] |= {(state, target): chance for target, chance in tested.items()}
    size, markings = len(explorer.markings), np.array(explorer.markings)
    jumps = tuple(
        PeriodicJump(transition.interval_hours or 0.0, transition.first_hours, matrix_of(moves[number], size))
        for number, transition in periodic.items()
    )
    chain = Chain(matrix_of(rates, size), np.array([first.get(state, 0.0) for state in range(size)]), jumps)
    return solve_chain(chain, net.hours, {name: arcs.holds(c, markings) for name, c in net.measures.items()})
