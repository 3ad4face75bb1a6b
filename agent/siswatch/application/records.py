"""Makes records. The terminal, the web forms, the API and the Python API all call `record`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from siswatch.application.events import event_documents
from siswatch.application.remarks import remarks_on
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.records.checking import check_each, events_for
from siswatch.assessment.records.draft import RecordContext
from siswatch.assessment.records.fields import FIELDS, Record
from siswatch.assessment.records.kinds import KINDS, kind_named
from siswatch.assessment.records.two_people import is_stored_unapproved
from siswatch.assessment.records.values import READING, PlantClock
from siswatch.documents.records import RecordedDocument
from siswatch.model.errors import InputError, suggestion
from siswatch.model.events import Event
from siswatch.model.roles import SignedInUser


def record(
    journal: PlantJournal,
    entries: Sequence[Mapping[str, object]],
    *,
    user: SignedInUser | None = None,
    request: str | None = None,
    assume_pass: bool = False,
) -> RecordedDocument:
    """Stores all of the entries or none. They are on disk when it returns.

    An entry has `kind`, `subject` and fields of `Record`, as a person types them: "2026-03-01 14:30", "8h", "90%".
    A date, datetime, timedelta or number is accepted too. A value of None counts as not given.

    With `user`, the role is checked, and the user's name is stored as the author and the approver.
    A `request` id that was used before returns the same events again, and stores nothing.
    With `assume_pass`, a test that states no result has passed. Without it, such a test is refused.
    """
    if not entries:
        raise InputError("a record needs a subject")
    if user is not None:
        kinds = (str(entry.get("kind")) for entry in entries)
        # Whoever finds a bypass in place can record it, where that record approves nothing.
        user.require("technician", "make a record")
        check_role(user, (kind for kind in kinds if not is_stored_unapproved(journal.plant, kind)))
    clock = PlantClock(journal.plant.zone, journal.now())
    records = [parsed_record(entry if user is None else _signed(entry, user), clock) for entry in entries]
    for each in () if assume_pass else records:
        if "result" in kind_named(each.kind).fields and not (each.result or each.failure):
            raise InputError(f"the test of {each.subject} needs its --result: a pass is never assumed")
    notes = [] if journal.journal.path.exists() else [f"{journal.folder} had no journal, so this starts one"]
    events = store_records(journal, records, request, user)
    return RecordedDocument(
        events=tuple(event_documents(journal, events)),
        notes=(*notes, *remarks_on(journal, events)),
    )


def entries_for(subjects: Sequence[str], given: Mapping[str, object]) -> list[Mapping[str, object]]:
    """The same record for each subject. A value that was measured on one device is no evidence for another."""
    measured = [
        field.option
        for name, field in FIELDS.items()
        if field.type is READING and given.get(name) is not None
    ]
    if measured and len({each.strip().casefold() for each in subjects}) > 1:
        raise InputError(f"{measured[0]} is a reading of one device; record each element separately")
    return [{**given, "subject": each} for each in subjects]


def check_role(user: SignedInUser, kinds: Iterable[str]) -> None:
    for name in sorted(KINDS.keys() & set(kinds)):
        user.require(KINDS[name].role, f"record {name}")


def _signed(entry: Mapping[str, object], user: SignedInUser) -> Mapping[str, object]:
    is_approval = kind_named(str(entry.get("kind"))).role == "approver"
    return {**entry, "by": user.name, "approved_by": user.name if is_approval else None}


def parsed_record(entry: Mapping[str, object], clock: PlantClock) -> Record:
    values: dict[str, Any] = {"kind": "", "subject": "", "by": ""}
    problems = []
    for name, given in entry.items():
        if name in ("kind", "subject"):
            values[name] = str(given)
        elif name not in FIELDS:
            problems.append(f"{name!r} is not a field of a record{suggestion(name, FIELDS)}")
        elif given is not None:
            try:
                values[name] = FIELDS[name].type.parse(given, clock)
            except (ValueError, OverflowError) as error:
                problems.append(f"{FIELDS[name].option}: {error}")
    if problems:
        raise InputError(*problems)
    return Record(**values)


def record_context(journal: PlantJournal, user: SignedInUser | None = None) -> RecordContext:
    alarms = cache(lambda: journal.present().alarms)
    return RecordContext(
        journal.history,
        lambda: journal.followed_scenarios,
        journal.journal.event,
        alarms,
        journal.now(),
        user=user,
        is_clock_behind=journal.is_clock_behind,
    )


def store_records(
    journal: PlantJournal,
    records: Sequence[Record],
    request: str | None = None,
    user: SignedInUser | None = None,
) -> list[Event]:
    """As `record`, for records that are already parsed."""
    store = journal.journal
    if request is not None and (earlier := store.answer_to(request)):
        return earlier
    # This first check keeps a wrong record from creating the data folder. The check under the lock decides.
    (check_each if store.path.exists() else events_for)(record_context(journal, user), records)
    with journal.writing():
        if request is not None and (earlier := store.answer_to(request)):
            return earlier
        events = events_for(record_context(journal, user), records)
        for content in {file.content for each in records for file in each.attach or ()}:
            store.keep_attachment(content)
        ids = journal.add([replace(event, request=request) for event in events], request)
    return list(store.events(after_id=ids.start - 1, before_id=ids.stop))
