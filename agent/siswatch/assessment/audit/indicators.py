"""The plant's totals for a period, in the tiers of API RP 754. Each one lists the journal events that it counts."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Final, Literal, NamedTuple

from siswatch.assessment.audit.audit import Audit
from siswatch.assessment.audit.demands import CountedTrip
from siswatch.assessment.audit.elements import FoundFailure
from siswatch.assessment.audit.episodes import Episode
from siswatch.assessment.audit.functions import FunctionAudit
from siswatch.assessment.audit.indicator_definitions import DEFINITIONS, IndicatorDefinition
from siswatch.assessment.audit.period import hours_in
from siswatch.assessment.audit.punctuality import Cycle
from siswatch.history.shutdowns import group_trips
from siswatch.history.trips import DEMAND_KINDS
from siswatch.model.events import Event, ReclassifyEvent, VoidEvent

_RECORDED_TESTS: Final = ("proof", "partial", "overhaul")


class Indicator(NamedTuple):
    name: str
    value: float | None  # None if nothing was observed that could have shown it
    events: tuple[int, ...]  # a tuple, so that the report's document can share it
    subjects: tuple[str, ...] = ()
    unit: Literal["count", "hours", "share"] = "count"

    @property
    def definition(self) -> IndicatorDefinition:
        return DEFINITIONS[self.name]

    @property
    def is_adverse(self) -> bool:
        return self.definition.any_is_adverse and bool(self.value)


def _count(name: str, items: Iterable[tuple[str, Iterable[int]]]) -> Indicator:
    """Each item is its subject and its events."""
    found = list(items)
    events = tuple(sorted({event for _, own in found for event in own}))
    return Indicator(name, len(found), events, tuple(dict.fromkeys(subject for subject, _ in found)))


def _episodes(name: str, episodes: Iterable[Episode]) -> Indicator:
    return _count(name, ((each.subject, each.events) for each in episodes))


def _hours(name: str, episodes: Sequence[Episode], *, with_hazard: bool = False) -> Indicator:
    hours = math.fsum(hours_in(each.with_hazard if with_hazard else each.lasted) for each in episodes)
    return _episodes(name, episodes)._replace(value=hours, unit="hours")


def _trips(name: str, trips: Iterable[CountedTrip]) -> Indicator:
    found = list(trips)
    indicator = _count(name, ((trip.function, [trip.id]) for trip, _ in found))
    return indicator._replace(value=sum(times for _, times in found))


def _failures(name: str, failures: Iterable[FoundFailure]) -> Indicator:
    return _count(name, ((each.tag, each.events[:1]) for each in failures))


def _cycles(name: str, cycles: Iterable[Cycle]) -> Indicator:
    return _count(name, ((each.tag, each.events) for each in cycles))


def _events(name: str, events: Iterable[Event]) -> Indicator:
    return _count(name, ((event.subject, [event.id]) for event in events))


def _functions(name: str, functions: Iterable[FunctionAudit]) -> Indicator:
    return _count(name, ((each.name, ()) for each in functions))


def _if_observed(audit: Audit, indicators: Iterable[Indicator]) -> Iterator[Indicator]:
    """If no function was ever observed, a count of zero is unknown."""
    is_observed = bool(audit.observed_share)
    return (each if each.events or is_observed else each._replace(value=None) for each in indicators)


def _trips_and_faults(audit: Audit) -> Iterator[Indicator]:
    trips = audit.trips
    demands = [each for each in trips if each.trip.kind in DEMAND_KINDS or each.is_failed_demand]
    shutdown_of = {
        trip.id: each.first.id for each in group_trips(t.trip for t in trips) for trip in each.trips
    }

    def once_each(name: str, chosen: Iterable[CountedTrip]) -> Indicator:
        """A shutdown counts as one demand, however many of its functions saw it."""
        found, most = list(chosen), Counter[int]()
        for trip, times in found:
            most[shutdown_of[trip.id]] = max(most[shutdown_of[trip.id]], times)
        return _trips(name, found)._replace(value=most.total())

    yield once_each("demands", demands)
    yield once_each("demands_unclassified", (each for each in demands if each.trip.kind == "unclassified"))
    for outcome in ("failed", "bypassed", "slow", "unverified"):
        chosen = (each for each in demands if (each.trip.outcome or "unverified") == outcome)
        yield once_each(f"demands_{outcome}", chosen)
    for kind in ("spurious", "manual", "consequential"):
        yield _trips(f"{kind}_trips", (each for each in trips if each.trip.kind == kind))
    yield _trips("failed_demands_excused", (each for each in trips if each.is_excused_failed_demand))
    yield _episodes("failed_demands_unexplained", audit.episodes_of("failed-demand"))
    yield _trips("other_trips_failed", (each for each in trips if each.is_other_failed_trip))
    yield _episodes("not_in_safe_state", audit.episodes_of("not-in-safe-state"))
    yield _episodes("detected_faults", audit.episodes_of("fault"))
    yield _hours("detected_fault_hours", audit.episodes_of("fault"))


def _challenges(audit: Audit) -> Iterator[Indicator]:
    yield from _if_observed(audit, _trips_and_faults(audit))
    found = [each for each in audit.failures if audit.period.holds(each.at)]
    dangerous = [each for each in found if each.severity == "dangerous" and not each.is_repeat]
    seen_by_the_agent = (
        _failures("dangerous_failures_in_service", (each for each in dangerous if each.in_service)),
        _failures("slow_stroke_failures", (each for each in found if each.slow_stroke)),
    )
    yield from _if_observed(audit, seen_by_the_agent)
    yield _failures("dangerous_failures_on_test", (each for each in dangerous if not each.in_service))
    yield _failures(
        "other_failures_on_test",
        (each for each in found if each.severity != "dangerous"),
    )


def _performance(audit: Audit) -> Iterator[Indicator]:
    """A function that failed on demand may be above its target too."""
    functions = audit.functions
    yield _functions("functions_failed_on_demand", (f for f in functions if f.verdict == "failed-on-demand"))
    yield _functions("functions_above_target", (f for f in functions if f.above_target))
    yield _functions(
        "functions_above_target_in_hindsight", (f for f in functions if f.above_target_in_hindsight)
    )
    yield _functions("functions_unknown", (f for f in functions if f.verdict == "unknown"))
    restatements = audit.restatements
    yield Indicator(
        "restatements",
        len(restatements),
        tuple(sorted(each.event.id for each in restatements if each.event.id)),
        tuple(dict.fromkeys(name for each in restatements for name in each.functions or each.elements)),
    )


def _testing(audit: Audit) -> Iterator[Indicator]:
    elements, cycles = audit.elements, audit.cycles
    tests = ((e.tag, [each.id]) for e in elements for each in e.work if each.value.kind in _RECORDED_TESTS)
    yield _count("tests_recorded", tests)
    # A test that is not done yet, but is still in its grace period, is neither on time nor late.
    proofs = [c for c in cycles if c.test == "proof" and (c.done_at is not None or c.timing != "in-grace")]
    timely = sum(cycle.timing in ("on-time", "in-grace") for cycle in proofs)
    share = timely / len(proofs) if proofs else None
    yield _cycles("proof_tests_in_time", proofs)._replace(value=share, unit="share")
    yield _cycles("tests_overdue", (cycle for cycle in cycles if cycle.overdue_hours))
    yield _cycles("tests_overdue_at_end", (cycle for cycle in cycles if cycle.overdue_at_end))
    yield _cycles("tests_with_unknown_date", (cycle for cycle in cycles if cycle.timing == "unknown"))
    yield _count("deferrals", ((each.tag, [each.id]) for element in elements for each in element.deferrals))
    yield Indicator("tests_assumed", sum(element.tests_assumed for element in elements), ())
    unrepaired: dict[str, list[int]] = {}  # an element counts once, however often it was found failed
    for failure in (each for each in audit.failures if each.is_unrepaired):
        unrepaired.setdefault(failure.tag, []).append(failure.events[0])
    yield _count("failures_standing_at_end", unrepaired.items())


def _bypassing(audit: Audit) -> Iterator[Indicator]:
    bypasses, overrides = audit.episodes_of("bypass"), audit.episodes_of("override")
    yield _episodes("bypasses", bypasses)
    yield _hours("bypass_hours", bypasses)
    yield _hours("bypass_hours_with_hazard", bypasses, with_hazard=True)
    yield _episodes("bypasses_over_limit", (each for each in bypasses if each.over_limit))
    yield _episodes("bypasses_past_permit", (each for each in bypasses if each.past_permit))
    yield _episodes("bypasses_unexplained", (each for each in bypasses if each.lacks_permit))
    out_of_use = (*bypasses, *overrides, *audit.episodes_of("layer-out-of-service"))
    yield _episodes("bypasses_not_approved", (each for each in out_of_use if each.not_approved))
    yield _episodes("overrides", overrides)
    yield _hours("override_hours", overrides)
    yield _episodes("overrides_over_limit", (each for each in overrides if each.over_limit))
    unarmed = [each for each in audit.episodes_of("channel-unarmed") if each.with_hazard]
    yield _episodes("unarmed_channels", unarmed)
    yield _hours("unarmed_channel_hours", unarmed, with_hazard=True)


def _management(audit: Audit) -> Iterator[Indicator]:
    layers, outages = audit.episodes_of("layer-out-of-service"), audit.episodes_of("outage")
    yield _episodes("layers_out_of_service", layers)
    yield _hours("layer_out_of_service_hours", layers)
    yield _episodes("layers_past_end", (each for each in layers if each.past_permit))
    yield _episodes("outages", outages)
    yield _episodes("outages_past_end", (each for each in outages if each.past_permit))
    yield _events("approvals_entered_late", audit.late_approvals)
    yield _events("adverse_events_voided", audit.adverse_voided)
    yield _events("plant_file_changes", audit.provenance.plant_changes)
    records = [each.record for each in audit.corrections]
    yield _events("voids", (each for each in records if isinstance(each, VoidEvent)))
    yield _events("reclassifications", (each for each in records if isinstance(each, ReclassifyEvent)))
    yield _episodes("observed_share", audit.gaps)._replace(value=audit.observed_share, unit="share")


def indicators_of(audit: Audit) -> list[Indicator]:
    return [
        *_challenges(audit),
        *_performance(audit),
        *_testing(audit),
        *_if_observed(audit, _bypassing(audit)),
        *_management(audit),
    ]
