"""An OPC UA server, behind a relay that simulates its link's faults."""

import asyncio
import logging
import random
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

from sissim.devices.link import Link, worst
from sissim.servers.opcua_nodes import Nodes
from sissim.servers.opcua_security import APPLICATION_URI, load_keys, new_server
from sissim.servers.ports import Port
from sissim.simulation import Simulation
from siswatch.model.sources import Endpoint, OpcUaSource, Source

_HEADER_BYTES = 8
_WAITING_MESSAGES = 1000


class OpcUaServer:
    def __init__(
        self,
        simulation: Simulation,
        sources: Sequence[OpcUaSource],
        wanted: Endpoint,
        *,
        any_port: bool,
        keys: Path | None,
    ) -> None:
        self._simulation, self._sources, self._keys = simulation, sources, keys
        self._server = new_server(sources)
        self._nodes = Nodes(self._server, simulation, [source.name for source in sources])
        self._wanted, self._any_port = wanted, any_port
        self._port: Port | None = None
        self._fingerprint: str | None = None
        self._chance = random.Random(0)

    @property
    def _link(self) -> Link:
        return worst(self._simulation.links[source.name] for source in self._sources)

    async def build(self) -> None:
        """Does the slow part of the setup, before any server listens."""
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # it logs every refusal and lost client
        server = self._server
        await server.init()
        await server.set_application_uri(APPLICATION_URI)
        server.set_server_name(f"Simulated {self._simulation.plant.name}")
        needs_keys = any(source.security != "none" or source.user_certificate for source in self._sources)
        self._fingerprint = await load_keys(server, self._keys) if needs_keys else None
        await self._nodes.build()
        await self._nodes.publish()

    async def start(self) -> list[Source]:
        """Returns the sources as a client must name them."""
        self._port = Port(self._wanted, self._relay, any_port=self._any_port)
        server, endpoint, fingerprint = self._server, self._port.endpoint, self._fingerprint
        address = f"[{endpoint.host}]" if ":" in endpoint.host else endpoint.host
        urls = [urlsplit(s.url)._replace(netloc=f"{address}:{endpoint.port}").geturl() for s in self._sources]
        server.set_endpoint(urls[0])
        server.socket_address = ("127.0.0.1", 0)
        await server.start()
        return [
            replace(source, url=url)
            if source.security == "none"
            else replace(source, url=url, server_fingerprint=fingerprint, server_certificate=None, trust=None)
            for source, url in zip(self._sources, urls, strict=True)
        ]

    async def update(self) -> None:
        await self._nodes.publish()
        assert self._port is not None
        await self._port.set_open(not self._link.down)

    async def stop(self) -> None:
        if self._port is not None:
            await self._port.close()
        if self._server.bserver is not None:
            await self._server.stop()

    async def _relay(self, client: asyncio.StreamReader, to_client: asyncio.StreamWriter) -> None:
        assert self._server.bserver is not None
        server, to_server = await asyncio.open_connection("127.0.0.1", self._server.bserver.port)
        waiting: asyncio.Queue[tuple[float, bytes]] = asyncio.Queue(_WAITING_MESSAGES)
        work = (_copy(client, to_server), self._collect(server, waiting), self._deliver(waiting, to_client))
        tasks = [asyncio.create_task(job) for job in work]
        try:
            await asyncio.wait((tasks[0], tasks[2]), return_when=asyncio.FIRST_COMPLETED)
        finally:
            to_server.close()
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _collect(
        self, server: asyncio.StreamReader, waiting: asyncio.Queue[tuple[float, bytes]]
    ) -> None:
        """Queues each whole message with when it is due, and then an empty one."""
        try:
            while True:
                header = await server.readexactly(_HEADER_BYTES)
                body = await server.readexactly(int.from_bytes(header[4:], "little") - _HEADER_BYTES)
                await waiting.put((time.monotonic() + self._link.delay_seconds, header + body))
        except (asyncio.IncompleteReadError, OSError):
            await waiting.put((0.0, b""))

    async def _deliver(
        self, waiting: asyncio.Queue[tuple[float, bytes]], client: asyncio.StreamWriter
    ) -> None:
        while (item := await waiting.get())[1]:
            due, message = item
            await asyncio.sleep(max(0.0, due - time.monotonic()))
            if self._chance.random() < self._link.garbled_share:
                # The header: with no security, damage to a value could not be detected.
                message = self._chance.randbytes(4) + message[4:]
            if not self._link.mute:
                client.write(message)
                await client.drain()


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    while data := await reader.read(65536):
        writer.write(data)
        await writer.drain()
