"""A PLC whose outputs disagree with its inputs."""

from siswatch.tracking.acquisition.links import Timer
from siswatch.tracking.debounce import DebouncedFlag
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.instants import Observation
from siswatch.tracking.trips.causes import Causes
from siswatch.tracking.trips.demands import Demand
from siswatch.tracking.trips.outputs import Output


class Mismatch:
    def __init__(
        self,
        function: str,
        causes: Causes,
        demand: Demand,
        output: Output,
        ledger: EventEmitter,
        timer: Timer,
    ) -> None:
        self._function, self._causes, self._demand, self._output, self._timer = (
            function,
            causes,
            demand,
            output,
            timer,
        )
        self.flag = DebouncedFlag((function, "mismatch", None), ledger, timer)

    def check(self, seen: Observation, *, elements_followed: bool) -> bool:
        """Returns whether the PLC ignores a demand.

        With no output signal, the final elements show that, unless an open trip is judging them already.
        """
        demand, output, timer = self._demand, self._output, self._timer
        if demand.call == "due" and output.shows_no_trip:
            self.flag.update(None, seen)
            if output.blind:
                ignored = not elements_followed and demand.has_outlasted_deadline(timer)
            else:
                ignored = demand.has_outlasted(timer, timer.skew_seconds)
            if ignored:
                what = "the hand switch is on" if self._causes.switch_on else "the sensors' vote is met"
                but = "the final elements have not acted" if output.blind else "the PLC has not tripped"
                self.flag.raise_now(seen, f"{what}, and {but}")
                return True
        elif tags := self._output.uncommanded(self._function):
            self.flag.update(True, seen, f"the PLC has tripped, and does not command {', '.join(tags)}")
        else:
            self.flag.update(False if self.flag.on and self._agrees() else None, seen)
        return False

    def _agrees(self) -> bool:
        """Whether that is seen, and the disagreement has not merely gone out of sight."""
        output, causes = self._output, self._causes
        if output.acting or (output.blind and any(v.feedback.position == "safe" for v in output.watched)):
            return True
        excused = self._demand.call == "bypassed" or bool(causes.unarmed)
        return (output.blind or output.acting is False) and (excused or causes.vote.is_quiet)
