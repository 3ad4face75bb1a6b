"""An element's page."""

from typing import Final

from fastapi import APIRouter, Request, Response

from siswatch.application.live.elements import element_details
from siswatch.web.pages.rendering import page
from siswatch.web.pages.wording import reading
from siswatch.web.site import TheSite
from siswatch.web.views import history
from siswatch.web.views.names import element_named

router = APIRouter()

ENTRIES: Final = 15


@router.get("/elements/{tag:path}")
def element_page(request: Request, site: TheSite, tag: str) -> Response:
    live = site.live()
    snapshot = live.snapshot
    tag = element_named(snapshot, tag)
    state = element_details(site.ask, snapshot, live.known_values(), tag)
    return page(
        request,
        "element.html",
        snapshot,
        state=state,
        element=snapshot.elements[tag].element,
        reading=reading(state),
        entries=history.entries(site, ENTRIES, [tag]),
    )
