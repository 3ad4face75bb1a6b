"""The joint probability that a cause's layers fail, as designed and averaged over time."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Final, NamedTuple

import numpy as np

from siswatch.model.failure_logic import FailureLogic, Leaf, leaves_of
from siswatch.model.plant import Function
from siswatch.model.scenarios import Cause, Layer
from siswatch.model.units import YEAR_HOURS
from siswatch.reliability.causes import basic_events
from siswatch.reliability.design import DesignCurve, design_curve
from siswatch.reliability.joint import (
    EventKey,
    JointLayers,
    LeafState,
    element_alone,
    equipment_state,
    floors_of,
    keys_of,
    single_event,
)
from siswatch.reliability.quadrature import Grid, grid
from siswatch.reliability.shape import Floats
from siswatch.studies.layers import Initiator, StudyLayer, equipment, needed_functions, squeezed
from siswatch.studies.study import Study
from siswatch.studies.trees.logic import tree_logic

if TYPE_CHECKING:
    from siswatch.studies.figures import Figures
    from siswatch.studies.trees.analysis import TreeAnalysis

_USUAL_MISSION_HOURS: Final = 20 * YEAR_HOURS  # for an element in a plant with no function
_MOST_CYCLES: Final = 200
_POINTS_AT_ONCE: Final = 20_000


class JointAverage(NamedTuple):
    value: float
    is_exact: bool = True  # otherwise it is an upper bound


class _TreeCurve(NamedTuple):
    """The top of a tree, or one of its events, through time. The tree starts anew after each of its missions."""

    analysis: "TreeAnalysis"
    event: str | None

    def _starts(self, horizon: float) -> Floats:
        """The last mission runs on to the horizon, so that no short, young one lowers the average."""
        hours = self.analysis.tree.hours
        return hours * np.arange(min(_MOST_CYCLES, max(1, int(horizon / hours + 1e-9))), dtype=np.float64)

    def edges(self, horizon: float) -> Floats:
        starts = self._starts(horizon)
        whole = np.add.outer(starts[:-1], self.analysis.edges_until(self.analysis.tree.hours))
        return np.concatenate([whole.ravel(), starts[-1] + self.analysis.edges_until(horizon - starts[-1])])

    def ages(self, hours: Floats, horizon: float) -> Floats:
        starts = self._starts(horizon)
        return (hours - starts[starts.searchsorted(hours, "right") - 1]).round(7)

    def at(self, hours: Floats, horizon: float) -> Floats:
        distinct, places = np.unique(self.ages(hours, horizon), return_inverse=True)
        return self.analysis.probability_at(distinct, self.event)[places]


class JointFrame(NamedTuple):
    """Layers laid out over one period of time."""

    logics: list[FailureLogic]
    leaves: list[Leaf]
    horizon: float
    functions: dict[Leaf, Function]  # the plant's functions and elements, with that period as their mission
    designs: dict[Leaf, DesignCurve]
    trees: dict[Leaf, _TreeCurve]  # the leaves of trees that change with time

    def grid(self, rate: float) -> Grid:
        edges = [each.breakpoints for each in self.designs.values()]
        edges += [each.edges(self.horizon) for each in self.trees.values()]
        corners = any(each.shape.has_corners for each in self.designs.values())
        return grid(np.unique(np.concatenate([[0.0, self.horizon], *edges])), rate, corners=corners)


class DesignJoint:
    """Turns a study's layers and causes into those that the agent follows, and averages them as designed."""

    def __init__(self, study: Study, figures: "Figures") -> None:
        self._study, self._figures, self._plant = study, figures, study.plant
        self._layers: dict[StudyLayer, Layer] = {}
        self._curves: dict[Leaf, _TreeCurve] = {}  # of the leaves of trees that change with time
        self._missions: dict[str, float] = {}  # by layer, for a tree that changes with time
        self._averages: dict[tuple[object, ...], JointAverage] = {}

    @cached_property
    def _uses(self) -> Counter[str]:
        """How many layers and causes need each piece of equipment."""
        study = self._study
        causes = {cause.initiator for each in study.scenarios.values() for cause in each.causes}
        causes |= {tree.initiator for tree in study.event_trees.values()}
        needs = (*(each.elements for each in study.layers.values()), *(each.elements for each in causes))
        return Counter(squeezed(name) for names in needs for name in names)

    def _tree_logic(self, name: str) -> FailureLogic | None:
        """None for a tree that counts as one event: it shares nothing, or it cannot be converted."""
        tree, analysis = self._study.fault_trees[name], self._figures.tree(name)
        if not tree.from_plant and all(self._uses[squeezed(each)] < 2 for each in tree.elements):
            return None
        logic = tree_logic(tree, analysis.event_average)
        for leaf in leaves_of(logic) if logic else ():
            if leaf.kind == "event" and analysis.changes_with_time(leaf.name):
                self._curves[leaf] = _TreeCurve(analysis, leaf.name)
        return logic

    def _in_plant(self, names: frozenset[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The plant's elements and functions that these names refer to."""
        tags = sorted(tag for tag in equipment(self._plant, names) if tag in self._plant.elements)
        return tuple(tags), tuple(needed_functions(self._plant, names))

    def _by_own_events(self, layer: StudyLayer, logic: FailureLogic) -> dict[Leaf, frozenset[str]]:
        """The equipment that each of its tree's own events stands for."""
        tree = self._study.fault_trees[layer.fault_tree or ""]
        own = dict.fromkeys(leaf for leaf in leaves_of(logic) if leaf.kind == "event")
        return {leaf: self._study.names.in_tree(tree, leaf.name, layer) for leaf in own}

    def _outside_logic(self, layer: StudyLayer, logic: FailureLogic | None) -> frozenset[str]:
        """Its equipment, without the plant's functions and elements that its logic includes."""
        return (
            layer.elements
            if logic is None
            else layer.listed.union(*self._by_own_events(layer, logic).values())
        )

    def layer(self, layer: StudyLayer) -> Layer:
        if layer not in self._layers:
            self._layers[layer] = replace(self._converted(layer), needed_layers=layer.needed_layers)
        return self._layers[layer]

    def _converted(self, layer: StudyLayer) -> Layer:
        if layer.is_function:
            return Layer(layer.name)
        pfd = self._figures.pfd(layer)
        if layer.fault_tree is None:
            return Layer(layer.name, pfd, *self._in_plant(layer.elements))
        logic, analysis = self._tree_logic(layer.fault_tree), self._figures.tree(layer.fault_tree)
        tags, functions = self._in_plant(self._outside_logic(layer, logic))
        listed, _ = self._in_plant(layer.listed)
        found = Layer(layer.name, pfd, tags, functions, logic, tuple(t for t in tags if t not in listed))
        if analysis.changes_with_time():
            self._missions[layer.name] = analysis.tree.hours
            if logic is None:
                self._curves[found.own] = _TreeCurve(analysis, None)
        return found

    def condition_of(self, initiator: Initiator) -> StudyLayer | None:
        """A cause's tree of probabilities, which must have failed together with the layers."""
        name = initiator.fault_tree
        if name is None or self._study.fault_trees[name].has_frequency:
            return None
        tree = self._study.fault_trees[name]
        elements = tree.elements.union(
            self._study.names.reach({*tree.elements, *tree.model.events}, initiator).names
        )
        return StudyLayer(name=f"the tree {name}", fault_tree=name, elements=elements)

    def counted(self, layer: StudyLayer) -> set[str]:
        """The equipment that is an event of its own in the layer's logic, and so counts once if it is shared."""
        found: set[str] = set()
        for leaf in leaves_of(self.layer(layer).logic):
            if leaf.kind == "function":
                found.update(self._plant.functions[leaf.name].tags)
            elif leaf.kind == "element" or (leaf.kind == "event" and leaf.name not in self._plant.elements):
                found.add(leaf.name)
        if tree := self.layer(layer).tree:  # an event that stands for equipment is not that equipment's event
            stood_for = (names - {leaf.name} for leaf, names in self._by_own_events(layer, tree).items())
            found -= equipment(self._plant, frozenset().union(*stood_for)) - equipment(
                self._plant, layer.listed
            )
        return found

    def failed_in(self, initiator: Initiator) -> frozenset[str]:
        """The equipment that has failed when the cause occurs."""
        return initiator.elements if self.condition_of(initiator) is None else initiator.listed

    def _defeated(self, layer: StudyLayer, failed: Collection[str]) -> Iterator[Leaf]:
        """What needs equipment that has failed. `failed` has squeezed names, as "Operator" is "operator"."""
        if layer.is_function:
            return
        live = self.layer(layer)
        needs = layer.elements if live.tree is None else layer.listed
        if any(squeezed(name) in failed for name in equipment(self._plant, needs)):
            yield live.own
        for leaf, names in self._by_own_events(layer, live.tree).items() if live.tree else ():
            if any(squeezed(name) in failed for name in equipment(self._plant, names | {leaf.name})):
                yield leaf

    def cause(self, initiator: Initiator, layers: Sequence[StudyLayer]) -> Cause:
        """Its frequency is before enabling conditions. A tree of probabilities is its first layer."""
        condition, names = self.condition_of(initiator), self.failed_in(initiator)
        per_year = self._figures.per_year(initiator) if condition is None else initiator.per_year or 0.0
        failed = {squeezed(name) for name in equipment(self._plant, names)}
        return Cause(
            initiator.name,
            per_year,
            tuple(map(self.layer, (*([condition] if condition else []), *layers))),
            *self._in_plant(names),
            tuple(dict.fromkeys(leaf for layer in layers for leaf in self._defeated(layer, failed))),
            needed_layers=initiator.needed_layers,
        )

    def keys(self, layer: Layer) -> set[EventKey]:
        found: set[EventKey] = set()
        for leaf in leaves_of(layer.logic):
            if leaf.kind in ("function", "element"):
                found.update(keys_of(basic_events(self._plant, self._function(leaf, 0.0), live=False)))
            else:
                found.add((leaf.kind, leaf.name))
        return found

    def _function(self, leaf: Leaf, horizon: float) -> Function:
        if leaf.kind == "element":
            return element_alone(leaf.name, horizon)
        return replace(self._plant.functions[leaf.name], mission_hours=horizon)

    def _horizon(self, layers: Sequence[Layer], leaves: Sequence[Leaf]) -> float:
        """The longest mission time of the layers. Elements alone take that of the functions that use them."""
        functions = self._plant.functions
        hours = [self._missions[layer.name] for layer in layers if layer.name in self._missions]
        hours += [functions[leaf.name].mission_hours for leaf in leaves if leaf.kind == "function"]
        for tag in (tag for layer in layers for tag in layer.elements if Leaf("element", tag) in leaves):
            users = self._plant.functions_using[tag] or (() if hours else functions)
            hours += [functions[name].mission_hours for name in users]
        return max(hours, default=_USUAL_MISSION_HOURS)

    def average(
        self,
        cause: Cause,
        working: Sequence[Layer] = (),
        *,
        perfect: frozenset[EventKey] = frozenset(),
        timed: bool = True,
    ) -> JointAverage:
        """That all the cause's layers have failed, and none of `working` has, when the cause occurs.

        The `perfect` events never occur. Without `timed`, the trees' own events count at their averages.
        """
        floors = floors_of(self._plant, cause)
        known = (cause.layers, tuple(working), frozenset(floors.items()), perfect, timed)
        if known not in self._averages:
            self._averages[known] = self._average(cause.layers, working, floors, perfect, timed)
        return self._averages[known]

    def is_timed(self, cause: Cause) -> bool:
        """Whether a tree's own events change with time."""
        return any(leaf in self._curves for layer in cause.layers for leaf in leaves_of(layer.logic))

    def frame(self, layers: Sequence[Layer], *, timed: bool) -> JointFrame:
        logics = [layer.logic for layer in layers]
        leaves = list(dict.fromkeys(leaves_of(*logics)))
        horizon = self._horizon(layers, leaves)
        functions = {
            leaf: self._function(leaf, horizon) for leaf in leaves if leaf.kind in ("function", "element")
        }
        designs = {leaf: design_curve(self._plant, each) for leaf, each in functions.items()}
        trees = {leaf: self._curves[leaf] for leaf in leaves if timed and leaf in self._curves}
        return JointFrame(logics, leaves, horizon, functions, designs, trees)

    def _average(
        self,
        failed: Sequence[Layer],
        working: Sequence[Layer],
        floors: dict[EventKey, float],
        perfect: frozenset[EventKey],
        timed: bool,
    ) -> JointAverage:
        layers = [*failed, *working]
        if not layers:
            return JointAverage(1.0)
        frame = self.frame(layers, timed=timed)
        logics, leaves, horizon, _, designs, trees = frame
        points = frame.grid(sum(each.total_rate for each in designs.values()))

        def state(leaf: Leaf, hours: Floats) -> LeafState:
            if design := designs.get(leaf):
                q = design.q(hours, design.breakpoints[:-1].searchsorted(hours, "right") - 1)
                found = equipment_state(design.events, design.shape, q)
                q[[key in perfect for key in found.keys]] = 0.0
                return found
            tree = trees.get(leaf)
            return single_event(leaf, tree.at(hours, horizon) if tree else np.full(len(hours), leaf.pfd))

        total, is_exact = 0.0, True
        for start in range(0, len(points.hours), _POINTS_AT_ONCE):
            hours, weights = (each[start : start + _POINTS_AT_ONCE] for each in points[:2])
            joint = JointLayers(logics, {leaf: state(leaf, hours) for leaf in leaves}, floors)
            total += float(joint.probability(logics[: len(failed)], logics[len(failed) :]) @ weights)
            is_exact &= joint.is_exact
        return JointAverage(min(1.0, total / horizon), is_exact)

    def _is_product(self, cause: Cause, working: Sequence[Layer]) -> bool:
        """Whether the plain product is exact: nothing is shared, and at most one layer changes with time."""
        layers = (*cause.layers, *working)
        if cause.elements or cause.defeats or any(each.elements or each.tree for each in layers):
            return False
        return sum(each.pfd is None or each.own in self._curves for each in layers) < 2

    def per_year(self, cause: Cause, working: Sequence[Layer] = ()) -> JointAverage:
        """The cause's frequency times `average`."""
        if not self._is_product(cause, working):
            found = self.average(cause, working)
            return found._replace(value=cause.per_year * found.value)
        per_year = cause.per_year
        for layer in (*cause.layers, *working):
            pfd = self._figures.function_pfd(layer.name) if layer.pfd is None else layer.pfd
            per_year *= 1 - pfd if layer in working else pfd
        return JointAverage(per_year)
