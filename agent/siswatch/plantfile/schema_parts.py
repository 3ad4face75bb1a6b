"""Building blocks for the plant file's JSON Schema."""

from collections.abc import Iterable, Mapping
from typing import Any

Schema = dict[str, Any]


def ref(name: str, description: str = "") -> Schema:
    reference = {"$ref": f"#/definitions/{name}"}
    # Draft 7 ignores whatever stands beside a reference.
    return {"description": description, "allOf": [reference]} if description else reference


def object_of(keys: Iterable[str], known: Mapping[str, Schema], *required: str) -> Schema:
    properties = {key: known[key] for key in keys}
    found = {"type": "object", "properties": properties, "additionalProperties": False}
    return found | {"required": list(required)} if required else found


def named(item: Schema, description: str) -> Schema:
    return {"description": description, "type": ["object", "null"], "additionalProperties": item}


def one_or_more(item: Schema, description: str) -> Schema:
    return {"description": description, "anyOf": [{"type": "array", "items": item}, item]}


def choice(description: str, *choices: str) -> Schema:
    return {"description": description, "enum": list(choices)}


def whole_number(description: str, low: int, high: int) -> Schema:
    return {"description": description, "type": "integer", "minimum": low, "maximum": high}


def number_pair(description: str) -> Schema:
    return {
        "description": description,
        "type": "array",
        "items": ref("number"),
        "minItems": 2,
        "maxItems": 2,
    }


def number_or_text(pattern: str, *examples: str, **number: float) -> Schema:
    """A number or text. YAML 1.1 reads 1e-6 as text, so every number may come as either."""
    return {"type": ["number", "string"], "pattern": f"^{pattern}$", "examples": list(examples), **number}
