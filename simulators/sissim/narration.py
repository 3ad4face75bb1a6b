"""Formats the simulator's event log and its links for a terminal."""

from sissim.truth import Happening
from siswatch.model.sources import Endpoint, ModbusSource, Source
from siswatch.model.units import HOUR, format_hours


def elapsed(seconds: float) -> str:
    """Time since the start: 00:01:02.5, or 3d 04:00:00.0."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    days, minutes = divmod(minutes, 1440)
    return f"{f'{days}d ' if days else ''}{minutes // 60:02}:{minutes % 60:02}:{tenths / 10:04.1f}"


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " ".join(value)
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _detail(kind: str, key: str, value: object) -> str:
    """Durations and rates are shown as a scenario writes them."""
    if key == "per_second":
        return f"rate: {_shown(value)}/s"
    if key.endswith("seconds") and isinstance(value, float | int):
        name = key.removesuffix("seconds").rstrip("_") or {"link-delay": "by", "stroked": "in"}.get(
            kind, "over"
        )
        return f"{name}: {format_hours(value / HOUR)}"
    return f"{key}: {_shown(value)}"


def told(happening: Happening) -> str:
    details = ", ".join(_detail(happening.kind, key, value) for key, value in happening.data.items())
    return f"{elapsed(happening.at)}  {happening.kind:<19} {happening.subject:<12} {details}".rstrip()


def address_of(source: Source) -> str:
    if not isinstance(source, ModbusSource):
        return source.url
    link = source.link
    return f"{link.host}:{link.port}" if isinstance(link, Endpoint) else link.device


def served_line(named: Source, served: Source) -> str:
    """Where a source is served, and how that differs from what the plant file says."""
    line = f"{served.name}: {served.protocol} on {address_of(served)}"
    if isinstance(served, ModbusSource):
        line += f", unit {served.unit}"
        line += f", standby {served.standby.host}:{served.standby.port}" if served.standby else ""
        line += "" if isinstance(served.link, Endpoint) else ", no parity"
    elif served.server_fingerprint is not None:
        line += f", {served.security}, server_fingerprint {served.server_fingerprint}"
    moved = address_of(named) != address_of(served)
    return f"{line} (the plant file says {address_of(named)})" if moved else line
