"""A scenario's frequency and verdict. The figures are powers of two, so a tie with the limit is exact."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from siswatch.assessment.alarms.catalogue import Occurrence
from siswatch.assessment.scenarios.frequency import LayerStatus, ScenarioStatus, scenario_status
from siswatch.assessment.scenarios.layers import LayerOutage
from siswatch.assessment.scenarios.overlaps import NO_PERIODS
from siswatch.model.scenarios import Cause, Layer, Scenario
from tests.support.in_memory import standing_at
from tests.support.loop import LOOP
from tests.support.site import YEAR, seconds

OUT = (Occurrence("out", 5.0),)
NOW = 3 * YEAR
F, BUND = Layer("F"), Layer("Bund", 0.25)


def layer(pfd=0.125, worst=0.125, achieved=0.125, impairments=(), name="F"):
    return LayerStatus(name, pfd, worst, achieved, impairments)


def status(*statuses, limit=0.5, idle=False, overlap=0.0, **more):
    """Each layer has a cause of its own, which occurs twice a year."""
    layers = {Layer(each.name): each for each in statuses}
    causes = tuple(Cause("Level control fails", 2.0, (each,)) for each in layers)
    return ScenarioStatus(Scenario("Overfill", "", limit, causes, **more), layers, idle, overlap)


def test_the_frequency_is_the_sum_over_the_causes():
    found = status(layer(0.125, 0.5, 0.25), layer(0.25, 1.0, 0.125, name="G"))
    assert (found.per_year, found.per_year_worst, found.per_year_achieved) == (0.75, 3.0, 0.75)


def test_an_unknown_cause_hides_the_frequency_but_not_a_breach_by_the_others():
    unknown = layer(None, None, None, name="G")
    found = status(layer(achieved=0.5), unknown)
    assert (found.per_year, found.per_year_achieved, found.least_per_year_achieved) == (None, None, 1.0)
    assert found.verdict == "intolerable"
    assert status(unknown).least_per_year_achieved == 0


@pytest.mark.parametrize(
    ("one", "verdict", "verdict_in_an_outage"),
    [
        (layer(achieved=0.25), "tolerable", "tolerable"),
        (layer(achieved=0.26), "intolerable", "intolerable"),
        (layer(0.5, 0.5), "tolerable", "tolerable"),  # the peak before a test
        (layer(0.25, 0.25, impairments=OUT), "tolerable", "tolerable"),
        (layer(0.26, 0.26, impairments=OUT), "intolerable", "tolerable"),
        (layer(0.125, 1.0, impairments=OUT), "not-verified", "tolerable"),
        (layer(None, 0.125, impairments=OUT), "not-verified", "not-verified"),
        (layer(None, 1.0, impairments=OUT), "intolerable", "not-verified"),
        (layer(None, None, impairments=OUT), "intolerable", "not-verified"),
        (layer(achieved=None), "not-verified", "not-verified"),
        (layer(worst=0.25), "tolerable", "tolerable"),
        (layer(worst=0.26), "not-verified", "tolerable"),
        (layer(worst=None), "not-verified", "tolerable"),
    ],
)
def test_the_verdict(one, verdict, verdict_in_an_outage):
    sound = layer(0.0, 0.0, 0.0, name="G")
    assert status(one, sound).verdict == verdict
    assert status(one, sound, idle=True).verdict == verdict_in_an_outage


@pytest.mark.parametrize(
    ("achieved", "overlap", "doubts"), [(0.125, 0.25, 0), (0.125, 0.26, 1), (0.25, 0.01, 1), (0.26, 0.01, 0)]
)
def test_overlapping_impairments_are_a_doubt_where_they_would_decide(achieved, overlap, doubts):
    assert len(status(layer(achieved=achieved), overlap=overlap).not_verified) == doubts


def test_a_doubt_from_the_study_stays():
    assert status(layer(), not_verified=("Its layers share a valve.",)).verdict == "not-verified"


def test_a_layer_is_impaired_from_its_first_impairment():
    assert layer(impairments=(Occurrence("bypassed", 9.0), *OUT)).impaired_since == 5.0


def function(*rows, text=LOOP, periods=NO_PERIODS):
    """With a trailing window of two years."""
    return SimpleNamespace(
        at=seconds(NOW),
        condition=standing_at(NOW, text, *rows),
        pfd=0.125,
        pfd_worst=0.5,
        pfd_achieved=0.25,
        budget=SimpleNamespace(design=SimpleNamespace(window_hours=2 * YEAR), impaired_periods=periods),
    )


def guarded(layers, outage=None, **functions):
    scenario = Scenario("Overfill", "", 0.5, (Cause("Level control fails", 4.0, layers),))
    return scenario_status(scenario, functions, {BUND: outage} if outage else {})


def figures(found, of):
    return found.layers[of][1:4]


def test_a_function_that_is_not_in_service_earns_no_credit():
    planned = function(text=LOOP.replace("  F:\n", "  F:\n    in_service: 2020-01-01\n"))
    assert figures(guarded((F,)), F) == figures(guarded((F,), F=planned), F) == (1, 1, 1)
    assert figures(guarded((F,), F=function()), F) == (0.125, 0.5, 0.25)


def test_a_fixed_layer_earns_no_credit_while_it_is_out_of_service():
    assert figures(guarded((BUND,)), BUND) == (0.25, 0.25, 0.25)
    assert figures(guarded((BUND,), LayerOutage(OUT, 0.5)), BUND) == (1, 1, 0.625)
    assert figures(guarded((BUND,), LayerOutage(unknown=True)), BUND) == (0.25, 1, 0.25)


def test_a_startup_override_excuses_no_other_impairment():
    text = LOOP.replace("  F:\n", "  F:\n    max_startup_override: 2h\n")
    starting, bypassed = (NOW - 1, "override-on", "F"), (NOW - 1, "bypass-on", "A")
    assert guarded((F,), F=function(starting, text=text)).layers[F].only_overridden
    assert not guarded((F,), F=function(starting, bypassed, text=text)).layers[F].only_overridden


def test_a_scenario_is_idle_only_while_every_function_is_in_an_outage():
    stopped, both = function((NOW - 1, "outage", "F", {"until": seconds(NOW + 1)})), (F, Layer("G"), BUND)
    assert guarded(both, F=stopped, G=stopped).idle
    assert not guarded(both, F=stopped, G=function()).idle
    assert not guarded((BUND,)).idle
    assert not guarded((BUND,), Bund=stopped).idle


def out_for_100_hours(start):
    return seconds(start), seconds(start + 100)


def test_the_cost_of_layers_that_were_out_together():
    span = out_for_100_hours(NOW - 500)
    impaired, lost = function(periods=np.array([(*span, 1.0)])), LayerOutage(lost=(span,))
    assert guarded((F, BUND), lost, F=impaired).overlap_per_year == approx(4 * 100 / YEAR)
    assert guarded((F, BUND), lost, F=function()).overlap_per_year == 0

    three = (F, Layer("G"), BUND)
    for outage in (None, LayerOutage()):
        found = guarded(three, outage, F=impaired, G=impaired)
        assert found.overlap_per_year == approx(4 * 0.25 * 100 / (2 * YEAR))


def test_an_overlap_counts_as_far_as_it_is_in_the_trailing_window():
    impaired = function(periods=np.array([(*out_for_100_hours(YEAR - 70), 1.0)]))
    assert guarded((F, Layer("G")), F=impaired, G=impaired).overlap_per_year == approx(4 * 30 / (2 * YEAR))
