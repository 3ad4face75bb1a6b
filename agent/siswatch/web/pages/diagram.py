"""A function's block diagram with its live states. A healthy part has no colour."""

from collections.abc import Mapping

from markupsafe import Markup

from siswatch.assessment.figures.condition import FunctionCondition
from siswatch.assessment.figures.elements import ElementStatus
from siswatch.metrics.live import Live
from siswatch.reliability.structure import VoteLeft
from siswatch.reports.block_diagram import BlockStyle, block_diagram
from siswatch.web.pages.links import address
from siswatch.web.views.elements import unit_of, values_of

# The style of each impairment, worst first. One that is not listed is drawn as degraded.
_STYLES: Mapping[str, str] = {
    "failed": "failed",
    "not-in-safe-state": "failed",
    "faulty": "fault",
    "bypassed": "bypassed",
    "overridden": "bypassed",
}


def reading_of(status: ElementStatus, values: Mapping[str, float]) -> tuple[str, bool]:
    """Its value or its position in words, and whether that is known. Empty when it has neither."""
    element = status.element
    if element.tag in values:
        return f"{values[element.tag]:.5g} {unit_of(element)}".strip(), True
    if "value" in element.signals:
        return "no value", False
    if status.position == "unknown":
        return "position unknown", False
    return {None: "", "between": "between positions"}.get(status.position, f"at {status.position}"), True


def _impairments_of(subject: str, standing: FunctionCondition) -> list[tuple[str, str]]:
    """The style and the words for each, worst first."""
    found = {each.what: each.words for each in standing.impairments if each.subject == subject}
    ordered = [*(what for what in _STYLES if what in found), *sorted(found.keys() - _STYLES.keys())]
    return [(_STYLES.get(what, "degraded"), found[what].upper()) for what in ordered]


def _function_states(standing: FunctionCondition) -> list[tuple[str, str]]:
    """What is wrong with the function as a whole. It is drawn on every block, as none of them can be relied on."""
    name = standing.design.function.name
    states = [("defeated", f"SIF {words}") for _, words in _impairments_of(name, standing)]
    return states + [("degraded", "LOGIC MISMATCH")] * standing.mismatched


def _element_look(
    status: ElementStatus, standing: FunctionCondition, values: Mapping[str, float]
) -> BlockStyle:
    tag, name = status.element.tag, standing.design.function.name
    reading, known = reading_of(status, values)
    doubts = [f"{wire.flag} unknown" for wire in standing.unknown if wire.subject == tag]
    doubts += [f"SIF {wire.flag} unknown" for wire in standing.unknown if wire.subject == name]
    doubts += ["age unknown"] * (tag in standing.undated)
    states = [*_impairments_of(tag, standing), *_function_states(standing)]
    group = standing.design.plant.common_cause_of.get(tag)
    if group is not None and group.name in standing.suspect_groups and tag not in standing.failures:
        states.append(("degraded", "COMMON CAUSE SUSPECTED"))
    states += [("overdue", f"{due.test.upper()} OVERDUE") for due in status.dues if due.state == "overdue"]
    state = states[0][0] if states else "unknown" if doubts or not known else ""
    idle = "not armed: no hazard" if tag in standing.without_hazard else ""
    lines = [line for line in (reading, *(words for _, words in states), *doubts, idle) if line]
    return BlockStyle(state, lines, address("/elements", tag))


def _vote_look(vote: VoteLeft, standing: FunctionCondition) -> BlockStyle:
    if vote.left == vote.designed:
        return BlockStyle(next((style for style, _ in _function_states(standing)), ""))
    if vote.left in ("defeated", "tripped"):
        return BlockStyle(vote.left, [vote.left.upper()])
    return BlockStyle("degraded", [f"now {vote.left}"])


def live_diagram(live: Live, standing: FunctionCondition) -> Markup:
    elements, values = live.snapshot.elements, values_of(live)
    looks = {
        tag: _element_look(elements[tag], standing, values) for tag in standing.design.tags if tag in elements
    }
    return block_diagram(
        standing.design.function, looks, [_vote_look(vote, standing) for vote in standing.votes]
    )
