"""Episodes are states that lasted for some time: bypasses, faults and other impairments, and outages."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal, TypeVar

from siswatch.assessment.audit.period import AuditPeriod, ServiceStretch, clipped
from siswatch.assessment.figures.impairments import impaired_spans
from siswatch.history import spans
from siswatch.history.bypasses import BypassOccurrence, bypass_occurrences
from siswatch.history.designs import Design
from siswatch.history.entries import Entry
from siswatch.history.facts import BypassKind, Permit
from siswatch.history.outages import outage_subjects
from siswatch.history.permits import permit_in_force, permits_of, put_back_times
from siswatch.history.queries import all_time
from siswatch.history.spans import Span, Spans
from siswatch.history.view import View
from siswatch.model.events import Flag
from siswatch.model.frozen import frozen
from siswatch.model.scenarios import Scenario
from siswatch.reliability.structure import tags_without_hazard

T = TypeVar("T")
Entries = Sequence[Entry[object]]  # of one state, oldest first
EpisodeKind = Literal[
    "bypass",
    "override",
    "fault",
    "channel-unarmed",  # while its function is armed
    "not-in-safe-state",  # a final element that is commanded to its safe state
    "failed-demand",  # one that no element explains, so the function's PFD is 1
    "layer-out-of-service",
    "outage",
    "unarmed",  # the whole function, so there is no hazard
    "source-unread",
    "signal-unknown",
]


@dataclass(slots=True)
class Episode:
    kind: EpisodeKind
    subject: str
    since: float  # it may be before the period
    ended: float | None  # None if it had not ended by the end of the period
    lasted: Spans  # inside the period
    with_hazard: Spans  # the part of `lasted` that was outside outages
    events: tuple[int, ...]  # tuples, so that a report's row can share them
    functions: tuple[str, ...] = ()
    permit: Permit | None = None
    limit_hours: float | None = None
    over_limit: bool = False
    past_permit: bool = False  # at some time in the period
    timer_since: float | None = None  # of a bypass: before `since` if it shares an earlier bypass's timer
    not_approved: bool = False  # at some time in the period, it lacked a second person's approval

    @property
    def lacks_permit(self) -> bool:
        """Whether it is a bypass outside an outage that has no record or permit."""
        return self.kind == "bypass" and self.permit is None and bool(self.with_hazard)


def merged(episodes: Iterable[Episode]) -> list[Episode]:
    """Joins the copies of an episode that several functions or plant files give. Oldest first."""
    groups: list[list[Episode]] = []
    reach = -math.inf
    for each in sorted(episodes, key=lambda each: (each.subject, each.kind, each.since)):
        # One bypass may begin or end at different times in two functions, so copies that overlap are joined.
        if (
            groups
            and (groups[-1][0].subject, groups[-1][0].kind) == (each.subject, each.kind)
            and each.since < reach
        ):
            groups[-1].append(each)
            reach = max(reach, each.lasted[-1][1])
        else:
            groups.append([each])
            reach = each.lasted[-1][1]
    return sorted(map(_one_of, groups), key=lambda each: each.since)


def _one_of(alike: Sequence[Episode]) -> Episode:
    last = max(alike, key=lambda each: each.lasted[-1][1])
    if len(alike) == 1:
        return last
    # A permit for one function does not cover the same bypass in another.
    explained = all(each.permit for each in alike if each.with_hazard)
    return Episode(
        last.kind,
        last.subject,
        alike[0].since,
        last.ended,
        spans.union(*(each.lasted for each in alike)),
        spans.union(*(each.with_hazard for each in alike)),
        tuple(sorted({event for each in alike for event in each.events})),
        tuple(dict.fromkeys(name for each in alike for name in each.functions)),
        next((each.permit for each in (last, *alike) if each.permit and explained), None),
        min((each.limit_hours for each in alike if each.limit_hours is not None), default=None),
        any(each.over_limit for each in alike),
        any(each.past_permit for each in alike),
        min((each.timer_since for each in alike if each.timer_since is not None), default=None),
        any(each.not_approved for each in alike),
    )


def _lacked_approval(episode: Episode, records: Sequence[tuple[float, Permit]]) -> bool:
    """`records` are its permits and records, oldest first. A later approval does not cover the time before it."""
    start, end = episode.lasted[0]
    gaps = [
        (at, next((later for later, each in records[index:] if not each.not_approved), math.inf))
        for index, (at, permit) in enumerate(records)
        if permit.not_approved
    ]
    if records and records[0][1].requested and episode.kind != "override":
        gaps.append((episode.since, records[0][0]))  # the PLC showed it before the request was approved
    return any(max(since, start) < min(until, end) for since, until in gaps)


def _between(entries: Sequence[Entry[T]], start: float, end: float) -> Sequence[Entry[T]]:
    time_of = attrgetter("at")
    return entries[bisect_left(entries, start, key=time_of) : bisect_right(entries, end, key=time_of)]


@frozen
class EpisodeReader:
    """Turns the spans of a state into episodes. It keeps those that overlap `start` to `end`."""

    period: AuditPeriod
    start: float
    end: float
    idle: Spans
    functions: tuple[str, ...]

    def episode(
        self, kind: EpisodeKind, subject: str, span: Span, states: Sequence[Entries]
    ) -> Episode | None:
        since, end = span
        if not (lasted := spans.within([span], self.start, self.end)):
            return None
        entries = (entry for each in states for entry in _between(each, since, min(end, self.period.end)))
        return Episode(
            kind,
            subject,
            since,
            end if end <= self.period.end else None,
            lasted,
            spans.without(lasted, clipped(self.idle, *lasted[0])),
            tuple(sorted({entry.id for entry in entries})),
            self.functions,
        )

    def episodes(
        self, kind: EpisodeKind, subject: str, when: Spans, states: Sequence[Entries]
    ) -> Iterator[Episode]:
        return filter(None, (self.episode(kind, subject, span, states) for span in when))

    def recorded(
        self, kind: EpisodeKind, subject: str, when: Spans, entries: Sequence[Entry[Permit | None]]
    ) -> Iterator[Episode]:
        """For a state that only records begin and end. A new end time replaces the earlier one."""
        when = spans.cut(when, put_back_times(entries))
        for episode in self.episodes(kind, subject, when, [entries]):
            start, end = episode.lasted[0]
            records = [
                (at, permit) for at, _, permit in _between(entries, episode.since, end) if permit and at < end
            ]
            dated = [(at, permit.until) for at, permit in records if permit.until is not None]
            replaced = [*(at for at, _ in dated[1:]), end]
            episode.permit = records[-1][1] if records else None
            episode.not_approved = _lacked_approval(episode, records)
            episode.past_permit = any(
                max(until, start) < replaced_at
                for (_, until), replaced_at in zip(dated, replaced, strict=False)
            )
            yield episode


def episodes_of(view: View, stretch: ServiceStretch, period: AuditPeriod) -> Iterator[Episode]:
    """The episodes of one function, under one plant file."""
    design, ever = stretch.design, all_time(view.history)
    function, name = design.function, design.function.name
    idle = view.idle_spans(function)
    reader = EpisodeReader(period, stretch.start, stretch.end, idle, (name,))
    for subject in (name, *design.tags):
        if subject in view.history.subject_names():
            yield from _bypasses(view, reader, design, subject, "bypass")
            yield from _bypasses(view, reader, design, subject, "override")
    yield from _impairments(view, reader, design)
    recorded = {subject: view.recorded_spans(subject, "outage") for subject in outage_subjects(function)}
    for subject, when in recorded.items():
        yield from reader.recorded("outage", subject, when, ever.record_entries(subject, "outage"))
    unarmed = spans.without(idle, spans.union(*recorded.values()))
    flags = ever.flag_entries(name, "unarmed")
    for episode in reader.episodes("unarmed", name, unarmed, [flags]):
        # An episode that resumes after a gap or a recorded outage began with an earlier event.
        began = (_between(flags, -math.inf, episode.since) or flags[:1])[-1]
        episode.events = tuple(sorted({began.id, *episode.events}))
        yield episode


def _flag_entries(view: View, subject: str, function: str, flag: Flag) -> list[Entries]:
    return [all_time(view.history).flag_entries(subject, flag, scope) for scope in ("", function)]


def _bypasses(
    view: View, reader: EpisodeReader, design: Design, subject: str, kind: BypassKind
) -> Iterator[Episode]:
    """Each bypass is an episode with its own permit. A bypass that is reapplied soon shares only the timer."""
    name, ever = design.function.name, all_time(view.history)
    states = _flag_entries(view, subject, name, kind)
    states += [ever.record_entries(subject, kind, scope) for scope in ("", name)]
    for bypass in bypass_occurrences(view, design, subject, kind, reader.end):
        if episode := reader.episode(kind, subject, (bypass.since, bypass.ended), states):
            timer = bypass.timer
            episode.timer_since, episode.limit_hours = timer.since, timer.limit_hours
            episode.over_limit = (
                timer.limit_hours is not None
                and bool(episode.with_hazard)
                and timer.used_hours(reader.end) > timer.limit_hours
            )
            _add_permit(view, episode, name, bypass, reader.period)
            yield episode


def _add_permit(
    view: View, episode: Episode, function: str, bypass: BypassOccurrence, period: AuditPeriod
) -> None:
    subject, kind, span = bypass.subject, bypass.kind, (bypass.since, bypass.ended)
    start, end = episode.lasted[0]
    entries = [each for each in permits_of(view, subject, function, kind, span) if period.reaches(each.at)]
    if not entries:
        return
    episode.permit = entries[-1].value
    episode.not_approved = _lacked_approval(episode, [(entry.at, entry.value) for entry in entries])
    episode.events = tuple(sorted({*episode.events, *(entry.id for entry in entries)}))
    expiries = (max(entry.value.until, start) for entry in entries if entry.value.until is not None)
    for at in (at for at in expiries if at < end):
        permit = permit_in_force(View(view.history, at), subject, function, kind, span[0])
        episode.past_permit |= permit is not None and permit.until is not None and permit.until <= at


def _impairments(view: View, reader: EpisodeReader, design: Design) -> Iterator[Episode]:
    name, impaired = design.function.name, impaired_spans(view, design, -math.inf)
    harmless = tags_without_hazard(design.function)
    unarmed = {tag: when for tag, when in impaired.unarmed.items() if tag not in harmless}
    states: tuple[tuple[EpisodeKind, Flag, Mapping[str, Spans]], ...] = (
        ("fault", "fault", impaired.faults),
        ("channel-unarmed", "unarmed", unarmed),
        ("not-in-safe-state", "unsafe", impaired.not_safe),
    )
    for kind, flag, by_subject in states:
        for subject, when in by_subject.items():
            yield from reader.episodes(kind, subject, when, _flag_entries(view, subject, name, flag))
    for failed in impaired.failed_demands:
        if episode := reader.episode("failed-demand", name, (failed.start, failed.end), []):
            episode.events = (failed.trip_id,)
            yield episode


def layer_episodes(
    view: View,
    period: AuditPeriod,
    scenarios: Callable[[], Sequence[Scenario]],
    functions: Container[str] | None,
) -> Iterator[Episode]:
    """Layers that are not instrumented. `functions` limits this to the scenarios that those functions protect."""
    ever = all_time(view.history)
    for subject in view.subjects_with_records("out-of-service"):
        guards = [_functions_beside(subject, each) for each in scenarios()]
        beside = [names for names in guards if names is not None]
        every = list(dict.fromkeys(name for names in beside for name in names))
        # A layer that cannot be placed in an area is listed for every area.
        if functions is None or not beside or not all(beside) or any(name in functions for name in every):
            reader = EpisodeReader(period, period.start, period.end, [], tuple(every))
            when = view.recorded_spans(subject, "out-of-service")
            yield from reader.recorded(
                "layer-out-of-service", subject, when, ever.record_entries(subject, "out-of-service")
            )


def _functions_beside(layer: str, scenario: Scenario) -> list[str] | None:
    """The functions that protect against a scenario. None unless this layer does so too."""
    layers = [each for cause in scenario.causes for each in cause.layers]
    if all(each.name != layer for each in layers):
        return None
    return [each.name for each in layers if each.pfd is None]
