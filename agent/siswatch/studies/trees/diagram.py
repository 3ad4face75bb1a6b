"""A decision diagram as arrays, so that a probability is one numpy step a variable.

Nodes 0 and 1 are false and true. A module's variables come after the variable that stands for it.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, Final

import numpy as np

from siswatch.model.frozen import frozen
from siswatch.studies.trees.expressions import Floats

_CELLS: Final = 4_000_000  # nodes times cases held at once


@frozen
class TreeVariable:
    """Stands for an event, or for a module."""

    event: int = -1
    module: int = -1


def flatten(
    functions: Sequence[Any], false: Any, true: Any
) -> tuple[list[int], list[int], list[int], list[int]]:
    """OxiDD functions as each node's high child, low child and variable; and each function's node."""
    numbers = {false: 0, true: 1}
    number = numbers.setdefault
    roots = [number(function, len(numbers)) for function in functions]
    waiting = list(numbers)[2:]
    high, low, variable = [0, 1], [0, 1], [-1, -1]
    count = len(numbers)
    # The loop runs a million times on a large tree, so it is written out with one look-up a child.
    for function in waiting:
        upper, lower = function.cofactors()
        variable.append(function.node_var())
        high.append(found := number(upper, count))
        if found == count:
            waiting.append(upper)
            count += 1
        low.append(found := number(lower, count))
        if found == count:
            waiting.append(lower)
            count += 1
    return high, low, variable, roots


class TreeDiagram:
    def __init__(
        self,
        events: Sequence[str],
        variables: Sequence[TreeVariable],
        high: list[int],
        low: list[int],
        variable: list[int],
        roots: list[int],
        *,
        coherent: bool,
    ) -> None:
        self.events = events
        self.variables = variables
        self.high, self.low, self.variable = high, low, variable
        self.roots = roots  # the tree's, then each module's
        self.coherent = coherent
        self._high, self._low = np.array(high), np.array(low)
        order = np.argsort(variable, kind="stable")
        starts = np.searchsorted(np.array(variable)[order], np.arange(len(variables) + 1))
        self._levels = [order[start:end] for start, end in itertools.pairwise(starts)]

    def __len__(self) -> int:
        return len(self.high)

    def bottom_up(self) -> list[int]:
        """The inner nodes, each after its children and after the module that its variable stands for."""
        return [node for level in reversed(self._levels) for node in level.tolist()]

    def _chance(self, variable: int, chances: Floats, values: Floats) -> Floats:
        stands_for = self.variables[variable]
        chance: Floats = (
            chances[stands_for.event] if stands_for.module < 0 else values[self.roots[stands_for.module]]
        )
        return chance

    def values(self, chances: Floats) -> Floats:
        """Each node's probability. `chances` has a row an event and a column a case."""
        values = np.zeros((len(self), chances.shape[1]))
        values[1] = 1.0
        for variable in reversed(range(len(self.variables))):
            nodes, chance = self._levels[variable], self._chance(variable, chances, values)
            values[nodes] = chance * values[self._high[nodes]] + (1 - chance) * values[self._low[nodes]]
        return values

    def _batches(self, chances: Floats) -> Iterator[Floats]:
        width = max(1, _CELLS // len(self))
        return (chances[:, start : start + width] for start in range(0, chances.shape[1], width))

    def probability(self, chances: Floats) -> Floats:
        return np.concatenate([self.values(batch)[self.roots[0]].copy() for batch in self._batches(chances)])

    def birnbaum(self, chances: Floats) -> Floats:
        """The top's derivative by each event's probability, all in one pass down."""
        return np.concatenate([self._derivatives(batch) for batch in self._batches(chances)], axis=1)

    def _derivatives(self, chances: Floats) -> Floats:
        values = self.values(chances)
        reach, found = np.zeros_like(values), np.zeros_like(chances)
        reach[self.roots[0]] = 1.0
        for variable, stands_for in enumerate(self.variables):
            nodes, chance = self._levels[variable], self._chance(variable, chances, values)
            here, high, low = reach[nodes], self._high[nodes], self._low[nodes]
            np.add.at(reach, high, here * chance)
            np.add.at(reach, low, here * (1 - chance))
            derivative = (here * (values[high] - values[low])).sum(axis=0)
            if stands_for.module < 0:
                found[stands_for.event] = derivative
            else:
                reach[self.roots[stands_for.module]] += derivative
        return found
