"""Puts a Modbus bus on a loopback port, or on a pseudo-terminal that stands in for a serial line."""

import asyncio
import contextlib
import os
import time
import tty
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Final

from sissim.servers.modbus import Bus
from sissim.servers.ports import Port
from sissim.simulation import Simulation
from siswatch.model.sources import Endpoint, ModbusSource, SerialLine, Source

_SILENCE_SECONDS: Final = 0.2  # ends a broken RTU frame; generous, since neither link keeps a line's timing


class _Received(bytearray):
    """Bytes that are not yet a whole request."""

    _last_at = 0.0

    def take(self, data: bytes, *, is_rtu: bool) -> bytearray:
        if is_rtu and time.monotonic() - self._last_at > _SILENCE_SECONDS:
            self.clear()
        self._last_at = time.monotonic()
        self.extend(data)
        return self


class SocketServer:
    """Modbus TCP, or RTU over TCP. The standby of a redundant pair serves the same memory."""

    def __init__(self, simulation: Simulation, sources: Sequence[ModbusSource], *, any_port: bool) -> None:
        self._bus, self._sources, self._any_port = Bus(simulation, sources), sources, any_port
        self._ports: dict[Endpoint, Port] = {}

    async def start(self) -> list[Source]:
        """Returns the sources as a client must name them."""
        served: list[Source] = []
        for source in self._sources:
            assert isinstance(source.link, Endpoint)
            link = self._listen(source.link)
            served.append(replace(source, link=link, standby=source.standby and self._listen(source.standby)))
        return served

    def _listen(self, wanted: Endpoint) -> Endpoint:
        if wanted not in self._ports:
            self._ports[wanted] = Port(wanted, self._serve, any_port=self._any_port)
        return self._ports[wanted].endpoint

    async def update(self) -> None:
        for port in self._ports.values():
            await port.set_open(not self._bus.down)

    async def stop(self) -> None:
        for port in self._ports.values():
            await port.close()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        received = _Received()
        while data := await reader.read(4096):
            try:
                replies = self._bus.receive(received.take(data, is_rtu=self._bus.is_rtu))
            except ValueError:
                return
            for reply in replies:
                await asyncio.sleep(reply.delay_seconds)
                writer.write(reply.frame)
                await writer.drain()


class SerialServer:
    """Modbus RTU. Where the plant file's device is a free name outside /dev, it becomes a link to the pty."""

    def __init__(self, simulation: Simulation, sources: Sequence[ModbusSource]) -> None:
        self._bus, self._sources = Bus(simulation, sources), sources
        self._received = _Received()
        self._cleanup = contextlib.ExitStack()
        self._ours: int | None = None

    async def start(self) -> list[Source]:
        # The client's end stays open here too, or ours would read an error whenever no client has it.
        self._ours, theirs = os.openpty()
        for end in (self._ours, theirs):
            self._cleanup.callback(os.close, end)
        tty.setraw(theirs)
        os.set_blocking(self._ours, False)
        loop = asyncio.get_running_loop()
        loop.add_reader(self._ours, self._read, self._ours)
        self._cleanup.callback(loop.remove_reader, self._ours)
        line = self._sources[0].link
        assert isinstance(line, SerialLine)
        line = replace(line, device=self._link(line.device, os.ttyname(theirs)), parity="none")
        return [replace(source, link=line) for source in self._sources]

    def _link(self, wanted: str, terminal: str) -> str:
        path = Path(wanted)
        if path.parent.resolve().is_relative_to("/dev"):
            return terminal
        try:
            # A killed simulator leaves a link to a terminal that is gone, or that is now ours.
            left = path.is_symlink() and path.readlink().parent == Path(terminal).parent
            if left and (not path.exists() or path.readlink() == Path(terminal)):
                path.unlink()
            path.symlink_to(terminal)
        except OSError:
            return terminal
        self._cleanup.callback(path.unlink, missing_ok=True)
        return wanted

    async def update(self) -> None:
        """Nothing to do: a serial line that is down is silent, and the bus simulates that."""

    async def stop(self) -> None:
        self._ours = None
        self._cleanup.close()

    def _read(self, terminal: int) -> None:
        with contextlib.suppress(BlockingIOError):
            for reply in self._bus.receive(self._received.take(os.read(terminal, 4096), is_rtu=True)):
                asyncio.get_running_loop().call_later(reply.delay_seconds, self._write, reply.frame)

    def _write(self, frame: bytes) -> None:
        if self._ours is not None:
            with contextlib.suppress(BlockingIOError):  # nobody is reading
                os.write(self._ours, frame)
