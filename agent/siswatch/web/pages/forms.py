"""The record forms and the upload page. Their scripts post to the API."""

from collections.abc import Iterable
from functools import partial
from itertools import chain, islice
from typing import Final

from fastapi import APIRouter, Request, Response

from siswatch.application.live.search import matches
from siswatch.application.planning.progress import open_before_start_up
from siswatch.assessment.areas import area_names
from siswatch.assessment.records.fields import MAX_TEXT
from siswatch.assessment.scenarios.frequency import fixed_layers
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.events import EventsDocument
from siswatch.importers.tables.numbers import DECIMAL_MARKS
from siswatch.reports.turnaround import words as start_up_words
from siswatch.web.api.common import Names, Search
from siswatch.web.limits import MOST_UPLOAD_BYTES
from siswatch.web.pages.rendering import page
from siswatch.web.refusal import Refusal
from siswatch.web.site import TheSite
from siswatch.web.views import history
from siswatch.web.views.record_form import for_site, form_for, kinds_with_own_form

router = APIRouter()

SUGGESTIONS: Final = 20


@router.get("/record")
def forms(request: Request, site: TheSite) -> Response:
    return page(request, "forms.html", site.snapshot(), kinds=kinds_with_own_form())


@router.get("/record/{kind}")
def form(
    request: Request,
    site: TheSite,
    kind: str,
    subject: Names = None,
    function: str = "",
    only_in: str = "",
    override: bool = False,
    ask: bool = False,
) -> Response:
    """The query fills in the form. `function` only chooses the names to suggest: `only_in` fills that field."""
    if (layout := form_for(kind)) is None:
        raise Refusal(404, "There is no such form.")
    layout = for_site(layout, site.snapshot().plant, ask=ask)
    subjects = subject or [""]
    return page(
        request,
        "form.html",
        site.snapshot(),
        form=layout,
        subjects=subjects,
        function=function,
        given={**request.query_params, "function": only_in, "override": override},
        max_text=MAX_TEXT,
        open_items=site.ask(partial(open_before_start_up, subjects=subject))
        if kind == "outage-end" and subject
        else None,
        start_up_words=start_up_words,
        target=_event_named(site, subjects[0]) if layout.is_about_an_event else None,
    )


def _event_named(site: TheSite, name: str) -> EventsDocument | None:
    if not (name.isascii() and name.isdigit() and len(name) < 16):
        return None
    found = history.entries(site, 1, before=int(name) + 1)
    return found if found.events and found.events[0].id == int(name) else None


@router.get("/import")
def upload(request: Request, site: TheSite) -> Response:
    return page(
        request, "import.html", site.snapshot(), most_bytes=MOST_UPLOAD_BYTES, decimal_marks=DECIMAL_MARKS
    )


def _names(snapshot: Snapshot, of: str) -> Iterable[str]:
    return chain(
        snapshot.elements if "element" in of else (),
        area_names(snapshot) if "area" in of else (),
        snapshot.plcs if "source" in of else (),
        snapshot.assessed if "function" in of else (),
        sorted(fixed_layers(snapshot.studied)) if "layer" in of else (),
    )


@router.get("/suggestions")
def suggestions(site: TheSite, of: str, q: Search = "", near: str = "") -> list[str]:
    """Names that match what is typed. With nothing typed, the elements of the function `near`."""
    snapshot = site.snapshot()
    if not q and near in snapshot.plant.functions:
        return [*snapshot.plant.functions[near].tags, near]
    return list(islice((name for name in _names(snapshot, of) if matches(q, [name])), SUGGESTIONS))
