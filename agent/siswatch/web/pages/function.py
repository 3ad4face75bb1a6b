"""A function's page."""

from typing import Final

from fastapi import APIRouter, Request, Response

from siswatch.application.trips import trip_page
from siswatch.application.verify import design_verdict
from siswatch.assessment.figures.explanation import explain
from siswatch.reliability.sil import sil_of_pfd
from siswatch.web.pages.diagram import live_diagram
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views import board, history
from siswatch.web.views.elements import DueTest
from siswatch.web.views.names import function_named

router = APIRouter()

TRIPS: Final = 5
ENTRIES: Final = 8


@router.get("/functions/{name:path}")
def function(request: Request, site: TheSite, name: str) -> Response:
    live = site.live()
    snapshot = live.snapshot
    name = function_named(snapshot, name)
    row = board.row_of(snapshot, name)
    standing = row.status.condition
    explanation, trips = site.ask(
        lambda books: (explain(books.view(snapshot.at), name), trip_page(books, 0, TRIPS, [name]))
    )
    tags = [tag for tag in standing.design.tags if tag in snapshot.elements]
    guarded = [
        snapshot.scenario(scenario)
        for scenario in snapshot.studied
        if any(layer.name == name for cause in scenario.causes for layer in cause.layers)
    ]
    return page(
        request,
        "function.html",
        snapshot,
        row=row,
        tags=tags,
        design=design_verdict(standing.design),
        diagram=live_diagram(live, standing),
        terms=sorted(explanation.terms, key=lambda term: -term.share),
        tests=[DueTest(tag, due) for tag in tags for due in snapshot.elements[tag].dues],
        scenarios=guarded,
        trips=trips,
        entries=history.entries(site, ENTRIES, [name, *tags]),
        sil_of_pfd=sil_of_pfd,
    )
