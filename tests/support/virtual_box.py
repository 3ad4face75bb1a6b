"""The real agent, with its Modbus link and its journal on disk, in virtual time and on one thread.

Only three things are replaced: the clocks, the socket to the PLC, and the thread of the journal worker.
"""

import asyncio
import contextlib
import errno
import importlib
import selectors
import signal
import struct
import sys
import time

from siswatch.application.storage import data_folder
from siswatch.journal.store import Journal
from siswatch.service import agent as agent_module
from siswatch.service.agent import RunningAgent, Setup
from siswatch.service.clock import Clock
from siswatch.service.journal_worker import CATCH_UP_SECONDS
from tests.support.modbus_device import Request

_BOOTED_SECONDS = 1000.0
_REPLY_SECONDS = 0.005


class _SkippingSelector(selectors.DefaultSelector):
    seconds = _BOOTED_SECONDS

    def select(self, timeout=None):
        assert timeout is not None, "every task is waiting, and no timer is set"
        self.seconds += timeout
        return []


class _Wire(asyncio.Transport):
    def __init__(self, box, protocol):
        super().__init__()
        self.box, self.protocol, self.is_open = box, protocol, True

    def write(self, frame):
        plc, fields = self.box.plc, struct.unpack(">BBHH", frame[6:])
        request = Request(*fields, int.from_bytes(frame[:2]), self.box.time(), 1)
        if self.box.is_link_up:
            self.box.call_later(_REPLY_SECONDS, self._reply, plc.meddle(request, plc.answer(request)))

    def _reply(self, frame):
        if self.is_open and frame is not None:
            self.protocol.data_received(frame)

    def abort(self):
        if self.is_open:
            self.is_open = False
            self.box.call_soon(self.protocol.connection_lost, None)

    close = abort


class VirtualBox(asyncio.SelectorEventLoop):
    """An event loop that skips each wait. `plc` is a `Device` that is not started."""

    def __init__(self, plant_path, folder, plc, start):
        self._skipping = _SkippingSelector()
        super().__init__(self._skipping)
        self.plant_path, self.folder, self.plc = plant_path, folder, plc
        self.agent, self.is_link_up, self.is_disk_full = None, True, False
        self.clock_error = 0.0
        self._start, self._is_killed = start, False

    def time(self):
        return self._skipping.seconds

    @property
    def seconds(self):
        """True time since `start`."""
        return self.time() - _BOOTED_SECONDS

    def wall(self):
        return self._start + self.seconds + self.clock_error

    def install(self, patch):
        real, open_for_writing = time.monotonic, Journal._open_for_writing

        def unless_full(journal):
            if self.is_disk_full:
                raise OSError(errno.ENOSPC, "No space left on device")
            return open_for_writing(journal)

        # A module that was first imported after this would keep the virtual clock for ever.
        importlib.import_module("siswatch.sources.modbus.link")
        for name, module in list(sys.modules.items()):
            if name.startswith("siswatch.") and getattr(module, "monotonic", None) is real:
                patch.setattr(module, "monotonic", self.time)
        patch.setattr(time, "monotonic", self.time)
        patch.setattr(time, "time", self.wall)
        patch.setattr(Journal, "_open_for_writing", unless_full)
        patch.setattr(agent_module, "freeze_long_lived_objects", lambda *_: None)  # it would freeze pytest's
        patch.setattr(agent_module, "verify_journal_daily", lambda *_: None)

    async def create_connection(self, factory, *_, **__):
        if not self.is_link_up:
            raise OSError(errno.EHOSTUNREACH, "No route to host")
        protocol = factory()
        protocol.connection_made(wire := _Wire(self, protocol))
        return wire, protocol

    def run_in_executor(self, _, job, *arguments):
        """`asyncio.to_thread` comes here."""

        async def run():
            if self.agent is not None and self.agent.worker.run in getattr(job, "args", ()):
                await self._turn_until_stopped(self.agent.worker)
                if self._is_killed:
                    return None
            return job(*arguments)

        return self.create_task(run())

    async def _turn_until_stopped(self, worker):
        while not self._is_killed:
            if not worker.turn():
                worker.stop()  # for `run`, which then does what follows its loop
                return
            await asyncio.sleep(CATCH_UP_SECONDS)

    # What an operator does

    def start_agent(self, trust_clock=False):
        setup = Setup.read_or_fall_back(self.plant_path, self.folder)
        self._lock, self._signals, self._is_killed = contextlib.ExitStack(), asyncio.Queue(), False
        self._lock.enter_context(data_folder.lock_for_agent(self.folder))
        self.agent = RunningAgent(
            self.plant_path, self.folder, setup, Clock(self.wall, self.time), trust_clock
        )
        self._running = self.create_task(self.agent.run(contextlib.nullcontext(), self._signals))

    def freeze(self, seconds):
        """No task runs for this long, as in a virtual machine that is paused."""
        self._skipping.seconds += seconds

    def reload(self):
        if self.agent is not None:
            self._signals.put_nowait(signal.SIGHUP)

    async def stop_agent(self):
        self._signals.put_nowait(signal.SIGTERM)
        await self._ended()

    async def kill_agent(self):
        self._is_killed = True
        self._running.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await self._ended()

    async def _ended(self):
        try:
            await self._running
        finally:
            self.agent.worker.store._alive.close()  # the kernel would drop this lock
            self._lock.close()
            self.agent = None
