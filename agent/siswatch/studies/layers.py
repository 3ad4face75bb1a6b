"""Initiating events, protection layers, and the checks that they are independent."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Final, NamedTuple

from siswatch.model.frozen import frozen
from siswatch.model.names import joined
from siswatch.model.plant import Plant
from siswatch.model.shared_points import tags_on_one_point
from siswatch.model.spreads import Chance, Spread

_RARE: Final = 0.5  # a condition that is at least this likely is a mode of operation, and no safeguard


class Mention(NamedTuple):
    """A device in the name of a layer, a cause, their equipment or a tree's event."""

    tag: str
    text: str


@frozen(kw_only=True)
class StudyLayer:
    """One of the plant's functions, unless it has a `pfd` or a `fault_tree`."""

    name: str
    pfd: float | None = None
    fault_tree: str | None = None
    elements: frozenset[str] = frozenset()  # all the equipment that it needs
    listed: frozenset[str] = frozenset()  # that equipment, without what is only in its tree or its function
    mentioned: frozenset[Mention] = frozenset()
    control_system: bool = False
    description: str = ""
    reference: str = ""
    gaps: tuple[str, ...] = ()  # why its figure may be too low, as sentences
    spread: Spread | None = None  # of `pfd`
    needed_layers: tuple[str, ...] = ()  # the other layers that are among its equipment

    @property
    def is_function(self) -> bool:
        return self.pfd is None and self.fault_tree is None


@frozen(kw_only=True)
class Initiator:
    """An initiating event: a frequency, a tree with a frequency, or a frequency times a tree's probability."""

    name: str
    per_year: float | None = None
    fault_tree: str | None = None
    elements: frozenset[str] = frozenset()
    listed: frozenset[str] = frozenset()  # `elements`, without what is only in its tree
    mentioned: frozenset[Mention] = frozenset()
    control_system: bool = False
    description: str = ""
    reference: str = ""
    gaps: tuple[str, ...] = ()  # why its figure may be too low, as sentences
    spread: Spread | None = None  # of `per_year`
    needed_layers: tuple[str, ...] = ()  # the layers that are among its equipment


@frozen
class AccidentPath:
    """One way to an accident: a cause, and the layers that must all fail."""

    per_year: float  # from the joint probability of its layers
    initiator: Initiator
    failed: tuple[StudyLayer, ...]
    per_year_if_independent: float  # the plain product of their figures
    is_exact: bool = True  # otherwise the layers were too complex to solve, and `per_year` is an upper bound
    working: tuple[StudyLayer, ...] = ()
    conditions: tuple[Chance, ...] = ()


class Dependence(NamedTuple):
    fact: str  # such as "A and B share XV-1"
    is_counted: bool = False  # by the joint probability

    @property
    def sentence(self) -> str:
        return f"T{self.fact[1:]}." if self.fact.startswith("the ") else f"{self.fact}."

    def __str__(self) -> str:
        return f"{self.fact}, so they are not independent"


def squeezed(name: str) -> str:
    """The same text for each spelling of one name."""
    return re.sub(r"[\s_-]", "", name.casefold())


def repeated_credit(path: AccidentPath) -> Iterator[str]:
    """A condition that has the name of another condition, or of a layer, lowers the frequency twice."""
    seen = {squeezed(layer.name) for layer in path.failed}
    for each in path.conditions:
        if squeezed(each.name) in seen and each.value < 1:
            yield f"The cause {path.initiator.name} takes credit for {each.name} twice. List it once."
        seen.add(squeezed(each.name))


def conditions_on_equipment(
    plant: Plant, path: AccidentPath, stands_for: Callable[[str], Iterable[str]]
) -> Iterator[str]:
    """A condition is multiplied as if it were independent, so it must name nothing that the rest of its path needs."""
    sources: list[Initiator | StudyLayer] = [path.initiator, *path.failed]
    if not (conditions := rare_conditions(path.conditions)):
        return
    others = [
        (each.name, with_groups(plant, {*equipment(plant, each.elements), *(m.tag for m in each.mentioned)}))
        for each in sources
    ]
    for each in conditions:
        names = with_groups(plant, stands_for(each.name))
        for other, needed in others:
            shared = sorted(name for name in names if squeezed(name) in map(squeezed, needed))
            if shared and squeezed(other) != squeezed(each.name):
                yield (
                    f"The condition {each.name} names {shared[0]} or its function, on which {other} depends too. "
                    f"Make it a layer with {shared[0]} under `elements`, or rename it if it does not depend on that."
                )
        others.append((each.name, names))


def rare_conditions(conditions: Iterable[Chance]) -> list[Chance]:
    """Those that take credit as a safeguard would."""
    return [each for each in conditions if each.value < _RARE]


def with_groups(plant: Plant, names: Iterable[str]) -> set[str]:
    """With the common-cause group of each element, through which it depends on the other members."""
    found = set(names)
    groups = filter(None, map(plant.common_cause_of.get, found))
    return found | {f"the common-cause group {each.name}" for each in groups}


def high_demand(cause: Initiator, demands_per_year: float, layer: str) -> Iterator[str]:
    if demands_per_year > 1:
        yield (
            f"the cause {cause.name} places a demand on {layer} {demands_per_year:.3g} times a year; that is high "
            "demand, for which PFD is not a valid measure"
        )


def _acting_functions(plant: Plant, names: frozenset[str]) -> list[str]:
    """The named functions, and the functions among the effects of any that has no final element."""
    found = sorted(name for name in names if name in plant.functions)
    for name in found:
        effects = plant.acting_effects(name)
        found += [each for each in effects if each in plant.functions and each not in found]
    return found


def needed_functions(plant: Plant, names: frozenset[str]) -> list[str]:
    """The named functions, those through which they act, and the functions that trip any that has no sensors."""
    found = sorted(name for name in names if name in plant.functions)
    for name in found:
        if (function := plant.functions[name]).lacks_leaders_sensors:
            found += [leader for leader in function.leaders if leader not in found]
    return list(dict.fromkeys((*found, *_acting_functions(plant, names))))


def equipment(plant: Plant, names: frozenset[str]) -> set[str]:
    """A function or a common-cause group that is named as equipment stands for all of its elements."""
    groups = (plant.common_causes.get(name) for name in names if name not in plant.elements)
    effects = (each for name in _acting_functions(plant, names) for each in plant.acting_effects(name))
    return {
        *(name for name in names if name not in plant.functions),
        *(tag for name in needed_functions(plant, names) for tag in plant.functions[name].tags),
        *(tag for tag in effects if tag in plant.elements),
        *(tag for group in groups if group for tag in group.members),
    }


def shared_addresses(plant: Plant, members: Iterable[Iterable[str]]) -> Iterator[Dependence]:
    for tags in tags_on_one_point(plant, members):
        yield Dependence(f"{joined(tags)} are read from the same PLC address")


def _only_mentioned(plant: Plant, sources: Sequence[Initiator | StudyLayer]) -> list[set[str]]:
    """For each source, the devices that it names but does not list, so that no figure includes them.

    A name that is the only way to its device is left out, because that name is itself what is shared.
    """
    ways: dict[str, set[str]] = defaultdict(set)
    for source in sources:
        for name in equipment(plant, source.elements):
            ways[squeezed(name)].add(squeezed(name))
        for tag, text in source.mentioned:
            ways[squeezed(tag)].add(squeezed(text))
    found = []
    for source in sources:
        own = {squeezed(name) for name in equipment(plant, source.elements)}
        found.append(
            {
                tag
                for tag, _ in source.mentioned
                if squeezed(tag) not in own
                and (len(ways[squeezed(tag)]) > 1 or _has_fellow(plant, tag, ways))
            }
        )
    return found


def _has_fellow(plant: Plant, tag: str, names: Collection[str]) -> bool:
    """Whether another member of the element's common-cause group is among these squeezed names."""
    group = plant.common_cause_of.get(tag)
    return group is not None and any(each != tag and squeezed(each) in names for each in group.members)


def dependences(
    plant: Plant,
    cause: Initiator,
    layers: Sequence[StudyLayer],
    counted: Sequence[Collection[str]] = (),
    failed: Collection[str] = (),
) -> Iterator[Dependence]:
    """Each reason why multiplying these figures gives too low a frequency.

    `counted` has, for the cause and then each layer, the equipment whose sharing the joint probability counts.
    `failed` is the equipment that the cause has failed in every layer.
    """
    sources: list[Initiator | StudyLayer] = [cause, *layers]
    mentioned = _only_mentioned(plant, sources)
    members = [
        (name, equipment(plant, source.elements) | tags)
        for name, source, tags in zip(
            (f"the cause {cause.name}", *(layer.name for layer in layers)), sources, mentioned, strict=True
        )
    ]
    spellings: dict[str, str] = {}  # "Operator" and "operator" are one person
    users: dict[str, dict[str, None]] = defaultdict(dict)
    group_users: dict[str, dict[str, None]] = defaultdict(dict)
    left_out: set[str] = set()
    for place, (name, elements) in enumerate(members):
        for tag in sorted(elements):
            thing = tag if tag in plant.elements else spellings.setdefault(squeezed(tag), tag)
            users[thing][name] = None
            is_counted = bool(counted) and tag in counted[place] and tag == thing
            if tag in mentioned[place] or (not is_counted and thing not in failed):
                left_out.add(thing)
            if group := plant.common_cause_of.get(tag):
                group_users[words := f"the common-cause group {group.name}"][name] = None
                if tag in mentioned[place] or (not is_counted and tag not in failed):
                    left_out.add(words)
    shared: dict[tuple[tuple[str, ...], bool], list[str]] = defaultdict(list)
    for thing, names in (*users.items(), *group_users.items()):
        shared[tuple(names), thing not in left_out].append(thing)
    latches: dict[str, list[str]] = defaultdict(list)
    for layer in layers:
        if layer.is_function and (latch := plant.functions[layer.name].trip_group):
            latches[latch].append(layer.name)
    for latch, setters in latches.items():
        shared[tuple(setters), False].append(f"the latch {latch}")
    for (sharers, is_counted), things in shared.items():
        if len(sharers) > 1:
            yield Dependence(f"{joined(sharers)} share {', '.join(things)}", is_counted)
    yield from shared_addresses(plant, (elements for _, elements in members))
