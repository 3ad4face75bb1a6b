"""Corrects how asyncua applies the sizes that a server states, and how it dates a channel's keys."""

from datetime import UTC, timedelta
from time import monotonic
from typing import Any, Final

from asyncua import ua
from asyncua.common.connection import MessageChunk, SecureConnection, TransportLimits
from asyncua.crypto.security_policies import SecurityPolicy
from asyncua.ua.status_codes import StatusCodes

_LARGEST_RESPONSE_BYTES: Final = 64 << 20


class _ClientLimits(TransportLimits):
    """An Acknowledge speaks for the server: its receive buffer, message size and chunk count limit our requests.

    asyncua applies all three to the responses. Its own server states its two buffers the wrong way round, so
    we send chunks that fit the smaller one, and accept chunks that fit the larger.
    """

    request_bytes = request_chunks = 0  # 0 is no limit

    def update_client_limits(self, msg: ua.Acknowledge) -> None:
        self.max_send_buffer = min(msg.SendBufferSize, msg.ReceiveBufferSize)
        self.max_recv_buffer = max(msg.SendBufferSize, msg.ReceiveBufferSize)
        self.request_bytes, self.request_chunks = msg.MaxMessageSize, msg.MaxChunkCount


class ClientConnection(SecureConnection):
    def __init__(self, policy: SecurityPolicy) -> None:
        self._sizes = _ClientLimits(max_chunk_count=0, max_message_size=_LARGEST_RESPONSE_BYTES)
        self._issued_at = monotonic()
        super().__init__(policy, self._sizes)

    def set_channel(
        self, params: Any, request_type: ua.SecurityTokenRequestType, client_nonce: bytes
    ) -> None:
        """asyncua compares the old token's date, from the server's clock, with this machine's clock."""
        age, self._issued_at = monotonic() - self._issued_at, monotonic()
        self.security_token.CreatedAt = ua.DateTime.now(UTC) - timedelta(seconds=age)
        super().set_channel(params, request_type, client_nonce)

    def message_to_binary(
        self, message: bytes, message_type: Any = ua.MessageType.SecureMessage, request_id: int = 0
    ) -> bytes:
        """A server may hang up on a request that is too large. Refused here, it is sent again in parts."""
        sizes = self._sizes
        if message_type == ua.MessageType.SecureMessage:
            chunk = MessageChunk.max_body_size(
                self.security_policy.symmetric_cryptography, sizes.max_send_buffer
            )
            if any(0 < most < len(message) for most in (sizes.request_bytes, sizes.request_chunks * chunk)):
                ua.StatusCode(ua.UInt32(StatusCodes.BadRequestTooLarge)).check()
        return super().message_to_binary(message, message_type, request_id)
