"""States that lasted a while: bypasses, faults and other impairments, and outages."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from siswatch.assessment.audit.period import AuditPeriod, ServiceStretch, clipped, hours_in
from siswatch.assessment.figures.impairments import impaired_spans
from siswatch.history import spans
from siswatch.history.bypasses import function_limit_hours, limit_hours_of, timer_pause_seconds
from siswatch.history.designs import Design
from siswatch.history.facts import Permit
from siswatch.history.permits import occurrences_of, permit_in_force, permits_of, put_back_times
from siswatch.history.spans import Span, Spans
from siswatch.history.track import Entry, Track
from siswatch.history.view import View, outage_subjects
from siswatch.model.scenarios import Scenario
from siswatch.reliability.structure import tags_without_hazard

Kind = Literal[
    "bypass",
    "override",
    "fault",
    "channel-unarmed",  # while its function is armed
    "not-in-safe-state",  # a final element that is commanded
    "failed-demand",  # one that no element explains, so the function's PFD is 1
    "layer-out-of-service",
    "outage",
    "unarmed",  # the whole function, so there is no hazard
    "source-unread",
    "signal-unknown",
]


@dataclass(slots=True)
class Episode:
    kind: Kind
    subject: str
    since: float  # it may be before the period
    ended: float | None  # None: it stood at the period's end
    lasted: Spans  # inside the period
    with_hazard: Spans  # of that, outside outages
    events: list[int]
    functions: list[str] = field(default_factory=list)
    permit: Permit | None = None
    limit_hours: float | None = None
    over_limit: bool = False
    past_permit: bool = False  # at some time in the period
    timer_since: float | None = None  # of a bypass: before `since` if it was put back soon after another


def merged(episodes: Iterable[Episode]) -> list[Episode]:
    """One for each real episode, however many functions and plant files saw it. Oldest first."""
    groups: list[list[Episode]] = []
    reach = -math.inf
    for each in sorted(episodes, key=lambda each: (each.subject, each.kind, each.since)):
        # A bypass may begin or end at different times in two functions, and is then two that overlap.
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
    # A permit for one function explains nothing in another.
    explained = all(each.permit for each in alike if each.with_hazard)
    return Episode(
        last.kind,
        last.subject,
        alike[0].since,
        last.ended,
        spans.union(*(each.lasted for each in alike)),
        spans.union(*(each.with_hazard for each in alike)),
        sorted({event for each in alike for event in each.events}),
        list(dict.fromkeys(name for each in alike for name in each.functions)),
        next((each.permit for each in (last, *alike) if each.permit and explained), None),
        min((each.limit_hours for each in alike if each.limit_hours is not None), default=None),
        any(each.over_limit for each in alike),
        any(each.past_permit for each in alike),
        min((each.timer_since for each in alike if each.timer_since is not None), default=None),
    )


def _between(tracks: Iterable[Track[Any]], start: float, end: float) -> list[Entry[Any]]:
    found = [
        track[index]
        for track in tracks
        for index in range(bisect_left(track.ats, start), bisect_right(track.ats, end))
    ]
    return sorted(found, key=lambda entry: entry[:2])


@dataclass(frozen=True, slots=True)
class EpisodeReader:
    """Cuts a state's spans into the episodes that touch the stretch from `start` to `end`."""

    period: AuditPeriod
    start: float
    end: float
    idle: Spans
    functions: tuple[str, ...]

    def episode(self, kind: Kind, subject: str, span: Span, tracks: Sequence[Track[Any]]) -> Episode | None:
        since, end = span
        if not (lasted := spans.within([span], self.start, self.end)):
            return None
        entries = _between(tracks, since, min(end, self.period.end))
        return Episode(
            kind,
            subject,
            since,
            end if end <= self.period.end else None,
            lasted,
            spans.without(lasted, clipped(self.idle, *lasted[0])),
            sorted({entry.id for entry in entries}),
            list(self.functions),
        )

    def episodes(
        self, kind: Kind, subject: str, when: Spans, tracks: Sequence[Track[Any]]
    ) -> Iterator[Episode]:
        return filter(None, (self.episode(kind, subject, span, tracks) for span in when))

    def recorded(self, kind: Kind, subject: str, when: Spans, track: Track[Any]) -> Iterator[Episode]:
        """Of a state that only records open and close. An end time replaces the one given before."""
        when = spans.cut(when, put_back_times(zip(track.ats, track.ids, track.values, strict=True)))
        for episode in self.episodes(kind, subject, when, [track]):
            start, end = episode.lasted[0]
            records = [e for e in _between([track], episode.since, end) if e.value and e.at < end]
            dated = [record for record in records if record.value.until is not None]
            replaced = [*(record.at for record in dated[1:]), end]
            episode.permit = records[-1].value if records else None
            episode.past_permit = any(
                max(record.value.until, start) < until for record, until in zip(dated, replaced, strict=False)
            )
            yield episode


def episodes_of(view: View, share: ServiceStretch, period: AuditPeriod) -> Iterator[Episode]:
    """Those of one function, under one plant file."""
    design, track = share.design, view.history.track
    function, name = design.function, design.function.name
    idle = view.idle_spans(function)
    reader = EpisodeReader(period, share.start, share.end, idle, (name,))
    for subject in (name, *design.tags):
        if subject in view.history.subjects:
            yield from _bypasses(view, reader, design, subject, "bypass")
            yield from _bypasses(view, reader, design, subject, "override")
    yield from _impairments(view, reader, design)
    recorded = {subject: view.recorded_spans(subject, "outage") for subject in outage_subjects(function)}
    for subject, when in recorded.items():
        yield from reader.recorded("outage", subject, when, track(subject, "outage"))
    unarmed = spans.without(idle, spans.union(*recorded.values()))
    for episode in reader.episodes("unarmed", name, unarmed, [track(name, "unarmed")]):
        # One that resumes after a gap or a recorded outage began with an earlier event.
        began = track(name, "unarmed")
        episode.events = sorted({began.ids[began.in_force_at(episode.since)], *episode.events})
        yield episode


def _tracks(view: View, subject: str, function: str, *topics: str) -> list[Track[Any]]:
    return [view.history.track(subject, topic, scope) for topic in topics for scope in ("", function)]


def _bypasses(
    view: View, reader: EpisodeReader, design: Design, subject: str, kind: Kind
) -> Iterator[Episode]:
    """One for each occurrence, with its own permit. One that is put back soon shares only the timer."""
    name = design.function.name
    if element := design.plant.elements.get(subject):
        limit_hours = limit_hours_of(element, design.function, kind == "override")
    else:
        limit_hours = function_limit_hours(design, kind == "override")
    tracks = _tracks(view, subject, name, kind, f"recorded-{kind}")
    timer_since, used_hours, earlier_end = -math.inf, 0.0, -math.inf
    for span in occurrences_of(view, subject, name, kind):
        if span[0] >= reader.end:
            return
        if span[0] - earlier_end >= timer_pause_seconds(limit_hours):
            timer_since, used_hours = span[0], 0.0
        so_far, earlier_end = (span[0], min(span[1], reader.end)), span[1]
        used_hours += hours_in(spans.without([so_far], clipped(reader.idle, *so_far)))
        if episode := reader.episode(kind, subject, span, tracks):
            episode.timer_since, episode.limit_hours = timer_since, limit_hours
            episode.over_limit = (
                limit_hours is not None and bool(episode.with_hazard) and used_hours > limit_hours
            )
            _add_permit(view, episode, name, span, reader.period)
            yield episode


def _add_permit(view: View, episode: Episode, function: str, span: Span, period: AuditPeriod) -> None:
    subject, kind, (start, end) = episode.subject, episode.kind, episode.lasted[0]
    entries = [each for each in permits_of(view, subject, function, kind, span) if period.reaches(each.at)]
    if not entries:
        return
    episode.permit = entries[-1].value
    episode.events = sorted({*episode.events, *(entry.id for entry in entries)})
    expiries = (max(entry.value.until, start) for entry in entries if entry.value.until is not None)
    for at in (at for at in expiries if at < end):
        permit = permit_in_force(View(view.history, at), subject, function, kind, span[0])
        episode.past_permit |= permit is not None and permit.until is not None and permit.until <= at


def _impairments(view: View, reader: EpisodeReader, design: Design) -> Iterator[Episode]:
    name, impaired = design.function.name, impaired_spans(view, design, -math.inf)
    harmless = tags_without_hazard(design.function)
    unarmed = {tag: when for tag, when in impaired.unarmed.items() if tag not in harmless}
    states: tuple[tuple[Kind, str, Mapping[str, Spans]], ...] = (
        ("fault", "fault", impaired.faults),
        ("channel-unarmed", "unarmed", unarmed),
        ("not-in-safe-state", "unsafe", impaired.not_safe),
    )
    for kind, topic, by_subject in states:
        for subject, when in by_subject.items():
            yield from reader.episodes(kind, subject, when, _tracks(view, subject, name, topic))
    for failed in impaired.failed_demands:
        if episode := reader.episode("failed-demand", name, (failed.start, failed.end), []):
            episode.events = [failed.trip_id]
            yield episode


def layer_episodes(
    view: View,
    period: AuditPeriod,
    scenarios: Callable[[], Sequence[Scenario]],
    functions: Container[str] | None,
) -> Iterator[Episode]:
    """Layers that are not instrumented. With `functions`, those of other functions' scenarios are left out."""
    for subject, topics in view.history.subjects.items():
        if ("out-of-service", "") not in topics:
            continue
        guards = [_functions_beside(subject, each) for each in scenarios()]
        beside = [names for names in guards if names is not None]
        every = list(dict.fromkeys(name for names in beside for name in names))
        # A layer that nothing places in another area concerns every area.
        if functions is None or not beside or not all(beside) or any(name in functions for name in every):
            reader = EpisodeReader(period, period.start, period.end, [], tuple(every))
            when = view.recorded_spans(subject, "out-of-service")
            yield from reader.recorded("layer-out-of-service", subject, when, topics["out-of-service", ""])


def _functions_beside(layer: str, scenario: Scenario) -> list[str] | None:
    """The functions that guard a scenario, if this layer guards it too."""
    layers = [each for cause in scenario.causes for each in cause.layers]
    if all(each.name != layer for each in layers):
        return None
    return [each.name for each in layers if each.pfd is None]
