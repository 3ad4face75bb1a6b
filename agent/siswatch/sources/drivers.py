"""The driver for each protocol. `plantfile.protocols.table` declares the same protocols for the plant file.

A driver imports its library only when a plant uses it, because the libraries are slow to load.
"""

from collections.abc import Callable, Mapping
from typing import Final, NamedTuple

from siswatch.model.errors import InputError, Problem
from siswatch.model.signals import ModbusPoint, NodePoint, Point
from siswatch.model.sources import ModbusSource, OpcUaSource, Source
from siswatch.sources.link import Link, MappingHints
from siswatch.sources.modbus.hints import ModbusHints

SourcePoints = Mapping[Source, tuple[Point, ...]]


class ProtocolDriver(NamedTuple):
    library: str  # the name of its package, and of its logger
    links: Callable[[SourcePoints], list[Link]]  # makes the links, without connecting; may raise InputError
    hints: MappingHints | None = None  # None when the server states each value's type


def _modbus_links(sources: SourcePoints) -> list[Link]:
    from siswatch.sources.modbus.sharing import shared_links

    return shared_links(
        {
            source: tuple(point for point in points if isinstance(point, ModbusPoint))
            for source, points in sources.items()
            if isinstance(source, ModbusSource)
        }
    )


def _opcua_links(sources: SourcePoints) -> list[Link]:
    from siswatch.sources.opcua.link import OpcUaLink

    links: list[Link] = []
    problems: list[Problem] = []
    for source, points in sources.items():
        assert isinstance(source, OpcUaSource)
        try:
            links.append(OpcUaLink(source, tuple(point for point in points if isinstance(point, NodePoint))))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return links


_MODBUS: Final = ProtocolDriver("pymodbus", _modbus_links, ModbusHints())

DRIVERS: Final[Mapping[str, ProtocolDriver]] = {
    "modbus-tcp": _MODBUS,
    "modbus-rtu": _MODBUS,
    "modbus-rtu-over-tcp": _MODBUS,
    "opcua": ProtocolDriver("asyncua", _opcua_links),
}
