"""`siswatch check --connect`: reads every signal once, and shows it raw and decoded."""

import argparse
import asyncio
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Final

from siswatch.cli.options import print_json
from siswatch.model.plant import Plant
from siswatch.model.readings import FAULT, GOOD, UNKNOWN
from siswatch.model.signals import NodePoint, Wired
from siswatch.model.times import format_date, rfc3339
from siswatch.plantfile.signals import NUMBER_SIGNALS
from siswatch.reports.text import table
from siswatch.sources.commissioning import SignalCheck, SourceCheck, WireCheck, check_plant
from siswatch.sources.contradictions import contradictions
from siswatch.sources.hints import registers_of
from siswatch.tracking.acquisition.decoding import Decoded

_QUALITIES: Final = {GOOD: "good", FAULT: "fault", UNKNOWN: "unknown"}
_NUMBERS: Final = (*NUMBER_SIGNALS, "trip.above", "trip.below", "heartbeat")


def run(plant: Plant, args: argparse.Namespace) -> int:
    sources, signals = asyncio.run(check_plant(plant))
    passed = all(check.passed for check in sources.values()) and all(check.passed for check in signals)
    if args.json:
        print_json(
            {
                "valid": True,
                "passed": passed,
                "at": rfc3339(time.time()),
                "sources": {name: _source_json(check) for name, check in sources.items()},
                "signals": [_signal_json(check) for check in signals],
                "contradictions": [each._asdict() for each in contradictions(plant, signals)],
            }
        )
    else:
        print(_text(plant, sources, signals))
    return 0 if passed else 1


def _place(wire: Wired) -> str:
    point = wire.point
    if isinstance(point, NodePoint):
        words = [point.node + ("" if point.index is None else f"[{point.index}]")]
    else:
        words = [point.table, str(point.offset)]
        words += [point.data_type] if point.data_type != "uint16" else []
        words += [point.order] if point.width > 1 or point.order != "ABCD" else []
    return " ".join(words if wire.bit is None else [*words, f"bit {wire.bit}"])


def _registers(check: WireCheck) -> list[int] | None:
    point = check.wire.point
    if check.raw is None or isinstance(point, NodePoint) or point.table in ("coil", "discrete"):
        return None
    return registers_of(point, check.raw)


def _why(check: WireCheck) -> str:
    return "an unlikely number" if check.absurd else check.decoded.why


def _latency_seconds(check: SourceCheck) -> float | None:
    stats = check.stats
    return stats.latency_sum_seconds / stats.latency_count if stats.latency_count else None


def _source_json(check: SourceCheck) -> dict[str, object]:
    return {
        "passed": check.passed,
        "up": check.down is None,
        "reason": check.down,
        "address": check.stats.address,
        "on_standby": check.stats.on_standby,
        "heartbeat_changes": check.beats,
        "requests": check.stats.requests,
        "latency_seconds": _latency_seconds(check),
        "certificates_expire": {label: rfc3339(at) for label, at in check.stats.certificates},
    }


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def _value(decoded: Decoded, is_number: bool) -> float | bool | None:
    return _finite(decoded.value) if is_number or decoded.value is None else bool(decoded.value)


def _signal_json(check: SignalCheck) -> dict[str, object]:
    is_number = check.use.name in _NUMBERS
    return {
        "subject": check.use.subject,
        "signal": check.use.name,
        "function": check.use.function,
        "passed": check.passed,
        "value": _value(check.decoded, is_number),
        "quality": _QUALITIES[check.decoded.quality],
        "inputs": [
            {
                "source": one.wire.point.source,
                "place": _place(one.wire),
                "registers": _registers(one),
                "raw": _finite(one.raw),
                "value": _value(one.decoded, is_number),
                "unit": one.wire.unit or None,
                "quality": _QUALITIES[one.decoded.quality],
                "reason": _why(one) or None,
                "hints": list(one.hints),
            }
            for one in check.wires
        ],
    }


def _source_row(plant: Plant, name: str, check: SourceCheck) -> list[str]:
    latency = _latency_seconds(check)
    notes = [check.down] if check.down else []
    notes += ["this is the standby"] if check.stats.on_standby and not check.down else []
    notes += {True: ["the heartbeat changes"], False: ["the heartbeat stands still"], None: []}[check.beats]
    if not check.down and plant.sources[name].heartbeat is None:
        notes.append("no heartbeat, so frozen data would look good")
    notes += [
        f"{label} certificate expires {format_date(at, plant.zone)}" for label, at in check.stats.certificates
    ]
    state = "up" if check.passed else "DOWN" if check.down else "FROZEN"
    shown = "" if latency is None else f"{1000 * latency:.1f} ms"
    return [name, check.stats.address, state, str(check.stats.requests), shown, "; ".join(notes)]


def _shown(decoded: Decoded, is_number: bool, unit: str = "") -> str:
    value = _value(decoded, is_number)
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    return f"{_digits(value)} {unit}".rstrip()


def _digits(number: float) -> str:
    return f"{number:.0f}" if number.is_integer() and abs(number) < 1e12 else f"{number:.6g}"


def _signal_rows(check: SignalCheck) -> Iterator[list[str]]:
    use, is_number = check.use, check.use.name in _NUMBERS
    names = [use.subject, use.name + (f" in {use.function}" if use.function else "")]
    if not isinstance(use.signal, Wired):
        quality = _QUALITIES[check.decoded.quality]
        yield [*names, "", f"{use.signal.mode} of:", "", _shown(check.decoded, is_number), quality]
        names = ["", ""]
    for one in check.wires:
        value = _shown(one.decoded, is_number, one.wire.unit)
        yield [*names, one.wire.point.source, _place(one.wire), _raw(one), value, _verdict(one)]


def _raw(check: WireCheck) -> str:
    if registers := _registers(check):
        return " ".join(f"0x{word:04X}" for word in registers)
    return "" if check.raw is None else _digits(check.raw)


def _verdict(check: WireCheck) -> str:
    if check.passed:
        return "good"
    return f"{'SUSPECT' if check.absurd else _QUALITIES[check.decoded.quality].upper()}: {_why(check)}"


def _text(plant: Plant, sources: Mapping[str, SourceCheck], signals: Sequence[SignalCheck]) -> str:
    if not sources:
        return "The plant has no sources, so there is nothing to read."
    headings = ("Subject", "Signal", "Source", "Place", "Raw", "Value", "Quality")
    parts = [table(headings, (row for check in signals for row in _signal_rows(check)))]
    hints = [
        [check.use.subject, check.use.name, _place(one.wire), hint]
        for check in signals
        for one in check.wires
        for hint in one.hints
    ]
    if hints:
        parts.append(table(("Subject", "Signal", "Place", "Hint"), hints))
    if found := list(contradictions(plant, signals)):
        parts.append(table(("Subject", "Look again"), found))
    rows = (_source_row(plant, name, check) for name, check in sources.items())
    parts.append(table(("Source", "Address", "State", "Requests", "Latency", "Note"), rows, right=(3, 4)))
    good, up = sum(check.passed for check in signals), sum(check.passed for check in sources.values())
    return "\n\n".join(
        [*parts, f"Signals good: {good} of {len(signals)}. Sources up: {up} of {len(sources)}."]
    )
