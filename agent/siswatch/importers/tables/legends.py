"""Finds what a description says of a bit's values, as in `Override (0 = bypassed)`."""

import re
from functools import lru_cache
from typing import Final

_LEGEND: Final = re.compile(r"(?i)(?<![\w.-])([01]|true|false) ?= ?((?:not )?[^\W\d_]+)")
_ACTIVE_LOW: Final = re.compile(r"(?i)\b(active[- ]low|inverted)\b")
_OPPOSITE: Final = re.compile(r"(?i)\b(?:(?:not|no) (?:in )?([^\W\d_]+)|(healthy|ok))\W*$")


@lru_cache(maxsize=2**14)
def legend_of(text: str) -> tuple[tuple[str, str], ...]:
    """Each value, "0" or "1", with the word that the text gives it."""
    found = [("1" if value.lower() in ("1", "true") else "0", word) for value, word in _LEGEND.findall(text)]
    return (*found, ("0", "active")) if _ACTIVE_LOW.search(text) else tuple(found)


@lru_cache(maxsize=2**14)
def legend_of_description(text: str) -> tuple[tuple[str, str], ...]:
    """A description such as `Not bypassed` or `Loop healthy` says what the bit's 1 means."""
    if (legend := legend_of(text)) or not (found := _OPPOSITE.search(text[-200:])):
        return legend
    return (("1", found[2] or f"not {found[1]}"),)
