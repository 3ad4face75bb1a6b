"""The joint probabilities of one definition of a scenario, averaged over their trailing windows."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from siswatch.assessment.figures.budget import YEAR
from siswatch.assessment.figures.curve import Pieces
from siswatch.assessment.scenarios.paths import LayerPath
from siswatch.assessment.scenarios.timeline import ScenarioTimeline, window_seconds
from siswatch.history.view import View
from siswatch.model.scenarios import Scenario
from siswatch.model.units import HOUR
from siswatch.reliability.quadrature import grid
from siswatch.reliability.shape import Floats


class DefinitionCurve:
    """The trailing averages of one definition of a scenario, at any time from `start` to `end`.

    A cause is averaged over the longest window of its functions. An hour in which a layer with a shorter window
    is impaired has the weight of that shorter window while it is inside it, so a long window cannot dilute it.
    """

    def __init__(
        self,
        view: View,
        scenario: Scenario,
        start: float,
        end: float,
        marks: Iterable[float] = (),
        without: Collection[str] = (),
        *,
        is_earlier: bool = False,
    ) -> None:
        """The functions in `without` earn no credit. An earlier definition keeps those that have left since."""
        self.window = window_seconds(view, scenario, is_earlier=is_earlier)
        self._per_year = np.array([cause.per_year for cause in scenario.causes])
        timeline = ScenarioTimeline(
            view, scenario, start - self.window, end, marks, without, is_earlier=is_earlier
        )
        points = grid(timeline.edges / HOUR, timeline.rate, corners=timeline.has_corners)
        times = points.hours * HOUR
        values, impaired = timeline.probabilities(times), timeline.impaired(times)
        rows: list[Floats] = []
        self._terms: list[tuple[int, float, float]] = []  # for each row: its path, its window and its weight
        for number, path in enumerate(timeline.paths):
            longer = math.inf
            for window in _windows(timeline, path):
                short = [
                    impaired[each] for each in path.leaves if timeline.windows.get(each, math.inf) <= window
                ]
                rows.append(values[number] if longer == math.inf else values[number] * np.any(short, axis=0))
                self._terms.append((number, window, HOUR / window - HOUR / longer))
                longer = window
        self._pieces = Pieces([points], [np.array(rows)])
        self.known_from = np.array(
            [timeline.undated_until(path) + _windows(timeline, path)[0] for path in timeline.paths]
        )

    def averages(self, times: Floats, since: float = -math.inf, until: float = math.inf) -> Floats:
        """As [path, time]: what the time from `since` to `until` adds. An element of unknown age counts as failed."""
        found = np.zeros((len(self.known_from), len(times)))
        for row, (path, window, weight) in enumerate(self._terms):
            both = self._pieces.integral(np.concatenate([times, times - window]).clip(since, until), row)
            found[path] += (both[: len(times)] - both[len(times) :]) * weight
        return found.clip(0.0, 1.0)

    def per_year(self, averages: Floats) -> Floats:
        total: Floats = self._per_year @ averages[: len(self._per_year)]
        return total

    def turns(self, edits: Iterable[float] = ()) -> Floats:
        """An average changes direction only where a piece, or an edit, enters or leaves its window."""
        starts = np.append(self._pieces.starts, list(edits))
        return np.concatenate([starts + shift for shift in {0.0, *(window for _, window, _ in self._terms)}])


def _windows(timeline: ScenarioTimeline, path: LayerPath) -> list[float]:
    """The longest first."""
    return sorted({timeline.windows[each] for each in path.leaves if each in timeline.windows} or {YEAR})[
        ::-1
    ]
