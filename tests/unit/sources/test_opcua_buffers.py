import pytest
from asyncua import ua
from asyncua.common.connection import TransportLimits
from asyncua.crypto.security_policies import SecurityPolicyNone

from siswatch.sources.opcua.transport import ClientConnection


@pytest.mark.parametrize(("receives", "sends"), [(8192, 65535), (65535, 8192)])
def test_a_request_fits_the_buffer_of_an_asyncua_server(receives, sends):
    """That server states its two buffers the wrong way round, and hangs up on a chunk that is too large."""
    server = TransportLimits(max_recv_buffer=receives, max_send_buffer=sends)
    connection = ClientConnection(SecurityPolicyNone())
    hello = ua.Hello(ReceiveBufferSize=65535, SendBufferSize=65535)
    connection._sizes.update_client_limits(server.create_acknowledge_and_set_limits(hello))
    first_chunk_bytes = int.from_bytes(connection.message_to_binary(bytes(100_000))[4:8], "little")
    assert 0 < first_chunk_bytes <= receives
