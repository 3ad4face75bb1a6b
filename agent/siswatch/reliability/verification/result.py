"""The verification figures of one function. Each is calculated when it is first used."""

import contextlib
from collections.abc import Sequence
from functools import cached_property
from typing import Final, NamedTuple

from siswatch.model.frozen import replace
from siswatch.model.groups import Series
from siswatch.model.plant import Function, Part, Plant, Route
from siswatch.reliability.design import DesignCurve, design_curve, window_hours
from siswatch.reliability.limits import TooComplex
from siswatch.reliability.uncertainty.draws import USUAL_SAMPLING, SampleRun
from siswatch.reliability.uncertainty.outcome import UncertainResult, mean_doubt
from siswatch.reliability.verification import profile
from siswatch.reliability.verification.architecture import Architecture, Limit, lowest
from siswatch.reliability.verification.changes import MONTH_HOURS, every
from siswatch.reliability.verification.channels import CannotExpress
from siswatch.reliability.verification.judgement import (
    CONSTRAINT_NAMES,
    DEFAULT_BASIS,
    Basis,
    Judgement,
    Verdict,
    judge_figures,
    measure_of,
    measured,
    misses_number,
    part_limits,
    target_value,
    with_reasons,
)
from siswatch.reliability.verification.loops import Loop
from siswatch.reliability.verification.methods import EXACT
from siswatch.reliability.verification.remedies import Remedy, remedies
from siswatch.reliability.verification.shares import Shares, merged_sil, shares
from siswatch.reliability.verification.spurious import spurious_trip_rate
from siswatch.reliability.verification.timing import Timing
from siswatch.reliability.verification.uncertain import exact_inputs, sampled_design

USUAL_INTERVALS_HOURS: Final = tuple(n * MONTH_HOURS for n in (3, 6, 12, 24, 36, 48, 60, 72, 96, 120))


class IntervalRow(NamedTuple):
    """The figures if every proof test had this interval."""

    interval_hours: float
    pfd_avg: float
    pfh: float | None  # only where the function is judged by it
    within_target: bool | None  # by the figure alone, and by the exact one too


class Verification:
    def __init__(
        self,
        plant: Plant,
        function: Function,
        basis: Basis = DEFAULT_BASIS,
        intervals_hours: Sequence[float] = (),
    ) -> None:
        self.function, self.basis = function, basis
        self.loop = Loop(plant, function)
        self._intervals_hours = sorted(set(intervals_hours))
        self.pfd_avg: float | None = None
        self.cannot_express: str | None = None
        try:
            self.pfd_avg = basis.method.pfd_avg(self.loop)
        except CannotExpress as reason:
            self.cannot_express = str(reason)

    @property
    def is_exact(self) -> bool:
        """A closed formula gives averages only: it has no curve, so no peak and no worst window."""
        return self.basis.method is EXACT

    @property
    def curve(self) -> DesignCurve:
        return design_curve(*self.loop)

    @cached_property
    def pfd_avg_exact(self) -> float:
        return self.pfd_avg if self.is_exact and self.pfd_avg is not None else self.curve.average()

    @property
    def rrf(self) -> float | None:
        return _reciprocal(self.pfd_avg)

    @cached_property
    def pfh(self) -> float | None:
        return None if self.cannot_express else self.basis.method.pfh(self.loop)

    @cached_property
    def pfd_max(self) -> float | None:
        return profile.peak(self.curve) if self.is_exact else None

    @property
    def window_hours(self) -> float:
        return min(window_hours(*self.loop), self.function.mission_hours)

    @cached_property
    def worst_window(self) -> tuple[float, float] | None:
        """The highest average over any window, and the hour at which that window starts."""
        return profile.worst_window(self.curve, self.window_hours) if self.is_exact else None

    @cached_property
    def time_in_bands(self) -> list[float] | None:
        return profile.time_in_bands(self.curve) if self.is_exact else None

    @cached_property
    def spurious_trip_rate(self) -> float | None:
        return spurious_trip_rate(self.loop)

    @property
    def mttfs_hours(self) -> float | None:
        return _reciprocal(self.spurious_trip_rate)

    @cached_property
    def judgement(self) -> Judgement:
        value = self.pfd_avg if measure_of(self.function) == "pfd" else self.pfh
        figures = judge_figures(self.loop, value, part_limits(self.loop, self.basis.route))
        return with_reasons(self.loop, self.basis, figures)

    @property
    def verdict(self) -> Verdict | None:
        return self.judgement.verdict

    def uncertainty(self, sampling: SampleRun) -> UncertainResult | None:
        """The verdict always uses the usual sampling, so that every output gives the same one."""
        function, judgement, measure = self.function, self.judgement, measure_of(self.function)
        found = judgement.sampled if sampling == USUAL_SAMPLING else None
        if (found := found or sampled_design(self.loop, sampling)) is None:
            return None
        chance = None
        if function.target is not None:
            misses_anyway = any(each != measure for each in judgement.missed_on)
            chance = 0.0 if misses_anyway else found.chance(lambda value: misses_number(function, value))
        doubt = judgement.sampled and mean_doubt(judgement.sampled, CONSTRAINT_NAMES[measure])
        return UncertainResult(
            found,
            "pfd_avg" if measure == "pfd" else "pfh",
            target_value(function),
            chance,
            any(reason != doubt for reason in judgement.not_verified),
            tuple(exact_inputs(self.loop)),
        )

    @property
    def routes(self) -> dict[Part, Route]:
        return {part: self.basis.route_of(self.function, part) for part in self.function.parts}

    @property
    def timing(self) -> Timing:
        return self.judgement.timing

    @cached_property
    def architecture(self) -> dict[Part, Architecture]:
        return {part: Architecture(self.loop.alone(group)) for part, group in self.function.parts.items()}

    def limit(self, route: Route) -> Limit:
        return lowest(part.limit(route) for part in self.architecture.values())

    @cached_property
    def part_pfd_avg(self) -> dict[Part, float | None]:
        return {
            part: None if self.cannot_express else self.basis.method.pfd_avg(self.loop.alone(group))
            for part, group in self.function.parts.items()
        }

    def part_pfh(self, part: Part) -> float | None:
        """Only where the function is judged by PFH."""
        if self.cannot_express or measure_of(self.function) != "pfh":
            return None
        return self.basis.method.pfh(self.loop.alone(self.function.parts[part]))

    @cached_property
    def shares(self) -> Shares | None:
        return None if self.cannot_express else shares(self.loop, self.basis.method)

    @cached_property
    def sil_by_merging(self) -> int | None:
        return merged_sil(self.loop, self.basis.method, Series(tuple(self.function.parts.values())))

    @cached_property
    def remedies(self) -> list[Remedy]:
        """The options to meet the target. A design that is too slow gets none, as no option makes a trip faster."""
        if (
            self.verdict != "misses"
            or self.judgement.value is None
            or self.shares is None
            or self.timing.missed_on
        ):
            return []
        return remedies(self.loop, self.basis, self.judgement, self.shares.elements)

    @cached_property
    def by_interval(self) -> list[IntervalRow]:
        """The figures for other proof-test intervals. Empty if the interval has no effect."""
        if self.cannot_express or not any(e.proof_test and e.lambda_du for e in self.loop.elements):
            return []
        if self._intervals_hours:
            return [self._at_interval(hours) for hours in self._intervals_hours]
        rows = []
        for hours in USUAL_INTERVALS_HOURS:
            # A default interval that exceeds a limit is skipped, so that it cannot fail a valid design.
            with contextlib.suppress(TooComplex):
                rows += [self._at_interval(hours)] if hours <= self.function.mission_hours else []
        return rows

    def ends_mid_cycle(self, interval_hours: float) -> bool:
        """Whether the mission ends between two tests, which lowers the exact average."""
        cycles = self.function.mission_hours / interval_hours
        return self.is_exact and abs(cycles - round(cycles)) > 1e-6

    @cached_property
    def _own_loop(self) -> Loop:
        """The loop in a plant that has only its elements and the other members of their groups."""
        return self.loop.with_data()

    def _at_interval(self, hours: float) -> IntervalRow:
        # Members of its groups outside the function change too, or their tests would hide the common cause.
        loop = self._own_loop.with_data(
            replace(element, proof_test=every(element.proof_test, hours))
            for element in self._own_loop.plant.elements.values()
            if element.proof_test
        )
        by_pfh = measure_of(self.function) == "pfh"
        pfd_avg, pfh = self.basis.method.pfd_avg(loop), self.basis.method.pfh(loop) if by_pfh else None
        value = pfh if by_pfh else pfd_avg
        if value is None or self.function.target is None:
            return IntervalRow(hours, pfd_avg, pfh, None)
        highest = value if self.is_exact else max(value, measured(loop, EXACT) or 0.0)
        return IntervalRow(hours, pfd_avg, pfh, not misses_number(self.function, highest))


def _reciprocal(value: float | None) -> float | None:
    return 1 / value if value and value > 1e-300 else None
