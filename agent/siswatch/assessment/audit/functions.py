"""One function in a period: design against achieved, its trips, and the hours that it was impaired."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from siswatch.assessment.audit.demands import (
    CountedTrip,
    Find,
    has_long_test_mode,
    has_unjudged_mismatch,
    has_unjudged_stuck_element,
    rate_of,
    trips_in,
)
from siswatch.assessment.audit.elements import ElementAudit
from siswatch.assessment.audit.episodes import Episode, episodes_of, merged
from siswatch.assessment.audit.gaps import unobserved_hours
from siswatch.assessment.audit.hindsight import Hindsight, hindsight_of
from siswatch.assessment.audit.period import AuditPeriod, ServiceStretch, function_ended, hours_in
from siswatch.assessment.figures.budget import Achieved, achieved_over
from siswatch.assessment.figures.curve import Curve
from siswatch.assessment.figures.impairments import impaired_spans
from siswatch.assessment.figures.peaks import Peak, peak_of
from siswatch.assessment.figures.timeline import CAUSES, stretches_of
from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.outages import has_unconfirmed_outage
from siswatch.history.trips import DEMAND_KINDS, TripRate, trip_rates
from siswatch.history.view import View
from siswatch.model.units import HOUR
from siswatch.reliability.verification.judgement import Measure, measure_of, misses_number

# Worst first.
Verdict = Literal[
    "failed-on-demand", "above-target", "unknown", "within-as-known", "within-target", "not-judged"
]
# Why a function that met its target on the record is not given a plain pass.
Doubt = Literal[
    "hindsight",
    "unverified-demand",
    "logic-mismatch",
    "not-observed",
    "assumed-tests",
    "open-outage",
    "failed-trip",
    "test-mode",
    "late-tests",
    "not-in-safe-state",
    "design-data",
    "demand-rate",
]


class AuditStretch(NamedTuple):
    """A stretch in which the design figures, the trailing window and the target stayed the same."""

    design: Design
    start: float
    end: float
    achieved: Achieved  # the plain mean, which is not judged
    peak: Peak | None  # of the trailing figure
    defeated_in_continuous_mode: bool  # outside an outage, which no target allows

    @property
    def above_target(self) -> bool:
        if self.defeated_in_continuous_mode:
            return True
        return self.peak is not None and misses_number(self.design.function, self.peak.figure)

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR


@dataclass(frozen=True, slots=True)
class FunctionAudit:
    name: str
    shares: list[ServiceStretch]
    parts: list[AuditStretch]
    ended: float | None  # retired, or gone from the plant file
    window_pfd_avg: float | None  # over the trailing window, at the end of its time in the period
    hindsight: Hindsight | None
    dangerous_failures: int  # found in the period. A slow stroke counts only where it was too slow
    unobserved_hours: float  # outside outages, while one of its signals could not be read
    in_unconfirmed_outage: bool  # for some of the period, an outage with no end on record excused it
    has_unjudged_mismatch: bool
    has_long_test_mode: bool
    has_unjudged_stuck_element: bool
    trips: list[CountedTrip]
    demands: TripRate
    spurious: TripRate
    episodes: list[Episode]
    elements: list[ElementAudit]

    @property
    def design(self) -> Design:
        """The last in the period."""
        return self.shares[-1].design

    @property
    def hours(self) -> float:
        return math.fsum(part.hours for part in self.parts)

    @property
    def design_pfd_avg(self) -> float:
        return math.fsum(part.design.pfd_avg * part.hours / self.hours for part in self.parts)

    @property
    def achieved(self) -> Achieved:
        return _together(self.parts)

    @property
    def rests_on_assumed_tests(self) -> bool:
        return any(element.assumption for element in self.elements)

    @property
    def has_uncounted_late_tests(self) -> bool:
        """Achieved PFH takes every test as done on time."""
        by_pfh = any(measure_of(part.design.function) == "pfh" for part in self.parts)
        return by_pfh and any(element.tests_overdue for element in self.elements)

    def peak(self, measure: Measure) -> Peak | None:
        """The highest trailing figure in the parts that this measure judges."""
        peaks = (part.peak for part in self.parts if measure_of(part.design.function) == measure)
        return max(filter(None, peaks), key=lambda peak: peak.figure, default=None)

    @property
    def above_target(self) -> bool:
        return any(part.above_target for part in self.parts)

    @property
    def doubts(self) -> list[Doubt]:
        found: dict[Doubt, bool] = {
            "hindsight": self.hindsight is not None and self.hindsight.above_target,
            "unverified-demand": any(trip.is_unverified_demand for trip in self.trips),
            "logic-mismatch": self.has_unjudged_mismatch,
            "not-in-safe-state": self.has_unjudged_stuck_element,
            "not-observed": self.unobserved_hours > 0,
            "assumed-tests": self.rests_on_assumed_tests,
            "open-outage": self.in_unconfirmed_outage,
            "failed-trip": any(trip.is_other_failed_trip for trip in self.trips),
            "test-mode": self.has_long_test_mode,
            "late-tests": self.has_uncounted_late_tests,
            "design-data": any(share.design.gaps for share in self.shares),
            "demand-rate": self.demands.more_than_chance,
        }
        return [doubt for doubt, applies in found.items() if applies]

    @property
    def verdict(self) -> Verdict:
        """Each part is held to the target of its day, so easing a target excuses nothing that came before."""
        if any(trip.is_failed_demand for trip in self.trips):
            return "failed-on-demand"
        if self.above_target:
            return "above-target"
        judged = [part for part in self.parts if part.design.function.target is not None]
        if self.achieved.pfd_avg is None or not all(part.peak and part.peak.complete for part in judged):
            return "unknown"
        if not judged:
            return "not-judged"
        return "within-as-known" if self.doubts else "within-target"

    def hours_of(self, *kinds: str, with_hazard: bool = False) -> float:
        """Time in which it had at least one such episode."""
        chosen = (each for each in self.episodes if each.kind in kinds)
        return hours_in(spans.union(*(each.with_hazard if with_hazard else each.lasted for each in chosen)))


def _together(parts: Sequence[AuditStretch]) -> Achieved:
    if len(parts) == 1:
        return parts[0].achieved
    hours = math.fsum(part.hours for part in parts)
    observed = math.fsum(part.achieved.observed_share * part.hours for part in parts) / hours
    known = [(part.hours / hours, part.achieved.causes) for part in parts if part.achieved.causes is not None]
    if len(known) < len(parts):
        return Achieved(None, None, observed)
    causes = {cause: math.fsum(weight * each[cause] for weight, each in known) for cause in CAUSES}
    return Achieved(min(1.0, math.fsum(causes.values())), causes, observed)


def _part(view: View, share: ServiceStretch) -> AuditStretch:
    design, start, end = share
    name = design.function.name
    curve = Curve(stretches_of(view, name, start - design.window_hours * HOUR, end))
    peak = peak_of(curve, design, start, end)
    return AuditStretch(
        *share, achieved_over(view, name, start, end), peak, _continuous_and_defeated(view, share)
    )


def _continuous_and_defeated(view: View, share: ServiceStretch) -> bool:
    design, start, end = share
    if design.function.mode != "continuous" or design.function.target is None:
        return False
    impaired = impaired_spans(view, design, start)
    changes = {start, *impaired.changes(), *(ended for _, ended in impaired.idle)}
    return any(
        impaired.is_defeated(at) and not spans.holds(impaired.idle, at) for at in changes if start <= at < end
    )


def _parts(view: View, shares: Sequence[ServiceStretch]) -> list[AuditStretch]:
    def terms(share: ServiceStretch) -> object:
        design, function = share.design, share.design.function
        if measure_of(function) == "pfh":  # the design PFH and the demand rate count too
            return design
        return design.pfd_avg, design.window_hours, function.target

    joined: list[ServiceStretch] = []
    for share in shares:
        carries_on = joined and joined[-1].end == share.start and terms(joined[-1]) == terms(share)
        joined.append(share._replace(start=joined.pop().start) if carries_on else share)
    return [_part(view, share) for share in joined]


def _dangerous_failures(view: View, shares: Sequence[ServiceStretch], period: AuditPeriod) -> int:
    found = {
        (tag, failure.id)
        for design, _, _ in shares
        for tag in design.tags
        for failure in view.failures(design.plant.elements[tag], design.function.name)
        if period.holds(failure.at) and not failure.is_repeat
    }
    return len(found)


def function_audit(
    view: View,
    shares: list[ServiceStretch],
    period: AuditPeriod,
    elements: Mapping[str, ElementAudit],
    find: Find,
) -> FunctionAudit:
    last = shares[-1]
    name, ended = last.design.function.name, function_ended(view.history, last.design.function.name)
    trips = trips_in(view, name, period, find)
    demands, spurious = zip(*(trip_rates(view, each, [], a, b) for each, a, b in shares), strict=True)
    return FunctionAudit(
        name,
        shares,
        _parts(view, shares),
        ended if ended <= view.now.at else None,
        achieved_over(view, name, last.end - last.design.window_hours * HOUR, last.end).pfd_avg,
        hindsight_of(view, shares, period),
        _dangerous_failures(view, shares, period),
        math.fsum(unobserved_hours(view, share, find) for share in shares),
        any(has_unconfirmed_outage(view, design.function, start, end) for design, start, end in shares),
        any(has_unjudged_mismatch(view, share) for share in shares),
        any(has_long_test_mode(view, share) for share in shares),
        any(has_unjudged_stuck_element(view, share) for share in shares),
        trips,
        rate_of(trips, DEMAND_KINDS, demands),
        rate_of(trips, ("spurious",), spurious),
        merged(episode for share in shares for episode in episodes_of(view, share, period)),
        [elements[tag] for tag in dict.fromkeys(tag for share in shares for tag in share.design.tags)],
    )
