"""Calculates what the reports of `verify` and `study` draw for one function."""

from siswatch.documents.sheet import FunctionSheet
from siswatch.reliability.causes import common_part, groups_of
from siswatch.reliability.design import design_curve
from siswatch.reliability.verification.loops import Loop
from siswatch.reliability.verification.profile import sawtooth


def function_sheet(loop: Loop, pfd_avg: float) -> FunctionSheet:
    groups = groups_of(loop.plant, loop.function.tags).values()
    ages = any(element.lambda_du for element in loop.elements)
    return FunctionSheet(
        loop.function,
        loop.elements,
        {group: common_part(loop.plant, group) for group in groups},
        pfd_avg,
        sawtooth(design_curve(*loop)) if ages else None,
    )
