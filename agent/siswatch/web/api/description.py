"""What the API's description says of every route."""

from typing import Final

from fastapi import Depends
from fastapi.security import HTTPBearer
from pydantic import BaseModel

DESCRIPTION: Final = (
    "Live figures and records of safety instrumented functions. Times are RFC 3339, and an unknown "
    "value is null. Nothing here writes to a PLC. Send a token from `siswatch user token` as a bearer token."
)


class ProblemDetails(BaseModel):
    model_config = {"title": "Problem"}

    status: int
    detail: str
    problems: list[str]


_PROBLEM: Final = {"application/problem+json": {"schema": ProblemDetails.model_json_schema()}}
# Only for the OpenAPI description. The middleware has already read the token.
TOKEN: Final = Depends(HTTPBearer(scheme_name="token", auto_error=False))

PROBLEM_RESPONSES: Final = {
    "4XX": {"description": "Refused, and nothing was changed", "content": _PROBLEM},
    "503": {
        "description": "The agent has stalled or is busy, or the journal is failing",
        "content": _PROBLEM,
    },
}
