"""A record on its way to becoming an event, and what its checks may look at."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.records.fields import Record
from siswatch.history.entries import Now
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.model.events import Event, RecordEvent
from siswatch.model.frozen import frozen
from siswatch.model.plant import Element, Plant
from siswatch.model.roles import SignedInUser
from siswatch.model.scenarios import Scenario
from siswatch.model.times import format_time


@frozen
class RecordContext:
    """The plant as it is at `now`. The parts that are slow to get are functions."""

    history: History
    scenarios: Callable[[], tuple[Scenario, ...]]
    find_event: Callable[[int], Event | None]
    active_alarms: Callable[[], Iterable[Alarm]]
    now: float
    is_approval: bool = False
    """The records are those of a request, which a second person approves."""
    user: SignedInUser | None = None
    """Who is signed in, where roles apply."""
    is_clock_behind: bool = False
    """No agent keeps the time, and the true time may be any later than `now`."""


@dataclass(slots=True)
class RecordDraft:
    context: RecordContext
    record: Record
    event_class: type[RecordEvent]
    at: float
    subject: str
    values: dict[str, Any]
    """The event's other attributes: first those that the person gave, then those that the checks add."""

    @property
    def history(self) -> History:
        return self.context.history

    @property
    def plant(self) -> Plant:
        return self.context.history.plant

    @property
    def view(self) -> View:
        """The history at the record's time."""
        return View(self.history, self.at)

    @property
    def element(self) -> Element:
        """The subject, as it was designed at the record's time."""
        return self.history.designs.element_at(self.subject, Now(self.at))

    def time_text(self, at: float) -> str:
        return format_time(at, self.plant.zone, seconds=True)


RecordCheck = Callable[[RecordDraft], None]
"""Raises InputError to refuse the record. It may complete the draft."""
