"""When each of an element's alarms is raised, and what holds it."""

import pytest

from siswatch.assessment.alarms.elements import element_alarms
from siswatch.assessment.figures.elements import element_status, flag_signals_by_subject
from tests.support.in_memory import WATCHED, view_at
from tests.support.site import YEAR, seconds

DATED = "lambda_du: 1e-7, in_service: 2010-01-01"
FAILED = {"result": "fail", "coverage": 1.0}
PASSED = {"result": "pass", "coverage": 1.0}


def plant(valve=DATED, more=""):
    """F and G share the valve V. No function uses S."""
    return f"""
sources: {{plc: {{protocol: modbus-tcp, host: 127.0.0.1}}}}
elements:
  V: {{{valve}, stroke_time: 20s, signals: {{commanded: {{coil: 0}}, at_safe: {{coil: 1}}, fault: {{coil: 2}}}}}}
  S: {{{DATED}, max_bypass: 10h}}
  T: {{{DATED}, retired: 2010-02-01}}
functions:
  F: {{area: Unit, final: V, response_time: 30s, signals: {{armed: {{coil: 3}}}}}}
  G: {{final: V}}
{more}
"""


def alarms(*rows, hours=1000, text=None, tag="V"):
    view = view_at(hours, text or plant(), *WATCHED, *rows)
    wires = flag_signals_by_subject(view.history.plant).get(tag, ())
    return list(element_alarms(view, element_status(view, view.history.plant.elements[tag], wires), wires))


def raised(*rows, **options):
    """Each alarm's name, and its start in hours."""
    return [(alarm.name, (alarm.since - seconds(0)) / 3600) for alarm in alarms(*rows, **options)]


def names(*rows, **options):
    return [alarm.name for alarm in alarms(*rows, **options)]


SCHEDULED = plant(DATED + ", proof_test: {interval: 1200h, grace: 48h}")


@pytest.mark.parametrize(
    ("hours", "expected", "item"),
    [
        (999, [], None),
        (1000, [("test_due_soon", 1000)], "proof test due 2010-02-20"),
        (1200, [("test_due_soon", 1000)], "proof test due 2010-02-20 (past due; its grace ends 2010-02-22)"),
        (1248, [("test_overdue", 1248)], "proof test due 2010-02-20"),
    ],
)
def test_a_test_is_due_soon_from_its_notice_and_overdue_after_its_grace(hours, expected, item):
    assert raised(hours=hours, text=SCHEDULED) == expected
    assert [each.items for each in alarms(hours=hours, text=SCHEDULED)] == [(item,)] * len(expected)


def test_a_deferred_test_names_its_new_date():
    deferral = 1100, "deferral", "V", {"test": "proof", "until": seconds(2400)}
    [alarm] = alarms(deferral, hours=2400, text=SCHEDULED)
    assert alarm.items == ("proof test due 2010-02-20 (deferred to 2010-04-11)",)


@pytest.mark.parametrize(
    ("proof", "partial", "expected"),
    [(1100, 500, ["test_due_soon", "test_overdue"]), (900, 1100, ["test_overdue"])],
)
def test_an_overdue_test_hides_only_the_notice_of_a_test_that_it_includes(proof, partial, expected):
    text = plant(f"{DATED}, proof_test: {proof}h, partial_test: {{interval: {partial}h, coverage: 50%}}")
    assert sorted(names(text=text)) == expected


@pytest.mark.parametrize(
    ("valve", "rows", "missing"),
    [
        ("lambda_du: 1e-7", [], True),
        ("lambda_du: 1e-7", [(100, "proof-test", "V", PASSED | {"coverage": 0.9})], True),
        ("lambda_du: 1e-7", [(100, "proof-test", "V", PASSED)], False),
        (
            "lambda_du: 1e-7",
            [(100, "proof-test", "V", PASSED), (200, "proof-test", "V", PASSED | {"coverage": 0.9})],
            False,
        ),
        ("lambda_du: 1e-7", [(100, "repair", "V", {"coverage": 0.5})], True),
        ("lambda_du: 1e-7", [(100, "replacement", "V")], False),
        ("pfd: 1e-3", [], False),
        ("lambda_du: 1e-7, proof_test: 1y", [(100, "credit", "V", {"coverage": 1.0})], True),
        (
            "lambda_du: 1e-7, partial_test: {interval: 1y, coverage: 50%}",
            [(100, "credit", "V", {"coverage": 1.0})],
            True,
        ),
    ],
)
def test_history_is_missing_while_an_age_or_a_due_date_is_unknown(valve, rows, missing):
    found = [(each.name, each.items) for each in alarms(*rows, text=plant(valve))]
    assert found == [("history_missing", ("V (no in_service)",))] * missing


def test_missing_history_is_dated_from_the_start_of_the_records():
    [alarm] = alarms(text=plant(DATED + ", records_from: 2010-01-11, proof_test: 1y"))
    assert (alarm.name, alarm.since, alarm.items) == ("history_missing", seconds(240), ("V",))


def test_a_partial_test_does_not_supply_the_missing_date_of_a_proof_test():
    schedules = "partial_test: {interval: 6mo, coverage: 50%}, proof_test: 1y"
    text = plant(f"lambda_du: 1e-7, {schedules}")
    assert names((100, "partial-test", "V", PASSED), text=text) == ["history_missing"]


@pytest.mark.parametrize("count", [1, 2, 3, 15])
def test_the_first_finding_and_the_latest_ten_each_have_an_alarm(count):
    hours = list(range(101, 101 + count))
    expected = hours if count < 15 else [101, *range(106, 116)]
    rows = [(at, "proof-test", "V", FAILED) for at in hours]
    assert raised(*rows) == [("failed_on_test", at) for at in expected]


def grouped(members):
    return plant(more=f"common_cause: {{valves: {{members: [{members}], beta: 10%}}}}")


def test_a_common_cause_is_suspected_until_another_member_passes_a_test():
    rows, text = [(100, "proof-test", "V", FAILED), (110, "repair", "V")], grouped("V, S, T")
    [alarm] = alarms(*rows, text=text)
    assert (alarm.name, alarm.since, alarm.items) == ("common_cause_suspected", seconds(100), ("S",))
    assert names(*rows, (120, "proof-test", "S", PASSED), text=text) == []
    assert names(*rows, text=grouped("V, T")) == []


def test_each_member_reports_only_the_suspicion_that_its_own_failure_raised():
    rows = (100, "proof-test", "V", FAILED), (200, "proof-test", "S", FAILED)
    assert raised(*rows, text=grouped("V, S")) == [("failed_on_test", 100), ("common_cause_suspected", 100)]


def test_useful_life_counts_from_the_last_replacement():
    text, replaced = plant(DATED + ", useful_life: 1y"), (100, "replacement", "V")
    assert raised(replaced, hours=YEAR + 99, text=text) == []
    assert raised(replaced, hours=YEAR + 100, text=text) == [("useful_life_exceeded", YEAR + 100)]
    assert names(text=plant("lambda_du: 1e-7, useful_life: 1y")) == ["history_missing"]


def test_an_element_that_no_function_uses_reports_its_own_long_bypass():
    assert raised((100, "bypass", "S"), tag="S") == [("bypass_too_long", 110)]
    assert raised((100, "bypass", "V"), text=plant(DATED + ", max_bypass: 10h")) == []


def test_an_element_reports_its_unknown_signals():
    assert raised((100, "fault-unknown", "V")) == [("signal_unknown", 100)]


IN_F, IN_G = {"function": "F"}, {"function": "G"}


@pytest.mark.parametrize(
    ("rows", "held"),
    [
        ([], False),
        ([(200, "bypass", "V")], True),
        ([(200, "bypass", "V"), (1000, "bypass-end", "V")], False),
        ([(200, "bypass", "V", IN_F)], False),
        ([(200, "bypass", "V", IN_F), (200, "testing-on", "V", IN_G)], True),
        ([(200, "outage", "Unit")], False),
        ([(200, "outage", "Unit"), (200, "outage", "G")], True),
    ],
)
def test_a_fault_is_held_only_while_it_is_attended_to_in_every_function(rows, held):
    assert raised((100, "fault-on", "V"), *rows) == [("channel_fault", 100)] * (not held)


def test_a_fault_in_one_function_is_held_by_that_function_alone():
    fault = 100, "fault-on", "V", IN_F
    assert names(fault, (200, "outage", "F")) == []
    assert names(fault, (200, "outage", "G")) == ["channel_fault"]


def test_a_fault_that_has_ended_does_not_hide_one_in_another_function():
    assert names((50, "fault-off", "V", IN_G), (100, "fault-on", "V", IN_F)) == ["channel_fault"]


@pytest.mark.parametrize(
    ("data", "text"),
    [({}, "it has a detected fault"), ({"detail": "3.5 mA"}, "it has a detected fault: 3.5 mA")],
)
def test_a_fault_gives_the_detail_of_its_event(data, text):
    assert [each.text for each in alarms((100, "fault-on", "V", data))] == [text]


def test_a_fault_is_reported_on_an_element_that_no_function_uses():
    assert names((100, "fault-on", "S"), tag="S") == ["channel_fault"]


def test_a_retired_function_does_not_keep_an_alarm_raised():
    text = plant().replace("G: {", "G: {retired: 2010-02-01, ")
    assert names((100, "fault-on", "V"), (200, "outage", "F"), text=text) == []


UNSAFE = 100, "unsafe-on", "V", IN_F


@pytest.mark.parametrize(
    ("rows", "held"),
    [
        ([(50, "bypass", "V"), UNSAFE], True),
        ([(50, "outage", "Unit"), UNSAFE], True),
        ([(50, "outage", "Unit"), UNSAFE, (200, "outage", "Unit")], True),
        ([UNSAFE, (200, "bypass-on", "V")], True),
        ([UNSAFE, (200, "unarmed-on", "F")], True),
        ([UNSAFE, (50, "bypass", "V")], False),
        ([UNSAFE, (50, "outage", "Unit")], False),
        ([(10, "outage", "F"), (20, "outage-end", "F"), UNSAFE, (200, "outage", "F")], False),
        ([(10, "bypass", "V"), (20, "bypass-end", "V"), (50, "outage", "F"), UNSAFE], True),
        ([(50, "outage", "F"), (100, "unsafe-on", "V"), (200, "outage", "G")], False),
    ],
)
def test_a_record_holds_not_in_safe_state_only_if_it_was_entered_first(rows, held):
    assert names(*rows) == ["not_in_safe_state"] * (not held)


def test_only_a_failure_on_demand_replaces_not_in_safe_state():
    assert names(UNSAFE, (50, "proof-test", "V", FAILED)) == ["failed_on_test", "not_in_safe_state"]
    rows = (
        UNSAFE,
        (50, "failure", "V", {"trip_at": seconds(49)}),
        (60, "proof-test", "V", FAILED),
        (70, "fault-on", "V"),
    )
    assert names(*rows) == ["failed_on_demand", "failed_on_test", "channel_fault"]


def stroke(hours, stroke_seconds, outcome="success", **data):
    return hours, "stroke", "V", {"outcome": outcome, "stroke_seconds": stroke_seconds} | data


@pytest.mark.parametrize(
    ("later", "slow"),
    [
        ([], True),
        ([stroke(200, 5)], False),
        ([stroke(200, 5, partial=True)], True),
        ([stroke(200, None, "unverified")], True),
        ([(99, "repair", "V")], True),
        ([(10, "repair", "V"), (200, "repair", "V")], False),
        ([(10, "overhaul", "V", PASSED), (200, "overhaul", "V", PASSED)], False),
        ([(200, "repair", "V")], False),
        ([(200, "overhaul", "V", PASSED | {"coverage": 0.9})], False),
        ([(200, "replacement", "V")], False),
    ],
)
def test_a_slow_stroke_is_reported_until_a_full_stroke_in_time_or_a_service(later, slow):
    assert (
        raised(stroke(50, 5), stroke(60, 5), stroke(100, 25, "slow"), *later) == [("stroke_slow", 100)] * slow
    )


def test_a_stroke_over_the_response_time_raises_both_alarms():
    found = alarms(stroke(100, 40, "slow", trip_at=seconds(99)))
    assert [each.name for each in found] == ["failed_on_demand", "stroke_slow"]
    assert found[0].items == ("event 3 (a stroke of 40.0 s is over the response time of F)",)
    assert "stroke_slow" not in names(stroke(100, 40, "slow"), (200, "proof-test", "V", FAILED))


@pytest.mark.parametrize(
    ("first", "last", "uncertainty", "creeps"),
    # The limit is 20 s, so the last stroke must take 15 s, and have grown by 2 s.
    [
        (13, 15, 0, True),
        (5, 14.5, 0, False),
        (13.5, 15, 0, False),
        (12, 15, 0.5, True),
        (12.5, 15, 0.5, False),
    ],
)
def test_a_stroke_creeps_at_three_quarters_of_its_limit_once_it_has_grown_by_a_tenth(
    first, last, uncertainty, creeps
):
    times = {100: first, 200: last, 250: first, 300: last}
    rows = [stroke(hours, each, uncertainty_seconds=uncertainty) for hours, each in times.items()]
    assert raised(*rows) == [("stroke_creep", 300)] * creeps


def test_creep_is_measured_from_the_first_stroke_after_a_repair():
    rows = stroke(100, 19), (100, "repair", "V"), stroke(200, 5), stroke(300, 16)
    assert raised(*rows) == [("stroke_creep", 300)]
