"""What is still bypassed, failed, untested or not known, before the hazard returns."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Final, Literal, NamedTuple, get_args

from siswatch.assessment.figures.condition import FunctionCondition, condition_of
from siswatch.assessment.figures.elements import element_status, flag_signals_by_subject
from siswatch.assessment.planning.useful_life import life_ends_at
from siswatch.assessment.scenarios.layers import layer_names, layer_outages, layers_out, needed_tags
from siswatch.assessment.sheets.drafts import drafts_outside_limits
from siswatch.history.view import View
from siswatch.model.plant import Plant
from siswatch.model.scenarios import Scenario

OpenKind = Literal["bypassed", "failed", "untested", "unknown"]

_BYPASS_WORDS: Final = {"bypassed": "is bypassed", "overridden": "is overridden for start-up"}
_NOT_REPAIRED: Final = "has failed, and is not repaired"
_FAULTY: Final = "has a detected fault"
_FAILURE_WORDS: Final = {
    "failed": _NOT_REPAIRED,
    "faulty": _FAULTY,
    "not-in-safe-state": "is commanded to trip, and is not in its safe state",
    "failed-on-demand": "failed on demand, and has not been seen to work since",
    "setpoint-moved": "has a trip set point that is not at its approved value",
    "cannot-trip": "cannot trip the functions that follow it",
}
_TEST_NAMES: Final = {"proof": "proof test", "partial": "partial test", "overhaul": "overhaul"}

_Finding = tuple[OpenKind, str, str]  # with its subject, and the rest of a sentence about it


class StartUpItem(NamedTuple):
    kind: OpenKind
    subject: str
    words: str
    functions: tuple[str, ...]


def functions_under(plant: Plant, subject: str) -> list[str]:
    """The functions that an outage of this function or area covers."""
    return [name for name, each in plant.functions.items() if subject in (name, each.area)]


def start_up_items(
    view: View, scenarios: Sequence[Scenario], functions: Collection[str] | None = None
) -> list[StartUpItem]:
    """For these functions, their effects and the other layers of their scenarios; by default for the whole plant."""
    plant, now = view.history.plant, view.now.at
    names = [
        name
        for name, each in plant.functions.items()
        if (functions is None or name in functions) and (each.retired or math.inf) > now
    ]
    found: dict[_Finding, dict[str, None]] = {}
    tags = dict.fromkeys(plant.elements if functions is None else ())
    for name in names:
        function = plant.functions[name]
        tags |= dict.fromkeys([*function.tags, *(each.name for each in function.effects)])
        for finding in _of_function(condition_of(view, view.history.designs.function_at(name, view.now))):
            found.setdefault(finding, {})[name] = None
    guarded = tuple(
        each for each in scenarios if functions is None or not layer_names(each).isdisjoint(names)
    )
    tags |= dict.fromkeys(tag for each in guarded for tag in sorted(needed_tags(each)))
    for layer in layers_out(view, guarded, layer_outages(view, guarded)):
        found["bypassed", layer.name, "is out of service"] = {}
    for finding in _of_elements(view, [tag for tag in tags if tag in plant.elements], names):
        found.setdefault(finding, dict.fromkeys(n for n in plant.functions_using[finding[1]] if n in names))
    items = (StartUpItem(*finding, tuple(users)) for finding, users in found.items())
    return sorted(items, key=lambda item: (get_args(OpenKind).index(item.kind), item.subject))


def _of_function(condition: FunctionCondition) -> Iterator[_Finding]:
    name = condition.design.function.name
    for subject, what, _ in condition.impairments:
        if what in _BYPASS_WORDS:
            yield "bypassed", subject, _BYPASS_WORDS[what]
        elif what != "unarmed":  # a channel is armed by the start-up itself
            yield "failed", subject, _FAILURE_WORDS[what]
    for subject in condition.left_in_test:
        yield "bypassed", subject, "is still in test mode"
    if condition.mismatched:
        yield "failed", name, "has an output that does not follow its inputs"
    for group in condition.suspect_groups:
        yield (
            "untested",
            group,
            "has a suspected common-cause failure, and needs a proof test of another member",
        )
    for doubt in condition.plc.doubts:
        yield "unknown", name, f"may not act as designed: {doubt}"
    if condition.time_unknown:
        yield "unknown", name, "may have overdue tests, because the box's clock is behind"
    for tag in condition.vanished:
        yield "unknown", tag, "left the plant file while it was failed or bypassed"
    if condition.blind:
        yield "unknown", name, "has signals that are not being read"
    else:
        for signal in condition.unknown:
            yield "unknown", signal.subject, "has a signal that cannot be read"


def _of_elements(view: View, tags: Sequence[str], functions: Collection[str]) -> Iterator[_Finding]:
    plant, now = view.history.plant, view.now.at
    signals = flag_signals_by_subject(plant)
    for tag in tags:
        element = plant.elements[tag]
        if (element.retired or math.inf) <= now:
            continue
        status = element_status(view, element, signals.get(tag, ()))
        if view.last_known(tag, "testing"):
            yield "bypassed", tag, "is still in test mode"
        if not any(name in functions for name in plant.functions_using[tag]):
            # No function's condition covers it.
            if status.bypassed:
                yield "bypassed", tag, _BYPASS_WORDS["bypassed"]
            if status.failure:
                yield "failed", tag, _NOT_REPAIRED
            if status.fault:
                yield "failed", tag, _FAULTY
            if status.unknown:
                yield "unknown", tag, "has a signal that cannot be read"
        for draft in drafts_outside_limits(view, tag):
            yield "failed", tag, f"was outside its limit in a test, and draft {draft.id} is not signed"
        for due in status.dues:
            if due.state in ("overdue", "in-grace"):
                yield "untested", tag, f"is past the due date of its {_TEST_NAMES[due.test]}"
            elif due.state == "unknown":
                yield "untested", tag, f"has no {_TEST_NAMES[due.test]} on record"
        if life_ends_at(view, element) <= now:
            yield "untested", tag, "is past its useful life"
