"""The changes that could be made to a design. Each lever is one kind of change, from small to large."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Final, Literal, NamedTuple

from siswatch.model.frozen import replace
from siswatch.model.groups import Channel, Group, Series, Vote, channels_of
from siswatch.model.names import joined
from siswatch.model.plant import CommonCause, Element, Part, Schedule
from siswatch.model.units import YEAR_HOURS
from siswatch.reliability.structure import vote_text
from siswatch.reliability.verification.loops import Loop, blocks_of

ChangeKind = Literal["interval", "coverage", "partial_stroke", "vote"]

MONTH_HOURS: Final = YEAR_HOURS / 12
ASSUMED_BETA: Final = 0.1  # between an element and its copy, unless it is in a group already
ASSUMED_STROKE_COVERAGE: Final = 0.6
_MONTHS: Final = (120, 96, 72, 60, 48, 36, 24, 18, 12, 9, 6, 4, 3, 2, 1)
_STROKE_MONTHS: Final = (12, 6, 3, 1)
_COVERAGES: Final = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99, 1.0)
_BLOCKS_TRIED: Final = 3  # in each part, those with the largest share


class Change(NamedTuple):
    kind: ChangeKind
    tags: tuple[str, ...]
    to: float | str  # hours, a coverage, or a vote
    description: str
    apply: Callable[[Loop], Loop]


Lever = list[Change]


def interval_text(hours: float) -> str:
    """Formats an interval as it is written in a plant file."""
    for unit_hours, unit in ((YEAR_HOURS, "y"), (MONTH_HOURS, "mo"), (24, "d")):
        if hours >= unit_hours and abs(hours / unit_hours - round(hours / unit_hours)) < 1e-9:
            return f"{hours / unit_hours:.0f}{unit}"
    return f"{hours:g}h"


def listed(names: Sequence[str], most: int = 4) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} more"
    return joined(names)


@lru_cache(maxsize=256, typed=True)  # a plant has few different schedules
def every(test: Schedule, hours: float) -> Schedule:
    """The same test at another interval, staggered as before."""
    first = None if test.first_hours is None else test.first_hours * hours / test.interval_hours
    return replace(test, interval_hours=hours, first_hours=first)


def levers(loop: Loop, shares: dict[str, float]) -> list[Lever]:
    """The possible changes. Test changes come first, so that an added channel copies the changed tests."""
    parts = {part: loop.elements_in(group) for part, group in loop.function.parts.items()}
    scopes = [[element for element in elements if element.lambda_du] for elements in parts.values()]
    scopes = [scope for scope in scopes if scope]
    if len(scopes) > 1:
        scopes.append([element for element in loop.elements if element.lambda_du])
    found = [
        *(_lever("interval", scope, [n * MONTH_HOURS for n in _MONTHS], _tested_every) for scope in scopes),
        *(_lever("coverage", scope, _COVERAGES, _covered_to) for scope in scopes),
        _lever(
            "partial_stroke",
            parts.get("final", []),
            [n * MONTH_HOURS for n in _STROKE_MONTHS],
            _stroked_every,
        ),
        *(lever for part in parts for lever in _vote_levers(loop, part, shares)),
    ]
    distinct = {tuple(change.description for change in lever): lever for lever in found if lever}
    return list(distinct.values())


def _tested_every(element: Element, hours: float) -> Element | None:
    test = element.proof_test
    if test is not None and test.interval_hours <= hours:
        return None
    return replace(element, proof_test=every(test, hours) if test else Schedule(hours))


def _covered_to(element: Element, coverage: float) -> Element | None:
    test = element.proof_test
    if test is None or test.coverage >= coverage:
        return None
    return replace(element, proof_test=replace(test, coverage=coverage))


def _stroked_every(element: Element, hours: float) -> Element | None:
    test = element.partial_test or element.proof_test
    if not element.lambda_du or test is None or test.interval_hours <= hours:
        return None
    if element.partial_test is not None:
        return replace(element, partial_test=every(test, hours))
    return replace(element, partial_test=Schedule(hours, min(ASSUMED_STROKE_COVERAGE, test.coverage)))


Edit = Callable[[Element, float], Element | None]  # None if the element needs no change


def _lever(kind: ChangeKind, elements: list[Element], steps: Sequence[float], edit: Edit) -> Lever:
    lever = []
    for step in steps:
        changed = [element for element in elements if edit(element, step)]
        if changed:
            tags = tuple(element.tag for element in changed)
            lever.append(
                Change(kind, tags, step, _words(kind, changed, step), partial(_edited, edit, tags, step))
            )
    return lever


def _edited(edit: Edit, tags: tuple[str, ...], step: float, loop: Loop) -> Loop:
    return loop.with_data(filter(None, (edit(loop.plant.elements[tag], step) for tag in tags)))


def _words(kind: ChangeKind, elements: list[Element], step: float) -> str:
    names = listed([element.tag for element in elements])
    if kind == "coverage":
        return f"raise the proof-test coverage of {names} to {step:.0%}"
    if kind == "interval":
        new = any(element.proof_test is None for element in elements)
        return f"proof-test {names} every {interval_text(step)}" + (" (100% coverage assumed)" if new else "")
    new = any(element.partial_test is None for element in elements)
    assumed = f" ({ASSUMED_STROKE_COVERAGE:.0%} coverage assumed)" if new else ""
    return f"partial-stroke {names} every {interval_text(step)}{assumed}"


def _vote_levers(loop: Loop, part: Part, shares: dict[str, float]) -> Iterator[Lever]:
    whole = loop.function.parts[part]
    blocks = sorted(blocks_of(whole), key=lambda block: -sum(shares[c.tag] for c in channels_of(block)))
    for block in [*blocks[:_BLOCKS_TRIED], *([whole] if len(blocks) > 1 else [])]:
        # A 2oo2 of valves is two lines that must both close: a third valve, or a lower K, means nothing.
        widens = isinstance(block, Vote) and (part != "final" or block.needed == 1)
        vote = block if isinstance(block, Vote) and widens else Vote(1, (block,))
        yield [_vote_change(loop, part, block, vote, vote.needed, added) for added in (1, 2)]
        if vote.needed > 1 and part == "sensors":
            yield [_vote_change(loop, part, block, vote, vote.needed - 1, 0)]


def _vote_change(loop: Loop, part: Part, block: Group, vote: Vote, needed: int, added: int) -> Change:
    tags = tuple(element.tag for element in loop.elements_in(block))
    to = f"{needed}oo{len(vote.of) + added}"
    words = f"vote {listed(tags)} {to} in place of {vote_text(vote)}"
    if added:
        copied = [element.tag for element in loop.elements_in(vote.of[-1])]
        ungrouped = any(tag not in loop.plant.common_cause_of for tag in copied)
        words = f"add {('a channel', 'two channels')[added - 1]} like {listed(copied)}, and vote {to}"
        words += f" with {vote.exposed + added} exposed" if vote.exposed else ""
        words += f" (beta {ASSUMED_BETA:.0%} assumed)" if ungrouped else ""
    # A copy is not independent of its original, so the claim holds only for redundancy that is there already.
    has_redundancy = vote.is_redundant and len(tags) == sum(len(loop.elements_in(item)) for item in vote.of)
    changed = replace(vote, needed=needed, independent=vote.independent and (has_redundancy or not added))
    return Change("vote", tags, to, words, partial(_revoted, part, block, changed, added))


def _revoted(part: Part, block: Group, vote: Vote, added: int, loop: Loop) -> Loop:
    for _ in range(added):
        loop, copy = _with_copy(loop, vote.of[-1])
        vote = replace(vote, of=(*vote.of, copy), exposed=vote.exposed and vote.exposed + 1)
        loop = loop.with_part(part, _substituted(loop.function.parts[part], block, vote))
        block = vote
    return loop.with_part(part, _substituted(loop.function.parts[part], block, vote))


def _substituted(group: Group, old: Group, new: Group) -> Group:
    if group is old:
        return new
    if isinstance(group, Series):
        items = tuple(_substituted(item, old, new) for item in group.of)
        return group if items == group.of else Series(items)
    return group


def _with_copy(loop: Loop, channel: Group) -> tuple[Loop, Group]:
    """Adds a twin of each of the channel's elements, in common cause with it."""
    twins: dict[str, Element] = {}
    groups: dict[str, CommonCause] = {}
    for element in loop.elements_in(channel):
        names = (f"{element.tag} copy {number}" for number in itertools.count(1))
        twin = twins[element.tag] = replace(
            element, tag=next(n for n in names if n not in loop.plant.elements)
        )
        group = loop.plant.common_cause_of.get(element.tag) or CommonCause(
            f"{twin.tag} group", (element.tag,), ASSUMED_BETA, ASSUMED_BETA / 2
        )
        group = groups.get(group.name, group)
        groups[group.name] = replace(group, members=(*group.members, twin.tag))
    return loop.with_data(twins.values(), groups.values()), _renamed(channel, twins)


def _renamed(group: Group, twins: dict[str, Element]) -> Group:
    if isinstance(group, Channel):
        return Channel(twins[group.tag].tag)
    return replace(group, of=tuple(_renamed(item, twins) for item in group.of))
