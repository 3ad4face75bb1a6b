"""A function's block diagram with its live states. A healthy part has no colour."""

from collections.abc import Mapping
from typing import Final

from markupsafe import Markup

from siswatch.documents.function import FunctionDetailsDocument
from siswatch.documents.status import VoteDocument
from siswatch.model.plant import Function
from siswatch.reports.block_diagram import BlockStyle, block_diagram
from siswatch.web.pages.urls import address
from siswatch.web.pages.wording import reading

# The style of each impairment. A block takes the first that applies. Any other impairment is drawn as degraded.
_STYLES: Final[Mapping[str, str]] = {
    "failed": "failed",
    "not-in-safe-state": "failed",
    "faulty": "fault",
    "bypassed": "bypassed",
    "overridden": "bypassed",
}


def live_diagram(definition: Function, function: FunctionDetailsDocument) -> Markup:
    elements = {tag: _element_style(tag, function) for tag in function.element_states}
    return block_diagram(definition, elements, [_vote_style(vote, function) for vote in function.votes])


def _impairment_labels(subject: str, function: FunctionDetailsDocument) -> list[tuple[str, str]]:
    """The style and the text of each."""
    found: dict[str, str] = {
        each.kind: each.words for each in function.impairments if each.subject == subject
    }
    ordered = [*(kind for kind in _STYLES if kind in found), *sorted(found.keys() - _STYLES.keys())]
    return [(_STYLES.get(kind, "degraded"), found[kind].upper()) for kind in ordered]


def _function_labels(function: FunctionDetailsDocument) -> list[tuple[str, str]]:
    """What is wrong with the whole function. It is drawn on every block, because none can be relied on."""
    labels = [("defeated", f"SIF {words}") for _, words in _impairment_labels(function.name, function)]
    return labels + [("degraded", "LOGIC MISMATCH")] * function.logic_mismatch


def _element_style(tag: str, function: FunctionDetailsDocument) -> BlockStyle:
    element = function.element_states[tag]
    unknown = [f"{signal.flag} unknown" for signal in function.unknown if signal.subject == tag]
    unknown += [
        f"SIF {signal.flag} unknown" for signal in function.unknown if signal.subject == function.name
    ]
    unknown += ["age unknown"] * (tag in function.unknown_ages)
    labels = [*_impairment_labels(tag, function), *_function_labels(function)]
    labels += [("degraded", "COMMON CAUSE SUSPECTED")] * (tag in function.suspected_elements)
    labels += [("overdue", f"{t.test.upper()} OVERDUE") for t in function.overdue_tests if t.element == tag]
    style = labels[0][0] if labels else "unknown" if unknown or element.reading_unknown else ""
    unarmed = "not armed: no hazard" if tag in function.unarmed_without_hazard else ""
    lines = [line for line in (reading(element), *(words for _, words in labels), *unknown, unarmed) if line]
    return BlockStyle(style, lines, address("/elements", tag))


def _vote_style(vote: VoteDocument, function: FunctionDetailsDocument) -> BlockStyle:
    if vote.left == vote.designed:
        return BlockStyle(next((style for style, _ in _function_labels(function)), ""))
    if vote.left in ("defeated", "tripped"):
        return BlockStyle(vote.left, [vote.left.upper()])
    return BlockStyle("degraded", [f"now {vote.left}"])
