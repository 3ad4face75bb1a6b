"""Runs the links, and turns what they read into events. This is all that the polling loop does."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Hashable, Mapping
from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.model.events import StoredEvent
from siswatch.model.readings import LinkDown, Moment, Update
from siswatch.service.clock import Clock
from siswatch.sources.link import Link
from siswatch.sources.stats import SourceStats
from siswatch.tracking.tracker import Tracker

log = logging.getLogger(__name__)

TICK_SECONDS: Final = 0.25
RESTART_SECONDS: Final = 1.0


class _TrackerFailed(Exception):
    """Its state cannot be trusted after this, so the process ends."""


class Polling:
    def __init__(
        self, clock: Clock, submit: Callable[[list[StoredEvent]], None], tasks: asyncio.TaskGroup
    ) -> None:
        self.stats: Mapping[str, SourceStats] = {}
        self.values: tuple[tuple[str, ...], NDArray[np.float64]] = (), np.empty(0)
        self.ticked_at = time.monotonic()
        self.restarts = 0
        self._clock, self._submit, self._tasks = clock, submit, tasks
        self._tracker: Tracker | None = None
        self._held: list[tuple[Update, Moment]] = []  # read while there is no tracker
        self._running: dict[Hashable, tuple[Link, asyncio.Task[None]]] = {}

    async def switch(self, links: list[Link], new_tracker: Callable[[], Awaitable[Tracker]]) -> None:
        """Links that have not changed keep running, and what they read meanwhile goes to the new tracker."""
        await self._end(self._running.keys() - {link.key for link in links})
        old, self._tracker = self._tracker, None
        for number, link in enumerate(links):
            if link.key in self._running:
                self._running[link.key][0].resend()
            else:
                # Links that poll in step would each wait for the work of all the others.
                running = self._keep_running(link, after_seconds=TICK_SECONDS * number / len(links))
                self._running[link.key] = link, self._tasks.create_task(running)
        self.stats = {name: each for link, _ in self._running.values() for name, each in link.stats.items()}
        self._tracker = tracker = await new_tracker()
        if old is not None:
            tracker.carry_on_from(old)
        held, self._held = self._held, []
        self._submit([event for update, moment in held for event in tracker.feed(update, moment)])
        self.values = tracker.values()

    async def keep_ticking(self) -> None:
        while True:
            if self._tracker is not None:
                self._submit(self._tracker.tick(self._clock.moment()))
                self.values = self._tracker.values()
            self.ticked_at = time.monotonic()
            await asyncio.sleep(TICK_SECONDS)

    async def close(self) -> None:
        await self._end(set(self._running))
        if self._tracker is not None:
            self._submit(self._tracker.close(self._clock.moment()))

    async def _end(self, keys: set[Hashable]) -> None:
        tasks = [self._running.pop(key)[1] for key in keys]
        for task in tasks:
            task.cancel()
        if tasks:
            await asyncio.wait(tasks)

    def _deliver(self, update: Update) -> None:
        if self._tracker is None:
            self._held.append((update, self._clock.moment()))
            return
        try:
            self._submit(self._tracker.feed(update, self._clock.moment()))
        except Exception as error:
            raise _TrackerFailed(f"tracking failed: {error!r}") from error

    async def _keep_running(self, link: Link, after_seconds: float) -> None:
        await asyncio.sleep(after_seconds)
        while True:
            try:
                await link.run(self._deliver)
            except _TrackerFailed:
                raise
            except Exception as error:
                log.error("the link to %s failed, and is started again: %r", ", ".join(link.stats), error)
                self.restarts += 1
                for source in link.stats:
                    self._deliver(LinkDown(source, f"the agent's link failed: {error!r}"))
            await asyncio.sleep(RESTART_SECONDS)
