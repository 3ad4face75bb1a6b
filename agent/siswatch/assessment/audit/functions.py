"""One function in a period: its design and achieved figures, its trips, its impairments and its verdict."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, get_args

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
from siswatch.assessment.audit.episodes import Episode, EpisodeKind, episodes_of, merged
from siswatch.assessment.audit.gaps import unobserved_hours
from siswatch.assessment.audit.hindsight import Hindsight, hindsight_of
from siswatch.assessment.audit.period import AuditPeriod, ServiceStretch, function_ended, hours_in
from siswatch.assessment.audit.plc_changes import PlcChange, function_plc_changes, plc_doubts
from siswatch.assessment.audit.verdicts import Doubt, PeriodVerdict
from siswatch.assessment.figures.budget import Achieved, achieved_over
from siswatch.assessment.figures.curve import Curve
from siswatch.assessment.figures.impairments import impaired_spans
from siswatch.assessment.figures.peaks import Peak, peak_of
from siswatch.assessment.figures.timeline import CAUSES, stretches_of
from siswatch.assessment.figures.vanished import vanished_elements
from siswatch.history import spans
from siswatch.history.designs import Design
from siswatch.history.dropped_checks import dropped_impairments
from siswatch.history.outages import has_unconfirmed_outage
from siswatch.history.trips import DEMAND_KINDS, TripRate, trip_rates
from siswatch.history.view import View
from siswatch.model.units import HOUR
from siswatch.reliability.verification.judgement import Measure, measure_of, misses_number


class AuditStretch(NamedTuple):
    """A part of the period in which the design figures, the trailing window and the target stayed the same."""

    design: Design
    start: float
    end: float
    achieved: Achieved  # the mean over the part, which is not compared with the target
    window_pfd_avg: float | None  # the trailing PFDavg at its end
    peak: Peak | None  # the highest trailing PFDavg or PFH
    defeated_in_continuous_mode: bool  # outside an outage. That always misses the target

    @property
    def measure(self) -> Measure:
        return measure_of(self.design.function)

    @property
    def above_target(self) -> bool:
        if self.defeated_in_continuous_mode:
            return True
        return self.peak is not None and misses_number(self.design.function, self.peak.figure)

    @property
    def peak_figure(self) -> float | None:
        """None if some of the time has no figure, unless the rest is already above the target."""
        return self.peak.figure if self.peak and (self.peak.complete or self.above_target) else None

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR


@dataclass(frozen=True, kw_only=True)
class FunctionAudit:
    name: str
    stretches: list[ServiceStretch]
    parts: list[AuditStretch]
    ended: float | None  # when it was retired, or removed from the plant file
    hindsight: Hindsight | None
    dangerous_failures: int  # found in the period. A slow stroke counts only if too slow for this function
    unobserved_hours: float  # outside outages, while one of its signals could not be read
    time_unknown: bool  # the box's clock is still behind, since a stop before the period's end
    in_unconfirmed_outage: bool  # some of the period was in an outage that has no end on record
    has_unjudged_mismatch: bool
    has_long_test_mode: bool
    has_unjudged_stuck_element: bool
    has_vanished_element: bool
    trips: list[CountedTrip]
    demands: TripRate
    spurious: TripRate
    episodes: list[Episode]
    elements: list[ElementAudit]
    plc_changes: Sequence[PlcChange] = ()

    @property
    def design(self) -> Design:
        """The last design that was in force in the period."""
        return self.stretches[-1].design

    @property
    def start(self) -> float:
        return self.stretches[0].start

    @property
    def end(self) -> float:
        return self.stretches[-1].end

    @property
    def sources(self) -> list[str]:
        return sorted({source for stretch in self.stretches for source in stretch.design.sources})

    # Figures

    @cached_property
    def hours(self) -> float:
        return math.fsum(part.hours for part in self.parts)

    @property
    def design_pfd_avg(self) -> float:
        return math.fsum(part.design.pfd_avg * part.hours / self.hours for part in self.parts)

    @cached_property
    def achieved(self) -> Achieved:
        return _weighted_mean(self.parts)

    @property
    def window_pfd_avg(self) -> float | None:
        """The trailing PFDavg at the end of its time in the period."""
        return self.parts[-1].window_pfd_avg

    @property
    def pfh_at_end(self) -> float | None:
        last = self.parts[-1]
        return last.peak.last_figure if last.peak and last.measure == "pfh" else None

    def _peak(self, measure: Measure) -> Peak | None:
        """None if the unknown time could hide a miss, because the highest known figure would then look like a pass."""
        parts = [part for part in self.parts if part.measure == measure]
        if any(part.peak_figure is None for part in parts) and not any(part.above_target for part in parts):
            return None
        return max(filter(None, (part.peak for part in parts)), key=lambda peak: peak.figure, default=None)

    def peak_figure(self, measure: Measure) -> float | None:
        """The highest trailing PFDavg or PFH, over the parts that are judged by that measure."""
        peak = self._peak(measure)
        return peak.figure if peak else None

    @property
    def judged_peak(self) -> Peak | None:
        """The peak of the measure that its last design is judged by."""
        return self._peak(self.parts[-1].measure)

    # Counts

    @property
    def failed_demands(self) -> int:
        return sum(trip.times for trip in self.trips if trip.is_failed_demand)

    @property
    def excused_failed_demands(self) -> int:
        return sum(trip.times for trip in self.trips if trip.is_excused_failed_demand)

    @property
    def unverified_demands(self) -> int:
        return sum(trip.times for trip in self.trips if trip.is_unverified_demand)

    @property
    def other_failed_trips(self) -> int:
        return sum(trip.times for trip in self.trips if trip.is_other_failed_trip)

    @property
    def tests_overdue(self) -> int:
        return sum(element.tests_overdue for element in self.elements)

    @property
    def deferrals(self) -> int:
        return sum(len(element.deferrals) for element in self.elements)

    def episodes_of(self, *kinds: EpisodeKind) -> list[Episode]:
        return [each for each in self.episodes if each.kind in kinds]

    def hours_of(self, *kinds: EpisodeKind, with_hazard: bool = False) -> float:
        """The time in which it had at least one such episode. `with_hazard` leaves outages out."""
        chosen = self.episodes_of(*kinds)
        return hours_in(spans.union(*(each.with_hazard if with_hazard else each.lasted for each in chosen)))

    def evidence(self) -> dict[str, tuple[int, ...]]:
        """The ids of the journal events behind its figures, by topic. The topics are JSON keys."""

        def of_episodes(*kinds: EpisodeKind) -> Iterator[int]:
            return (event for episode in self.episodes_of(*kinds) for event in episode.events)

        elements = self.elements
        found: dict[str, Iterable[int]] = {
            "earlier_work": (event for element in elements for event in element.earlier_work),
            "work": (entry.id for element in elements for entry in element.work),
            "late_tests": (
                event for e in elements for cycle in e.cycles if cycle.late_hours for event in cycle.events
            ),
            "failures": (event for e in elements for failure in e.failures for event in failure.events),
            "hindsight": (failure.event_id for failure in self.hindsight.failures) if self.hindsight else (),
            "faults": of_episodes("fault"),
            "unarmed_channels": of_episodes("channel-unarmed"),
            "failed_demands": of_episodes("failed-demand"),
            "bypasses": of_episodes("bypass"),
            "overrides": of_episodes("override"),
            "outages": of_episodes("outage", "unarmed"),
            "trips": (trip.id for trip, _ in self.trips),
        }
        return {topic: tuple(sorted(set(events))) for topic, events in found.items()}

    # The verdict

    @property
    def rests_on_assumed_tests(self) -> bool:
        return any(element.assumption for element in self.elements)

    @property
    def has_uncounted_late_tests(self) -> bool:
        """Achieved PFH assumes that every test was done on time."""
        return any(part.measure == "pfh" for part in self.parts) and self.tests_overdue > 0

    @property
    def target_changed(self) -> bool:
        return (
            len({(part.design.function.pfd_limit, part.design.function.pfh_limit) for part in self.parts}) > 1
        )

    @property
    def defeated_in_continuous_mode(self) -> bool:
        return any(part.defeated_in_continuous_mode for part in self.parts)

    @cached_property
    def above_target(self) -> bool:
        return any(part.above_target for part in self.parts)

    @property
    def above_target_in_hindsight(self) -> bool:
        return self.hindsight is not None and self.hindsight.above_target

    @cached_property
    def doubts(self) -> list[Doubt]:
        found: dict[Doubt, bool] = {
            "hindsight": self.above_target_in_hindsight,
            "unverified-demand": any(trip.is_unverified_demand for trip in self.trips),
            "logic-mismatch": self.has_unjudged_mismatch,
            "not-in-safe-state": self.has_unjudged_stuck_element,
            "not-observed": self.unobserved_hours > 0,
            "time-unknown": self.time_unknown,
            "assumed-tests": self.rests_on_assumed_tests,
            "open-outage": self.in_unconfirmed_outage,
            "failed-trip": any(trip.is_other_failed_trip for trip in self.trips),
            "test-mode": self.has_long_test_mode,
            "late-tests": self.has_uncounted_late_tests,
            "design-data": any(stretch.design.gaps for stretch in self.stretches),
            "demand-rate": self.demands.more_than_chance,
            "vanished-element": self.has_vanished_element,
        }
        return [doubt for doubt, applies in found.items() if applies] + plc_doubts(self.plc_changes)

    @cached_property
    def verdict(self) -> PeriodVerdict:
        """Each part is compared with the target in force then, so relaxing a target excuses no earlier miss."""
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

    @property
    def is_adverse(self) -> bool:
        return self.verdict in ("failed-on-demand", "above-target") or self.above_target_in_hindsight

    @property
    def rank(self) -> tuple[int, bool]:
        """Sorts the worst first."""
        return get_args(PeriodVerdict).index(self.verdict), not self.above_target_in_hindsight


def _weighted_mean(parts: Sequence[AuditStretch]) -> Achieved:
    if len(parts) == 1:
        return parts[0].achieved
    hours = math.fsum(part.hours for part in parts)
    observed = math.fsum(part.achieved.observed_share * part.hours for part in parts) / hours
    known = [(part.hours / hours, part.achieved.causes) for part in parts if part.achieved.causes is not None]
    if len(known) < len(parts):
        return Achieved(None, None, observed)
    causes = {cause: math.fsum(weight * each[cause] for weight, each in known) for cause in CAUSES}
    return Achieved(min(1.0, math.fsum(causes.values())), causes, observed)


def _part(view: View, stretch: ServiceStretch) -> AuditStretch:
    design, start, end = stretch
    name, window_seconds = design.function.name, design.window_hours * HOUR
    curve = Curve(stretches_of(view, name, start - window_seconds, end))
    achieved = achieved_over(view, name, start, end, curve)
    window_start = end - window_seconds
    in_window = achieved if window_start == start else achieved_over(view, name, window_start, end, curve)
    peak = peak_of(curve, design, start, end)
    return AuditStretch(*stretch, achieved, in_window.pfd_avg, peak, _continuous_and_defeated(view, stretch))


def _continuous_and_defeated(view: View, stretch: ServiceStretch) -> bool:
    design, start, end = stretch
    if design.function.mode != "continuous" or design.function.target is None:
        return False
    impaired = impaired_spans(view, design, start)
    changes = {start, *impaired.changes(), *(ended for _, ended in impaired.idle)}
    return any(
        impaired.is_defeated(at) and not spans.holds(impaired.idle, at) for at in changes if start <= at < end
    )


def _parts(view: View, stretches: Sequence[ServiceStretch]) -> list[AuditStretch]:
    """Joins consecutive stretches that are judged by the same figures."""

    def terms(stretch: ServiceStretch) -> object:
        design, function = stretch.design, stretch.design.function
        if measure_of(function) == "pfh":  # the design PFH and the demand rate count too
            return design
        return design.pfd_avg, design.window_hours, function.target

    joined: list[ServiceStretch] = []
    for stretch in stretches:
        continues = joined and joined[-1].end == stretch.start and terms(joined[-1]) == terms(stretch)
        joined.append(stretch._replace(start=joined.pop().start) if continues else stretch)
    return [_part(view, stretch) for stretch in joined]


def _dangerous_failures(view: View, stretches: Sequence[ServiceStretch], period: AuditPeriod) -> int:
    found = {
        (tag, failure.id)
        for design, _, _ in stretches
        for tag in design.tags
        for failure in view.failures(design.plant.elements[tag], design.function.name)
        if period.holds(failure.at) and not failure.is_repeat
    }
    return len(found)


def function_audit(
    view: View,
    stretches: list[ServiceStretch],
    period: AuditPeriod,
    elements: Mapping[str, ElementAudit],
    find: Find,
) -> FunctionAudit:
    name = stretches[-1].design.function.name
    ended, trips = function_ended(view.history, name), trips_in(view, name, period)
    demands, spurious = zip(*(trip_rates(view, each, [], a, b) for each, a, b in stretches), strict=True)
    return FunctionAudit(
        name=name,
        stretches=stretches,
        parts=_parts(view, stretches),
        ended=ended if ended <= view.now.at else None,
        hindsight=hindsight_of(view, stretches, period),
        dangerous_failures=_dangerous_failures(view, stretches, period),
        unobserved_hours=math.fsum(unobserved_hours(view, stretch, find) for stretch in stretches),
        time_unknown=(view.time_unknown_since() or math.inf) <= stretches[-1].end,
        in_unconfirmed_outage=any(
            has_unconfirmed_outage(view, each.function, a, b) for each, a, b in stretches
        ),
        has_unjudged_mismatch=any(has_unjudged_mismatch(view, stretch) for stretch in stretches),
        has_long_test_mode=any(has_long_test_mode(view, stretch) for stretch in stretches),
        has_unjudged_stuck_element=any(has_unjudged_stuck_element(view, stretch) for stretch in stretches),
        has_vanished_element=any(
            vanished_elements(View(view.history, b), each)
            or any(check.start <= b and check.end > a for *_, check in dropped_impairments(view, each))
            for each, a, b in stretches
        ),
        trips=trips,
        plc_changes=function_plc_changes(view, stretches),
        demands=rate_of(trips, DEMAND_KINDS, demands),
        spurious=rate_of(trips, ("spurious",), spurious),
        episodes=merged(episode for stretch in stretches for episode in episodes_of(view, stretch, period)),
        elements=[
            elements[tag] for tag in dict.fromkeys(tag for each in stretches for tag in each.design.tags)
        ],
    )
