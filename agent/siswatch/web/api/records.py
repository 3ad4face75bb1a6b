"""Records, under the signed-in name."""

import hashlib
import json
from typing import Annotated, Final, Literal

from fastapi import APIRouter, Header, Response
from pydantic import BaseModel, ConfigDict, Field

from siswatch.application.plant_journal import PlantJournal
from siswatch.application.remarks import remarks_on
from siswatch.assessment.records.checking import MAX_TEXT, RULES, Record
from siswatch.documents.events import EventDocument
from siswatch.history.facts import TEST_KINDS
from siswatch.model.errors import InputError
from siswatch.model.events import TripKind
from siswatch.model.plant import TestKind
from siswatch.model.units import parse_seconds, parse_share
from siswatch.web.access.roles import role_to_record
from siswatch.web.api import documents
from siswatch.web.api.common import WRITING, answer
from siswatch.web.site import TheSite, TheVisitor
from siswatch.web.views.typed import typed, typed_time

router = APIRouter()

MOST_RECORDS: Final = 200
_LATER_FIELDS: Final = ("failed_since", "token")

Text = Annotated[str | None, Field(max_length=MAX_TEXT)]
Word = Annotated[str, Field(max_length=200)]
Result = Literal["pass", "fail"]


class NewRecord(BaseModel):
    """Who makes it, and who approves it, is the signed-in user. Neither can be given."""

    model_config = ConfigDict(extra="forbid", strict=True)

    kind: Annotated[Word, Field(json_schema_extra={"enum": [*RULES]})]
    subject: Word = Field(description="A tag, function, area or layer; an event's id to void or reclassify")
    at: Word | None = Field(None, description="Now by default. With no offset, in the plant's time zone")
    until: Word | None = None
    duration: Word | None = Field(None, alias="for", description="In place of until, such as 8h")
    result: Result | None = Field(None, description="As found. A test must give it")
    failure: Literal["dangerous", "safe", "degraded"] | None = None
    as_left: Result | None = None
    failure_mode: Text = None
    failed_since: Word | None = Field(
        None, description="Since when a dangerous failure was there, if that is known"
    )
    coverage: float | Word | None = Field(None, description="If not the plant file's: 0.9, or 90%")
    note: Text = Field(None, description="Needed to reclassify a trip that went wrong as no demand")
    reference: Text = Field(None, description="The work order or permit")
    compensation: Text = None
    function: Word | None = Field(None, description="Limits an element's bypass to this function")
    override: bool | None = Field(None, description="The bypass is a start-up override")
    test: TestKind | None = Field(None, description="Which test is deferred")
    as_kind: TripKind | None = Field(None, alias="as", description="What a trip really was")
    alarm: Word | None = Field(None, description="The alarm to acknowledge")
    token: Word | None = Field(
        None,
        description="Of the what-if or the alarm that was shown. The answer is 409 when that is out of date",
    )

    def identity(self) -> str:
        """What makes two requests the same. A form that is sent again beside a newer what-if is the same."""
        fields = self.model_dump(exclude=None if self.kind == "acknowledge" else {"token"})
        # Without these when they are empty, so that a key from before they existed still finds its records.
        return json.dumps({key: value for key, value in fields.items() if value or key not in _LATER_FIELDS})

    def record(self, books: PlantJournal, user: str) -> Record:
        if self.kind in TEST_KINDS and not (self.result or self.failure):
            raise InputError(f'the test of {self.subject} needs its "result": a pass is never assumed')
        at = typed_time("at", self.at, books.plant.zone)
        until = typed_time("until", self.until, books.plant.zone)
        if (seconds := typed("for", self.duration, parse_seconds)) is not None:
            if until is not None:
                raise InputError('give "for" or "until", not both')
            until = (books.now() if at is None else at) + seconds
        coverage = self.coverage
        return Record(
            **self.model_dump(exclude={"at", "until", "duration", "coverage", "failed_since"}),
            by=user,
            approved_by=user if role_to_record(self.kind) == "approver" else None,
            at=at,
            until=until,
            failed_since=typed_time("failed_since", self.failed_since, books.plant.zone),
            coverage=typed("coverage", coverage, parse_share) if isinstance(coverage, str) else coverage,
        )


class NewRecords(BaseModel):
    model_config = ConfigDict(extra="forbid")

    records: list[NewRecord] = Field(min_length=1, max_length=MOST_RECORDS)


@router.post("/records", response_model=documents.Recorded, dependencies=[WRITING])
def record(
    site: TheSite,
    visitor: TheVisitor,
    body: NewRecords,
    idempotency_key: Annotated[str | None, Header(max_length=200)] = None,
) -> Response:
    """All or none, and on disk before the answer. The same body with the same key is recorded once.

    A technician records tests, repairs, replacements, acknowledgements and the end of a bypass or an outage.
    The other kinds take an approver.

    A record with a `token` is refused with 409 when the plant has changed since that what-if or alarm was read.
    """
    user = visitor.as_role("technician", "make a record").name
    for kind in sorted({each.kind for each in body.records} & RULES.keys()):
        visitor.as_role(role_to_record(kind), f"record {kind}")
    distinct = {each.identity(): each for each in body.records}
    request = None
    if idempotency_key:
        request = hashlib.sha256(json.dumps([user, idempotency_key, *distinct]).encode()).hexdigest()[:32]

    def write(books: PlantJournal) -> dict[str, object]:
        events = books.record([each.record(books, user) for each in distinct.values()], request)
        return {
            "events": [
                EventDocument.of(event, books.history.voided_by(event.id)).to_json() for event in events
            ],
            "notes": remarks_on(books, events),
        }

    return answer(site.ask(write))
