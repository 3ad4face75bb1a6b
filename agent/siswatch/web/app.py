"""The pages and the API as one application, and the response to each kind of error."""

from functools import cache
from typing import Final

import anyio.to_thread
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from siswatch import __version__
from siswatch.assessment.records.attachments import ATTACHMENT_LIMIT
from siswatch.assessment.records.errors import SituationChangedError
from siswatch.model.errors import InputError, JournalDamagedError, JournalUnwritableError
from siswatch.model.roles import NotPermitted
from siswatch.web.access.authenticator import Authenticator
from siswatch.web.agent import Agent
from siswatch.web.api.description import DESCRIPTION
from siswatch.web.api.schema import DocumentedApp
from siswatch.web.limits import MOST_BODY_BYTES, MOST_UPLOAD_BYTES
from siswatch.web.pages.rendering import STATIC, refusal_page
from siswatch.web.refusal import Refusal, problems_of
from siswatch.web.sections import API, API_PREFIX, RouteLoader
from siswatch.web.site import Site

_TOO_LARGE: Final = (
    f"A request body may be at most {MOST_BODY_BYTES >> 20} MiB, and an upload {MOST_UPLOAD_BYTES >> 20} MiB."
)
# Every busy thread lengthens the polling thread's wait for the interpreter.
WORKER_THREADS: Final = 3


class _Static(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["cache-control"] = "no-cache"
        return response


def _empty_app() -> DocumentedApp:
    return DocumentedApp(
        title="siswatch",
        version=__version__,
        description=DESCRIPTION,
        openapi_url=None,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        max_body_size=MOST_BODY_BYTES,
        generate_unique_id_function=lambda route: route.name,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )


@cache
def _openapi_text() -> bytes:
    app = _empty_app()
    for section in API:
        app.include_router(section.router(), **section.options)
    return bytes(JSONResponse(app.openapi()).body)


def build_app(agent: Agent, authenticator: Authenticator) -> ASGIApp:
    app = _empty_app()
    app.state.site = Site(agent, authenticator)
    routes = RouteLoader(app)
    # FastAPI's own route would build it on the event loop, and /metrics would wait. This one runs on a worker thread.
    app.add_route(
        f"{API_PREFIX}/openapi.json", lambda _: Response(_openapi_text(), media_type="application/json")
    )
    app.mount("/static", _Static(directory=STATIC))
    for kind in (Refusal, InputError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _answer_failure)

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        anyio.to_thread.current_default_thread_limiter().total_tokens = WORKER_THREADS
        await routes.load_for(scope["path"])
        replaced = False

        async def send_as_problem(message: Message) -> None:
            """The framework refuses a large body in plain text, without calling any handler."""
            nonlocal replaced
            if message.get("status") == 413:
                replaced = True
                text = (
                    f"A record may have {ATTACHMENT_LIMIT}."
                    if scope["path"].endswith("-with-files")
                    else _TOO_LARGE
                )
                await Refusal(413, text).response()(scope, receive, send)
            elif not replaced:
                await send(message)

        # Uptime checks send HEAD, which the routes do not accept. The server leaves the body out.
        await app(
            {**scope, "method": "GET"} if scope["method"] == "HEAD" else scope, receive, send_as_problem
        )

    return answer


def _refusal_of(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, JournalDamagedError | JournalUnwritableError):
        return Refusal(503, str(error))
    if isinstance(error, NotPermitted):
        return Refusal(403, str(error))
    if isinstance(error, SituationChangedError):
        return Refusal(409, "Nothing was changed.", problems_of(error))
    if isinstance(error, InputError):
        return Refusal(422, "Nothing was changed.", problems_of(error))
    if isinstance(error, RequestValidationError) and isinstance(error.body, bytes):
        return Refusal(422, "Nothing was changed.", ["send JSON, with Content-Type: application/json"])
    if isinstance(error, RequestValidationError):
        problems = [
            f"{'.'.join(map(str, e['loc'][1:] or e['loc']))}: {e['msg']}" for e in error.errors()[:20]
        ]
        return Refusal(422, "Nothing was changed.", problems)
    if isinstance(error, HTTPException):
        return Refusal(error.status_code, str(error.detail), headers=error.headers)
    return Refusal(500, "The agent had an internal error. See its log.")


async def _answer_failure(request: Request, error: Exception) -> Response:
    refusal = _refusal_of(error)
    if request.scope["path"].startswith(("/api/", "/static/")):
        return refusal.response()
    return refusal_page(request, refusal)
