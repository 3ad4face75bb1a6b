"""Runs the steps of the search: find a first plan, reduce its work, find a lower bound, and widen the margins."""

import math
from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from siswatch.assessment.planning.conditions import Slot
from siswatch.assessment.planning.evaluator import PlanEvaluator
from siswatch.assessment.planning.program import PlanSolution, Program, cheapest_rows
from siswatch.assessment.planning.search import Search
from siswatch.assessment.planning.tasks import Task

# A plant with more yes-or-no choices than this is bounded one function at a time, and never as a whole.
MOST_CHOICES_AT_ONCE: Final = 2500
_ROUNDS_FOR_A_FUNCTION: Final = 4
_ROUNDS_FOR_MARGINS: Final = 4
_CLOSE_HOURS: Final = 1e-4


class SearchBudget(NamedTuple):
    """The time that is left for the search, and a progress callback. This layer has no clock of its own."""

    seconds_left: Callable[[], float] = lambda: math.inf
    progress: Callable[[str, int, int], None] = lambda step, done, total: None


class Solver:
    def __init__(
        self,
        tasks: Sequence[Task],
        evaluators: Sequence[PlanEvaluator],
        slots: Sequence[Slot],
        budget: SearchBudget,
    ) -> None:
        self.search = Search(cheapest_rows(tasks), evaluators, slots)
        self.crew_is_short = False  # True only if it is proved
        self.timed_out = False
        self._budget = budget
        self._bounds = {
            evaluator: self._share_of(evaluator, self.search.floor_hours.__getitem__)
            for evaluator in evaluators
        }
        self._unguarded_hours = self.search.hours - sum(self._bounds.values())
        self._whole_bound_hours = 0.0
        self.search.level()

    @property
    def fits(self) -> bool:
        return not self.search.overtime_hours.any()

    @property
    def bound_hours(self) -> float:
        by_function = self._unguarded_hours + sum(self._bounds.values())
        return min(self.search.hours, max(by_function, self._whole_bound_hours if self.fits else 0.0))

    @property
    def optimal(self) -> bool:
        return self.fits and self.search.hours <= self.bound_hours + _CLOSE_HOURS

    def _go_on(self) -> bool:
        self.timed_out = self.timed_out or self._budget.seconds_left() <= 0
        return not self.timed_out

    def _shares(self, evaluator: PlanEvaluator) -> dict[Task, float]:
        """A shared element's hours are split between its functions, so that their bounds add up."""
        return {task: 1 / len(self.search.evaluators_of[task]) for task in evaluator.tasks}

    def _share_of(self, evaluator: PlanEvaluator, hours_of: Callable[[Task], float]) -> float:
        return sum(share * hours_of(task) for task, share in self._shares(evaluator).items())

    def _gap_hours(self, evaluator: PlanEvaluator) -> float:
        return self._share_of(evaluator, self.search.hours_of) - self._bounds[evaluator]

    def run(self) -> None:
        """Always gives a plan that meets every limit, even if there is no time left."""
        evaluators = self.search.evaluators
        for done, evaluator in enumerate(evaluators):
            self._budget.progress("finding a first plan", done, len(evaluators))
            if not (self._go_on() and self.search.repair(evaluator)):
                self.search.add_tests_until_within_limit(evaluator)
        self._improve()
        self._bound_each()
        self._improve()
        if sum(int(task.allowed[1:].sum()) for task in self.search.plan) <= MOST_CHOICES_AT_ONCE:
            self._solve_whole()
        self._widen_margins()

    def _widen_margins(self) -> None:
        """Many plans cost the same. This prefers those whose tests are spread out and staggered."""
        search = self.search
        tasks = [task for task, row in search.plan.items() if row.any() and search.evaluators_of[task]]
        for _ in range(_ROUNDS_FOR_MARGINS):
            moved = False
            for done, task in enumerate(tasks):
                self._budget.progress("widening the margins", done, len(tasks))
                if self._budget.seconds_left() <= 0:
                    return
                moved |= search.widen_margins(task)
            if not moved:
                return

    def _improve(self) -> None:
        search, before = self.search, math.inf
        while search.score < before - _CLOSE_HOURS and not self.optimal:
            before = search.score
            for done, task in enumerate(search.plan):
                self._budget.progress("reducing the work", done, len(search.plan))
                if search.could_gain(task) and self._go_on():
                    users = search.evaluators_of[task]
                    search.descend(users[0].tasks if len(users) == 1 else [task])
                    if search.could_gain(task):
                        search.trade(task)

    def _bound_each(self) -> None:
        """Finds a lower bound for each function alone, with an unlimited crew, and tries its solution in the plan."""
        programs: dict[PlanEvaluator, Program] = {}
        for _ in range(_ROUNDS_FOR_A_FUNCTION):
            unsure = sorted(self._bounds, key=self._gap_hours, reverse=True)
            unsure = [evaluator for evaluator in unsure if self._gap_hours(evaluator) > _CLOSE_HOURS]
            settled = True
            for done, evaluator in enumerate(unsure):
                self._budget.progress("finding a lower bound", done, len(unsure))
                if not self._go_on():
                    return
                if evaluator not in programs:
                    programs[evaluator] = Program(self._shares(evaluator))
                    programs[evaluator].guard(evaluator)
                seconds = self._budget.seconds_left() * min(0.5, 4 / (len(unsure) - done))
                plan, bound_hours = programs[evaluator].solve(max(0.0, seconds))
                if plan is not None:
                    self._bounds[evaluator] = max(self._bounds[evaluator], bound_hours)
                    own = {
                        task: row for task, row in plan.items() if len(self.search.evaluators_of[task]) == 1
                    }
                    self.search.attempt(own)
                    if self._gap_hours(evaluator) > _CLOSE_HOURS and evaluator.excess(plan)[0] > 0:
                        programs[evaluator].exclude(evaluator, plan)
                        settled = False
            if settled:
                return

    def _solve_whole(self) -> None:
        """Solves the whole plant. Excludes each solution that misses a limit and solves again, until one passes."""
        if self.optimal or not self._go_on():
            return
        search = self.search
        program = Program(dict.fromkeys(search.plan, 1.0))
        program.limit_crew(search.crew_hours)
        for evaluator in search.evaluators:
            program.guard(evaluator)
        while not self.optimal and self._go_on():
            self._budget.progress("closing the gap, in hours", round(self.bound_hours), round(search.hours))
            if not self._take(program, program.solve(max(0.0, self._budget.seconds_left()))):
                self._go_on()
                return

    def _take(self, program: Program, solution: PlanSolution) -> bool:
        """Whether solving again could give more."""
        plan, bound_hours = solution
        if plan is None:
            self.crew_is_short = bound_hours == math.inf and not self.fits
            return False
        self._whole_bound_hours = max(self._whole_bound_hours, bound_hours)
        self.search.attempt(plan)
        missed = [evaluator for evaluator in self.search.evaluators if evaluator.excess(plan)[0] > 0]
        for evaluator in missed:
            program.exclude(evaluator, plan)
        return bool(missed)
