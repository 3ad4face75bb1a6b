"""A change to the plant's files, as tables of text. The terminal and the page both show these."""

from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from typing import Final, NamedTuple

from siswatch.documents.diff import ChangeReviewDocument, DiffDocument, FunctionChangeDocument
from siswatch.model.times import format_date
from siswatch.reports.text import figure, plain, table
from siswatch.reports.verification.words import target_text

_VERDICTS: Final = {
    "verified": "Verified",
    "not-verified": "Not verified",
    "misses": "Misses target",
    None: "No target",
}
_ACHIEVED: Final = {True: "above target", False: "not above target", None: "not judged"}


class ChangeTable(NamedTuple):
    name: str
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    remark: str


def _pair(before: str, after: str) -> str:
    return before if before == after else f"{before} to {after}"


def _figures(before: float | None, after: float | None) -> str:
    return _pair(figure(before, "none"), figure(after, "none"))


def _word(text: str | None) -> str:
    return (text or "none").replace("-", " ")


def _live_verdict(verdict: str | None, incomplete_data: Sequence[str]) -> str:
    return "tolerable (incomplete data)" if verdict == "tolerable" and incomplete_data else _word(verdict)


def _on_target(each: FunctionChangeDocument) -> Iterator[str]:
    if each.change != "changed":
        return
    if each.target_before != each.target_after:
        yield f"The target changes from {target_text(each.target_before)} to {target_text(each.target_after)}."
    if each.above_target_before != each.above_target_after:
        before, after = _ACHIEVED[each.above_target_before], _ACHIEVED[each.above_target_after]
        yield f"Its achieved figure is {before} now, and would be shown as {after}."


def _function_row(name: str, each: FunctionChangeDocument) -> Sequence[str]:
    verdicts = (
        "none" if each.change == "added" else _VERDICTS.get(each.verdict_before, "?"),
        "none" if each.change == "removed" else _VERDICTS.get(each.verdict_after, "?"),
    )
    has_pfh = (each.pfh_before, each.pfh_after) != (None, None)
    effect = {"added": "Added", "removed": "REMOVED"}.get(each.change, "WORSE" if each.worse else "Not worse")
    return (
        f"{name} (was {each.formerly})" if each.formerly else name,
        effect,
        _figures(each.pfd_avg_before, each.pfd_avg_after)
        + (f"; PFH {_figures(each.pfh_before, each.pfh_after)}/h" if has_pfh else ""),
        _pair(*(str(sil or "none") for sil in (each.sil_before, each.sil_after))),
        _pair(*verdicts),
        " ".join([*_on_target(each), *each.reasons_after]),
    )


def _unchanged(count: int, total: int, noun: str) -> str:
    if count == total:
        return f"No {noun}'s figures or verdict change."
    return f"The other {noun}s do not change." if count else ""


def change_tables(diff: DiffDocument, zone: tzinfo) -> list[ChangeTable]:
    def date(at: datetime | None) -> str:
        return "none" if at is None else format_date(at.timestamp(), zone)

    worst_first = sorted(diff.functions.items(), key=lambda item: not item[1].worse)
    functions = [_function_row(name, each) for name, each in worst_first if each.change != "same"]
    dues = [
        (
            each.element,
            each.test,
            _pair(date(each.due_before), date(each.due_after)),
            _pair(_word(each.state_before), _word(each.state_after)),
            ", ".join(each.functions),
        )
        for each in diff.due_dates
    ]
    scenarios = [
        (
            name,
            _figures(each.design_before, each.design_after),
            _figures(each.per_year_achieved_before, each.per_year_achieved_after),
            _figures(each.per_year_before, each.per_year_after),
            _figures(each.tolerable_per_year_before, each.tolerable_per_year_after),
            _pair(
                _live_verdict(each.verdict_before, each.incomplete_data_before),
                _live_verdict(each.verdict_after, each.incomplete_data_after),
            ),
        )
        for name, each in diff.scenarios.items()
        if each.changed
    ]
    tables = [
        ChangeTable(
            "functions",
            "Functions",
            ("Function", "Effect", "Design PFDavg", "SIL", "Verdict", "Reasons"),
            functions,
            _unchanged(len(diff.functions) - len(functions), len(diff.functions), "function"),
        ),
        ChangeTable(
            "due-dates",
            "Due dates",
            ("Element", "Test", "Due", "State", "Functions"),
            dues,
            "" if dues else "No due date changes.",
        ),
        ChangeTable(
            "scenarios",
            "Scenarios, per year",
            ("Scenario", "Design", "Achieved", "Now", "Tolerable", "Live verdict"),
            scenarios,
            _unchanged(len(diff.scenarios) - len(scenarios), len(diff.scenarios), "scenario"),
        ),
    ]
    return tables if diff.scenarios else tables[:-1]


def diff_text(diff: DiffDocument, zone: tzinfo) -> str:
    if not diff.changes:
        return "The two versions are the same."
    sections = ["\n".join(["Changes", *(plain(f"- {each.words}") for each in diff.changes)])]
    for each in change_tables(diff, zone):
        listed = table([heading.upper() for heading in each.headings], each.rows) if each.rows else ""
        sections.append("\n".join(filter(None, (each.title, listed, each.remark))))
    sections += diff.notes
    if isinstance(diff, ChangeReviewDocument) and diff.approved_by:
        sections.append(
            plain(f"Approved by {diff.approved_by}, as {diff.reference}. It is not in force yet.")
        )
    elif diff.needs_role:
        sections.append(
            f"This change needs the role {diff.needs_role}. "
            f"To approve it, run `siswatch change approve` with --token {diff.token}"
        )
    return "\n\n".join(sections)
