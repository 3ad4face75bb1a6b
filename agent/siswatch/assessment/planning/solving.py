"""The order of work: a first plan, a cheaper one, a bound on how cheap any can be, and then wider margins."""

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
    """How long the search may go on, and whom to tell how far it is. The core itself has no clock."""

    seconds_left: Callable[[], float] = lambda: math.inf
    progress: Callable[[str, int, int], None] = lambda step, done, total: None


class Solver:
    def __init__(
        self,
        tasks: Sequence[Task],
        gauges: Sequence[PlanEvaluator],
        slots: Sequence[Slot],
        effort: SearchBudget,
    ) -> None:
        self.search = Search(cheapest_rows(tasks), gauges, slots)
        self.crew_is_short = False  # proven
        self.timed_out = False
        self._effort = effort
        self._bounds = {gauge: self._share_of(gauge, self.search.floor_hours.__getitem__) for gauge in gauges}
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
        self.timed_out = self.timed_out or self._effort.seconds_left() <= 0
        return not self.timed_out

    def _shares(self, gauge: PlanEvaluator) -> dict[Task, float]:
        """A shared element's hours are split between its functions, so that their bounds add up."""
        return {task: 1 / len(self.search.gauges_of[task]) for task in gauge.tasks}

    def _share_of(self, gauge: PlanEvaluator, hours_of: Callable[[Task], float]) -> float:
        return sum(share * hours_of(task) for task, share in self._shares(gauge).items())

    def _gap_hours(self, gauge: PlanEvaluator) -> float:
        return self._share_of(gauge, self.search.hours_of) - self._bounds[gauge]

    def run(self) -> None:
        """However little time there is, it leaves a plan that holds every limit."""
        gauges = self.search.gauges
        for done, gauge in enumerate(gauges):
            self._effort.progress("finding a first plan", done, len(gauges))
            if not (self._go_on() and self.search.repair(gauge)):
                self.search.flood(gauge)
        self._improve()
        self._bound_each()
        self._improve()
        if sum(int(task.allowed[1:].sum()) for task in self.search.plan) <= MOST_CHOICES_AT_ONCE:
            self._solve_whole()
        self._widen_margins()

    def _widen_margins(self) -> None:
        """Many plans cost the same. This prefers those whose tests are spread out and staggered."""
        search = self.search
        tasks = [task for task, row in search.plan.items() if row.any() and search.gauges_of[task]]
        for _ in range(_ROUNDS_FOR_MARGINS):
            moved = False
            for done, task in enumerate(tasks):
                self._effort.progress("widening the margins", done, len(tasks))
                if self._effort.seconds_left() <= 0:
                    return
                moved |= search.widen_margins(task)
            if not moved:
                return

    def _improve(self) -> None:
        search, before = self.search, math.inf
        while search.score < before - _CLOSE_HOURS and not self.optimal:
            before = search.score
            for done, task in enumerate(search.plan):
                self._effort.progress("saving hours", done, len(search.plan))
                if search.could_gain(task) and self._go_on():
                    users = search.gauges_of[task]
                    search.descend(users[0].tasks if len(users) == 1 else [task])
                    if search.could_gain(task):
                        search.trade(task)

    def _bound_each(self) -> None:
        """Each function alone, with an unlimited crew. Its solution is tried on the plan too."""
        programs: dict[PlanEvaluator, Program] = {}
        for _ in range(_ROUNDS_FOR_A_FUNCTION):
            unsure = sorted(self._bounds, key=self._gap_hours, reverse=True)
            unsure = [gauge for gauge in unsure if self._gap_hours(gauge) > _CLOSE_HOURS]
            settled = True
            for done, gauge in enumerate(unsure):
                self._effort.progress("bounding the cost", done, len(unsure))
                if not self._go_on():
                    return
                if gauge not in programs:
                    programs[gauge] = Program(self._shares(gauge))
                    programs[gauge].guard(gauge)
                seconds = self._effort.seconds_left() * min(0.5, 4 / (len(unsure) - done))
                plan, bound_hours = programs[gauge].solve(max(0.0, seconds))
                if plan is not None:
                    self._bounds[gauge] = max(self._bounds[gauge], bound_hours)
                    own = {task: row for task, row in plan.items() if len(self.search.gauges_of[task]) == 1}
                    self.search.attempt(own)
                    if self._gap_hours(gauge) > _CLOSE_HOURS and gauge.excess(plan)[0] > 0:
                        programs[gauge].exclude(gauge, plan)
                        settled = False
            if settled:
                return

    def _solve_whole(self) -> None:
        """Solves, rules out what the gauges refuse, and solves again, until they accept or the bound is met."""
        if self.optimal or not self._go_on():
            return
        search = self.search
        program = Program(dict.fromkeys(search.plan, 1.0))
        program.limit_crew(search.crew_hours)
        for gauge in search.gauges:
            program.guard(gauge)
        while not self.optimal and self._go_on():
            self._effort.progress("closing the gap, in hours", round(self.bound_hours), round(search.hours))
            if not self._take(program, program.solve(max(0.0, self._effort.seconds_left()))):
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
        missed = [gauge for gauge in self.search.gauges if gauge.excess(plan)[0] > 0]
        for gauge in missed:
            program.exclude(gauge, plan)
        return bool(missed)
