"""Computes everything in a study, and says which of its targets are missed."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from siswatch.model.errors import InputError, Problem
from siswatch.model.frozen import frozen
from siswatch.model.risk_matrix import Risk, RiskMatrix
from siswatch.reliability.uncertainty.draws import USUAL_SAMPLING, SampleRun
from siswatch.reliability.verification.gaps import credit_gaps, limit_gaps
from siswatch.reliability.verification.judgement import Verdict, false_pfh_pass, uncertain_sil
from siswatch.studies.event_trees import EventTreeResult, assess_event_tree, event_tree_warnings
from siswatch.studies.figures import Figures, placed
from siswatch.studies.layers import AccidentPath
from siswatch.studies.lopa import ScenarioResult, assess_scenario, scenario_warnings
from siswatch.studies.matrices import SilAssessment, SilTable
from siswatch.studies.states.markov import solve_markov
from siswatch.studies.states.petri import PetriNet
from siswatch.studies.states.results import SimulatedMeasure, StateSolution
from siswatch.studies.states.simulation import simulate_net
from siswatch.studies.study import Study
from siswatch.studies.uncertainty.results import StudyUncertainty, study_uncertainty
from siswatch.studies.verdicts import FrequencyVerdict, judge_frequency

if TYPE_CHECKING:
    from siswatch.studies.trees.analysis import TreeResult

R = TypeVar("R")


@frozen
class SilVerdict:
    assessment: SilAssessment
    function_pfd: float | None = None
    function_sil: int | None = None
    fully_assessed: bool = True  # false where missing data could lower the function's SIL
    is_too_slow: bool = False
    not_verified: tuple[str, ...] = ()

    @property
    def meets_target(self) -> bool | None:
        """None with no function to judge."""
        if self.function_sil is None:
            return None
        required = self.assessment.required_sil
        return required is not None and self.function_sil >= required and not self.is_too_slow

    @property
    def verdict(self) -> Verdict | None:
        if self.assessment.required_sil is None or self.meets_target is False:
            return "misses"
        return None if self.meets_target is None else "not-verified" if self.not_verified else "verified"


class RiskVerdict(NamedTuple):
    risk: Risk
    frequency: FrequencyVerdict  # against the most that the matrix accepts


@frozen
class NetResult:
    net: PetriNet
    solution: StateSolution | None
    simulated: Mapping[str, SimulatedMeasure] | None


@frozen(kw_only=True)
class StudyResult:
    study: Study
    risks: Mapping[str, RiskVerdict]
    sil_matrix: Mapping[str, SilVerdict]
    risk_graph: Mapping[str, SilVerdict]
    layer_pfds: Mapping[str, float]
    function_sils: Mapping[str, int]  # of the functions that scenarios size
    scenarios: Mapping[str, ScenarioResult]
    scenario_verdicts: Mapping[str, FrequencyVerdict]
    scenario_risks: Mapping[str, RiskVerdict]  # of those with a severity
    event_trees: Mapping[str, EventTreeResult]
    outcome_verdicts: Mapping[
        tuple[str, str], FrequencyVerdict
    ]  # by tree and outcome, where one is tolerable
    outcome_risks: Mapping[tuple[str, str], RiskVerdict]
    fault_trees: Mapping[str, "TreeResult"]
    markov_models: Mapping[str, StateSolution]
    petri_nets: Mapping[str, NetResult]
    uncertainty: StudyUncertainty = field(default_factory=StudyUncertainty)

    def placed_risks(self) -> list[tuple[str, RiskVerdict]]:
        """Everything computed that has a place on the risk matrix."""
        return [
            *((f"risk {name}", risk) for name, risk in self.risks.items()),
            *((f"scenario {name}", risk) for name, risk in self.scenario_risks.items()),
            *((f"outcome {name} of {tree}", risk) for (tree, name), risk in self.outcome_risks.items()),
        ]

    def _sil_verdicts(self) -> Iterator[tuple[str, SilVerdict]]:
        for method, verdicts in (("SIL matrix", self.sil_matrix), ("risk graph", self.risk_graph)):
            yield from ((f"{method} {name}", verdict) for name, verdict in verdicts.items())

    def judged(self) -> Iterator[tuple[str, FrequencyVerdict | SilVerdict]]:
        """Everything that can have a verdict, with its subject."""
        yield from ((f"scenario {name}", each) for name, each in self.scenario_verdicts.items())
        yield from (
            (f"outcome {name} of {tree}", each) for (tree, name), each in self.outcome_verdicts.items()
        )
        yield from ((subject, each.frequency) for subject, each in self.placed_risks())
        yield from self._sil_verdicts()

    def missed(self) -> Iterator[str]:
        for name, result in self.scenarios.items():
            if self.scenario_verdicts[name].is_above:
                tolerable = result.scenario.tolerable_per_year
                yield f"scenario {name}: {result.per_year:.2e}/y is above the tolerable {tolerable:.2e}/y"
        for (tree, outcome), found in self.outcome_verdicts.items():
            if found.is_above:
                per_year = self.event_trees[tree].per_year[outcome]
                yield f"outcome {outcome} of {tree}: {per_year:.2e}/y is above the tolerable frequency"
        for subject, (risk, _) in self.placed_risks():
            if not risk.rating.accepted:
                yield f"{subject}: {risk.likelihood} with {risk.severity} is not accepted"
        for subject, verdict in self._sil_verdicts():
            asked = verdict.assessment
            if asked.required_sil is None:
                yield f"{subject}: one function is not enough"
            elif verdict.meets_target is False:
                slow = ", because it is too slow" * verdict.is_too_slow
                yield f"{subject}: {asked.function} misses SIL {asked.requirement}{slow}"

    def not_verified(self) -> list[str]:
        """Each reason for each verdict of `not-verified`, after its subject."""
        found = [(subject, each) for subject, each in self.judged() if each.verdict == "not-verified"]
        return list(
            dict.fromkeys(f"{subject}: {why}" for subject, each in found for why in each.not_verified)
        )

    def warnings(self) -> list[Problem]:
        study = self.study
        found = [
            *(
                ("scenario", n, text)
                for n, r in self.scenarios.items()
                for text in scenario_warnings(study.plant, r, self.function_sils)
            ),
            *(
                ("event tree", n, text)
                for n, r in self.event_trees.items()
                for text in event_tree_warnings(study.plant, r)
            ),
            *self.uncertainty.left_out,
        ]
        return [*study.warnings, *(study.problem(*each, warning=True) for each in dict.fromkeys(found))]


def _verdict(asked: SilAssessment, figures: Figures) -> SilVerdict:
    if asked.function is None:
        return SilVerdict(asked)
    loop, judgement = figures.loop(asked.function), figures.judgement(asked.function)
    gaps = [*limit_gaps(loop, judgement.architecture, judgement.systematic_capability), *credit_gaps(loop)]
    gaps += false_pfh_pass(loop, asked.required_sil or 0)
    gaps += uncertain_sil(loop, asked.required_sil or 0)
    return SilVerdict(
        asked,
        figures.function_pfd(asked.function),
        judgement.sil or 0,
        not judgement.not_assessed,
        bool(judgement.timing.missed_on),
        tuple(f"{asked.function}: {gap}" for gap in gaps) if asked.required_sil else (),
    )


def _risk(matrix: RiskMatrix, terms: Sequence[AccidentPath], severity: str, figures: Figures) -> RiskVerdict:
    per_year = sum(term.per_year for term in terms)
    risk = matrix.place(per_year, severity)
    limit = matrix.accepted_up_to(per_year, severity)
    if limit == math.inf:  # every frequency is accepted
        return RiskVerdict(risk, FrequencyVerdict(False, (), ()))
    found = judge_frequency(terms, limit, figures)
    return RiskVerdict(risk, replace(found, is_above=not risk.rating.accepted))


def _verdicts(table: SilTable | None, figures: Figures) -> dict[str, SilVerdict]:
    return {name: _verdict(each, figures) for name, each in (table.assessments if table else {}).items()}


def _solve_net(net: PetriNet) -> NetResult:
    solution = simulated = None
    if net.by_reachability:
        # scipy loads only for a study that needs it.
        from siswatch.studies.states.reachability import solve_net

        solution = solve_net(net)
    if net.simulation is not None:
        simulated = simulate_net(net, net.simulation)
    return NetResult(net, solution, simulated)


def evaluate(
    study: Study, *, cut_sets: int = 20, effort: int = 1, sampling: SampleRun = USUAL_SAMPLING
) -> StudyResult:
    """Raises InputError with every model that is too large or has no answer."""
    figures = Figures(study, effort)
    problems: list[Problem] = []

    def each(noun: str, names: Iterable[str], compute: Callable[[str], R]) -> dict[str, R]:
        found = {}
        for name in names:
            try:
                with placed(study, noun, name):
                    found[name] = compute(name)
            except InputError as error:
                problems.extend(error.problems)
        return found

    trees = each("fault tree", study.fault_trees, lambda name: figures.tree(name).result(cut_sets))
    models = each("Markov model", study.markov_models, lambda name: solve_markov(study.markov_models[name]))
    nets = each("Petri net", study.petri_nets, lambda name: _solve_net(study.petri_nets[name]))
    if problems:
        raise InputError(*problems)
    matrix = study.risk_matrix
    sized = {scenario.function for scenario in study.scenarios.values() if scenario.function}
    scenarios = {n: assess_scenario(s, figures) for n, s in study.scenarios.items()}
    event_trees = {n: assess_event_tree(t, figures) for n, t in study.event_trees.items()}
    outcomes = [
        ((name, key), outcome, result.terms(key))
        for name, result in event_trees.items()
        for key, outcome in result.tree.outcomes.items()
        if outcome.tolerable_per_year is not None or outcome.severity
    ]
    result = StudyResult(
        study=study,
        risks={
            name: _risk(matrix, [figures.path(cause, (), ())], severity, figures)
            for name, (cause, severity) in study.risks.items()
            if matrix
        },
        scenario_verdicts={
            name: judge_frequency(result.terms, result.scenario.tolerable_per_year, figures)
            for name, result in scenarios.items()
        },
        scenario_risks={
            name: _risk(matrix, result.terms, result.scenario.severity, figures)
            for name, result in scenarios.items()
            if matrix and result.scenario.severity
        },
        outcome_verdicts={
            key: judge_frequency(terms, outcome.tolerable_per_year, figures)
            for key, outcome, terms in outcomes
            if outcome.tolerable_per_year is not None
        },
        outcome_risks={
            key: _risk(matrix, terms, outcome.severity, figures)
            for key, outcome, terms in outcomes
            if matrix and outcome.severity
        },
        sil_matrix=_verdicts(study.sil_matrix, figures),
        risk_graph=_verdicts(study.risk_graph, figures),
        layer_pfds={name: figures.pfd(layer) for name, layer in study.layers.items()},
        function_sils={name: figures.judgement(name).sil or 0 for name in sized},
        scenarios=scenarios,
        event_trees=event_trees,
        fault_trees=trees,
        markov_models=models,
        petri_nets=nets,
    )
    return replace(result, uncertainty=study_uncertainty(result, figures, sampling))
