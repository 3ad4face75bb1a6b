"""Members of a common-cause group that can make a redundant vote look better than it is.

The common event takes its rate from all the members, and is cleared by the tests of each. So a solenoid that is
grouped with its valve lowers it, and so does a retired device that is no longer tested.
"""

from dataclasses import replace

from siswatch.model.groups import votes_of
from siswatch.model.plant import CommonCause, Element
from siswatch.reliability.causes import groups_of
from siswatch.reliability.verification.loops import Loop


def _figures(element: Element) -> tuple[float, float]:
    return element.pfd or element.lambda_du, element.lambda_dd


def _main_members(loop: Loop, group: CommonCause) -> list[Element]:
    """The largest member in each channel of the redundant votes that the group joins."""
    found: list[Element] = []
    for vote in (vote for part in loop.function.parts.values() for vote in votes_of(part)):
        channels = ([e for e in loop.elements_in(item) if e.tag in group.members] for item in vote.of)
        largest = [max(members, key=_figures) for members in channels if members]
        if vote.is_redundant and len(largest) > 1:
            found += largest
    return found


def _diluting(loop: Loop, group: CommonCause) -> list[str]:
    main = _main_members(loop, group)
    if not main:
        return []
    least = [min(column) for column in zip(*map(_figures, main), strict=True)]
    others = (loop.plant.elements[tag] for tag in group.members if all(tag != each.tag for each in main))
    return [
        other.tag
        for other in others
        if (other.retired is not None and other.tag not in loop.function.tags)
        or any(own < floor for own, floor in zip(_figures(other), least, strict=True))
    ]


def without_diluting_members(loop: Loop) -> tuple[Loop, list[str]] | None:
    """The design with those members taken out of their groups, and their tags. None if there are none."""
    groups = groups_of(loop.plant, loop.function.tags).values()
    tags = [tag for group in groups for tag in _diluting(loop, group)]
    if not tags:
        return None
    trimmed = (replace(group, members=tuple(t for t in group.members if t not in tags)) for group in groups)
    return loop.with_data(groups=trimmed), tags
