"""Who is signed in. Sessions are held in memory, so a restart ends them."""

import time
from collections.abc import Callable
from typing import Final, NamedTuple

from siswatch.model.units import DAY, HOUR
from siswatch.web.access.accounts import Accounts, User
from siswatch.web.access.hashing import digest_of, new_secret

SHIFT_SECONDS: Final = 13 * HOUR  # twelve hours and a handover
VIEWER_SECONDS: Final = 30 * DAY  # a wall display can change nothing
MOST_EACH: Final = 50


class UserSession(NamedTuple):
    name: str
    stamp: str
    csrf: str
    began: float


class Sessions:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._open: dict[str, UserSession] = {}

    def begin(self, user: User) -> tuple[str, UserSession]:
        """Returns the cookie's value too."""
        own = [digest for digest, session in self._open.items() if session.name == user.name]
        for digest in own[: 1 - MOST_EACH]:
            del self._open[digest]
        secret, session = new_secret(), UserSession(user.name, user.stamp, new_secret(), self._clock())
        self._open[digest_of(secret)] = session
        return secret, session

    def find(self, secret: str, accounts: Accounts) -> tuple[User, UserSession] | None:
        session = self._open.get(digest_of(secret))
        user = session and accounts.find(session.name)
        if not session or not user or user.stamp != session.stamp:
            return None
        lasts = VIEWER_SECONDS if user.role == "viewer" else SHIFT_SECONDS
        return (user, session) if self._clock() - session.began < lasts else None

    def end(self, secret: str) -> None:
        self._open.pop(digest_of(secret), None)
