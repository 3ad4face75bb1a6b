"""Whether a server's certificate is the one that the plant file means. asyncua alone accepts any."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import cast

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.types import CertificateIssuerPublicKeyTypes
from cryptography.x509 import verification

from siswatch.model.frozen import frozen
from siswatch.sources.failures import ReadError
from siswatch.sources.opcua.certificates import fingerprint_of, hosts_of
from siswatch.sources.stats import TrustedAuthority


@frozen
class Trust:
    pins: frozenset[str] = frozenset()  # SHA-256; the server's must be each of them
    trusted: frozenset[x509.Certificate] = frozenset()
    revoked: frozenset[tuple[x509.Name, int]] = frozenset()  # issuer and serial number
    lists: frozenset[bytes] = frozenset()  # the revocation lists, in DER

    def check(self, chain: Sequence[x509.Certificate], host: str) -> list[x509.Certificate]:
        """Raises ReadError unless the first of `chain` passes every test that the plant file sets.

        Returns that certificate, and then the authorities that it is trusted through.
        """
        server = chain[0]
        if self.pins - {fingerprint_of(server)}:
            raise _refusal(server, "is not the pinned one")
        path = [server]
        if (self.trusted or not self.pins) and server not in self.trusted:
            path = self._path(chain)
            # One authority can sign every device on the site, so the host name must be checked too.
            if host.lower() not in hosts_of(server):
                raise _refusal(server, f"is for {', '.join(hosts_of(server)) or 'no host'}, not for {host}")
        if any((member.issuer, member.serial_number) in self.revoked for member in path):
            raise _refusal(server, "is revoked")
        return path

    def authority(self, certificate: x509.Certificate) -> TrustedAuthority:
        lapses = [
            math.inf if each.next_update_utc is None else each.next_update_utc.timestamp()
            for each in map(x509.load_der_x509_crl, self.lists)
            if each.issuer == certificate.subject and _has_signed(certificate, each)
        ]
        began = certificate.not_valid_before_utc.timestamp()
        return TrustedAuthority(
            certificate.subject.rfc4514_string(), max(lapses, default=began), bool(lapses)
        )

    def _path(self, chain: Sequence[x509.Certificate]) -> list[x509.Certificate]:
        # The defaults are those of the web, which OPC UA's certificates do not follow.
        anything = verification.ExtensionPolicy.permit_all()
        authority = anything.require_present(x509.BasicConstraints, verification.Criticality.AGNOSTIC, _is_ca)
        policy = verification.PolicyBuilder().extension_policies(ca_policy=authority, ee_policy=anything)
        try:
            verifier = policy.store(verification.Store(list(self.trusted))).build_client_verifier()
            path = verifier.verify(chain[0], list(chain[1:])).chain
        except (ValueError, verification.VerificationError):
            check_dates(chain[0])
            raise _refusal(chain[0], "is not trusted") from None
        # The verifier stops at the first authority in the folder. Those above it can revoke it.
        while above := [each for each in self.trusted if each not in path and _has_issued(each, path[-1])]:
            path.append(above[0])
        return path


def _has_issued(authority: x509.Certificate, certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(authority)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return certificate.issuer != certificate.subject


def _has_signed(authority: x509.Certificate, revocations: x509.CertificateRevocationList) -> bool:
    """An authority that was renewed with a new key keeps its name, and its old list says nothing of its new work."""
    try:
        return revocations.is_signature_valid(cast(CertificateIssuerPublicKeyTypes, authority.public_key()))
    except (ValueError, TypeError, UnsupportedAlgorithm):
        return False


def check_dates(server: x509.Certificate) -> None:
    now = datetime.now(UTC)
    if now > server.not_valid_after_utc:
        raise _refusal(server, f"expired on {server.not_valid_after_utc:%Y-%m-%d}")
    if now < server.not_valid_before_utc:
        raise _refusal(server, f"is not valid until {server.not_valid_before_utc:%Y-%m-%d %H:%M} UTC")


def _is_ca(_policy: object, _certificate: object, constraints: x509.BasicConstraints) -> None:
    if not constraints.ca:
        raise ValueError("not an authority")


def _refusal(server: x509.Certificate, why: str) -> ReadError:
    return ReadError("security", f"the server's certificate {why} (its SHA-256 is {fingerprint_of(server)})")
