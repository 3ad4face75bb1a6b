"""A turnaround's work list, how much of it is done, and what the work so far achieves."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import TYPE_CHECKING, Final, Literal, NamedTuple

from siswatch.assessment.figures.elements import dues_of
from siswatch.assessment.figures.peaks import Peak
from siswatch.assessment.planning.conditions import Calendar, Conditions, Turnaround, noon_tomorrow
from siswatch.assessment.planning.obstacles import obstacles_of
from siswatch.assessment.planning.outlook import Outlook, PlannedTest
from siswatch.assessment.planning.scenarios import FrequencyPeaks, ScenarioLimits
from siswatch.assessment.planning.useful_life import life_ends_at
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.model.errors import InputError
from siswatch.model.plant import Plant, TestKind
from siswatch.model.scenarios import Scenario
from siswatch.model.times import format_date
from siswatch.reliability.verification.judgement import misses_number

if TYPE_CHECKING:  # it loads SciPy, which the agent's own process does not need
    from siswatch.assessment.planning.proposal import Proposal

ScopeWork = TestKind | Literal["replacement"]
WorkState = Literal["to-do", "done", "failed", "incomplete"]

LONGEST_RUN_YEARS: Final = 15


class ScopeEntry(NamedTuple):
    tag: str
    work: ScopeWork
    work_hours: float | None  # not known for a replacement
    counts_from: float  # earlier work does not count
    reason: str


class RunForecast(NamedTuple):
    """A function up to the next outage. The peak is of its achieved PFH, if it is judged by that."""

    target: float
    peak: Peak | None
    within_target: bool | None
    reason: str | None
    incomplete_data: bool


def check_dates(turnaround: Turnaround, plant: Plant, now: float) -> None:
    today = datetime.fromtimestamp(now, plant.zone).date()
    first, last, following = turnaround.first_day, turnaround.last_day, turnaround.next_day
    if last < first:
        raise InputError(f"--to {last} is before the outage's first day, {first}")
    if last < today:
        raise InputError(
            f"--to {last} is in the past; give the day on which the outage is now expected to end"
        )
    if following <= last:
        raise InputError(f"--next {following} is not after this outage's last day, {last}")
    if following > date(today.year + LONGEST_RUN_YEARS, 12, 31):
        raise InputError(f"--next {following} is more than {LONGEST_RUN_YEARS} years away")


def conditions_for(turnaround: Turnaround, stated: Conditions) -> Conditions:
    """Of the planning file's shutdowns, it keeps only those of other parts of the plant."""
    down = turnaround.functions
    others = tuple(
        each for each in stated.shutdowns if down and each.functions and down.isdisjoint(each.functions)
    )
    return replace(stated, turnaround=turnaround, shutdowns=others, run_on_hours=0.0)


def scope_of(proposal: "Proposal", view: View) -> Iterator[ScopeEntry]:
    """The proposal's work in the turnaround itself."""
    plant, calendar = proposal.plant, proposal.calendar
    place, slot = next((n, each) for n, each in enumerate(calendar.slots) if each.opens_at is not None)
    replaced = {each.tag: each for each in proposal.replacements if each.date == place}
    for tag, each in replaced.items():
        reason = f"Its useful life ends on {format_date(each.life_ends_at, plant.zone)}"
        yield ScopeEntry(tag, "replacement", None, slot.first_at, reason)
    for test in (each for each in proposal.tests if each.opens_at is not None):
        due_at = next(due.due_at for due in dues_of(view, plant.elements[test.tag]) if due.test == test.test)
        if test.tag in replaced:
            reason = "To prove the new device"
        elif due_at is None:
            reason = "Its last test is not known"
        elif due_at < calendar.end:
            reason = f"Due on {format_date(due_at, plant.zone)}"
        else:
            reason = "To meet a target or a tolerable frequency"
        yield ScopeEntry(test.tag, test.test, test.work_hours, slot.first_at, reason)


def state_of(view: View, tag: str, work: ScopeWork, counts_from: float) -> tuple[WorkState, float | None]:
    """With the time of the record that decides it. A test of a device that has since been replaced does not count."""
    element = view.history.plant.elements.get(tag)
    if element is None or (work != "replacement" and work not in element.schedules):
        return "to-do", None
    life = view.life(element)
    if work == "replacement":
        return (
            ("done", life.renewed) if life.replacements and life.renewed >= counts_from else ("to-do", None)
        )
    if life.failure and life.failure.at >= counts_from:
        return "failed", life.failure.at
    since = max(counts_from, life.renewed)
    tested = [at for at in life.done[work] if at >= since]
    cleared = [*life.passes, *((each.as_of, each.coverage) for each in life.repairs)]
    planned = element.schedules[work].coverage
    failed = any(each.at >= since for each in life.failures)
    # After a failed test, a repair with a retest clears its coverage at the time of the repair.
    retests = {each.at for each in life.repairs if failed and tested and each.at >= tested[0]}
    if full := [at for at, coverage in cleared if coverage >= planned and (at in tested or at in retests)]:
        return ("failed", life.failure.at) if life.failure else ("done", max(full))
    lesser = [at for at in tested if at not in life.replacements]
    return ("incomplete", lesser[-1]) if lesser else ("to-do", None)


def forecast_run(
    history: History,
    scenarios: Sequence[Scenario],
    now: float,
    end: float,
    tests: Iterable[PlannedTest],
    replaced_later: Collection[str],
) -> tuple[Mapping[str, RunForecast], list[Scenario], FrequencyPeaks, set[str]]:
    """Each function that has a target, from what is on record and those of `tests` that are still to come.

    Also gives the scenarios with their present doubts, their peaks, and the functions and elements whose figures
    cannot be relied on. The devices in `replaced_later` have a replacement in time, outside the outage.
    """
    plant, begin = history.plant, noon_tomorrow(now, history.plant.zone)
    end = max(end, begin)
    outlook = Outlook(history, Calendar(now, begin, end, end, ()))
    to_come = [
        test._replace(at=max(test.at, begin))
        for test in tests
        if test.at > now and test.tag in plant.elements and test.test in plant.elements[test.tag].schedules
    ]
    view, found = outlook.with_tests(to_come), {}
    worn_out = {
        tag: ends
        for tag, element in plant.elements.items()
        if (ends := life_ends_at(outlook.live, element)) < min(end, element.retired or math.inf)
        and (ends <= now or tag not in replaced_later)
    }
    for name, function in plant.functions.items():
        target = function.pfd_limit or function.pfh_limit
        if target is None or not function.has_pfd or (function.retired or math.inf) <= now:
            continue
        peak = outlook.peak(view, name, by_pfh=function.pfh_limit is not None)
        obstacles = obstacles_of(outlook.live, outlook.function_conditions[name])
        obstacles += [
            f"the useful life of {tag} ends on {format_date(worn_out[tag], plant.zone)}"
            for tag in function.tags
            if tag in worn_out
        ]
        if peak is None:
            obstacles.append("the age of one of its elements is unknown")
        within = False if peak and misses_number(function, peak.figure) else None if obstacles else True
        found[name] = RunForecast(
            target, peak, within, "; ".join(obstacles) or None, outlook.has_incomplete_data(name)
        )
    doubted = {*worn_out, *(name for name, each in found.items() if each.reason)}
    limits = ScenarioLimits(outlook, scenarios)
    return found, limits.scenarios, limits.peaks(to_come), doubted
