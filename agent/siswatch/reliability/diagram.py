"""A small ordered binary decision diagram, for the parts of a formula that share events."""

from siswatch.reliability.formula import ALWAYS, NEVER
from siswatch.reliability.limits import MAX_DIAGRAM_STEPS, TooComplex

_BELOW_ALL = 1 << 60


class WorkCounter:
    """Counts the steps spent on one structure, and raises TooComplex at the limit."""

    def __init__(self) -> None:
        self._steps = 0

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > MAX_DIAGRAM_STEPS:
            raise TooComplex(
                f"its structure takes more than {MAX_DIAGRAM_STEPS:,} steps to solve exactly; "
                "split it into several functions, or share fewer elements between its votes"
            )


class Diagram:
    """Nodes are numbers, with NEVER and ALWAYS as terminals. Variables are ordered by first use."""

    def __init__(self, effort: WorkCounter) -> None:
        self._effort = effort
        self._levels: dict[int, int] = {}
        self._variables: list[int] = []
        self._nodes = [(_BELOW_ALL, NEVER, NEVER), (_BELOW_ALL, ALWAYS, ALWAYS)]  # level, high, low
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}

    def variable(self, name: int) -> int:
        if name not in self._levels:
            self._levels[name] = len(self._variables)
            self._variables.append(name)
        return self._node(self._levels[name], ALWAYS, NEVER)

    def at_least(self, least: int, items: list[int]) -> int:
        # wanting[k] is "k more of the items from here on"; only the band that can matter is kept.
        wanting = [ALWAYS] + [NEVER] * least
        for position in reversed(range(len(items))):
            for k in range(min(least, len(items) - position), max(1, least - position) - 1, -1):
                wanting[k] = self._choose(items[position], wanting[k - 1], wanting[k])
        return wanting[least]

    def branches(self, root: int) -> list[tuple[int, int, int, int]]:
        """(node, variable, high, low) of all that the root leads to, each after its two branches."""
        reached, waiting = set(), [root]
        while waiting:
            node = waiting.pop()
            if node > ALWAYS and node not in reached:
                reached.add(node)
                waiting += self._nodes[node][1:]
        return [(n, self._variables[self._nodes[n][0]], *self._nodes[n][1:]) for n in sorted(reached)]

    def _node(self, level: int, high: int, low: int) -> int:
        if high == low:
            return low
        key = (level, high, low)
        if key not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
        return self._numbers[key]

    def _known(self, choice: tuple[int, int, int]) -> int | None:
        condition, then, otherwise = choice
        if condition == ALWAYS or then == otherwise:
            return then
        return otherwise if condition == NEVER else self._choices.get(choice)

    def _choose(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else. It keeps its own stack, since a long list is deeper than Python's."""
        waiting = [(condition, then, otherwise)]
        while (result := self._known((condition, then, otherwise))) is None:
            self._effort.spend()
            choice = waiting[-1]
            level = min(self._nodes[node][0] for node in choice)
            highs, lows = zip(*(self._sides(node, level) for node in choice), strict=True)
            high, low = self._known(highs), self._known(lows)
            if high is None:
                waiting.append(highs)
            elif low is None:
                waiting.append(lows)
            else:
                self._choices[waiting.pop()] = self._node(level, high, low)
        return result

    def _sides(self, node: int, level: int) -> tuple[int, int]:
        own_level, high, low = self._nodes[node]
        return (high, low) if own_level == level else (node, node)
