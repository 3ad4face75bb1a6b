"""Bounds the memory that the history takes. This module is private to `history`.

The facts of a subject that has not been read lately are left on a `Shelf`, and are read again when a query needs them.
"""

from collections import deque
from typing import Final, NamedTuple, Protocol

from siswatch.history.shelf import Shelf

# Sizes are counted in facts. One takes about 25 bytes in a track, and about 90 while it waits to be shelved.
MOST_LOADED: Final = 60_000
# More than a checkpoint's worth of events give, so that a running agent rarely writes anything else.
MOST_WAITING: Final = 30_000
FEWEST_SUBJECTS: Final = (
    128  # these stay loaded however large they are, because one function's figures need many
)
_FACTS_PER_SUBJECT: Final = 25


class LoadLimit(NamedTuple):
    """Subjects leave memory while it holds more than both of these."""

    facts: int
    subjects: int


def limit_for(subjects: int, subjects_in_one_review: int) -> LoadLimit:
    """The limit for a plant of this size. It is below that of a command, which reads everything once and ends."""
    return LoadLimit(
        min(MOST_LOADED // 3, _FACTS_PER_SUBJECT * subjects), min(FEWEST_SUBJECTS, 4 + subjects_in_one_review)
    )


class Pageable(Protocol):
    was_read: bool

    def unload(self) -> bool:
        """False if it has to stay in memory, because the shelf has no room."""

    def shelve_waiting(self) -> bool:
        """False if the shelf has no room."""


class Pager:
    """Chooses what leaves memory, by the second-chance algorithm. With a full shelf, everything stays."""

    def __init__(self, shelf: Shelf, limit: LoadLimit | None = None) -> None:
        self.shelf = shelf
        self.loaded: deque[Pageable] = deque()
        self.loaded_size = 0
        self.waiting: list[Pageable] = []  # those with new facts that are not on the shelf
        self.waiting_size = 0
        self._most_waiting = MOST_WAITING
        self.set_limit(limit or LoadLimit(MOST_LOADED, FEWEST_SUBJECTS))

    def set_limit(self, limit: LoadLimit) -> None:
        self.limit, self._most_loaded = limit, limit.facts

    def make_room(self) -> None:
        if self.waiting_size > self._most_waiting:
            self._shelve_waiting()
        while self.loaded_size > self._most_loaded and len(self.loaded) > self.limit.subjects:
            oldest = self.loaded.popleft()
            if oldest.was_read:
                oldest.was_read = False
                self.loaded.append(oldest)
            elif oldest.unload():
                self._most_loaded = self.limit.facts
            else:
                self.loaded.append(oldest)
                self._most_loaded = self.loaded_size + MOST_LOADED // 10  # it is tried again then

    def _shelve_waiting(self) -> None:
        while self.waiting and self.waiting[-1].shelve_waiting():
            self.waiting.pop()
        self._most_waiting = self.waiting_size + MOST_WAITING
