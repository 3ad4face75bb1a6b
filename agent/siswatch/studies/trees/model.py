"""Gates and events. One model holds any number of trees, which may share them."""

import graphlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Final, Literal

import numpy as np

from siswatch.model.frozen import frozen
from siswatch.model.spreads import Spread
from siswatch.studies.trees.expressions import Call, Evaluator, Expression, parts

Operator = Literal["and", "or", "not", "xor", "atleast"]

DRAWN: Final = "the value in this sample"  # no parameter of a file can have this name

MAX_EVENTS: Final = 10_000
MAX_GATES: Final = 50_000


@frozen
class Formula:
    operator: Operator
    of: tuple["Term", ...]
    at_least: int = 0


Term = str | bool | Formula  # text names a gate or an event


@frozen
class Gate:
    term: Term
    description: str = ""


@frozen
class TreeBasicEvent:
    probability: Expression
    description: str = ""
    reference: str = ""
    rate: float = 0.0  # per hour, at which it occurs while it is absent; 0 where that is not known
    initiates: bool = False  # it was given as a frequency
    elements: tuple[str, ...] = ()  # the equipment that fails in it
    spread: Spread | None = None  # of its probability, rate or frequency
    law_of_draw: Expression = DRAWN  # with a spread: its probability, where DRAWN is the value in a sample


@frozen
class HouseEvent:
    state: bool
    description: str = ""


@dataclass(slots=True)
class TreeModel:
    """Gates, basic events and house events share one set of names."""

    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, TreeBasicEvent] = field(default_factory=dict)
    houses: dict[str, HouseEvent] = field(default_factory=dict)
    parameters: dict[str, Expression] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.gates or name in self.events or name in self.houses

    def add(self, other: "TreeModel") -> None:
        self.gates.update(other.gates)
        self.events.update(other.events)
        self.houses.update(other.houses)
        self.parameters.update(other.parameters)

    def under(self, *tops: str) -> "TreeModel":
        """The part of the model that these gates use."""
        names = _reached(tops, lambda name: names_in(self.gates[name].term) if name in self.gates else ())
        events = {name: self.events[name] for name in names if name in self.events}
        return TreeModel(
            {name: self.gates[name] for name in names if name in self.gates},
            events,
            {name: self.houses[name] for name in names if name in self.houses},
            self.parameters_of(*(event.probability for event in events.values())),
        )

    def parameters_of(self, *expressions: Expression) -> dict[str, Expression]:
        """The parameters that these expressions use, directly or indirectly."""
        needed = _reached(
            (name for expression in expressions for name in _parameters_in(expression)),
            lambda name: _parameters_in(self.parameters[name]),
        )
        return {name: self.parameters[name] for name in needed}


@frozen(eq=False)
class FaultTree:
    top: str
    model: TreeModel  # what is under the top, and nothing else
    hours: float  # its mission time
    from_plant: tuple[str, ...] = ()  # the plant's functions and elements that it includes
    hours_stated: bool = False  # by itself or by its functions; otherwise `hours` is only the default

    @property
    def has_frequency(self) -> bool:
        return any(event.initiates for event in self.model.events.values())

    def test_schedules(self) -> set[tuple[float, float]]:
        """Each periodic test's interval and first date, in hours."""
        evaluator = Evaluator(self.model.parameters, np.array(self.hours))
        laws = (*(event.probability for event in self.model.events.values()), *self.model.parameters.values())
        return {
            (float(evaluator.value(part.arguments[1])), float(evaluator.value(part.arguments[2])))
            for law in laws
            for part in parts(law)
            if isinstance(part, Call) and part.operator == "periodic-test"
        }

    def never_restored(self) -> list[str]:
        """The events that are never tested or repaired, so that their probability only rises."""
        evaluator = Evaluator(self.model.parameters, np.array([self.hours]))
        found = []
        for name, event in self.model.events.items():
            laws = (event.probability, *self.model.parameters_of(event.probability).values())
            if any(
                isinstance(part, Call)
                and part.operator in ("exponential", "Weibull")
                and evaluator.value(part).ndim
                for law in laws
                for part in parts(law)
            ):
                found.append(name)
        return found

    @property
    def elements(self) -> frozenset[str]:
        """The equipment that it depends on. An event that names none stands for itself."""
        return frozenset(
            tag for name, event in self.model.events.items() for tag in event.elements or (name,)
        )


def names_in(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    elif isinstance(term, Formula):
        for item in term.of:
            yield from names_in(item)


def inputs_of(formula: Formula) -> Iterator[Term]:
    """The formula's inputs, with nested gates of the same kind flattened."""
    for item in formula.of:
        if isinstance(item, Formula) and item.operator == formula.operator in ("and", "or"):
            yield from inputs_of(item)
        else:
            yield item


def gate_order(gates: Mapping[str, Gate]) -> list[str]:
    """Each gate after those under it. Raises graphlib.CycleError."""
    needs = {name: [n for n in names_in(gate.term) if n in gates] for name, gate in gates.items()}
    return list(graphlib.TopologicalSorter(needs).static_order())


def describe_cycle(error: graphlib.CycleError) -> tuple[str, str]:
    """One name on the loop, and the loop as text."""
    names = list(reversed(error.args[1]))
    return names[0], " -> ".join(names if len(names) <= 12 else [*names[:10], "...", names[-1]])


def _parameters_in(expression: Expression) -> Iterator[str]:
    return (part for part in parts(expression) if isinstance(part, str))


def _reached(starts: Iterable[str], following: Callable[[str], Iterable[str]]) -> list[str]:
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for name in found:
        for other in following(name):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found
