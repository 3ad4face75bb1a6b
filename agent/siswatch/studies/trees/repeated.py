"""Finds equipment that one fault tree multiplies by itself, as two events under an `and` or an `at_least` gate."""

import itertools
from collections.abc import Callable

from siswatch.studies.layers import squeezed
from siswatch.studies.trees.model import FaultTree, Term, gate_order

_Ways = dict[str, set[str]]  # by equipment: the events that stand for it. "" is the plant's own model of it


def repeated_equipment(
    tree: FaultTree, of_event: Callable[[str], set[str]], of_plant: Callable[[str], set[str]]
) -> list[tuple[str, list[str]]]:
    """Each such piece of equipment, with the study's own events that stand for it."""
    model, spellings = tree.model, dict[str, str]()
    found: dict[str, set[str]] = {}
    gates: dict[str, _Ways] = {}
    own = own_events(tree)
    things = {name: {spellings.setdefault(squeezed(n), n) for n in sorted(of_event(name))} for name in own}
    for name in tree.from_plant:
        tags = sorted(of_plant(name.split(" ", 1)[1]))
        things[name] = {spellings.setdefault(squeezed(tag), tag) for tag in tags}
    uses = itertools.groupby(sorted(thing for each in things.values() for thing in each))
    shared = {thing for thing, each in uses if len(list(each)) > 1}

    def ways_of(term: Term) -> _Ways:
        if isinstance(term, bool):
            return {}
        if isinstance(term, str):
            if term in things:
                return {thing: {term if term in own else ""} for thing in things[term] & shared}
            return gates.get(term, {})
        multiplies = term.operator == "and" or (term.operator == "atleast" and term.at_least > 1)
        whole: _Ways = {}
        for thing, events in (pair for item in term.of for pair in ways_of(item).items()):
            if multiplies and thing in whole and len(both := whole[thing] | events) > 1:
                found.setdefault(thing, set()).update(both)
            whole[thing] = whole.get(thing, set()) | events
        return whole

    for gate in gate_order(model.gates) if shared else ():
        gates[gate] = ways_of(model.gates[gate].term)
    return [(thing, sorted(events - {""})) for thing, events in sorted(found.items())]


def own_events(tree: FaultTree) -> set[str]:
    """Its events, without those that the plant's functions and elements bring."""
    return tree.model.events.keys() - tree.model.under(*tree.from_plant).events.keys()
