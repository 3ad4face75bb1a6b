"""A function's verdict for a period. A has almost no failure rate, so its PFD is that of its bypasses and failures."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from siswatch.assessment.audit.demands import CountedTrip, rate_of, trips_in
from siswatch.assessment.audit.functions import function_audit
from siswatch.assessment.audit.hindsight import HiddenFailure
from siswatch.assessment.audit.period import AuditPeriod, service_stretches
from siswatch.history.trips import TripRate
from tests.support.audit import trip
from tests.support.in_memory import WATCHED, view_at
from tests.support.site import YEAR, seconds

PLANT = """
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
elements:
  PLC: {pfd: 0}
  A: {lambda_du: 1e-12, in_service: 2010-01-01, proof_test: 1y, signals: {bypassed: {coil: 1}}}
functions:
  F:
    target: {pfd: 1e-2}
    logic: PLC
    final: A
"""
EASED = PLANT.replace("1e-2", "0.9")
NO_TARGET = PLANT.replace("    target: {pfd: 1e-2}\n", "")
NO_RATE = PLANT.replace("{pfd: 1e-2}", "{pfh: 1e-6}\n    mode: high-demand")
HIGH_DEMAND = NO_RATE + "    demand_rate: 0.876/y\n"
CONTINUOUS = HIGH_DEMAND.replace("high-demand", "continuous")
UNDATED = PLANT.replace(" in_service: 2010-01-01,", "")


def audit(*rows, text=PLANT, start=1000, end=2000, changes=(), watched=WATCHED, assumption=None):
    view = view_at(3 * YEAR, text, *watched, *rows, changes=changes)
    period = AuditPeriod(seconds(start), seconds(end))
    elements = {"A": SimpleNamespace(assumption=assumption), "PLC": SimpleNamespace(assumption=None)}
    return function_audit(view, service_stretches(view, "F", period), period, elements, lambda _id: None)


def bypassed(start, end):
    return (start, "bypass-on", "A"), (end, "bypass-off", "A")


def outage(start, end):
    return (start, "outage", "F"), (end, "outage-end", "F")


def found_failed(at, since=None):
    data = {"result": "fail", "as_left": "pass", "coverage": 1.0}
    return at, "proof-test", "A", data | ({} if since is None else {"failed_since": seconds(since)})


def passed(at):
    return at, "proof-test", "A", {"result": "pass", "coverage": 1.0}


def test_each_verdict():
    assert audit().verdict == audit(*bypassed(1100, 1187)).verdict == "within-target"
    assert audit(*bypassed(1100, 1188)).verdict == "above-target"  # the year has room for 87.6 h
    assert (
        audit(*trip(1100, "demand", "success"), *trip(1200, "demand", "slow")).verdict == "failed-on-demand"
    )
    assert audit(text=NO_TARGET).verdict == "not-judged"
    assert audit(text=UNDATED).verdict == "unknown"
    assert audit(text=NO_TARGET.replace(" in_service: 2010-01-01,", "")).verdict == "unknown"


def test_a_trailing_figure_that_is_unknown_for_some_of_the_period_is_no_pass():
    assert audit(passed(500), text=UNDATED).verdict == "unknown"
    assert audit(passed(500), text=UNDATED, end=2 * YEAR).verdict == "unknown"
    changes = [(YEAR + 1000, UNDATED.replace("1e-2", "0.9"))]
    assert audit(passed(500), text=UNDATED, end=2 * YEAR, changes=changes).verdict == "unknown"


def test_each_doubt():
    assert audit(found_failed(1500)).doubts == ["hindsight"]
    assert audit(*trip(1100, "demand", "success"), *trip(1200, "demand", "unverified")).doubts == [
        "unverified-demand",
        "demand-rate",
    ]
    assert audit((1999.5, "source-down", "plc")).doubts == ["not-observed"]
    assert audit(assumption="tested on time").doubts == ["assumed-tests"]
    assert audit((1999, "outage", "F")).doubts == ["open-outage"]
    assert audit((1999, "outage", "F")).verdict == "within-as-known"
    assert audit((2000, "outage", "F")).doubts == audit(found_failed(1500, 1499)).doubts == []


@pytest.mark.parametrize(
    ("rate", "count", "doubts"),
    # In a year at 1/y, the Poisson chance of 4 or more is 0.019, and of 5 or more 0.0037.
    [("", 4, []), ("", 5, ["demand-rate"]), ("1/y", 5, ["demand-rate"]), ("0.1/y", 2, ["demand-rate"])],
)
def test_more_demands_than_the_design_assumes_are_a_doubt(rate, count, doubts):
    rows = [row for n in range(count) for row in trip(1100 + n, "demand", "success")]
    text = PLANT + f"    demand_rate: {rate}\n" * bool(rate)
    assert audit(*rows, text=text, end=1000 + YEAR).doubts == doubts
    assert audit(*rows, text=text, end=1000 + YEAR, changes=[(1050, EASED)]).demands.more_than_chance == (
        count > 4
    )


def test_easing_a_target_excuses_nothing_that_came_before():
    found = audit(*bypassed(1100, 1200), changes=[(1500, EASED)])
    assert [(part.hours, part.above_target) for part in found.parts] == [(500, True), (500, False)]
    assert (found.verdict, found.design.function.pfd_limit) == ("above-target", 0.9)
    assert audit().design.function.pfd_limit == 0.01


def test_a_change_that_leaves_the_terms_alone_starts_no_new_part():
    found = audit(changes=[(1500, PLANT + "    max_bypass: 8h\n")])
    assert (len(found.stretches), [part.hours for part in found.parts]) == (2, [1000])
    assert len(audit(text=HIGH_DEMAND, changes=[(1500, HIGH_DEMAND.replace("0.876", "0.9"))]).parts) == 2


def test_an_open_outage_in_a_later_part_is_a_doubt():
    assert audit((1999, "outage", "F"), changes=[(1500, EASED)]).doubts == ["open-outage"]


def test_the_parts_are_weighted_by_their_hours():
    changes = [(1250, EASED.replace("PLC: {pfd: 0}", "PLC: {pfd: 0.1}"))]
    found = audit(*bypassed(1100, 1200), (1700, "source-down", "plc"), changes=changes)
    assert found.design_pfd_avg == approx(0.075, rel=1e-6)
    assert found.achieved.pfd_avg == approx(0.175, rel=1e-6)
    assert found.achieved.observed_share == approx(0.7)
    assert found.window_pfd_avg == approx((100 + 75) / YEAR, rel=1e-5)
    assert found.peak_figure("pfd") == approx((100 + 75) / YEAR, rel=1e-5)
    assert found.peak_figure("pfh") is None


def test_one_unknown_part_makes_the_average_unknown():
    assert audit(text=UNDATED, changes=[(1500, EASED)]).parts[1].achieved.pfd_avg is not None
    found = audit(passed(1500), text=UNDATED, changes=[(1500, UNDATED.replace("1e-2", "0.9"))])
    assert found.achieved.pfd_avg is None


@pytest.mark.parametrize(
    ("rows", "above"),
    [
        (bypassed(1100, 1101), True),
        (bypassed(999, 1001), True),
        (bypassed(999, 1000), False),
        (bypassed(2000, 2001), False),
        ((*bypassed(1100, 1101), *outage(1099, 1101)), False),
        ((*bypassed(1100, 1102), *outage(1099, 1101)), True),
    ],
)
def test_a_continuous_function_may_be_disabled_only_in_an_outage(rows, above):
    assert audit(*rows, text=CONTINUOUS).above_target == above
    assert not audit(*rows, text=HIGH_DEMAND).above_target


def test_a_continuous_function_with_no_target_is_not_judged():
    assert audit(*bypassed(1100, 1101), text=NO_TARGET + "    mode: continuous\n").verdict == "not-judged"


def test_bypass_hours_with_and_without_a_hazard():
    found = audit(*bypassed(1100, 1110), *outage(1090, 1104), *bypassed(1200, 1201))
    assert (found.hours_of("bypass"), found.hours_of("bypass", with_hazard=True)) == (11, 7)


def test_a_failure_counts_once_and_in_its_own_period():
    left_failed = [(at, "proof-test", "A", {"result": "fail", "coverage": 1.0}) for at in (1100, 1200, 1300)]
    assert audit(found_failed(999), *left_failed).dangerous_failures == 1


def test_a_function_has_ended_once_it_is_retired():
    assert audit().ended is None
    assert audit(text=PLANT + "    retired: 2012-12-31\n").ended == seconds(3 * YEAR)


def counted(kind="demand", outcome="failed", times=1, at=0.0, **more):
    plain = {"failed_demand": False, "reclassified_by": (), "excused_by": None}
    kinds = {"kind": kind, "observed_kind": kind, "first_kind": kind}
    return CountedTrip(
        SimpleNamespace(at=at, outcome=outcome, is_record=False, **plain | kinds | more), times
    )


@pytest.mark.parametrize(
    ("one", "meaning"),
    [
        (counted(outcome="success"), None),
        (counted(outcome=None), "unverified_demand"),
        (counted("unclassified", "unverified"), "unverified_demand"),
        (counted("spurious", "unverified"), None),
        (counted(failed_demand=True, reclassified_by=(1,)), "failed_demand"),
        (counted("test", observed_kind="demand", reclassified_by=(1,)), "excused_failed_demand"),
        (counted("test", "bypassed", first_kind="demand", excused_by="outage"), "excused_failed_demand"),
        (counted("test", "success", first_kind="demand", excused_by="outage"), None),
        (counted("manual", first_kind="demand"), "other_failed_trip"),
        (counted("test", "slow", reclassified_by=(1,)), "other_failed_trip"),
        (counted("manual", "bypassed"), "other_failed_trip"),
        (counted("test", "bypassed"), None),
    ],
)
def test_what_a_trip_means_for_the_period(one, meaning):
    meanings = ("unverified_demand", "failed_demand", "excused_failed_demand", "other_failed_trip")
    assert [each for each in meanings if getattr(one, f"is_{each}")] == ([meaning] if meaning else [])


@pytest.mark.parametrize(("to_now", "expected"), [(False, [1000, 1500]), (True, [1000, 1500, 2000])])
def test_a_trip_at_a_boundary_counts_once(to_now, expected):
    rows = [row for at in (999, 1000, 1500, 2000, 2001) for row in trip(at, "demand", "success")]
    view = view_at(YEAR, PLANT, *rows, changes=[(1500, EASED), (2000, PLANT)])
    found = trips_in(view, "F", AuditPeriod(seconds(1000), seconds(2000), to_now))
    assert [(each.trip.at, each.times) for each in found] == [(seconds(at), 1) for at in expected]


@pytest.mark.parametrize(("data", "times"), [({}, 1), ({"count": 3}, 3)])
def test_a_jump_in_the_counter_is_several_trips(data, times):
    _, *rest = trip(10, "demand", "success")
    view = view_at(YEAR, PLANT, (10, "trip", "F", {"kind": "demand", **data}), *rest)
    [found] = trips_in(view, "F", AuditPeriod(seconds(0), seconds(20)))
    assert found.times == times


def test_a_rate_counts_the_trips_of_its_kinds():
    trips = [counted(at=1.0, times=2), counted(at=2.0), counted(at=3.0), counted("spurious", at=4.0)]
    exposure = TripRate(0, 10.0, 0.5, None, 0.5)
    assert rate_of(trips, ["demand"], [exposure]) == replace(exposure, count=4, last_at=3.0)
    assert rate_of([], ["demand"], [exposure]) == exposure


@pytest.mark.parametrize(
    ("exposures", "design"),
    [
        ([(0.125, 1.0), (0.375, 5.0), (0, None)], 4.0),
        ([(10, None), (10, 5.0)], None),
        ([(0, 1.0), (0, 2.0), (0, 3.0)], 3.0),
    ],
)
def test_the_design_rate_is_weighted_by_the_hours_observed(exposures, design):
    assert rate_of([], ["demand"], [TripRate(0, *each, None) for each in exposures]).design_per_hour == design


def test_the_probability_of_a_hidden_failure_rises_evenly_unless_its_date_is_known():
    hidden, times = HiddenFailure("A", 1, 100.0, 200.0, False, 200.0), np.array([99.0, 100, 125, 200])
    assert hidden.probability(times).tolist() == [0, 0, 0.25, 0]
    assert hidden._replace(certain=True).probability(times).tolist() == [0, 1, 1, 0]
    assert hidden._replace(certain=True).marks == [100, 200]
    assert sorted(hidden.marks)[-3:] == [106.25, 125, 200]


@pytest.mark.parametrize(
    ("rows", "mean", "above"),
    [
        ([found_failed(1500, 1491)], 0.009, False),
        ([found_failed(1500, 1489)], 0.011, True),  # the period's mean misses, though the year's does not
        ([passed(1200), found_failed(1600)], 0.2, True),
        ([found_failed(4000)], 0.375, True),
        ([found_failed(1000, 900)], 0, True),  # the trailing figure misses
        ([found_failed(1100, 1099), found_failed(1200, 1198)], 0.003, False),
    ],
)
def test_the_hindsight_average(rows, mean, above):
    assert audit(*rows).hindsight[:2] == (approx(mean, abs=1e-7), above)


@pytest.mark.parametrize("judged_at", [1601, 1700])
@pytest.mark.parametrize(("passed_at", "rising_hours"), [(1200, 400), (1600, 0)])
def test_a_later_verdict_on_a_stroke_does_not_lower_the_hindsight_average(judged_at, passed_at, rising_hours):
    stuck = judged_at, "failure", "A", {"partial": False, "commanded_at": seconds(1600)}
    mean = audit(passed(passed_at), stuck).hindsight.pfd_avg
    assert mean == approx((rising_hours / 2 + 400) / 1000, abs=1e-7)


@pytest.mark.parametrize("row", [found_failed(999), found_failed(2100, 2000), found_failed(1500, 1500)])
def test_a_failure_that_was_not_hidden_in_the_period_gives_no_hindsight(row):
    assert audit(row).hindsight is None


def test_a_failure_with_no_earlier_test_counts_as_certain_and_gives_no_average():
    found = audit(found_failed(1500), text=UNDATED).hindsight
    assert (found.pfd_avg, found.failures[0][2:]) == (None, (-math.inf, seconds(1500), True, seconds(1500)))
    assert audit(passed(1000), found_failed(1500), text=UNDATED).hindsight.pfd_avg == approx(0.25)


def test_hindsight_holds_each_part_to_its_own_target():
    found = audit(found_failed(1200, 1100), changes=[(1250, EASED)]).hindsight
    assert found[:2] == (approx(0.1, abs=1e-7), True)
    assert not audit(found_failed(1200, 1100), text=NO_TARGET).hindsight.above_target


def test_hindsight_holds_a_high_demand_function_to_its_pfh():
    # Each hour of failure adds 1e-4 / 8760 to the PFH.
    assert not audit(found_failed(1500, 1413), text=HIGH_DEMAND).hindsight.above_target
    assert audit(found_failed(1500, 1412), text=HIGH_DEMAND).hindsight.above_target
    assert audit(found_failed(1500, 1499), text=NO_RATE).hindsight.above_target
