"""A change to the plant file keeps the past true."""

from math import exp

import pytest

from tests.support.site import YEAR, seconds, stamp, when

PLANT = """
%(head)s
elements:
  %(tag)s: {lambda_du: %(rate)s, in_service: 2010-01-01, proof_test: %(test)s, %(element)s}
  SPARE: {pfd: 0.001}
functions:
  %(name)s: {target: {sil: 2}, final: %(tag)s, %(function)s}
"""
FIRST = {
    "head": "",
    "tag": "A",
    "rate": "1e-6",
    "test": "{interval: 1y}",
    "element": "",
    "name": "F",
    "function": "",
}


def text(**changes):
    return (PLANT % (FIRST | changes)).replace(", }", "}")


def from_hour(hours):
    return f"revision: {{id: R{hours}, effective: '{when(hours)}'}}"


def q(age, rate=1e-6):
    return 1 - exp(-rate * age)


def test_a_longer_interval_does_not_erase_lateness(site):
    plant = site(text())
    plant.record("proof-test", "A", 1.5 * YEAR)
    before = plant.function(1.9 * YEAR)
    plant.write(text(test="{interval: 3y}"))
    plant.record("repair", "SPARE")
    assert before["pfd_achieved_by_cause"]["late_tests"] == pytest.approx(0.5 * 8760e-6, rel=0.01)
    assert plant.function(1.9 * YEAR) == before
    assert ("test_overdue", "A") in plant.alarms(1.2 * YEAR)
    assert plant.status()["elements"]["A"]["proof_test_due"] == stamp(4.5 * YEAR)


def test_a_revision_counts_from_its_date_and_the_journal_says_what_it_did(site, cli):
    plant = site(text())
    plant.record("proof-test", "A", 100)
    plant.write(text(head=from_hour(2000), rate="2e-6"))
    plant.record("repair", "SPARE")
    assert plant.function(1999)["pfd"] == pytest.approx(q(1899))
    assert plant.function(2001)["pfd"] == pytest.approx(q(1901, 2e-6))
    first, second = (
        event["data"] for event in plant.run("events", "--kind", "plant", "--json").json["events"]
    )
    assert second["changes"] == ["element A lambda_du: 1e-06 to 2e-06"]
    averages = {"before": 1 - q(YEAR) / 8760e-6, "after": 1 - q(YEAR, 2e-6) / 17520e-6}
    assert second["pfd_avg"] == {"F": pytest.approx(averages)}
    assert (
        "lambda_du: 1e-6"
        in cli("journal", "plant", "--data", plant.data, "--version", first["digest"][:8]).out
    )


def test_an_edit_under_an_old_revision_back_dates_nothing(site):
    plant = site(text(head=from_hour(0)))
    plant.record("proof-test", "A", 100)
    plant.write(text(head=from_hour(0), rate="1e-9"))
    assert plant.function(1100)["pfd"] == pytest.approx(q(1000))


def test_a_record_keeps_the_coverage_of_its_day(site):
    plant = site(text(test="{interval: 1y, coverage: 50%}"))
    plant.record("repair", "SPARE")
    plant.write(text(head=from_hour(2000)))
    plant.record("proof-test", "A", 1000)
    assert plant.function(3000)["pfd"] == pytest.approx(q(0.5 * 2000 + 0.5 * 3000))


def test_formerly_carries_history_across_two_renames(site):
    plant = site(text())
    test = plant.record("proof-test", "A", 1000)
    plant.record("bypass", "F", 1500)
    plant.record("bypass-end", "F", 1510)
    before = plant.function(2000)
    plant.write(text(tag="B", element="formerly: [A]", name="G", function="formerly: [F]"))
    plant.record("repair", "SPARE")
    plant.write(text(tag="C", element="formerly: [B]", name="G"))
    assert plant.function(2000, "G") == before
    assert not {alarm for alarm in plant.alarms() if alarm[0] == "tag_vanished"}
    assert [event["id"] for event in plant.run("events", "--subject", "C", "--json").json["events"]] == [test]
    plant.record("void", test)
    assert plant.function(2000, "G")["pfd"] == pytest.approx(q(2000))


def test_an_old_trip_has_todays_names(site):
    plant = site(text())
    verdict = {"trip_at": seconds(100), "kind": "spurious", "outcome": "success"}
    verdict["elements"] = {"A": {"outcome": "success"}}
    verdict["timeline"] = [{"at": seconds(100), "subject": "A", "what": "safe"}]
    plant.observe(
        (100, "trip", "F", {"kind": "spurious", "first_out": "A"}), (101, "trip-verdict", "F", verdict)
    )
    plant.write(text(tag="B", element="formerly: [A]", name="G", function="formerly: [F]"))
    (trip,) = plant.run("trips", "--json").json["trips"]
    assert (trip["function"], trip["first_out"], trip["timeline"][0]["subject"]) == ("G", "B", "B")
    assert {tag: each["outcome"] for tag, each in trip["elements"].items()} == {"B": "success"}
    assert trip["elements"]["B"]["stroke_limit_seconds"] is None


def test_a_tag_with_history_that_vanishes_raises_an_alarm(site):
    plant = site(text())
    plant.record("proof-test", "A", 1000)
    plant.write(text(tag="B"))
    assert {alarm for alarm in plant.alarms() if alarm[0] == "tag_vanished"} == {("tag_vanished", "A")}
    assert plant.function(2000)["pfd"] == pytest.approx(q(1000))


def test_what_is_retired_keeps_its_past_and_raises_nothing(site):
    plant = site(text())
    plant.record("proof-test", "A", 1000)
    plant.write(text(element="retired: 2010-12-01", function="retired: 2010-12-01"))
    assert plant.function(2000)["pfd"] == pytest.approx(q(1000))
    now = plant.status()
    assert (now["functions"], list(now["elements"]), now["alarms"]) == ({}, ["SPARE"], [])


def test_a_new_interval_adds_no_assumed_test_to_the_past(site):
    head = f"records_from: '{when(7.5 * YEAR)}'"
    plant = site(text(head=head, test="{interval: 4y}"))
    plant.record("outage", "F", 1)
    plant.write(text(head=f"{head}\n{from_hour(8 * YEAR)}"))
    # The last one that is taken as done fell at 4 years, not at 7.
    assert plant.function(9 * YEAR)["pfd"] == pytest.approx(q(5 * YEAR))


def test_a_changed_file_is_pointed_out_until_the_journal_has_it(site):
    plant = site(text())
    plant.record("proof-test", "A", 100)
    plant.write(text(rate="2e-6", head=from_hour(24)))
    assert "the change counts from 2010-01-02 00:00" in plant.run("status").err
    plant.record("proof-test", "A", 200)
    assert plant.run("status").err == ""
    assert "F PFDavg 4.37e-03 to 8.71e-03" in plant.run("events", "--kind", "plant").out


def test_another_plants_journal_is_refused(site):
    plant = site(text())
    plant.record("proof-test", "A", 100)
    plant.plant.write_text(
        "plant: Other\nmission_time: 1y\nelements: {Z: {pfd: 0.1}}\nfunctions: {G: {final: Z}}"
    )
    result = plant.attempt("repair", "Z")
    assert (result.code, "this is the journal of 'Test site'" in result.err) == (2, True)
    assert plant.cli("journal", "verify", "--data", plant.data, "--json").json["last_event"] == 2


TRIO = f"""
types: {{t: {{lambda_du: 1e-6, in_service: 2010-01-01, proof_test: {{interval: 1y, coverage: 50%}}}}}}
elements: {{A: {{type: t, retired: '{when(1000)}'}}, B: {{type: t}}, C: {{type: t}}}}
common_cause: {{g: {{members: [A, B, C], beta: 10%}}}}
functions: {{F: {{final: {{vote: 1oo2, of: [B, C]}}}}}}
"""


def test_a_retired_member_does_not_keep_the_common_event_old(site):
    plant = site(TRIO)
    for tag in "BC":
        plant.record("replacement", tag, 5000)
    common, own = q(100, 1e-7), q(100, 9e-7)
    assert plant.function(5100)["pfd"] == pytest.approx(common + (1 - common) * own**2)


def test_retiring_a_failed_member_leaves_the_others_suspect(site):
    plant = site(TRIO)
    plant.record("proof-test", "A", 900, "--result", "fail")
    assert plant.function(1100)["pfd"] == pytest.approx(0.1, rel=1e-4)
    assert ("common_cause_suspected", "A") in plant.alarms(1100)
    plant.record("proof-test", "B", 1200)
    assert plant.alarms(1300) == set()


def test_an_element_that_is_not_there_yet_is_not_a_perfect_one(site):
    plant = site(text(function="in_service: 2008-01-01"))
    assert "is in service before A is" in plant.cli("check", plant.plant).out
    early = plant.function(-100)
    assert (early["state"], early["pfd"], early["pfd_worst"]) == ("unknown", None, 1)
    design, hours = early["pfd_design"], 876
    own = hours - q(hours) / 1e-6
    assert plant.function(hours)["pfd_achieved"] == pytest.approx((design * (YEAR - hours) + own) / YEAR)


def test_records_from_in_the_future_is_pointed_out(site):
    plant = site(text(head="records_from: 2262-01-01"))
    assert "records_from (2262-01-01) is in the future" in plant.cli("check", plant.plant).out
    assert "records_from (2262-01-01) is in the future" in plant.run("status").err
