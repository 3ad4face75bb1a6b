"""Whether the PLC has tripped a function, from the best evidence that the plant file gives.

1. The function's `tripped` signal, or that of another member of its trip group.
2. The `commanded` signal of a final element that nothing else moves.
3. The `commanded` signal of one that other functions, or normal control, move too. That is weak evidence.
"""

from collections.abc import Collection, Mapping, Sequence

from siswatch.model.groups import Channel, Group, Series, channels_of
from siswatch.model.plant import Function
from siswatch.model.signals import Signal
from siswatch.tracking.acquisition.image import SignalReader
from siswatch.tracking.context import TrackerContext
from siswatch.tracking.instants import Observation
from siswatch.tracking.valves.valve import Valve


class Output:
    def __init__(
        self,
        function: Function,
        latch: Signal | None,
        valves: Mapping[str, Valve],
        around: TrackerContext,
        owner: object,
    ) -> None:
        self._function = function
        self._latch = None if latch is None else around.image.tap(latch, owner)
        self.commands: list[tuple[Valve, SignalReader]] = []
        own: list[tuple[Valve, SignalReader]] = []
        self.watched: list[Valve] = []  # the final elements with position feedback
        for channel in channels_of(function.final) if function.final is not None else ():
            valve = valves[channel.tag]
            if valve.feedback.taps:
                self.watched.append(valve)
            if "commanded" in channel.signals:
                self.commands.append((valve, around.image.tap(channel.signals["commanded"], owner)))
                own.append(self.commands[-1])
            elif valve.command_tap is not None:
                self.commands.append((valve, valve.command_tap))
                if not valve.element.also_operated and valve.moves_only_for(function):
                    own.append(self.commands[-1])
        self.evidence: Sequence[tuple[Valve, SignalReader]] = (
            () if latch is not None else own or self.commands
        )
        self.blind = latch is None and not self.commands
        self.weak = latch is None and not own
        self.links = [
            link for tap in (self._latch, *(tap for _, tap in self.commands)) if tap for link in tap.links
        ]
        self.acting: bool | None = None

    @property
    def is_in_sight(self) -> bool:
        """Whether a trip would show now: on the output, or with no such signal, on a final element."""
        if self.blind:
            return any(valve.feedback.position != "unknown" for valve in self.watched)
        return self.acting is not None

    @property
    def shows_no_trip(self) -> bool:
        """The output is off; or with no such signal, the final elements show that the function has not acted."""
        if self.blind:
            unmoved = {valve.feedback.position for valve in self.watched} == {"normal"}
            return unmoved or self.is_defeated_by(self.open_valves())
        return self.acting is False

    def open_valves(self) -> list[Valve]:
        """The final elements that are seen not to be in their safe state, with no signal to excuse that."""
        return [valve for valve in self.unsafe_valves() if valve.is_bypassed(self._function.name) is False]

    def unsafe_valves(self) -> list[Valve]:
        """The final elements that are seen not to be in their safe state, and are not under test."""
        return [
            valve
            for valve in self.watched
            if valve.feedback.position != "safe"
            and not (valve.feedback.is_out_of_sight or valve.feedback.unreliable or valve.is_testing)
        ]

    def is_defeated_by(self, valves: Collection[Valve]) -> bool:
        """Whether the final vote cannot be met without these."""
        final = self._function.final
        return bool(valves) and final is not None and not _is_met_without(final, {v.tag for v in valves})

    @property
    def may_have_acted_unseen(self) -> bool:
        """There is no such signal, and enough final elements are in their safe state, or may be."""
        if not self.blind or self.shows_no_trip:
            return False
        return any(
            each.position == "safe" or (each.position == "between" and not each.shows_safe)
            for each in (valve.feedback for valve in self.watched)
        )

    def read(self) -> bool | None:
        if self._latch is not None:
            self.acting = self._latch.flag()
        elif not self.blind:
            # A partial test may pulse the command, so it shows no new trip.
            says = [
                False if valve.partial_testing and not self.acting else tap.flag()
                for valve, tap in self.evidence
            ]
            self.acting = True if True in says else None if None in says else False
        return self.acting

    def stamped(self, seen: Observation) -> Observation:
        tap = self._latch or next((tap for _, tap in self.evidence if tap.flag()), None)
        return seen if tap is None else tap.stamped(seen)

    def commanded(self) -> list[Valve]:
        """The final elements whose command is the evidence, and may be on."""
        return [valve for valve, tap in self.evidence if tap.flag() is not False]

    def uncommanded(self, function: str) -> list[str]:
        """The final elements that are surely not commanded, though the PLC says that it has tripped."""
        if self._latch is None or not self.acting:
            return []
        return [
            valve.tag
            for valve, tap in self.commands
            if tap.flag() is False
            and valve.is_bypassed(function) is False
            and not valve.has_recorded_bypass(function)
        ]


def _is_met_without(group: Group, tags: Collection[str]) -> bool:
    if isinstance(group, Channel):
        return group.tag not in tags
    needed = len(group.of) if isinstance(group, Series) else group.needed
    return sum(_is_met_without(item, tags) for item in group.of) >= needed
