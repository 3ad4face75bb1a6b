"""The protocols that a plant file can name. The loader, the schema and the importers all use this table.

To add a protocol: add its source and point classes to `model`, its format to this table, and its driver to
`sources.drivers`.
"""

from collections.abc import Mapping
from typing import Final
from urllib.parse import urlsplit

from siswatch.plantfile.protocols import modbus, opcua
from siswatch.plantfile.protocols.base import ProtocolFormat

PROTOCOLS: Final[Mapping[str, ProtocolFormat]] = {
    "modbus-tcp": modbus.over_network("modbus-tcp"),
    "modbus-rtu": modbus.OVER_SERIAL_LINE,
    "modbus-rtu-over-tcp": modbus.over_network("modbus-rtu-over-tcp"),
    "opcua": opcua.OPC_UA,
}

POINT_FORMATS: Final = tuple(dict.fromkeys(protocol.points for protocol in PROTOCOLS.values()))


def settings_from_url(url: str) -> dict[str, str]:
    """A source's keys. An unknown scheme is passed on as the protocol, so that the loader reports it."""
    scheme = urlsplit(url).scheme
    for name, protocol in PROTOCOLS.items():
        if protocol.url_scheme == scheme:
            return {"protocol": name, **protocol.from_url(url)}
    return {"protocol": scheme}
