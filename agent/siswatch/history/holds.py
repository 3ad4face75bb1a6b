"""Whether an element stayed in its safe state while a trip called for it.

An element that left it has a `slow` stroke in that trip, from the agent or from a merged log. Such an element is no
success, loses the trip's credit, and does not count towards the trip's final vote.
"""

import math
from collections.abc import Iterable, Mapping

from siswatch.history.designs import Design
from siswatch.history.entries import Entry
from siswatch.history.facts import LoggedProblems, Stroke, TripStart, VerdictFacts
from siswatch.history.recorded_excuses import excused_events
from siswatch.history.view import View


def lapse_in(
    view: View, tag: str, trip_at: float, dated: float, reset_at: float | None
) -> Entry[Stroke] | None:
    """The longest slow stroke that shows it. After a restart a stroke names no trip, and only its time places it."""
    found = [
        each
        for each in view.slow_strokes(tag, trip_at, math.inf if reset_at is None else reset_at)
        if each.value.trip_at == dated or each.value.seconds is None
    ]
    if found and (excused := excused_events(view.history, tag)):
        found = [each for each in found if each.id not in excused]
    return max(found, key=lambda each: each.value.seconds or 0.0) if found else None


def elements_not_held(
    view: View,
    verdict: VerdictFacts,
    at: float,
    dated: float,
    reset_at: float | None,
    logs: Iterable[LoggedProblems],
) -> tuple[str, ...]:
    """The final elements that a verdict calls a success, and that were later found not to be."""
    renamed: Mapping[str, str] = view.history.renamed
    tags = (renamed.get(tag, tag) for tag, outcome in verdict.elements if outcome == "success")
    results = (each for log in logs if log.trip_at == dated for each in log.results.items())
    logged = {renamed.get(tag, tag) for tag, each in results if not each.is_safe_by_other_means}
    return tuple(tag for tag in tags if tag in logged or lapse_in(view, tag, at, dated, reset_at))


def needs_any_of(
    view: View, not_held: tuple[str, ...], verdict: VerdictFacts, design: Design, start: TripStart, at: float
) -> bool:
    """Whether the other final elements were not seen to meet the vote within the response time."""
    limit, lost = design.function.response_seconds, set(not_held)
    asked_at = at - (verdict.tripped_after_seconds or 0.0) * (start.evidence != "vote")
    for stored, outcome in verdict.elements:
        tag = view.history.renamed.get(stored, stored)
        if not (positions := view.valve_positions(tag, at)):
            continue  # it has no feedback, so it takes no part
        safe_at = next((each.at for each in positions if each.value == "safe"), math.inf)
        if outcome != "success" or (limit is not None and safe_at - asked_at > limit):
            lost.add(tag)
    return design.fails_without(lost, design.healthy)
