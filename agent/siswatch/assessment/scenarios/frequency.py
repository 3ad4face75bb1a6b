"""Live LOPA: the frequency of each scenario, with its protection layers in their present state."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from siswatch.assessment.alarms.catalogue import Occurrence
from siswatch.assessment.figures.budget import YEAR
from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.assessment.figures.status import FunctionStatus
from siswatch.assessment.scenarios.layers import LayerOut as LayerOut
from siswatch.assessment.scenarios.layers import LayerOutage, with_outage
from siswatch.assessment.scenarios.layers import fixed_layers as fixed_layers
from siswatch.assessment.scenarios.overlaps import (
    NO_PERIODS,
    LayerHistory,
    overlap_pfd,
    overlap_pfd_per_second,
    periods_within,
)
from siswatch.model.scenarios import Layer, Scenario
from siswatch.model.units import HOUR

ScenarioVerdict = Literal["intolerable", "not-verified", "tolerable"]


class LayerStatus(NamedTuple):
    name: str
    pfd: float | None
    pfd_worst: float | None
    pfd_achieved: float | None
    impairments: tuple[Occurrence, ...] = ()
    only_overridden: bool = False  # by a start-up override that is within its limit

    @property
    def impaired_since(self) -> float | None:
        return min((each.since for each in self.impairments), default=None)

    @property
    def pfd_if_impaired(self) -> float | None:
        """None while it is not impaired. An unknown PFD earns no credit."""
        if not self.impairments:
            return None
        return 1.0 if self.pfd is None else self.pfd


@dataclass(frozen=True, slots=True)
class ScenarioStatus:
    scenario: Scenario
    layers: Mapping[Layer, LayerStatus]
    idle: bool  # every function that guards it is in an outage
    # What the product of achieved PFDs leaves out, because layers were impaired at the same time.
    overlap_per_year: float = field(default=0.0, compare=False)
    overlap_growth: float = field(default=0.0, compare=False)  # per second, while their states do not change
    cause_doubts: tuple[str, ...] = ()  # why the stated figure of a cause or a layer may not apply now

    def _per_year(self, pfd_of: Callable[[LayerStatus], float | None]) -> float | None:
        total = 0.0
        for cause in self.scenario.causes:
            pfds = [pfd for layer in cause.layers if (pfd := pfd_of(self.layers[layer])) is not None]
            if len(pfds) < len(cause.layers):
                return None
            total += cause.per_year * math.prod(pfds)
        return total

    @property
    def per_year(self) -> float | None:
        return self._per_year(lambda layer: layer.pfd)

    @property
    def per_year_worst(self) -> float | None:
        return self._per_year(lambda layer: layer.pfd_worst)

    @property
    def per_year_achieved(self) -> float | None:
        return self._per_year(lambda layer: layer.pfd_achieved)

    @property
    def least_per_year_achieved(self) -> float:
        """A lower bound: the sum over the causes whose layers are all known."""
        return self._per_year(lambda layer: layer.pfd_achieved or 0.0) or 0.0

    @property
    def is_above_on_average(self) -> bool:
        return self.least_per_year_achieved > self.scenario.tolerable_per_year

    @property
    def is_above_while_impaired(self) -> bool:
        """PFD(t) peaks before every test, so the present frequency is judged only while a layer is impaired."""
        if self.idle or not any(layer.impairments for layer in self.layers.values()):
            return False
        per_year = self.per_year_worst if self.per_year is None else self.per_year
        return per_year is None or per_year > self.scenario.tolerable_per_year

    @property
    def not_verified(self) -> tuple[str, ...]:
        """Why its frequency cannot be shown to be tolerable."""
        layers, worst = self.layers.values(), self.per_year_worst
        reasons = [*self.scenario.not_verified_at(self.per_year_achieved), *self.cause_doubts]
        product, limit = self.least_per_year_achieved, self.scenario.tolerable_per_year
        if product <= limit < product + self.overlap_per_year:
            reasons.append(
                "Two or more of its layers were impaired at the same time. With that, the achieved frequency is "
                f"about {product + self.overlap_per_year:.1e}/y, which is above the tolerable {limit:.2e}/y."
            )
        doubted = [each.name for each in layers if each.pfd_worst != each.pfd]
        if unknown := [each.name for each in layers if each.pfd is None or each.pfd_achieved is None]:
            reasons.append(f"The PFD of {', '.join(unknown)} is not known.")
        elif doubted and not self.idle and (worst is None or worst > self.scenario.tolerable_per_year):
            reasons.append(f"The state of {', '.join(doubted)} is not known.")
        return tuple(reasons)

    @property
    def verdict(self) -> ScenarioVerdict:
        if self.is_above_on_average or self.is_above_while_impaired:
            return "intolerable"
        return "not-verified" if self.not_verified else "tolerable"


def _is_only_overridden(condition: FunctionCondition, at: float) -> bool:
    return len(condition.overrides_within_limit(at)) == len(condition.impairments)


def _layer_status(layer: Layer, function: FunctionStatus | None, outage: LayerOutage | None) -> LayerStatus:
    if layer.pfd is not None:
        impairments, share, unknown, *_ = outage or LayerOutage()
        pfd = 1.0 if impairments else layer.pfd
        return LayerStatus(
            layer.name, pfd, 1.0 if unknown else pfd, with_outage(layer.pfd, share), impairments
        )
    if function is None or not function.condition.in_service:
        return LayerStatus(layer.name, 1.0, 1.0, 1.0)  # retired, or not there yet: no credit
    return LayerStatus(
        layer.name,
        function.pfd,
        function.pfd_worst,
        function.pfd_achieved,
        tuple(Occurrence(str(each), each.since) for each in function.condition.impairments),
        _is_only_overridden(function.condition, function.at),
    )


def _history(
    status: LayerStatus, function: FunctionStatus | None, outage: LayerOutage | None
) -> LayerHistory:
    achieved = status.pfd_achieved or 0.0
    if outage is not None and outage.lost:
        return LayerHistory(achieved, YEAR, np.array([(*span, 1.0) for span in outage.lost]))
    if function is None or function.budget is None:
        return LayerHistory(achieved, YEAR, NO_PERIODS)
    window = function.budget.design.window_hours * HOUR
    periods = periods_within(function.budget.impaired_periods, function.at - window, function.at)
    return LayerHistory(achieved, window, periods)


def _cause_doubts(scenario: Scenario, outages: Mapping[Layer, LayerOutage]) -> Iterator[str]:
    for cause in (cause for cause in scenario.causes if cause.elements):
        outage = outages.get(cause.equipment, LayerOutage())
        if outage.impairments:
            what = ", ".join(each.what for each in outage.impairments)
            yield f"The stated frequency of the cause {cause.name} does not apply now: {what}."
        elif outage.unknown:
            yield f"The state of an element of the cause {cause.name} is not known."


def _late_test_doubts(scenario: Scenario, outages: Mapping[Layer, LayerOutage]) -> Iterator[str]:
    needs = (layer for cause in scenario.causes for layer in (cause.equipment, *cause.layers))
    for layer in dict.fromkeys(needs):
        if late := outages.get(layer, LayerOutage()).late:
            yield f"The stated figure for {layer.name} does not allow for the late test of {', '.join(late)}."


def scenario_status(
    scenario: Scenario, functions: Mapping[str, FunctionStatus], outages: Mapping[Layer, LayerOutage]
) -> ScenarioStatus:
    layers = [layer for cause in scenario.causes for layer in cause.layers]
    guards = [functions[layer.name] for layer in layers if layer.pfd is None and layer.name in functions]
    statuses, histories = {}, {}
    for layer in dict.fromkeys(layers):
        function, outage = functions.get(layer.name), outages.get(layer)
        statuses[layer] = _layer_status(layer, function, outage)
        histories[layer] = _history(statuses[layer], function, outage)
    return ScenarioStatus(
        scenario,
        statuses,
        bool(guards) and all(guard.condition.alarms_held for guard in guards),
        sum(
            cause.per_year * overlap_pfd([histories[each] for each in cause.layers])
            for cause in scenario.causes
        ),
        sum(
            cause.per_year
            * overlap_pfd_per_second(
                [histories[each] for each in cause.layers],
                [statuses[each].pfd_if_impaired for each in cause.layers],
            )
            for cause in scenario.causes
        ),
        (*_cause_doubts(scenario, outages), *_late_test_doubts(scenario, outages)),
    )
