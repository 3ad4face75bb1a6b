"""Groups the Modbus sources that share one connection."""

import os
from collections.abc import Hashable, Mapping

from siswatch.model.errors import InputError
from siswatch.model.signals import ModbusPoint
from siswatch.model.sources import ModbusSource, SerialLine
from siswatch.sources.link import Link
from siswatch.sources.modbus.link import ModbusLink


def shared_links(sources: Mapping[ModbusSource, tuple[ModbusPoint, ...]]) -> list[Link]:
    """One link for each serial port, and for each host and port."""
    buses: dict[Hashable, dict[ModbusSource, tuple[ModbusPoint, ...]]] = {}
    for source, points in sources.items():
        buses.setdefault(_bus(source), {})[source] = points
    if conflicts := [text for units in buses.values() if (text := _conflict(list(units)))]:
        raise InputError(*conflicts)
    return [ModbusLink(units) for units in buses.values()]


def _bus(source: ModbusSource) -> Hashable:
    if isinstance(source.link, SerialLine):
        return os.path.realpath(source.link.device)  # /dev/serial/by-id has second names
    return source.link.host.lower(), source.link.port


def _conflict(sources: list[ModbusSource]) -> str | None:
    def settings(source: ModbusSource) -> object:
        line = source.link
        framing = (line.baud, line.parity, line.stop_bits) if isinstance(line, SerialLine) else None
        return source.protocol, source.standby, framing

    for source in sources[1:]:
        if settings(source) != settings(sources[0]):
            return (
                f"sources {sources[0].name} and {source.name} share one connection, "
                "so their protocol, standby and line settings must be the same"
            )
    return None
