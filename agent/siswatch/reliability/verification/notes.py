"""What a reader should know before relying on a function's figures, in sentences."""

from collections.abc import Iterator
from typing import Final

from siswatch.model.frozen import replace
from siswatch.model.groups import votes_of
from siswatch.model.units import YEAR_HOURS, format_hours
from siswatch.reliability.causes import groups_of
from siswatch.reliability.verification.architecture import (
    LEAST_DIAGNOSTIC_COVERAGE,
    fit_for_route_2h,
    single_points,
)
from siswatch.reliability.verification.changes import ASSUMED_BETA, listed
from siswatch.reliability.verification.judgement import measure_of, misses_number, required_sil
from siswatch.reliability.verification.methods import EXACT, IEC_61508, SIMPLIFIED
from siswatch.reliability.verification.profile import worst_window
from siswatch.reliability.verification.result import Verification
from siswatch.reliability.verification.timing import without_slow_channels

_WORTH_A_NOTE: Final = 1.1  # how many times one PFDavg is another
_ENDS: Final = (("sensors", "sensors"), ("final", "final element"))


def notes(result: Verification) -> list[str]:
    kinds = (
        _method,
        _late_years,
        _approved,
        _common_cause_in_series,
        _worn_out,
        _short_mission,
        _missing_parts,
        _routes,
        _independence,
        _timing,
        _spurious_trips,
    )
    return [note for kind in kinds for note in kind(result)]


def advice(result: Verification) -> str | None:
    """What to do when the target is missed and no option to meet it was found."""
    if result.verdict != "misses" or result.remedies:
        return None
    missed = result.judgement.missed_on
    if result.timing.missed_on:
        return (
            "Shorten the trip delay or use faster devices, until the total is within the response_time "
            "and that is within the process_safety_time. Other options are not calculated until then."
        )
    if "systematic_capability" in missed:
        return (
            f"Use devices with SC {required_sil(result.function)}. Redundant devices with one level less are "
            "enough if the site shows that they are independent, and sets `independent: true` on their vote."
        )
    if result.judgement.value is None:
        return "No options are listed, because the figure for its target cannot be calculated."
    method = "" if result.is_exact else f" that the {result.basis.method.name} method can calculate"
    return (
        f"No change of interval, coverage, partial stroke or vote{method} was found that meets the target, "
        f"with beta {ASSUMED_BETA:.0%} for an added channel. Look for better or more diverse devices."
    )


def _method(result: Verification) -> Iterator[str]:
    method = result.basis.method
    if result.pfd_avg is None:
        if result.function.target is None:  # with a target, this is a reason for its verdict
            yield f"The {method.name} method cannot calculate it: {result.cannot_express}. The exact method can."
        return
    if result.pfd_avg_exact > result.pfd_avg * _WORTH_A_NOTE:
        why = (
            " It leaves out test coverage, repair time and detected failures." if method is SIMPLIFIED else ""
        )
        yield f"The {method.name} method is optimistic here: exact gives {result.pfd_avg_exact:.2e}.{why}"
    sizes = [
        (vote.needed, vote.exposed or len(vote.of))
        for part in result.function.parts.values()
        for vote in votes_of(part)
    ]
    if method is IEC_61508 and any(needed < size > 3 for needed, size in sizes):
        yield "Annex B has no formula for more than three channels; its general form is used."


def _late_years(result: Verification) -> Iterator[str]:
    if measure_of(result.function) != "pfd" or not result.judgement.meets_target:
        return
    average, start_hours = result.worst_window or worst_window(result.curve, result.window_hours)
    if misses_number(result.function, average):
        yield (
            f"PFDavg over the mission meets the target. But in the {format_hours(result.window_hours)} that start "
            f"after {format_hours(start_hours)}, PFDavg is {average:.2e} and misses it. The running agent uses "
            "that window, and will raise an alarm then."
        )


def _approved(result: Verification) -> Iterator[str]:
    approved, ours = result.function.approved_pfd, result.pfd_avg
    if approved and ours and not 1 / _WORTH_A_NOTE <= ours / approved <= _WORTH_A_NOTE:
        yield (
            f"PFDavg is {ours / approved:.3g} times the approved {approved:.2e}. Compare the mission time, "
            "test coverage, common cause and method of the two calculations."
        )


def _common_cause_in_series(result: Verification) -> Iterator[str]:
    if not result.is_exact:
        return
    loop = result.loop
    single = [tag for group in loop.function.parts.values() for tag in single_points(loop.alone(group))]
    for name, group in groups_of(loop.plant, single).items():
        members = [tag for tag in dict.fromkeys(single) if loop.plant.common_cause_of.get(tag) is group]
        if len(members) < 2:
            continue
        without = EXACT.pfd_avg(loop.with_data(groups=[replace(group, beta=0.0, beta_d=0.0)]))
        if without > result.pfd_avg_exact * (1 + 1e-6):
            yield (
                f"Common cause {name} lowers PFDavg, from {without:.2e} to {result.pfd_avg_exact:.2e}. "
                f"Any one of {listed(members)} defeats the function, and each fails as often as before; "
                "but a failure of all of them together defeats it once, not once for each."
            )


def _worn_out(result: Verification) -> Iterator[str]:
    mission_hours = result.function.mission_hours
    worn = [
        e.tag for e in result.loop.elements if e.useful_life_hours and e.useful_life_hours < mission_hours
    ]
    if worn:
        yield (
            f"The useful life of {listed(worn)} ends before the mission does. "
            "The constant failure rate is valid after that only if the device is replaced."
        )


def _short_mission(result: Verification) -> Iterator[str]:
    mission_hours = result.function.mission_hours
    untested = [
        e.tag for e in result.loop.elements if e.proof_test and e.proof_test.interval_hours > mission_hours
    ]
    if untested:
        yield (
            f"The mission of {format_hours(mission_hours)} is shorter than the proof-test interval of "
            f"{listed(untested)}. The figures are valid only if each is replaced when the mission ends."
        )


def _missing_parts(result: Verification) -> Iterator[str]:
    function = result.function
    missing = [words for part, words in _ENDS if part not in function.parts]
    if function.target and missing and not function.lacks_leaders_sensors:
        yield f"It has no {' and no '.join(missing)}. The figures and the verdict cover only the parts that are listed."


def _routes(result: Verification) -> Iterator[str]:
    for part, route in result.routes.items():
        elements = result.loop.elements_in(result.function.parts[part])
        if not (unfit := [element.tag for element in elements if fit_for_route_2h(element) is False]):
            continue
        coverage = f"a diagnostic coverage of {LEAST_DIAGNOSTIC_COVERAGE:.0%}"
        if route == "2h":
            yield f"Route 2H needs {coverage} in a type B element, which is not reached by {listed(unfit)}."
        elif route == "iec61511":
            yield (
                f"IEC 61511 needs {coverage} in a device that runs an application program. "
                f"Check whether that applies to {listed(unfit)}, which is type B and has less."
            )


def _independence(result: Verification) -> Iterator[str]:
    sil = result.judgement.sil
    if result.function.target and sil and any(e.sc is not None and e.sc < sil for e in result.loop.elements):
        yield (
            "The SIL depends on `independent: true`, which lets redundancy raise systematic capability by one. "
            "The site must keep the analysis that shows independence; identical channels are seldom independent."
        )


def _timing(result: Verification) -> Iterator[str]:
    if result.function.target is None and result.timing.missed_on:
        yield f"It is too slow: {'; '.join(result.timing.problems())}."
    trimmed = without_slow_channels(result.loop, result.timing)
    if trimmed and (slow := [tag for tag in result.function.tags if tag not in trimmed.function.tags]):
        yield (
            f"The figures give credit for {listed(slow)}, which cannot act within the response time. "
            f"Without that credit, PFDavg is {EXACT.pfd_avg(trimmed):.2e}."
        )


def _spurious_trips(result: Verification) -> Iterator[str]:
    if (most := result.function.max_spurious_rate) is None:
        return
    rate, limit = result.spurious_trip_rate, f"its max_spurious_rate of {most * YEAR_HOURS:.3g} a year"
    if rate is not None and rate > most:
        yield f"Its spurious trip rate is {rate * YEAR_HOURS:.3g} a year, which is above {limit}."
    elif rate is None or not all(each.lambda_s for each in result.loop.elements):
        yield f"It is not shown to meet {limit}, because not all elements have lambda_s."
