"""Which of a trip's verdicts in the journal give its outcome.

A journal from the first release may follow `failed` with `slow`, and may call a trip a success with no
feedback from an element that it needed. This module corrects both.
"""

from collections.abc import Mapping, Sequence
from typing import Final

from siswatch.history.designs import Design
from siswatch.history.entries import Entry
from siswatch.history.facts import VerdictFacts
from siswatch.model.groups import channels_of
from siswatch.model.plant import Function

_FEEDBACK_SIGNALS: Final = frozenset({"at_safe", "at_normal", "position"})
_LONGEST_WAIT_SECONDS: Final = 120.0  # for the PLC, where the function has no response time


def binding_verdicts(
    verdicts: Sequence[Entry[VerdictFacts]], function: Function
) -> tuple[Entry[VerdictFacts], ...]:
    """Every `failed` that was not given too early; with none, the last verdict."""
    if len(verdicts) < 2:
        return tuple(verdicts)
    failed = tuple(
        each
        for index, each in enumerate(verdicts)
        if each.value.outcome == "failed" and not _was_premature(each, verdicts[index + 1 :], function)
    )
    return failed or tuple(verdicts[-1:])


def _was_premature(
    failed: Entry[VerdictFacts], later: Sequence[Entry[VerdictFacts]], function: Function
) -> bool:
    """Whether it only says that the PLC had not tripped yet, and the PLC then tripped in time."""
    if failed.value.has_limits or failed.value.element_failed or not later:
        return False
    at, _, verdict = later[0]
    if verdict.outcome == "success" and function.response_seconds is not None:
        return failed.at - verdict.trip_at <= function.response_seconds
    waited = at - verdict.trip_at if verdict.tripped_after_seconds is None else verdict.tripped_after_seconds
    return waited <= (function.response_seconds or _LONGEST_WAIT_SECONDS)


def unproved_elements(verdict: VerdictFacts, design: Design, renamed: Mapping[str, str]) -> tuple[str, ...]:
    """The commanded elements with no feedback, if the final vote is not met without them."""
    if verdict.has_limits:
        return ()
    not_seen = {
        renamed.get(tag, tag) for tag, outcome in verdict.elements if outcome not in ("success", "slow")
    }
    if not not_seen or design.function.final is None:
        return ()
    seen = {renamed.get(tag, tag) for tag, _ in verdict.elements} - not_seen
    unproved, missing = [], set()
    for channel in channels_of(design.function.final):
        element = design.plant.elements[channel.tag]
        signals = {*element.signals, *channel.signals}
        if channel.tag not in not_seen:
            continue
        if signals & _FEEDBACK_SIGNALS:
            missing.add(channel.tag)
        elif "commanded" in signals and element.proved_by not in seen:
            missing.add(channel.tag)
            unproved.append(channel.tag)
    return tuple(unproved) if unproved and design.fails_without(missing, design.healthy) else ()
