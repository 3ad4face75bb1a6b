"""With no PLC output signal, a valve's movement dates a trip only if no other function can have moved it."""

import pytest

from tests.support.panel import Panel

PLANT = """
mission_time: 20y
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1, poll: 1s, timeout: 5s}}
elements:
  PT: {pfd: 0.001, signals: {value: {holding: 0, as: float32}}}
  LT: {pfd: 0.001, signals: {value: {holding: 2, as: float32}}}
  XV: {pfd: 0.001, stroke_time: 5s, signals: {at_safe: {coil: 0}, at_normal: {coil: 1}}}
functions:
  F: {%s response_time: 12s, sensors: {of: [PT], trip: {above: 80, tolerance: 0.5}}, final: XV}
  G: {%s sensors: {of: [LT], trip: {above: 80}}, final: XV}
"""
GROUP = "trip_group: heater,"


@pytest.mark.parametrize(
    ("groups", "outcome"),
    [((GROUP, GROUP), "success"), (("", ""), "unverified"), ((GROUP, ""), "unverified")],
)
def test_a_shared_valve_does_not_show_that_the_plc_tripped_after_the_flicker(groups, outcome):
    """The valve is shut 15 s after the vote was first met, and 11 s after it was met again."""
    panel = Panel(PLANT % groups, {"PT.value": 70}, poll=1)
    panel.set({"PT.value": 80.1}, 1)
    panel.set({"PT.value": 79.9}, 3)
    panel.set({"PT.value": 90}, 1)
    panel.set({"XV.at_normal": 0}, 10)
    panel.set({"XV.at_safe": 1}, 5)
    assert panel.judged("F") == [("demand", outcome)]
