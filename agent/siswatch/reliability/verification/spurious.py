"""How often a function trips with no demand: any member of a list trips it, and K channels trip a KooN."""

import numpy as np

from siswatch.model.groups import Channel, Group, Series, Vote
from siswatch.reliability.causes import common_part, own_lambda_dd
from siswatch.reliability.failure_law import failure_probability
from siswatch.reliability.formula import FIRST_EVENT, NEVER, Formula, any_of, at_least
from siswatch.reliability.shape import interned
from siswatch.reliability.verification.loops import Loop


class _Trips:
    """Numbers the failures that vote to trip, each with its rate and duration."""

    def __init__(self, loop: Loop) -> None:
        self._plant = loop.plant
        self._numbers: dict[tuple[str, str], int] = {}
        self.events: list[tuple[float, float]] = []

    def formula(self, group: Group, faults_trip: bool = False) -> Formula:
        if isinstance(group, Channel):
            return self._channel(group.tag, faults_trip)
        if isinstance(group, Vote):
            return at_least(group.needed, [self.formula(item, group.on_fault == "trip") for item in group.of])
        return any_of([self.formula(item, faults_trip) for item in group.of])

    def _channel(self, tag: str, faults_trip: bool) -> Formula:
        element = self._plant.elements[tag]
        causes = [self._event("safe", tag, element.lambda_s, element.mttr_hours)]
        if faults_trip:
            if (group := self._plant.common_cause_of.get(tag)) is not None:
                common = common_part(self._plant, group)
                causes.append(self._event("common", group.name, common.lambda_dd, common.mttr_hours))
            causes.append(
                self._event("detected", tag, own_lambda_dd(self._plant, element), element.mttr_hours)
            )
        return any_of(causes)

    def _event(self, kind: str, name: str, rate: float, lasts_hours: float) -> int:
        if rate == 0:
            return NEVER
        if (kind, name) not in self._numbers:
            self._numbers[kind, name] = FIRST_EVENT + len(self.events)
            self.events.append((rate, lasts_hours))
        return self._numbers[kind, name]


def spurious_trip_rate(loop: Loop) -> float | None:
    """Per hour. None when no element states a rate that could trip it."""
    trips = _Trips(loop)
    formula = trips.formula(Series(tuple(loop.function.parts.values())))
    if not trips.events:
        return None
    rates, lasts_hours = np.array(trips.events).T
    q = failure_probability(rates, lasts_hours)
    return float(interned(formula, len(rates)).frequency(q[:, None], rates)[0])
