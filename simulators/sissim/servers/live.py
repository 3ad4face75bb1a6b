"""A simulation that keeps pace with the clock, with a server for each of its links."""

import asyncio
import contextlib
import signal
import time
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Final, Protocol
from urllib.parse import urlsplit

from sissim.servers.modbus_links import SerialServer, SocketServer
from sissim.servers.ports import loopback_host
from sissim.simulation import Simulation
from sissim.truth import Happening
from siswatch.model.sources import Endpoint, ModbusSource, OpcUaSource, SerialLine, Source

_TICK_SECONDS: Final = 0.05


class _Server(Protocol):
    async def start(self) -> list[Source]: ...
    async def update(self) -> None: ...
    async def stop(self) -> None: ...


class LivePlant:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation = simulation
        self.sources: dict[str, Source] = {}  # as a client must name them
        self.servers: list[_Server] = []

    async def update(self) -> None:
        """Makes the servers show the simulation's current state."""
        for server in self.servers:
            await server.update()

    async def run(self, report: Callable[[Happening], None], seconds: float = float("inf")) -> None:
        """Advances in real time, and reports each event."""
        simulation = self.simulation
        started = time.monotonic() - simulation.now
        while True:
            simulation.advance(max(0.0, min(time.monotonic() - started, seconds) - simulation.now))
            await self.update()
            while simulation.truth.log:
                report(simulation.truth.log.popleft())
            if simulation.now >= seconds:
                return
            await asyncio.sleep(_TICK_SECONDS)


@contextlib.contextmanager
def until_signalled() -> Iterator[None]:
    """SIGTERM, Ctrl-C or a closed terminal ends the block quietly. A second signal is ignored."""
    loop, task = asyncio.get_running_loop(), asyncio.current_task()
    assert task is not None
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        loop.add_signal_handler(number, lambda: task.cancelling() or task.cancel())
    with contextlib.suppress(asyncio.CancelledError):
        yield


def _link_of(source: Source) -> Endpoint | SerialLine:
    if isinstance(source, ModbusSource):
        return source.link
    url = urlsplit(source.url)
    return Endpoint(url.hostname or "", url.port or 4840)


async def _server(
    simulation: Simulation, sources: list[Source], any_port: bool, keys: Path | None
) -> _Server:
    link = _link_of(sources[0])
    units = [source for source in sources if isinstance(source, ModbusSource)]
    if isinstance(link, SerialLine):
        return SerialServer(simulation, units)
    if units:
        return SocketServer(simulation, units, any_port=any_port)
    from sissim.servers.opcua import OpcUaServer  # asyncua is slow to import

    secured = [source for source in sources if isinstance(source, OpcUaSource)]
    server = OpcUaServer(simulation, secured, link, any_port=any_port, keys=keys)
    await server.build()
    return server


@contextlib.asynccontextmanager
async def serving(
    simulation: Simulation, *, any_port: bool = False, keys: Path | None = None
) -> AsyncIterator[LivePlant]:
    """Serves every source. Simulated time does not pass until `run` is awaited or the simulation is advanced."""
    links: dict[tuple[bool, str, str, int], list[Source]] = {}
    for source in simulation.plant.sources.values():
        link = _link_of(source)
        own = loopback_host(link.host) if isinstance(link, Endpoint) else None
        place = (own or link.host, link.port) if isinstance(link, Endpoint) else (link.device, 0)
        links.setdefault((own is None, source.protocol, *place), []).append(source)
    live = LivePlant(simulation)
    # Links that name loopback come first: they must have their own ports, and the others need not.
    # All are built before any listens, or a client that got in early would time out.
    servers = [await _server(simulation, sources, any_port, keys) for _, sources in sorted(links.items())]
    async with contextlib.AsyncExitStack() as stack:
        for server in servers:
            stack.push_async_callback(server.stop)
            live.sources |= {source.name: source for source in await server.start()}
            live.servers.append(server)
        live.sources = {name: live.sources[name] for name in simulation.plant.sources}
        await live.update()
        yield live
