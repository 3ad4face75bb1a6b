"""An element's page."""

from typing import Final

from fastapi import APIRouter, Request, Response

from siswatch.application.plant_journal import PlantJournal
from siswatch.assessment.board import rows_of
from siswatch.history.facts import Stroke
from siswatch.web.pages.diagram import reading_of
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views import history
from siswatch.web.views.elements import DueTest, values_of
from siswatch.web.views.names import element_named
from siswatch.web.views.paging import Page

router = APIRouter()

FUNCTIONS: Final = 12
STROKES: Final = 8
ENTRIES: Final = 15


def _last_strokes(books: PlantJournal, tag: str) -> list[tuple[float, Stroke, float | None]]:
    """Newest first, each with the stroke time that was allowed on its day."""
    return [
        (at, stroke, books.history.designs.element_at(tag, books.view(at).now).stroke_seconds)
        for at, _, stroke in books.view().strokes(tag)[: -STROKES - 1 : -1]
    ]


@router.get("/elements/{tag:path}")
def element(request: Request, site: TheSite, tag: str) -> Response:
    live = site.live()
    snapshot = live.snapshot
    tag = element_named(snapshot, tag)
    status = snapshot.elements[tag]
    rows = rows_of(snapshot, snapshot.plant.functions_using[tag])
    standings = [row.status.condition for row in rows]
    # It may be bypassed in one function with a permit, and in another with none.
    bypasses = {(b.since, b.permit): b for each in standings for b in each.bypasses if b.subject == tag}
    impairments = {one.words for each in standings for one in each.impairments if one.subject == tag}
    return page(
        request,
        "element.html",
        snapshot,
        state=status,
        reading=reading_of(status, values_of(live)),
        users=Page.of(rows, 0, FUNCTIONS),
        bypasses=list(bypasses.values()),
        impairments=sorted(impairments - {"bypassed", "failed", "faulty"}),  # its own status shows those
        alarms=[alarm for alarm in snapshot.alarms if alarm.subject == tag],
        tests=[DueTest(tag, due) for due in status.dues],
        strokes=site.ask(lambda books: _last_strokes(books, tag)),
        entries=history.entries(site, ENTRIES, [tag]),
    )
