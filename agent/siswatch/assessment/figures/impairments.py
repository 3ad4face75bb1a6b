"""When each impairment of a function was in force, and how it enters the PFD.

No other module decides this. The live figure takes what is in force now, and the averages integrate
over the same spans, so the two cannot disagree.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Final, NamedTuple

from siswatch.assessment.figures.failed_demands import FailedDemand, failed_demands
from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.facts import BypassKind
from siswatch.history.plc_changes import MovedSetpoint, moved_setpoints
from siswatch.history.spans import Spans
from siswatch.history.trips import Trip, trips_of
from siswatch.history.view import View
from siswatch.model.events import Flag
from siswatch.model.frozen import frozen
from siswatch.reliability.structure import Condition

# The causes of the achieved PFDavg that an impairment can count under, in the order that they are added.
STRUCTURE_CAUSES: Final = ("failures", "faults", "bypasses", "overrides")

BySubject = Mapping[str, Spans]


class ConditionSpans(NamedTuple):
    """While a channel, or the whole function, was in one condition."""

    cause: str
    subject: str
    condition: Condition
    when: Spans


@frozen
class ImpairedSpans:
    """A subject that was never impaired in that way is left out."""

    design: Design
    failures: BySubject  # dangerous failures on record
    not_safe: BySubject  # commanded, and not in its safe state
    faults: BySubject
    unarmed: BySubject  # a channel was not armed, while the function was
    bypasses: BySubject  # of an element, or of the function itself
    overrides: BySubject
    dropped: BySubject  # for each element under `on_bypass: drop`: while the PLC itself had it bypassed
    failed_demands: Sequence[FailedDemand]
    floors: Sequence[
        tuple[float, Spans]
    ]  # for each basic event: its lowest probability, and when that applies
    idle: Spans  # there was no hazard
    moved_setpoints: Sequence[MovedSetpoint] = ()  # in the unsafe direction

    @property
    def conditions(self) -> Iterator[ConditionSpans]:
        failed = spans.union(
            [(each.start, each.end) for each in self.failed_demands if each.end > each.start]
        )
        if failed:
            yield ConditionSpans("failures", self.design.function.name, Condition.LOST, failed)
        for tag, when in self.behind_moved_setpoints.items():
            yield ConditionSpans("bypasses", tag, Condition.LOST, when)
        for cause, condition, by_subject in (
            ("faults", Condition.FAULT, self.faults),
            ("bypasses", Condition.UNARMED, self.unarmed),
            ("bypasses", Condition.BYPASSED, self.bypasses),
            ("overrides", Condition.BYPASSED, self.overrides),
        ):
            for subject, when in by_subject.items():
                yield ConditionSpans(cause, subject, condition, when)
                # The PLC knows nothing of a force or a jumper, so it still waits for that channel's vote.
                droppable = condition == Condition.BYPASSED and subject in self.dropped
                if droppable and (kept := spans.without(when, self.dropped[subject])):
                    yield ConditionSpans(cause, subject, Condition.LOST, kept)

    @property
    def behind_moved_setpoints(self) -> BySubject:
        """While a channel would not have voted to trip at the approved value. That costs as much as a jumper."""
        found: dict[str, Spans] = {}
        for each in self.moved_setpoints:
            for tag in each.setpoint.tags:
                if tag in self.design.tags:
                    found.setdefault(tag, []).append((each.start, each.end))
        return {tag: spans.union(when) for tag, when in found.items()}

    def conditions_at(self, at: float, causes: Sequence[str] = STRUCTURE_CAUSES) -> dict[str, Condition]:
        found: dict[str, Condition] = {}
        for cause, subject, condition, when in self.conditions:
            if cause in causes and spans.holds(when, at):
                found[subject] = found.get(subject, Condition.HEALTHY) | condition
        return found

    def is_defeated(self, at: float, causes: Sequence[str] = STRUCTURE_CAUSES) -> bool:
        """Whether the function could not act at that time, counting only these causes of conditions."""
        conditions = self.conditions_at(at, causes)
        failed = [
            tag for tag, when in (*self.failures.items(), *self.not_safe.items()) if spans.holds(when, at)
        ]
        if not conditions and not failed:
            return False
        shape = self.design.shape_under(conditions)
        return shape is None or self.design.fails_without(failed, shape)

    def changes(self) -> set[float]:
        """The times at which an impairment began or ended."""
        every = [*self.failures.values(), *self.not_safe.values(), *(each.when for each in self.conditions)]
        return {edge for when in every for span in when for edge in span}


def impaired_spans(view: View, design: Design, since: float = -math.inf) -> ImpairedSpans:
    """The spans are correct from `since` onwards. A state whose signal is lost keeps its last known value."""
    function, name = design.function, design.function.name
    known = view.history.subject_names()
    subjects = [each for each in (name, *design.tags) if each in known]
    tags = [tag for tag in design.tags if tag in known]
    idle = view.idle_spans(function, since)
    trips = trips_of(view, design) if view.history.has_failed_to_act(name) else []

    def flagged(tag: str, flag: Flag) -> Spans:
        return view.flag_spans_in(tag, flag, name, since)

    def failed(tag: str) -> Spans:
        failures = view.failures(design.plant.elements[tag], name)
        return spans.union([(each.start, each.ended) for each in failures if each.ended > each.start])

    def bypassed(kind: BypassKind) -> BySubject:
        return {each: when for each in subjects if (when := view.bypass_spans(each, name, kind, since))}

    stuck = _stuck_in_trips(view, trips)
    disarmed = spans.intersection(idle, view.flag_spans(name, "unarmed", since=since))
    failures = {tag: when for tag in tags if (when := failed(tag))}
    not_safe = {
        tag: when for tag in tags if (when := spans.union(flagged(tag, "unsafe"), stuck.get(tag, [])))
    }
    return ImpairedSpans(
        design,
        failures=failures,
        not_safe=not_safe,
        faults={tag: when for tag in tags if (when := flagged(tag, "fault"))},
        unarmed={tag: when for tag in tags if (when := spans.without(flagged(tag, "unarmed"), disarmed))},
        bypasses=bypassed("bypass"),
        overrides=bypassed("override"),
        dropped={
            tag: spans.without(flagged(tag, "bypass"), flagged(tag, "forced")) for tag in design.droppable
        },
        failed_demands=failed_demands(view, trips),
        floors=[
            view.floor(design, event)
            if event.common
            else (1.0, spans.union(failures.get(event.name, []), not_safe.get(event.name, [])))
            for event in design.events
        ],
        idle=idle,
        moved_setpoints=[each for each in moved_setpoints(view, design) if each.is_unsafe],
    )


def defeated_since(view: View, impaired: ImpairedSpans) -> float:
    """For a function that cannot act now: when this occurrence began."""
    since, name = view.now.at, impaired.design.function.name
    shares = view.history.designs.function_shares(name, -math.inf, math.inf, since)
    for design, start, end in reversed(list(shares)):
        then = impaired if design is impaired.design else impaired_spans(view, design)
        changes = (at for at in then.changes() if start < at < end and at <= view.now.at)
        for at in (*sorted(changes, reverse=True), start):
            if not then.is_defeated(at):
                return since
            since = at
    return since


def _stuck_in_trips(view: View, trips: Sequence[Trip]) -> dict[str, Spans]:
    """From an element's failure in a trip until it is seen in its safe state, or the trip is over.

    The first release wrote no `unsafe` flag for this time.
    """
    found: dict[str, Spans] = {}
    trips = [trip for trip in trips if not trip.is_record]
    for index, trip in enumerate(trips):
        over = min([each.at for each in trips[index + 1 : index + 2]] + [trip.reset_at or math.inf])
        for at, _, verdict in trip.verdicts if trip.element_failed else ():
            for tag, outcome in verdict.elements:
                if outcome == "failed":
                    name = trip.renamed.get(tag, tag)
                    away = spans.within(view.away_from_safe_spans(name), at, over)
                    found.setdefault(name, []).extend(away[:1])
    return found
