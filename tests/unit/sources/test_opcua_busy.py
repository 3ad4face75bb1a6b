from types import SimpleNamespace

import pytest
from asyncua import ua
from asyncua.ua.status_codes import StatusCodes

from siswatch.sources.opcua.channel import StatusError
from siswatch.sources.opcua.session import OpcUaSession, standard
from siswatch.sources.stats import SourceStats


def session_that_refuses(code, times):
    asked = []

    async def ask(request, *_):
        asked.append(request)
        if len(asked) <= times:
            raise StatusError(code, "Read failed")
        return SimpleNamespace(Results=[ua.DataValue(ua.Variant(7))])

    channel = SimpleNamespace(ask=ask, client=SimpleNamespace(session_timeout=60_000))
    return OpcUaSession(channel, SimpleNamespace(timeout_seconds=1, poll_seconds=1), SourceStats())


async def test_a_read_is_repeated_while_the_server_is_busy():
    (result,) = await session_that_refuses(StatusCodes.BadServerTooBusy, 2).read([standard(1)], 60)
    assert result.Value.Value == 7


@pytest.mark.parametrize(
    ("code", "times"), [(StatusCodes.BadServerTooBusy, 1000), (StatusCodes.BadSessionClosed, 1)]
)
async def test_a_server_that_stays_busy_or_refuses_otherwise_is_an_error(code, times):
    with pytest.raises(StatusError):
        await session_that_refuses(code, times).read([standard(1)], 0.05)
