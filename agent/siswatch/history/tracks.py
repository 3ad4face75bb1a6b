"""The facts of one subject, topic and scope.

This module is private to `history`. Other packages use the queries of `View`.
"""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import repeat
from typing import Generic, TypeVar

from siswatch.history.entries import Entry, Now

T = TypeVar("T")


class Topic(str, Generic[T]):
    """The name of one kind of fact. `T` is the type of its values."""

    __slots__ = ()


class Track(Generic[T]):
    """Entries in order of time, then of event id. They are kept in columns, since a plant has millions."""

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

    def remove(self, ids: range) -> None:
        for index in reversed([index for index, event_id in enumerate(self.ids) if event_id in ids]):
            del self.ats[index], self.ids[index], self.values[index]

    def pull_back(self, at: float) -> None:
        """Gives the time `at` to every entry that is dated after it."""
        for index in range(bisect_right(self.ats, at), len(self)):
            self.ats[index] = at

    def copy(self, until: float = math.inf) -> "Track[T]":
        count = bisect_right(self.ats, until)
        copied: Track[T] = Track()
        copied.ats, copied.ids, copied.values = self.ats[:count], self.ids[:count], self.values[:count]
        return copied

    def count(self, now: Now) -> int:
        """How many entries are dated at or before `now`."""
        ats = self.ats
        if not ats or ats[-1] <= now.at:
            return len(ats)
        count = bisect_right(ats, now.at)
        now.reached(ats[count])
        return count

    def latest(self, now: Now) -> Entry[T] | None:
        count = self.count(now)
        return self[count - 1] if count else None

    def until(self, now: Now, first: int = 0) -> Iterator[tuple[float, int, T]]:
        """Plain tuples, which cost less to make than `entries`."""
        count = self.count(now)
        return zip(self.ats[first:count], self.ids[first:count], self.values[first:count], strict=True)

    def entries(self, now: Now, since: float = -math.inf) -> list[Entry[T]]:
        if not self.values:
            return []
        rows = self.until(now, bisect_left(self.ats, since))
        return list(map(tuple.__new__, repeat(Entry), rows))  # `Entry._make` takes twice as long

    def newest_first(self, now: Now) -> Iterator[Entry[T]]:
        return map(self.__getitem__, range(self.count(now) - 1, -1, -1))

    def in_force_at(self, at: float) -> int:
        """The index of the last entry at or before `at`; 0 when there is none."""
        return max(0, bisect_right(self.ats, at) - 1)
