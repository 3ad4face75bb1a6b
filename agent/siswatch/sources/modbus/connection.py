"""One open socket or serial port, with one request in flight. Every byte that is sent passes through here."""

import asyncio
import termios
from time import monotonic
from typing import Final, cast

from pymodbus.transport.serialtransport import SerialTransport

from siswatch.model.sources import Endpoint, SerialLine
from siswatch.sources.failures import ReadError, cause_of
from siswatch.sources.modbus.framing import RtuFraming, TcpFraming
from siswatch.sources.modbus.requests import GarbledError, Read

_BUFFER_BYTES: Final = 4096  # many times the longest reply


def address_of(place: Endpoint | SerialLine) -> str:
    if isinstance(place, SerialLine):
        return place.device
    return f"[{place.host}]:{place.port}" if ":" in place.host else f"{place.host}:{place.port}"


class UnreachableError(ReadError):
    """The connection could not be opened, so none of its units can be read."""

    def __init__(self, reason: str) -> None:
        super().__init__("connection", reason)


class ClosedError(ReadError):
    def __init__(self) -> None:
        super().__init__("connection", "the device closed the connection")


class CutShortError(GarbledError):
    def __init__(self) -> None:
        super().__init__("it was cut short", waited=True)


class ModbusConnection(asyncio.BufferedProtocol):
    """It has a buffer of its own, because asyncio would allocate 256 KiB for each reply."""

    def __init__(self, framing: TcpFraming | RtuFraming) -> None:
        self._loop = asyncio.get_running_loop()
        self._framing = framing
        self._transport: asyncio.Transport | None = None
        self._received, self._buffer = bytearray(), memoryview(bytearray(_BUFFER_BYTES))
        self._reply: asyncio.Future[bytes] | None = None
        self.heard_at = monotonic()

    @property
    def is_open(self) -> bool:
        return self._transport is not None

    async def open(self, place: Endpoint | SerialLine, timeout_seconds: float) -> None:
        try:
            if isinstance(place, SerialLine):
                self._open_serial(place)
            else:
                async with asyncio.timeout(timeout_seconds):
                    self._transport, _ = await self._loop.create_connection(
                        lambda: self, place.host, place.port
                    )
        except BlockingIOError:
            raise UnreachableError(f"{address_of(place)} is in use by another program") from None
        except (OSError, ValueError, termios.error) as error:
            raise UnreachableError(f"cannot connect to {address_of(place)}: {cause_of(error)}") from None

    def _open_serial(self, line: SerialLine) -> None:
        parity = line.parity[0].upper()
        try:
            port = SerialTransport(self._loop, self, line.device, line.baud, 8, parity, line.stop_bits, 0)
        except OSError as error:
            raise OSError(*error.args) from None  # as the subclass for its number, which pyserial's is not
        port.setup()
        self._transport = cast(asyncio.Transport, port)

    def close(self) -> None:
        transport, self._transport = self._transport, None
        if transport is not None:
            transport.abort()

    async def exchange(self, unit: int, read: Read, timeout_seconds: float) -> bytes:
        """Sends one read, and returns the PDU of its reply."""
        if self._transport is None:
            raise ClosedError()
        frame = self._framing.request(unit, read)
        self._framing.guard(frame)
        self._received.clear()
        self._reply = self._loop.create_future()
        timer = self._loop.call_later(timeout_seconds, self._time_out, unit, read, timeout_seconds)
        try:
            self._transport.write(frame)
            return await self._reply
        finally:
            timer.cancel()
            self._reply = None

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self.data_received(self._buffer[:nbytes])

    def data_received(self, data: bytes | memoryview) -> None:
        """A serial port calls this directly."""
        self.heard_at = monotonic()
        if self._reply is None or self._reply.done():
            if self._framing.numbered:
                self.close()  # unexpected bytes: the stream can no longer be trusted
            return
        self._received += data
        try:
            pdu = self._framing.reply(self._received)
        except GarbledError as error:
            self._fail(error)
        else:
            if pdu is not None:
                self._reply.set_result(pdu)

    def connection_lost(self, exc: Exception | None) -> None:
        self._transport = None
        self._fail(ClosedError())

    def _time_out(self, unit: int, read: Read, seconds: float) -> None:
        if self._received:
            self._fail(CutShortError())
        else:
            self._fail(ReadError("timeout", f"no reply from unit {unit} in {seconds:.3g} s ({read})"))

    def _fail(self, error: ReadError) -> None:
        if self._reply is not None and not self._reply.done():
            self._reply.set_exception(error)
