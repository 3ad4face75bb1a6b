"""Rule 1 for scenarios whose layers share equipment."""

import pytest

from siswatch.application.live.bow_tie import live_barriers
from siswatch.model.failure_logic import Failures, Leaf
from siswatch.model.scenarios import Cause, Layer, Scenario
from tests.safety.cases import hold, require
from tests.safety.playing import Played
from tests.safety.seeds import batches
from tests.safety.test_1_worse_news import really_safer
from tests.safety.worsening import WORSENINGS

FIGURES = ("per_year", "per_year_worst", "per_year_achieved")


def scenarios_of(plant):
    """Every function, an alarm on a sensor, a tree, a layer that needs others, and a cause with equipment."""
    sensor, valve = plant.tags("sensor")[0], plant.tags("valve")[0]
    functions = tuple(Layer(each.name) for each in plant.functions)
    tree = Layer("tree", 0.01, tree=Failures(2, (Leaf("element", sensor), Leaf("element", valve))))
    causes = (
        Cause("one", 0.1, (*functions, Layer("alarm", 0.1, (sensor,)))),
        Cause("two", 0.1, (functions[0], tree)),
    )
    needs = Layer("deluge", 0.1, (sensor, valve), (plant.functions[0].name,), needed_layers=("alarm",))
    causes += (Cause("three", 0.01, (needs, functions[-1]), (plant.tags("sensor")[-1],)),)
    return (Scenario("S", "", 1e-4, causes),)


def barriers_of(played, at):
    snapshot = played.snapshot(at)
    causes = live_barriers(snapshot, snapshot.studied).of(snapshot.scenarios["S"])
    return [barrier for cause in causes for barrier in cause.barriers]


def judge(case):
    scenarios = scenarios_of(case.story.plant)
    with (
        Played(case.story, scenarios=scenarios) as base,
        Played(case.changed, scenarios=scenarios) as worse,
    ):
        for at in () if really_safer(case) else case.looks:
            before, after = (each.status(at)["scenarios"]["S"] for each in (base, worse))
            for key in (key for key in FIGURES if None not in (before[key], after[key])):
                require(after[key] >= before[key] * (1 - 1e-6), f"{key} falls", (at, before, after))
                yield from [key] if after[key] > before[key] * (1 + 1e-6) else []
            for was, now in zip(barriers_of(base, at), barriers_of(worse, at), strict=True):
                is_healed = was.states != now.states == ("available",)
                require(not is_healed, "a barrier looks healthy again", (at, was, now))
                require(was.is_left is not False or now.is_left is False, "a barrier returns", (at, was, now))
            is_kinder = before["verdict"] != "tolerable" and after["verdict"] == "tolerable"
            require(not is_kinder, "the verdict improves", (at, before, after))


@pytest.mark.parametrize("batch", batches(12, share=0.1), ids=str)
def test_worse_news_never_lowers_a_scenarios_frequency(batch):
    hold(WORSENINGS, judge, batch, FIGURES)
