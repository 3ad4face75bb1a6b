"""A record excuses a late valve only while it stands, and a failed stroke counts from its command."""

import random

import pytest

from tests.safety.cases import Case
from tests.safety.plants import generated_plant
from tests.safety.playing import Played
from tests.safety.stories import Demand, Outage, PartialStroke, PlcBypass, RecordedBypass, Story
from tests.safety.test_2_credit import judge_void

PAIR, SINGLE = (generated_plant(random.Random(seed)) for seed in (0, 1))  # 1oo2 valves; one valve


def stroke(seconds):
    return Demand(at=100, subject="SIF-A", strokes=(("XV-1", seconds),))


LATE_VALVES = {
    "slow": Story(SINGLE, (stroke(30),), 200),
    "stuck": Story(SINGLE, (stroke(None),), 200),
    "stuck and redundant": Story(PAIR, (stroke(None),), 200),
    "partial stroke": Story(PAIR, (PartialStroke(at=100, subject="XV-1", moves=False),), 200),
}


@pytest.mark.parametrize("subject", ["XV-1", "SIF-A"])
@pytest.mark.parametrize("name", LATE_VALVES)
def test_a_valve_is_blamed_once_the_bypass_is_ended_before_its_stroke(name, subject):
    mistake = RecordedBypass(
        at=98, subject=subject, voided=1000
    )  # no jumper is fitted, and no void comes in time
    with Played(LATE_VALVES[name].plus(mistake)) as played:
        assert not played.status(200)["elements"]["XV-1"]["failed"]
        assert {trip["outcome"] for trip in played.trips()} <= {"bypassed", "success"}
        played.record("bypass-end", subject, at=played.story.seconds(99))
        assert played.status(200)["elements"]["XV-1"]["failed"]
        assert "bypassed" not in {trip["outcome"] for trip in played.trips()}


@pytest.mark.parametrize("name", LATE_VALVES)
def test_a_voided_bypass_gives_back_what_it_excused(name):
    mistake = RecordedBypass(at=99, end=101, subject="XV-1", voided=1)
    assert list(judge_void(Case("void", LATE_VALVES[name], (), (mistake,), (200,)))) == ["voided"]


def ignored_and_then_answered(*more):
    plant = next(
        plant
        for plant in (generated_plant(random.Random(seed)) for seed in range(50))
        if plant.function("SIF-A").sensors.needed == 1 and len(plant.function("SIF-A").sensors.tags) == 2
    )
    demands = Demand(at=100, subject="SIF-A", ignored=True), Demand(at=150, subject="SIF-A")
    return Story(plant, demands, 200).plus(*more)


def on_second_sensor(kind, at, **more):
    return kind(at=at - 1, end=at + 1, subject="PT-A2", **more)


@pytest.mark.parametrize(
    ("bypasses", "cleared"),
    [
        ([on_second_sensor(RecordedBypass, 100, voided=1)], True),
        ([on_second_sensor(RecordedBypass, 100)], False),
        ([on_second_sensor(PlcBypass, 100), on_second_sensor(RecordedBypass, 150, voided=1)], False),
    ],
)
def test_a_sensor_whose_bypass_is_voided_has_voted(bypasses, cleared):
    """A good trip clears an ignored demand only if no other channel voted in it."""
    with Played(ignored_and_then_answered(*bypasses)) as played:
        assert (played.status(200)["functions"]["SIF-A"]["pfd"] < 1) == cleared


def test_a_voided_outage_gives_back_a_valve_that_stopped_part_way():
    mistake = Outage(at=99, end=101, subject="SIF-A", voided=1)
    assert list(judge_void(Case("void", Story(PAIR, (stroke(55),), 200), (), (mistake,), (200,)))) == [
        "voided"
    ]


def test_a_bypass_that_is_recorded_afterwards_excuses_no_failure():
    with Played(
        LATE_VALVES["stuck"].plus(RecordedBypass(at=99, subject="XV-1", late=5, voided=1000))
    ) as played:
        assert played.status(200)["elements"]["XV-1"]["failed"]


@pytest.mark.parametrize("seconds", [30, 55, None])
def test_a_failed_stroke_counts_from_its_command(seconds):
    with Played(Story(SINGLE, (stroke(seconds),), 200)) as played:
        achieved = played.report(100, 101)["functions"]["SIF-A"]["pfd_achieved"]
    assert achieved == pytest.approx(1 - 2 / 3600, abs=1.1 / 3600)  # the command follows the delay of 2 s
