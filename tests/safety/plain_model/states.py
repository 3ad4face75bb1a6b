"""What is bypassed, faulty, unarmed or out of use at one instant."""

import math

from tests.safety.stories import Fault, Outage, PlcBypass, RecordedBypass, Unarmed


def holds(story, subject, at, *kinds):
    return any(
        each.subject == subject and each.at <= at < (math.inf if each.end is None else each.end)
        for each in story.of(*kinds)
    )


def is_bypassed(story, subject, at):
    return holds(story, subject, at, PlcBypass, RecordedBypass)


def has_hazard(story, name, at):
    return not holds(story, name, at, Outage, Unarmed)


def is_excused(story, name, at, seen_at):
    """Whether impairments cost nothing. An outage's time past its `until` counts if it ends within a day."""
    return holds(story, name, at, Unarmed) or any(
        each.subject == name
        and each.at <= at < (math.inf if each.end is None else each.end)
        and (
            each.until is None
            or at < each.until
            or (each.end is not None and each.end <= min(seen_at, each.until + 24))
        )
        for each in story.of(Outage)
    )


def rule_for(story, vote, tag, at, armed=True):
    """How the PLC treats this channel, in a function that is `armed` or not: healthy, no-vote, drop or trip."""
    if is_bypassed(story, tag, at):
        return vote.on_bypass if holds(story, tag, at, PlcBypass) else "no-vote"
    faulty = holds(story, tag, at, Fault)
    if armed and holds(story, tag, at, Unarmed):
        rule = vote.on_unarmed or vote.on_bypass
        if rule != "no-hazard":
            return rule
        if faulty and vote.on_fault == "trip":
            return "healthy"  # model.md, `no-hazard`: it does not vote to trip, and PFD does not change
    return vote.on_fault if faulty else "healthy"


def vote_left(story, vote, at, armed=True):
    """How many channels must still work, and which channels can."""
    rules = {tag: rule_for(story, vote, tag, at, armed) for tag in vote.tags}
    counts = list(rules.values())
    needed = max(1, vote.needed - counts.count("drop")) - counts.count("trip")
    return needed, [tag for tag, rule in rules.items() if rule == "healthy"]


def bypassed_since(story, subject, at):
    """When the unbroken bypass that is in place began, or None."""
    starts = sorted(each.at for each in story.of(PlcBypass, RecordedBypass) if each.subject == subject)
    fresh = [start for start in starts if start <= at and not is_bypassed(story, subject, start - 0.5)]
    return fresh[-1] if is_bypassed(story, subject, at) else None
