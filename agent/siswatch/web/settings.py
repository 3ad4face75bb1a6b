"""How the server is reached, and who may read without signing in."""

import argparse
import re
import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from siswatch.model.errors import InputError

_HOST: Final = re.compile(r"[a-z0-9_]([a-z0-9_.-]{0,251}[a-z0-9])?")


@dataclass(frozen=True)
class WebSettings:
    tls_certificate: Path | None = None
    tls_key: Path | None = None
    hosts: frozenset[str] = frozenset()  # names besides localhost and this computer's own
    open_reading: bool = False
    open_metrics: bool = False
    behind_proxy: bool = False

    @property
    def scheme(self) -> str:
        return "https" if self.tls_certificate else "http"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the web server")
    group.add_argument("--tls-cert", metavar="FILE", type=Path, help="serve HTTPS with this PEM certificate")
    group.add_argument("--tls-key", metavar="FILE", type=Path, help="its key, if that is in another file")
    group.add_argument(
        "--allow-host",
        metavar="NAME",
        action="append",
        default=[],
        help="a DNS name by which browsers reach the agent; repeat it for more",
    )
    group.add_argument(
        "--open-reading", action="store_true", help="on a network address, let anyone read without signing in"
    )
    group.add_argument(
        "--open-metrics", action="store_true", help="on a network address, serve /metrics without a token"
    )
    group.add_argument(
        "--behind-proxy",
        action="store_true",
        help="an HTTPS proxy on this computer forwards requests, so do not trust loopback",
    )


def settings_of(args: argparse.Namespace) -> WebSettings:
    if args.tls_key and not args.tls_cert:
        raise InputError("--tls-key: give the certificate too, with --tls-cert")
    if args.tls_cert:
        _check_pair(args.tls_cert, args.tls_key)
    hosts = frozenset(_host(name) for name in args.allow_host)
    return WebSettings(
        args.tls_cert, args.tls_key, hosts, args.open_reading, args.open_metrics, args.behind_proxy
    )


def _host(name: str) -> str:
    normalised = name.strip().lower().removesuffix(".")
    if not _HOST.fullmatch(normalised):
        raise InputError(f"--allow-host: {name!r} is not a DNS name; give it with no scheme, port or *")
    return normalised


def _check_pair(certificate: Path, key: Path | None) -> None:
    for option, path in (("--tls-cert", certificate), ("--tls-key", key)):
        try:
            if path:
                path.open("rb").close()
        except OSError as error:
            raise InputError(f"{option}: {path}: {error.strerror}") from None

    def refuse_passphrase() -> str:
        raise InputError(f"--tls-key: {key or certificate} has a passphrase, and a service cannot type one")

    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, refuse_passphrase)
    except ssl.SSLError as error:
        if error.reason == "KEY_VALUES_MISMATCH":
            raise InputError(f"--tls-key: {key or certificate} is not the key of {certificate}") from None
        where = f"and {key} must be" if key else "with no --tls-key, must hold"
        raise InputError(f"--tls-cert: {certificate}, {where} a PEM certificate and its key") from None
