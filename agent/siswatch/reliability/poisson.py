"""Poisson probabilities, which compare a count of trips or failures with the rate that the design assumes.

Importing scipy.special takes about 0.2 s and 27 MiB. The agent and `status` must not pay that on an ordinary plant,
so it is imported only when no short formula and no simple bound gives the answer.
"""

import math
from typing import Final

SIGNIFICANCE: Final = 0.01
FEWEST_TO_JUDGE: Final = 2  # one event is never evidence against a rate
_MOST_SUMMED: Final = 30  # `status` shows the tail of ten years' trips, which is seldom more than this


def _probability_of(count: int, mean: float) -> float:
    return math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))


def poisson_tail(count: int, mean: float) -> float:
    """The probability of `count` events or more."""
    if count == 0 or mean <= 0:
        return float(count == 0)
    if count <= _MOST_SUMMED:
        return max(0.0, 1 - math.fsum(_probability_of(fewer, mean) for fewer in range(count)))
    from scipy.special import gammainc

    return float(gammainc(count, mean))


def is_more_than_chance(count: int, mean: float) -> bool:
    """Whether the count is too high for this mean: two or more, with a tail probability under 1 %."""
    if count < FEWEST_TO_JUDGE or count <= mean:  # up to the mean, the tail is at least a half
        return False
    if mean <= 0:
        return True
    # The tail is at least its first term, and at most the geometric series that starts with its first two.
    first = _probability_of(count, mean)
    if first >= SIGNIFICANCE:
        return False
    return first / (1 - mean / (count + 1)) < SIGNIFICANCE or poisson_tail(count, mean) < SIGNIFICANCE


def poisson_upper_mean(count: int, confidence: float) -> float:
    """The upper confidence bound on the mean, after `count` events: chi²(confidence; 2 count + 2) / 2."""
    if count == 0:
        return -math.log1p(-confidence)
    from scipy.special import gammaincinv

    return float(gammaincinv(count + 1, confidence))
