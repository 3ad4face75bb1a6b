"""The proposed test plan, round by round."""

from datetime import date, timedelta
from typing import Any, Final, NamedTuple

from fastapi import APIRouter, Request, Response

from siswatch.history.facts import TEST_KINDS
from siswatch.metrics.live import Live
from siswatch.model.errors import InputError
from siswatch.model.times import format_date
from siswatch.reports.plan import words
from siswatch.web.api.common import Offset
from siswatch.web.pages.rendering import page
from siswatch.web.site import Site, TheSite
from siswatch.web.views import history
from siswatch.web.views.paging import Page
from siswatch.web.views.plan import plan_if_any

router = APIRouter()

ROWS: Final = 100
DEFERRAL_ROWS: Final = 10
FUNCTION_ROWS: Final = 20
_CHANGES_FIGURES: Final = (
    *TEST_KINDS,
    *("repair", "replacement", "failure", "void", "reclassify", "trip", "bypass", "bypass-on"),
)


class Proposed(NamedTuple):
    document: dict[str, Any] | None
    warning: str | None  # why it cannot be read, or may no longer hold

    @property
    def rounds(self) -> list[dict[str, Any]]:
        """The dates that have tests."""
        return [each for each in self.document["dates"] if each["tests"]] if self.document else []


def proposed(site: Site, live: Live) -> Proposed:
    try:
        document = plan_if_any(site.agent.folder)
    except InputError as error:
        return Proposed(None, str(error))
    if document is None:
        return Proposed(None, None)
    if document["plant_digest"] != live.plant_digest:
        return Proposed(document, "The plant file has changed since this plan was made")
    last = history.entries(site, 1, kinds=_CHANGES_FIGURES).items
    if last and last[0].event.id > document["last_event_id"]:
        return Proposed(
            document,
            "Tests, repairs, failures, trips or bypasses have been recorded since this plan was made",
        )
    return Proposed(document, None)


@router.get("/calendar/plan")
def the_plan(request: Request, site: TheSite, day: date | None = None, offset: Offset = 0) -> Response:
    live = site.live()
    snapshot, plan = live.snapshot, proposed(site, live)
    if (document := plan.document) is None:
        return page(request, "plan.html", snapshot, plan=plan)
    today = format_date(snapshot.at, snapshot.plant.zone)
    chosen = str(day or next((each["date"] for each in plan.rounds if each["date"] >= today), today))
    dues = {(tag, due.test): due for tag, status in snapshot.elements.items() for due in status.dues}
    deferrals = sorted(document["deferrals"], key=lambda each: each["due_at"])
    return page(
        request,
        "plan.html",
        snapshot,
        plan=plan,
        totals=words.totals(document),
        chosen=chosen,
        dues=dues,
        tests=Page.of([each for each in document["tests"] if each["date"] == chosen], offset, ROWS),
        # A deferral ends as its day begins, so it must run to the day after the test.
        day_after=lambda instant: words.day_of(document, instant) + timedelta(1),
        deferrals=Page.of(deferrals, 0, DEFERRAL_ROWS),
        functions=Page.of(words.by_margin(document), 0, FUNCTION_ROWS),
        nothing_moved=words.NOTHING_MOVED,
    )
