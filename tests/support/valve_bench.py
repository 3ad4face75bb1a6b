"""One final element's switches, command and clock, set by hand, for direct tests of strokes and trips."""

from types import SimpleNamespace

from siswatch.tracking.acquisition.links import LinkState, Timer
from siswatch.tracking.instants import Observation
from siswatch.tracking.valves.function_reports import FunctionReports
from siswatch.tracking.valves.positions import Feedback
from siswatch.tracking.valves.strokes import FullStroke, Limits

POLL_SECONDS = 1.0  # so the skew is 3 s
_SWITCHES = {
    "normal": (False, True),
    "between": (False, False),
    "safe": (True, False),
    "unknown": (None, None),
}


def at(seconds, **more):
    return Observation(seconds, seconds, POLL_SECONDS, **more)


class Switch:
    def __init__(self, value=None):
        self.value = value

    def flag(self):
        return self.value

    def stamped(self, seen):
        return seen


class BenchValve:
    """Stands in for a `Valve`. Its limit is 10 s and its deadline 20 s. It is first read at -100 s."""

    def __init__(self, position="normal", switches=("at_safe", "at_normal")):
        self._link = LinkState("plc", slice(0), POLL_SECONDS)
        self._link.up = True
        self.timer = Timer(self, [self._link])
        self._at_safe, self._at_normal = Switch(), Switch()
        signals = {name: getattr(self, f"_{name}") for name in switches}
        self.feedback = Feedback(signals, 0.0, SimpleNamespace(reader=lambda switch, owner: switch), self)
        self.limits = Limits.of(10.0, [20.0])
        self.stroke = None
        self.element = SimpleNamespace(also_operated=False)
        self.commanded = False
        self.functions = FunctionReports()
        self.bypassed = self.is_testing = False
        self.read(-100, position)

    def is_bypassed(self, function):
        return self.bypassed

    def read(self, seconds, position=None, **more):
        self._link.fresh_until = seconds
        if position is not None:
            self._at_safe.value, self._at_normal.value = _SWITCHES[position]
        if self.feedback.readers:
            self.feedback.read(at(seconds, **more))

    def command(self, seconds=0, *, witnessed=True):
        self.stroke = FullStroke(at(seconds), self.feedback, self.limits, self.timer, witnessed=witnessed)
        return self

    def step(self, seconds, position=None, *, commanded=True, idle=False, **more):
        """Takes a reading, and returns the outcome of the stroke so far."""
        self.read(seconds, position, **more)
        if self.stroke is not None and self.stroke.arrived is None:
            self.stroke.follow(at(seconds, **more), commanded, idle=idle)
        return self.stroke and self.stroke.outcome
