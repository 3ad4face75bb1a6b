"""What a valve's command and movement prove when the function has no `tripped` signal. The poll is 1 s."""

import pytest

from siswatch.model.events import codec
from siswatch.model.readings import GOOD, UNKNOWN
from tests.unit.tracking.test_trip_start_and_end import (
    COUNTED,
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

COMMANDED = NO_OUTPUT.replace("at_safe:", "commanded: {coil: 0}, testing: {coil: 3}, at_safe:")
OTHER = "  G: {final: V, signals: {manual: {coil: 20}}}\n"
COMMAND, LEAVE = {"V.commanded": 1}, {"V.at_normal": 0}
SECOND_VALVE = """  W: {pfd: 0.001, stroke_time: 5s,
      signals: {commanded: {coil: 30}, at_safe: {coil: 31}, at_normal: {coil: 32}}}
functions:"""
PAIR = COMMANDED.replace("functions:", SECOND_VALVE).replace("final: V", "final: [V, W]")


def outcomes(panel):
    return [outcome for _, outcome in panel.judged("F")]


class TestCommand:
    @pytest.mark.parametrize("text", [COMMANDED, COMMANDED + OTHER], ids=["own", "shared"])
    def test_a_command_with_no_cause_is_a_trip_that_can_fail(self, text):
        assert after((COMMAND, 20), text=text).judged("F") == [("unclassified", "failed")]

    def test_a_command_that_another_function_explains_is_not_its_trip(self):
        panel = after((COMMAND | {"G.manual": 1}, 2), (SHUT, 6), text=COMMANDED + OTHER)
        assert (panel.judged("F"), panel.judged("G")) == ([], [("manual", "success")])

    def test_a_demand_on_a_valve_that_another_function_holds_is_on_record(self):
        panel = after((COMMAND | {"G.manual": 1}, 20), (HIGH, 20), text=COMMANDED + OTHER)
        assert [kind for kind, _ in panel.judged("F")] == ["demand"]
        assert outcomes(panel) != ["success"]

    @pytest.mark.parametrize(("cause", "kind"), [({}, "test"), (HIGH, "demand")])
    def test_work_on_the_valve_makes_it_a_test_only_if_there_is_no_cause(self, cause, kind):
        panel = after((cause | {"V.testing": 1}, 2), (COMMAND, 2), (SHUT, 5), text=COMMANDED)
        assert panel.judged() == [(kind, "success")]

    def test_a_valve_that_shuts_with_no_command_is_a_spurious_trip_each_time(self):
        panel = after((SHUT, 8), (OPEN, 3), (SHUT, 8), text=COMMANDED)
        assert ([kind for kind, _ in panel.judged()], panel.of("credit")) == (["spurious"] * 2, [])

    def test_a_valve_that_shut_by_itself_does_not_hide_an_ignored_demand(self):
        assert after((SHUT, 8), (HIGH, 20), text=COMMANDED).judged()[1:] == FAILED


class TestTravel:
    @pytest.mark.parametrize("record", [None, "bypass"])
    def test_a_travel_longer_than_the_stroke_time_is_a_slow_full_stroke(self, record):
        panel = panel_of(NO_OUTPUT)
        panel.records.bypassed = {"V"} if record else set()
        panel.set(HIGH, 2)
        panel.set(LEAVE, 7)
        panel.set(SHUT, 3)
        [stroke] = [codec.encode(event) for event in panel.of("stroke", "V")]
        assert (stroke["outcome"], stroke["partial"]) == ("slow", False)
        assert stroke.get("under_record", {}).get("record") == record

    def test_a_stuck_valve_fails_the_trip_though_the_cause_goes(self):
        assert after((HIGH, 5), (LOW, 20), text=NO_OUTPUT).judged() == FAILED

    def test_a_flicker_that_restarts_the_delay_moves_the_deadline(self):
        flicker = ({"A.value": 80.1}, 3), ({"A.value": 79.9}, 8), (HIGH, 3)
        text = NO_OUTPUT.replace("delay: 2s", "delay: 2s, tolerance: 0.5")
        panel = after(*flicker, (LEAVE, 2), (SHUT, 3), text=text)
        assert outcomes(panel) in (["success"], ["slow"], ["unverified"])

    def test_a_shared_valve_that_shuts_is_a_new_trip_each_time(self):
        panel = after((SHUT, 8), (OPEN, 3), (SHUT, 8), text=NO_OUTPUT + OTHER)
        assert [len(panel.of("trip", name)) for name in "FG"] == [2, 2]

    def test_a_shared_valve_does_not_answer_for_a_function_with_no_cause(self):
        panel = after(({"G.manual": 1}, 2), (SHUT, 8), text=NO_OUTPUT + OTHER)
        assert (panel.of("trip", "F"), len(panel.of("trip", "G"))) == ([], 1)


class TestOutputOnly:
    def test_a_valve_is_not_commanded_once_the_plc_has_reset(self):
        panel = after((HIGH, 2), (TRIP, 2), (RESET, 20))
        assert (panel.of("failure"), panel.of("unsafe-on")) == ([], [])

    def test_a_valve_that_stays_open_under_a_trip_found_at_the_start_is_reported(self):
        panel = panel_of(PLANT, TRIP)
        panel.run(20)
        assert len(panel.of("unsafe-on", "V")) == 1

    @pytest.mark.parametrize(("unknown", "reports"), [(False, 1), (True, 0)])
    def test_a_move_is_uncommanded_only_if_the_output_is_seen_to_be_off(self, unknown, reports):
        panel = panel_of()
        if unknown:
            panel.spoil("F.tripped", UNKNOWN)
        panel.set(SHUT, 6)
        assert len(panel.of("uncommanded-on", "V")) == reports

    def test_a_valve_that_stops_part_way_has_failed_in_a_test_on_a_running_plant(self):
        panel = after(({"F.testing": 1} | HIGH, 2), (TRIP, 1), (LEAVE, 25))
        assert panel.judged() == [("test", "failed")]
        assert [codec.encode(event).get("under_record") for event in panel.of("failure", "V")] == [None]

    def test_an_outage_that_begins_after_a_demand_does_not_excuse_the_valve(self):
        panel = after((HIGH, 2), (TRIP, 1), (LEAVE, 1))
        panel.records.outages.add("F")
        panel.run(20)
        assert [codec.encode(event).get("under_record") for event in panel.of("failure", "V")] == [None]


class TestTwoValves:
    def test_work_on_one_does_not_make_a_command_to_both_a_test(self):
        panel = after(({"V.testing": 1}, 1), (COMMAND | {"W.commanded": 1}, 6), text=PAIR)
        assert [codec.encode(trip)["kind"] for trip in panel.of("trip")] == ["unclassified"]

    def test_another_function_must_explain_both_commands(self):
        text = PAIR + OTHER + "  H: {final: W, signals: {manual: {coil: 21}}}\n"
        panel = after((COMMAND | {"W.commanded": 1, "G.manual": 1}, 6), text=text)
        assert [codec.encode(trip)["kind"] for trip in panel.of("trip", "F")] == ["unclassified"]

    def test_after_a_flicker_the_first_to_move_shows_when_the_plc_tripped(self):
        text = PAIR.replace("commanded: {coil: 0}, ", "").replace("commanded: {coil: 30}, ", "")
        text = text.replace("delay: 2s", "tolerance: 0.5")
        panel = after(
            ({"A.value": 80.1}, 1),
            (LEAVE, 1),
            ({"A.value": 79.9}, 2),
            (SHUT, 2),
            (HIGH, 3),
            ({"W.at_normal": 0}, 4),
            ({"W.at_safe": 1}, 3),
            text=text,
        )
        assert panel.judged() == [("demand", "slow")]  # 13 s from the first vote


def test_a_valve_that_shuts_before_the_delay_has_passed_does_not_answer_for_a_stuck_one():
    text = PAIR.replace("commanded: {coil: 0}, ", "").replace("commanded: {coil: 30}, ", "")
    panel = after((HIGH, 1), (SHUT, 25), text=text.replace("delay: 2s", "delay: 8s"))
    assert panel.judged() == FAILED


def test_a_stroke_that_follows_a_trip_found_after_a_gap_earns_nothing():
    panel = after((HIGH, 4))
    panel.spoil("F.tripped", UNKNOWN)
    panel.set(TRIP, 2)
    panel.spoil("F.tripped", GOOD)
    panel.set(LEAVE, 1)
    panel.set(SHUT, 5)
    assert (panel.judged(), panel.of("credit")) == ([("demand", "unverified")], [])


def test_a_plc_that_trips_after_its_deadline_has_failed_though_the_agent_reloaded():
    panel = after((HIGH, 13))
    panel.restart(reload=True)
    panel.run(2)
    panel.set(TRIP, 2)
    panel.set(SHUT, 3)
    assert panel.judged() == FAILED


def test_the_hand_switch_does_not_answer_a_vote_that_the_plc_ignores():
    assert after((HIGH, 7), (TRIP | {"F.manual": 1}, 1), (SHUT, 15)).judged() == FAILED


def test_a_demand_that_only_the_plc_counted_takes_its_kind_from_the_first_out():
    text = COUNTED.replace(
        "{holding: 1}}", "{holding: 1}, first_out: {holding: 2}}\n    first_out_codes: {1: A}"
    )
    panel = after(({"F.trip_count": 1, "F.first_out": 1}, 5), text=text)
    assert panel.judged() == [("demand", "unverified")]


def test_a_stroke_test_whose_end_is_out_of_sight_is_unverified_once():
    text = PLANT.replace("at_safe:", "commanded: {coil: 0}, at_safe:")
    panel = after((COMMAND, 1), (LEAVE, 1), text=text)
    panel.down.add("plc")
    panel.set(SHUT, 20)
    panel.down.clear()
    panel.run(6)
    assert [
        (codec.encode(each)["outcome"], codec.encode(each)["partial"]) for each in panel.of("stroke")
    ] == [("unverified", False)]


def test_with_no_output_signal_a_vote_that_is_found_met_after_a_gap_can_fail():
    panel = panel_of(NO_OUTPUT)
    panel.spoil("A.value", UNKNOWN)
    panel.set(HIGH, 3)
    panel.spoil("A.value", GOOD)
    panel.run(20)
    assert panel.judged() == FAILED


def test_with_no_output_signal_the_valve_that_shuts_shows_that_its_partner_is_stuck():
    text = PAIR.replace("commanded: {coil: 0}, ", "").replace("commanded: {coil: 30}, ", "")
    panel = after((HIGH, 4), (SHUT, 20), text=text.replace("[V, W]", "{vote: 1oo2, of: [V, W]}"))
    assert panel.judged() == [("demand", "success")]
    assert [event.subject for event in panel.of("failure")] == ["W"]


def test_a_spurious_trip_lasts_until_its_valve_is_back():
    panel = after((SHUT, 25), text=COMMANDED)
    assert (len(panel.of("trip")), panel.of("trip-reset")) == (1, [])


def test_a_counted_trip_that_cannot_be_timed_says_so_at_once():
    panel = after(({"F.trip_count": 1}, 6), text=COUNTED)
    assert "the PLC counted it" in panel.verdicts()[0]["detail"]
