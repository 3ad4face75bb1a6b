"""How a function's elements are put together: channels, lists and votes, nested."""

from collections.abc import Iterator, Mapping
from dataclasses import field
from typing import Final, Literal

from siswatch.model.frozen import frozen
from siswatch.model.signals import Signal

_NO_SIGNALS: Final[Mapping[str, Signal]] = {}  # shared, because few channels have any

BypassRule = Literal["no-vote", "drop"]
FaultRule = Literal["no-vote", "drop", "trip"]
UnarmedRule = Literal["no-vote", "drop", "trip", "no-hazard"]


@frozen
class ApprovedLimit:
    """The value that a limit in the PLC must have."""

    value: float
    rounding: float = 0.0  # how far from it the nearest number is that the PLC can store

    def matches(self, reading: float) -> bool:
        return abs(reading - self.value) <= self.rounding


@frozen
class TripPoint:
    """The trip limit. A channel votes to trip when its value is at or beyond the limit."""

    above: float | Signal | None = None
    below: float | Signal | None = None
    delay_seconds: float = 0.0
    tolerance: float = 0.0  # a value this close to the limit raises no mismatch
    approved_above: ApprovedLimit | None = None  # only for a limit that is a signal
    approved_below: ApprovedLimit | None = None
    calculated: tuple[str, ...] = ()  # the sides whose limit the PLC calculates, so that it may move


@frozen
class Deviation:
    limit: float
    for_seconds: float = 0.0


@frozen
class Channel:
    tag: str
    signals: Mapping[str, Signal] = field(
        default_factory=lambda: _NO_SIGNALS
    )  # those that belong to this function alone


@frozen
class Series:
    """A group in which every item must work."""

    of: tuple["Group", ...]


@frozen
class Vote:
    """`needed` of the items must work. Its rules apply to each element whose nearest vote it is."""

    needed: int
    of: tuple["Group", ...]
    on_bypass: BypassRule = "no-vote"
    on_fault: FaultRule = "no-vote"
    exposed: int | None = None
    trip: TripPoint | None = None  # also for nested votes that have none of their own
    deviation: Deviation | None = None
    on_unarmed: UnarmedRule | None = None  # as stated in the file; `unarmed_rule` is the one that applies
    independent: bool = False  # the site has shown that the channels share no systematic fault

    @property
    def is_redundant(self) -> bool:
        return self.needed < (self.exposed or len(self.of))

    @property
    def unarmed_rule(self) -> UnarmedRule:
        """What the PLC does with a channel that is not armed while its function is."""
        return self.on_unarmed or self.on_bypass


Group = Channel | Series | Vote


def channels_of(group: Group) -> Iterator[Channel]:
    if isinstance(group, Channel):
        yield group
        return
    for item in group.of:
        if isinstance(item, Channel):  # most are, and need no generator of their own
            yield item
        else:
            yield from channels_of(item)


def votes_of(group: Group) -> Iterator[Vote]:
    """Every vote in the group, outermost first."""
    if isinstance(group, Vote):
        yield group
    if not isinstance(group, Channel):
        for item in group.of:
            if not isinstance(item, Channel):
                yield from votes_of(item)
