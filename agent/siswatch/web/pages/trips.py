"""The list of trips, and one trip with its timeline."""

from typing import Annotated, Final

from fastapi import APIRouter, Path, Request, Response
from markupsafe import Markup

from siswatch.documents.trips import TripDocument
from siswatch.reports import svg
from siswatch.reports.trips import STEP_WORDS
from siswatch.web.api.common import Names, Offset
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views import history
from siswatch.web.views.paging import Page

router = APIRouter()

ROWS: Final = 50
_WIDTH, _LANE, _TOP, _MARGIN = 900.0, 34.0, 26.0, 40.0
_TICK_SECONDS: Final = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600)


@router.get("/trips")
def trips(request: Request, site: TheSite, function: Names = None, offset: Offset = 0) -> Response:
    found = history.trips(site, offset, ROWS, function or ())
    shown = Page(found.trips, found.total, offset, ROWS)
    return page(request, "trips.html", site.snapshot(), shown=shown, functions=function or ())


@router.get("/trips/{trip_id}")
def trip(
    request: Request, site: TheSite, trip_id: Annotated[int, Path(ge=1, le=history.LAST_ID)]
) -> Response:
    found = history.trip(site, trip_id)
    lanes = _lanes(found) if found.timeline else None
    return page(request, "trip.html", site.snapshot(), trip=found, step_words=STEP_WORDS, lanes=lanes)


def _lanes(trip: TripDocument) -> Markup:
    """A lane for each subject. Steps are numbered as in the table below the drawing."""
    steps = trip.timeline
    lanes: dict[str, dict[float, list[int]]] = {}
    seconds = [(step.at - trip.at).total_seconds() for step in steps]
    first, last = min(0.0, *seconds), max(1.0, *seconds)
    left = max(svg.text_width(step.subject) for step in steps) + _MARGIN

    def x_of(second: float) -> float:
        return left + (second - first) / (last - first) * (_WIDTH - left - _MARGIN)

    for number, (step, second) in enumerate(zip(steps, seconds, strict=True), 1):
        lane, x = lanes.setdefault(step.subject, {}), x_of(second)
        lane.setdefault(next((near for near in lane if abs(near - x) < 26), x), []).append(number)
    bottom = _TOP + _LANE * len(lanes)
    tick = next((each for each in _TICK_SECONDS if (last - first) / each <= 10), (last - first) / 10)
    parts = []
    for count in range(int(first / tick), int(last / tick) + 1):
        x = x_of(count * tick)
        parts += [
            svg.polyline([(x, _TOP - 6), (x, bottom)], class_="grid"),
            svg.text(f"{count * tick:g} s", x, 12),
        ]
    for row, (subject, marks) in enumerate(lanes.items()):
        y = _TOP + _LANE * (row + 0.5)
        parts.append(svg.text(subject, 0, y + 4, "start", font_weight=600))
        parts.append(svg.polyline([(min(marks), y), (max(marks), y)], class_="stroke"))
        parts += [_step(", ".join(map(str, numbers)), x, y) for x, numbers in marks.items()]
    return svg.drawing(_WIDTH, bottom, "The trip's timeline", "lanes", parts)


def _step(label: str, x: float, y: float) -> Markup:
    width = max(20.0, svg.text_width(label, 10) + 6)
    pill = svg.element("rect", x=x - width / 2, y=y - 10, width=width, height=20, rx=10)
    return svg.element("g", pill, svg.text(label, x, y + 4, font_size=11), class_="step")
