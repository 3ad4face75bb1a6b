"""Calculates a Markov chain's results for named sets of its states."""

import itertools
from collections.abc import Mapping
from typing import Final

import numpy as np

from siswatch.studies.states.chain import Chain, Mover, jump_times
from siswatch.studies.states.long_run import Mask, mean_hours_to, steady_state
from siswatch.studies.states.results import Measure, StateSolution

_CURVE_POINTS: Final = 48
_FEW_STATES: Final = 20  # a chain this small gets five times the points
_CURVE_TESTS: Final = 200
_CURVE_STATES: Final = 200
MAX_MEAN_TIMES: Final = 20_000  # measures times states: each mean time is a solution of its own
_AN_INSTANT: Final = 1e-6  # hours


def _curve_times(chain: Chain, hours: float) -> tuple[list[float], set[float]]:
    """Where the curve is sampled, and which of those instants are tests."""
    tests = {at for at, _ in jump_times(chain.jumps, 0.0, hours)}
    if len(tests) > _CURVE_TESTS or len(chain.start) > _CURVE_STATES:
        return [0.0, hours], set()
    grain = chain.step_hours or _AN_INSTANT
    points = _CURVE_POINTS * (5 if len(chain.start) <= _FEW_STATES else 1)
    even = (round(round(hours * k / points / grain) * grain, 6) for k in range(points))
    return sorted({*(at for at in even if at < hours), *tests, hours}), tests


def solve_chain(chain: Chain, hours: float, measures: Mapping[str, Mask]) -> StateSolution:
    times, tests = _curve_times(chain, hours)
    mover, rows, spent = Mover(chain), chain.start[None], np.zeros(len(chain.start))
    mover.check_cost(hours)
    curve = [(0.0, chain.start)]
    for start, end in itertools.pairwise(times):
        if start in tests:
            curve.append((start, mover.run(rows, start, start + _AN_INSTANT)[0][0]))
        rows, more = mover.run(rows, start, end)
        spent += more[0]
        curve.append((end, rows[0]))
    steady = steady_state(chain)
    with_mean_times = len(measures) * len(chain.start) <= MAX_MEAN_TIMES
    return StateSolution(
        len(chain.start),
        {
            name: Measure(
                probability=float(rows[0][states].sum()),
                average=float(spent[states].sum()) / hours,
                steady_state=None if steady is None else float(steady[states].sum()),
                mean_hours_to=mean_hours_to(chain, states) if with_mean_times else None,
                curve=tuple((at, float(row[states].sum())) for at, row in curve) if len(times) > 2 else (),
            )
            for name, states in measures.items()
        },
    )
