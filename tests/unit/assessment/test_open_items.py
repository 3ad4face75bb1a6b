"""A new plant file, or a record about something else, closes nothing that is still open."""

import math

import pytest

from tests.support.site import YEAR, when

PLANT = """
max_bypass: 72h
types:
  tx: {lambda_du: 2e-7, in_service: 2010-01-01, proof_test: 100y}
elements: {%(first)s: {type: tx}, B: {type: tx}, V: {type: tx}, %(more)s}
common_cause:
  pair: {members: [%(first)s, B], beta: 10%%}
functions:
  %(name)s: {sensors: {vote: 1oo2, of: [%(first)s, B]}, final: %(final)s}
"""


def text(first="A", name="F", final="V", more="SPARE: {pfd: 0.001}"):
    return PLANT % {"first": first, "name": name, "final": final, "more": more}


def test_a_suspicion_outlasts_the_failed_member_of_the_group(site):
    plant = site(text())
    plant.record("proof-test", "A", 100, "--result", "fail")
    plant.write(text(first="NEW", more=f"A: {{type: tx, retired: '{when(200)}'}}"))
    function = plant.function(None)
    assert function["suspected_common_causes"] == ["pair"]
    assert function["pfd"] >= 0.1
    assert ("common_cause_suspected", "A") in plant.alarms()
    plant.record("proof-test", "B")
    assert plant.function(None)["suspected_common_causes"] == []
    assert ("common_cause_suspected", "A") not in plant.alarms()


def test_a_running_function_stays_in_service_while_an_element_is_to_come(site):
    plant = site(text())
    plant.record("bypass", "V", 100)
    for rate in ("1e-7", "2e-7"):  # and through the change after that one
        plant.write(text(final="[V, NEW]", more=f"NEW: {{lambda_du: {rate}, in_service: 2099-01-01}}"))
        plant.record("proof-test", "B")
        assert plant.function(None)["state"] == "defeated"
        assert {("function_defeated", "F"), ("bypass_too_long", "V")} <= plant.alarms()


def test_a_function_that_goes_with_a_bypass_of_its_own_has_vanished(site):
    plant = site(text())
    plant.record("bypass", "V", 100, "--function", "F")
    plant.write(text(name="G"))
    assert ("tag_vanished", "F") in plant.alarms()


def removed_functions(plant):
    return [each["cause"] for each in plant.status(None)["alarms"] if each["alarm"] == "tag_vanished"]


def test_a_file_that_is_cut_off_before_its_functions_raises_an_alarm_each_time(site):
    plant = site(text())
    plant.record("failure", "V", 100)
    for _ in range(2):
        plant.write(text().partition("functions:")[0])
        plant.record("proof-test", "B")
        (cause,) = removed_functions(plant)
        assert cause.endswith("are not monitored: F")
        plant.record("acknowledge", "Test site", None, "--alarm", "tag_vanished")
        assert removed_functions(plant) == []
        plant.write(text())
        plant.record("proof-test", "B")
        assert removed_functions(plant) == []


@pytest.mark.parametrize(
    ("dates", "alarms"),
    [("retired: 2011-01-01", 0), ("retired: 2099-01-01", 1), ("in_service: 2099-01-01", 0)],
)
def test_only_a_function_that_is_in_service_is_missed(site, dates, alarms):
    plant = site(text(final=f"V, {dates}"))
    plant.record("proof-test", "B")
    plant.write(text(name="G"))
    assert len(removed_functions(plant)) == alarms


def test_a_planned_retirement_does_not_excuse_a_failed_element_that_vanishes(site):
    plant = site(text(final="OLD, retired: 2099-01-01", more="OLD: {type: tx, retired: 2099-01-01}"))
    plant.record("failure", "OLD", 100)
    plant.write(text())
    assert ("tag_vanished", "OLD") in plant.alarms()
    assert plant.function(None)["vanished_elements"] == ["OLD"]


def test_the_end_of_an_override_leaves_a_jumper_in_place(site):
    plant = site(text())
    plant.record("bypass", "V", 100)
    plant.record("bypass", "V", 101, "--override")
    assert "needs a bypass-end of its own" in plant.attempt("bypass-end", "V", 102).err
    plant.record("bypass-end", "V", 104)
    assert [plant.function(hours)["state"] for hours in (103, 105)] == ["defeated", "normal"]


@pytest.mark.parametrize(("pause", "second_record"), [(0, False), (1, False), (0, True)])
def test_a_bypass_that_is_put_back_inherits_no_approval(site, pause, second_record):
    plant = site(text())
    plant.record("bypass", "V", 100)
    plant.record("permit", "V", 101, "--approved-by", "Supervisor")
    plant.record("acknowledge", "F", 101, "--alarm", "function_defeated")
    plant.record("bypass-end", "V", 102)
    plant.record("bypass", "V", 102 + pause)
    if second_record:
        plant.record("bypass", "V", 103, "--function", "F")
    assert "Supervisor" in str(plant.function(101.5))
    assert "Supervisor" not in str(plant.function(105))
    alarms = [each for each in plant.status(105)["alarms"] if each["alarm"] == "function_defeated"]
    assert [each["acknowledged_by"] for each in alarms] == [None]


def test_a_suspicion_keeps_its_alarm_when_the_group_is_deleted(site):
    plant = site(text())
    plant.record("proof-test", "A", 100, "--result", "fail", "--as-left", "pass")
    plant.write(text().replace("common_cause:\n  pair: {members: [A, B], beta: 10%}\n", ""))
    assert ("common_cause_suspected", "A") in plant.alarms()
    plant.record("proof-test", "B")
    plant.record("proof-test", "A", None, "--result", "fail")
    assert ("common_cause_suspected", "A") not in plant.alarms()


@pytest.mark.parametrize(("order", "suspected"), [("BA", ["pair"]), ("AB", [])])
def test_a_pass_at_the_time_of_a_failure_counts_in_the_order_of_entry(site, order, suspected):
    plant = site(text())
    for tag in order:
        plant.record("proof-test", tag, 100, "--result", "fail" if tag == "A" else "pass")
    assert plant.function(101)["suspected_common_causes"] == suspected


def test_a_running_function_does_not_leave_service_in_silence(site):
    plant = site(text())
    plant.record("bypass", "V", 100)
    plant.write(text(final="V, in_service: 2099-01-01"))
    assert ("tag_vanished", "F") in plant.alarms()
    plant.write("revision: {id: B, effective: 2009-01-01}\n" + text(final="V, in_service: 2099-01-01"))
    assert ("tag_vanished", "F") not in plant.alarms()


VALVE = """
elements: {V: {lambda_du: 1e-7, proof_test: 50y, in_service: %s, records_from: %s}}
functions: {F: {final: V}}
"""


@pytest.mark.parametrize("dates", [("2009-01-01", "1950-01-01"), ("1950-01-01", "2009-01-01")])
def test_a_later_date_makes_an_element_younger_only_by_a_restatement(site, dates):
    plant = site(VALVE % ("1950-01-01", "1950-01-01"))
    plant.record("proof-test", "V", -59 * YEAR)
    plant.write(VALVE % dates)
    assert "earns no credit" in plant.run("status").err
    assert plant.function(100 * YEAR)["pfd"] == pytest.approx(-math.expm1(-1e-7 * 159 * YEAR))
    assert ("test_overdue", "V") in plant.alarms()
    plant.write("revision: {id: B, effective: 1949-01-01}\n" + VALVE % dates)
    assert plant.function(100 * YEAR)["pfd"] < -math.expm1(-1e-7 * 111 * YEAR)


def test_a_new_records_from_assumes_no_test_after_the_journal_began(site):
    yearly = VALVE.replace("50y", "1y").replace(", records_from: %s", "") % "2010-01-01"
    plant = site(yearly)
    plant.record("proof-test", "V", 100)
    plant.write("records_from: 2109-01-01\n" + yearly)
    plant.record("outage", "F", 0, "--until", when(1))
    assert plant.function(99 * YEAR)["pfd"] > -math.expm1(-1e-7 * 40 * YEAR)


def test_field_rates_leave_out_time_that_is_known_to_be_failed(site):
    plant = site(text())
    plant.record("proof-test", "V", 1000, "--failed-since", when(900))
    plant.record("proof-test", "V", 2000, "--result", "fail")
    plant.record("repair", "V", 2500)
    plant.record("proof-test", "V", 3000)
    found = plant.run("rates", "--json").json["types"]["tx"]
    assert (found["hours"], found["hours_covered"]) == pytest.approx((900 + 500, 900 + 500))


@pytest.mark.parametrize(("others", "name"), [("new", "new"), ("tx", "old")])
def test_field_rates_keep_the_failure_of_an_element_whose_type_has_gone(site, others, name):
    def typed(type_name, more):
        return text(more=more).replace("types:\n", f"types:\n  {type_name}: {{lambda_du: 1e-7}}\n")

    kept = "old" if others == "new" else "tx"
    plant = site(typed("old", f"GONE: {{type: old}}, KEPT: {{type: {kept}}}"))
    plant.record("proof-test", "GONE", 100, "--result", "fail")
    plant.write(typed("new", f"KEPT: {{type: {others}}}"))
    assert plant.run("rates", "--json").json["types"][name]["du_failures"] == 1


def test_bypasses_that_are_back_to_back_have_a_row_each_in_the_report(site):
    plant = site(text())
    plant.record("bypass", "V", 100)
    plant.record("permit", "V", 101, "--approved-by", "Supervisor", "--until", when(110))
    plant.record("bypass-end", "V", 102)
    plant.record("bypass", "V", 102)
    plant.record("bypass-end", "V", 105)
    rows = plant.run("report", "--json", "--from", when(0), "--to", when(200)).json["bypasses"]
    assert [(row["hours"], row["approved_by"]) for row in rows] == [(2, "Supervisor"), (3, None)]
    assert rows[0]["timer_since"] == rows[1]["timer_since"]


@pytest.mark.parametrize(("tag", "state", "no_time"), [("V", "defeated", True), ("A", "degraded", False)])
def test_a_failure_with_no_mttr_leaves_a_defeated_function_no_time(site, tag, state, no_time):
    plant = site(text().replace("{sensors:", "{target: {sil: 1}, sensors:").replace("100y", "1y"))
    plant.record("proof-test", tag, 100, "--result", "fail")
    function = plant.function(101)
    assert function["state"] == state
    assert ((function["hours_left"], function["hours_left_by"]) == (0, "repair_time")) == no_time
