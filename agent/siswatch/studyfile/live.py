"""The scenarios of a plant's study files, reduced to what the agent follows."""

from pathlib import Path

from siswatch.model import scenarios as live
from siswatch.model.errors import InputError, Problem
from siswatch.model.plant import Plant
from siswatch.studies.figures import Figures
from siswatch.studies.layers import StudyLayer, dependences, equipment, needed_functions
from siswatch.studies.lopa import LopaCause, LopaScenario, assess_scenario
from siswatch.studies.study import Study
from siswatch.studies.verdicts import judge_frequency, worst_case_factor
from siswatch.studyfile.loader import load_study


def _in_plant(plant: Plant, names: frozenset[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The plant's elements and functions that these names refer to."""
    tags = sorted(tag for tag in equipment(plant, names) if tag in plant.elements)
    return tuple(tags), tuple(needed_functions(plant, names))


def _live_layer(layer: StudyLayer, figures: Figures) -> live.Layer:
    if layer.is_function:
        return live.Layer(layer.name)
    return live.Layer(layer.name, figures.pfd(layer), *_in_plant(figures.plant, layer.elements))


def _live_cause(cause: LopaCause, figures: Figures) -> live.Cause:
    layers = tuple(_live_layer(layer, figures) for layer in cause.layers)
    needs = _in_plant(figures.plant, cause.initiator.elements)
    return live.Cause(cause.initiator.name, figures.per_year(cause.initiator) * cause.factor, layers, *needs)


def _live_scenario(scenario: LopaScenario, figures: Figures) -> live.Scenario:
    terms = assess_scenario(scenario, figures.per_year, figures.pfd).terms
    return live.Scenario(
        scenario.name,
        scenario.description,
        scenario.tolerable_per_year,
        tuple(_live_cause(cause, figures) for cause in scenario.causes),
        judge_frequency(terms, scenario.tolerable_per_year, figures).not_verified,
        max(worst_case_factor(term, figures) for term in terms),
    )


def _hidden_equipment(study: Study, scenario: LopaScenario) -> list[Problem]:
    """A tree's figure is fixed, so a bypass of equipment inside it would never show."""
    trees = {cause.initiator.fault_tree for cause in scenario.causes}
    trees |= {layer.fault_tree for cause in scenario.causes for layer in cause.layers}
    return [
        study.problem(
            "scenario",
            scenario.name,
            f"the fault tree {name} includes the plant's {tree.from_plant[0]}, whose live state a tree "
            "cannot follow; make that a function, and list it as a layer of its own",
        )
        for name, tree in study.fault_trees.items()
        if name in trees and tree.from_plant
    ]


def _doubts(plant: Plant, study: Study) -> list[Problem]:
    """Warnings that a live frequency may be wrong, for example because layers are not independent."""
    shared = (
        study.problem("scenario", name, text, warning=True)
        for name, scenario in study.scenarios.items()
        for cause in scenario.causes
        for text in dependences(plant, cause.initiator, cause.layers)
    )
    return [*study.warnings, *shared]


def load_live(plant: Plant) -> live.LiveStudies:
    """Functions are those of `plant`, whichever plant file a study names. Raises InputError."""
    found: dict[str, live.Scenario] = {}
    layer_pfds: dict[str, float | None] = {}
    problems: list[Problem] = []
    warnings: list[Problem] = []
    for path in plant.studies:
        try:
            study = load_study(Path(path), plant=plant)
            figures = Figures(study)
            for name, scenario in study.scenarios.items():
                problems += _hidden_equipment(study, scenario)
                if name in found:
                    problems.append(
                        study.problem("scenario", name, "another of the plant's studies has this name")
                    )
                found[name] = _live_scenario(scenario, figures)
                # Records refer to a layer by name, so a name must mean the same layer in all files.
                problems += [
                    study.problem("layer", layer.name, "another of the plant's studies gives it another PFD")
                    for cause in found[name].causes
                    for layer in cause.layers
                    if layer_pfds.setdefault(layer.name, layer.pfd) != layer.pfd
                ]
            warnings += _doubts(plant, study)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return live.LiveStudies(tuple(found.values()), tuple(dict.fromkeys(warnings)))
