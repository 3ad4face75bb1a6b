"""Seeded random fault trees, and their answers by listing every state."""

import itertools
import math
import random

from siswatch.studies.trees.model import FaultTree, Formula, Gate, HouseEvent, TreeBasicEvent, TreeModel


def random_tree(seed, *, negation):
    rng = random.Random(seed)
    model = TreeModel(houses={"on": HouseEvent(True), "off": HouseEvent(False)})
    model.events = {
        f"e{n}": TreeBasicEvent(rng.choice([0.001, 0.02, 0.3, 0.7]) * rng.uniform(0.5, 1)) for n in range(8)
    }
    unused = list(model.events)
    operators = ["and", "or", "or", "and", "atleast", *(["not", "xor"] if negation else [])]
    while len(unused) > 1:
        operator, known = rng.choice(operators), [*model.events, *model.gates, *model.houses]
        rng.shuffle(unused)
        fresh = [unused.pop() for _ in range(1 if operator == "not" else min(len(unused), rng.randint(1, 3)))]
        shared = rng.sample(known, 0 if operator == "not" else rng.choice([0, 0, 1, 2]))
        of = tuple(dict.fromkeys(fresh + shared))
        unused.append(f"g{len(model.gates)}")
        model.gates[unused[-1]] = Gate(
            Formula(operator, of, rng.randint(1, len(of)) if operator == "atleast" else 0)
        )
    return FaultTree(unused[0], model.under(unused[0]), 8760.0)


def _holds(model, term, failed):
    if term in model.events:
        return term in failed
    if term in model.houses:
        return model.houses[term].state
    formula = model.gates[term].term
    count = sum(_holds(model, item, failed) for item in formula.of)
    rules = {"and": count == len(formula.of), "or": count > 0, "not": count == 0, "xor": count % 2 == 1}
    return rules.get(formula.operator, count >= formula.at_least)


class Enumerated:
    def __init__(self, tree):
        names = list(tree.model.events)
        self.chances = {name: event.probability for name, event in tree.model.events.items()}
        self.states = [
            frozenset(s) for size in range(len(names) + 1) for s in itertools.combinations(names, size)
        ]
        self.failing = [state for state in self.states if _holds(tree.model, tree.top, state)]
        self.cut_sets = [state for state in self.failing if not any(other < state for other in self.failing)]

    def probability(self, states=None, **changed):
        chances = self.chances | changed
        states = self.failing if states is None else states
        return sum(
            math.prod(q if name in state else 1 - q for name, q in chances.items()) for state in states
        )

    def union_with(self, name):
        sets = [each for each in self.cut_sets if name in each]
        return self.probability([state for state in self.states if any(each <= state for each in sets)])
