"""The threads of notification: one notes changes in the outbox, and one for each destination sends them.

The keeper only hands over a snapshot, so no disk, webhook or mail server can delay it.
"""

import contextlib
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Final, Protocol

from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.snapshot import Snapshot
from siswatch.service.notify.delivery import Undelivered, deliver
from siswatch.service.notify.message import Message
from siswatch.service.notify.notices import doubt_of, note_changes, note_summary
from siswatch.service.notify.outbox import NoticeOutbox
from siswatch.service.notify.settings import Destination, NotifySettings

log = logging.getLogger(__name__)

MOST_IN_MESSAGE: Final = 100
FAILURES_TO_ALARM: Final = 3
_MOST_UNNOTED: Final = 200  # snapshots; past it the oldest go, and with them only alarms that have ended
_STOP_SECONDS: Final = 3.0


@dataclass(frozen=True, slots=True)
class Pace:
    look_seconds: float = 0.25
    gather_seconds: float = 10.0  # after a message, so that a burst of alarms is not a burst of mails
    first_retry_seconds: float = 2.0
    longest_retry_seconds: float = 300.0
    settle_seconds: float = 90.0  # by then a start has found again whatever is still wrong


class Publisher(Protocol):
    """What is needed of the keeper."""

    snapshot: Snapshot
    listeners: list[Callable[[Snapshot], None]]

    def report(self, owner: str, alarms: Iterable[Alarm]) -> None: ...


class _Notifier:
    def __init__(self, settings: NotifySettings, folder: Path, keeper: Publisher, pace: Pace) -> None:
        self.stopping = threading.Event()
        self._settings, self._keeper, self._pace = settings, keeper, pace
        self._lock = threading.Lock()  # of the outbox and the failures
        self._outbox = NoticeOutbox(folder, {each.name for each in settings.destinations})
        self._latest = keeper.snapshot
        self._unnoted = deque([self._latest], _MOST_UNNOTED)
        self._complete = True
        self._settled_at = time.monotonic() + pace.settle_seconds
        self._failures: dict[str, str] = {}
        self._failing_since: float | None = None

    def __call__(self, snapshot: Snapshot) -> None:
        before, self._latest = self._latest, snapshot
        if snapshot.alarms is not before.alarms:
            self._unnoted.append(snapshot)

    def keep_noting(self) -> None:
        while not self.stopping.wait(self._pace.look_seconds):
            self.note()

    def note(self) -> None:
        with self._lock:
            try:
                self._note()
                self._failures.pop("", None)
            except Exception as error:  # silence would look like no alarms
                self._failures[""] = f"an internal error: {error!r}"
            self._outbox.save()
            self._report()

    def _note(self) -> None:
        latest, just_started = self._latest, time.monotonic() < self._settled_at
        snapshots = [self._unnoted.popleft() for _ in range(len(self._unnoted))]
        for snapshot in snapshots or ([] if self._complete else [latest]):
            in_doubt = doubt_of(snapshot, just_started)
            done = [note_changes(self._outbox, to, snapshot, in_doubt) for to in self._settings.destinations]
            self._complete = all(done)
        if not just_started:
            for to in self._settings.destinations:
                note_summary(self._outbox, to, latest)

    def _report(self) -> None:
        snapshot, fault = self._latest, self._outbox.fault
        items = [
            *sorted(self._failures.values()),
            *([f"the outbox cannot be saved: {fault}"] if fault else []),
        ]
        since = self._failing_since = (self._failing_since or snapshot.at) if items else None
        alarm = Alarm(
            "notification_failing", snapshot.plant.name, since or 0, "alarms may go untold", tuple(items)
        )
        self._keeper.report("notify", [alarm] if items else [])

    def keep_sending(self, to: Destination) -> None:
        failures, wait_seconds = 0, 0.0
        while not self.stopping.wait(wait_seconds):
            try:
                wait_seconds, failures = self._send_next(to), 0
            except Exception as error:
                cause = str(error) if isinstance(error, Undelivered) else f"an internal error: {error!r}"
                retry_seconds = self._pace.first_retry_seconds * 2 ** min(failures, 20)
                wait_seconds, failures = min(retry_seconds, self._pace.longest_retry_seconds), failures + 1
                log.warning("notification failed", extra={"fields": {"to": to.name, "cause": cause}})
                if failures >= FAILURES_TO_ALARM:
                    with self._lock:
                        self._failures[to.name] = f"{to.name}: {cause}"

    def _send_next(self, to: Destination) -> float:
        """Returns how long to wait before the next."""
        with self._lock:
            notices = list(islice(self._outbox.shelf(to.name, "waiting").values(), MOST_IN_MESSAGE))
        if not notices:
            return self._pace.look_seconds
        plant, settings = self._latest.plant, self._settings
        deliver(to.route, Message(settings.site or plant.name, settings.page, plant.zone, notices))
        with self._lock:
            for notice in notices:
                self._outbox.remove(to.name, "waiting", notice["id"])
            self._outbox.save()
            self._failures.pop(to.name, None)
        log.info("notified", extra={"fields": {"to": to.name, "notices": len(notices)}})
        return 0.0 if len(notices) == MOST_IN_MESSAGE else self._pace.gather_seconds


@contextlib.contextmanager
def notifying(
    settings: NotifySettings, folder: Path, keeper: Publisher, pace: Pace | None = None
) -> Iterator[None]:
    """Entered once the keeper has a snapshot. What is unsent on the way out waits for the next start."""
    notifier = _Notifier(settings, folder, keeper, pace or Pace())
    keeper.listeners.append(notifier)
    threads = [threading.Thread(target=notifier.keep_noting, name="notify", daemon=True)]
    threads += (
        threading.Thread(target=notifier.keep_sending, args=(to,), name="notify", daemon=True)
        for to in settings.destinations
    )
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        keeper.listeners = [each for each in keeper.listeners if each is not notifier]
        notifier.stopping.set()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        notifier.note()
