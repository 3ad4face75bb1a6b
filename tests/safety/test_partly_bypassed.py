"""With one valve of a 1oo2 bypassed, the function can still act. So the other valve decides the verdict."""

import random

import pytest

from tests.safety.plants import generated_plant
from tests.safety.playing import Played
from tests.safety.stories import Demand, PlcBypass, RecordedBypass, Repair, Story

PAIR = generated_plant(random.Random(0))  # 1oo2 valves


def story_with(bypass, seconds):
    demand = Demand(at=100, subject="SIF-A", strokes=(("XV-2", seconds),))
    return Story(PAIR, (bypass(at=99, end=101, subject="XV-1"), demand, Repair(at=150, subject="XV-2")), 200)


@pytest.mark.parametrize("bypass", [PlcBypass, RecordedBypass])
@pytest.mark.parametrize(("seconds", "outcome"), [(None, "failed"), (30, "slow")])
def test_a_test_of_the_bypassed_valve_does_not_excuse_the_other(bypass, seconds, outcome):
    story = story_with(bypass, seconds)
    with Played(story) as played:
        played.record("proof-test", "XV-1", result="pass", at=story.seconds(99), until=story.seconds(101))
        assert [(trip["kind"], trip["outcome"]) for trip in played.trips()] == [("demand", outcome)]
        assert played.report(0, 200)["functions"]["SIF-A"]["verdict"] == "failed-on-demand"


@pytest.mark.parametrize("bypass", [PlcBypass, RecordedBypass])
def test_the_stuck_valve_explains_the_failed_demand(bypass):
    with Played(story_with(bypass, None)) as played:
        states = [played.status(at)["functions"]["SIF-A"]["state"] for at in (100.5, 120)]
        assert states == ["defeated", "degraded"]
