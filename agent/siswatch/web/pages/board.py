"""The board."""

from typing import Final, Literal

from fastapi import APIRouter, Request, Response

from siswatch.application.live.board import board
from siswatch.assessment.board import BoardFilter
from siswatch.documents.board import BoardRowDocument
from siswatch.web.api.common import Offset, Search
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views.paging import Page

router = APIRouter()

ROWS: Final = 100


@router.get("/")
def board_page(
    request: Request,
    site: TheSite,
    q: Search = "",
    area: str = "",
    show: Literal[BoardFilter, ""] = "",
    offset: Offset = 0,
) -> Response:
    """The rows are paged before they are grouped, so that the first page has the worst of every area."""
    snapshot = site.snapshot()
    found = board(snapshot, search=q, area=area, show=show or None, offset=offset, limit=ROWS)
    by_area: dict[str, list[BoardRowDocument]] = {}
    for row in found.functions:
        by_area.setdefault(row.area, []).append(row)
    shown = Page(found.functions, found.total, offset, ROWS)
    return page(
        request, "board.html", snapshot, q=q, area=area, show=show, board=found, shown=shown, by_area=by_area
    )


@router.get("/frame")
def frame(request: Request, site: TheSite) -> Response:
    """A page with fixed content loads this to update its clock, its notices and its count of alarms."""
    return page(request, "base.html", site.snapshot())
