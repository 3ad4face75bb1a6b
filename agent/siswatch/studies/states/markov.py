"""A Markov model as an engineer writes it: named states, transitions and periodic tests."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from siswatch.model.frozen import frozen
from siswatch.studies.errors import StudyError
from siswatch.studies.states.results import StateSolution


@frozen
class Transition:
    source: str
    target: str
    rate: float  # per hour


@frozen
class PeriodicTest:
    """Moves each listed state to another, with the probability `coverage`."""

    interval_hours: float
    first_hours: float
    moves: Mapping[str, str]
    coverage: float = 1.0


@frozen(kw_only=True)
class MarkovModel:
    states: tuple[str, ...]
    initial: Mapping[str, float]
    transitions: tuple[Transition, ...]
    measures: Mapping[str, tuple[str, ...]]
    hours: float
    tests: tuple[PeriodicTest, ...] = ()
    step_hours: float | None = None  # set when time is discrete
    description: str = ""
    reference: str = ""


def _check_steps(model: MarkovModel, step_hours: float) -> None:
    leaving: dict[str, float] = defaultdict(float)
    for transition in model.transitions:
        leaving[transition.source] += transition.rate * step_hours
    for state, chance in leaving.items():
        if chance > 1 + 1e-12:
            raise StudyError(f"the probabilities of leaving {state} in one step add up to {chance:g}")
    for hours in (model.hours, *(h for test in model.tests for h in (test.interval_hours, test.first_hours))):
        if abs(hours / step_hours - round(hours / step_hours)) > 1e-6:
            raise StudyError(f"{hours:g} h is not a whole number of steps of {step_hours:g} h")


def solve_markov(model: MarkovModel) -> StateSolution:
    # scipy loads only for a study that has such a model.
    from siswatch.studies.states import chain, solution

    size, number = len(model.states), {state: row for row, state in enumerate(model.states)}
    if size > (limit := chain.MAX_DENSE_STATES if model.step_hours else chain.MAX_STATES):
        raise StudyError(f"it has {size:,} states, and the limit is {limit:,}")
    if model.step_hours:
        _check_steps(model, model.step_hours)
    rates: dict[tuple[int, int], float] = defaultdict(float)
    for transition in model.transitions:
        rates[number[transition.source], number[transition.target]] += transition.rate
    jumps = []
    for test in model.tests:
        moves = defaultdict(float, {(row, row): 1.0 for row in range(size)})
        for source, target in test.moves.items():
            moves[number[source], number[source]] = 1 - test.coverage
            moves[number[source], number[target]] += test.coverage
        jumps.append(chain.PeriodicJump(test.interval_hours, test.first_hours, chain.matrix_of(moves, size)))
    start = np.array([model.initial.get(state, 0.0) for state in model.states])
    return solution.solve_chain(
        chain.Chain(chain.matrix_of(rates, size), start, tuple(jumps), model.step_hours),
        model.hours,
        {name: np.isin(model.states, states) for name, states in model.measures.items()},
    )
