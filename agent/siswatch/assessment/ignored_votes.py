"""A vote that the PLC ignored under a recorded outage or bypass, and still ignored after that had ended.

The tracker sees this itself if the end is on record in time. An end that is entered later is applied here.
"""

import math
from typing import Final

from siswatch.assessment import spans
from siswatch.assessment.designs import Design
from siswatch.assessment.facts import Verdict
from siswatch.assessment.track import Entry
from siswatch.assessment.view import View, outage_subjects
from siswatch.model.groups import votes_of

# The least time allowed after the trip delay. A tracker that knew of the end begins a new trip well within it.
_LEAST_WAIT_SECONDS: Final = 120.0
_EXCUSING_FLAGS: Final = ("testing", "unarmed", "fault")


def failed_after_records_ended(
    view: View, design: Design, verdicts: list[Entry[Verdict]], reset_at: float | None
) -> list[Entry[Verdict]] | None:
    """A trip's verdicts with that failure among them, or None if there is no such failure."""
    ignored = [index for index, each in enumerate(verdicts) if each.value.ignored]
    if any(verdicts[index].value.outcome == "failed" for index in ignored):
        return None
    if not ignored and verdicts and _nothing_acted_in_test(verdicts[0].value):
        ignored = [0]
    if not ignored:
        return None
    before, after = verdicts[: ignored[-1] + 1], verdicts[ignored[-1] + 1 :]
    start = verdicts[ignored[0]].at
    end = after[0].at if after else math.inf if reset_at is None else reset_at
    wait = _wait_seconds(design)
    for first, last in spans.within(_unexcused_spans(view, design, start), start, end):
        if first + wait < last and view.now.reached(first + wait):
            failed = Entry(first + wait, before[-1].id, before[-1].value._replace(outcome="failed"))
            return [*before[:-1], failed, *after]
    return None


def _nothing_acted_in_test(verdict: Verdict) -> bool:
    """With no PLC output signal, this is how a vote that was ignored in an outage is judged."""
    acted = any(outcome in ("success", "slow") for _, outcome in verdict.elements)
    unanswered = verdict.vote_met and verdict.tripped_after_seconds is None and not acted
    return verdict.kind == "test" and verdict.outcome == "failed" and unanswered


def _wait_seconds(design: Design) -> float:
    function = design.function
    votes = () if function.sensors is None else votes_of(function.sensors)
    delay = max((vote.trip.delay_seconds for vote in votes if vote.trip), default=0.0)
    return delay + max(function.response_seconds or 0.0, _LEAST_WAIT_SECONDS)


def _unexcused_spans(view: View, design: Design, since: float) -> spans.Spans:
    """While the function was observed, and no record or signal explains why the PLC did not trip."""
    name = design.function.name
    excuses = [view.planned_outage_spans(subject) for subject in outage_subjects(design.function)]
    for subject in (name, *design.tags):
        excuses += [view.bypass_spans(subject, name, kind, since) for kind in ("bypass", "override")]
        excuses += [
            view.flag_spans(subject, flag, scope, since) for flag in _EXCUSING_FLAGS for scope in ("", name)
        ]
    return spans.without(view.observed_spans(design, since), spans.union(*excuses))
