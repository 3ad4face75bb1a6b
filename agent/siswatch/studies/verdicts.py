"""Whether a frequency can be relied on to be tolerable.

Missing data, and dependence that the joint probability cannot count, make it too low. It can then show
that a target is missed, but not that it is met.
"""

import math
from collections.abc import Iterator, Sequence

from siswatch.model.frozen import frozen
from siswatch.reliability.sil import PFD_BOUNDS, ROUNDING
from siswatch.reliability.uncertainty.draws import SampleRun
from siswatch.reliability.uncertainty.outcome import UncertainResult, mean_doubt
from siswatch.reliability.verification.changes import listed
from siswatch.reliability.verification.gaps import limit_gaps
from siswatch.reliability.verification.judgement import Verdict
from siswatch.reliability.verification.uncertain import exact_inputs
from siswatch.studies.control_credit import excess_control_credit
from siswatch.studies.errors import StudyError
from siswatch.studies.figures import Figures
from siswatch.studies.layers import (
    AccidentPath,
    Dependence,
    Initiator,
    StudyLayer,
    conditions_on_equipment,
    repeated_credit,
    shared_addresses,
)
from siswatch.studies.matrices import required_sil


@frozen
class FrequencyVerdict:
    is_above: bool
    dependences: tuple[str, ...]  # why the true frequency is not known
    gaps: tuple[str, ...]  # missing data, and credit that a function's design does not support
    doubts: tuple[str, ...] = ()  # why the uncertainty of its inputs does not allow a pass

    @property
    def meets_target(self) -> bool | None:
        """By the figure alone. None where dependence leaves the figure unknown."""
        return False if self.is_above else None if self.dependences else True

    @property
    def not_verified(self) -> tuple[str, ...]:
        return (*self.dependences, *self.gaps, *self.doubts)

    @property
    def verdict(self) -> Verdict:
        return "misses" if self.is_above else "not-verified" if self.not_verified else "verified"


def _is_above(per_year: float, limit: float) -> bool:
    return per_year > limit * (1 + ROUNDING)


def judge_frequency(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> FrequencyVerdict:
    """The sum of the terms against the tolerable frequency."""
    is_above = _is_above(sum(term.per_year for term in terms), limit)
    shared = [
        Dependence(str(each)).sentence
        for term in terms
        for each in figures.sharing(term)
        if not each.is_counted
    ]
    shared += [text for term in terms for text in _shared_in_trees(term, figures)]
    gaps = [gap for term in terms for gap in _gaps(term, figures)]
    if not all(term.is_exact for term in terms):
        gaps.append(
            "Its layers share too much to be solved together, so its frequency is only an upper bound."
        )
    if not is_above:
        gaps += _credit_gaps(terms, limit, figures)
    doubts = () if is_above else tuple(_doubts(terms, limit, figures))
    return FrequencyVerdict(is_above, tuple(dict.fromkeys(shared)), tuple(dict.fromkeys(gaps)), doubts)


def live_doubts(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> tuple[str, ...]:
    """Why a live frequency within the limit cannot be relied on.

    A design that misses the limit needs no further checks for its own verdict. Its live frequency can still be
    within the limit, as it is while the equipment is new, so the checks are made here.
    """
    verdict = judge_frequency(terms, limit, figures)
    if not verdict.is_above:
        return verdict.not_verified
    further = (*_credit_gaps(terms, limit, figures), *_doubts(terms, limit, figures))
    return tuple(dict.fromkeys((*verdict.not_verified, *further)))


def _credit_gaps(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> list[str]:
    return list(_sil_shortfalls(terms, limit, figures)) or list(_joint_sil_shortfall(terms, limit, figures))


def _doubts(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> Iterator[str]:
    try:
        found = figures.sampler.frequency(terms)
    except StudyError as error:
        yield f"Its inputs are uncertain, and {error}."
        return
    if found is None or not _is_above(found.highest_mean, limit):
        return
    if _is_above(sum(term.per_year for term in terms), limit):
        yield f"Its inputs are uncertain, and its mean design frequency of {found.mean:.2e}/y is too high."
    else:
        yield mean_doubt(found, "frequency", "/y")


def uncertain_frequency(
    terms: Sequence[AccidentPath],
    limit: float | None,
    verdict: FrequencyVerdict | None,
    figures: Figures,
    sampling: SampleRun,
) -> UncertainResult | None:
    """None if no input is uncertain. Raises StudyError if it is too large to sample."""
    if (found := figures.sampler.frequency(terms, sampling)) is None:
        return None
    exact = tuple(dict.fromkeys(name for term in terms for name in _exact_inputs(term, figures)))
    if limit is None or verdict is None or verdict.dependences:
        return UncertainResult(found, "per_year", limit, exact_inputs=exact)
    chance = found.chance(lambda per_year: _is_above(per_year, limit))
    return UncertainResult(found, "per_year", limit, chance, bool(verdict.gaps), exact)


def _exact_inputs(term: AccidentPath, figures: Figures) -> Iterator[str]:
    if term.initiator.per_year and term.initiator.spread is None:
        yield f"frequency of {term.initiator.name}"
    yield from (f"pfd of {each.name}" for each in term.failed if each.pfd is not None and each.spread is None)
    for name in figures.functions_in(term):
        yield from exact_inputs(figures.loop(name))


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


def layer_gaps(layer: StudyLayer, figures: Figures) -> Iterator[str]:
    """Why one layer's figure may be too low."""
    yield from _source_gaps(layer, figures)
    yield from figures.equipment_gaps(layer)


def _source_gaps(source: Initiator | StudyLayer, figures: Figures) -> Iterator[str]:
    yield from source.gaps
    if source.fault_tree is not None:
        yield from figures.tree_gaps(source.fault_tree)
    elif isinstance(source, StudyLayer) and source.is_function:
        yield from figures.layer_gaps(source.name)


def _gaps(term: AccidentPath, figures: Figures) -> Iterator[str]:
    sources: list[Initiator | StudyLayer] = [term.initiator, *term.failed]
    for source in sources:
        yield from _source_gaps(source, figures)
    for layer in term.failed:
        yield from figures.equipment_gaps(layer)
    yield from repeated_credit(term)
    yield from conditions_on_equipment(figures.plant, term, lambda name: figures.stands_for(name).names)
    yield from excess_control_credit(
        term, figures.per_year(term.initiator), figures.pfd, lambda name: figures.stands_for(name).layers
    )


def _sil_shortfalls(terms: Sequence[AccidentPath], limit: float, figures: Figures) -> Iterator[str]:
    """Checks that each function has the architecture and systematic capability for the SIL that is required."""
    total = sum(term.per_year for term in terms)
    guarded: dict[str, float] = {}
    demanded: dict[str, float] = {}
    may_be_frequent = sum(figures.per_year(term.initiator) for term in terms) > 1
    for term in terms:
        for layer in (layer for layer in term.failed if layer.is_function):
            guarded[layer.name] = guarded.get(layer.name, 0.0) + term.per_year
            others = [each for each in term.failed if each is not layer]
            if may_be_frequent and (whole := figures.path(term.initiator, (), term.failed).per_year):
                demands = term.per_year / whole * figures.path(term.initiator, (), others).per_year
                demanded[layer.name] = demanded.get(layer.name, 0.0) + demands
    for name, per_year in guarded.items():
        if not per_year or not figures.function_pfd(name):
            continue
        # A lower bound, since it takes every other layer and modifier to act before the function does.
        if _is_above(demands := demanded.get(name, 0.0), 1.0):
            yield (
                f"It places a demand on {name} at least {demands:.3g} times a year, "
                "for which PFD is not a valid measure."
            )
        elif _is_above(demands := figures.least_demands_per_year(name), 1.0):
            yield (
                f"The study's scenarios together place a demand on {name} at least {demands:.3g} times a year, "
                "for which PFD is not a valid measure."
            )
        # Where the design misses the limit, every cause is taken to improve by the same factor.
        allowed = max(limit - total + per_year, per_year * limit / total)
        needed = required_sil(min(1.0, figures.function_pfd(name) * allowed / per_year))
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
    if not capped or not _is_above(total, limit):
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
