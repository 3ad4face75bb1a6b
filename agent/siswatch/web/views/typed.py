"""Parses the values that people type into a form or a query."""

from collections.abc import Callable
from datetime import tzinfo
from typing import TypeVar

from siswatch.model.errors import InputError
from siswatch.model.times import parse_time

T = TypeVar("T")


def typed(field: str, text: str | None, parse: Callable[[str], T]) -> T | None:
    """A field's value, or None when it is empty."""
    try:
        return parse(text) if text and text.strip() else None
    except (ValueError, OverflowError) as error:
        raise InputError(f'"{field}": {error}') from None


def typed_time(field: str, text: str | None, zone: tzinfo) -> float | None:
    return typed(field, text, lambda given: parse_time(given, zone))
