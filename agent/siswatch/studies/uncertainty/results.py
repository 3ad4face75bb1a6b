"""The range of each figure in a study that has an uncertain input."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import field
from typing import TYPE_CHECKING

from siswatch.model.frozen import frozen
from siswatch.reliability.uncertainty.draws import SampleRun
from siswatch.reliability.uncertainty.outcome import UncertainResult
from siswatch.studies.errors import StudyError
from siswatch.studies.figures import Figures
from siswatch.studies.verdicts import uncertain_frequency

if TYPE_CHECKING:
    from siswatch.studies.evaluation import StudyResult


@frozen
class StudyUncertainty:
    scenarios: dict[str, UncertainResult | None] = field(default_factory=dict)
    outcomes: dict[tuple[str, str], UncertainResult | None] = field(default_factory=dict)
    risks: dict[str, UncertainResult | None] = field(default_factory=dict)
    fault_trees: dict[str, UncertainResult] = field(default_factory=dict)
    left_out: list[tuple[str, str, str]] = field(default_factory=list)  # a noun, a name and a warning


def study_uncertainty(result: "StudyResult", figures: Figures, sampling: SampleRun) -> StudyUncertainty:
    found, study = StudyUncertainty(), result.study
    if not figures.sampler.has_uncertainty:
        return found

    @contextmanager
    def attempt(noun: str, name: str) -> Iterator[None]:
        try:
            yield
        except StudyError as error:
            found.left_out.append((noun, name, f"its uncertainty is not given, because {error}"))

    for name, scenario in result.scenarios.items():
        limit, verdict = scenario.scenario.tolerable_per_year, result.scenario_verdicts[name]
        with attempt("scenario", name):
            found.scenarios[name] = uncertain_frequency(scenario.terms, limit, verdict, figures, sampling)
    for name, tree in result.event_trees.items():
        with attempt("event tree", name):
            for key, outcome in tree.tree.outcomes.items():
                found.outcomes[name, key] = uncertain_frequency(
                    tree.terms(key),
                    outcome.tolerable_per_year,
                    result.outcome_verdicts.get((name, key)),
                    figures,
                    sampling,
                )
    for name, (cause, _) in study.risks.items():
        with attempt("risk", name):
            found.risks[name] = uncertain_frequency(
                [figures.path(cause, (), ())], None, None, figures, sampling
            )
    for name, each in study.fault_trees.items():
        with attempt("fault tree", name):
            if figure := figures.sampler.tree(name, sampling):
                found.fault_trees[name] = UncertainResult(
                    figure, "per_year" if each.has_frequency else "average"
                )
    return found
