"""The sections on hazards: HAZOP, matrices, LOPA and event trees."""

from collections.abc import Iterator, Mapping

from siswatch.reports.blocks import Block, Cell, StyledText, Table
from siswatch.reports.study.words import (
    StudySection,
    achieved_sil,
    described,
    factors,
    judged_risk,
    precise,
    rated,
    requirement,
    verdict,
)
from siswatch.reports.text import figure
from siswatch.studies.evaluation import SilVerdict, StudyResult
from siswatch.studies.lopa import ScenarioResult


def _hazop(result: StudyResult) -> Iterator[StudySection]:
    for name, node in result.study.hazop.items():
        rows: list[list[Cell]] = [
            [
                each.name,
                each.causes,
                each.consequences,
                (
                    *each.safeguards,
                    *(f"{layer} (PFD {figure(result.layer_pfds[layer])})" for layer in each.layers),
                ),
                rated(each.risk),
                (*each.recommendations, *([f"See the LOPA {each.scenario}"] if each.scenario else [])),
            ]
            for each in node.deviations
        ]
        headings = ("Deviation", "Causes", "Consequences", "Safeguards", "Risk", "Recommendations")
        yield StudySection("HAZOP", name, [*described(node.intent), Table(headings, rows, wordy=True)])


def _risk_matrix(result: StudyResult) -> Iterator[StudySection]:
    if (matrix := result.study.risk_matrix) is None:
        return
    rows: list[list[Cell]] = [
        [str(number), subject, precise(found.risk.per_year), judged_risk(found)]
        for number, (subject, found) in enumerate(result.placed_risks(), 1)
    ]
    table = [Table(("No.", "Subject", "Per year", "Rating"), rows, (2,))] if rows else []
    yield StudySection("Risk matrix", "", [*described("", matrix.reference), *table])


def _sil_table(kind: str, reference: str, verdicts: Mapping[str, SilVerdict]) -> StudySection:
    rows: list[list[Cell]] = [
        [
            name,
            ", ".join((*each.assessment.categories, each.assessment.demand)),
            requirement(each.assessment.requirement),
            each.assessment.function or "",
            precise(each.function_pfd, ""),
            achieved_sil(each),
            verdict(each.verdict),
        ]
        for name, each in verdicts.items()
    ]
    table = (
        [
            Table(
                ("Assessment", "Answers", "Requires", "Function", "PFDavg", "Achieves", "Verdict"), rows, (4,)
            )
        ]
        if rows
        else []
    )
    notes = [
        StyledText(f"{n}: {v.assessment.description}", "quiet")
        for n, v in verdicts.items()
        if v.assessment.description
    ]
    return StudySection(kind, "", [*described("", reference), *table, *notes])


def _required(result: ScenarioResult) -> StyledText:
    subject = result.scenario.function or "a further layer"
    if result.required_pfd >= 1:
        return StyledText(f"The calculated frequency is tolerable without {subject}.")
    if result.required_pfd == 0:
        return StyledText(
            f"No PFD of {subject} is enough: the causes that it does not stop are too frequent."
        )
    pfd, sil = result.required_pfd, result.required_sil
    band = "beyond SIL 4" if sil is None else f"SIL {sil}" if sil else "below SIL 1"
    needs = f"Required of {subject}: PFD {precise(pfd)}, RRF {result.required_rrf:,.0f}, {band}."
    return StyledText(
        needs + (f" Its PFDavg is {precise(result.function_pfd)}." if result.function_pfd is not None else "")
    )


def _scenario(study: StudyResult, name: str) -> StudySection:
    result = study.scenarios[name]
    scenario = result.scenario

    def without(per_year: float) -> str:
        return precise(per_year) if scenario.function else ""

    rows: list[list[Cell]] = [
        [
            each.cause.initiator.name,
            precise(each.initiating_per_year),
            (*factors(each.cause.enabling), *factors(each.cause.modifiers)),
            factors(each.pfds),
            without(each.without_function_per_year),
            precise(each.per_year),
        ]
        for each in result.causes
    ]
    if len(rows) > 1:
        rows.append(
            ["All causes", "", "", "", without(result.without_function_per_year), precise(result.per_year)]
        )
    headings = [
        "Cause",
        "Per year",
        "Conditions",
        "Layers' PFD",
        "Without function",
        "Result per year",
    ]
    outcome, tolerable = verdict(study.scenario_verdicts[name].verdict), figure(scenario.tolerable_per_year)
    blocks: list[Block] = [
        *described(scenario.description, scenario.reference),
        Table(headings, rows, (1, 4, 5)),
        _required(result),
        StyledText(
            f"{precise(result.per_year)}/y against a tolerable {tolerable}/y: {outcome}.",
            outcome.tone,
        ),
    ]
    return StudySection("LOPA", name, blocks)


def _event_tree(study: StudyResult, name: str) -> StudySection:
    result = study.event_trees[name]
    outcomes, initiator = result.tree.outcomes, result.tree.initiator
    rows: list[list[Cell]] = [
        [
            key,
            precise(result.per_year[key]),
            figure(outcome.tolerable_per_year, ""),
            verdict(found.verdict if (found := study.outcome_verdicts.get((name, key))) else None),
            judged_risk(study.outcome_risks.get((name, key))),
        ]
        for key, outcome in outcomes.items()
    ]
    zones = [
        [key, z.effect, z.level, f"{z.metres:.4g} m"] for key, each in outcomes.items() for z in each.zones
    ]
    blocks: list[Block] = [
        *described(initiator.description, initiator.reference),
        StyledText(f"The initiating event occurs {precise(result.initiating_per_year)} times a year."),
        Table(("Outcome", "Per year", "Tolerable", "Verdict", "Risk"), rows, (1, 2)),
        *([Table(("Outcome", "Effect", "Level", "Distance"), zones, (3,), "Threat zones")] if zones else []),
        *(
            StyledText(f"{key}. {block}", "quiet")
            for key, o in outcomes.items()
            for block in described(o.description, o.reference)
        ),
    ]
    return StudySection("Event tree", name, blocks)


def hazard_sections(result: StudyResult) -> Iterator[StudySection]:
    study = result.study
    yield from _hazop(result)
    yield from _risk_matrix(result)
    if study.sil_matrix:
        yield _sil_table("SIL matrix", study.sil_matrix.reference, result.sil_matrix)
    if study.risk_graph:
        yield _sil_table("Risk graph", study.risk_graph.reference, result.risk_graph)
    yield from (_scenario(result, name) for name in result.scenarios)
    yield from (_event_tree(result, name) for name in result.event_trees)
