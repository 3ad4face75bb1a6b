"""The pages for assessment packs and findings."""

from datetime import datetime
from functools import partial
from typing import Annotated, Any

import anyio.to_thread
from fastapi import APIRouter, Query, Request, Response

from siswatch.application.pack.content import preview_pack
from siswatch.application.pack.findings import list_findings
from siswatch.application.pack.listing import list_packs
from siswatch.application.pack.signing import LONGEST_CONCLUSION, ROLE_TO_SIGN
from siswatch.assessment.areas import area_names
from siswatch.model.errors import InputError
from siswatch.model.names import is_same_person
from siswatch.reports.audit.columns import shown_in
from siswatch.reports.pack import words
from siswatch.reports.pack.check_tables import check_tables
from siswatch.web.api.packs import PackNumber
from siswatch.web.limits import MOST_UPLOAD_BYTES
from siswatch.web.pages.rendering import page
from siswatch.web.pages.report import usual_periods
from siswatch.web.refusal import problems_of
from siswatch.web.site import Site, TheSite, TheVisitor
from siswatch.web.views import packs

router = APIRouter()


async def _page(request: Request, site: Site, template: str, **context: Any) -> Response:
    return await anyio.to_thread.run_sync(
        partial(page, request, template, site.snapshot(), 200, pack_words=words, **context)
    )


@router.get("/packs")
async def overview(
    request: Request,
    site: TheSite,
    start: Annotated[str, Query(alias="from")] = "",
    end: Annotated[str, Query(alias="to")] = "",
    area: str = "",
    preview: bool = False,
) -> Response:
    pack, problems, snapshot = None, [], site.snapshot()
    if preview:
        try:
            pack = await packs.long_job(site, preview_pack, **packs.scope_of(site, start, end, area))
        except InputError as error:
            problems = problems_of(error)
    return await _page(
        request,
        site,
        "packs.html",
        start=start,
        end=end,
        area=area,
        pack=pack,
        problems=problems,
        area_names=area_names(snapshot),
        periods=usual_periods(datetime.fromtimestamp(snapshot.at, snapshot.plant.zone).date()),
        stored=await anyio.to_thread.run_sync(list_packs, site.ask, site.agent.folder),
        on_record=await anyio.to_thread.run_sync(site.ask, partial(list_findings, closed=True)),
        longest_conclusion=LONGEST_CONCLUSION,
    )


@router.get("/packs/{number}")
async def one_pack(request: Request, site: TheSite, visitor: TheVisitor, number: PackNumber) -> Response:
    check = await packs.checked(site, number)
    signer = next((each for each in check.signatures if each.signs_as == check.signs_next), None)
    return await _page(
        request,
        site,
        "pack.html",
        check=check,
        signer=signer,
        role_to_sign=signer and ROLE_TO_SIGN[signer.signs_as],
        is_signer=bool(signer and visitor.user and is_same_person(visitor.user.name, signer.name)),
        tables=check_tables(check),
        shown=partial(shown_in, zone=site.snapshot().plant.zone),
        most_bytes=MOST_UPLOAD_BYTES,
    )
