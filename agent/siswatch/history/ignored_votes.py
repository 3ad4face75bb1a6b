"""A vote that the PLC ignored under a recorded outage or bypass, and still ignored after that had ended.

The tracker detects this if the end is recorded in time. This module handles an end that is entered later.
"""

import math
from collections.abc import Collection, Set
from typing import Final, NamedTuple

from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.entries import Entry, Now
from siswatch.history.facts import BYPASS_KINDS, VerdictFacts
from siswatch.history.outages import outage_subjects, planned_outage_spans
from siswatch.history.view import View
from siswatch.model.events import Flag
from siswatch.model.groups import Channel, Group, Series, Vote, channels_of, votes_of
from siswatch.model.signals import FEEDBACK_SIGNALS
from siswatch.tracking.record_lookup import LATE_END_SECONDS

# When one trip replaces another, the tracker resets the first less than this time before the second.
_TAKES_OVER_SECONDS: Final = 0.01
_EXCUSING_FLAGS: Final[tuple[Flag, ...]] = ("testing", "unarmed", "fault")


def failed_after_records_ended(
    view: View, design: Design, verdicts: list[Entry[VerdictFacts]], reset_at: float | None
) -> list[Entry[VerdictFacts]] | None:
    """A trip's verdicts with that failure among them, or None if there is no such failure."""
    for _, _, verdict in verdicts:
        if verdict.ignored or verdict.outcome in ("failed", "bypassed"):
            break
    else:
        return None
    ignored = {index: each.value for index, each in enumerate(verdicts) if each.value.ignored}
    if any(each.outcome == "failed" for each in ignored.values()):
        return None
    if not ignored:
        unanswered = (_excused_unanswered(view, design, each) for each in verdicts)
        ignored = {index: each for index, each in enumerate(unanswered) if each}
    if not ignored:
        return None
    ends = [*(each.at for each in verdicts[1:]), math.inf if reset_at is None else reset_at]
    ignoring = spans.union([(verdicts[i].at, ends[i]) for i in ignored if verdicts[i].at < ends[i]])
    wait = _wait_seconds(design)
    unexcused = _unexcused_spans(view, design, verdicts[0].at, ignored.values())
    for first, last in spans.intersection(unexcused, ignoring):
        if first + wait < last and view.now.reached(first + wait):
            index = max(each for each in ignored if verdicts[each].at < last)
            failed = Entry(first + wait, verdicts[index].id, ignored[index]._replace(outcome="failed"))
            return [*verdicts[:index], failed, *verdicts[index + 1 :]]
    return None


def takes_over(at: float, reset_at: float | None) -> bool:
    """Whether a trip at that time replaced the one before it, whose vote was still met."""
    return reset_at is not None and 0 <= at - reset_at < _TAKES_OVER_SECONDS


def _excused_unanswered(view: View, design: Design, entry: Entry[VerdictFacts]) -> VerdictFacts | None:
    """The agent's verdict, if too few final elements acted, and an outage or a recorded bypass excused that.

    With no PLC output signal, this is how a vote that was ignored in an outage, or under a valve's bypass, is judged.
    """
    seen = entry.value
    if seen.is_excused and seen.outcome == "bypassed":
        journal = view.verdicts(design.function.name)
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


def _unexcused_spans(
    view: View, design: Design, since: float, verdicts: Collection[VerdictFacts]
) -> spans.Spans:
    """While the function was observed, and no record or signal explains why the PLC did not trip."""
    function, states = design.function, _States(view, design.function.name, since)
    excuses = [planned_outage_spans(view, subject) for subject in outage_subjects(function)]
    excuses.append(states.any_of(function.name))
    if function.logic is not None:
        excuses += [states.bypassed(each.tag) for each in channels_of(function.logic)]
    # Without the PLC's latch, which a replayed log may lack too, only the final elements show a trip.
    by_latch = all(each.ignored for each in verdicts) and _has_latch(view, design, since)
    if function.final is not None and not by_latch:
        finals = list(channels_of(function.final))
        if shown := [states.any_of(tag) for tag in _showing_no_trip(view, design, finals, verdicts)]:
            excuses.append(spans.at_least(len(shown), shown))
    if function.sensors is not None and not any(each.by_hand for each in verdicts):
        renamed = view.history.renamed
        voters = {renamed.get(tag, tag) for each in verdicts for tag in (*each.voters, *each.jumpered_voters)}
        if voters:
            excuses.append(_vote_lost(function.sensors, voters, states))
        else:
            excuses += [states.any_of(each.tag) for each in channels_of(function.sensors)]
    return spans.without(view.observed_spans(design, since), spans.union(*excuses))


def _has_latch(view: View, design: Design, at: float) -> bool:
    """Whether a `tripped` signal shows the function's trip: its own, or that of its trip group."""
    designs, group = view.history.designs, design.function.trip_group
    names = {*designs.plant.functions, *designs.functions.past} if group else ()
    functions = (design.function, *(designs.function_at(name, Now(at)).function for name in names))
    return any("tripped" in each.signals for each in functions if each.trip_group == group)


def _showing_no_trip(
    view: View, design: Design, finals: Collection[Channel], verdicts: Collection[VerdictFacts]
) -> list[str]:
    """The final elements whose signals show that the function did not act. Any one of them is enough."""
    others = {
        view.history.renamed.get(tag, tag)
        for each in verdicts
        for tag, outcome in each.elements
        if not each.ignored and (outcome not in ("failed", "bypassed") or tag in each.arrived)
    }
    return [
        each.tag
        for each in finals
        if each.tag not in others
        and any(design.has_signal(each.tag, name) for name in ("commanded", *FEEDBACK_SIGNALS))
    ]


class _States(NamedTuple):
    """When an element, or the function itself, was in a state that may keep the PLC from tripping."""

    view: View
    function: str
    since: float

    def flagged(self, subject: str, flag: Flag) -> spans.Spans:
        return self.view.flag_spans_in(subject, flag, self.function, self.since)

    def bypassed(self, subject: str) -> spans.Spans:
        return spans.union(
            *(self.view.bypass_spans(subject, self.function, k, self.since) for k in BYPASS_KINDS)
        )

    def any_of(self, subject: str) -> spans.Spans:
        return spans.union(self.bypassed(subject), *(self.flagged(subject, flag) for flag in _EXCUSING_FLAGS))

    def without_vote(self, tag: str, vote: Vote) -> spans.Spans:
        """While a channel gave no vote, and the PLC did not need one fewer for that."""
        rules: dict[Flag, str] = {"testing": "no-vote", "unarmed": vote.unarmed_rule, "fault": vote.on_fault}
        muted = [self.flagged(tag, flag) for flag, rule in rules.items() if rule not in ("drop", "trip")]
        dropped = self.flagged(tag, "bypass") if vote.on_bypass == "drop" else []
        return spans.union(spans.without(self.bypassed(tag), dropped), *muted)


def _vote_lost(group: Group, voters: Set[str], states: _States) -> spans.Spans:
    """While too few of the channels that met the vote were left to meet it."""
    if isinstance(group, Channel):
        return states.any_of(group.tag)
    if isinstance(group, Series):
        return spans.union(*(_vote_lost(item, voters, states) for item in group.of))
    items = [item for item in group.of if any(each.tag in voters for each in channels_of(item))]
    if not items:  # a list member with no signals
        return []
    lost = [_vote_lost(item, voters, states) for item in items]
    missing = [
        states.without_vote(item.tag, group) if isinstance(item, Channel) else each
        for item, each in zip(items, lost, strict=True)
    ]
    spare = max(len(items) - group.needed, 0)  # it took fewer than `needed` if a channel was dropped
    return spans.union(spans.at_least(spare + 1, missing), spans.at_least(len(items), lost))
