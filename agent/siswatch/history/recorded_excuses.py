"""Which late strokes and verdicts are still excused by the bypass or outage that was on record when they came."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from siswatch.history import spans
from siswatch.history.facts import VerdictFacts
from siswatch.history.fold import History
from siswatch.history.track import Entry, Now


def planned_outages(records: Iterable[tuple[float, int, Any]]) -> spans.Spans:
    """From one subject's outage records: the time that was inside the end time then on record."""
    planned, until = [], math.inf
    entries = list(records)
    ends = [*(at for at, _, _ in entries[1:]), math.inf]
    for (at, _, permit), end in zip(entries, ends, strict=False):
        until = math.inf if not permit else until if permit.until is None else permit.until
        if permit and at < min(end, until):
            planned.append((at, min(end, until)))
    return spans.union(planned)


def _covers(history: History, record: str, tag: str, function: str, at: float) -> bool:
    """An outage excuses nothing past its end time, since the hazard may have been back."""
    tag, function = (history.renamed.get(name, name) for name in (tag, function))
    tracks = (history.track(*key) for key in _record_tracks(history, record, tag, function))
    if record == "outage":
        return any(spans.holds(planned_outages(track.until(Now(at))), at) for track in tracks)
    return any((entry := track.latest(Now(at))) is not None and entry.value is not None for track in tracks)


def _record_tracks(history: History, record: str, tag: str, function: str) -> Iterator[tuple[str, str, str]]:
    if record == "outage":
        yield function, "outage", ""
        if history.is_known_function(function):
            areas = {period.version.function.area for period in history.designs.function_periods(function)}
            yield from ((area, "outage", "") for area in areas if area)
        return
    for topic in ("recorded-bypass", "recorded-override"):
        yield from ((subject, topic, scope) for subject in (tag, function) for scope in ("", function))


def excused_events(history: History, tag: str) -> set[int]:
    """The ids of the element's strokes, failures and credits that do not count.

    In a trip, every function that commanded it needs a record. Outside a trip, one is enough.
    """
    return {
        event_id
        for at, event_id, excuse in history.track(tag, "under-record").until(Now(math.inf))
        if (all if excuse.in_trip else any)(
            _covers(history, excuse.record, tag, name, min(at, excuse.at)) for name in excuse.functions
        )
    }


def with_recorded_excuses(history: History, function: str, entry: Entry[VerdictFacts]) -> Entry[VerdictFacts]:
    """The verdict as the records make it. It stays as it was seen if any of those records has gone."""
    verdict = entry.value
    excuse = verdict.under_record
    if excuse is None or not all(
        _covers(history, each.record, each.tag, function, min(entry.at, each.at)) for each in excuse.elements
    ):
        return entry
    outcomes = dict(verdict.elements) | {each.tag: each.outcome for each in excuse.elements}
    excused = verdict._replace(
        outcome=excuse.outcome,
        elements=tuple(outcomes.items()),
        element_failed="failed" in outcomes.values(),
        element_slow=verdict.element_slow and excuse.outcome == "slow",
        suspects=tuple(tag for tag in verdict.suspects if outcomes.get(tag) == "failed"),
        is_excused=True,
    )
    return entry._replace(value=excused)
