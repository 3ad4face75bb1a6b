"""Which late strokes and verdicts are still excused by the bypass or outage that was on record when they came."""

import math
from collections.abc import Iterator

from siswatch.history.facts import VerdictFacts
from siswatch.history.fold import History
from siswatch.history.track import Entry, Now


def _covers(history: History, record: str, tag: str, function: str, at: float) -> bool:
    tag, function = (history.renamed.get(name, name) for name in (tag, function))
    return any(
        (entry := history.track(*key).latest(Now(at))) is not None and entry.value is not None
        for key in _record_tracks(history, record, tag, function)
    )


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
