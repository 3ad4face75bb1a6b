"""The scenarios of a plant's study files, reduced to what the agent follows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from siswatch.model import scenarios as live
from siswatch.model.errors import InputError, Problem
from siswatch.model.plant import Plant
from siswatch.studies.figures import Figures
from siswatch.studies.layers import dependences, equipment, rare_conditions, squeezed
from siswatch.studies.lopa import LopaCause, LopaScenario, joint_cause
from siswatch.studies.study import Study
from siswatch.studies.tag_names import plant_names
from siswatch.studies.trees.logic import MAX_DEPTH, MAX_INPUTS
from siswatch.studies.verdicts import live_doubts
from siswatch.studyfile.bow_ties import layout_of
from siswatch.studyfile.loader import load_plant_studies


def _live_cause(cause: LopaCause, figures: Figures) -> live.Cause:
    joint, found = figures.joint, joint_cause(cause, figures)
    design_pfd = joint.per_year(replace(found, per_year=1.0)).value
    averaged = joint.average(found, timed=False).value if joint.is_timed(found) else design_pfd
    factor = max(1.0, design_pfd / averaged) if averaged else 1.0
    if len(found.layers) > len(cause.layers):
        # The cause's own tree is only a factor of its frequency, unless it has equipment to follow or to share.
        own, *layers = found.layers
        if own.tree is None and not own.elements:
            found = replace(found, per_year=found.per_year * (own.pfd or 0.0), layers=tuple(layers))
            design_pfd /= own.pfd or 1.0
    return replace(found, design_pfd=design_pfd, timing_factor=factor)


def _unfollowed(scenario: LopaScenario, figures: Figures) -> Iterator[str]:
    """A layer or a condition that only names an element would keep its credit while that element is bypassed."""
    plant = figures.plant
    for name in dict.fromkeys(each.name for c in scenario.causes for each in rare_conditions(c.conditions)):
        found = figures.stands_for(name)
        if named := [
            *(each.name for each in found.layers),
            *sorted(found.names.intersection(plant.elements)),
        ]:
            yield (
                f"The condition {name} names {named[0]} or its function, but has no live state, so a bypass would "
                f"not show. Make it a layer, or rename it if it does not depend on {named[0]}."
            )
    for layer in dict.fromkeys(layer for cause in scenario.causes for layer in cause.layers):
        for tag in sorted({each.tag for each in layer.mentioned if each.tag in plant.elements}):
            if tag not in equipment(plant, layer.elements):
                yield (
                    f"{layer.name} names {tag} or its function but does not list it, "
                    f"so a bypass of {tag} would not show. "
                    f"List {tag} under `elements`, or write `elements: []` if the layer does not need it."
                )


def live_scenario(study: Study, scenario: LopaScenario, figures: Figures) -> live.Scenario:
    terms = [figures.path(cause.initiator, cause.conditions, cause.layers) for cause in scenario.causes]
    causes = tuple(_live_cause(cause, figures) for cause in scenario.causes)
    doubts = live_doubts(terms, scenario.tolerable_per_year, figures)
    doubts += tuple(_unfollowed(scenario, figures))
    needs = {name for cause in scenario.causes for layer in cause.layers for name in layer.elements}
    needs.update(*(cause.initiator.elements for cause in scenario.causes))
    return live.Scenario(
        scenario.name,
        scenario.description,
        scenario.tolerable_per_year,
        causes,
        doubts,
        figures.shared_in(terms),
        layout_of(study, scenario, causes, terms, doubts, figures),
        frozenset(name for name in needs if name not in figures.plant.elements),
    )


def _hidden_equipment(study: Study, scenario: LopaScenario, figures: Figures) -> Iterator[Problem]:
    """Some trees have a fixed figure, so a bypass of equipment inside them would never show."""
    for cause in scenario.causes:
        condition = figures.joint.condition_of(cause.initiator)
        trees = [
            (
                layer.fault_tree,
                f"has a not or xor gate, over {MAX_INPUTS:,} inputs or over {MAX_DEPTH} levels",
            )
            for layer in (*cause.layers, *([condition] if condition else []))
            if figures.joint.layer(layer).tree is None
        ]
        for name, why in (
            *trees,
            *([] if condition else [(cause.initiator.fault_tree, "gives a frequency")]),
        ):
            if name is not None and (taken := study.fault_trees[name].from_plant):
                yield study.problem(
                    "scenario",
                    scenario.name,
                    f"the fault tree {name} {why}, so it cannot follow the live state of the plant's {taken[0]}; "
                    "take that out of the tree, and list it as a layer of its own or under `elements`",
                )


def _doubts(plant: Plant, study: Study, figures: Figures) -> list[Problem]:
    """Warnings that a live frequency may be wrong, for example because layers are not independent."""
    shared = (
        study.problem("scenario", name, str(text), warning=True)
        for name, scenario in study.scenarios.items()
        for cause in scenario.causes
        for text in dependences(plant, cause.initiator, cause.layers)
    )
    unfollowed = (
        study.problem("scenario", name, text.removesuffix("."), warning=True)
        for name, scenario in study.scenarios.items()
        for text in _unfollowed(scenario, figures)
    )
    return [*study.warnings, *shared, *unfollowed]


def _element_layers(
    plant: Plant, scenario: live.Scenario, named: Sequence[tuple[str, str]]
) -> tuple[tuple[str, str], ...]:
    """`named` has each layer that has the name of an element, with its tag."""
    functions = frozenset(name for cause in scenario.causes for name in cause.protecting_functions)
    tags = equipment(plant, functions)
    return tuple(each for each in named if each[1] in tags)


def load_live(plant: Plant) -> live.LiveStudies:
    """Functions are those of `plant`, whichever plant file a study names. Raises InputError."""
    found: dict[str, live.Scenario] = {}
    layer_pfds: dict[str, float | None] = {}
    problems: list[Problem] = []
    warnings: list[Problem] = []
    for study in load_plant_studies(plant, problems):
        try:
            figures = Figures(study)
            for name, scenario in study.scenarios.items():
                problems += _hidden_equipment(study, scenario, figures)
                if name in found:
                    problems.append(
                        study.problem("scenario", name, "another of the plant's studies has this name")
                    )
                found[name] = live_scenario(study, scenario, figures)
                # Records refer to a layer by name, so a name must mean the same layer in all files.
                problems += [
                    study.problem("layer", layer.name, "another of the plant's studies gives it another PFD")
                    for cause in found[name].causes
                    for layer in cause.layers
                    if layer.name in study.layers
                    and layer_pfds.setdefault(layer.name, layer.pfd) != layer.pfd
                ]
            warnings += _doubts(plant, study, figures)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    layers = frozenset(
        layer.name for each in found.values() for layer in each.layers if layer.pfd is not None
    ).union(*(each.needed_layers for each in found.values()))
    names = frozenset(each.name for each in found.values())
    one_copy = {each.outside_names: each.outside_names for each in found.values()}
    tags = {squeezed(name): tag for name, tag in plant_names(plant).items()}
    named = [(name, tags[squeezed(name)]) for name in sorted(layers) if squeezed(name) in tags]
    scenarios = tuple(
        replace(
            each,
            outside_names=one_copy[each.outside_names],
            studied_layers=layers,
            studied_scenarios=names,
            element_layers=_element_layers(plant, each, named) if named else (),
        )
        for each in found.values()
    )
    return live.LiveStudies(scenarios, tuple(dict.fromkeys(warnings)))
