"""The demo's `siswatch run` and `siswatch plan`, each in a process of its own."""

import asyncio
import contextlib
import ctypes
import signal
import sys
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Final

from siswatch.application.planning.saved_plan import saved_plan_path
from siswatch.application.storage.data_folder import agent_is_running
from siswatch.cli.options import DEFAULT_LISTEN, parse_listen, parsed
from siswatch.model.errors import InputError
from siswatch.service import listening

LOG_NAME: Final = "agent.log"
_STOP_SECONDS: Final = 15.0
_PR_SET_PDEATHSIG: Final = 1
_ANY_HOST: Final = {"0.0.0.0": "127.0.0.1", "[::]": "[::1]"}


def free_address(listen: str | None) -> str:
    """A HOST:PORT that was free a moment ago. If the default port is in use, another is chosen."""
    host, port = parsed("--listen", listen, parse_listen) or parse_listen(DEFAULT_LISTEN)
    try:
        listener = listening.listen_on(host, port)
    except InputError:
        if listen is not None:
            raise
        listener = listening.listen_on(host, 0)
    with listener:
        return listening.url_of(listener).removeprefix("http://")


def reachable(address: str) -> str:
    """Where a browser on this machine finds an agent that listens on `address`."""
    host, _, port = address.rpartition(":")
    return f"{_ANY_HOST.get(host, host)}:{port}"


def _end_with_parent() -> None:
    """Stops the child process even when the demo is killed with SIGKILL."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@contextlib.asynccontextmanager
async def _running(log_path: Path, *words: str | Path) -> AsyncIterator[asyncio.subprocess.Process]:
    """The child has its own session, so Ctrl-C reaches only the demo, which stops everything in order."""
    with log_path.open("wb") as log:
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "siswatch", *words),
            stdin=asyncio.subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.terminate()
        try:
            await asyncio.wait_for(process.wait(), _STOP_SECONDS)
        except TimeoutError:
            process.kill()
            await process.wait()


def agent_running(
    plant: Path, data: Path, listen: str
) -> contextlib.AbstractAsyncContextManager[asyncio.subprocess.Process]:
    """Reading needs no sign-in, because the data are simulated."""
    return _running(data / LOG_NAME, "run", plant, "--data", data, "--listen", listen, "--open-reading")


async def propose_a_plan(plant: Path, data: Path) -> None:
    """For the calendar page. A demo folder that already has a plan keeps it."""
    if saved_plan_path(data).exists():
        return
    conditions = plant.with_name("planning.yaml")
    options: tuple[str | Path, ...] = ("--planning", conditions) if conditions.exists() else ()
    async with _running(data / "plan.log", "plan", plant, "--data", data, *options) as process:
        await process.wait()


async def until_ready(address: str, data: Path) -> None:
    while True:
        # The agent locks its folder once it has the port. Before that, another program might answer there.
        if agent_is_running(data) and await _is_ready(address):
            return
        await asyncio.sleep(0.1)


async def _is_ready(address: str) -> bool:
    host, _, port = address.rpartition(":")
    with contextlib.suppress(OSError):
        reader, writer = await asyncio.open_connection(host.strip("[]"), port)
        with contextlib.closing(writer):
            writer.write(f"GET /readyz HTTP/1.0\r\nHost: {address}\r\n\r\n".encode())
            return b" 200 " in await reader.readline()
    return False
