"""With no PLC output signal, a flicker at the trip point does not excuse a late valve."""

import pytest

from tests.support.panel import Panel

PLANT = """
mission_time: 20y
sources:
  plc: {protocol: modbus-tcp, host: 127.0.0.1, poll: 0.5s}
elements:
  PT: {pfd: 0.001, signals: {value: {holding: 0, as: float32}}}
  XV: {pfd: 0.001, stroke_time: 5s, signals: {at_safe: {coil: 0}, at_normal: {coil: 1}}}
functions:
  F: {response_time: 12s, sensors: {vote: 1oo1, of: [PT], trip: {above: 80, tolerance: 0.5}}, final: XV}
"""


def flickering_demand(*, leaves, arrives):
    """The vote is met from 0 s to 1 s, and again from 3 s. With `leaves=None` there is no `at_normal`."""
    text = PLANT.replace(", at_normal: {coil: 1}", "") if leaves is None else PLANT
    panel = Panel(text, {"PT.value": 70}, poll=0.5)
    for poll in range(80):
        seconds = poll / 2
        readings = {"PT.value": 80.1 if seconds < 1 else 79.9 if seconds < 3 else 90}
        readings["XV.at_safe"] = seconds >= arrives
        panel.set(readings if leaves is None else readings | {"XV.at_normal": seconds < leaves})
    return panel


@pytest.mark.parametrize(
    ("leaves", "arrives", "outcome"),
    [
        (0.5, 15, "slow"),  # the PLC tripped before the flicker
        (0.5, 11, "success"),
        (0.5, 26.5, "failed"),  # still travelling at twice its deadline
        (3.5, 14, "success"),  # the PLC tripped after the flicker, and the valve took 11 s
        (None, 15, "unverified"),  # the valve took 12 s or 15 s
        (None, 11, "success"),
        (None, 17, "slow"),
    ],
)
def test_a_flicker_counts_only_until_the_valve_moves(leaves, arrives, outcome):
    assert flickering_demand(leaves=leaves, arrives=arrives).judged() == [("demand", outcome)]


@pytest.mark.parametrize("value", [90, 80.2])
@pytest.mark.parametrize(("leaves", "outcome"), [(11, "slow"), (14, "failed")])
def test_a_valve_has_the_same_deadline_inside_the_tolerance(value, leaves, outcome):
    panel = Panel(PLANT, {"PT.value": 70}, poll=0.5)
    panel.set({"PT.value": value}, leaves)
    panel.set({"XV.at_normal": 0}, 3)
    panel.set({"XV.at_safe": 1}, 5)
    assert panel.judged() == [("demand", outcome)]


def test_a_flicker_counts_in_full_with_a_trip_delay():
    """The vote is met from 0 s to 3 s and from 5 s. A PLC that restarts its timer then takes 11 s, not 16 s."""
    panel = Panel(PLANT.replace("tolerance: 0.5", "delay: 2s"), {"PT.value": 70}, poll=0.5)
    panel.set({"PT.value": 80.1}, 3)
    panel.set({"PT.value": 79.9}, 2)
    panel.set({"PT.value": 90}, 6)
    panel.set({"XV.at_normal": 0}, 5)
    panel.set({"XV.at_safe": 1}, 5)
    [verdict] = panel.verdicts()
    assert (verdict["outcome"], verdict["response_seconds"], verdict["uncertainty_seconds"]) == (
        "success",
        16,
        5.5,
    )
