"""Markov models and Petri nets, against closed formulas and scipy's matrix exponential."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from siswatch.studies.errors import StudyError
from siswatch.studies.states.markov import MarkovModel, PeriodicTest, Transition, solve_markov
from siswatch.studies.states.petri import Joined, NetTransition, PetriNet, Simulation, Tokens
from siswatch.studies.states.reachability import solve_net
from siswatch.studies.states.simulation import simulate_net


def markov(rates, measure, hours=8760.0, **more):
    states = tuple(dict.fromkeys(state for pair in rates for state in pair))
    transitions = tuple(Transition(*pair, rate) for pair, rate in rates.items())
    model = MarkovModel(
        states=states,
        initial={states[0]: 1.0},
        transitions=transitions,
        measures={"m": tuple(measure)},
        hours=hours,
        **more,
    )
    return solve_markov(model).measures["m"]


def test_random_chains_agree_with_the_matrix_exponential():
    random = np.random.default_rng(5)
    for _ in range(10):
        rates = 10 ** random.uniform(-4, -1, (5, 5)) * (1 - np.eye(5))
        generator = rates - np.diag(rates.sum(axis=1))
        found = markov(
            {("abcde"[i], "abcde"[j]): rates[i, j] for i in range(5) for j in range(5) if i != j}, "de", 50.0
        )
        whole = expm(np.block([[generator, np.eye(5)], [np.zeros((5, 10))]]) * 50)
        assert (found.probability, found.average) == approx((whole[0, 3:5].sum(), whole[0, 8:].sum() / 50))
        assert found.steady_state == approx(expm(generator * 1e6)[0, 3:].sum())
        assert found.mean_hours_to == approx(np.linalg.solve(-generator[:3, :3], np.ones(3))[0])


def test_rare_failure_beside_fast_repair_keeps_its_digits():
    fail, repair = 1e-9, 60.0
    found = markov({"ab": 2 * fail, "bc": fail, "ba": repair, "cb": repair}, "c", 175200.0)
    assert [found.probability, found.steady_state] == approx([2 * (fail / repair) ** 2] * 2, rel=1e-8, abs=0)
    assert found.mean_hours_to == approx((3 * fail + repair) / (2 * fail**2), rel=1e-10)


def test_a_chain_with_two_ends_splits_between_them():
    found = markov({"ab": 1e-3, "ac": 3e-3, "cd": 1.0, "dc": 3.0}, "d")
    assert (found.steady_state, found.mean_hours_to) == (approx(0.75 * 0.25), math.inf)


def test_discrete_steps_are_powers_of_the_matrix():
    step = np.array([[0.8, 0.2], [0.5, 0.5]])
    after = [np.linalg.matrix_power(step, n)[0, 1] for n in range(1, 8)]
    found = markov({"ab": 0.1, "ba": 0.25}, "b", 14.0, step_hours=2.0)
    assert (found.probability, found.average) == approx((after[-1], np.mean(after)))
    assert (found.steady_state, found.mean_hours_to) == approx((2 / 7, 10.0))


def test_a_test_that_moves_nothing_changes_nothing():
    idle = (PeriodicTest(6.0, 2.0, {"a": "a"}), PeriodicTest(10.0, 10.0, {"b": "b"}))
    for step_hours in (None, 2.0):
        plain, tested = (
            markov({"ab": 0.1, "ba": 0.25}, "b", 14.0, step_hours=step_hours, tests=t) for t in ((), idle)
        )
        for figure in ("probability", "average", "steady_state", "mean_hours_to"):
            assert getattr(tested, figure) == approx(getattr(plain, figure)), figure


def test_a_test_of_partial_coverage():
    survive = math.exp(-0.1)
    just_before = (1 - survive) / (1 - 0.3 * survive)
    found = markov({"ab": 1e-3}, "b", 10000.0, tests=(PeriodicTest(100.0, 100.0, {"b": "a"}, 0.7),))
    assert found.probability == approx(just_before)
    assert found.steady_state == approx(1 - (1 - 0.3 * just_before) * (1 - survive) / 0.1)


def test_tests_put_off_the_loss_of_a_pair():
    x = 0.1
    survival, hours = (
        2 * math.exp(-x) - math.exp(-2 * x),
        (2 * -math.expm1(-x) + math.expm1(-2 * x) / 2) / 1e-3,
    )
    found = markov({"ab": 2e-3, "bc": 1e-3}, "c", tests=(PeriodicTest(100.0, 100.0, {"b": "a", "c": "a"}),))
    assert found.mean_hours_to == approx(hours / (1 - survival))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"step_hours": 20.0}, "leaving a in one step add up to 2"),
        ({"step_hours": 7.0}, "not a whole number of steps"),
        ({"tests": (PeriodicTest(0.01, 0.01, {"b": "a"}),)}, "more than 20,000 tests"),
    ],
)
def test_a_model_with_no_answer_is_refused(more, message):
    with pytest.raises(StudyError, match=message):
        markov({"ab": 0.1}, "b", **more)


def move(source, target, **timing):
    return NetTransition(inputs=dict.fromkeys(source, 1), outputs=dict.fromkeys(target, 1), **timing)


def net(places, transitions, condition, hours=100.0):
    return PetriNet(
        places=places, transitions=dict(enumerate(transitions)), measures={"m": condition}, hours=hours
    )


def assert_near(estimate, expected):
    assert abs(estimate.mean - expected) <= estimate.high - estimate.low + 1e-9 < 0.05


def test_a_large_graph_of_independent_parts():
    ups, downs = "abcdefghijk", "ABCDEFGHIJK"
    failures = [move(up, down, rate=0.01) for up, down in zip(ups, downs, strict=True)]
    repairs = [move(down, up, rate=0.04) for up, down in zip(ups, downs, strict=True)]
    places = dict.fromkeys(ups, 1) | dict.fromkeys(downs, 0)
    solution = solve_net(net(places, failures + repairs, Tokens(tuple(downs)), 30.0))
    found = solution.measures["m"]
    assert solution.states == 2048
    assert found.probability == approx(1 - (1 - 0.2 * -math.expm1(-1.5)) ** 11)
    assert (found.steady_state, found.mean_hours_to) == approx((1 - 0.8**11, 1 / 0.11))


def test_an_inhibitor_bounds_a_queue():
    queue = net(
        {"q": 0},
        [move("", "q", rate=1.0, inhibitors={"q": 3}), move("q", "", rate=2.0)],
        Tokens(("q",), 0, 0),
    )
    exact = solve_net(queue).measures["m"]
    assert exact.steady_state == approx(8 / 15)
    assert_near(simulate_net(queue, Simulation(400))["m"].average, exact.average)


def test_immediate_transitions_go_by_priority_then_weight_and_may_loop():
    choices = [move("a", "b", priority=1), move("a", "c", weight=2.0, priority=1), move("a", "e", priority=1)]
    looping = net(
        dict(zip("abcde", (1, 0, 0, 0, 0), strict=True)),
        [*choices, move("e", "a"), move("a", "d", weight=9.0)],
        Joined("any", (Tokens(("b",)), Tokens(("d",)))),
    )
    assert solve_net(looping).measures["m"].probability == approx(1 / 3)
    assert_near(simulate_net(looping, Simulation())["m"].probability, 1 / 3)


def test_a_fixed_delay_starts_again_when_it_is_interrupted():
    # The token leaves for good only after 10 h in `a` without a break, which takes (e - 1) / 0.1 h on average.
    racing = net(
        {"a": 1, "b": 0, "c": 0},
        [move("a", "c", delay_hours=10.0), move("a", "b", rate=0.1), move("b", "a")],
        Tokens(("a",)),
        400.0,
    )
    found = simulate_net(racing, Simulation())["m"].average
    assert found.mean * 400 == approx((math.e - 1) / 0.1, rel=0.02)


def test_the_interval_holds_the_truth_about_95_times_in_100():
    decay = net({"a": 1, "b": 0}, [move("a", "b", rate=0.01)], Tokens(("b",)))
    estimates = [simulate_net(decay, Simulation(300, seed))["m"].average for seed in range(200)]
    assert 180 <= sum(each.low <= math.exp(-1) <= each.high for each in estimates) <= 198
    assert simulate_net(decay, Simulation(300, 7))["m"].average == estimates[7] != estimates[8]


def test_what_no_run_saw_is_not_called_impossible():
    found = simulate_net(
        net({"a": 1, "b": 0}, [move("a", "b", rate=1e-12)], Tokens(("b",))), Simulation(1000)
    )["m"]
    assert (found.average.mean, found.runs_seen) == (0, 0)
    assert found.average.high > 1e-3


@pytest.mark.parametrize(
    ("transitions", "message"),
    [
        ([move("", "a", rate=1.0)], "more than 5,000 states"),
        ([move("a", "b"), move("b", "a")], "fire for ever"),
    ],
)
def test_a_net_without_end_is_refused(transitions, message):
    with pytest.raises(StudyError, match=message):
        solve_net(net({"a": 1, "b": 0}, transitions, Tokens(("a",))))


def test_a_simulation_that_would_take_too_long_says_what_would_fit():
    busy = net({"a": 1}, [move("a", "a", delay_hours=0.1)], Tokens(("a",)))
    with pytest.raises(StudyError, match="or fewer"):
        simulate_net(busy, Simulation(1_000_000))


def test_mean_times_are_left_out_where_every_state_of_a_large_model_is_a_measure():
    states = tuple(map(str, range(150)))
    ring = tuple(Transition(states[n - 1], states[n], 0.01) for n in range(150))

    def solved(measures):
        model = MarkovModel(
            states=states, initial={"0": 1.0}, transitions=ring, measures=measures, hours=10.0
        )
        return solve_markov(model).measures["7"]

    assert solved({"7": ("7",)}).mean_hours_to == approx(700)
    crowded = solved({state: (state,) for state in states})
    assert (crowded.mean_hours_to, crowded.steady_state) == (None, approx(1 / 150))
