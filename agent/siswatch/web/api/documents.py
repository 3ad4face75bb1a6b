"""The answers' shapes, for the OpenAPI description. A test holds real answers to them.

A later release may add keys.
"""

from typing import Any

from pydantic import BaseModel, Field

from siswatch.documents.events import EventDocument
from siswatch.web.access.roles import Role


class Recorded(BaseModel):
    events: list[EventDocument]
    notes: list[str] = Field(description="Effects that may not be what was meant. Show them to the person")


class Imported(BaseModel):
    file: str
    written: bool
    batch: str | None = Field(description="Voiding it undoes the whole import")
    rows: int
    added: int
    failed: int
    columns: dict[str, list[str]]
    unused_columns: list[str]
    skipped: list[dict[str, Any]]
    unknown_tags: list[dict[str, Any]]
    warnings: list[dict[str, Any]]
    records: list[dict[str, Any]]
    mapping: str = Field(description="The options that it was read with, to save and to give again")


class Session(BaseModel):
    name: str | None
    role: Role | None
    csrf_token: str | None = Field(description="With the cookie, send it as X-CSRF-Token to change anything")
