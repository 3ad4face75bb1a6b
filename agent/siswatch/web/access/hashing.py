"""Hashes passwords and tokens for storage."""

import hashlib
import hmac
import secrets
import unicodedata
from typing import Final

from siswatch.model.errors import InputError

SHORTEST_PASSWORD: Final = 12
LONGEST_PASSWORD: Final = 256
# N, r and p: of the settings that OWASP counts as equal, the one that needs 16 MiB.
_COST: Final = (2**14, 8, 5)
_MOST_BYTES: Final = 2**28


def _scrypt(password: str, salt: bytes, n: int, r: int, p: int) -> bytes:
    # Keyboards differ in how they compose an accent.
    typed = unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
    return hashlib.scrypt(typed, salt=salt, n=n, r=r, p=p, maxmem=_MOST_BYTES, dklen=32)


def hash_password(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"a password must have {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters")
    salt = secrets.token_bytes(16)
    return "$".join(["scrypt", *map(str, _COST), salt.hex(), _scrypt(password, salt, *_COST).hex()])


def is_password(password: str, stored: str | None) -> bool:
    """Takes the same time when there is no stored hash, so that timing does not show which names exist."""
    try:
        _, n, r, p, salt, expected = (stored or "").split("$")
        found = _scrypt(password, bytes.fromhex(salt), int(n), int(r), int(p))
        return hmac.compare_digest(found, bytes.fromhex(expected))
    except (ValueError, TypeError, OverflowError):
        _scrypt(password, b"", *_COST)
        return False


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest_of(secret: str) -> str:
    """A random secret of 256 bits needs no slow hash."""
    return hashlib.sha256(secret.encode(errors="surrogatepass")).hexdigest()
