"""The section `layers`, and the layers and causes that other sections name."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Final, TypeVar

from siswatch.model.plant import no_pfd
from siswatch.model.units import format_hours, parse_share
from siswatch.plantfile.fields import Fields, Value
from siswatch.plantfile.problems import Problems
from siswatch.plantfile.scalars import member_of, parse_bool, positive
from siswatch.studies.control_credit import names_control_system
from siswatch.studies.dependence import NameGraph, NameReach, needed_gaps
from siswatch.studies.layers import Initiator, Mention, StudyLayer
from siswatch.studies.trees.model import FaultTree
from siswatch.studyfile.values import DESCRIBED, StudyContext, distinct, one_key_of, parse_per_year

_Source = TypeVar("_Source", StudyLayer, Initiator)

INITIATOR_KEYS: Final = ("frequency", "fault_tree", "elements", "control_system", *DESCRIBED)


def _check_averaging(fields: Fields, tree: FaultTree) -> tuple[str, ...]:
    """The reasons why a tree's average may be too low because its mission time is too short."""
    if tree.hours_stated and tree.from_plant:
        return ()  # a function has the mission time that `verify` uses
    too_low = f"so its average over {format_hours(tree.hours)} is too low; give the tree a mission_time of"
    longest = max((interval for interval, _ in tree.test_schedules()), default=0.0)
    if longest > tree.hours:
        report = fields.warn if tree.hours_stated else fields.error
        message = f"{tree.top} has a test every {format_hours(longest)}, {too_low} whole test intervals"
    elif not tree.hours_stated and (ageing := tree.never_restored()):
        report = fields.warn
        message = f"{tree.top} never tests or repairs {ageing[0]}, {too_low} its service life"
    else:
        return ()
    report(message)
    return (f"{message}.",)


def _quiet(value: Value) -> Value:
    return replace(value, problems=Problems())


class Layers:
    """The study's own layers, and each of the plant's functions from when it is first named."""

    def __init__(self, section: Value, trees: Mapping[str, FaultTree], reading: StudyContext) -> None:
        self._trees, self._plant = trees, reading.plant
        self._reading, self._tag_of = reading, reading.tag_of
        self.uncertain = reading.uncertain
        self._tree = member_of(trees, "fault tree")
        self._values = dict(reading.named(section, "layer"))
        self.known = {name: self._layer(name, value) for name, value in self._values.items()}
        self.parse_name = member_of([*self.known, *self._plant.functions], "layer or function")
        self.names = NameGraph()
        self._unread: Sequence[str] = ()

    def stated_causes(self, top: Fields) -> Iterator[Initiator]:
        """The equipment of each cause that has any. Mistakes are reported when the cause itself is read."""
        scenarios = (each for _, each in _quiet(top.value("scenarios")).entries() if each.is_mapping)
        sections = [value for each in scenarios for key, value in each.entries() if key == "causes"]
        for section in (*sections, top.value("event_trees"), top.value("risks")):
            for name, value in _quiet(section).entries():
                if "elements" in value or "fault_tree" in value:
                    fields = _quiet(value).fields([key for key, _ in value.entries()])
                    named = self._named(name, fields)
                    yield Initiator(
                        name=name,
                        listed=named,
                        elements=named | self._in_tree(fields.get("fault_tree", self._tree)),
                        control_system=fields.get("control_system", parse_bool, False),
                    )

    def resolve(self, names: NameGraph, unread: Sequence[str]) -> None:
        """`unread` says which of the plant's other studies are missing from `names`."""
        self.names, self._unread = names, unread
        self.known = {name: self._resolved(each, self._values[name]) for name, each in self.known.items()}

    def _resolved(self, source: _Source, value: Value) -> _Source:
        """With all that it needs through other names. That includes the control system, unless the file says no."""
        events: Iterable[str] = self._trees[source.fault_tree].model.events if source.fault_tree else ()
        whole: NameReach = self.names.reach({*source.elements, *events}, source)
        if not whole.names and not self._unread:
            return source
        gaps = [*source.gaps, *(gap for each in whole.layers for gap in each.gaps)]
        if isinstance(source, StudyLayer):
            essential = self.names.reach(source.listed, source, surely=True)
            gaps += needed_gaps(source, essential)
            needed = [each.name for each in whole.layers if each.name != source.name]
        else:  # a cause has failed all that its layers could have failed by
            essential = self.names.reach(source.listed, source)
            gaps += self._unread
            needed = sorted(each.name for each in whole.layers)
        unexplained = whole.outside_layers - source.elements
        others: list[StudyLayer | Initiator] = [*whole.layers, *whole.causes]
        inherits = any(each.control_system for each in others) or names_control_system(unexplained)
        return replace(
            source,
            elements=source.elements | whole.names,
            listed=source.listed | essential.names,
            mentioned=source.mentioned.union(
                self._mentioned(unexplained), *(each.mentioned for each in whole.layers)
            ),
            control_system=source.control_system or (inherits and "control_system" not in value),
            gaps=tuple(dict.fromkeys(gaps)),
            needed_layers=tuple(dict.fromkeys(needed)),
        )

    def _named_tree(self, fields: Fields) -> tuple[str | None, tuple[str, ...]]:
        """The tree, and why its figure may be too low."""
        name = fields.get("fault_tree", self._tree)
        return name, () if name is None else _check_averaging(fields, self._trees[name])

    def _in_tree(self, tree: str | None) -> frozenset[str]:
        return frozenset(map(self._tag_of, self._trees[tree].elements if tree else ()))

    def _named(self, name: str, fields: Fields) -> frozenset[str]:
        """Itself, and the equipment that it lists."""
        return frozenset([self._tag_of(name), *self._reading.equipment(fields)])

    def _mentioned(self, elements: frozenset[str], fields: Fields | None = None) -> frozenset[Mention]:
        """The devices in its own name, in the names of its equipment and in those of its tree's events."""
        if fields is not None and "elements" in fields and not self._reading.equipment(fields):
            return frozenset()
        return frozenset(
            Mention(tag, text)
            for text in sorted(elements)
            if not self._reading.is_in_plant(text)
            for tag in self._reading.finder.devices(text)
        )

    def _unmatched(self, name: str, fields: Fields, tree: str | None) -> tuple[str, ...]:
        """Equipment that looks like the plant's and is not, so that neither its sharing nor its bypass would count."""
        events = self._trees[tree].model.events.values() if tree else ()
        stated = {*self._reading.equipment(fields), *(each for event in events for each in event.elements)}
        messages = [
            f"{name} needs {text}, which is not in the plant file; if that means {tag}, list {tag} by itself"
            for text in sorted(stated)
            if not self._reading.is_in_plant(text)
            for tag in self._reading.finder.plant_tags(text)
            if tag not in stated
        ]
        for message in messages:
            fields.warn(message)
        return tuple(f"{message}." for message in messages)

    def _layer(self, name: str, value: Value) -> StudyLayer:
        if name in self._plant.functions:
            value.error("a function of the plant has this name, and is a layer without being listed here")
        itself = frozenset([self._tag_of(name)])
        if value.is_scalar:
            pfd = value.parse(positive(parse_share)) or 1.0
            return StudyLayer(
                name=name,
                pfd=pfd,
                elements=itself,
                listed=itself,
                mentioned=self._mentioned(itself),
                control_system=names_control_system(itself),
            )
        fields = value.fields(("pfd", "fault_tree", "elements", "control_system", *DESCRIBED))
        named = self._named(name, fields)
        one_key_of(fields, ("pfd", "fault_tree"))
        tree, gaps = self._named_tree(fields)
        if tree and self._trees[tree].has_frequency:
            fields.error(
                f"{tree} has an event given as a frequency, so it is a cause and not a layer", "fault_tree"
            )
        stated, spread = self.uncertain(fields, "pfd", positive(parse_share), "probability", name)
        return StudyLayer(
            name=name,
            pfd=None if tree else stated or 1.0,
            spread=spread,
            fault_tree=tree,
            elements=(elements := named | self._in_tree(tree)),
            listed=named,
            mentioned=self._mentioned(elements, fields),
            control_system=fields.get("control_system", parse_bool, names_control_system(elements)),
            gaps=(*gaps, *self._unmatched(name, fields, tree)),
            description=fields.text("description"),
            reference=fields.text("reference"),
        )

    def get(self, name: str, where: Value) -> StudyLayer:
        if name not in self.known:
            function = self._plant.functions[name]
            if not function.has_pfd:
                where.error(f"{no_pfd(name)}, and cannot be a layer")
            if function.mode != "low-demand":
                where.warn(f"{name} works in {function.mode} mode, so PFD is not a valid measure for it")
            if function.retired is not None:
                where.warn(f"{name} has a retirement date, but is given credit here as designed")
            self.known[name] = StudyLayer(
                name=name, elements=frozenset(function.tags), description=function.description
            )
        return self.known[name]

    def listed(self, value: Value) -> dict[str, StudyLayer]:
        return {name: self.get(name, value) for name in distinct(value, self.parse_name)}

    def initiator(self, name: str, fields: Fields) -> Initiator:
        tree, gaps = self._named_tree(fields)
        if "fault_tree" not in fields:
            fields.require("frequency")
        elif tree and self._trees[tree].has_frequency and "frequency" in fields:
            fields.error(f"the tree {tree} gives the frequency already", "frequency")
        elif tree and not self._trees[tree].has_frequency and "frequency" not in fields:
            fields.error(
                f"the tree {tree} gives a probability, not a frequency; add `frequency`, for how often it is "
                "demanded (1/y if its figures are yearly), or give its initiating events a frequency"
            )
        named = self._named(name, fields)
        per_year, spread = self.uncertain(fields, "frequency", parse_per_year, "frequency", name)
        cause = Initiator(
            name=name,
            per_year=per_year,
            spread=spread,
            fault_tree=tree,
            elements=(elements := named | self._in_tree(tree)),
            listed=named,
            mentioned=self._mentioned(elements, fields),
            control_system=fields.get("control_system", parse_bool, names_control_system(elements)),
            gaps=(*gaps, *self._unmatched(name, fields, tree)),
            description=fields.text("description"),
            reference=fields.text("reference"),
        )
        return self._resolved(cause, fields.whole)
