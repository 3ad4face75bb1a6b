"""Findings, and the assessment pack: its preview, its making, its signatures and its check."""

from functools import partial
from typing import Annotated, Any, Final

import anyio.to_thread
from fastapi import APIRouter, Header, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from siswatch.application.pack import signing
from siswatch.application.pack.checking import PackFormat
from siswatch.application.pack.findings import list_findings
from siswatch.application.pack.listing import list_packs
from siswatch.assessment.approvals.people import Person
from siswatch.assessment.records.fields import MAX_TEXT
from siswatch.documents.findings import FindingsDocument
from siswatch.documents.pack import PackCheckDocument, PackDocument, PackEntryDocument, PacksDocument
from siswatch.reports.pack.files import PackFiles
from siswatch.web.access.typed_names import person_named
from siswatch.web.api.change import FILE_BODY, uploaded
from siswatch.web.api.common import WRITING, answer
from siswatch.web.api.files import also_as
from siswatch.web.api.records import Word, request_id
from siswatch.web.limits import MOST_UPLOAD_BYTES
from siswatch.web.site import READING, TheSite, TheVisitor
from siswatch.web.views import packs

router = APIRouter()

PackNumber = Annotated[int, Path(ge=1, le=2**48, description="The pack's id")]
Format = Annotated[PackFormat, Query(alias="format")]
_AS_FILE: Final[dict[str, Any]] = {
    "response_model": PackDocument,
    "responses": also_as("html", "xlsx"),
    "dependencies": [READING],
}


class NewPack(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    start: Word | None = Field(None, alias="from", description="By default, a year before `to`")
    end: Word | None = Field(None, alias="to", description="By default, now")
    area: Word | None = None
    checker: Word
    approver: Word
    note: Annotated[str, Field(max_length=MAX_TEXT)] | None = Field(
        None, description="The author's conclusion"
    )


class NewSignature(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    sha256: Word = Field(description="The hash of the pack that was read")
    note: Annotated[str, Field(max_length=MAX_TEXT)] | None = None


@router.get("/findings", response_model=FindingsDocument, dependencies=[READING])
def findings(
    site: TheSite, closed: Annotated[bool, Query(description="Add the closed ones")] = False
) -> Response:
    """The findings on record. `POST /records` raises, updates and closes them."""
    return answer(site.ask(partial(list_findings, closed=closed)))


@router.get("/pack-preview", **_AS_FILE)
async def preview_pack(
    site: TheSite,
    start: Annotated[str | None, Query(alias="from", description="By default, a year before `to`")] = None,
    end: Annotated[str | None, Query(alias="to", description="By default, now")] = None,
    area: str | None = None,
    form: Format = "json",
) -> Response:
    """What a pack would say. Nothing is stored."""
    scope = packs.scope_of(site, start, end, area)
    return (await packs.long_job(site, packs.preview_file, form=form, **scope)).response()


@router.get("/packs", response_model=PacksDocument, dependencies=[READING])
def stored_packs(site: TheSite) -> Response:
    return answer(list_packs(site.ask, site.agent.folder))


@router.post("/packs", response_model=PackEntryDocument, dependencies=[WRITING])
async def make_pack(
    site: TheSite,
    visitor: TheVisitor,
    body: NewPack,
    idempotency_key: Annotated[str | None, Header(max_length=200)] = None,
) -> Response:
    """Stores a pack, unsigned. The signed-in user is its author.

    The same body with the same idempotency key is stored only once.
    """
    others = [
        await anyio.to_thread.run_sync(person_named, site.agent.folder, name)
        for name in (body.checker, body.approver)
    ]
    people = signing.Signatories(Person.of(visitor.signed_in("make a pack")), *others)
    scope = packs.scope_of(site, body.start, body.end, body.area)
    request = request_id(people.author.name, idempotency_key, "pack", body.model_dump_json())
    return answer(
        await packs.long_job(
            site,
            signing.make_pack,
            people=people,
            layout=PackFiles(),
            note=body.note,
            request=request,
            **scope,
        )
    )


@router.get("/packs/{number}", **_AS_FILE)
async def stored_pack(site: TheSite, number: PackNumber, form: Format = "json") -> Response:
    """The JSON is the exact bytes that are signed. The other formats also show the signatures and any restatement."""
    await packs.require_pack(site, number)
    return (await packs.long_job(site, packs.stored_file, number=number, form=form)).response()


@router.get("/packs/{number}/check", response_model=PackCheckDocument, dependencies=[READING])
async def check_pack(site: TheSite, number: PackNumber) -> Response:
    """Its signatures, and whether its period was restated."""
    return answer(await packs.checked(site, number))


@router.post(
    "/packs/{number}/check",
    response_model=PackCheckDocument,
    dependencies=[WRITING],
    max_body_size=MOST_UPLOAD_BYTES,
    openapi_extra={"requestBody": {"required": True, **FILE_BODY}},
)
async def check_copy_of_pack(request: Request, site: TheSite, number: PackNumber) -> Response:
    """Also compares the file in the body with the pack. Nothing is stored. It needs the role technician."""
    return answer(await packs.checked(site, number, (await uploaded(request, "")).content))


@router.post("/packs/{number}/sign", response_model=PackEntryDocument, dependencies=[WRITING])
async def sign_pack(site: TheSite, visitor: TheVisitor, number: PackNumber, body: NewSignature) -> Response:
    """The author signs first, then the checker, then the approver. 409 if the period was restated."""
    person = Person.of(visitor.signed_in("sign a pack"))
    await packs.require_pack(site, number)
    return answer(
        await packs.long_job(
            site, signing.sign_pack, number=number, person=person, sha256=body.sha256, note=body.note
        )
    )
