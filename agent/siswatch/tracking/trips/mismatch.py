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

    def check(self, seen: Observation) -> bool:
        """Returns whether the PLC ignores a demand."""
        demand = self._demand
        if demand.call == "due" and self._output.acting is False:
            self.flag.update(None, seen)
            if demand.has_outlasted(self._timer, self._timer.skew_seconds):
                what = "the hand switch is on" if self._causes.switch_on else "the sensors' vote is met"
                self.flag.raise_now(seen, f"{what}, and the PLC has not tripped")
                return True
        elif tags := self._output.uncommanded(self._function):
            self.flag.update(True, seen, f"the PLC has tripped, and does not command {', '.join(tags)}")
        else:
            self.flag.update(False if self.flag.on and self._agrees() else None, seen)
        return False

    def _agrees(self) -> bool:
        """Whether that is seen, and the disagreement has not merely gone out of sight."""
        output, causes = self._output, self._causes
        if output.blind or output.acting:
            return True
        excused = self._demand.call == "bypassed" or bool(causes.unarmed)
        return output.acting is False and (excused or causes.vote.is_quiet)
