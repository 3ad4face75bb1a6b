"""What tracking needs to know of people's records."""

from typing import Final, Protocol

# How often a vote or a final element that a record excuses is checked against the records again.
RECORDS_SECONDS: Final = 5.0
# What is still wrong this long after a record has ended is no longer excused by it, if the end is entered late.
LATE_END_SECONDS: Final = 120.0


class RecordLookup(Protocol):
    def recorded_bypass(self, subject: str, function: str) -> bool:
        """Whether this element, or the function itself, is under a recorded bypass for that function."""

    def in_outage(self, function: str) -> bool: ...
