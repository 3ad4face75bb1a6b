"""Results that look like a success at first sight, and the limits and acknowledgements around a shutdown."""

import pytest

from siswatch.application.records import record
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.alarms.acknowledgements import seen_of
from siswatch.assessment.assessor import Assessor
from siswatch.assessment.shutdowns.last_worked import cell_histories
from siswatch.history.shutdowns import shutdowns_of
from siswatch.model.errors import InputError
from siswatch.model.events import EffectResult, FailureEvent, ShutdownLogEvent
from siswatch.model.events.shutdowns import HEAD_START
from siswatch.model.roles import SignedInUser
from tests.support.shutdown_unit import GOOD, VALVE, Unit, stroke, unit_text, without

SWITCHES = {"signals": {"at_safe": {"coil": 900}, "at_normal": {"coil": 901}}}
FORCES = unit_text().replace("poll: 250ms", "poll: 250ms\n    forces: {holding: 4}")


@pytest.mark.parametrize(
    ("limit", "commanded", "outcome"), [("8s", 6.5, "slow"), ("8s", 4, "success"), (None, 4, "slow")]
)
def test_a_quick_stroke_does_not_make_up_for_a_late_command(limit, commanded, outcome):
    text = unit_text(SIF={"final": {"vote": "1oo2", "of": ["XV-1", "XV-3"]}, "effects": ["XV-2"]})
    text = text if limit else text.replace("    response_time: 8s\n", "")
    script = [*without(GOOD, "XV-3", "ESD", "BDV", "XV-4"), *stroke("XV-3", commanded, 3.5)]
    [shutdown] = Unit(text).play(script, 14).shutdowns()
    row = shutdown.effects["XV-3"]
    assert (shutdown.trip_verdicts[0].outcome, row.outcome) == ("success", outcome)
    assert ("commanded only" in str(row.detail)) is (outcome == "slow")


@pytest.mark.parametrize(
    ("safe", "reading", "outcome"),
    [(0, -25, "unverified"), (0, -2, "success"), (100, 112.5, "unverified"), (100, 101, "success")],
)
def test_a_position_that_no_valve_can_have_is_not_its_safe_state(safe, reading, outcome):
    signals = {"position": {"holding": 10, "as": "float32"}}
    unit = Unit(unit_text(XV_3={"signals": signals, "safe_position": safe}), {"XV-3.position": 100 - safe})
    [shutdown] = unit.play([*GOOD, (1, "XV-3.position", reading)], 14).shutdowns()
    assert (shutdown.effects["XV-3"].outcome, "XV-3" in shutdown.credited) == (outcome, outcome == "success")


@pytest.mark.parametrize(
    ("plant", "also", "outcome"),
    [
        ({}, [], "failed"),
        ({}, [(15, "ESD-1.tripped", 0), (15, "SIF.tripped", 0), (15, "PT-A.tripped", 0)], "success"),
        ({}, [(13, "ESD-2.bypassed", 1)], "success"),
        ({"ESD_2": {"effects": ["XV-4", "ESD-1"]}}, [], "success"),
    ],
    ids=["alone", "with its leader", "under a bypass", "in a circle"],
)
def test_a_level_must_stay_tripped_while_its_leader_is(plant, also, outcome):
    unit = Unit(unit_text(**plant)).play([*GOOD, (14, "ESD-2.tripped", 0), *also], 20)
    assert unit.outcomes()["ESD-2"] == outcome
    assert (("effect_failed", "ESD-1") in unit.alarms()) is (outcome == "failed")


def test_a_level_that_resets_after_a_restart_fails_too():
    unit = Unit()
    assert (
        unit.play([*GOOD, (17, "ESD-2.tripped", 0)], 22, at={14: unit.restart}).outcomes()["ESD-2"]
        == "failed"
    )


@pytest.mark.parametrize("tag", ["XV-1", "XV-3"])
@pytest.mark.parametrize(("bypassed", "outcome"), [(2, "bypassed"), (7, "failed")])
def test_a_bypass_does_not_excuse_a_valve_that_was_already_past_its_limit(tag, bypassed, outcome):
    unit = Unit().play([*without(GOOD, f"{tag}.at_"), (bypassed, f"{tag}.bypassed", 1)], 14)
    assert unit.outcomes()[tag] == outcome
    assert (("failed_on_demand", tag) in unit.alarms()) is (outcome == "failed")


def test_a_valve_that_another_trip_has_just_closed_was_already_safe():
    script = [*without(GOOD, "XV-3"), *stroke("XV-3", 0.5, 2), (3, "LT.tripped", 1), (3, "OTHER.tripped", 1)]
    assert [each.effects["XV-3"].outcome for each in Unit().play(script, 14).shutdowns()] == [
        "success",
        "already-safe",
    ]


def test_a_valve_with_no_command_signal_that_waits_for_a_later_trip_is_unverified():
    own = [(0, "LT.tripped", 1), (0.5, "OTHER.tripped", 1)]
    later = [(at + 2.5, name, value) for at, name, value in without(GOOD, "XV-3") + stroke("XV-3", 0.5, 1)]
    row = Unit(unit_text(XV_3=SWITCHES)).play([*own, *later], 16).shutdowns()[0].effects["XV-3"]
    assert (row.outcome, "another function" in row.detail) == ("unverified", True)


def test_the_credit_of_a_second_stroke_is_in_the_report():
    opened = [(14, "XV-3.commanded", 0), (14.5, "XV-3.at_safe", 0), (16, "XV-3.at_normal", 1)]
    [shutdown] = Unit().play([*GOOD, *opened, *stroke("XV-3", 20.5, 2)], 26).shutdowns()
    row = shutdown.effects["XV-3"]
    assert (row.outcome, row.credit_coverage, "ended 22 s after" in row.detail) == ("failed", 0.7, True)


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("counts", "is_covered"), [([3], True), ([2], True), ([4], False), ([1, 2], False)])
def test_an_acknowledgement_does_not_cover_more_forces(counts, is_covered, restarts):
    unit, key = Unit(FORCES), ("forces_active", "plc")
    unit.set({"plc.forces": 3}, 1)
    seen = [list(each) for each in seen_of(unit.alarms()[key])]
    unit.add("acknowledge", "plc", 0.5, alarm=key[0], seen=seen)
    if restarts:
        unit.restart()
    for count in counts:
        unit.set({"plc.forces": count}, 1)
    assert (unit.alarms()[key].acknowledged_by is not None) is is_covered


def test_only_an_approver_ends_the_doubt_about_forces_that_are_no_longer_watched(tmp_path):
    unit, plant, data = Unit(FORCES), tmp_path / "plant.yaml", tmp_path / "data"
    unit.set({"plc.forces": 1}, 1)
    unit.text = unit_text()
    unit.restart(text=unit.text)
    unit.set({}, 1)
    unit.store_in(plant, data)
    entries = [{"kind": "acknowledge", "subject": "plc", "alarm": "forces_active"}]
    with PlantJournal.open(plant, data) as journal:
        with pytest.raises(InputError, match="You need the role approver"):
            record(journal, entries, user=SignedInUser("Tom", "technician"))
        assert record(journal, entries, user=SignedInUser("Ann", "approver")).events


def test_bypassed_effects_count_in_their_functions_limit(cli, tmp_path):
    unit = Unit(unit_text(ESD_1={"max_concurrent_bypasses": 1}))
    unit.set({"XV-2.bypassed": 1}, 1)
    unit.store_in(tmp_path / "plant.yaml", tmp_path / "data")
    answer = cli(
        "what-if", tmp_path / "plant.yaml", "--data", tmp_path / "data", "--bypass", "BDV", "--for", "1h"
    )
    assert "more bypasses at one time than its limit of 1" in " ".join(answer.out.split())
    assert ("too_many_bypasses", "ESD-1") not in unit.alarms()
    history = unit.view().history
    running = Assessor(history)
    running.snapshot(unit.now.at)
    number = unit.add("bypass", "BDV", 0.5)
    unit.view()
    running.touch(history.add(unit.stored[number]))
    assert ("too_many_bypasses", "ESD-1") in {
        (a.name, a.subject) for a in running.snapshot(unit.now.at).alarms
    }


def test_an_element_that_is_only_an_effect_needs_no_failure_rate(cli, tmp_path):
    (tmp_path / "plant.yaml").write_text(unit_text())
    result = cli("check", tmp_path / "plant.yaml", "--json").json
    assert [each["message"][:12] for each in result["warnings"] if "lambda_du of 0" in each["message"]] == [
        "element XV-9"
    ]


@pytest.mark.parametrize("plant", [{}, {"XV_3": SWITCHES}], ids=["commanded", "switches only"])
@pytest.mark.parametrize("has_cause", [True, False])
def test_a_valve_that_a_trip_closed_one_second_earlier_was_already_safe(plant, has_cause):
    first = [*[(0, "LT.tripped", 1)] * has_cause, (0.25, "OTHER.tripped", 1), *stroke("XV-3", 0.25, 0.75)]
    later = [(at + 1, name, value) for at, name, value in without(GOOD, "XV-3")]
    shutdowns = Unit(unit_text(**plant)).play([*first, *later], 16).shutdowns()
    assert [each.effects["XV-3"].outcome for each in shutdowns] == ["success", "already-safe"]


@pytest.mark.parametrize("tag", ["XV-1", "XV-3", "XV-4"])
@pytest.mark.parametrize(("early", "outcome"), [(0.75, "already-safe"), (0.25, "success")])
def test_an_element_that_was_safe_just_before_its_command_proves_nothing(tag, early, outcome):
    """Such as a pump whose stop is the cause of the trip. Within one poll, the order is not known."""
    moved = [(0.25 - early, f"{tag}.at_normal", 0), (0.5 - early, f"{tag}.at_safe", 1)]
    script = [(at + 1, name, value) for at, name, value in [*without(GOOD, f"{tag}.at_"), *moved]]
    shutdown = Unit().play(script, 16).shutdowns()[-1]
    assert shutdown.effects[tag].outcome == outcome
    assert (tag in shutdown.credited) is (outcome == "success" and tag != "XV-4")


@pytest.mark.parametrize(("tag", "bypassed"), [("XV-2", "XV-2"), ("XV-1", "XV-1"), ("XV-1", "SIF")])
def test_the_report_says_that_a_valve_was_opened_again_under_a_bypass(tag, bypassed):
    opened = [(14.5, f"{tag}.commanded", 0), (15.5, f"{tag}.at_safe", 0), (17, f"{tag}.at_normal", 1)]
    [shutdown] = Unit().play([*GOOD, (14, f"{bypassed}.bypassed", 1), *opened], 20).shutdowns()
    assert (
        shutdown.effects[tag].detail == "it left its safe state under a bypass or a test, 15 s after the trip"
    )
    assert not shutdown.effects["XV-3"].detail


def test_an_effect_that_opens_during_a_restart_is_not_said_never_to_have_moved():
    unit = Unit()
    opened = [(14, "XV-2.at_safe", 0), (14, "XV-2.at_normal", 1)]
    row = unit.play([*GOOD, *opened], 26, at={14: unit.restart}).shutdowns()[0].effects["XV-2"]
    assert (row.outcome, row.reached_seconds, "did not move" in row.detail) == ("failed", 3, False)


def cell(unit, function, tag):
    return cell_histories(view := unit.view(), shutdowns_of(view))[function, tag].evidence


def other_trip(at):
    return [(at, "LT.tripped", 1), (at + 0.25, "OTHER.tripped", 1)]


def moved_by(script, seconds):
    return [(at + seconds, name, value) for at, name, value in script]


@pytest.mark.parametrize(
    "signals", [None, ("at_safe", "at_normal"), ("commanded", "at_safe"), ("at_safe",)], ids=str
)
@pytest.mark.parametrize("gap", [1, 2.5])
@pytest.mark.parametrize("later", ["ESD-1", "OTHER"])
def test_a_valve_on_its_way_from_an_earlier_trip_does_not_show_that_a_later_one_works(signals, gap, later):
    plant = (
        {"XV_3": {"signals": {name: {"coil": 900 + n} for n, name in enumerate(signals)}}} if signals else {}
    )
    scripts = {"ESD-1": moved_by(without(GOOD, "XV-3"), -0.25), "OTHER": other_trip(0)}
    second, [(first, script)] = scripts.pop(later), scripts.items()
    script = [*script, *stroke("XV-3", 0.25, 3.5), *moved_by(second, gap)]
    unit = Unit(unit_text(**plant)).play(moved_by(script, 1), 18)
    own, row = (each.effects["XV-3"] for each in unit.shutdowns())
    assert (own.detail, own.credit_coverage, cell(unit, first, "XV-3")) == (None, 0.7, "worked")
    assert (row.outcome, row.detail, row.credit_coverage) == ("success", HEAD_START, None)
    assert (row.stroke_seconds, cell(unit, later, "XV-3")) == (3.5, "never")


@pytest.mark.parametrize(("tag", "function"), [("XV-1", "SIF"), ("XV-3", "ESD-1"), ("XV-4", "ESD-2")])
def test_a_part_of_a_stroke_is_no_stroke_time(tag, function):
    script = [(0, f"{tag}.at_normal", 0), *moved_by(without(GOOD, f"{tag}.at_normal"), 4)]
    unit = Unit().play(script, 18)
    row = unit.shutdowns()[-1].effects[tag]
    assert (row.outcome, row.detail, row.stroke_seconds) == ("success", HEAD_START, None)
    assert cell(unit, function, tag) == "never"


@pytest.mark.parametrize(("tag", "function"), [("XV-1", "SIF"), ("XV-2", "ESD-1"), ("BDV", "ESD-1")])
@pytest.mark.parametrize("command_is_read_late", [False, True])
def test_a_valve_that_closes_with_no_command_does_not_show_that_its_cause_works(
    tag, function, command_is_read_late
):
    due = 10.5 if tag == "BDV" else 0.5
    moved = [(due + 0.25, f"{tag}.at_normal", 0), (due + 0.5, f"{tag}.at_safe", 1)]
    command = [(due + 1, f"{tag}.commanded", 1)] * command_is_read_late
    unit = Unit().play([*without(GOOD, tag), *moved, *command], 15)
    [shutdown] = unit.shutdowns()
    row, trip = (
        shutdown.effects[tag],
        next(each for each in shutdown.trip_verdicts if each.function == function),
    )
    if command_is_read_late:
        assert (row.outcome, trip.outcome, cell(unit, function, tag)) == ("success", "success", "worked")
    else:
        assert {row.outcome, trip.outcome, shutdown.outcome, cell(unit, function, tag)} == {"unverified"}
        assert row.detail == "it was in its safe state, but its command was not seen"
        assert row.stroke_seconds is None


@pytest.mark.parametrize(
    ("forced", "note"),
    [
        ([(0, "plc.forces", 1)], "forces were active in its PLC, and no signal shows whether it was forced"),
        ([(1, "plc.forces", 1), (2, "plc.forces", 0)], "forces were active in its PLC"),
        ([(13.5, "plc.forces", 1)], "a force, 13 s after the trip, could hide that it left its safe state"),
        ([], "None"),
    ],
)
def test_a_row_says_that_its_plc_had_forces(forced, note):
    text = FORCES.replace("      bypassed:\n        coil: 14\n", "      forced:\n        coil: 14\n")
    [shutdown] = Unit(text).play([*GOOD, *forced], 15).shutdowns()
    assert [str(shutdown.effects[tag].detail)[: len(note)] for tag in ("XV-1", "XV-3")] == [note, note]
    assert shutdown.effects["XV-2"].detail is None  # it has a `forced` signal of its own


@pytest.mark.parametrize("tag", ["XV-1", "XV-2"])
def test_a_row_says_that_its_valve_was_forced_after_it_arrived(tag):
    signals = {name: {"coil": 900 + number} for number, name in enumerate((*VALVE, "forced"))}
    unit = Unit(unit_text(**{tag: {"signals": signals}})).play([*GOOD, (8.5, f"{tag}.forced", 1)], 14)
    row = unit.shutdowns()[0].effects[tag]
    assert row.outcome == "success"
    assert row.detail == "a force, 8 s after the trip, could hide that it left its safe state"


@pytest.mark.parametrize("case", ["works", "on its way", "already safe in the log"])
def test_only_a_valve_that_moves_for_its_own_trip_clears_the_failed_demand(case):
    """In the first demand the PLC trips, and the valve is neither commanded nor moves."""
    failed = [*other_trip(0), (12, "LT.tripped", 0), (12, "OTHER.tripped", 0)]
    earlier = [(28, "ESD-1.manual", 1), (28, "ESD-1.tripped", 1)] * (case == "on its way")
    again = [*other_trip(30), *stroke("XV-3", 28 if earlier else 30.25, 3.5)]
    unit = Unit().play([*failed, *earlier, *again], 36)
    if case == "already safe in the log":
        trip = unit.shutdowns()[-1].trip_verdicts[0]
        results = {"XV-3": EffectResult("already-safe")}
        unit.events.append(
            ShutdownLogEvent(unit.now.at, "OTHER", trip_at=trip.at.timestamp(), problems=results)
        )
    assert (unit.snapshot().functions["OTHER"].pfd == 1) is (case != "works")


ONE_OF_TWO = {"final": {"vote": "1oo2", "of": ["XV-1", "XV-3"]}, "effects": []}
RELEASED = [(6, "XV-3.commanded", 0), (6.5, "XV-3.at_safe", 0), (8, "XV-3.at_normal", 1)]


@pytest.mark.parametrize("restart_at", [None, 5, 7, 14])
def test_a_final_element_that_the_plc_opens_while_its_function_is_tripped_has_failed(restart_at):
    unit = Unit(unit_text(SIF=ONE_OF_TWO))
    reset = [(20, "PT-A.tripped", 0), (20, "SIF.tripped", 0)]
    script = [*without(GOOD, "ESD", "XV-2", "XV-4", "BDV"), *RELEASED, *reset]
    [shutdown] = unit.play(script, 22, at={restart_at: unit.restart}).shutdowns()
    assert (shutdown.effects["XV-3"].outcome, list(shutdown.credited)) == ("failed", ["XV-1"])
    assert [each.subject for each in unit.events if each.kind == FailureEvent.kind] == ["XV-3"]
    assert ("failed_on_demand", "XV-3") in unit.alarms()


@pytest.mark.parametrize(
    "excuse",
    [[(5, "XV-3.bypassed", 1)], [(5, "SIF.bypassed", 1)], [(5, "PT-A.tripped", 0), (7, "SIF.tripped", 0)]],
    ids=["its bypass", "its function's bypass", "a reset that is read late"],
)
def test_a_final_element_may_open_under_a_bypass_or_at_a_reset(excuse):
    script = [*without(GOOD, "ESD", "XV-2", "XV-4", "BDV"), *RELEASED, *excuse]
    unit = Unit(unit_text(SIF=ONE_OF_TWO)).play(script, 16)
    assert unit.outcomes()["XV-3"] == "success"
    assert not {"failed_on_demand", "not_in_safe_state"} & {name for name, _ in unit.alarms()}


@pytest.mark.parametrize(
    ("tripped", "own_cause", "is_early"),
    [(0.5, False, True), (4, False, True), (4, True, False), (8, False, False)],
)
def test_a_function_that_trips_before_its_delay_is_a_problem(tripped, own_cause, is_early):
    text = unit_text(SIF={"effects": [{"function": "OTHER", "delay": "8s"}]})
    own = [(tripped, "OTHER.tripped", 1), *[(tripped - 0.25, "LT.tripped", 1)] * own_cause]
    script = [*without(GOOD, "ESD", "XV-2", "XV-3", "XV-4", "BDV"), *own, *stroke("XV-3", tripped, 2)]
    row = Unit(text).play(script, 14).shutdowns()[0].effects["OTHER"]
    assert (row.is_problem, "before its delay" in str(row.detail)) == (is_early, is_early)


@pytest.mark.parametrize("tag", ["XV-1", "XV-2", "XV-4"])
def test_both_limit_switches_on_is_not_called_a_gap(tag):
    conflict = [(6.5, f"{tag}.at_normal", 1), (10, f"{tag}.at_normal", 0)]
    row = Unit().play([*GOOD, *conflict], 14).shutdowns()[0].effects[tag]
    assert (row.outcome, row.detail) == (
        "success",
        "a conflict of its limit switches (both on), 6 s after the trip, could hide that it left its safe state",
    )
