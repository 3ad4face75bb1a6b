"""Members of a common-cause group that can make a redundant vote look better than it is.

The common event takes its rate from all the members, and is cleared by the tests of each. So a solenoid that is
grouped with its valve lowers it, and so does a device that is not in service for the whole mission. Crossed
groups, each of one channel's valve and the other's solenoid, lower it too.
"""

import math
from typing import Final

from siswatch.model.frozen import replace
from siswatch.model.groups import Channel, Vote, channels_of, votes_of
from siswatch.model.plant import CommonCause, Element
from siswatch.reliability.causes import groups_of
from siswatch.reliability.verification.loops import Loop
from siswatch.reliability.verification.methods import EXACT

_ROUNDING: Final = 1e-6  # other test dates change the steps of the integration


def _figures(element: Element) -> tuple[float, float]:
    return element.pfd or element.lambda_du, element.lambda_dd


def _redundant_votes(loop: Loop) -> list[Vote]:
    return [vote for part in loop.function.parts.values() for vote in votes_of(part) if vote.is_redundant]


def _is_absent(loop: Loop, member: Element) -> bool:
    """Whether it is outside the function, and out of service for part of the function's mission."""
    if member.tag in loop.function.tags:
        return False
    dates = (loop.function.in_service, *(each.in_service for each in loop.elements))
    start = max((date for date in dates if date is not None), default=math.inf)
    return member.retired is not None or (member.in_service or -math.inf) > start


def _main_members(loop: Loop, group: CommonCause) -> list[Element]:
    """The largest member in each channel of the redundant votes that the group joins."""
    found: list[Element] = []
    for vote in _redundant_votes(loop):
        channels = ([c.tag for c in channels_of(item) if c.tag in group.members] for item in vote.of)
        largest = [max(map(loop.plant.elements.__getitem__, tags), key=_figures) for tags in channels if tags]
        if len(largest) > 1:
            found += largest
    return found


def _diluting(loop: Loop, group: CommonCause) -> list[str]:
    main = _main_members(loop, group)
    if not main or {each.tag for each in main}.issuperset(group.members):
        return []
    least = [min(column) for column in zip(*map(_figures, main), strict=True)]
    others = (loop.plant.elements[tag] for tag in group.members if all(tag != each.tag for each in main))
    return [
        other.tag
        for other in others
        if _is_absent(loop, other)
        or any(own < floor for own, floor in zip(_figures(other), least, strict=True))
    ]


def _uncrossed(loop: Loop, vote: Vote, groups: list[CommonCause]) -> dict[str, str]:
    """Swaps members between crossed groups, so that each group holds comparable devices from each channel."""
    if all(isinstance(item, Channel) for item in vote.of):  # each channel has one device, in one group
        return {}
    channels = [loop.elements_in(item) for item in vote.of]
    rows = []
    for group in groups:
        found = [[each for each in channel if each.tag in group.members] for channel in channels]
        if all(len(members) == 1 for members in found):
            row = [members[0] for members in found]
            is_one_type = row[0].type is not None and all(each.type == row[0].type for each in row)
            if len({each.tag for each in row}) == len(row) and not is_one_type:
                rows.append(row)
    rows.sort(key=lambda row: [_figures(each) for each in row])
    return {
        old.tag: new.tag
        for column in zip(*rows, strict=True)
        for old, new in zip(column, sorted(column, key=_figures), strict=True)
        if old is not new
    }


def _is_uniform(loop: Loop, group: CommonCause) -> bool:
    """The usual case: identical devices, all in this function. Such groups are never diluted or crossed."""
    figures = {_figures(loop.plant.elements[tag]) for tag in group.members}
    return len(figures) == 1 and all(tag in loop.function.tags for tag in group.members)


def undiluted_figure(loop: Loop) -> tuple[float, list[str]] | None:
    """Its exact PFDavg or PFH with those members taken out or moved, and their tags. None unless that is higher."""
    groups = list(groups_of(loop.plant, loop.function.tags).values())
    if all(_is_uniform(loop, group) for group in groups):
        return None
    moved: dict[str, str] = {}
    for vote in _redundant_votes(loop):
        if moved.keys().isdisjoint(swaps := _uncrossed(loop, vote, groups)):
            moved |= swaps
    if moved:
        groups = [
            replace(each, members=tuple(moved.get(tag, tag) for tag in each.members)) for each in groups
        ]
    removed = [tag for group in groups if not _is_uniform(loop, group) for tag in _diluting(loop, group)]
    if not (moved or removed):
        return None
    trimmed = (
        replace(group, members=tuple(t for t in group.members if t not in removed)) for group in groups
    )
    measure = EXACT.pfd_avg if loop.function.mode == "low-demand" else EXACT.pfh
    undiluted, stated = (measure(each) or 0.0 for each in (loop.with_data(groups=trimmed), loop))
    return (undiluted, [*dict.fromkeys((*moved, *removed))]) if undiluted > stated * (1 + _ROUNDING) else None
