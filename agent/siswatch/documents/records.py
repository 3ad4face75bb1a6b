"""The result of making records."""

from siswatch.documents.base import Document, document
from siswatch.documents.events import EventDocument


@document
class RecordedDocument(Document):
    main_table = "events"

    events: tuple[EventDocument, ...]
    """The records as the journal stored them."""
    notes: tuple[str, ...]
    """Warnings about effects that the person may not have intended. Show them to that person."""
