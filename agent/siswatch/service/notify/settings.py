"""The notification file: who is sent which alarms, and how. Secrets are read here, once."""

import ipaddress
import os
import re
import ssl
from collections.abc import Iterator
from dataclasses import field, replace
from email.utils import parseaddr
from pathlib import Path
from typing import Final, Literal
from urllib.parse import urlsplit

from siswatch.assessment.alarms.catalogue import CATALOGUE, SEVERITIES, Severity
from siswatch.model.errors import InputError, suggestion
from siswatch.model.frozen import frozen
from siswatch.model.units import parse_seconds
from siswatch.plantfile.encoding import read_text
from siswatch.plantfile.fields import Fields, Value, read_yaml
from siswatch.plantfile.problems import Problems
from siswatch.plantfile.scalars import integer, one_of, parse_bool, parse_name

MOST_DESTINATIONS: Final = 50
SHORTEST_SUMMARY_SECONDS: Final = 60.0
_LONGEST_SECRET: Final = 8192

Security = Literal["starttls", "tls", "none"]
_PORTS: Final[dict[Security, int]] = {"starttls": 587, "tls": 465, "none": 25}
_RECEIVER_KEYS: Final = ("webhook", "mail", "severity", "alarms", "except", "resolved", "summary")
_MAIL_KEYS: Final = ("host", "port", "security", "ca", "user", "password", "from", "to")
_HOST: Final = re.compile(r"[A-Za-z0-9_-]{1,63}(\.[A-Za-z0-9_-]{1,63})*\.?")
_ADDRESS: Final = re.compile(r"[\w!#$%&'*+/=?^`{|}~.-]+@[A-Za-z0-9.-]+", re.ASCII)


@frozen
class Webhook:
    url: str = field(repr=False)  # many services put their key in it
    token: str | None = field(default=None, repr=False)
    ca: str | None = None


@frozen
class Mail:
    host: str
    port: int
    security: Security
    sender: str
    to: str
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ca: str | None = None


@frozen
class Destination:
    """A webhook, or one mail address. Each has its own queue, so a full mailbox delays nobody else."""

    name: str
    route: Webhook | Mail
    alarms: frozenset[str] = frozenset(CATALOGUE)
    resolved: bool = True
    summary_seconds: float | None = None


@frozen
class NotifySettings:
    destinations: tuple[Destination, ...]
    site: str = ""  # if empty, the plant's name is used
    page: str = ""


def read_settings(path: Path) -> NotifySettings:
    """Raises InputError with every problem. No message shows a secret."""
    problems = Problems()
    root = read_yaml(path, problems).fields(("site", "page", "receivers"))
    receivers = root.value("receivers")
    destinations = tuple(
        each for name, value in receivers.named("receiver") for each in _receiver(name, value, path.parent)
    )
    if root.require("receivers") and not destinations and not problems.error_count:
        receivers.error("lists no receiver")
    if len(destinations) > MOST_DESTINATIONS:
        receivers.error(f"more than {MOST_DESTINATIONS} webhooks and addresses; use a mailing list")
    if len({each.name for each in destinations}) < len(destinations):
        receivers.error("two receivers have the same name and address")
    settings = NotifySettings(
        destinations, root.get("site", parse_name, ""), root.get("page", _parse_url, "")
    )
    problems.raise_errors()
    return settings


def _receiver(name: str, value: Value, folder: Path) -> Iterator[Destination]:
    fields = value.fields(_RECEIVER_KEYS)
    choices = _wanted(fields), fields.get("resolved", parse_bool, True), fields.get("summary", _parse_summary)
    if ("webhook" in fields) == ("mail" in fields):
        value.error("needs either webhook or mail")
    elif "webhook" in fields:
        yield Destination(name, _webhook(fields.value("webhook"), folder), *choices)
    else:
        for mail in _mails(fields.value("mail").fields(_MAIL_KEYS), folder):
            yield Destination(f"{name} <{mail.to}>", mail, *choices)


def _wanted(fields: Fields) -> frozenset[str]:
    least: Severity = fields.get("severity", one_of(*SEVERITIES), SEVERITIES[-1])
    severe = {
        name for name, kind in CATALOGUE.items() if kind.severity in SEVERITIES[: SEVERITIES.index(least) + 1]
    }
    listed = set(fields.each("alarms", _parse_alarm))
    if "alarms" in fields and "severity" in fields:
        fields.error("choose alarms by severity or by name, not both", "alarms")
    wanted = (listed if "alarms" in fields else severe) - set(fields.each("except", _parse_alarm))
    if not wanted and not fields.whole.problems.error_count:
        fields.error("no alarm is left to send")
    return frozenset(wanted)


def _webhook(value: Value, folder: Path) -> Webhook:
    if value.is_scalar:
        return Webhook(value.parse(_parse_url) or "")
    fields = value.fields(("url", "token", "ca"))
    given, url = fields.value("url"), ""
    if not given.is_mapping:
        url = fields.need("url", _parse_url, "")
    elif secret := _secret(given, folder):
        try:
            url = _parse_url(secret)
        except ValueError as error:
            given.error(str(error))
    token = _secret(fields.value("token"), folder) if "token" in fields else None
    if token and url.lower().startswith("http:") and not _is_loopback(urlsplit(url).hostname or ""):
        fields.error("would cross the network unencrypted; use an https URL", "token")
    return Webhook(url, token, _authority(fields, folder))


def _mails(fields: Fields, folder: Path) -> list[Mail]:
    security: Security = fields.get("security", one_of(*_PORTS), "starttls")
    mail = Mail(
        fields.need("host", _parse_host, ""),
        fields.get("port", integer(1, 65535), _PORTS[security]),
        security,
        fields.need("from", _parse_address, ""),
        "",
        fields.get("user", _parse_ascii),
        _secret(fields.value("password"), folder) if "password" in fields else None,
        _authority(fields, folder),
    )
    if ("user" in fields) != ("password" in fields):
        fields.error("give both user and password, or neither")
    if mail.password and security == "none" and not _is_loopback(mail.host):
        fields.error("would cross the network unencrypted; use security starttls or tls", "password")
    if fields.require("to") and not fields.value("to").items():
        fields.error("lists no address", "to")
    addresses = (address for each in fields.each("to", _parse_addresses) for address in each)
    return [replace(mail, to=address) for address in dict.fromkeys(addresses)]


def _secret(value: Value, folder: Path) -> str | None:
    if ("env" in value) == ("file" in value):
        value.error("is never written in this file; write {env: NAME} or {file: PATH}")
        return None
    fields = value.fields(("env", "file"))
    key = "env" if "env" in fields else "file"
    if (name := fields.get(key, parse_name)) is None:
        return None
    try:
        text = os.environ.get(name, "") if key == "env" else read_text(folder / name, _LONGEST_SECRET)
        if not text.strip():
            raise ValueError(f"{name} is empty or not set")
        return _parse_ascii(text.strip())
    except (InputError, ValueError) as error:
        fields.error(str(error), key)
        return None


def _authority(fields: Fields, folder: Path) -> str | None:
    if (name := fields.get("ca", parse_name)) is None:
        return None
    path = str((folder / name).absolute())
    try:
        ssl.create_default_context(cafile=path)
    except OSError as error:
        cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        fields.error(f"{path}: {cause}", "ca")
    return path


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _parse_ascii(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        raise ValueError("must be one line of ASCII")
    return text


def _parse_host(text: str) -> str:
    if _HOST.fullmatch(text):
        return text
    try:
        return str(ipaddress.ip_address(text.strip("[]")))
    except ValueError:
        raise ValueError("must be a host name or an IP address; the port has a key of its own") from None


def _parse_url(text: str) -> str:
    try:
        parts = urlsplit(text)
        _parse_host(parts.hostname or "")
        valid = parts.scheme in ("http", "https") and parts.port != 0 and re.fullmatch(r"[!-~]+", text)
    except ValueError:
        valid = False
    if not valid:
        raise ValueError("must be a URL such as https://host/path, in ASCII and with no spaces")
    if "@" in parts.netloc:
        raise ValueError("cannot hold a user or a password; use token")
    return text


def _parse_address(text: str) -> str:
    address = parseaddr(text)[1]
    if text.count("@") != 1 or not _ADDRESS.fullmatch(address) or address not in text:
        raise ValueError(f"{text[:80]!r} is not a mail address")
    return address


def _parse_addresses(text: str) -> list[str]:
    """Mail programs copy several as one line."""
    parts = re.split(r"[,;]", text.rstrip(",;")) if text.count("@") > 1 else [text]
    return [_parse_address(part.strip()) for part in parts]


def _parse_alarm(text: str) -> str:
    if text.lower() not in CATALOGUE:
        raise ValueError(f"{text[:80]!r} is not an alarm{suggestion(text[:80], CATALOGUE)}")
    return text.lower()


def _parse_summary(text: str) -> float:
    if (seconds := parse_seconds(text)) < SHORTEST_SUMMARY_SECONDS:
        raise ValueError(f"{text} is less than a minute")
    return seconds
