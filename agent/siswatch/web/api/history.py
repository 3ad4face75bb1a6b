"""The journal and its trips."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from siswatch.documents.events import EventsDocument
from siswatch.documents.trips import TripDocument, TripsDocument
from siswatch.web.api.common import Limit, Names, Offset, answer
from siswatch.web.site import TheSite
from siswatch.web.views import history
from siswatch.web.views.history import LAST_ID
from siswatch.web.views.typed import typed_time

router = APIRouter()


@router.get("/events", response_model=EventsDocument)
def events(
    site: TheSite,
    subject: Names = None,
    kind: Names = None,
    since: str | None = None,
    until: str | None = None,
    before: Annotated[int | None, Query(ge=1, le=LAST_ID, description="The last page's next_before")] = None,
    limit: Limit = 100,
) -> Response:
    """The last entered first. A subject is found under any name that it has had."""
    zone = site.snapshot().plant.zone
    period = typed_time("since", since, zone), typed_time("until", until, zone)
    return answer(history.entries(site, limit, subject or (), kind or (), before, *period))


@router.get("/trips", response_model=TripsDocument)
def trips(site: TheSite, function: Names = None, offset: Offset = 0, limit: Limit = 100) -> Response:
    """Newest first."""
    return answer(history.trips(site, offset, limit, function or ()))


@router.get("/trips/{id}", response_model=TripDocument)
def trip(site: TheSite, trip_id: Annotated[int, Path(alias="id", ge=1, le=LAST_ID)]) -> Response:
    return answer(history.trip(site, trip_id))
