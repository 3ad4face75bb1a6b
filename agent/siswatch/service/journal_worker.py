"""The thread that owns the books: it journals events, keeps the figures up, and publishes snapshots.

Everything that may wait for a disk or take long happens here, so that polling never does.
"""

import contextlib
import logging
import math
import queue
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import cache
from typing import Any, Final, TypeVar

from siswatch import __version__
from siswatch.application.plant_journal import PlantJournal
from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.assessor import Assessor
from siswatch.assessment.snapshot import Snapshot
from siswatch.journal import checkpoint, presence
from siswatch.journal.schema import Damaged, Unwritable
from siswatch.model.errors import InputError
from siswatch.model.events import StoredEvent
from siswatch.model.scenarios import Scenario
from siswatch.model.times import rfc3339
from siswatch.model.units import HOUR, format_hours
from siswatch.plantfile.loader import PlantFile
from siswatch.service.backlog import Backlog, resumed
from siswatch.service.clock import STEP_SECONDS, Clock

T = TypeVar("T")
log = logging.getLogger(__name__)

PUBLISH_SECONDS: Final = 0.5
LOOK_SECONDS: Final = 0.1  # for what other processes have recorded
RETRY_SECONDS: Final = 1.0
BUSY_SECONDS: Final = 30.0  # another writer may hold the journal this long before that is an alarm
SKIP_SECONDS: Final = 60.0  # a clock that jumps further ahead than this leaves time that nobody watched
# How long budgets are worked on before a snapshot goes out: after loading a plant, and at any other time.
FIRST_BUDGET_SECONDS: Final = 0.25
BUDGET_SECONDS: Final = 0.01
HURRY_SECONDS: Final = 5.0  # the longest that news may keep a long budget waiting
MOST_JOBS: Final = 100_000

Job = tuple[Callable[[PlantJournal], Any], Future[Any]]


def _for_cpu_seconds(seconds: float) -> Callable[[], bool]:
    """True for that much of this thread's time, from when it is first asked."""
    deadline = cache(lambda: time.thread_time() + seconds)
    return lambda: deadline() > time.thread_time()


class JournalWorker:
    def __init__(self, books: PlantJournal, clock: Clock, backlog: Backlog | None = None) -> None:
        self.books = books
        self.published_at = -math.inf  # monotonic
        self.listeners: list[Callable[[Snapshot], None]] = []
        self._clock = clock
        self._backlog = Backlog() if backlog is None else backlog
        self._inbox: queue.Queue[list[StoredEvent] | Job | None] = queue.Queue(MOST_JOBS)
        self._outside: dict[str, tuple[Alarm, ...]] = {}
        self._assessor = Assessor(books.history, books.scenarios)
        self._changed = False
        self._unhurried_at = time.monotonic()
        self._retry_at = 0.0
        self._failing_since: float | None = None
        books.on_change = self._touch
        books.present = lambda: self.snapshot

    @property
    def events_waiting(self) -> int:
        return len(self._backlog)

    # From any thread

    def submit(self, events: list[StoredEvent]) -> None:
        if events:
            self._inbox.put_nowait(events)

    def ask(self, question: Callable[[PlantJournal], T]) -> Future[T]:
        answer: Future[T] = Future()
        self._inbox.put_nowait((question, answer))
        return answer

    def report(self, owner: str, alarms: Iterable[Alarm]) -> None:
        """Replaces the alarms that this owner has raised."""
        found = tuple(alarms)
        if found != self._outside.get(owner, ()):
            self.ask(lambda _: self._report(owner, found))

    def stop(self) -> None:
        self._inbox.put(None)

    # On its own thread

    def start(self, trust_clock: bool = False) -> list[StoredEvent]:
        """Opens the watch, and returns the tracker's memory."""
        books, history = self.books, self.books.history
        lost = books.end_of_watch()
        events = [] if lost is None else [lost]
        seen = max(books.earliest_time(self._clock.now()), -math.inf if lost is None else lost.at)
        if not trust_clock:
            self._clock.not_before(seen)
        elif seen > self._clock.now():
            events.append(
                StoredEvent(self._clock.now(), "clock-set", "", {"seconds": self._clock.now() - seen})
            )
        books.adopt(books.plant_file)
        self._assessor = Assessor(history, books.scenarios)
        self._write([*events, StoredEvent(self._clock.now(), "agent-start", "", {"version": __version__})])
        self._publish(FIRST_BUDGET_SECONDS)
        return history.memory()

    def run(self) -> None:
        while self.turn(0.002 if self._assessor.budgets_waiting else LOOK_SECONDS):
            pass
        self._retry_at = 0.0
        self._write([StoredEvent(self._clock.now(), "agent-stop", "")])
        if self._backlog:
            log.error("%d observed events could not be written, and are lost", len(self._backlog))
            for event in self._backlog.failures():
                log.error("not recorded: %s failed dangerously at %s", event.subject, rfc3339(event.at))
        else:
            self.books.save_checkpoint()

    def turn(self, wait_seconds: float = 0.0) -> bool:
        """Does what is waiting, in the order that it came. False once told to stop."""
        events, item = self._take(wait_seconds)
        self._write(events)
        self._follow_clock()
        if isinstance(item, tuple):
            self._answer(*item)
        elif self._changed or self._assessor.budgets_waiting or self._age_seconds() >= PUBLISH_SECONDS:
            self._publish()
        return item is not None

    def reload(self, plant_file: PlantFile, scenarios: tuple[Scenario, ...]) -> list[StoredEvent]:
        """Inside `ask`. Returns the new tracker's memory."""
        self.books.scenarios = scenarios
        self._adopt(plant_file)
        self._write([])
        self._publish(FIRST_BUDGET_SECONDS)
        return self.books.history.memory()

    def _adopt(self, plant_file: PlantFile) -> None:
        self.books.adopt(plant_file)
        self._assessor = Assessor(self.books.history, self.books.scenarios, self._assessor)
        self._changed = True

    def _take(self, wait_seconds: float) -> tuple[list[StoredEvent], list[StoredEvent] | Job | None]:
        events: list[StoredEvent] = []
        try:
            item = self._inbox.get(timeout=wait_seconds)
            while isinstance(item, list):
                events += item
                item = self._inbox.get_nowait()
        except queue.Empty:
            return events, []
        return events, item

    def _answer(self, question: Callable[[PlantJournal], Any], answer: Future[Any]) -> None:
        if not answer.set_running_or_notify_cancel():
            return
        try:
            result = question(self.books)
        except Exception as error:
            answer.set_exception(error)
            return
        if self._changed or self._age_seconds() >= PUBLISH_SECONDS:
            self._publish()
        answer.set_result(result)

    def _touch(self, subjects: Iterable[str] | None) -> None:
        self._assessor.touch(None if subjects is None else tuple(subjects))
        self._changed = True

    def _report(self, owner: str, alarms: tuple[Alarm, ...]) -> None:
        if alarms != self._outside.get(owner, ()):
            self._outside[owner] = alarms
            self._assessor.report(owner, alarms)
            self._changed = True

    def _raise(self, owner: str, name: str, text: str) -> None:
        if not self._outside.get(owner):
            self._report(owner, (Alarm(name, self.books.plant.name, self._clock.now(), text),))

    def found_damage(self, error: Damaged) -> None:
        """Nothing more is written to it. Monitoring goes on."""
        self.books.damage = error
        checkpoint.forget(self.books.folder)
        self._raise("damage", "journal_damaged", str(error))

    def _write(self, events: list[StoredEvent]) -> None:
        books, before = self.books, self.books.head
        if books.damage is None and time.monotonic() >= self._retry_at:
            try:
                if events or self._backlog or books.has_unkept_plant:
                    with books.writing():
                        books.add([*self._backlog.to_write(books.history, self._clock.now()), *events])
                    events = []
                    self._touch(self._backlog.written(books.history))
                books.catch_up()
                self._failing_since = None
                self._report("disk", ())
            except Damaged as error:
                self.found_damage(error)
            except Unwritable as error:
                self._write_failed(error.cause, error.busy)
            except InputError as error:  # a failing disk cannot even be read
                self._write_failed(str(error))
        elif books.damage is not None:
            with contextlib.suppress(InputError):  # a command that has not met the damage may still record
                books.catch_up()
        if events:
            self._touch(self._backlog.hold(books.history, events))
        elif books.head != before and not self._backlog:
            books.save_checkpoint()

    def _write_failed(self, cause: str, busy: bool = False) -> None:
        now = time.monotonic()
        self._retry_at = now + RETRY_SECONDS
        self._failing_since = self._failing_since or now
        if not busy or now - self._failing_since > BUSY_SECONDS:
            self._raise("disk", "journal_unwritable", f"what is observed is held in memory: {cause}")

    def _follow_clock(self) -> None:
        for step in self._clock.take_steps():
            events = [StoredEvent(step.after, "clock-step", "", {"seconds": round(step.seconds, 3)})]
            if step.after - step.before > SKIP_SECONDS:
                events += [
                    StoredEvent(step.before, "agent-stop", ""),
                    *resumed(self.books.history, self._clock.now()),
                ]
            self._write(events)
        if self._clock.lead_seconds > STEP_SECONDS:
            behind = format_hours(self._clock.lead_seconds / HOUR)
            self._raise(
                "clock", "clock_step", f"the box's clock is {behind} behind, and the agent keeps its own time"
            )
        else:
            self._report("clock", ())

    def _age_seconds(self) -> float:
        return time.monotonic() - self.published_at

    def _is_in_a_hurry(self) -> bool:
        """A change, and the first word from each link, go out before a budget that takes long."""
        now = time.monotonic()
        news = self._changed or None in map(self.books.view().link, self.books.plant.sources)
        if news and now - self._unhurried_at < HURRY_SECONDS:
            return True
        self._unhurried_at = now
        return False

    def _publish(self, budget_seconds: float = BUDGET_SECONDS) -> None:
        if self.books.has_another_plant:  # a command that opened before the agent did has journalled its own
            self._adopt(self.books.plant_file)
        hurry, self._changed = self._is_in_a_hurry(), False
        self.snapshot = snapshot = self._assessor.snapshot(
            self._clock.now(), _for_cpu_seconds(budget_seconds), hurry=hurry
        )
        self.published_at = time.monotonic()
        if not self._backlog:
            presence.mark_alive(self.books.folder, snapshot.at)
        for listener in self.listeners:
            listener(snapshot)
