"""Wording that the audit's own sentences share with its tables."""

from collections.abc import Sequence


def some_of(names: Sequence[str], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
