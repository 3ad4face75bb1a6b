"""Minimal cut sets, held in a zero-suppressed diagram so that billions can be counted and ranked.

With negation in a tree, a cut set is a least set of events that gives the top when no other occurs.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.zbdd import ZBDDManager

from siswatch.studies.trees.diagram import TreeDiagram, TreeVariable, flatten
from siswatch.studies.trees.expressions import Floats

_NODES_A_STEP: Final = 20  # room for OxiDD's own nodes, for each step of ours that is allowed
_Waiting = tuple[int, "_Waiting"] | None


class TooCostly(Exception):
    """The calculation would exceed its work limit."""


def _bdd_manager(diagram: TreeDiagram, steps: int) -> BDDManager:
    manager = BDDManager(_NODES_A_STEP * steps, min(1 << 20, 256 * len(diagram)), 1)
    manager.add_vars(len(diagram.variables))
    return manager


def _like(diagram: TreeDiagram, nodes: tuple[list[int], list[int], list[int], list[int]]) -> TreeDiagram:
    return TreeDiagram(diagram.events, diagram.variables, *nodes, coherent=True)


def _without_negation(diagram: TreeDiagram, steps: int) -> TreeDiagram:
    """The smallest monotone function that is true wherever this one is."""
    manager = _bdd_manager(diagram, steps)
    made = {0: manager.false(), 1: manager.true()}
    for node in diagram.bottom_up():
        made[node] = made[diagram.low[node]] | (
            manager.var(diagram.variable[node]) & made[diagram.high[node]]
        )
    functions = [made[root] for root in diagram.roots]
    if functions[0].node_count() > steps:
        raise TooCostly
    return _like(diagram, flatten(functions, made[0], made[1]))


def _minimal(diagram: TreeDiagram, steps: int) -> TreeDiagram:
    """Rauzy's decomposition: the sets with a variable are its high child's, less its low child's."""
    manager = ZBDDManager(_NODES_A_STEP * steps, min(1 << 20, 256 * len(diagram)), 1)
    manager.add_vars(len(diagram.variables))
    singletons = [manager.singleton(variable) for variable in range(len(diagram.variables))]
    made = {0: manager.empty(), 1: manager.base()}
    for node in diagram.bottom_up():
        without = made[diagram.low[node]]
        made[node] = singletons[diagram.variable[node]].make_node(made[diagram.high[node]] - without, without)
    functions = [made[root] for root in diagram.roots]
    if functions[0].node_count() > steps:
        raise TooCostly
    return _like(diagram, flatten(functions, made[0], made[1]))


class CutSets:
    """Raises TooCostly where a diagram has more than `steps` nodes."""

    def __init__(self, diagram: TreeDiagram, steps: int) -> None:
        if len(diagram) > steps:
            raise TooCostly
        self._steps = steps
        try:
            self._sets = _minimal(diagram if diagram.coherent else _without_negation(diagram, steps), steps)
        except MemoryError:
            raise TooCostly from None
        self._nodes = self._sets.bottom_up()

    def _module_root(self, node: int) -> int | None:
        module = self._sets.variables[self._sets.variable[node]].module
        return None if module < 0 else self._sets.roots[module]

    def _event(self, node: int) -> int:
        return self._sets.variables[self._sets.variable[node]].event

    def count(self) -> int:
        sets, counts = self._sets, {0: 0, 1: 1}
        for node in self._nodes:
            ways = 1 if (root := self._module_root(node)) is None else counts[root]
            counts[node] = ways * counts[sets.high[node]] + counts[sets.low[node]]
        return counts[sets.roots[0]]

    def count_by_order(self, highest: int) -> dict[int, int]:
        """How many sets have each number of events, up to `highest`."""
        sets = self._sets
        counts: dict[int, dict[int, int]] = {0: {}, 1: {0: 1}}
        for node in self._nodes:
            own = {1: 1} if (root := self._module_root(node)) is None else counts[root]
            counts[node] = total = dict(counts[sets.low[node]])
            for order, ways in own.items():
                for more, others in counts[sets.high[node]].items():
                    if order + more <= highest:
                        total[order + more] = total.get(order + more, 0) + ways * others
        return dict(sorted(counts[sets.roots[0]].items()))

    def likeliest(self, chances: Sequence[float]) -> Iterator[tuple[int, ...]]:
        """Every set's events, the most probable set first."""
        sets = self._sets
        with np.errstate(divide="ignore"):
            costs: list[float] = np.minimum(-np.log(chances), 1e4).tolist()
        least, taken = {0: math.inf, 1: 0.0}, {}
        for node in self._nodes:
            own = costs[self._event(node)] if (root := self._module_root(node)) is None else least[root]
            taken[node] = own + least[sets.high[node]]
            least[node] = min(taken[node], least[sets.low[node]])
        tie = itertools.count()
        heap: list[tuple[float, int, tuple[int, ...], _Waiting]] = []
        if sets.roots[0] != 0:
            heap.append((0.0, next(tie), (), (sets.roots[0], None)))
        # Each entry is completed along its most probable path. The other paths are queued.
        while heap:
            excess, _, events, waiting = heapq.heappop(heap)
            while waiting is not None:
                node, waiting = waiting
                if node == 1:
                    continue
                root, rest = self._module_root(node), (sets.high[node], waiting)
                high = ((*events, self._event(node)), rest) if root is None else (events, (root, rest))
                low = (events, (sets.low[node], waiting))
                gap = least[sets.low[node]] - taken[node]
                (events, waiting), other = (high, low) if gap >= 0 else (low, high)
                if gap < math.inf:
                    heapq.heappush(heap, (excess + abs(gap), next(tie), *other))
            yield events

    def union_probabilities(self, chances: Floats, module_chances: Sequence[float]) -> Floats:
        """For each event, the probability that a minimal cut set which holds it has occurred."""
        sets = self._sets
        owners = self._owners()
        members: dict[int, list[int]] = defaultdict(list)
        for node in self._nodes:
            members[owners[sets.variable[node]]].append(node)
        if sum(len(members[module]) for module in owners.values()) > self._steps:
            raise TooCostly
        own = [chances[v.event] if v.module < 0 else module_chances[v.module] for v in sets.variables]
        try:
            rests = self._rests(owners, members, np.array(own)[:, None])
        except MemoryError:
            raise TooCostly from None
        found, above = np.zeros(len(chances)), {0: 1.0}
        for variable in sorted(owners):
            rest, stands_for = above.get(owners[variable], 0.0) * rests[variable], sets.variables[variable]
            if stands_for.module < 0:
                found[stands_for.event] = rest * own[variable]
            else:
                above[stands_for.module] = rest
        return found

    def _owners(self) -> dict[int, int]:
        """The module of each variable that is in a cut set."""
        sets = self._sets
        module_of = {root: module for module, root in enumerate(sets.roots)}
        for node in reversed(self._nodes):
            module_of[sets.high[node]] = module_of[sets.low[node]] = module_of[node]
        return {sets.variable[node]: module_of[node] for node in self._nodes}

    def _rests(self, owners: dict[int, int], members: dict[int, list[int]], own: Floats) -> dict[int, float]:
        """For each variable, the probability of the rest of any of its module's sets that hold it."""
        sets = self._sets
        manager = _bdd_manager(sets, self._steps)
        false, literals = manager.false(), [manager.var(v) for v in range(len(sets.variables))]
        union = {0: false, 1: manager.true()}
        for node in self._nodes:
            union[node] = union[sets.low[node]] | (literals[sets.variable[node]] & union[sets.high[node]])
        functions: list[BDDFunction] = []
        for variable, module in owners.items():
            rest: dict[int, BDDFunction] = {}
            for node in members[module]:
                if sets.variable[node] == variable:
                    rest[node] = union[sets.high[node]]
                elif sets.variable[node] < variable:
                    high = literals[sets.variable[node]] & rest.get(sets.high[node], false)
                    rest[node] = rest.get(sets.low[node], false) | high
            functions.append(rest[sets.roots[module]])
        if sum(function.node_count() for function in functions) > self._steps:
            raise TooCostly
        plain = [TreeVariable(event=variable) for variable in range(len(sets.variables))]
        rests = TreeDiagram((), plain, *flatten(functions, false, union[1]), coherent=True)
        return dict(zip(owners, rests.values(own)[rests.roots, 0].tolist(), strict=True))
