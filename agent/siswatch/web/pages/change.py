"""The review of a change to the plant's files: those on disk, or an upload, against the version in force."""

from functools import partial

import anyio.to_thread
from fastapi import APIRouter, Request, Response

from siswatch.application.approvals.plant_change import UploadedFile
from siswatch.model.errors import InputError
from siswatch.reports.diff import change_tables
from siswatch.web.api.change import FileName, review_of, uploaded
from siswatch.web.api.common import WRITING
from siswatch.web.limits import MOST_UPLOAD_BYTES
from siswatch.web.pages.rendering import page
from siswatch.web.refusal import problems_of
from siswatch.web.site import Site, TheSite

router = APIRouter()


@router.get("/change")
async def files_on_disk(request: Request, site: TheSite) -> Response:
    return await _page(request, site, None)


@router.post("/change", dependencies=[WRITING], max_body_size=MOST_UPLOAD_BYTES)
async def upload(request: Request, site: TheSite, name: FileName = "") -> Response:
    return await _page(request, site, await uploaded(request, name))


async def _page(request: Request, site: Site, file: UploadedFile | None) -> Response:
    review, problems = None, []
    try:
        review = await review_of(site, file)
    except InputError as error:
        problems = problems_of(error)
    snapshot = site.snapshot()
    context = {
        "review": review,
        "tables": change_tables(review, snapshot.plant.zone) if review else (),
        "problems": problems,
        "uploaded": file.name if file else "",
        "most_bytes": MOST_UPLOAD_BYTES,
    }
    return await anyio.to_thread.run_sync(partial(page, request, "change.html", snapshot, 200, **context))
