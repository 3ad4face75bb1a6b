"""A function's page."""

from typing import Final

from fastapi import APIRouter, Request, Response

from siswatch.application.live.function import function_details, largest_terms_first
from siswatch.application.trips import trip_page
from siswatch.web.pages.diagram import live_diagram
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views import history
from siswatch.web.views.names import function_named

router = APIRouter()

TRIPS: Final = 5
ENTRIES: Final = 8


@router.get("/functions/{name:path}")
def function_page(request: Request, site: TheSite, name: str) -> Response:
    live = site.live()
    snapshot = live.snapshot
    name = function_named(snapshot, name)
    function, definition = function_details(snapshot, live.known_values(), name)
    terms, trips = site.ask(
        lambda journal: (
            largest_terms_first(journal, name, snapshot.at),
            trip_page(journal, 0, TRIPS, [name]),
        )
    )
    return page(
        request,
        "function.html",
        snapshot,
        function=function,
        definition=definition,
        diagram=live_diagram(definition, function),
        terms=terms,
        trips=trips,
        entries=history.entries(site, ENTRIES, [name, *function.element_states]),
    )
