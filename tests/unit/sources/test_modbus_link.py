"""The Modbus link against a device that misbehaves."""

import asyncio
import itertools
import random
import subprocess
import sys
from dataclasses import replace

import pytest

from siswatch.model.errors import InputError
from siswatch.model.readings import LinkDown
from siswatch.model.signals import ModbusPoint, Wired
from siswatch.model.sources import Endpoint
from siswatch.sources.links import links_to
from siswatch.sources.modbus import unit
from tests.support.links import running_links, until, watching
from tests.support.modbus_device import Device, with_crc

both_framings = pytest.mark.parametrize("rtu", [False, True], ids=["tcp", "rtu"])


def holding(*offsets, source="plc"):
    return [ModbusPoint(source, "holding", offset) for offset in offsets]


def numbered(offsets):
    """Each register holds a number that no other does."""
    return {offset: 1000 + offset for offset in offsets}


def never_wrong(seen):
    return all(set(values) <= {1000 + point.offset} for point, values in seen.history.items())


async def test_a_batch_holds_every_point_first_and_then_only_what_changed():
    async with Device(holding=numbered(range(3))) as device, watching(device.source(), holding(2, 0)) as seen:
        await seen.more_batches(3)
        first, second, _ = seen.batches()[:3]
        assert (first.indexes, list(first.raw), len(second.raw)) == (None, [1002, 1000], 0)
        device.tables["holding"][0] = 7
        change = await until(lambda: next((b for b in seen.batches()[1:] if len(b.raw)), None))
        assert (list(change.indexes), list(change.raw), list(first.raw)) == ([1], [7], [1002, 1000])
        assert change.resolution_seconds >= 0.02

        seen.updates.clear()
        seen.links[0].resend()
        await seen.more_batches(1)
        assert (seen.batches()[0].indexes, list(seen.batches()[0].raw)) == (None, [1002, 7])
        stats = seen.stats()
        assert stats.requests >= stats.latency_count >= 4
        assert stats.last_good_at and not any(stats.errors.values())


@both_framings
@pytest.mark.parametrize("requests_late", [1, 3])
async def test_a_late_reply_never_passes_for_the_next_block_of_its_size(rtu, requests_late):
    """The device is held up, and then answers all that it owes, in order, one reply for each request."""
    async with Device(rtu=rtu, holding=numbered([0, 1, 2, 500, 501, 502])) as device:
        queue = []

        def lag(request, frame):
            queue.append(frame)
            if len(queue) == 2 * requests_late + 3:
                device.meddle = lambda request, frame: frame
                return b"".join(queue[requests_late + 2 :])
            return queue[-1 - requests_late] if len(queue) > requests_late else None

        async with watching(device.source(timeout_seconds=0.1), holding(0, 500)) as seen:
            await seen.more_batches(1)
            device.meddle = lag
            await until(lambda: device.meddle is not lag)
            await seen.more_batches(2)
            await until(lambda: seen.values() == [1000, 1500])
    assert seen.stats().errors["timeout"]
    assert never_wrong(seen)


async def test_a_reply_that_the_line_owed_before_the_start_is_drained():
    async with Device(rtu=True, holding=numbered([0])) as device:
        device.greeting = with_crc(bytes.fromhex("010302270f"))
        async with watching(device.source(), holding(0)) as seen:
            await until(lambda: seen.values() == [1000])
    assert never_wrong(seen)


@both_framings
@pytest.mark.parametrize("damage", ["one register", "garbage", "cut short", "other code", "other unit"])
async def test_a_bad_reply_costs_only_its_own_block(rtu, damage):
    async with Device(rtu=rtu, holding=numbered([*range(10), 500])) as device:

        def spoil(request, frame):
            if (request.start, request.count) != (0, 10):
                return frame
            return {
                "one register": device.frame(request, b"\x03\x02\x00\x01"),
                "garbage": b"HTTP/1.1 400 Bad Request\r\n\r\n",
                "cut short": frame[:-3],
                "other code": device.frame(request, b"\x04\x14" + bytes(20)),
                "other unit": device.frame(replace(request, unit=9), b"\x03\x14" + bytes(20)),
            }[damage]

        device.meddle = spoil
        async with watching(device.source(timeout_seconds=0.3), holding(0, 9, 500)) as seen:
            await until(lambda: seen.values() == [None, None, 1500])
            assert seen.stats().errors["garbled"]
            device.meddle = lambda request, frame: frame
            await until(lambda: seen.values() == [1000, 1009, 1500])
    assert never_wrong(seen)


@both_framings
async def test_a_hole_and_a_bad_address_cost_only_themselves_and_are_tried_again(rtu):
    async with (
        Device(rtu=rtu, holding=numbered([10, 12, 13, 20, 21])) as device,
        watching(device.source(), holding(10, 11, 12, 13, 20, 21)) as seen,
    ):
        await until(lambda: seen.values() == [1010, None, 1012, 1013, 1020, 1021])
        await seen.more_batches(6)
        device.requests.clear()
        await seen.more_batches(10)
        assert {(r.start, r.count) for r in device.requests} == {(10, 1), (11, 1), (12, 2), (20, 2)}
        assert seen.stats().unreadable_points == 1
        device.tables["holding"][11] = 1011
        await until(lambda: None not in seen.values())
    assert never_wrong(seen)


async def test_a_hole_that_is_filled_is_noticed_without_a_gap_in_the_values(monkeypatch):
    monkeypatch.setattr(unit, "BRIDGE_POLLS", 3)
    async with (
        Device(holding=numbered([0, 2, 4])) as device,
        watching(device.source(), holding(0, 2, 4)) as seen,
    ):
        await until(lambda: None not in seen.values())
        await seen.more_batches(10)
        seen.updates.clear()
        device.tables["holding"] = numbered(range(5))
        await until(lambda: [request.count for request in device.requests[-4:]] == [5] * 4)
    assert not any(len(batch.raw) for batch in seen.batches())


async def test_a_link_that_is_run_again_starts_with_every_point():
    async with Device(holding=numbered([0])) as device:
        async with watching(device.source(), holding(0)) as seen:
            await seen.more_batches(2)
        seen.updates.clear()
        async with running_links(seen.links, seen.deliver):
            await seen.more_batches(1)
    assert (seen.batches()[0].indexes, list(seen.batches()[0].raw)) == (None, [1000])


@pytest.mark.parametrize("seed", range(8))
async def test_any_map_with_holes_and_a_hidden_size_limit_is_learnt(seed):
    chance = random.Random(seed)
    present = {offset for offset in range(300) if chance.random() < 0.93}
    points = [
        ModbusPoint("plc", "holding", at, chance.choice(["uint16", "uint32"]))
        for at in chance.sample(range(300), 80)
    ]

    def expected(point):
        words = [
            1000 + at if at in present else None for at in range(point.offset, point.offset + point.width)
        ]
        return None if None in words else sum(word << 16 * n for n, word in enumerate(reversed(words)))

    async with Device(holding=numbered(present)) as device:
        device.most_registers = chance.choice([8, 32, 125])
        async with watching(device.source(), points) as seen:
            await until(lambda: seen.values() == [expected(point) for point in points])
    assert all(set(values) <= {expected(point)} for point, values in seen.history.items())


async def test_a_plc_that_refuses_everything_during_a_download_comes_back_whole():
    async with Device() as device, watching(device.source(), holding(*range(40))) as seen:
        await until(lambda: {r.start for r in device.requests if r.count == 1} == set(range(40)))
        await until(lambda: "plc" in seen.down)
        assert seen.down["plc"] == "nothing could be read from unit 1: exception 2 (illegal data address)"
        device.tables["holding"] = numbered(range(40))
        await until(lambda: None not in seen.values())
        assert (device.requests[-1].start, device.requests[-1].count) == (0, 40)


@both_framings
@pytest.mark.parametrize("trouble", ["silent", "0x0B"])
async def test_one_dead_unit_behind_a_gateway_leaves_the_others_fresh(rtu, trouble):
    async with Device(rtu=rtu, holding=numbered([0])) as device:
        device.meddle = lambda request, frame: (
            frame if request.unit != 2 else device.exception(request, 0x0B) if trouble == "0x0B" else None
        )
        sources = [device.source(f"u{number}", unit=number, timeout_seconds=0.3) for number in (1, 2, 3)]
        points = [ModbusPoint(source.name, "holding", 0) for source in sources]
        async with watching(sources, points) as seen:
            assert len(seen.links) == 1
            await until(lambda: "u2" in seen.down)
            device.tables["holding"][0] = 5
            await until(lambda: [seen.value(point) for point in points] == [5, None, 5])
            await seen.more_batches(30, "u3")
            assert seen.stats("u2").polls < seen.stats("u1").polls / 2
            device.meddle = lambda request, frame: frame
            await until(lambda: seen.value(points[1]) == 5)


async def test_a_gateway_that_hangs_up_after_each_reply_is_read_whole():
    async with Device(holding=numbered([0, 500, 1000])) as device:
        device.hangs_up = True
        async with watching(device.source(), holding(0, 500, 1000)) as seen:
            await seen.more_batches(5)
            assert (seen.values(), seen.downs()) == ([1000, 1500, 2000], [])


async def test_a_source_is_down_while_it_waits_a_long_connect_delay_again():
    async with Device(holding=numbered([0])) as device:
        source = replace(device.source(), timeout_seconds=0.3, connect_delay_seconds=0.5)
        async with watching(source, holding(0)) as seen:
            await seen.more_batches(2)
            device.drop()
            await until(seen.downs)
            asked = len(device.requests)
            await seen.more_batches(1)
            assert len(device.requests) > asked


async def test_a_mute_socket_is_replaced_after_one_timeout():
    async with (
        Device(holding=numbered([0, 500])) as device,
        watching(device.source(timeout_seconds=0.5), holding(0, 500)) as seen,
    ):
        await until(lambda: seen.values() == [1000, 1500])
        mute, asked = device.connections, len(device.requests)
        device.meddle = lambda request, frame: frame if request.connection != mute else None
        await until(lambda: seen.stats().errors["timeout"])
        await seen.more_batches(1)
    assert [r.connection for r in device.requests[asked:]].count(mute) == 1
    assert seen.values() == [1000, 1500]
    assert seen.stats().reconnects >= 1


@both_framings
async def test_one_lost_reply_is_asked_again_and_a_mute_unit_is_down(rtu):
    async with (
        Device(rtu=rtu, holding=numbered([0])) as device,
        watching(device.source(poll_seconds=0.3, timeout_seconds=0.4), holding(0)) as seen,
    ):
        await until(lambda: seen.values() == [1000])
        lost, downs = len(device.requests) + 1, len(seen.downs())
        device.meddle = lambda _, frame: None if len(device.requests) == lost else frame
        await until(lambda: seen.stats().errors["timeout"])
        await seen.more_batches(1)
        assert len(seen.downs()) == downs
        device.meddle = lambda *_: None
        await until(lambda: seen.down)
    assert seen.downs()[-1].startswith("no reply from unit 1 in 0.4 s")


@both_framings
@pytest.mark.parametrize(("units", "connect_delay"), [(2, 0.0), (1, 0.8)])
async def test_a_lost_reply_is_asked_again_on_a_shared_or_slow_connection(rtu, units, connect_delay):
    async with Device(rtu=rtu, holding=numbered([0])) as device:
        source = device.source(poll_seconds=0.15, timeout_seconds=0.3)
        sources = [
            replace(source, name=f"u{unit}", unit=unit, connect_delay_seconds=connect_delay)
            for unit in range(1, units + 1)
        ]
        async with watching(sources, [ModbusPoint(each.name, "holding", 0) for each in sources]) as seen:
            await seen.more_batches(1, sources[-1].name)
            lost, downs = len(device.requests) + 1, len(seen.downs())
            device.meddle = lambda _, frame: None if len(device.requests) == lost else frame
            await until(lambda: len(device.requests) > lost + 3)
            assert len(seen.downs()) == downs
            device.meddle = lambda *_: None
            await until(lambda: len(seen.down) == units)


async def test_when_a_whole_gateway_falls_silent_no_unit_waits_for_the_others_timeouts():
    async with Device(holding=numbered([0])) as device:
        sources = [device.source(f"u{number}", unit=number, timeout_seconds=0.5) for number in range(1, 7)]
        async with watching(sources, [ModbusPoint(s.name, "holding", 0) for s in sources]) as seen:
            await seen.more_batches(1, "u6")
            device.meddle = lambda request, frame: None
            await until(lambda: len(seen.down) == 6)
            assert sum(seen.stats(source.name).errors["timeout"] for source in sources) <= 3


async def test_a_plc_that_is_down_at_the_start_is_reported_once_and_found_later():
    device = Device(holding=numbered([0]))
    await device.start()
    await device.stop()
    async with watching(device.source(), holding(0)) as seen:
        await until(lambda: seen.stats().errors["connection"] >= 3)
        assert seen.updates == [
            LinkDown("plc", f"cannot connect to 127.0.0.1:{device.port}: connection refused")
        ]
        async with device:
            await until(lambda: seen.values() == [1000])


async def test_units_that_are_silent_from_the_start_are_all_down_before_each_has_had_its_turn():
    async with Device() as device:
        device.meddle = lambda request, frame: None
        sources = [device.source(f"u{number}", unit=number, timeout_seconds=0.4) for number in range(1, 7)]
        async with watching(sources, [ModbusPoint(s.name, "holding", 0) for s in sources]) as seen:
            await until(lambda: len(seen.down) == 6)
            assert len(device.requests) <= 2


@pytest.mark.parametrize("trouble", ["silent", "hangs up", "refuses"])
async def test_the_last_unit_comes_back_while_all_before_it_stay_dead(trouble):
    async with Device(holding=numbered([0])) as device:
        alive = set()

        def meddle(request, frame):
            if request.unit in alive:
                return frame
            return (
                device.exception(request, 4)
                if trouble == "refuses"
                else trouble == "hangs up" and device.drop()
            )

        device.meddle = meddle
        sources = [device.source(f"u{number}", unit=number, timeout_seconds=0.1) for number in range(1, 6)]
        async with watching(sources, [ModbusPoint(s.name, "holding", 0) for s in sources]) as seen:
            await until(lambda: seen.stats("u5").polls >= 2)
            alive.add(5)
            await seen.more_batches(10, "u5")


@pytest.mark.parametrize("trouble", ["stops", "refuses", "freezes"])
async def test_the_standby_takes_over_and_a_gap_is_shown_between_the_two(trouble):
    async with Device(holding={0: 1, 1: 0}) as first, Device(holding={0: 2, 1: 0}) as second:

        def beating(device):
            return lambda request, frame: device.tables["holding"].update({1: len(device.requests)}) or frame

        first.meddle, second.meddle = beating(first), beating(second)
        which, beat = holding(0, 1)
        standby = Endpoint("127.0.0.1", second.port)
        source = first.source(standby=standby, heartbeat=Wired(beat), heartbeat_timeout_seconds=0.3)
        async with watching(source, [which, beat]) as seen:
            await until(lambda: seen.value(which) == 1)
            if trouble == "stops":
                await first.stop()
            else:
                first.meddle = lambda request, frame: (
                    first.exception(request, 6) if trouble == "refuses" else frame
                )
            await until(lambda: seen.value(which) == 2)
            assert seen.downs()
            assert (seen.stats().address, seen.stats().on_standby) == (f"127.0.0.1:{second.port}", True)


async def test_a_frail_device_gets_small_requests_with_pauses_between():
    async with Device(holding=numbered(range(12))) as device:
        source = device.source(max_registers=4, pause_seconds=0.03)
        async with watching(source, holding(*range(12))) as seen:
            await seen.more_batches(3)
    assert {request.count for request in device.requests} == {4}
    assert min(b.at - a.at for a, b in itertools.pairwise(device.requests)) >= 0.03
    assert seen.stats().missed_polls > 0
    assert seen.batches()[1].resolution_seconds >= 0.15  # from the start of one poll to the end of the next


async def test_a_source_with_no_signals_is_up_only_while_it_answers():
    async with Device() as device, watching(device.source(timeout_seconds=0.3), []) as seen:
        await seen.more_batches(1)
        device.meddle = lambda request, frame: None
        await until(lambda: seen.down)


async def test_cancelling_closes_the_socket_and_leaves_no_task():
    async with Device(holding=numbered([0])) as device:
        before = asyncio.all_tasks()
        async with watching(device.source(), holding(0)) as seen:
            await seen.more_batches(1)
        await until(lambda: asyncio.all_tasks() == before, "the device to see the socket close")


def test_a_link_keeps_its_key_until_its_settings_or_points_change():
    def key(offsets=(0, 1), **settings):
        (link,) = links_to([Device().source(**settings)], {"plc": tuple(holding(*offsets))})
        return link.key

    assert len({key(), key()}) == 1
    assert len({key(), key((1, 0)), key((0,)), key(unit=2), key(poll_seconds=1)}) == 5


def test_units_on_one_connection_must_agree_on_it():
    with pytest.raises(InputError, match="sources a and b share one connection"):
        links_to([Device().source("a"), Device(rtu=True).source("b")], {"a": (), "b": ()})


@pytest.mark.parametrize(
    ("source", "loaded"),
    [
        ("{protocol: modbus-tcp, host: 127.0.0.1}", "pymodbus"),
        ("{protocol: opcua, url: 'opc.tcp://127.0.0.1:4840', security: none}", "asyncua"),
    ],
)
def test_only_the_library_of_a_protocol_in_use_is_loaded(source, loaded):
    script = f"""
import sys
from siswatch.plantfile.loader import parse_plant
from siswatch.sources.links import links_of
links_of(parse_plant({"sources: {plc: " + source + "}"!r}))
print(*(name for name in ("pymodbus", "asyncua") if name in sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == loaded


@both_framings
async def test_a_reply_that_is_cut_short_is_asked_again(rtu):
    async with Device(rtu=rtu, holding=numbered([0])) as device:
        source = device.source(poll_seconds=0.15, timeout_seconds=0.3)
        async with watching([source], [ModbusPoint(source.name, "holding", 0)]) as seen:
            await seen.more_batches(1)
            cut, downs = len(device.requests) + 1, len(seen.downs())
            device.meddle = lambda _, frame: frame[:-2] if len(device.requests) == cut else frame
            await until(lambda: len(device.requests) > cut + 3)
            assert len(seen.downs()) == downs
