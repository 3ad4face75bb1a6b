"""Reads every signal of a plant once, as the agent would, and says what is wrong with each."""

import asyncio
import contextlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Final

from siswatch.model.frozen import frozen
from siswatch.model.plant import Plant, SignalUse
from siswatch.model.readings import GOOD, UNKNOWN, Batch, LinkDown, Update
from siswatch.model.signals import Point, Wired, wires
from siswatch.sources.drivers import DRIVERS
from siswatch.sources.link import MappingHints, Survey
from siswatch.sources.links import links_to
from siswatch.sources.stats import SourceStats
from siswatch.tracking.acquisition.decoding import Decoded, decode, decode_wire

_TRIAL_DELAY_SECONDS: Final = 3.0

Points = Mapping[str, tuple[Point, ...]]


@frozen
class SourceCheck:
    stats: SourceStats
    down: str | None  # the reason
    beats: bool | None = None  # whether its heartbeat was seen to change; None with no heartbeat, or no link

    @property
    def passed(self) -> bool:
        return self.down is None and self.beats is not False


@frozen
class InputCheck:
    wire: Wired
    raw: float | None
    decoded: Decoded
    implausible: bool
    registers: tuple[int, ...] | None
    hints: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return self.decoded.quality == GOOD and not self.implausible


@frozen
class SignalCheck:
    use: SignalUse
    decoded: Decoded
    inputs: tuple[InputCheck, ...]

    @property
    def passed(self) -> bool:
        return all(each.passed for each in self.inputs)


class _Readings:
    def __init__(self) -> None:
        self.sources: dict[str, SourceCheck] = {}
        self.values: dict[Point, tuple[float, int]] = {}
        self.problems: dict[Point, str] = {}

    async def take(self, plant: Plant, points: Points) -> "_Readings":
        links = links_to((plant.sources[name] for name in points), points)
        for link, found in zip(links, await asyncio.gather(*(link.survey() for link in links)), strict=True):
            for name, result in found.items():
                down = result.reason if isinstance(result, LinkDown) else None
                self.sources[name] = SourceCheck(link.stats[name], down)
                if isinstance(result, Survey):
                    pairs = zip(result.batch.raw.tolist(), result.batch.quality.tolist(), strict=True)
                    self.values.update(zip(points[name], pairs, strict=True))
                    self.problems.update((points[name][index], why) for index, why in result.problems.items())
        return self

    def read(self, point: Point) -> tuple[float, int]:
        return self.values.get(point, (math.nan, UNKNOWN))

    def check(self, wire: Wired, hints: MappingHints | None) -> InputCheck:
        raw, quality = self.read(wire.point)
        source, decoded = self.sources[wire.point.source], decode_wire(wire, raw, quality)
        if source.down is not None:
            decoded = Decoded(None, UNKNOWN, "its source is down")
        elif quality != GOOD:
            decoded = decoded._replace(why=self.problems.get(wire.point, decoded.why))
        elif source.beats is False:
            decoded = Decoded(None, UNKNOWN, "its source's heartbeat does not change")
        if quality != GOOD:
            return InputCheck(wire, None, decoded, False, None)
        implausible = hints is not None and decoded.quality == GOOD and hints.is_implausible(wire, raw)
        return InputCheck(
            wire, raw, decoded, implausible, hints.registers(wire.point, raw) if hints else None
        )


def _hints_for(plant: Plant, wire: Wired) -> MappingHints | None:
    return DRIVERS[plant.sources[wire.point.source].protocol].hints


async def check_plant(plant: Plant) -> tuple[dict[str, SourceCheck], list[SignalCheck]]:
    readings = await _Readings().take(plant, plant.points)
    await _suggest_connect_delays(plant, readings.sources)
    beating = [
        name for name, source in plant.sources.items() if source.heartbeat and readings.sources[name].passed
    ]
    for name, beats in (await _heartbeats(plant, beating)).items():
        readings.sources[name] = replace(readings.sources[name], beats=beats)
    uses = list(plant.signal_uses())
    checks = {
        wire: readings.check(wire, _hints_for(plant, wire)) for use in uses for wire in wires(use.signal)
    }
    failed = [c for c in checks.values() if not c.passed and readings.sources[c.wire.point.source].passed]
    checks.update((check.wire, check) for check in await _with_hints(plant, failed))

    def read(point: Point) -> tuple[float, int]:
        return readings.read(point) if readings.sources[point.source].passed else (math.nan, UNKNOWN)

    signals = []
    for use in uses:
        own = tuple(checks[wire] for wire in wires(use.signal))
        decoded = own[0].decoded if isinstance(use.signal, Wired) else decode(use.signal, read)
        signals.append(SignalCheck(use, decoded, own))
    return {name: readings.sources[name] for name in plant.sources}, signals


async def _suggest_connect_delays(plant: Plant, checks: dict[str, SourceCheck]) -> None:
    """Tries again, with a delay, each source that accepted the connection and then never answered."""
    silent = [
        replace(source, connect_delay_seconds=source.connect_delay_seconds + _TRIAL_DELAY_SECONDS)
        for name, source in plant.sources.items()
        if checks[name].down and checks[name].stats.errors["timeout"] and not checks[name].stats.latency_count
    ]
    links = links_to(silent, {source.name: plant.points[source.name] for source in silent})
    surveys = await asyncio.gather(*(link.survey() for link in links))
    answered = {name for found in surveys for name, result in found.items() if isinstance(result, Survey)}
    for source in (each for each in silent if each.name in answered):
        advice = f"it answers after a wait, so set connect_delay: {source.connect_delay_seconds:g}s"
        checks[source.name] = replace(checks[source.name], down=f"{checks[source.name].down}; {advice}")


async def _with_hints(plant: Plant, failed: Iterable[InputCheck]) -> list[InputCheck]:
    checks, wanted = [], dict[str, dict[Point, None]]()
    for check in failed:
        if (hints := _hints_for(plant, check.wire)) is not None:
            checks.append((check, hints))
            point = check.wire.point
            wanted.setdefault(point.source, {}).update(dict.fromkeys(hints.alternatives(point)))
    nearby = await _Readings().take(plant, {name: tuple(points) for name, points in wanted.items()})
    return [
        replace(check, hints=tuple(hints.suggestions(check.wire, check.raw is not None, nearby.values)))
        for check, hints in checks
    ]


async def _heartbeats(plant: Plant, names: list[str]) -> dict[str, bool]:
    """Follows each heartbeat until it changes, or for as long as the agent would wait."""
    signals = {name: signal for name in names if (signal := plant.sources[name].heartbeat) is not None}
    points = {name: tuple({wire.point: None for wire in wires(signal)}) for name, signal in signals.items()}
    latest: dict[Point, tuple[float, int]] = {}
    seen: dict[str, set[float | None]] = {name: set() for name in names}
    all_beat = asyncio.Event()

    def deliver(update: Update) -> None:
        if isinstance(update, Batch):
            own = points[update.source]
            changed = own if update.indexes is None else [own[index] for index in update.indexes]
            latest.update(
                zip(changed, zip(update.raw.tolist(), update.quality.tolist(), strict=True), strict=True)
            )
            if (beat := decode(signals[update.source], latest.__getitem__)).quality == GOOD:
                seen[update.source].add(beat.value)
            if all(len(values) > 1 for values in seen.values()):
                all_beat.set()

    sources = [plant.sources[name] for name in names]
    tasks = [asyncio.create_task(link.run(deliver)) for link in links_to(sources, points)]
    if tasks:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(
                max(
                    s.heartbeat_timeout_seconds + 2 * (s.timeout_seconds + s.connect_delay_seconds)
                    for s in sources
                )
            ):
                await all_beat.wait()
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
    return {name: len(values) > 1 for name, values in seen.items()}
