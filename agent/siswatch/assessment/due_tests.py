"""The next test of each kind for each element, in the order in which to do them."""

import math
from collections.abc import Iterable
from typing import Final, NamedTuple

from siswatch.assessment.figures.due import Due
from siswatch.assessment.snapshot import Snapshot

LATE_STATES: Final = ("overdue", "in-grace")  # past the due date, with no deferral


class DueTest(NamedTuple):
    tag: str
    due: Due

    @property
    def at(self) -> float:
        """The last day to do it: the end of its deferral, or else its due date. Infinity if it has no date."""
        until = self.due.deferral and self.due.deferral.until
        return math.inf if self.due.due_at is None else max(self.due.due_at, until or -math.inf)

    @property
    def needs_attention(self) -> bool:
        return self.due.state not in ("ok", "unknown")


def tests_of(snapshot: Snapshot, tags: Iterable[str]) -> list[DueTest]:
    return [DueTest(tag, due) for tag in tags for due in snapshot.elements[tag].dues]


def soonest_first(tests: Iterable[DueTest]) -> list[DueTest]:
    return sorted(tests, key=lambda each: (each.at, each.tag))


def overdue_first(tests: Iterable[DueTest]) -> list[DueTest]:
    return sorted(soonest_first(tests), key=lambda each: each.due.state != "overdue")
