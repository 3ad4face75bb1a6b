"""Which strokes, credits and failures reach the journal. The limit is 10 s, and the response time 8 s."""

from types import SimpleNamespace

import pytest

from siswatch.model.events import ExcusedStroke
from siswatch.model.events.codec import encode
from siswatch.tracking.instants import MeasuredDuration
from siswatch.tracking.valves.stroke_log import StrokeLog
from siswatch.tracking.valves.strokes import Limits
from tests.support.valve_bench import at

BYPASS = ExcusedStroke("bypass", ("F",), 5.0)
BYPASS_DATA = {"record": "bypass", "functions": ["F"], "at": 5.0}


@pytest.fixture
def events():
    return []


@pytest.fixture
def log(events):
    emitter = SimpleNamespace(add=lambda event: events.append((event.kind, encode(event))))
    return StrokeLog("XV", Limits.of(10, [8]), emitter)


def stroke(log, outcome, seconds, **more):
    return log.stroke(at(0), outcome, seconds and MeasuredDuration(seconds, 1), partial=False, **more)


@pytest.fixture
def spent(log, events):
    assert all(stroke(log, "success", 5) for _ in range(20))
    assert len(events) == 20
    events.clear()
    return log


def test_a_stroke_is_written_with_its_trip_its_time_and_its_excuse(log, events):
    assert stroke(log, "slow", 15, trip=("F", 3.0), under_record=BYPASS)
    times = {"stroke_seconds": 15, "uncertainty_seconds": 1, "limit_seconds": 10}
    trip = {"function": "F", "trip_at": 3.0, "under_record": BYPASS_DATA}
    assert events == [("stroke", {"partial": False, "outcome": "slow"} | trip | times)]


@pytest.mark.parametrize(("outcome", "seconds"), [("success", 5), ("unverified", None)])
def test_after_20_strokes_an_ordinary_one_is_left_out(spent, events, outcome, seconds):
    assert not stroke(spent, outcome, seconds)
    assert not events


@pytest.mark.parametrize(
    ("outcome", "seconds"), [("slow", 15), ("failed", None), ("success", 10), ("unverified", 10)]
)
def test_a_worse_stroke_is_written_once_however_many_came_before(spent, events, outcome, seconds):
    assert stroke(spent, outcome, seconds)
    assert not stroke(spent, outcome, seconds)
    assert [data["outcome"] for _, data in events] == [outcome]


def test_an_excused_stroke_does_not_hide_the_next_one(spent):
    assert stroke(spent, "slow", 15, under_record=BYPASS)
    assert stroke(spent, "slow", 15)


@pytest.mark.parametrize(("trip_at", "partial"), [(3.0, False), (None, True)])
def test_a_credit_with_no_trip_is_a_partial_one(log, events, trip_at, partial):
    log.credit(at(0), MeasuredDuration(7, 1), 0.6, trip_at)
    assert events == [("credit", {"coverage": 0.6, "partial": partial, "trip_at": trip_at})]


@pytest.mark.parametrize(("seconds", "coverage"), [(7.5, 0.6), (5, 0.0)])
def test_credit_needs_a_coverage_and_a_stroke_that_was_surely_in_time(log, events, seconds, coverage):
    log.credit(at(0), MeasuredDuration(seconds, 1), coverage, 3.0)
    assert not events


def test_each_trip_gives_one_failure_and_each_test_gives_its_own(log, events):
    for trip_at in (None, None, 3.0, 3.0, 9.0):
        log.failure(at(0), "stuck", "F", trip_at)
    assert [data["trip_at"] for _, data in events] == [None, None, 3.0, 9.0]


def test_an_excused_failure_does_not_hide_the_next_one_of_its_trip(log, events):
    log.failure(at(0), "stuck", "F", 3.0, under_record=BYPASS)
    log.failure(at(0), "stuck", "F", 3.0)
    assert [data.get("under_record") for _, data in events] == [BYPASS_DATA, None]


def test_a_failure_in_a_full_stroke_says_so_and_counts_from_its_command(log, events):
    log.failure(at(30), "stuck")
    log.failure(at(30), "stuck", in_full_stroke=True, commanded_at=2.0)
    in_partial_test = {"function": None, "trip_at": None, "detail": "stuck"}
    in_full_stroke = in_partial_test | {"partial": False, "commanded_at": 2.0}
    assert events == [("failure", in_partial_test), ("failure", in_full_stroke)]
