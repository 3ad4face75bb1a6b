"""Noise does not change a verdict: one demand, fed as a step, a slow ramp and a noisy ramp."""

import math
import random

import pytest

from siswatch.model.events import codec
from tests.safety.demand_bench import CROSSING, POLL, Bench, Setup, ramp, step
from tests.safety.seeds import explained, seeds

SKEW = 2 * POLL + 1


def noisy_ramp(rng):
    """Each channel has noise of its own, which may carry it across the trip point for 3 s either side."""
    amplitude, drawn = rng.choice([0.2, 0.5, 0.9]), {}

    def shape(seconds, sensor):
        return ramp(seconds, sensor) + drawn.setdefault((seconds, sensor), rng.uniform(-amplitude, amplitude))

    return shape


def one_flicker(rng):
    """A step that first touches the trip point, and falls just short of it again."""
    back = CROSSING - rng.choice([1, 2, 4]) * POLL
    first = back - rng.choice([1, 2]) * POLL

    def shape(seconds, sensor):
        return step(seconds, sensor) if not first <= seconds < CROSSING else 0.1 if seconds < back else -0.1

    return shape


def is_another_demand(bench):
    """Whether the PLC sat through a whole run that its plant file says it should have answered.

    That is a late PLC and no noise, and its lateness rightly counts.
    """
    setup = bench.setup
    late = 0 < setup.plc_late < math.inf and setup.blocker is None
    return late and any(run >= setup.delay + SKEW for run in bench.runs[:-1])


@pytest.mark.parametrize("seed", seeds(quick=24, share=0.1))
def test_a_step_a_ramp_and_a_noisy_ramp_have_one_verdict(seed):
    rng = random.Random(f"noise {seed}")
    setup = Setup.chosen(rng)
    with explained(seed, setup):
        expected = setup.delay + setup.plc_late + min(setup.strokes)
        for shape in (step, ramp, noisy_ramp(rng), one_flicker(rng)):
            bench = Bench(setup, shape).run()
            if is_another_demand(bench):
                continue
            panel, name = bench.panel, shape.__qualname__
            assert (len(panel.of("trip")), panel.judged()) == (1, [("demand", setup.outcome)]), name
            told = [codec.encode(event)["outcome"] for event in panel.of("trip-verdict")]
            assert set(told) == {setup.outcome}, name
            (verdict,) = panel.verdicts()
            if setup.outcome in ("success", "slow"):
                error = abs(verdict["response_seconds"] - expected)
                assert error <= verdict["uncertainty_seconds"], name
                assert shape not in (step, ramp) or (error, verdict["uncertainty_seconds"]) == (0, POLL), name
            if shape is step:
                failures = bench.subjects("failure")
            assert bench.subjects("failure") == failures, name
