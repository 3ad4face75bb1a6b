"""Event trees: the ways that an initiating event can end, and how often each does."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Literal

from siswatch.model.bow_tie import ThreatZone
from siswatch.model.frozen import frozen
from siswatch.model.plant import Plant
from siswatch.model.spreads import Chance, Spread
from siswatch.studies.layers import AccidentPath, Initiator, StudyLayer, dependences, high_demand

if TYPE_CHECKING:
    from siswatch.studies.figures import Figures


@frozen(kw_only=True)
class Outcome:
    description: str = ""
    reference: str = ""
    tolerable_per_year: float | None = None
    severity: str | None = None
    zones: tuple[ThreatZone, ...] = ()
    release: str | None = None  # gives it more zones
    effects: tuple[str, ...] = ()  # those of the release that apply; empty for all


@frozen
class Fork:
    """A question with the probability of a yes; or a layer, where yes means that it fails."""

    name: str
    chance: float | StudyLayer
    yes: "Branch"
    no: "Branch"
    spread: Spread | None = None  # of a question's probability


Answer = Literal["yes", "no", "works", "fails"]
Branch = Fork | str  # text names an outcome


@frozen
class EventTree:
    initiator: Initiator
    start: Branch
    outcomes: Mapping[str, Outcome]  # every one that a branch ends in


@frozen
class BranchStep:
    fork: Fork
    answer: Answer
    probability: float


@frozen
class Path:
    steps: tuple[BranchStep, ...]
    outcome: str
    term: AccidentPath

    @property
    def per_year(self) -> float:
        return self.term.per_year

    @property
    def failed(self) -> tuple[StudyLayer, ...]:
        return self.term.failed


@frozen
class EventTreeResult:
    tree: EventTree
    initiating_per_year: float
    paths: tuple[Path, ...]  # from the top of the drawing down
    per_year: Mapping[str, float]  # by outcome
    per_year_if_independent: Mapping[str, float]
    shared: Mapping[str, tuple[str, ...]]  # by outcome: what the layers that fail on its paths share

    def terms(self, outcome: str) -> list[AccidentPath]:
        return [path.term for path in self.paths if path.outcome == outcome]


def _term(initiator: Initiator, answers: Sequence[tuple[Fork, Answer]], figures: "Figures") -> AccidentPath:
    conditions, layers = [], {"fails": list[StudyLayer](), "works": list[StudyLayer]()}
    for fork, answer in answers:
        if isinstance(fork.chance, StudyLayer):
            layers[answer].append(fork.chance)
        else:
            conditions.append(Chance(fork.chance, fork.spread, answer == "no", fork.name))
    return figures.path(initiator, conditions, layers["fails"], layers["works"])


def _paths(
    branch: Branch, steps: tuple[BranchStep, ...], term: AccidentPath, figures: "Figures"
) -> Iterator[Path]:
    """A layer's step has its probability given the steps before it, so the steps multiply to the path's figure."""
    if isinstance(branch, str):
        yield Path(steps, branch, term)
        return
    ways: list[tuple[Answer, float, Branch]]
    if isinstance(branch.chance, StudyLayer):
        pfd = figures.pfd(branch.chance)
        ways = [("works", 1 - pfd, branch.no), ("fails", pfd, branch.yes)]
    else:
        ways = [("yes", branch.chance, branch.yes), ("no", 1 - branch.chance, branch.no)]
    for answer, chance, following in ways:
        after = _term(term.initiator, [*((s.fork, s.answer) for s in steps), (branch, answer)], figures)
        if term.per_year and not math.isclose(after.per_year, term.per_year * chance, rel_tol=1e-9):
            chance = min(1.0, after.per_year / term.per_year)
        yield from _paths(following, (*steps, BranchStep(branch, answer, chance)), after, figures)


def assess_event_tree(tree: EventTree, figures: "Figures") -> EventTreeResult:
    paths = tuple(_paths(tree.start, (), figures.path(tree.initiator, (), ()), figures))
    terms = {name: [path.term for path in paths if path.outcome == name] for name in tree.outcomes}
    return EventTreeResult(
        tree,
        figures.per_year(tree.initiator),
        paths,
        {name: math.fsum(term.per_year for term in each) for name, each in terms.items()},
        {name: math.fsum(term.per_year_if_independent for term in each) for name, each in terms.items()},
        {name: figures.shared_in(each) for name, each in terms.items()},
    )


def event_tree_warnings(plant: Plant, result: EventTreeResult) -> Iterator[str]:
    for path in result.paths:
        yield from map(str, dependences(plant, result.tree.initiator, path.failed))
        demands = result.initiating_per_year
        for step in path.steps:
            if isinstance(step.fork.chance, StudyLayer):
                yield from high_demand(result.tree.initiator, demands, step.fork.name)
            demands *= step.probability
