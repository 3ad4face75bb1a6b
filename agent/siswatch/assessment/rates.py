"""Estimates each element type's failure rate from the records, and judges each function on those rates."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Final, Literal, NamedTuple

from siswatch.history import spans
from siswatch.history.entries import Now
from siswatch.history.facts import Work
from siswatch.history.life import Failure
from siswatch.history.view import View
from siswatch.model.frozen import replace
from siswatch.model.groups import channels_of
from siswatch.model.plant import Element, Plant
from siswatch.model.units import HOUR, YEAR_HOURS
from siswatch.reliability.ageing import Ageing
from siswatch.reliability.poisson import is_more_than_chance, poisson_tail, poisson_upper_mean
from siswatch.reliability.verification.architecture import hardware_class
from siswatch.reliability.verification.judgement import Judgement, judge, limits_of_part
from siswatch.reliability.verification.loops import Loop

CONFIDENCE: Final = 0.70
FEWEST_TO_REPEAT: Final = 2

FailureKind = Literal["on_proof_test", "on_partial_test", "on_demand", "in_service", "safe", "degraded"]
DANGEROUS: Final[tuple[FailureKind, ...]] = ("on_proof_test", "on_partial_test", "on_demand", "in_service")


class CountedFailure(NamedTuple):
    at: float
    id: int  # of its event
    kind: FailureKind


@dataclass(slots=True)
class ElementExperience:
    """The operating experience of one element, for the time in which it was of one type."""

    element: Element
    hours: float = 0.0  # operating hours that ended in a proof test
    covered_hours: float = 0.0  # the same, weighted by the coverage of those tests
    tests: int = 0
    findings: list[CountedFailure] = field(default_factory=list)
    repeat_findings: int = 0  # dangerous failures that were found again before they were repaired

    @property
    def du_failures(self) -> int:
        return sum(finding.kind in DANGEROUS for finding in self.findings)


@dataclass(frozen=True)
class RateEstimate:
    """The failure rate of one type, or of one element that has no type."""

    elements: Sequence[ElementExperience]

    @cached_property
    def hours(self) -> float:
        return math.fsum(experience.hours for experience in self.elements)

    @cached_property
    def covered_hours(self) -> float:
        return math.fsum(experience.covered_hours for experience in self.elements)

    @property
    def proof_tests(self) -> int:
        return sum(experience.tests for experience in self.elements)

    @property
    def repeat_findings(self) -> int:
        return sum(experience.repeat_findings for experience in self.elements)

    @cached_property
    def failures(self) -> Counter[FailureKind]:
        return Counter(finding.kind for experience in self.elements for finding in experience.findings)

    @cached_property
    def du_failures(self) -> int:
        return sum(self.failures[kind] for kind in DANGEROUS)

    @cached_property
    def design(self) -> float | None:
        """The design rate, weighted by hours if the elements differ. None if they all have a fixed PFD."""
        rated = [experience for experience in self.elements if experience.element.pfd is None]
        rates = [experience.element.lambda_du for experience in rated]
        if len(set(rates)) <= 1:
            return rates[0] if rates else None
        weights = (
            [experience.hours for experience in rated] if any(s.hours for s in rated) else [1.0] * len(rated)
        )
        return math.fsum(map(math.prod, zip(rates, weights, strict=True))) / math.fsum(weights)

    def _posterior_mean(self, hours: float) -> float | None:
        """The Bayesian estimate, from a gamma prior of shape 1 whose mean is the design rate."""
        return (1 + self.du_failures) / (1 / self.design + hours) if self.design else None

    @property
    def updated(self) -> float | None:
        """The conventional estimate, which assumes that every proof test is perfect."""
        return self._posterior_mean(self.hours)

    @property
    def adjusted(self) -> float | None:
        """The rate that verdicts use. A test gives no evidence on failure modes that it cannot find."""
        return self._posterior_mean(self.covered_hours)

    def adjusted_rate(self, lambda_du: float) -> float:
        """Scales one element's rate by the same factor as its type's. A failure raises a rate of zero too."""
        if self.design:
            return lambda_du * (1 + self.du_failures) / (1 + self.design * self.covered_hours)
        failures = sum(
            experience.du_failures for experience in self.elements if experience.element.pfd is None
        )
        return failures / max(self.covered_hours, YEAR_HOURS)

    def raised_pfd(self, pfd: float) -> float:
        """For an element with a fixed PFD: the same update, by tests in place of hours. It never lowers the PFD."""
        fixed = [experience for experience in self.elements if experience.element.pfd is not None]
        failures, tests = sum(each.du_failures for each in fixed), sum(each.tests for each in fixed)
        return min(1.0, pfd * max(1.0, (1 + failures) / (1 + pfd * tests)))

    @property
    def upper70(self) -> float | None:
        return poisson_upper_mean(self.du_failures, CONFIDENCE) / self.hours if self.hours else None

    @property
    def chance(self) -> float | None:
        """The probability of this many dangerous failures or more, if the design rate is right."""
        if self.design is None or not self.hours:
            return None
        return poisson_tail(self.du_failures, self.design * self.covered_hours)

    @property
    def worse_than_design(self) -> bool:
        if self.design is None or not self.hours:
            return False
        return is_more_than_chance(self.du_failures, self.design * self.covered_hours)


@dataclass(frozen=True)
class FieldRates:
    at: float
    plant: Plant
    types: Mapping[str, RateEstimate]
    untyped: Mapping[str, RateEstimate]  # by tag

    def estimate_for(self, element: Element) -> RateEstimate | None:
        return self.types.get(element.type) if element.type else self.untyped.get(element.tag)

    @property
    def has_evidence(self) -> bool:
        return any(each.hours or each.du_failures for each in (*self.types.values(), *self.untyped.values()))

    def chance_of(self, experience: ElementExperience) -> float | None:
        """The probability of this element's dangerous failures or more, at the adjusted rate of its type."""
        estimate = self.estimate_for(experience.element)
        if estimate is None or estimate.adjusted is None or not experience.hours:
            return None
        return poisson_tail(experience.du_failures, estimate.adjusted * experience.covered_hours)

    @property
    def repeat_offenders(self) -> list[ElementExperience]:
        """Elements that failed more than once. Those with the most dangerous failures come first."""
        estimates = (*self.types.values(), *self.untyped.values())
        found = (s for each in estimates for s in each.elements if len(s.findings) >= FEWEST_TO_REPEAT)
        return sorted(found, key=lambda s: (-s.du_failures, -len(s.findings), s.element.tag))

    @cached_property
    def updated_plant(self) -> Plant:
        """A copy with each element's failure data adjusted by the field records, and its `reference` saying so."""
        return replace(self.plant, elements={tag: self._updated(e) for tag, e in self.plant.elements.items()})

    def _updated(self, element: Element) -> Element:
        estimate = self.estimate_for(element)
        if estimate is None:
            return element
        lambda_du, pfd = element.lambda_du, element.pfd
        if pfd is not None:
            origin = f"pfd raised from {pfd:.2e} by the failures in the field records"
            pfd = estimate.raised_pfd(pfd)
        else:
            origin = (
                f"lambda_du updated from {lambda_du:.2e} by the field records: "
                f"{estimate.du_failures} in {estimate.covered_hours:,.0f} h covered by tests"
            )
            lambda_du = estimate.adjusted_rate(lambda_du)
        if (lambda_du, pfd) == (element.lambda_du, element.pfd):
            return element
        reference = "; ".join(filter(None, [element.reference, origin]))
        return replace(element, lambda_du=lambda_du, pfd=pfd, reference=reference)

    def judgements(self) -> Iterator[tuple[Judgement, Judgement]]:
        """Each function in service as `verify` judges it: with the design rates, and with the field rates."""
        before, after = self.plant.elements, self.updated_plant.elements
        reclassed = {
            tag
            for tag, element in before.items()
            if element is not after[tag] and hardware_class(element) != hardware_class(after[tag])
        }
        for function in self.plant.functions.values():
            if function.has_pfd and (function.retired is None or function.retired > self.at):
                design = judge(Loop(self.plant, function))
                updated, parts = Loop(self.updated_plant, function), dict(design.parts)
                for part, group in function.parts.items():
                    if any(channel.tag in reclassed for channel in channels_of(group)):
                        parts[part] = limits_of_part(updated, part)
                yield design, judge(updated, parts=parts)


def _kind_of(work: Work, failure: Failure | None) -> FailureKind | None:
    if failure is None:
        return "safe" if work.failure == "safe" else "degraded" if work.failure == "degraded" else None
    if failure.is_repeat:
        return None
    if failure.on_demand:
        return "on_demand"
    if failure.found_by == "inspection":
        return "in_service"
    return "on_partial_test" if failure.found_by == "partial" else "on_proof_test"


class _Exposure:
    """The time in service that an element's proof tests and overhauls have examined.

    Time in a known failed state is left out, because the element could not fail again then.
    """

    def __init__(self, entered: float | None, failures: Iterable[Failure]) -> None:
        starts = ((each.start if each.failed_since is None else each.failed_since, each) for each in failures)
        self._failed = spans.union([(start, failure.ended) for start, failure in starts])
        self._renewed = -math.inf if entered is None else entered
        self._tested_at: float | None = None
        self._unexamined: Ageing | None = None

    def _working_hours(self, start: float, end: float) -> float:
        seconds = end - start - (spans.seconds_in(self._failed, start, end) if self._failed else 0)
        return seconds / HOUR if seconds > 0 else 0.0

    def renew(self, at: float) -> None:
        self._renewed, self._unexamined = at, Ageing.new(at / HOUR)

    def test(self, at: float, coverage: float, interval_hours: float) -> tuple[float, float]:
        """Adds a test. Returns the hours that it examined, both in full and weighted by its coverage."""
        previous = at - interval_hours * HOUR if self._tested_at is None else self._tested_at
        since = min(at, max(self._renewed, previous))
        if self._tested_at is None or self._unexamined is None:
            self._unexamined = Ageing.new(since / HOUR)
        covered_hours = reached = 0.0
        for depth, examined_hours in self._unexamined.layers:
            covered = depth if depth < coverage else coverage
            covered_hours += (covered - reached) * self._working_hours(examined_hours * HOUR, at)
            if depth >= coverage:
                break
            reached = covered
        self._tested_at, self._unexamined = at, self._unexamined.cleared(at / HOUR, coverage)
        return self._working_hours(since, at), covered_hours


def _experiences_of(view: View, today: Element, type_names: set[str | None]) -> list[ElementExperience]:
    """A record belongs to the type that its element had then, if the plant still has that type."""
    experiences = {today.type: ElementExperience(today)}
    works = list(view.works(today.tag))
    has_failed = any(work.is_dangerous for _, _, work in works)  # most have not, and a life is slow to build
    failures = {failure.id: failure for failure in view.life(today).failures} if has_failed else {}
    exposure = _Exposure(view.dated(today).in_service, failures.values())
    for at, event_id, work in works:
        then = view.history.designs.element_at(today.tag, Now(at))
        experience = experiences[today.type]
        if then.type != today.type and then.type is not None and then.type in type_names:
            experience = experiences.setdefault(then.type, ElementExperience(then))
        if work.kind == "replacement":
            exposure.renew(at)
        elif work.kind in ("proof", "overhaul"):
            interval_hours = 0.0 if then.proof_test is None else then.proof_test.interval_hours
            hours, covered_hours = exposure.test(at, work.coverage, interval_hours)
            experience.hours += hours
            experience.covered_hours += covered_hours
            experience.tests += 1
        if (kind := _kind_of(work, failures.get(event_id))) is not None:
            experience.findings.append(CountedFailure(at, event_id, kind))
        elif event_id in failures:
            experience.repeat_findings += 1
    return list(experiences.values())


def _removed_elements(view: View) -> Iterator[Element]:
    """Elements that have records but have left the plant file, each with its type's present failure data.

    If the type was renamed, the element takes the new name from the other elements of that type.
    """
    plant = view.history.plant
    peers = {element.type: element for element in plant.elements.values() if element.type}
    past = view.history.designs.elements.past
    for tag, element in plant.elements.items():
        for _, earlier in past.get(tag, ()):
            if earlier.type and element.type:
                peers.setdefault(earlier.type, element)
    for tag, versions in past.items():
        last = versions[-1][1]
        if tag not in plant.elements and any(view.works(tag)):
            peer = peers.get(last.type or "", last)
            yield replace(last, type=peer.type, lambda_du=peer.lambda_du, pfd=peer.pfd)


def field_rates(view: View) -> FieldRates:
    plant = view.history.plant
    type_names = {element.type for element in plant.elements.values()}
    types: dict[str, list[ElementExperience]] = {}
    untyped = {}
    for element in (*plant.elements.values(), *_removed_elements(view)):
        for experience in _experiences_of(view, element, type_names):
            if experience.element.type:
                types.setdefault(experience.element.type, []).append(experience)
            elif experience.tests or experience.findings:
                untyped[element.tag] = RateEstimate([experience])
    return FieldRates(view.now.at, plant, {name: RateEstimate(each) for name, each in types.items()}, untyped)
