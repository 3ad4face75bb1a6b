"""One final element's outcome in a trip at 0 s. The poll is 1 s, the limit 10 s and the deadline 20 s."""

from types import SimpleNamespace

import pytest

from siswatch.tracking.instants import MeasuredDuration
from siswatch.tracking.trips.elements import (
    ElementResponse,
    FinalElement,
    final_elements,
    longest_deadline_seconds,
)
from siswatch.tracking.valves.strokes import Limits
from tests.support.valve_bench import BenchValve, Switch, at


def response_of(valve, command=None, prover=None, *, response=20, witnessed=True):
    function = SimpleNamespace(name="F", response_seconds=response)
    return ElementResponse(FinalElement(valve, command, prover), function, at(0), 0, witnessed=witnessed)


def contactor(command, prover=None):
    return response_of(BenchValve(switches=()), command, prover)


def step(response, seconds, position=None, **more):
    response.watched.step(seconds, position, **more)
    response.update(response.watched.timer)
    return response.outcome


@pytest.fixture
def response():
    return response_of(BenchValve().command())


@pytest.mark.parametrize(("seconds", "outcome"), [(5, "success"), (15, "slow")])
def test_an_element_has_the_outcome_and_time_of_its_stroke(response, seconds, outcome):
    assert response.outcome is None
    assert (step(response, 1, "between"), response.duration) == (None, None)
    assert step(response, seconds, "safe") == outcome
    assert (response.left, response.reached, response.duration) == (
        at(1),
        at(seconds),
        MeasuredDuration(seconds, 1),
    )
    assert not response.was_already_safe


def test_a_stroke_within_its_limit_is_slow_for_a_function_that_needs_it_sooner():
    assert step(response_of(BenchValve().command(), response=5), 8, "safe") == "slow"


def test_an_outcome_stands_once_the_element_has_arrived(response):
    step(response, 15, "safe")
    assert step(response, 16, "unknown") == "slow"


def test_a_failed_element_stays_failed(response):
    assert step(response, 21) == "failed"
    response.valve.bypassed = True
    assert step(response, 22, "unknown") == "failed"
    response.end()
    assert response.outcome == "failed"


def test_a_stroke_that_failed_before_it_arrived_fails_the_element(response):
    response.valve.step(21)
    assert (step(response, 22, "safe"), response.reached, response.duration) == ("failed", None, None)


def test_nothing_counts_after_the_trip_has_ended(response):
    response.end()
    assert step(response, 5, "safe") == "unverified"


def test_an_element_that_was_not_seen_to_be_sent_is_unverified():
    response = response_of(BenchValve().command(), witnessed=False)
    assert response.outcome == step(response, 5, "safe") == "unverified"


@pytest.mark.parametrize("command", [None, Switch(False)])
def test_an_element_with_feedback_needs_no_command_to_be_seen(command):
    response = response_of(BenchValve(), command)
    assert (step(response, 5, "safe"), response.reached, response.duration) == ("success", at(5), None)


def test_an_element_that_is_never_commanded_fails_one_poll_after_its_deadline():
    response = response_of(BenchValve())
    assert step(response, 20.5) is None
    assert step(response, 21) == "failed"
    assert step(response, 22, "safe") == "failed"


def test_an_element_that_is_commanded_late_gets_its_whole_deadline():
    response = response_of(BenchValve().command(10))
    assert step(response, 30) is None
    assert step(response, 31) == "failed"


def test_a_stroke_from_before_the_trip_does_not_count_for_an_element_that_has_left_its_safe_state():
    valve = BenchValve().command(-50)
    valve.step(-45, "safe")
    valve.step(-10, "normal")
    response = response_of(valve)
    assert step(response, 1) is None
    assert step(response, 21) == "failed"


def test_a_stroke_is_still_known_after_its_command_has_ended(response):
    step(response, 1, "between")
    response.valve.step(15, "safe")
    response.valve.stroke = None
    assert step(response, 15) == "slow"


@pytest.mark.parametrize(("arrived_at", "already", "reached_at"), [(-3.5, True, 0), (-3, False, -3)])
def test_an_element_was_safe_already_if_it_arrived_more_than_the_skew_before(arrived_at, already, reached_at):
    valve = BenchValve().command(-8)
    valve.step(arrived_at, "safe")
    response = response_of(valve)
    assert (step(response, 0), response.was_already_safe, response.reached) == (
        "success",
        already,
        at(reached_at),
    )
    assert (response.duration is None) is already


def test_an_element_that_was_always_safe_succeeds():
    response = response_of(BenchValve("safe"))
    assert (step(response, 0), response.was_already_safe) == ("success", True)


def test_an_element_that_is_found_safe_after_a_gap_is_unverified():
    response = response_of(BenchValve())
    assert step(response, 1, "unknown") == "unverified"
    assert (step(response, 50, "safe"), response.reached) == ("unverified", None)


def test_feedback_that_comes_back_as_the_trip_begins_proves_nothing():
    valve = BenchValve("unknown")
    valve.read(0, "safe")
    assert step(response_of(valve), 0) == "unverified"


def test_forced_feedback_proves_nothing(response):
    response.valve.feedback.unreliable = True
    assert (step(response, 5, "safe"), response.reached) == ("unverified", None)


def test_an_element_that_is_seen_stuck_after_a_gap_still_fails(response):
    assert step(response, 1, "unknown") == "unverified"
    step(response, 2, "normal")
    assert step(response, 23) == "failed"


def test_an_unknown_bypass_excuses_a_stuck_element_only_while_it_is_unknown(response):
    response.valve.bypassed = None
    assert step(response, 21) == "unverified"
    response.valve.bypassed = False
    assert step(response, 22) == "failed"


def test_a_bypass_excuses_a_stuck_element_which_is_not_watched_again_once_it_arrives(response):
    response.valve.bypassed = True
    assert step(response, 21) == step(response, 22, "safe") == step(response, 23, "unknown") == "bypassed"


@pytest.mark.parametrize(("seconds", "outcome"), [(8, "success"), (15, "bypassed")])
def test_a_quick_stroke_does_not_hide_the_time_that_a_bypass_held_it(seconds, outcome):
    response = response_of(BenchValve())
    response.valve.bypassed = True
    step(response, 1)
    response.valve.bypassed = False
    response.valve.command(seconds - 2)
    assert step(response, seconds, "safe") == outcome


@pytest.mark.parametrize(
    ("blamed", "accounted", "testing", "suspect"),
    [
        (False, None, False, True),
        (True, None, False, False),
        (False, "failed", False, False),
        (False, "failed", True, True),
    ],
)
def test_a_failed_element_is_a_suspect_unless_it_has_its_own_failure(
    response, blamed, accounted, testing, suspect
):
    assert not response.is_suspect
    step(response, 21)
    if blamed:
        response.mark_failure_logged()
    response.valve.stroke.accounted, response.valve.is_testing = accounted, testing
    assert response.is_suspect is suspect


def test_a_failed_element_that_was_never_commanded_is_a_suspect():
    response = response_of(BenchValve())
    step(response, 21)
    assert response.is_suspect


@pytest.mark.parametrize(
    ("position", "bypassed", "short"),
    [("between", False, True), ("safe", False, False), ("unknown", False, False), ("between", True, False)],
)
def test_an_element_is_short_of_its_safe_state_only_in_sight_and_with_no_bypass(
    response, position, bypassed, short
):
    response.valve.bypassed = bypassed
    step(response, 5, position)
    assert response.is_seen_unsafe is short


def test_an_element_with_no_feedback_is_never_seen_short():
    assert not contactor(Switch(False)).is_seen_unsafe
    assert not contactor(Switch(False), BenchValve()).is_seen_unsafe


def test_an_element_with_no_signals_is_unverified_at_once():
    response = contactor(None)
    assert response.outcome == step(response, 100) == "unverified"


@pytest.mark.parametrize("commanded", [True, None])
def test_a_command_alone_proves_nothing_and_its_end_fails_nothing(commanded):
    command = Switch(commanded)
    response = contactor(command)
    assert step(response, 1) == "unverified"
    command.value = False
    assert step(response, 100) == "unverified"


@pytest.mark.parametrize(("bypassed", "outcome"), [(False, "failed"), (True, "bypassed")])
def test_a_command_that_never_comes_fails_its_element_for_good(bypassed, outcome):
    command = Switch(False)
    response = contactor(command)
    response.valve.bypassed = bypassed
    assert step(response, 20.5) is None
    assert step(response, 21) == outcome
    command.value = True
    assert step(response, 22) == outcome


@pytest.mark.parametrize("command", [None, Switch(True)])
@pytest.mark.parametrize(
    ("seconds", "position", "outcome"),
    [(5, "safe", "success"), (15, "safe", "slow"), (21, None, "unverified")],
)
def test_a_proved_element_follows_the_other_but_is_not_timed_or_failed(command, seconds, position, outcome):
    response = contactor(command, BenchValve().command())
    assert (step(response, seconds, position), response.duration) == (outcome, None)


def test_an_element_that_did_not_move_proves_no_other():
    assert step(contactor(Switch(True), BenchValve("safe")), 1) == "unverified"


@pytest.mark.parametrize(("last_off_at", "outcome"), [(4.5, "success"), (5, "unverified")])
def test_an_element_that_arrives_a_skew_before_the_command_proves_no_other(last_off_at, outcome):
    command = Switch(False)
    response = contactor(command, BenchValve().command())
    step(response, 2, "safe")
    step(response, last_off_at)
    command.value = True
    assert step(response, 6) == outcome


def test_an_early_arrival_is_not_undone_by_a_second_one():
    command = Switch(False)
    response = contactor(command, BenchValve().command())
    for seconds, position in [(2, "safe"), (5, "safe"), (6, "between"), (7, "safe")]:
        step(response, seconds, position)
    command.value = True
    assert step(response, 8) == "unverified"


@pytest.mark.parametrize(
    ("switches", "command", "unlogged", "takes_part"),
    [
        (["at_safe"], None, False, True),
        ([], Switch(), False, True),
        ([], None, True, True),
        ([], None, False, False),
    ],
)
def test_an_element_takes_part_if_it_has_any_signal(switches, command, unlogged, takes_part):
    assert FinalElement(BenchValve(switches=switches), command, None, unlogged).takes_part is takes_part


def named(tag, switches, proved_by=None, stroke_seconds=None):
    valve = BenchValve(switches=switches)
    valve.tag, valve.element = tag, SimpleNamespace(proved_by=proved_by, stroke_seconds=stroke_seconds)
    valve.limits = Limits.of(stroke_seconds, [])
    return valve


def test_only_an_element_with_no_feedback_is_proved_and_only_by_one_that_shows_safe():
    valves = [named("A", ["at_safe"]), named("B", ["at_normal"], "A"), named("C", [], "A")]
    valves += [named("D", [], "B"), named("E", [])]
    output, context = SimpleNamespace(commands=[]), SimpleNamespace(unlogged={"E"})
    elements = final_elements(valves, output, {valve.tag: valve for valve in valves}, context)
    assert [each.prover for each in elements] == [None, None, valves[0], None, None]
    assert [each.unlogged for each in elements] == [False, False, False, False, True]


def test_the_plcs_deadline_is_the_longest_among_the_elements_that_can_be_timed():
    function = SimpleNamespace(response_seconds=15)
    untimed, short, long = named("A", []), named("B", [], stroke_seconds=30), named("C", ["at_safe"])
    assert longest_deadline_seconds(function, [untimed]) == 15
    assert longest_deadline_seconds(function, [untimed, short]) == 30
    assert longest_deadline_seconds(function, [short, long]) == 120
