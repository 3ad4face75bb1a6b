"""Reviews and approves a change to the plant's files. A child process does the work."""

from functools import partial
from typing import Annotated, Final

from fastapi import APIRouter, Query, Request, Response

from siswatch.application.approvals.plant_change import UploadedFile, approve_change, review_change
from siswatch.assessment.approvals.people import Person
from siswatch.assessment.records.fields import MAX_TEXT
from siswatch.documents.diff import ChangeReviewDocument
from siswatch.documents.records import RecordedDocument
from siswatch.model.errors import InputError
from siswatch.web.api.common import WRITING, answer
from siswatch.web.limits import MOST_UPLOAD_BYTES
from siswatch.web.site import READING, Site, TheSite, TheVisitor
from siswatch.web.views.requests import in_child

router = APIRouter()

FILE_BODY: Final = {
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
}
FileName = Annotated[str, Query(max_length=200, description="The name of the file in the body")]


async def uploaded(request: Request, name: str) -> UploadedFile:
    if not (content := await request.body()):
        raise InputError("the file is empty")
    return UploadedFile(name or "upload", content)


async def review_of(site: Site, upload: UploadedFile | None) -> ChangeReviewDocument:
    return await site.long_jobs.run(partial(in_child, partial(review_change, upload=upload)))


@router.get("/change", response_model=ChangeReviewDocument, dependencies=[READING])
async def review_files_on_disk(site: TheSite) -> Response:
    """The plant's files on disk against the version in force."""
    return answer(await review_of(site, None))


@router.post(
    "/change",
    response_model=ChangeReviewDocument,
    dependencies=[WRITING],
    max_body_size=MOST_UPLOAD_BYTES,
    openapi_extra={"requestBody": {"required": True, **FILE_BODY}},
)
async def review_upload(request: Request, site: TheSite, name: FileName = "") -> Response:
    """The body is a plant file, an included file or a study. Nothing is stored. It needs the role technician."""
    return answer(await review_of(site, await uploaded(request, name)))


@router.post(
    "/change/approve",
    response_model=RecordedDocument,
    dependencies=[WRITING],
    max_body_size=MOST_UPLOAD_BYTES,
    openapi_extra={"requestBody": FILE_BODY},
)
async def approve_plant_change(
    request: Request,
    site: TheSite,
    visitor: TheVisitor,
    token: Annotated[str, Query(max_length=200, description="The token of the review")],
    reference: Annotated[str, Query(max_length=200, description="The change's number")],
    note: Annotated[str, Query(max_length=MAX_TEXT)] = "",
    name: FileName = "",
    author: Annotated[
        str, Query(max_length=200, description="Who made it, unless its revision says so")
    ] = "",
) -> Response:
    """Approves the files on disk or, with `name`, the file in the body. 409 if they differ from the review."""
    user = visitor.signed_in("approve a change")
    user.require("approver", "approve a change")
    upload = await uploaded(request, name) if name else None
    job = partial(
        approve_change,
        person=Person.of(user),
        token=token,
        reference=reference,
        note=note,
        upload=upload,
        author=author,
    )
    return answer(await site.long_jobs.run(partial(in_child, job)))
