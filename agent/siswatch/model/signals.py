"""The address of a value in a PLC, and how to convert its raw number."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Final, Literal

from siswatch.model.frozen import frozen

Table = Literal["coil", "discrete", "holding", "input"]
DataType = Literal["uint16", "int16", "uint32", "int32", "float32", "float64"]
ByteOrder = Literal["ABCD", "CDAB", "BADC", "DCBA"]
ScaleCurve = Literal["linear", "square-root"]

FEEDBACK_SIGNALS: Final = ("at_safe", "at_normal", "position")  # those that show where a final element is
_TRIP_PATH: Final = ("value", "tripped", "commanded", *FEEDBACK_SIGNALS)


@frozen
class ModbusPoint:
    reports_faults: ClassVar[bool] = False
    reports_forces: ClassVar[bool] = False

    source: str
    table: Table
    offset: int  # on the wire, from 0
    data_type: DataType = "uint16"
    order: ByteOrder = "ABCD"

    @property
    def width(self) -> int:
        """How many registers, or bits, it takes."""
        return {"16": 1, "32": 2, "64": 4}[self.data_type[-2:]]

    @property
    def place(self) -> str:
        words = [self.table, str(self.offset)]
        words += [self.data_type] if self.data_type != "uint16" else []
        words += [self.order] if self.width > 1 or self.order != "ABCD" else []
        return " ".join(words)

    @property
    def plc_name(self) -> str | None:
        return None

    def placeholder(self, number: int) -> "ModbusPoint":
        return ModbusPoint(self.source, "holding", number)


@frozen
class NodePoint:
    reports_faults: ClassVar[bool] = True
    reports_forces: ClassVar[bool] = True
    data_type: ClassVar[None] = None

    source: str
    node: str  # as typed: "nsu=urn:plant:esd;s=LT1501B.PV"
    index: int | None = None  # an element of an array

    @property
    def place(self) -> str:
        return self.node + ("" if self.index is None else f"[{self.index}]")

    @property
    def plc_name(self) -> str | None:
        return (self.node.partition(";s=")[2] or None) if self.index is None else None

    def placeholder(self, number: int) -> "NodePoint":
        return NodePoint(self.source, str(number))


# One raw number that a source reads. Several signals can use one point. Every kind of point has:
#   reports_faults   whether the protocol can mark a value as faulty
#   reports_forces   whether it can mark a value as forced
#   data_type        how the number is encoded; None when the server states the type
#   place            its address, as `check --connect` prints it
#   plc_name         the name that the PLC, and so a historian's log, has for it
#   placeholder(n)   a numbered point of the same kind, which a replayed log fills
Point = ModbusPoint | NodePoint


@frozen
class Scale:
    raw: tuple[float, float]
    to: tuple[float, float]
    curve: ScaleCurve = "linear"


@frozen
class Comparison:
    test: Literal["equals", "above", "below"]  # above and below are strict
    value: float


@frozen
class Wired:
    """A signal read from one point.

    The fields apply in their order: sentinels and the loop's limits to the raw number, then bit, scale,
    valid, comparison and invert. A signal used as a flag is true when it is not zero.
    """

    point: Point
    sentinels: tuple[float, ...] = ()  # raw numbers that mean "no value"
    loop_limits: tuple[float, float] | None = None  # NAMUR NE 43, in raw units; at or past them is a fault
    bit: int | None = None
    scale: Scale | None = None
    valid: tuple[float, float] | None = None  # inclusive; outside it is a fault
    comparison: Comparison | None = None
    invert: bool = False
    unit: str = ""


@frozen
class Derived:
    mode: Literal["any", "all"]
    of: tuple["Signal", ...]
    invert: bool = False


Signal = Wired | Derived


def wires(signal: Signal) -> Iterator[Wired]:
    if isinstance(signal, Wired):
        return iter((signal,))
    return (wire for part in signal.of for wire in wires(part))


def forcible_wires(signals: Mapping[str, Signal]) -> tuple[Wired, ...]:
    """The inputs and outputs among these signals whose own status shows when they are forced."""
    found: list[Wired] = []
    for name in _TRIP_PATH:
        if name in signals:
            found += [wire for wire in wires(signals[name]) if wire.point.reports_forces]
    return tuple(found)


def sources_of(signal: Signal) -> frozenset[str]:
    if isinstance(signal, Wired):
        return frozenset((signal.point.source,))
    return frozenset(wire.point.source for wire in wires(signal))
