"""What a protocol must declare so that the plant file can use it."""

import ipaddress
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from siswatch.model.plant import Plant
from siswatch.model.signals import Point
from siswatch.model.sources import Source
from siswatch.plantfile.fields import Fields
from siswatch.plantfile.places import Findings
from siswatch.plantfile.schema_parts import Schema


@dataclass(frozen=True, eq=False, kw_only=True)
class PointFormat:
    """How a signal gives its address. Each key is listed with its schema."""

    label: str
    places: dict[str, Schema]  # a signal has exactly one of these keys
    options: dict[str, Schema]
    read: Callable[[Fields, str, str], Point | None]  # from the signal, its source's name and its place key


@dataclass(frozen=True, eq=False, kw_only=True)
class ProtocolFormat:
    settings: Mapping[str, Schema]  # the source's keys, apart from those that every source has
    required: str  # the key that holds the address
    read_source: Callable[
        [Fields, dict[str, Any], str], Source
    ]  # from its keys, the common values and the folder
    points: PointFormat
    url_scheme: str  # for `import register --source`
    from_url: Callable[[str], dict[str, str]]  # the settings that such a URL gives
    checks: tuple[Callable[[Plant, Findings], None], ...] = ()  # those that need the whole plant
    definitions: Mapping[str, Schema] = field(default_factory=dict)  # the schemas that `settings` refer to


def refuse(fields: Fields, keys: Collection[str], reason: str) -> None:
    for key in fields.pairs:
        if key in keys:
            fields.error(f"does not apply here: {reason}", key)


def parse_host(text: str) -> str:
    if re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?", text) and not re.fullmatch(r"[0-9.]+", text):
        return text
    try:
        ipaddress.ip_address(text.strip("[]"))
    except ValueError:
        hint = "; the port has a key of its own" if re.search(r":[0-9]+$", text) else ""
        raise ValueError(f"{text!r} is not a host name or an IP address{hint}") from None
    return text.strip("[]")
