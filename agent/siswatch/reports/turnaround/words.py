"""The wording that the terminal, the page, the work list and the workbook share."""

from typing import Final

from siswatch.documents.plan import PlanScenarioDocument, PlanTestDocument
from siswatch.documents.turnaround import RunForecastDocument, ScopeDocument, TurnaroundDocument
from siswatch.reports.plan.words import TEST_NAMES, hours_text

WORK_NAMES: Final = {kind: name.capitalize() for kind, name in TEST_NAMES.items()} | {
    "replacement": "Replace"
}
STATE_NAMES: Final = {"to-do": "To do", "done": "Done", "failed": "Failed", "incomplete": "Coverage too low"}
KIND_NAMES: Final = {
    "bypassed": "Bypassed",
    "failed": "Failed",
    "untested": "Untested",
    "unknown": "Not known",
}
NO_PERMIT: Final = (
    "This list is not a permit to start up, and does not replace the pre-start-up safety review."
)
NOTHING_OPEN: Final = "Nothing is bypassed, failed or untested."


def title(scope: ScopeDocument) -> str:
    return f"{scope.plan.plant}: {scope.name}"


def dates(scope: ScopeDocument) -> str:
    where = ", ".join(scope.areas) or "The whole plant"
    return f"{where}, from {scope.first_day} to {scope.last_day}. The next outage begins on {scope.next_day}."


def progress(turnaround: TurnaroundDocument) -> str:
    return (
        f"{turnaround.items_done:,} of {len(turnaround.work):,} jobs done, "
        f"{hours_text(turnaround.hours_done)} of {hours_text(turnaround.hours)}."
    )


def conclusion(turnaround: TurnaroundDocument) -> str:
    if turnaround.clear:
        return f"{NOTHING_OPEN} Every function that has a target meets it up to the next outage."
    verdicts = [each.within_target for each in (turnaround.functions or {}).values()]
    verdicts += [each.within_tolerable for each in (turnaround.scenarios or {}).values()]
    counts = (
        ("Open items before start-up", len(turnaround.start_up)),
        ("Functions and scenarios above their limit before the next outage", verdicts.count(False)),
        ("Functions and scenarios that cannot be judged", verdicts.count(None)),
    )
    sentences = [f"{label}: {count:,}." for label, count in counts if count]
    if turnaround.out_of_date:
        sentences.append(f"{turnaround.out_of_date}, so make it again.")
    return " ".join(sentences) or f"{NOTHING_OPEN} The targets have not been checked."


def between_outages(scope: ScopeDocument) -> list[PlanTestDocument]:
    return [each for each in scope.plan.tests if not each.in_turnaround]


def forecast_label(function: RunForecastDocument) -> str:
    if function.within_target and function.incomplete_data:
        return "Meets target (incomplete data)"
    return {True: "Meets target", False: "Above target", None: "Not judged"}[function.within_target]


def scenario_label(scenario: PlanScenarioDocument) -> str:
    if scenario.within_tolerable and scenario.incomplete_data:
        return "Tolerable (incomplete data)"
    return {True: "Tolerable", False: "Above tolerable", None: "Not verified"}[scenario.within_tolerable]
