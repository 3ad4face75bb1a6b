"""Whether a frequency that is a product of PFDs can be relied on to be tolerable.

The product is right only for independent layers with complete data. Anything else makes it too low, so it
can show that a target is missed, but not that it is met.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from siswatch.reliability.sil import PFD_BOUNDS, ROUNDING
from siswatch.reliability.verification.changes import listed
from siswatch.reliability.verification.gaps import limit_gaps
from siswatch.reliability.verification.judgement import Verdict
from siswatch.studies.figures import Figures
from siswatch.studies.layers import AccidentPath, Initiator, StudyLayer, dependences, shared_addresses
from siswatch.studies.matrices import required_sil


@dataclass(frozen=True, slots=True)
class FrequencyVerdict:
    is_above: bool
    dependences: tuple[str, ...]  # why the true frequency is not known
    gaps: tuple[str, ...]  # missing data, and credit that a function's design does not support

    @property
    def meets_target(self) -> bool | None:
        """By the figure alone. None where dependence leaves the figure unknown."""
        return False if self.is_above else None if self.dependences else True

    @property
    def not_verified(self) -> tuple[str, ...]:
        return (*self.dependences, *self.gaps)

    @property
    def verdict(self) -> Verdict:
        return "misses" if self.is_above else "not-verified" if self.not_verified else "verified"


def _is_above(per_year: float, limit: float) -> bool:
    return per_year > limit * (1 + ROUNDING)


def judge_frequency(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> FrequencyVerdict:
    """The sum of the terms against the tolerable frequency."""
    is_above = _is_above(sum(term.per_year for term in terms), limit)
    shared = [
        f"{text[0].upper() if text.startswith('the ') else text[0]}{text[1:]}."
        for term in terms
        for text in dependences(figures.plant, term.initiator, term.failed)
    ]
    shared += [text for term in terms for text in _shared_in_trees(term, figures)]
    gaps = [gap for term in terms for gap in _gaps(term, figures)]
    if not is_above:
        shared += _could_be_above(terms, limit, figures)
        gaps += list(_sil_shortfalls(terms, limit, figures)) or _joint_sil_shortfall(terms, limit, figures)
    return FrequencyVerdict(is_above, tuple(dict.fromkeys(shared)), tuple(dict.fromkeys(gaps)))


def _shared_in_trees(term: AccidentPath, figures: Figures) -> Iterator[str]:
    """A tree counts shared elements once, but knows nothing of a shared latch or PLC address."""
    plant = figures.plant
    for text in shared_addresses(plant, (plant.functions[name].tags for name in figures.functions_in(term))):
        yield f"{text}."
    layers = {layer.name for layer in term.failed}
    setters: dict[str, list[str]] = {}
    for name in figures.functions_in(term):
        if latch := figures.plant.functions[name].trip_group:
            setters.setdefault(latch, []).append(name)
    for latch, names in setters.items():
        if len(names) > 1 and not layers.issuperset(names):
            yield f"{listed(names)} share the latch {latch}, so they are not independent."


def _gaps(term: AccidentPath, figures: Figures) -> Iterator[str]:
    sources: list[Initiator | StudyLayer] = [term.initiator, *term.failed]
    for source in sources:
        yield from source.gaps
        if source.fault_tree is not None:
            yield from figures.tree_gaps(source.fault_tree)
        elif isinstance(source, StudyLayer) and source.is_function:
            yield from figures.layer_gaps(source.name)
    for layer in term.failed:
        yield from figures.equipment_gaps(layer)


def _hidden_layers(term: AccidentPath, figures: Figures) -> list[StudyLayer]:
    """A cause that is a tree of probabilities ages between its tests, as a layer does."""
    tree = term.initiator.fault_tree
    if tree is None or figures.tree(tree).tree.has_frequency:
        return list(term.failed)
    return [StudyLayer(name=term.initiator.name, fault_tree=tree), *term.failed]


def _ageing(term: AccidentPath, figures: Figures) -> list[StudyLayer]:
    layers = _hidden_layers(term, figures)
    return [layer for layer in layers if figures.power_mean(layer, 2) > figures.pfd(layer) * (1 + 1e-9)]


def _factor(layers: Sequence[StudyLayer], power: int, figures: Figures) -> float:
    return math.prod(
        max(1.0, figures.power_mean(layer, power) / pfd) for layer in layers if (pfd := figures.pfd(layer))
    )


def worst_case_factor(term: AccidentPath, figures: Figures) -> float:
    """The most by which the term can exceed its product of averages, whenever its layers are tested.

    Layers that are tested together are at their worst together. By Hölder's inequality the average of a
    product of n curves is at most the product of their n-th power means. For two sawtooth curves that is
    4/3 of the product of their averages, which they reach when they are tested on the same day.
    """
    ageing = _ageing(term, figures)
    return _factor(ageing, len(ageing), figures)


def _could_be_above(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> Iterator[str]:
    worst = sum(term.per_year * worst_case_factor(term, figures) for term in terms)
    if not _is_above(worst, limit):
        return
    reach = f"The frequency can then reach {worst:.2e}/y, which is above the tolerable {limit:.2e}/y."
    for term in terms:
        ageing = _ageing(term, figures)
        if len(ageing) > 1:
            names = listed([layer.name for layer in ageing])
            yield f"{names} have their highest PFD at the same time if they are tested at about the same time. {reach}"
        for layer in ageing:
            if tags := figures.plant_elements(layer):
                yield f"{layer.name} also fails when {listed(tags)} does, which its fixed PFD leaves out. {reach}"


def _sil_shortfalls(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> Iterator[str]:
    """Checks that each function has the architecture and systematic capability for the SIL that is required."""
    total = sum(term.per_year for term in terms)
    guarded: dict[str, float] = {}
    for term in terms:
        for layer in (layer for layer in term.failed if layer.is_function):
            guarded[layer.name] = guarded.get(layer.name, 0.0) + term.per_year
    for name, per_year in guarded.items():
        if not per_year:
            continue
        # A lower bound, since it takes every other layer and modifier to act before the function does.
        if _is_above(demands := per_year / figures.function_pfd(name), 1.0):
            yield (
                f"It places a demand on {name} at least {demands:.3g} times a year, "
                "for which PFD is not a valid measure."
            )
        elif _is_above(demands := figures.least_demands_per_year(name), 1.0):
            yield (
                f"The study's scenarios together place a demand on {name} at least {demands:.3g} times a year, "
                "for which PFD is not a valid measure."
            )
        needed = required_sil(min(1.0, figures.function_pfd(name) * (limit - total + per_year) / per_year))
        if needed is None:
            yield f"It needs more than SIL 4 from {name}, which no single function can claim."
        elif needed:
            yield from _short_of(name, needed, figures)


def _least_claimable_pfd(name: str, figures: Figures) -> float:
    """The best PFD in the band that the function's architecture and systematic capability are known to allow."""
    judgement = figures.judgement(name)
    sil = min(judgement.architecture.at_least, judgement.systematic_capability.at_least)
    return PFD_BOUNDS[0] / 10.0**sil


def _joint_sil_shortfall(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> Iterator[str]:
    """Checks that the target is still met when each function gets only the credit that it can claim.

    A tree's figure is scaled as if it were the product of its functions', which is an upper bound.
    """
    capped: dict[str, None] = {}
    total = 0.0
    for term in terms:
        factors = {
            name: least / pfd
            for name in figures.functions_in(term)
            if 0 < (pfd := figures.function_pfd(name)) < (least := _least_claimable_pfd(name, figures))
        }
        capped |= dict.fromkeys(factors)
        total += term.per_year * math.prod(factors.values())
    if not _is_above(total, limit):
        return
    yield (
        f"It needs more credit for {listed(list(capped))} than architecture and systematic capability are known "
        f"to allow. The frequency can then reach {total:.2e}/y, which is above the tolerable {limit:.2e}/y."
    )
    for name in capped:
        judgement = figures.judgement(name)
        gaps = limit_gaps(figures.loop(name), judgement.architecture, judgement.systematic_capability)
        yield from (f"{name}: {gap}" for gap in gaps)


def _short_of(name: str, needed: int, figures: Figures) -> Iterator[str]:
    judgement = figures.judgement(name)
    limits = judgement.architecture, judgement.systematic_capability
    for what, limit in zip(("architecture", "systematic capability"), limits, strict=True):
        if limit.at_most < needed:
            yield f"It needs SIL {needed} from {name}, whose {what} allows SIL {limit.at_most}."
    yield from (f"{name}: {gap}" for gap in limit_gaps(figures.loop(name), *limits))
