"""An open session: requests within the server's limits, and the server's own state."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from time import monotonic
from typing import Any, Final, TypeVar

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes

from siswatch.model.sources import OpcUaSource
from siswatch.sources.failures import ReadError
from siswatch.sources.opcua.channel import SecureChannel, StatusError, attempting
from siswatch.sources.stats import SourceStats

T = TypeVar("T")
R = TypeVar("R")

SETUP_SECONDS: Final = 15.0  # a small PLC needs seconds for its RSA, and to look up a thousand nodes
_MOST_PER_CALL: Final = 1000
_LIMITS: Final = {"read": 11705, "browse": 11710, "monitor": 11714}
_NAMESPACES: Final = 2255
_STATE: Final = 2259
_SERVICE_LEVEL: Final = 2267
_REDUNDANCY: Final = 3709
_NO_SERVICE: Final = {0: "maintenance", 1: "no data"}  # OPC UA part 4, "ServiceLevel"
_HEALTHY_LEVEL: Final = 200
_FIRST_PAUSE_SECONDS: Final = 0.01
_BUSY: Final = (
    StatusCodes.BadServerTooBusy,
    StatusCodes.BadTcpServerTooBusy,
    StatusCodes.BadResourceUnavailable,
)
_TOO_BIG: Final = (
    StatusCodes.BadTooManyOperations,
    StatusCodes.BadRequestTooLarge,
    StatusCodes.BadResponseTooLarge,
    StatusCodes.BadEncodingLimitsExceeded,
)


def standard(number: int) -> ua.NodeId:
    return ua.NodeId(ua.Int32(number))


def good_value(result: ua.DataValue) -> Any:
    """The value if its status is good, else None."""
    good = result.StatusCode is None or result.StatusCode.is_good()
    return result.Value.Value if good and result.Value is not None else None


class OpcUaSession:
    def __init__(self, channel: SecureChannel, source: OpcUaSource, stats: SourceStats) -> None:
        self._channel = channel
        self._limits = dict.fromkeys(_LIMITS, _MOST_PER_CALL)
        self.source = source
        self.stats = stats
        self.setup_seconds = max(source.timeout_seconds, SETUP_SECONDS)
        self.namespaces: list[str] = []
        self._stands_alone = False
        # A slow poll must not let the session lapse.
        self.period_seconds = min(source.poll_seconds, max(channel.client.session_timeout / 3000, 0.1))

    async def start(self) -> None:
        results = await self.read([standard(number) for number in _LIMITS.values()], self.setup_seconds)
        for service, limit in zip(_LIMITS, map(good_value, results), strict=True):
            if isinstance(limit, int) and limit > 0:
                self._limits[service] = min(limit, self._limits[service])
        (redundancy,) = await self.read([standard(_REDUNDANCY)], self.setup_seconds)
        self._stands_alone = not good_value(redundancy)
        await self.check_server(self.setup_seconds)

    async def ask(self, request: Any, answer: type[T], timeout_seconds: float) -> T:
        """A timeout of 0 means no timeout, for a request that the server answers only when data change."""
        self.stats.requests += 1
        began = monotonic()
        response = await self._channel.ask(request, answer, timeout_seconds)
        if timeout_seconds:
            self.stats.answered(monotonic() - began)
        return response

    async def in_calls(
        self, service: str, items: Sequence[T], call: Callable[[list[T]], Awaitable[list[R] | None]]
    ) -> list[R]:
        """A result for each item. A server that refuses a call for its size is sent smaller ones."""
        results: list[R] = []
        while share := list(items[len(results) : len(results) + self._limits[service]]):
            try:
                answers = await call(share) or []
            except StatusError as error:
                if error.code not in _TOO_BIG or len(share) == 1:
                    raise
                self._limits[service] = len(share) // 2
                continue
            if len(answers) != len(share):
                raise ReadError("garbled", f"the server gave {len(answers)} results for {len(share)} nodes")
            results += answers
        return results

    async def read(
        self, nodes: Sequence[ua.NodeId], timeout_seconds: float, attribute: int = AttributeIds.Value
    ) -> list[ua.DataValue]:
        """A read that the server is too busy for is repeated, for up to one timeout."""

        async def call(share: list[ua.NodeId]) -> list[ua.DataValue]:
            wanted = [ua.ReadValueId(NodeId=node, AttributeId=ua.UInt32(attribute)) for node in share]
            parameters = ua.ReadParameters(
                TimestampsToReturn=ua.TimestampsToReturn.Source, NodesToRead=wanted
            )
            deadline, pause = monotonic() + timeout_seconds, _FIRST_PAUSE_SECONDS
            while True:
                try:
                    request = ua.ReadRequest(Parameters=parameters)
                    return (await self.ask(request, ua.ReadResponse, timeout_seconds)).Results
                except StatusError as error:
                    if error.code not in _BUSY or monotonic() + pause > deadline:
                        raise
                await asyncio.sleep(pause)
                pause *= 2

        return await self.in_calls("read", nodes, call)

    async def check_server(self, timeout_seconds: float) -> None:
        """Raises ReadError unless the server is running and has data, with each namespace still at its index."""
        results = await self.read([*map(standard, (_STATE, _NAMESPACES, _SERVICE_LEVEL))], timeout_seconds)
        state, namespaces, level = map(good_value, results)
        if state != ua.ServerState.Running:
            name = next((known.name for known in ua.ServerState if known == state), "not known")
            raise ReadError("refused", f"the server's state is {name}, not Running")
        if isinstance(level, int):
            self._check_service_level(level)
        if not isinstance(namespaces, list):
            raise ReadError("refused", "the server does not list its namespaces")
        if namespaces[: len(self.namespaces)] != self.namespaces:
            raise ReadError("refused", "the server's namespaces have moved")
        self.namespaces = namespaces

    def _check_service_level(self, level: int) -> None:
        """A server with no redundancy may never set its level. Only the plant file can tell that from maintenance."""
        stats = self.stats
        stats.sets_service_level |= level > 0
        stats.low_service_level = level if level < _HEALTHY_LEVEL else None
        may_be_unset = self._stands_alone and not stats.sets_service_level
        if level in _NO_SERVICE and not (may_be_unset and self.source.service_level == "unset"):
            hint = "; if this server never sets its level, write service_level: unset" if may_be_unset else ""
            raise ReadError("refused", f"the server's ServiceLevel is {level} ({_NO_SERVICE[level]}){hint}")

    async def keep_channel(self) -> None:
        """Renews the channel's keys before they expire."""
        client = self._channel.client
        while True:
            await asyncio.sleep(max(0.75 * client.secure_channel_timeout / 1000, 0.1))
            with attempting("the secure channel was not renewed"):
                await client.open_secure_channel(renew=True)
                client.uaclient.revolve_security_token()
