"""A value whose OPC UA status says that it is forced, and timestamps from two clocks."""

import math

import pytest

from siswatch.importers.replay.values import read_quality
from siswatch.model.readings import FAULT, FORCED, GOOD, UNKNOWN
from siswatch.tracking.instants import Observation, between
from tests.support.panel import Panel

PLANT = """
mission_time: 10y
sources: {plc: {protocol: opcua, url: "opc.tcp://127.0.0.1:4840", security: none}}
elements:
  A: {pfd: 0.001, signals: {value: {node: s=A}, bypassed: {node: s=A.byp}}}
  B: {pfd: 0.001, signals: {value: {node: s=B}}}
  X:
    lambda_du: 1e-6
    in_service: 2020-01-01
    proof_test: {interval: 1y}
    trip_coverage: 70%
    stroke_time: 10s
    signals: {commanded: {node: s=X.cmd}, at_safe: {node: s=X.safe}, at_normal: {node: s=X.normal}}
functions:
  F:
    sensors: {vote: 1oo2, of: [A, B], trip: {above: 80}, on_bypass: drop}
    final: X
    signals: {tripped: {node: s=F}}
"""


@pytest.fixture
def panel():
    return Panel(PLANT)


def states(panel, subject, flag="bypass"):
    return [e.state for e in panel.events if e.subject == subject and getattr(e, "flag", "") == flag]


@pytest.mark.parametrize("signal", ["A.value", "B.value", "X.commanded", "X.at_safe", "F.tripped"])
def test_it_is_a_bypass_that_the_plc_does_not_know_of_each_time(panel, signal):
    for quality in (FORCED, GOOD) * 2:
        panel.spoil(signal, quality)
    assert states(panel, signal[0]) == states(panel, signal[0], "forced") == ["on", "off"] * 2


def test_a_forced_value_is_no_measurement_and_starts_no_trip(panel):
    panel.spoil("B.value", FORCED)
    panel.set({"B.value": 95}, 30)
    tags, values = panel.tracker.values()
    assert math.isnan(values[tags.index("B")])
    assert not panel.of("trip")


@pytest.mark.parametrize("restart", [None, {}, {"reload": True}, {"killed": True}])
@pytest.mark.parametrize("tag", ["A", "B"])
def test_a_force_does_not_end_because_its_node_is_lost(panel, tag, restart):
    panel.spoil(f"{tag}.value", FORCED)
    if restart is not None:
        panel.restart(**restart)
    panel.spoil(f"{tag}.value", UNKNOWN)
    if restart is not None:
        panel.restart(**restart)
    panel.run(2)
    assert states(panel, tag) == ["on", "unknown"]
    panel.spoil(f"{tag}.value", GOOD)
    assert states(panel, tag)[-1] == "off"


@pytest.mark.parametrize("quality", [UNKNOWN, FAULT])
def test_a_value_that_is_only_bad_is_no_bypass(panel, quality):
    panel.spoil("B.value", quality)
    assert not states(panel, "B")


@pytest.mark.parametrize("forced", [None, "X.at_safe", "X.at_normal", "X.commanded"])
def test_a_stroke_with_a_forced_signal_earns_no_credit(panel, forced):
    panel.set({"A.value": 90, "F.tripped": 1, "X.commanded": 1}, 1)
    if forced:
        panel.spoil(forced, FORCED)
    panel.set({"X.at_normal": 0}, 2)
    panel.set({"X.at_safe": 1}, 1)
    if forced:
        panel.spoil(forced, GOOD)
    panel.run(60)
    assert bool(panel.of("credit")) == (forced is None)
    assert (panel.judged() == [("demand", "success")]) == (forced is None)


@pytest.mark.parametrize(
    ("text", "quality"),
    [
        ("GoodLocalOverride", FORCED),
        ("Good_Edited", FORCED),
        ("216", FORCED),
        ("GoodOverload", UNKNOWN),
        ("BadDeviceFailure", FAULT),
    ],
)
def test_a_historians_log_has_the_same_statuses(text, quality):
    assert read_quality("Quality", text, "OPC Classic") == quality


@pytest.mark.parametrize(
    ("stamped", "expected"), [(5.9, (5.9, 0.35)), (4, (6, 0.25)), (8, (6, 0.25)), (6.3, (6, 0.25))]
)
def test_stamps_count_only_where_the_polls_allow_them(stamped, expected):
    start, end = Observation(0, 10, 0.25, "plc", 100), Observation(6, 16, 0.25, "plc", 100 + stamped)
    assert between(start, end)[:2] == expected


@pytest.mark.parametrize(("lead_seconds", "first_out"), [(0.1, "B"), (2.0, "A")])
def test_stamps_order_the_voters_of_one_poll_only_if_that_poll_allows_them(lead_seconds, first_out):
    panel = Panel("""
mission_time: 20y
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
elements:
  A: {lambda_du: 1e-6, signals: {value: {holding: 0}}}
  B: {lambda_du: 1e-6, signals: {value: {holding: 1}}}
functions:
  F: {sensors: {vote: 1oo2, of: [A, B], trip: {above: 80}}, signals: {tripped: {coil: 4}}}
""")
    panel.stamps = {panel.points["A.value"]: 100.0, panel.points["B.value"]: 100.0 - lead_seconds}
    panel.set({"A.value": 90, "B.value": 90, "F.tripped": 1}, 5)
    assert [trip.first_out for trip in panel.of("trip")] == [first_out]
