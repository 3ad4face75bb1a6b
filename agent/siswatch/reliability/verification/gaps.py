"""Missing data that make a function's figures look better than they may be. Each gap is one sentence."""

from collections.abc import Iterator
from typing import Final

from siswatch.model.groups import votes_of
from siswatch.model.redundancy import missing_common_causes
from siswatch.model.shared_points import channels_on_one_point
from siswatch.model.units import YEAR_HOURS
from siswatch.reliability.verification.architecture import Limit
from siswatch.reliability.verification.changes import listed
from siswatch.reliability.verification.dilution import undiluted_figure
from siswatch.reliability.verification.loops import Loop
from siswatch.reliability.verification.timing import response_timing, untimed_elements, without_slow_channels

NO_FINAL_ELEMENT: Final = (
    "It has no final element, so its figures leave out the equipment that acts on its trip. "
    "List the elements that stop the hazard under `final`."
)


def data_gaps(loop: Loop) -> Iterator[str]:
    """The missing data that matter for any target."""
    for phrase in missing_common_causes(*loop):
        yield f"{phrase[0].upper()}{phrase[1:]}, so common-cause failures are left out."
    for tags in channels_on_one_point(*loop):
        yield f"{listed(tags)} are read from the same PLC address, so they may be one device and not redundant."
    if loop.function.lacks_leaders_sensors:
        yield (
            "It has no sensors of its own, and its figures leave out those of "
            f"{listed(loop.function.leaders)}, whose trip causes it to trip."
        )
    if loop.function.has_pfd and loop.function.final is None:
        yield NO_FINAL_ELEMENT
    if unrepaired := [element.tag for element in loop.elements if element.lacks_mttr]:
        yield f"No mttr is stated for {listed(unrepaired)}, so detected failures are left out of the PFD."
    if loop.function.exceeds_low_demand:
        demands = (loop.function.demand_rate or 0.0) * YEAR_HOURS
        yield f"With {demands:.3g} demands a year it must be judged by PFH: set mode: high-demand."
    if loop.function.mode != "low-demand" and _has_unlike_exposed_channels(loop):
        yield (
            "The channels of a vote with exposed have different failure rates, so its PFH may be too low. "
            "Give each channel the rates of the worst."
        )
    if untimed := untimed_elements(loop):
        yield (
            f"The response time cannot be checked: no stroke_time is stated for {listed(untimed)}. "
            "A device that does not stroke, such as a solenoid or a relay, may state a lag instead."
        )


def _has_unlike_exposed_channels(loop: Loop) -> bool:
    """PFH follows the channels whose PFD is worst, and others may then fail more often."""
    return any(
        len({tuple(sorted((e.lambda_du, e.lambda_dd) for e in loop.elements_in(item))) for item in vote.of})
        > 1
        for group in loop.function.parts.values()
        for vote in votes_of(group)
        if vote.exposed is not None and vote.exposed < len(vote.of)
    )


def credit_gaps(loop: Loop) -> Iterator[str]:
    """Every reason why a study cannot rely on the function's design figure."""
    yield from data_gaps(loop)
    if loop.function.mode != "low-demand" and (fixed := [each.tag for each in loop.elements if each.pfd]):
        yield f"Its PFH leaves out {listed(fixed)}. State lambda_du in place of a fixed pfd."
    if (undiluted := undiluted_figure(loop)) is not None:
        value, tags = undiluted
        yield (
            f"Its figures are too low because its common-cause groups include {listed(tags)}. "
            f"With only similar devices that are in service in each group, the design figure is {value:.2e}."
        )
    timing = response_timing(loop)
    if timing.missed_on:
        yield f"It is too slow: {'; '.join(timing.problems())}."
    elif without_slow_channels(loop, timing) is not None:
        yield "Its figures give credit for a redundant channel that cannot act within the response time."


def limit_gaps(loop: Loop, architecture: Limit, systematic_capability: Limit) -> Iterator[str]:
    for limit, what, needs in (
        (architecture, "The architectural limit", "complexity and failure rates"),
        (systematic_capability, "Systematic capability", "sc"),
    ):
        if limit.sil is None:
            whose = "each element" if len(limit.missing) == len(loop.function.tags) else listed(limit.missing)
            yield f"{what} is not assessed: it needs {needs} for {whose}."
