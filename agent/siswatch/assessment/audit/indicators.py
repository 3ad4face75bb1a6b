"""The plant's totals, grouped as API RP 754 groups indicators. Each carries the events that make it up."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Final, Literal, NamedTuple

from siswatch.assessment.audit.audit import Audit
from siswatch.assessment.audit.demands import CountedTrip
from siswatch.assessment.audit.episodes import Episode
from siswatch.assessment.audit.period import hours_in
from siswatch.history.trips import DEMAND_KINDS
from siswatch.model.events import StoredEvent

_RECORDED_TESTS: Final = ("proof", "partial", "overhaul")


class Indicator(NamedTuple):
    name: str
    value: float | None  # None where nothing could have shown it
    events: list[int]
    unit: Literal["count", "hours", "share"] = "count"
    subjects: tuple[str, ...] = ()  # whom it counts, where no single register lists them


def _count(name: str, items: Iterable[Iterable[int]]) -> Indicator:
    """Of items, each given as its events."""
    each = list(items)
    return Indicator(name, len(each), sorted({event for events in each for event in events}))


def _hours(name: str, episodes: Sequence[Episode], *, with_hazard: bool = False) -> Indicator:
    hours = math.fsum(hours_in(each.with_hazard if with_hazard else each.lasted) for each in episodes)
    return _count(name, (each.events for each in episodes))._replace(value=hours, unit="hours")


def _trips(name: str, trips: Iterable[CountedTrip]) -> Indicator:
    each = list(trips)
    return Indicator(name, sum(times for _, times in each), sorted(trip.id for trip, _ in each))


def _records(name: str, events: Sequence[StoredEvent]) -> Indicator:
    subjects = tuple(dict.fromkeys(event.subject for event in events))
    return _count(name, ([event.id] for event in events))._replace(subjects=subjects)


def _seen(audit: Audit, indicator: Indicator) -> Indicator:
    """With nothing observed, a count of none is no finding."""
    return indicator if indicator.events or audit.observed_share else indicator._replace(value=None)


def _from_the_plc(audit: Audit) -> Iterator[Indicator]:
    trips = audit.trips
    demands = [each for each in trips if each.trip.kind in DEMAND_KINDS or each.is_failed_demand]
    yield _trips("demands", demands)
    yield _trips("demands_unclassified", (each for each in demands if each.trip.kind == "unclassified"))
    for outcome in ("failed", "bypassed", "slow", "unverified"):
        chosen = (each for each in demands if (each.trip.outcome or "unverified") == outcome)
        yield _trips(f"demands_{outcome}", chosen)
    for kind in ("spurious", "manual", "consequential"):
        yield _trips(f"{kind}_trips", (each for each in trips if each.trip.kind == kind))
    yield _trips("failed_demands_excused", (each for each in trips if each.is_excused_failed_demand))
    yield _count("failed_demands_unexplained", (each.events for each in audit.episodes_of("failed-demand")))
    yield _trips("other_trips_failed", (each for each in trips if each.is_other_failed_trip))
    yield _count("not_in_safe_state", (each.events for each in audit.episodes_of("not-in-safe-state")))
    yield _count("detected_faults", (each.events for each in audit.episodes_of("fault")))
    yield _hours("detected_fault_hours", audit.episodes_of("fault"))


def challenges(audit: Audit) -> Iterator[Indicator]:
    """Tier 3: challenges to safety systems."""
    yield from (_seen(audit, indicator) for indicator in _from_the_plc(audit))
    found = [each for element in audit.elements for each in element.failures if audit.period.holds(each.at)]
    dangerous = [each for each in found if each.severity == "dangerous" and not each.is_repeat]
    on_demand = _count("dangerous_failures_in_service", (e.events[:1] for e in dangerous if e.on_demand))
    yield _seen(audit, on_demand)
    yield _seen(audit, _count("slow_stroke_failures", (e.events[:1] for e in found if e.slow_stroke)))
    yield _count("dangerous_failures_on_test", (each.events[:1] for each in dangerous if not each.on_demand))
    yield _count("other_failures_on_test", (each.events for each in found if each.severity != "dangerous"))


def _testing(audit: Audit) -> Iterator[Indicator]:
    work = [entry for element in audit.elements for entry in element.work]
    yield _count("tests_recorded", ([each.id] for each in work if each.value.kind in _RECORDED_TESTS))
    cycles = [cycle for element in audit.elements for cycle in element.cycles]
    # One that is still inside its grace has neither met its date nor missed it.
    proofs = [c for c in cycles if c.test == "proof" and (c.done_at is not None or c.timing != "in-grace")]
    timely = sum(cycle.timing in ("on-time", "in-grace") for cycle in proofs)
    share = _count("proof_tests_in_time", (cycle.events for cycle in proofs))
    yield share._replace(value=timely / len(proofs) if proofs else None, unit="share")
    yield _count("tests_overdue", (cycle.events for cycle in cycles if cycle.overdue_hours))
    yield _count("tests_overdue_at_end", (cycle.events for cycle in cycles if cycle.overdue_at_end))
    yield _count("tests_with_unknown_date", (cycle.events for cycle in cycles if cycle.timing == "unknown"))
    yield _count("deferrals", ([each.id] for element in audit.elements for each in element.deferrals))
    yield Indicator("tests_assumed", sum(e.assumption.in_period for e in audit.elements if e.assumption), [])
    standing = ([each.events[0] for each in element.failures if each.stands] for element in audit.elements)
    yield _count("failures_standing_at_end", filter(None, standing))


def _bypassing(audit: Audit) -> Iterator[Indicator]:
    bypasses, overrides = audit.episodes_of("bypass"), audit.episodes_of("override")
    yield _count("bypasses", (each.events for each in bypasses))
    yield _hours("bypass_hours", bypasses)
    yield _hours("bypass_hours_with_hazard", bypasses, with_hazard=True)
    yield _count("bypasses_over_limit", (each.events for each in bypasses if each.over_limit))
    yield _count("bypasses_past_permit", (each.events for each in bypasses if each.past_permit))
    yield _count("bypasses_unexplained", (e.events for e in bypasses if e.permit is None and e.with_hazard))
    yield _count("overrides", (each.events for each in overrides))
    yield _hours("override_hours", overrides)
    yield _count("overrides_over_limit", (each.events for each in overrides if each.over_limit))
    unarmed = [each for each in audit.episodes_of("channel-unarmed") if each.with_hazard]
    yield _count("unarmed_channels", (each.events for each in unarmed))
    yield _hours("unarmed_channel_hours", unarmed, with_hazard=True)


def functions_by_finding(audit: Audit) -> dict[str, list[str]]:
    """For each indicator that counts functions, their names. One that failed on demand may be above target too."""
    functions = audit.functions
    return {
        "functions_failed_on_demand": [f.name for f in functions if f.verdict == "failed-on-demand"],
        "functions_above_target": [f.name for f in functions if f.above_target],
        "functions_above_target_in_hindsight": [f.name for f in functions if "hindsight" in f.doubts],
        "functions_unknown": [f.name for f in functions if f.verdict == "unknown"],
    }


def discipline(audit: Audit) -> Iterator[Indicator]:
    """Tier 4: operating discipline and management system performance."""
    for name, names in functions_by_finding(audit).items():
        yield _count(name, (() for _ in names))
    yield _count("restatements", ([each.event.id] if each.event.id else [] for each in audit.restatements))
    yield from _testing(audit)
    yield from (_seen(audit, indicator) for indicator in _bypassing(audit))
    layers = audit.episodes_of("layer-out-of-service")
    yield _count("layers_out_of_service", (each.events for each in layers))
    yield _hours("layer_out_of_service_hours", layers)
    yield _count("layers_past_end", (each.events for each in layers if each.past_permit))
    yield _count("outages", (each.events for each in audit.episodes_of("outage")))
    yield _count("outages_past_end", (e.events for e in audit.episodes_of("outage") if e.past_permit))
    yield _records("approvals_entered_late", audit.late_approvals)
    yield _records("adverse_events_voided", audit.adverse_voided)
    yield _count("plant_file_changes", ([event.id] for event in audit.papers.plant_changes))
    for name, kind in (("voids", "void"), ("reclassifications", "reclassify")):
        yield _count(name, ([each.record.id] for each in audit.corrections if each.record.kind == kind))
    gaps = _count("observed_share", (gap.events for gap in audit.gaps))
    yield gaps._replace(value=audit.observed_share, unit="share")
