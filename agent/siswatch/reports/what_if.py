"""The answer to a what-if, as JSON and for a terminal."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import Any, Final

from siswatch.assessment.figures.status import FunctionStatus
from siswatch.assessment.figures.targets import is_judged_by_pfh, limit_of
from siswatch.assessment.what_if import Answer, Effect, ScenarioEffect
from siswatch.assessment.what_if.verdict import VERDICTS, Verdict
from siswatch.model.times import format_time, rfc3339, rfc3339_or_none
from siswatch.reports.status import function_json, scenario_json
from siswatch.reports.status_text import allowance_text, breach_text, doubts_of, judged_text, votes_text
from siswatch.reports.text import figure, plain, table

_FROM_STATUS: Final = (
    *("state", "pfd", "pfd_worst", "pfd_target", "pfd_achieved", "pfh_target", "pfh_achieved"),
    *("hours_to_breach", "hours_left", "hours_left_by", "not_verified", "votes", "unknown"),
)
_WITHIN_LIMITS: Final[Mapping[Verdict, bool | None]] = {
    "past-limits": False,
    "not-verified": None,
    "warning": True,
    "within-limits": True,
}
_VERDICT_WORDS: Final[Mapping[Verdict, str]] = {
    "past-limits": "PAST LIMITS",
    "not-verified": "NOT VERIFIED",
    "warning": "WARNING",
    "within-limits": "within limits",
}


def _effect_json(effect: Effect, verdict: Verdict) -> dict[str, Any]:
    after, at_end, allowance = function_json(effect.after), effect.at_end, effect.allowance
    return {key: after[key] for key in _FROM_STATUS} | {
        "hours_allowed": allowance and allowance.hours,
        "hours_allowed_by": allowance and allowance.bound_by,
        "pfd_before": effect.before.pfd,
        "hours_to_breach_before": effect.before.hours_to_breach,
        "pfd_at_end": at_end.pfd,
        "pfd_achieved_at_end": at_end.pfd_achieved,
        "pfd_achieved_at_end_without": at_end.pfd_achieved_without,
        "pfd_achieved_highest": at_end.highest_pfd_achieved,
        "pfh_achieved_at_end": at_end.pfh_achieved,
        "defeated": effect.defeated,
        "verdict": verdict,
        "within_limits": _WITHIN_LIMITS[verdict],
    }


def _scenario_json(effect: ScenarioEffect, verdict: Verdict) -> dict[str, Any]:
    return scenario_json(effect.after) | {
        "per_year_before": effect.before.per_year,
        "per_year_achieved_at_end": effect.per_year_achieved_at_end,
        "per_year_achieved_highest": effect.highest_judged,
        "what_if_verdict": verdict,
    }


def what_if_json(answer: Answer) -> dict[str, Any]:
    request, judged = answer.request, answer.judged
    return {
        "at": rfc3339(request.at),
        "start": rfc3339(request.start),
        "end": rfc3339_or_none(request.end),
        "bypass": list(request.question.bypass),
        "defer": list(request.question.defer),
        "verdict": answer.verdict,
        "findings": [finding._asdict() for finding in judged.findings],
        "token": answer.token,
        "functions": {
            name: _effect_json(effect, judged.function_verdicts[name])
            for name, effect in judged.functions.items()
        },
        "scenarios": {
            name: _scenario_json(effect, judged.scenario_verdicts[name])
            for name, effect in judged.scenarios.items()
        },
    }


def _question_text(answer: Answer, zone: tzinfo) -> str:
    request, question = answer.request, answer.request.question
    where = f" in {question.function}" if question.function else ""
    how = "overridden" if question.override else "bypassed"
    asked = [f"{', '.join(question.bypass)} {how}{where}"] if question.bypass else []
    for test in dict.fromkeys(request.deferred.values()):
        tags = (tag for tag, each in request.deferred.items() if each == test)
        asked.append(f"the {test} test of {', '.join(tags)} deferred")
    end = "" if request.end is None else f", until {format_time(request.end, zone)}"
    return plain(f"With {' and '.join(asked) or 'no change'} from {format_time(request.start, zone)}{end}")


def _doubt(status: FunctionStatus) -> str:
    if status.pfd_worst == status.pfd:
        return ""
    subjects = ", ".join(dict.fromkeys(wire.subject for wire in status.condition.unknown))
    reasons = [*([f"UNKNOWN state of {subjects}"] if subjects else []), *doubts_of(status.condition)]
    return f"{', '.join(reasons)}, so PFD may be {figure(status.pfd_worst)}"


def _row(effect: Effect, verdict: Verdict, with_end: bool) -> list[str]:
    after, by_pfh = effect.after, is_judged_by_pfh(effect.after.function)
    at_end = [
        figure(effect.at_end.pfd),
        judged_text(after, effect.at_end.pfh_achieved if by_pfh else effect.at_end.pfd_achieved),
        "-" if by_pfh else figure(effect.at_end.pfd_achieved_without),
    ]
    disabled = effect.defeated or after.condition.defeated
    remarks = (
        _VERDICT_WORDS[verdict],
        "the SIF is disabled (defeated)" if disabled else votes_text(after),
        _doubt(after),
    )
    return [
        after.function.name,
        figure(effect.before.pfd),
        figure(after.pfd),
        *(at_end if with_end else []),
        judged_text(after, limit_of(after.function), "-"),
        breach_text(after),
        allowance_text(effect.allowance) if after.condition.bypasses else "-",
        "; ".join(filter(None, remarks)),
    ]


def _functions_text(answer: Answer) -> str:
    effects, verdicts = answer.judged.functions, answer.judged.function_verdicts
    at_end = ["PFD AT END", "ACHIEVED AT END", "WITHOUT THIS"] if answer.request.end is not None else []
    headings = ["FUNCTION", "PFD NOW", "WITH THIS", *at_end, "TARGET", "BREACH IN", "ALLOWED", ""]
    names = sorted(effects, key=lambda name: (VERDICTS.index(verdicts[name]), effects[name].after.urgency))
    rows = [_row(effects[name], verdicts[name], bool(at_end)) for name in names]
    return table(headings, rows) if rows else "No function is affected."


def _scenarios_text(answer: Answer) -> str:
    rows = [
        (
            name,
            figure(effect.before.per_year),
            figure(effect.after.per_year),
            figure(effect.highest_judged, "-" if answer.request.end is None else "unknown"),
            figure(effect.after.scenario.tolerable_per_year),
            _VERDICT_WORDS[answer.judged.scenario_verdicts[name]],
        )
        for name, effect in answer.judged.scenarios.items()
    ]
    headings = ("SCENARIO, A YEAR", "NOW", "WITH THIS", "HIGHEST ACHIEVED", "TOLERABLE", "")
    return table(headings, rows) if rows else ""


def what_if_text(answer: Answer, zone: tzinfo) -> str:
    sections = (
        _question_text(answer, zone),
        "\n".join(plain(f"{each.label}: {each.words}") for each in answer.judged.findings),
        _functions_text(answer),
        _scenarios_text(answer),
        "Nothing was recorded. Time to breach is a forecast, never a permit.\n"
        f"To record this only while the answer holds, give `record` --token {answer.token}",
    )
    return "\n\n".join(filter(None, sections))
