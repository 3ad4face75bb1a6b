"""Each figure of the report, against one worked out by hand."""

import pytest

from tests.support.audit import PLANT, area, report, trip, value, watch
from tests.support.site import YEAR, seconds, stamp, when

# A function with no final element is never a plain pass.
WITH_FINAL = PLANT.replace("sensors: PT", "final: PT")


def close(number):
    return pytest.approx(number, rel=1e-7, abs=1e-13)


def test_each_cause_gets_its_own_share_of_the_average(site):
    plant = site(WITH_FINAL)
    watch(plant)
    test = plant.record("proof-test", "PT", YEAR + 1000)
    plant.record("bypass", "PT", 12000)
    plant.record("bypass-end", "PT", 12010)
    plant.record("bypass", "F", 13000, "--override")
    plant.record("bypass-end", "F", 13002)
    plant.observe((14000, "fault-on", "PT", {}), (14005, "fault-off", "PT", {}))
    plant.record("partial-test", "PT", 15000, "--failure", "dangerous", "--coverage", "0%")
    plant.record("repair", "PT", 15020, "--coverage", "0%")

    def defeated(first, last):
        return (last - first - area(first - YEAR - 1000, last - YEAR - 1000)) / YEAR

    timely = (area(0, 1000) + area(0, YEAR - 1000)) / YEAR
    real = (area(YEAR, YEAR + 1000) + area(0, YEAR - 1000)) / YEAR
    causes = {
        "design": timely,
        "late_tests": real - timely,
        "failures": defeated(15000, 15020),
        "faults": defeated(14000, 14005),
        "bypasses": defeated(12000, 12010),
        "overrides": defeated(13000, 13002),
    }
    found = report(plant, YEAR, 2 * YEAR)["functions"]["F"]
    assert found["pfd_achieved_by_cause"] == close(causes)
    assert found["pfd_achieved"] == close(sum(causes.values()))
    assert found["pfd_design"] == close(area(0, YEAR) / YEAR)
    assert found["pfd_achieved_window"] == close(sum(causes.values()))
    assert (found["bypass_hours"], found["override_hours"], found["fault_hours"]) == (10, 2, 5)
    assert (found["verdict"], found["observed_share"], found["dangerous_failures"]) == (
        "within-as-known",
        1,
        1,
    )
    assert found["doubts"] == ["hindsight"]  # the failure may have been there since the proof test
    assert test in found["events"]["late_tests"]


def test_a_short_period_is_judged_by_the_trailing_average(site):
    plant = site(PLANT)
    watch(plant)
    plant.record("bypass", "PT", 100)
    plant.record("bypass-end", "PT", 200)
    document = report(plant, 1000, 2000)
    found = document["functions"]["F"]
    before_service = (YEAR - 2000) * area(0, YEAR) / YEAR
    assert found["pfd_achieved"] == close(area(1000, 2000) / 1000)
    assert found["pfd_achieved_window"] == close(
        (before_service + area(0, 2000) + 100 - area(100, 200)) / YEAR
    )
    assert any("shorter than the test cycle" in caveat for caveat in document["caveats"])
    assert found["verdict"] == "above-target"


def test_time_before_service_does_not_dilute_the_average(site):
    plant = site(PLANT)
    plant.record("bypass", "PT", 0)
    plant.record("bypass-end", "PT", 50)
    found = report(plant, -10 * YEAR, 100)["functions"]["F"]
    assert (found["from"], found["hours"], found["verdict"]) == (stamp(0), 100, "above-target")
    assert found["pfd_achieved"] == close((50 + area(50, 100)) / 100)
    assert report(plant, -200, -100)["not_in_service"] == ["F"]


def test_trips_count_as_they_stand_today(site):
    plant = site(PLANT)
    watch(plant)
    ids = plant.observe(
        *trip(100, "demand", "success"),
        *trip(200, "demand", "failed"),
        *trip(300, "unclassified", "unverified", count=3),
        *trip(400, "unclassified", "success"),
        *trip(510, "demand", "success"),
        *trip(700, "manual", "slow"),
        *trip(1000, "demand", "bypassed"),
    )[::2]
    plant.record("outage", "Unit 1", 500)
    plant.record("outage-end", "Unit 1", 600)
    decision = plant.record("reclassify", ids[3], 5000, "--as", "spurious", "--note", "Loose wire")
    document = report(plant, 0, 1000)
    demands = document["functions"]["F"]["demands"]
    assert (demands["count"], demands["observed_hours"], demands["more_than_chance"]) == (5, 900, True)
    assert (demands["observed_per_year"], demands["design_per_year"]) == close((5 * YEAR / 900, 0.1))
    assert document["indicators"]["demands"]["events"] == list(ids[:3])
    names = ("demands_failed", "demands_unclassified", "demands_bypassed", "spurious_trips", "manual_trips")
    assert [value(document, name) for name in names] == [1, 3, 0, 1, 1]
    assert [each["kind"] for each in document["trips"]][3:5] == ["spurious", "test"]
    assert [(each["as"], each["events"]) for each in document["corrections"]] == [
        ("spurious", [ids[3], decision])
    ]
    assert [(each["kind"], each["hours"]) for each in document["outages"]] == [("outage", 100)]
    assert value(report(plant, 1000, 2000), "demands_bypassed") == 1


def test_a_bypass_is_one_whoever_shares_it(site):
    plant = site(PLANT + "  G: {sensors: PT, max_bypass: 1h}\n")
    watch(plant)
    seen = plant.observe(
        *(
            (at, f"bypass-{state}", "PT", {})
            for at, state in zip((95, 102, 104, 108), ("on", "off") * 2, strict=True)
        )
    )
    permit = plant.record("permit", "PT", 96, "--until", when(103), "--note", "Calibration")
    document = report(plant, 100, 1000)
    found, again = document["bypasses"]
    assert (found["since"], found["ended"], found["hours"]) == (stamp(95), stamp(102), 2)
    assert (found["over_limit"], found["past_permit"], found["note"]) == (True, False, "Calibration")
    assert (found["events"], found["functions"]) == ([*seen[:2], permit], ["F", "G"])
    assert (again["since"], again["explained"], again["events"]) == (stamp(104), False, [*seen[2:]])
    assert (value(document, "bypasses"), value(document, "bypass_hours")) == (2, 6)


def test_a_bypass_in_an_outage_is_counted_and_excused(site):
    plant = site(PLANT)
    watch(plant)
    unarmed = plant.observe((100, "unarmed-on", "F", {}), (200, "unarmed-off", "F", {}))
    plant.observe((150, "bypass-on", "PT", {}), (205, "bypass-off", "PT", {}), (990, "bypass-on", "PT", {}))
    document = report(plant, 0, 1000)
    rows = [(e["hours"], e["hours_with_hazard"], e["over_limit"], e["ended"]) for e in document["bypasses"]]
    assert rows == [(55, 5, False, stamp(205)), (10, 10, True, None)]
    assert (value(document, "bypass_hours_with_hazard"), value(document, "bypasses_unexplained")) == (15, 2)
    assert [(e["kind"], e["hours"], e["events"]) for e in document["outages"]] == [
        ("unarmed", 100, [*unarmed])
    ]


def test_lateness_is_split_by_grace_and_deferral(site):
    plant = site(PLANT)
    done = [YEAR, 2 * YEAR + 50, 3 * YEAR + 350, 4 * YEAR + 1350]
    first = [plant.record("proof-test", "PT", hours) for hours in done[:2]]
    plant.record("deferral", "PT", 3 * YEAR, "--until", when(3 * YEAR + 400))
    third = plant.record("proof-test", "PT", done[2])
    # Due at 4 y + 350 h, overdue from 450, deferred from 500 to 1000, and done at 1350.
    late_deferral = plant.record("deferral", "PT", 4 * YEAR + 500, "--until", when(4 * YEAR + 1000))
    fourth = plant.record("proof-test", "PT", done[3])
    document = report(plant, 0, 5 * YEAR + 1500)
    assert [(e["due"], e["timing"], e["late_hours"], e["overdue_hours"]) for e in document["late_tests"]] == [
        (stamp(2 * YEAR), "in-grace", 50, 0),
        (stamp(3 * YEAR + 50), "deferred", 300, 0),
        (stamp(4 * YEAR + 350), "overdue", 1000, 50 + 350),
        (stamp(5 * YEAR + 1350), "overdue", 150, 50),
    ]
    assert document["late_tests"][0]["events"] == first
    assert document["late_tests"][2]["events"] == [third, late_deferral, fourth]
    names = ("proof_tests_in_time", "tests_overdue", "tests_overdue_at_end", "deferrals", "tests_recorded")
    assert [value(document, name) for name in names] == [2 / 5, 2, 1, 2, 4]
    # A test done after the period does not make it less overdue then.
    earlier = report(plant, 4 * YEAR + 1100, 4 * YEAR + 1200)
    assert [(e["done"], e["overdue_hours"], e["overdue_at_end"]) for e in earlier["late_tests"]] == [
        (None, 100, True)
    ]


def test_failures_are_counted_when_found_and_listed_while_they_stand(site):
    plant = site(PLANT)
    failed = plant.record("proof-test", "PT", 100, "--failure", "dangerous", "--failure-mode", "Plugged line")
    mended = plant.record("repair", "PT", 300)
    plant.record("proof-test", "PT", 400, "--failure", "safe")
    plant.observe(
        (500, "failure", "PT", {"detail": "it did not move in a partial stroke"}),
        (550, "repair", "PT", {"coverage": 1.0}),
        (900, "failure", "PT", {"detail": "it did not move", "trip_at": seconds(899.99)}),
    )
    document = report(plant, 200, 1000)
    assert [(e["severity"], e["found"], e["hours"], e["stands"]) for e in document["failures"]] == [
        ("dangerous", "on test", 100, False),
        ("safe", "on test", None, False),
        ("dangerous", "on test", 50, False),
        ("dangerous", "in service", 100, True),
    ]
    assert document["failures"][0]["events"] == [failed, mended]
    names = ("dangerous_failures_on_test", "dangerous_failures_in_service", "failures_standing_at_end")
    assert [value(document, name) for name in names] == [1, 1, 1]
    assert value(report(plant, 0, 200), "failures_standing_at_end") == 1


def test_what_was_not_observed_is_never_shown_as_healthy(site):
    plant = site(PLANT)
    blind = report(plant, 0, 1000)
    assert blind["functions"]["F"]["verdict"] == "within-as-known"
    assert blind["functions"]["F"]["demands"]["observed_per_year"] is None
    assert [value(blind, name) for name in ("demands", "bypass_hours", "observed_share")] == [None, None, 0]
    assert blind["journal"] == {"last_event": 0, "head_hash": None}
    assert not plant.data.exists()

    watch(plant, 100)
    lost = plant.observe((500, "source-down", "plc", {}), (550, "source-up", "plc", {}))
    plant.observe((700, "bypass-unknown", "PT", {}), (725, "bypass-off", "PT", {}))
    document = report(plant, 0, 1000)
    assert document["functions"]["F"]["observed_share"] == close(0.825)
    assert document["functions"]["F"]["verdict"] == "within-as-known"
    assert [(e["subject"], e["hours"]) for e in document["gaps"]] == [("plc", 100), ("plc", 50), ("PT", 25)]
    assert document["gaps"][1]["events"] == list(lost)
    assert value(document, "demands") == 0


def test_an_unknown_age_gives_no_figure(site):
    document = report(site(PLANT.replace("    in_service: 2010-01-01\n", "")), 0, 1000)
    found = document["functions"]["F"]
    assert (found["verdict"], found["pfd_achieved"], found["pfd_achieved_by_cause"]) == (
        "unknown",
        None,
        None,
    )
    assert [(each["timing"], each["overdue_hours"]) for each in document["late_tests"]] == [("unknown", None)]


def test_assumed_tests_are_said_to_be_so(site):
    plant = site("records_from: 2013-06-01\n" + WITH_FINAL)
    watch(plant)
    plant.record("proof-test", "PT", 4 * YEAR)
    document = report(plant, 100, 2 * YEAR + 100)
    (assumed,) = document["assumed_tests"]
    assert (assumed["tests_in_period"], assumed["last"]) == (2, stamp(2 * YEAR))
    assert document["functions"]["F"]["pfd_achieved"] == close(area(0, YEAR) / YEAR)
    assert (document["functions"]["F"]["verdict"], document["late_tests"]) == ("within-as-known", [])
    assert value(document, "tests_recorded") == 0
    # Its age still starts from an assumed test, until a real one.
    assert report(plant, 3.6 * YEAR, 3.9 * YEAR)["functions"]["F"]["rests_on_assumed_tests"]
    assert report(plant, 4 * YEAR + 1, 5 * YEAR)["functions"]["F"]["verdict"] == "within-target"


def test_a_void_takes_the_credit_away_and_stays_in_sight(site):
    plant = site(PLANT)
    test = plant.record("proof-test", "PT", 500)
    void = plant.record("void", test, None, "--note", "Wrong tag")
    plant.observe((600, "proof-test", "PT", {"result": "pass", "coverage": 1.0, "batch": "import-1"}))
    undo = plant.record("void", "import-1")
    document = report(plant, 0, 1000)
    assert document["functions"]["F"]["pfd_achieved"] == close(area(0, 1000) / 1000)
    assert document["work"] == []
    assert [each["events"] for each in document["corrections"]] == [[test, void], [undo]]
    assert report(plant, 1000, 2000)["corrections"] == []


def revise(plant, text, hours):
    plant.write(f"revision: {{id: B, effective: {when(hours)}}}\n{text}")
    plant.observe((hours, "valve", "PT", {"position": "normal"}))  # any write keeps the new file


def test_an_easier_plant_file_excuses_nothing_before_it(site):
    plant = site(PLANT)
    watch(plant)
    revise(plant, PLANT.replace("interval: 1y", "interval: 4y").replace("sil: 2", "sil: 1"), 2 * YEAR)
    document = report(plant, YEAR, 3 * YEAR)
    found = document["functions"]["F"]
    designs = area(0, YEAR) / YEAR, area(0, 4 * YEAR) / (4 * YEAR)
    assert [(e["pfd_target"], e["pfd_design"], e["pfd_achieved"]) for e in found["parts"]] == [
        close((1e-2, designs[0], area(YEAR, 2 * YEAR) / YEAR)),
        close((1e-1, designs[1], area(2 * YEAR, 3 * YEAR) / YEAR)),
    ]
    assert (found["pfd_design"], found["pfd_achieved"]) == close(
        (sum(designs) / 2, area(YEAR, 3 * YEAR) / 2 / YEAR)
    )
    assert found["verdict"] == "above-target"
    (late,) = document["late_tests"]
    assert (late["due"], late["overdue_hours"], late["overdue_at_end"]) == (stamp(YEAR), YEAR - 100, False)
    (change,) = document["plant_file_changes"]
    assert (change["revision"], change["effective"], change["back_dated"]) == ("B", stamp(2 * YEAR), True)
    assert "element PT proof_test interval_hours: 8760 to 35040" in change["changes"]
    assert report(plant, 3 * YEAR, 4 * YEAR)["plant_file_at_start"]["digest"] == change["digest"]


def test_renamed_and_retired_functions_keep_their_past(site):
    plant = site(PLANT)
    watch(plant)
    plant.observe(
        *trip(100, "demand", "success"), (200, "bypass-on", "PT", {}), (204, "bypass-off", "PT", {})
    )
    renamed = PLANT.replace("  F:\n", f"  SIF-1:\n    formerly: [F]\n    retired: {when(1000)}\n")
    revise(
        plant,
        renamed.replace("  PT:\n", "  PT-1:\n    formerly: [PT]\n").replace("sensors: PT", "sensors: PT-1"),
        500,
    )
    document = report(plant, 0, 2000)
    found = document["functions"]["SIF-1"]
    assert (found["formerly"], found["ended"], found["hours"]) == (["F"], stamp(1000), 1000)
    assert (found["demands"]["count"], found["bypass_hours"]) == (1, 4)
    assert found["pfd_achieved"] == close((area(0, 1000) + 4 - area(200, 204)) / 1000)
    assert [each["subject"] for each in document["bypasses"]] == ["PT-1"]
    assert report(plant, 1500, 2000)["not_in_service"] == ["SIF-1"]


def test_a_function_taken_out_of_the_file_keeps_its_past(site):
    plant = site(PLANT + "  G: {sensors: PT}\n")
    plant.observe(*trip(100, "demand", "success", "G"))
    revise(plant, PLANT, 500)
    found = report(plant, 0, 1000)["functions"]["G"]
    assert (found["ended"], found["hours"], found["demands"]["count"]) == (stamp(500), 500, 1)
    assert found["verdict"] == "not-judged"
