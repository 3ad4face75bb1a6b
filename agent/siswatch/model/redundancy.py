"""Which redundant votes lack the common-cause data that their PFD depends on."""

from collections import Counter
from collections.abc import Iterator

from siswatch.model.groups import Channel, Vote, channels_of, votes_of
from siswatch.model.plant import Element, Function, Part, Plant
from siswatch.model.units import YEAR_HOURS


def missing_common_causes(plant: Plant, function: Function) -> Iterator[str]:
    """One phrase for each redundant vote whose channels do not all share a group with a significant beta."""
    for part, group in function.parts.items():
        for vote in votes_of(group):
            if vote.is_redundant and (phrase := _missing(plant, part, vote)):
                yield phrase


def _is_one_group(plant: Plant, vote: Vote) -> bool:
    """The usual case: each channel is one device, and all are in one group that has a beta."""
    tags = [item.tag for item in vote.of if isinstance(item, Channel)]
    group = plant.common_cause_of.get(tags[0]) if tags and len(tags) == len(vote.of) else None
    return bool(group and group.beta) and all(plant.common_cause_of.get(tag) is group for tag in tags)


def _missing(plant: Plant, part: Part, vote: Vote) -> str | None:
    def can_fail(tag: str) -> bool:
        element = plant.elements[tag]
        return bool(element.lambda_du or element.lambda_dd or element.pfd)

    if _is_one_group(plant, vote):
        return None
    listed = [dict.fromkeys(channel.tag for channel in channels_of(item)) for item in vote.of]
    uses = Counter(tag for tags in listed for tag in tags)
    # An element in every channel is a single point of failure, and says nothing of the others' beta.
    channels = [own for tags in listed if (own := [t for t in tags if uses[t] < len(listed) and can_fail(t)])]
    if len(channels) < 2:
        return None
    groups = [
        {group.name for tag in tags if (group := plant.common_cause_of.get(tag)) and group.beta}
        for tags in channels
    ]
    spans = Counter(name for names in groups for name in names)
    alone = [
        tags[0] for tags, names in zip(channels, groups, strict=True) if all(spans[n] < 2 for n in names)
    ]
    name = f"{part}: vote {vote.needed}oo{len(vote.of)}"
    if len(alone) == len(channels):
        return f"{name} has no common-cause group{' with a beta above 0' * _has_zero_beta(plant, uses)}"
    if alone:
        return f"{name} has no common-cause group that includes {alone[0]}"
    # A chain of groups is not enough: no event in it fails every channel.
    shared = {name for name, count in spans.items() if count == len(channels)}
    if not shared:
        apart = next(
            (tags for tags, names in zip(channels, groups, strict=True) if not names & groups[0]), None
        )
        joins = f"{channels[0][0]} and {apart[0]}" if apart else "all its channels"
        return f"{name} has no common-cause group that joins {joins}"
    left_out = list(dict.fromkeys(tag for tags in channels if (tag := _main_ungrouped(plant, tags, shared))))
    if len(left_out) > 1:
        return (
            f"{name} has no common-cause group that joins {', '.join(left_out[:-1])} and {left_out[-1]}"
            + (" with every other channel" * (len(left_out) < len(channels)))
        )
    return None


def _weight(element: Element) -> float:
    """Roughly its PFDavg, to compare the elements of one channel."""
    hours = element.proof_test.interval_hours if element.proof_test else YEAR_HOURS
    return element.pfd or element.lambda_du * hours / 2


def _main_ungrouped(plant: Plant, tags: list[str], shared: set[str]) -> str | None:
    """The channel's largest element outside the shared groups, if half or more of its PFD is outside them."""
    weights = {tag: _weight(plant.elements[tag]) for tag in tags}
    outside = {
        tag: weight
        for tag, weight in weights.items()
        if (group := plant.common_cause_of.get(tag)) is None or group.name not in shared
    }
    if not any(outside.values()) or 2 * sum(outside.values()) < sum(weights.values()):
        return None
    return max(outside, key=outside.__getitem__)


def _has_zero_beta(plant: Plant, tags: Counter[str]) -> bool:
    return any(not plant.common_cause_of[tag].beta for tag in tags if tag in plant.common_cause_of)
