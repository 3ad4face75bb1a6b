"""Credit goes when its evidence goes, a slow stroke is a failure, and no record hides a failed demand."""

import pytest

from siswatch.assessment.records.fields import Record
from siswatch.history.view import View
from siswatch.model.errors import InputError
from siswatch.model.events import codec
from siswatch.plantfile.loader import parse_plant
from tests.support.memory_core import MemoryCore
from tests.support.site import seconds, when
from tests.unit.assessment.test_tests_and_failures import q

TEXT = """
types: {t: {lambda_du: 1e-6, in_service: 2010-01-01, proof_test: 1y, trip_coverage: 50%}}
elements:
  PT: {type: t}
  XV: {type: t, stroke_time: 20s, partial_test: {interval: 3mo, coverage: 60%}}
  XW: {type: t, stroke_time: 20s}
common_cause: {valves: {members: [XV, XW], beta: 0%}}
functions:
  F: {area: Unit, response_time: 30s, sensors: PT, final: XV}
  FAST: {response_time: 10s, final: XV}
  SENSOR: {sensors: PT}
"""
PLANT = parse_plant("mission_time: 20y\n" + TEXT)
TRIP_AT, NOW = seconds(1000), seconds(2000)
TRIP_ID, STROKE_ID = 1, 3
CREDITED, UNCREDITED = q(0.5 * 1000 + 0.5 * 2000), q(2000)


def trip(stroke_seconds=5.0, outcome="success"):
    """As the agent journals it: the trip, the sensor's credit, the stroke, its credit, and the verdict."""
    credit = {"coverage": 0.5, "partial": False, "trip_at": TRIP_AT}
    stroke = {"partial": False, "outcome": "success", "trip_at": TRIP_AT}
    stroke |= {"stroke_seconds": stroke_seconds, "uncertainty_seconds": 0.5}
    arrived = TRIP_AT + stroke_seconds
    return [
        codec.decode(TRIP_AT, "trip", "F", {"kind": "demand"}),
        codec.decode(TRIP_AT, "credit", "PT", credit),
        codec.decode(arrived, "stroke", "XV", stroke),
        codec.decode(arrived, "credit", "XV", credit),
        codec.decode(
            arrived, "trip-verdict", "F", {"trip_at": TRIP_AT, "kind": "demand", "outcome": outcome}
        ),
    ]


def record(core, kind, subject, **fields):
    return core.record(Record(kind=kind, subject=str(subject), by="Instrument engineer", **fields), NOW).id


def pfd(core, function):
    return pytest.approx(core.snapshot(NOW).functions[function].pfd, rel=1e-5)


def alarms(core):
    return {(alarm.name, alarm.subject) for alarm in core.snapshot(NOW).alarms}


@pytest.mark.parametrize("kind", ["spurious", "test", "manual", "consequential", "unclassified"])
def test_a_sensors_credit_lasts_only_while_its_trip_is_a_demand(kind):
    core = MemoryCore(PLANT, trip())
    assert pfd(core, "SENSOR") == CREDITED
    record(core, "reclassify", TRIP_ID, as_kind=kind)
    assert pfd(core, "SENSOR") == UNCREDITED
    assert pfd(core, "FAST") == CREDITED  # the valve was seen to move, whatever the cause
    restored = record(core, "reclassify", TRIP_ID, as_kind="demand")
    assert pfd(core, "SENSOR") == CREDITED
    record(core, "void", restored)
    assert pfd(core, "SENSOR") == UNCREDITED


def test_voiding_the_reclassification_gives_the_credit_back():
    core = MemoryCore(PLANT, trip())
    mistake = record(core, "reclassify", TRIP_ID, as_kind="spurious")
    assert pfd(core, "SENSOR") == UNCREDITED
    assert View(core.history, TRIP_AT + 60).life(PLANT.elements["PT"]).passes == []
    record(core, "void", mistake)
    assert pfd(core, "SENSOR") == CREDITED


def test_reclassifying_a_trip_as_a_demand_earns_nothing():
    core = MemoryCore(PLANT, [codec.decode(TRIP_AT, "trip", "F", {"kind": "spurious"})])
    record(core, "reclassify", TRIP_ID, as_kind="demand")
    assert pfd(core, "SENSOR") == UNCREDITED


@pytest.mark.parametrize(
    ("kind", "subject", "fields"),
    [("outage", "Unit", {}), ("outage", "F", {}), ("proof-test", "XV", {"until": seconds(1001)})],
)
def test_a_trip_that_a_later_record_shows_to_be_a_test_gives_the_sensor_no_credit(kind, subject, fields):
    core = MemoryCore(PLANT, trip())
    assert pfd(core, "SENSOR") == CREDITED
    entered = record(core, kind, subject, at=seconds(999), **fields)
    assert pfd(core, "SENSOR") == UNCREDITED
    record(core, "void", entered)
    assert pfd(core, "SENSOR") == CREDITED


def test_the_credit_stays_away_when_the_function_leaves_the_plant_file(site):
    plant = site(TEXT)
    first, *_ = plant.observe(*((1000, each.kind, each.subject, codec.encode(each)) for each in trip()))
    plant.record("reclassify", first, None, "--as", "spurious")
    plant.write(TEXT.replace("  F: {area: Unit, response_time: 30s, sensors: PT, final: XV}\n", ""))
    plant.record("proof-test", "XW", 10)
    assert plant.function(2000, "SENSOR")["pfd"] == pytest.approx(UNCREDITED)


def test_voiding_a_stroke_takes_its_credit():
    core = MemoryCore(PLANT, trip())
    assert pfd(core, "FAST") == CREDITED
    record(core, "void", STROKE_ID)
    assert (pfd(core, "FAST"), pfd(core, "SENSOR")) == (UNCREDITED, CREDITED)


def test_voiding_a_partial_stroke_takes_its_credit_and_its_due_date():
    stroke = {"partial": True, "outcome": "success", "stroke_seconds": 1.0, "trip_at": None}
    credit = {"coverage": 0.6, "partial": True, "trip_at": None}
    rows = [(hours, *each) for hours in (500, 1000) for each in (("stroke", stroke), ("credit", credit))]
    core = MemoryCore(PLANT, [codec.decode(seconds(hours), kind, "XV", data) for hours, kind, data in rows])
    record(core, "void", 3)
    assert pfd(core, "FAST") == q(0.6 * 1500 + 0.4 * 2000)
    assert core.snapshot(NOW).elements["XV"].due("partial").due_at == seconds(500 + 2190)


@pytest.mark.parametrize(
    ("stroke_seconds", "fast", "valve"),
    [(9.5, CREDITED, CREDITED), (10.4, UNCREDITED, UNCREDITED), (12.0, 1, UNCREDITED)],
    ids=["proven in time", "within the uncertainty", "too slow"],
)
def test_a_stroke_over_a_response_time_fails_that_function_alone(stroke_seconds, fast, valve):
    core = MemoryCore(PLANT, trip(stroke_seconds))
    assert pfd(core, "FAST") == fast
    assert pfd(core, "F") == 1 - (1 - valve) * (1 - CREDITED)
    assert (("failed_on_demand", "XV") in alarms(core)) is (fast == 1)


def test_a_slow_stroke_needs_a_repair_or_a_proof_test_and_goes_with_its_event():
    core = MemoryCore(PLANT, trip(12.0))
    record(core, "partial-test", "XV", at=seconds(1100))
    assert pfd(core, "FAST") == 1
    repair = record(core, "repair", "XV", at=seconds(1200))
    assert pfd(core, "FAST") == q(0.6 * 900 + 0.4 * 2000)
    record(core, "void", repair)
    record(core, "void", STROKE_ID)
    assert pfd(core, "FAST") == q(0.6 * 900 + 0.4 * 2000)


def test_a_slow_stroke_lifts_no_suspicion():
    failure = codec.decode(seconds(900), "proof-test", "XW", {"result": "fail", "coverage": 1.0})
    assert ("common_cause_suspected", "XW") not in alarms(MemoryCore(PLANT, [*trip(5.0), failure]))
    assert ("common_cause_suspected", "XW") in alarms(MemoryCore(PLANT, [*trip(12.0), failure]))


def test_a_stuck_valve_that_arrives_late_has_failed_once():
    stuck = codec.decode(TRIP_AT + 60, "failure", "XV", {"trip_at": TRIP_AT})
    core = MemoryCore(PLANT, [*trip(600.0, "failed"), stuck, codec.decode(TRIP_AT + 500, "repair", "XV")])
    (failure,) = View(core.history, NOW).failures(PLANT.elements["XV"], "F")
    assert (failure.found_by, failure.ended) == ("demand", TRIP_AT + 500)


@pytest.mark.parametrize(("effective", "failed"), [(500, False), (1500, True)])
def test_a_stroke_is_judged_by_the_plant_file_of_its_day(site, effective, failed):
    plant = site(TEXT)
    plant.observe(*((1000, each.kind, each.subject, codec.encode(each)) for each in trip(12.0)))
    plant.write(f"revision: {{id: B, effective: '{when(effective)}'}}" + TEXT.replace("10s", "15s"))
    plant.record("proof-test", "XW", 10)
    assert (plant.function(2000, "FAST")["pfd"] == 1) is failed


@pytest.mark.parametrize("outcome", ["failed", "slow", "bypassed"])
@pytest.mark.parametrize("note", [None, "", "  \t", "\u200b"])
def test_a_demand_that_went_wrong_is_dismissed_only_with_a_reason(outcome, note):
    core = MemoryCore(PLANT, trip(outcome=outcome))
    with pytest.raises(InputError, match="give the reason with --note"):
        record(core, "reclassify", TRIP_ID, as_kind="spurious", note=note)
    record(core, "reclassify", TRIP_ID, as_kind="spurious", note="The transmitter failed high")
    restored = record(core, "reclassify", TRIP_ID, as_kind="demand")
    with pytest.raises(InputError, match="give the reason with --note"):
        record(core, "void", restored, note=note)


def test_a_replayed_log_with_a_failed_demand_is_voided_only_with_a_reason():
    events = [
        codec.decode(e.at, e.kind, e.subject, {**codec.encode(e), "batch": "replay-1"})
        for e in trip(outcome="failed")
    ]
    core = MemoryCore(PLANT, events)
    with pytest.raises(InputError, match="holds a trip of F that failed"):
        record(core, "void", "replay-1")
    record(core, "void", "replay-1", note="The log was of another unit")
    assert pfd(core, "SENSOR") == UNCREDITED


def test_spaces_are_no_name():
    core = MemoryCore(PLANT)
    with pytest.raises(InputError, match="--by must name"):
        core.record(Record(kind="bypass", subject="PT", by="\u00a0\u200b"), NOW)
    event = core.record(Record(kind="bypass", subject="PT", by="Shift supervisor", approved_by=" "), NOW)
    assert "approved_by" not in codec.encode(event)


@pytest.mark.parametrize(
    "records",
    [
        [("repair", "XV")],
        [("proof-test", "XV")],
        [("repair", "XV"), ("bypass", "XV")],
        [("repair", "XV"), ("outage", "F"), ("outage", "FAST")],
    ],
)
@pytest.mark.parametrize("hours", [1100, 900])
def test_no_record_ends_the_alarm_of_a_valve_that_is_still_not_safe(records, hours):
    stuck = [
        codec.decode(TRIP_AT, "failure", "XV", {"trip_at": TRIP_AT}),
        codec.decode(TRIP_AT, "unsafe-on", "XV"),
    ]
    core = MemoryCore(PLANT, stuck)
    for kind, subject in records:
        record(core, kind, subject, at=seconds(hours if kind in ("bypass", "outage") else 1100))
    assert ("not_in_safe_state", "XV") in alarms(core)


def test_an_outage_that_was_on_record_first_holds_that_alarm():
    core = MemoryCore(PLANT)
    for function in ("F", "FAST"):
        record(core, "outage", function, at=seconds(900))
    core.append([codec.decode(TRIP_AT, "unsafe-on", "XV")])
    assert ("not_in_safe_state", "XV") not in alarms(core)
