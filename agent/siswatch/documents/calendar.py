"""The test calendar: when each element's next test of each kind must be done."""

from collections.abc import Mapping
from datetime import datetime
from typing import ClassVar

from siswatch.documents.base import Document, document
from siswatch.documents.status import DueTestDocument


@document
class CalendarDocument(Document):
    main_table: ClassVar[str] = "late"

    at: datetime
    late: tuple[DueTestDocument, ...]
    """Tests that are past their due date and are not deferred."""
    undated: tuple[DueTestDocument, ...]
    """Tests with no known due date, because the last one is not on record."""
    days: Mapping[str, tuple[DueTestDocument, ...]]
    """The tests that have a date, by YYYY-MM-DD in the plant's time zone. A deferred test is on its new date."""
