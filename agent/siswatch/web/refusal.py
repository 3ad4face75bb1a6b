"""An HTTP request that is refused, and the reasons."""

import re
from collections.abc import Mapping, Sequence
from typing import Final

from starlette.responses import JSONResponse

from siswatch.model.errors import InputError

_OPTION: Final = re.compile(r"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)")


class Refusal(Exception):
    def __init__(
        self, status: int, detail: str, problems: Sequence[str] = (), headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.problems = status, detail, list(problems or [detail])
        self.headers = {"www-authenticate": "Bearer"} if status == 401 else dict(headers or {})

    def response(self) -> JSONResponse:
        """An RFC 9457 problem document. A message may quote text that is not valid Unicode."""
        detail, *problems = (text.encode(errors="replace").decode() for text in (self.detail, *self.problems))
        document = {"status": self.status, "detail": detail, "problems": problems}
        return JSONResponse(document, self.status, self.headers, "application/problem+json")


def problems_of(error: InputError) -> list[str]:
    """The core's messages name the command line's options. This rewrites them as the API's field names."""
    return [
        _OPTION.sub(lambda found: f'"{found[1].replace("-", "_")}"', str(problem))
        for problem in error.problems
    ]
