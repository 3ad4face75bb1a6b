"""Searching and paging in the lists that a person browses."""

from collections.abc import Iterable


def matches(search: str, texts: Iterable[str]) -> bool:
    """Whether every word of the search is somewhere in the texts, in any letter case."""
    words = search.casefold().split()
    whole = " ".join(texts).casefold() if words else ""
    return all(word in whole for word in words)


def next_offset(total: int, offset: int, limit: int) -> int | None:
    return offset + limit if offset + limit < total else None
