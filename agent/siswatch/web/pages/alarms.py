"""The alarms that are active."""

from collections import Counter
from typing import Final

from fastapi import APIRouter, Request, Response

from siswatch.assessment.alarms.catalogue import Severity
from siswatch.web.api.common import Offset, Search
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views.paging import Page, matches

router = APIRouter()

ROWS: Final = 100


@router.get("/alarms")
def alarms(
    request: Request, site: TheSite, q: Search = "", severity: Severity | None = None, offset: Offset = 0
) -> Response:
    snapshot = site.snapshot()
    found = [
        alarm
        for alarm in snapshot.alarms
        if severity in (None, alarm.severity) and matches(q, (alarm.name, alarm.subject, alarm.text))
    ]
    counts = Counter(alarm.severity for alarm in snapshot.alarms)
    shown = Page.of(found, offset, ROWS)
    return page(request, "alarms.html", snapshot, q=q, severity=severity, counts=counts, shown=shown)
