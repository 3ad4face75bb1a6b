"""When a test is due, and which dates were missed. Times are in hours."""

from math import inf

import pytest

from siswatch.assessment.figures.due import Due, due_of, is_same_test, missed_tests
from siswatch.history.designs import Period
from siswatch.history.entries import Entry, Now
from siswatch.history.facts import DeferredTest, Permit
from siswatch.history.life import Life
from siswatch.model.plant import Element, Schedule
from siswatch.model.units import HOUR

EVERY_600 = Schedule(600)


def life(done=(), assumed=None, entered=0.0, test="proof"):
    found = Life(entered, assumed={} if assumed is None else {test: assumed * HOUR})
    found.done[test] = [hours * HOUR for hours in done]
    return found


def due(now, schedule=EVERY_600, deferral=None, **past):
    """`deferral` is when it was recorded, and until when."""
    if deferral:
        deferral = Entry(deferral[0] * HOUR, 1, Permit("", "", "", "", "", deferral[1] * HOUR))
    element = Element(tag="V", in_service=0.0, proof_test=schedule)
    return due_of(element, life(**past), "proof", deferral, Now(now * HOUR))


def test_the_first_test_is_due_at_its_own_date():
    assert due(0, Schedule(600, first_hours=50)).due_at == 50 * HOUR


@pytest.mark.parametrize(("done", "assumed"), [(100, 600), (600, 100)])
def test_the_next_test_follows_the_later_of_the_recorded_and_the_assumed_one(done, assumed):
    assert due(700, done=[done], assumed=assumed).due_at == 1200 * HOUR


@pytest.mark.parametrize(
    ("test", "records_from", "assumed", "state"),
    [
        ("proof", 0, None, "overdue"),
        ("proof", 100, None, "unknown"),
        ("overhaul", 100, None, "overdue"),
        ("overhaul", 700, 600, "unknown"),
    ],
)
def test_a_date_is_unknown_where_a_test_may_have_gone_unrecorded(test, records_from, assumed, state):
    element = Element(
        tag="V", in_service=0.0, records_from=records_from * HOUR, proof_test=EVERY_600, overhaul=EVERY_600
    )
    assert due_of(element, life(assumed=assumed, test=test), test, None, Now(800 * HOUR)).state == state


@pytest.mark.parametrize(("interval", "notice_at"), [(600, 500), (8760, 8760 - 30 * 24)])
def test_the_notice_is_a_sixth_of_the_interval_and_at_most_30_days(interval, notice_at):
    states = [due(now, Schedule(interval)).state for now in (notice_at - 1, notice_at)]
    assert states == ["ok", "due-soon"]


def test_a_deferral_moves_the_notice_and_the_overdue_date_but_not_the_due_date():
    found = due(650, deferral=(550, 900))
    assert found.state == "deferred"
    assert (found.due_at, found.notice_at, found.overdue_at) == (600 * HOUR, 800 * HOUR, 900 * HOUR)


def test_a_deferral_lapses_with_a_test_at_the_same_instant():
    assert due(800, deferral=(100, 900), done=[100]).state == "overdue"


def test_a_deferral_that_ends_on_the_due_date_defers_nothing():
    assert due(550, deferral=(100, 600)).state == "due-soon"


@pytest.mark.parametrize(
    ("approved", "due_at", "same"),
    [(None, 50.0, True), (50.0, None, True), (50.0, 49.0, True), (50.0, 48.0, False)],
)
def test_a_deferral_does_not_cover_a_date_that_has_moved_forward_by_over_a_second(approved, due_at, same):
    assert is_same_test(DeferredTest(approved, None), Due("proof", "ok", None, due_at)) == same


def missed(now, interval=100, **past):
    periods = [Period(-inf, inf, Element(tag="V", proof_test=Schedule(interval)))]
    return [at / HOUR for at, _ in missed_tests(periods, life(**past), now * HOUR)]


def test_every_date_that_passed_with_no_test_is_missed():
    assert missed(480, done=[250]) == [100, 200, 350, 450]


def test_a_test_on_its_date_is_not_missed():
    assert missed(200, done=[100]) == []


def test_with_no_service_date_the_missed_tests_count_from_the_first_record():
    assert missed(480, done=[250], entered=-inf) == [350, 450]


def test_a_record_older_than_an_assumed_test_brings_no_date_forward():
    assert missed(350, done=[50], assumed=200) == [300]


def test_a_very_long_run_of_missed_tests_keeps_the_latest_ten_thousand():
    found = missed(10_050.5, interval=1)
    assert found[-10_000:] == list(range(51, 10_051))
    assert len(found) <= 10_001
