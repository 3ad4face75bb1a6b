"""Which areas of the plant an alarm, a test or a protection layer concerns."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.snapshot import Snapshot


class Areas:
    """A subject concerns the area of every function that depends on it.

    A subject that no function depends on, such as the journal or a spare element, is plant-wide. It
    concerns every area, because nothing shows that it is another area's.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        areas: defaultdict[str, set[str]] = defaultdict(set)
        area_of = {}
        for name, assessed in snapshot.assessed.items():
            design = assessed.condition.design
            area_of[name] = area = design.function.area
            # The design's elements include the other members of its common-cause groups.
            for subject in (name, area, *design.plant.elements, *design.sources):
                areas[subject].add(area)
        for scenario in snapshot.studied:
            layers = [layer for cause in scenario.causes for layer in cause.layers]
            guarded = {area_of[layer.name] for layer in layers if layer.pfd is None and layer.name in area_of}
            fixed = [
                name for layer in layers if layer.pfd is not None for name in (layer.name, *layer.elements)
            ]
            for subject in (scenario.name, *fixed):
                areas[subject] |= guarded or {""}
        self._areas = dict(areas)

    def subjects_of(self, area: str) -> set[str]:
        """The area's own functions, elements, sources, scenarios and layers."""
        return {subject for subject, areas in self._areas.items() if area in areas}

    def is_own(self, subject: str, area: str) -> bool:
        """Whether the subject belongs to the area. An empty `area` means the whole plant."""
        return not area or area in self._areas.get(subject, ())

    def concerns(self, subject: str, area: str) -> bool:
        """Whether the subject belongs to the area, or to the whole plant."""
        return self.is_own(subject, area) or "" in self._areas.get(subject, {""})

    def alarms_of(self, alarms: Iterable[Alarm], area: str) -> list[Alarm]:
        """The area's own alarms, and then the plant-wide ones. Both groups keep their order."""
        found = [alarm for alarm in alarms if self.concerns(alarm.subject, area)]
        return sorted(found, key=lambda alarm: not self.is_own(alarm.subject, area))


@lru_cache(maxsize=1)
def areas_of(snapshot: Snapshot) -> Areas:
    return Areas(snapshot)


def area_names(snapshot: Snapshot) -> list[str]:
    """In natural order: Unit 2 comes before Unit 10."""
    names = {snapshot.plant.functions[name].area for name in snapshot.assessed} - {""}
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name.casefold()))
