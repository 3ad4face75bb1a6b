"""The shift handover, for the plant or for one area."""

from typing import Annotated, Final

from fastapi import APIRouter, Query, Request, Response

from siswatch.assessment.board import counts
from siswatch.assessment.records.checking import RULES
from siswatch.model.units import DAY, HOUR
from siswatch.web.pages.rendering import page
from siswatch.web.pages.sheet import HandoverSection, fit_to_sheet
from siswatch.web.site import TheSite
from siswatch.web.views import board, history
from siswatch.web.views.elements import due_tests
from siswatch.web.views.names import area_named

router = APIRouter()

AHEAD_SECONDS: Final = 7 * DAY
MOST_ENTRIES: Final = 1000
_SHIFT_KINDS: Final = (*(RULES.keys() - {"acknowledge"}), "bypass-on", "bypass-off", "failure", "plant")


@router.get("/handover")
def handover(
    request: Request, site: TheSite, area: str = "", hours: Annotated[int, Query(ge=1, le=168)] = 12
) -> Response:
    snapshot = site.snapshot()
    area, areas = area_named(snapshot, area), board.areas_of(snapshot)
    since, soon = snapshot.at - hours * HOUR, snapshot.at + AHEAD_SECONDS
    rows = board.chosen(board.every_row(snapshot), "", area, None)
    names = [row.status.function.name for row in rows]
    subjects = {"", *areas.subjects_of(area)} if area else ()  # a change of the plant file has no subject
    entries = history.entries(site, MOST_ENTRIES, subjects, _SHIFT_KINDS, since=since)
    trips = history.trips(site, 0, history.LAST_ID, names or [""], since)
    alarms = areas.alarms_of((alarm for alarm in snapshot.alarms if alarm.severity != "info"), area)
    bypasses = [(row.status, each) for row in rows for each in row.status.condition.bypasses]
    tests = [test for test in due_tests(snapshot) if test.at <= soon and areas.concerns(test.tag, area)]
    sections = {  # in the order in which they get the sheet's spare lines
        "bypasses": HandoverSection(bypasses, lambda _: True),
        "layers": HandoverSection(board.layers_out(snapshot, area), lambda _: True),
        "losses": HandoverSection(board.losses(snapshot, area), lambda _: True),
        "urgent": HandoverSection(board.chosen(rows, "", "", "action"), lambda row: row.is_critical),
        "trips": HandoverSection(trips.trips, lambda trip: trip.needs_attention),
        "alarms": HandoverSection(alarms, lambda alarm: alarm.severity == "critical"),
        "unknown": HandoverSection([row for row in rows if row.is_unknown and not row.shows("action")]),
        "tests": HandoverSection(tests),
        "entries": HandoverSection([entry for entry in entries.events if entry.voided_by is None]),
    }
    fit_to_sheet(sections)
    return page(
        request,
        "handover.html",
        snapshot,
        area=area,
        areas=areas,
        area_names=board.area_names(snapshot),
        hours=hours,
        since=since,
        total=len(rows),
        counts=counts(rows),
        sections=sections,
        more_entries=entries.next_before is not None,
    )
