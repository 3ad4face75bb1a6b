"""Builds a function's structure for any set of bypassed, unarmed or faulty channels."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from enum import IntFlag
from functools import lru_cache
from operator import attrgetter
from types import MappingProxyType
from typing import Any, Final, NamedTuple

from siswatch.model.groups import Channel, Group, Series, Vote, votes_of
from siswatch.model.plant import Function, Part, Plant
from siswatch.reliability.causes import groups_of, placed_channels
from siswatch.reliability.formula import (
    ALWAYS,
    FIRST_EVENT,
    NEVER,
    AtLeast,
    Exposed,
    Formula,
    any_of,
    still_needed,
    vote_fails,
)
from siswatch.reliability.limits import TooComplex
from siswatch.reliability.shape import Shape, interned

__all__ = [
    "Condition",
    "Shape",
    "TooComplex",
    "VoteLeft",
    "shape_of",
    "tags_without_hazard",
    "votes_left",
    "worst_cases",
]


class Condition(IntFlag):
    """What is wrong with a channel. It may have several, and `_effect` says which one its vote follows."""

    HEALTHY = 0
    FAULT = 1
    UNARMED = 2
    BYPASSED = 4
    LOST = 8  # no vote, whatever the rules say: failed, forced or jumpered; or a `worst_cases` bound


class VoteLeft(NamedTuple):
    part: Part
    designed: str  # "2oo3"
    left: str  # "2oo2", "tripped" or "defeated"


Conditions = Mapping[str, Condition]
# All that a group's structure depends on: an element's place in its function's tags, or else the items
# and, for a vote, the values of _VOTE_RULES.
_Outline = int | tuple[tuple["_Outline", ...], tuple[Any, ...] | None]
# Named by what is left out, so that a new rule counts without being listed.
_VOTE_RULES: Final = tuple(
    each.name for each in fields(Vote) if each.name not in {"of", "trip", "deviation", "independent"}
)
_rules_of: Final = attrgetter(*_VOTE_RULES)

ALL_HEALTHY: Final[Conditions] = MappingProxyType({})
MAX_WORST_CASES: Final = 32


def vote_text(vote: Vote) -> str:
    return f"{vote.needed}oo{len(vote.of)}"


def shape_of(plant: Plant, function: Function, conditions: Conditions = ALL_HEALTHY) -> Shape:
    """Its events are those of `causes.basic_events`, in that order."""
    tags, group_of = function.tags, plant.common_cause_of
    numbers = {name: number for number, name in enumerate(groups_of(plant, tags), FIRST_EVENT + len(tags))}
    commons = tuple([numbers[group_of[tag].name] if tag in group_of else None for tag in tags])
    places = {tag: place for place, tag in enumerate(tags)}
    parts = tuple([_outline(part, places) for part in function.parts.values()])
    states = tuple(map(conditions.get, tags)) if conditions else ()
    try:
        return _shared_shape(parts, commons, states)
    except TooComplex as error:
        raise TooComplex(f"function {function.name}: {error}") from None


def _shape(
    whole: Series, tags: Sequence[str], commons: Sequence[int | None], conditions: Conditions
) -> Shape:
    """`commons` has the number of each tag's common-cause event."""
    causes: dict[str, Formula] = {
        tag: number if common is None else AtLeast(1, (common, number))
        for number, (tag, common) in enumerate(zip(tags, commons, strict=True), FIRST_EVENT)
    }
    defeated = conditions and _condition_of(whole, conditions)
    formula = ALWAYS if defeated else _failure(whole, causes.__getitem__, conditions)
    return interned(formula, len(tags) + len(set(commons) - {None}))


def _outline(group: Group, places: Mapping[str, int]) -> _Outline:
    if isinstance(group, Channel):
        return places[group.tag]
    items = tuple([_outline(item, places) for item in group.of])
    return items, (_rules_of(group) if isinstance(group, Vote) else None)


def _group_of(outline: _Outline) -> Group:
    if isinstance(outline, int):
        return Channel(str(outline))
    items, rules = outline
    groups = tuple(map(_group_of, items))
    return Series(groups) if rules is None else Vote(of=groups, **dict(zip(_VOTE_RULES, rules, strict=True)))


@lru_cache(maxsize=1024)  # a plant has few different structures
def _shared_shape(
    parts: tuple[_Outline, ...], commons: tuple[int | None, ...], states: tuple[Condition | None, ...]
) -> Shape:
    tags = [str(place) for place in range(len(commons))]
    conditions = {tag: state for tag, state in zip(tags, states, strict=False) if state is not None}
    return _shape(Series(tuple(map(_group_of, parts))), tags, commons, conditions)


def votes_left(function: Function, conditions: Conditions) -> list[VoteLeft]:
    """Every vote, by part and outermost first."""
    return [
        VoteLeft(part, vote_text(vote), _text_left(vote, conditions))
        for part, group in function.parts.items()
        for vote in votes_of(group)
    ]


def _direct_tags(item: Group) -> Iterator[str]:
    """The elements that take this item out of its vote: all but those inside a further vote."""
    if isinstance(item, Channel):
        yield item.tag
    elif isinstance(item, Series):
        for member in item.of:
            yield from _direct_tags(member)


def _condition_of(item: Group, conditions: Conditions) -> Condition:
    found = Condition.HEALTHY
    for tag in _direct_tags(item):
        if tag in conditions:
            found |= conditions[tag]
    return found


def _effect(vote: Vote | None, condition: Condition) -> str:
    """What a channel does in its vote. A bypass decides first, then not being armed, then a fault."""
    if condition == Condition.HEALTHY:
        return "votes"
    if vote is None or Condition.LOST in condition:
        return "no-vote"
    if Condition.BYPASSED in condition:
        return vote.on_bypass
    if Condition.UNARMED not in condition:
        return vote.on_fault
    if vote.unarmed_rule != "no-hazard":
        return vote.unarmed_rule
    # The channel cannot vote to trip, so `on_fault: trip` gives no credit. Other rules still see a fault.
    return vote.on_fault if Condition.FAULT in condition and vote.on_fault != "trip" else "votes"


def tags_without_hazard(function: Function) -> frozenset[str]:
    """The elements that do not impair the function when not armed: each of their votes says `no-hazard`."""
    places = [place for part in function.parts.values() for place in placed_channels(part)]
    impairing = {each.tag for each, vote in places if vote is None or vote.unarmed_rule != "no-hazard"}
    return frozenset(function.tags) - impairing


def _tally(
    vote: Vote, cause_of: Callable[[str], Formula], conditions: Conditions
) -> tuple[int, int, list[Formula]]:
    """Returns how many items are dropped, how many vote to trip, and the failure formula of each other item."""
    dropped, tripped, items = 0, 0, []
    for item in vote.of:
        effect = _effect(vote, _condition_of(item, conditions)) if conditions else "votes"
        if effect == "drop":
            dropped += 1
        elif effect == "trip":
            tripped += 1
        else:
            items.append(_failure(item, cause_of, conditions) if effect == "votes" else ALWAYS)
    return dropped, tripped, items


def _failure(group: Group, cause_of: Callable[[str], Formula], conditions: Conditions) -> Formula:
    if isinstance(group, Channel):
        return cause_of(group.tag)
    if isinstance(group, Series):
        return any_of([_failure(item, cause_of, conditions) for item in group.of])
    dropped, tripped, items = _tally(group, cause_of, conditions)
    whole = vote_fails(group.needed, dropped, tripped, items)
    if group.exposed is None or group.exposed >= len(group.of) or whole in (NEVER, ALWAYS):
        return whole
    dead = items.count(ALWAYS)
    if dead > group.exposed - group.needed or dead + dropped >= group.exposed:
        return ALWAYS
    return Exposed(group.needed, group.exposed, dropped, tripped, tuple(items))


def _text_left(vote: Vote, conditions: Conditions) -> str:
    def any_event(_tag: str) -> Formula:
        return FIRST_EVENT

    failure = _failure(vote, any_event, conditions)
    if failure in (NEVER, ALWAYS):
        return "defeated" if failure == ALWAYS else "tripped"
    dropped, tripped, items = _tally(vote, any_event, conditions)
    tripped += items.count(NEVER)
    voting = len(items) - items.count(NEVER) - items.count(ALWAYS)
    return f"{still_needed(vote.needed, dropped, tripped)}oo{voting}"


def worst_cases(function: Function, possible: Mapping[str, frozenset[Condition]]) -> list[Conditions]:
    """A few mappings, of which one has the highest PFD that these possibilities allow.

    A tag that is not listed is healthy. Past MAX_WORST_CASES, which takes many `drop` votes or shared
    channels all in doubt, the answer is one mapping with those channels LOST: a bound from above.
    """
    options = {tag: sorted(possible[tag]) for tag in function.tags if tag in possible}
    doubtful = [tag for tag, conditions in options.items() if len(conditions) > 1]
    known = {tag: conditions[0] for tag, conditions in options.items()}
    if not doubtful:
        return [known]
    bound: list[Conditions] = [known | dict.fromkeys(doubtful, Condition.LOST)]
    whole = Series(tuple(function.parts.values()))
    shared = _shared_options(whole, {tag: options[tag] for tag in doubtful})
    if math.prod(map(len, shared.values())) > MAX_WORST_CASES:
        return bound
    cases: list[Conditions] = []
    for settled in itertools.product(*shared.values()):
        left = options | {tag: [condition] for tag, condition in zip(shared, settled, strict=True)}
        unvoted = {tag: left[tag][-1] for tag in _direct_tags(whole) if tag in left}
        by_vote = [_worst_for_vote(vote, left) for vote in votes_of(whole)]
        if len(cases) + math.prod(map(len, by_vote)) > MAX_WORST_CASES:
            return bound
        for picks in itertools.product(*by_vote):
            cases.append(unvoted | {tag: condition for pick in picks for tag, condition in pick.items()})
    return cases


def _shared_options(whole: Group, options: Mapping[str, list[Condition]]) -> dict[str, list[Condition]]:
    """The conditions to try for each element that is used in several places, where the worst may differ."""
    places = list(placed_channels(whole))
    uses = Counter(channel.tag for channel, _ in places)
    forgiven = {channel.tag for channel, vote in places if _effect(vote, Condition.BYPASSED) != "no-vote"}
    return {
        tag: conditions[-1:] if conditions[-1] >= Condition.BYPASSED and tag not in forgiven else conditions
        for tag, conditions in options.items()
        if uses[tag] > 1
    }


def _worst_for_vote(vote: Vote, options: Mapping[str, Sequence[Condition]]) -> list[dict[str, Condition]]:
    """No-vote is the worst that a channel can do, and trip the best. Drops help until K is 1 and harm
    after that, so the worst has as few of them as can be, or as many."""
    reachable = [_ways_to_effects(vote, item, options) for item in vote.of]
    fewest = [next(e for e in ("no-vote", "votes", "drop", "trip") if e in ways) for ways in reachable]
    most = [next(e for e in ("no-vote", "drop", "votes", "trip") if e in ways) for ways in reachable]
    candidates = [fewest, most]
    none_left = not {"votes", "trip"} & set(most)
    down_to_one = vote.exposed is None and fewest.count("drop") >= vote.needed - 1
    if fewest == most or none_left or down_to_one:
        candidates = [most]
    elif most.count("drop") < vote.needed:
        candidates = [fewest]
    return [
        {tag: c for ways, effect in zip(reachable, effects, strict=True) for tag, c in ways[effect].items()}
        for effects in candidates
    ]


def _ways_to_effects(
    vote: Vote, item: Group, options: Mapping[str, Sequence[Condition]]
) -> dict[str, dict[str, Condition]]:
    """For each effect that the item can have on its vote, conditions of its elements that give it."""
    reachable: dict[Condition, dict[str, Condition]] = {Condition.HEALTHY: {}}
    for tag in dict.fromkeys(tag for tag in _direct_tags(item) if tag in options):
        reachable = {
            together | condition: chosen | {tag: condition}
            for together, chosen in reachable.items()
            for condition in options[tag]
        }
    return {_effect(vote, together): chosen for together, chosen in reachable.items()}
