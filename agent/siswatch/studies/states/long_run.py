"""A Markov chain's steady state, and its mean time to reach a set of states."""

import dataclasses
import math
from fractions import Fraction
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from siswatch.model.frozen import frozen
from siswatch.studies.states.chain import MAX_DENSE_STATES, Chain, Matrix, Mover
from siswatch.studies.trees.expressions import Floats

MAX_CYCLE_TESTS: Final = 500
Mask = NDArray[np.bool_]


def _reached(rates: Matrix, start: Floats) -> Mask:
    steps = csgraph.dijkstra(rates, indices=np.flatnonzero(start), unweighted=True, min_only=True)
    reached: Mask = np.isfinite(steps)
    return reached


def _closed_classes(rates: Matrix) -> tuple[NDArray[np.intp], Mask]:
    """Each state's class, and whether that class is never left."""
    _, classes = csgraph.connected_components(rates, connection="strong")
    sources, targets = rates.nonzero()
    return classes, ~np.isin(classes, classes[sources][classes[sources] != classes[targets]])


def _stay(rates: Matrix, inside: Mask, entering: Floats) -> Floats:
    """The time spent in each of the states `inside` before they are left for good."""
    found = np.zeros(len(inside))
    if inside.any():
        own = rates[inside]
        if inside.sum() <= MAX_DENSE_STATES:
            found[inside] = _eliminate(
                own[:, inside].toarray(), own[:, ~inside].sum(axis=1), entering[inside]
            )
        else:
            balance = sparse.diags_array(own.sum(axis=1)) - own[:, inside]
            found[inside] = spsolve(balance.T.tocsc(), entering[inside], permc_spec="MMD_AT_PLUS_A")
    return found


def _eliminate(rates: Floats, exits: Floats, entering: Floats) -> Floats:
    """The Grassmann-Taksar-Heyman method. It never subtracts, so rare failures keep their precision."""
    leaving, hours = np.zeros(len(exits)), np.zeros(len(exits))
    for last in reversed(range(len(exits))):
        leaving[last] = exits[last] + rates[last, :last].sum()
        onward = rates[last, :last] / leaving[last]
        rates[:last, :last] += np.outer(rates[:last, last], onward)
        exits[:last] += rates[:last, last] * exits[last] / leaving[last]
        entering[:last] += entering[last] * onward
    for state in range(len(exits)):
        hours[state] = (entering[state] + hours[:state] @ rates[:state, state]) / leaving[state]
    return hours


def _limit(rates: Matrix, start: Floats) -> Floats:
    classes, closed = _closed_classes(rates)
    arriving = np.where(closed, start + _stay(rates, ~closed, start) @ rates, 0.0)
    # Against one state of each closed class, the others' shares are the time spent between its visits.
    anchors = np.zeros(len(start), dtype=bool)
    anchors[np.unique(classes, return_index=True)[1]] = True
    anchors &= closed
    shares = anchors + _stay(rates, closed & ~anchors, anchors.astype(float) @ rates)
    totals = np.bincount(classes, shares)[classes]
    limit: Floats = shares * np.bincount(classes, arriving)[classes] / np.where(closed, totals, 1.0)
    return limit


@frozen
class _Cycle:
    """A chain seen once in each period that all its tests repeat in. Without tests, the chain itself."""

    rates: Matrix
    start: Floats
    hours_before: Floats  # in each state, until the tests begin to repeat
    hours_in: Matrix  # from each state, the hours in each state for one unit of `rates`' time


def _cycle(chain: Chain) -> _Cycle | None:
    size = len(chain.start)
    if not chain.jumps:
        return _Cycle(chain.rates, chain.start, np.zeros(size), sparse.eye_array(size))
    intervals = [Fraction(jump.interval_hours).limit_denominator(3_600_000) for jump in chain.jumps]
    period = math.lcm(*(i.numerator for i in intervals)) / math.gcd(*(i.denominator for i in intervals))
    if size > MAX_DENSE_STATES or sum(period / interval for interval in intervals) > MAX_CYCLE_TESTS:
        return None
    mover, begins = Mover(chain), max(jump.first_hours for jump in chain.jumps)
    start, hours_before = mover.run(chain.start[None], 0.0, begins)
    moved, hours_in = mover.run(np.eye(size), begins, begins + period)
    np.fill_diagonal(moved, 0.0)
    return _Cycle(sparse.csr_array(moved), start[0], hours_before[0], hours_in)


def steady_state(chain: Chain) -> Floats | None:
    """The long-run share of time in each state. None if the test cycle exceeds the work limit."""
    if (cycle := _cycle(chain)) is None:
        return None
    hours: Floats = _limit(cycle.rates, cycle.start) @ cycle.hours_in
    return hours / float(hours.sum())


def mean_hours_to(chain: Chain, targets: Mask) -> float | None:
    """Until one of the states is first entered. Infinite if that may never happen; None as above."""
    others, held = sparse.diags_array((~targets).astype(float)), sparse.diags_array(targets.astype(float))
    jumps = tuple(dataclasses.replace(jump, matrix=others @ jump.matrix + held) for jump in chain.jumps)
    rates = (others @ chain.rates).tocsr()
    rates.eliminate_zeros()
    if (cycle := _cycle(dataclasses.replace(chain, rates=rates, jumps=jumps))) is None:
        return None
    before = _reached(cycle.rates, cycle.start) & ~targets
    if (before & _closed_classes(cycle.rates)[1]).any():
        return math.inf
    hours = cycle.hours_before + _stay(cycle.rates, before, cycle.start) @ cycle.hours_in
    # A discrete step counts where it ends, so the one that arrives is still to be added.
    arriving = (chain.step_hours or 0.0) * float(chain.start[~targets].sum()) if chain.jumps else 0.0
    return float(hours[~targets].sum()) + arriving
