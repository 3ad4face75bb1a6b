"""One fact about one subject through time, and the instant that questions are asked at."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Now:
    """An instant that notes the soonest later time it was compared with.

    An answer worked out through one of these holds until `next_change`, unless an event comes first.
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


class Entry(NamedTuple, Generic[T]):
    at: float
    id: int
    value: T


class Track(Generic[T]):
    """Entries in order of time, then of arrival. Kept in columns, since a plant gathers millions."""

    __slots__ = ("ats", "ids", "values")

    def __init__(self) -> None:
        self.ats = array("d")
        self.ids = array("q")
        self.values: list[T] = []

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: int) -> Entry[T]:
        return Entry(self.ats[index], self.ids[index], self.values[index])

    def add(self, at: float, event_id: int, value: T) -> None:
        index = bisect_right(self.ats, at)
        while index and self.ats[index - 1] == at and self.ids[index - 1] > event_id:
            index -= 1
        self.ats.insert(index, at)
        self.ids.insert(index, event_id)
        self.values.insert(index, value)

    def remove(self, ids: range) -> bool:
        doomed = [index for index, event_id in enumerate(self.ids) if event_id in ids]
        for index in reversed(doomed):
            del self.ats[index], self.ids[index], self.values[index]
        return bool(doomed)

    def pull_back(self, at: float) -> None:
        """Whatever is dated after `at` counts from `at`."""
        for index in range(bisect_right(self.ats, at), len(self)):
            self.ats[index] = at

    def copy(self) -> "Track[T]":
        twin: Track[T] = Track()
        twin.ats, twin.ids, twin.values = self.ats[:], self.ids[:], self.values[:]
        return twin

    def count(self, now: Now) -> int:
        """How many entries have happened."""
        count = bisect_right(self.ats, now.at)
        if count < len(self.ats):
            now.reached(self.ats[count])
        return count

    def latest(self, now: Now) -> Entry[T] | None:
        count = self.count(now)
        return self[count - 1] if count else None

    def until(self, now: Now, first: int = 0) -> Iterator[tuple[float, int, T]]:
        count = self.count(now)
        return zip(self.ats[first:count], self.ids[first:count], self.values[first:count], strict=True)

    def in_force_at(self, at: float) -> int:
        """The index of the last entry at or before `at`; 0 when there is none."""
        return max(0, bisect_right(self.ats, at) - 1)
