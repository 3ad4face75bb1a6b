"""Reads the settings of a link to a PLC."""

from typing import Any, Final

from siswatch.model.signals import sources_of
from siswatch.model.sources import Source
from siswatch.model.units import parse_seconds
from siswatch.plantfile.fields import Fields, Value
from siswatch.plantfile.nodes import Pairs, Scalar
from siswatch.plantfile.protocols.base import ProtocolFormat
from siswatch.plantfile.protocols.table import PROTOCOLS
from siswatch.plantfile.scalars import one_of, positive
from siswatch.plantfile.signals import Protocols, read_signal

_COMMON: Final = ("protocol", "description", "poll", "timeout", "heartbeat", "heartbeat_timeout", "signals")
_protocol: Final = one_of(*PROTOCOLS)
_seconds: Final = positive(parse_seconds)


def keys_of(protocol: ProtocolFormat) -> tuple[str, ...]:
    return (*_COMMON, *protocol.settings)


def protocol_of(value: Value) -> str | None:
    """A source's protocol, or None if it is missing or unknown. `read_source` reports that error."""
    node = value.node.pairs.get("protocol") if isinstance(value.node, Pairs) else None
    try:
        return _protocol(node.text) if isinstance(node, Scalar) else None
    except ValueError:
        return None


def read_source(name: str, value: Value, protocols: Protocols, folder: str) -> Source | None:
    """`folder` is the folder of the file that defines the source."""
    protocol = protocol_of(value)
    if protocol is None:
        any_key = dict.fromkeys(key for each in PROTOCOLS.values() for key in keys_of(each))
        value.fields(any_key).need("protocol", _protocol)
        return None
    fields = value.fields(keys_of(PROTOCOLS[protocol]))
    return PROTOCOLS[protocol].read_source(fields, _common(name, fields, protocols), folder)


def _common(name: str, fields: Fields, protocols: Protocols) -> dict[str, Any]:
    fields.text("description")
    poll_seconds = fields.get("poll", _seconds, 0.25)
    if not 0.001 <= poll_seconds <= 3600:
        fields.error("must be from 1ms to 1h", "poll")
    signals = fields.value("signals").fields(("heartbeat",))
    if "heartbeat" in fields and "heartbeat" in signals:
        fields.error("is given under signals too", "heartbeat")
    holder = signals if "heartbeat" in signals else fields
    heartbeat = None
    if "heartbeat" in holder:
        heartbeat = read_signal(holder.value("heartbeat"), protocols, source=name)
    elif "heartbeat_timeout" in fields:
        fields.error("needs a heartbeat", "heartbeat_timeout")
    if heartbeat is not None and sources_of(heartbeat) - {name}:
        holder.error(f"must be read from {name} itself", "heartbeat")
    heartbeat_timeout_seconds = fields.get("heartbeat_timeout", _seconds, max(5.0, 3 * poll_seconds))
    if heartbeat_timeout_seconds <= poll_seconds:
        fields.error("must be longer than the poll period", "heartbeat_timeout")
    return {
        "name": name,
        "poll_seconds": poll_seconds,
        "timeout_seconds": fields.get("timeout", _seconds, 1.0),
        "heartbeat": heartbeat,
        "heartbeat_timeout_seconds": heartbeat_timeout_seconds,
    }
