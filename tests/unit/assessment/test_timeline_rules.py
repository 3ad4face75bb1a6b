"""PFD(t) as it is plotted and averaged, against 1 - exp(-rate * age)."""

import numpy as np
import pytest
from pytest import approx

from siswatch.assessment.figures.timeline import plot_points
from tests.support.in_memory import view_at
from tests.support.loop import q
from tests.support.site import YEAR, seconds
from tests.support.snapshots import core_with, snapshot_at

PLANT = """
types: {t: {lambda_du: 1e-7, in_service: 2010-01-01, proof_test: 1y}}
elements: {A: {type: t}, B: {type: t, in_service: 2011-01-01}}
functions: {F: {in_service: 2010-01-01, sensors: A}}
"""
LATE_ELEMENT = PLANT.replace("sensors: A", "sensors: B")
DESIGN = 1e-7 * YEAR / 2


def plot(start, end, *rows, text=PLANT):
    """Hours, and PFD with NaN where there is none."""
    points = plot_points(view_at(end, text, *rows), "F", seconds(start), seconds(end), about=20)
    times, values = np.array(points, dtype=float).T
    return (times - seconds(0)) / 3600, values


def achieved(hours, *rows, text=PLANT):
    return snapshot_at(hours, text, *rows).function("F").achieved


def test_the_plot_follows_the_age_from_end_to_end():
    hours, values = plot(1000, 3000)
    assert (hours[0], hours[-1], len(hours)) == (1000, 3000, approx(20, abs=3))
    assert list(hours) == sorted(hours)
    assert values == approx([q(each) for each in hours])


def test_the_plot_shows_both_ends_of_a_short_bypass_even_in_an_outage():
    hours, values = plot(0, 3000, (50, "outage", "F"), (100, "bypass", "A"), (101, "bypass-end", "A"))
    assert list(hours[values == 1]) == [100, 101]


def test_the_plot_has_no_value_before_service_or_with_an_unknown_age():
    hours, values = plot(0, 2 * YEAR, text=LATE_ELEMENT)
    assert np.isnan(values[hours < YEAR]).all()
    assert not np.isnan(values[hours > YEAR]).any()
    undated = PLANT.replace(" in_service: 2010-01-01, proof", " proof").replace(
        "sensors: A", "sensors: [A, B]"
    )
    assert np.isnan(plot(YEAR, 2 * YEAR, text=undated)[1]).all()


def test_time_before_service_or_before_the_newest_element_counts_at_design_pfdavg():
    # Half a year at the design figure, and half a year at a mean age of a quarter of a year.
    assert achieved(YEAR / 2).pfd_avg == approx(0.75 * DESIGN, rel=1e-3)
    assert achieved(1.5 * YEAR, text=LATE_ELEMENT).pfd_avg == approx(0.75 * DESIGN, rel=1e-3)


def test_a_late_test_is_charged_apart_and_an_outage_does_not_excuse_it():
    causes = achieved(2 * YEAR, (10, "outage", "F")).causes
    assert (causes["design"], causes["late_tests"]) == approx((DESIGN, 2 * DESIGN), rel=5e-3)
    assert sum(causes.values()) == approx(3 * DESIGN, rel=5e-3)


def test_the_hours_before_a_function_enters_service_do_not_count_its_elements_age():
    later = PLANT.replace("F: {in_service: 2010", "F: {in_service: 2011")
    assert achieved(1.5 * YEAR, text=later).pfd_avg == approx((0.5 + 1.25) * DESIGN, rel=2e-3)


def test_the_plot_has_each_test_and_each_plant_file():
    test = 1000, "proof-test", "A", {"result": "pass", "coverage": 1.0}
    view = view_at(3000, PLANT, test, changes=[(2000, PLANT.replace("1e-7", "2e-7"))])
    points = plot_points(view, "F", seconds(500), seconds(3000), about=1)
    assert [(at - seconds(0)) / 3600 for at, _ in points] == [500, 1000, 1000, 2000, 2000, 3000]
    assert [pfd for _, pfd in points] == approx([q(500), q(1000), 0, q(1000), q(2000), q(4000)])


@pytest.mark.parametrize(("rows", "hours"), [([], 876), ([(YEAR - 438, "outage", "F")], 438)])
def test_a_failure_is_charged_as_one_except_in_an_outage(rows, hours):
    causes = achieved(YEAR, (YEAR - 876, "failure", "A"), *rows).causes
    assert (causes["failures"], causes["faults"]) == approx((hours / YEAR, 0), rel=2e-3)


def test_a_failure_that_is_dated_ahead_counts_once_its_time_comes():
    core = core_with(PLANT, (200, "failure", "A"))
    assert [core.snapshot(seconds(hours)).function("F").pfd for hours in (100, 300)] == approx([q(100), 1])


PAIR = """
types: {t: {lambda_du: 1e-7, in_service: 2010-01-01, proof_test: 1y}}
elements: {A: {type: t}, B: {type: t}}
common_cause: {g: {members: [A, B], beta: 10%}}
functions: {F: {sensors: {vote: 1oo2, of: [A, B], on_bypass: drop, on_unarmed: no-vote}}}
"""


def test_a_retest_after_a_repair_makes_that_element_younger():
    rows = (100, "failure", "A"), (1000, "repair", "A", {"coverage": 1.0})
    assert snapshot_at(1500, PLANT, *rows).function("F").pfd == approx(q(500))


def test_after_one_member_fails_the_common_cause_is_charged_at_beta():
    assert achieved(YEAR, (YEAR / 2, "failure", "A"), text=PAIR).pfd_avg == approx(0.1 / 2, rel=0.01)


def test_a_channel_under_a_recorded_bypass_never_leaves_the_vote():
    text = PAIR.replace("1oo2", "2oo2")
    assert achieved(YEAR, (YEAR / 2, "bypass", "A"), text=text).pfd_avg == approx(0.5, rel=0.01)


def test_the_retest_of_one_repaired_member_does_not_make_the_common_cause_younger():
    passed = 200, "proof-test", "B", {"result": "pass", "coverage": 1.0}
    rows = (100, "failure", "A"), passed, (1000, "repair", "A", {"coverage": 1.0})
    assert snapshot_at(1500, PAIR, *rows).function("F").pfd == approx(0.1 * q(1300), rel=1e-3)
