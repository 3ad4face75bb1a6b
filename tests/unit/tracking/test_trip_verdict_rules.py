"""A trip's outcome, from those of its final elements. The demand begins at 0 s, and the poll is 1 s."""

import math
from types import SimpleNamespace

import pytest

from siswatch.model.groups import Channel, Series, Vote
from siswatch.tracking.instants import MeasuredDuration
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.verdicts import detail_of, is_overdue, judge, valves_that_slowed
from tests.support.valve_bench import at

A, B, C = map(Channel, "ABC")
BOTH, EITHER = Series((A, B)), Vote(1, (A, B))
ONSET = Onset(at(0))


class Result:
    """Stands in for a `Leg` that has its outcome. Its `stroke_time` is 10 s unless stated."""

    last_unsafe = None

    def __init__(self, outcome, reached=None, stroke=None, *, limit=10, signals="feedback", after_gap=False):
        self.outcome = outcome
        self.reached = None if reached is None else at(reached, after_gap=after_gap)
        self.duration = None if stroke is None else MeasuredDuration(stroke, 1)
        self.element = SimpleNamespace(takes_part=signals is not None)
        self.valve = SimpleNamespace(
            feedback=SimpleNamespace(readers=["at_safe"] if signals == "feedback" else []),
            element=SimpleNamespace(stroke_seconds=limit),
        )


def responses(*results):
    for tag, result in zip("ABC", results, strict=False):
        result.valve.tag = tag
    return {result.valve.tag: result for result in results}


QUICK, SLOW, LATE = ("success", 5), ("slow", 15), ("slow", 30)
FAILED, BYPASSED, UNSEEN = ("failed",), ("bypassed",), ("unverified",)


@pytest.mark.parametrize(
    ("final", "results", "limit", "outcome", "seconds"),
    [
        (None, [], 20, "unverified", None),
        (A, [("slow", 21)], 20, "success", 21),
        (A, [("slow", 21.5)], 20, "slow", 21.5),
        (BOTH, [QUICK, LATE], 20, "slow", 30),
        (EITHER, [LATE, QUICK], 20, "success", 5),
        (EITHER, [FAILED, QUICK], 20, "success", 5),
        (Vote(2, (A, B, C)), [QUICK, FAILED, SLOW], 20, "success", 15),
        (BOTH, [QUICK, FAILED], 20, "failed", None),
        (BOTH, [UNSEEN, FAILED], 20, "failed", None),
        (BOTH, [BYPASSED, FAILED], 20, "failed", None),
        (BOTH, [QUICK, UNSEEN], 20, "unverified", None),
        (BOTH, [SLOW, UNSEEN], 20, "unverified", None),
        (BOTH, [UNSEEN, UNSEEN], 20, "unverified", None),
        (BOTH, [LATE, UNSEEN], 20, "slow", None),
        (BOTH, [SLOW, UNSEEN], None, "slow", None),
        (BOTH, [QUICK, UNSEEN], None, "unverified", None),
        (Vote(2, (A, B, C)), [LATE, UNSEEN, ("slow", 40)], 20, "slow", 40),
        (Vote(2, (A, B, C)), [QUICK, UNSEEN, LATE], 20, "unverified", 30),
        (Vote(2, (A, B, C)), [LATE, UNSEEN, BYPASSED], 20, "slow", None),
        (Vote(2, (A, B, C)), [QUICK, FAILED, BYPASSED], 20, "failed", None),
        (Vote(2, (A, B, C)), [FAILED, BYPASSED, BYPASSED], 20, "bypassed", None),
        (Series((A, Vote(1, (B, C)))), [("success", 18), SLOW, UNSEEN], None, "slow", 18),
        (BOTH, [UNSEEN, BYPASSED], 20, "bypassed", None),
        (EITHER, [FAILED, UNSEEN], 20, "unverified", None),
        (EITHER, [LATE, UNSEEN], 20, "unverified", 30),
        (EITHER, [LATE, BYPASSED], 20, "slow", 30),
        (EITHER, [FAILED, BYPASSED], 20, "failed", None),
        (EITHER, [BYPASSED, BYPASSED], 20, "bypassed", None),
        (BOTH, [QUICK, ("bypassed", 30)], 20, "bypassed", 30),
        (BOTH, [LATE, ("bypassed", 5)], 20, "slow", 30),
        (EITHER, [LATE, FAILED], 20, "slow", 30),
        (BOTH, [QUICK, SLOW], None, "slow", 15),
        (EITHER, [QUICK, SLOW], None, "success", 5),
    ],
)
def test_a_trip_has_the_outcome_and_time_of_its_final_vote(final, results, limit, outcome, seconds):
    verdict = judge(final, responses(*(Result(*each) for each in results)), ONSET, limit)
    assert verdict == (outcome, seconds and MeasuredDuration(seconds, 1))


@pytest.mark.parametrize(
    ("onset", "after_gap", "verdict"),
    [
        (Onset(at(0), earliest=-10), False, ("unverified", None)),
        (Onset(at(0), earliest=-2), False, ("success", MeasuredDuration(18, 1))),
        (Onset(at(0)._replace(resolution_seconds=5)), True, ("unverified", None)),
        (Onset(at(0), sample_seconds=5), False, ("unverified", MeasuredDuration(18, 5))),
        (Onset(at(0), earliest=-10, sample_seconds=5), False, ("unverified", None)),
    ],
)
def test_a_gap_or_a_coarse_log_that_may_hide_a_slow_trip_gives_no_success(onset, after_gap, verdict):
    assert judge(A, responses(Result("success", 18, after_gap=after_gap)), onset, 20) == verdict


def test_a_coarse_log_excuses_no_slow_trip():
    assert judge(A, responses(Result(*LATE)), Onset(at(0), sample_seconds=60), 20) == (
        "slow",
        MeasuredDuration(30, 60),
    )


def test_a_demand_whose_start_was_not_seen_has_no_response_time():
    assert judge(A, responses(Result(*QUICK)), Onset(at(0), -math.inf), None) == ("success", None)


def test_a_list_leaves_out_only_a_member_with_no_signals_at_all():
    no_signals = Result(*UNSEEN, signals=None)
    assert judge(BOTH, responses(Result(*QUICK), no_signals), ONSET, 20)[0] == "success"
    assert judge(BOTH, responses(Result(*UNSEEN, signals=None), no_signals), ONSET, 20)[0] == "unverified"
    nested = Series((A, Series((B, C))))
    assert judge(nested, responses(Result(*QUICK), no_signals, Result(*FAILED)), ONSET, 20)[0] == "failed"


@pytest.mark.parametrize(
    ("final", "other", "seconds", "overdue"),
    [
        (BOTH, "success", 22, True),
        (BOTH, "success", 21, False),
        (EITHER, "success", 22, False),
        (EITHER, "failed", 22, True),
        (None, "failed", 22, False),
    ],
)
def test_a_trip_is_overdue_when_an_element_that_it_needs_is_still_travelling(final, other, seconds, overdue):
    function, travelling = SimpleNamespace(final=final, response_seconds=20), Result(None)
    assert (
        is_overdue(function, responses(travelling, Result(other)), {travelling}, ONSET, at(seconds))
        is overdue
    )


@pytest.mark.parametrize(
    ("outcome", "other", "detail"),
    [
        ("success", Result(*QUICK), ""),
        ("slow", Result(*LATE), "slow: B"),
        ("slow", Result(*QUICK), "it took longer than its response time"),
        ("failed", Result(*FAILED), "not in the safe state: B"),
        ("bypassed", Result(*BYPASSED), "kept from moving by a bypass: B"),
        ("unverified", Result(*UNSEEN), "not seen to the end of the stroke: B"),
        ("unverified", Result(*UNSEEN, signals="command"), "no position feedback shows that it acted: B"),
        ("unverified", Result(*UNSEEN, signals=None), "the response time could not be measured"),
    ],
)
def test_the_detail_names_the_elements_that_gave_the_outcome(outcome, other, detail):
    assert detail_of(outcome, responses(Result(*QUICK), other)) == detail


def test_the_detail_says_when_no_element_has_a_signal():
    assert (
        detail_of("unverified", responses(Result(*UNSEEN, signals=None))) == "there is no position feedback"
    )


@pytest.mark.parametrize(
    ("final", "other", "limit", "blamed"),
    [
        (BOTH, Result("success", 20, 5), 20, ["A"]),
        (BOTH, Result("success", 20.5, 5), 20, []),
        (BOTH, Result("slow", 30, 20), 20, ["A", "B"]),
        (BOTH, Result("slow", 30, 19), 20, []),
        (BOTH, Result("slow", 15, 15, limit=None), 20, ["A"]),
        (EITHER, Result(*FAILED), 20, ["A"]),
        (BOTH, Result("success", 5, 5), None, ["A"]),
        (BOTH, Result("slow", 150, 150, limit=None), None, []),
        (None, Result(*FAILED), 20, []),
    ],
)
def test_valves_take_the_blame_only_if_their_stroke_times_would_have_been_enough(final, other, limit, blamed):
    assert valves_that_slowed(final, responses(Result("slow", 30, 25), other), at(0), limit) == blamed
