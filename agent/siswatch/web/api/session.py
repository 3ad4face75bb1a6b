"""Signing in and out."""

import asyncio
import logging
import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Final

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from siswatch.documents.base import Document, document
from siswatch.model.roles import Role
from siswatch.web.access.accounts import LONGEST_NAME, User
from siswatch.web.access.authenticator import Authenticator, Visitor, check_csrf
from siswatch.web.access.hashing import LONGEST_PASSWORD, is_password
from siswatch.web.access.sessions import VIEWER_SECONDS
from siswatch.web.api.common import answer
from siswatch.web.refusal import Refusal
from siswatch.web.site import TheSite, TheVisitor

log = logging.getLogger(__name__)
router = APIRouter()

# A hash takes a core and 16 MiB, so there is one at a time.
_HASHER: Final = ThreadPoolExecutor(1, "passwords")


class Login(BaseModel):
    """A name and its password; or the code of a one-time link."""

    model_config = ConfigDict(extra="forbid")

    name: Annotated[str, Field(max_length=2 * LONGEST_NAME)] = ""
    password: Annotated[str, Field(max_length=LONGEST_PASSWORD)] = ""
    code: Annotated[str, Field(max_length=100)] = ""


@document
class SessionDocument(Document):
    name: str | None
    role: Role | None
    csrf_token: str | None
    """A request that uses the cookie must send this as X-CSRF-Token to change anything."""


def _described(visitor: Visitor) -> Response:
    user = visitor.user
    return answer(
        SessionDocument(
            name=user.name if user else None, role=user.role if user else None, csrf_token=visitor.csrf
        )
    )


async def _by_password(authenticator: Authenticator, login: Login, address: str) -> User:
    if seconds := math.ceil(authenticator.throttle.attempt(login.name, address)):
        raise Refusal(
            429, f"Too many attempts. Wait {seconds} seconds.", headers={"retry-after": str(seconds)}
        )
    user = authenticator.store.current().find(login.name)
    checking = _HASHER.submit(is_password, login.password, user.password if user else None)
    if not await asyncio.wrap_future(checking) or user is None:
        # An unknown name is not logged: it may be a password that was typed in the wrong field.
        log.warning(
            "sign-in refused", extra={"fields": {"user": user.name if user else "-", "from": address}}
        )
        raise Refusal(401, "The name or the password is wrong.")
    authenticator.throttle.succeeded(login.name, address)
    return user


async def _by_link(authenticator: Authenticator, code: str) -> User:
    try:
        user = await asyncio.to_thread(authenticator.store.use_link, code, time.time())
    except OSError as error:
        raise Refusal(
            503, f"The link could not be marked as used, so you were not signed in: {error.strerror}."
        ) from None
    if user is None:
        raise Refusal(401, "This link was used already, or has expired. `siswatch user link` makes another.")
    return user


@router.get("/session", response_model=SessionDocument)
async def session(visitor: TheVisitor) -> Response:
    """The user of the cookie or the token. The values are null if the request has neither."""
    return _described(visitor)


@router.post("/session", response_model=SessionDocument)
async def sign_in(request: Request, site: TheSite, login: Login) -> Response:
    """Sets a cookie. It is for browsers: a program sends a token."""
    authenticator, address = site.authenticator, request.client.host if request.client else ""
    user = await (
        _by_link(authenticator, login.code) if login.code else _by_password(authenticator, login, address)
    )
    authenticator.sessions.end(request.cookies.get(authenticator.cookie, ""))
    secret, begun = authenticator.sessions.begin(user)
    log.info("signed in", extra={"fields": {"user": user.name, "from": address}})
    response = _described(Visitor(user, True, begun.csrf))
    kept = int(VIEWER_SECONDS) if user.role == "viewer" else None  # other cookies end when the browser closes
    response.set_cookie(
        authenticator.cookie, secret, kept, secure=authenticator.is_secure, httponly=True, samesite="lax"
    )
    return response


@router.delete("/session", response_model=SessionDocument)
async def sign_out(request: Request, site: TheSite, visitor: TheVisitor) -> Response:
    authenticator = site.authenticator
    check_csrf(request, visitor)
    authenticator.sessions.end(request.cookies.get(authenticator.cookie, ""))
    response = _described(Visitor(None, False))
    response.delete_cookie(authenticator.cookie, secure=authenticator.is_secure, httponly=True)
    return response
