"""A request that is not carried out, and why."""

from collections.abc import Mapping, Sequence

from starlette.responses import JSONResponse

from siswatch.model.errors import InputError


class Refusal(Exception):
    def __init__(
        self, status: int, detail: str, problems: Sequence[str] = (), headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.problems = status, detail, list(problems or [detail])
        self.headers = {"www-authenticate": "Bearer"} if status == 401 else dict(headers or {})

    def response(self) -> JSONResponse:
        """As RFC 9457 has it. A message may quote text that is not valid Unicode."""
        detail, *problems = (text.encode(errors="replace").decode() for text in (self.detail, *self.problems))
        document = {"status": self.status, "detail": detail, "problems": problems}
        return JSONResponse(document, self.status, self.headers, "application/problem+json")


def problems_of(error: InputError) -> list[str]:
    """Here the inputs that a message names are fields, and not options."""
    return [str(problem.with_options_as('"{}"'.format)) for problem in error.problems]
