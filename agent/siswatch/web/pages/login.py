"""The sign-in page. It is the only page that is always open to everyone."""

from fastapi import APIRouter, Request, Response

from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite

router = APIRouter()


@router.get("/login")
def login(request: Request, site: TheSite) -> Response:
    gate = site.gate
    unencrypted = not (gate.is_secure or gate.on_loopback)
    return page(
        request, "login.html", None, has_users=bool(gate.store.current().users), unencrypted=unencrypted
    )
