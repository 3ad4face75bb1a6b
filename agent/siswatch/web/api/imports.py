"""Imports an uploaded file of test history."""

from functools import partial
from typing import Annotated, Final, Literal

from fastapi import APIRouter, Query, Request, Response

from siswatch.application.importing.import_tests import ImportOptions
from siswatch.documents.imports import ImportedDocument
from siswatch.importers.tables.dates import DateOrder
from siswatch.importers.tables.numbers import DecimalMark
from siswatch.importers.tables.options import TableOptions, parse_pairs
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.web.api.common import WRITING, answer
from siswatch.web.limits import MOST_UPLOAD_BYTES
from siswatch.web.site import TheSite, TheVisitor
from siswatch.web.views.upload import MOST_UNPACKED_BYTES, import_upload

router = APIRouter()

_FILE: Final = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


@router.post(
    "/imports/tests",
    response_model=ImportedDocument,
    dependencies=[WRITING],
    max_body_size=MOST_UPLOAD_BYTES,
    openapi_extra={"requestBody": {"required": True, "content": _FILE}},
)
async def import_tests(
    request: Request,
    site: TheSite,
    visitor: TheVisitor,
    name: Annotated[str, Query(min_length=1, max_length=200, description="The file's name")] = "upload",
    dry_run: Annotated[bool, Query(description="Set it to false to record the tests, all or none")] = True,
    skip_unknown: bool = False,
    result: Literal["pass", "fail"] | None = None,
    sheet: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    column: Annotated[list[str] | None, Query(description="FIELD=HEADING")] = None,
    value: Annotated[list[str] | None, Query(description="FIELD:WORD=MEANING")] = None,
    ignore: Annotated[list[str] | None, Query(description="Unread content that changes nothing")] = None,
    mapping: Annotated[str | None, Query(description="The text of a saved mapping")] = None,
) -> Response:
    """The body is a CSV or xlsx file, read as `siswatch import tests` reads it. It needs the role technician."""
    user = visitor.signed_in("import tests")
    columns = parse_pairs("--column", column or ())
    options = ImportOptions(
        table=TableOptions(
            sheet=sheet, date_order=date_order, decimal=decimal, columns=columns, ignored=tuple(ignore or ())
        ),
        values=parse_pairs("--value", value or ()),
        result=result,
        saved_mapping=mapping or None,
        by=user.name,
        skip_unknown=skip_unknown,
        dry_run=dry_run,
    )
    if not (content := await request.body()):
        raise InputError("the file is empty")
    file = TableFile(name, content, MOST_UNPACKED_BYTES)
    return answer(await site.long_jobs.run(partial(import_upload, file, options, user)))
