"""The PFD of each layer and the frequency of each cause, computed once and only when asked for."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from siswatch.model.errors import InputError
from siswatch.model.groups import votes_of
from siswatch.model.spreads import Chance
from siswatch.reliability.design import design_pfd_avg
from siswatch.reliability.sil import ROUNDING
from siswatch.reliability.verification.changes import listed
from siswatch.reliability.verification.gaps import NO_FINAL_ELEMENT, credit_gaps
from siswatch.reliability.verification.judgement import Judgement, judge
from siswatch.reliability.verification.loops import Loop
from siswatch.studies.dependence import NameReach
from siswatch.studies.errors import StudyError
from siswatch.studies.joint import DesignJoint
from siswatch.studies.layers import (
    AccidentPath,
    Dependence,
    Initiator,
    StudyLayer,
    dependences,
    equipment,
    needed_functions,
    with_groups,
)
from siswatch.studies.study import Study
from siswatch.studies.tag_names import TagFinder
from siswatch.studies.trees.repeated import own_events, repeated_equipment
from siswatch.studies.uncertainty.frequencies import StudySampler

if TYPE_CHECKING:
    from siswatch.studies.trees.analysis import TreeAnalysis


@contextlib.contextmanager
def placed(study: Study, noun: str, name: str) -> Iterator[None]:
    """Turns a StudyError into an InputError at the line of the model that caused it."""
    try:
        yield
    except StudyError as error:
        raise InputError(study.problem(noun, name, str(error))) from None


class Figures:
    def __init__(self, study: Study, effort: int = 1) -> None:
        self._study, self._effort = study, effort
        self._trees: dict[str, TreeAnalysis] = {}
        self._functions: dict[str, float] = {}
        self._judgements: dict[str, Judgement] = {}
        self._gaps: dict[str, list[str]] = {}
        self._tree_gaps: dict[str, list[str]] = {}
        self.plant = study.plant
        self.joint = DesignJoint(study, self)
        self.sampler = StudySampler(study, self, effort)

    @cached_property
    def finder(self) -> TagFinder:
        return TagFinder(self.plant)

    def tree(self, name: str) -> "TreeAnalysis":
        # OxiDD loads only for a study that needs a tree.
        from siswatch.studies.trees.analysis import TreeAnalysis

        if name not in self._trees:
            self._trees[name] = TreeAnalysis(self._study.fault_trees[name], self._effort)
        return self._trees[name]

    def _of_tree(self, name: str) -> float:
        """Its frequency if it has one, else its average probability."""
        with placed(self._study, "fault tree", name):
            analysis = self.tree(name)
            figure = analysis.per_year if analysis.tree.has_frequency else analysis.average
            if figure is None:
                raise StudyError(
                    "it has too many nodes and tests to average over time, which a layer or a cause needs"
                )
            return figure

    def function_pfd(self, name: str) -> float:
        if name not in self._functions:
            self._functions[name] = design_pfd_avg(self._study.plant, self._study.plant.functions[name])
        return self._functions[name]

    def loop(self, name: str) -> Loop:
        return Loop(self.plant, self.plant.functions[name])

    def judgement(self, name: str) -> Judgement:
        """What `verify` gives by default: the lowest of its band, its architecture and its capability."""
        if name not in self._judgements:
            self._judgements[name] = judge(self.loop(name))
        return self._judgements[name]

    def layer_gaps(self, name: str) -> list[str]:
        """Why a function's design PFDavg may overstate the protection that it gives."""
        if name not in self._gaps:
            function = self.plant.functions[name]
            gaps = [f"{name}: {gap}" for gap in credit_gaps(self.loop(name))]
            if function.mode != "low-demand":
                gaps.append(f"{name} works in {function.mode} mode, so PFD is not a valid measure for it.")
            if function.retired is not None:
                gaps.append(f"{name} has a retirement date, but is given credit as designed.")
            self._gaps[name] = [*gaps, *self._needs_of_elements(name)]
        return self._gaps[name]

    def _needs_of_elements(self, name: str) -> Iterator[str]:
        """A layer, an event or a cause with the name of an element says what that element needs."""
        own = equipment(self.plant, frozenset([name]))
        for tag in sorted(own):
            names = self._study.names.reach([tag], Initiator(name="")).names - {tag}
            if more := sorted(equipment(self.plant, frozenset(names)) - own):
                yield (
                    f"{name} has {tag}, and a study says that {tag} needs {listed(more)}, which the figures of "
                    f"{name} leave out. Add that to {name} in the plant file, or rename the study's {tag}."
                )

    def _needed_function_gaps(self, name: str) -> list[str]:
        """A layer that needs a function counts its effects as equipment, so they stand in for a final element."""
        counted = f"{name}: {NO_FINAL_ELEMENT}" if self.plant.acting_effects(name) else None
        return [gap for gap in self.layer_gaps(name) if gap != counted]

    def least_demands_per_year(self, name: str) -> float:
        """A lower bound on a function's demand rate from all scenarios. Causes with the same name count once."""
        by_cause: dict[str, float] = {}
        for cause in (cause for scenario in self._study.scenarios.values() for cause in scenario.causes):
            others = [layer for layer in cause.layers if not (layer.is_function and layer.name == name)]
            if len(others) < len(cause.layers):
                demands = self.per_year(cause.initiator) * cause.factor * math.prod(map(self.pfd, others))
                by_cause[cause.initiator.name] = max(demands, by_cause.get(cause.initiator.name, 0.0))
        return sum(by_cause.values())

    def functions_in(self, term: AccidentPath) -> list[str]:
        """The plant's functions that the term takes credit for: its layers, and those inside its trees."""
        names = [layer.name for layer in term.failed if layer.is_function]
        for tree in filter(None, (term.initiator.fault_tree, *(layer.fault_tree for layer in term.failed))):
            taken = (each.split(" ", 1) for each in self._study.fault_trees[tree].from_plant)
            names += [name for noun, name in taken if noun == "function"]
        return list(dict.fromkeys(names))

    def stands_for(self, name: str) -> NameReach:
        """For the name of a condition, which lists nothing."""
        names = {name, *self.finder.devices(name)}
        found = self._study.names.reach(names, Initiator(name=""))
        found.names = equipment(self.plant, frozenset(names | found.names | self.finder.exactly(name)))
        return found

    def tree_gaps(self, name: str) -> list[str]:
        if name not in self._tree_gaps:
            self._tree_gaps[name] = [*self._plant_gaps(name), *self._event_gaps(name)]
        return self._tree_gaps[name]

    def _event_gaps(self, name: str) -> Iterator[str]:
        """A tree's own events are independent, and have the figures that they state."""
        tree, graph, nobody = self._study.fault_trees[name], self._study.names, Initiator(name="")
        owner = next((each for each in self._study.layers.values() if each.fault_tree == name), nobody)

        def of_plant(*names: str) -> set[str]:
            return with_groups(self.plant, equipment(self.plant, frozenset(names)))

        def of_event(event: str) -> set[str]:
            named = () if tree.model.events[event].elements else self.finder.devices(event)
            return of_plant(*graph.in_tree(tree, event, owner), *named)

        for thing, events in repeated_equipment(tree, of_event, of_plant):
            yield (
                f"The tree {name} has {thing} in more than one input of a gate, through {listed(events)}, and "
                "multiplies them as if they were independent. Give it one event of its own, or use `element`."
            )
        for event in sorted(each for each in own_events(tree) if not tree.model.events[each].initiates):
            for layer in graph.reach({event, *tree.model.events[event].elements}, nobody, surely=True).layers:
                if layer.fault_tree != name and (
                    layer.pfd is None or layer.pfd > self.tree(name).event_average(event) * (1 + ROUNDING)
                ):
                    yield f"The event {event} needs the layer {layer.name}, whose failures its figure may leave out."

    def _plant_gaps(self, name: str) -> Iterator[str]:
        for noun, taken in (each.split(" ", 1) for each in self._study.fault_trees[name].from_plant):
            if noun == "function":
                yield from self.layer_gaps(taken)
                if self._has_staggered_exposure(taken):
                    yield (
                        f"The tree {name} fixes which channels of {taken} are exposed, and they are tested at "
                        f"different times, so its figure is too low; list {taken} as a layer of its own."
                    )
            elif self.plant.elements[taken].lacks_mttr:
                yield f"No mttr is stated for {taken}, so its detected failures are left out of the tree {name}."

    def _has_staggered_exposure(self, name: str) -> bool:
        loop = self.loop(name)
        return any(
            len({frozenset(element.schedules.values()) for element in loop.elements_in(vote)}) > 1
            for group in loop.function.parts.values()
            for vote in votes_of(group)
            if vote.exposed is not None and vote.exposed < len(vote.of)
        )

    def plant_elements(self, layer: StudyLayer) -> list[str]:
        """The plant's elements that a layer needs, besides what its fixed PFD or its tree stands for."""
        tags = sorted(equipment(self.plant, layer.listed) - {layer.name})
        return [tag for tag in tags if tag in self.plant.elements]

    def equipment_gaps(self, layer: StudyLayer) -> Iterator[str]:
        """Why the plant's functions and elements that a layer needs may not support its figure."""
        for name in needed_functions(self.plant, layer.elements):
            function = self.plant.functions[name]
            # A level that only passes the trip on has no figures, and its effects are among the elements.
            if function.has_pfd or name in layer.elements or function.retired is not None:
                yield from self._needed_function_gaps(name)
        for tag in self.plant_elements(layer):
            if self.plant.elements[tag].retired is not None:
                yield f"{layer.name} needs {tag}, which has a retirement date."
            if self.plant.elements[tag].lacks_failure_data:
                yield f"No failure data is stated for {tag}, so its failures are left out of {layer.name}."
            if self.plant.elements[tag].lacks_mttr:
                yield f"No mttr is stated for {tag}, so its detected failures are left out of {layer.name}."

    def path(
        self,
        initiator: Initiator,
        conditions: Sequence[Chance],
        failed: Sequence[StudyLayer],
        working: Sequence[StudyLayer] = (),
    ) -> AccidentPath:
        """The cause occurs and the conditions hold; all of `failed` fail, and all of `working` work."""
        factor = math.prod(each.value for each in conditions)
        cause = self.joint.cause(initiator, [*failed, *working])
        count = len(cause.layers) - len(working)
        found = self.joint.per_year(replace(cause, layers=cause.layers[:count]), cause.layers[count:])
        product = math.prod(map(self.pfd, failed)) * math.prod(1 - self.pfd(layer) for layer in working)
        independent = self.per_year(initiator) * factor * product
        return AccidentPath(
            found.value * factor,
            initiator,
            tuple(failed),
            independent,
            found.is_exact,
            tuple(working),
            tuple(conditions),
        )

    def sharing(self, path: AccidentPath) -> Iterator[Dependence]:
        """What the path's cause and failed layers share, and whether the joint probability counts it."""
        joint, cause = self.joint, path.initiator
        failed = equipment(self.plant, joint.failed_in(cause))
        condition = joint.condition_of(cause)
        counted = [
            failed | (joint.counted(condition) if condition else set()),
            *map(joint.counted, path.failed),
        ]
        return dependences(self.plant, cause, path.failed, counted, failed)

    def shared_in(self, paths: Iterable[AccidentPath]) -> tuple[str, ...]:
        """The shared equipment of these paths, as sentences."""
        return tuple(dict.fromkeys(each.sentence for path in paths for each in self.sharing(path)))

    def pfd(self, layer: StudyLayer) -> float:
        if layer.fault_tree is not None:
            return self._of_tree(layer.fault_tree)
        return self.function_pfd(layer.name) if layer.pfd is None else layer.pfd

    def per_year(self, initiator: Initiator) -> float:
        by_tree = 1.0 if initiator.fault_tree is None else self._of_tree(initiator.fault_tree)
        return by_tree * (1.0 if initiator.per_year is None else initiator.per_year)
