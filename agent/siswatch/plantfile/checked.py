"""Loads a plant and makes sure that each function can be computed.

This is separate from the loader, because the simulator uses the loader and must not share the calculation.
"""

from pathlib import Path
from typing import Final

from siswatch.model.plant import Element, Function, Plant, Schedule
from siswatch.model.units import HOUR, format_hours
from siswatch.plantfile.loader import PlantFile, load_plant
from siswatch.plantfile.problems import Problems
from siswatch.reliability.causes import groups_of
from siswatch.reliability.design import design_curve
from siswatch.reliability.limits import MAX_EVENT_SEGMENTS, MAX_SCHEDULED_TESTS, TooComplex
from siswatch.reliability.structure import shape_of

# Each function that exceeds a limit takes the maximum time to check, so the check stops after a few.
_MAX_TOO_COMPLEX: Final = 3


def load_checked(path: Path) -> PlantFile:
    loaded = load_plant(path)
    check_limits(loaded)
    return loaded


def check_limits(loaded: PlantFile) -> None:
    problems = Problems()
    too_complex = 0
    for function in loaded.plant.functions.values():
        place = loaded.places["function", function.name]
        try:
            _check_function(loaded.plant, function)
        except TooComplex as error:
            problems.error(str(error), *place)
            too_complex += 1
        if too_complex == _MAX_TOO_COMPLEX:
            break
    for element in loaded.plant.elements.values():
        if message := _too_many_assumed(element):
            problems.error(message, *loaded.places["element", element.tag])
    problems.raise_errors()


def _too_many_assumed(element: Element) -> str | None:
    if element.in_service is None or element.records_from is None:
        return None
    for kind, schedule in element.schedules.items():
        if (
            element.records_from - element.in_service
        ) / HOUR / schedule.interval_hours > MAX_SCHEDULED_TESTS - 1:
            return (
                f"element {element.tag}: its {kind} test, every {format_hours(schedule.interval_hours)}, "
                f"is due more than the limit of {MAX_SCHEDULED_TESTS:,} times before records_from"
            )
    return None


def _check_function(plant: Plant, function: Function) -> None:
    shape_of(plant, function)
    groups = groups_of(plant, function.tags).values()
    counts: dict[Schedule, float] = {}
    for tag in dict.fromkeys([*function.tags, *(tag for group in groups for tag in group.members)]):
        for kind, schedule in plant.elements[tag].schedules.items():
            counts[schedule] = function.mission_hours / schedule.interval_hours + 1
            if counts[schedule] > MAX_SCHEDULED_TESTS + 1:
                raise TooComplex(
                    f"function {function.name}: the {kind} test of {tag}, every {format_hours(schedule.interval_hours)}"
                    f", is due more than the limit of {MAX_SCHEDULED_TESTS:,} times in the mission_time"
                )
    # Laying out every test's date is slow, so it is done only where the limit on them could be reached.
    if (1 + sum(counts.values())) * (len(function.tags) + len(groups)) > MAX_EVENT_SEGMENTS:
        design_curve(plant, function)
