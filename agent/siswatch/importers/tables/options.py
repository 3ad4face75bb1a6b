"""The options that a user gives when the file does not show how to read its table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from siswatch.importers.tables.dates import DateOrder
from siswatch.importers.tables.numbers import DecimalMark
from siswatch.model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a field's heading, if it is not a known one
    ignored: tuple[str, ...] = ()  # the keys of unread content that the user has set aside


def parse_pairs(option: str, given: Iterable[str]) -> dict[str, str]:
    """Reads the NAME=VALUE texts of an option that can be repeated."""
    found = {}
    for text in given:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise InputError(f"{option}: {text!r} needs a name on each side of an =")
        found[key] = value
    return found
