"""Impairments that an edit of a study, or a new name, could hide from a scenario.

The scans that do not depend on the scenario go through `View.once`, so all scenarios share them.
"""

import math
from collections.abc import Iterator, Mapping

from siswatch.assessment.figures.vanished import may_succeed, possible_former_tags
from siswatch.assessment.scenarios.dropped import dropped_subjects
from siswatch.assessment.scenarios.layers import (
    element_lost_spans,
    function_impaired_spans,
    needed_tags,
)
from siswatch.assessment.scenarios.restated import restated_doubts
from siswatch.assessment.scenarios.timeline import window_seconds
from siswatch.history import spans
from siswatch.history.spans import Spans
from siswatch.history.view import View
from siswatch.model.plant import Element
from siswatch.model.scenarios import Scenario
from siswatch.model.units import HOUR


def vanished_doubts(view: View, scenario: Scenario) -> Iterator[str]:
    dropped = dropped_subjects(view.history, scenario)
    yield from _layer_doubts(view, scenario, dropped)
    yield from _element_layer_doubts(view, scenario)
    yield from _element_doubts(view, scenario)
    yield from _function_doubts(view, scenario)
    yield from _dropped_doubts(view, scenario, dropped)
    yield from restated_doubts(view, scenario)


def _before(impaired: Spans, end: float) -> Spans:
    return [(start, min(stop, end)) for start, stop in impaired if start < end]


def _reaches_window(view: View, scenario: Scenario, impaired: Spans) -> bool:
    """Whether the achieved frequency would still count some of that time."""
    return bool(impaired) and not view.now.reached(impaired[-1][1] + window_seconds(view, scenario))


def _dropped_doubts(view: View, scenario: Scenario, dropped: Mapping[str, float]) -> Iterator[str]:
    """All the time before it was dropped counts, because the achieved frequency counted all of it until then."""
    for name, dropped_at in sorted(dropped.items()):
        if name in view.once(_unstudied_layers, scenario.studied_layers):
            continue
        impaired, own_window = view.once(_impairments_of, name)
        earlier = _before(impaired, dropped_at)
        if earlier and not view.now.reached(earlier[-1][1] + max(own_window, window_seconds(view, scenario))):
            yield (
                f"{name} was impaired while this scenario depended on it. The study has changed since, so the "
                f"achieved frequency may leave that time out."
            )


def _impairments_of(view: View, name: str) -> tuple[Spans, float]:
    """Of a layer, a function or an element. For a function, also the seconds over which it is averaged."""
    history, designs = view.history, view.history.designs
    found, tags, window = [view.recorded_spans(name, "out-of-service")], {name}, 0.0
    if history.is_known_function(name):
        design = designs.function_at(name, view.now)
        window = design.window_hours * HOUR if design.function.has_pfd else 0.0
        found.append(function_impaired_spans(view, name))
        tags.update(tag for period in designs.function_periods(name) for tag in period.version.tags)
    for tag in tags:
        if element := history.plant.elements.get(tag) or designs.departed_elements.get(tag):
            found += (when for _, when in element_lost_spans(view, element, []))
            if tag == name and element.retired is not None and view.now.reached(element.retired):
                found.append([(element.retired, math.inf)])
    return spans.union(*found), window


def _unstudied_layers(view: View, studied: frozenset[str]) -> dict[str, Spans]:
    """When each layer that is in no study was out of service. Empty if the studied layers are not known."""
    history, plant = view.history, view.history.plant
    names = (
        set(history.subject_names()).difference(plant.elements, plant.functions, studied) if studied else ()
    )
    return {name: out for name in sorted(names) if (out := view.recorded_spans(name, "out-of-service"))}


def _may_have_layer(view: View, scenario: Scenario, old: str) -> bool:
    """Any newer layer may be the old one renamed. If the journal never knew the old one, any layer may be."""
    since = view.history.studies.layers_since
    own = (layer.name for layer in scenario.layers if layer.pfd is not None)
    return any(since.get(name, math.inf) > since.get(old, -1) for name in own)


def _layer_doubts(view: View, scenario: Scenario, dropped: Mapping[str, float]) -> Iterator[str]:
    for name, out in view.once(_unstudied_layers, scenario.studied_layers).items():
        if (name in dropped or _may_have_layer(view, scenario, name)) and _reaches_window(
            view, scenario, out
        ):
            tense = "was" if spans.open_since(out) is None else "is"
            yield (
                f"{name} {tense} out of service and is in no study, so it may be one of these layers under a "
                f"new name. Restore its name, or record the same times under the new name and void the old records."
            )


def _element_layer_doubts(view: View, scenario: Scenario) -> Iterator[str]:
    """A function knows of an element's bypass, but not of a record on a layer that has the element's name."""
    for name, tag in scenario.element_layers:
        out = spans.without(view.recorded_spans(name, "out-of-service"), view.bypass_spans(tag, ""))
        if _reaches_window(view, scenario, out):
            tense = "was" if spans.open_since(out) is None else "is"
            yield (
                f"The layer {name} {tense} out of service, but the functions that have {tag} keep their credit for it. "
                f"Record a bypass of {tag} for the same time."
            )


def _element_doubts(view: View, scenario: Scenario) -> Iterator[str]:
    designs = view.history.designs
    if not designs.departed_elements:
        return
    for tag in sorted(scenario.outside_names.intersection(designs.removed_elements)):
        yield f"The study lists {tag}, which is no longer in the plant file, so its state is not followed."
    needed = needed_tags(scenario)
    hidden = {old for tag in needed for old in possible_former_tags(view, tag)}
    for tag in sorted(hidden):
        yield (
            f"{tag} left the plant file while failed or bypassed, and may be needed here under a new tag. "
            f"Give it `formerly` or `retired`."
        )
    for old, impaired in view.once(_impaired_departures) if needed else ():
        tag = old.tag
        if (
            tag not in needed
            and tag not in hidden
            and _may_hide_impairment(view, scenario, old, impaired, needed)
        ):
            remedy = "Give it `formerly` or `retired`."
            if old.retired is not None:
                remedy = (
                    "If it was replaced, list it in its successor's `formerly`, and record the replacement."
                )
            yield (
                f"{tag} was impaired in the period of the achieved frequency, and a new tag may have taken "
                f"its place here. {remedy}"
            )


def _impaired_departures(view: View) -> list[tuple[Element, Spans]]:
    """The removed and retired elements that were impaired before they left, and when."""
    history, found = view.history, []
    for tag, old in sorted(history.designs.departed_elements.items()):
        left_at = history.designs.elements.past[tag][-1][0] if old.retired is None else old.retired
        if history.has_facts(tag) and (old.retired is not None or view.now.reached(left_at)):
            lost = spans.union(*(when for _, when in element_lost_spans(view, old, [])))
            if impaired := _before(lost, left_at):
                found.append((old, impaired))
    return found


def _may_hide_impairment(
    view: View, scenario: Scenario, old: Element, impaired: Spans, needed: set[str]
) -> bool:
    """A retired element can have given its place only to one that entered service after it was impaired."""
    successors = [view.history.plant.elements[tag] for tag in needed if may_succeed(view, tag, old.tag)]
    if old.retired is None:
        return bool(successors) and _reaches_window(view, scenario, impaired)
    entered = max((each.in_service for each in successors if each.in_service is not None), default=-math.inf)
    return _reaches_window(view, scenario, _before(impaired, entered))


def _impaired_removals(view: View) -> list[tuple[str, set[str], Spans]]:
    """Each removed function that was impaired, the functions that have its elements, and when it was."""
    designs, plant, found = view.history.designs, view.history.plant, []
    for name in designs.removed_functions:
        left_at, last = designs.functions.past[name][-1]
        if last.function.retired is not None or not view.now.reached(left_at):
            continue
        successors = {each for tag in last.tags for each in plant.functions_using.get(tag, ())}
        if impaired := function_impaired_spans(view, name):
            found.append((name, successors, impaired))
    return found


def _function_doubts(view: View, scenario: Scenario) -> Iterator[str]:
    """A removed function may be one that has its elements. If none has, it may be any function."""
    for name, successors, impaired in (
        view.once(_impaired_removals) if view.history.designs.removed_functions else ()
    ):
        used = {each for cause in scenario.causes for each in cause.protecting_functions}
        if (used & successors if successors else used) and _reaches_window(view, scenario, impaired):
            yield (
                f"{name} was impaired in the period of the achieved frequency, and has left the plant file. "
                f"It may be one of these functions under a new name. Give it `formerly` or `retired`."
            )
