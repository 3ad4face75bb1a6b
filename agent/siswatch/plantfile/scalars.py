"""Parsers for single values; see also `model.units`. Each raises ValueError that says what is valid."""

import re
from collections.abc import Callable, Collection
from typing import Final, TypeVar

from siswatch.model.errors import suggestion
from siswatch.model.units import parse_number
from siswatch.plantfile.problems import KnownNames

S = TypeVar("S", bound=str)

MAX_NAME_LENGTH: Final = 200
_BOOLEANS: Final = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def member_of(names: Collection[str], noun: str, hint: str = "") -> Callable[[str], str]:
    """A parser of these names, exactly as they are spelled."""
    known = KnownNames(names)

    def parse(text: str) -> str:
        if text not in known:
            raise ValueError(f"there is no {noun} {text[:200]}{known.suggestion(text) or hint}")
        return text

    return parse


def parse_bool(text: str) -> bool:
    if text.lower() not in _BOOLEANS:
        raise ValueError(f"{text!r} is neither true nor false")
    return _BOOLEANS[text.lower()]


def parse_name(text: str) -> str:
    if not text:
        raise ValueError("a name cannot be empty")
    if len(text) > MAX_NAME_LENGTH:
        raise ValueError(f"{text[:20]!r}... is longer than {MAX_NAME_LENGTH} characters")
    if not text.isprintable():
        raise ValueError(f"{text!r} has an invisible character in it")
    return text


def parse_code(text: str) -> float:
    """A number, which may be written in hexadecimal: `0x8000`."""
    return int(text, 16) if re.fullmatch(r"0[xX][0-9a-fA-F]{1,16}", text) else parse_number(text)


def integer(low: int, high: int) -> Callable[[str], int]:
    """A parser of whole numbers from `low` to `high`. `010` is ten."""

    def parse(text: str) -> int:
        number = int(text) if text.isascii() and text.isdigit() and len(text) < 12 else parse_code(text)
        if number != int(number) or not low <= number <= high:
            raise ValueError(f"{text} is not a whole number from {low} to {high}")
        return int(number)

    return parse


def positive(parse: Callable[[str], float]) -> Callable[[str], float]:
    def checked(text: str) -> float:
        if (number := parse(text)) <= 0:
            raise ValueError(f"{text} must be more than zero")
        return number

    return checked


def not_negative(text: str) -> float:
    if (number := parse_number(text)) < 0:
        raise ValueError(f"{text} is negative")
    return number


def one_of(*choices: S) -> Callable[[str], S]:
    """A parser of these words, in any letter case, and with a space, `-` or `_` between their parts."""

    def fold(text: str) -> str:
        return re.sub(r"[\s_-]+", "", text.lower())

    known = {fold(choice): choice for choice in choices}

    def parse(text: str) -> S:
        if (choice := known.get(text) or known.get(fold(text))) is None:
            raise ValueError(f"{text!r} is not one of {', '.join(choices)}{suggestion(text, choices)}")
        return choice

    return parse
