"""The numbers that show a change to the PLC: its program's checksum, its number of forces, and its trip set points.

The journal gets each reading as it is. The history compares it with what was accepted or approved at that time.
"""

from collections.abc import Callable, Iterator

from siswatch.model.checksums import checksum_text
from siswatch.model.plant import Plant
from siswatch.model.setpoints import unapproved_limits_of
from siswatch.model.signals import Signal
from siswatch.tracking.acquisition.image import ProcessImage
from siswatch.tracking.emitter import EventEmitter, setpoint_state
from siswatch.tracking.instants import Observation
from siswatch.tracking.memory import Key


class PlcReadingWatch:
    __slots__ = ("_reader", "_state_of", "key")

    def __init__(
        self, key: Key, signal: Signal, image: ProcessImage, state_of: Callable[[float], str | None]
    ) -> None:
        self.key, self._state_of = key, state_of
        self._reader = image.reader(signal, self)

    def update(self, seen: Observation, emitter: EventEmitter) -> None:
        """While the link is down the reading is unknown, and no event is stored for that."""
        if all(link.up for link in self._reader.links):
            value = self._reader.number()
            emitter.set(self.key, (None if value is None else self._state_of(value)) or "unknown", seen)


class ForceCountWatch(PlcReadingWatch):
    __slots__ = ()

    def __init__(self, source: str, signal: Signal, image: ProcessImage) -> None:
        super().__init__((source, "force-count", None), signal, image, lambda count: str(max(int(count), 1)))

    def update(self, seen: Observation, emitter: EventEmitter) -> None:
        """Nothing is stored until there are two forces, so a signal that is only a bit stores nothing."""
        count = self._reader.number()
        if count is not None and (count >= 2 or emitter.state(self.key) is not None):
            super().update(seen, emitter)


def plc_reading_watches(plant: Plant, image: ProcessImage) -> Iterator[PlcReadingWatch]:
    for name, source in plant.watched_plcs.items():
        if source.checksum is not None:
            yield PlcReadingWatch((name, "checksum", None), source.checksum, image, checksum_text)
        if source.forces is not None:
            yield ForceCountWatch(name, source.forces, image)
    for name, setpoints in plant.setpoints.items():
        for each in setpoints:
            yield PlcReadingWatch((name, "setpoint", each.name), each.signal, image, setpoint_state)
    for name, function in plant.functions.items():
        for limit, signal in unapproved_limits_of(function.sensors).items():
            yield PlcReadingWatch((name, "setpoint", limit), signal, image, setpoint_state)
