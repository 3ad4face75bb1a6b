"""A bypass excuses an effect only while it lasts. Its cause may still stand when it ends."""

import pytest

from tests.support.shutdown_unit import GOOD, Unit, stroke, without

HELD = [(0, "ESD-2.bypassed", 1), *without(GOOD, "ESD-2", "XV-4")]
ENDS = (20, "ESD-2.bypassed", 0)


@pytest.mark.parametrize(
    ("after", "restart_at", "outcome"),
    [
        ([], None, "bypassed"),
        ([ENDS], None, "failed"),
        ([(3, "ESD-2.bypassed", 0)], None, "failed"),
        ([ENDS], 16, "failed"),
        ([ENDS], 22, "failed"),
        ([ENDS, (22, "ESD-2.bypassed", 1)], None, "bypassed"),
        ([ENDS, (21, "ESD-2.tripped", 1), *stroke("XV-4", 21, 2)], None, "bypassed"),
        (
            [ENDS, *((18, name, 0) for name in ("PT-A.tripped", "SIF.tripped", "ESD-1.tripped"))],
            None,
            "bypassed",
        ),
    ],
    ids=[
        "stays",
        "ends",
        "ends at once",
        "restart before",
        "restart after",
        "put back",
        "then trips",
        "cause has gone",
    ],
)
def test_a_level_must_trip_when_its_bypass_ends(after, restart_at, outcome):
    unit = Unit()
    outcomes = unit.play([*HELD, *after], 45, at={restart_at: unit.restart}).outcomes()
    assert (outcomes["ESD-2"], outcomes["XV-4"]) == (outcome, outcome)
    assert (("effect_failed", "ESD-1") in unit.alarms()) is (outcome == "failed")


def test_a_level_takes_the_levels_below_it_with_it():
    script = [(0, "ESD-1.bypassed", 1), *without(GOOD, "ESD", "XV-2", "XV-3", "XV-4", "BDV")]
    outcomes = Unit().play([*script, (25, "ESD-1.bypassed", 0)], 45).outcomes()
    assert {name for name, each in outcomes.items() if each != "failed"} == {"XV-1"}


def test_a_valve_must_be_commanded_when_its_bypass_ends():
    script = [(0, "XV-2.bypassed", 1), *without(GOOD, "XV-2"), (20, "XV-2.bypassed", 0)]
    assert Unit().play(script, 30).outcomes()["XV-2"] == "failed"


def test_a_valve_that_opens_because_a_bypass_reset_its_level_has_a_note():
    opens = [(15, "ESD-2.bypassed", 1), (15, "ESD-2.tripped", 0), (17, "XV-4.at_safe", 0)]
    [shutdown] = Unit().play([*GOOD, *opens, (18, "XV-4.at_normal", 1)], 25).shutdowns()
    assert "it left its safe state under a bypass" in shutdown.effects["XV-4"].detail


def test_a_valve_that_goes_back_is_not_said_to_have_stood_still():
    [shutdown] = Unit().play([*without(GOOD, "XV-2.at_safe"), (2, "XV-2.at_normal", 1)], 20).shutdowns()
    row = shutdown.effects["XV-2"]
    assert (row.outcome, row.detail) == ("failed", "it began to move, and went back to its normal position")
