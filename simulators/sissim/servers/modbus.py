"""Modbus requests to replies: the units on one link, and both framings. It touches no socket."""

import random
import struct
from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from sissim import codec
from sissim.devices.link import Link, worst
from sissim.simulation import Simulation
from siswatch.model.signals import ModbusPoint, Table
from siswatch.model.sources import ModbusSource

_TABLES: Final[dict[int, Table]] = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE, _NO_ANSWER_BEHIND_GATEWAY = 1, 2, 3, 11
# The length of an RTU request: a fixed part, and where a count of further bytes stands.
_RTU_LENGTHS: Final[dict[int, tuple[int, int | None]]] = {
    **dict.fromkeys((7, 11, 12, 17), (4, None)),
    **dict.fromkeys((15, 16), (9, 6)),
    22: (10, None),
    23: (13, 10),
    43: (7, None),
}


class Reply(NamedTuple):
    frame: bytes
    delay_seconds: float


class _Word(NamedTuple):
    source: str
    place: int
    point: ModbusPoint


class Unit:
    """One unit's tables. Addresses up to the last one that is mapped exist, and read as zero if unused."""

    def __init__(self, simulation: Simulation, sources: Sequence[ModbusSource]) -> None:
        self._simulation, self._sources = simulation, sources
        self._words: dict[Table, dict[int, list[_Word]]] = {table: {} for table in _TABLES.values()}
        for source in sources:
            for index, point in enumerate(simulation.plant.points[source.name]):
                assert isinstance(point, ModbusPoint)
                for address in range(point.offset, point.offset + point.width):
                    self._words[point.table].setdefault(address, []).append(_Word(source.name, index, point))
        self._sizes = {table: max(words, default=-1) + 1 for table, words in self._words.items()}

    @property
    def link(self) -> Link:
        return worst(self._simulation.links[source.name] for source in self._sources)

    def answer(self, request: bytes) -> bytes:
        if (table := _TABLES.get(request[0])) is None:
            return _refusal(request, _ILLEGAL_FUNCTION)
        start, count = struct.unpack(">HH", request[1:]) if len(request) == 5 else (0, 0)
        bits = table in ("coil", "discrete")
        if not 1 <= count <= max(s.max_bits if bits else s.max_registers for s in self._sources):
            return _refusal(request, _ILLEGAL_VALUE)
        if start + count > self._sizes[table]:
            return _refusal(request, _ILLEGAL_ADDRESS)
        rows = {source.name: self._simulation.served(source.name) for source in self._sources}
        values = [self._word(table, address, rows) for address in range(start, start + count)]
        if bits:
            data = sum(value << place for place, value in enumerate(values)).to_bytes(
                -(-count // 8), "little"
            )
        else:
            data = struct.pack(f">{count}H", *values)
        return bytes([request[0], len(data)]) + data

    def _word(self, table: Table, address: int, rows: dict[str, list[float]]) -> int:
        """Points that overlap, as two views of one word of flags do, are merged bit by bit."""
        merged = 0
        for source, index, point in self._words[table].get(address, ()):
            start = 2 * (address - point.offset)
            merged |= int.from_bytes(codec.registers(point, rows[source][index])[start : start + 2])
        return merged


class Bus:
    def __init__(self, simulation: Simulation, sources: Sequence[ModbusSource]) -> None:
        self.is_rtu = sources[0].protocol != "modbus-tcp"
        self._chance = random.Random(0)
        self._units = {
            unit: Unit(simulation, [source for source in sources if source.unit == unit])
            for unit in {source.unit for source in sources}
        }

    @property
    def down(self) -> bool:
        """The gateway is down only when all of its units are down."""
        return all(unit.link.down for unit in self._units.values())

    def receive(self, received: bytearray) -> list[Reply]:
        """Takes each whole request off the front of `received`. Raises ValueError when it is not Modbus."""
        replies = []
        while (length := (_rtu_length if self.is_rtu else _tcp_length)(received)) <= len(received):
            frame = bytes(received[:length])
            if self.is_rtu and frame != _with_crc(frame[:-2]):
                del received[0]  # line noise: look for a frame one byte on
                continue
            del received[:length]
            if (reply := self._reply(frame)) is not None:
                replies.append(reply)
        return replies

    def _reply(self, frame: bytes) -> Reply | None:
        address, request = (frame[0], frame[1:-2]) if self.is_rtu else (frame[6], frame[7:])

        def framed(answer: bytes) -> bytes:
            if self.is_rtu:
                return _with_crc(bytes([address]) + answer)
            return frame[:4] + struct.pack(">HB", len(answer) + 1, address) + answer

        unit = self._units.get(address)
        if unit is None or unit.link.down:
            return None if self.is_rtu else Reply(framed(_refusal(request, _NO_ANSWER_BEHIND_GATEWAY)), 0.0)
        if unit.link.mute:
            return None
        answer = unit.answer(request)
        garbled = self._chance.random() < unit.link.garbled_share
        return Reply(self._garble(answer, framed) if garbled else framed(answer), unit.link.delay_seconds)

    def _garble(self, answer: bytes, framed: Callable[[bytes], bytes]) -> bytes:
        """Only damage that a careful client can detect: Modbus TCP has no checksum over its data."""
        whole = framed(answer)
        short = framed(bytes([answer[0], max(0, len(answer) - 3)]) + answer[2:-1])
        damaged = bytearray(whole)
        damaged[self._chance.randrange(len(whole) if self.is_rtu else 4)] ^= 1 << self._chance.randrange(8)
        return self._chance.choice([whole[:-1], short, bytes(damaged), self._chance.randbytes(len(whole))])


def _refusal(request: bytes, code: int) -> bytes:
    return bytes([request[0] | 0x80, code])


def _tcp_length(received: bytearray) -> int:
    if len(received) < 6:
        return 6
    protocol, length = struct.unpack_from(">HH", received, 2)
    if protocol != 0 or not 2 <= length <= 254:
        raise ValueError("not a Modbus TCP header")
    return 6 + int(length)


def _rtu_length(received: bytearray) -> int:
    if len(received) < 2:
        return 2
    length, count_at = _RTU_LENGTHS.get(received[1], (8, None))
    return length if count_at is None or len(received) <= count_at else length + received[count_at]


def _with_crc(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")
