"""A form for each kind of record, and the upload. Their script posts to the API."""

from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import Annotated, Final, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from siswatch.assessment.areas import area_names
from siswatch.assessment.records.checking import CHOICES, RULES
from siswatch.assessment.scenarios.frequency import fixed_layers
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.events import EventsDocument
from siswatch.history.facts import TEST_KINDS
from siswatch.importers.tables.numbers import DECIMAL_MARKS
from siswatch.web.api.common import Names, Search
from siswatch.web.pages.rendering import page
from siswatch.web.refusal import Refusal
from siswatch.web.site import TheSite
from siswatch.web.views import history
from siswatch.web.views.paging import matches
from siswatch.web.views.upload import MOST_UPLOAD_BYTES

router = APIRouter()

SUGGESTIONS: Final = 20


class Form(NamedTuple):
    title: str
    summary: str
    what_if: str = ""  # the question that is answered before it can be confirmed
    needs_reason: bool = False


_TEST: Final = Form(
    "Record a test", "A proof test, a partial stroke or an overhaul, of one element or several."
)
FORMS: Final[Mapping[str, Form]] = {
    **dict.fromkeys(TEST_KINDS, _TEST),
    "repair": Form(
        "Record a repair", "It ends a recorded failure. It is not a proof test, and moves no due date."
    ),
    "replacement": Form("Record a replacement", "A new device under the same tag. Its age starts again."),
    "bypass": Form(
        "Record a bypass",
        "One that the PLC does not show, such as a jumper. It lasts until it is ended.",
        "bypass",
        True,
    ),
    "permit": Form(
        "Approve a bypass that the PLC shows",
        "Who approved it, why, and until when. The approval ends when the PLC's bypass is removed.",
        "bypass",
        True,
    ),
    "bypass-end": Form("End a bypass", "A recorded bypass has been taken off."),
    "deferral": Form("Defer a test", "It changes the test's status, and never the PFD.", "defer", True),
    "outage": Form(
        "Record an outage", "There is no hazard, so bypasses cost nothing and trips are tests.", "", True
    ),
    "outage-end": Form("End an outage", "The hazard is back."),
    "out-of-service": Form(
        "Take a layer out of service",
        "A protection layer that is not instrumented, such as a bund.",
        "bypass",
        True,
    ),
    "back-in-service": Form("Put a layer back in service", "The LOPA takes credit for it again."),
    "reclassify": Form(
        "Reclassify a trip",
        "Give the evidence as the reason. The trip's outcome and its first classification stay on record.",
        "",
        True,
    ),
    "void": Form(
        "Void a record", "It undoes a mistake, or a whole import. Both stay in the journal.", "", True
    ),
}


@router.get("/record")
def forms(request: Request, site: TheSite) -> Response:
    listed = {kind: form for kind, form in FORMS.items() if kind not in ("partial-test", "overhaul")}
    return page(request, "forms.html", site.snapshot(), forms=listed)


@router.get("/record/{kind}")
def form(
    request: Request,
    site: TheSite,
    kind: str,
    subject: Names = None,
    duration: Annotated[str, Query(alias="for")] = "",
    until: str = "",
    test: str = "",
    function: str = "",
    only_in: str = "",
    at: str = "",
    override: bool = False,
) -> Response:
    if kind not in FORMS:
        raise Refusal(404, "There is no such form.")
    snapshot, subjects = site.snapshot(), subject or [""]
    return page(
        request,
        "form.html",
        snapshot,
        kind=kind,
        form=FORMS[kind],
        rule=RULES[kind],
        is_test=kind in TEST_KINDS,
        choices=CHOICES,
        subjects=subjects,
        given={
            "for": duration,
            "until": until,
            "test": test,
            "function": function,
            "only_in": only_in,
            "at": at,
            "override": override,
        },
        target=_event_named(site, subjects[0]) if RULES[kind].subject == "event" else None,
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
        snapshot.assessed if "function" in of else (),
        sorted(fixed_layers(snapshot.studied)) if "layer" in of else (),
    )


@router.get("/suggestions")
def suggestions(site: TheSite, of: str, q: Search = "", near: str = "") -> list[str]:
    """Names to offer while one is typed. Before that, those of the function that it is `near`."""
    snapshot = site.snapshot()
    if not q and near in snapshot.plant.functions:
        return [*snapshot.plant.functions[near].tags, near]
    return list(islice((name for name in _names(snapshot, of) if matches(q, [name])), SUGGESTIONS))
