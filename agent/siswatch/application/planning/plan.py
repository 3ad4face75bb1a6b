"""Proposes a test schedule. This writes nothing to the journal, and moves no due date."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from pathlib import Path

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.planning.conditions import Conditions
from siswatch.assessment.planning.intervals import RequiredDeferral
from siswatch.assessment.planning.proposal import PlanVerdict, Proposal, propose
from siswatch.assessment.planning.scenarios import is_within_tolerable
from siswatch.assessment.planning.solving import SearchBudget
from siswatch.assessment.scenarios.achieved import FrequencyPeak
from siswatch.documents.plan import (
    PlanDateDocument,
    PlanDocument,
    PlanFunctionDocument,
    PlanLateTestDocument,
    PlanReplacementDocument,
    PlanScenarioDocument,
    PlanTestDocument,
)
from siswatch.model.scenarios import Scenario
from siswatch.model.times import format_date, utc_datetime
from siswatch.plantfile.planning import load_conditions


def plan(
    journal: PlantJournal,
    planning: Path | None = None,
    *,
    horizon_hours: float | None = None,
    at: float | None = None,
    time_limit_seconds: float = 40.0,
    progress: Callable[[str, int, int], None] = lambda *_: None,
) -> PlanDocument:
    """`planning` is the planning file, and `horizon_hours` replaces its horizon.

    `progress` is called with the present step, how many of its items are done, and how many there are.
    """
    deadline = time.monotonic() + time_limit_seconds
    conditions = Conditions() if planning is None else load_conditions(planning, journal.plant)
    if horizon_hours is not None:
        conditions = replace(conditions, horizon_hours=horizon_hours)
    budget = SearchBudget(lambda: deadline - time.monotonic(), progress)
    proposal = propose(
        journal.history, conditions, journal.now() if at is None else at, budget, journal.scenarios
    )
    return plan_document(proposal, journal.plant_file.digest, journal.history.last_id)


def _rounded(hours: float) -> float:
    return round(hours, 4) + 0.0  # the addition turns -0.0 into 0.0


def _function(verdict: PlanVerdict) -> PlanFunctionDocument:
    peak, fixed_peak, pfh_peak = verdict.peak, verdict.fixed_peak, verdict.pfh_peak
    return PlanFunctionDocument(
        pfd_target=verdict.pfd_target,
        pfd_achieved_peak=peak.figure if peak else None,
        peak_at=utc_datetime(round(peak.at)) if peak else None,
        pfd_achieved_at_end=peak.last_figure if peak else None,
        margin=verdict.margin,
        pfd_achieved_peak_fixed=fixed_peak.figure if fixed_peak else None,
        within_target=verdict.within_target,
        reason=verdict.reason,
        incomplete_data=verdict.incomplete_data,
        pfh_target=verdict.pfh_target,
        pfh_achieved_peak=pfh_peak.figure if pfh_peak else None,
    )


def scenario_in_plan(
    scenario: Scenario, peak: FrequencyPeak | None, doubted: Collection[str]
) -> PlanScenarioDocument:
    return PlanScenarioDocument(
        tolerable_per_year=scenario.tolerable_per_year,
        per_year_achieved_peak=peak.per_year if peak else None,
        peak_at=utc_datetime(round(peak.at)) if peak else None,
        within_tolerable=is_within_tolerable(scenario, peak, doubted),
        incomplete_data=peak.incomplete_data if peak else (),
    )


def late_tests(tests: Iterable[RequiredDeferral]) -> tuple[PlanLateTestDocument, ...]:
    return tuple(
        PlanLateTestDocument(element=tag, test=test, due_at=utc_datetime(due_at), until=utc_datetime(until))
        for tag, test, due_at, until in tests
    )


def _dates(proposal: Proposal) -> Iterable[PlanDateDocument]:
    counts = Counter((test.at, test.shutdown) for test in proposal.tests)
    for slot, load_hours in zip(proposal.calendar.slots, proposal.load_hours, strict=True):
        shutdown = slot.shutdown.name if slot.shutdown else None
        yield PlanDateDocument(
            at=utc_datetime(slot.at),
            date=format_date(slot.at, proposal.plant.zone),
            shutdown=shutdown,
            tests=counts[slot.at, shutdown],
            hours=_rounded(load_hours),
            crew_hours=slot.crew_hours,
        )


def _tests(proposal: Proposal) -> Iterable[PlanTestDocument]:
    for test in proposal.tests:
        yield PlanTestDocument(
            at=utc_datetime(test.at),
            date=format_date(test.at, proposal.plant.zone),
            element=test.tag,
            test=test.test,
            work_hours=test.work_hours,
            shutdown=test.shutdown,
            functions=tuple(proposal.plant.functions_using[test.tag]),
            bypass_hours=test.bypass_hours,
            in_turnaround=test.opens_at is not None,
        )


def _replacements(proposal: Proposal) -> Iterable[PlanReplacementDocument]:
    for each in sorted(proposal.replacements, key=lambda each: (each.life_ends_at, each.tag)):
        slot = None if each.date is None else proposal.calendar.slots[each.date]
        yield PlanReplacementDocument(
            element=each.tag,
            life_ends_at=utc_datetime(each.life_ends_at),
            at=utc_datetime(slot.at) if slot else None,
            shutdown=slot.shutdown.name if slot and slot.shutdown else None,
            in_turnaround=slot is not None and slot.opens_at is not None,
            is_late=each.is_late,
        )


def plan_document(proposal: Proposal, plant_digest: str, last_event_id: int) -> PlanDocument:
    return PlanDocument(
        plant=proposal.plant.name,
        timezone=proposal.plant.timezone,
        plant_digest=plant_digest,
        last_event_id=last_event_id,
        at=utc_datetime(proposal.calendar.now),
        end=utc_datetime(proposal.calendar.end),
        held_until=utc_datetime(proposal.calendar.held_until),
        works=proposal.works,
        hours=_rounded(proposal.hours),
        hours_fixed=_rounded(proposal.fixed_hours),
        hours_saved=_rounded(proposal.saved_hours),
        hours_owed=_rounded(proposal.owed_hours),
        hours_saved_net=_rounded(proposal.net_saved_hours),
        hours_lower_bound=_rounded(proposal.bound_hours),
        optimal=proposal.optimal,
        problems=tuple(proposal.problems),
        notes=tuple(proposal.notes),
        functions={name: _function(verdict) for name, verdict in proposal.functions.items()},
        scenarios={
            s.name: scenario_in_plan(s, proposal.scenario_peaks[s.name], proposal.doubted)
            for s in proposal.scenarios
        },
        dates=tuple(_dates(proposal)),
        tests=tuple(_tests(proposal)),
        replacements=tuple(_replacements(proposal)),
        deferrals=late_tests(proposal.deferrals),
        overdue_tests=late_tests(proposal.overdue_tests),
    )
