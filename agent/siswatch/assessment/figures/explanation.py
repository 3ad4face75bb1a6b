"""Why a function's PFD is what it is, down to each input and record."""

import math
from typing import Literal, NamedTuple

from siswatch.assessment.assessing import status_of
from siswatch.assessment.figures.condition import probabilities
from siswatch.assessment.figures.status import FunctionStatus
from siswatch.history.designs import Design
from siswatch.history.view import View
from siswatch.model.frozen import frozen
from siswatch.model.units import HOUR
from siswatch.reliability.causes import BasicEvent


class Cleared(NamedTuple):
    """A share of the undetected failure modes, and what last cleared it."""

    share: float
    at: float | None  # None if it is not known
    by: Literal["record", "entering service", "assumed test", "unknown"]
    event_id: int | None = None
    tag: str | None = None
    kind: str | None = None


@frozen
class PfdTerm:
    """q = 1 - exp(-(rate * age + constant)), or the floor if that is higher."""

    event: BasicEvent
    reference: str
    age_hours: float | None
    floor: float  # a fixed PFD, 1 for a failed element, or beta for a suspected common cause
    q: float
    share: float  # the part of the function's PFD that this basic event causes
    cleared: tuple[Cleared, ...]


@frozen
class Explanation:
    status: FunctionStatus
    terms: tuple[PfdTerm, ...]


def _cleared(view: View, design: Design, event: BasicEvent) -> tuple[Cleared, ...]:
    lives = view.lives(design, event)
    works = [(at, event_id, tag, work) for tag in lives for at, event_id, work in view.works(tag)]
    found, reached = [], 0.0
    for coverage, hours in view.ageing(design, event, view.now.at)[0][1].layers:
        share, reached, at = coverage - reached, coverage, hours * HOUR
        makers = [
            Cleared(share, when, "record", event_id, tag, work.kind)
            for when, event_id, tag, work in works
            if abs(when - at) < 1e-3 and (work.coverage == coverage or work.kind == "replacement")
        ]
        if makers or at == -math.inf:
            found.append(makers[-1] if makers else Cleared(share, None, "unknown"))
        else:
            new = any(abs(life.entered - at) < 1e-3 for life in lives.values())
            found.append(Cleared(share, at, "entering service" if new else "assumed test"))
    return tuple(found)


def explain(view: View, name: str, status: FunctionStatus | None = None) -> Explanation:
    status = status or status_of(view, name)
    condition, hours = status.condition, view.now.at / HOUR
    design, q = condition.design, probabilities(condition.terms, view.now.at / HOUR)
    total = condition.pfd(view.now.at, condition.shape)
    shares = q * (0.0 if condition.shape is None or not total else condition.shape.importance(q) / total)
    terms = []
    for index, event in enumerate(design.events):
        effective, floor = condition.terms[1, index].item(), condition.terms[3, index].item()
        terms.append(
            PfdTerm(
                event,
                "" if event.common else design.plant.elements[event.name].reference,
                max(0.0, hours - effective) if event.rate and effective > -math.inf else None,
                floor,
                float(q[index]),
                float(shares[index]),
                _cleared(view, design, event) if event.rate else (),
            )
        )
    return Explanation(status, tuple(terms))
