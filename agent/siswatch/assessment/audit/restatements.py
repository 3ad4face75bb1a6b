"""Restatements: plant files that changed a period's past, with the figures before and after the change.

The history is rebuilt from the start of the journal. At each plant file, the period is judged just before the
file comes into force and just after. This finds a change to the past whichever setting caused it. The "before"
figures are those that a report would have shown on that day.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from siswatch.assessment.audit.demands import Find
from siswatch.assessment.audit.elements import ElementAudit, element_audit
from siswatch.assessment.audit.functions import function_audit
from siswatch.assessment.audit.period import AuditPeriod, element_ended, function_names, service_stretches
from siswatch.assessment.audit.verdicts import PeriodVerdict
from siswatch.history.designs import Design, Period, renames_in
from siswatch.history.fold import PROVISIONAL_ID, History
from siswatch.history.queries import all_time
from siswatch.history.view import View
from siswatch.model.events import AgentLostEvent, Event, PlantEvent
from siswatch.model.frozen import frozen
from siswatch.model.plant import Plant
from siswatch.model.sharing import share_unchanged


class FunctionFigures(NamedTuple):
    """The field names are the report's JSON keys."""

    verdict: PeriodVerdict
    hours: float
    pfd_target: float | None
    pfh_target: float | None
    pfd_design: float
    pfd_achieved: float | None
    pfd_achieved_window: float | None
    pfd_achieved_peak: float | None
    pfh_achieved_peak: float | None
    pfd_hindsight: float | None
    hindsight_above_target: bool
    failed_demands: int
    dangerous_failures: int
    tests_overdue: int
    bypasses_over_limit: int
    observed_share: float
    area: str


class ElementFigures(NamedTuple):
    """The field names are the report's JSON keys."""

    tests_overdue: int
    overdue_hours: float
    tests_assumed: int
    dangerous_failures: int


T = TypeVar("T")
Figures = TypeVar("Figures", FunctionFigures, ElementFigures)


@frozen
class Restatement:
    """Each name has its figures before and after, with None where it was not in service in the period."""

    event: PlantEvent  # its id is 0 until the file is in the journal
    start: float
    end: float  # of the period, or when the file was loaded if that is sooner
    functions: Mapping[str, tuple[FunctionFigures | None, FunctionFigures | None]]
    elements: Mapping[str, tuple[ElementFigures | None, ElementFigures | None]]


class _PeriodFigures:
    """Computes the period's figures for single functions and elements, from the history in its present state."""

    def __init__(self, history: History, at: float, period: AuditPeriod, find: Find) -> None:
        self._view, self._period, self._find = View(history, at), period, find
        self._elements: dict[str, ElementAudit] = {}
        self._functions, self._tags = set(function_names(history)), _tags(history)

    def _element_audit(self, tag: str) -> ElementAudit:
        if tag not in self._elements:
            self._elements[tag] = element_audit(self._view, tag, self._period)
        return self._elements[tag]

    def element(self, tag: str) -> ElementFigures | None:
        if tag not in self._tags or element_ended(self._view.history, tag) <= self._period.start:
            return None
        each = self._element_audit(tag)
        return ElementFigures(
            each.tests_overdue,
            each.overdue_hours,
            each.tests_assumed,
            each.dangerous_failures(self._period),
        )

    def function(self, name: str) -> FunctionFigures | None:
        stretches = service_stretches(self._view, name, self._period) if name in self._functions else []
        if not stretches:
            return None
        elements = {tag: self._element_audit(tag) for stretch in stretches for tag in stretch.design.tags}
        each = function_audit(self._view, stretches, self._period, elements, self._find)
        function = each.design.function
        return FunctionFigures(
            each.verdict,
            each.hours,
            function.pfd_limit,
            function.pfh_limit,
            each.design_pfd_avg,
            each.achieved.pfd_avg,
            each.window_pfd_avg,
            each.peak_figure("pfd"),
            each.peak_figure("pfh"),
            each.hindsight.pfd_avg if each.hindsight else None,
            each.above_target_in_hindsight,
            each.failed_demands,
            each.dangerous_failures,
            each.tests_overdue,
            sum(episode.over_limit for episode in each.episodes),
            each.achieved.observed_share,
            function.area,
        )


def _tags(history: History) -> set[str]:
    return {*history.plant.elements, *history.designs.elements.past}


def _same(before: Figures | None, after: Figures | None) -> bool:
    if before is None or after is None:
        return before is after
    return all(
        math.isclose(a, b, rel_tol=1e-9) if isinstance(a, float) and isinstance(b, float) else a == b
        for a, b in zip(before, after, strict=True)
    )


def _changed_functions(history: History, plant: Plant, effective: float) -> Iterator[str]:
    """The functions for which the new file differs from any design in force since `effective`."""
    known = set(function_names(history))
    for name in dict.fromkeys([*function_names(history), *plant.functions]):
        if name not in known or name not in plant.functions or name not in history.plant.functions:
            yield name
            continue
        design = Design.of(plant, plant.functions[name])
        if not all(map(design.same_as, _from(history.designs.function_periods(name), effective))):
            yield name


def _changed_elements(history: History, plant: Plant, effective: float) -> Iterator[str]:
    for tag in sorted({*_tags(history), *plant.elements}):
        element = plant.elements.get(tag)
        versions = (
            _from(history.designs.element_periods(tag), effective) if tag in history.plant.elements else []
        )
        if not versions or any(each != element for each in versions):
            yield tag


def _from(periods: Iterable[Period[T]], at: float) -> list[T]:
    return [each.version for each in periods if each.end > at]


def _put_in_force(
    history: History, event: PlantEvent, plant: Plant, period: AuditPeriod, find: Find
) -> Restatement | None:
    """Changes the history to the new plant file, and returns the effect on the period's past."""
    effective, end = event.effective, min(period.end, event.at)
    if end - period.start < 1:
        history.change_plant(plant, effective)
        return None
    past = AuditPeriod(period.start, end, period.to_now or end < period.end)
    names = list(_changed_functions(history, plant, effective))
    tags = list(_changed_elements(history, plant, effective))
    listed_in_both = history.plant.functions.keys() & plant.functions.keys()
    figures = _PeriodFigures(history, event.at, past, find)
    functions = {name: figures.function(name) for name in names}
    elements = {tag: figures.element(tag) for tag in tags}
    history.change_plant(plant, effective)
    figures, renames = _PeriodFigures(history, event.at, past, find), renames_in(plant)
    # A design that is dated back into the period restates it even where today's figures come out the same:
    # a record that is entered later will be judged by it.
    dated_back = listed_in_both if effective < end else set()
    changed_functions = {
        name: pair
        for name, pair in _pairs(functions, figures.function, renames)
        if not _same(*pair) or (name in dated_back and pair[1] is not None)
    }
    changed_elements = {
        tag: pair for tag, pair in _pairs(elements, figures.element, renames) if _element_changed(*pair)
    }
    if not (changed_functions or changed_elements):
        return None
    return Restatement(event, period.start, end, changed_functions, changed_elements)


def _element_changed(before: ElementFigures | None, after: ElementFigures | None) -> bool:
    """Adding or removing an element that has no findings is not a restatement."""
    nothing = ElementFigures(0, 0.0, 0, 0)
    return not _same(before or nothing, after or nothing)


def _pairs(
    before: Mapping[str, Figures | None],
    figures_after: Callable[[str], Figures | None],
    renames: Mapping[str, str],
) -> Iterator[tuple[str, tuple[Figures | None, Figures | None]]]:
    """Pairs the figures under the new names. If a rename joins two histories, the second keeps its old name."""
    carried = {name: figures for name, figures in before.items() if name not in renames}
    for name, figures in before.items():
        if name in renames and figures is not None:
            carried[renames[name] if carried.get(renames[name]) is None else name] = figures
    return ((name, (figures, figures_after(name))) for name, figures in carried.items())


def _add_unclean_stop(history: History, today: History, event: Event) -> None:
    """Ends monitoring for an agent that was killed.

    The next start writes that event after its plant file, although the event is dated before the file.
    """
    for at, event_id, is_watching in all_time(today).watch_entries():
        if event_id > history.last_id and at <= event.at and not is_watching:
            history.add(AgentLostEvent(at, id=PROVISIONAL_ID))


def restatements_of(
    events: Iterable[Event],
    plant_events: Sequence[PlantEvent],
    plant_of: Callable[[str], Plant],
    find: Find,
    period: AuditPeriod,
    today: History,
) -> Iterator[Restatement]:
    """Oldest first. `events` is the journal, and then any plant file that is not in it yet."""
    later = [event for event in plant_events[1:] if event.at > period.start]
    if not later:
        return
    digest = plant_events[0].digest
    first = plant_of(digest)
    share_unchanged(first, today.plant)  # else today's plant would adopt this copy's parts, and keep them
    history = History(first)
    for event in events:
        if isinstance(event, PlantEvent) and event.digest != digest:
            digest = event.digest
            _add_unclean_stop(history, today, event)
            if found := _put_in_force(history, event, plant_of(digest), period, find):
                yield replace(
                    found,
                    functions=_under_todays_names(found.functions, today),
                    elements=_under_todays_names(found.elements, today),
                )
            if event.id == later[-1].id:
                return
        history.add(event)


def _under_todays_names(pairs: Mapping[str, T], today: History) -> dict[str, T]:
    found: dict[str, T] = {}
    for name, pair in pairs.items():
        new = today.renamed.get(name, name)
        found[name if new in pairs or new in found else new] = pair
    return found


def in_area(restatement: Restatement, area: str, covers: Callable[[str], bool]) -> Restatement | None:
    """The part of a restatement that affects one area, including functions that it moved into or out of the area."""
    functions = {
        name: pair
        for name, pair in restatement.functions.items()
        if covers(name) or any(each is not None and each.area == area for each in pair)
    }
    elements = {tag: pair for tag, pair in restatement.elements.items() if covers(tag)}
    return replace(restatement, functions=functions, elements=elements) if functions or elements else None
