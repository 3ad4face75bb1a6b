"""The page of active alarms."""

from typing import Final

from fastapi import APIRouter, Request, Response

from siswatch.application.live.alarms import active_alarms
from siswatch.assessment.alarms.catalogue import Severity
from siswatch.web.api.common import Offset, Search
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views.paging import Page

router = APIRouter()

ROWS: Final = 100


@router.get("/alarms")
def alarms(
    request: Request, site: TheSite, q: Search = "", severity: Severity | None = None, offset: Offset = 0
) -> Response:
    snapshot = site.snapshot()
    found = active_alarms(snapshot, search=q, severity=severity, offset=offset, limit=ROWS)
    shown = Page(found.alarms, found.total, offset, ROWS)
    return page(request, "alarms.html", snapshot, q=q, severity=severity, counts=found.counts, shown=shown)
