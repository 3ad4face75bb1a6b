"""The sign-in page. It is the only page that is always open to everyone."""

from fastapi import APIRouter, Request, Response

from siswatch.web.pages.rendering import page
from siswatch.web.site import TheSite

router = APIRouter()


@router.get("/login")
def login(request: Request, site: TheSite) -> Response:
    authenticator = site.authenticator
    unencrypted = not (authenticator.is_secure or authenticator.on_loopback)
    return page(
        request,
        "login.html",
        None,
        has_users=bool(authenticator.store.current().users),
        unencrypted=unencrypted,
    )
