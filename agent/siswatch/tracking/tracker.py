"""The entry to tracking: it takes readings and a time, and returns events."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.model.events import Event
from siswatch.model.groups import channels_of
from siswatch.model.plant import Function, Plant
from siswatch.model.readings import LinkDown, Moment, Update
from siswatch.model.signals import Signal, wires
from siswatch.tracking.acquisition.heartbeat import Frame, HeartbeatFilter
from siswatch.tracking.acquisition.links import LinkState
from siswatch.tracking.acquisition.unreadable import UnreadableSignalWatch
from siswatch.tracking.acquisition.values import MeasuredValues
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.handover import SourceHandover, TrackerHandover
from siswatch.tracking.instants import Observation
from siswatch.tracking.memory import Key
from siswatch.tracking.record_lookup import RecordLookup
from siswatch.tracking.sensors.analogs import DeviationWatch, FrozenValueWatch
from siswatch.tracking.trips.causes import GroupLatch
from siswatch.tracking.trips.functions import FunctionWatch
from siswatch.tracking.trips.inputs import TripGroup
from siswatch.tracking.update import update_watchers
from siswatch.tracking.valves.valve import FINAL_SIGNALS, Valve

_ANALOG_SECONDS: Final = 0.2  # the least time between two checks for deviating, frozen and unreadable values


class Tracker:
    def __init__(
        self,
        plant: Plant,
        records: RecordLookup,
        memory: Iterable[Event],
        unlogged: Collection[str] = (),
        sample_seconds: Mapping[str, float] | None = None,
    ) -> None:
        """In a replay, `unlogged` has the elements whose command or position feedback the log lacks,
        and `sample_seconds` the period of each function whose sensors are logged coarsely."""
        self._context = context = TrackerContext(plant, records, memory, unlogged, sample_seconds or {})
        self._image, self._emitter = context.image, context.emitter
        for link in self._image.links.values():
            if self._emitter.state((link.name, "source", None)) == "up":
                link.await_first_reading()
        self._filters = {name: self._heartbeat_filter(link) for name, link in self._image.links.items()}
        self._values = MeasuredValues(plant, self._image)
        self._valves = _valves(context)
        self._functions = _functions(context, self._valves)
        self._deviations = DeviationWatch(context, self._values)
        self._frozen = FrozenValueWatch(context, self._values)
        self._unreadable = UnreadableSignalWatch(context)
        self._last_analog_check = self._next_analog_check = -math.inf
        self._analog_check_was_skipped = False
        self._retired_at = np.array([plant.elements[tag].retired or math.inf for tag in self._values.tags])
        self._now: Observation | None = None

    def hand_over(self) -> TrackerHandover:
        """What is in progress and is not in the journal, for the tracker that replaces this one at a reload."""
        points = self._context.plant.points
        return TrackerHandover(
            self._now,
            {name: SourceHandover(points[name], each.held_frames) for name, each in self._filters.items()},
            {function.name: function.hand_over() for function in self._functions},
            {tag: valve.hand_over() for tag, valve in self._valves.items()},
        )

    def carry_on_from(self, old: TrackerHandover) -> None:
        """Call this after a reload, before the first reading."""
        for name, heartbeat in self._filters.items():
            if name in old.sources and old.sources[name].points == self._context.plant.points[name]:
                heartbeat.carry_on_from(old.sources[name].held_frames)
        for function in self._functions:
            if function.name in old.functions:
                function.carry_on_from(old.functions[function.name])
        for tag, valve in self._valves.items():
            if old.last_seen is not None and tag in old.valves:
                valve.log_interrupted(old.valves[tag], old.last_seen)

    def feed(self, update: Update, now: Moment) -> list[Event]:
        seen = self._advance(now)
        link, heartbeat = self._image.links[update.source], self._filters[update.source]
        if isinstance(update, LinkDown):
            heartbeat.reset()
            self._lose(link, update.reason, seen)
        else:
            for frame in heartbeat.take(update, now):
                self._take(link, frame)
            if (reason := heartbeat.stalled(now)) is not None:
                self._lose(link, reason, seen)
        return self._emitter.drain()

    def tick(self, now: Moment) -> list[Event]:
        seen = self._advance(now)
        for name, heartbeat in self._filters.items():
            if (reason := heartbeat.stalled(now)) is not None:
                self._lose(self._image.links[name], reason, seen)
        self._check_analogs(seen)
        self._emitter.tick(seen)
        return self._emitter.drain()

    def values(self) -> tuple[tuple[str, ...], NDArray[np.float64]]:
        """Each element's `value`: NaN while it is unknown or faulty."""
        values = self._values.read()[: len(self._values.tags)]
        if self._now is not None:
            values[self._retired_at <= self._now.at] = np.nan
        return self._values.tags, values

    def next_due(self) -> float:
        """The monotonic time at which a deadline next passes, if no reading changes. Infinite with none."""
        links = [link.next_due for link in self._image.links.values()]
        analogs = [self._deviations.next_due, self._frozen.next_due, self._unreadable.next_due]
        skipped = self._next_analog_check if self._analog_check_was_skipped else math.inf
        return min(self._emitter.next_due, skipped, *analogs, *links)

    def close(self, now: Moment) -> list[Event]:
        """The agent stops. A trip that has no verdict yet gets one from what was seen so far."""
        seen = self._advance(now)
        for function in self._functions:
            function.close(seen)
        for valve in self._valves.values():
            valve.log_interrupted(valve.hand_over(), seen)
        return self._emitter.drain()

    def _heartbeat_filter(self, link: LinkState) -> HeartbeatFilter:
        source = self._context.plant.sources[link.name]
        points = [] if source.heartbeat is None else [wire.point for wire in wires(source.heartbeat)]
        indexes = {point: self._image.cell(point) - link.cells.start for point in points}
        return HeartbeatFilter(source, link.cells.stop - link.cells.start, indexes, up=link.awaited)

    def _advance(self, now: Moment) -> Observation:
        first, self._now = self._now is None, Observation(now.at, now.monotonic)
        self._context.advance_to(now.at)
        if first:
            flags = self._context.flags
            watched: set[Key] = {*flags, *(key for valve in self._valves.values() for key in valve.keys)}
            watched.update(watch.forced_key for watch in flags.values() if watch.can_be_forced)
            watched.update(self._deviations.keys, self._frozen.keys, self._unreadable.keys)
            watched.update(key for function in self._functions for key in function.keys)
            self._emitter.start(watched, self._now)
            for function in self._functions:
                function.start(self._now)
            self._emitter.tick(self._now)
            update_watchers(
                [each for each in flags.values() if len(each.links) > 1], self._now, self._emitter
            )
        return self._now

    def _take(self, link: LinkState, frame: Frame) -> None:
        concerned = self._image.apply(link, frame)
        was_up = link.up
        link.note_reading(frame.fresh_until, frame.seen.resolution_seconds)
        if not was_up:
            self._emitter.set((link.name, "source", None), "up", frame.seen)
            concerned = self._image.watchers_of(link)
        concerned |= link.woken()
        if concerned:
            update_watchers(concerned, frame.seen, self._emitter)

    def _lose(self, link: LinkState, reason: str, seen: Observation) -> None:
        self._emitter.set((link.name, "source", None), "down", seen, reason)
        if link.up or link.awaited:
            link.note_lost()
            self._image.forget(link)
            update_watchers([*self._image.watchers_of(link), *link.woken()], seen, self._emitter)

    def _check_analogs(self, seen: Observation) -> None:
        self._analog_check_was_skipped = self._last_analog_check < seen.monotonic < self._next_analog_check
        if seen.monotonic >= self._next_analog_check:
            self._last_analog_check = seen.monotonic
            self._next_analog_check = seen.monotonic + _ANALOG_SECONDS
            values = self._values.read()
            self._deviations.check(values, seen)
            self._frozen.check(values, seen)
            self._unreadable.check(seen)


def _functions(context: TrackerContext, valves: dict[str, Valve]) -> list[FunctionWatch]:
    functions = context.plant.functions
    groups: dict[str | None, TripGroup] = {}
    for function in functions.values():
        if function.trip_group is not None:
            latch, signal = groups.get(function.trip_group) or (GroupLatch(), None)
            groups[function.trip_group] = TripGroup(latch, signal or function.signals.get("tripped"))
    watches = {
        name: FunctionWatch(f, valves, groups.get(f.trip_group), context) for name, f in functions.items()
    }
    group_links: dict[str | None, list[LinkState]] = {}
    for name, watch in watches.items():
        if (group := functions[name].trip_group) is not None:
            group_links[group] = list(dict.fromkeys([*group_links.get(group, ()), *watch.links]))
    for name, watch in watches.items():
        leaders = [watches[leader] for leader in functions[name].follows]
        watch.relate(leaders, group_links.get(functions[name].trip_group, ()))
    return list(watches.values())


def _valves(context: TrackerContext) -> dict[str, Valve]:
    """Every final element, and any other element that has a final element's signals."""
    elements = context.plant.elements
    users: dict[str, dict[str, Function]] = {
        tag: {} for tag, element in elements.items() if not FINAL_SIGNALS.isdisjoint(element.signals)
    }
    signals: dict[str, dict[str, Signal]] = {}
    for function in context.plant.functions.values():
        for channel in channels_of(function.final) if function.final is not None else ():
            users.setdefault(channel.tag, {})[function.name] = function
            # Every function sees the same position, but a channel's command belongs to its own function.
            shared = {name: signal for name, signal in channel.signals.items() if name != "commanded"}
            signals.setdefault(channel.tag, {}).update(shared)
    return {
        tag: Valve(
            elements[tag], {**signals.get(tag, {}), **elements[tag].signals}, list(using.values()), context
        )
        for tag, using in users.items()
    }
