import functools
import random
import struct

import numpy as np
import pytest

from siswatch.model.readings import GOOD, UNKNOWN
from siswatch.model.signals import ModbusPoint
from siswatch.model.sources import Endpoint, ModbusSource
from siswatch.sources.modbus.decoding import Decoder
from siswatch.sources.modbus.plan import ReadPlan

FORMATS = {"uint16": "H", "int16": "h", "uint32": "I", "int32": "i", "float32": "f", "float64": "d"}


def plan_of(points, **settings):
    return ReadPlan(ModbusSource(name="plc", protocol="modbus-tcp", link=Endpoint("plc"), **settings), points)


def holding(offset, *rest):
    return ModbusPoint("plc", "holding", offset, *rest)


def reads(plan):
    return [(block.read.table, block.read.start, block.read.count) for block in plan.blocks]


def test_a_float_across_the_limit_starts_the_next_request():
    assert reads(plan_of([holding(0), holding(123, "float32")])) == [("holding", 0, 125)]
    assert reads(plan_of([holding(0), holding(124, "float32")])) == [("holding", 0, 1), ("holding", 124, 2)]


def test_size_and_gap_can_be_set_and_tables_are_kept_apart():
    points = [holding(0), holding(3), holding(7), *(ModbusPoint("plc", "coil", at) for at in (0, 1999, 2000))]
    assert reads(plan_of(points)) == [("coil", 0, 2000), ("coil", 2000, 1), ("holding", 0, 8)]
    assert reads(plan_of(points[:3], max_gap=2)) == [("holding", 0, 4), ("holding", 7, 1)]
    assert reads(plan_of(points[:3], max_registers=3)) == [("holding", at, 1) for at in (0, 3, 7)]
    assert reads(plan_of(points[3:], max_bits=16)) == [("coil", 0, 1), ("coil", 1999, 2)]


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_has_fewer_requests(seed):
    chance = random.Random(seed)
    limit, points, offset = chance.randint(4, 125), [], 0
    for _ in range(40):
        offset += chance.choice([0, 0, 1, 5, 60])
        points.append(holding(offset, chance.choice(list(FORMATS))))
        offset += points[-1].width

    @functools.cache
    def fewest(first):
        ends = (
            n for n in range(first, 40) if points[n].offset + points[n].width - points[first].offset <= limit
        )
        return 0 if first == 40 else 1 + min(fewest(last + 1) for last in ends)

    planned = reads(plan_of(chance.sample(points, 40), max_registers=limit))
    assert len(planned) == fewest(0)
    assert all(count <= limit for _, _, count in planned)
    for point in points:
        assert any(start <= point.offset <= start + count - point.width for _, start, count in planned)


def decoded(points, data):
    plan = plan_of(points)
    (block,) = plan.blocks
    block.data = data
    return Decoder(points, plan.blocks).decode()


@pytest.mark.parametrize(
    ("data_type", "order", "wire", "value"),
    [
        ("uint16", "ABCD", "fffe", 65534),
        ("int16", "ABCD", "fffe", -2),
        ("int16", "CDAB", "fffe", -2),
        ("int16", "BADC", "feff", -2),
        ("uint16", "DCBA", "0201", 0x0102),
        ("uint32", "ABCD", "f1020304", 0xF1020304),
        ("uint32", "CDAB", "0304f102", 0xF1020304),
        ("uint32", "BADC", "02f10403", 0xF1020304),
        ("uint32", "DCBA", "040302f1", 0xF1020304),
        ("int32", "CDAB", "fffeffff", -2),
        ("float32", "CDAB", "0000c148", -12.5),
        ("float64", "ABCD", "400921fb54442d18", 3.141592653589793),
        ("float64", "CDAB", "2d18544421fb4009", 3.141592653589793),
        ("float64", "BADC", "0940fb214454182d", 3.141592653589793),
        ("float64", "DCBA", "182d4454fb210940", 3.141592653589793),
    ],
)
def test_each_type_and_order(data_type, order, wire, value):
    raw, quality = decoded([holding(7, data_type, order)], bytes.fromhex(wire))
    assert (raw[0], quality[0]) == (value, GOOD)


@pytest.mark.parametrize("seed", range(10))
def test_overlapping_points_in_any_order_decode_as_struct_does(seed):
    chance = random.Random(seed)
    data = chance.randbytes(100)
    points = [holding(chance.randrange(46), chance.choice(list(FORMATS))) for _ in range(60)]
    points += [holding(0), holding(49)]
    expected = [struct.unpack_from(">" + FORMATS[p.data_type], data, 2 * p.offset)[0] for p in points]
    np.testing.assert_array_equal(decoded(points, data)[0], expected)


def test_a_signalling_nan_is_passed_on_without_a_warning():
    assert np.isnan(decoded([holding(0, "float32")], bytes.fromhex("7f800001"))[0][0])


def test_a_block_that_was_not_read_is_unknown_and_not_zero():
    raw, quality = decoded([holding(0)], None)
    assert np.isnan(raw[0])
    assert quality[0] == UNKNOWN


def test_each_decoding_follows_the_blocks_that_change_fail_and_return():
    chance = random.Random(1)
    points = [
        *(ModbusPoint("plc", "coil", offset) for offset in (0, 9000)),
        *(holding(offset, "uint16") for offset in (0, 1000)),
        holding(2000, "int16"),
    ]
    blocks = plan_of(points).blocks
    homes = [
        next(b for b in blocks if (b.read.table, b.read.start) == (point.table, point.offset))
        for point in points
    ]
    decoder, values, results = Decoder(points, blocks), [None] * len(points), []
    for _ in range(300):
        for index in chance.sample(range(len(points)), chance.randrange(3)):
            values[index] = value = chance.choice([None, 0, 1])
            homes[index].data = None if value is None else value.to_bytes(homes[index].read.reply_bytes)
        results.append((list(values), *decoder.decode()))
    for expected, raw, quality in results:  # at the end, because no earlier result may change
        assert [None if np.isnan(each) else each for each in raw] == expected
        assert quality.tolist() == [UNKNOWN if each is None else GOOD for each in expected]
