"""Sends one destination's notices in order. A message that it always refuses does not hold up the others."""

import json
import logging
import math
import threading
import time
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Final

from siswatch.model.frozen import frozen
from siswatch.model.units import DAY
from siswatch.service.notify.delivery import MessageRefused, Undelivered, deliver
from siswatch.service.notify.message import MOST_BYTES, Message
from siswatch.service.notify.outbox import JsonObject, NoticeOutbox
from siswatch.service.notify.settings import Destination

log = logging.getLogger(__name__)

MOST_IN_MESSAGE: Final = 100
FAILURES_TO_ALARM: Final = 3
REFUSALS_TO_SET_ASIDE: Final = 3  # of a notice that is sent alone, in its shortest form
_KEEP_REFUSED_SECONDS: Final = DAY  # unless it is about an alarm that is still active


@frozen
class Pace:
    check_seconds: float = 0.25
    gather_seconds: float = 10.0  # after a message, so that a burst of alarms is not a burst of mails
    first_retry_seconds: float = 2.0
    longest_retry_seconds: float = 300.0
    settle_seconds: float = 90.0  # by then a restarted agent has found every alarm that is still active


def _topic(notice: JsonObject) -> str:
    """A notice replaces any earlier one that has the same topic."""
    return json.dumps([notice.get("alarm"), notice.get("subject")])


class Sender:
    """`lock` guards the outbox, `to` and `is_listed`."""

    def __init__(
        self,
        to: Destination,
        outbox: NoticeOutbox,
        lock: threading.Lock,
        pace: Pace,
        compose: Callable[[Sequence[JsonObject]], Message],
    ) -> None:
        self.to, self.is_listed = to, True
        self.thread = threading.Thread(target=self._keep_sending, name="notify", daemon=True)
        self._outbox, self._lock, self._pace, self._compose = outbox, lock, pace, compose
        self._wake, self._is_stopping = threading.Event(), False
        self._failure: str | None = None
        self._most_bytes = MOST_BYTES  # it falls at each refusal, until the queue is empty
        self._refusals = 0
        self._retry_refused_at = -math.inf

    def change(self, to: Destination) -> None:
        """The new settings are tried at once."""
        if to != self.to:
            self.to, self._most_bytes, self._retry_refused_at = to, MOST_BYTES, -math.inf
            self._wake.set()

    def stop(self) -> None:
        self._is_stopping = True
        self._wake.set()

    def problems(self) -> list[str]:
        """Call it with the lock held."""
        refused = self._outbox.section(self.to.name, "refused").values()
        causes = sorted({f"a notice is set aside, because {each['cause']}" for each in refused})
        return [f"{self.to.name}: {each}" for each in (self._failure, *causes) if each]

    def _keep_sending(self) -> None:
        failures, wait_seconds = 0, 0.0
        while True:
            if self._wake.wait(wait_seconds):
                self._wake.clear()
            if self._is_stopping:
                return
            try:
                wait_seconds, failures = self._send_next(), 0
            except Exception as error:
                cause = str(error) if isinstance(error, Undelivered) else f"an internal error: {error!r}"
                # The next attempt after a refusal is another message, so it does not wait ever longer.
                doublings = min(failures, 2 if isinstance(error, MessageRefused) else 20)
                wait_seconds = min(
                    self._pace.first_retry_seconds * 2**doublings, self._pace.longest_retry_seconds
                )
                failures += 1
                log.warning("notification failed", extra={"fields": {"to": self.to.name, "cause": cause}})
                if failures >= FAILURES_TO_ALARM:
                    self._failure = cause

    def _send_next(self) -> float:
        """Returns how long to wait before the next."""
        with self._lock:
            to = self.to
            notices = list(islice(self._outbox.section(to.name, "waiting").values(), MOST_IN_MESSAGE))
        if not notices:
            self._most_bytes = MOST_BYTES
            self._retry_refused(to)
            return self._pace.check_seconds
        message = self._compose(notices).within(self._most_bytes)
        try:
            deliver(to.route, message)
        except MessageRefused as error:
            self._note_refusal(message, notices[0], str(error))
            raise
        self._note_delivery(message)
        is_behind = len(message.notices) < len(notices) or len(notices) == MOST_IN_MESSAGE
        return 0.0 if is_behind else self._pace.gather_seconds

    def _note_delivery(self, message: Message) -> None:
        self._failure, self._refusals = None, 0
        with self._lock:
            if self.is_listed:
                refused = self._outbox.section(self.to.name, "refused")
                for notice in message.notices:
                    self._outbox.remove(self.to.name, "waiting", notice["id"])
                    if _topic(notice) in refused:
                        self._outbox.remove(self.to.name, "refused", _topic(notice))
                self._outbox.save()
        log.info("notified", extra={"fields": {"to": self.to.name, "notices": len(message.notices)}})

    def _note_refusal(self, message: Message, first: JsonObject, cause: str) -> None:
        if message.within(0) != message:
            self._most_bytes = message.size_bytes // 2
            return
        self._refusals += 1
        if self._refusals < REFUSALS_TO_SET_ASIDE:
            return
        self._most_bytes, self._refusals = MOST_BYTES, 0
        self._retry_refused_at = time.monotonic() + self._pace.longest_retry_seconds
        with self._lock:
            if self.is_listed:
                entry = {"notice": first, "cause": cause, "at": time.time()}
                self._outbox.put(self.to.name, "refused", _topic(first), entry)
                self._outbox.remove(self.to.name, "waiting", first["id"])
                self._outbox.save()
        about = {
            "to": self.to.name,
            "alarm": first.get("alarm", "summary"),
            "subject": first.get("subject", ""),
        }
        log.error("notice set aside", extra={"fields": about})

    def _retry_refused(self, to: Destination) -> None:
        """Only while nothing is waiting, so a notice is never sent after a later one on its topic."""
        if time.monotonic() < self._retry_refused_at:
            return
        self._retry_refused_at = time.monotonic() + self._pace.longest_retry_seconds
        with self._lock:
            told = self._outbox.section(to.name, "told")
            for topic, entry in list(self._outbox.section(to.name, "refused").items()):
                if topic not in told and time.time() - entry["at"] > _KEEP_REFUSED_SECONDS:
                    self._outbox.remove(to.name, "refused", topic)
                    self._failure = None
            refused = [entry["notice"] for entry in self._outbox.section(to.name, "refused").values()]
        for notice in refused:
            if self._is_stopping or self._outbox.section(to.name, "waiting"):
                return
            message = self._compose([notice]).within(0)
            try:
                deliver(to.route, message)
            except MessageRefused:
                continue
            self._note_delivery(message)
