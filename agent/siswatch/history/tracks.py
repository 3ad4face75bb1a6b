"""Where the history keeps its facts: one track for each subject, topic and scope.

This module is private to `history`. Other packages use the queries of `View`.
"""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, KeysView, Mapping
from typing import Any, Final, Generic, TypeVar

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
        return list(map(Entry._make, self.until(now, bisect_left(self.ats, since))))

    def newest_first(self, now: Now) -> Iterator[Entry[T]]:
        return map(self.__getitem__, range(self.count(now) - 1, -1, -1))

    def in_force_at(self, at: float) -> int:
        """The index of the last entry at or before `at`; 0 when there is none."""
        return max(0, bisect_right(self.ats, at) - 1)


_Tracks = dict[tuple[Topic[Any], str], Track[Any]]  # of one subject, by topic and scope
_EMPTY: Final[Track[Any]] = Track()
_NO_TRACKS: Final[_Tracks] = {}


class TrackStore:
    """A scope is the function that a fact applies to, a kind of test or an alarm's name. It is often empty."""

    __slots__ = ("_by_subject",)

    def __init__(self) -> None:
        self._by_subject: dict[str, _Tracks] = {}

    def subjects(self) -> KeysView[str]:
        return self._by_subject.keys()

    def get(self, subject: str, topic: Topic[T], scope: str = "") -> Track[T]:
        """For reading only."""
        return self._by_subject.get(subject, _NO_TRACKS).get((topic, scope), _EMPTY)

    def scopes(self, subject: str, topic: Topic[T]) -> list[str]:
        return [scope for each, scope in self._by_subject.get(subject, _NO_TRACKS) if each == topic]

    def of(self, subject: str) -> Mapping[tuple[Topic[Any], str], Track[object]]:
        """All its tracks by topic and scope, in the order in which they were begun."""
        return self._by_subject.get(subject, _NO_TRACKS)

    def add(self, subject: str, topic: Topic[T], scope: str, at: float, event_id: int, value: T) -> None:
        tracks = self._by_subject.get(subject)
        if tracks is None:
            tracks = self._by_subject[subject] = {}
        track = tracks.get((topic, scope))
        if track is None:
            track = tracks[topic, scope] = Track()
        track.add(at, event_id, value)

    def remove(self, subjects: Iterable[str], ids: range) -> None:
        for subject in subjects:
            for track in self.of(subject).values():
                track.remove(ids)

    def pull_back(self, at: float) -> None:
        for tracks in self._by_subject.values():
            for track in tracks.values():
                track.pull_back(at)

    def rename(self, names: Mapping[str, str], but: Collection[Topic[Any]]) -> None:
        """Moves the entries of each old subject or scope to the new one, except those of the topics in `but`."""
        for subject, tracks in list(self._by_subject.items()):
            for topic, scope in list(tracks):
                if topic not in but and (subject in names or scope in names):
                    moved = tracks.pop((topic, scope))
                    new_subject, new_scope = names.get(subject, subject), names.get(scope, scope)
                    for at, event_id, value in moved.until(Now(math.inf)):
                        self.add(new_subject, topic, new_scope, at, event_id, value)
            if not tracks:
                del self._by_subject[subject]

    def fork(self, subjects: Iterable[str]) -> "TrackStore":
        """A store in which these subjects may be changed. It shares the tracks of the others."""
        forked = TrackStore()
        forked._by_subject = dict(self._by_subject)
        for subject in subjects:
            forked._by_subject[subject] = {key: track.copy() for key, track in self.of(subject).items()}
        return forked

    def until(self, at: float) -> "TrackStore":
        """A store, for reading or forking, without the entries that are dated after `at`."""
        earlier = TrackStore()
        for subject, tracks in self._by_subject.items():
            earlier._by_subject[subject] = {
                key: track.copy(at) if track.ats and track.ats[-1] > at else track
                for key, track in tracks.items()
            }
        return earlier
