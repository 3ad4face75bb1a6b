"""A Markov chain with periodic tests, moved through time.

Every step adds and multiplies numbers that are not negative, so a tiny probability keeps its digits.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Final

import numpy as np
from scipy import sparse

from siswatch.model.frozen import frozen
from siswatch.studies.errors import StudyError
from siswatch.studies.trees.expressions import Floats

MAX_STATES: Final = 5_000
MAX_DENSE_STATES: Final = 1_024  # up to here, whole matrices are squared
MAX_TESTS: Final = 20_000
MAX_WORK: Final = 1e10  # multiplications, roughly
_CALL_WORK: Final = 10_000  # what one call into numpy costs, in the same unit
_TERMS: Final = 30  # of a Poisson series whose mean is at most 1
_SPARSE_MEAN: Final = 200.0

Matrix = Any  # scipy's sparse arrays have no types
Moves = Mapping[tuple[int, int], float]


@frozen(eq=False)
class PeriodicJump:
    interval_hours: float
    first_hours: float
    matrix: Matrix  # where each state goes; its rows sum to 1


@frozen(eq=False)
class Chain:
    rates: Matrix  # per hour, with nothing on the diagonal
    start: Floats
    jumps: tuple[PeriodicJump, ...] = ()  # those that fall together happen in this order
    step_hours: float | None = None  # set when time is discrete; a step's probability is then rate * step


def matrix_of(moves: Moves, size: int) -> Matrix:
    kept = {pair: value for pair, value in moves.items() if value > 0}
    rows, columns = [source for source, _ in kept], [target for _, target in kept]
    return sparse.csr_array((list(kept.values()), (rows, columns)), shape=(size, size), dtype=float)


def jump_times(
    jumps: Sequence[PeriodicJump], start_hours: float, end_hours: float
) -> list[tuple[float, int]]:
    """Each test from the start up to, but not at, the end; with its number."""
    if sum((end_hours - start_hours) / jump.interval_hours for jump in jumps) > MAX_TESTS:
        raise StudyError(f"it has more than {MAX_TESTS:,} tests, which is the limit")
    found = []
    for number, jump in enumerate(jumps):
        # Rounded, so that tests which are meant to coincide do.
        times = np.round(np.arange(jump.first_hours, end_hours + 1, jump.interval_hours), 6)
        found += [(float(at), number) for at in times if round(start_hours, 6) <= at < round(end_hours, 6)]
    return sorted(found)


class Mover:
    """Moves rows of state probabilities forward, and adds up the hours that they spend in each state."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        leaving = chain.rates.sum(axis=1)
        self._pace = 1 / chain.step_hours if chain.step_hours else float(leaving.max()) or 1.0
        staying = sparse.diags_array(np.maximum(0.0, 1 - leaving / self._pace))
        self._step = (chain.rates / self._pace + staying).tocsr()
        self._size = len(chain.start)
        self._spans: dict[float, tuple[Floats, Floats]] = {}
        self._work = 0.0

    def run(self, rows: Floats, start_hours: float, end_hours: float) -> tuple[Floats, Floats]:
        """The probabilities at the end, before any test that falls there; and the hours in each state."""
        tests = jump_times(self._chain.jumps, start_hours, end_hours)
        hours, now = np.zeros_like(rows), start_hours
        for at, number in [*tests, (end_hours, None)]:
            if at > now:
                rows, spent = self._advance(rows, round(at - now, 6))
                hours += spent
                now = at
            if number is not None:
                rows = rows @ self._chain.jumps[number].matrix
        return rows, hours

    def check_cost(self, hours: float) -> None:
        """Raises StudyError before starting, if the chain would exceed the work limit."""
        if self._size > MAX_DENSE_STATES:
            steps = 2 * self._pace * hours + _TERMS * len(jump_times(self._chain.jumps, 0.0, hours))
            self._spend(steps * (self._step.nnz + _CALL_WORK))

    def _spend(self, work: float) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise StudyError(
                f"its {self._size:,} states exceed the work limit for this mission time, these rates and these "
                "tests; shorten mission_time, or merge states"
            )

    def _advance(self, rows: Floats, hours: float) -> tuple[Floats, Floats]:
        if self._size > MAX_DENSE_STATES:
            return self._in_pieces(rows, hours)
        if hours not in self._spans:
            self._spans[hours] = self._by_steps(hours) if self._chain.step_hours else self._by_doubling(hours)
        moved, spent = self._spans[hours]
        self._spend(rows.size * self._size / 10)
        return rows @ moved, rows @ spent

    def _series(self, rows: Floats, hours: float) -> tuple[Floats, Floats]:
        """Uniformisation: a Poisson number of steps of one matrix."""
        mean = self._pace * hours
        counts = np.arange(1, _TERMS + int(mean + 10 * math.sqrt(mean)))
        weights = math.exp(-mean) * np.cumprod([1.0, *(mean / counts)])
        beyond = np.append(np.cumsum(weights[::-1])[::-1][1:], 0.0)
        step, columns = self._step.T.tocsr(), rows.T
        moved, spent = np.zeros_like(columns), np.zeros_like(columns)
        for weight, tail in zip(weights, beyond, strict=True):
            moved += weight * columns
            spent += tail / self._pace * columns
            columns = step @ columns
        return moved.T, spent.T

    def _in_pieces(self, rows: Floats, hours: float) -> tuple[Floats, Floats]:
        pieces = math.ceil(self._pace * hours / _SPARSE_MEAN)
        total = np.zeros_like(rows)
        for _ in range(pieces):
            rows, spent = self._series(rows, hours / pieces)
            total += spent
        return rows, total

    def _joined(self, first: tuple[Floats, Floats], then: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        self._spend(self._size**3 / 10 + _CALL_WORK)
        moved = first[0] @ then[0]
        # Rounding would otherwise double with every squaring.
        return moved / moved.sum(axis=1, keepdims=True), first[1] + first[0] @ then[1]

    def _by_doubling(self, hours: float) -> tuple[Floats, Floats]:
        doublings = math.ceil(math.log2(max(1.0, self._pace * hours)))
        span = self._series(np.eye(self._size), hours / 2**doublings)
        for _ in range(doublings):
            span = self._joined(span, span)
        return span

    def _by_steps(self, hours: float) -> tuple[Floats, Floats]:
        """Each step's time is spent in the state that it ends in."""
        step = self._step.toarray()
        power, span = (step, step / self._pace), (np.eye(self._size), np.zeros_like(step))
        for bit in reversed(f"{round(hours * self._pace):b}"):
            if bit == "1":
                span = self._joined(span, power)
            power = self._joined(power, power)
        return span
