"""The transition tables of a trip and of a valve, checked as tables."""

import ast
import itertools
from pathlib import Path

import pytest

import siswatch.tracking
from siswatch.tracking.machine import STAY, IllegalTransitionError, StateMachine, TransitionTable
from siswatch.tracking.trips import states as trip
from siswatch.tracking.trips.states import PlcState, TripInput, VerdictState
from siswatch.tracking.valves import states as valve
from siswatch.tracking.valves.states import StrokeState, ValveInput

# The states in which each part can begin. A restart can also restore a trip whose PLC tripped earlier.
TRIP_STARTS = {
    *(PlcState.NOT_SEEN, PlcState.AWAITED, PlcState.UNFINISHED, VerdictState.NONE, trip.DeadlineState.NONE),
    *(trip.CauseState.CURRENT, trip.IgnoredVoteState.NO, trip.ResponseState.AWAITING_COMMAND),
}
VALVE_STARTS = {
    *(StrokeState.TRAVELLING, valve.StrokeTiming.TIMED, valve.StrokeStorage.NOT_STORED),
    *(valve.HoldState.UNCHECKED, valve.OwedFailure.NONE),
}
TRIP, VALVE = (trip.TRIP_TRANSITIONS, TripInput), (valve.VALVE_TRANSITIONS, ValveInput)


def moves(table, inputs):
    """Every (state, input, next state)."""
    return [
        (state, given, after)
        for given in inputs
        for part in table.row(given).values()
        for state, after in part.items()
    ]


def reachable(table, inputs, *starts):
    found, edges = set(starts), moves(table, inputs)
    while more := {after for state, _, after in edges if state in found} - found:
        found |= more
    return found


@pytest.mark.parametrize(("machine", "starts"), [(TRIP, TRIP_STARTS), (VALVE, VALVE_STARTS)])
def test_every_state_is_reachable_and_every_input_changes_one(machine, starts):
    assert reachable(*machine, *starts) == {state for start in starts for state in type(start)}
    assert {given for state, given, after in moves(*machine) if after is not state} == set(machine[1])


def test_a_failed_trip_stays_failed_and_a_bypassed_one_can_only_fail():
    assert reachable(*TRIP, VerdictState.FAILED) == {VerdictState.FAILED}
    assert reachable(*TRIP, VerdictState.BYPASSED) == {VerdictState.BYPASSED, VerdictState.FAILED}


def test_any_trip_can_fail_and_that_stops_its_deadline():
    for verdict, deadline in itertools.product(VerdictState, trip.DeadlineState):
        machine = StateMachine(trip.TRIP_TRANSITIONS, verdict, deadline)
        machine.apply(TripInput.JUDGED_FAILED)
        assert machine.is_in(VerdictState.FAILED) and machine.is_in(trip.DeadlineState.NONE)


def test_a_plc_that_has_tripped_is_never_awaited_again_and_a_gap_is_never_forgotten():
    tripped = set(PlcState) - set(trip.NOT_TRIPPED)
    assert reachable(*TRIP, *tripped) == tripped
    assert reachable(*TRIP, *trip.TRIPPED_WITH_GAP) == set(trip.TRIPPED_WITH_GAP)


def test_a_failed_stroke_stays_failed_and_an_arrival_is_final():
    assert {valve.OUTCOME_OF[state] for state in reachable(*VALVE, StrokeState.FAILED)} == {"failed"}
    assert set(valve.OUTCOME_OF) == set(StrokeState)
    assert not [state for state, _, _ in moves(*VALVE) if state.name.startswith("ARRIVED")]


def test_a_stroke_never_regains_its_time_and_does_not_fail_after_a_bypass_held_it():
    assert reachable(*VALVE, valve.StrokeTiming.UNTIMED) == {valve.StrokeTiming.UNTIMED}
    assert "failed" not in {valve.OUTCOME_OF[each] for each in reachable(*VALVE, StrokeState.HELD_BY_BYPASS)}


def test_an_input_that_the_table_does_not_allow_is_an_error_and_changes_no_part():
    machine = StateMachine(trip.TRIP_TRANSITIONS, trip.DeadlineState.NONE, VerdictState.FAILED)
    with pytest.raises(
        IllegalTransitionError, match=r"DEADLINE_STARTS is not allowed in VerdictState\.FAILED"
    ):
        machine.apply(TripInput.DEADLINE_STARTS)
    assert machine[trip.DeadlineState] is trip.DeadlineState.NONE


@pytest.mark.parametrize(
    "row",
    [
        {PlcState.AWAITED: STAY, trip.AWAITING_PLC: PlcState.TRIPPED},
        {PlcState.AWAITED: VerdictState.FAILED},
    ],
)
def test_a_table_gives_each_state_one_next_state_in_its_own_part(row):
    with pytest.raises(ValueError, match="one next state"):
        TransitionTable({TripInput.PLC_TRIPS: row})


def test_no_object_in_tracking_sets_a_field_of_another():
    found = [
        f"{path.name}:{node.lineno}"
        for path in Path(siswatch.tracking.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) not in ("self", "own_copy")
    ]
    assert found == []
