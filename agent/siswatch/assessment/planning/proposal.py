"""Makes a proposal: sets up the problem, solves it, and checks the answer with the exact calculation."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Final, NamedTuple

import numpy as np

from siswatch.assessment.figures.peaks import Peak
from siswatch.assessment.planning import reasons
from siswatch.assessment.planning.conditions import Calendar, Conditions, Terms, calendar_of
from siswatch.assessment.planning.evaluator import PlanEvaluator
from siswatch.assessment.planning.intervals import (
    RequiredDeferral,
    deferrals,
    fixed_tests,
    later_overruns,
    owed_hours,
)
from siswatch.assessment.planning.obstacles import obstacles_of
from siswatch.assessment.planning.outlook import Outlook, PlannedTest, without_bypasses
from siswatch.assessment.planning.scenarios import FrequencyPeaks, ScenarioLimits
from siswatch.assessment.planning.solving import SearchBudget, Solver
from siswatch.assessment.planning.tasks import Rows, Task, task_of
from siswatch.assessment.planning.useful_life import PlannedReplacement
from siswatch.assessment.scenarios.layers import needed_tags
from siswatch.history.bypasses import bypass_limit_hours
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.model.frozen import frozen
from siswatch.model.plant import Plant
from siswatch.model.scenarios import Scenario
from siswatch.model.times import format_date, format_time
from siswatch.reliability.verification.changes import listed
from siswatch.reliability.verification.judgement import misses_number

# The search stays this far inside a limit, so that rounding cannot put the exact figure past it.
_INSIDE: Final = 1 - 1e-7
_RECHECKS: Final = 5
_BYPASS_SPARE: Final = (
    1.05  # each allowance for the tests' bypasses is this much more than the last plan needed
)


class PlanVerdict(NamedTuple):
    pfd_target: float | None
    peak: Peak | None
    fixed_peak: Peak | None  # on the fixed intervals
    within_target: bool | None  # None if it has no PFD target, or has an unrepaired failure or unknown data
    reason: str | None
    pfh_target: float | None
    pfh_peak: Peak | None
    incomplete_data: bool  # no agent is reading its signals, or some of its tests are assumed

    @property
    def margin(self) -> float | None:
        """The share of the PFD target that the peak leaves unused. None for a function that is not judged."""
        if self.peak is None or not self.pfd_target or self.within_target is None:
            return None
        return 1 - self.peak.figure / self.pfd_target


@frozen(kw_only=True)
class Proposal:
    plant: Plant
    calendar: Calendar
    tests: Sequence[PlannedTest]
    load_hours: Sequence[float]  # for each date of the calendar
    functions: Mapping[str, PlanVerdict]
    scenarios: Sequence[Scenario]
    scenario_peaks: FrequencyPeaks
    deferrals: Sequence[RequiredDeferral]
    overdue_tests: Sequence[RequiredDeferral]  # planned after their due date, but may not be deferred
    later_overruns: Sequence[RequiredDeferral]  # overdue again after a planned test
    replacements: Sequence[PlannedReplacement]
    doubted: Collection[str]  # functions with an obstacle, and elements that outlast their useful life
    fixed_hours: float
    owed_hours: float
    bound_hours: float
    optimal: bool
    problems: Sequence[str]
    notes: Sequence[str]

    @property
    def works(self) -> bool:
        return not self.problems

    @property
    def hours(self) -> float:
        return sum(self.load_hours)

    @property
    def saved_hours(self) -> float:
        return self.fixed_hours - self.hours

    @property
    def net_saved_hours(self) -> float:
        return self.saved_hours - self.owed_hours


def propose(
    history: History,
    conditions: Conditions,
    now: float,
    budget: SearchBudget,
    scenarios: Sequence[Scenario] = (),
) -> Proposal:
    planner = _Planner(history, conditions, now, budget, scenarios)
    first = planner.proposal()
    moved = [test for test in first.tests if test.bypass_hours and planner.is_spoilt_by_bypass(test.tag)]
    moved += _past_max_bypass(first.plant, first.tests)
    if not moved or not any(slot.shutdown for slot in first.calendar.slots):
        return first
    # More tests cannot make up for these bypasses. The same tests need none in a shutdown.
    elements = {tag: dict(terms) for tag, terms in conditions.elements.items()}
    for test in moved:
        terms = elements.setdefault(test.tag, {})
        terms[test.test] = terms.get(test.test, Terms())._replace(needs_shutdown=True)
    second = _Planner(history, replace(conditions, elements=elements), now, budget, scenarios).proposal()
    return second if len(second.problems) < len(first.problems) else first


def _past_max_bypass(plant: Plant, tests: Sequence[PlannedTest]) -> list[PlannedTest]:
    return [
        test
        for test in tests
        if test.bypass_hours
        and (limit := bypass_limit_hours(plant, test.tag)) is not None
        and test.bypass_hours > limit
    ]


class _Planner:
    def __init__(
        self,
        history: History,
        conditions: Conditions,
        now: float,
        budget: SearchBudget,
        scenarios: Sequence[Scenario],
    ) -> None:
        self.plant, self.conditions, self.budget = history.plant, conditions, budget
        self.calendar = calendar_of(conditions, now, self.plant)
        self.outlook = Outlook(history, self.calendar)
        self.names = [
            name
            for name, each in self.plant.functions.items()
            if each.has_pfd and (each.retired or math.inf) > now
        ]
        self.tasks = {
            tag: self._task(tag, pinned=False)
            for tag, element in self.plant.elements.items()
            if (element.schedules or element.useful_life_hours) and (element.retired or math.inf) > now
        }
        self.replacements = [each for task in self.tasks.values() for each in task.replacements]
        self.tasks = {tag: task for tag, task in self.tasks.items() if task.options}
        self.worn_out = {each.tag: each.life_ends_at for each in reversed(self.replacements) if each.is_late}
        self.unproven: set[str] = set()  # they may miss their target with some order of the outage's tests
        self.bypass_costs: dict[str, float] = {}  # by function that misses: what its tests' bypasses add
        self.allowed_for_bypasses: dict[str, None] = {}  # the functions whose limits were lowered for them
        self.evaluators: dict[str, PlanEvaluator] = {}
        self.reasons: dict[str, str] = {}  # by function: why its elements keep their fixed intervals
        self.recovering: dict[str, float] = {}  # by function: when the plan brings it back within target
        self.without_reserve: list[str] = []
        self.obstacles = {name: found for name in self.names if (found := self._obstacles(name))}
        self.limits = ScenarioLimits(self.outlook, scenarios)
        self._make_evaluators()
        self._add_todays_reasons()
        self._add_scenario_reasons()
        self._pin()

    def _obstacles(self, name: str) -> list[str]:
        tags = (tag for tag in self.plant.functions[name].tags if tag in self.worn_out)
        found = obstacles_of(self.outlook.live, self.outlook.function_conditions[name])
        return found + [self._worn_out_words(tag) for tag in tags]

    def _worn_out_words(self, tag: str) -> str:
        ends = format_date(self.worn_out[tag], self.plant.zone)
        return f"the useful life of {tag} ends on {ends}, before the plan can replace it"

    def is_spoilt_by_bypass(self, tag: str) -> bool:
        return any(name in self.bypass_costs for name in self.plant.functions_using[tag])

    def _task(self, tag: str, *, pinned: bool) -> Task:
        element = self.plant.elements[tag]
        return task_of(self.outlook.present, element, self.conditions, self.calendar, pinned=pinned)

    def _make_evaluators(self) -> None:
        untested = self.outlook.with_tests([])
        for done, name in enumerate(self.names):
            self.budget.progress("reading the history", done, len(self.names))
            design = untested.history.designs.function_at(name, untested.now)
            if design.function.pfd_limit is None:
                by_pfh = design.function.pfh_limit is not None
                self.reasons[name] = (
                    f"it {'is judged by PFH, and ' * by_pfh}has no PFD target to plan against"
                )
                continue
            evaluator = PlanEvaluator(self.outlook, untested, design, self.tasks)
            evaluator.limit *= _INSIDE
            least = evaluator.loads(evaluator.all_tests).max()
            if not evaluator.dated:
                self.reasons[name] = "the age of one of its elements is unknown; give its in_service"
            elif least > 1:
                if self.conditions.turnaround:
                    self.unproven.add(name)
                self._plan_recovery(evaluator)
            else:
                self.evaluators[name] = evaluator
                if least < 1 - self.conditions.reserve:
                    evaluator.limit *= 1 - self.conditions.reserve
                else:
                    self.without_reserve.append(name)

    def _add_todays_reasons(self) -> None:
        """An evaluator assumes that its function is healthy once the plan begins. These functions may not be."""
        for name in self.names:
            clauses = list(self.obstacles.get(name, ()))
            for subject in dict.fromkeys(
                each.subject for each in self.outlook.function_conditions[name].bypasses
            ):
                if until := self.outlook.permitted_until.get(subject):
                    clauses.append(
                        f"the bypass of {subject} is approved until {format_time(until, self.plant.zone)}"
                    )
            if clauses:
                self.reasons[name] = "; ".join(filter(None, [*clauses, self.reasons.get(name)]))
                self.recovering.pop(name, None)

    def _add_scenario_reasons(self) -> None:
        """No test interval is made longer for a scenario that no plan can show to be tolerable."""
        if not self.limits.scenarios:
            return
        most = [test for task in self.tasks.values() for test in self._tests_in(task, task.deepest)]
        hopeless = self.limits.missed(self.limits.peaks(without_bypasses(most)))
        for scenario in self.limits.scenarios:
            if scenario in hopeless or scenario.not_verified:
                why = "no plan can show to be tolerable" if scenario in hopeless else "is not verified"
                for name in (name for name in scenario.guards if name in self.names):
                    self.reasons.setdefault(
                        name, f"it protects against the scenario {scenario.name}, which {why}"
                    )

    def _is_in_scenario(self, tag: str, tags: Collection[str]) -> bool:
        group = self.plant.common_cause_of.get(tag)
        return any(each in tags for each in (group.members if group else (tag,)))

    def _tighten(self, scenario_peaks: FrequencyPeaks, peaks: Mapping[str, Peak | None]) -> bool:
        free = {name: each for name, each in self.evaluators.items() if name not in self.reasons}
        return self.limits.tighten(scenario_peaks, peaks, free)

    def _functions_of(self, tag: str) -> Iterator[str]:
        """The functions that a test of this element affects, directly or through its common-cause group."""
        group = self.plant.common_cause_of.get(tag)
        members = group.members if group else (tag,)
        return (name for each in members for name in self.plant.functions_using[each])

    def _plan_recovery(self, evaluator: PlanEvaluator) -> None:
        """No plan keeps the function within target throughout. One may do so after the past has left the window."""
        name, past = evaluator.name, reasons.already_above_target(evaluator)
        self.reasons[name] = past or reasons.why_no_plan_works(evaluator, self.plant.zone)
        if not evaluator.start_afresh():
            return
        if evaluator.excess(evaluator.all_tests)[0] == 0:
            self.evaluators[name], self.recovering[name] = evaluator, float(evaluator.checks[0])
        elif past:
            self.reasons[name] = f"{past}; {reasons.why_no_plan_works(evaluator, self.plant.zone)}"

    def _pin(self) -> None:
        """An element keeps its fixed intervals unless every function that it affects is planned against a target."""
        for tag, task in self.tasks.items():
            fixed = task.element.pfd is not None or self._is_in_scenario(tag, self.limits.fixed_tags)
            if fixed or not task.functions or any(name in self.reasons for name in self._functions_of(tag)):
                self.tasks[tag] = self._task(tag, pinned=True)
        for evaluator in self.evaluators.values():
            evaluator.use(self.tasks)

    def _tests_of(self, solver: Solver, task: Task) -> list[PlannedTest]:
        return self._tests_in(task, solver.search.plan[task])

    def _tests_in(self, task: Task, row: Rows) -> list[PlannedTest]:
        tests = []
        for date in np.flatnonzero(row):
            option, (at, _, shutdown, opens_at) = task.options[row[date] - 1], self.calendar.slots[date]
            name, bypass_hours = (shutdown.name, 0.0) if shutdown else (None, option.bypass_hours or 0.0)
            tests.append(
                PlannedTest(
                    at, task.element.tag, option.test, option.work_hours, name, bypass_hours, opens_at
                )
            )
        return tests

    def _fixed_tests(self, until: float) -> list[PlannedTest]:
        return [test for task in self.tasks.values() for test in fixed_tests(task, self.calendar, until)]

    def _peaks(self, step: str, tests: Sequence[PlannedTest]) -> dict[str, Peak | None]:
        cases, peaks = self.outlook.cases(tests), {}
        for done, name in enumerate(self.names):
            self.budget.progress(step, done, len(self.names))
            peaks[name] = self.outlook.worst_peak(cases, name)
        return peaks

    def _allow_for_bypasses(
        self, tests: Sequence[PlannedTest], missed: Mapping[PlanEvaluator, Peak], goals: Mapping[str, float]
    ) -> None:
        """The search leaves out the tests' bypasses, so a function that they put above its limit gets a lower one."""
        bypassing = {
            name for test in tests if test.bypass_hours for name in self.plant.functions_using[test.tag]
        }
        self.bypass_costs = {}
        if not (affected := [each for each in missed if each.name in bypassing]):
            return
        cases = self.outlook.cases(without_bypasses(tests))
        for evaluator in affected:
            name = evaluator.name
            if (plain := self.outlook.worst_peak(cases, name, self.recovering.get(name))) is None:
                continue
            self.bypass_costs[name] = cost = missed[evaluator].figure - plain.figure
            least = float(evaluator.loads(evaluator.all_tests).max()) * evaluator.limit
            if least < (limit := goals[name] - _BYPASS_SPARE * cost) < evaluator.limit:
                evaluator.limit, self.allowed_for_bypasses[name] = limit, None

    def _solve(self) -> tuple[Solver, list[PlannedTest], dict[str, Peak | None], FrequencyPeaks]:
        """If the exact calculation finds a peak between an evaluator's check times, that time is added to them.

        If it finds a scenario above its tolerable frequency, the limits of that scenario's functions are lowered.
        """
        solver = Solver([*self.tasks.values()], [*self.evaluators.values()], self.calendar.slots, self.budget)
        goals = {name: evaluator.limit for name, evaluator in self.evaluators.items()}
        for _ in range(_RECHECKS):
            solver.run()
            found = (test for task in self.tasks.values() for test in self._tests_of(solver, task))
            tests = sorted(found, key=lambda test: test[:2])
            peaks = self._peaks("rechecking the plan", tests)
            cases = self.outlook.cases(tests) if self.recovering else []
            held = peaks | {
                n: self.outlook.worst_peak(cases, n, since) for n, since in self.recovering.items()
            }
            missed = {
                evaluator: peak
                for name, evaluator in self.evaluators.items()
                if (name in self.recovering or name not in self.reasons)
                and (peak := held[name])
                and peak.figure * _INSIDE > goals[name]
            }
            self._allow_for_bypasses(tests, missed, goals)
            frequencies = self.limits.peaks(tests)
            above = {each.name: frequencies[each.name] for each in self.limits.missed(frequencies)}
            if not self._tighten(above, peaks) and not missed:
                break
            for evaluator, peak in missed.items():
                evaluator.check_at([peak.at])
        for evaluator in missed:
            self.recovering.pop(evaluator.name, None)
        return solver, tests, peaks, frequencies

    def _shortages(self, solver: Solver) -> Iterator[tuple[str, list[str]]]:
        """For each date with more work than crew: a message, and the functions with tests on that date."""
        search = solver.search
        for date in np.flatnonzero(search.overtime_hours):
            slot, hours = self.calendar.slots[date], float(search.load_hours[date])
            names = {name: None for task, row in search.plan.items() if row[date] for name in task.functions}
            yield (
                reasons.crew_shortage(slot, hours, self.plant.zone, proven=solver.crew_is_short),
                list(names),
            )

    def _verdict(
        self,
        planned: Sequence[View],
        name: str,
        peak: Peak | None,
        fixed_peak: Peak | None,
        shortage: str | None,
    ) -> PlanVerdict:
        function = self.plant.functions[name]
        target, pfh_target = function.pfd_limit, function.pfh_limit
        pfh_peak = None if pfh_target is None else self.outlook.worst_peak(planned, name, by_pfh=True)
        judged = peak if pfh_target is None else pfh_peak
        within: bool | None = None
        if judged is not None and misses_number(function, judged.figure):
            within = False
        elif (
            target is not None
            and peak is not None
            and name not in self.obstacles
            and name not in self.unproven
        ):
            within = True  # never by PFH: achieved PFH does not show what a later test costs
        reason = self.reasons.get(name) or shortage
        if name in self.recovering:
            since = format_date(self.recovering[name], self.plant.zone)
            reason = f"{reason}; with this plan it meets its target from {since}"
        elif within is False and name in self.bypass_costs:
            reason = (
                f"the bypasses for its tests add {self.bypass_costs[name]:.2e}; "
                "shorten them, or do the tests in a shutdown"
            )
        elif within is False and name not in self.reasons:
            reason = "no plan was found that passes the exact calculation"
        elif pfh_target is not None and pfh_peak is None:
            reason = f"its achieved PFH is not known; {reason}"
        elif pfh_peak and within is False:
            reason = f"its achieved PFH reaches {pfh_peak.figure:.2e} an hour, above its target; {reason}"
        elif (
            peak
            and target
            and (peak.last_figure or 0.0) <= target < peak.figure
            and name not in self.obstacles
        ):
            reason = f"{reason}; it meets its target again by the end, at {peak.last_figure:.2e}"
        incomplete = self.outlook.has_incomplete_data(name)
        return PlanVerdict(target, peak, fixed_peak, within, reason, pfh_target, pfh_peak, incomplete)

    def _held_by(self, scenarios: Sequence[Scenario]) -> set[str]:
        """The elements of these scenarios."""
        names = (name for each in scenarios for name in each.guards if name in self.names)
        return {tag for name in names for tag in self.plant.functions[name].tags}.union(
            *map(needed_tags, scenarios)
        )

    def _may_defer(self, tag: str, verdicts: Mapping[str, PlanVerdict], held: Collection[str]) -> bool:
        """True only if each function that the element affects is within target under the plan, or has no target."""
        if (
            self.outlook.live.life(self.plant.elements[tag]).failure is not None
            or tag in self.worn_out
            or self._is_in_scenario(tag, held)
        ):
            return False
        return all(
            verdicts[name].within_target
            or (self.plant.functions[name].target is None and name not in self.obstacles)
            for name in self._functions_of(tag)
            if name in verdicts
        )

    def _is_problem(self, name: str, verdict: PlanVerdict) -> bool:
        if verdict.pfh_target is not None:
            return verdict.within_target is False or verdict.pfh_peak is None or name in self.obstacles
        return verdict.pfd_target is not None and not verdict.within_target

    def _notes(self, solver: Solver, tests: Mapping[Task, Sequence[PlannedTest]]) -> Iterator[str]:
        if self.outlook.assumed_to_end:
            by = format_time(self.calendar.begin, self.plant.zone)
            yield f"The plan assumes that these end by {by}: {', '.join(self.outlook.assumed_to_end)}."
        if unread := [name for name in self.names if self.outlook.function_conditions[name].blind]:
            yield f"The signals of {listed(unread)} are not being read, so the plan uses their last known states."
        if self.reasons:
            yield f"The elements of {listed(list(self.reasons))} are tested at their fixed intervals, or more often."
        if self.limits.tightened:
            names = listed(list(self.limits.tightened))
            yield f"The tolerable frequency of {names} is a stricter limit than the targets of its functions."
        if self.allowed_for_bypasses:
            names = listed(list(self.allowed_for_bypasses))
            yield f"The plan leaves room in the target of {names} for the tests' bypasses."
        if self.without_reserve:
            yield f"No plan leaves the reserve for {listed(self.without_reserve)}, so the target itself is used."
        yield from reasons.task_notes(list(self.tasks.values()))
        yield from reasons.departures(tests, self.calendar)
        if solver.timed_out and not solver.optimal:
            yield "The search stopped at its time limit. A longer search may find a plan with less work."

    def proposal(self) -> Proposal:
        fixed = self._fixed_tests(self.calendar.held_until)
        fixed_peaks = self._peaks("judging the fixed intervals", fixed)
        self._tighten(self.limits.peaks(fixed), fixed_peaks)
        solver, tests, peaks, frequencies = self._solve()
        missed = self.limits.missed(frequencies)
        shortages = list(self._shortages(solver))
        short = {name: words for words, names in reversed(shortages) for name in names}
        planned = self.outlook.cases(tests)
        functions = {n: self._verdict(planned, n, peaks[n], fixed_peaks[n], short.get(n)) for n in self.names}
        problems = [
            f"{name}: {verdict.reason}"
            for name, verdict in functions.items()
            if self._is_problem(name, verdict)
        ]
        problems += [
            f"{words}, for tests of {listed(names or ['unused elements'])}" for words, names in shortages
        ]
        problems += [
            f"scenario {each.name}: {self.limits.miss_in_words(each, frequencies[each.name])}"
            for each in missed
        ]
        problems += [
            self._worn_out_words(tag) for tag in self.worn_out if not self.plant.functions_using[tag]
        ]
        if too_long := list(dict.fromkeys(test.tag for test in _past_max_bypass(self.plant, tests))):
            problems.append(
                f"a test of {listed(too_long)} needs a bypass that is longer than its max_bypass; "
                "shorten the bypass, or do the test in a shutdown"
            )
        doubted = {*self.obstacles, *self.worn_out}
        lowered = bool(self.limits.tightened or self.allowed_for_bypasses)
        held = self._held_by([*missed, *(each for each in self.limits.scenarios if each.not_verified)])
        by_task = {task: self._tests_of(solver, task) for task in self.tasks.values()}
        late = [each for task, own in by_task.items() for each in deferrals(task, own)]
        overdue = [each for each in late if not self._may_defer(each.tag, functions, held)]
        # A test that is already late, and is planned for the first day, could not be done sooner.
        if tags := list(dict.fromkeys(each.tag for each in overdue if each.until > self.calendar.begin)):
            problems.append(
                f"a test of {listed(tags)} is overdue before the plan has a date for it, and may not be deferred; "
                "do it sooner, or add a round or a shutdown"
            )
        return Proposal(
            plant=self.plant,
            calendar=self.calendar,
            tests=tests,
            load_hours=solver.search.load_hours.tolist(),
            functions=functions,
            scenarios=self.limits.scenarios,
            scenario_peaks=frequencies,
            deferrals=[each for each in late if self._may_defer(each.tag, functions, held)],
            overdue_tests=overdue,
            later_overruns=[each for task, own in by_task.items() for each in later_overruns(task, own)],
            replacements=self.replacements,
            doubted=doubted,
            fixed_hours=math.fsum(test.work_hours for test in self._fixed_tests(self.calendar.end)),
            owed_hours=math.fsum(owed_hours(task, own, self.calendar) for task, own in by_task.items()),
            # The search's bound holds only for the limits that it was given. Other shares of a margin may need less.
            bound_hours=sum(solver.search.floor_hours.values()) if lowered else solver.bound_hours,
            optimal=solver.optimal and not problems and not lowered,
            problems=problems,
            notes=list(self._notes(solver, by_task)),
        )
