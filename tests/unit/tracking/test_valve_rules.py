"""What excuses a valve that two functions share, and what its strokes earn. The poll is 1 s."""

import pytest

from siswatch.model.events import codec
from siswatch.model.readings import UNKNOWN
from tests.support.panel import Panel

PLANT = """
mission_time: 20y
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1, poll: 1s, timeout: 5s}}
elements:
  A: {pfd: 0.001, signals: {value: {holding: 0}}}
  V: {lambda_du: 1.0e-6, stroke_time: 5s, trip_coverage: 70%, proof_test: 4y,
      partial_test: {interval: 3mo, coverage: 60%},
      signals: {commanded: {coil: 0}, at_safe: {coil: 1}, at_normal: {coil: 2}, bypassed: {coil: 3},
        testing: {coil: 4}, partial_testing: {coil: 5}}}
functions:
  F: {response_time: 10s, sensors: {of: [A], trip: {above: 80}}, final: V,
      signals: {tripped: {coil: 10}, bypassed: {coil: 11}, armed: {coil: 12}}}
  G: {response_time: 10s, sensors: {of: [A], trip: {above: 80}}, final: V,
      signals: {tripped: {coil: 20}, bypassed: {coil: 21}, armed: {coil: 22}}}
"""
COMMAND = {"V.commanded": 1}
TRIPPED = {"A.value": 90, "F.tripped": 1, "G.tripped": 1}
TRIP = TRIPPED | COMMAND
LEAVE, ARRIVE = {"V.at_normal": 0}, {"V.at_safe": 1}


def panel_with(signals=None, *, bypassed="", outages="", text=PLANT):
    """`bypassed` and `outages` are the subjects of open records."""
    panel = Panel(text, signals, poll=1)
    panel.records.bypassed, panel.records.outages = set(bypassed), set(outages)
    return panel


def excuses(panel, kind="failure"):
    """For each of the valve's events: the kind of record that excuses it and the functions, or None."""
    found = (codec.encode(event).get("under_record") for event in panel.of(kind, "V"))
    return [each and (each["record"], "".join(sorted(each["functions"]))) for each in found]


def verdict_excuses(panel):
    """What the records make of the valve in the trip of F."""
    [verdict] = panel.verdicts("F")
    found = verdict.get("under_record")
    return found and (found["outcome"], found["elements"]["V"]["record"])


def stroke(panel, seconds, command=TRIP):
    panel.set(command)
    panel.set(LEAVE, seconds - 1)
    panel.set(ARRIVE, 5)


@pytest.mark.parametrize(
    ("signals", "bypassed", "failures", "is_unsafe"),
    [
        ({}, "", [None], True),
        ({"F.bypassed": 1}, "", [None], False),
        ({"G.bypassed": 1}, "", [None], False),
        ({"F.bypassed": 1, "G.bypassed": 1}, "", [], False),
        ({"V.testing": 1}, "", [], False),
        ({}, "F", [None], False),
        ({}, "FG", [("bypass", "FG")], False),
        ({}, "V", [("bypass", "FG")], False),
        ({"F.bypassed": 1}, "G", [("bypass", "G")], False),
    ],
)
def test_a_stuck_valve_is_excused_only_if_each_function_that_tripped_has_a_bypass(
    signals, bypassed, failures, is_unsafe
):
    panel = panel_with(signals, bypassed=bypassed)
    panel.set(TRIP, 14)
    assert (excuses(panel), bool(panel.of("unsafe-on"))) == (failures, is_unsafe)


def test_a_bypass_that_is_recorded_after_the_failure_excuses_nothing():
    panel = panel_with()
    panel.set(TRIP, 14)
    panel.records.bypassed.add("V")
    stroke(panel, 3)
    assert (excuses(panel), excuses(panel, "stroke"), verdict_excuses(panel)) == ([None], [None], None)


def test_a_valve_that_stays_open_after_its_recorded_bypass_ends_is_not_in_its_safe_state():
    panel = panel_with(bypassed="V")
    panel.set(TRIP, 14)
    assert verdict_excuses(panel) == ("bypassed", "bypass")
    panel.records.bypassed.clear()
    panel.run(20)
    assert panel.of("unsafe-on")


@pytest.mark.parametrize(
    ("signals", "outages", "moves", "failures"),
    [
        ({}, "", True, [None]),
        ({}, "F", True, [None]),
        ({"F.armed": 0}, "", True, [None]),
        ({}, "FG", False, [None]),
        ({}, "FG", True, [("outage", "FG")]),
        ({"F.armed": 0}, "G", True, [("outage", "G")]),
        ({"F.armed": 0, "G.armed": 0}, "", True, []),
    ],
)
def test_an_outage_of_every_function_excuses_only_a_valve_that_moved(signals, outages, moves, failures):
    panel = panel_with(signals, outages=outages)
    panel.set(TRIP)
    panel.set(LEAVE if moves else {}, 24)
    assert excuses(panel) == failures
    if not signals:
        assert verdict_excuses(panel) == (failures[0] and ("unverified", "outage"))


def test_a_valve_that_stopped_part_way_is_not_in_its_safe_state_once_one_outage_ends():
    panel = panel_with(outages="FG")
    panel.set(TRIP)
    panel.set(LEAVE, 50)
    assert not panel.of("unsafe-on")
    panel.records.outages.remove("G")
    panel.run(30)
    assert panel.of("unsafe-on")


@pytest.mark.parametrize(
    ("seconds", "records", "outcome", "excuse"),
    [
        (3, {"bypassed": "V"}, "success", None),
        (13, {"bypassed": "V"}, "slow", ("bypass", "FG")),
        (8, {"outages": "FG"}, "slow", None),
        (25, {"outages": "FG"}, "failed", None),
    ],
)
def test_only_a_recorded_bypass_excuses_a_stroke_that_was_timed(seconds, records, outcome, excuse):
    panel = panel_with(**records)
    stroke(panel, seconds)
    assert ([codec.encode(each)["outcome"] for each in panel.of("stroke")], excuses(panel, "stroke")) == (
        [outcome],
        [excuse],
    )
    assert len(panel.of("credit")) == (outcome == "success")
    if "bypassed" in records:
        assert verdict_excuses(panel) == (excuse and ("bypassed", "bypass"))


@pytest.mark.parametrize(
    ("signals", "bypassed", "failures"),
    [
        ({}, "", [None]),
        ({}, "G", [("bypass", "G")]),
        ({"V.bypassed": 1}, "G", []),
        ({"G.bypassed": 1}, "", []),
        ({"V.testing": 1}, "", []),
    ],
)
def test_a_valve_that_ignores_a_command_outside_a_trip_has_failed_unless_it_is_held(
    signals, bypassed, failures
):
    panel = panel_with(signals, bypassed=bypassed)
    panel.set(COMMAND, 14)
    panel.set({"V.commanded": 0})
    assert excuses(panel) == failures
    assert all(codec.encode(event)["partial"] is False for event in panel.of("failure"))


@pytest.mark.parametrize(("seconds", "strokes"), [(2, []), (8, ["slow"])])
def test_part_of_a_stroke_earns_no_credit_and_can_still_be_too_slow(seconds, strokes):
    panel = panel_with(LEAVE)
    panel.run(5)
    stroke(panel, seconds)
    assert ([codec.encode(each)["outcome"] for each in panel.of("stroke")], panel.of("credit")) == (
        strokes,
        [],
    )


@pytest.mark.parametrize("signals", [COMMAND, TRIP])
@pytest.mark.parametrize("end", [ARRIVE, {"V.commanded": 0}])
@pytest.mark.parametrize(("seconds", "strokes"), [(3, []), (15, ["slow"])])
def test_a_stroke_that_began_in_a_gap_can_still_be_too_slow(signals, end, seconds, strokes):
    panel = panel_with()
    for name in signals:
        panel.spoil(name, UNKNOWN)
    panel.set(signals | LEAVE, 2)
    panel.quality.clear()
    panel.run(seconds)
    panel.set(end, 5)
    stored = [codec.encode(each) for each in panel.of("stroke")]
    assert [each["outcome"] for each in stored] == strokes
    assert all(each["stroke_seconds"] == 2 + seconds for each in stored)  # from when it was seen to leave
    assert not panel.of("credit")


@pytest.mark.parametrize(("seconds", "strokes"), [(3, []), (8, ["slow"]), (15, ["slow"])])
def test_a_stroke_test_that_is_given_up_half_way_is_slow_if_it_was_past_its_limit(seconds, strokes):
    panel = panel_with()
    panel.set(COMMAND | LEAVE, seconds)
    panel.set({"V.commanded": 0}, 5)
    assert [codec.encode(each)["outcome"] for each in panel.of("stroke")] == strokes


@pytest.mark.parametrize("waits", [0, 5])
def test_a_stroke_test_earns_no_credit_from_a_later_trip(waits):
    panel = panel_with()
    stroke(panel, 3, COMMAND)
    panel.run(waits)
    panel.set(TRIP, 5)
    assert [
        (codec.encode(each)["partial"], codec.encode(each)["trip_at"]) for each in panel.of("stroke")
    ] == [(False, None)]
    assert not panel.of("credit")


@pytest.mark.parametrize("unseen", ["V.commanded", "V.at_safe"])
def test_a_stroke_whose_command_or_position_was_unknown_earns_no_credit(unseen):
    panel = panel_with()
    panel.spoil(unseen, UNKNOWN)
    panel.set(TRIP)
    panel.quality.clear()
    stroke(panel, 2)
    assert not panel.of("credit")


@pytest.mark.parametrize(
    ("signals", "records", "is_raised"),
    [
        ({}, {}, True),
        ({}, {"outages": "F"}, True),
        ({}, {"outages": "FG"}, False),
        ({}, {"bypassed": "V"}, False),
        ({"V.testing": 1}, {}, False),
    ],
)
def test_a_move_with_no_command_is_reported_while_any_function_has_a_hazard(signals, records, is_raised):
    panel = panel_with(signals, **records)
    panel.set(LEAVE, 5)
    assert bool(panel.of("uncommanded-on")) is is_raised


@pytest.mark.parametrize("comes_back", [True, False])
def test_a_valve_must_come_back_from_a_partial_stroke(comes_back):
    panel = panel_with()
    panel.set({"V.partial_testing": 1})
    panel.set(LEAVE, 2)
    panel.set({"V.partial_testing": 0}, 15)
    assert not panel.of("uncommanded-on")
    panel.set({"V.at_normal": comes_back}, 10)
    assert bool(panel.of("uncommanded-on")) is not comes_back


@pytest.mark.parametrize("is_tested", [True, False])
def test_both_limit_switches_on_is_reported_unless_the_valve_is_being_tested(is_tested):
    panel = panel_with({"V.testing": is_tested})
    panel.set(ARRIVE, 15)
    assert bool(panel.of("switches-on")) is not is_tested


def test_a_valve_whose_command_a_recorded_bypass_held_back_is_bypassed_though_its_stroke_is_quick():
    panel = panel_with(bypassed="V")
    panel.set(TRIP | {"V.commanded": 0}, 9)
    stroke(panel, 3, COMMAND)
    assert verdict_excuses(panel) == ("bypassed", "bypass")


@pytest.mark.parametrize(
    ("unknown", "lasts", "excuse"),
    [
        (["V.bypassed"], 14, ("bypassed", "bypass")),
        (["V.bypassed", "V.at_safe", "V.at_normal"], 14, None),
        ([], 3, None),
    ],
)
def test_a_recorded_bypass_settles_only_the_doubt_of_an_unknown_bypass_signal(unknown, lasts, excuse):
    panel = panel_with(bypassed="V")
    for name in unknown:
        panel.spoil(name, UNKNOWN)
    panel.set(TRIP, lasts)
    panel.set(dict.fromkeys(TRIP, 0), 12)
    assert (panel.judged("F"), verdict_excuses(panel)) == ([("demand", "unverified")], excuse)


def test_a_stroke_is_timed_from_its_own_command():
    panel = panel_with()
    panel.set(TRIP | {"V.commanded": 0}, 2)
    stroke(panel, 3, COMMAND)
    assert [codec.encode(each)["stroke_seconds"] for each in panel.of("stroke")] == [3]


@pytest.mark.parametrize(("forced", "credits"), [(0, 1), (1, 0), (None, 0)])
def test_feedback_that_may_be_forced_earns_no_credit(forced, credits):
    panel = panel_with(
        {"V.forced": forced or 0}, text=PLANT.replace("testing: {coil: 4}", "forced: {coil: 4}")
    )
    if forced is None:
        panel.spoil("V.forced", UNKNOWN)
    stroke(panel, 3)
    assert len(panel.of("credit")) == credits


@pytest.mark.parametrize(
    ("command", "strokes"), [(COMMAND, [(True, "success")]), (TRIP, [(False, "success")])]
)
def test_a_command_during_a_partial_test_is_a_full_stroke_only_in_a_trip(command, strokes):
    panel = panel_with()
    panel.set({"V.partial_testing": 1} | command)
    panel.set(LEAVE, 2)
    panel.set(ARRIVE if command is TRIP else {"V.commanded": 0, "V.at_normal": 1}, 2)
    panel.set({"V.partial_testing": 0}, 3)
    found = [(codec.encode(each)["partial"], codec.encode(each)["outcome"]) for each in panel.of("stroke")]
    assert [each for each in found if command is COMMAND or not each[0]] == strokes


SPARE = PLANT[: PLANT.index("functions:")] + "functions: {F: {sensors: A}}"


@pytest.mark.parametrize(
    ("signals", "state"), [(COMMAND, "unsafe"), (LEAVE, "uncommanded"), (ARRIVE, "switches")]
)
def test_a_restart_does_not_end_what_is_wrong_with_a_valve(signals, state):
    panel = panel_with(text=SPARE)
    panel.set(signals, 15)
    panel.restart()
    panel.run(3)
    assert [each.kind for each in panel.events if each.kind.startswith(state)] == [f"{state}-on"]


class TestWithNoCommandSignal:
    TEXT = PLANT.replace("commanded: {coil: 0}, ", "")

    def test_its_stroke_is_timed_from_each_trip(self):
        panel = panel_with(text=self.TEXT)
        for seconds in (3, 8):
            stroke(panel, seconds, TRIPPED)
            panel.set(dict.fromkeys(TRIPPED, 0) | {"V.at_safe": 0, "V.at_normal": 1}, 15)
        assert [codec.encode(each)["stroke_seconds"] for each in panel.of("stroke")] == [3, 8]
        assert (len(panel.of("credit")), panel.of("failure"), panel.of("unsafe-on")) == (1, [], [])

    def test_it_is_not_in_its_safe_state_from_the_poll_in_which_it_fails(self):
        panel = panel_with(text=self.TEXT)
        panel.set(TRIPPED, 14)
        assert [each.at for each in panel.of("unsafe-on")] == [panel.of("failure")[0].at]

    def test_it_must_be_in_its_safe_state_under_a_trip_that_was_there_at_first_sight(self):
        panel = panel_with(TRIPPED, text=self.TEXT)
        panel.run(12)
        assert panel.of("unsafe-on")

    def test_a_trip_that_is_found_after_a_gap_earns_no_credit(self):
        panel = panel_with(text=self.TEXT)
        panel.spoil("F.tripped", UNKNOWN)
        panel.set({"A.value": 90, "F.tripped": 1, "G.bypassed": 1}, 2)
        panel.quality.clear()
        stroke(panel, 2, {})
        assert not panel.of("credit")

    @pytest.mark.parametrize("is_known", [True, False])
    def test_a_move_is_uncommanded_only_if_no_function_can_have_tripped(self, is_known):
        panel = panel_with(text=self.TEXT)
        if not is_known:
            panel.spoil("G.tripped", UNKNOWN)
        panel.set(LEAVE, 5)
        assert bool(panel.of("uncommanded-on")) is is_known


@pytest.mark.parametrize(("bypassed", "excuse"), [("", None), ("V", ("bypass", "F"))])
def test_a_redundant_valve_that_is_never_commanded_is_excused_only_by_a_record(bypassed, excuse):
    other = "  W: {pfd: 0.001, signals: {commanded: {coil: 6}, at_safe: {coil: 7}}}\nfunctions:"
    text = PLANT[: PLANT.index("  G:")].replace("functions:", other)
    panel = panel_with(bypassed=bypassed, text=text.replace("final: V", "final: {vote: 1oo2, of: [V, W]}"))
    panel.set({"A.value": 90, "F.tripped": 1, "W.commanded": 1}, 2)
    panel.set({"W.at_safe": 1}, 14)
    assert excuses(panel) == [excuse]


def test_a_move_with_no_command_stays_reported_until_the_valve_is_back():
    panel = panel_with()
    panel.set(LEAVE, 40)
    assert not panel.of("uncommanded-off")
    panel.set({"V.at_normal": 1}, 40)
    assert panel.of("uncommanded-off")


@pytest.mark.parametrize(("trips_after", "arrives_after"), [(2, 1), (5, 6)])
def test_a_stroke_belongs_to_a_trip_that_is_read_just_after_it_or_comes_during_it(trips_after, arrives_after):
    panel = panel_with(text=PLANT.replace("stroke_time: 5s", "stroke_time: 9s"))
    for second in range(9):
        tripped = TRIPPED if second >= trips_after else {}
        panel.set(COMMAND | tripped | {"V.at_normal": second < 1, "V.at_safe": second >= arrives_after})
    [trip] = panel.of("trip", "F")
    assert [
        (codec.encode(each)["function"], codec.encode(each)["trip_at"]) for each in panel.of("stroke")
    ] == [("F", trip.at)]


def test_each_stroke_of_a_valve_is_judged_by_itself():
    panel = panel_with()
    stroke(panel, 3, COMMAND)
    panel.set({"V.commanded": 0, "V.at_safe": 0, "V.at_normal": 1}, 3)
    stroke(panel, 8, COMMAND)
    panel.run(3)
    assert [codec.encode(each)["outcome"] for each in panel.of("stroke")] == ["success", "slow"]
    assert not panel.of("uncommanded-on")
