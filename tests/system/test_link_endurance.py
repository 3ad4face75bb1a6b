"""After 200 link drops and server restarts, nothing has piled up."""

import asyncio
import contextlib
import gc
import logging
import os
import sys

import pytest

from siswatch.model.signals import ModbusPoint, NodePoint
from siswatch.model.sources import Endpoint, ModbusSource, OpcUaSource
from siswatch.sources.links import links_to
from tests.support.links import Seen, running_links, until
from tests.support.peers import build_modbus_server, node_opcua, peer
from tests.support.programs import free_port
from tests.support.relay import Relay

ROUNDS = 200
WARM_UP = 10


@pytest.fixture(autouse=True)
def no_kept_log_records():
    logging.disable()  # pytest keeps each one, which would look like a leak
    yield
    logging.disable(logging.NOTSET)


def holdings():
    gc.collect()
    return len(os.listdir("/proc/self/fd")), len(asyncio.all_tasks()), sys.getallocatedblocks()


async def endure(source, point, relay, upset):
    seen = Seen({"plc": (point,)})
    seen.links = links_to([source], seen.points)

    async def settled(rounds):
        await until(lambda: seen.stats().reconnects >= rounds)
        seen.updates.clear()
        await until(lambda: seen.batches() and seen.value(point) == 7 and relay.open_connections == 1)
        assert set(seen.history[point]) <= {0, 7}  # a restarted server holds 0 until it is told
        for kept in (seen.updates, seen.history[point], relay.sent):
            kept.clear()

    async with running_links(seen.links, seen.deliver):
        await settled(0)
        for number in range(WARM_UP + ROUNDS):
            if number == WARM_UP:
                sockets, tasks, blocks = holdings()
            rounds = seen.stats().reconnects + 1
            upset(number)
            await settled(rounds)
        after = holdings()
    assert after[:2] == (sockets, tasks)
    assert after[2] - blocks < 5 * ROUNDS  # one client that stayed would be hundreds of blocks


async def test_modbus(tmp_path):
    program, port = build_modbus_server(tmp_path), free_port()
    with contextlib.ExitStack() as server:

        def restart():
            server.close()
            server.enter_context(peer(program, "tcp", port)).tell("holding", 0, 7)

        restart()
        async with Relay(port) as relay:
            link = Endpoint("127.0.0.1", relay.port)
            source = ModbusSource(
                name="plc", protocol="modbus-tcp", link=link, poll_seconds=0.002, timeout_seconds=30
            )
            point = ModbusPoint("plc", "holding", 0)
            await endure(source, point, relay, lambda number: restart() if number % 2 else relay.drop())


@pytest.mark.long
async def test_opcua(tmp_path):
    port, nodes = free_port(), [{"name": "level", "type": "Int32", "value": 7}]
    with node_opcua(tmp_path) as server:

        def upset(number):
            if number % 100 == 5:
                server.stop()
                server.start(port=port, nodes=nodes, diagnostics=False)
            elif number % 2:
                server.forget()
            relay.drop()

        server.start(port=port, nodes=nodes, diagnostics=False)
        async with Relay(port) as relay:
            url = f"opc.tcp://127.0.0.1:{relay.port}"
            source = OpcUaSource(name="plc", url=url, security="none", poll_seconds=0.005, timeout_seconds=30)
            await endure(source, NodePoint("plc", "nsu=urn:plant:esd;s=level"), relay, upset)
        assert server.sessions() == 0
