"""Detects an implausible Modbus value, and suggests an address or byte order that gives a plausible one."""

import math
import struct
from collections.abc import Mapping
from dataclasses import replace
from typing import Final, get_args

from siswatch.model.readings import GOOD
from siswatch.model.signals import ByteOrder, ModbusPoint, Point, Table, Wired
from siswatch.sources.modbus.byte_order import byte_places
from siswatch.tracking.acquisition.decoding import decode_wire

_TINY: Final = 1e-9
_HUGE: Final = 1e9
_UNCONVINCING: Final = 1e-3  # chance makes such numbers often, and unused registers hold 0
_MOST_HINTS: Final = 3
_FORMATS: Final = {"uint16": "H", "int16": "h", "uint32": "I", "int32": "i", "float32": "f", "float64": "d"}
_TWINS: Final[dict[Table, Table]] = {
    "coil": "discrete",
    "discrete": "coil",
    "holding": "input",
    "input": "holding",
}
_MODICON_FIRST: Final[dict[Table, int]] = {"discrete": 10001, "input": 30001, "holding": 40001}


class ModbusHints:
    """`MappingHints` for Modbus points."""

    def registers(self, point: Point, raw: float) -> tuple[int, ...] | None:
        assert isinstance(point, ModbusPoint)
        return None if point.table in ("coil", "discrete") else _registers(point, raw)

    def is_implausible(self, wire: Wired, raw: float) -> bool:
        return _is_implausible(wire, raw)

    def alternatives(self, point: Point) -> list[ModbusPoint]:
        assert isinstance(point, ModbusPoint)
        return _alternatives(point)

    def suggestions(
        self, wire: Wired, was_read: bool, readings: Mapping[Point, tuple[float, int]]
    ) -> list[str]:
        return _suggestions(wire, was_read, readings)


def _registers(point: ModbusPoint, raw: float) -> tuple[int, ...]:
    """The registers that decode to `raw`, in the device's order."""
    number = raw if point.data_type.startswith("float") else int(raw)
    placed = zip(
        byte_places(point.order, point.width),
        struct.pack(f">{_FORMATS[point.data_type]}", number),
        strict=True,
    )
    return tuple(struct.unpack(f">{point.width}H", bytes(byte for _, byte in sorted(placed))))


def _is_implausible(wire: Wired, raw: float) -> bool:
    """Swapped words turn most floats into ones like 7.9e-26, which a valid range from 0 lets through."""
    point = wire.point
    if not isinstance(point, ModbusPoint) or point.width == 1 or wire.bit is not None or raw == 0:
        return False
    if point.data_type.startswith("float"):
        return abs(raw) < _TINY or (abs(raw) > _HUGE and wire.valid is None)
    return raw % 65536 == 0 and wire.valid is None and wire.comparison is None  # a small count, swapped


def _alternatives(point: ModbusPoint) -> list[ModbusPoint]:
    """The points that the plant file may have meant, with the most likely first."""
    orders = (
        get_args(ByteOrder)
        if point.width > 1
        else ("ABCD", "BADC")
        if point.table in ("holding", "input")
        else ()
    )
    beside = [replace(point, offset=point.offset + step) for step in (-1, 1)]
    found = [
        *(replace(point, order=order) for order in orders),
        *beside,
        replace(point, offset=point.offset - _MODICON_FIRST.get(point.table, 0)),
        replace(point, table=_TWINS[point.table]),
        *(replace(other, order=order) for other in beside for order in orders if point.width > 1),
    ]
    return [
        other for other in dict.fromkeys(found) if other != point and 0 <= other.offset <= 65536 - other.width
    ]


def _suggestions(wire: Wired, was_read: bool, readings: Mapping[Point, tuple[float, int]]) -> list[str]:
    """`readings` holds the point's alternatives. Two changes together are suggested only if one is not enough."""
    point = wire.point
    assert isinstance(point, ModbusPoint)
    found: dict[bool, list[str]] = {False: [], True: []}
    for other in _alternatives(point):
        raw, quality = readings.get(other, (math.nan, GOOD))
        result = decode_wire(replace(wire, point=other), raw, quality)
        convincing = abs(raw) >= _UNCONVINCING or (raw == 0 and not was_read)
        if result.quality == GOOD and convincing and not _is_implausible(wire, raw):
            changes = _changes(point, other)
            found[len(changes) > 1].append(
                f"{' with '.join(changes)} would give {result.value:.6g} {wire.unit}".rstrip()
            )
    return (found[False] or found[True])[:_MOST_HINTS]


def _changes(point: ModbusPoint, other: ModbusPoint) -> list[str]:
    changes = []
    if abs(other.offset - point.offset) > 1:
        changes.append(f"address: {point.offset}")
    elif (other.table, other.offset) != (point.table, point.offset):
        changes.append(f"{other.table}: {other.offset}")
    if other.order != point.order:
        changes.append(f"order: {other.order}")
    return changes
