"""Identifies the user of a request, and refuses requests that another web site made a browser send."""

import hmac
import ipaddress
import socket
import time
from pathlib import Path
from typing import Final

from starlette.requests import Request

from siswatch.model.frozen import frozen
from siswatch.model.roles import Role, SignedInUser, has_role
from siswatch.web.access.accounts import User
from siswatch.web.access.sessions import Sessions
from siswatch.web.access.store import AccountStore
from siswatch.web.access.throttle import Throttle
from siswatch.web.refusal import Refusal
from siswatch.web.settings import WebSettings

_PROXY_HEADERS: Final = ("forwarded", "x-forwarded-for", "x-real-ip")


@frozen
class Visitor:
    user: User | None
    may_read: bool
    csrf: str | None = None  # set for a browser's session, and not for a token

    def can(self, role: Role) -> bool:
        return self.user is not None and has_role(self.user.role, role)

    def signed_in(self, action: str) -> SignedInUser:
        if self.user is None:
            raise Refusal(401, f"Sign in to {action}.")
        return SignedInUser(self.user.name, self.user.role)

    def check_reading(self) -> None:
        if not self.may_read:
            raise Refusal(401, "Sign in, or send a token, to read this.")


def _address_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Authenticator:
    def __init__(self, folder: Path, settings: WebSettings, host: str, port: int) -> None:
        """`host` and `port` are those that the server listens on."""
        self.store, self.sessions, self.throttle = AccountStore(folder), Sessions(), Throttle()
        self.settings = settings
        self.on_loopback = ipaddress.ip_address(host).is_loopback
        self.is_secure = settings.scheme == "https" or settings.behind_proxy
        # Browsers share cookies between the ports of a host.
        self.cookie = f"{'__Host-' * self.is_secure}siswatch-{port}"
        self._names = {"localhost", socket.gethostname().lower(), *settings.hosts}

    def admit(self, request: Request) -> Visitor:
        if (authorization := request.headers.get("authorization")) is not None:
            scheme, _, token = authorization.partition(" ")
            # Any other scheme is meant for a proxy.
            if scheme.lower() == "bearer":
                return self._by_token(token.strip())
        self._check_host(request)
        changes = request.method not in ("GET", "HEAD", "OPTIONS")
        if changes:
            self._check_origin(request)
        found = self.sessions.find(request.cookies.get(self.cookie, ""), self.store.current())
        if found is None:
            return Visitor(None, self.settings.open_reading or self._is_local(request))
        return Visitor(found[0], True, found[1].csrf)

    def _by_token(self, token: str) -> Visitor:
        """Another site cannot make a browser send a token, so Host and Origin need no check."""
        if (user := self.store.current().holder("token", token, time.time())) is None:
            raise Refusal(401, "The token is not known, or has expired.")
        return Visitor(user, True)

    def _is_local(self, request: Request) -> bool:
        proxied = self.settings.behind_proxy or any(name in request.headers for name in _PROXY_HEADERS)
        return self.on_loopback and not proxied

    def _check_host(self, request: Request) -> None:
        """Prevents DNS rebinding, in which another site points its host name here. An IP address is always safe."""
        host = request.headers.get("host", "localhost").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if name.removesuffix(".") not in self._names and _address_of(name) is None:
            raise Refusal(
                421, "This host name is not allowed. To allow it, start the agent with --allow-host."
            )

    def _check_origin(self, request: Request) -> None:
        origin, site = request.headers.get("origin"), request.headers.get("sec-fetch-site")
        if site is not None:
            own = site in ("same-origin", "none")
        else:
            own = origin is None or origin.partition("://")[2] == request.headers.get("host")
        if not own:
            raise Refusal(403, "A page from another site may not change anything here.")


def check_csrf(request: Request, visitor: Visitor) -> None:
    given = request.headers.get("x-csrf-token", "")
    if visitor.csrf is not None and not hmac.compare_digest(given.encode(), visitor.csrf.encode()):
        raise Refusal(403, "The page is from an earlier session. Reload it.")
