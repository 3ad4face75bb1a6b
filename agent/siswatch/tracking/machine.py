"""State machines that are driven by a table. `trips/states.py` and `valves/states.py` hold the tables.

A state has one or more parts, and each part is an enum. For each input, a table names the parts that the input
acts on, and gives the next state of each. A part that it does not name stays as it is. If it names a part
and does not list that part's present state, the input is an error.
"""

from collections.abc import Mapping
from enum import Enum
from functools import cache
from typing import Any, Final, Generic, TypeVar


class TableEnum(Enum):
    """The base of states and inputs. It only makes them faster as dictionary keys."""

    __hash__ = object.__hash__


Input = TypeVar("Input", bound=TableEnum)
Part = TypeVar("Part", bound=TableEnum)

STAY: Final = None
"""As a next state: the input is allowed, and changes nothing."""

Transitions = Mapping[Enum | tuple[Enum, ...], Enum | None]
"""For one input: from a state, or from any of several, to the next state."""


class IllegalTransitionError(RuntimeError):
    """The table does not allow an input in the present state. This is a defect in siswatch."""


class TransitionTable(Generic[Input]):
    def __init__(self, rows: Mapping[Input, Transitions]) -> None:
        self._rows = {given: _by_part(transitions) for given, transitions in rows.items()}
        self._known: dict[tuple[Input, _WholeState], _WholeState] = {}

    def row(self, given: Input) -> Mapping[type[Enum], Mapping[Enum, Enum]]:
        """For each part that the input acts on, the next state by the present one."""
        return self._rows[given]

    def after(self, given: Input, state: "_WholeState") -> "_WholeState":
        if (found := self._known.get((given, state))) is None:
            row, parts = self.row(given), state.parts
            for part in row:
                if parts[part] not in row[part]:
                    raise IllegalTransitionError(f"{given} is not allowed in {parts[part]}")
            found = _shared(tuple(row[part][now] if part in row else now for part, now in parts.items()))
            self._known[given, state] = found
        return found


class StateMachine(Generic[Input]):
    __slots__ = ("_state", "_table")

    def __init__(self, table: TransitionTable[Input], *states: Enum) -> None:
        """`states` has the first state of each part."""
        self._table = table
        self._state = _shared(states)

    def __getitem__(self, part: type[Part]) -> Part:
        state: Part = self._state.parts[part]
        return state

    def is_in(self, *states: Enum) -> bool:
        """Whether a part is in one of these states."""
        return not self._state.members.isdisjoint(states)

    def apply(self, given: Input) -> None:
        self._state = self._table.after(given, self._state)


class _WholeState:
    __slots__ = ("members", "parts")

    def __init__(self, states: tuple[Enum, ...]) -> None:
        self.parts: Mapping[type[Enum], Any] = {type(state): state for state in states}
        self.members = frozenset(states)


@cache
def _shared(states: tuple[Enum, ...]) -> _WholeState:
    """Machines in the same state share one object. A plant has thousands of machines, and few states."""
    return _WholeState(states)


def _by_part(transitions: Transitions) -> dict[type[Enum], dict[Enum, Enum]]:
    parts: dict[type[Enum], dict[Enum, Enum]] = {}
    for states, after in transitions.items():
        for state in states if isinstance(states, tuple) else (states,):
            part = parts.setdefault(type(state), {})
            if state in part or not (after is STAY or type(after) is type(state)):
                raise ValueError(f"{state} must have one next state, in the same part")
            part[state] = state if after is None else after
    return parts
