"""What a query returns, and the instant that it is asked at."""

import math
from typing import Generic, NamedTuple, TypeVar

T_co = TypeVar("T_co", covariant=True)


class Entry(NamedTuple, Generic[T_co]):
    """One fact, with the time and the id of the event that it came from."""

    at: float
    id: int
    value: T_co


class Now:
    """An instant that records the earliest later time that it was compared with.

    A result that was calculated with it stays valid until `next_change`, unless a new event comes first.
    """

    __slots__ = ("at", "next_change")

    def __init__(self, at: float) -> None:
        self.at = at
        self.next_change = math.inf

    def reached(self, at: float | None) -> bool:
        if at is None:
            return False
        if at <= self.at:
            return True
        self.next_change = min(self.next_change, at)
        return False
