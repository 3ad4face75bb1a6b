"""A function's real PFD(t) over a period, and what it would have been without each cause.

The rows of `Stretch.pfd` each add one cause to the one before, so their differences split the average exactly.
"""

import copy
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.assessment.figures.condition import probabilities
from siswatch.assessment.figures.due import missed_tests
from siswatch.assessment.figures.impairments import STRUCTURE_CAUSES, impaired_spans
from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.life import Clearing
from siswatch.history.spans import Spans
from siswatch.history.view import View
from siswatch.model.units import HOUR
from siswatch.reliability.ageing import Ageing
from siswatch.reliability.quadrature import Indices
from siswatch.reliability.shape import Floats, Shape
from siswatch.reliability.structure import Condition

CAUSES: Final = ("design", "late_tests", *STRUCTURE_CAUSES)
COUNTED: Final = len(CAUSES) - 1  # the row that achieved PFDavg averages
SHOWN: Final = len(CAUSES)  # PFD(t) itself, with the impairments during an outage too

Steps = list[tuple[float, Ageing]]


class Stretch:
    """A part of the period in which one design applies. Segment i runs from edges[i] to edges[i + 1], in seconds."""

    def __init__(self, view: View, design: Design, start: float, end: float, marks: Iterable[float]) -> None:
        self.design = design
        self.rate = sum(event.rate for event in design.events)
        self._subjects = (design.function.name, *design.tags)
        real, timely = _ageing(view, design, start)
        impaired = impaired_spans(view, design, start)
        floors, idle = impaired.floors, impaired.idle
        all_spans = [idle, *(when for _, when in floors), *(each.when for each in impaired.conditions)]
        cuts = {at for steps in (real if timely is real else real + timely) for at, _ in steps}
        cuts.update((design.entered, design.complete), marks, *chain.from_iterable(all_spans))
        self.edges = np.array([start, *sorted([cut for cut in cuts if start < cut < end]), end])
        starts = self.edges[:-1]

        self._real = _terms(design, real, starts)
        self._timely = None if timely is real else self._real.copy()
        for row, steps in enumerate(timely):
            if self._timely is not None and steps is not real[row]:
                self._timely[1, row] = _effective_hours(steps, starts)
        self._floors = _covered([when for _, when in floors], starts) * _column(level for level, _ in floors)
        # By row: the conditions that its cause adds, as [subject, segment].
        self._added: dict[int, NDArray[np.int8]] = {}
        for cause, subject, condition, when in impaired.conditions:
            if (row := CAUSES.index(cause)) not in self._added:
                self._added[row] = np.zeros((len(self._subjects), len(starts)), dtype=np.int8)
            self._added[row][self._subjects.index(subject), spans.covers(when, starts)] |= int(condition)
        self.idle = spans.covers(idle, starts)
        self.in_service = starts >= design.entered
        self.complete = starts >= design.complete
        self.undated = np.isinf(self._real[1]).any(axis=0) & self.in_service
        self.undated |= not design.function.has_pfd

    def rest_of_segment(self, segment: int, start: float) -> "Stretch":
        """A stretch of one segment, from `start` to its end. This is much faster than building a new one."""
        kept, part = slice(segment, segment + 1), copy.copy(self)
        part.edges = np.array([start, self.edges[segment + 1]])
        part._real, part._floors = self._real[..., kept], self._floors[..., kept]
        part._timely = None if self._timely is None else self._timely[..., kept]
        part._added = {row: added[:, kept] for row, added in self._added.items() if added[:, kept].any()}
        part.idle, part.undated = self.idle[kept], self.undated[kept]
        part.in_service, part.complete = self.in_service[kept], self.complete[kept]
        return part

    @property
    def impaired(self) -> NDArray[np.bool_]:
        """The segments with a bypass, a fault, a failure or a suspected common cause."""
        marked = np.concatenate([self._floors, *self._added.values()]) != 0
        return np.asarray(marked.any(axis=0), dtype=np.bool_)

    def shapes(self) -> list[Shape | None]:
        """Each segment's structure, with all its impairments. None where the whole function cannot act."""
        if not self._added:
            return [self.design.healthy] * len(self.idle)
        columns = list(map(tuple, np.bitwise_or.reduce(list(self._added.values())).T.tolist()))
        known = {column: self._shape_under(column) for column in set(columns)}
        return [known[column] for column in columns]

    def _shape_under(self, column: tuple[int, ...]) -> Shape | None:
        pairs = zip(self._subjects, column, strict=True)
        return self.design.shape_under({subject: Condition(value) for subject, value in pairs if value})

    def event_probabilities(
        self, hours: Floats, segment: Indices, with_failures: NDArray[np.bool_]
    ) -> Floats:
        """As [event, point]. Recorded failures count at the points that `with_failures` marks."""
        q = probabilities(self._real.take(segment, axis=2), hours)
        return np.maximum(q, self._floors[:, segment] * with_failures)

    def pfd(self, hours: Floats, segment: Indices, least: Floats | None = None) -> Floats:
        """As [row, point]; the rows are CAUSES, then SHOWN.

        `least[event, point]` is one more floor on each event's probability, and counts among the failures.
        """
        healthy = self.design.healthy
        q = probabilities(self._real.take(segment, axis=2), hours)
        rows = np.empty((SHOWN + 1, len(hours)))
        rows[:] = healthy.probability(q)
        if self._timely is not None:
            rows[0] = healthy.probability(probabilities(self._timely.take(segment, axis=2), hours))
        if self._floors.any() or least is not None:
            q = np.maximum(np.maximum(q, self._floors[:, segment]), 0.0 if least is None else least)
            rows[2:] = healthy.probability(q)
        conditions = np.zeros((len(self._subjects), len(self.idle)), dtype=np.int8)
        for row, added in sorted(self._added.items()):
            conditions |= added
            for points, value in self._degraded(q, segment, conditions, added.any(axis=0).ravel()):
                rows[row:, points] = value
        idle = self.idle[segment]
        if idle.any():
            rows[2:SHOWN, idle] = rows[1, idle]
        if not self.complete.all():  # an element that is not there yet must not count as a perfect one
            early = ~self.complete[segment]
            rows[:, early] = np.maximum(rows[:, early], self.design.pfd_avg)
        if not self.in_service.all():
            rows[:, ~self.in_service[segment]] = self.design.pfd_avg
        return rows

    def _degraded(
        self, q: Floats, segment: Indices, conditions: NDArray[np.int8], changed: NDArray[np.bool_]
    ) -> Iterator[tuple[NDArray[np.bool_], Floats | float]]:
        """The PFD of the changed segments, one set of conditions at a time."""
        cases: dict[tuple[int, ...], int] = {}
        case_of = np.full(len(changed), -1)
        case_of[changed] = [
            cases.setdefault(tuple(each), len(cases)) for each in conditions[:, changed].T.tolist()
        ]
        case_of = case_of[segment]
        for column, case in cases.items():
            points = case_of == case
            shape = self._shape_under(column)
            yield points, 1.0 if shape is None else shape.probability(q[:, points])


def _column(values: Iterable[float]) -> Floats:
    return np.array(list(values), dtype=np.float64)[:, None]


def _covered(each: list[Spans], starts: Floats) -> NDArray[np.bool_]:
    covered = np.zeros((len(each), len(starts)), dtype=np.bool_)
    for row, when in enumerate(each):
        if when:
            covered[row] = spans.covers(when, starts)
    return covered


def _ageing(view: View, design: Design, start: float) -> tuple[list[Steps], list[Steps]]:
    """Each event's ageing as it was, and as it would have been with no test late."""
    missed: dict[str, list[Clearing]] = {}
    for tag, element in design.plant.elements.items():
        periods = list(view.history.designs.element_periods(tag))
        missed[tag] = missed_tests(periods, view.life(element), view.now.at) if element.lambda_du else []
    real, timely = [], []
    for event in design.events:
        steps = view.ageing(design, event, start) if event.rate else [(start, Ageing.new(0.0))]
        tags = design.plant.common_causes[event.name].members if event.common else (event.name,)
        extra = [each for tag in tags for each in missed[tag]] if event.rate else []
        real.append(steps)
        timely.append(view.ageing(design, event, start, extra) if extra else steps)
    return real, real if timely == real else timely


def _terms(design: Design, ageing: list[Steps], starts: Floats) -> Floats:
    steady = np.array([(event.rate, 0.0, event.constant, event.fixed or 0.0) for event in design.events])
    terms = steady.reshape(-1, 4, 1).transpose(1, 0, 2).repeat(len(starts), axis=2)
    for row, steps in enumerate(ageing):
        terms[1, row] = _effective_hours(steps, starts)
    return terms


def _effective_hours(steps: Steps, starts: Floats) -> Floats | float:
    """In each segment. The first step is at the first segment's start."""
    if len(steps) == 1:
        return steps[0][1].effective_hours
    changes = np.array([at for at, _ in steps[1:]])
    return np.array([each.effective_hours for _, each in steps])[changes.searchsorted(starts, "right")]


def designs_over(view: View, name: str, start: float, end: float) -> Iterator[tuple[Design, float, float]]:
    """Each design's part of a period. The design in force now also applies to the future."""
    return view.history.designs.function_shares(name, start, end, view.now.at)


def stretches_of(
    view: View, name: str, start: float, end: float, marks: Iterable[float] = ()
) -> list[Stretch]:
    """After the view's instant, the present state continues, with no test and no repair."""
    cuts = tuple(marks)
    return [Stretch(view, *share, cuts) for share in designs_over(view, name, start, end)]


def plot_points(
    view: View, name: str, start: float, end: float, about: int = 400
) -> list[tuple[float, float | None]]:
    """(time, PFD) to draw, with both sides of each jump. None where it is unknown, or not in service."""
    points: list[tuple[float, float | None]] = []
    for stretch in stretches_of(view, name, start, end):
        starts, lengths = stretch.edges[:-1], np.diff(stretch.edges)
        counts = 2 + (lengths * about / (end - start)).astype(np.intp)
        segment = np.repeat(np.arange(len(starts)), counts)
        place = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
        times = starts[segment] + lengths[segment] * place / (counts[segment] - 1)
        values = stretch.pfd(times / HOUR, segment)[SHOWN]
        known = (stretch.in_service & stretch.complete & ~stretch.undated)[segment]
        points += [
            (at, v if ok else None) for at, v, ok in zip(times.tolist(), values.tolist(), known, strict=True)
        ]
    return points
