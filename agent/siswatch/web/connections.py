"""Limits on connections, so that idle clients cannot use up the file descriptors that sources and the journal need."""

import asyncio
from typing import Final

from uvicorn.protocols.http.h11_impl import H11Protocol

MOST_CONNECTIONS: Final = 200
HEAD_SECONDS: Final = 15.0  # to send a request's line and headers
EXCHANGE_SECONDS: Final = 3600.0  # from then until the client has read the response


class BoundedProtocol(H11Protocol):
    """uvicorn times only the pause between two requests, and a single byte stops that timer."""

    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._allow(HEAD_SECONDS if len(self.connections) <= MOST_CONNECTIONS else 0.0)

    def handle_events(self) -> None:
        before = self.cycle
        super().handle_events()
        if self.cycle is not before:
            self._allow(EXCHANGE_SECONDS)

    def on_response_complete(self) -> None:
        self._allow(EXCHANGE_SECONDS if self.transport.get_write_buffer_size() else HEAD_SECONDS)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._deadline is not None:
            self._deadline.cancel()
        super().connection_lost(exc)

    def _allow(self, seconds: float) -> None:
        if self._deadline is not None:
            self._deadline.cancel()
        self._deadline = self.loop.call_later(seconds, self.transport.abort)
