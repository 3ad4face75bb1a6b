"""A simulated plant in virtual time. It has no clock and no socket: it moves only when it is advanced."""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Final

from sissim.actions import Action
from sissim.actuation import Actuation
from sissim.control import Control
from sissim.image import Image
from sissim.layout import Layout, value_wire
from sissim.scenario import Scenario, Step
from sissim.sensing import Sensing
from sissim.solver import Solver
from sissim.subjects import Subjects
from sissim.truth import Truth
from siswatch.model.errors import InputError
from siswatch.model.plant import Plant
from siswatch.model.signals import NodePoint

_SHORTEST_SECONDS: Final = 1e-4
_CHATTER_SLICES: Final = 200  # noise at a trip point is looked at this often, at most, in one long advance


class Simulation:
    def __init__(self, plant: Plant, scenario: Scenario | None = None, seed: int | None = None) -> None:
        """`seed` replaces the scenario's."""
        scenario = scenario or Scenario()
        self.plant = plant
        self.truth = Truth()
        self.image = Image(plant)
        self._chance = random.Random(scenario.seed if seed is None else seed)
        layout = Layout(plant, scenario, self.image, self._chance)
        self._actuation = Actuation(plant, scenario, self.image, self.truth)
        self._sensing = Sensing(layout, self._actuation.valves, self.truth)
        self._solver = Solver(layout, self._sensing, self._actuation, self.truth)
        self._control = Control(plant, self.image, self._sensing, self._actuation, self._solver)
        self.links = self._control.links
        self.subjects = Subjects(plant, {name: spec.flows for name, spec in scenario.process.items()})
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._latest: dict[Action, int] = {}  # by its ending: the application that may still end a thing
        self._beats = {name: (0, -math.inf) for name, source in plant.sources.items() if source.heartbeat}
        self.play(scenario.steps)

    @property
    def now(self) -> float:
        """Seconds since the start."""
        return self.truth.now

    def play(self, steps: Iterable[Step]) -> None:
        """Adds steps, whose times count from now."""
        for step in steps:
            wait = step.at_seconds + (self._pause(step) if step.at_random else 0)
            self._plan(self.now + wait, partial(self._take, step))
        self.advance(0)

    def apply(self, action: Action) -> None:
        """Carries out an action now. One that does not fit the plant raises InputError."""
        try:
            self.subjects.check(action)
        except ValueError as error:
            raise InputError(str(error)) from None
        self._carry_out(action)
        self._solver.settle()

    def advance(self, seconds: float) -> None:
        """Steps from one change to the next, so that a quiet year costs as little as a quiet second."""
        end = self.now + seconds
        while True:
            while self._agenda and self._agenda[0][0] <= self.now + 1e-6:
                heapq.heappop(self._agenda)[2]()
            self._solver.settle()
            if self.now >= end:
                break
            steady = min(
                self._sensing.steady_seconds(seconds / _CHATTER_SLICES), self._actuation.steady_seconds()
            )
            due = min(
                self._agenda[0][0] if self._agenda else math.inf, self._solver.next_due, self.now + steady
            )
            start, self.truth.now = self.now, min(end, max(due, self.now + _SHORTEST_SECONDS))
            self._sensing.step(self.now - start)
            self._actuation.step(self.now - start)
        self._beat()

    def read(self, source: str) -> list[float] | None:
        """Raw numbers in the order of `plant.points[source]`, or None while no good reply would come."""
        return self.served(source) if self.links[source].delivers else None

    def served(self, source: str) -> list[float]:
        """What the source would put in a reply."""
        self._sensing.refresh(source)
        return self.links[source].served(self.image.rows[source])

    def failed_points(self, source: str) -> set[int]:
        """The indexes to which an OPC UA server gives the status BadSensorFailure."""
        wires = (value_wire(self.image, tag) for tag in self._solver.conditions.faulty)
        points = (wire.point for wire in wires if wire is not None and isinstance(wire.point, NodePoint))
        return {self.image.index_of(point) for point in points if point.source == source}

    def process_value(self, name: str) -> float:
        """The true value of a variable, or of the one that a sensor measures."""
        return self._sensing.variable(name).value

    def travel(self, tag: str) -> float:
        """Where a final element really is: 0 is normal and 1 is safe."""
        return self._actuation.valves[tag].travel

    def is_tripped(self, function: str) -> bool:
        return self._solver.loops[function].latched

    def _plan(self, at: float, work: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (at, next(self._order), work))

    def _pause(self, step: Step) -> float:
        assert step.every_seconds is not None
        return step.every_seconds * (self._chance.expovariate(1) if step.at_random else 1)

    def _take(self, step: Step, taken: int = 0) -> None:
        subjects = step.subjects or (step.action.subject,)
        for subject in subjects if step.pick is None else self._chance.sample(subjects, step.pick):
            self._carry_out(replace(step.action, subject=subject))
        if step.every_seconds is not None and taken + 1 != step.times:
            self._plan(self.now + self._pause(step), partial(self._take, step, taken + 1))

    def _carry_out(self, action: Action) -> None:
        if action.kind == "reset":
            self._solver.settle()  # a cause that ended at this same instant is no longer active
        self.truth.note(action.kind, action.subject, action.options)
        self._control.apply(action)
        ending = Action(f"{action.verb}-end", action.subject, function=action.function, flow=action.flow)
        ticket = self._latest[ending] = next(self._order)
        if action.for_seconds is not None:
            # However short it is, the logic solver sees it.
            at = self.now + max(action.for_seconds, _SHORTEST_SECONDS)
            self._plan(at, partial(self._end, ending, ticket))

    def _end(self, ending: Action, ticket: int) -> None:
        if self._latest[ending] == ticket:
            self._carry_out(ending)

    def _beat(self) -> None:
        """Steps the heartbeat at most once in each advance, so that a toggling bit changes after any time step."""
        for name, (count, last) in self._beats.items():
            source = self.plant.sources[name]
            period = min(max(1.0, 2 * source.poll_seconds), source.heartbeat_timeout_seconds / 3)
            if self.now - last >= period - 1e-6:
                self._beats[name] = count + 1, self.now
                self.image.count(name, "heartbeat", count + 1)
