"""One function with its elements, cut out of the plant so that a variant of it is cheap to try."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from siswatch.model.frozen import replace
from siswatch.model.groups import Group, Series, channels_of
from siswatch.model.plant import CommonCause, Element, Function, Part, Plant
from siswatch.reliability.causes import groups_of


class Loop(NamedTuple):
    plant: Plant
    function: Function

    @property
    def elements(self) -> list[Element]:
        return [self.plant.elements[tag] for tag in self.function.tags]

    @property
    def has_fixed_pfd(self) -> bool:
        return any(element.pfd for element in self.elements)

    def elements_in(self, group: Group) -> list[Element]:
        return [self.plant.elements[tag] for tag in dict.fromkeys(c.tag for c in channels_of(group))]

    def alone(self, group: Group) -> "Loop":
        """A function that consists of this group only."""
        return Loop(self.plant, replace(self.function, sensors=None, logic=None, final=group))

    def with_part(self, part: Part, group: Group) -> "Loop":
        parts = self.function.parts | {part: group}
        sensors, logic, final = parts.get("sensors"), parts.get("logic"), parts.get("final")
        return Loop(self.plant, replace(self.function, sensors=sensors, logic=logic, final=final))

    def with_data(self, elements: Iterable[Element] = (), groups: Iterable[CommonCause] = ()) -> "Loop":
        """A copy in which these elements and groups are added, or replace those with the same name."""
        all_groups = {**groups_of(self.plant, self.function.tags), **{group.name: group for group in groups}}
        changed = {element.tag: element for element in elements}
        tags = [*self.function.tags, *(tag for group in all_groups.values() for tag in group.members)]
        kept = {tag: self.plant.elements[tag] for tag in tags if tag not in changed}
        return Loop(
            Plant(name=self.plant.name, elements=kept | changed, common_causes=all_groups), self.function
        )


def blocks_of(group: Group) -> Iterator[Group]:
    """The single elements and the votes that are in series."""
    if isinstance(group, Series):
        for item in group.of:
            yield from blocks_of(item)
    else:
        yield group
