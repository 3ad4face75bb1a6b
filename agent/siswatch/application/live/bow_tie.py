"""A scenario's bow-tie, live or as designed."""

import math
from collections.abc import Iterable, Mapping, Sequence

from siswatch.application.live.barriers import cause_barriers_documents
from siswatch.application.live.status_documents import scenario_document
from siswatch.assessment.board import alarms_needing_action, rows_of
from siswatch.assessment.scenarios.barrier_alarms import barrier_alarms
from siswatch.assessment.scenarios.barriers import CauseBarriers, LiveBarriers, barriers_as_designed
from siswatch.assessment.scenarios.frequency import ScenarioStatus
from siswatch.assessment.scenarios.placing import restated_place, risk_place
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.base import attributes_of
from siswatch.documents.bow_tie import (
    BowTieCauseDocument,
    BowTieDocument,
    BowTieDrawingDocument,
    BowTieOutcomeDocument,
    OutcomeZoneDocument,
    RatedScenarioDocument,
    RiskPlaceDocument,
)
from siswatch.documents.releases import ReleaseDocument
from siswatch.model.bow_tie import BowTieOutcome, CauseDesign, ReleaseInputs
from siswatch.model.scenarios import Scenario
from siswatch.model.times import utc_datetime

# The zones of each release, or why it has none. A release that is missing is still being calculated.
ReleaseZones = Mapping[ReleaseInputs, ReleaseDocument | str]


def releases_of(scenarios: Iterable[Scenario]) -> set[ReleaseInputs]:
    return {each.release for scenario in scenarios for each in scenario.layout.outcomes if each.release}


def _times(factor: float, figure: float | None) -> float | None:
    return None if figure is None or math.isnan(figure) else factor * figure


def _zones(outcome: BowTieOutcome, release: ReleaseDocument | None) -> tuple[OutcomeZoneDocument, ...]:
    calculated = (
        OutcomeZoneDocument(
            effect=zone.effect,
            level=zone.level,
            distance_m=zone.distance_m,
            model=zone.model,
            warnings=zone.warnings,
            buildings=zone.buildings,
        )
        for zone in (release.zones if release else ())
        if not outcome.effects or zone.effect in outcome.effects
    )
    typed = (
        OutcomeZoneDocument(
            effect=zone.effect,
            level=zone.level,
            distance_m=zone.metres,
            model=None,
            warnings=(),
            buildings=(),
            buildings_checked=False,
        )
        for zone in outcome.zones
    )
    return (*calculated, *typed)


def _outcome(
    outcome: BowTieOutcome, scenario: Scenario, status: ScenarioStatus | None, zones: ReleaseZones
) -> BowTieOutcomeDocument:
    found = zones.get(outcome.release) if outcome.release else None
    is_waiting = outcome.release is not None and found is None
    return BowTieOutcomeDocument(
        name=outcome.name,
        description=outcome.description,
        share=outcome.share,
        per_year_designed=outcome.share * scenario.per_year_designed,
        per_year_achieved=_times(outcome.share, status.per_year_achieved if status else None),
        per_year=_times(outcome.share, status.per_year if status else None),
        release=outcome.release.name if outcome.release else None,
        zones_state="calculating" if is_waiting else "failed" if isinstance(found, str) else "ready",
        zones_problem=found if isinstance(found, str) else None,
        zones=_zones(outcome, None if isinstance(found, str) else found),
    )


def _drawing(
    scenario: Scenario, barriers: Sequence[CauseBarriers], status: ScenarioStatus | None, zones: ReleaseZones
) -> BowTieDrawingDocument:
    layout, causes, documents = scenario.layout, [], cause_barriers_documents(barriers)
    for number, cause in enumerate(scenario.causes):
        design = layout.causes.get(cause.name, CauseDesign())
        factor = math.prod((*design.enabling.values(), *design.modifiers.values()))
        causes.append(
            BowTieCauseDocument(
                **attributes_of(documents[number]),
                initiating_per_year=cause.per_year / factor if factor else 0.0,
                enabling=design.enabling,
                modifiers=design.modifiers,
                per_year_designed=cause.per_year * cause.design_pfd,
                per_year_achieved=_times(cause.per_year, status.joint.achieved[number] if status else None),
                per_year=_times(cause.per_year, status.joint.present[number] if status else None),
            )
        )
    return BowTieDrawingDocument(
        name=scenario.name,
        event=layout.event or scenario.description or scenario.name,
        causes=tuple(causes),
        outcomes=tuple(_outcome(each, scenario, status, zones) for each in layout.outcomes),
        per_year_designed_if_independent=layout.per_year_if_independent,
    )


def bow_tie_as_designed(scenario: Scenario, zones: ReleaseZones) -> BowTieDrawingDocument:
    return _drawing(scenario, barriers_as_designed(scenario), None, zones)


def live_barriers(snapshot: Snapshot, scenarios: Iterable[Scenario]) -> LiveBarriers:
    """For these scenarios, with the alarms that the board shows for their functions, and those of elements."""
    rows = rows_of(snapshot, {name for each in scenarios for name in each.guards})
    return LiveBarriers(
        snapshot.plant,
        {row.status.function.name: row.status for row in rows},
        snapshot.layer_outages,
        barrier_alarms(rows, alarms_needing_action(snapshot), snapshot.elements),
    )


def rated_scenario_document(snapshot: Snapshot, status: ScenarioStatus) -> RatedScenarioDocument:
    rating, place = status.scenario.layout.rating, risk_place(snapshot, status)
    return RatedScenarioDocument(
        **attributes_of(scenario_document(status)),
        severity=rating.severity if rating else None,
        restated=restated_place(snapshot, status.scenario, place),
        risk=None
        if place is None
        else RiskPlaceDocument(
            per_year=place.risk.per_year,
            by=place.by,
            likelihood=place.risk.likelihood,
            severity=place.risk.severity,
            rating=place.risk.rating.name,
            accepted=place.accepted,
            not_verified=place.not_verified,
            incomplete_data=place.incomplete_data,
        ),
    )


def bow_tie(snapshot: Snapshot, scenario: Scenario, zones: ReleaseZones) -> BowTieDocument:
    status = snapshot.scenario(scenario)
    barriers = live_barriers(snapshot, (scenario,)).of(status)
    return BowTieDocument(
        **attributes_of(rated_scenario_document(snapshot, status)),
        name=scenario.name,
        bow_tie=_drawing(scenario, barriers, status, zones),
        at=utc_datetime(snapshot.at),
    )
