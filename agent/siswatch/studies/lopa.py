"""Layer of protection analysis: a scenario's frequency, and the PFD that it requires of its function."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from siswatch.model.plant import Plant
from siswatch.reliability.sil import ROUNDING
from siswatch.studies.layers import AccidentPath, Initiator, StudyLayer, dependences, high_demand
from siswatch.studies.matrices import required_sil


@dataclass(frozen=True, slots=True, kw_only=True)
class LopaCause:
    initiator: Initiator
    enabling: Mapping[str, float] = field(default_factory=dict)
    modifiers: Mapping[str, float] = field(default_factory=dict)
    layers: tuple[StudyLayer, ...] = ()  # the scenario's own among them

    @property
    def factor(self) -> float:
        return math.prod(self.enabling.values()) * math.prod(self.modifiers.values())


@dataclass(frozen=True, slots=True, kw_only=True)
class LopaScenario:
    name: str
    tolerable_per_year: float
    causes: tuple[LopaCause, ...]
    function: str | None = None  # the one that is being sized; without it, a further layer is
    severity: str | None = None
    description: str = ""
    reference: str = ""


@dataclass(frozen=True, slots=True)
class CauseResult:
    cause: LopaCause
    initiating_per_year: float
    pfds: Mapping[str, float]  # by layer
    without_function_per_year: float
    per_year: float


@dataclass(frozen=True, slots=True)
class ScenarioResult:
    scenario: LopaScenario
    causes: tuple[CauseResult, ...]
    without_function_per_year: float
    per_year: float
    required_pfd: float  # 1 when nothing is needed; 0 when no function could be enough
    function_pfd: float | None

    @property
    def required_rrf(self) -> float | None:
        return 1 / self.required_pfd if self.required_pfd else None

    @property
    def required_sil(self) -> int | None:
        return required_sil(self.required_pfd)

    @property
    def terms(self) -> list[AccidentPath]:
        return [AccidentPath(each.per_year, each.cause.initiator, each.cause.layers) for each in self.causes]


def assess_scenario(
    scenario: LopaScenario, per_year_of: Callable[[Initiator], float], pfd_of: Callable[[StudyLayer], float]
) -> ScenarioResult:
    results = []
    for cause in scenario.causes:
        initiating = per_year_of(cause.initiator)
        pfds = {layer.name: pfd_of(layer) for layer in cause.layers}
        without = (
            initiating * cause.factor * math.prod(p for name, p in pfds.items() if name != scenario.function)
        )
        results.append(
            CauseResult(cause, initiating, pfds, without, without * pfds.get(scenario.function or "", 1.0))
        )
    covered = [result for result in results if scenario.function is None or scenario.function in result.pfds]
    demands = sum(result.without_function_per_year for result in covered)
    beyond_reach = sum(r.per_year for r in results if scenario.function and scenario.function not in r.pfds)
    room = scenario.tolerable_per_year - beyond_reach
    return ScenarioResult(
        scenario,
        tuple(results),
        demands + beyond_reach,
        sum(result.per_year for result in results),
        1.0
        if demands <= room + scenario.tolerable_per_year * ROUNDING
        else max(0.0, room / demands)
        if demands
        else 0.0,
        covered[0].pfds[scenario.function] if scenario.function and covered else None,
    )


def scenario_warnings(plant: Plant, result: ScenarioResult, sils: Mapping[str, int]) -> Iterator[str]:
    for each in result.causes:
        cause = each.cause
        yield from dependences(plant, cause.initiator, cause.layers)
        if cause.layers:
            demands = each.initiating_per_year * math.prod(cause.enabling.values())
            yield from high_demand(cause.initiator, demands, "its first layer")
    functions = (layer.name for each in result.causes for layer in each.cause.layers if layer.is_function)
    for guard in dict.fromkeys(functions):
        if plant.functions[guard].final is None:
            yield f"{guard} has no final element, so its PFD leaves out the equipment that acts on its trip"
    name = result.scenario.function
    has_pfd = result.function_pfd is not None and result.function_pfd <= result.required_pfd * (1 + ROUNDING)
    if name and has_pfd and sils[name] < (result.required_sil or 0):
        yield (
            f"{name} has the PFD that is required, but achieves SIL {sils[name]} where SIL "
            f"{result.required_sil} is required; `siswatch verify` says what limits it"
        )
    limit = plant.functions[name].pfd_limit if name else None
    if limit is not None and limit > result.required_pfd * (1 + 1e-3):
        yield (
            f"the plant file lets {name} reach a PFDavg of {limit:.3g}, and this scenario needs "
            f"{result.required_pfd:.3g}; tighten its target"
        )
