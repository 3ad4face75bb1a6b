"""A what-if's answer: the figures, the verdict, and the token that confirms it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from siswatch.assessment.scenarios.layers import layer_names
from siswatch.assessment.what_if.effects import Forecast, ScenarioEffect, WhatIfEffect
from siswatch.assessment.what_if.question import Question, WhatIfRequest, request_of
from siswatch.assessment.what_if.redundancy import plant_limit_reasons, redundancy_reasons
from siswatch.assessment.what_if.situation import Situation, length_seconds
from siswatch.assessment.what_if.verdict import (
    LAYER_PERMIT_ENDED,
    PERMIT_ENDED,
    TOO_LONG,
    VERDICTS,
    Verdict,
    WhatIfFinding,
    design_reasons,
    doubt_reasons,
    findings_of,
    follower_reasons,
    function_reasons,
    journal_reasons,
    scenario_reasons,
    verdict_of,
    worst,
)
from siswatch.history.fold import History
from siswatch.history.view import View
from siswatch.model.frozen import frozen
from siswatch.model.scenarios import Scenario
from siswatch.model.units import HOUR


class Token(NamedTuple):
    """Identifies the answer that a person saw, so that a stale one can be refused. It is not a secret."""

    digest: str
    verdict: Verdict
    length_seconds: int  # if the bypass was given a duration, so that its end moves with the clock

    def __str__(self) -> str:
        return f"{self.digest}.{VERDICTS.index(self.verdict)}.{self.length_seconds}"

    @classmethod
    def parse(cls, text: str) -> "Token | None":
        found = re.fullmatch(r"([0-9a-f]+)\.([0-3])\.([0-9]{1,12})", text.strip())
        return cls(found[1], VERDICTS[int(found[2])], int(found[3])) if found else None


class Judged(NamedTuple):
    functions: Mapping[str, WhatIfEffect]
    scenarios: Mapping[str, ScenarioEffect]
    function_verdicts: Mapping[str, Verdict]  # each includes the scenarios that the function protects against
    scenario_verdicts: Mapping[str, Verdict]
    findings: tuple[WhatIfFinding, ...]
    elements_verdict: Verdict = "within-limits"  # for layers, and for elements that are in no function

    @property
    def verdict(self) -> Verdict:
        return worst(
            (*self.function_verdicts.values(), *self.scenario_verdicts.values(), self.elements_verdict)
        )

    def functions_worst_first(self) -> list[str]:
        return sorted(
            self.functions,
            key=lambda name: (
                VERDICTS.index(self.function_verdicts[name]),
                self.functions[name].after.urgency,
            ),
        )


@frozen
class Answer:
    request: WhatIfRequest
    judged: Judged
    token: str

    @property
    def verdict(self) -> Verdict:
        return self.judged.verdict


def judge(
    history: History, scenarios: tuple[Scenario, ...], request: WhatIfRequest, names: Sequence[str]
) -> Judged:
    forecast = Forecast(history, scenarios, request, names)
    functions = {name: forecast.effects[name] for name in names}
    guarded = {each.name: forecast.scenario_effect(each) for each in forecast.scenarios}
    lost_events = list(journal_reasons(View(history, request.at)))
    by_function = {
        name: [
            *function_reasons(request, each),
            *design_reasons(each),
            *doubt_reasons(each),
            *lost_events,
            *redundancy_reasons(request, each),
            *follower_reasons(history.plant, request, each.after.function),
        ]
        for name, each in functions.items()
    }
    by_scenario = {name: list(scenario_reasons(request, each)) for name, each in guarded.items()}
    by_element = {tag: [TOO_LONG] for tag in forecast.overlong_bypasses()}
    if reasons := list(plant_limit_reasons(history, request)):
        by_element.setdefault(history.plant.name, []).extend(reasons)
    if lost_events and not functions and not guarded:
        by_element.setdefault(history.plant.name, []).extend(lost_events)
    if request.permit_has_ended:
        judged = {*functions, *(tag for each in functions.values() for tag in each.after.function.tags)}
        for name in request.question.bypass:
            if name not in judged:
                by_element.setdefault(name, []).append(
                    LAYER_PERMIT_ENDED if name in request.layers else PERMIT_ENDED
                )
    scenario_verdicts = {name: verdict_of(each) for name, each in by_scenario.items()}
    verdicts = {name: verdict_of(each) for name, each in by_function.items()}
    for scenario in forecast.scenarios:
        for name in layer_names(scenario) & verdicts.keys():
            verdicts[name] = worst((verdicts[name], scenario_verdicts[scenario.name]))
    elements_verdict = worst(map(verdict_of, by_element.values()))
    findings = findings_of([*by_function.items(), *by_scenario.items(), *by_element.items()])
    return Judged(functions, guarded, verdicts, scenario_verdicts, findings, elements_verdict)


def what_if(history: History, scenarios: tuple[Scenario, ...], question: Question, now: float) -> Answer:
    request = request_of(history, scenarios, question, now)
    situation = Situation(history, scenarios, request)
    judged = judge(history, scenarios, request, situation.affected)
    return Answer(request, judged, str(Token(situation.digest, judged.verdict, length_seconds(request))))


def answer_as_asked(
    history: History, scenarios: tuple[Scenario, ...], question: Question, now: float, *, still_in_place: bool
) -> Answer:
    """For a period that is over, gives the answer as it was at the start. That cannot approve anything today."""
    start = now if question.start is None else question.start
    end = max(question.until or start, start + (question.for_hours or 0.0) * HOUR)
    if still_in_place or start >= now or end > now:
        return what_if(history, scenarios, question, now)
    answer = what_if(history, scenarios, question, start)
    caution = WhatIfFinding(
        "unknown",
        "Past period",
        "This is the answer as it was at that time. If the bypass has not been removed, use still-in-place.",
    )
    return replace(answer, judged=answer.judged._replace(findings=(*answer.judged.findings, caution)))
