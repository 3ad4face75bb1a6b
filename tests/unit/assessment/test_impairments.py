"""Channels that are not armed, signals that are lost, and the live figure against the average."""

import random

import numpy as np
import pytest

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.figures.condition import condition_of
from siswatch.assessment.figures.timeline import SHOWN, stretches_of
from siswatch.history.view import View
from tests.support.loop import LOOP, alarm, q, verdict, watched
from tests.support.site import YEAR, seconds, stamp, when


def voted(vote="2oo3", rules=""):
    channels = "".join(
        f"  {tag}: {{type: t, signals: {{value: {{holding: {n}}}, armed: {{coil: {n}}}, fault: {{coil: {n + 1}}}}}}}\n"
        for tag, n in (("B", 20), ("C", 30))
    )
    text = LOOP.replace("  PLC:", f"{channels}  PLC:")
    return text.replace("{of: [A], ", f"{{vote: {vote}, of: [A, B, C], {rules}")


def with_valve(sensors, hours):
    return 1 - (1 - sensors) * (1 - q(hours))


def test_the_only_sensor_is_not_armed(site):
    plant = watched(site)
    plant.observe((1000, "unarmed-on", "A"), (1100, "unarmed-off", "A"))
    figures = plant.function(1050)
    assert (figures["state"], figures["pfd"], figures["votes"][0]["left"]) == ("defeated", 1, "defeated")
    defeated = alarm(plant, 1050, "function_defeated")
    assert (defeated["since"], defeated["cause"]) == (stamp(1000), "the SIF is disabled: A not armed")
    cost = plant.function(1200)["pfd_achieved_by_cause"]["bypasses"]
    assert cost == pytest.approx(100 * (1 - q(2 * 1050)) / YEAR, rel=1e-6)


Q = q(2000)


@pytest.mark.parametrize(
    ("rules", "state", "left", "sensors"),
    [
        ("", "degraded", "2oo2", 1 - (1 - Q) ** 2),
        ("on_bypass: drop, ", "degraded", "1oo2", Q**2),
        ("on_bypass: drop, on_unarmed: no-vote, ", "degraded", "2oo2", 1 - (1 - Q) ** 2),
        ("on_unarmed: trip, ", "degraded", "1oo2", Q**2),
        ("on_unarmed: no-hazard, ", "normal", "2oo3", 3 * Q**2 - 2 * Q**3),
    ],
)
def test_a_channel_that_is_not_armed_follows_its_vote(site, rules, state, left, sensors):
    plant = watched(site, voted(rules=rules))
    plant.observe((1000, "unarmed-on", "A"))
    figures = plant.function(2000)
    assert (figures["state"], figures["votes"][0]["left"]) == (state, left)
    assert figures["pfd"] == pytest.approx(with_valve(sensors, 2000), rel=1e-9)


def test_no_hazard_hides_neither_a_fault_nor_a_failure(site):
    plant = watched(site, voted(rules="on_unarmed: no-hazard, "))
    plant.observe((1000, "unarmed-on", "A"), (1000, "fault-on", "A"), (1000, "unarmed-on", "B"))
    assert plant.function(2000)["pfd"] == pytest.approx(with_valve(1 - (1 - Q) ** 2, 2000), rel=1e-9)
    assert "B is not armed, and its vote says" in plant.run("status", "--why", "F", "--at", when(2000)).out
    plant.record("proof-test", "B", 2100, "--result", "fail")
    figures = plant.function(2200)
    assert (figures["pfd"], figures["votes"][0]["left"]) == (1, "defeated")


def test_an_unknown_armed_signal_counts_at_its_worst(site):
    plant = watched(site, voted())
    plant.observe((1000, "unarmed-unknown", "A"))
    figures = plant.function(2000)
    assert (figures["state"], figures["unknown"]) == ("unknown", [{"subject": "A", "flag": "unarmed"}])
    assert figures["pfd"] == pytest.approx(with_valve(3 * Q**2 - 2 * Q**3, 2000), rel=1e-9)
    assert figures["pfd_worst"] == pytest.approx(with_valve(1 - (1 - Q) ** 2, 2000), rel=1e-9)
    assert figures["observed_share"] == pytest.approx(1000 / YEAR)


def test_a_channel_left_unarmed_counts_from_the_start_up(site):
    plant = watched(site)
    plant.observe((1000, "unarmed-on", "F"), (1000, "unarmed-on", "A"), (1100, "unarmed-off", "F"))
    during = plant.function(1050)
    assert (during["state"], during["pfd"]) == ("outage", pytest.approx(q(2 * 1050)))
    assert alarm(plant, 1110, "left_at_startup")["cause"].endswith("A not armed")
    assert plant.function(1110)["pfd_achieved_by_cause"]["bypasses"] == pytest.approx(10 / YEAR, rel=1e-3)


def test_a_function_whose_armed_signal_is_unknown_is_armed_and_not_normal(site):
    plant = watched(site)
    plant.observe((1000, "unarmed-on", "F"), (1100, "unarmed-unknown", "F"))
    figures = plant.function(1200)
    assert (figures["state"], figures["pfd_worst"]) == ("unknown", pytest.approx(q(2 * 1200)))


@pytest.mark.parametrize(
    "event", [("unreadable-on", "V"), ("unreadable-on", "plc", {"detail": "X value, V at_safe"})]
)
def test_a_lost_position_or_value_is_never_normal(site, event):
    plant = watched(site)
    plant.observe((1000, *event))
    figures = plant.function(1100)
    assert (figures["state"], figures["unknown"]) == ("unknown", [{"subject": "V", "flag": "unreadable"}])


def test_function_defeated_is_dated_from_the_start_of_this_occurrence(site):
    plant = watched(site, voted())
    plant.observe(
        *((100, "bypass-on", "A"), (110, "fault-on", "B"), (120, "fault-off", "B")),
        *((130, "fault-on", "C"), (140, "unarmed-on", "B"), (150, "bypass-off", "A")),
    )
    assert alarm(plant, 125, "function_defeated") is None
    assert {alarm(plant, hours, "function_defeated")["since"] for hours in (135, 145, 155)} == {stamp(130)}


def test_a_start_up_override_within_its_own_limit_raises_no_critical_alarm(site):
    plant = watched(site, "max_startup_override: 30min\n" + LOOP)
    plant.observe((100, "override-on", "F"), (100.3, "bypass-on", "A"), (100.4, "bypass-off", "A"))
    assert (plant.function(100.2)["pfd"], plant.alarms(100.2)) == (1, set())
    assert all(alarm(plant, hours, "function_defeated") for hours in (100.35, 100.6))


def test_a_start_up_override_with_no_limit_of_its_own_does(site):
    plant = watched(site, "max_bypass: 72h\n" + LOOP)
    plant.observe((100, "override-on", "F"))
    assert alarm(plant, 100.2, "function_defeated")


def random_events(rng):
    flags = [*((tag, flag) for tag in "ABC" for flag in ("unarmed", "fault", "bypass")), ("V", "unsafe")]
    flags += [("F", "unarmed"), ("F", "override")]
    for hours in range(10, 600, 10):
        if rng.random() < 0.15:
            outcome = rng.choice(["failed", "success", "success", "slow"])
            yield from [(hours, "trip", "F", {"kind": "demand"}), verdict(hours, 36, outcome)]
        elif rng.random() < 0.1:
            yield (
                hours,
                "proof-test",
                rng.choice("ABCV"),
                {"result": rng.choice(["pass", "fail"]), "coverage": 1},
            )
        else:
            subject, flag = rng.choice(flags)
            yield hours, f"{flag}-{rng.choice(['on', 'off', 'off', 'unknown'])}", subject


@pytest.mark.parametrize("seed", range(8))
def test_the_curve_behind_the_average_is_the_live_figure_of_each_moment(site, seed):
    rng = random.Random(seed)
    unarmed = ["no-vote", "drop", "trip", "no-hazard"][seed % 4]
    plant = watched(site, voted(rules=f"on_unarmed: {unarmed}, on_fault: {rng.choice(['drop', 'trip'])}, "))
    plant.observe(*random_events(rng))
    with PlantJournal.open(plant.plant, plant.data) as books:
        (stretch,) = stretches_of(View(books.history, seconds(700)), "F", seconds(0), seconds(700))
        for at in map(seconds, range(5, 700, 10)):
            standing = condition_of(View(books.history, at), stretch.design)
            curve = stretch.pfd(np.array([at / 3600]), stretch.edges.searchsorted([at]) - 1)
            assert curve[SHOWN, 0] == pytest.approx(standing.pfd(at, standing.shape), rel=1e-9)
            assert standing.defeated == (curve[SHOWN, 0] == 1)


def test_the_explanation_of_a_high_demand_function_gives_its_pfh(site):
    plant = watched(site, LOOP.replace("target: {sil: 2}", "target: {sil: 2}\n    mode: high-demand"))
    lines = [line.split() for line in plant.run("status", "--why", "F", "--at", when(100)).out.splitlines()]
    assert ["Design", "PFH", "/h", "2.00e-07"] in lines  # two elements at 1e-7 in series
    assert ["Target", "PFH", "/h", "1.00e-06"] in lines
