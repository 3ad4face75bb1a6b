"""The verdict on each demand, from what the PLC and the valves did."""

import math
from dataclasses import dataclass

from tests.safety.plain_model.states import has_hazard, holds, is_bypassed, vote_left
from tests.safety.stories import Demand, Fault, Outage, RecordedBypass, Unarmed

NO_DEMAND = ("spurious", "test")


@dataclass(frozen=True)
class Verdict:
    demand: Demand
    outcome: str  # success, slow, failed or bypassed
    kind: str
    plc_tripped: bool
    voters: tuple[str, ...]  # the sensors that voted to trip

    @property
    def dismissed_at(self):
        """When a person recorded that it was no demand."""
        demand = self.demand
        return demand.at + demand.reclassified_after if demand.reclassified in NO_DEMAND else math.inf

    @property
    def fails_the_period(self):
        return self.outcome != "success" and self.kind == "demand" and self.dismissed_at == math.inf


def stroke_seconds(plant, tag, seconds):
    """Infinite for a valve that is stuck, or still travelling at twice the longest response time."""
    longest = max(each.response_seconds for each in plant.users(tag))
    return math.inf if seconds is None or seconds > 2 * longest else seconds


def _response(story, run, function, demand):
    """The outcome of a trip that the PLC made."""
    seconds = {each.tag: each.seconds for each in run.strokes if each.trip.demand is demand}
    needed, tags = vote_left(story, function.final, demand.at)
    plant = story.plant_at(demand.at, known_at=demand.at)
    times = sorted(stroke_seconds(plant, tag, seconds.get(tag, 0)) for tag in tags)
    if len(tags) < needed:  # a stuck valve that the vote needs fails it, with the bypass or without
        return "failed" if times.count(math.inf) > len(function.final.tags) - needed else "bypassed"
    took = function.delay_seconds + times[needed - 1]
    return "failed" if took == math.inf else "slow" if took > function.response_seconds else "success"


def _kind(story, demand, outcome):
    """An outage excuses a bad outcome only if it was on record by then, and was not past its end time."""
    name, at = demand.subject, demand.at
    planned = any(
        each.subject == name and each.at + each.late <= at < min(each.until or math.inf, each.end or math.inf)
        for each in story.of(Outage)
    )
    return "test" if planned or (outcome == "success" and not has_hazard(story, name, at)) else "demand"


def verdicts_of(story, run):
    tripped = {trip.demand for trip in run.trips}
    for demand in story.of(Demand):
        at, name = demand.at, demand.subject
        function = story.plant_at(at, known_at=at).function(name)
        needed, able = vote_left(story, function.sensors, at)
        voters = tuple(tag for tag in able if not holds(story, tag, at, Unarmed))
        if demand in tripped:
            outcome = _response(story, run, function, demand)
        elif is_bypassed(story, name, at) or len(voters) < needed:
            outcome = "bypassed"
        else:
            outcome = "failed"
        yield Verdict(demand, outcome, _kind(story, demand, outcome), demand in tripped, voters)


def is_clear_cut(story, demand):
    """Whether the rules alone decide its verdict: it met a function at rest, whose sensors all measure."""
    function = story.plant.function(demand.subject)
    at, vote = demand.at, function.sensors
    measuring = all(
        is_bypassed(story, tag, at) or not holds(story, tag, at, Fault, Unarmed) for tag in vote.tags
    )
    # A jumper that is on record only afterwards leaves the harsher verdict of the day standing.
    unrecorded = any(
        each.subject in (function.name, *function.tags) and each.at <= at <= each.at + each.late
        for each in story.of(RecordedBypass)
    )
    # With no hazard, a PLC that does not trip is not judged.
    idle = holds(story, function.name, at, Unarmed) or (
        demand.ignored and not has_hazard(story, function.name, at)
    )
    return measuring and not (demand.link_lost or unrecorded or idle)
