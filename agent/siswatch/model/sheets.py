"""A test sheet as the plant file states it, and the values that are measured in a test."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import field
from typing import Final, Literal, NamedTuple

from siswatch.model.frozen import frozen
from siswatch.model.groups import Channel, Group, TripPoint, Vote
from siswatch.model.units import parse_number

Quantity = Literal["trip_point", "stroke_time", "leakage"]
QUANTITIES: Final[tuple[Quantity, ...]] = ("trip_point", "stroke_time", "leakage")
Direction = Literal["above", "below"]

_NUMBER_AND_UNIT: Final = re.compile(r"([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?)\s*(.*)")
_LONGEST_UNIT: Final = 24


class MeasuredValue(NamedTuple):
    value: float
    unit: str  # empty if none was stated

    def __str__(self) -> str:
        return f"{self.value:.6g} {self.unit}".strip()


def parse_measured(text: str) -> MeasuredValue:
    """A number and its unit, such as `56.2 ft`."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip())
    unit = match[2] if match else ""
    if match is None or len(unit) > _LONGEST_UNIT or not unit.isprintable() or re.match(r"[-+.,0-9]", unit):
        raise ValueError(f"{text[:60]!r} is not a number with a unit; write it like 56.2 ft")
    if not math.isfinite(value := parse_number(match[1])):
        raise ValueError(f"{text!r} is too large")
    return MeasuredValue(value, unit)


def is_same_unit(one: str, other: str) -> bool:
    """Spaces and letter case do not count, except where the case tells milli from mega."""
    one, other = ("".join(each.split()) for each in (one, other))
    return one.casefold() == other.casefold() and {one[:1], other[:1]} != {"m", "M"}


@frozen
class PassLimit:
    """The values that pass, ends included. A tolerance is on each side of the function's set point."""

    low: float | None = None
    high: float | None = None
    tolerance: float | None = None
    tolerance_share: float | None = None  # of the set point
    unit: str = ""


@frozen
class ProofTestSheet:
    procedure: str = ""
    revision: str = ""
    steps: tuple[str, ...] = ()
    limits: Mapping[Quantity, PassLimit] = field(default_factory=dict)
    required: bool = False  # a pass needs every step, and a value for every limit


def channels_with_trip(
    group: Group | None, trip: TripPoint | None = None
) -> Iterator[tuple[Channel, TripPoint]]:
    """Each channel that has a trip point, with that of its nearest vote."""
    if isinstance(group, Channel):
        if trip is not None:
            yield group, trip
    elif group is not None:
        for item in group.of:
            yield from channels_with_trip(item, (group.trip if isinstance(group, Vote) else None) or trip)
