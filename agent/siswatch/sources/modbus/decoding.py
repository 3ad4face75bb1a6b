"""From the bytes of a unit's replies to a number for each point, in a few numpy passes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from siswatch.model.readings import GOOD, UNKNOWN
from siswatch.model.signals import ModbusPoint
from siswatch.sources.modbus.byte_order import byte_places
from siswatch.sources.modbus.plan import AddressSpan, Block
from siswatch.sources.modbus.requests import BIT_TABLES


class Decoder:
    """Decodes the latest data of a fixed set of blocks. A point in no block that was read is unknown."""

    def __init__(self, points: Sequence[ModbusPoint], blocks: Iterable[Block]) -> None:
        self._blocks = list(blocks)
        homes: dict[AddressSpan, tuple[int, int]] = {}  # a span's block, and where that block's data begins
        base = 0
        for number, block in enumerate(self._blocks):
            homes.update(dict.fromkeys(block.spans, (number, base)))
            base += block.read.reply_bytes
        self._block_of = np.full(len(points), len(self._blocks), np.intp)
        bits: list[tuple[int, int]] = []
        numbers: defaultdict[str, list[list[int]]] = defaultdict(list)
        for index, point in enumerate(points):
            if (home := homes.get(AddressSpan.of(point))) is None:
                continue
            self._block_of[index], base = home
            step = point.offset - self._blocks[home[0]].read.start
            if point.table in BIT_TABLES:
                bits.append((index, 8 * base + step))
            else:
                places = (base + 2 * step + place for place in byte_places(point.order, point.width))
                numbers[point.data_type].append([index, *places])
        self._bit_points, self._bit_places = np.array(bits, np.intp).reshape(-1, 2).T.copy()
        self._bit_blocks = frozenset(self._block_of[self._bit_points].tolist())
        tables = {name: np.array(rows, np.intp) for name, rows in numbers.items()}
        self._numbers = [
            (
                frozenset(self._block_of[table[:, 0]].tolist()),
                np.dtype(name).newbyteorder(">"),
                table[:, 0].copy(),
                table[:, 1:].flatten(),
            )
            for name, table in tables.items()
        ]
        self._data: list[bytes | None] = [None] * len(self._blocks)  # of each block, as last decoded
        self._raw = np.full(len(points), np.nan)
        self._set_quality()

    def decode(self) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
        """It decodes only the types that a changed block has. It never changes an array that it has returned."""
        before, self._data = self._data, [block.data for block in self._blocks]
        changed = {number for number, data in enumerate(self._data) if data != before[number]}
        if any(before[number] is None or self._data[number] is None for number in changed):
            self._set_quality()
        image = np.frombuffer(b"".join([b.data or bytes(b.read.reply_bytes) for b in self._blocks]), np.uint8)
        raw = self._raw = self._raw.copy()
        if not changed.isdisjoint(self._bit_blocks):
            raw[self._bit_points] = np.unpackbits(image, bitorder="little").take(self._bit_places)
        with np.errstate(invalid="ignore"):  # a signalling NaN is data like any other
            for blocks, kind, indexes, places in self._numbers:
                if not changed.isdisjoint(blocks):
                    raw[indexes] = image.take(places).view(kind)
        if len(self._unknown):
            raw[self._unknown] = np.nan
        return raw, self._quality

    def _set_quality(self) -> None:
        by_block = [UNKNOWN if data is None else GOOD for data in self._data]
        self._quality = np.array([*by_block, UNKNOWN], np.uint8)[self._block_of]
        self._unknown = np.flatnonzero(self._quality != GOOD)
