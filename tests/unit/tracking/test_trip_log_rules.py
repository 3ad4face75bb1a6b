"""How a later judgement, or a restart, changes the stored verdict of a trip."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from siswatch.model.events import ElementResult, TimelineStep, TripEvent, TripVerdictEvent
from siswatch.tracking.instants import MeasuredDuration
from siswatch.tracking.trips.elements import FinalElement
from siswatch.tracking.trips.trip_log import TripJudgement, TripLog, may_still_fail
from tests.support.valve_bench import BenchValve, at

FUNCTION = SimpleNamespace(name="F", response_seconds=None)
TRIP = TripEvent(0, "F", trip_kind="demand")


def results(**outcomes):
    return {tag: ElementResult(outcome) for tag, outcome in outcomes.items()}


def verdict(outcome, **outcomes):
    return TripVerdictEvent(
        5, "F", trip_at=0, trip_kind="demand", outcome=outcome, elements=results(**outcomes)
    )


def log_after(earlier, elements=()):
    """The log after a restart, and a function that stores its verdict and returns the event."""
    events = []
    log = TripLog.restored(FUNCTION, elements, TRIP, SimpleNamespace(add=events.append), earlier)

    def store():
        log.store_verdict(at(5), ignored=False, under_record=None)
        return events[-1]

    return log, store


@pytest.mark.parametrize(
    ("before", "after", "only_if_worse", "kept"),
    [
        ("failed", "success", False, "failed"),
        ("unverified", "success", False, "success"),
        ("slow", "unverified", False, "unverified"),
        ("slow", "slow", False, "slow"),
        ("slow", "success", True, "slow"),
        ("bypassed", "slow", True, "bypassed"),
        ("success", "slow", True, "slow"),
        ("bypassed", "failed", True, "failed"),
    ],
)
def test_a_failure_is_permanent_and_a_second_attempt_counts_only_if_worse(before, after, only_if_worse, kept):
    log, store = log_after(verdict(before, A=before))
    assert log.update_elements(results(A=after), only_if_worse=only_if_worse) is (kept != before)
    assert store().elements == results(A=kept)


def test_a_second_attempt_does_not_replace_a_stroke_time_of_the_first():
    first = {"A": ElementResult("slow", 50, 1)}
    log, store = log_after(replace(verdict("slow"), elements=first))
    assert not log.update_elements({"A": ElementResult("slow", 25, 1)}, only_if_worse=True)
    assert store().elements == first


def test_an_element_that_fails_is_a_change_though_the_trip_keeps_its_outcome():
    log, store = log_after(verdict("success", A="success", B="unverified"))
    assert log.update_elements(results(B="failed", C="failed"), only_if_worse=True)
    assert store() == verdict("success", A="success", B="failed", C="failed")


def test_a_new_verdict_leaves_the_results_of_the_elements():
    log, store = log_after(verdict("unverified", A="unverified"))
    log.set_verdict(TripJudgement("failed", "", results(A="success"), MeasuredDuration(3, 1)))
    assert store() == replace(verdict("failed", A="unverified"), response_seconds=3, uncertainty_seconds=1)


def test_a_late_arrival_is_added_in_time_order_and_leaves_the_element_failed():
    valve = BenchValve(switches=("at_safe",)).command(2)
    valve.tag = "A"
    steps = (TimelineStep(2, "F", "tripped"), TimelineStep(1, "LT", "asked"))
    log, store = log_after(
        replace(verdict("failed", A="failed"), timeline=steps), [FinalElement(valve, None, None)]
    )
    assert not log.add_late_arrivals(at(50))
    valve.step(90, "safe")
    assert log.add_late_arrivals(at(90))
    assert [step.subject for step in store().timeline] == ["LT", "F", "A"]
    assert store().elements == {"A": ElementResult("failed", 88, 1)}


@pytest.mark.parametrize(("seconds", "uncertainty"), [(30.0, 2.0), (30.0, 0.0), (None, None)])
def test_a_verdict_is_the_same_after_a_restart(seconds, uncertainty):
    earlier = replace(
        verdict("failed", A="failed"),
        response_seconds=seconds,
        uncertainty_seconds=uncertainty,
        detail="not in the safe state: A",
        timeline=(TimelineStep(2, "F", "tripped"),),
        suspects=("A",),
    )
    assert log_after(earlier)[1]() == earlier


@pytest.mark.parametrize(
    ("outcome", "element", "may_fail"),
    [
        ("unverified", "success", True),
        ("unverified", "failed", False),
        ("slow", "unverified", True),
        ("slow", "slow", True),  # it has no stroke time, so its arrival was not seen
        ("success", "unverified", False),
    ],
)
def test_a_trip_may_still_fail_while_a_stroke_was_not_seen(outcome, element, may_fail):
    assert may_still_fail(None)
    assert may_still_fail(verdict(outcome, A="success", B=element)) is may_fail
