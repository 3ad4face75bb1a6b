"""The simulated OPC UA server's certificate and user authentication."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto import cert_gen
from asyncua.crypto.permission_rules import SimpleRoleRuleset, User, UserRole
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID

from siswatch.model.errors import InputError
from siswatch.model.sources import OpcUaSource, Secret

APPLICATION_URI: Final = "urn:siswatch:simulator"
_REFUSED: Final = (
    ua.NodeId(ua.Int32(ObjectIds.WriteRequest_Encoding_DefaultBinary)),
    ua.NodeId(ua.Int32(ObjectIds.CallRequest_Encoding_DefaultBinary)),
)


class _ReadOnly(SimpleRoleRuleset):
    def check_validity(self, user: Any, action_type_id: Any, body: Any) -> bool:
        allowed = super().check_validity(user, action_type_id, body)  # type: ignore[no-untyped-call]
        return action_type_id not in _REFUSED and bool(allowed)


class _Logins(UserManager):
    """Admits the logins that the plant file names. What cannot be read here is not checked."""

    def __init__(self, sources: Sequence[OpcUaSource]) -> None:
        self._sources = sources

    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        for source in self._sources:
            known = username == source.user and _secret(source.password) in (None, password)
            if known and _der(source.user_certificate) in (None, certificate):
                return User(role=UserRole.User)
        return None


def _secret(secret: Secret | None) -> str | None:
    if secret is None or secret.file is None:
        return os.environ.get(secret.env) if secret and secret.env else None
    try:
        return Path(secret.file).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, ValueError):
        return None


def _der(path: str | None) -> bytes | None:
    try:
        data = Path(path or "").read_bytes()
        return x509.load_pem_x509_certificate(data).public_bytes(Encoding.DER) if b"-----" in data else data
    except (OSError, ValueError):
        return None


def _policy(source: OpcUaSource) -> ua.SecurityPolicyType:
    if source.security == "none":
        return ua.SecurityPolicyType.NoSecurity
    return ua.SecurityPolicyType[
        f"{source.policy}_{'Sign' if source.security == 'sign' else 'SignAndEncrypt'}"
    ]


def _token(source: OpcUaSource) -> type:
    if source.user_certificate is not None:
        return ua.X509IdentityToken
    return ua.AnonymousIdentityToken if source.user is None else ua.UserNameIdentityToken


def _keys(folder: Path | None) -> tuple[bytes, bytes]:
    """A certificate and its key, as PEM. Those in `folder` are made on first use and kept."""
    paths = None if folder is None else (folder / "server.pem", folder / "server.key")
    if paths is not None and any(path.exists() for path in paths):
        return paths[0].read_bytes(), paths[1].read_bytes()
    key = cert_gen.generate_private_key()
    names: list[x509.GeneralName] = [
        x509.UniformResourceIdentifier(APPLICATION_URI),
        x509.DNSName("localhost"),
    ]
    certificate = cert_gen.generate_self_signed_app_certificate(
        key, "siswatch simulator", {}, names, [ExtendedKeyUsageOID.SERVER_AUTH], days=3650
    )
    pair = certificate.public_bytes(Encoding.PEM), cert_gen.dump_private_key_as_pem(key)
    for path, data in zip(paths or (), pair, strict=False):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode=0o600)
        path.write_bytes(data)
    return pair


def new_server(sources: Sequence[OpcUaSource]) -> Server:
    """A server that offers the security and logins that its sources ask for, and no other."""
    server = Server(user_manager=_Logins(sources))
    server.set_security_policy(list({_policy(source) for source in sources}), _ReadOnly())  # type: ignore[no-untyped-call]
    server.set_identity_tokens(list({_token(source) for source in sources}))

    async def check_client(certificate: x509.Certificate, _: ua.ApplicationDescription) -> None:
        if all(_der(s.certificate) not in (None, certificate.public_bytes(Encoding.DER)) for s in sources):
            raise ServiceError(StatusCodes.BadCertificateUntrusted)

    server.set_certificate_validator(check_client)
    return server


async def load_keys(server: Server, folder: Path | None) -> str:
    """Returns the certificate's SHA-256 fingerprint."""
    certificate, key = _keys(folder)
    try:
        await server.load_certificate(certificate, "pem")
        await server.load_private_key(key, None, "pem")
    except (ValueError, TypeError):
        raise InputError(f"{folder}: server.pem and server.key must be PEM, with no password") from None
    return x509.load_pem_x509_certificate(certificate).fingerprint(SHA256()).hex()
