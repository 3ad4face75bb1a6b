import math
import statistics

import pytest

from siswatch.model.errors import InputError
from tests.support.simulated import bench

YEAR = 8760 * 3600


def readings(plant, count=300):
    found = []
    for _ in range(count):
        plant.advance(0.25)
        found.append(plant.raw("holding", 0))
    return found


def test_noise_has_the_size_asked_for_and_follows_the_seed():
    noisy = "devices: {A: {noise: 2}}"
    values = readings(bench(noisy, seed=1))
    assert statistics.mean(values) == pytest.approx(40, abs=0.5)
    assert statistics.stdev(values) == pytest.approx(2, rel=0.15)
    assert values == readings(bench(noisy, seed=1)) != readings(bench(noisy, seed=2))


def test_a_stuck_sensor_stands_still_and_a_blind_one_does_not():
    stuck, blind = bench("steps: [{stuck: A}, {demand: F}]"), bench("steps: [{fail: A}, {demand: F}]")
    assert len(set(readings(stuck))) == 1
    values = readings(blind)
    assert len(set(values)) > 100
    assert max(values) < 41 < 80 < blind.raw("holding", 2)


def test_a_slow_drift_trips_on_its_day_within_one_long_step():
    plant = bench("{devices: {'*': {noise: 0}}, steps: [{drift: [A, B], rate: 1/d}]}")
    plant.advance(YEAR)
    assert plant.truth.trips[0].at == pytest.approx(40 * 86400 + 2, abs=1)
    assert plant.raw("holding", 0) == pytest.approx(100, abs=0.01)
    plant.do("repair", "A")
    assert plant.raw("holding", 0) == 40


def test_how_each_sensor_shows_that_it_is_bad():
    plant = bench()
    plant.do("fault", "A")
    plant.do("fault", "C")
    assert plant.raw("holding", 10) == 1
    assert plant.raw("holding", 4) <= 3600  # 3.6 mA
    plant.do("repair", "A")
    plant.do("out-of-range", "B", mode="high")
    plant.do("out-of-range", "C", mode="high")
    assert (plant.raw("holding", 10), plant.raw("holding", 2) > 100) == (2, True)
    assert 21000 <= plant.raw("holding", 4) < 22000
    plant.do("no-value", "A")
    plant.do("no-value", "C")
    assert math.isnan(plant.raw("holding", 0))
    assert plant.raw("holding", 4) == 0xFFFF


def test_ending_one_trouble_leaves_another():
    plant = bench("steps: [{stuck: A, value: 12}, {inject: A, value: 90, for: 5s}]")
    assert plant.raw("holding", 0) == 90
    plant.advance(6)
    assert plant.raw("holding", 0) == 12


def test_an_action_given_again_outlasts_the_first():
    plant = bench("steps: [{bypass: A, for: 10s}, {at: 5s, bypass: A, for: 10s}]")
    plant.advance(60)
    assert [happening.at for happening in plant.logged("bypass-end")] == [15]


def test_a_partial_stroke_leaves_normal_and_comes_back():
    plant = bench("steps: [{partial-stroke: X1, value: 20}]")
    plant.advance(1.2)
    assert [plant.raw(*point) for point in (("input", 0), ("discrete", 1), ("coil", 11))] == [80, 0, 1]
    plant.advance(1.2)
    assert [plant.raw(*point) for point in (("input", 0), ("discrete", 1), ("coil", 11))] == [100, 1, 0]


@pytest.mark.parametrize(("stuck", "passed"), [("{stuck: X1}", False), ("{stuck: X1, value: 50}", True)])
def test_a_partial_stroke_finds_only_some_failures(stuck, passed):
    plant = bench(f"steps: [{stuck}, {{partial-stroke: X1}}]")
    plant.advance(60)
    assert [happening.data["passed"] for happening in plant.logged("partial-stroked")] == [passed]
    assert plant.raw("coil", 11) == 0


@pytest.mark.parametrize(("action", "energised"), [("operate", 1), ("fail-safe", 1), ("stroke", 0)])
def test_a_valve_can_close_with_no_trip(action, energised):
    plant = bench(f"steps: [{{{action}: X1}}]")
    plant.advance(6)
    assert (plant.raw("discrete", 0), plant.raw("coil", 10), plant.raw("coil", 20)) == (1, energised, 0)


@pytest.mark.parametrize(("mode", "shown"), [("both-on", [1, 1]), ("both-off", [0, 0]), ("stuck", [0, 1])])
def test_limit_switches_can_lie(mode, shown):
    plant = bench(f"steps: [{{switch-fault: X1, mode: {mode}}}, {{stroke: X1}}]")
    plant.advance(10)
    assert [plant.raw("discrete", 0), plant.raw("discrete", 1)] == shown
    assert plant.travel("X1") == 1


TANK = """
devices: {A: {noise: 0}, B: {noise: 0}, C: {noise: 0}}
process:
  tank:
    measured_by: [A, B, C]
    normal: 50
    flows: {inlet: {rate: 1/s, through: X1}}
    hazards: {overflow: {above: 95}}
"""


def test_the_valve_really_stops_the_flow():
    plant = bench(TANK)
    plant.advance(600)
    # 80 at the trip point, 2 more in the delay, and half the flow through a stroke of 6 s
    assert plant.process_value("tank") == pytest.approx(85, abs=0.25)
    assert not plant.logged("hazard")


def test_with_the_valve_stuck_the_tank_overflows_on_time():
    plant = bench(TANK + "steps: [{stuck: X1}]")
    plant.advance(600)
    assert [happening.at for happening in plant.logged("hazard")] == [pytest.approx(45, abs=0.06)]


def test_a_control_loop_is_a_first_order_lag():
    plant = bench("process: {p: {normal: 10, range: [0, 99], control: 20s, flows: {f: {rate: 0.5/s}}}}")
    plant.advance(20)
    assert plant.process_value("p") == pytest.approx(10 + 10 * (1 - math.exp(-1)))


def test_one_variable_can_drive_another():
    plant = bench("""
    process:
      heat: {normal: 0, range: [0, 100], flows: {fire: {rate: 1/s}}}
      pressure: {normal: 0, range: [0, 9999], flows: {boiling: {rate: 0.1/s, per: heat, above: 20}}}
    """)
    plant.advance(100)
    assert plant.process_value("pressure") == pytest.approx(0.1 * 80**2 / 2, rel=0.01)


def test_link_faults_in_virtual_time():
    plant = bench()
    for kind, options in (("down", {}), ("mute", {}), ("garble", {}), ("delay", {"seconds": 1.5})):
        plant.do(f"link-{kind}", "esd", for_seconds=1, **options)
        assert plant.read("esd") is None
        plant.advance(1)
    plant.do("link-freeze", "esd")
    frozen = plant.read("esd")
    plant.do("bypass", "A")
    plant.advance(10)
    assert plant.read("esd") == frozen
    plant.do("link-freeze-end", "esd")
    assert plant.raw("coil", 0) == 1
    plant.do("link-zeros", "esd")
    assert set(plant.read("esd")) == {0}


def test_the_heartbeat_moves_in_every_long_step_and_quiet_years_are_cheap():
    plant, beats = bench(), set()
    for _ in range(1000):
        plant.advance(YEAR)
        beats.add(plant.raw("holding", 99))
    assert len(beats) == 1000
    assert not plant.truth.log


def test_random_steps_follow_the_seed():
    scenario = "steps: [{about_every: 1d, bypass: [A, B, C], pick: 1, for: 1min}]"
    runs = [bench(scenario, seed=seed) for seed in (5, 5, 6)]
    for run in runs:
        run.advance(YEAR)
    assert runs[0].truth.log == runs[1].truth.log != runs[2].truth.log
    assert len(runs[0].logged("bypass")) == pytest.approx(365, abs=4 * 365**0.5)
    assert {happening.subject for happening in runs[0].truth.log} == {"A", "B", "C"}


def test_a_wrong_action_is_refused_and_changes_nothing():
    plant = bench()
    with pytest.raises(InputError, match="no sensor named X1"):
        plant.do("drift", "X1", per_second=1)
    with pytest.raises(InputError, match="slow needs seconds"):
        plant.do("slow", "X1")
    assert not plant.truth.log
