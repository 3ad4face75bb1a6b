"""How uncertain an input is."""

from collections.abc import Iterable
from typing import Final, Literal, NamedTuple

from siswatch.model.frozen import frozen

SpreadKind = Literal[
    "rate", "frequency", "probability", "coverage"
]  # a rate is per hour, a frequency per year

SCORE_OF_95: Final = 1.6448536269514722  # the standard normal score of the 95th percentile


@frozen
class Spread:
    """Its values rise with the risk, so those of a coverage are the share that the test misses."""

    name: str  # inputs with the same name share one draw
    key: str  # what it belongs to, such as "lambda_du" or "proof"
    kind: SpreadKind
    stated: float  # the value that every other figure uses
    low: float  # the 5th percentile
    median: float
    high: float  # the 95th percentile


def spread_of(spreads: Iterable[Spread], key: str) -> Spread | None:
    return next((each for each in spreads if each.key == key), None)


class Chance(NamedTuple):
    """The probability of a condition. With `negated`, the path needs the condition to be false."""

    stated: float
    spread: Spread | None = None
    negated: bool = False
    name: str = ""

    @property
    def value(self) -> float:
        return 1 - self.stated if self.negated else self.stated
