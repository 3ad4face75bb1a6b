"""The one failure law, against decimal arithmetic; and its symbolic form, against the law."""

import random
from decimal import Decimal, localcontext

import numpy as np
import pytest

from siswatch.model.plant import Schedule
from siswatch.reliability.ageing import Ageing, times_of
from siswatch.reliability.failure_law import failure_probability
from siswatch.studies.trees.expressions import Evaluator
from siswatch.studies.trees.functions import symbolic_failure_law


@pytest.mark.parametrize("power", range(-22, 0))
@pytest.mark.parametrize("constant", [0.0, 3e-16, 2e-5])
def test_it_keeps_15_digits_however_small_the_probability(power, constant):
    rate, age_hours = 1.7 * 10.0**power, 876.5
    with localcontext(prec=60):
        exact = 1 - (-(Decimal(rate) * Decimal(age_hours) + Decimal(constant))).exp()
    assert failure_probability(rate, age_hours, constant) == pytest.approx(float(exact), rel=1e-15, abs=0)


def test_it_broadcasts_and_leaves_its_arguments_alone():
    rates, ages = np.array([[1.0], [2.0]]), np.log([[2.0, 4.0]])
    assert failure_probability(rates, ages) == pytest.approx(np.array([[1 / 2, 3 / 4], [3 / 4, 15 / 16]]))
    assert (rates.tolist(), np.exp(ages).round(9).tolist()) == ([[1], [2]], [[2, 4]])


def test_an_unknown_age_is_a_certain_failure():
    assert failure_probability(1e-9, np.inf) == 1


@pytest.mark.parametrize("seed", range(60))
def test_the_symbolic_form_is_the_same_law(seed):
    rng = random.Random(seed)
    rate, constant = rng.choice([0.0, 1e-12, 2.5e-8, 1e-6, 1e-4]), rng.choice([0.0, 1e-15, 8e-6])
    tests = {
        Schedule(rng.choice([730.0, 8760.0, 26280.0]), rng.choice([0.6, 0.95, 1.0]), first_hours=first)
        for first in rng.sample([None, 365.0, 4380.0], rng.randint(0, 3))
    }
    hours = np.array([rng.uniform(0, 87600) for _ in range(20)])
    ages = []
    for now in hours:
        ageing = Ageing.new(0.0)
        for at, coverage in sorted((at, test.coverage) for test in tests for at in times_of(test, now)):
            ageing = ageing.cleared(at, coverage)
        ages.append(now - ageing.effective_hours)
    symbolic = Evaluator({}, hours).value(symbolic_failure_law(rate, tests, constant))
    # Open-PSA has no expm1, so a product of several factors is right to 1e-15 and not to 15 digits.
    expected = failure_probability(rate, np.array(ages), constant)
    assert np.broadcast_to(symbolic, hours.shape) == pytest.approx(expected, rel=1e-12, abs=1e-15)
