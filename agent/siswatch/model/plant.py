"""A plant, as its file describes it. Everything here is validated already, and never changes.

An instant is seconds since 1970 UTC. A rate is per hour. Any other unit ends its name.
Types are merged into their elements, and plant-wide defaults into their functions.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Final, Literal
from zoneinfo import ZoneInfo

from siswatch.model.approvals import ApprovalRules
from siswatch.model.frozen import frozen
from siswatch.model.groups import Channel, Group, channels_of, votes_of
from siswatch.model.setpoints import Setpoint, setpoints_of
from siswatch.model.sheets import ProofTestSheet
from siswatch.model.signals import Point, Signal, Wired, sources_of, wires
from siswatch.model.sources import Source
from siswatch.model.spreads import Spread
from siswatch.model.units import YEAR_HOURS

Part = Literal["sensors", "logic", "final"]
Mode = Literal["low-demand", "high-demand", "continuous"]
Route = Literal["1h", "2h", "iec61511"]  # the table that gives the architectural limit
TestKind = Literal["proof", "partial", "overhaul"]

_NEGATIVE_POWERS_OF_TEN: Final = tuple(float(f"1e-{power}") for power in range(9))
_NO_RULES: Final = ApprovalRules()


@frozen
class Schedule:
    """A periodic test. The first is due `first_hours` after entering service, or else after one interval."""

    interval_hours: float
    coverage: float = 1.0
    grace_hours: float = 0.0
    first_hours: float | None = None
    notice_hours: float | None = None  # how long before its date it is "due soon"
    work_hours: float | None = None  # the working hours that one test takes
    needs_shutdown: bool = False
    reference: str = ""  # the source of its coverage


@frozen(kw_only=True)
class Element:
    tag: str
    type: str | None = None
    description: str = ""
    manufacturer: str = ""
    model: str = ""
    serial: str = ""  # of the first device; a replacement record has that of each later one
    reference: str = ""
    # It states its own failure data and takes `reference` from its type, so that is not their source.
    overrides_referenced_data: bool = field(default=False, compare=False)
    pfd: float | None = None  # fixed, in place of rates
    lambda_du: float = 0.0
    lambda_dd: float = 0.0
    lambda_s: float = 0.0
    mttr_hours: float = 0.0
    complexity: Literal["A", "B"] | None = None
    sc: int | None = None
    hft: int = 0  # its own internal hardware fault tolerance: 1 for a triplicated logic solver
    proof_test: Schedule | None = None
    partial_test: Schedule | None = None
    overhaul: Schedule | None = None
    test_sheet: ProofTestSheet | None = None
    trip_coverage: float = 0.0
    trip_coverage_reference: str = ""
    stroke_seconds: float | None = None  # the longest that a full stroke may take
    lag_seconds: float = 0.0  # its own response time, apart from any stroke
    proved_by: str | None = None  # the element whose movement shows that this one acted
    useful_life_hours: float | None = None
    frozen_after_seconds: float | None = None
    max_bypass_hours: float | None = None  # if None, the function's limit applies
    max_startup_override_hours: float | None = None
    also_operated: bool = False
    in_service: float | None = None
    records_from: float | None = None  # its own, else the plant's
    retired: float | None = None
    aliases: tuple[str, ...] = ()
    formerly: tuple[str, ...] = ()
    # `position` is percent open by default: 0 is the safe state and 100 the normal one.
    safe_position: float = 0.0
    signals: Mapping[str, Signal] = field(default_factory=dict)
    spreads: tuple[Spread, ...] = ()  # of its rates, its PFD and the coverage of its tests

    @property
    def schedules(self) -> dict[TestKind, Schedule]:
        found: dict[TestKind, Schedule] = {}
        if self.proof_test is not None:
            found["proof"] = self.proof_test
        if self.partial_test is not None:
            found["partial"] = self.partial_test
        if self.overhaul is not None:
            found["overhaul"] = self.overhaul
        return found

    @property
    def lacks_failure_data(self) -> bool:
        return self.pfd is None and not (self.lambda_du or self.lambda_dd)

    @property
    def lacks_mttr(self) -> bool:
        """Whether its detected failures add nothing to PFD because no repair time is stated."""
        return bool(self.lambda_dd) and not self.mttr_hours and self.pfd is None

    @property
    def shows_faults(self) -> bool:
        """Whether the agent can see its detected failures."""
        value = self.signals.get("value")
        ranged = isinstance(value, Wired) and (value.valid is not None or value.loop_limits is not None)
        return ranged or "fault" in self.signals


@frozen
class CommonCause:
    name: str
    members: tuple[str, ...]
    beta: float
    beta_d: float
    spreads: tuple[Spread, ...] = ()
    reference: str = ""  # the source of its beta


@frozen
class Target:
    """Exactly one is set. A target typed as `rrf` is held as its `pfd`."""

    sil: int | None = None
    pfd: float | None = None
    pfh: float | None = None


@frozen
class Effect:
    """An element or another function that must act when a function trips. It is no part of that function's PFD."""

    name: str
    delay_seconds: float = 0.0


@frozen(kw_only=True)
class Function:
    name: str
    mission_hours: float
    description: str = ""
    hazard: str = ""
    requirement: str = ""  # what it must do, from the safety requirements specification
    reference: str = ""  # the documents that state the hazard and the requirement
    area: str = ""
    target: Target | None = None
    mode: Mode = "low-demand"
    demand_rate: float | None = None
    max_spurious_rate: float | None = None  # per hour
    approved_pfd: float | None = None
    response_seconds: float | None = None
    process_safety_seconds: float | None = None
    routes: Mapping[Part, Route] = field(default_factory=dict)  # only the parts for which one is stated
    max_bypass_hours: float | None = None
    max_startup_override_hours: float | None = None
    max_concurrent_bypasses: int | None = None
    follows: tuple[str, ...] = ()
    trip_group: str | None = None
    effects: tuple[Effect, ...] = ()
    effect_of: tuple[str, ...] = ()  # the functions that list this one under `effects`; the loader sets it
    in_service: float | None = None
    retired: float | None = None
    formerly: tuple[str, ...] = ()
    sensors: Group | None = None
    logic: Group | None = None
    final: Group | None = None
    signals: Mapping[str, Signal] = field(default_factory=dict)
    # The value that the `first_out` number takes for each cause: a tag, a function, "manual" or "fault".
    first_out_codes: Mapping[int, str] = field(default_factory=dict)
    tags: tuple[str, ...] = field(init=False, compare=False, repr=False)  # its elements, each once

    def __post_init__(self) -> None:
        object.__setattr__(self, "tags", tuple({channel.tag: None for channel in self.channels}))

    @property
    def parts(self) -> dict[Part, Group]:
        found: dict[Part, Group] = {}
        if self.sensors is not None:
            found["sensors"] = self.sensors
        if self.logic is not None:
            found["logic"] = self.logic
        if self.final is not None:
            found["final"] = self.final
        return found

    @property
    def channels(self) -> list[Channel]:
        found: list[Channel] = []
        for group in (self.sensors, self.logic, self.final):
            if group is not None:
                found += channels_of(group)
        return found

    @property
    def leaders(self) -> tuple[str, ...]:
        """The functions whose trip causes this one's. They may form a circle."""
        return tuple(dict.fromkeys(self.follows + self.effect_of)) if self.effect_of else self.follows

    @property
    def has_pfd(self) -> bool:
        """False for a function that has only effects, such as a shutdown level. It makes no SIL claim."""
        return bool(self.tags)

    @property
    def is_unwatched_level(self) -> bool:
        """Whether it has only effects, and neither a signal nor another function that could show its state."""
        return not (self.has_pfd or self.signals or self.leaders)

    @property
    def lacks_leaders_sensors(self) -> bool:
        """Whether it has no sensors and trips only after other functions, whose sensors its figures leave out."""
        return bool(self.leaders) and self.sensors is None and (self.has_pfd or "manual" not in self.signals)

    @property
    def exceeds_low_demand(self) -> bool:
        """Whether it is declared low demand and has more than one demand a year."""
        return self.mode == "low-demand" and (self.demand_rate or 0) * YEAR_HOURS > 1 + 1e-9

    @property
    def pfd_limit(self) -> float | None:
        """The limit for its PFDavg. None if it has no target, or is judged by PFH."""
        if self.target is None or self.mode != "low-demand":
            return None
        return self.target.pfd if self.target.sil is None else _NEGATIVE_POWERS_OF_TEN[self.target.sil]

    @property
    def pfh_limit(self) -> float | None:
        """The limit for its PFH. None if it has no target, or is judged by PFDavg."""
        if self.target is None or self.mode == "low-demand":
            return None
        return self.target.pfh if self.target.sil is None else _NEGATIVE_POWERS_OF_TEN[self.target.sil + 4]


def no_pfd(function: str) -> str:
    """Why a question about this function's PFD has no answer."""
    return f"{function} has only effects, so it has no PFD"


@frozen
class Revision:
    id: str = ""
    effective: float | None = None
    approved_by: str = ""
    author: str = ""


@frozen
class SignalUse:
    """A signal and who uses it, as `check --connect` lists it."""

    subject: str  # an element, a function or a source
    name: str  # its key under `signals`; or "trip.above", "trip.below", or one of a source's signals
    signal: Signal
    function: str | None = None  # set where an element has this signal in one function alone


@dataclass(frozen=True, kw_only=True, eq=False)
class Plant:
    name: str
    timezone: str = "UTC"
    revision: Revision | None = None
    sources: Mapping[str, Source] = field(default_factory=dict)
    elements: Mapping[str, Element] = field(default_factory=dict)
    common_causes: Mapping[str, CommonCause] = field(default_factory=dict)
    functions: Mapping[str, Function] = field(default_factory=dict)
    studies: tuple[str, ...] = ()  # absolute paths of the study files whose scenarios are followed live
    max_concurrent_bypasses: int | None = None  # in the whole plant
    approvals: ApprovalRules = _NO_RULES

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def has_spreads(self) -> bool:
        """Whether any input states its uncertainty."""
        return any(each.spreads for each in self.elements.values()) or any(
            each.spreads for each in self.common_causes.values()
        )

    @cached_property
    def functions_using(self) -> Mapping[str, tuple[str, ...]]:
        """For every element, the functions that need it."""
        found: dict[str, list[str]] = {tag: [] for tag in self.elements}
        for function in self.functions.values():
            for tag in function.tags:
                found[tag].append(function.name)
        return {tag: tuple(names) for tag, names in found.items()}

    def functions_watching(self, tag: str) -> list[str]:
        """The functions that have this effect, and whose condition depends on it.

        Those are the levels, and the functions that limit their number of bypasses.
        """
        leaders = (self.functions[name] for name in self.effect_of.get(tag, ()))
        return [each.name for each in leaders if not each.has_pfd or each.max_concurrent_bypasses is not None]

    def acting_effects(self, name: str) -> tuple[str, ...]:
        """The effects and followers through which a function with no final element acts. Its PFD leaves them out."""
        if (function := self.functions[name]).final is not None:
            return ()
        followers = (
            each.name for each in self.functions.values() if name in each.follows and each.retired is None
        )
        return tuple(dict.fromkeys((*(each.name for each in function.effects), *followers)))

    @cached_property
    def effect_of(self) -> Mapping[str, Mapping[str, float]]:
        """For each element or function that is an effect, the functions that list it, with their delays in seconds."""
        found: dict[str, dict[str, float]] = {}
        for function in self.functions.values():
            for effect in function.effects:
                found.setdefault(effect.name, {})[function.name] = effect.delay_seconds
        return found

    @cached_property
    def sets_off(self) -> Mapping[str, Mapping[str, float]]:
        """For each function, the functions that must trip when it does, with their delays in seconds.

        They are its effects, the functions that follow it, and the other members of its trip group.
        """
        found: dict[str, dict[str, float]] = {}
        groups: dict[str, list[str]] = {}
        for function in self.functions.values():
            for leader in function.follows:
                found.setdefault(leader, {})[function.name] = 0.0
            for leader, delay in self.effect_of.get(function.name, {}).items():
                found.setdefault(leader, {})[function.name] = delay
            if function.trip_group is not None:
                groups.setdefault(function.trip_group, []).append(function.name)
        for members in groups.values():
            for member in members if len(members) > 1 else ():
                found.setdefault(member, {}).update((other, 0.0) for other in members if other != member)
        return found

    @property
    def has_shutdown_logic(self) -> bool:
        """Whether any function has effects, or sets off another."""
        return bool(self.effect_of or self.sets_off)

    @cached_property
    def has_related_functions(self) -> bool:
        """Whether one cause can trip two functions: through shutdown logic, or through a sensor that they share."""
        groups = (each.sensors for each in self.functions.values() if each.sensors is not None)
        tags = [tag for group in groups for tag in {channel.tag for channel in channels_of(group)}]
        return self.has_shutdown_logic or len(set(tags)) < len(tags)

    @cached_property
    def watched_plcs(self) -> Mapping[str, Source]:
        """The sources that show their checksum, forces or keyswitch."""
        return {name: source for name, source in self.sources.items() if source.plc_signals}

    @cached_property
    def setpoints(self) -> Mapping[str, tuple[Setpoint, ...]]:
        """By function: the limits in the PLC that have an approved value."""
        return {name: found for name, each in self.functions.items() if (found := setpoints_of(each.sensors))}

    def sources_read_by(self, function: Function) -> frozenset[str]:
        """The sources of its own signals, and of the signals of its elements."""
        signals = [use.signal for use in _function_signals(function)]
        signals += [signal for tag in function.tags for signal in self.elements[tag].signals.values()]
        return frozenset().union(*map(sources_of, signals))

    @cached_property
    def common_cause_of(self) -> Mapping[str, CommonCause]:
        """An element is in one group at most."""
        return {tag: group for group in self.common_causes.values() for tag in group.members}

    @cached_property
    def points(self) -> Mapping[str, tuple[Point, ...]]:
        """Each source's distinct points. A batch of readings is in this order."""
        found: dict[str, dict[Point, None]] = {name: {} for name in self.sources}
        for use in self.signal_uses():
            for wire in wires(use.signal):
                found[wire.point.source][wire.point] = None
        return {name: tuple(points) for name, points in found.items()}

    def signal_uses(self) -> Iterator[SignalUse]:
        for source in self.sources.values():
            if source.heartbeat is not None:
                yield SignalUse(source.name, "heartbeat", source.heartbeat)
            for name, signal in source.plc_signals.items():
                yield SignalUse(source.name, name, signal)
        for element in self.elements.values():
            for name, signal in element.signals.items():
                yield SignalUse(element.tag, name, signal)
        for function in self.functions.values():
            yield from _function_signals(function)


def _function_signals(function: Function) -> Iterator[SignalUse]:
    for name, signal in function.signals.items():
        yield SignalUse(function.name, name, signal)
    for channel in function.channels:
        for name, signal in channel.signals.items():
            yield SignalUse(channel.tag, name, signal, function.name)
    for group in function.parts.values():
        for trip in (vote.trip for vote in votes_of(group) if vote.trip is not None):
            for name, limit in (("trip.above", trip.above), ("trip.below", trip.below)):
                if limit is not None and not isinstance(limit, float | int):
                    yield SignalUse(function.name, name, limit)
