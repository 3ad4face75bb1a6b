"""When a function has failed, as a formula over numbered events. Formulas are plain hashable values."""

from collections.abc import Iterable
from typing import Final, NamedTuple

# An int is an event. The first two are constants.
NEVER: Final = 0
ALWAYS: Final = 1
FIRST_EVENT: Final = 2


class AtLeast(NamedTuple):
    """True when `least` of the items are."""

    least: int
    of: tuple["Formula", ...]


class Exposed(NamedTuple):
    """The worst `size` of a vote's channels, voted `needed` out of `size`."""

    needed: int
    size: int
    dropped: int  # channels that left the vote
    tripped: int  # channels that count as voting to trip
    of: tuple["Formula", ...]  # the failure of each of the others


Formula = int | AtLeast | Exposed


def terms_of(formula: Formula) -> tuple[Formula, ...]:
    """The formulas of which any one makes this one true."""
    return formula.of if isinstance(formula, AtLeast) and formula.least == 1 else (formula,)


def any_of(items: Iterable[Formula]) -> Formula:
    terms = {term: None for item in items for term in terms_of(item)}
    if ALWAYS in terms:
        return ALWAYS
    terms.pop(NEVER, None)
    return AtLeast(1, tuple(terms)) if len(terms) > 1 else next(iter(terms), NEVER)


def at_least(least: int, items: Iterable[Formula]) -> Formula:
    listed = list(items)
    least -= listed.count(ALWAYS)
    open_items = tuple([item for item in listed if item not in (NEVER, ALWAYS)])
    if least <= 0:
        return ALWAYS
    if least > len(open_items):
        return NEVER
    return any_of(open_items) if least == 1 else AtLeast(least, open_items)


def still_needed(needed: int, dropped: int, tripped: int) -> int:
    """How many of a vote's other channels must work. At zero or below, it has tripped."""
    return max(1, needed - dropped) - tripped


def vote_fails(needed: int, dropped: int, tripped: int, items: list[Formula]) -> Formula:
    return at_least(len(items) - still_needed(needed, dropped, tripped) + 1, items)
