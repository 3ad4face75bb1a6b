"""How a later judgement, or a restart, changes what the journal has been told of a trip."""

import pytest

from siswatch.tracking.instants import MeasuredDuration
from siswatch.tracking.trips.verdict_log import TripJudgement, VerdictLog, element_result


def finding(outcome, response=None, **elements):
    return TripJudgement(
        outcome, outcome, {tag: element_result(each) for tag, each in elements.items()}, response
    )


def log_of(first):
    log = VerdictLog([])
    assert (log.outcome, log.failed_elements) == (None, [])
    assert log.revise(first, only_if_worse=True)
    return log


@pytest.mark.parametrize(
    ("before", "after", "only_if_worse", "kept"),
    [
        ("failed", "success", False, "failed"),
        ("unverified", "success", False, "success"),
        ("slow", "unverified", False, "unverified"),
        ("slow", "success", True, "slow"),
        ("bypassed", "slow", True, "bypassed"),
        ("success", "slow", True, "slow"),
        ("bypassed", "failed", True, "failed"),
    ],
)
def test_a_failure_is_permanent_and_a_second_attempt_counts_only_if_worse(before, after, only_if_worse, kept):
    log = log_of(finding(before, A=before))
    assert log.revise(finding(after, A=after), only_if_worse=only_if_worse) is (kept != before)
    assert log.finding == finding(kept, A=kept)


def test_a_second_attempt_does_not_replace_the_response_time_of_the_first():
    log = log_of(finding("slow", MeasuredDuration(50, 1)))
    assert not log.revise(finding("slow", MeasuredDuration(25, 1)), only_if_worse=True)
    assert log.data()["response_seconds"] == 50


def test_an_element_that_fails_is_news_though_the_trip_keeps_its_outcome():
    log = log_of(finding("success", A="success", B="unverified"))
    assert log.revise(finding("success", B="failed", C="failed"), only_if_worse=True)
    assert log.failed_elements == ["B", "C"]


def test_a_trip_that_fails_is_news_though_its_elements_keep_their_outcomes():
    log = log_of(finding("unverified", A="unverified"))
    assert log.revise(finding("failed", A="unverified"), only_if_worse=True)
    assert log.outcome == "failed"


def test_a_late_arrival_is_added_in_time_order_and_leaves_the_element_failed():
    log = VerdictLog([(2.0, "F", "tripped"), (1.0, "LT", "asked")])
    log.revise(finding("failed", A="failed"), only_if_worse=False)
    assert not log.has_step("A", "safe")
    log.add_arrival("A", 90.0, MeasuredDuration(88, 1))
    assert log.has_step("A", "safe")
    data = log.data()
    assert [step["subject"] for step in data["timeline"]] == ["LT", "F", "A"]
    assert data["elements"] == {"A": {"outcome": "failed", "stroke_seconds": 88, "uncertainty_seconds": 1}}


@pytest.mark.parametrize(("seconds", "uncertainty"), [(30.0, 2.0), (30.0, 0.0), (None, None)])
def test_a_verdict_is_the_same_after_a_restart(seconds, uncertainty):
    data = {
        "outcome": "failed",
        "response_seconds": seconds,
        "uncertainty_seconds": uncertainty,
        "detail": "not in the safe state: A",
        "elements": {"A": element_result("failed")},
        "timeline": [{"at": 2.0, "subject": "F", "what": "tripped"}],
        "suspects": ["A"],
    }
    assert VerdictLog.remembered(data).data() == data


@pytest.mark.parametrize(
    ("outcome", "element", "is_open"),
    [
        ("unverified", "success", True),
        ("unverified", "failed", False),
        ("slow", "unverified", True),
        ("slow", "slow", False),
        ("success", "unverified", False),
    ],
)
def test_a_verdict_is_open_while_something_unseen_may_yet_fail_it(outcome, element, is_open):
    assert VerdictLog([]).is_open
    assert log_of(finding(outcome, A="success", B=element)).is_open is is_open
