"""The board."""

from typing import Final, Literal

from fastapi import APIRouter, Request, Response

from siswatch.assessment.board import BoardRow, Show, alarms_on_no_row, counts
from siswatch.web.api.common import Offset, Search
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views import board
from siswatch.web.views.paging import Page

router = APIRouter()

ROWS: Final = 100
URGENT_ROWS: Final = 8


@router.get("/")
def the_board(
    request: Request,
    site: TheSite,
    q: Search = "",
    area: str = "",
    show: Literal[Show, ""] = "",
    offset: Offset = 0,
) -> Response:
    """Paged before it is grouped, so that the worst of every area are on the first page."""
    snapshot = site.snapshot()
    rows = board.every_row(snapshot)
    searched = board.chosen(rows, q, area, None)
    shown = Page.of(board.chosen(searched, "", "", show or None), offset, ROWS)
    areas: dict[str, list[BoardRow]] = {}
    for row in shown.items:
        areas.setdefault(row.status.function.area, []).append(row)
    filtered = bool(q or area or show)
    concerns = board.areas_of(snapshot).concerns
    other_alarms = [alarm for alarm in alarms_on_no_row(snapshot) if concerns(alarm.subject, area)]
    critical = sum(alarm.severity == "critical" for alarm in other_alarms)
    return page(
        request,
        "board.html",
        snapshot,
        q=q,
        area=area,
        show=show,
        filtered=filtered,
        area_names=board.area_names(snapshot),
        total=len(rows),
        counts=counts(rows),
        critical_alarms=any(alarm.severity == "critical" for row in rows for alarm in row.alarms),
        urgent=Page.of(() if filtered or offset else board.chosen(rows, "", "", "action"), 0, URGENT_ROWS),
        layers=board.layers_out(snapshot, area),
        losses=board.losses(snapshot, area),
        other_alarms=Page.of(other_alarms, 0, max(critical, URGENT_ROWS)),
        shown=shown,
        areas=areas,
    )


@router.get("/frame")
def frame(request: Request, site: TheSite) -> Response:
    """What a page that does not change asks for, to keep its clock, its notices and its count of alarms."""
    return page(request, "base.html", site.snapshot())
