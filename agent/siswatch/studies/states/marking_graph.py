"""A small Petri net's reachability graph: every marking that it can reach, and each firing between two of them."""

import numpy as np

from siswatch.model.frozen import frozen
from siswatch.studies.states.petri import Arcs, PetriNet


@frozen
class NetFiring:
    source: int
    target: int
    transition: str
    rate: float | None  # per hour
    chance: float | None  # of a transition that fires at once


@frozen
class MarkingGraph:
    markings: tuple[tuple[int, ...], ...]  # each place's tokens; the first is the start
    firings: tuple[NetFiring, ...]


def marking_graph(net: PetriNet, most: int) -> MarkingGraph | None:
    """None if it has more than `most` markings. Any timed transition that is enabled can be the next to fire."""
    arcs, names = Arcs(net), list(net.transitions)
    markings, firings = [tuple(net.places.values())], []

    def explore(source: int) -> bool:
        degrees = arcs.degrees(np.array([markings[source]]))
        weights, rates = arcs.immediate_weights(degrees)[0], arcs.rates(degrees)[0]
        for number in np.flatnonzero(weights if weights.any() else degrees[0]).tolist():
            transition = arcs.transitions[number]
            if transition.rate == 0 or (transition.immediate and not weights[number]):
                continue
            times = 1 if transition.interval_hours is None else degrees[0, number]
            reached = tuple((markings[source] + times * arcs.change[number]).tolist())
            if reached not in markings:
                markings.append(reached)
                if len(markings) > most or not explore(len(markings) - 1):
                    return False
            chance = float(weights[number] / weights.sum()) if weights.any() else None
            firings.append(
                NetFiring(
                    source, markings.index(reached), names[number], float(rates[number]) or None, chance
                )
            )
        return True

    return MarkingGraph(tuple(markings), tuple(firings)) if explore(0) else None
