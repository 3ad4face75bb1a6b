"""A local search that improves a plan one element at a time, and keeps every function within its limit."""

import math
from collections.abc import Iterable, Sequence
from typing import Final

import numpy as np

from siswatch.assessment.planning.conditions import Slot
from siswatch.assessment.planning.evaluator import Plan, PlanEvaluator
from siswatch.assessment.planning.moves import alternatives, ever_denser
from siswatch.assessment.planning.tasks import Rows, Task
from siswatch.reliability.quadrature import Indices
from siswatch.reliability.shape import Floats

# In the score, an hour above the crew hours counts as this many normal hours.
OVERTIME_WEIGHT: Final = 1000.0
TINY_HOURS: Final = 1e-6
_TRIALS: Final = 64  # rows judged at a time


def _some_of(numbers: Indices, most: int) -> Indices:
    return numbers if len(numbers) <= most else numbers[np.linspace(0, len(numbers) - 1, most).astype(int)]


class Search:
    def __init__(self, plan: Plan, evaluators: Sequence[PlanEvaluator], slots: Sequence[Slot]) -> None:
        self.plan = dict(plan)
        self.floor_hours = {task: float(task.hours[row].sum()) for task, row in plan.items()}
        self.evaluators = evaluators
        self.evaluators_of: dict[Task, list[PlanEvaluator]] = {task: [] for task in plan}
        for evaluator in evaluators:
            for task in evaluator.tasks:
                self.evaluators_of[task].append(evaluator)
        self.crew_hours = np.array([math.inf if s.crew_hours is None else s.crew_hours for s in slots])
        self.load_hours: Floats = sum((task.hours[row] for task, row in plan.items()), np.zeros(len(slots)))
        self._undo: dict[Task, Rows] = {}

    @property
    def hours(self) -> float:
        return float(self.load_hours.sum())

    @property
    def overtime_hours(self) -> Floats:
        over = self.load_hours - self.crew_hours
        return np.where(over > TINY_HOURS, over, 0.0)

    @property
    def score(self) -> float:
        return self.hours + OVERTIME_WEIGHT * float(self.overtime_hours.sum())

    def hours_of(self, task: Task) -> float:
        return float(task.hours[self.plan[task]].sum())

    def could_gain(self, task: Task) -> bool:
        crowds = bool(self.overtime_hours[self.plan[task] > 0].any())
        return crowds or self.hours_of(task) > self.floor_hours[task] + TINY_HOURS

    def _widely_shared(self, task: Task) -> bool:
        """Removing a test from such an element is slow to evaluate, so it is tried only where it saves hours."""
        return len(self.evaluators_of[task]) > 4

    def _put(self, task: Task, row: Rows) -> None:
        self._undo.setdefault(task, self.plan[task])
        self.load_hours = self.load_hours + task.hours[row] - task.hours[self.plan[task]]
        self.plan[task] = row

    def _prices(self, task: Task, rows: Rows) -> Floats:
        """What each row would add to the score."""
        loads = self.load_hours + task.hours[rows] - task.hours[self.plan[task]]
        overtime = np.maximum(loads - self.crew_hours, 0.0).sum(axis=1)
        prices: Floats = loads.sum(axis=1) + OVERTIME_WEIGHT * overtime - self.score
        return prices.round(5)

    def _with(self, evaluator: PlanEvaluator, task: Task | None = None, rows: Rows | None = None) -> Plan:
        return {
            each: rows if each is task and rows is not None else self.plan[each] for each in evaluator.tasks
        }

    def excess(self, evaluator: PlanEvaluator) -> float:
        return float(evaluator.excess(self._with(evaluator))[0])

    def level(self) -> None:
        """Spreads the work over the dates, ignoring the PFD. Elements with the fewest possible dates go first."""
        if np.isinf(self.crew_hours).all():
            return
        for task in sorted(self.plan, key=lambda task: int(task.allowed[-1].sum())):
            rows = np.vstack([self.plan[task], alternatives(task, self.plan[task])])
            loads = self.load_hours + task.hours[rows] - task.hours[self.plan[task]]
            unevenness = (loads**2 / np.maximum(self.crew_hours, 1.0)).sum(axis=1)
            self._put(task, rows[np.lexsort((unevenness, self._prices(task, rows)))[0]])

    def repair(self, evaluator: PlanEvaluator, frozen: Task | None = None) -> bool:
        """Repeatedly makes the change that removes the most excess per hour of work, until none is left."""
        while (excess := self.excess(evaluator)) > 0:
            found = [
                move
                for task in evaluator.tasks
                if task is not frozen and (move := self._best_remedy(evaluator, task, excess))
            ]
            if not found:
                return False
            _, task, row = max(found, key=lambda move: move[0])
            self._put(task, row)
        return True

    def add_tests_until_within_limit(self, evaluator: PlanEvaluator) -> None:
        """A fast alternative to `repair`: adds tests to all the elements, as far apart as the limit allows."""
        if self.excess(evaluator) > 0:
            trials = {task: ever_denser(task, self.plan[task]) for task in evaluator.tasks}
            sparsest = (evaluator.excess(trials) == 0).argmax()
            for task, rows in trials.items():
                self._put(task, rows[sparsest])

    def _best_remedy(
        self, evaluator: PlanEvaluator, task: Task, excess: float
    ) -> tuple[float, Task, Rows] | None:
        present = self.plan[task]
        others = [each for each in self.evaluators_of[task] if each is not evaluator]
        rows = alternatives(task, present)
        if self._widely_shared(task):
            rows = rows[(task.coverage[rows] - task.coverage[present]).min(axis=1) >= 0]
        only_adds = (task.coverage[rows] - task.coverage[present]).min(axis=1) >= 0
        prices = self._prices(task, rows)
        one_more = np.flatnonzero(only_adds & ((rows != present).sum(axis=1) == 1))
        tried = np.union1d(np.abs(prices).argsort(kind="stable")[:_TRIALS], _some_of(one_more, _TRIALS))
        if not tried.size:
            return None
        gains = excess - evaluator.excess(self._with(evaluator, task, rows[tried]))
        worth = np.where(gains > min(excess / 2, 1e-4), gains, 0.0) / (np.maximum(prices[tried], 0.0) + 0.01)
        for rank, best in enumerate(np.argsort(-worth)[: np.count_nonzero(worth)]):
            row = rows[tried[best]]
            if only_adds[tried[best]] or (rank < 3 and self._harms_none(others, task, row)):
                return float(worth[best]), task, row
        return None

    def _harms_none(self, evaluators: Iterable[PlanEvaluator], task: Task, row: Rows) -> bool:
        both = np.stack([self.plan[task], row])
        return all(
            np.diff(evaluator.excess(self._with(evaluator, task, both)))[0] <= 0 for evaluator in evaluators
        )

    def _settle(self, task: Task, mean_weight: float = 0.0) -> bool:
        """Chooses the task's cheapest row that meets every limit. In a tie, it chooses the largest margin."""
        rows = alternatives(task, self.plan[task])
        prices = self._prices(task, rows)
        order = np.argsort(prices, kind="stable")[: np.count_nonzero(prices <= 0)]
        order = _some_of(order, 2 * _TRIALS)
        rows, prices = np.vstack([self.plan[task], rows[order]]), np.append(0.0, prices[order])
        peaks = np.zeros(len(rows))
        for evaluator in self.evaluators_of[task]:
            if len(rows) == 1:
                return False
            loads = evaluator.loads(self._with(evaluator, task, rows))
            peak = loads.max(axis=1)
            keep = np.append(True, peak[1:] <= 1)
            peak = peak + mean_weight * loads.mean(axis=1)
            rows, prices, peaks = rows[keep], prices[keep], (peaks + peak)[keep]
        best = np.lexsort((peaks.round(4), prices))[0]
        self._put(task, rows[best])
        return bool(best)

    def widen_margins(self, task: Task) -> bool:
        """Of the rows that cost no more, takes the one that keeps its functions' averages lowest throughout."""
        return self._settle(task, mean_weight=1.0)

    def descend(self, tasks: Sequence[Task]) -> None:
        for _ in range(4):
            if not any(map(self.could_gain, tasks)):
                return
            movable = (task for task in tasks if not self._widely_shared(task) or self.could_gain(task))
            if not sum(self._settle(task) for task in movable):
                return

    def attempt(self, changes: Plan, frozen: Task | None = None) -> bool:
        """Makes these changes, and repairs the limits that they break. Undoes it all unless the plan improves."""
        before, self._undo = self.score, {}
        for task, row in changes.items():
            self._put(task, row)
        evaluators = list({evaluator: None for task in changes for evaluator in self.evaluators_of[task]})
        broken = [evaluator for evaluator in evaluators if self.excess(evaluator) > 0]
        repaired = all(self.repair(evaluator, frozen) for evaluator in broken)
        if repaired:
            self.descend(list({task: None for evaluator in broken for task in evaluator.tasks}))
        if repaired and self.score < before - TINY_HOURS:
            return True
        for task, row in list(self._undo.items()):
            self._put(task, row)
        return False

    def trade(self, task: Task) -> bool:
        """Removes work from this element, and adds tests to other elements to compensate."""
        rows = alternatives(task, self.plan[task])
        prices = self._prices(task, rows)
        cheaper = np.flatnonzero(prices < 0)
        rows = rows[cheaper[np.argsort(-prices[cheaper], kind="stable")[:_TRIALS]]]
        if not len(rows):
            return False
        excess = sum(
            (g.excess(self._with(g, task, rows)) for g in self.evaluators_of[task]), np.zeros(len(rows))
        )
        return self.attempt({task: rows[excess.argmin()]}, task)
