"""Flattens a function for the closed formulas: votes in series, whose channels are lists of elements."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from siswatch.model.groups import Channel, Group, Vote
from siswatch.model.plant import CommonCause, Element
from siswatch.reliability.causes import groups_of
from siswatch.reliability.structure import vote_text
from siswatch.reliability.verification.loops import Loop, blocks_of


class CannotExpress(Exception):
    """A closed formula does not fit this function. The message says why."""


class FlatVote(NamedTuple):
    needed: int
    size: int  # how many channels vote; fewer than are listed where only some are exposed
    channels: list[list[Element]]
    groups: list[CommonCause]  # those that fail every channel
    faults_trip: bool = False

    @property
    def failures_to_defeat(self) -> int:
        return self.size - self.needed + 1

    @property
    def text(self) -> str:
        return f"{self.needed}oo{len(self.channels)}"


def flat_votes(loop: Loop) -> list[FlatVote]:
    uses = Counter(channel.tag for channel in loop.function.channels)
    for tag, count in uses.items():
        if count > 1:
            raise CannotExpress(f"{tag} is used in more than one place")
    return [vote for group in loop.function.parts.values() for vote in _flattened(loop, group, False)]


def _flattened(loop: Loop, group: Group, faults_trip: bool) -> Iterator[FlatVote]:
    for block in blocks_of(group):
        if not isinstance(block, Vote):
            yield FlatVote(1, 1, [loop.elements_in(block)], [], faults_trip)
        elif block.needed == len(block.of):
            for item in block.of:
                yield from _flattened(loop, item, block.on_fault == "trip")
        else:
            yield _redundant(loop, block)


def _redundant(loop: Loop, vote: Vote) -> FlatVote:
    if not all(isinstance(block, Channel) for item in vote.of for block in blocks_of(item)):
        raise CannotExpress(f"its {vote_text(vote)} vote has a vote inside it")
    channels = [loop.elements_in(item) for item in vote.of]
    groups = [groups_of(loop.plant, [element.tag for element in channel]) for channel in channels]
    spans = Counter(name for each in groups for name in each)
    for name, span in spans.items():
        if 1 < span < len(channels):
            raise CannotExpress(
                f"common cause {name} covers only some channels of its {vote_text(vote)} vote"
            )
    spanning = [group for name, group in groups[0].items() if spans[name] > 1]
    return FlatVote(vote.needed, vote.exposed or len(channels), channels, spanning, vote.on_fault == "trip")
