"""Audits a plant, or one of its areas, for a period."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from siswatch.assessment.audit.amendments import is_adverse_for, late_approvals
from siswatch.assessment.audit.demands import CountedTrip, Find, trips_in
from siswatch.assessment.audit.elements import ElementAudit, FoundFailure, element_audit
from siswatch.assessment.audit.episodes import Episode, EpisodeKind, episodes_of, layer_episodes, merged
from siswatch.assessment.audit.functions import FunctionAudit, function_audit
from siswatch.assessment.audit.gaps import gaps_of
from siswatch.assessment.audit.period import (
    AuditPeriod,
    ServiceStretch,
    element_ended,
    function_names,
    service_stretches,
)
from siswatch.assessment.audit.plc_changes import PlcChange, plc_change_register
from siswatch.assessment.audit.provenance import Correction, JournalProvenance
from siswatch.assessment.audit.punctuality import Cycle
from siswatch.assessment.audit.restatements import Restatement, in_area, restatements_of
from siswatch.assessment.rates import RateEstimate, field_rates
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.model.errors import InputError, suggestion
from siswatch.model.events import Event, PlantEvent
from siswatch.model.plant import Plant
from siswatch.model.scenarios import Scenario

Progress = Callable[[str, int, int], None]  # the kind of item, how many are done, and the total


class Evidence(NamedTuple):
    """What an audit reads besides the history."""

    events: Callable[[], Iterable[Event]]  # the whole journal, from its start
    unjournalled_plant: PlantEvent | None  # a plant file that is in force, but not in the journal yet
    find: Find
    plant_of: Callable[[str], Plant]  # by its digest
    scenarios: Callable[[], Sequence[Scenario]]  # read only if a layer was ever out of service


@dataclass(frozen=True, kw_only=True)
class Audit:
    period: AuditPeriod
    area: str | None
    functions: list[FunctionAudit]
    not_in_service: list[str]
    former_names: Mapping[str, Sequence[str]]
    trips: list[CountedTrip]  # oldest first, including those of functions that are not in service
    restatements: list[Restatement]
    elements: list[ElementAudit]
    episodes: list[Episode]
    gaps: list[Episode]
    corrections: list[Correction]
    adverse_voided: list[Event]  # voided failures, faults and bypasses that would have affected the period
    late_approvals: list[Event]
    provenance: JournalProvenance
    failure_rates: dict[str, RateEstimate]  # by element type, from all records up to the period's end
    plc_changes: Sequence[PlcChange] = ()

    def episodes_of(self, *kinds: EpisodeKind) -> list[Episode]:
        return [episode for episode in self.episodes if episode.kind in kinds]

    def is_restated(self, function: str) -> bool:
        return any(function in each.functions for each in self.restatements)

    @property
    def worst_first(self) -> list[FunctionAudit]:
        """Functions with the same verdict stay in the order of the plant file."""
        return sorted(self.functions, key=lambda each: each.rank)

    @cached_property
    def failures(self) -> list[FoundFailure]:
        """Oldest first."""
        found = (failure for element in self.elements for failure in element.failures)
        return sorted(found, key=lambda each: (each.at, each.events))

    @cached_property
    def cycles(self) -> list[Cycle]:
        """By due date. Those with no known date come first."""
        found = (cycle for element in self.elements for cycle in element.cycles)
        return sorted(
            found, key=lambda each: (-math.inf if each.due_at is None else round(each.due_at, 3), each.events)
        )

    @property
    def late_cycles(self) -> list[Cycle]:
        return [cycle for cycle in self.cycles if cycle.timing != "on-time"]

    @cached_property
    def observed_share(self) -> float | None:
        """The share of all the functions' hours in service that was observed."""
        hours = sum(each.hours for each in self.functions)
        return (
            sum(each.achieved.observed_share * each.hours for each in self.functions) / hours
            if hours
            else None
        )


def _areas_of(history: History, name: str) -> set[str]:
    return {each.version.function.area for each in history.designs.function_periods(name)}


def area_named(history: History, typed: str) -> str:
    """Finds the area in any plant file that the journal has seen, ignoring letter case."""
    known = sorted({area for name in function_names(history) for area in _areas_of(history, name) if area})
    matches = [area for area in known if area.casefold() == typed.strip().casefold()]
    if typed in known or len(matches) == 1:
        return typed if typed in known else matches[0]
    tail = f"; the areas are {', '.join(known)}" if known else "; no function has an `area`"
    raise InputError(f"{typed!r} is not an area of this plant{suggestion(typed, known) or tail}")


def _chosen(view: View, period: AuditPeriod, area: str | None) -> Iterator[tuple[str, list[ServiceStretch]]]:
    """A function that was in the area for any of the period is shown for all of it."""
    for name in function_names(view.history):
        stretches = service_stretches(view, name, period)
        areas = {stretch.design.function.area for stretch in stretches} or _areas_of(view.history, name)
        if area is None or area in areas:
            yield name, stretches


def _failure_rates(history: History, period: AuditPeriod, tags: Container[str]) -> dict[str, RateEstimate]:
    last = period.end if period.to_now else math.nextafter(period.end, -math.inf)
    types = field_rates(View(history, last)).types
    return {name: each for name, each in types.items() if any(s.element.tag in tags for s in each.elements)}


def _restatements(
    history: History, provenance: JournalProvenance, evidence: Evidence
) -> Iterator[Restatement]:
    unjournalled = [evidence.unjournalled_plant] if evidence.unjournalled_plant else []
    events = chain(evidence.events(), unjournalled)
    return restatements_of(
        events,
        [*provenance.plants, *unjournalled],
        evidence.plant_of,
        evidence.find,
        provenance.period,
        history,
    )


def audit_of(
    view: View, period: AuditPeriod, area: str | None, evidence: Evidence, progress: Progress
) -> Audit:
    """`view` is of the present, so a correction or a late entry applies at the date that it gives."""
    history, find = view.history, evidence.find
    provenance = JournalProvenance.of(evidence.events(), period, evidence.unjournalled_plant, history)
    # This rebuilds the history with the earlier plant files. Done first, its memory is free again for the rest.
    restated = list(_restatements(history, provenance, evidence))
    chosen = dict(_chosen(view, period, area))
    designs = [stretch.design for stretches in chosen.values() for stretch in stretches]
    tags = [tag for design in designs for tag in design.tags]
    if area is None:
        every = (*history.plant.elements, *history.designs.elements.past)
        tags += [tag for tag in every if element_ended(history, tag) > period.start]
    audited: dict[str, ElementAudit] = {}

    def elements_of(wanted: Sequence[str]) -> dict[str, ElementAudit]:
        """An element is audited just before its first function, while the view still has its life cached."""
        for tag in wanted:
            if tag not in audited:
                audited[tag] = element_audit(view, tag, period)
        return {tag: audited[tag] for tag in wanted}

    functions = []
    in_service = {name: stretches for name, stretches in chosen.items() if stretches}
    for done, stretches in enumerate(in_service.values()):
        progress("functions", done, len(in_service))
        own = elements_of([tag for stretch in stretches for tag in stretch.design.tags])
        functions.append(function_audit(view, stretches, period, own, find))
    elements = elements_of(sorted(set(tags)))

    def covers(subject: str) -> bool:
        return area is None or subject == area or subject in chosen or subject in elements

    not_in_service = [name for name, stretches in chosen.items() if not stretches]
    trips = [trip for function in functions for trip in function.trips]
    trips += [trip for name in not_in_service for trip in trips_in(view, name, period)]
    restatements = (each if area is None else in_area(each, area, covers) for each in restated)
    layers = layer_episodes(view, period, evidence.scenarios, None if area is None else chosen)
    levels = [each for name in chosen for each in service_stretches(view, name, period, has_pfd=False)]
    not_in_service = [
        name for name in not_in_service if all(each.design.function.name != name for each in levels)
    ]
    of_levels = (episode for each in levels for episode in episodes_of(view, each, period))
    episodes = merged(chain(layers, of_levels, *(function.episodes for function in functions)))
    adverse = [e for e in provenance.voided if covers(e.subject) and is_adverse_for(view, e, period)]
    approvals = chain(
        (each.id for element in elements.values() for each in element.deferrals),
        (event for each in episodes if each.permit is not None for event in each.events),
    )
    former_names: dict[str, list[str]] = {}
    for old, new in history.renamed.items():
        former_names.setdefault(new, []).append(old)
    return Audit(
        period=period,
        area=area,
        functions=functions,
        not_in_service=not_in_service,
        former_names=former_names,
        trips=sorted(trips, key=lambda each: (each.trip.at, each.trip.id)),
        restatements=list(filter(None, restatements)),
        elements=list(elements.values()),
        episodes=episodes,
        gaps=gaps_of(view, designs, period),
        corrections=list(provenance.corrections(history, find, covers, adverse)),
        adverse_voided=adverse,
        late_approvals=[history.under_todays_names(event) for event in late_approvals(approvals, find)],
        provenance=provenance,
        plc_changes=plc_change_register(
            view,
            period,
            (change for function in functions for change in function.plc_changes),
            history.plant.sources if area is None else {s for design in designs for s in design.sources},
        ),
        failure_rates=_failure_rates(history, period, elements),
    )
