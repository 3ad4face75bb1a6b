"""What each name in a plant's studies stands for. This is the one place that follows one name to another.

A layer, a cause and a tree's event each list names. A name may be another layer, an event, a gate, a tree or a cause,
in any of the plant's study files. `equipment` then turns the plant's functions and common-cause groups into elements.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace

from siswatch.studies.layers import Initiator, StudyLayer, squeezed
from siswatch.studies.trees.model import FaultTree


@dataclass(slots=True)
class NameReach:
    """All that some names stand for."""

    names: set[str] = field(default_factory=set)  # without those that it began with, unless they come again
    layers: list[StudyLayer] = field(default_factory=list)
    causes: list[Initiator] = field(default_factory=list)
    gates: list[str] = field(default_factory=list)

    @property
    def outside_layers(self) -> frozenset[str]:
        """The names that no layer gave, and so no layer has explained."""
        return frozenset(self.names.difference(*(each.elements for each in self.layers)))


class NameGraph:
    """A name that several files define stands for all that any of them gives it."""

    def __init__(self) -> None:
        self._layers: dict[str, list[StudyLayer]] = defaultdict(list)
        self._events: dict[str, set[str]] = defaultdict(set)
        self._gates: dict[str, list[tuple[str, FaultTree]]] = defaultdict(list)
        self._causes: dict[str, list[Initiator]] = defaultdict(list)

    def add(
        self,
        layers: Iterable[StudyLayer],
        trees: Iterable[FaultTree],
        causes: Iterable[Initiator],
        tag_of: Callable[[str], str],
        hidden: Collection[str] = (),
    ) -> None:
        """What one file states, before anything is followed. `hidden` has the squeezed names to leave out."""
        for layer in layers:
            for key in {squeezed(layer.name), squeezed(tag_of(layer.name))}.difference(hidden):
                self._layers[key].append(layer)
        for tree in trees:
            for name, event in tree.model.events.items():
                if event.elements and squeezed(name) not in hidden:
                    self._events[squeezed(name)].update(event.elements)
            for name in (name for name in tree.model.gates if squeezed(name) not in hidden):
                self._gates[squeezed(name)].append((name, tree))
        for cause in causes:
            if squeezed(cause.name) not in hidden:
                self._causes[squeezed(cause.name)].append(cause)

    @property
    def defined(self) -> set[str]:
        return {*self._layers, *self._events, *self._gates, *self._causes}

    def reach(
        self, names: Iterable[str], owner: StudyLayer | Initiator, *, surely: bool = False
    ) -> NameReach:
        """Follows what `owner` names, to the end. With `surely`, it leaves out what is only in a tree."""
        found, own = NameReach(), squeezed(owner.name)
        waiting, seen = sorted(names), set[str]()
        for key in map(squeezed, waiting):
            if key in seen:
                continue
            seen.add(key)
            layers = [each for each in self._layers.get(key, ()) if each != owner]
            more = set(self._events.get(key, ()) if key != own or owner.fault_tree is None else ())
            causes: list[Initiator] = []
            if key != own and key not in self._layers:
                causes = self._causes.get(key, [])
                for gate, tree in self._gates.get(key, ()):
                    found.gates.append(gate)
                    more.update(() if surely else replace(tree, model=tree.model.under(gate)).elements)
            sources: list[StudyLayer | Initiator] = [*layers, *causes]
            more.update(*(each.listed if surely else each.elements for each in sources))
            found.layers += layers
            found.causes += causes
            found.names |= more
            waiting += sorted(more)
        return found

    def in_tree(self, tree: FaultTree, event: str, owner: StudyLayer | Initiator) -> frozenset[str]:
        """The equipment that one of a tree's events stands for."""
        stated = tree.model.events[event].elements or (event,)
        names = (name for name in (event, *stated) if squeezed(name) != squeezed(owner.name))
        return frozenset(stated).union(self.reach(names, owner).names)


def needed_gaps(layer: StudyLayer, essential: NameReach) -> Iterator[str]:
    """Why a layer's PFD may leave out the failures of what it cannot work without."""
    others = (each for each in essential.layers if each.name != layer.name)
    doubted = [
        f"the layer {each.name}"
        for each in others
        if each.pfd is None or layer.pfd is None or each.pfd > layer.pfd
    ]
    for what in dict.fromkeys((*doubted, *(f"the tree {gate}" for gate in essential.gates))):
        yield (
            f"{layer.name} needs {what}, whose failures its PFD may leave out. "
            f"Give {layer.name} a fault tree that includes them, in place of that entry in `elements`."
        )
