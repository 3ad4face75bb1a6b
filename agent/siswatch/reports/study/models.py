"""The sections on models: fault trees, Markov models and Petri nets."""

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Final

from siswatch.reports.blocks import ABSENT, Block, StyledText, Table
from siswatch.reports.study.words import StudySection, described, precise, span
from siswatch.reports.text import figure
from siswatch.studies.evaluation import NetResult, StudyResult
from siswatch.studies.states.results import SimulatedMean, StateSolution

if TYPE_CHECKING:
    from siswatch.studies.trees.analysis import TreeResult

_SHOWN_EVENTS: Final = 20
_FEW_RUNS: Final = 30
_CUT_SHORT: Final = {"average": "the average", "cut_sets": "cut sets", "fussell_vesely": "Fussell-Vesely"}


def _ratio(value: float | None) -> str:
    return ABSENT if value is None else "infinite" if value == math.inf else f"{value:.4g}"


def _cut_sets(result: "TreeResult") -> Iterator[Block]:
    if result.cut_set_count is None:
        return
    count = result.cut_set_count
    orders = [f"{n:,} of order {order}" for order, n in (result.cut_sets_by_order or {}).items()]
    if orders and (higher := count - sum((result.cut_sets_by_order or {}).values())):
        orders.append(f"{higher:,} of higher order")
    yield StyledText(f"Minimal cut sets: {count:,}" + (f" ({', '.join(orders)})." if orders else "."))
    if result.cut_sets:
        rows = [
            [
                figure(each.probability if each.per_year is None else each.per_year),
                ", ".join(each.events) or "(no failure)",
            ]
            for each in result.cut_sets
        ]
        caption = f"The {len(rows)} most likely" if len(rows) < count else ""
        yield Table(
            ("Per year" if result.tree.has_frequency else "Probability", "Cut set"), rows, (0,), caption
        )


def _importance(result: "TreeResult") -> Iterator[Block]:
    if not result.importance or not result.probability:
        return
    rows = [
        [
            name,
            figure(each.probability),
            figure(each.birnbaum),
            *map(
                _ratio,
                (
                    each.criticality,
                    each.fussell_vesely,
                    each.risk_achievement_worth,
                    each.risk_reduction_worth,
                ),
            ),
        ]
        for name, each in itertools.islice(result.importance.items(), _SHOWN_EVENTS)
    ]
    some = (
        f", the first {len(rows)} of {len(result.importance):,} events"
        if len(rows) < len(result.importance)
        else ""
    )
    headings = ("Event", "Probability", "Birnbaum", "Criticality", "Fussell-Vesely", "RAW", "RRW")
    yield Table(headings, rows, range(1, 7), f"Importance{some}")


def _fault_tree(name: str, result: "TreeResult") -> StudySection:
    tree = result.tree
    summary = f"Probability {precise(result.probability)}"
    if result.average != result.probability:
        summary += f" at {span(tree.hours)}"
    if result.average not in (None, result.probability):
        summary += f", and {precise(result.average)} on average until then"
    blocks = described(tree.model.gates[tree.top].description)
    if result.per_year is not None:
        blocks.append(StyledText(f"It occurs {precise(result.per_year)} times a year."))
    if result.per_year is None or result.probability:
        blocks.append(StyledText(f"{summary}."))
    if result.cut_short:
        left_out = ", ".join(_CUT_SHORT[part] for part in result.cut_short)
        blocks.append(
            StyledText(
                f"Not calculated, because this tree exceeds the work limit: {left_out}. Use a higher --effort.",
                "warn",
            )
        )
    return StudySection("Fault tree", name, [*blocks, *_cut_sets(result), *_importance(result)])


def _solution(solution: StateSolution, hours: float, caption: str) -> Table:
    rows = [
        [
            name,
            *(
                precise(v, "not calculated")
                for v in (m.probability, m.average, m.steady_state, m.mean_hours_to)
            ),
        ]
        for name, m in solution.measures.items()
    ]
    headings = ("Measure", f"At {span(hours)}", "Average", "Steady state", "Mean hours to")
    return Table(headings, rows, range(1, 5), f"{caption}, {solution.states:,} states")


def _interval(estimate: SimulatedMean) -> str:
    return f"{figure(estimate.mean)} ({figure(estimate.low)} to {figure(estimate.high)})"


def _net(name: str, result: NetResult) -> StudySection:
    net = result.net
    blocks = described(net.description, net.reference)
    if result.solution:
        blocks.append(_solution(result.solution, net.hours, "By its reachability graph"))
    if net.simulation and result.simulated:
        rows = [[key, _interval(m.probability), _interval(m.average)] for key, m in result.simulated.items()]
        caption = f"By {net.simulation.runs:,} runs from seed {net.simulation.seed}, at 95 % confidence"
        blocks.append(Table(("Measure", f"At {span(net.hours)}", "Average"), rows, (1, 2), caption))
        blocks += [
            StyledText(
                f"{key} was true in only {each.runs_seen} runs, so its interval is imprecise; use more runs.",
                "warn",
            )
            for key, each in result.simulated.items()
            if each.runs_seen < _FEW_RUNS
        ]
    return StudySection("Petri net", name, blocks)


def model_sections(result: StudyResult) -> Iterator[StudySection]:
    yield from (_fault_tree(name, tree) for name, tree in result.fault_trees.items())
    for name, model in result.study.markov_models.items():
        time = "In continuous time" if model.step_hours is None else f"In steps of {model.step_hours:g} h"
        table = _solution(result.markov_models[name], model.hours, time)
        yield StudySection("Markov model", name, [*described(model.description, model.reference), table])
    yield from (_net(name, net) for name, net in result.petri_nets.items())
