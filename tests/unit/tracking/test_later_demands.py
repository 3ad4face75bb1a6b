"""A demand that comes while an earlier trip is still open. The poll is 1 s."""

import pytest

from tests.unit.tracking.test_trip_start_and_end import HIGH, LOW, OPEN, PLANT, RESET, SHUT, TRIP, after

VALVE = PLANT.replace("at_safe: {coil: 1}", "at_safe: {coil: 1}, bypassed: {coil: 5}, commanded: {coil: 6}")
FOLLOWER = PLANT + "  LEAD: {logic: A, signals: {tripped: {coil: 20}}}\n"
FOLLOWER = FOLLOWER.replace("    final: V\n", "    final: V\n    follows: [LEAD]\n")
COMMAND = TRIP | {"V.commanded": 1}
GOOD_TRIP = ((HIGH, 2), (COMMAND, 2), (SHUT, 30), (LOW, 60))
SUCCESS = ("demand", "success")


@pytest.mark.parametrize("bypass", ["F.bypassed", "V.bypassed"])
def test_it_is_bypassed_if_a_bypass_holds_the_valve_open_under_the_latch(bypass):
    panel = after(*GOOD_TRIP, ({bypass: 1} | OPEN, 20), (HIGH, 40), (LOW, 60), (HIGH, 40), text=VALVE)
    assert panel.judged() == [SUCCESS, ("demand", "bypassed")]
    assert not panel.of("failure")


def test_it_is_bypassed_just_after_a_reset():
    reset = RESET | {"V.commanded": 0, "F.bypassed": 1}
    assert after(*GOOD_TRIP, (reset, 1), (HIGH, 8), text=VALVE).judged() == [SUCCESS, ("demand", "bypassed")]


def test_a_late_answer_just_after_a_reset_is_slow():
    """8 s for the PLC and 4 s for the valve, of the 10 s allowed."""
    reset = RESET | {"V.commanded": 0, "V.at_safe": 0}
    panel = after(*GOOD_TRIP, (reset, 1), (HIGH, 8), (COMMAND, 4), (SHUT, 5), text=VALVE)
    assert panel.judged() == [SUCCESS, ("demand", "slow")]


def test_it_fails_on_a_valve_that_an_earlier_trip_left_stuck_and_the_valve_fails_once():
    by_hand = ({"F.manual": 1} | COMMAND, 2), ({"F.manual": 0}, 60)
    panel = after(*by_hand, (HIGH, 40), text=VALVE)
    assert panel.judged() == [("manual", "failed"), ("demand", "failed")]
    assert len(panel.of("failure", "V")) == 1


def test_it_is_part_of_a_trip_that_holds_the_safe_state():
    bounce = (HIGH | {"V.at_safe": 0}, 2), (SHUT, 40)
    assert after(*GOOD_TRIP, *bounce, text=VALVE).judged() == [SUCCESS]


def test_a_followers_vote_that_is_ignored_is_one_failed_trip():
    panel = after(({"LEAD.tripped": 1}, 30), (HIGH, 60), ({"LEAD.tripped": 0}, 60), text=FOLLOWER)
    assert panel.judged("F") == [("consequential", "failed")]


def test_a_followers_vote_is_added_to_its_failed_trip():
    panel = after(({"LEAD.tripped": 1}, 5), (TRIP, 60), (HIGH, 40), text=FOLLOWER)
    assert panel.judged("F") == [("consequential", "failed")]
    assert "vote-met" in [step["what"] for step in panel.verdicts("F")[0]["timeline"]]
