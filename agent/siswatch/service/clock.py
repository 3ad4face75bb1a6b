"""The agent's time. It follows the box's clock when that jumps forward, and never goes back."""

import threading
import time
from collections.abc import Callable
from typing import Final

from siswatch.assessment.watch import SKIP_SECONDS, ClockStep
from siswatch.model.readings import Moment

STEP_SECONDS: Final = 2.0
# When the box is only a little behind, the agent's time runs slow until they meet.
SLEW_WITHIN_SECONDS: Final = 600.0
SLEW_RATE: Final = 0.05


class Clock:
    def __init__(
        self, wall: Callable[[], float] = time.time, monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        self._wall, self._monotonic = wall, monotonic
        self._lock = threading.Lock()
        self._last = monotonic()
        self._offset = self._wall_offset = wall() - self._last
        self._steps: list[ClockStep] = []

    def not_before(self, at: float) -> None:
        """Moves the agent's time forward to a time that the journal already holds."""
        with self._lock:
            lead = at - (self._last + self._offset)
            self._offset += max(0.0, lead)
            if lead > STEP_SECONDS:
                self._steps.append(ClockStep(-lead, at, at))

    @property
    def lead_seconds(self) -> float:
        """How far the box's clock is behind the agent's."""
        return self._offset - self._wall_offset

    @property
    def offset_seconds(self) -> float:
        """The agent's time less the monotonic time."""
        return self._offset

    def moment(self) -> Moment:
        with self._lock:
            early, wall, monotonic = self._monotonic(), self._wall(), self._monotonic()
            before = monotonic + self._offset
            if monotonic - early < 0.1:  # otherwise the process was paused between the readings
                jump, self._wall_offset = wall - monotonic - self._wall_offset, wall - monotonic
                if self.lead_seconds <= SLEW_WITHIN_SECONDS:
                    self._offset -= min(self.lead_seconds, SLEW_RATE * (monotonic - self._last))
                if abs(jump) > STEP_SECONDS:
                    is_correction = jump > 0 and self.lead_seconds <= SKIP_SECONDS
                    self._steps.append(ClockStep(jump, before, monotonic + self._offset, is_correction))
            self._last = monotonic
            return Moment(monotonic + self._offset, monotonic)

    def now(self) -> float:
        return self.moment().at

    def take_steps(self) -> list[ClockStep]:
        with self._lock:
            steps, self._steps = self._steps, []
            return steps
