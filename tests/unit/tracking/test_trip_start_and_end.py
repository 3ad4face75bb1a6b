"""When a trip begins and ends: across restarts and gaps, and with no PLC output signal. The poll is 1 s."""

import pytest

from siswatch.model.events import codec
from siswatch.model.readings import GOOD, UNKNOWN
from tests.support.panel import Panel

PLANT = """
mission_time: 20y
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1, poll: 1s, timeout: 5s}}
elements:
  A: {lambda_du: 1.0e-6, proof_test: 4y, trip_coverage: 50%, signals: {value: {holding: 0}}}
  V: {lambda_du: 1.0e-6, proof_test: 4y, trip_coverage: 70%, stroke_time: 5s,
      signals: {at_safe: {coil: 1}, at_normal: {coil: 2}}}
functions:
  F:
    response_time: 10s
    sensors: {of: [A], trip: {above: 80, delay: 2s}}
    final: V
    signals: {tripped: {coil: 10}, bypassed: {coil: 11}, testing: {coil: 12}, manual: {coil: 13}}
"""
NO_OUTPUT = PLANT.replace("tripped: {coil: 10}, ", "")
COUNTED = PLANT.replace("manual: {coil: 13}", "trip_count: {holding: 1}")
FOLLOWED = PLANT + "  G: {follows: [F], final: V, signals: {tripped: {coil: 20}}}\n"
HIGH, LOW = {"A.value": 90}, {"A.value": 0}
TRIP, RESET = {"F.tripped": 1}, {"F.tripped": 0}
SHUT, OPEN = {"V.at_normal": 0, "V.at_safe": 1}, {"V.at_normal": 1, "V.at_safe": 0}
RESTARTS = [{}, {"killed": True}, {"reload": True}]
FAILED, UNVERIFIED = [("demand", "failed")], [("demand", "unverified")]


def panel_of(text=PLANT, start=None):
    return Panel(text, start, poll=1)


def after(*steps, text=PLANT):
    """Each step is the signals to set and the seconds to wait."""
    panel = panel_of(text)
    for signals, seconds in steps:
        panel.set(signals, seconds)
    return panel


class TestRestart:
    @pytest.mark.parametrize("how", RESTARTS)
    def test_a_vote_that_is_first_read_after_it_and_is_ignored_has_failed(self, how):
        panel = panel_of()
        panel.set({"F.bypassed": 1})
        panel.set({"F.bypassed": 0}, 15)
        panel.restart(**how)
        panel.set(HIGH, 20)
        assert panel.judged() == FAILED

    def test_a_trip_that_a_kill_cuts_short_is_unverified(self):
        panel = after((HIGH, 2), (TRIP, 2))
        panel.restart(killed=True)
        panel.down.add("plc")
        panel.run(2)
        assert panel.judged() == UNVERIFIED

    @pytest.mark.parametrize(("seconds", "judged"), [(1, []), (4, UNVERIFIED)])
    def test_a_stop_keeps_a_vote_that_has_passed_its_delay(self, seconds, judged):
        panel = after((HIGH, seconds))
        panel.restart()
        assert panel.judged() == judged

    def test_a_stop_leaves_a_stroke_unverified(self):
        panel = after((HIGH, 2), (TRIP, 2))
        panel.restart()
        assert panel.judged() == UNVERIFIED

    def test_a_reload_does_not_restart_the_response_time(self):
        panel = after((HIGH, 4))
        panel.restart(reload=True)
        panel.run(5)
        panel.set(TRIP, 4)
        panel.set(SHUT, 3)
        assert panel.judged() == [("demand", "slow")]

    @pytest.mark.parametrize("valve", [OPEN, {"V.at_normal": 0}])
    def test_a_trip_in_the_instant_of_a_reload_is_seen_wherever_the_valve_is(self, valve):
        panel = after((valve, 5))
        panel.restart(reload=True)
        panel.set(TRIP, 25)
        assert panel.judged() == [("unclassified", "failed")]

    def test_a_trip_whose_cause_is_awaited_survives_a_reload(self):
        panel = after(({"V.at_normal": 0}, 5), (TRIP, 1))
        panel.restart(reload=True)
        panel.run(25)
        assert panel.judged() == [("unclassified", "failed")]

    def test_a_follower_is_still_explained_by_a_trip_from_before_it(self):
        panel = after((HIGH, 2), (TRIP, 2), (SHUT, 2), text=FOLLOWED)
        panel.restart()
        panel.run(2)
        panel.set({"G.tripped": 1}, 5)
        assert [codec.encode(trip)["kind"] for trip in panel.of("trip", "G")] == ["consequential"]

    def test_with_no_output_signal_it_does_not_end_a_mismatch(self):
        panel = panel_of(NO_OUTPUT, HIGH)
        panel.run(20)
        panel.restart()
        panel.run(2)
        assert (len(panel.of("mismatch-on")), panel.of("mismatch-off")) == (1, [])


class TestGap:
    @pytest.mark.parametrize(("seconds", "judged"), [(1, []), (4, UNVERIFIED), (8, UNVERIFIED)])
    def test_a_vote_that_had_passed_its_delay_is_kept_when_the_link_is_lost(self, seconds, judged):
        panel = after((HIGH, seconds))
        panel.down.add("plc")
        panel.run(20)
        assert panel.judged() == judged

    @pytest.mark.parametrize(("seconds", "valve"), [(1, OPEN), (1, SHUT), (8, OPEN), (8, SHUT)])
    def test_a_plc_that_is_found_tripped_can_fail_and_cannot_succeed(self, seconds, valve):
        panel = after((HIGH, seconds))
        panel.down.add("plc")
        panel.set(TRIP | valve, 2)
        panel.down.clear()
        panel.run(20)
        assert panel.judged() == (FAILED if valve is OPEN else UNVERIFIED)
        assert panel.of("credit") == []

    def test_a_vote_that_is_ignored_once_the_output_can_be_read_again_has_failed(self):
        panel = panel_of()
        panel.spoil("F.tripped", UNKNOWN)
        panel.set(HIGH, 3)
        panel.spoil("F.tripped", GOOD)
        panel.run(20)
        assert panel.judged() == FAILED

    @pytest.mark.parametrize("counts", [1, 2])
    def test_the_open_trip_accounts_for_only_one_count(self, counts):
        panel = after((HIGH, 8), text=COUNTED)
        panel.down.add("plc")
        panel.set(LOW | {"F.trip_count": counts}, 2)
        panel.down.clear()
        panel.run(25)
        assert [outcome for _, outcome in panel.judged()] == ["unverified"] * counts


class TestCount:
    @pytest.mark.parametrize("count", [1, 5, 8])
    def test_every_trip_that_only_the_plc_counted_is_on_record(self, count):
        panel = after(({"F.trip_count": count}, 6), text=COUNTED)
        assert sum(codec.encode(trip).get("count", 1) for trip in panel.of("trip")) == count
        assert set(panel.judged()) == {("unclassified", "unverified")}

    def test_a_trip_that_is_seen_just_after_a_counted_one_is_judged_by_itself(self):
        panel = after(({"F.trip_count": 1}, 4), (TRIP | {"F.trip_count": 2}, 20), text=COUNTED)
        assert [outcome for _, outcome in panel.judged()] == ["unverified", "failed"]


class TestSeparateTrips:
    def test_a_demand_that_is_ignored_just_after_a_test_has_failed(self):
        test = ({"F.testing": 1} | HIGH, 8)
        assert after(test, ({"F.testing": 0}, 20)).judged() == [("test", "unverified"), *FAILED]

    def test_a_good_trip_does_not_hide_the_next_one(self):
        good = (HIGH, 2), (TRIP, 2), (SHUT, 2), (LOW | RESET | OPEN, 1)
        assert after(*good, (HIGH, 2), (TRIP, 20)).judged() == [("demand", "success"), *FAILED]

    def test_a_demand_under_a_bypass_just_after_a_good_trip_is_on_record(self):
        good = (HIGH, 2), (TRIP, 2), (SHUT, 2), (LOW | RESET | OPEN | {"F.bypassed": 1}, 2)
        assert after(*good, (HIGH, 8)).judged() == [("demand", "success"), ("demand", "bypassed")]

    def test_a_valve_that_shuts_after_the_plc_has_reset_is_no_success(self):
        panel = after((HIGH, 2), (TRIP, 2), (RESET, 1), (SHUT, 2))
        assert (panel.judged(), panel.of("credit", "V")) == (UNVERIFIED, [])

    def test_a_hand_switch_that_is_ignored_has_failed(self):
        assert after(({"F.manual": 1}, 20)).judged() == [("manual", "failed")]

    @pytest.mark.parametrize(("cause", "credits"), [(HIGH, 1), (HIGH | {"F.testing": 1}, 0), ({}, 0)])
    def test_a_sensor_earns_credit_only_from_a_demand(self, cause, credits):
        panel = after((cause, 2), (TRIP, 5))
        earned = [
            (codec.encode(each)["coverage"], codec.encode(each)["partial"])
            for each in panel.of("credit", "A")
        ]
        assert earned == [(0.5, False)] * credits


class TestNoOutput:
    @pytest.mark.parametrize(("seconds", "outcome"), [(6, "success"), (12, "slow"), (20, "failed")])
    def test_the_response_time_counts_from_the_vote(self, seconds, outcome):
        panel = after((HIGH, seconds - 3), ({"V.at_normal": 0}, 3), (SHUT, 5), text=NO_OUTPUT)
        assert panel.judged() == [("demand", outcome)]

    def test_a_valve_that_shuts_with_no_cause_is_one_trip_until_it_opens(self):
        panel = after((SHUT, 20), text=NO_OUTPUT)
        assert ([kind for kind, _ in panel.judged()], panel.of("trip-reset")) == (["unclassified"], [])
        panel.set(OPEN, 3)
        panel.set(SHUT, 6)
        assert (len(panel.of("trip")), panel.of("credit")) == (2, [])


def test_a_retired_function_has_no_trips_and_does_not_excuse_its_valve():
    text = FOLLOWED.replace("follows: [F]", "retired: 2020-01-01")
    panel = after(({"G.tripped": 1}, 15), (SHUT, 6), text=text)
    assert (panel.of("trip", "G"), panel.of("unsafe-on")) == ([], [])
    assert len(panel.of("uncommanded-on", "V")) == 1


@pytest.mark.parametrize("hidden_at_first", [False, True])
def test_a_vote_that_only_a_record_excuses_is_marked_so_that_the_record_can_be_corrected(hidden_at_first):
    panel = panel_of()
    panel.records.bypassed.add("F")
    panel.set(HIGH | {"F.bypassed": hidden_at_first}, 8)
    assert [verdict.get("ignored", False) for verdict in panel.verdicts()] == [not hidden_at_first]
    panel.set({"F.bypassed": 0}, 8)
    assert [verdict.get("ignored") for verdict in panel.verdicts()] == [True]


def test_the_end_of_a_record_is_noticed_though_no_signal_changes():
    panel = panel_of()
    panel.records.bypassed.add("F")
    panel.set(HIGH, 30)
    panel.records.bypassed.clear()
    panel.run(90)
    assert panel.judged() == FAILED


class TestTripEvent:
    def test_a_trip_in_an_outage_has_the_time_of_its_vote_and_its_kind_without_the_record(self):
        panel = panel_of()
        panel.records.outages.add("F")
        met_at = panel.now.at + 1
        panel.set(HIGH, 8)
        (trip,) = panel.of("trip")
        assert (trip.trip_kind, trip.kind_without_outage, trip.evidence) == ("test", "demand", "vote")
        assert (trip.first_out, trip.vote_met_at, trip.count) == ("A", met_at, 1)

    def test_the_first_of_more_than_five_counted_trips_also_counts_the_rest(self):
        panel = after(({"F.trip_count": 6}, 6), text=COUNTED)
        assert [trip.count for trip in panel.of("trip")] == [2, 1, 1, 1, 1]
