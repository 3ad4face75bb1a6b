"""A source's keys, certificates and password, read from their files before anything connects."""

import os
from collections.abc import Callable
from dataclasses import field
from pathlib import Path
from typing import TypeVar

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.hazmat.primitives.serialization import Encoding

from siswatch.model.errors import InputError
from siswatch.model.frozen import frozen
from siswatch.model.sources import OpcUaSource, Secret
from siswatch.sources.failures import cause_of
from siswatch.sources.opcua import certificates
from siswatch.sources.opcua.trust import Trust

T = TypeVar("T")
_TRUST_SUFFIXES = (".der", ".pem", ".crt", ".cer", ".crl")


@frozen
class Identity:
    certificate: x509.Certificate
    key: RSAPrivateKey = field(compare=False, repr=False)


@frozen
class Credentials:
    """Equal when the files have the same contents, so that a reload uses a renewed certificate."""

    agent: Identity | None = None
    user: Identity | None = None
    password: str | None = field(default=None, repr=False)
    trust: Trust = field(default_factory=Trust)

    @property
    def expiries(self) -> tuple[tuple[str, float], ...]:
        held = (("agent", self.agent), ("user", self.user))
        return tuple((label, own.certificate.not_valid_after_utc.timestamp()) for label, own in held if own)


def load_credentials(source: OpcUaSource) -> Credentials:
    """Raises InputError with everything that is missing or wrong."""
    problems: list[str] = []

    def attempt(load: Callable[[], T]) -> T | None:
        try:
            return load()
        except ValueError as error:
            problems.append(f"source {source.name}: {error}")
            return None

    agent = trust = user = None
    if source.security != "none":
        agent = attempt(lambda: _agent(source))
        trust = attempt(lambda: _trust(source))
    if source.user_certificate or source.user_key:
        user = attempt(lambda: _identity(source, "user_certificate", "user_key"))
    password = attempt(lambda: None if source.password is None else _secret(source.password))
    if problems:
        raise InputError(*problems)
    return Credentials(agent, user, password, trust or Trust())


def _load(key: str, path: str | Path, parse: Callable[[bytes], T]) -> T:
    try:
        return parse(certificates.read_small(path))
    except (OSError, ValueError) as error:
        raise ValueError(f"{key} {path}: {cause_of(error)}") from None


def _agent(source: OpcUaSource) -> Identity:
    if not source.certificate or not source.private_key:
        raise ValueError(
            f"security {source.security} needs certificate and private_key; "
            "`siswatch certificate create` makes them"
        )
    agent = _identity(source, "certificate", "private_key")
    if certificates.uri_of(agent.certificate) is None:
        raise ValueError(f"certificate {source.certificate}: it names no application URI, as OPC UA requires")
    return agent


def _identity(source: OpcUaSource, certificate_key: str, key_key: str) -> Identity:
    certificate_path, key_path = getattr(source, certificate_key), getattr(source, key_key)
    if not certificate_path or not key_path:
        raise ValueError(f"{certificate_key} and {key_key} go together")
    certificate = _load(certificate_key, certificate_path, certificates.parse_certificates)[0]
    key = _load(key_key, key_path, certificates.parse_key)
    if key.public_key() != certificate.public_key():
        raise ValueError(f"{key_key} {key_path}: it is not the key of {certificate_path}")
    return Identity(certificate, key)


def _trust(source: OpcUaSource) -> Trust:
    pins = {source.server_fingerprint} if source.server_fingerprint else set()
    if source.server_certificate:
        pinned = _load("server_certificate", source.server_certificate, certificates.parse_certificates)[0]
        pins.add(certificates.fingerprint_of(pinned))
    if source.trust:
        return _trust_folder(Path(source.trust), frozenset(pins))
    if not pins:
        raise ValueError(
            f"security {source.security} needs server_fingerprint, server_certificate or trust; "
            f"`siswatch certificate show {source.url}` prints the fingerprint"
        )
    return Trust(frozenset(pins))


def _trust_folder(folder: Path, pins: frozenset[str]) -> Trust:
    # Not the folders below it: a PKI store keeps its rejected certificates in one.
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in _TRUST_SUFFIXES)
    except OSError as error:
        raise ValueError(f"trust {folder}: {cause_of(error)}") from None
    trusted: set[x509.Certificate] = set()
    revoked: set[tuple[x509.Name, int]] = set()
    lists: list[x509.CertificateRevocationList] = []
    for path in paths:
        lists += (found := _load("trust", path, certificates.parse_revocations))
        revoked.update((each.issuer, entry.serial_number) for each in found for entry in each)
        if not found or _load("trust", path, certificates.has_pem_certificate):
            trusted.update(_load("trust", path, certificates.parse_certificates))
    if not trusted:
        raise ValueError(f"trust {folder}: it holds no certificate ({', '.join(_TRUST_SUFFIXES)})")
    return Trust(
        pins,
        frozenset(trusted),
        frozenset(revoked),
        frozenset(each.public_bytes(Encoding.DER) for each in lists),
    )


def _secret(secret: Secret) -> str:
    if secret.file is not None:
        place, text = f"the file {secret.file}", _load("password", secret.file, _text)
    else:
        place, text = f"the environment variable {secret.env}", os.environ.get(secret.env or "", "")
    if not text:
        raise ValueError(f"password: {place} is empty or not set")
    return text


def _text(data: bytes) -> str:
    try:
        text = data.decode()
    except UnicodeDecodeError:  # its message would show a byte of the secret
        raise ValueError("it is not UTF-8 or UTF-16 text") from None
    return text.rstrip("\r\n")
