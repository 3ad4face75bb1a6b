"""The simplified method, which uses one figure for each element: x = lambda_du * interval."""

import statistics

import numpy as np

from siswatch.model.plant import Element
from siswatch.reliability.verification.channels import FlatVote, flat_votes
from siswatch.reliability.verification.loops import Loop


def pfd_avg(loop: Loop) -> float:
    return min(1.0, sum(_vote(vote, loop.function.mission_hours) for vote in flat_votes(loop)))


def _x(element: Element, mission_hours: float) -> float:
    test = element.proof_test or element.overhaul
    return element.lambda_du * (test.interval_hours if test else mission_hours)


def _mean(elements: list[Element], mission_hours: float) -> float:
    return sum(_x(each, mission_hours) / 2 if each.pfd is None else each.pfd for each in elements)


def _vote(vote: FlatVote, mission_hours: float) -> float:
    """Where m failures defeat it: every product of m channels' x, added and divided by m + 1.

    A channel is held as (fixed PFD) + x * s, with s running from 0 to 1 through the interval. The mean of
    s ** m is that 1 / (m + 1), and fixed PFDs simply multiply.
    """
    failures = vote.failures_to_defeat
    worst = sorted(vote.channels, key=lambda channel: -_mean(channel, mission_hours))[: vote.size]
    sums = np.zeros((failures + 1, failures + 1))  # [channels in the set, power of s]
    sums[0, 0] = 1.0
    for channel in worst:
        fixed = sum(element.pfd or 0.0 for element in channel)
        x = sum(_x(element, mission_hours) for element in channel if element.pfd is None)
        smaller = sums[:-1].copy()
        sums[1:] += fixed * smaller
        sums[1:, 1:] += x * smaller[:, :-1]
    total = float(sums[failures] @ (1 / np.arange(1, failures + 2)))
    for group in vote.groups if failures > 1 else ():
        means = [_mean([e for e in channel if e.tag in group.members], mission_hours) for channel in worst]
        total += group.beta * statistics.geometric_mean(means) if min(means) else 0.0
    return total
