"""The table of the modules that hold routes. Each is imported at the first request that it may answer.

Together they take more memory than a small plant does, and most sites use only some of them on any one day.
"""

import asyncio
import importlib
from typing import Any, Final, NamedTuple

from fastapi import APIRouter, FastAPI

from siswatch.web.api.description import PROBLEM_RESPONSES, TOKEN
from siswatch.web.site import READING

API_PREFIX: Final = "/api/v1"


class RouteSection(NamedTuple):
    module: str  # under siswatch.web
    starts: tuple[str, ...]  # the path of each of its routes begins with one of these
    options: dict[str, Any]  # of `include_router`

    def router(self) -> APIRouter:
        router: APIRouter = importlib.import_module(f"siswatch.web.{self.module}").router
        return router


def _api(module: str, starts: str, tag: str, *dependencies: Any) -> RouteSection:
    options = {
        "prefix": API_PREFIX,
        "tags": [tag],
        "dependencies": dependencies,
        "responses": PROBLEM_RESPONSES,
    }
    return RouteSection(f"api.{module}", tuple(API_PREFIX + each for each in starts.split()), options)


def _pages(module: str, starts: str, *, is_public: bool = False) -> RouteSection:
    return RouteSection(
        f"pages.{module}", tuple(starts.split()), {"dependencies": [] if is_public else [READING]}
    )


# In the order of the API's description.
API: Final = (
    _api(
        "plant",
        "/status /functions /explanations /curves /elements /tests /scenarios /risks /alarms /what-if",
        "plant",
        TOKEN,
        READING,
    ),
    _api("matrix", "/matrix", "plant", TOKEN, READING),
    _api("history", "/events /trips", "history", TOKEN, READING),
    _api("shutdowns", "/shutdowns", "history", TOKEN, READING),
    _api("files", "/report /plan", "reports", TOKEN, READING),
    _api("packs", "/findings /pack", "reports", TOKEN),
    _api("records", "/records", "records", TOKEN),
    _api("sheets", "/records-with-files /events/ /drafts /trends", "records", TOKEN),
    _api("imports", "/imports", "records", TOKEN),
    _api("requests", "/requests", "approvals", TOKEN),
    _api("change", "/change", "approvals", TOKEN),
    _api("turnaround", "/turnaround /start-up", "reports", TOKEN),
    _api("session", "/session", "session"),
)
# These are loaded when the agent starts.
FIRST_PAGES: Final = (_pages("login", "/login", is_public=True), _pages("board", "/"))
OTHER_PAGES: Final = (
    _pages("function", "/functions"),
    _pages("element", "/elements"),
    _pages("scenarios", "/scenarios /bow-tie.css"),
    _pages("trips", "/trips"),
    _pages("shutdowns", "/shutdowns"),
    _pages("matrix", "/matrix"),
    _pages("calendar", "/calendar"),
    _pages("plan", "/calendar/plan"),
    _pages("turnaround", "/turnaround"),
    _pages("alarms", "/alarms"),
    _pages("handover", "/handover"),
    _pages("journal", "/journal"),
    _pages("what_if", "/what-if"),
    _pages("approvals", "/approvals"),
    _pages("change", "/change"),
    _pages("forms", "/record /import /suggestions"),
    _pages("drafts", "/drafts /test-sheets"),
    _pages("report", "/report"),
    _pages("packs", "/packs"),
)


class RouteLoader:
    def __init__(self, app: FastAPI) -> None:
        self._app, self._waiting = app, [*API, *OTHER_PAGES]
        for section in FIRST_PAGES:
            app.include_router(section.router(), **section.options)

    async def load_for(self, path: str) -> None:
        """The import runs on another thread, so that other requests do not wait for it."""
        for section in [each for each in self._waiting if path.startswith(each.starts)]:
            router = await asyncio.to_thread(section.router)
            if section in self._waiting:  # another request may have added it meanwhile
                self._app.include_router(router, **section.options)
                self._waiting.remove(section)
