"""A process variable: a level, a pressure, a concentration.

    d(value)/dt = the sum of its flows + (normal - value) / settle time

The second term is its control loop. A flow passes only as far as the valves in its path let it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final

from sissim.devices.valve import Valve

SCAN_SECONDS: Final = 0.05  # the shortest step that a moving value asks for
_COUPLED_SECONDS: Final = 0.25  # the step while a flow is itself changing


@dataclass(slots=True, eq=False)
class Flow:
    per_second: float
    through: tuple[Valve, ...] = ()  # each stops it by going to its safe state
    opened_by: tuple[Valve, ...] = ()  # these let it pass in their safe state, an equal share each
    driver: "Variable | None" = None  # the rate is then for each unit that the driver is past its threshold
    threshold: float = 0.0
    side: str = "above"

    @property
    def rate(self) -> float:
        rate = self.per_second * math.prod(1 - valve.travel for valve in self.through)
        if self.opened_by:
            rate *= sum(valve.travel for valve in self.opened_by) / len(self.opened_by)
        if self.driver is None:
            return rate
        excess = self.driver.value - self.threshold
        return rate * max(0.0, excess if self.side == "above" else -excess)

    @property
    def changing(self) -> bool:
        if self.per_second == 0:
            return False
        return any(valve.moving for valve in self.through + self.opened_by) or (
            self.driver is not None and self.driver.rate != 0
        )


@dataclass(slots=True)
class Upset:
    """Takes a variable to `target` in a straight line, in place of its own dynamics."""

    owner: str
    target: float
    per_second: float  # infinite for a jump, which also jumps back
    start: float
    certain: float | None = None  # it gets this far whatever the valves do
    passing: Callable[[], float] = lambda: 1.0  # beyond that, the share that the valves let through


@dataclass(slots=True, eq=False)
class Variable:
    name: str
    value: float
    normal: float
    low: float
    high: float
    settle_seconds: float | None = 5.0
    flows: dict[str, Flow] = field(default_factory=dict)
    control_failed: bool = False
    upset: Upset | None = None

    def disturb(self, owner: str, target: float, seconds: float, reaching: float | None = None) -> Upset:
        """Heads for `target`, at the pace that gets to `reaching` (or the target) in `seconds`."""
        distance = abs((target if reaching is None else reaching) - self.value) or abs(target - self.value)
        self.upset = Upset(owner, target, distance / seconds if seconds else math.inf, self.value)
        if not seconds:
            self.value = target
        return self.upset

    def release(self, owner: str) -> None:
        if self.upset is not None and self.upset.owner == owner:
            if math.isinf(self.upset.per_second):
                self.value = self.upset.start
            self.upset = None

    @property
    def rate(self) -> float:
        if self.upset is not None:
            return self._upset_rate(self.upset)
        rate = self._inflow()
        if self.settle_seconds is not None and not self.control_failed:
            rate += (self.normal - self.value) / self.settle_seconds
        at_end = self.value >= self.high if rate > 0 else self.value <= self.low
        return 0.0 if at_end or abs(rate) < 1e-12 * (self.high - self.low) else rate

    def _inflow(self) -> float:
        return sum(flow.rate for flow in self.flows.values())

    def _upset_rate(self, upset: Upset) -> float:
        if self.value == upset.target:
            return 0.0
        rate = math.copysign(upset.per_second, upset.target - self.value)
        if upset.certain is None or (upset.certain - self.value) * rate > 0:
            return rate
        return rate * upset.passing()

    def steady_seconds(self) -> float:
        """How long the current rate of change stays accurate."""
        if self.upset is None:
            changing = any(flow.changing for flow in self.flows.values())
            return _COUPLED_SECONDS if changing else math.inf
        if self.upset.certain is None or not (rate := self.rate):
            return math.inf
        return max(_COUPLED_SECONDS, (self.upset.certain - self.value) / rate)

    def after(self, seconds: float) -> float:
        """Its value after a step, with the valves and other variables as they are now."""
        if self.upset is not None:
            ends = sorted((self.value, self.upset.target))
            return min(max(self.value + self.rate * seconds, ends[0]), ends[1])
        if self.settle_seconds is None or self.control_failed:
            value = self.value + self.rate * seconds
        else:
            balance = self.normal + self._inflow() * self.settle_seconds
            left = (self.value - balance) * math.exp(-seconds / self.settle_seconds)
            value = balance + left if abs(left) > 1e-5 * (self.high - self.low) else balance
        return min(max(value, self.low), self.high)
