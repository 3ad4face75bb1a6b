import math
import random

import pytest

from siswatch.model.events import codec
from siswatch.model.readings import FAULT, GOOD, UNKNOWN
from siswatch.model.signals import Comparison, Derived, ModbusPoint, Scale, Wired
from siswatch.tracking.acquisition.decoding import decode, decode_wire
from tests.support.panel import Panel, told

PLANT = """
mission_time: 20y
sources:
  plc: {protocol: modbus-tcp, host: 127.0.0.1}
elements:
  A: {pfd: 0.001, signals: {value: {holding: 0, as: float32, unit: bar}, bypassed: {coil: 0}}}
  B: {pfd: 0.001, signals: {value: {holding: 2, as: float32, valid: [0, 100]}}}
  C: {pfd: 0.001, signals: {value: {holding: 4, as: float32}}}
  D: {pfd: 0.001, frozen_after: 1min, signals: {value: {holding: 6, as: float32}, testing: {coil: 1}}}
functions:
  F: {sensors: {vote: 2oo3, of: [A, B, C], deviation: {limit: 5, for: 10s}}}
  G: {sensors: D}
"""


def only(flag, events):
    return [
        (event.kind.removeprefix(f"{flag}-"), event.subject)
        for event in events
        if event.kind.startswith(flag)
    ]


@pytest.fixture
def panel():
    return Panel(PLANT, {"A.value": 50, "B.value": 51, "C.value": 49})


def test_the_odd_channel_of_three_deviates_after_its_time(panel):
    assert panel.set({"A.value": 56}, 9) + panel.set({"A.value": 53}, 1) + panel.set({"A.value": 56}, 9) == []
    (event,) = panel.run(2)
    assert (event.kind, event.subject) == ("deviation-on", "A")
    assert codec.encode(event) == {"function": "F", "detail": "it reads 56 bar, against B 51, C 49"}


def test_a_deviation_on_its_limit_does_not_flap(panel):
    panel.set({"A.value": 54.2}, 11)
    for _ in range(5):
        panel.set({"A.value": 53.8}, 20)
        panel.set({"A.value": 54.2}, 20)
    panel.restart()
    panel.run(20)
    assert only("deviation", panel.events) == [("on", "A")]
    assert only("deviation", panel.set({"A.value": 50}, 6)) == [("off", "A")]


def test_of_two_channels_both_are_suspect(panel):
    assert only("deviation", panel.set({"A.value": 60, "B.value": 200}, 20)) == [("on", "A"), ("on", "C")]


@pytest.mark.parametrize("recorded", [False, True])
def test_a_bypassed_channel_raises_no_deviation(panel, recorded):
    panel.records.bypassed |= {"A"} if recorded else set()
    assert only("deviation", panel.set({"A.bypassed": not recorded, "A.value": 0}, 30)) == []
    panel.records.bypassed.clear()
    assert only("deviation", panel.set({"A.bypassed": 0}, 20)) == [("on", "A")]


def test_a_frozen_value_is_flagged_until_it_moves(panel):
    assert panel.set({"D.value": 7}, 59) == []
    assert told(panel.run(2)) == [("frozen-on", "D")]
    panel.restart()
    assert only("frozen", panel.run(100)) == []
    assert told(panel.set({"D.value": 7.001})) == [("frozen-off", "D")]


@pytest.mark.parametrize("why", ["testing", "outage", "down", "mute"])
def test_a_value_may_stand_still(panel, why):
    panel.records.outages |= {"G"} if why == "outage" else set()
    if why in ("down", "mute"):
        getattr(panel, why).add("plc")
    assert only("frozen", panel.set({"D.testing": why == "testing"}, 200)) == []


POINT = ModbusPoint("plc", "holding", 0)


@pytest.mark.parametrize(
    ("milliamps", "quality"),
    [(3.5, FAULT), (3.6000001, FAULT), (3.8, GOOD), (20.4, GOOD), (21.0, FAULT), (21.5, FAULT)],
)
def test_namur_ne_43(milliamps, quality):
    wire = Wired(POINT, loop_limits=(3.6, 21.0), scale=Scale((4, 20), (0, 160)))
    assert decode_wire(wire, milliamps, GOOD)[:2] == (pytest.approx((milliamps - 4) * 10), quality)


@pytest.mark.parametrize(
    ("mode", "bits", "expected"),
    [
        ("any", (1, None), 1),
        ("any", (0, None), None),
        ("any", (0, 0), 0),
        ("all", (0, None), 0),
        ("all", (1, None), None),
        ("all", (1, 1), 1),
    ],
)
def test_an_unknown_input_makes_a_derived_signal_unknown_unless_the_rest_decide(mode, bits, expected):
    parts = tuple(Wired(ModbusPoint("plc", "coil", offset)) for offset in (0, 1))

    def read(point):
        return (0.0, UNKNOWN) if bits[point.offset] is None else (float(bits[point.offset]), GOOD)

    assert decode(Derived(mode, parts), read).value == expected
    assert decode(Derived(mode, parts, invert=True), read).value == (
        None if expected is None else 1 - expected
    )


def test_bits_of_negative_words_and_comparisons():
    assert decode_wire(Wired(POINT, bit=15), -32768.0, GOOD).value == 1
    assert decode_wire(Wired(POINT, comparison=Comparison("above", 5)), 5.0, GOOD).value == 0
    assert decode_wire(Wired(POINT, comparison=Comparison("equals", 2**31)), 2.0**31 + 1, GOOD).value == 0


def test_bands_miss_no_crossing():
    """Against plain arithmetic, on a falling scale, with readings on and beside each threshold."""
    text = PLANT.replace(
        "B: {pfd: 0.001, signals: {value: {holding: 2, as: float32, valid: [0, 100]}}}",
        "B: {pfd: 0.001, signals: {bypassed: {holding: 2, above: 700},\n"
        "    value: {holding: 2, scale: {raw: [0, 1000], to: [110, -15]}, valid: [0, 100], sentinel: 500}}}",
    )
    panel, rng = Panel(text, poll=120), random.Random(7)
    for _ in range(600):
        raw = (
            rng.choice([80, 500, 700, 880]) + rng.randint(-2, 2)
            if rng.random() < 0.5
            else rng.randint(0, 1000)
        )
        panel.set({"B.value": raw})
        good = raw != 500 and 80 <= raw <= 880
        fault = "unknown" if raw == 500 else "off" if good else "on"
        states = [
            only(flag, [e for e in panel.events[-100:] if e.subject == "B"]) for flag in ("fault", "bypass")
        ]
        assert [found[-1][0] if found else "off" for found in states] == [fault, "on" if raw > 700 else "off"]
        assert panel.tracker.values()[1][1] == pytest.approx(110 - raw / 8 if good else math.nan, nan_ok=True)
