"""Indented JSON, in half the time of `json.dumps`, which does not use its C encoder when it indents."""

import json
import math
from json.encoder import encode_basestring_ascii
from typing import Any


def indented(value: Any, line_start: str = "\n") -> str:
    """The same text as `json.dumps(value, indent=2, allow_nan=False)`."""
    kind = type(value)
    if kind is str:
        return encode_basestring_ascii(value)
    if value is None:
        return "null"
    if kind is bool:
        return "true" if value else "false"
    if kind is int or (kind is float and math.isfinite(value)):
        return repr(value)
    inner = line_start + "  "
    if kind is list and value:
        return f"[{inner}{(',' + inner).join([indented(item, inner) for item in value])}{line_start}]"
    if kind is dict and value and set(map(type, value)) == {str}:
        members = [f"{encode_basestring_ascii(key)}: {indented(item, inner)}" for key, item in value.items()]
        return f"{{{inner}{(',' + inner).join(members)}{line_start}}}"
    if kind in (list, dict) and not value:
        return repr(value)
    return json.dumps(value, indent=2, allow_nan=False).replace("\n", line_start)
