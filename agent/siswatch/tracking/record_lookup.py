"""What tracking needs to know about the bypasses and outages that people have recorded."""

from typing import Final, Protocol

# How often a vote or a final element that a record excuses is checked against the records again.
RECORDS_SECONDS: Final = 5.0
# If a record's end is entered late, the record does not excuse a fault that was still there this long after the end.
LATE_END_SECONDS: Final = 120.0


class RecordLookup(Protocol):
    def recorded_bypass(self, subject: str, function: str) -> bool:
        """Whether this element, or the function itself, is under a recorded bypass for that function."""

    def in_outage(self, function: str) -> bool: ...
