"""A function must hold its safe state while its demand stands. The poll is 1 s."""

import pytest

from siswatch.model.events import codec
from tests.unit.tracking.test_trip_start_and_end import (
    FAILED,
    HIGH,
    LOW,
    NO_OUTPUT,
    OPEN,
    PLANT,
    RESET,
    SHUT,
    TRIP,
    after,
    panel_of,
)

GOOD_TRIP = ((HIGH, 2), (TRIP, 2), (SHUT, 30))
SUCCESS = [("demand", "success")]
TWO_VALVES = NO_OUTPUT.replace("final: V", "final: [V, W]").replace(
    "functions:", "  W: {lambda_du: 1.0e-6, proof_test: 4y, signals: {at_safe: {coil: 3}}}\nfunctions:"
)


@pytest.mark.parametrize(
    ("steps", "judged"),
    [
        ([(RESET | OPEN, 60)], FAILED),
        ([(LOW | RESET, 3), (HIGH, 60)], FAILED),
        ([(OPEN, 60)], FAILED),
        ([(RESET, 1), (LOW | OPEN, 60)], SUCCESS),
        ([(RESET, 7), (TRIP, 60)], SUCCESS),
    ],
)
def test_what_follows_a_good_stroke_can_fail_the_demand(steps, judged):
    assert after(*GOOD_TRIP, *steps).judged() == judged


def test_with_no_output_a_valve_that_opens_again_fails_the_demand():
    assert after((HIGH, 3), (SHUT, 30), (OPEN, 60), text=NO_OUTPUT).judged() == FAILED


def test_a_valve_that_opens_fully_for_a_moment_has_failed_in_that_trip():
    panel = after(*GOOD_TRIP, (LOW | OPEN, 9), (SHUT, 10))
    assert [codec.encode(each)["trip_at"] for each in panel.of("failure", "V")] == [panel.of("trip")[0].at]


def test_a_valve_that_is_still_stuck_after_its_bypass_has_failed():
    text = PLANT.replace("at_safe: {coil: 1}", "at_safe: {coil: 1}, bypassed: {coil: 5}")
    panel = after(({"V.bypassed": 1}, 5), (HIGH, 2), (TRIP, 60), text=text)
    assert panel.judged() == [("demand", "bypassed")]
    panel.set({"V.bypassed": 0}, 60)
    assert panel.judged() == FAILED
    assert panel.of("unsafe-on", "V")


@pytest.mark.parametrize(("both", "outcome"), [(0, "failed"), (1, "bypassed")])
def test_with_no_output_every_needed_valve_must_close_after_a_bypass(both, outcome):
    released = {"F.bypassed": 0, "W.at_safe": both} | SHUT
    panel = after(({"F.bypassed": 1}, 5), (HIGH, 60), (released, 60), text=TWO_VALVES)
    assert panel.judged() == [("demand", outcome)]


def test_with_no_output_a_valve_that_stays_open_after_a_gap_fails_the_demand():
    panel = panel_of(NO_OUTPUT)
    panel.down.add("plc")
    panel.set(HIGH, 3)
    panel.down.clear()
    panel.run(60)
    assert panel.judged() == FAILED
