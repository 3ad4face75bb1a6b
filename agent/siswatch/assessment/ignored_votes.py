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
from siswatch.tracking.context import LATE_END_SECONDS

# The tracker resets a trip this little before the one that takes its place, and otherwise well before the next.
_TAKES_OVER_SECONDS: Final = 0.01
_EXCUSING_FLAGS: Final = ("testing", "unarmed", "fault")


def failed_after_records_ended(
    view: View, design: Design, verdicts: list[Entry[Verdict]], reset_at: float | None
) -> list[Entry[Verdict]] | None:
    """A trip's verdicts with that failure among them, or None if there is no such failure."""
    ignored = {index: each.value for index, each in enumerate(verdicts) if each.value.ignored}
    if any(each.outcome == "failed" for each in ignored.values()):
        return None
    if not ignored:
        unanswered = (_excused_unanswered(view, design, each) for each in verdicts)
        ignored = {index: each for index, each in enumerate(unanswered) if each}
    if not ignored:
        return None
    ends = [*(each.at for each in verdicts[1:]), math.inf if reset_at is None else reset_at]
    standing = spans.union([(verdicts[i].at, ends[i]) for i in ignored if verdicts[i].at < ends[i]])
    wait = _wait_seconds(design)
    for first, last in spans.intersection(_unexcused_spans(view, design, verdicts[0].at), standing):
        if first + wait < last and view.now.reached(first + wait):
            index = max(each for each in ignored if verdicts[each].at < last)
            failed = Entry(first + wait, verdicts[index].id, ignored[index]._replace(outcome="failed"))
            return [*verdicts[:index], failed, *verdicts[index + 1 :]]
    return None


def takes_over(at: float, reset_at: float | None) -> bool:
    """Whether a trip at that time ended the one before it, whose vote still stood."""
    return reset_at is not None and 0 <= at - reset_at < _TAKES_OVER_SECONDS


def _excused_unanswered(view: View, design: Design, entry: Entry[Verdict]) -> Verdict | None:
    """The verdict as it was seen, if too few final elements acted, and an outage or a recorded bypass excused that.

    With no PLC output signal, this is how a vote that was ignored in an outage, or under a valve's bypass, is judged.
    """
    seen = entry.value
    if seen.is_excused and seen.outcome == "bypassed":
        journal = view.entries(design.function.name, "verdict")
        seen = next(verdict for _, event_id, verdict in journal if event_id == entry.id)
    elif seen.kind != "test":
        return None
    if seen.outcome != "failed" or not seen.vote_met or seen.tripped_after_seconds is not None:
        return None
    acted = seen.arrived or any(outcome in ("success", "slow") for _, outcome in seen.elements)
    stuck = {tag for tag, outcome in seen.elements if outcome == "failed"} - set(seen.arrived)
    stuck = {view.history.renamed.get(tag, tag) for tag in stuck}
    return seen if not acted or design.fails_without(stuck, design.healthy) else None


def _wait_seconds(design: Design) -> float:
    function = design.function
    votes = () if function.sensors is None else votes_of(function.sensors)
    delay = max((vote.trip.delay_seconds for vote in votes if vote.trip), default=0.0)
    strokes = (design.plant.elements[tag].stroke_seconds or 0.0 for tag in design.tags)
    return delay + max(function.response_seconds or 0.0, LATE_END_SECONDS, *strokes)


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
