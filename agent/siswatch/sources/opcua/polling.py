"""Reads every node at each poll, for servers whose subscriptions are missing or not to be trusted."""

import asyncio
from collections.abc import Callable, Sequence
from time import monotonic

from asyncua import ua

from siswatch.sources.opcua.session import OpcUaSession
from siswatch.sources.opcua.values import MonitoredNode, NodeValues
from siswatch.sources.pace import next_due

Report = Callable[[NodeValues, float], None]  # with the resolution in seconds


class Poller:
    def __init__(self, session: OpcUaSession, items: Sequence[MonitoredNode]) -> None:
        self._session = session
        self._items = items
        self._namespaces: list[str] | None = None
        self._nodes: dict[int, ua.NodeId] = {}
        self.values = NodeValues(items)

    async def poll(self, timeout_seconds: float) -> None:
        session = self._session
        if self._namespaces != session.namespaces:
            self._namespaces = session.namespaces
            found = (item.name.resolve(session.namespaces) for item in self._items)
            self._nodes = {number: node for number, node in enumerate(found) if node is not None}
        results = await session.read(list(self._nodes.values()), timeout_seconds)
        await session.check_server(timeout_seconds)  # after the read, to confirm that its values are valid
        self.values.take(zip(self._nodes, results, strict=True))

    def problems(self) -> dict[int, str]:
        return self.values.problems | {
            index: f"the server has no namespace {item.name.namespace}"
            for number, item in enumerate(self._items)
            if number not in self._nodes
            for index, _ in item.points
        }

    async def run(self, report: Report) -> None:
        period, stats = self._session.period_seconds, self._session.stats
        due = last_began = monotonic()
        while True:
            began = monotonic()
            stats.polls += 1
            await self.poll(self._session.source.timeout_seconds)
            report(self.values, max(monotonic() - last_began, period))
            due, last_began = next_due(due, began, period, stats), began
            await asyncio.sleep(due - monotonic())
