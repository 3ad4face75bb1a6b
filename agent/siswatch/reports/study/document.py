"""The studies' results as JSON. JSON has no infinity, so that is null with a flag beside it."""

import dataclasses
import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from siswatch.studies.evaluation import NetResult, RiskVerdict, SilVerdict, StudyResult
from siswatch.studies.hazop import HazopDeviation
from siswatch.studies.lopa import CauseResult
from siswatch.studies.matrices import Risk
from siswatch.studies.states.results import Measure, StateSolution
from siswatch.studies.verdicts import FrequencyVerdict

if TYPE_CHECKING:
    from siswatch.studies.trees.analysis import Importance, TreeResult

Json = dict[str, Any]


def _maybe_infinite(key: str, value: float | None) -> Json:
    return {key: None if value == math.inf else value, f"{key}_infinite": value == math.inf}


def _risk(risk: Risk | None) -> Json | None:
    if risk is None:
        return None
    return {
        "per_year": risk.per_year,
        "likelihood": risk.likelihood,
        "severity": risk.severity,
        "rating": risk.rating.name,
        "accepted": risk.rating.accepted,
    }


def _judged(found: FrequencyVerdict | SilVerdict | None) -> Json:
    return {
        "meets_target": None if found is None else found.meets_target,
        "verdict": None if found is None else found.verdict,
        "not_verified": [] if found is None else list(found.not_verified),
    }


def _judged_risk(found: RiskVerdict | None) -> Json | None:
    if found is None:
        return None
    judged = _judged(found.frequency)
    return (_risk(found.risk) or {}) | {"accepted": judged.pop("meets_target")} | judged


def _deviation(deviation: HazopDeviation) -> Json:
    lists = ("causes", "consequences", "safeguards", "layers", "recommendations")
    return {
        "deviation": deviation.name,
        **{key: getattr(deviation, key) for key in lists},
        "risk": _risk(deviation.risk),
        "scenario": deviation.scenario,
    }


def _verdict(verdict: SilVerdict) -> Json:
    asked = verdict.assessment
    return {
        "demand": asked.demand,
        "categories": asked.categories,
        "requirement": asked.requirement,
        "required_sil": asked.required_sil,
        "function": asked.function,
        "function_pfd": verdict.function_pfd,
        "function_sil": verdict.function_sil,
        **_judged(verdict),
    }


def _cause(result: CauseResult) -> Json:
    return {
        "initiating_per_year": result.initiating_per_year,
        "enabling": dict(result.cause.enabling),
        "modifiers": dict(result.cause.modifiers),
        "layers": dict(result.pfds),
        "without_function_per_year": result.without_function_per_year,
        "per_year": result.per_year,
    }


def _scenario(study: StudyResult, name: str) -> Json:
    result = study.scenarios[name]
    return {
        "per_year": result.per_year,
        "tolerable_per_year": result.scenario.tolerable_per_year,
        **_judged(study.scenario_verdicts[name]),
        "function": result.scenario.function,
        "function_pfd": result.function_pfd,
        "without_function_per_year": result.without_function_per_year,
        "required_pfd": result.required_pfd,
        "required_rrf": 1 / result.required_pfd if result.required_pfd else None,
        "required_sil": result.required_sil,
        "risk": _judged_risk(study.scenario_risks.get(name)),
        "causes": {each.cause.initiator.name: _cause(each) for each in result.causes},
    }


def _event_tree(study: StudyResult, name: str) -> Json:
    result = study.event_trees[name]
    return {
        "initiating_per_year": result.initiating_per_year,
        "outcomes": {
            key: {
                "per_year": result.per_year[key],
                "tolerable_per_year": outcome.tolerable_per_year,
                **_judged(study.outcome_verdicts.get((name, key))),
                "risk": _judged_risk(study.outcome_risks.get((name, key))),
                "threat_zones": [
                    {"effect": zone.effect, "level": zone.level, "distance_metres": zone.metres}
                    for zone in outcome.zones
                ],
            }
            for key, outcome in result.tree.outcomes.items()
        },
        "paths": [
            {
                "steps": {s.fork.name: s.answer for s in path.steps},
                "outcome": path.outcome,
                "per_year": path.per_year,
            }
            for path in result.paths
        ],
    }


def _importance(importance: "Importance") -> Json:
    return dataclasses.asdict(importance) | _maybe_infinite(
        "risk_reduction_worth", importance.risk_reduction_worth
    )


def _fault_tree(result: "TreeResult") -> Json:
    return {
        "probability": result.probability,
        "mission_hours": result.tree.hours,
        "average": result.average,
        "per_year": result.per_year,
        "basic_events": len(result.tree.model.events),
        "cut_set_count": result.cut_set_count,
        "cut_sets_by_order": result.cut_sets_by_order,
        "cut_sets": [dataclasses.asdict(cut_set) for cut_set in result.cut_sets],
        "importance": {name: _importance(each) for name, each in result.importance.items()},
        "cut_short": result.cut_short,
    }


def _measure(measure: Measure) -> Json:
    return {
        "probability": measure.probability,
        "average": measure.average,
        "steady_state": measure.steady_state,
        **_maybe_infinite("mean_hours_to", measure.mean_hours_to),
    }


def _solution(solution: StateSolution) -> Json:
    return {
        "states": solution.states,
        "measures": {name: _measure(m) for name, m in solution.measures.items()},
    }


def _net(result: NetResult) -> Json:
    simulation = None
    if result.net.simulation and result.simulated:
        measures = {name: dataclasses.asdict(measure) for name, measure in result.simulated.items()}
        simulation = dataclasses.asdict(result.net.simulation) | {"confidence": 0.95, "measures": measures}
    return {
        "mission_hours": result.net.hours,
        "reachability": _solution(result.solution) if result.solution else None,
        "simulation": simulation,
    }


def _sections(result: StudyResult) -> dict[str, Json]:
    study = result.study
    return {
        "hazop": {
            name: {"intent": node.intent, "deviations": list(map(_deviation, node.deviations))}
            for name, node in study.hazop.items()
        },
        "risks": {name: _judged_risk(risk) for name, risk in result.risks.items()},
        "sil_matrix": {name: _verdict(verdict) for name, verdict in result.sil_matrix.items()},
        "risk_graph": {name: _verdict(verdict) for name, verdict in result.risk_graph.items()},
        "scenarios": {name: _scenario(result, name) for name in result.scenarios},
        "event_trees": {name: _event_tree(result, name) for name in result.event_trees},
        "fault_trees": {name: _fault_tree(tree) for name, tree in result.fault_trees.items()},
        "markov_models": {
            name: {"mission_hours": study.markov_models[name].hours, **_solution(solution)}
            for name, solution in result.markov_models.items()
        },
        "petri_nets": {name: _net(net) for name, net in result.petri_nets.items()},
    }


def study_document(results: Sequence[StudyResult]) -> Json:
    """Several studies share each section, so a name that two of them use takes its file as a prefix."""
    each = [_sections(result) for result in results]
    document: Json = {"studies": [{"name": r.study.name, "files": r.study.files} for r in results]}
    for key in each[0]:
        uses = Counter(name for sections in each for name in sections[key])
        document[key] = {
            name if uses[name] == 1 else f"{result.study.files[0]}:{name}": value
            for result, sections in zip(results, each, strict=True)
            for name, value in sections[key].items()
        }
    missed = [text for result in results for text in result.missed()]
    warnings = [str(warning) for result in results for warning in result.warnings()]
    not_verified = [text for result in results for text in result.not_verified()]
    is_unknown = any(each.verdict and each.meets_target is None for r in results for _, each in r.judged())
    return document | {
        "meets_targets": False if missed else None if is_unknown else True,
        "missed": missed,
        "not_verified": not_verified,
        "warnings": warnings,
    }
