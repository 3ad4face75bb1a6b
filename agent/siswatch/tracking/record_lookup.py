"""What tracking needs to know of people's records."""

from typing import Protocol


class RecordLookup(Protocol):
    def recorded_bypass(self, subject: str, function: str) -> bool:
        """Whether this element, or the function itself, is under a recorded bypass for that function."""

    def in_outage(self, function: str) -> bool: ...
