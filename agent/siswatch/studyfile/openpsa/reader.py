"""Open-PSA files as one model. Whatever is not supported is refused by name, never skipped."""

import contextlib
import graphlib
import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Final

import numpy as np

from siswatch.model.errors import InputError, Problem, suggestion
from siswatch.model.frozen import frozen
from siswatch.studies.errors import StudyError
from siswatch.studies.trees.common_cause import FIRST_LEVEL, check_factors, expand_group
from siswatch.studies.trees.expressions import OPERATORS, TIME, Call, Evaluator, Expression, parameter_order
from siswatch.studies.trees.model import (
    MAX_EVENTS,
    MAX_GATES,
    Gate,
    HouseEvent,
    Term,
    TreeBasicEvent,
    TreeModel,
    describe_cycle,
    gate_order,
    names_in,
)
from siswatch.studyfile.openpsa.constructs import (
    CONNECTIVES,
    check_children,
    check_unit,
    child_named,
    connective,
    only_child,
    read_count,
    read_number,
    read_role,
    read_truth,
    refused,
    unsupported,
)
from siswatch.studyfile.openpsa.document import Node, read_xml
from siswatch.studyfile.openpsa.sequences import EventTreeWalk

MAX_PROBLEMS: Final = 50
_EVENT_KINDS: Final = ("gate", "basic-event", "house-event")
_MISSION_TIME: Final = (TIME.operator, "mission-time")  # XFTA writes the second
_GROUP_LISTS: Final = {"members": ("basic-event", "event"), "factors": ("factor",)}
Scope = tuple[str, ...]


@frozen
class OpenPsa:
    model: TreeModel
    tops: dict[str, Node]  # the gates that no other gate uses, and the sequences of event trees


@frozen
class _Definition:
    kind: str
    name: str  # with its path, if it is private
    node: Node
    scope: Scope


@contextlib.contextmanager
def _in_group(group: _Definition) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        raise refused(group.node, f"common-cause group {group.name}: {error}") from None


class _Reader:
    def __init__(self) -> None:
        self.model = TreeModel()
        self.problems: list[Problem] = []
        self.definitions: list[_Definition] = []
        # Indexed by every name that refers to them. Parameters have a separate namespace.
        self.events: dict[str, _Definition] = {}
        self.parameters: dict[str, _Definition] = {}
        self.event_trees: list[Node] = []
        self.initiating_events: list[Node] = []
        self._groups: list[tuple[_Definition, str, dict[int, Expression]]] = []  # with model and factors

    @contextlib.contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems
        if len(self.problems) >= MAX_PROBLEMS:
            raise InputError(*self.problems[:MAX_PROBLEMS], f"stopped after {MAX_PROBLEMS} problems")

    def stop_if_wrong(self) -> None:
        if self.problems:
            raise InputError(*self.problems)

    def declare_all(self, container: Node, scope: Scope, role: str) -> None:
        for node in container.content:
            with self.collecting():
                kind = node.tag.removeprefix("define-")
                own_role = read_role(node, role)
                if node.tag == "model-data":
                    self.declare_all(node, (), "public")
                elif node.tag in ("define-fault-tree", "define-component"):
                    self.declare_all(node, (*scope, node.attribute("name")), own_role)
                elif node.tag == "define-event-tree" and not scope:
                    self.event_trees.append(node)
                elif node.tag == "define-initiating-event" and not scope:
                    check_children(node)
                    self.initiating_events.append(node)
                elif node.tag == "define-CCF-group":
                    self.definitions.append(_Definition(kind, node.attribute("name"), node, scope))
                    for member in child_named(node, "members").content:
                        self._declare("basic-event", member, scope, own_role)
                elif node.tag.startswith("define-") and kind in (*_EVENT_KINDS, "parameter"):
                    self.definitions.append(self._declare(kind, node, scope, own_role))
                else:
                    raise unsupported(node, "(only fault trees and event trees are read)")

    def _declare(self, kind: str, node: Node, scope: Scope, role: str) -> _Definition:
        name = node.attribute("name")
        path = ".".join((*scope, name))
        definition = _Definition(kind, path if role == "private" else name, node, scope)
        known = self.parameters if kind == "parameter" else self.events
        for key in {definition.name, path}:
            if key in known:
                first = known[key].node
                raise refused(node, f"{name} is defined twice; first at {first.file}:{first.line}")
            known[key] = definition
        return definition

    def _find(self, node: Node, scope: Scope, kind: str) -> str:
        """The nearest definition, looking outwards from the container that refers to it."""
        name = node.attribute("name")
        known = self.parameters if kind == "parameter" else self.events
        for depth in range(len(scope), -1, -1):
            if found := known.get(".".join((*scope[:depth], name))):
                if kind not in ("event", found.kind):
                    raise refused(node, f"{name} is used as a {kind}, and defined as a {found.kind}")
                return found.name
        hint = suggestion(name, known) if len(self.problems) < 5 else ""
        raise refused(node, f"{kind} {name} is not defined{hint or '; is it in a file that was not given?'}")

    def _term(self, node: Node, scope: Scope) -> Term:
        if node.tag == "event" or node.tag in _EVENT_KINDS:
            check_children(node)
            return self._find(node, scope, node.attributes.get("type", node.tag))
        if node.tag == "constant":
            check_children(node)
            return read_truth(node)
        if node.tag not in CONNECTIVES:
            raise unsupported(node, "in a gate")
        return connective(node, tuple(self._term(child, scope) for child in node.children))

    def _expression(self, node: Node, scope: Scope) -> Expression:
        check_unit(node)
        if node.tag in ("float", "int", "bool", "parameter", *_MISSION_TIME):
            check_children(node)
        if node.tag in ("float", "int"):
            return read_number(node, "value")
        if node.tag == "bool":
            return float(read_truth(node))
        if node.tag == "parameter":
            return self._find(node, scope, "parameter")
        if node.tag in _MISSION_TIME:
            return TIME
        if node.tag not in OPERATORS:
            raise unsupported(node, "in an expression")
        if len(node.children) not in OPERATORS[node.tag][0]:
            raise unsupported(node, f"with {len(node.children)} arguments")
        return Call(node.tag, tuple(self._expression(child, scope) for child in node.children))

    def define(self, definition: _Definition) -> None:
        name, node, scope = definition.name, definition.node, definition.scope
        if definition.kind == "gate":
            self.model.gates[name] = Gate(self._term(only_child(node, "formula"), scope), node.label)
        elif definition.kind == "basic-event":
            probability = self._expression(only_child(node, "probability"), scope)
            self.model.events[name] = TreeBasicEvent(probability, node.label)
        elif definition.kind == "house-event":
            if node.content and (constant := only_child(node, "constant")).tag != "constant":
                raise unsupported(constant, "in a house event")
            self.model.houses[name] = HouseEvent(any(map(read_truth, node.content)), node.label)
        elif definition.kind == "parameter":
            check_unit(node)
            self.model.parameters[name] = self._expression(only_child(node, "expression"), scope)
        else:
            self._define_group(definition)

    def _define_group(self, definition: _Definition) -> None:
        node, scope = definition.node, definition.scope
        if (model := node.attribute("model")) not in FIRST_LEVEL:
            raise refused(node, f"the common-cause model {model} is not supported")
        check_children(node, "members", "distribution", "factors", "factor")
        for part in node.content:
            if part.tag in _GROUP_LISTS:
                check_children(part, *_GROUP_LISTS[part.tag])
        members = [
            self._find(member, scope, "basic-event") for member in child_named(node, "members").content
        ]
        total = self._expression(only_child(child_named(node, "distribution"), "expression"), scope)
        factors: dict[int, Expression] = {}
        level = (FIRST_LEVEL[model] or len(members)) - 1
        for factor in (
            each for part in node.content for each in (part, *part.children) if each.tag == "factor"
        ):
            level = read_count(factor, "level", len(members)) if "level" in factor.attributes else level + 1
            if level in factors:
                raise refused(factor, f"level {level} has two factors")
            factors[level] = self._expression(only_child(factor, "expression"), scope)
        with _in_group(definition):
            self.model.add(expand_group(definition.name, model, members, total, factors))
        self._groups.append((definition, model, factors))

    def define_sequences(self) -> dict[str, Node]:
        """Each is a gate named TREE.SEQUENCE, whose probability is conditional on the initiating event."""
        names = [tree.attribute("name") for tree in self.event_trees]
        for event in self.initiating_events:
            if "event-tree" in event.attributes and (name := event.attribute("event-tree")) not in names:
                raise refused(event, f"event tree {name} is not defined{suggestion(name, names)}")
        found = {}
        for tree_name, tree in zip(names, self.event_trees, strict=True):
            walk = EventTreeWalk(tree, partial(self._term, scope=()), partial(self._expression, scope=()))
            for node, term, probability in walk.sequences():
                name = self._declare("gate", node, (tree_name,), "private").name
                if probability is not None:
                    term = f"{name}.paths"
                    self.events[term] = _Definition("basic-event", term, node, ())
                    self.model.events[term] = TreeBasicEvent(probability, node.label)
                assert term is not None
                self.model.gates[name] = Gate(term, node.label or "A sequence, given the initiating event")
                found[name] = node
        return found

    def check_size(self, file: Path) -> None:
        for kind, limit in (("basic-event", MAX_EVENTS), ("gate", MAX_GATES)):
            if (count := sum(definition.kind == kind for definition in self.definitions)) > limit:
                what = f"the model has {count:,} {kind.replace('-', ' ')}s, and the limit is {limit:,}"
                raise InputError(Problem(what, str(file)))

    def check_loops(self) -> None:
        for kind, known, order in (
            ("gate", self.events, partial(gate_order, self.model.gates)),
            ("parameter", self.parameters, partial(parameter_order, self.model.parameters)),
        ):
            try:
                order()
            except graphlib.CycleError as error:
                name, loop = describe_cycle(error)
                self.problems.append(known[name].node.problem(f"{kind} {name} depends on itself: {loop}"))

    def check_probabilities(self, hours: float) -> None:
        evaluator = Evaluator(self.model.parameters, np.array(hours))
        for group, model, factors in self._groups:
            with self.collecting(), _in_group(group):
                check_factors(model, {level: float(evaluator.value(f)) for level, f in factors.items()})
        self.stop_if_wrong()
        for name, event in self.model.events.items():
            if not 0 <= (value := float(evaluator.value(event.probability))) <= 1:
                cause = "an argument is outside its range" if math.isnan(value) else f"it is {value:g}"
                node = self.events[event.elements[0] if event.elements else name].node
                with self.collecting():
                    raise refused(node, f"basic event {name} has no probability from 0 to 1: {cause}")


def read_open_psa(paths: Sequence[Path], hours: float) -> OpenPsa:
    """Reads the files as one model, and checks every probability at `hours`."""
    reader = _Reader()
    for path in paths:
        with reader.collecting():
            root = read_xml(path)
            if root.tag not in ("opsa-mef", "open-psa"):
                raise refused(
                    root, f"this is not an Open-PSA file: it starts with <{root.tag}>, not <opsa-mef>"
                )
            reader.declare_all(root, (), "public")
    reader.stop_if_wrong()
    reader.check_size(paths[0])
    for definition in reader.definitions:
        with reader.collecting():
            reader.define(definition)
    reader.stop_if_wrong()
    used = {name for gate in reader.model.gates.values() for name in names_in(gate.term)}
    sequences = reader.define_sequences()
    reader.check_loops()
    reader.stop_if_wrong()
    reader.check_probabilities(hours)
    reader.stop_if_wrong()
    tops = {d.name: d.node for d in reader.definitions if d.kind == "gate" and d.name not in used} | sequences
    if not tops:
        raise InputError(Problem("no gate is defined; give the file with the fault tree too", str(paths[0])))
    return OpenPsa(reader.model, tops)
