"""`siswatch certificate`: makes the agent's OPC UA certificate, or shows a server's."""

import argparse
import asyncio
import os
import re
import socket
import sys
from pathlib import Path

from cryptography import x509

from siswatch.cli.options import add_json, parsed, print_json
from siswatch.model.errors import InputError
from siswatch.model.times import rfc3339
from siswatch.model.units import parse_hours
from siswatch.reports.text import plain
from siswatch.sources.failures import ReadError
from siswatch.sources.opcua import certificates

_LABELS = {
    "subject": "Subject",
    "issuer": "Issuer",
    "application_uri": "Application URI",
    "hosts": "Hosts",
    "valid_from": "Valid from",
    "valid_until": "Valid until",
    "sha256": "SHA-256",
    "sha1": "SHA-1 thumbprint",
    "offers": "Offers",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    create = actions.add_parser("create", help="make the agent's certificate and key", allow_abbrev=False)
    create.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder for them")
    create.add_argument("--name", default="siswatch", help="the files' name (default siswatch)")
    create.add_argument("--host", help="this machine's name or IP address (default: its host name)")
    create.add_argument("--uri", help="the application URI (default urn:HOST:siswatch)")
    create.add_argument("--valid-for", metavar="DURATION", default="5y", help="default 5y")
    add_json(create)
    show = actions.add_parser("show", help="show a server's certificate, or a file's", allow_abbrev=False)
    show.add_argument("target", metavar="URL|FILE")
    show.add_argument("--save", metavar="FILE", type=Path, help="also write it to this new file, as DER")
    add_json(show)


def run(args: argparse.Namespace) -> int:
    try:
        facts, advice = _create(args) if args.action == "create" else _show(args)
    except ReadError as error:
        print(plain(str(error)), file=sys.stderr)
        return 1
    if args.json:
        print_json(facts)
        return 0
    for key, label in _LABELS.items():
        if value := facts.get(key):
            print(f"{label:<17} {plain(', '.join(value) if isinstance(value, list) else str(value))}")
    if advice:
        print(f"\n{advice}")
    return 0


def _facts(certificate: x509.Certificate) -> dict[str, object]:
    return {
        "subject": certificate.subject.rfc4514_string(),
        "issuer": certificate.issuer.rfc4514_string(),
        "application_uri": certificates.uri_of(certificate),
        "hosts": certificates.hosts_of(certificate),
        "valid_from": rfc3339(certificate.not_valid_before_utc.timestamp()),
        "valid_until": rfc3339(certificate.not_valid_after_utc.timestamp()),
        "sha256": certificates.fingerprint_of(certificate),
        "sha1": certificates.thumbprint_of(certificate),
    }


def _create(args: argparse.Namespace) -> tuple[dict[str, object], str]:
    hours = parsed("--valid-for", args.valid_for, parse_hours) or 0.0
    if not 24 <= hours <= 50 * 8760:
        raise InputError("--valid-for: it must be from 1d to 50y")
    host = args.host or socket.gethostname()
    uri = args.uri or f"urn:{host}:siswatch"
    for option, text, form, example in (
        ("--name", args.name, r"\w[\w.-]*", "siswatch"),
        ("--host", host, r"[\w.:-]{1,253}", "edge-1"),
        ("--uri", uri, r"[A-Za-z][\w+.-]*:[!-~]+", "urn:edge-1:siswatch"),
    ):
        if not re.fullmatch(form, text, re.ASCII):
            raise InputError(f"{option}: {text!r} is not valid; write it in ASCII, like {example}")
    certificate_path, key_path = args.out / f"{args.name}.der", args.out / f"{args.name}.key"
    for path in (certificate_path, key_path):
        if os.path.lexists(path):
            raise InputError(f"{path}: it exists already, and a server may trust it; choose another --name")
    certificate, key = certificates.make_certificate(uri, host, hours / 24)
    args.out.mkdir(parents=True, exist_ok=True)
    _write_new(key_path, certificates.pem_of(key), 0o600)
    _write_new(certificate_path, certificates.der_of(certificate), 0o644)
    advice = (
        f"Add {certificate_path} to the server's trusted certificates, and give the source these keys:\n"
        f"  certificate: {certificate_path.absolute()}\n  private_key: {key_path.absolute()}"
    )
    return _facts(certificate) | {"certificate": str(certificate_path), "private_key": str(key_path)}, advice


def _show(args: argparse.Namespace) -> tuple[dict[str, object], str]:
    if "://" in args.target:
        # Here, so that the other actions do not wait for asyncua to load.
        from siswatch.sources.opcua.channel import place_of
        from siswatch.sources.opcua.discovery import server_identity

        parsed("URL", args.target, place_of)
        certificate, offers = asyncio.run(server_identity(args.target))
        facts = _facts(certificate) | {"offers": offers}
        advice = (
            "Anything on the network could have sent this. Compare it with what the PLC's own tool shows,\n"
            f"and then give the source this key:\n  server_fingerprint: {facts['sha256']}"
        )
    else:
        try:
            certificate = certificates.parse_certificates(certificates.read_small(args.target))[0]
        except ValueError as error:
            raise InputError(f"{args.target}: {error}") from None
        facts, advice = _facts(certificate), ""
    if args.save is not None:
        _write_new(args.save, certificates.der_of(certificate), 0o644)
    return facts, advice


def _write_new(path: Path, data: bytes, mode: int) -> None:
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
        file.write(data)
