"""Which records excuse a valve that failed, and the trip in which it did."""

import pytest

from siswatch.history.trips import trips_of
from tests.support.in_memory import design_in, standing_at, view_at
from tests.support.loop import SECOND, verdict
from tests.support.site import seconds

PLANT = """
types: {t: {lambda_du: 1e-7, in_service: 2010-01-01, proof_test: 1y}}
elements: {A: {type: t}, V: {type: t}, W: {type: t}}
functions:
  F: {area: Unit, sensors: A, final: [V, W]}
  G: {sensors: A, final: V}
"""


def bypass(subject, function="", start=50, end=150, **more):
    scope = {"function": function}
    return (start, "bypass", subject, scope | more), (end, "bypass-end", subject, scope)


def outage(subject, start=50, end=150):
    return (start, "outage", subject), (end, "outage-end", subject)


def has_failed(rows, record="bypass", functions="F", in_trip=True):
    excuse = {"record": record, "functions": list(functions), "at": seconds(100)}
    failure = 101, "failure", "V", {"trip_at": seconds(100) if in_trip else None, "under_record": excuse}
    return "V" in standing_at(200, PLANT, *rows, failure).failures


@pytest.mark.parametrize(
    ("record", "rows", "is_excused"),
    [
        ("bypass", (), False),
        ("bypass", bypass("V"), True),
        ("bypass", bypass("F"), True),
        ("bypass", bypass("V", "F"), True),
        ("bypass", bypass("F", override=True), True),
        ("bypass", bypass("V", "G"), False),
        ("bypass", bypass("V", end=99), False),
        ("bypass", bypass("V", start=100.5), False),
        ("bypass", outage("F"), False),
        ("outage", outage("F"), True),
        ("outage", outage("Unit"), True),
        ("outage", outage("G"), False),
        ("outage", outage("F", end=99), False),
        ("outage", bypass("V"), False),
    ],
)
def test_a_failure_is_excused_only_by_a_record_of_that_kind_function_and_time(record, rows, is_excused):
    assert has_failed(rows, record) is not is_excused


@pytest.mark.parametrize("in_trip", [True, False])
def test_in_a_trip_each_function_that_commanded_the_valve_needs_a_record(in_trip):
    assert has_failed(bypass("F"), functions="FG", in_trip=in_trip) is in_trip


def judged(rows, seen, excused, tags, **more):
    """Both valves had the outcome `seen`. Records of `tags` would make the trip's outcome `excused`."""
    elements = {tag: {"outcome": "bypassed", "record": "bypass", "at": seconds(100)} for tag in tags}
    more["under_record"] = {"outcome": excused, "elements": elements}
    ending = verdict(100, 30, seen, elements=dict.fromkeys("VW", seen), **more)
    view = view_at(200, PLANT, *rows, (100, "trip", "F", {"kind": "demand"}), ending)
    [trip] = trips_of(view, design_in(view))
    return trip


@pytest.mark.parametrize(
    ("rows", "outcome"),
    [
        ((*bypass("V"), *bypass("W")), "bypassed"),
        (bypass("V"), "failed"),
        ((*bypass("V"), *bypass("W", start=100 + 10 * SECOND)), "failed"),
    ],
)
def test_a_trip_is_excused_only_while_all_its_records_stand(rows, outcome):
    trip = judged(rows, "failed", "bypassed", "VW")
    assert (trip.outcome, trip.element_failed) == (outcome, outcome == "failed")
    assert bool(trip.excused_verdicts) is (outcome == "bypassed")


def test_the_bypass_of_one_valve_leaves_the_other_failed_and_suspect():
    trip = judged(bypass("V"), "failed", "failed", "V", suspects=["V", "W"])
    assert (trip.outcome, trip.element_failed, trip.verdicts[-1].value.suspects) == ("failed", True, ("W",))


@pytest.mark.parametrize("slowed_by", [[], ["W"]])
def test_a_bypass_does_not_change_what_made_a_trip_slow(slowed_by):
    assert judged(bypass("V"), "slow", "slow", "V", slowed_by=slowed_by).element_slow is bool(slowed_by)
