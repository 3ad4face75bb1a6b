"""Turns a formula into straight-line steps that give its exact probability.

Values are numbered: the two constants, then the events, then one for each step. A part of the formula
that shares no event with the rest is solved alone, and is then one value. So only what is really
shared reaches a decision diagram, and each exposed vote is settled in the smallest part around it.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from siswatch.reliability.diagram import Diagram, WorkCounter
from siswatch.reliability.formula import (
    ALWAYS,
    FIRST_EVENT,
    NEVER,
    AtLeast,
    Exposed,
    Formula,
    any_of,
    terms_of,
    vote_fails,
)


class Branch(NamedTuple):
    """`high` with the probability of `on`, and else `low`."""

    on: int
    high: int
    low: int


class Ranked(NamedTuple):
    """The largest of these values when `place` is 0, the second largest when it is 1, and so on."""

    place: int
    among: tuple[int, ...]


Step = Branch | Ranked


def compile_steps(formula: Formula, event_count: int) -> tuple[list[Step], int]:
    """The steps, and the number of the value that is the result."""
    compiler = _Compiler(formula, event_count)
    result, _ = compiler.reduce(formula)
    assert isinstance(result, int)
    return list(compiler.steps), result


def _events(formula: Formula) -> Iterator[int]:
    if isinstance(formula, int):
        yield formula
    else:
        for item in formula.of:
            yield from _events(item)


def _takings(sizes: Sequence[int], total: int) -> Iterator[list[tuple[int, int]]]:
    """Each way to take `total` from piles of these sizes, as (pile, how many) pairs."""
    after = [*itertools.accumulate(reversed(sizes), initial=0)][::-1]
    waiting: list[tuple[int, int, list[tuple[int, int]]]] = [(0, total, [])]
    while waiting:
        pile, left, taken = waiting.pop()
        if left == 0:
            yield taken
            continue
        for count in range(max(0, left - after[pile + 1]), min(sizes[pile], left) + 1):
            waiting.append((pile + 1, left - count, [*taken, (pile, count)] if count else taken))


class _Compiler:
    def __init__(self, formula: Formula, event_count: int) -> None:
        self.steps: dict[Step, int] = {}
        self._first_step = FIRST_EVENT + event_count
        self._uses = Counter(_events(formula))
        self._effort = WorkCounter()

    def reduce(self, formula: Formula) -> tuple[Formula, Counter[int]]:
        """The formula with each self-contained part solved, and its uses of events that occur outside it."""
        if isinstance(formula, int):
            return formula, Counter([formula] if self._is_shared(formula) else [])
        items, uses = [], Counter[int]()
        for item in formula.of:
            reduced, item_uses = self.reduce(item)
            items.append(reduced)
            uses.update(item_uses)
        formula = formula._replace(of=tuple(items))
        outside = Counter({event: count for event, count in uses.items() if count < self._uses[event]})
        return (formula if outside else self._solve(formula)), outside

    def _is_shared(self, formula: Formula) -> bool:
        return not isinstance(formula, int) or (formula >= FIRST_EVENT and self._uses[formula] > 1)

    def _step(self, step: Step) -> int:
        if isinstance(step, Ranked) and len(step.among) == 1:
            return step.among[0]
        if isinstance(step, Branch) and (step.high, step.low) == (ALWAYS, NEVER):
            return step.on
        return self.steps.setdefault(step, self._first_step + len(self.steps))

    def _solve(self, formula: Formula) -> int:
        values = dict.fromkeys(self._solve_plain(plain) for plain in self._alternatives(formula))
        return self._step(Ranked(0, tuple(values)))

    def _solve_plain(self, formula: Formula) -> int:
        diagram = Diagram(self._effort)
        root = self._draw(formula, diagram)
        values = {NEVER: NEVER, ALWAYS: ALWAYS}
        for node, variable, high, low in diagram.branches(root):
            values[node] = self._step(Branch(variable, values[high], values[low]))
        return values[root]

    def _draw(self, formula: Formula, diagram: Diagram) -> int:
        self._effort.spend()
        if isinstance(formula, int):
            return diagram.variable(formula) if formula >= FIRST_EVENT else formula
        assert isinstance(formula, AtLeast)
        items = sorted(formula.of, key=self._place)
        return diagram.at_least(formula.least, [self._draw(item, diagram) for item in items])

    def _place(self, item: Formula) -> tuple[bool, list[tuple[int, int]]]:
        """Items that share an event stand together, after that event, which keeps the diagram narrow."""
        shared = sorted((-self._uses[event], event) for event in _events(item) if self._is_shared(event))
        return not shared, shared

    def _alternatives(self, formula: Formula) -> Iterator[Formula]:
        """Formulas with no exposed vote, of which the most probable has this one's probability."""
        if isinstance(formula, int):
            yield formula
        elif isinstance(formula, Exposed):
            for vote in self._subsets(formula):
                yield from self._alternatives(vote)
        else:
            for items in itertools.product(*(list(self._alternatives(item)) for item in formula.of)):
                self._effort.spend(len(items))
                yield AtLeast(formula.least, items)

    def _subsets(self, vote: Exposed) -> Iterator[Formula]:
        """Channels that share the same things differ only in their own part, so the worst are the
        highest ranked of each such pile. Only how many come from each pile is left to try."""
        dead = min(vote.of.count(ALWAYS), vote.size)  # nothing is worse than these
        piles: dict[frozenset[Formula], list[int]] = {}
        for item in vote.of:
            if item != ALWAYS:
                terms = terms_of(item)
                own = any_of(term for term in terms if not self._is_shared(term))
                piles.setdefault(frozenset(filter(self._is_shared, terms)), []).append(self._solve_plain(own))
        ranked = [
            [
                any_of([*shared, self._step(Ranked(place, tuple(own)))])
                for place in range(min(len(own), vote.size - dead))
            ]
            for shared, own in piles.items()
        ]
        for taking in _takings([*map(len, ranked), vote.dropped, vote.tripped], vote.size - dead):
            self._effort.spend(len(ranked))
            taken = dict(taking)
            dropped, tripped = taken.pop(len(ranked), 0), taken.pop(len(ranked) + 1, 0)
            items = [item for pile, count in taken.items() for item in ranked[pile][:count]]
            yield vote_fails(vote.needed, dropped, tripped, [*items, *[ALWAYS] * dead])
