"""Which requests read a unit's points: as few as its limits and the holes in its map allow.

A value is never split between requests. A request that is refused for its addresses is halved until
the cause is found: a value that does not exist, or a hole that no request may cross.
"""

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from siswatch.model.signals import ModbusPoint, Table
from siswatch.model.sources import ModbusSource
from siswatch.sources.modbus.requests import BIT_TABLES, Read


class AddressSpan(NamedTuple):
    """The addresses of one value."""

    table: Table
    start: int
    stop: int

    @classmethod
    def of(cls, point: ModbusPoint) -> "AddressSpan":
        return cls(
            point.table, point.offset, point.offset + (1 if point.table in BIT_TABLES else point.width)
        )


@dataclass(slots=True, eq=False)
class Block:
    """One request, with its latest result."""

    spans: Sequence[AddressSpan]
    read: Read
    on_trial: bool = False  # half of a refused request, and not asked for yet
    data: bytes | None = None
    problem: str = "not read yet"

    @classmethod
    def of(cls, spans: Sequence[AddressSpan], *, on_trial: bool = False) -> "Block":
        table, start, _ = spans[0]
        return cls(spans, Read(table, start, max(span.stop for span in spans) - start), on_trial)


def pack(
    spans: Iterable[AddressSpan], source: ModbusSource, cuts: Collection[AddressSpan] = ()
) -> list[Block]:
    """Packs the sorted spans into the fewest requests. A new request starts at each cut."""
    groups: list[list[AddressSpan]] = []
    stop = 0
    for span in spans:
        first = groups[-1][0] if groups else None
        limit = source.max_bits if span.table in BIT_TABLES else source.max_registers
        if (
            first is None
            or span.table != first.table
            or span in cuts
            or span.stop - first.start > limit
            or (source.max_gap is not None and span.start - stop > source.max_gap)
        ):
            groups.append([])
            stop = 0
        groups[-1].append(span)
        stop = max(stop, span.stop)
    return [Block.of(group) for group in groups]


class ReadPlan:
    def __init__(self, source: ModbusSource, points: Iterable[ModbusPoint]) -> None:
        self._source = source
        self._spans = sorted({AddressSpan.of(point) for point in points})
        self._cuts: set[AddressSpan] = set()
        self._halves: list[tuple[Block, Block]] = []
        self._untidy = False
        self.missing: deque[Block] = deque()  # single values that the unit refuses, next to retry first
        self.blocks = dict.fromkeys(pack(self._spans, source))  # a set that keeps its order
        self.edition = 0  # changes whenever `blocks` does

    def refused(self, block: Block) -> Sequence[Block]:
        """Removes a block from the plan, and returns the two halves that replace it."""
        del self.blocks[block]
        self._untidy = True
        self.edition += 1
        if len(block.spans) == 1:
            self.missing.append(block)
            return ()
        middle = len(block.spans) // 2
        halves = Block.of(block.spans[:middle], on_trial=True), Block.of(block.spans[middle:], on_trial=True)
        self._halves.append(halves)
        self.blocks.update(dict.fromkeys(halves))
        return halves

    def tidy(self) -> None:
        """Rebuilds the requests around the holes that were found, once every half has been tried."""
        if not self._untidy or any(block.on_trial for block in self.blocks):
            return
        # Where both halves can be read and the whole cannot, the trouble lies between them.
        self._cuts.update(
            right.spans[0] for left, right in self._halves if left in self.blocks and right in self.blocks
        )
        self._repack()

    def bridges(self) -> list[tuple[Block, Block, Block]]:
        """Pairs of blocks that only a hole separates, each with the single request that could replace both."""
        pairs = [] if self._untidy else pairwise(self.blocks)
        found = (
            (a, b, pack([*a.spans, *b.spans], self._source)) for a, b in pairs if b.spans[0] in self._cuts
        )
        return [(left, right, both[0]) for left, right, both in found if len(both) == 1]

    def join(self, left: Block, right: Block, both: Block) -> None:
        self._cuts.remove(right.spans[0])
        self.blocks = {both if block is left else block: None for block in self.blocks if block is not right}
        self.edition += 1

    def forget(self) -> None:
        """Starts again from the plant file: the unit's map may have changed."""
        self._cuts.clear()
        self.missing.clear()
        self._repack()

    def _repack(self) -> None:
        missing = {block.spans[0] for block in self.missing}
        after_missing = {b for a, b in pairwise(self._spans) if a in missing}
        present = (span for span in self._spans if span not in missing)
        self.blocks = dict.fromkeys(pack(present, self._source, self._cuts | after_missing))
        self._halves.clear()
        self._untidy = False
        self.edition += 1
