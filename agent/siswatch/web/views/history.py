"""Pages of the journal, and of its trips."""

import heapq
import math
from collections.abc import Collection, Sequence
from typing import Final, NamedTuple

from siswatch.application.plant_journal import PlantJournal
from siswatch.history.trips import Trip, trips_of
from siswatch.journal.store import Journal
from siswatch.model.events import StoredEvent
from siswatch.reports.trips import TripAccount, accounts_of
from siswatch.web.refusal import Refusal
from siswatch.web.site import Site
from siswatch.web.views.paging import Page

LAST_ID: Final = 2**53


class JournalEntry(NamedTuple):
    event: StoredEvent
    voided_by: int | None


class Entries(NamedTuple):
    items: list[JournalEntry]  # the last entered first
    next_before: int | None


def entries(
    site: Site,
    limit: int,
    subjects: Collection[str] = (),
    kinds: Collection[str] = (),
    before: int | None = None,
    since: float | None = None,
    until: float | None = None,
) -> Entries:
    """On a connection of its own, since a search may read the whole journal."""
    names = site.ask(lambda books: books.history.every_name_of(subjects)) if subjects else None
    with Journal.in_folder(site.agent.folder) as journal:
        found = list(
            journal.events(
                subjects=names,
                kinds=kinds or None,
                since=since,
                until=until,
                before_id=before,
                newest_first=True,
                limit=limit + 1,
            )
        )
    items = site.ask(lambda books: [JournalEntry(e, books.history.voided_by(e.id)) for e in found[:limit]])
    return Entries(items, found[limit - 1].id if len(found) > limit else None)


def _trips_by_id(books: PlantJournal, name: str) -> dict[int, Trip]:
    view = books.view()
    return {trip.id: trip for trip in trips_of(view, books.history.designs.function_at(name, view.now))}


def trips(
    books: PlantJournal, offset: int, limit: int, functions: Sequence[str] = (), since: float = -math.inf
) -> Page[TripAccount]:
    """Newest first."""
    history, view = books.history, books.view()
    names = [history.renamed.get(name, name) for name in dict.fromkeys(functions)] or history.subject_names()
    starts = [(at, id_, name) for name in names for at, id_, _ in view.trip_starts(name, since)]
    shown = heapq.nlargest(offset + limit, starts)[offset:]
    known = {name: _trips_by_id(books, name) for name in {name for _, _, name in shown}}
    accounts = accounts_of(books.view(), [known[name][id_] for _, id_, name in shown], books.journal.event)
    return Page(accounts, len(starts), offset, limit)


def trip(books: PlantJournal, trip_id: int) -> TripAccount:
    event = books.journal.event(trip_id)
    if event is not None and event.kind == "trip":
        found = _trips_by_id(books, books.history.under_todays_names(event).subject)
        if trip_id in found:
            return accounts_of(books.view(), [found[trip_id]], books.journal.event)[0]
    raise Refusal(404, f"There is no trip {trip_id}.")
