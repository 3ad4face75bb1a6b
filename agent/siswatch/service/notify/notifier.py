"""The notification threads: one queues notices in the outbox, and one for each destination sends them.

The journal worker only hands over a snapshot, so no disk, webhook or mail server can delay it.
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
from siswatch.service.notify.notices import queue_changes, queue_summary, unconfirmed_alarms
from siswatch.service.notify.outbox import NoticeOutbox
from siswatch.service.notify.settings import Destination, NotifySettings

log = logging.getLogger(__name__)

MOST_IN_MESSAGE: Final = 100
FAILURES_TO_ALARM: Final = 3
_MOST_PENDING: Final = (
    200  # snapshots; beyond it the oldest are dropped, which loses only alarms that have ended
)
_STOP_SECONDS: Final = 3.0


@dataclass(frozen=True, slots=True)
class Pace:
    check_seconds: float = 0.25
    gather_seconds: float = 10.0  # after a message, so that a burst of alarms is not a burst of mails
    first_retry_seconds: float = 2.0
    longest_retry_seconds: float = 300.0
    settle_seconds: float = 90.0  # by then a restarted agent has found every alarm that is still active


class Publisher(Protocol):
    """What the notifier needs from the journal worker."""

    snapshot: Snapshot
    listeners: list[Callable[[Snapshot], None]]

    def report(self, owner: str, alarms: Iterable[Alarm]) -> None: ...


class _Notifier:
    def __init__(self, settings: NotifySettings, folder: Path, worker: Publisher, pace: Pace) -> None:
        self.stopping = threading.Event()
        self._settings, self._worker, self._pace = settings, worker, pace
        self._lock = threading.Lock()  # guards the outbox and the failures
        self._outbox = NoticeOutbox(folder, {each.name for each in settings.destinations})
        self._latest = worker.snapshot
        self._pending = deque([self._latest], _MOST_PENDING)
        self._complete = True
        self._settled_at = time.monotonic() + pace.settle_seconds
        self._failures: dict[str, str] = {}
        self._failing_since: float | None = None

    def __call__(self, snapshot: Snapshot) -> None:
        before, self._latest = self._latest, snapshot
        if snapshot.alarms is not before.alarms:
            self._pending.append(snapshot)

    def keep_queueing(self) -> None:
        while not self.stopping.wait(self._pace.check_seconds):
            self.queue_notices()

    def queue_notices(self) -> None:
        with self._lock:
            try:
                self._queue_notices()
                self._failures.pop("", None)
            except Exception as error:  # silence would look like no alarms
                self._failures[""] = f"an internal error: {error!r}"
            self._outbox.save()
            self._report()

    def _queue_notices(self) -> None:
        latest, just_started = self._latest, time.monotonic() < self._settled_at
        snapshots = [self._pending.popleft() for _ in range(len(self._pending))]
        for snapshot in snapshots or ([] if self._complete else [latest]):
            is_unconfirmed = unconfirmed_alarms(snapshot, just_started)
            done = [
                queue_changes(self._outbox, to, snapshot, is_unconfirmed)
                for to in self._settings.destinations
            ]
            self._complete = all(done)
        if not just_started:
            for to in self._settings.destinations:
                queue_summary(self._outbox, to, latest)

    def _report(self) -> None:
        snapshot, fault = self._latest, self._outbox.fault
        items = [
            *sorted(self._failures.values()),
            *([f"the outbox cannot be saved: {fault}"] if fault else []),
        ]
        since = self._failing_since = (self._failing_since or snapshot.at) if items else None
        alarm = Alarm(
            "notification_failing", snapshot.plant.name, since or 0, "alarms may not be sent", tuple(items)
        )
        self._worker.report("notify", [alarm] if items else [])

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
            notices = list(islice(self._outbox.section(to.name, "waiting").values(), MOST_IN_MESSAGE))
        if not notices:
            return self._pace.check_seconds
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
    settings: NotifySettings, folder: Path, worker: Publisher, pace: Pace | None = None
) -> Iterator[None]:
    """Enter it once the worker has a snapshot. Notices that are unsent at the exit wait for the next start."""
    notifier = _Notifier(settings, folder, worker, pace or Pace())
    worker.listeners.append(notifier)
    threads = [threading.Thread(target=notifier.keep_queueing, name="notify", daemon=True)]
    threads += (
        threading.Thread(target=notifier.keep_sending, args=(to,), name="notify", daemon=True)
        for to in settings.destinations
    )
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        worker.listeners = [each for each in worker.listeners if each is not notifier]
        notifier.stopping.set()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        notifier.queue_notices()
