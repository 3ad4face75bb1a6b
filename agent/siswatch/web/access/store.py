"""The file of accounts in the data folder. Commands can change it while the agent runs."""

import contextlib
import fcntl
import json
import logging
import os
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, Final

from siswatch.application.storage.data_folder import sync_folder
from siswatch.model.errors import InputError
from siswatch.model.roles import ROLES, Role
from siswatch.model.units import HOUR
from siswatch.web.access.accounts import Accounts, Key, User, folded
from siswatch.web.access.hashing import digest_of

log = logging.getLogger(__name__)

FILE_NAME: Final = "users.json"
LINK_SECONDS: Final = 12 * HOUR
_VERSION: Final = 1


def _is_time(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value < 2e11


def _parsed(document: Any) -> Accounts:
    users, keys = [User(**each) for each in document["users"]], [Key(**each) for each in document["keys"]]
    texts = [text for u in users for text in (u.name, u.stamp, u.password or "")]
    texts += [text for k in keys for text in (k.kind, k.digest, k.user, k.label)]
    times = [at for key in keys for at in (key.created_at, key.expires_at or 0)]
    if not (
        all(isinstance(text, str) for text in texts)
        and all(map(_is_time, times))
        and all(user.role in ROLES for user in users)
    ):
        raise ValueError
    return Accounts({folded(user.name): user for user in users}, {key.digest: key for key in keys})


class AccountStore:
    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._seen: tuple[object, Accounts] = (None, Accounts())

    def read(self) -> Accounts:
        try:
            document = json.loads(self.path.read_bytes())
            if document["version"] != _VERSION:
                raise InputError(f"{self.path}: it is from a newer release of siswatch")
            return _parsed(document)
        except FileNotFoundError:
            return Accounts()
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None
        except (ValueError, TypeError, KeyError, RecursionError):
            raise InputError(
                f"{self.path}: it is damaged; restore it, or remove it and add the users again"
            ) from None

    def current(self) -> Accounts:
        """The accounts, read again if the file has changed. If it cannot be read, nobody can sign in."""
        mark: object = None
        with contextlib.suppress(OSError):
            stat = self.path.stat()
            mark = stat.st_ino, stat.st_ctime_ns, stat.st_size
        if mark != self._seen[0]:
            try:
                self._seen = mark, self.read()
            except InputError as error:
                log.error("nobody can sign in: %s", error)
                self._seen = mark, Accounts()
        return self._seen[1]

    @contextlib.contextmanager
    def changing(self) -> Iterator[Accounts]:
        """One writer at a time. An exception leaves the file as it was."""
        with self._opened(f".{FILE_NAME}.lock", os.O_RDONLY) as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            accounts = self.read()
            yield accounts
            self._write(accounts)

    @contextlib.contextmanager
    def _opened(self, name: str, flags: int) -> Iterator[int]:
        """A file that root creates is given to the folder's owner, so that the agent can still read it."""
        descriptor = os.open(self.path.with_name(name), flags | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        try:
            if os.geteuid() == 0:
                folder = self.path.parent.stat()
                os.fchown(descriptor, folder.st_uid, folder.st_gid)
            yield descriptor
        finally:
            os.close(descriptor)

    def _write(self, accounts: Accounts) -> None:
        document = {
            "version": _VERSION,
            "users": [asdict(user) for user in accounts.users.values()],
            "keys": [asdict(key) for key in accounts.keys.values()],
        }
        draft = self.path.with_name(f".{FILE_NAME}.new")
        draft.unlink(missing_ok=True)
        with self._opened(draft.name, os.O_WRONLY | os.O_EXCL) as descriptor:
            with open(descriptor, "w", encoding="ascii", closefd=False) as stream:
                json.dump(document, stream, indent=2)
            os.fsync(descriptor)
        draft.replace(self.path)
        sync_folder(self.path.parent)

    def use_link(self, code: str, now: float) -> User | None:
        """The user of this one-time link. The link is deleted on disk before the user is returned."""
        if self.current().holder("link", code, now) is None:
            return None
        with self.changing() as accounts:
            user = accounts.holder("link", code, now)
            accounts.keys.pop(digest_of(code), None)
        return user


def link_path(code: str) -> str:
    """Browsers do not send what follows the #, so no log or link preview gets the code."""
    return f"/login#{code}"


def one_time_login(folder: Path, name: str, role: Role) -> str:
    """The path of a link that signs this user in once. The user is added, with no password, if new."""
    with AccountStore(folder).changing() as accounts:
        if accounts.find(name) is None:
            accounts.add(name, role, None)
        return link_path(accounts.issue("link", name, time.time(), LINK_SECONDS)[1])
