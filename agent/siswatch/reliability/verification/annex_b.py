"""The formulas of IEC 61508-6, Annex B, for votes of identical channels.

The standard gives 1oo1, 1oo2, 2oo2, 2oo3 and 1oo3, with one imperfect test. They are written here in the
general form that has those as cases, for any KooN and any number of test depths.
"""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass

from siswatch.model.plant import Element
from siswatch.reliability.verification.channels import CannotExpress, FlatVote, flat_votes
from siswatch.reliability.verification.loops import Loop


@dataclass(slots=True)
class _Rates:
    """A channel's dangerous failures, or the part of them that is common to all channels."""

    lambda_du: float = 0.0
    lambda_dd: float = 0.0
    hidden: float = 0.0  # the sum of rate * the interval of the test that finds it
    repair: float = 0.0  # the sum of rate * mttr

    def add(self, element: Element, du_share: float, dd_share: float, mission_hours: float) -> None:
        undetected, detected = element.lambda_du * du_share, element.lambda_dd * dd_share
        self.lambda_du += undetected
        self.lambda_dd += detected
        self.hidden += undetected * sum(share * hours for share, hours in _depths(element, mission_hours))
        self.repair += (undetected + detected) * element.mttr_hours

    def down_hours(self, failures: int) -> float:
        """The equivalent mean down time: tCE for one failure, tGE for two, tG2E for three."""
        dangerous = self.lambda_du + self.lambda_dd
        return (self.hidden / (failures + 1) + self.repair) / dangerous if dangerous else 0.0

    @property
    def pfd_avg(self) -> float:
        return self.hidden / 2 + self.repair


def _depths(element: Element, mission_hours: float) -> Iterator[tuple[float, float]]:
    """(share of undetected failures, interval of the test that finds them). The rest use the mission time."""
    reached = 0.0
    for test in sorted(element.schedules.values(), key=lambda test: test.interval_hours):
        if test.coverage > reached:
            yield test.coverage - reached, test.interval_hours
            reached = test.coverage
    yield 1 - reached, mission_hours


def pfd_avg(loop: Loop) -> float:
    return min(1.0, sum(_vote(vote, loop.function.mission_hours)[0] for vote in flat_votes(loop)))


def pfh(loop: Loop) -> float:
    return sum(_vote(vote, loop.function.mission_hours)[1] for vote in flat_votes(loop))


def _channel(vote: FlatVote, elements: list[Element], mission_hours: float) -> tuple[_Rates, _Rates]:
    """The channel's total failure rates, and the common-cause part of them."""
    whole, common = _Rates(), _Rates()
    detected = 0.0 if vote.faults_trip else 1.0
    for element in elements:
        if element.pfd:
            raise CannotExpress(f"{element.tag} in its {vote.text} vote has a fixed pfd and no failure rate")
        whole.add(element, 1.0, detected, mission_hours)
        for group in vote.groups:
            if element.tag in group.members:
                common.add(element, group.beta, group.beta_d * detected, mission_hours)
    return whole, common


def _identical_channel(vote: FlatVote, mission_hours: float) -> tuple[_Rates, _Rates]:
    first, *others = (_channel(vote, elements, mission_hours) for elements in vote.channels)
    figures = [*astuple(first[0]), *astuple(first[1])] if others else []
    for whole, common in others:
        if not all(map(math.isclose, figures, [*astuple(whole), *astuple(common)])):
            raise CannotExpress(f"the channels of its {vote.text} vote differ in their rates or tests")
    return first


def _vote(vote: FlatVote, mission_hours: float) -> tuple[float, float]:
    """PFDavg and PFH."""
    if len(vote.channels) == 1 and (fixed := vote.channels[0][0].pfd) is not None:
        return fixed, 0.0
    whole, common = _identical_channel(vote, mission_hours)
    failures = vote.failures_to_defeat
    if failures == 1:
        return vote.size * whole.pfd_avg, vote.size * whole.lambda_du
    own_du = whole.lambda_du - common.lambda_du
    own = own_du + whole.lambda_dd - common.lambda_dd
    # All but the last failure, which any of the `needed` channels that are left can supply.
    on_the_edge = math.prod((vote.size - n + 1) * own * whole.down_hours(n) for n in range(1, failures))
    return (
        on_the_edge * vote.needed * own * whole.down_hours(failures) + common.pfd_avg,
        on_the_edge * vote.needed * own_du + common.lambda_du,
    )
