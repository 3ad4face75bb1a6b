"""A function's trips in a period, and what each means for the period's verdict."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from siswatch.assessment.audit.period import AuditPeriod
from siswatch.assessment.figures.timeline import designs_over
from siswatch.history.trips import BAD_OUTCOMES, DEMAND_KINDS, Trip, TripRate, trips_of
from siswatch.history.view import View
from siswatch.model.events import StoredEvent

Find = Callable[[int], StoredEvent | None]


class CountedTrip(NamedTuple):
    trip: Trip
    times: int  # a jump in the PLC's counter is one event for several trips

    @property
    def is_failed_demand(self) -> bool:
        return self.trip.failed_demand

    @property
    def is_unverified_demand(self) -> bool:
        return self.trip.kind in DEMAND_KINDS and self.trip.outcome in (None, "unverified")

    @property
    def is_excused_failed_demand(self) -> bool:
        """The agent saw a demand fail, and a reclassification, an outage or a test says it was no demand."""
        trip = self.trip
        was_demand = trip.observed_kind in DEMAND_KINDS or trip.first_kind in DEMAND_KINDS
        by_a_record = bool(trip.reclassified_by or trip.excused_by)
        return was_demand and by_a_record and not trip.failed_demand and trip.outcome in BAD_OUTCOMES

    @property
    def is_other_failed_trip(self) -> bool:
        """A manual, consequential, spurious or test trip that did not reach the safe state in time."""
        trip = self.trip
        # A test is often made under a bypass on purpose.
        outcomes = ("failed", "slow") if trip.kind in ("test", "spurious") else BAD_OUTCOMES
        return trip.outcome in outcomes and not (trip.failed_demand or self.is_excused_failed_demand)


def trips_in(view: View, name: str, period: AuditPeriod, find: Find) -> list[CountedTrip]:
    found = []
    for design, start, end in designs_over(view, name, period.start, math.inf):
        for trip in trips_of(view, design) if start <= period.end else ():
            if start <= trip.at < end and period.holds(trip.at):
                event = find(trip.id)
                found.append(CountedTrip(trip, event.data.get("count", 1) if event else 1))
    return found


def rate_of(trips: Iterable[CountedTrip], kinds: Sequence[str], exposures: Sequence[TripRate]) -> TripRate:
    """The design's rate is that of each plant file, weighted by the hours observed under it."""
    chosen = [each for each in trips if each.trip.kind in kinds]
    hours = math.fsum(each.hours for each in exposures)
    design = exposures[-1].design_per_hour
    if hours > 0:
        watched = [each for each in exposures if each.hours > 0]
        expected = [each.design_per_hour * each.hours for each in watched if each.design_per_hour is not None]
        design = math.fsum(expected) / hours if len(expected) == len(watched) else None
    return TripRate(sum(each.times for each in chosen), hours, design, chosen[-1].trip.at if chosen else None)
