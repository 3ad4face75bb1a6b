"""What the journal has been told, so that it is told only what is new, and at a bounded rate.

Each state has an allowance of changes, which refills with time. One that has spent it is chattering: it is
held at the worst that it has lately been, until it has been quiet for a while.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Final, get_args

from siswatch.model.events import FLAG_KINDS, Flag, StoredEvent
from siswatch.model.plant import Plant
from siswatch.tracking.instants import Observation
from siswatch.tracking.memory import Key, state_key

QUIET_SECONDS: Final = 60.0
_ALLOWANCE: Final = 20.0
_REFILL_SECONDS: Final = 60.0  # for one change
_FLAGS: Final = frozenset(get_args(Flag))
# Worst first. Testing and being unarmed excuse a demand, so their worst state is off.
_WORST_FIRST: Final[Mapping[str, tuple[str, ...]]] = {
    **dict.fromkeys(_FLAGS, ("on", "unknown", "off")),
    **dict.fromkeys(("testing", "unarmed"), ("unknown", "off", "on")),
    "source": ("down", "up"),
    "valve": ("unknown",),
}


@dataclass(slots=True)
class EventAllowance:
    left: float = _ALLOWANCE
    counted: float = -math.inf  # the monotonic time of `left`

    def at(self, monotonic: float) -> float:
        return min(_ALLOWANCE, self.left + max(monotonic - self.counted, 0.0) / _REFILL_SECONDS)

    def spend(self, changes: float, monotonic: float) -> None:
        self.left, self.counted = self.at(monotonic) - changes, max(monotonic, self.counted)

    def refilled(self, changes: float) -> float:
        """The monotonic time from which that many changes are allowed."""
        return -math.inf if self.left >= changes else self.counted + (changes - self.left) * _REFILL_SECONDS


@dataclass(slots=True)
class _Held:
    state: str  # the real one
    data: dict[str, Any] = field(default_factory=dict)
    until: float = 0.0


class EventEmitter:
    def __init__(self, plant: Plant, memory: Iterable[StoredEvent]) -> None:
        self.memory = {key: event for event in memory if (key := state_key(event)) is not None}
        self._states = {key: state for key, event in self.memory.items() if (state := _state_of(event))}
        self._latest = {key: event.at for key, event in self.memory.items()}
        self._allowances: dict[Key, EventAllowance] = {}
        self._held: dict[Key, _Held] = {}
        self._chattering: dict[str, set[Key]] = {}
        self._events: list[StoredEvent] = []
        self._retired = {tag: e.retired for tag, e in plant.elements.items() if e.retired is not None}
        self._retired |= {name: f.retired for name, f in plant.functions.items() if f.retired is not None}
        self._retirements = sorted(set(self._retired.values()), reverse=True)

    def start(self, watched: set[Key], seen: Observation) -> None:
        """Turns off the remembered flags that nothing watches any more."""
        for key, state in list(self._states.items()):
            if key[1] == "chatter" and state == "on":
                self._held[key] = _Held("off", until=seen.monotonic + QUIET_SECONDS)
                self._chattering[key[0]] = {key}
            elif key[1] in _FLAGS and key not in watched:
                self._write(key, "off", seen, {"detail": "it is no longer watched"})
            elif key[1] == "valve" and key not in watched:
                self._write(key, "unknown", seen, {})

    def drain(self) -> list[StoredEvent]:
        events, self._events = self._events, []
        return events

    def is_retired(self, subject: str | None, at: float) -> bool:
        return subject in self._retired and at >= self._retired[subject]

    def state(self, key: Key) -> str | None:
        """The latest state that was set, though it may be held back."""
        return self._held[key].state if key in self._held else self._told(key)

    def add(self, kind: str, subject: str, at: float, data: Mapping[str, Any]) -> None:
        """An event that is no state."""
        if not self.is_retired(subject, at):
            self._events.append(StoredEvent(at, kind, subject, data))

    def flag(self, key: Key, on: bool | None, seen: Observation, detail: str = "") -> None:
        state = "unknown" if on is None else "on" if on else "off"
        self.set(key, state, seen, {"detail": detail} if detail else {})

    def set(
        self, key: Key, state: str, seen: Observation, data: dict[str, Any], *, expected: bool = False
    ) -> None:
        """Changes that are `expected` are held back like any others, but are no chatter."""
        if state == self.state(key) or self.is_retired(key[0], seen.at) or self.is_retired(key[2], seen.at):
            return
        if key not in self._states and key[1] == "valve":
            self._write(key, state, seen, data)  # first sight is no change, and takes no allowance
            return
        allowance = self._allowances.setdefault(key, EventAllowance())
        if key not in self._held and allowance.at(seen.monotonic) >= 1:
            allowance.spend(1, seen.monotonic)
            self._write(key, state, seen, data)
            return
        if key not in self._held:
            allowance.spend(2, seen.monotonic)
        if not expected:
            self.chatter(key, True, seen)
        self._held[key] = _Held(state, data, max(seen.monotonic + QUIET_SECONDS, allowance.refilled(0)))
        order = _WORST_FIRST[key[1]]
        worst = next((each for each in order if each in (state, self._told(key))), order[0])
        self._write(key, worst, seen, data if worst == state else {})

    def is_chattering(self, key: Key) -> bool:
        return key in self._chattering.get(key[0], ())

    def reword(self, key: Key, seen: Observation, detail: str) -> None:
        """Gives a flag that is on, and stays on, a new detail."""
        if key not in self._held:
            del self._states[key]
            self._write(key, "on", seen, {"detail": detail})

    def chatter(self, key: Key, on: bool, seen: Observation) -> None:
        """Says whether one of a subject's states is chattering. Its flag is on while any is."""
        keys = self._chattering.setdefault(key[0], set())
        (keys.add if on else keys.discard)(key)
        data = {"detail": f"its {key[1]} state changes too often"} if on else {}
        self._write((key[0], "chatter", None), "on" if keys else "off", seen, data)
        if not keys:
            del self._chattering[key[0]]

    def tick(self, seen: Observation) -> None:
        for key in [key for key, held in self._held.items() if held.until <= seen.monotonic]:
            held = self._held.pop(key)
            if key[1] != "chatter":
                self._write(key, held.state, seen, held.data)
            self.chatter(key, False, seen)
        while self._retirements and self._retirements[-1] <= seen.at:
            self._retirements.pop()
            if not self._retirements or self._retirements[-1] > seen.at:
                self._retire(seen)

    @property
    def next_due(self) -> float:
        return min((held.until for held in self._held.values()), default=math.inf)

    def _retire(self, seen: Observation) -> None:
        for key in list(self._states):
            if key[1] in _FLAGS and (self.is_retired(key[0], seen.at) or self.is_retired(key[2], seen.at)):
                self._held.pop(key, None)
                self._write(key, "off", seen, {"detail": "retired"})

    def _told(self, key: Key) -> str | None:
        return self._states.get(key, "off" if key[1] in _FLAGS else None)

    def _write(self, key: Key, state: str, seen: Observation, data: dict[str, Any]) -> None:
        if state == self._told(key):
            return
        subject, topic, function = key
        self._states[key] = state
        self._latest[key] = at = max(seen.at, self._latest.get(key, -math.inf))
        if topic == "valve":
            self._events.append(StoredEvent(at, "valve", subject, {"position": state}))
        else:
            data = data if function is None else {"function": function, **data}
            self._events.append(StoredEvent(at, f"{topic}-{state}", subject, data))


def _state_of(event: StoredEvent) -> str | None:
    if event.kind in FLAG_KINDS:
        return FLAG_KINDS[event.kind][1]
    if event.kind == "valve":
        return str(event.data["position"])
    return event.kind.removeprefix("source-") if event.kind.startswith("source-") else None
