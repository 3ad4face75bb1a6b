"""JSON text in pieces, so that a large result is never in memory a second time."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from json.encoder import encode_basestring_ascii
from typing import Any, Final

from siswatch.documents.base import Document, ListMadeOnDemand, json_members, json_of

_ENTRIES_AT_ONCE: Final = 50  # the encoder holds the GIL until it finishes
_compact: Final = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode
_WORDS: Final = {None: "null", True: "true", False: "false"}
_TEXT_OF: Final[Mapping[type, Callable[[Any], str]]] = {
    str: encode_basestring_ascii,
    int: repr,
    bool: _WORDS.__getitem__,
    type(None): _WORDS.__getitem__,
}


def compact_pieces(value: object) -> Iterator[str]:
    """A document, or anything that a document may hold, with no spaces."""
    return _pieces(value, None)


def indented_pieces(value: object) -> Iterator[str]:
    """The same, as `json.dumps(json_of(value), indent=2, allow_nan=False)` gives it."""
    return _pieces(value, "\n")


def _pieces(value: object, line_start: str | None) -> Iterator[str]:
    members = dict(json_members(value)) if isinstance(value, Document) else value
    if not (isinstance(members, dict) and members and set(map(type, members)) == {str}):
        yield from _table_pieces(members, line_start)
        return
    inner = line_start and line_start + "  "
    for number, (key, member) in enumerate(members.items()):
        yield f"{',' if number else '{'}{inner or ''}{encode_basestring_ascii(key)}{': ' if inner else ':'}"
        yield from _table_pieces(member, inner)
    yield f"{line_start or ''}}}"


def _table_pieces(table: object, line_start: str | None) -> Iterator[str]:
    def text_of(value: object) -> str:
        return _compact(json_of(value)) if line_start is None else indented(json_of(value), line_start)

    at_once = _ENTRIES_AT_ONCE if line_start is None else 1
    if not isinstance(table, Mapping | tuple | list | ListMadeOnDemand) or len(table) <= at_once:
        yield text_of(table)
        return
    is_object, opening = isinstance(table, Mapping), ""
    entries = iter(table.items() if isinstance(table, Mapping) else table)
    ending = (line_start or "") + ("}" if is_object else "]")
    while part := list(islice(entries, at_once)):
        text = text_of(dict(part) if is_object else part)
        yield (opening or text[0]) + text[1 : -len(ending)]
        opening = ","
    yield ending


def indented(value: Any, line_start: str = "\n") -> str:
    """The same text as `json.dumps(value, indent=2, allow_nan=False)`, in half the time."""
    kind = type(value)
    if kind is float and math.isfinite(value):
        return repr(value)
    if kind in _TEXT_OF:
        return _TEXT_OF[kind](value)
    inner = line_start + "  "
    if kind is list and value:
        return f"[{inner}{(',' + inner).join([indented(item, inner) for item in value])}{line_start}]"
    if kind is dict and value and set(map(type, value)) == {str}:
        members = []
        for key, item in value.items():
            text_of = _TEXT_OF.get(type(item))  # most values are plain, and need no call of this function
            members.append(
                f"{encode_basestring_ascii(key)}: {text_of(item) if text_of else indented(item, inner)}"
            )
        return f"{{{inner}{(',' + inner).join(members)}{line_start}}}"
    if kind in (list, dict) and not value:
        return repr(value)
    return json.dumps(value, indent=2, allow_nan=False).replace("\n", line_start)
