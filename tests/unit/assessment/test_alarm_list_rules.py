"""Several findings make one alarm, and none of them is hidden by that."""

import pytest

from siswatch.assessment.records.fields import Record
from tests.support.in_memory import WATCHED
from tests.support.loop import LOOP, verdict
from tests.support.site import seconds
from tests.support.snapshots import core_with, events_of, snapshot_at, until

SHARED = """
elements: {A: {pfd: 1e-3}, B: {pfd: 1e-3}}
functions:
  F: {area: North, sensors: A}
  G: {area: North, sensors: A}
  H: {area: South, sensors: A}
  K: {area: South, sensors: B}
"""


def trip(hours, outcome="slow", kind="demand"):
    return (hours, "trip", "F", {"kind": kind}), verdict(hours, 30, outcome, kind)


def proof_tests(hours):
    return [(hours, "proof-test", tag, {"result": "pass", "coverage": 1.0}) for tag in ("A", "PLC", "V")]


def alarm(core, hours, name):
    return next((each for each in core.snapshot(seconds(hours)).alarms if each.name == name), None)


def acknowledge(core, hours, name):
    core.record(Record(kind="acknowledge", subject="F", by="Supervisor", alarm=name), seconds(hours))


def test_one_alarm_lists_every_trip_and_dates_from_the_first():
    found = alarm(core_with(LOOP, *WATCHED, *trip(100), *trip(200)), 300, "trip_slow")
    assert (found.since, len(found.items)) == (seconds(100), 2)


def test_acknowledging_ends_the_alarm_of_a_past_trip_but_not_of_the_next():
    core = core_with(LOOP, *WATCHED, *trip(100))
    acknowledge(core, 150, "trip_slow")
    assert alarm(core, 150, "trip_slow") is None
    core.append(events_of(*trip(200)))
    assert alarm(core, 300, "trip_slow").since == seconds(200)


def test_an_alarm_whose_cause_stands_stays_listed_and_a_second_cause_needs_a_new_acknowledgement():
    core = core_with(LOOP, *WATCHED, *trip(100, "success", "unclassified"))
    acknowledge(core, 150, "trip_unclassified")
    assert alarm(core, 150, "trip_unclassified").acknowledged_by == "Supervisor"
    core.append(events_of(*trip(200, "success", "unclassified")))
    assert alarm(core, 300, "trip_unclassified").acknowledged_by is None


def test_alarms_come_and_go_with_their_causes_and_the_worst_is_first():
    core = core_with(LOOP, *WATCHED, *trip(100))

    def names(hours, *rows):
        core.append(events_of(*rows))
        return [each.name for each in core.snapshot(seconds(hours)).alarms]

    assert names(150) == ["trip_slow"]
    assert names(200, (200, "bypass-on", "A")) == ["function_defeated", "trip_slow"]
    assert names(201, (201, "bypass-off", "A")) == ["trip_slow"]


@pytest.mark.parametrize(("g_armed_at", "subjects"), [(30, "FHK"), (31, "FGHK")])
def test_a_bypass_that_is_left_at_start_up_is_one_alarm_for_each_area_and_start_up(g_armed_at, subjects):
    rows = [(10, "outage", name) for name in "FGHK"] + [(20, "bypass", tag) for tag in "AB"]
    rows += [(30, "outage-end", name) for name in "FHK"] + [(g_armed_at, "outage-end", "G")]
    alarms = snapshot_at(32, SHARED, *rows).alarms
    assert sorted(each.subject for each in alarms if each.name == "left_at_startup") == list(subjects)


def test_an_areas_start_up_alarm_ends_with_its_cause():
    core = core_with(SHARED, (10, "outage", "North"), (20, "bypass", "A"), (30, "outage-end", "North"))
    assert {(each.name, each.subject) for each in core.snapshot(seconds(32)).alarms} == {
        ("left_at_startup", "North"),
        *(("function_defeated", name) for name in "FGH"),
    }
    core.append(events_of((33, "bypass-end", "A")))
    assert core.snapshot(seconds(34)).alarms == ()


def test_two_functions_of_an_area_that_one_bypass_defeats_each_have_their_alarm():
    assert [each.subject for each in snapshot_at(21, SHARED, (20, "bypass", "A")).alarms] == list("FGH")


def test_findings_with_different_texts_are_all_in_the_alarm():
    test = 150, "proof-test", "A", {"result": "pass", "coverage": 1.0} | until(250)
    core = core_with(LOOP, *WATCHED, *trip(100, "bypassed"), test, *trip(200, "bypassed"))
    first, second = alarm(core, 300, "demand_while_bypassed").cause.split("; ")
    assert "blocked a demand: trip" in first
    assert "during a recorded test: trip" in second


def test_acknowledging_does_not_end_the_alarm_of_a_failed_demand_that_stands():
    core = core_with(LOOP, *WATCHED, *trip(100, "failed"), *proof_tests(150), *trip(200, "failed"))
    assert not alarm(core, 300, "failed_on_demand").latched
    acknowledge(core, 300, "failed_on_demand")
    assert alarm(core, 300, "failed_on_demand").since == seconds(200)
