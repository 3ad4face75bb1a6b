"""Different tags that are read from one PLC address. They may be one device, so they are not independent."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Final

from siswatch.model.groups import channels_of, votes_of
from siswatch.model.plant import Function, Plant
from siswatch.model.signals import FEEDBACK_SIGNALS, Comparison, Point, Signal, Wired

# Redundant channels may share a command or a trip bit, but each has its own measurement.
_MEASURED: Final = ("value", *FEEDBACK_SIGNALS)
_OF_A_LAYER: Final = (*_MEASURED, "tripped", "commanded")

Address = tuple[Point, int | None, Comparison | None]


def _addresses(places: Iterable[Mapping[str, Signal]], names: Sequence[str]) -> Iterator[Address]:
    for signal in [signals[name] for signals in places for name in names if name in signals]:
        if isinstance(signal, Wired):
            # Each code of a status word may stand for another device. Two limits on one number do not.
            code = signal.comparison if signal.comparison and signal.comparison.test == "equals" else None
            yield signal.point, signal.bit, code


def tags_on_one_point(
    plant: Plant, members: Iterable[Iterable[str]], names: Sequence[str] = _OF_A_LAYER
) -> list[tuple[str, ...]]:
    """Each set of tags that share an address, where no one member (a layer, or a channel) holds them all."""
    held = [{tag for tag in member if tag in plant.elements} for member in members]
    readers: dict[Address, dict[str, None]] = {}
    places = {tag: [plant.elements[tag].signals] for tag in sorted(set().union(*held))}
    users = {user for tag in places for user in plant.functions_using[tag]}
    own = {user: [each for each in plant.functions[user].channels if each.signals] for user in users}
    for tag, signals in places.items():
        for user in plant.functions_using[tag]:
            signals += [each.signals for each in own[user] if each.tag == tag] if own[user] else ()
        for address in _addresses(signals, names):
            readers.setdefault(address, {})[tag] = None
    several = (tags for tags in readers.values() if len(tags) > 1)
    shared = (tuple(tags) for tags in several if not any(each.issuperset(tags) for each in held))
    return list(dict.fromkeys(shared))


def channels_on_one_point(plant: Plant, function: Function) -> Iterator[tuple[str, ...]]:
    """The tags in different channels of a redundant vote that have the same measurement."""
    for vote in (vote for part in function.parts.values() for vote in votes_of(part) if vote.is_redundant):
        channels = ([channel.tag for channel in channels_of(item)] for item in vote.of)
        yield from tags_on_one_point(plant, channels, _MEASURED)
