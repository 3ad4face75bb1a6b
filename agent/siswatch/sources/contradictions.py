"""Finds bits that are each read correctly but contradict each other. The usual cause is a missing `invert`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Final, NamedTuple

from siswatch.model.groups import channels_of
from siswatch.model.plant import Plant
from siswatch.model.readings import GOOD
from siswatch.sources.commissioning import SignalCheck

_INVERT: Final = "a bit that is 0 when tripped needs `invert: true`"


class Contradiction(NamedTuple):
    subject: str
    text: str


def contradictions(plant: Plant, checks: Iterable[SignalCheck]) -> Iterator[Contradiction]:
    bits: dict[str, dict[str, bool]] = {}
    for check in checks:
        if check.decoded.quality == GOOD:
            bits.setdefault(check.use.subject, {})[check.use.name] = bool(check.decoded.value)
    for tag in plant.elements:
        if text := _of_valve(bits.get(tag, {})):
            yield Contradiction(tag, text)
    for name, function in plant.functions.items():
        finals = () if function.final is None else channels_of(function.final)
        normal = [_is_normal(bits.get(channel.tag, {})) for channel in finals]
        if bits.get(name, {}).get("tripped") and True in normal and False not in normal:
            yield Contradiction(name, f"it is tripped, and no final element has moved; {_INVERT}")


def _is_normal(bits: Mapping[str, bool]) -> bool | None:
    return bits.get("at_normal", not bits["at_safe"] if "at_safe" in bits else None)


def _of_valve(bits: Mapping[str, bool]) -> str | None:
    if bits.get("at_safe") and bits.get("at_normal"):
        return "both limit switches are on; a switch that reads 0 when it is made needs `invert: true`"
    if bits.get("commanded") and _is_normal(bits):
        return f"it is commanded, and has not moved; {_INVERT}"
    return None
