"""The what-if page. The forms for a bypass and a deferral show its answer too."""

from functools import partial
from typing import Annotated

import anyio.to_thread
from fastapi import APIRouter, Query, Request, Response

from siswatch.model.errors import InputError
from siswatch.model.plant import TestKind
from siswatch.reports.what_if import request_text
from siswatch.web.api.common import Names
from siswatch.web.pages.rendering import page
from siswatch.web.refusal import problems_of
from siswatch.web.site import TheSite
from siswatch.web.views.what_if import WhatIfQuery, answer_to

router = APIRouter()


@router.get("/what-if")
async def what_if(
    request: Request,
    site: TheSite,
    bypass: Names = None,
    duration: Annotated[str, Query(alias="for")] = "",
    defer: Names = None,
    until: str = "",
    test: TestKind | None = None,
    function: str = "",
    start: Annotated[str, Query(alias="at")] = "",
    override: bool = False,
    jumper: bool = False,
    still_in_place: bool = False,
) -> Response:
    bypassed, deferred = ([name for name in names or () if name.strip()] for names in (bypass, defer))
    asked = WhatIfQuery(
        bypassed, duration, deferred, until, test, function.strip(), start, override, jumper, still_in_place
    )
    answer, problems = None, []
    if bypassed or deferred:
        try:
            answer = await answer_to(site, asked)
        except InputError as error:
            problems = problems_of(error)
    context = {"asked": asked, "answer": answer, "request_text": request_text, "problems": problems}
    return await anyio.to_thread.run_sync(
        partial(page, request, "what_if.html", site.snapshot(), 200, **context)
    )
