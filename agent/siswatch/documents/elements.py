"""Elements with their readings, and their tests."""

from collections.abc import Mapping
from datetime import datetime
from typing import ClassVar

from siswatch.documents.base import Document, document
from siswatch.documents.board import BoardRowDocument, ListPartDocument
from siswatch.documents.status import (
    AlarmDocument,
    BypassDocument,
    DueTestDocument,
    ElementDocument,
    ImpairmentDocument,
)


@document
class DescribedElementDocument(ElementDocument):
    type: str | None
    description: str
    functions: tuple[str, ...]
    value: float | None
    unit: str | None
    reading_unknown: bool
    """True when it has a value or a position signal that cannot be read now."""


@document
class OneElementDocument(DescribedElementDocument):
    at: datetime
    tag: str


@document
class ElementsDocument(ListPartDocument):
    main_table: ClassVar[str] = "elements"

    elements: Mapping[str, DescribedElementDocument]


@document
class TestsDocument(ListPartDocument):
    main_table: ClassVar[str] = "tests"

    tests: tuple[DueTestDocument, ...]


@document
class PastStrokeDocument(Document):
    at: datetime
    partial: bool
    outcome: str
    seconds: float | None
    uncertainty_seconds: float
    limit_seconds: float | None
    """The time that was allowed for a full stroke on that day."""
    end_unobserved: bool
    """Its arrival was not seen, so `seconds` is the least that it can have taken."""


@document
class ElementDetailsDocument(OneElementDocument):
    """What an element's page shows."""

    used_by: tuple[BoardRowDocument, ...]
    """The worst of the functions that use it."""
    used_by_total: int
    bypasses: tuple[BypassDocument, ...]
    impairments: tuple[ImpairmentDocument, ...]
    """One of each kind that `bypassed`, `fault` and `failed` do not show."""
    alarms: tuple[AlarmDocument, ...]
    due_tests: tuple[DueTestDocument, ...]
    strokes: tuple[PastStrokeDocument, ...]
    """Newest first."""
