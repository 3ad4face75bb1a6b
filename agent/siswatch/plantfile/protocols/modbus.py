"""Modbus in the plant file: TCP, RTU on a serial line, and RTU over TCP."""

import re
from collections.abc import Mapping
from functools import cache, partial
from typing import Any, Final, get_args
from urllib.parse import urlsplit

from siswatch.model.plant import Plant
from siswatch.model.signals import ByteOrder, DataType, ModbusPoint, Table, wires
from siswatch.model.sources import Endpoint, ModbusProtocol, ModbusSource, SerialLine
from siswatch.model.units import parse_seconds
from siswatch.plantfile.fields import Fields
from siswatch.plantfile.places import Findings
from siswatch.plantfile.protocols.base import PointFormat, ProtocolFormat, parse_host, refuse
from siswatch.plantfile.scalars import integer, one_of, parse_name
from siswatch.plantfile.schema_parts import choice, number_or_text, object_of, ref, whole_number

TABLES: Final[tuple[Table, ...]] = get_args(Table)
_MODICON: Final[Mapping[str, Table]] = {"0": "coil", "1": "discrete", "3": "input", "4": "holding"}
_OF_REGISTERS: Final = frozenset(("as", "order", "bit", "scale", "sentinel", "ne43"))
_offset: Final = cache(integer(0, 65535))  # so that the sources of a plant share the numbers
_data_type: Final = one_of(*get_args(DataType))
_order: Final = one_of(*get_args(ByteOrder))

_UNIT: Final = {
    "unit": whole_number("Modbus unit id; 1 by default.", 0, 255),
    "max_registers": whole_number("The maximum number of registers in one request.", 1, 125),
    "max_bits": whole_number("The maximum number of bits in one request.", 1, 2000),
    "max_gap": whole_number("The largest run of unused addresses that one request may include.", 0, 2000),
    "pause": ref("duration", "The pause between requests."),
}
_ENDPOINT: Final = {
    "host": {"description": "Host name or IP address.", "type": "string"},
    "port": whole_number("502 by default.", 1, 65535),
}
_SERIAL_LINE: Final = {
    "device": {"description": "The serial port.", "type": "string", "examples": ["/dev/ttyUSB0"]},
    "baud": whole_number("19200 by default.", 50, 4_000_000),
    "parity": choice("even by default.", "none", "even", "odd"),
    "stop_bits": whole_number("1 by default.", 1, 2),
}


def _read_source(
    protocol: ModbusProtocol, fields: Fields, common: dict[str, Any], _folder: str
) -> ModbusSource:
    link = _serial_line(fields) if protocol == "modbus-rtu" else _endpoint(fields, 502)
    standby = None
    if "standby" in fields and isinstance(link, Endpoint):
        standby = _endpoint(fields.value("standby").fields(_ENDPOINT), link.port)
        if standby == link:
            fields.error("is the same as the source's own host and port", "standby")
    return ModbusSource(
        **common,
        protocol=protocol,
        link=link,
        standby=standby,
        # On a serial line unit 0 is a broadcast, which nothing answers.
        unit=fields.get("unit", integer(0 if protocol == "modbus-tcp" else 1, 255), 1),
        max_registers=fields.get("max_registers", integer(1, 125), 125),
        max_bits=fields.get("max_bits", integer(1, 2000), 2000),
        max_gap=fields.get("max_gap", integer(0, 2000)),
        pause_seconds=fields.get("pause", parse_seconds, 0.0),
    )


def _endpoint(fields: Fields, port: int) -> Endpoint:
    return Endpoint(fields.need("host", parse_host, ""), fields.get("port", integer(1, 65535), port))


def _serial_line(fields: Fields) -> SerialLine:
    return SerialLine(
        fields.need("device", parse_name, ""),
        fields.get("baud", integer(50, 4_000_000), 19200),
        fields.get("parity", one_of("none", "even", "odd"), "even"),
        fields.get("stop_bits", integer(1, 2), 1),
    )


def parse_address(text: str) -> tuple[Table, int]:
    """A Modicon number, as its table and its offset on the wire."""
    if not re.fullmatch(r"[0134][0-9]{4,5}", text) or not 1 <= int(text[1:]) <= 65536:
        raise ValueError(
            f"{text} is not a Modicon number, which has 5 or 6 digits and counts from 00001, 10001, 30001 "
            "or 40001; for an offset from 0, write coil, discrete, input or holding"
        )
    return _MODICON[text[0]], int(text[1:]) - 1


def _read_point(fields: Fields, source: str, place: str) -> ModbusPoint | None:
    if place == "address":
        if (address := fields.need("address", parse_address)) is None:
            return None
        table, offset = address
    else:
        table, offset = TABLES[TABLES.index(place)], fields.need(place, _offset, 0)
        if offset > 10000 and _MODICON.get(str(offset)[0]) == table:
            message = f"{offset} is an offset from 0; if it is the Modicon number, write address: {offset}"
            fields.value(place).warn(message, "offsets look like Modicon numbers")
    if table in ("coil", "discrete"):
        refuse(fields, _OF_REGISTERS, f"a {table} is a single bit")
        return ModbusPoint(source, table, offset)
    point = ModbusPoint(
        source, table, offset, fields.get("as", _data_type, "uint16"), fields.get("order", _order, "ABCD")
    )
    if offset + point.width > 65536:
        fields.error(f"a {point.data_type} at {offset} runs past the last register, 65535")
    return point


def _check_links(plant: Plant, findings: Findings) -> None:
    """Units on one bus share its connection, so they must agree on it."""
    first: dict[object, ModbusSource] = {}
    for source in plant.sources.values():
        if isinstance(source, ModbusSource):
            link = source.link
            other = first.setdefault(link.device if isinstance(link, SerialLine) else link, source)
            if (other.link, other.protocol) != (link, source.protocol):
                what = "baud, parity and stop_bits" if isinstance(link, SerialLine) else "protocol"
                findings.error(
                    "source", source.name, f"shares a link with {other.name}, so it needs the same {what}"
                )


def _check_request_sizes(plant: Plant, findings: Findings) -> None:
    small = {
        name: source.max_registers
        for name, source in plant.sources.items()
        if isinstance(source, ModbusSource) and source.max_registers < 4
    }
    for use in plant.signal_uses() if small else ():
        for point in (wire.point for wire in wires(use.signal)):
            if isinstance(point, ModbusPoint) and point.width > small.get(point.source, 4):
                message = f"max_registers is too small for the {point.data_type} of {use.subject}"
                findings.error("source", point.source, f"{message}; a value must be read in one request")


def _endpoint_from_url(text: str) -> dict[str, str]:
    url = urlsplit(text)
    return {"host": url.hostname or ""} | ({} if url.port is None else {"port": str(url.port)})


def _device_from_url(text: str) -> dict[str, str]:
    url = urlsplit(text)
    return {"device": url.netloc + url.path}


_POINTS: Final = PointFormat(
    label="Modbus",
    places={
        **{
            table: whole_number(f"Modbus {table}: the offset on the wire, from 0.", 0, 65535)
            for table in TABLES
        },
        "address": number_or_text("[0134][0-9]{4,5}")
        | {"description": "Modicon number, from 1: 40001 is holding 0."},
    },
    options={
        "as": choice("The registers' data type; uint16 by default.", *get_args(DataType)),
        "order": choice("Byte order on the wire; ABCD by default.", *get_args(ByteOrder)),
    },
    read=_read_point,
)
_CHECKS: Final = (_check_links, _check_request_sizes)


def over_network(protocol: ModbusProtocol) -> ProtocolFormat:
    return ProtocolFormat(
        settings=_UNIT | _ENDPOINT | {"standby": ref("endpoint", "The other half of a redundant pair.")},
        required="host",
        read_source=partial(_read_source, protocol),
        points=_POINTS,
        url_scheme=protocol,
        from_url=_endpoint_from_url,
        checks=_CHECKS,
        definitions={"endpoint": object_of(_ENDPOINT, _ENDPOINT, "host")},
    )


OVER_SERIAL_LINE: Final = ProtocolFormat(
    settings=_UNIT | _SERIAL_LINE,
    required="device",
    read_source=partial(_read_source, "modbus-rtu"),
    points=_POINTS,
    url_scheme="modbus-rtu",
    from_url=_device_from_url,
    checks=_CHECKS,
)
