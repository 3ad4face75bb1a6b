"""Each expected effect against what the script makes it do. The expected times are those of the script."""

import pytest

from siswatch.assessment.shutdowns.last_worked import cell_histories
from siswatch.history.shutdowns import shutdowns_of
from siswatch.metrics.shutdowns import ShutdownText
from tests.support.shutdown_unit import GOOD, Unit, stroke, unit_text, without

ALL_GOOD = dict.fromkeys(("XV-1", "XV-2", "XV-3", "XV-4", "BDV", "ESD-1", "ESD-2"), "success")


def trips(unit):
    return [(trip.function, trip.kind) for each in unit.shutdowns() for trip in each.trip_verdicts]


def test_a_good_shutdown_is_one_demand_with_every_effect_timed():
    unit = Unit().play(GOOD)
    [shutdown] = unit.shutdowns()
    assert (shutdown.first_out, shutdown.kind, shutdown.demands, shutdown.outcome) == (
        "PT-A",
        "demand",
        1,
        "success",
    )
    assert trips(unit) == [("SIF", "demand"), ("ESD-1", "consequential"), ("ESD-2", "consequential")]
    assert unit.outcomes() == ALL_GOOD
    strokes = {
        name: each.stroke_seconds for name, each in shutdown.effects.items() if each.role != "function"
    }
    assert strokes == {"XV-1": 2, "XV-2": 3, "XV-3": 2.5, "XV-4": 1.5, "BDV": 2}
    assert (shutdown.effects["BDV"].due_seconds, shutdown.effects["BDV"].reached_seconds) == (10, 12)
    assert (shutdown.credited, shutdown.problems) == (("XV-1", "XV-3"), ())
    assert unit.alarms() == {}


def test_effects_are_no_part_of_a_pfd_and_a_level_has_none():
    plain = Unit(unit_text(SIF={"effects": []})).play([]).snapshot()
    snapshot = Unit().play([]).snapshot()
    assert snapshot.function("SIF").pfd == plain.function("SIF").pfd > 0
    level = snapshot.function("ESD-1")
    assert (level.pfd, level.pfd_worst, level.pfd_achieved) == (None, None, None)


CASES = {
    "stuck": (without(GOOD, "XV-2.at"), {"XV-2": "failed"}),
    "not commanded": (without(GOOD, "XV-2"), {"XV-2": "failed"}),
    "stuck, with no command signal": (without(GOOD, "XV-4"), {"XV-4": "failed"}),
    "stops half way": (without(GOOD, "XV-2.at_safe"), {"XV-2": "failed"}),
    "arrives after it has failed": ([*without(GOOD, "XV-2"), *stroke("XV-2", 0.5, 30)], {"XV-2": "failed"}),
    "opens again": ([*GOOD, (15, "XV-2.at_safe", 0), (16, "XV-2.at_normal", 1)], {"XV-2": "failed"}),
    "slow": ([*without(GOOD, "XV-2"), *stroke("XV-2", 0.5, 6)], {"XV-2": "slow"}),
    "commanded late": ([*without(GOOD, "BDV"), *stroke("BDV", 13.5, 3.5)], {"BDV": "slow"}),
    "bypassed": ([(0, "XV-2.bypassed", 1), *without(GOOD, "XV-2")], {"XV-2": "bypassed"}),
    "level does not trip": (without(GOOD, "ESD-2", "XV-4"), {"ESD-2": "failed", "XV-4": "failed"}),
    "level is bypassed": (
        [(0, "ESD-2.bypassed", 1), *without(GOOD, "ESD-2", "XV-4")],
        {"ESD-2": "bypassed", "XV-4": "bypassed"},
    ),
    "something else moves": ([*GOOD, *stroke("XV-9", 3, 2)], {"XV-9": "unexpected"}),
}


@pytest.mark.parametrize(("script", "wrong"), CASES.values(), ids=CASES)
def test_a_problem_comes_first_and_raises_an_alarm(script, wrong):
    unit = Unit().play(script)
    [shutdown] = unit.shutdowns()
    assert unit.outcomes() == ALL_GOOD | wrong
    assert set(list(shutdown.effects)[: len(wrong)]) == set(wrong)
    assert (len(shutdown.problems), shutdown.demands) == (len(wrong), 1)
    listed = {
        (name, item)
        for (name, _), alarm in unit.alarms().items()
        if name.startswith("effect_")
        for item in alarm.items
    }
    assert listed == {
        (f"effect_{outcome}", name) for name, outcome in wrong.items() if outcome != "unexpected"
    }


def test_a_valve_that_was_shut_already_earns_nothing():
    unit = Unit(start={"XV-3.at_normal": 0, "XV-3.at_safe": 1}).play(without(GOOD, "XV-3.at"))
    assert unit.outcomes() == ALL_GOOD | {"XV-3": "already-safe"}
    assert unit.shutdowns()[0].credited == ("XV-1",)


def test_a_blowdown_that_does_not_wait_for_its_delay_is_a_problem():
    [shutdown] = Unit().play([*without(GOOD, "BDV"), *stroke("BDV", 0.5, 2)]).shutdowns()
    assert shutdown.problems == ("BDV acted early: it moved 9.5 s before its delay had passed",)


def test_an_effect_that_nothing_shows_is_unverified():
    unit = Unit(unit_text(XV_2={"signals": {}}, BDV={"signals": {"commanded": {"coil": 99}}})).play(GOOD)
    assert unit.outcomes() == ALL_GOOD | {"XV-2": "unverified", "BDV": "unverified"}
    assert unit.shutdowns()[0].outcome == "unverified"


def test_a_safety_valve_that_sticks_as_an_effect_has_failed_for_its_own_function():
    unit = Unit().play(without(GOOD, "XV-3.at"))
    assert unit.snapshot().function("OTHER").pfd == 1


def test_a_level_with_no_signal_is_shown_by_what_it_commands():
    text = unit_text(ESD_1={"signals": {}})
    unit = Unit(text).play(GOOD)
    assert unit.outcomes() == ALL_GOOD | {"ESD-1": "unverified"}
    assert unit.shutdowns()[0].outcome == "success"
    assert Unit(text).play(without(GOOD, "BDV")).outcomes()["BDV"] == "failed"


def test_a_push_button_with_no_output_signal_still_times_its_delayed_effect():
    text = unit_text(ESD_1={"signals": {"manual": {"coil": 99}}})
    unit = Unit(text).play(
        [(0.5, "ESD-1.manual", 1), (2, "ESD-1.manual", 0), *without(GOOD, "PT", "SIF", "XV-1")]
    )
    [shutdown] = unit.shutdowns()
    assert (shutdown.first_out, shutdown.demands, shutdown.outcome) == ("manual", 0, "success")
    assert shutdown.effects["BDV"].outcome == "success"


def test_when_the_plc_ignores_the_demand_every_effect_is_listed_as_failed():
    assert Unit().play([(0, "PT-A.tripped", 1)]).outcomes() == dict.fromkeys(ALL_GOOD, "failed")


def test_a_reset_before_the_delay_leaves_the_effect_unverified():
    resets = [(6, name, 0) for name in ("PT-A.tripped", "SIF.tripped", "ESD-1.tripped", "ESD-2.tripped")]
    assert Unit().play([*without(GOOD, "BDV"), *resets]).outcomes() == ALL_GOOD | {"BDV": "unverified"}


@pytest.mark.parametrize("keys", [{"follows": ["SIF"]}, {"trip_group": "G"}], ids=["follower", "trip group"])
def test_a_function_that_does_not_trip_with_its_leader_has_failed(keys):
    text = unit_text(SIF={"effects": [], "trip_group": "G"}, OTHER=keys)
    unit = Unit(text).play(without(GOOD, "ESD", "BDV", "XV-2", "XV-3", "XV-4"))
    assert unit.outcomes() == {"XV-1": "success", "OTHER": "failed", "XV-3": "failed"}
    assert unit.judged("OTHER") == [("consequential", "failed")]
    assert unit.snapshot().function("OTHER").pfd == 1
    assert {("failed_on_demand", "OTHER"), ("effect_failed", "SIF")} <= unit.alarms().keys()
    # It stays failed if it trips much later, and if its own sensor then trips it.
    unit.play([(20, "OTHER.tripped", 1), *stroke("XV-3", 20, 2)])
    assert unit.judged("OTHER") == [("consequential", "failed")]
    unit.play(
        [(0, name, 0) for name in unit.points if "at_normal" not in name]
        + [(0, "XV-1.at_normal", 1), (0, "XV-3.at_normal", 1)]
    )
    unit.play([(0, "LT.tripped", 1), (0.5, "OTHER.tripped", 1), *stroke("XV-3", 0.5, 2)], 5)
    assert unit.judged("OTHER")[-1] == ("demand", "success")
    assert unit.snapshot().function("OTHER").pfd == 1


def test_a_level_that_failed_is_restored_when_it_next_follows():
    unit = Unit().play(without(GOOD, "ESD-2", "XV-4"))
    assert unit.snapshot().function("ESD-2").state == "defeated"
    unit.play([(0, name, float(name.endswith(("at_normal", "armed")))) for name in unit.points]).play(GOOD)
    assert unit.snapshot().function("ESD-2").state == "normal"
    cells = cell_histories(view := unit.view(), shutdowns_of(view))
    assert (
        cells["ESD-2", "XV-4"].worked_at
        == cells["SIF", "XV-1"].worked_at
        == unit.shutdowns()[1].at.timestamp()
    )
    assert ("OTHER", "XV-3") not in cells


def test_a_follower_that_is_not_armed_raises_nothing():
    unit = Unit(start={"ESD-2.armed": 0}).play(without(GOOD, "ESD-2", "XV-4"))
    assert (unit.outcomes()["ESD-2"], unit.shutdowns()[0].problems, unit.alarms()) == ("bypassed", (), {})


def test_a_recorded_bypass_excuses_an_effect_only_until_it_is_voided():
    unit = Unit()
    unit.records.bypassed.add("XV-2")
    record = unit.add("bypass", "XV-2", -1)
    assert unit.play(without(GOOD, "XV-2.at")).outcomes()["XV-2"] == "bypassed"
    unit.add("void", "XV-2", 39, event=record)
    assert unit.outcomes()["XV-2"] == "failed"


def test_a_bypass_or_an_outage_that_is_entered_afterwards_excuses_nothing():
    unit = Unit().play(without(GOOD, "XV-2.at"))
    unit.add("bypass", "XV-2", -1)
    unit.add("outage", "ESD-1", -1)
    assert unit.outcomes()["XV-2"] == "failed"
    assert ("effect_failed", "ESD-1") in unit.alarms()


def test_credit_goes_with_its_stroke():
    unit = Unit().play(GOOD)
    [event] = unit.of("stroke", "XV-3")
    unit.add("void", "XV-3", 39, event=unit.events.index(event) + 1)
    assert unit.shutdowns()[0].credited == ("XV-1",)


CIRCLE = unit_text(SIF={"effects": [], "follows": ["OTHER"]}, OTHER={"follows": ["SIF"]})
BOTH_TRIP = [
    (0.5, "SIF.tripped", 1),
    (0.5, "OTHER.tripped", 1),
    *stroke("XV-1", 0.5, 2),
    *stroke("XV-3", 0.5, 2),
]


@pytest.mark.parametrize(
    ("causes", "first", "kinds"),
    [
        (["PT-A"], "SIF", ["consequential", "demand"]),
        (["LT"], "OTHER", ["consequential", "demand"]),
        ([], None, ["consequential", "unclassified"]),
        (["PT-A", "LT"], None, ["demand", "demand"]),
    ],
)
def test_a_circle_is_one_shutdown_and_one_demand(causes, first, kinds):
    [shutdown] = (
        Unit(CIRCLE).play([*((0, f"{tag}.tripped", 1) for tag in causes), *BOTH_TRIP], 10).shutdowns()
    )
    assert sorted(trip.kind for trip in shutdown.trip_verdicts) == kinds
    assert (shutdown.demands, shutdown.outcome) == (1, "success")
    assert first in (None, shutdown.function)


def test_a_circle_with_no_sensors_depends_on_what_leads_into_it():
    follower = {"follows": ["SIF", "ESD-1"], "final": "XV-3"}
    text = unit_text(SIF={"effects": []}, ESD_1={"follows": ["ESD-2"], "signals": {}}, ESD_2=follower)
    assert Unit(text).play([], 1).snapshot().function("ESD-2").pfd < 0.1
    assert Unit(text, {"SIF.bypassed": 1}).play([], 1).snapshot().function("ESD-2").pfd == 1


def test_two_shutdowns_that_overlap_share_an_effect_and_explain_each_others_valves():
    text = unit_text(OTHER={"effects": ["XV-9", "XV-2"]})
    unit = Unit(text).play([*GOOD, (5, "LT.tripped", 1), (5.5, "OTHER.tripped", 1), *stroke("XV-9", 5.5, 2)])
    first, second = unit.shutdowns()
    assert {name: each.outcome for name, each in first.effects.items()} == ALL_GOOD
    outcomes = {name: each.outcome for name, each in second.effects.items()}
    assert outcomes == {"XV-9": "success", "XV-2": "already-safe", "XV-3": "already-safe"}
    assert (first.overlaps, second.overlaps, second.credited) == ((second.id,), (first.id,), ())


def test_an_old_shutdown_keeps_the_effects_and_limits_of_its_day():
    unit = Unit().play([*without(GOOD, "XV-2"), *stroke("XV-2", 0.5, 6)])
    before = unit.shutdowns()
    unit.restart(reload=True, text=unit_text(XV_2={"stroke_time": "9s"}, ESD_1={"effects": ["XV-2", "XV-9"]}))
    assert unit.play([], 2).shutdowns() == before
    assert before[0].effects["XV-2"].limit_seconds == 4


def test_metrics():
    text = b"".join(ShutdownText().render(Unit().play(without(GOOD, "XV-2")).snapshot())).decode()
    for line in (
        'siswatch_shutdowns{kind="demand"} 1.0',
        'siswatch_shutdowns{kind="consequential"} 0.0',
        'siswatch_function_last_trip_effects{function="ESD-1",outcome="success"} 3.0',
        'siswatch_effect_problem{effect="XV-2",function="ESD-1",outcome="failed"} 1.0',
    ):
        assert line in text.splitlines()


def bounce(tag, back):
    """Commanded at 0.5 s. Its switch shows the safe state from 1.5 s to 2 s, and again from `back`."""
    return [*stroke(tag, 0.5, 1), (2, f"{tag}.at_safe", 0), (back, f"{tag}.at_safe", 1)]


@pytest.mark.parametrize("tag", ["XV-1", "XV-2", "XV-3", "XV-4"])
@pytest.mark.parametrize(("back", "outcome"), [(4, "success"), (7, "slow"), (10.5, "slow")])
def test_an_element_that_bounces_is_timed_to_its_second_arrival(tag, back, outcome):
    unit = Unit().play([*without(GOOD, tag), *bounce(tag, back)], 15)
    [shutdown] = unit.shutdowns()
    assert (shutdown.outcome, shutdown.effects[tag].outcome) == (outcome, outcome)
    assert shutdown.effects[tag].stroke_seconds == (1 if outcome == "success" else back - 0.5)
    has_credit = any(work.kind == "credit" for _, _, work in unit.view().works(tag))
    assert has_credit is (outcome == "success" and tag in ("XV-1", "XV-3"))
    assert unit.judged("SIF") == [
        ("demand", "unverified" if (tag, outcome) == ("XV-1", "slow") else "success")
    ]


@pytest.mark.parametrize("tag", ["XV-1", "XV-2", "XV-3"])
def test_an_element_whose_command_ends_too_soon_has_failed(tag):
    unit = Unit().play([*without(GOOD, tag), (0.5, f"{tag}.commanded", 1), (1.5, f"{tag}.commanded", 0)], 25)
    assert unit.outcomes()[tag] == "failed"


def test_an_effect_with_both_limit_switches_on_says_so_after_a_restart():
    unit = Unit().play(without(GOOD, "XV-2.at_normal"), 15)
    unit.restart()
    effect = unit.shutdowns()[0].effects["XV-2"]
    assert (effect.outcome, effect.detail) == ("unverified", "both of its limit switches were on")


@pytest.mark.parametrize(("other_seconds", "outcome"), [(3, "success"), (9, "unverified")])
def test_a_trip_whose_first_valve_bounces_depends_on_the_other(other_seconds, outcome):
    text = unit_text(SIF={"final": {"vote": "1oo2", "of": ["XV-1", "XV-3"]}})
    script = [*without(GOOD, "XV-1", "XV-3"), *bounce("XV-1", 12), *stroke("XV-3", 0.5, other_seconds)]
    assert Unit(text).play(script, 15).judged("SIF") == [("demand", outcome)]
