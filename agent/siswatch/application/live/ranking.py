"""The plant's scenarios in rank order, and on the site's risk matrix."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import get_args

from siswatch.application.live.barriers import cause_barriers_documents
from siswatch.application.live.bow_tie import live_barriers, rated_scenario_document
from siswatch.application.live.search import matches, next_offset
from siswatch.assessment.board import scenarios_worst_first
from siswatch.assessment.scenarios.frequency import ScenarioStatus, ScenarioVerdict
from siswatch.assessment.scenarios.layers import subjects_of
from siswatch.assessment.scenarios.placing import RiskPlace, risk_place
from siswatch.assessment.snapshot import Snapshot
from siswatch.documents.base import attributes_of
from siswatch.documents.bow_tie import (
    MatrixCellDocument,
    MatrixEntryDocument,
    MatrixRowDocument,
    RankedScenarioDocument,
    RankingDocument,
    SiteMatrixDocument,
)
from siswatch.model.risk_matrix import RiskMatrix
from siswatch.model.times import utc_datetime


def _matrix_document(
    matrix: RiskMatrix, ranked: Sequence[ScenarioStatus], places: Mapping[str, RiskPlace | None]
) -> SiteMatrixDocument:
    entries: dict[tuple[str, str], list[MatrixEntryDocument]] = defaultdict(list)
    for rank, status in enumerate(ranked, 1):
        name, rating = status.scenario.name, status.scenario.layout.rating
        if (place := places[name]) and rating and rating.matrix == matrix:
            entries[place.risk.severity, place.risk.likelihood].append(
                MatrixEntryDocument(
                    name=name,
                    rank=rank,
                    verified=not place.not_verified,
                    intolerable=status.verdict == "intolerable",
                    incomplete_data=place.incomplete_data,
                )
            )
    return SiteMatrixDocument(
        reference=matrix.reference,
        below_per_year={n: bound if bound < math.inf else None for n, bound in matrix.below_per_year.items()},
        ratings={name: rating.description for name, rating in matrix.ratings.items()},
        severities=tuple(
            MatrixRowDocument(
                severity=name,
                description=severity.description,
                cells=tuple(
                    MatrixCellDocument(
                        likelihood=likelihood,
                        rating=cell.name,
                        accepted=cell.accepted,
                        scenarios=tuple(entries[name, likelihood]),
                    )
                    for likelihood, cell in severity.ratings.items()
                ),
            )
            for name, severity in matrix.severities.items()
        ),
    )


def ranking(
    snapshot: Snapshot,
    *,
    search: str = "",
    severity: str = "",
    likelihood: str = "",
    offset: int = 0,
    limit: int = 100,
) -> RankingDocument:
    """The filters narrow the list. They change neither the ranks nor the matrix."""
    ranked = scenarios_worst_first(snapshot)
    places = {each.scenario.name: risk_place(snapshot, each) for each in ranked}
    ratings = {each.name: each.layout.rating for each in snapshot.studied}

    def fits(status: ScenarioStatus) -> bool:
        scenario = status.scenario
        place, rating = places[scenario.name], ratings[scenario.name]
        return (
            severity in ("", rating and rating.severity)
            and likelihood in ("", place and place.risk.likelihood)
            and (not search or matches(search, (scenario.name, scenario.description, *subjects_of(scenario))))
        )

    found = [(rank, each) for rank, each in enumerate(ranked, 1) if fits(each)]
    shown = found[offset : offset + limit]
    barriers, counts = (
        live_barriers(snapshot, (each.scenario for _, each in shown)),
        Counter(each.verdict for each in ranked),
    )
    matrices: list[RiskMatrix] = []
    for rating in ratings.values():
        if rating and rating.matrix not in matrices:
            matrices.append(rating.matrix)
    return RankingDocument(
        at=utc_datetime(snapshot.at),
        total=len(found),
        next_offset=next_offset(len(found), offset, limit),
        scenarios=tuple(
            RankedScenarioDocument(
                **attributes_of(rated_scenario_document(snapshot, each)),
                name=each.scenario.name,
                rank=rank,
                causes=cause_barriers_documents(barriers.of(each)),
            )
            for rank, each in shown
        ),
        counts={verdict: counts[verdict] for verdict in get_args(ScenarioVerdict)},
        tolerable_with_incomplete_data=sum(each.is_tolerable_on_incomplete_data for each in ranked),
        matrices=tuple(_matrix_document(each, ranked, places) for each in matrices),
        without_severity=tuple(name for name in places if ratings[name] is None),
        without_frequency=tuple(name for name, place in places.items() if ratings[name] and place is None),
    )
