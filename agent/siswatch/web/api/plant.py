"""The plant as it stands."""

from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from siswatch.application.plant_journal import PlantJournal
from siswatch.application.verify import design_verdict
from siswatch.assessment.alarms.catalogue import Severity
from siswatch.assessment.assessing import statuses_of
from siswatch.assessment.board import BoardRow, Show
from siswatch.assessment.figures.due import DueState
from siswatch.assessment.figures.explanation import Explanation, explain
from siswatch.metrics.live import Live
from siswatch.model.plant import TestKind
from siswatch.model.times import rfc3339
from siswatch.model.units import YEAR_HOURS
from siswatch.reports.explanation import explanation_json
from siswatch.reports.status import (
    alarm_json,
    due_json,
    element_json,
    function_json,
    scenario_json,
    status_json,
)
from siswatch.web.api import documents
from siswatch.web.api.common import Limit, Names, Offset, Search, answer
from siswatch.web.site import TheSite
from siswatch.web.views import board
from siswatch.web.views.curve import curve_json
from siswatch.web.views.elements import due_tests, tags_matching, unit_of, values_of
from siswatch.web.views.names import element_named, function_named
from siswatch.web.views.paging import Page
from siswatch.web.views.what_if import Asked, answer_to

router = APIRouter()

Hours = Annotated[float | None, Query(ge=1, le=20 * YEAR_HOURS)]


@router.get("/status", response_model=documents.Status)
def status(site: TheSite) -> Response:
    """The whole plant, as `siswatch status --json` gives it. To follow a large plant, use the lists."""
    return answer(status_json(site.snapshot()))


def _function_json(row: BoardRow) -> dict[str, Any]:
    function = row.status.function
    return function_json(row.status) | {
        "description": function.description,
        "elements": function.tags,
        "conditions": row.conditions,
    }


@router.get("/functions", response_model=documents.Functions)
def functions(
    site: TheSite,
    q: Search = "",
    area: str = "",
    show: Show | None = None,
    offset: Offset = 0,
    limit: Limit = 100,
) -> Response:
    """The board, worst first."""
    snapshot = site.snapshot()
    page = Page.of(board.chosen(board.every_row(snapshot), q, area, show), offset, limit)
    listed = {row.status.function.name: _function_json(row) for row in page.items}
    return answer({"at": rfc3339(snapshot.at), "functions": listed, **page.place_json()})


@router.get("/functions/{name:path}", response_model=documents.OneFunction)
def function(site: TheSite, name: str) -> Response:
    snapshot = site.snapshot()
    name = function_named(snapshot, name)
    row = board.row_of(snapshot, name)
    verdict, reasons = design_verdict(row.status.condition.design)
    own = {"at": rfc3339(snapshot.at), "name": name, "design_verdict": verdict, "design_reasons": reasons}
    return answer(own | _function_json(row))


@router.get("/explanations/{name:path}", response_model=documents.Explanation)
def explanation(site: TheSite, name: str) -> Response:
    """Why a function's PFD is what it is, down to each input and record."""
    name = function_named(site.snapshot(), name)

    def explained(books: PlantJournal) -> Explanation:
        view = books.view()
        return replace(explain(view, name), status=statuses_of(view, books.scenarios, [name])[name])

    return answer(explanation_json(site.ask(explained)))


@router.get("/curves/{name:path}", response_model=documents.Curve)
def curve(site: TheSite, name: str, past_hours: Hours = None, ahead_hours: Hours = None) -> Response:
    """A function's PFD(t), past and forecast. By default one averaging window back, and half of one ahead."""
    name = function_named(site.snapshot(), name)
    return answer(site.ask(lambda books: curve_json(books, name, past_hours, ahead_hours)))


def _elements_json(live: Live, tags: list[str]) -> dict[str, dict[str, Any]]:
    snapshot, values, found = live.snapshot, values_of(live), {}
    for tag in tags:
        element = snapshot.elements[tag].element
        found[tag] = element_json(snapshot.elements[tag]) | {
            "type": element.type,
            "description": element.description,
            "functions": snapshot.plant.functions_using[tag],
            "value": values.get(tag),
            "unit": unit_of(element) or None,
        }
    return found


@router.get("/elements", response_model=documents.Elements)
def elements(site: TheSite, q: Search = "", offset: Offset = 0, limit: Limit = 100) -> Response:
    live = site.live()
    page = Page.of(tags_matching(live.snapshot, q), offset, limit)
    listed = _elements_json(live, [*page.items])
    return answer({"at": rfc3339(live.snapshot.at), "elements": listed, **page.place_json()})


@router.get("/elements/{tag:path}", response_model=documents.OneElement)
def element(site: TheSite, tag: str) -> Response:
    live = site.live()
    tag = element_named(live.snapshot, tag)
    return answer({"at": rfc3339(live.snapshot.at), "tag": tag} | _elements_json(live, [tag])[tag])


@router.get("/tests", response_model=documents.Tests)
def tests(
    site: TheSite, q: Search = "", state: DueState | None = None, offset: Offset = 0, limit: Limit = 100
) -> Response:
    """Each element's next test of each kind, soonest first."""
    snapshot = site.snapshot()
    page = Page.of(
        [each for each in due_tests(snapshot, q) if state in (None, each.due.state)], offset, limit
    )
    listed = [{"element": tag, "test": due.test} | due_json(due) for tag, due in page.items]
    return answer({"at": rfc3339(snapshot.at), "tests": listed, **page.place_json()})


@router.get("/scenarios", response_model=documents.Scenarios)
def scenarios(site: TheSite, offset: Offset = 0, limit: Limit = 100) -> Response:
    snapshot = site.snapshot()
    page = Page.of([*snapshot.scenarios.items()], offset, limit)
    listed = {name: scenario_json(each) for name, each in page.items}
    return answer({"at": rfc3339(snapshot.at), "scenarios": listed, **page.place_json()})


@router.get("/alarms", response_model=documents.Alarms)
def alarms(
    site: TheSite, severity: Severity | None = None, offset: Offset = 0, limit: Limit = 100
) -> Response:
    """Those that are active, worst and oldest first."""
    snapshot = site.snapshot()
    page = Page.of([alarm for alarm in snapshot.alarms if severity in (None, alarm.severity)], offset, limit)
    return answer({"at": rfc3339(snapshot.at), "alarms": [*map(alarm_json, page.items)], **page.place_json()})


@router.get("/what-if", response_model=documents.WhatIf)
async def what_if(
    site: TheSite,
    bypass: Names = None,
    duration: Annotated[str | None, Query(alias="for", examples=["8h"])] = None,
    defer: Names = None,
    until: str | None = None,
    test: TestKind | None = None,
    function: Annotated[str | None, Query(description="The only function in which to bypass it.")] = None,
    start: Annotated[
        str | None, Query(alias="at", description="When the bypass began. Now by default.")
    ] = None,
    override: Annotated[bool, Query(description="The bypass is a start-up override.")] = False,
    jumper: Annotated[bool, Query(description="The PLC will not show the bypass.")] = False,
    still_in_place: Annotated[
        bool, Query(description="A bypass whose period is over has not been removed.")
    ] = False,
) -> Response:
    """What a bypass or a deferral would cost. It records nothing. A record may carry its `token`."""
    asked = Asked(
        bypass or (), duration, defer or (), until, test, function, start, override, jumper, still_in_place
    )
    return answer(await answer_to(site, asked))
