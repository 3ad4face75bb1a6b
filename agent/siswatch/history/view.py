"""The history as it stood at one instant. What comes later is out of sight, and open states run on for ever."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any, Final

from siswatch.history import spans
from siswatch.history.age_steps import ageing_steps, renewals_of
from siswatch.history.designs import Design, FlagSignal
from siswatch.history.evidence import WorkEntry, works_of
from siswatch.history.fold import History
from siswatch.history.life import Failure, Life, Suspicion, life_of, suspicions_of
from siswatch.history.recorded_excuses import planned_outages
from siswatch.history.spans import Spans
from siswatch.history.track import Entry, Now
from siswatch.model.events import StoredEvent
from siswatch.model.plant import Element, Function
from siswatch.model.signals import sources_of
from siswatch.reliability.ageing import Ageing
from siswatch.reliability.causes import BasicEvent
from siswatch.tracking.memory import memory_key

_LIVES_KEPT: Final = 256
_OUTAGE_RENEWAL_SECONDS: Final = 24 * 3600.0

# By tag: the element as it was described, how much of its past had happened, and the life made of those.
Lives = dict[str, list[tuple[Element, tuple[int, int, bool, float], Life]]]


class View:
    def __init__(self, history: History, at: float, lives: Lives | None = None) -> None:
        """Whoever keeps `lives` from one view to the next must drop those whose history changes."""
        self.history = history
        self.now = Now(at)
        self._lives: Lives = {} if lives is None else lives

    def afresh(self) -> Now:
        """Starts on a new question, with its own note of when the answer will change."""
        self.now = Now(self.now.at)
        return self.now

    def latest(self, subject: str, topic: str, scope: str = "") -> Entry[Any] | None:
        return self.history.track(subject, topic, scope).latest(self.now)

    def entries(self, subject: str, topic: str, scope: str = "") -> Iterable[tuple[float, int, Any]]:
        return self.history.track(subject, topic, scope).until(self.now)

    # Flags

    def last_known(self, subject: str, flag: str, scope: str = "") -> Entry[str] | None:
        """The entry that turned a flag on, if that is how it was last seen."""
        track = self.history.track(subject, flag, scope)
        began = None
        for index in range(track.count(self.now) - 1, -1, -1):
            if track.values[index] == "off":
                break
            if track.values[index] == "on":
                began = track[index]
        return began

    def detail(self, subject: str, kind: str, scope: str = "") -> str:
        """The tracker's own words on a state, when its latest event is of this kind and has happened."""
        event = self.history.observations.get(
            memory_key(StoredEvent(0.0, kind, subject, {"function": scope or None}))
        )
        return (
            event.data.get("detail", "") if event and event.kind == kind and event.at <= self.now.at else ""
        )

    def unreadable_signals(self, source: str) -> list[str]:
        """Those that the tracker had named when a source last gave no good value."""
        named = self.latest(source, "unreadable-signals")
        return named.value.split(", ") if named and named.value else []

    def flag_spans(self, subject: str, flag: str, scope: str = "", since: float = -math.inf) -> Spans:
        """While it was last known to be on. Right from `since` onwards."""
        track = self.history.track(subject, flag, scope)
        if not track.values:
            return []
        first = track.in_force_at(since)
        while first and track.values[first] == "unknown":
            first -= 1
        states = track.until(self.now, first)
        return spans.from_switches((at, state == "on") for at, _, state in states if state != "unknown")

    def _spans_of(self, subject: str, topic: str, scope: str, since: float, *wanted: object) -> Spans:
        """While a track held one of `wanted`; with none given, while it held anything true."""
        track = self.history.track(subject, topic, scope)
        if not track.values:
            return []
        entries = track.until(self.now, track.in_force_at(since))
        return spans.from_switches(
            (at, value in wanted if wanted else bool(value)) for at, _, value in entries
        )

    def recorded_spans(self, subject: str, topic: str, scope: str = "", since: float = -math.inf) -> Spans:
        return self._spans_of(subject, topic, scope, since)

    def bypass_spans(
        self, subject: str, function: str, kind: str = "bypass", since: float = -math.inf
    ) -> Spans:
        """Seen or recorded, for this function. `kind` is bypass or override."""
        if subject not in self.history.subjects:
            return []
        scopes = {"", function}
        return spans.union(
            *(self.flag_spans(subject, kind, scope, since) for scope in scopes),
            *(self.recorded_spans(subject, f"recorded-{kind}", scope, since) for scope in scopes),
        )

    def fault_spans(self, tag: str, function: str, since: float) -> Spans:
        return spans.union(*(self.flag_spans(tag, "fault", scope, since) for scope in ("", function)))

    # What is known

    def link(self, source: str) -> bool | None:
        """Up, down, or None while nobody watches it."""
        entry = self.latest(source, "link")
        return None if entry is None else entry.value

    @property
    def watched(self) -> bool:
        entry = self.latest("", "watched")
        return entry is not None and entry.value

    def is_known(self, wire: FlagSignal) -> bool:
        # A flag that reads several sources has events of its own when one of them is lost.
        links = [self.link(source) for source in wire.sources]
        if None in links or links == [False]:
            return False
        entry = self.latest(wire.subject, wire.flag, wire.scope)
        return entry is None or entry.value != "unknown"

    def observed_spans(self, design: Design, since: float) -> Spans:
        """While all its sources were up and all its signals known. With no signals, never."""
        if not design.sources:
            return []
        blind = [spans.outside(self._spans_of(source, "link", "", since)) for source in design.sources]
        blind += [self._spans_of(*wire[:3], since, "unknown") for wire in design.flag_signals]
        name = design.function.name
        blind += [
            self.flag_spans(subject, "unreadable", scope, since)
            for subject in (name, *design.tags)
            for scope in ("", name)
        ]
        return spans.outside(spans.union(*blind))

    def outage_overrun_since(self, subject: str) -> float | None:
        """The end time of the subject's open outage, once it has passed. A renewal with none keeps the last."""
        track = self.history.track(subject, "outage")
        for index in reversed(range(track.count(self.now))):
            if not (permit := track.values[index]):
                break
            if (until := permit.until) is not None:
                return float(until) if self.now.reached(until) else None
        return None

    def planned_outage_spans(self, subject: str) -> Spans:
        """The time in an outage that was inside the end time then on record."""
        return planned_outages(self.entries(subject, "outage"))

    def outage_lapses(self, subject: str) -> Spans:
        """From an outage's end time to its next record, where that is dated over a day later.

        Such a record, or such an end, may be of another outage, so it is no evidence for the time between the two.
        """
        lapses, until = [], math.inf
        for at, _, permit in self.entries(subject, "outage"):
            if at > until + _OUTAGE_RENEWAL_SECONDS:
                lapses.append((until, at))
            if not permit:
                until = math.inf
            elif permit.until is not None:
                until = permit.until
        return spans.union(lapses)

    def _outage_spans(self, subject: str, since: float) -> Spans:
        """Time past the end time counts only once a person has ended or extended the outage."""
        recorded = self.recorded_spans(subject, "outage", "", since)
        if not recorded:
            return recorded
        if (overrun := self.outage_overrun_since(subject)) is not None:
            recorded = [*recorded[:-1], *spans.within(recorded[-1:], -math.inf, overrun)]
        return spans.without(recorded, self.outage_lapses(subject))

    def idle_spans(self, function: Function, since: float = -math.inf) -> Spans:
        """While there was no hazard: a recorded outage, or known to be unarmed. Unknown counts as armed."""
        recorded = [self._outage_spans(subject, since) for subject in outage_subjects(function)]
        unarmed = self._spans_of(function.name, "unarmed", "", since, "on")
        if not unarmed:
            return spans.union(*recorded)
        signal = function.signals.get("armed")
        sources = sources_of(signal) if signal else frozenset()
        seen = (True,) if len(sources) == 1 else (True, False)
        for source in sources:
            unarmed = spans.without(unarmed, spans.outside(self._spans_of(source, "link", "", since, *seen)))
        return spans.union(unarmed, *recorded)

    def is_idle(self, function: Function) -> bool:
        return spans.open_since(self.idle_spans(function, self.now.at)) is not None

    def holds_alarms(self, function: Function) -> bool:
        """While it is idle; and, if it was so when last seen, until a new agent has first tried to look.

        Else a restart in a turnaround would raise every held alarm for the length of one poll.
        """
        if self.is_idle(function):
            return True
        signal = function.signals.get("armed")
        untried = signal is not None and any(self.link(source) is None for source in sources_of(signal))
        return untried and self.watched and self.last_known(function.name, "unarmed") is not None

    # Ageing

    def works(self, tag: str) -> Iterable[WorkEntry]:
        """The work that counts: without credit whose evidence is gone, and with strokes that were too slow."""
        return works_of(self.history, tag, self.now)

    def dated(self, element: Element) -> Element:
        """With the `in_service` and `records_from` that count, which an earlier plant file may have given."""
        return self.history.designs.with_earliest_dates(element, self.history.began_at)

    def life(self, element: Element) -> Life:
        works, strokes = (self.history.track(element.tag, topic) for topic in ("work", "stroke"))
        assumed_until = min(self.now.at, element.records_from or 0.0)
        past = (
            works.count(self.now),
            strokes.count(self.now),
            self.now.reached(element.retired),
            assumed_until,
        )
        kept = self._lives.get(element.tag, [])
        for described, its_past, life in kept:
            if described is element and its_past == past:
                return life
        if len(self._lives) >= _LIVES_KEPT:
            self._lives.clear()
        versions = self.history.designs.element_periods(element.tag)
        life = life_of(self.dated(element), versions, self.works(element.tag), self.now.at)
        self._lives[element.tag] = [*(each for each in kept if each[0] is not element), (element, past, life)]
        return life

    def failures(self, element: Element, function: str) -> list[Failure]:
        """Each finding of a dangerous failure that counts in the named function, ended or not; oldest first."""
        return [failure for failure in self.life(element).failures if failure.counts_in(function)]

    def lives(self, design: Design, event: BasicEvent) -> dict[str, Life]:
        """Of the element, or of each member of the group, that a basic event belongs to."""
        tags = design.plant.common_causes[event.name].members if event.common else (event.name,)
        return {tag: self.life(design.plant.elements[tag]) for tag in tags}

    def ageing(
        self, design: Design, event: BasicEvent, start: float, extra: Iterable[tuple[float, float]] = ()
    ) -> list[tuple[float, Ageing]]:
        lives = list(self.lives(design, event).values())
        passes = sorted([*(each for life in lives for each in life.passes), *extra])
        return ageing_steps(passes, [] if event.common else lives[0].repairs, renewals_of(lives), start)

    def suspicions(self, design: Design, event: BasicEvent) -> list[Suspicion]:
        return self.suspicions_among(self.lives(design, event), design.function.name) if event.common else []

    def suspicions_among(self, members: Mapping[str, Life], function: str | None = None) -> list[Suspicion]:
        """A member that has left the group still counts, with the failures and proofs that it had in it."""
        designs, lives, left = self.history.designs, dict(members), dict[str, float]()
        for member in members:
            for tag, (start, end) in designs.earlier_peers.get(member, {}).items():
                if tag not in members and end > left.get(tag, -math.inf):
                    lives[tag], left[tag] = copy.copy(self.life(designs.element_at(tag, self.now))), end
                    lives[tag].proofs = [at for at in lives[tag].proofs if start <= at < end]

        def peers_at(tag: str, at: float) -> list[str]:
            """A member that joined later says nothing of these, while any of them is still there to test."""
            earlier = designs.earlier_peers.get(tag, {})
            peers = [peer for peer, (start, end) in earlier.items() if start <= at < end and peer in lives]
            return peers if any(p in members and members[p].retired == math.inf for p in peers) else []

        found = suspicions_of(lives, function, peers_at)
        return [each for each in found if each.start <= left.get(each.tag, math.inf)]

    def floor(self, design: Design, event: BasicEvent) -> tuple[float, Spans]:
        """The least probability that failures on record leave an event, and when."""
        if event.common:
            suspect = spans.union([each[:2] for each in self.suspicions(design, event)])
            return design.plant.common_causes[event.name].beta, suspect
        failures = self.failures(design.plant.elements[event.name], design.function.name)
        return 1.0, spans.union([(each.start, each.ended) for each in failures if each.ended > each.start])


def outage_subjects(function: Function) -> tuple[str, ...]:
    return (function.name, function.area) if function.area else (function.name,)
