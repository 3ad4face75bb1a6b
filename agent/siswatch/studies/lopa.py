"""Layer of protection analysis: a scenario's frequency, and the PFD that it requires of its function."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import field, replace
from typing import TYPE_CHECKING

from siswatch.model.frozen import frozen
from siswatch.model.plant import Plant
from siswatch.model.scenarios import Cause
from siswatch.model.spreads import Chance, Spread
from siswatch.reliability.sil import ROUNDING
from siswatch.reliability.verification.changes import listed
from siswatch.studies.event_trees import Outcome
from siswatch.studies.layers import AccidentPath, Initiator, StudyLayer, dependences, high_demand
from siswatch.studies.matrices import required_sil
from siswatch.studies.required import Requirement, requirement_of

if TYPE_CHECKING:
    from siswatch.studies.figures import Figures


@frozen(kw_only=True)
class LopaCause:
    initiator: Initiator
    enabling: Mapping[str, float] = field(default_factory=dict)
    modifiers: Mapping[str, float] = field(default_factory=dict)
    layers: tuple[StudyLayer, ...] = ()  # the scenario's own among them
    spreads: Mapping[tuple[str, str], Spread | None] = field(
        default_factory=dict
    )  # such as ("enabling", NAME)

    @property
    def conditions(self) -> tuple[Chance, ...]:
        return tuple(
            Chance(value, self.spreads.get((key, name)), name=name)
            for key, factors in (("enabling", self.enabling), ("modifiers", self.modifiers))
            for name, value in factors.items()
        )

    @property
    def factor(self) -> float:
        return math.prod(each.value for each in self.conditions)


@frozen(kw_only=True)
class LopaScenario:
    name: str
    tolerable_per_year: float
    causes: tuple[LopaCause, ...]
    function: str | None = None  # the one that is being sized; without it, a further layer is
    severity: str | None = None
    event: str = ""  # the middle of its bow-tie
    mitigation: tuple[str, ...] = ()  # the layers that act after the event
    outcomes: Mapping[str, tuple[float, Outcome]] = field(default_factory=dict)  # each with its share
    description: str = ""
    reference: str = ""


@frozen
class CauseResult:
    cause: LopaCause
    initiating_per_year: float
    pfds: Mapping[str, float]  # by layer
    without_function_per_year: float
    path: AccidentPath

    @property
    def per_year(self) -> float:
        return self.path.per_year


@frozen
class ScenarioResult:
    scenario: LopaScenario
    causes: tuple[CauseResult, ...]
    without_function_per_year: float
    per_year: float
    per_year_if_independent: float
    shared: tuple[str, ...]  # the equipment that its layers and causes share, as sentences
    requirement: Requirement
    function_pfd: float | None

    @property
    def required_pfd(self) -> float:
        return self.requirement.pfd

    @property
    def required_rrf(self) -> float | None:
        return 1 / self.required_pfd if self.required_pfd else None

    @property
    def required_sil(self) -> int | None:
        return required_sil(self.required_pfd)

    @property
    def why_no_pfd_is_enough(self) -> str | None:
        if self.required_pfd:
            return None
        name, (_, least, shared) = self.scenario.function, self.requirement
        if not shared:
            return f"No PFD of {name} is enough: the causes that it does not stop are too frequent."
        return (
            f"No function that uses {listed(list(shared))} can be enough. Even if the rest of {name} never failed, "
            f"the frequency would be {least:.2e}/y. Give {name} its own equipment, or improve what it shares."
        )

    @property
    def terms(self) -> list[AccidentPath]:
        return [each.path for each in self.causes]


def _assess_cause(cause: LopaCause, function: str | None, figures: "Figures") -> CauseResult:
    others = [layer for layer in cause.layers if layer.name != function]
    return CauseResult(
        cause,
        figures.per_year(cause.initiator),
        {layer.name: figures.pfd(layer) for layer in cause.layers},
        figures.path(cause.initiator, cause.conditions, others).per_year,
        figures.path(cause.initiator, cause.conditions, cause.layers),
    )


def joint_cause(cause: LopaCause, figures: "Figures") -> Cause:
    """The cause as the joint calculation takes it, with its enabling conditions and modifiers applied."""
    found = figures.joint.cause(cause.initiator, cause.layers)
    return replace(found, per_year=found.per_year * cause.factor)


def assess_scenario(scenario: LopaScenario, figures: "Figures") -> ScenarioResult:
    function = scenario.function
    results = tuple(_assess_cause(cause, function, figures) for cause in scenario.causes)
    without = sum(each.without_function_per_year for each in results)
    causes = [joint_cause(cause, figures) for cause in scenario.causes]
    return ScenarioResult(
        scenario,
        results,
        without,
        sum(each.per_year for each in results),
        sum(each.path.per_year_if_independent for each in results),
        figures.shared_in(each.path for each in results),
        requirement_of(function, causes, without, scenario.tolerable_per_year, figures),
        next((each.pfds[function] for each in results if function and function in each.pfds), None),
    )


def scenario_warnings(plant: Plant, result: ScenarioResult, sils: Mapping[str, int]) -> Iterator[str]:
    for each in result.causes:
        cause = each.cause
        yield from map(str, dependences(plant, cause.initiator, cause.layers))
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
    if limit is not None and result.required_pfd and limit > result.required_pfd * (1 + 1e-3):
        yield (
            f"the plant file lets {name} reach a PFDavg of {limit:.3g}, and this scenario needs "
            f"{result.required_pfd:.3g}; tighten its target"
        )
