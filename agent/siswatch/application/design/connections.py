"""Commissioning: connects to each source, reads every signal once, and reports what is wrong."""

import asyncio
import math
import time
from collections.abc import Iterator, Mapping
from typing import Final

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.figures.plc import plc_states
from siswatch.documents.check import (
    ConnectionCheckDocument,
    ContradictionDocument,
    InputCheckDocument,
    QualityName,
    SignalCheckDocument,
    SourceCheckDocument,
)
from siswatch.model.plant import Plant
from siswatch.model.readings import FAULT, GOOD, UNKNOWN
from siswatch.model.signals import Derived
from siswatch.model.sources import OpcUaSource, Source
from siswatch.model.times import utc_datetime
from siswatch.plantfile.signals import NUMBER_SIGNALS
from siswatch.sources.commissioning import InputCheck, SignalCheck, SourceCheck, check_plant
from siswatch.sources.contradictions import contradictions
from siswatch.sources.plc_findings import plc_findings
from siswatch.tracking.acquisition.decoding import Decoded

_QUALITIES: Final[dict[int, QualityName]] = {GOOD: "good", FAULT: "fault", UNKNOWN: "unknown"}
_NUMBERS: Final = (*NUMBER_SIGNALS, "trip.above", "trip.below", "heartbeat", "checksum")


def accepted_checksums(journal: PlantJournal) -> dict[str, str]:
    states = plc_states(journal.view()).items()
    return {name: each.accepted_checksum for name, each in states if each.accepted_checksum is not None}


def check_connections(plant: Plant, accepted: Mapping[str, str] | None = None) -> ConnectionCheckDocument:
    """`accepted` has the checksums to compare, by source."""
    sources, signals = asyncio.run(check_plant(plant))
    changes = list(plc_findings(plant, signals, accepted or {}))
    is_readable = all(check.passed for check in sources.values()) and all(check.passed for check in signals)
    return ConnectionCheckDocument(
        valid=True,
        passed=is_readable and not changes,
        at=utc_datetime(time.time()),
        sources={name: _source(plant.sources[name], check) for name, check in sources.items()},
        signals=tuple(map(_signal, signals)),
        contradictions=tuple(
            ContradictionDocument(subject=subject, text=text)
            for subject, text in (*contradictions(plant, signals), *changes)
        ),
    )


def _source(source: Source, check: SourceCheck) -> SourceCheckDocument:
    stats = check.stats
    return SourceCheckDocument(
        passed=check.passed,
        up=check.down is None,
        reason=check.down,
        address=stats.address,
        on_standby=stats.on_standby,
        has_heartbeat=source.heartbeat is not None,
        heartbeat_changes=check.beats,
        requests=stats.requests,
        latency_seconds=stats.latency_sum_seconds / stats.latency_count if stats.latency_count else None,
        certificates_expire={label: utc_datetime(at) for label, at in stats.certificates},
        warnings=tuple(_warnings(source, check)),
    )


def _warnings(source: Source, check: SourceCheck) -> Iterator[str]:
    stats = check.stats
    yield from (each.problem for each in stats.authorities if time.time() >= each.list_lapses_at)
    if stats.polled_nodes:
        yield f"the server refuses to monitor {stats.polled_nodes} of the nodes, so those are polled"
    if stats.low_service_level is not None and check.down is None:
        yield f"the server's ServiceLevel is {stats.low_service_level}, and a healthy server gives 200 or more"
    if stats.sets_service_level and isinstance(source, OpcUaSource) and source.service_level == "unset":
        yield "the server sets its ServiceLevel, so remove service_level: unset, which can hide maintenance"


def _signal(check: SignalCheck) -> SignalCheckDocument:
    use, is_number = check.use, check.use.name in _NUMBERS
    return SignalCheckDocument(
        subject=use.subject,
        signal=use.name,
        function=use.function,
        passed=check.passed,
        value=_value(check.decoded, is_number),
        quality=_QUALITIES[check.decoded.quality],
        combines=use.signal.mode if isinstance(use.signal, Derived) else None,
        inputs=tuple(_input(each, is_number) for each in check.inputs),
    )


def _input(check: InputCheck, is_number: bool) -> InputCheckDocument:
    wire = check.wire
    return InputCheckDocument(
        source=wire.point.source,
        place=wire.point.place + ("" if wire.bit is None else f" bit {wire.bit}"),
        registers=check.registers,
        raw=_finite(check.raw),
        value=_value(check.decoded, is_number),
        unit=wire.unit or None,
        quality=_QUALITIES[check.decoded.quality],
        passed=check.passed,
        suspect=check.implausible,
        reason="an unlikely number" if check.implausible else check.decoded.why or None,
        hints=check.hints,
    )


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def _value(decoded: Decoded, is_number: bool) -> float | bool | None:
    return _finite(decoded.value) if is_number or decoded.value is None else bool(decoded.value)
