"""Fault trees as Open-PSA XML, kept to the constructs that SCRAM reads too."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from siswatch.model.plant import Function, Plant
from siswatch.model.units import format_hours
from siswatch.studies.trees.expressions import Call, Expression
from siswatch.studies.trees.functions import function_tree
from siswatch.studies.trees.model import FaultTree, Formula, Term, TreeModel, inputs_of


def _identifier(name: str) -> str:
    """The nearest name that the format allows."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    cleaned = re.sub(r"-+", "-", re.sub(r"[^A-Za-z0-9_-]+", "_", letters)).strip("-_")
    return cleaned if re.match("[A-Za-z]", cleaned) else f"_{cleaned}"


def _identifiers(names: Iterable[str], taken: set[str]) -> dict[str, str]:
    """Gives each name a unique identifier. A valid name is kept, and the others are changed to avoid it."""
    found = {}
    for name in sorted(names, key=lambda name: _identifier(name) != name):
        candidate = _identifier(name)
        if candidate in taken:
            candidate = f"{candidate}_{len(taken)}"
        while candidate in taken:
            candidate += "_"
        taken.add(candidate)
        found[name] = candidate
    return found


def _label(parent: Element, *texts: str) -> None:
    text = " ".join(": ".join(filter(None, texts)).split())
    if printable := "".join(filter(str.isprintable, text)):
        SubElement(parent, "label").text = printable


class _TreeWriter:
    def __init__(self, model: TreeModel, taken: set[str]) -> None:
        self._model = model
        self.names = _identifiers([*model.gates, *model.events, *model.houses], taken)
        self._parameters = _identifiers(model.parameters, taken)

    def write(self, parent: Element) -> None:
        for name, gate in self._model.gates.items():
            self._term(self._define(parent, "gate", name, gate.description), gate.term)
        for name, event in self._model.events.items():
            self._expression(self._define(parent, "basic-event", name, event.description), event.probability)
        for name, house in self._model.houses.items():
            self._term(self._define(parent, "house-event", name, house.description), house.state)
        for name, value in self._model.parameters.items():
            self._expression(SubElement(parent, "define-parameter", name=self._parameters[name]), value)

    def _define(self, parent: Element, kind: str, name: str, description: str) -> Element:
        element = SubElement(parent, f"define-{kind}", name=self.names[name])
        _label(element, name if name != self.names[name] else "", description)
        return element

    def _term(self, parent: Element, term: Term) -> None:
        term = _plainest(term)
        if isinstance(term, bool):
            SubElement(parent, "constant", value=str(term).lower())
        elif isinstance(term, str):
            kind = (
                "gate"
                if term in self._model.gates
                else "basic-event"
                if term in self._model.events
                else "house-event"
            )
            SubElement(parent, kind, name=self.names[term])
        else:
            element = SubElement(parent, term.operator, {"min": str(term.at_least)} if term.at_least else {})
            for item in term.of:
                self._term(element, item)

    def _expression(self, parent: Element, expression: Expression) -> None:
        if isinstance(expression, str):
            SubElement(parent, "parameter", name=self._parameters[expression])
        elif not isinstance(expression, Call):
            SubElement(parent, "float", value=repr(float(expression)))
        elif expression.operator in ("add", "mul") and len(expression.arguments) == 1:
            self._expression(parent, expression.arguments[0])
        else:
            element = SubElement(parent, expression.operator)
            for argument in expression.arguments:
                self._expression(element, argument)


def _plainest(term: Term) -> Term:
    """SCRAM refuses a gate of one input, a repeated input, a vote that is an and or an or, and a wide xor."""
    if not isinstance(term, Formula) or term.operator == "not":
        return term
    if term.operator == "xor":
        half = len(term.of) // 2
        sides = (Formula("xor", term.of[:half]), Formula("xor", term.of[half:]))
        return Formula("xor", _unrepeated(sides)) if half else _plainest(term.of[0])
    if term.operator == "atleast":
        if not 0 < term.at_least <= len(term.of):
            return term.at_least == 0
        if 1 < term.at_least < len(term.of):
            return Formula("atleast", _unrepeated(term.of), term.at_least)
        term = Formula("or" if term.at_least == 1 else "and", term.of)
    inputs = tuple(dict.fromkeys(map(_plainest, inputs_of(term))))
    return inputs[0] if len(inputs) == 1 else Formula(term.operator, inputs)


def _unrepeated(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Where inputs are counted, a repeat cannot be dropped. It is negated twice instead."""
    found: list[Term] = []
    seen: set[Term] = set()
    for term in map(_plainest, terms):
        found.append(Formula("not", (Formula("not", (term,)),)) if term in seen else term)
        seen.add(term)
    return tuple(found)


def trees_xml(trees: Sequence[FaultTree]) -> str:
    """Writes each tree as independent. An event that two trees share is written again under another name."""
    root = Element("opsa-mef")
    taken: set[str] = set()
    for tree in trees:
        writer = _TreeWriter(tree.model, taken)
        container = SubElement(root, "define-fault-tree", name=writer.names[tree.top])
        _label(container, f"Mission time {tree.hours:.10g} h ({format_hours(tree.hours)})")
        writer.write(container)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "us-ascii").decode()}\n'


def function_xml(plant: Plant, function: Function) -> str:
    """Its top gate's probability at a mission time t is the function's design PFD(t)."""
    return trees_xml([function_tree(plant, function)])
