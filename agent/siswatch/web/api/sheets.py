"""Drafts of tests, trends, and the files that are attached to records."""

import hashlib
import json
from typing import Annotated, Final
from urllib.parse import quote

import anyio.to_thread
from fastapi import APIRouter, Header, Path, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, ValidationError

from siswatch.application import attachments, records, sheets
from siswatch.assessment.records.attachments import ATTACHMENT_LIMIT
from siswatch.assessment.records.values import AttachedFile
from siswatch.documents.drafts import DraftsDocument, TrendsDocument
from siswatch.documents.records import RecordedDocument
from siswatch.model.errors import InputError, JournalDamagedError
from siswatch.web.api.common import WRITING, Names, answer
from siswatch.web.api.records import NewRecords
from siswatch.web.limits import MOST_UPLOAD_BYTES
from siswatch.web.refusal import Refusal
from siswatch.web.site import READING, TheSite, TheVisitor
from siswatch.web.views.history import LAST_ID
from siswatch.web.views.names import element_named

router = APIRouter()


class _UploadedFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str = Field(max_length=1000)
    base64: Base64Bytes


class _RecordsWithFiles(NewRecords):
    files: list[_UploadedFile] = Field(max_length=100)


_DESCRIPTION: Final = f"""As POST /records, with one more key in the body: `files`, a list of `name` and `base64`.
The files are attached to each record. A record may have {ATTACHMENT_LIMIT}."""


@router.post(
    "/records-with-files",
    response_model=RecordedDocument,
    dependencies=[WRITING],
    description=_DESCRIPTION,
    max_body_size=MOST_UPLOAD_BYTES,
    openapi_extra={
        "requestBody": {"required": True, "content": {"application/json": {"schema": {"type": "object"}}}}
    },
)
async def record_with_files(
    request: Request,
    site: TheSite,
    visitor: TheVisitor,
    idempotency_key: Annotated[str | None, Header(max_length=200)] = None,
) -> Response:
    user, text = (
        visitor.signed_in("make a record"),
        await request.body(),
    )  # a large body is read only after sign-in

    def store() -> Response:
        try:
            body = _RecordsWithFiles.model_validate_json(text)
        except ValidationError as error:
            found = [{"loc": ("body", *each["loc"]), "msg": each["msg"]} for each in error.errors()]
            raise RequestValidationError(found) from None
        files = [AttachedFile(each.name, each.base64) for each in body.files]
        entries = [each.entry() | {"attach": files} for each in body.records]
        key = None
        if idempotency_key:
            hashes = [(name, hashlib.sha256(content).hexdigest()) for name, content in files]
            same = [user.name, idempotency_key, *(each.identity() for each in body.records), hashes]
            key = hashlib.sha256(json.dumps(same).encode()).hexdigest()[:32]
        return answer(site.ask(lambda journal: records.record(journal, entries, user=user, request=key)))

    return await anyio.to_thread.run_sync(store)


@router.get(
    "/events/{id}/attachments/{number}",
    dependencies=[READING],
    response_class=Response,
    responses={200: {"content": {"application/octet-stream": {}}}},
)
def attachment(
    site: TheSite,
    event_id: Annotated[int, Path(alias="id", ge=1, le=LAST_ID)],
    number: Annotated[int, Path(ge=1, le=LAST_ID, description="The first is 1")],
) -> Response:
    """Always a download, whatever the file holds, so that a browser never shows it as a page."""
    try:
        attached, content = attachments.attachment(site.agent.folder, event_id, number)
    except JournalDamagedError:
        raise
    except InputError as error:
        raise Refusal(404, f"{error}.") from None
    headers = {
        "content-disposition": f"attachment; filename*=UTF-8''{quote(attached.name, safe='')}",
        "content-security-policy": "default-src 'none'; sandbox",
    }
    return Response(content, media_type="application/octet-stream", headers=headers)


@router.get("/drafts", response_model=DraftsDocument, dependencies=[READING])
def drafts(site: TheSite, element: Names = None) -> Response:
    """The tests that the agent saw, oldest first. Sign one with a test record that has its `draft` and `token`."""
    return answer(site.ask(lambda journal: sheets.drafts(journal, element or ())))


@router.get("/trends", response_model=TrendsDocument, dependencies=[READING])
def trends(site: TheSite, element: Annotated[str, Query(max_length=200)]) -> Response:
    """An element's as-found values and stroke times, and any drift towards a limit."""
    tag = element_named(site.snapshot(), element)
    return answer(site.ask(lambda journal: sheets.trends(journal, tag)))
