"""A function's PFD(t): the past, the forecast, and the events that explain it."""

from datetime import datetime
from typing import Literal

from siswatch.documents.base import Document, document

SpanKind = Literal[
    "bypass", "override", "fault", "unarmed", "not-in-safe-state", "failed-on-demand", "outage", "unobserved"
]
CurvePoints = tuple[tuple[datetime, float | None], ...]


@document
class MarkDocument(Document):
    at: datetime
    kind: str
    subject: str
    event: int


@document
class SpanDocument(Document):
    start: datetime
    end: datetime
    kind: SpanKind
    subject: str


@document
class CurveDocument(Document):
    function: str
    at: datetime
    start: datetime
    end: datetime
    pfd_target: float | None
    past: CurvePoints
    untested: CurvePoints
    """The forecast if the present state continues and no test is done."""
    tested: CurvePoints
    """The forecast if the present state continues, and each test that is not late already passes on its date."""
    achieved: CurvePoints
    marks: tuple[MarkDocument, ...]
    spans: tuple[SpanDocument, ...]
