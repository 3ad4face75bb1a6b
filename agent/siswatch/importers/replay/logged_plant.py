"""A copy of the plant that reads from a log. Each signal gets its own point, which holds the decoded value."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from siswatch.importers.replay.names import LoggedSignal
from siswatch.model.frozen import replace
from siswatch.model.groups import Channel, Group, Vote, channels_of
from siswatch.model.plant import Function, Plant
from siswatch.model.signals import Derived, ModbusPoint, Signal, Wired, sources_of, wires
from siswatch.model.sources import Source
from siswatch.tracking.acquisition.decoding import scaled
from siswatch.tracking.valves.valve import FINAL_SIGNALS

# When the log lacks one of these, the trip is judged by the other signals. Any other missing signal is
# unknown, so that a bypass or a fault that was not logged never counts as off.
_OPTIONAL: Final = frozenset(
    {"tripped", "commanded", "at_safe", "at_normal", "position", "manual", "trip_count", "first_out"}
)


@dataclass(frozen=True)
class LoggedPlant:
    plant: Plant
    places: Mapping[int, Sequence[tuple[str, int]]]  # for each logged series: sources, and its index in each
    unlogged: frozenset[str]  # final elements that have signals in the plant, and so still count in a verdict
    sample_seconds: Mapping[str, float]  # by function: how long before a sample its vote may have been met


def logged_plant(
    plant: Plant,
    series: Sequence[LoggedSignal],
    logged: Collection[int],
    coarse: Mapping[int, float],
    *,
    sampled: bool,
    resolution_seconds: float,
) -> LoggedPlant:
    """`coarse` has the period of each series that is logged more coarsely than the rest."""
    periods = {series[index].signal: seconds for index, seconds in coarse.items()}
    logged_forms = {each.signal: _logged_form(each.signal, index) for index, each in enumerate(series)}
    present = {series[index].signal for index in logged}

    def signals(given: Mapping[str, Signal]) -> dict[str, Signal]:
        return {
            key: logged_forms[each] for key, each in given.items() if each in present or key not in _OPTIONAL
        }

    def limit(given: float | Signal | None) -> float | Signal | None:
        return given if given is None or isinstance(given, float | int) else logged_forms[given]

    def period(channel: Channel) -> float:
        value = channel.signals.get("value") or plant.elements[channel.tag].signals.get("value")
        return 0.0 if value is None else periods.get(value, 0.0)

    def sample_seconds(given: Function) -> float:
        """A channel whose trip bit is logged is timed by that bit. A resolution that is finer than the
        response time is only the usual uncertainty."""
        channels = () if given.sensors is None else channels_of(given.sensors)
        untimed = (
            each
            for each in channels
            if (each.signals.get("tripped") or plant.elements[each.tag].signals.get("tripped")) not in present
        )
        too_coarse = given.response_seconds is not None and resolution_seconds > given.response_seconds
        return max([resolution_seconds if too_coarse else 0.0, *map(period, untimed)])

    def group(given: Group) -> Group:
        if isinstance(given, Channel):
            return replace(given, signals=signals(given.signals))
        if isinstance(given, Vote) and given.trip is not None:
            # One coarse sample past the trip point does not show that the vote lasted for its delay.
            trip = given.trip
            delay = trip.delay_seconds + max(map(period, channels_of(given)), default=0.0)
            trip = replace(trip, above=limit(trip.above), below=limit(trip.below), delay_seconds=delay)
            given = replace(given, trip=trip)
        return replace(given, of=tuple(map(group, given.of)))

    def function(given: Function) -> Function:
        sensors, logic, final = (part and group(part) for part in (given.sensors, given.logic, given.final))
        return replace(given, signals=signals(given.signals), sensors=sensors, logic=logic, final=final)

    def source(given: Source) -> Source:
        own = signals(given.plc_signals)
        return replace(
            given,
            heartbeat=None,
            checksum=own.get("checksum"),
            forces=own.get("forces"),
            programming=own.get("programming"),
        )

    copy = replace(
        plant,
        sources={name: source(each) for name, each in plant.sources.items()},
        # A historian that logs only changes leaves out small ones, so a constant value does not mean a frozen sensor.
        elements={
            tag: replace(
                each,
                signals=signals(each.signals),
                frozen_after_seconds=each.frozen_after_seconds if sampled else None,
            )
            for tag, each in plant.elements.items()
        },
        functions={name: function(each) for name, each in plant.functions.items()},
    )
    indexes = {point: index for points in copy.points.values() for index, point in enumerate(points)}
    places = {
        index: [
            (wire.point.source, indexes[wire.point])
            for wire in wires(logged_forms[series[index].signal])
            if wire.point in indexes
        ]
        for index in logged
    }
    unlogged = frozenset(
        use.subject for use in plant.signal_uses() if use.name in FINAL_SIGNALS and use.signal not in present
    )
    return LoggedPlant(
        copy, places, unlogged, {name: sample_seconds(each) for name, each in plant.functions.items()}
    )


def _logged_form(signal: Signal, number: int) -> Signal:
    """Keeps the signal's sources and fault ranges, so that it raises the same flags as when live."""
    if isinstance(signal, Derived):
        parts = tuple(Wired(ModbusPoint(source, "holding", number)) for source in sorted(sources_of(signal)))
        return Derived("any", parts)
    point = signal.point.placeholder(number)
    if signal.bit is not None or signal.comparison is not None or signal.invert:
        return Wired(point)
    ends = sorted(scaled(signal.scale, raw) if signal.scale else raw for raw in signal.loop_limits or ())
    return Wired(
        point,
        sentinels=signal.sentinels if signal.scale is None else (),
        loop_limits=(ends[0], ends[1]) if ends else None,
        valid=signal.valid,
        unit=signal.unit,
    )
