"""The history at one instant: the queries, and what follows from them about observation, hazard and ageing."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Final

from siswatch.history import spans, topics
from siswatch.history.age_steps import ageing_steps, renewals_of
from siswatch.history.designs import Design
from siswatch.history.entries import Now
from siswatch.history.evidence import WorkEntry, works_of
from siswatch.history.fold import History
from siswatch.history.life import Failure, Life, Suspicion, life_of, suspicions_of
from siswatch.history.outages import no_hazard_spans
from siswatch.history.queries import HistoryQueries
from siswatch.history.spans import Spans
from siswatch.model.plant import Element, Function
from siswatch.model.signals import sources_of
from siswatch.reliability.ageing import Ageing
from siswatch.reliability.causes import BasicEvent

_LIVES_KEPT: Final = 256

# By tag: the element as it was described, how much of its past had happened, and the life made of those.
Lives = dict[str, list[tuple[Element, tuple[int, int, bool, float], Life]]]


class View(HistoryQueries):
    def __init__(self, history: History, at: float, lives: Lives | None = None) -> None:
        """Whoever keeps `lives` from one view to the next must drop those whose history changes."""
        super().__init__(history, at)
        self._lives: Lives = {} if lives is None else lives

    def afresh(self) -> Now:
        """Starts on a new question, with its own note of when the answer will change."""
        self.now = Now(self.now.at)
        return self.now

    def observed_spans(self, design: Design, since: float) -> Spans:
        """While all its sources were up and all its signals known. With no signals, never."""
        if not design.sources:
            return []
        name = design.function.name
        unseen = [spans.outside(self.link_spans(source, since)) for source in design.sources]
        unseen += [
            self.flag_state_spans(subject, flag, "unknown", scope, since)
            for subject, flag, scope, _ in design.flag_signals
        ]
        unseen += [self.flag_spans_in(subject, "unreadable", name, since) for subject in (name, *design.tags)]
        return spans.outside(spans.union(*unseen))

    def idle_spans(self, function: Function, since: float = -math.inf) -> Spans:
        """While there was no hazard: the function was in a recorded outage, or known to be unarmed."""
        return no_hazard_spans(self, function, since)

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
        tracks = self.history.tracks
        works, strokes = tracks.get(element.tag, topics.WORK), tracks.get(element.tag, topics.STROKE)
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
