"""The methods for calculating PFDavg and PFH. Each raises CannotExpress for a design that it cannot handle."""

from collections.abc import Callable
from typing import Final, Literal, NamedTuple

from siswatch.reliability.design import design_curve, design_pfd_avg
from siswatch.reliability.verification import annex_b, simplified
from siswatch.reliability.verification.loops import Loop

MethodName = Literal["exact", "iec61508", "simplified"]


class Method(NamedTuple):
    name: MethodName
    pfd_avg: Callable[[Loop], float]
    failures_per_hour: Callable[[Loop], float | None]

    def pfh(self, loop: Loop) -> float | None:
        """A PFH that omits an element with a fixed PFD is given for information only, never for a verdict."""
        judged = loop.function.mode != "low-demand"
        if loop.has_fixed_pfd and (judged or not any(element.lambda_du for element in loop.elements)):
            return None
        return self.failures_per_hour(loop)


EXACT: Final = Method("exact", lambda loop: design_pfd_avg(*loop), lambda loop: design_curve(*loop).pfh())
IEC_61508: Final = Method("iec61508", annex_b.pfd_avg, annex_b.pfh)
SIMPLIFIED: Final = Method("simplified", simplified.pfd_avg, lambda _loop: None)

METHODS: Final[dict[str, Method]] = {method.name: method for method in (EXACT, IEC_61508, SIMPLIFIED)}
