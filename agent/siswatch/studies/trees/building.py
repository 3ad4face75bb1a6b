"""Builds a tree's binary decision diagrams, one a module, with OxiDD."""

import functools
import itertools
import operator
from collections import Counter
from collections.abc import Sequence
from typing import Final

from oxidd.bdd import BDDFunction, BDDManager

from siswatch.studies.errors import StudyError
from siswatch.studies.trees.diagram import TreeDiagram, TreeVariable, flatten
from siswatch.studies.trees.graph import Graph, Junction
from siswatch.studies.trees.model import MAX_EVENTS, TreeModel

MAX_NODES: Final = 5_000_000
_APPLY: Final = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}


def _combine(junction: Junction, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    # From the lowest variable up, each step adds to the top of the diagram and copies little.
    inputs.sort(key=lambda function: -(function.node_level() or 0))
    if junction.operator == "not":
        return ~inputs[0]
    if junction.operator != "atleast":
        return functools.reduce(_APPLY[junction.operator], inputs)
    reached = [manager.true(), *[manager.false()] * junction.at_least]
    for function in inputs:
        reached[1:] = [function.ite(fewer, same) for fewer, same in itertools.pairwise(reached)]
    return reached[-1]


class _DiagramBuilder:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._modules = graph.modules()
        nodes = graph.bottom_up()
        self._uses = Counter(item for node in nodes for item in graph.inputs(node))
        self.manager = BDDManager(MAX_NODES, min(1 << 20, 4096 * len(nodes)), 1)
        self.tops = [graph.top]  # of the tree, then of each module after the one that uses it
        self.leaves: list[int] = []  # the event or module that each variable stands for

    def _is_leaf(self, node: int) -> bool:
        return node in self._modules or node not in self._graph.junctions

    def build(self, top: int) -> BDDFunction:
        """Variables are ordered depth first: gates before leaves, and the most shared first."""

        def inputs(node: int) -> Sequence[int]:
            if node != top and self._is_leaf(node):
                return ()
            return sorted(self._graph.inputs(node), key=lambda item: (self._is_leaf(item), -self._uses[item]))

        built: dict[int, BDDFunction] = {}
        for step, node in self._graph.walk(top, inputs):
            if step != "leave":
                continue
            if below := inputs(node):
                functions = [built[item] for item in below]
                built[node] = _combine(self._graph.junctions[node], functions, self.manager)
            else:
                built[node] = self.manager.var(self.manager.add_vars(1)[0])
                self.leaves.append(node)
                if node in self._modules:
                    self.tops.append(node)
        return built[top]


def build_diagram(model: TreeModel, top: str) -> TreeDiagram:
    """`model` holds what is under `top`, and nothing else."""
    if len(model.events) > MAX_EVENTS:
        raise StudyError(f"it has {len(model.events):,} basic events, and the limit is {MAX_EVENTS:,}")
    graph = Graph(model, top)
    if graph.constant is not None:
        return TreeDiagram(graph.events, [], [0, 1], [0, 1], [-1, -1], [int(graph.constant)], coherent=True)
    builder = _DiagramBuilder(graph)
    try:
        functions = [builder.build(node) for node in builder.tops]
    except MemoryError:
        raise StudyError(
            f"its decision diagram needs more than {MAX_NODES:,} nodes, which is the limit"
        ) from None
    module_of = {node: module for module, node in enumerate(builder.tops)}
    variables = [
        TreeVariable(module=module_of[node]) if node in graph.junctions else TreeVariable(event=node)
        for node in builder.leaves
    ]
    coherent = all(junction.operator not in ("not", "xor") for junction in graph.junctions.values())
    nodes = flatten(functions, builder.manager.false(), builder.manager.true())
    return TreeDiagram(graph.events, variables, *nodes, coherent=coherent)
