"""Users and their keys: tokens for programs, and one-time sign-in links for people."""

import secrets
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Final, Literal

from siswatch.model.errors import InputError, suggestion
from siswatch.model.frozen import frozen
from siswatch.model.roles import Role
from siswatch.web.access.hashing import digest_of, new_secret

LONGEST_NAME: Final = 80
TOKEN_PREFIX: Final = "sw_"  # so that a secret scanner can recognise one

KeyKind = Literal["token", "link"]


@frozen
class User:
    name: str
    role: Role
    password: str | None  # its hash
    stamp: str  # changes with the password; a session lasts only while it is the same


@frozen
class Key:
    kind: KeyKind
    digest: str
    user: str
    label: str
    created_at: float
    expires_at: float | None

    @property
    def id(self) -> str:
        return self.digest[:8]

    def has_expired(self, now: float) -> bool:
        return self.expires_at is not None and now >= self.expires_at


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()


def _checked(text: str, what: str) -> str:
    if len(text) > LONGEST_NAME or not text.isprintable():
        raise InputError(f"{what} can have at most {LONGEST_NAME} characters, and all must be printable")
    return " ".join(text.split())


@dataclass
class Accounts:
    users: dict[str, User] = field(default_factory=dict)  # by folded name
    keys: dict[str, Key] = field(default_factory=dict)  # by digest

    def find(self, name: str) -> User | None:
        return self.users.get(folded(name))

    def named(self, name: str) -> User:
        if (user := self.find(name)) is None:
            raise InputError(
                f"{name!r} is not a user{suggestion(name, (u.name for u in self.users.values()))}"
            )
        return user

    def add(self, name: str, role: Role, password: str | None) -> User:
        if not (name := _checked(name, "a name")):
            raise InputError("a user needs a name")
        if other := self.find(name):
            raise InputError(f"{other.name} is already a user")
        return self._put(User(name, role, password, secrets.token_hex(8)))

    def set_role(self, name: str, role: Role) -> User:
        return self._put(replace(self.named(name), role=role))

    def set_password(self, name: str, password: str) -> User:
        return self._put(replace(self.named(name), password=password, stamp=secrets.token_hex(8)))

    def remove(self, name: str) -> User:
        user = self.users.pop(folded(self.named(name).name))
        self.keys = {digest: key for digest, key in self.keys.items() if key.user != user.name}
        return user

    def _put(self, user: User) -> User:
        self.users[folded(user.name)] = user
        return user

    def issue(
        self, kind: KeyKind, name: str, now: float, seconds: float | None, label: str = ""
    ) -> tuple[Key, str]:
        """Returns the new key and its secret. The secret is not stored."""
        secret = TOKEN_PREFIX * (kind == "token") + new_secret()
        expires_at = None if seconds is None else now + seconds
        key = Key(kind, digest_of(secret), self.named(name).name, _checked(label, "a label"), now, expires_at)
        kept = {d: k for d, k in self.keys.items() if k.kind == "token" or not k.has_expired(now)}
        self.keys = kept | {key.digest: key}
        return key, secret

    def revoke(self, key_id: str) -> Key:
        for key in self.keys.values():
            if key.id == key_id.strip().lower():
                return self.keys.pop(key.digest)
        raise InputError(f"{key_id!r} is not the id of a token; `siswatch user list` shows them")

    def holder(self, kind: KeyKind, secret: str, now: float) -> User | None:
        key = self.keys.get(digest_of(secret))
        return None if key is None or key.kind != kind or key.has_expired(now) else self.find(key.user)
