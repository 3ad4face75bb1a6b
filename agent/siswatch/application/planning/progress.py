"""A turnaround's progress, and the list before start-up. Both come from the journal alone."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Final

from siswatch.application.planning.saved_plan import saved_scope
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.planning.conditions import end_of
from siswatch.assessment.planning.outlook import PlannedTest
from siswatch.assessment.planning.start_up import StartUpItem, functions_under, start_up_items
from siswatch.assessment.planning.turnaround import forecast_run, state_of
from siswatch.documents.base import attributes_of
from siswatch.documents.plan import PlanScenarioDocument
from siswatch.documents.turnaround import (
    RunForecastDocument,
    ScopeDocument,
    ScopeItemDocument,
    StartUpDocument,
    StartUpItemDocument,
    TurnaroundDocument,
    WorkProgressDocument,
)
from siswatch.history.view import View
from siswatch.model.errors import InputError, suggestion
from siswatch.model.plant import Plant
from siswatch.model.times import utc_datetime

_WORK_NAMES: Final = {"proof": "proof test", "partial": "partial test"}


def functions_in(plant: Plant, areas: Sequence[str]) -> frozenset[str] | None:
    """None, for the whole plant, if no area is named."""
    known = sorted({each.area for each in plant.functions.values()} - {""})
    for area in areas:
        if area not in known:
            hint = suggestion(area, known) or f"; the areas are {', '.join(known) or 'none'}"
            raise InputError(f"--area {area!r} is not an area of the plant{hint}")
    return frozenset(name for name, each in plant.functions.items() if each.area in areas) or None


def item_documents(items: Iterable[StartUpItem]) -> tuple[StartUpItemDocument, ...]:
    return tuple(StartUpItemDocument(**item._asdict()) for item in items)


def start_up(journal: PlantJournal, areas: Sequence[str] = (), at: float | None = None) -> StartUpDocument:
    """It needs no scope."""
    view = View(journal.history, journal.now() if at is None else at)
    items = start_up_items(view, journal.scenarios, functions_in(journal.plant, areas))
    return StartUpDocument(at=utc_datetime(view.now.at), items=item_documents(items))


def open_before_start_up(journal: PlantJournal, subjects: Iterable[str]) -> tuple[StartUpItemDocument, ...]:
    """For the end of the outages of these functions or areas."""
    names = {name for subject in subjects for name in functions_under(journal.plant, subject)}
    return item_documents(start_up_items(journal.view(), journal.scenarios, names))


def with_state(view: View, item: ScopeItemDocument) -> WorkProgressDocument:
    state, at = state_of(view, item.element, item.work, item.counts_from.timestamp())
    return WorkProgressDocument(**attributes_of(item), state=state, state_at=utc_datetime(at))


def required_scope(journal: PlantJournal) -> ScopeDocument:
    if (scope := saved_scope(journal.folder)) is None:
        raise InputError("no turnaround scope is saved; make one with --from, --to and --next")
    return scope


def turnaround(
    journal: PlantJournal, scope: ScopeDocument, at: float | None = None, *, forecast: bool = True
) -> TurnaroundDocument:
    """The forecast evaluates every function, so it is slow on a large plant. Without it, `clear` is never true."""
    plant, view = journal.plant, View(journal.history, journal.now() if at is None else at)
    work = tuple(with_state(view, item) for item in scope.items)
    out_of_date = _why_out_of_date(journal, scope)
    areas_exist = {each.area for each in plant.functions.values()}.issuperset(scope.areas)
    down = functions_in(plant, scope.areas) if areas_exist else None
    items = [*start_up_items(view, journal.scenarios, down), *_not_done(work)]
    items.sort(key=lambda item: item.kind == "unknown")
    functions, scenarios = _forecast(journal, scope, view.now.at, down) if forecast else (None, None)
    verdicts = [each.within_target for each in (functions or {}).values()]
    verdicts += [each.within_tolerable for each in (scenarios or {}).values()]
    is_open = bool(items or out_of_date) or not all(verdicts)
    return TurnaroundDocument(
        at=utc_datetime(view.now.at),
        scope=scope,
        out_of_date=out_of_date,
        work=work,
        items_done=sum(each.state == "done" for each in work),
        hours=math.fsum(each.work_hours or 0.0 for each in work),
        hours_done=math.fsum(each.work_hours or 0.0 for each in work if each.state == "done"),
        start_up=item_documents(items),
        functions=functions,
        scenarios=scenarios,
        clear=False if is_open else forecast or None,
    )


def _why_out_of_date(journal: PlantJournal, scope: ScopeDocument) -> str | None:
    if scope.plan.plant_digest != journal.plant_file.digest:
        return "The plant file has changed since this scope was made"
    return None


def _not_done(work: Iterable[WorkProgressDocument]) -> Iterable[StartUpItem]:
    for each in work:
        name = _WORK_NAMES.get(each.work, each.work)
        if each.state == "incomplete":
            words = f"had its {name} with less than the planned coverage"
        else:
            words = f"still needs the {name} on the work list"
        if each.state != "done":
            yield StartUpItem("untested", each.element, words, each.functions)


def _forecast(
    journal: PlantJournal, scope: ScopeDocument, now: float, down: frozenset[str] | None
) -> tuple[dict[str, RunForecastDocument], dict[str, PlanScenarioDocument]]:
    from siswatch.application.planning.plan import scenario_in_plan

    plant, end = journal.plant, end_of(date.fromisoformat(scope.next_day), journal.plant.zone)
    between = (
        PlannedTest(each.at.timestamp(), each.element, each.test, each.work_hours, None, each.bypass_hours)
        for each in scope.plan.tests
        if not each.in_turnaround
    )
    later = {each.element for each in scope.plan.replacements}
    later -= {each.element for each in scope.plan.replacements if each.is_late or each.in_turnaround}
    found, scenarios, peaks, doubted = forecast_run(
        journal.history, journal.scenarios, now, end, between, later
    )
    functions = {
        name: RunForecastDocument(
            judged_by="pfd" if plant.functions[name].pfh_limit is None else "pfh",
            target=each.target,
            peak=each.peak.figure if each.peak else None,
            peak_at=utc_datetime(round(each.peak.at)) if each.peak else None,
            within_target=each.within_target,
            reason=each.reason,
            incomplete_data=each.incomplete_data,
        )
        for name, each in found.items()
        if down is None or name in down
    }
    return functions, {
        each.name: scenario_in_plan(each, peaks[each.name], doubted)
        for each in scenarios
        if down is None or not down.isdisjoint(each.guards)
    }
