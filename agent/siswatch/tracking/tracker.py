"""Readings and a time in, events out."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Final

import numpy as np
from numpy.typing import NDArray

from siswatch.model.events import StoredEvent
from siswatch.model.groups import channels_of
from siswatch.model.plant import Function, Plant
from siswatch.model.readings import LinkDown, Moment, Update
from siswatch.model.signals import Signal, wires
from siswatch.tracking.acquisition.flags import FlagWatch
from siswatch.tracking.acquisition.heartbeat import Frame, HeartbeatFilter
from siswatch.tracking.acquisition.links import LinkState
from siswatch.tracking.acquisition.unreadable import UnreadableSignalWatch
from siswatch.tracking.acquisition.values import MeasuredValues, ValueWatch
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.instants import Observation
from siswatch.tracking.memory import Key
from siswatch.tracking.record_lookup import RecordLookup
from siswatch.tracking.sensors.analogs import Deviations, FrozenValueWatch
from siswatch.tracking.trips.causes import Latch
from siswatch.tracking.trips.functions import FunctionWatch
from siswatch.tracking.valves.valve import FINAL_SIGNALS, Valve

_ANALOG_SECONDS: Final = 0.2  # the least time between two looks for deviating, frozen and unreadable values


class Tracker:
    def __init__(
        self,
        plant: Plant,
        context: RecordLookup,
        memory: Iterable[StoredEvent],
        unlogged: Collection[str] = (),
        sample_seconds: Mapping[str, float] | None = None,
    ) -> None:
        """In a replay, `unlogged` has the elements whose command or position feedback the log lacks,
        and `sample_seconds` the period of each function whose sensors are logged coarsely."""
        self._around = around = TrackerContext(plant, context, memory, unlogged, sample_seconds or {})
        self._image, self._ledger = around.image, around.ledger
        for link in self._image.links.values():
            link.awaited = self._ledger.state((link.name, "source", None)) == "up"
        self._gates = {name: self._gate(link) for name, link in self._image.links.items()}
        self._values = MeasuredValues(plant, self._image)
        self._valves = _valves(around)
        self._functions = _functions(around, self._valves)
        self._deviations, self._frozen = (
            Deviations(around, self._values),
            FrozenValueWatch(around, self._values),
        )
        self._unreadable = UnreadableSignalWatch(around)
        self._last_analog_check = self._next_analog_check = -math.inf
        self._analog_check_is_owed = False
        self._retired_at = np.array([plant.elements[tag].retired or math.inf for tag in self._values.tags])
        self._now: Observation | None = None

    def carry_on_from(self, old: "Tracker") -> None:
        """After a reload, before the first reading: what was in progress does not vanish."""
        for name, gate in self._gates.items():
            if old._around.plant.points.get(name) == self._around.plant.points[name]:
                gate.carry_on_from(old._gates[name])
        functions = {function.name: function for function in old._functions}
        for function in self._functions:
            if function.name in functions:
                function.carry_on_from(functions[function.name])
        for tag, valve in self._valves.items():
            if old._now is not None and tag in old._valves:
                valve.cut_short(old._valves[tag], old._now)

    def feed(self, update: Update, now: Moment) -> list[StoredEvent]:
        seen = self._advance(now)
        link, gate = self._image.links[update.source], self._gates[update.source]
        if isinstance(update, LinkDown):
            gate.reset()
            self._lose(link, update.reason, seen)
        else:
            for frame in gate.take(update, now):
                self._take(link, frame)
            if (reason := gate.stalled(now)) is not None:
                self._lose(link, reason, seen)
        return self._ledger.drain()

    def tick(self, now: Moment) -> list[StoredEvent]:
        seen = self._advance(now)
        for name, gate in self._gates.items():
            if (reason := gate.stalled(now)) is not None:
                self._lose(self._image.links[name], reason, seen)
        self._check_analogs(seen)
        self._ledger.tick(seen)
        return self._ledger.drain()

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
        owed = self._next_analog_check if self._analog_check_is_owed else math.inf
        return min(self._ledger.next_due, owed, *analogs, *links)

    def close(self, now: Moment) -> list[StoredEvent]:
        """The agent stops. A trip that has no verdict yet gets one from what was seen so far."""
        seen = self._advance(now)
        for function in self._functions:
            function.close(seen)
        for valve in self._valves.values():
            valve.cut_short(valve, seen)
        return self._ledger.drain()

    def _gate(self, link: LinkState) -> HeartbeatFilter:
        source = self._around.plant.sources[link.name]
        points = [] if source.heartbeat is None else [wire.point for wire in wires(source.heartbeat)]
        indexes = {point: self._image.cell(point) - link.cells.start for point in points}
        return HeartbeatFilter(source, link.cells.stop - link.cells.start, indexes, up=link.awaited)

    def _advance(self, now: Moment) -> Observation:
        first, self._now = self._now is None, Observation(now.at, now.monotonic)
        self._around.at = now.at
        if first:
            flags = self._around.flags
            watched: set[Key] = {*flags, *(key for valve in self._valves.values() for key in valve.keys)}
            watched.update(watch.forced_key for watch in flags.values() if watch.can_be_forced)
            watched.update(self._deviations.keys, self._frozen.keys, self._unreadable.keys)
            watched.update(key for function in self._functions for key in function.keys)
            self._ledger.start(watched, self._now)
            for function in self._functions:
                function.start(self._now)
            self._ledger.tick(self._now)
            self._settle({watch: None for watch in flags.values() if len(watch.links) > 1}, self._now)
        return self._now

    def _take(self, link: LinkState, frame: Frame) -> None:
        concerned = self._image.apply(link, frame)
        link.proved = max(link.proved, frame.proved)
        link.resolution_seconds = frame.seen.resolution_seconds
        if not link.up:
            link.up, link.awaited = True, False
            self._ledger.set((link.name, "source", None), "up", frame.seen, {})
            concerned = self._image.watchers_of(link)
        concerned.update(dict.fromkeys(link.woken()))
        if concerned:
            self._settle(concerned, frame.seen)

    def _lose(self, link: LinkState, reason: str, seen: Observation) -> None:
        self._ledger.set((link.name, "source", None), "down", seen, {"detail": reason})
        if link.up or link.awaited:
            link.up = link.awaited = False
            self._image.forget(link)
            self._settle(self._image.watchers_of(link) | dict.fromkeys(link.woken()), seen)

    def _settle(self, concerned: dict[object, None], seen: Observation) -> None:
        """Updates the watchers that a change concerns, each after those that it depends on."""
        for watcher in list(concerned):
            if isinstance(watcher, ValueWatch):
                watcher.update()
            elif isinstance(watcher, FlagWatch) and watcher.update(seen, self._ledger):
                concerned.update(dict.fromkeys(watcher.dependants))
        valves = {watcher: None for watcher in concerned if isinstance(watcher, Valve)}
        for valve in valves:
            valve.read(seen)
            concerned.update(dict.fromkeys(valve.dependants))
        functions = [each for each in concerned if isinstance(each, FunctionWatch) and each.read(seen)]
        for function in functions:
            function.begin(seen)
            valves.update(dict.fromkeys(function.valves))
        judges = dict.fromkeys(functions)
        for valve in valves:
            if valve.step(seen):
                judges.update((user, None) for user in valve.dependants if isinstance(user, FunctionWatch))
        for function in judges:
            function.judge(seen)

    def _check_analogs(self, seen: Observation) -> None:
        self._analog_check_is_owed = self._last_analog_check < seen.monotonic < self._next_analog_check
        if seen.monotonic >= self._next_analog_check:
            self._last_analog_check = seen.monotonic
            self._next_analog_check = seen.monotonic + _ANALOG_SECONDS
            values = self._values.read()
            self._deviations.check(values, seen)
            self._frozen.check(values, seen)
            self._unreadable.check(seen)


def _functions(around: TrackerContext, valves: dict[str, Valve]) -> list[FunctionWatch]:
    functions = around.plant.functions
    groups: dict[str | None, tuple[Latch, Signal | None]] = {}
    for function in functions.values():
        if function.trip_group is not None:
            latch, signal = groups.get(function.trip_group) or (Latch(), None)
            groups[function.trip_group] = latch, signal or function.signals.get("tripped")
    watches = {
        name: FunctionWatch(f, valves, groups.get(f.trip_group), around) for name, f in functions.items()
    }
    # A cause may be on another function's source, and a wait for it must allow for that.
    group_links: dict[str | None, dict[LinkState, None]] = {}
    for name, watch in watches.items():
        group_links.setdefault(functions[name].trip_group, {}).update(dict.fromkeys(watch.timer.links))
    for name, watch in watches.items():
        leaders = [watches[leader] for leader in functions[name].follows]
        watch.causes.standing.follows = [leader.causes.standing for leader in leaders]
        watch.timer.include(link for leader in leaders for link in leader.timer.links)
        if functions[name].trip_group is not None:
            watch.timer.include(group_links[functions[name].trip_group])
    return list(watches.values())


def _valves(around: TrackerContext) -> dict[str, Valve]:
    """Every final element, and any other element that has a final element's signals."""
    elements = around.plant.elements
    users: dict[str, dict[str, Function]] = {
        tag: {} for tag, element in elements.items() if not FINAL_SIGNALS.isdisjoint(element.signals)
    }
    signals: dict[str, dict[str, Signal]] = {}
    for function in around.plant.functions.values():
        for channel in channels_of(function.final) if function.final is not None else ():
            users.setdefault(channel.tag, {})[function.name] = function
            # Where it is, is the same for every function; a command is that function's alone.
            shared = {name: signal for name, signal in channel.signals.items() if name != "commanded"}
            signals.setdefault(channel.tag, {}).update(shared)
    return {
        tag: Valve(
            elements[tag], {**signals.get(tag, {}), **elements[tag].signals}, list(using.values()), around
        )
        for tag, using in users.items()
    }
