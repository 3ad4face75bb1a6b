"""A proposed test plan, for a terminal."""

import textwrap
from collections.abc import Iterable
from datetime import datetime

from siswatch.documents.plan import PlanDocument, PlanFunctionDocument
from siswatch.reports.plan import words
from siswatch.reports.plan.words import hours_text
from siswatch.reports.text import figure, plain, table


def _listed(heading: str, lines: Iterable[str]) -> str:
    items = [
        textwrap.fill(
            plain(line), 110, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
        )
        for line in lines
    ]
    return "\n".join([heading, *items]) if items else ""


def _tests(plan: PlanDocument) -> str:
    by_round: dict[tuple[datetime, str | None], dict[str, list[str]]] = {}
    for test in plan.tests:
        by_round.setdefault((test.at, test.shutdown), {}).setdefault(test.test, []).append(test.element)
    rows = []
    for each in plan.rounds:
        crew = "-" if each.crew_hours is None else hours_text(each.crew_hours)
        lead = [each.date, each.shutdown or "-", hours_text(each.hours), crew]
        for kind, tags in by_round[each.at, each.shutdown].items():
            lines = textwrap.wrap(" ".join(tags), 60, break_on_hyphens=False, break_long_words=False)
            for number, line in enumerate(lines):
                rows.append([*lead, "" if number else kind, line])
                lead = [""] * len(lead)
    headings = ("DATE", "SHUTDOWN", "WORK", "CREW", "TEST", "ELEMENTS")
    return table(headings, rows, (2, 3)) if rows else "No test is needed."


def _margin_text(margin: float | None) -> str:
    return "-" if margin is None else "none" if margin < 0 else f"{100 * margin:.1f} %"


def _remark(function: PlanFunctionDocument) -> str:
    if function.within_target is None:
        return words.verdict(function)
    if not function.within_target:
        return words.verdict_label(function).upper()
    return "incomplete data" if function.incomplete_data else ""


def _functions(plan: PlanDocument) -> str:
    rows = [
        (
            name,
            figure(each.pfd_target, "-"),
            figure(each.pfd_achieved_peak),
            str(words.day_of(plan, each.peak_at)) if each.peak_at else "-",
            _margin_text(each.margin),
            figure(each.pfd_achieved_peak_fixed),
            _remark(each),
        )
        for name, each in plan.functions_by_margin()
    ]
    return table(
        ("FUNCTION", "TARGET", "HIGHEST PFDAVG", "ON", "MARGIN", "ON FIXED INTERVALS", ""), rows, (4,)
    )


def _scenarios(plan: PlanDocument) -> str:
    remarks = {True: "", False: "ABOVE TOLERABLE", None: "not verified"}
    rows = [
        (
            name,
            figure(each.tolerable_per_year),
            figure(each.per_year_achieved_peak),
            str(words.day_of(plan, each.peak_at)) if each.peak_at else "-",
            remarks[each.within_tolerable] or "incomplete data" * bool(each.incomplete_data),
        )
        for name, each in plan.scenarios.items()
    ]
    return table(("SCENARIO", "TOLERABLE", "HIGHEST PER YEAR", "ON", ""), rows) if rows else ""


def plan_text(plan: PlanDocument) -> str:
    totals = [(label, hours_text(hours), remark) for label, hours, remark in words.totals(plan)]
    notes = list(plan.notes)
    if count := len(plan.deferrals):
        notes.append(f"Tests that would need a recorded deferral: {count:,}. --xlsx and --json list them.")
    if late := dict.fromkeys(each.element for each in plan.overdue_tests):
        notes.append(f"Overdue before their planned date, with no deferral proposed: {', '.join(late)}.")
    sections = [
        plain(words.title(plan)),
        _tests(plan),
        _listed("Replacements", (words.replacement(plan, each) for each in plan.replacements)),
        _functions(plan),
        _scenarios(plan),
        table(("", "WORK", ""), totals, (1,)),
        _listed("Notes", notes),
        _listed("THIS PLAN DOES NOT WORK FOR EVERY FUNCTION", plan.problems),
        words.ONLY_A_PROPOSAL,
    ]
    return "\n\n".join(filter(None, sections))
