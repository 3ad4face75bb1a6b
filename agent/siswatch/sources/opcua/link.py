"""Keeps one OPC UA source connected. Each attempt opens a new channel and session, and rereads the namespaces."""

import asyncio
from collections.abc import Hashable
from functools import partial

from siswatch.model.errors import InputError
from siswatch.model.readings import Batch, LinkDown
from siswatch.model.signals import NodePoint
from siswatch.model.sources import OpcUaSource
from siswatch.sources.failures import ReadError
from siswatch.sources.link import Deliver, Survey
from siswatch.sources.opcua.channel import place_of
from siswatch.sources.opcua.login import OpcUaLogin
from siswatch.sources.opcua.polling import Poller
from siswatch.sources.opcua.session import OpcUaSession
from siswatch.sources.opcua.subscribing import Subscriber
from siswatch.sources.opcua.task_group import until_one_fails
from siswatch.sources.opcua.values import NodeValues, items_of
from siswatch.sources.outbox import UpdateOutbox
from siswatch.sources.pace import LONGEST_RETRY_SECONDS, retry_seconds
from siswatch.sources.stats import SourceStats

_REFUSED_LOGIN_SECONDS = 30.0  # servers lock out a user who keeps trying


class OpcUaLink:
    def __init__(self, source: OpcUaSource, points: tuple[NodePoint, ...]) -> None:
        try:
            place_of(source.url)
        except ValueError as error:
            raise InputError(f"source {source.name}: url: {error}") from None
        self._source = source
        self._stats = SourceStats()
        self._items = items_of(points)
        self._login = OpcUaLogin(source, self._stats)
        self._outbox = UpdateOutbox(source, self._stats)
        self._failures = 0
        self._sessions = 0
        self._retry_seconds = 0.0
        self.key: Hashable = (source, points, self._login.credentials)
        self.stats = {source.name: self._stats}

    def resend(self) -> None:
        self._outbox.owes_all = True

    async def run(self, deliver: Deliver, stagger_seconds: float = 0.0) -> None:
        await asyncio.sleep(stagger_seconds)
        with self._outbox.running(deliver):
            while True:
                try:
                    async with self._login.session() as session:
                        await self._follow(session, deliver)
                except ReadError as error:
                    self._failed(error, deliver)
                await asyncio.sleep(self._retry_seconds)

    async def survey(self) -> dict[str, Survey | LinkDown]:
        name = self._source.name
        try:
            async with self._login.session() as session:
                read = self._survey_by_poll if self._polls else self._survey_by_subscription
                values, problems = await read(session)
        except ReadError as error:
            self._stats.errors[error.kind] += 1
            return {name: LinkDown(name, str(error))}
        return {name: Survey(Batch(name, values.raw, values.quality, 0.0), problems)}

    @property
    def _polls(self) -> bool:
        return self._source.mode == "poll" or not self._items

    async def _survey_by_poll(self, session: OpcUaSession) -> tuple[NodeValues, dict[int, str]]:
        poller = Poller(session, self._items)
        await poller.poll(session.setup_seconds)
        return poller.values, poller.problems()

    async def _survey_by_subscription(self, session: OpcUaSession) -> tuple[NodeValues, dict[int, str]]:
        """Subscribes as `run` does, until the first report."""
        reports: asyncio.Queue[NodeValues] = asyncio.Queue()
        subscriber = Subscriber(session, self._items, lambda values, _: reports.put_nowait(values))
        reading, first = asyncio.create_task(subscriber.run()), asyncio.create_task(reports.get())
        try:
            await asyncio.wait((reading, first), return_when=asyncio.FIRST_COMPLETED)
            if reading.done():
                reading.result()  # it ends only by failing
            return first.result(), subscriber.problems()
        finally:
            reading.cancel()
            first.cancel()
            await asyncio.gather(reading, first, return_exceptions=True)

    async def _follow(self, session: OpcUaSession, deliver: Deliver) -> None:
        """Returns after the link is reported down, because logging out of a silent server takes longer."""
        self._stats.reconnects += self._sessions > 0
        self._sessions += 1
        report = partial(self._report, deliver)
        if self._polls:
            reading = Poller(session, self._items).run(report)
        else:
            reading = Subscriber(session, self._items, report).run()
        try:
            await until_one_fails(reading, session.keep_channel())
        except ReadError as error:
            self._failed(error, deliver)

    def _report(self, deliver: Deliver, values: NodeValues, resolution_seconds: float) -> None:
        self._failures = 0
        self._outbox.send(deliver, values.raw, values.quality, resolution_seconds, values.stamps)

    def _failed(self, error: ReadError, deliver: Deliver) -> None:
        longest = _REFUSED_LOGIN_SECONDS if error.kind == "security" else LONGEST_RETRY_SECONDS
        self._retry_seconds = retry_seconds(self._source.poll_seconds, self._failures, longest)
        self._failures += 1
        self._stats.errors[error.kind] += 1
        self._outbox.send_down(deliver, str(error))
