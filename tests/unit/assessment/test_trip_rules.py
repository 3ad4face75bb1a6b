"""A trip's kind and outcome once the records are applied, and how often trips happen."""

from math import exp

import pytest

from siswatch.history.trips import TripRate, trip_counts, trip_rates, trips_of
from siswatch.reliability.poisson import poisson_tail
from tests.support.in_memory import WATCHED, design_in, view_at
from tests.support.loop import LOOP, verdict
from tests.support.site import seconds

STUCK = {"V": "failed"}
OUTAGE = (50, "outage", "F"), (150, "outage-end", "F")
RECORDED_TEST = ((50, "proof-test", "A", {"result": "pass", "coverage": 1.0, "until": seconds(150)}),)


def begin(hours=100, kind="demand", **data):
    return hours, "trip", "F", {"kind": kind} | data


def judged(outcome, kind="demand", hours=100):
    return begin(hours, kind), verdict(hours, 3600, outcome, kind)


def reclassify(hours, kind, note=""):
    return hours, "reclassify", "F", {"event": 1, "as": kind, "note": note}


def trips(*rows, text=LOOP):
    view = view_at(1000, text, *rows)
    return trips_of(view, design_in(view))


def only_trip(*rows, text=LOOP):
    [trip] = trips(*rows, text=text)
    return trip


def test_a_trip_with_no_verdict_has_no_outcome():
    trip = only_trip(begin(kind="unclassified"))
    assert (trip.kind, trip.first_kind, trip.outcome) == ("unclassified", None, None)
    assert (trip.recorded_outcome, trip.verdict_id, trip.verdicts) == (None, None, ())


def test_the_last_verdict_gives_the_kind_and_outcome_of_a_trip_that_did_not_fail():
    kinds = ("spurious", "manual", "demand")
    verdicts = [verdict(100, n, "slow" if n == 3 else "success", kind) for n, kind in enumerate(kinds, 1)]
    trip = only_trip(begin(kind="unclassified"), *verdicts)
    assert (trip.first_kind, trip.kind, trip.verdict_id) == ("spurious", "demand", 4)
    assert (trip.outcome, trip.recorded_outcome) == ("slow", "slow")
    assert [each.id for each in trip.verdicts] == [4]


def test_the_first_failed_verdict_gives_the_kind_of_a_trip_that_failed():
    trip = only_trip(
        begin(kind="test"),
        verdict(100, 20, "failed", "demand", STUCK),
        verdict(100, 30, "failed", "test"),
        verdict(100, 40, "slow", "test"),
    )
    assert (trip.kind, trip.outcome, trip.recorded_outcome) == ("demand", "failed", "slow")
    assert trip.element_failed


def test_the_last_binding_verdict_says_whether_slow_strokes_explain_a_slow_trip():
    assert only_trip(begin(), verdict(100, 20, "slow", slowed_by=["V"])).element_slow
    assert not only_trip(begin(), verdict(100, 20, "slow")).element_slow
    assert not only_trip(begin(), verdict(100, 20, "failed", slowed_by=["V"])).element_slow


@pytest.mark.parametrize(
    ("outcome", "kind", "decisions", "failed"),
    [
        ("success", "demand", [], False),
        ("failed", "demand", [], True),
        ("slow", "unclassified", [], True),
        ("failed", "test", [], False),
        ("failed", "test", [("demand", "")], True),
        ("failed", "test", [("manual", "")], False),
        ("failed", "demand", [("test", "")], True),
        ("failed", "demand", [("test", "Loop check")], False),
        ("failed", "demand", [("manual", "Hand switch")], True),
        ("failed", "demand", [("test", "Loop check"), ("manual", "Hand switch")], True),
        ("failed", "demand", [("test", "Loop check"), ("manual", "Hand switch"), ("test", "")], True),
        ("failed", "demand", [("manual", "Hand switch"), ("test", "Loop check")], False),
    ],
)
def test_only_a_reason_why_nothing_called_on_the_function_dismisses_a_failed_demand(
    outcome, kind, decisions, failed
):
    records = [reclassify(200 + n, *each) for n, each in enumerate(decisions)]
    trip = only_trip(*judged(outcome, kind), *records)
    assert trip.failed_demand is failed
    assert trip.kind == (decisions[-1][0] if decisions else kind)


def test_a_trip_is_dismissed_from_the_first_reclassification_that_has_a_reason():
    notes = {200: "", 300: "Loop check", 400: "Confirmed"}
    records = [reclassify(hours, "test", note) for hours, note in notes.items()]
    assert only_trip(*judged("failed"), *records).dismissed_at == seconds(300)


@pytest.mark.parametrize(
    ("records", "outcome", "kind"),
    [
        (OUTAGE, "success", "test"),
        (OUTAGE, "bypassed", "demand"),
        (OUTAGE, "failed", "demand"),
        (RECORDED_TEST, "bypassed", "test"),
        (RECORDED_TEST, "slow", "demand"),
    ],
)
def test_a_record_makes_a_trip_a_test_unless_it_went_too_badly(records, outcome, kind):
    trip = only_trip(*judged(outcome), *records)
    record = "outage" if records is OUTAGE else "recorded test"
    assert (trip.kind, trip.failed_demand) == (kind, kind == "demand")
    assert (trip.excused_by, trip.covered_by) == (record if kind == "test" else None, record)


def test_a_reclassification_overrides_a_recorded_test():
    assert only_trip(*judged("bypassed"), *RECORDED_TEST, reclassify(200, "manual")).failed_demand


def test_a_failed_test_in_an_outage_belongs_to_the_outage():
    assert only_trip(*judged("failed", "test"), *OUTAGE).excused_by == "outage"


@pytest.mark.parametrize(
    ("hours", "kind"), [(49, "demand"), (50, "test"), (150, "test"), (151, "demand"), (350, "test")]
)
def test_an_outage_covers_trips_from_its_start_to_its_end(hours, kind):
    later = (300, "outage", "F"), (400, "outage-end", "F")
    assert only_trip(*judged("success", hours=hours), *OUTAGE, *later).kind == kind


def test_a_trip_is_no_test_once_the_outage_that_made_it_one_has_gone():
    start = begin(kind="test", kind_without_outage="demand")
    assert only_trip(start).kind == "demand"
    assert only_trip(start, verdict(100, 20, "failed", "test")).failed_demand
    assert only_trip(start, verdict(100, 20, "failed", "test"), *OUTAGE).kind == "test"


@pytest.mark.parametrize("earlier", [0, 1, 2, 3])
def test_an_ignored_demand_with_no_record_fails_and_keeps_its_earlier_verdicts(earlier):
    rows = [begin(), *(verdict(100, 20 + n, "failed", elements=STUCK) for n in range(earlier))]
    rows.append(verdict(100, 30, "bypassed", ignored=True))
    trip = only_trip(*rows)
    assert [(each.id, each.value.outcome) for each in trip.verdicts] == [
        (event_id, "failed") for event_id in range(2, earlier + 3)
    ]
    assert only_trip(begin(), rows[-1], (90, "bypass", "A")).outcome == "bypassed"


@pytest.mark.parametrize(
    ("response_time", "failed_after", "later", "later_after", "tripped_after", "outcome"),
    [
        ("10s", 10, "success", 30, None, "success"),
        ("10s", 11, "success", 30, 1, "failed"),
        ("10s", 5, "slow", 30, 10, "slow"),
        ("10s", 5, "slow", 30, 11, "failed"),
        ("10s", 5, "slow", 10, None, "slow"),
        ("10s", 5, "slow", 11, None, "failed"),
        (None, 5, "success", 200, 120, "success"),
        (None, 5, "success", 200, 121, "failed"),
    ],
)
def test_an_old_failed_verdict_gives_way_only_if_the_plc_tripped_in_time(
    response_time, failed_after, later, later_after, tripped_after, outcome
):
    text = LOOP if response_time else LOOP.replace("    response_time: 10s\n", "")
    steps = [] if tripped_after is None else [(tripped_after, "F", "tripped")]
    verdicts = verdict(0, failed_after, "failed"), verdict(0, later_after, later, steps=steps)
    assert only_trip(begin(0), *verdicts, text=text).outcome == outcome


@pytest.mark.parametrize("details", [{"elements": STUCK}, {"response_limit_seconds": 10}])
def test_a_failed_verdict_stands_if_an_element_failed_or_it_holds_its_limits(details):
    verdicts = verdict(100, 5, "failed", **details), verdict(100, 8, "success")
    assert only_trip(begin(), *verdicts).outcome == "failed"


def test_only_the_next_verdict_can_show_that_a_failed_one_came_too_early():
    verdicts = verdict(100, 5, "failed"), verdict(100, 30, "slow"), verdict(100, 40, "success")
    assert only_trip(begin(), *verdicts).outcome == "failed"


def with_finals(final, pump=""):
    """The pump P is commanded and has no feedback. The relay R has no signals."""
    elements = f"  P: {{type: t, signals: {{commanded: {{coil: 8}}}}{pump}}}\n  R: {{type: t}}\nfunctions:"
    return LOOP.replace("functions:", elements).replace("final: V", f"final: {final}")


@pytest.mark.parametrize(
    ("text", "outcomes", "unproved"),
    [
        (with_finals("[V, P]"), {"V": "success", "P": "unverified"}, ("P",)),
        (with_finals("[V, P]"), {"V": "success", "P": "success"}, ()),
        (with_finals("[V, P, R]"), {"V": "success", "P": "success", "R": "unverified"}, ()),
        (with_finals("[V, P]", ", proved_by: V"), {"V": "slow", "P": "unverified"}, ()),
        (with_finals("[V, P]", ", proved_by: V"), {"V": "unverified", "P": "unverified"}, ("P",)),
        (with_finals("{vote: 1oo2, of: [V, P]}"), {"V": "success", "P": "unverified"}, ()),
        (with_finals("{vote: 1oo2, of: [V, P]}"), {"V": "failed", "P": "unverified"}, ("P",)),
    ],
    ids=["needed", "seen", "not commanded", "proved", "not proved", "not needed", "the other failed"],
)
def test_an_old_success_is_unverified_if_it_needed_an_element_with_no_feedback(text, outcomes, unproved):
    trip = only_trip(begin(), verdict(100, 5, "success", elements=outcomes), text=text)
    assert (trip.outcome, trip.unproved) == ("unverified" if unproved else "success", unproved)


@pytest.mark.parametrize(
    ("outcome", "details"), [("failed", {}), ("success", {"response_limit_seconds": 10})]
)
def test_missing_feedback_changes_no_other_verdict(outcome, details):
    judgement = verdict(100, 5, outcome, elements={"P": "unverified"}, **details)
    assert only_trip(begin(), judgement, text=with_finals("[V, P]")).outcome == outcome


def test_counts_include_the_trips_that_only_the_plc_counter_showed():
    rows = *judged("success"), *judged("success", hours=200), begin(300, count=3), verdict(300, 5, "success")
    first, latest = trip_counts(trips(*rows, begin(400), reclassify(500, "test")))
    assert (first, latest) == ({"demand": 5}, {"demand": 5, "test": 1})


@pytest.mark.parametrize(
    ("count", "mean", "chance"),
    [
        (0, 0, 1),
        (0, 2, 1),
        (1, 0, 0),
        (2, 0, 0),
        (1, 0.5, 1 - exp(-0.5)),
        (4, 2, 1 - exp(-2) * (1 + 2 + 2 + 4 / 3)),
    ],
)
def test_the_chance_of_so_many_trips_is_the_poisson_tail(count, mean, chance):
    assert poisson_tail(count, mean) == pytest.approx(chance)


@pytest.mark.parametrize(
    ("count", "design_per_hour", "too_many"),
    # The chance of two or more is 0.89 % at a mean of 0.14, and 1.02 % at 0.15.
    [(1, 1e-9, False), (2, 1.4e-3, True), (2, 1.5e-3, False), (9, None, False)],
)
def test_two_trips_or_more_are_too_many_below_a_chance_of_one_percent(count, design_per_hour, too_many):
    assert TripRate(count, 100, design_per_hour, 0).more_than_chance is too_many


def test_the_observed_rate_needs_some_observed_time():
    assert [TripRate(2, hours, None, 0).observed_per_hour for hours in (0, 0.5)] == [None, 4]


def test_rates_count_the_trips_and_the_armed_hours_of_the_whole_period():
    rows = [begin(hours) for hours in (199, 200, 300, 800, 801)] + [begin(400, "spurious")]
    outage = (600, "outage", "F"), (700, "outage-end", "F")
    changes = [(500, LOOP.replace("10s", "9s"))]
    view = view_at(1000, LOOP, *WATCHED, *rows, *outage, changes=changes)
    design = design_in(view)
    demands, spurious = trip_rates(view, design, trips_of(view, design), seconds(200), seconds(800))
    assert (demands.count, demands.hours, demands.last_at) == (3, 500, seconds(800))
    assert (spurious.count, spurious.last_at) == (1, seconds(400))
    assert trip_rates(view, design, [], seconds(200), seconds(800))[0].last_at is None
