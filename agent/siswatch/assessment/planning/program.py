"""The plan as a mixed-integer program, solved by HiGHS.

Every plan that keeps the functions within their limits meets every constraint. So the program's least cost is a
true lower bound, and a solution of it that the evaluators accept is the best plan there is.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from siswatch.assessment.planning.evaluator import Band, Plan, PlanEvaluator, PlannedEvent, depth_of
from siswatch.assessment.planning.tasks import Rows, Task
from siswatch.reliability.quadrature import Indices
from siswatch.reliability.shape import Floats

_INFEASIBLE: Final = 2
_NEGLIGIBLE_LOAD: Final = 1e-3  # leaving out such a term only loosens a row


class PlanSolution(NamedTuple):
    plan: dict[Task, Rows] | None
    bound_hours: float  # infinite when there is no solution


class Program:
    def __init__(self, shares: Mapping[Task, float]) -> None:
        """Each task's hours count in the cost by its share."""
        self._costs: list[float] = []
        self._terms: list[tuple[Indices, Indices, Floats]] = []
        self._limits: list[tuple[float, float]] = []
        self._columns: dict[Task, Indices] = {}  # [option, date], and -1 where there is no choice
        for task, share in shares.items():
            columns = self._columns[task] = np.full(task.allowed.shape, -1)
            options, dates = np.nonzero(task.allowed[1:])
            columns[options + 1, dates] = self._add_columns(task.hours[options + 1] * share)
            for date in np.flatnonzero(task.allowed.sum(axis=0) > 2):
                self._add_count(columns[:, date], 0, 1)
            for option, first, last in task.needs:
                self._add_count(columns[option:, first : last + 1], 1, math.inf)
        self._choices = len(self._costs)

    def _add_columns(self, costs: Floats) -> Indices:
        self._costs += costs.tolist()
        return np.arange(len(self._costs) - len(costs), len(self._costs))

    def _add_row(self, columns: Indices, values: ArrayLike, low: float, high: float) -> None:
        row = np.full(len(columns), len(self._limits))
        self._terms.append(
            (row, columns, np.broadcast_to(np.asarray(values, dtype=np.float64), len(columns)))
        )
        self._limits.append((low, high))

    def _add_count(self, columns: Indices, low: float, high: float) -> None:
        self._add_row(columns[columns >= 0], 1.0, low, high)

    def limit_crew(self, crew_hours: Floats) -> None:
        columns = np.concatenate(list(self._columns.values()))
        hours = np.concatenate([task.hours for task in self._columns])
        for date in np.flatnonzero(np.isfinite(crew_hours)):
            used = columns[:, date] >= 0
            self._add_row(columns[used, date], hours[used], 0, crew_hours[date])

    def guard(self, evaluator: PlanEvaluator) -> None:
        """Adds constraints that keep the function's linear floor within its limit."""
        planned_events, pull = evaluator.linear_floor()
        room = 1 - evaluator.loads(evaluator.all_tests)[0]
        paths = [
            path
            for planned in planned_events
            for band in planned.bands
            if (path := self._path(evaluator, planned, band, pull, room))
        ]
        if not paths:
            return
        arcs, loads = (np.concatenate(part) for part in zip(*paths, strict=True))
        for check in np.flatnonzero(sum(each.max(axis=0) for _, each in paths) > room):
            used = loads[:, check] > 1e-7
            self._add_row(arcs[used], loads[used, check], -math.inf, room[check])

    def _path(
        self, evaluator: PlanEvaluator, planned: PlannedEvent, band: Band, pull: Floats, room: Floats
    ) -> tuple[Indices, Floats] | None:
        """A path through the dates on which a band is cleared. Gives its arcs, and load[arc, check]."""
        depth = depth_of(planned.tasks, evaluator.all_tests)
        dates = np.flatnonzero(depth[0] >= band.top)
        segments = np.concatenate([[0], dates + 1, [len(pull)]])
        cleared = np.append(band.cleared_hours, evaluator.date_hours[dates])
        total, at_best = (
            np.vstack([np.zeros(len(room)), np.cumsum(each, axis=0)])[segments]
            for each in (pull, pull * evaluator.last_cleared(band, depth).T)
        )
        tail, head = np.triu_indices(len(segments), 1)
        loads = at_best[head] - at_best[tail] - cleared[tail, None] * (total[head] - total[tail])
        loads *= planned.event.rate * band.width
        if loads.max() < _NEGLIGIBLE_LOAD:
            return None
        possible = (loads <= room + 1e-9).all(axis=1)
        tail, head, loads = tail[possible], head[possible], loads[possible]
        arcs = self._add_columns(np.zeros(len(tail)))
        self._add_count(arcs[tail == 0], 1, 1)
        for node, date in enumerate(dates, 1):
            arriving = arcs[head == node]
            self._add_difference(arriving, arcs[tail == node], 0)
            tests = np.concatenate(
                [self._columns[task][task.coverage >= band.top, date] for task in planned.tasks]
            )
            self._add_difference(arriving, tests[tests >= 0], 0 if len(planned.tasks) == 1 else -math.inf)
        return arcs, loads

    def _add_difference(self, plus: Indices, minus: Indices, low: float) -> None:
        self._add_row(np.append(plus, minus), np.repeat([1.0, -1.0], [len(plus), len(minus)]), low, 0)

    def exclude(self, evaluator: PlanEvaluator, plan: Plan) -> None:
        """Rules out a plan that misses the limit, and all others that can be shown to miss it as badly.

        Tests are added for as long as it still misses. A plan that meets the limit has more coverage on some date.
        """
        grown = {task: plan[task] for task in evaluator.tasks}
        deeper = []
        for task in evaluator.tasks:
            for date in range(len(plan[task])):
                options = np.flatnonzero(
                    task.allowed[:, date] & (task.coverage > task.coverage[plan[task][date]])
                )
                if options.size:
                    options = options[np.argsort(task.coverage[options])]
                    rows = np.tile(grown[task], (len(options), 1))
                    rows[:, date] = options
                    misses = evaluator.excess(grown | {task: rows}) > 0
                    grown[task] = rows[misses][-1] if misses.any() else grown[task]
                    deeper += self._columns[task][options[~misses], date].tolist()
        self._add_count(np.array(deeper, dtype=np.intp), 1, math.inf)

    def solve(self, seconds: float) -> PlanSolution:
        if not self._limits or not self._costs:
            impossible = any(low > 0 for low, _ in self._limits)
            return (
                PlanSolution(None, math.inf)
                if impossible
                else PlanSolution(self._plan(np.zeros(self._choices)), 0.0)
            )
        rows, columns, values = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = coo_array((values, (rows, columns)), shape=(len(self._limits), len(self._costs)))
        result = milp(
            self._costs,
            integrality=np.arange(len(self._costs)) < self._choices,
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(matrix, *np.array(self._limits).T),
            options={"time_limit": seconds, "mip_rel_gap": 0.0},
        )
        if result.status == _INFEASIBLE:
            return PlanSolution(None, math.inf)
        bound_hours = result.get("mip_dual_bound") or 0.0
        return PlanSolution(None if result.x is None else self._plan(result.x), max(0.0, bound_hours))

    def _plan(self, values: Floats) -> dict[Task, Rows]:
        chosen = np.append(values > 0.5, False)
        return {
            task: chosen[columns].argmax(axis=0).astype(np.int8) for task, columns in self._columns.items()
        }


def cheapest_rows(tasks: Sequence[Task]) -> dict[Task, Rows]:
    """The tests that each element needs whatever the PFD. A plant has few different cases, so they are cached."""
    known: dict[object, Rows] = {}
    rows = {}
    for task in tasks:
        case = task.needs, task.hours.tobytes(), task.allowed.tobytes()
        if case not in known:
            plan = Program({task: 1.0}).solve(math.inf).plan
            assert plan is not None, "the deepest test on every date meets every need"
            known[case] = plan[task]
        rows[task] = known[case]
    return rows
