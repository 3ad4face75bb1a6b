"""A demand that failed is not forgotten. Expected figures are hours of PFD 1 over a year of 8760 h."""

import pytest

from tests.support.loop import LOOP, SECOND, alarm, begin, q, trip, trips, verdict, watched
from tests.support.site import YEAR, seconds, stamp, when

VOTE = [(-1, "F", "vote-met")]


@pytest.fixture
def plant(site):
    return watched(site)


def hours_failed(plant, at):
    return plant.function(at)["pfd_achieved_by_cause"]["failures"] * YEAR


def acknowledge(plant, name):
    plant.record("acknowledge", "F", None, "--alarm", name)


def test_an_ignored_demand_makes_pfd_one_until_the_function_is_seen_to_work(plant):
    failed = trip(plant, 1000, "failed")
    trip(plant, 1100, "success")
    during, after = plant.function(1050), plant.function(1200)
    assert (during["state"], during["pfd"], during["pfd_worst"]) == ("defeated", 1, 1)
    assert (after["state"], after["pfd"]) == ("normal", pytest.approx(q(2 * 1200)))
    assert hours_failed(plant, 1200) == pytest.approx(100.01 * (1 - q(2 * 1050)), rel=1e-6)
    assert alarm(plant, 1050, "function_defeated")["since"] == stamp(1000)
    assert trips(plant)[0]["unexplained_failure"] == {
        "trip": failed,
        "since": stamp(1000),
        "until": stamp(1100.01),
        "cleared_by": "trip",
        "awaiting_proof_test": [],
    }
    why = plant.run("status", "--why", "F", "--at", when(1050)).out
    assert f"No element's failure explains trip {failed}" in why
    assert "a passed proof test is recorded for A and V" in why


def test_its_alarm_outlasts_a_good_trip_and_ends_when_acknowledged(plant):
    trip(plant, 1000, "failed")
    trip(plant, 1100, "success")
    assert alarm(plant, None, "failed_on_demand")["since"] == stamp(1000)
    acknowledge(plant, "failed_on_demand")
    assert alarm(plant, None, "failed_on_demand") is None


def test_acknowledging_does_not_clear_the_pfd(plant):
    trip(plant, 1000, "failed")
    acknowledge(plant, "failed_on_demand")
    assert plant.function(None)["pfd"] == 1
    assert alarm(plant, None, "failed_on_demand")["acknowledged_by"] == "Technician"
    assert alarm(plant, None, "function_defeated")["acknowledged_by"] is None


@pytest.mark.parametrize(
    ("outcome", "name"),
    [("failed", "failed_on_demand"), ("slow", "trip_slow"), ("bypassed", "demand_while_bypassed")],
)
def test_an_acknowledgement_does_not_cover_an_earlier_trip_that_is_entered_later(plant, outcome, name):
    trip(plant, 2000, outcome)
    trip(plant, 2100, "success")
    assert alarm(plant, None, name)["since"] == stamp(2000)
    acknowledge(plant, name)
    trip(plant, 1000, outcome)
    found = alarm(plant, None, name)
    assert (found["since"], found["acknowledged_by"]) == (stamp(1000), None)


def test_an_unclassified_trip_under_a_bypass_counts_as_a_demand(plant):
    trip(plant, 1000, "bypassed", "unclassified")
    assert alarm(plant, 1001, "demand_while_bypassed")
    assert trips(plant)[0]["failed_demand"]


@pytest.mark.parametrize(
    ("kind", "outcome", "steps", "clears"),
    [
        ("demand", "success", VOTE, True),
        ("test", "success", VOTE, True),
        ("test", "success", [(-1, "F", "manual")], False),
        ("manual", "success", [], False),
        ("consequential", "success", [], False),
        ("spurious", "success", VOTE, False),
        ("unclassified", "success", [], False),
        ("demand", "slow", VOTE, False),
        ("demand", "unverified", VOTE, False),
    ],
)
def test_only_a_trip_in_time_through_the_sensors_shows_that_it_works(plant, kind, outcome, steps, clears):
    trip(plant, 1000, "failed")
    trip(plant, 1100, outcome, kind, steps=steps)
    assert (plant.function(1200)["pfd"] < 1) == clears


TWO_SENSORS = LOOP.replace(
    "  PLC:", "  B: {type: t, signals: {value: {holding: 1}, forced: {coil: 8}, armed: {coil: 9}}}\n  PLC:"
).replace("of: [A]", "vote: 1oo2, of: [A, B]")


def voting(tags):
    return [*((-1, tag, "asked") for tag in tags), *VOTE]


@pytest.mark.parametrize(
    ("ignored", "answered", "clears"),
    [("A", "A", True), ("AB", "B", True), ("A", "B", False), ("A", "AB", False), ("A", "", False)],
)
def test_a_trip_through_another_channel_does_not_show_that_it_works(site, ignored, answered, clears):
    plant = watched(site, TWO_SENSORS)
    trip(plant, 1000, "failed", steps=voting(ignored))
    trip(plant, 1100, "success", steps=voting(answered))
    assert (plant.function(1200)["pfd"] < 1) == clears


@pytest.mark.parametrize("tag", ["A", "B"])
@pytest.mark.parametrize("flag", ["bypass", "fault", "unarmed", "unreadable"])
def test_a_trip_with_a_sensor_forced_or_impaired_does_not_show_that_it_works(site, tag, flag):
    plant = watched(site, TWO_SENSORS)
    trip(plant, 1000, "failed", steps=voting("A"))
    plant.observe((1090, f"{flag}-on", tag), (1110, f"{flag}-off", tag))
    for hours in (1100, 1300):
        trip(plant, hours, "success", steps=voting("A"))
    assert [plant.function(hours)["pfd"] < 1 for hours in (1200, 1400)] == [False, True]


def test_a_channel_with_no_hazard_does_not_hold_back_the_proof(site):
    plant = watched(site, TWO_SENSORS.replace("vote: 1oo2", "vote: 1oo2, on_unarmed: no-hazard"))
    plant.observe((900, "unarmed-on", "B"))
    trip(plant, 1000, "failed", steps=voting("A"))
    trip(plant, 1100, "success", steps=voting("A"))
    assert plant.function(1200)["pfd"] < 1


@pytest.mark.parametrize("outcome", ["success", "failed", "unverified", "bypassed"])
def test_a_valve_that_stayed_put_must_move_in_the_good_trip(site, outcome):
    text = LOOP.replace("  PLC:", "  W: {type: t}\n  PLC:")
    plant = watched(site, text.replace("final: V", "final: {vote: 1oo2, of: [V, W]}"))
    trip(plant, 1000, "failed", elements={"V": "failed", "W": "failed"}, suspects=["V", "W"])
    trip(plant, 1100, "success", elements={"V": "success", "W": outcome})
    assert (plant.function(1200)["pfd"] < 1) == (outcome == "success")


def test_a_hand_switch_that_failed_is_not_proved_by_the_sensors(plant):
    trip(plant, 1000, "failed", "manual")
    trip(plant, 1100, "success", steps=VOTE)
    trip(plant, 1200, "success", "manual")
    assert [plant.function(hours)["state"] for hours in (1150, 1250)] == ["defeated", "normal"]


def test_a_valve_that_was_safe_already_proves_nothing_of_its_command(plant):
    trip(plant, 1000, "failed", elements={"V": "failed"}, suspects=["V"])
    trip(plant, 1100, "success", steps=[(0, "V", "already-safe")])
    assert plant.function(1200)["pfd"] == 1


def test_the_proof_goes_when_the_good_trip_is_reclassified(plant):
    trip(plant, 1000, "failed")
    good = trip(plant, 1100, "success")
    plant.record("reclassify", str(good), 1150, "--as", "spurious")
    assert plant.function(1200)["pfd"] == 1


def test_every_element_with_a_proof_test_must_pass_one(plant):
    plant.record("proof-test", "V", 900)
    trip(plant, 1000, "failed")
    plant.record("repair", "V", 1010)
    plant.record("replacement", "V", 1020)
    plant.record("partial-test", "V", 1030, "--coverage", "60%")
    plant.record("proof-test", "A", 1040)
    assert plant.function(1050)["pfd"] == 1
    assert trips(plant)[0]["unexplained_failure"]["awaiting_proof_test"] == ["V"]
    plant.record("proof-test", "V", 1060, "--failure", "safe")
    assert plant.function(1070)["pfd"] == 1
    passed = plant.record("proof-test", "V", 1100)
    assert plant.function(1200)["pfd"] == pytest.approx(q(160 + 100))
    assert hours_failed(plant, 1200) == pytest.approx(100, rel=1e-3)
    plant.record("void", str(passed))
    assert plant.function(1200)["pfd"] == 1


def test_a_new_element_does_not_bring_back_a_failed_demand_that_was_cleared(plant):
    trip(plant, 1000, "failed")
    for tag in "AV":
        plant.record("proof-test", tag, 1100)
    plant.write(LOOP.replace("  PLC:", "  W: {type: t}\n  PLC:").replace("final: V", "final: [V, W]"))
    plant.record("proof-test", "A")
    assert plant.function(None)["state"] != "defeated"


def test_each_of_several_failed_demands_must_be_cleared(plant):
    first, second = trip(plant, 1000, "failed"), trip(plant, 1100, "failed")
    plant.record("reclassify", str(second), 1200, "--as", "test", "--note", "Signal injected")
    assert plant.function(1250)["pfd"] == 1
    plant.record("reclassify", str(first), 1300, "--as", "spurious", "--note", "Gateway served a wrong value")
    assert plant.function(1350)["state"] == "normal"
    assert hours_failed(plant, 1350) == pytest.approx(300, rel=1e-3)
    assert alarm(plant, 1350, "failed_on_demand")["cause"].count("trip ") == 2
    plant.record("reclassify", str(first), 1400, "--as", "demand")
    assert hours_failed(plant, 1500) == pytest.approx(500, rel=1e-3)


def test_a_reclassification_dated_at_the_trip_takes_it_out_of_the_average(plant):
    failed = trip(plant, 1000, "failed")
    plant.record("reclassify", str(failed), 1000, "--as", "test", "--note", "Signal injected")
    assert (hours_failed(plant, 2000), trips(plant)[0]["failed_demand"]) == (0, False)


@pytest.mark.parametrize("decision", [{"as": "spurious"}, {"as": "manual", "note": "Hand switch"}])
def test_reclassifying_with_no_reason_or_as_another_call_to_act_clears_nothing(plant, decision):
    failed = trip(plant, 1000, "failed")
    plant.observe((1100, "reclassify", "F", {"event": failed, "by": "Supervisor"} | decision))
    assert (plant.function(1200)["pfd"], trips(plant)[0]["failed_demand"]) == (1, True)


@pytest.mark.parametrize(
    ("outcome", "record", "kind"),
    [
        ("failed", "outage", "demand"),
        ("slow", "outage", "demand"),
        ("bypassed", "outage", "demand"),
        ("failed", "proof-test", "demand"),
        ("slow", "proof-test", "demand"),
        ("bypassed", "proof-test", "test"),
    ],
)
def test_a_record_that_covers_a_failed_demand_does_not_erase_it(plant, outcome, record, kind):
    trip(plant, 1000, outcome)
    plant.record(record, "F" if record == "outage" else "A", 999, "--until", when(1001))
    if record == "outage":
        plant.record("outage-end", "F", 1001)
    (found,) = trips(plant)
    assert (found["kind"], found["failed_demand"]) == (kind, kind == "demand")
    assert found["covered_by"] == {"outage": "outage", "proof-test": "recorded test"}[record]
    assert "It happened during" in plant.run("trips").out
    names = {"failed": "failed_on_demand", "slow": "trip_slow", "bypassed": "demand_while_bypassed"}
    assert alarm(plant, 1100, names[outcome])
    assert (plant.function(1100)["pfd"] == 1) == (outcome == "failed")


def test_it_is_listed_at_start_up_and_costs_nothing_during_the_outage(plant):
    trip(plant, 1000, "failed")
    plant.observe((1010, "unarmed-on", "F"), (1100, "unarmed-off", "F"))
    assert "F failed on demand" in alarm(plant, 1105, "left_at_startup")["cause"]
    assert alarm(plant, 1105, "function_defeated")["since"] == stamp(1100)
    assert hours_failed(plant, 1105) == pytest.approx(15, rel=1e-3)


def stuck_valve(plant):
    """Returns the id of its `failure` event."""
    plant.observe((1, "valve", "V", {"position": "normal"}))
    begin(plant, 1000)
    found = (1000 + 20 * SECOND, "failure", "V", {"trip_at": seconds(1000), "function": "F"})
    plant.observe(found, verdict(1000, 20, "failed", elements={"V": "failed"}, detail="V did not close"))
    return next(e["id"] for e in plant.run("events", "--json").json["events"] if e["kind"] == "failure")


def test_a_failed_valve_explains_it_until_that_failure_is_voided(plant):
    failure = stuck_valve(plant)
    plant.observe((1001, "trip-reset", "F", {"trip_at": seconds(1000)}))
    plant.record("repair", "V", 1010)
    assert plant.function(1020)["state"] == "normal"
    plant.record("void", str(failure), None, "--note", "Entered in error")
    assert plant.function(1020)["pfd"] == 1


def test_no_record_restores_a_valve_that_the_signals_still_show_stuck(plant):
    stuck_valve(plant)
    plant.record("replacement", "V", 1002)
    plant.observe((1005, "valve", "V", {"position": "safe"}))
    assert [plant.function(hours)["state"] for hours in (1003, 1006)] == ["defeated", "normal"]
    assert "V not in safe state" in alarm(plant, 1003, "function_defeated")["cause"]
    assert "NOT IN ITS SAFE STATE" in plant.run("status", "--why", "F", "--at", when(1003)).out
    assert hours_failed(plant, 1006) == pytest.approx(5 - 20 * SECOND, rel=1e-3)


def test_a_valve_that_is_commanded_and_not_safe_has_failed_for_that_time(plant):
    plant.observe((1000, "unsafe-on", "V"), (1002, "unsafe-unknown", "V"), (1004, "unsafe-off", "V"))
    assert [plant.function(hours)["pfd"] == 1 for hours in (1001, 1003, 1005)] == [True, True, False]
    assert hours_failed(plant, 1005) == pytest.approx(4, rel=1e-3)


def test_an_old_journal_keeps_failed_and_shows_the_later_arrival(plant):
    stuck_valve(plant)
    plant.observe(verdict(1000, 300, "slow", elements={"V": "slow"}, steps=[(300, "V", "safe")]))
    (found,) = trips(plant)
    assert (found["outcome"], found["recorded_outcome"]) == ("failed", "slow")
    assert (found["elements"]["V"]["outcome"], found["detail"]) == ("failed", "V did not close")
    assert found["timeline"] == [{"at": stamp(1000 + 300 * SECOND), "subject": "V", "what": "safe"}]
    assert "a failed trip stays failed" in plant.run("trips").out


@pytest.mark.parametrize(
    ("tripped", "later", "outcome"),
    [
        (2, "success", "success"),
        (8, "slow", "slow"),
        (2, "unverified", "unverified"),
        (600, "slow", "failed"),
    ],
)
def test_an_old_failed_counts_only_if_the_plc_had_not_tripped_in_the_response_time(
    plant, tripped, later, outcome
):
    begin(plant, 1000)
    steps = [(0, "F", "vote-met"), (tripped, "F", "tripped")]
    plant.observe(verdict(1000, 0, "failed"), verdict(1000, tripped + 4, later, steps=steps))
    assert trips(plant)[0]["outcome"] == outcome
    assert (plant.function(1001)["pfd"] == 1) == (outcome == "failed")


def test_a_valve_that_sticks_later_does_not_explain_why_the_plc_was_too_late(site):
    plant = watched(site, LOOP.replace("    response_time: 10s\n", ""))
    begin(plant, 1000)
    late = {"steps": [(60, "F", "tripped")], "elements": {"V": "failed"}, "response_limit_seconds": None}
    plant.observe(
        verdict(1000, 10, "failed", response_limit_seconds=None),
        (1000 + 80 * SECOND, "failure", "V", {"trip_at": seconds(1000)}),
        verdict(1000, 80, "failed", **late),
    )
    plant.record("repair", "V", 1010)
    assert plant.function(1020)["pfd"] == 1


@pytest.mark.parametrize(
    ("contactor", "final", "outcome"),
    [
        ("signals: {commanded: {coil: 9}}", "[V, K]", "unverified"),
        ("signals: {commanded: {coil: 9}}, proved_by: V", "[V, K]", "success"),
        ("signals: {commanded: {coil: 9}}", "{vote: 1oo2, of: [V, K]}", "success"),
        ("description: Solenoid", "[V, K]", "success"),
    ],
)
def test_an_old_success_that_needed_an_element_with_no_feedback_is_unverified(
    site, contactor, final, outcome
):
    text = LOOP.replace("  PLC:", f"  K: {{type: t, {contactor}}}\n  PLC:")
    plant = watched(site, text.replace("final: V", f"final: {final}"))
    trip(plant, 1000, "success", elements={"V": "success", "K": "unverified"})
    assert trips(plant)[0]["outcome"] == outcome


def test_an_old_trip_is_shown_against_the_limits_of_its_day(plant):
    trip(plant, 1000, "slow", elements={"V": "slow"}, response_seconds=12.0)
    plant.write(LOOP.replace("10s", "60s").replace("5s", "30s"))
    plant.record("proof-test", "A")
    (found,) = trips(plant)
    assert (found["response_limit_seconds"], found["elements"]["V"]["stroke_limit_seconds"]) == (10, 5)
    assert "(limit 10 s)" in plant.run("trips").out


def test_a_stroke_fails_only_the_functions_that_it_is_too_slow_for(site):
    plant = watched(site, LOOP + "  G: {response_time: 60s, final: V}\n")
    stroke = {"partial": False, "outcome": "slow", "stroke_seconds": 12.0, "uncertainty_seconds": 1.0}
    plant.observe((1000, "stroke", "V", stroke))
    fast, slow = plant.function(1010), plant.function(1010, "G")
    assert (fast["pfd"], fast["failures"], fast["state"]) == (1, ["V"], "defeated")
    assert (slow["pfd"], slow["failures"]) == (pytest.approx(q(1010)), [])
    assert hours_failed(plant, 1010) == pytest.approx(10, rel=1e-3)
