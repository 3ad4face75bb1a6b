"""Gathers the audit of a plant, or of one area, for a period."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from siswatch.assessment.audit.amendments import is_adverse_for, late_approvals
from siswatch.assessment.audit.demands import CountedTrip, Find, trips_in
from siswatch.assessment.audit.elements import ElementAudit, element_audit
from siswatch.assessment.audit.episodes import Episode, layer_episodes, merged
from siswatch.assessment.audit.functions import FunctionAudit, function_audit
from siswatch.assessment.audit.gaps import gaps_of
from siswatch.assessment.audit.period import (
    AuditPeriod,
    ServiceStretch,
    element_ended,
    function_names,
    shares_of,
)
from siswatch.assessment.audit.provenance import Correction, JournalProvenance
from siswatch.assessment.audit.restatements import Restatement, in_area, restatements_of
from siswatch.assessment.rates import RateEstimate, field_rates
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.model.errors import InputError, suggestion
from siswatch.model.events import StoredEvent
from siswatch.model.plant import Plant
from siswatch.model.scenarios import Scenario

Progress = Callable[[str, int, int], None]  # what is being done, how many so far, and of how many


class Evidence(NamedTuple):
    """What an audit reads besides the history."""

    events: Callable[[], Iterable[StoredEvent]]  # the whole journal, from its start
    unkept_plant: (
        StoredEvent | None
    )  # for a plant file that is in force, and that the journal has not kept yet
    find: Find
    plant_of: Callable[[str], Plant]  # by its digest
    scenarios: Callable[[], Sequence[Scenario]]  # read only if a layer was ever out of service


@dataclass(frozen=True, slots=True)
class Audit:
    period: AuditPeriod
    area: str | None
    functions: list[FunctionAudit]
    not_in_service: list[str]
    trips: list[CountedTrip]  # those of functions that are not in service too
    restatements: list[Restatement]
    elements: list[ElementAudit]
    episodes: list[Episode]
    gaps: list[Episode]
    corrections: list[Correction]
    adverse_voided: list[StoredEvent]  # failures, bypasses and the like that would bear on the period
    late_approvals: list[StoredEvent]
    papers: JournalProvenance
    failure_rates: dict[
        str, RateEstimate
    ]  # of the types that its elements have, from all records up to its end

    def episodes_of(self, *kinds: str) -> list[Episode]:
        return [episode for episode in self.episodes if episode.kind in kinds]

    @property
    def observed_share(self) -> float | None:
        """Of all the functions' hours in service."""
        hours = sum(each.hours for each in self.functions)
        return (
            sum(each.achieved.observed_share * each.hours for each in self.functions) / hours
            if hours
            else None
        )


def _areas_of(history: History, name: str) -> set[str]:
    return {each.version.function.area for each in history.designs.function_periods(name)}


def area_named(history: History, typed: str) -> str:
    """An area of any plant file that the journal has seen, in any letter case."""
    known = sorted({area for name in function_names(history) for area in _areas_of(history, name) if area})
    matches = [area for area in known if area.casefold() == typed.strip().casefold()]
    if typed in known or len(matches) == 1:
        return typed if typed in known else matches[0]
    tail = f"; the areas are {', '.join(known)}" if known else "; no function has an `area`"
    raise InputError(f"--area: {typed!r} is not an area of this plant{suggestion(typed, known) or tail}")


def _chosen(view: View, period: AuditPeriod, area: str | None) -> Iterator[tuple[str, list[ServiceStretch]]]:
    """A function that was in the area for any of the period is shown for all of it."""
    for name in function_names(view.history):
        shares = shares_of(view, name, period)
        areas = {share.design.function.area for share in shares} or _areas_of(view.history, name)
        if area is None or area in areas:
            yield name, shares


def _failure_rates(history: History, period: AuditPeriod, tags: Container[str]) -> dict[str, RateEstimate]:
    last = period.end if period.to_now else math.nextafter(period.end, -math.inf)
    types = field_rates(View(history, last)).types
    return {name: each for name, each in types.items() if any(s.element.tag in tags for s in each.elements)}


def _counted(names: Sequence[str], what: str, progress: Progress) -> Iterator[str]:
    for number, name in enumerate(names):
        progress(what, number, len(names))
        yield name


def _restatements(history: History, papers: JournalProvenance, evidence: Evidence) -> Iterator[Restatement]:
    unkept = [evidence.unkept_plant] if evidence.unkept_plant else []
    events = chain(evidence.events(), unkept)
    return restatements_of(
        events, [*papers.plants, *unkept], evidence.plant_of, evidence.find, papers.period, history
    )


def audit_of(
    view: View, period: AuditPeriod, area: str | None, evidence: Evidence, progress: Progress
) -> Audit:
    """`view` is of the present, so a correction or a late entry counts for the time that it tells of."""
    history, papers, find = (
        view.history,
        JournalProvenance.of(evidence.events(), period, evidence.unkept_plant, view.history),
        evidence.find,
    )
    chosen = dict(_chosen(view, period, area))
    designs = [share.design for shares in chosen.values() for share in shares]
    tags = [tag for design in designs for tag in design.tags]
    if area is None:
        every = (*history.plant.elements, *history.designs.elements.past)
        tags += [tag for tag in every if element_ended(history, tag) > period.start]
    elements = {
        tag: element_audit(view, tag, period) for tag in _counted(sorted(set(tags)), "elements", progress)
    }
    functions = [
        function_audit(view, chosen[name], period, elements, find)
        for name in _counted([name for name, shares in chosen.items() if shares], "functions", progress)
    ]

    def covers(subject: str) -> bool:
        return area is None or subject == area or subject in chosen or subject in elements

    not_in_service = [name for name, shares in chosen.items() if not shares]
    trips = [trip for function in functions for trip in function.trips]
    trips += [trip for name in not_in_service for trip in trips_in(view, name, period, find)]
    restatements = (
        each if area is None else in_area(each, area, covers)
        for each in _restatements(history, papers, evidence)
    )
    layers = layer_episodes(view, period, evidence.scenarios, None if area is None else chosen)
    episodes = merged(chain(layers, *(function.episodes for function in functions)))
    adverse = [e for e in papers.voided if covers(e.subject) and is_adverse_for(view, e, period)]
    approvals = chain(
        (each.id for element in elements.values() for each in element.deferrals),
        (event for each in episodes if each.permit is not None for event in each.events),
    )
    return Audit(
        period,
        area,
        functions,
        not_in_service,
        trips,
        list(filter(None, restatements)),
        list(elements.values()),
        episodes,
        gaps_of(view, designs, period),
        list(papers.corrections(history, find, covers, adverse)),
        adverse,
        [history.under_todays_names(event) for event in late_approvals(approvals, find)],
        papers,
        _failure_rates(history, period, elements),
    )
