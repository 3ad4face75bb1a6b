"""Elements: their readings, and their tests in order of date."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from siswatch.assessment.figures.due import Due
from siswatch.assessment.snapshot import Snapshot
from siswatch.metrics.live import Live
from siswatch.model.plant import Element, Plant
from siswatch.model.signals import Wired
from siswatch.web.views.paging import matches


class DueTest(NamedTuple):
    tag: str
    due: Due

    @property
    def at(self) -> float:
        """The day to do it by: a deferral's end, or else its own date. Infinite when it has none."""
        until = self.due.deferral and self.due.deferral.until
        return math.inf if self.due.due_at is None else max(self.due.due_at, until or -math.inf)


def _words_of(plant: Plant, element: Element) -> tuple[str, ...]:
    users = plant.functions_using[element.tag]
    areas = {plant.functions[name].area for name in users}
    return element.tag, element.type or "", element.description, *element.aliases, *users, *areas


def tags_matching(snapshot: Snapshot, search: str) -> list[str]:
    if not search.strip():
        return list(snapshot.elements)
    plant = snapshot.plant
    return [tag for tag, each in snapshot.elements.items() if matches(search, _words_of(plant, each.element))]


def due_tests(snapshot: Snapshot, search: str = "") -> list[DueTest]:
    """The next test of each kind, soonest first."""
    found = [
        DueTest(tag, due) for tag in tags_matching(snapshot, search) for due in snapshot.elements[tag].dues
    ]
    return sorted(found, key=lambda each: (each.at, each.tag))


def values_of(live: Live) -> Mapping[str, float]:
    """Only those that are known."""
    pairs = zip(live.value_tags, live.values.tolist(), strict=True)
    return {tag: value for tag, value in pairs if math.isfinite(value)}


def unit_of(element: Element) -> str:
    signal = element.signals.get("value")
    return signal.unit if isinstance(signal, Wired) else ""
