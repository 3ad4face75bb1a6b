"""The opening of a study's page: everything that is judged, and the files that it came from."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Final

from siswatch.reliability.verification.judgement import Verdict
from siswatch.reports.blocks import Block, Cell, StyledText, Table
from siswatch.reports.study.words import achieved_sil, requirement, verdict
from siswatch.reports.text import figure
from siswatch.studies.evaluation import StudyResult

_Judged = tuple[str, str, str, Verdict]  # the subject, its result, its limit, and the verdict
_NOT_MET: Final[dict[Verdict, str]] = {"misses": "missed", "not-verified": "not verified"}


def _frequency(subject: str, per_year: float, tolerable: float | None, found: Verdict) -> _Judged:
    return subject, f"{figure(per_year)}/y", f"at most {figure(tolerable)}/y", found


def _judged(result: StudyResult) -> Iterator[_Judged]:
    for name, each in result.scenarios.items():
        found = result.scenario_verdicts[name]
        yield _frequency(f"LOPA: {name}", each.per_year, each.scenario.tolerable_per_year, found.verdict)
    for (name, key), found in result.outcome_verdicts.items():
        tree = result.event_trees[name]
        tolerable = tree.tree.outcomes[key].tolerable_per_year
        yield _frequency(f"Event tree {name}: {key}", tree.per_year[key], tolerable, found.verdict)
    for subject, (risk, found) in result.placed_risks():
        cell = f"{risk.likelihood}, {risk.severity}: {risk.rating.name}"
        yield f"Risk matrix: {subject}", cell, "an accepted cell", found.verdict
    for method, verdicts in (("SIL matrix", result.sil_matrix), ("Risk graph", result.risk_graph)):
        for name, sil in verdicts.items():
            if sil.verdict is not None:
                yield (
                    f"{method}: {name}",
                    achieved_sil(sil),
                    requirement(sil.assessment.requirement),
                    sil.verdict,
                )


def summary_blocks(result: StudyResult) -> list[Block]:
    judged = list(_judged(result))
    if not judged:
        return [
            StyledText(
                "The study sets no tolerable frequency, accepted risk or required SIL, so there is no verdict."
            )
        ]
    counts = Counter(found for *_, found in judged)
    opening: list[Block] = [
        StyledText(f"Targets {words}: {counts[found]} of {len(judged)}.", "bad")
        for found, words in _NOT_MET.items()
        if counts[found]
    ]
    rows: list[list[Cell]] = [[*words, verdict(found)] for *words, found in judged]
    reasons = [[reason] for reason in result.not_verified()]
    return [
        *(opening or [StyledText("Every target is met.", "good")]),
        Table(("Subject", "Result", "Requirement", "Verdict"), rows),
        *([Table(("Why a target is not verified",), reasons, wordy=True)] if reasons else []),
    ]


def files_table(result: StudyResult, digests: Mapping[str, str]) -> Table:
    revision = result.study.plant.revision
    return Table(
        ("Input file", "SHA-256 (first 16 digits)"),
        [[file, digests.get(file, "")[:16]] for file in result.study.files],
        note=f"The plant file is at revision {revision.id}." if revision and revision.id else "",
    )
