"""What all watchers share: the plant, the process image, the flags, the records and the event emitter."""

from collections.abc import Collection, Iterable, Mapping

from siswatch.model.events import Event, Flag
from siswatch.model.plant import Plant
from siswatch.tracking.acquisition.flags import FlagInputs, FlagKey, FlagWatch, any_on, flag_inputs
from siswatch.tracking.acquisition.image import ProcessImage
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.record_lookup import RecordLookup


class TrackerContext:
    def __init__(
        self,
        plant: Plant,
        records: RecordLookup,
        memory: Iterable[Event],
        unlogged: Collection[str],
        sample_seconds: Mapping[str, float],
    ) -> None:
        self.unlogged, self.sample_seconds = unlogged, sample_seconds
        self.plant = plant
        self.records = records
        self.at = 0.0
        self.image = ProcessImage(plant)
        self.emitter = EventEmitter(plant, memory)
        self.flags = {inputs.key: FlagWatch(inputs, self.image) for inputs in flag_inputs(plant)}
        self._bypass_flags: dict[tuple[str, str], tuple[FlagWatch, ...]] = {}

    def reload(self, plant: Plant, kept: Collection[object]) -> None:
        """`kept` are the watchers that continue. So does each flag whose signals have not changed."""
        wanted: dict[FlagKey, FlagInputs] = {}
        for inputs in flag_inputs(plant):
            running = self.flags.get(inputs.key)
            same = running.inputs if running is not None and running.inputs == inputs else inputs
            wanted[same.key] = same
        flags = {key: flag for key, flag in self.flags.items() if flag.inputs is wanted.get(key)}
        for flag in flags.values():
            flag.keep_dependants(kept)
        self.plant, self._bypass_flags = plant, {}
        self.image.reload(plant, {*kept, *flags.values()})
        self.flags = {key: flags.get(key) or FlagWatch(inputs, self.image) for key, inputs in wanted.items()}

    def advance_to(self, at: float) -> None:
        self.at = at

    def find(
        self, subject: str, flag: Flag, function: str | None = None, dependant: object = None
    ) -> tuple[FlagWatch, ...]:
        """The subject's own flag, and its flag in that function, where they exist.

        `dependant` is a watcher that must be updated when one of them changes.
        """
        own = self.flags.get((subject, flag, None))
        scoped = None if function is None else self.flags.get((subject, flag, function))
        found: tuple[FlagWatch, ...] = () if own is None else (own,)
        if scoped is not None:
            found += (scoped,)
        if dependant is not None:
            for watch in found:
                watch.add_dependant(dependant)
        return found

    def bypass_flags(self, tag: str, function: str) -> tuple[FlagWatch, ...]:
        """The function's bypass and override, and the element's bypass in that function."""
        if (found := self._bypass_flags.get((tag, function))) is None:
            whole = self.find(function, "bypass") + self.find(function, "override")
            found = self._bypass_flags[tag, function] = whole + self.find(tag, "bypass", function)
        return found

    def is_idle(self, function: str) -> bool:
        """Whether there is no hazard: the function is not armed, is in an outage, or is not yet in service."""
        if any_on(self.find(function, "unarmed")):
            return True
        return self.at < (self.plant.functions[function].in_service or 0.0) or self.records.in_outage(
            function
        )

    def is_under_maintenance(self, tag: str, function: str) -> bool:
        """Whether the element is bypassed or being tested in that function, and so raises no device alarm."""
        flags = (*self.find(tag, "bypass", function), *self.find(tag, "testing", function))
        return bool(any_on(flags + self.find(function, "testing"))) or self.records.recorded_bypass(
            tag, function
        )
