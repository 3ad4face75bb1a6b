"""Failed demands that no element explains, in functions that share equipment with a scenario's barriers."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from siswatch.assessment.figures.failed_demands import failed_demands
from siswatch.history.trips import trips_of
from siswatch.history.view import View
from siswatch.model.scenarios import Scenario

UnclearedElements = Mapping[str, tuple[str, ...]]  # by the function that failed on demand


class SharedFailure(NamedTuple):
    barrier: str  # or the cause
    reason: str


def uncleared_elements(view: View, name: str) -> tuple[str, ...]:
    """The elements that may be why the function failed on demand, and have passed no proof test since."""
    if not view.history.has_failed_to_act(name):
        return ()
    design = view.history.designs.function_at(name, view.now)
    standing = [each for each in failed_demands(view, trips_of(view, design)) if each.end == math.inf]
    found = {tag for each in standing for tag in each.awaited}
    # An element with no proof test is cleared with the function, and a retired function is never cleared.
    if standing and not view.now.reached(view.history.plant.functions[name].retired):
        found.update(tag for tag in design.tags if design.plant.elements[tag].proof_test is None)
    return tuple(sorted(found))


def _credited(view: View, scenario: Scenario) -> Iterator[tuple[str, tuple[str, ...], tuple[str, ...]]]:
    """Each barrier and cause, with its elements, and the functions whose failure takes its credit already."""
    functions = view.history.plant.functions
    for name in scenario.guards:
        if name in functions:
            yield name, tuple(functions[name].tags), (name,)
    for layer in scenario.needs:
        tags = tuple(tag for each in (layer, *layer.parts) for tag in each.elements)
        yield layer.name, tags, layer.functions


def shared_failures(
    view: View, scenario: Scenario, uncleared: UnclearedElements | None = None
) -> Iterator[SharedFailure]:
    """The agent keeps `uncleared` for the whole plant, so that it need not search for each scenario."""
    if uncleared is not None and not uncleared:
        return
    users = view.history.plant.functions_using
    for barrier, tags, counted in _credited(view, scenario):
        for name in sorted({name for tag in tags for name in users.get(tag, ())}.difference(counted)):
            suspects = view.once(uncleared_elements, name) if uncleared is None else uncleared.get(name, ())
            if shared := ", ".join(tag for tag in suspects if tag in tags):
                reason = (
                    f"{name} failed on demand, and the cause may be {shared}, which {barrier} also needs."
                )
                yield SharedFailure(barrier, reason)
