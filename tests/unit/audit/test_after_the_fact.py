"""Records that are missing, late, voided or too shallow must not give a period a silent pass."""

import pytest

from tests.support.audit import report, value
from tests.support.site import YEAR, stamp, when

VALVE = """\
types:
  valve: {lambda_du: 1.0e-6, proof_test: {interval: 1y, coverage: 90%}}
elements:
  XV: {type: valve, in_service: 2010-01-01}
  SPARE: {type: valve, in_service: 2010-01-01}
functions:
  F: {target: {sil: 1}, area: Unit, final: XV}
"""


def printed(plant, first, last):
    return " ".join(plant.run("report", "--from", when(first), "--to", when(last)).out.split())


def verdict(plant, first, last):
    found = report(plant, first, last)["functions"]["F"]
    return found["verdict"], found["doubts"]


@pytest.mark.parametrize("subject", ["F", "Unit"])
def test_a_forgotten_outage_gives_no_plain_pass(site, subject):
    plant = site(VALVE)
    plant.record("outage", subject, 100, "--until", when(200))
    plant.record("outage", subject, 150)
    plant.record("bypass", "XV", 300)
    assert verdict(plant, 0, 200) == ("within-target", [])
    assert verdict(plant, 0, 250) == ("within-as-known", ["open-outage"])
    assert verdict(plant, 0, YEAR) == ("above-target", ["open-outage"])
    assert f"Outages past their end time: 1 ({subject})" in printed(plant, 0, YEAR)
    plant.record("outage-end", subject, 220)
    assert verdict(plant, 0, YEAR) == ("above-target", [])


def test_an_outage_with_no_end_date_is_a_doubt_until_it_is_ended(site):
    plant = site(VALVE)
    plant.record("outage", "F", 100)
    assert verdict(plant, 0, YEAR) == ("within-as-known", ["open-outage"])
    plant.record("outage-end", "F", YEAR + 100)
    assert verdict(plant, 0, YEAR) == ("within-target", [])


def test_a_forgotten_outage_does_not_excuse_a_bypass_in_a_plan(site):
    plant = site(VALVE)
    plant.record("outage", "F", 100, "--until", when(200))
    plant.record("bypass", "XV", 300)
    found = plant.run("plan", "--json", "--at", when(400), "--horizon", "1y").json["functions"]["F"]
    assert found["within_target"] is None and "no approved end" in found["reason"]


def test_approvals_that_were_entered_late_are_named(site):
    plant = site(VALVE)
    outage = plant.record("outage", "Unit", 100)
    plant.record("outage-end", "Unit", 200)
    deferral = plant.record("deferral", "XV", 300, "--until", when(2 * YEAR))
    assert report(plant, 0, YEAR)["indicators"]["approvals_entered_late"]["events"] == [outage, deferral]
    assert "entered over a day late: 2 (Unit, XV)" in printed(plant, 0, YEAR)
    plant.record("outage", "F")
    assert value(plant.run("report", "--json").json, "approvals_entered_late") == 0


def test_a_voided_failure_is_named_in_each_period_that_it_would_touch(site):
    plant = site(VALVE)
    plant.record("proof-test", "XV", YEAR - 1)
    failure = plant.record("proof-test", "XV", 2.5 * YEAR, "--result", "fail")
    plant.record("repair", "XV", 3.5 * YEAR)
    plant.record("void", failure)
    years = [report(plant, year * YEAR, (year + 1) * YEAR - 10) for year in range(5)]
    assert [value(each, "adverse_events_voided") for each in years] == [0, 1, 1, 1, 0]
    assert [len(each["corrections"]) for each in years] == [0, 1, 1, 1, 0]
    assert "that were voided: 1 (XV)" in printed(plant, YEAR, 2 * YEAR)


def test_a_voided_bypass_is_named_until_its_end(site):
    plant = site(VALVE)
    bypass = plant.record("bypass", "XV", 1.5 * YEAR)
    plant.record("bypass-end", "XV", 2.5 * YEAR)
    plant.record("void", bypass)
    years = [report(plant, year * YEAR, (year + 1) * YEAR) for year in range(4)]
    assert [value(each, "adverse_events_voided") for each in years] == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("coverage", "found_with", "hidden_from"),
    [("5%", "90%", 0), ("0%", "90%", 0), ("90%", "100%", 0), ("50%", "50%", YEAR - 24)],
)
def test_a_reduced_test_does_not_shorten_a_hidden_failure(site, coverage, found_with, hidden_from):
    plant = site(VALVE)
    plant.record("proof-test", "XV", YEAR - 24, "--coverage", coverage)
    plant.record("proof-test", "XV", YEAR, "--result", "fail", "--coverage", found_with)
    found = report(plant, 0, YEAR)["functions"]["F"]
    assert found["hidden_failures"][0]["hidden_from"] == stamp(hidden_from)
    if not hidden_from:
        assert found["pfd_hindsight"] == pytest.approx(0.5, rel=1e-3)


def test_a_failure_with_no_time_is_not_silently_ended_by_that_days_pass(site, tmp_path):
    plant, file = site(VALVE), tmp_path / "tests.csv"
    passed = plant.record("proof-test", "XV", 24 + 9, "--reference", "W1")
    file.write_text("Tag,Date,Result,Reference\nXV,2010-01-02,fail,W2\n")
    imported = plant.cli("import", "tests", plant.plant, file, "--data", plant.data)
    assert imported.code == 2 and f"event {passed} has another result" in imported.err
    typed = plant.attempt("proof-test", "XV", 24, "--result", "fail")
    assert f"event {passed}, of 2010-01-02 09:00, ends this failure" in typed.err


def test_taking_an_element_out_of_the_plant_file_keeps_its_failures_in_the_rates(site):
    plant = site(VALVE)
    plant.record("proof-test", "SPARE", YEAR, "--result", "fail")
    plant.write(VALVE.replace("  SPARE: {type: valve, in_service: 2010-01-01}\n", ""))
    found = plant.run("rates", "--json").json["types"]["valve"]
    assert (found["du_failures"], found["hours"]) == (1, YEAR)
    assert found["lambda_du_adjusted"] == pytest.approx(2 / (1e6 + 0.9 * YEAR))


@pytest.mark.parametrize("subject", ["F", "Unit"])
@pytest.mark.parametrize("end_time", [("--until", when(5100)), ()])
def test_a_later_outage_does_not_excuse_the_time_since_one_that_was_never_ended(site, subject, end_time):
    plant = site(VALVE)
    plant.record("outage", subject, 100, "--until", when(200))
    plant.record("bypass", "XV", 1000)
    plant.record("bypass-end", "XV", 3000)
    plant.record("outage", subject, 5000, *end_time)
    plant.record("outage-end", subject, 5100)
    assert verdict(plant, 0, 200) == ("within-target", [])
    assert verdict(plant, 200, 1000) == ("within-as-known", ["open-outage"])
    assert verdict(plant, 0, YEAR) == ("above-target", ["open-outage"])
    assert report(plant, 1000, 3000)["functions"]["F"]["pfd_achieved"] == pytest.approx(1)
    plant.record("outage", subject, 200, "--until", when(5100))  # it was one long outage after all
    assert verdict(plant, 0, YEAR) == ("within-target", [])


def test_voiding_a_late_extension_of_an_outage_lowers_no_figure(site):
    plant = site(VALVE)
    plant.record("outage", "F", 100, "--until", when(200))
    plant.record("bypass", "XV", 1000)
    plant.record("bypass-end", "XV", 3000)
    plant.record("outage", "F", 2000, "--until", when(5100))
    plant.record("outage-end", "F", 5100)
    assert report(plant, 1000, 3000)["functions"]["F"]["pfd_achieved"] == pytest.approx(0.5, abs=0.05)
    extension = [each for each in plant.run("events", "--json").json["events"] if each["kind"] == "outage"][
        -1
    ]
    plant.record("void", str(extension["id"]), 5200, "--note", "wrong unit")
    assert report(plant, 1000, 3000)["functions"]["F"]["pfd_achieved"] == pytest.approx(1)
    assert verdict(plant, 0, YEAR) == ("above-target", ["open-outage"])
