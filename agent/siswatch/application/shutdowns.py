"""Lists shutdowns, each with its expected effects against what happened."""

from collections.abc import Collection, Sequence

from siswatch.application.periods import check_period
from siswatch.application.shutdown_documents import shutdown_document
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.shutdowns.review import ShutdownReviewer
from siswatch.documents.shutdowns import ShutdownDocument, ShutdownsDocument
from siswatch.history.shutdowns import ShutdownTrips, shutdowns_of
from siswatch.history.view import View
from siswatch.model.errors import InputError, suggestion


def shutdowns(
    journal: PlantJournal,
    *,
    trip: int | None = None,
    functions: Collection[str] = (),
    since: float | None = None,
    until: float | None = None,
    last: int | None = None,
) -> ShutdownsDocument:
    """Oldest first. A shutdown is found by the id, or the function, of any of its trips."""
    check_period(since, until)
    if last is not None and last < 1:
        raise InputError("the number of shutdowns to list must be 1 or more")
    history, view = journal.history, journal.view()
    names = {history.renamed.get(name, name) for name in functions}
    if unknown := sorted(name for name in names if not history.is_known_function(name)):
        raise InputError(
            *(f"{name!r} is not a function{suggestion(name, journal.plant.functions)}" for name in unknown)
        )
    every = shutdowns_of(view)
    if trip is not None and not _with_trip(every, trip):
        raise InputError(f"there is no shutdown or trip {trip}; `siswatch shutdowns --brief` lists their ids")
    found = [
        each
        for each in _of_functions(every if trip is None else _with_trip(every, trip), names)
        if (since is None or since <= each.first.at) and (until is None or each.first.at <= until)
    ]
    listed = _documents(journal, view, every, found[-last:] if last else found)
    return ShutdownsDocument(shutdowns=listed, total=len(found))


def shutdown_page(
    journal: PlantJournal, offset: int, limit: int, functions: Collection[str] = ()
) -> ShutdownsDocument:
    """Newest first. An unknown function matches nothing."""
    view = journal.view()
    every = shutdowns_of(view)
    found = _of_functions(every, {journal.history.renamed.get(name, name) for name in functions})[::-1]
    return ShutdownsDocument(
        shutdowns=_documents(journal, view, every, found[offset : offset + limit]),
        total=len(found),
        next_offset=offset + limit if offset + limit < len(found) else None,
    )


def shutdown(journal: PlantJournal, trip_id: int) -> ShutdownDocument | None:
    """The shutdown that has this trip. None if no trip has this id."""
    view = journal.view()
    every = shutdowns_of(view)
    return next(iter(_documents(journal, view, every, _with_trip(every, trip_id))), None)


def _with_trip(every: Sequence[ShutdownTrips], trip_id: int) -> list[ShutdownTrips]:
    return [each for each in every if any(trip.id == trip_id for trip in each.trips)]


def _of_functions(every: Sequence[ShutdownTrips], names: Collection[str]) -> list[ShutdownTrips]:
    return [each for each in every if not names or any(trip.function in names for trip in each.trips)]


def _documents(
    journal: PlantJournal, view: View, every: Sequence[ShutdownTrips], chosen: Sequence[ShutdownTrips]
) -> tuple[ShutdownDocument, ...]:
    find = journal.event
    reviewer = ShutdownReviewer(view, every, find, min((each.first.at for each in chosen), default=0.0))
    return tuple(shutdown_document(view, reviewer.review(each), find) for each in chosen)
