"""The page of the test calendar."""

from calendar import Calendar
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Annotated, Final, Literal

from fastapi import APIRouter, Query, Request, Response

from siswatch.application.planning.calendar import calendar
from siswatch.application.planning.saved_plan import checked_plan
from siswatch.documents.plan import PlanDateDocument
from siswatch.documents.status import DueTestDocument
from siswatch.web.api.common import Offset, Search
from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite
from siswatch.web.views.paging import Page

router = APIRouter()

ROWS: Final = 100
LATE_ROWS: Final = 10
WEEKS: Final = 6

Month = Annotated[str | None, Query(pattern=r"^2[0-9]{3}-(0[1-9]|1[0-2])$")]


def _months_on(first: date, count: int) -> date:
    year, month = divmod(first.year * 12 + first.month - 1 + count, 12)
    return date(year, month + 1, 1)


def _weeks_from(today: date) -> list[list[date]]:
    monday = today - timedelta(today.weekday())
    return [[monday + timedelta(7 * week + day) for day in range(7)] for week in range(WEEKS)]


@router.get("/calendar")
def the_calendar(
    request: Request,
    site: TheSite,
    q: Search = "",
    month: Month = None,
    day: date | None = None,
    show: Literal["late", "undated"] | None = None,
    offset: Offset = 0,
) -> Response:
    live = site.live()
    snapshot, plan = live.snapshot, checked_plan(site.agent.folder, live.plant_digest)
    tests = calendar(snapshot, q)
    today = datetime.fromtimestamp(snapshot.at, snapshot.plant.zone).date()
    first = date.fromisoformat(f"{month}-01") if month else today.replace(day=1)
    days = {date.fromisoformat(key): found for key, found in tests.days.items()}
    by_month: Counter[date] = Counter()
    for when, found in days.items():
        by_month[when.replace(day=1)] += len(found)
    rounds: dict[date, list[PlanDateDocument]] = {}
    for each in plan.document.rounds if plan.document else ():
        rounds.setdefault(date.fromisoformat(each.date), []).append(each)
    weeks = Calendar().monthdatescalendar(first.year, first.month) if month else _weeks_from(today)
    period = [each for week in weeks for each in week if not month or each.month == first.month]
    lists: dict[str | None, Sequence[DueTestDocument]] = {
        "late": tests.late,
        "undated": tests.undated,
        None: [test for each in ([day] if day else period) for test in days.get(each, ())],
    }
    return page(
        request,
        "calendar.html",
        snapshot,
        q=q,
        show=show,
        day=day,
        today=today,
        first=first,
        neighbours=(_months_on(first, -1), _months_on(first, 1)),
        year={start: by_month[start] for start in (_months_on(today, count) for count in range(12))},
        month=month,
        weeks=weeks,
        period=period,
        days=days,
        plan=plan,
        rounds=rounds,
        late=Page.of(tests.late, 0, LATE_ROWS),
        undated=len(tests.undated),
        shown=Page.of(lists[show], offset, ROWS),
    )
