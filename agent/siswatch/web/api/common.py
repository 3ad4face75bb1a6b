"""What the API's routes share."""

import json
from collections.abc import Iterator
from typing import Annotated, Any, Final

from fastapi import Depends, Query, Request, Response

from siswatch.documents.base import Document, json_of
from siswatch.web.access.authenticator import check_csrf
from siswatch.web.site import TheVisitor

MOST_LISTED: Final = 1000

Offset = Annotated[int, Query(ge=0, le=10**9, description="The number of items to skip")]
Limit = Annotated[int, Query(ge=1, le=MOST_LISTED, description="The number of items to list")]
Search = Annotated[str, Query(max_length=200, description="Search words. An item must match all of them")]
Names = Annotated[list[str] | None, Query(max_length=100, description="Repeat it for more than one")]

_encode: Final = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode
_ENTRIES_AT_ONCE: Final = 50


def _pieces(value: Any) -> Iterator[str]:
    """The encoder holds the GIL until it finishes, so a long list is encoded in parts."""
    if not isinstance(value, dict | list) or len(value) <= _ENTRIES_AT_ONCE:
        yield _encode(value)
        return
    is_object = isinstance(value, dict)
    entries = list(value.items()) if isinstance(value, dict) else value
    for first in range(0, len(entries), _ENTRIES_AT_ONCE):
        part = entries[first : first + _ENTRIES_AT_ONCE]
        text = _encode(dict(part) if is_object else part)
        yield ("," if first else text[0]) + text[1:-1]
    yield "}" if is_object else "]"


def answer(document: Document | dict[str, Any]) -> Response:
    members = (f"{_encode(key)}:{''.join(_pieces(value))}" for key, value in json_of(document).items())
    return Response(f"{{{','.join(members)}}}", media_type="application/json")


async def _check_writing(request: Request, visitor: TheVisitor) -> None:
    visitor.signed_in("make a record").require("technician", "make a record")
    check_csrf(request, visitor)


WRITING: Final[Any] = Depends(_check_writing)
