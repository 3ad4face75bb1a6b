"""A trip that something else called for too does not show that the PLC responds to the first cause."""

import pytest

from tests.support.shutdown_unit import GOOD, Unit, stroke, unit_text, without

VOTE = [(0, "LT.tripped", 1)]
FOLLOWS = {"OTHER": {"follows": ["SIF"]}}
GROUP = {"OTHER": {"trip_group": "A"}, "SIF": {"trip_group": "A"}}
CIRCLE = {"OTHER": {"follows": ["SIF"]}, "SIF": {"follows": ["OTHER"]}}
NO_OUTPUT = {"OTHER": {"signals": {}}}  # ESD-1 commands its valve too
NO_COMMAND = NO_OUTPUT | {"XV_3": {"signals": {"at_safe": {"coil": 900}, "at_normal": {"coil": 901}}}}


def later(seconds, script):
    return [(at + seconds, name, value) for at, name, value in script]


def reset(unit):
    return unit.play([(0, name, float(name.endswith(("at_normal", "armed")))) for name in unit.points], 20)


def outcomes(unit, function="OTHER"):
    trips = (trip for each in unit.shutdowns() for trip in each.trip_verdicts)
    return [trip.outcome for trip in trips if trip.function == function]


def pfd(unit):
    return unit.snapshot().functions["OTHER"].pfd


@pytest.mark.parametrize("read_first", [0, 0.5], ids=["together", "the leader is read later"])
@pytest.mark.parametrize(
    "plant", [FOLLOWS, GROUP, CIRCLE, NO_OUTPUT], ids=["follows", "group", "circle", "valve"]
)
def test_an_ignored_demand_fails_although_another_function_trips_it_in_time(plant, read_first):
    own = [(4 - read_first, "OTHER.tripped", 1), *stroke("XV-3", 4 - read_first, 2.5)]
    unit = Unit(unit_text(**plant)).play([*VOTE, *later(3.5, without(GOOD, "XV-3")), *own], 20)
    assert (outcomes(unit), pfd(unit)) == (["failed"], 1)
    assert ("failed_on_demand", "OTHER") in unit.alarms()


def test_with_no_output_signal_such_a_demand_is_unverified():
    unit = Unit(unit_text(**NO_COMMAND)).play([*VOTE, *later(3.5, GOOD)], 20)
    assert outcomes(unit) == ["unverified"]


def test_a_late_plc_in_a_circle_is_not_failed_by_the_trip_that_it_sets_off():
    script = [*VOTE, (4, "OTHER.tripped", 1), *later(3.5, without(GOOD, "PT-A"))]
    assert outcomes(Unit(unit_text(**CIRCLE)).play(script, 20)) == ["success"]


@pytest.mark.parametrize(
    "plant", [FOLLOWS, GROUP, NO_OUTPUT, NO_COMMAND], ids=["follows", "group", "valve", "none"]
)
def test_only_a_demand_with_no_second_cause_clears_a_failed_one(plant):
    unit = reset(Unit(unit_text(**plant)).play(VOTE, 30))
    reset(unit.play([*VOTE, *GOOD, (0.5, "OTHER.tripped", 1)], 15))
    assert (outcomes(unit), pfd(unit)) == (["failed", "success"], 1)
    unit.play([*VOTE, (0.5, "OTHER.tripped", 1), *stroke("XV-3", 0.5, 2)], 5)
    assert pfd(unit) < 1


def test_a_follower_that_trips_only_on_its_own_vote_has_not_been_seen_to_follow():
    unit = reset(Unit(unit_text(**FOLLOWS)).play(GOOD, 15))
    unit.play([*GOOD, (3, "LT.tripped", 1), (3.25, "OTHER.tripped", 1)], 15)
    assert [each.effects["OTHER"].outcome for each in unit.shutdowns()] == ["failed", "unverified"]
    assert pfd(unit) == 1


@pytest.mark.parametrize(
    ("more", "outcome"),
    [([], "failed"), ([(16, "ESD-1.tripped", 0)], "success"), ([(14, "XV-2.bypassed", 1)], "success")],
    ids=["still tripped", "reset", "bypassed"],
)
def test_an_effect_must_stay_safe_although_the_plc_ends_its_command(more, outcome):
    opens = [(15, "XV-2.commanded", 0), (15.5, "XV-2.at_safe", 0), (16, "XV-2.at_normal", 1)]
    assert Unit().play([*GOOD, *opens, *more], 25).outcomes()["XV-2"] == outcome


def test_a_leaders_own_command_to_a_valve_does_not_show_that_its_follower_tripped():
    unit = Unit(unit_text(OTHER={"follows": ["ESD-1"], "signals": {}})).play(GOOD, 15)
    assert [unit.outcomes()[name] for name in ("OTHER", "XV-3")] == ["unverified", "success"]


def test_a_followers_final_element_that_opens_again_has_failed_in_the_report():
    opens = [(0.5, "OTHER.tripped", 1), (15, "XV-3.at_safe", 0), (15.5, "XV-3.at_normal", 1)]
    unit = Unit(
        unit_text(**FOLLOWS, ESD_1={"effects": ["XV-2", {"element": "BDV", "delay": "10s"}, "ESD-2"]})
    ).play([*GOOD, *opens], 25)
    [shutdown] = unit.shutdowns()
    assert (shutdown.outcome, shutdown.effects["XV-3"].outcome) == ("failed", "failed")


@pytest.mark.parametrize(("restart_at", "outcome"), [(None, "failed"), (2, "unverified"), (15, "failed")])
def test_a_restart_does_not_turn_a_late_follower_into_a_success(restart_at, outcome):
    unit = Unit(unit_text(OTHER={"follows": ["SIF"]}, ESD_1={"effects": ["XV-2"]}))
    late = [(30, "OTHER.tripped", 1), *stroke("XV-3", 30, 2)]
    unit.play([*without(GOOD, "XV-3", "XV-4", "BDV", "ESD-2"), *late], 40, at={restart_at: unit.restart})
    [shutdown] = unit.shutdowns()
    assert [each.outcome for each in shutdown.trip_verdicts if each.function == "OTHER"] == [outcome]


def other_trips(at):
    return [(at - 0.5, "LT.tripped", 1), (at, "OTHER.tripped", 1)]


@pytest.mark.parametrize(("other", "outcome"), [(other_trips(3.5), "unverified"), ([], "success")])
def test_an_effect_that_only_a_later_trip_commands_is_unverified(other, outcome):
    unit = Unit().play([*without(GOOD, "XV-3"), *other, *stroke("XV-3", 3.5, 1)], 20)
    assert unit.shutdowns()[0].effects["XV-3"].outcome == outcome


@pytest.mark.parametrize(("commanded", "outcome"), [(0.5, "success"), (4, "unverified")])
def test_a_final_element_that_only_the_hand_switch_commands_proves_no_trip(commanded, outcome):
    by_hand = [(4, "ESD-1.manual", 1), (4, "ESD-1.tripped", 1)]
    unit = Unit().play([*other_trips(0.5), *by_hand, *stroke("XV-3", commanded, 3.75)], 20)
    assert outcomes(unit) == [outcome]
    assert unit.shutdowns()[0].effects["XV-3"].outcome == outcome


RELEASED = [(14, "XV-3.commanded", 0), (14.5, "XV-3.at_safe", 0), (15, "XV-3.at_normal", 1)]


@pytest.mark.parametrize(
    "first",
    [[], [*stroke("XV-3", 0.5, 2), *RELEASED]],
    ids=["not commanded", "in time and released"],
)
def test_credit_is_shown_in_the_shutdown_whose_stroke_earned_it(first):
    unit = Unit().play([*without(GOOD, "XV-3"), *first, *other_trips(30), *stroke("XV-3", 30, 2)], 45)
    rows = [each.effects["XV-3"] for each in unit.shutdowns()]
    assert [(each.outcome, each.credit_coverage) for each in rows] == [
        ("failed", None),
        ("success", 0.7),
    ]


def test_a_failed_row_does_not_show_the_credit_of_a_later_stroke():
    """The first stroke is within its limit by less than its uncertainty, so it earns nothing."""
    first = [*without(GOOD, "XV-3"), *stroke("XV-3", 0.5, 4), *RELEASED]
    unit = Unit().play([*first, *other_trips(30), *stroke("XV-3", 30, 2)], 45)
    assert [each.credited for each in unit.shutdowns()] == [("XV-1",), ("XV-3",)]


CRACKS_OPEN = [*GOOD, (12, "XV-3.at_safe", 0), (16, "XV-3.at_safe", 1)]


def test_the_bypass_of_a_function_that_did_not_trip_does_not_excuse_leaving_the_safe_state():
    [shutdown] = Unit(start={"OTHER.bypassed": 1}).play(CRACKS_OPEN, 20).shutdowns()
    assert (shutdown.effects["XV-3"].outcome, shutdown.credited) == ("slow", ("XV-1",))


def test_a_recorded_bypass_excuses_leaving_the_safe_state_until_it_is_voided():
    unit, records = Unit(), []

    def bypass():
        unit.records.bypassed.add("XV-3")
        records.append(unit.add("bypass", "XV-3", 8))

    [shutdown] = unit.play(CRACKS_OPEN, 20, at={8: bypass}).shutdowns()
    assert (shutdown.effects["XV-3"].outcome, shutdown.credited) == ("success", ("XV-1", "XV-3"))
    unit.add("void", "XV-3", 19, event=records[0], note="Wrong valve")
    [shutdown] = unit.shutdowns()
    assert (shutdown.effects["XV-3"].outcome, shutdown.credited) == ("slow", ("XV-1",))


def test_a_final_element_that_leaves_its_safe_state_raises_an_alarm_and_proves_no_trip():
    unit = Unit().play([*GOOD, (12, "XV-1.at_safe", 0), (16, "XV-1.at_safe", 1)], 20)
    assert unit.shutdowns()[0].trip_verdicts[0].outcome == "unverified"
    assert "it left its safe state" in unit.alarms()["stroke_slow", "XV-1"].text


def test_a_bypassed_effect_counts_in_the_plant_while_only_its_own_function_is_in_an_outage():
    unit = Unit("plant: Site\nmax_concurrent_bypasses: 1\n" + unit_text())
    unit.add("outage", "OTHER", -1)
    unit.set({"XV-2.bypassed": 1, "XV-3.bypassed": 1}, 5)
    assert ("too_many_bypasses", "Site") in unit.alarms()


def test_a_delayed_effect_with_no_command_signal_is_watched_at_once_after_a_restart():
    unit = Unit(unit_text(BDV={"signals": {"at_safe": {"coil": 900}, "at_normal": {"coil": 901}}}))
    unit.play([*GOOD, (17, "BDV.at_safe", 0), (20, "BDV.at_safe", 1)], 22, at={15: unit.restart})
    assert unit.outcomes()["BDV"] == "slow"


def test_a_command_that_drops_for_a_moment_does_not_hide_that_a_valve_left_its_safe_state():
    dropped = [(11.75, "XV-1.commanded", 0), (12, "XV-1.at_safe", 0), (13, "XV-1.commanded", 1)]
    unit = Unit().play([*GOOD, *dropped, (14.5, "XV-1.at_safe", 1)], 20)
    assert unit.outcomes()["XV-1"] == "slow"
