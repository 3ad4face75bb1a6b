"""A link that drops and returns affects every subject on it. This keeps that cheap.

Most reviews depend only on whether each link is up now. Such a result is kept, and is used again when the links are
back in the same states and nothing else has happened to its subject.
"""

import math
from collections.abc import Iterable
from typing import Final, Generic, TypeVar

from siswatch.history import spans
from siswatch.history.fold import History
from siswatch.history.view import View

T = TypeVar("T")
LinkStates = tuple[tuple[str, bool | None], ...]

_MOST_KEPT: Final = 4  # for one subject: two links, each up or down


class LinksNow:
    """The links at the instant of one snapshot. Many subjects ask it the same question."""

    def __init__(self, history: History, at: float) -> None:
        self._view = View(history, at)
        self.states = {source: self._view.link(source) for source in history.plant.sources}
        self.next_change = self._view.now.next_change
        self._holds: dict[LinkStates, bool] = {}
        self._shared: dict[LinkStates, LinkStates] = {}
        self._up: dict[frozenset[str], spans.SpanTotals] = {}

    def holds(self, states: LinkStates) -> bool:
        if (found := self._holds.get(states)) is None:
            found = self._holds[states] = all(self.states.get(source) is up for source, up in states)
        return found

    def states_of(self, sources: Iterable[str]) -> LinkStates:
        states = tuple((source, self.states.get(source)) for source in sorted(sources))
        return self._shared.setdefault(states, states)

    def all_up(self, sources: frozenset[str], within_seconds: float) -> spans.SpanTotals:
        """While all of them were up. Every call gives the same `within_seconds`, which is how far it looks back."""
        if sources not in self._up:
            since = self._view.now.at - within_seconds
            down = (spans.outside(self._view.link_spans(source, since)) for source in sources)
            self._up[sources] = spans.SpanTotals(
                spans.within(spans.outside(spans.union(*down)), since, math.inf)
            )
        return self._up[sources]


class KeptReviews(Generic[T]):
    def __init__(self) -> None:
        self._kept: dict[str, tuple[tuple[LinkStates, float, T], ...]] = {}

    def forget(self, names: Iterable[str]) -> None:
        for name in names if self._kept else ():
            self._kept.pop(name, None)

    def find(self, name: str, links: LinksNow, at: float) -> tuple[T, float] | None:
        """The result, and until when it holds."""
        for states, until, result in self._kept.get(name, ()):
            if at < until and links.holds(states):
                return result, until if links.next_change == math.inf else min(until, links.next_change)
        return None

    def keep(self, name: str, result: T, view: View, links: LinksNow) -> None:
        """`view` has made the result since its last `afresh`."""
        if view.has_read_link_history:
            return
        states = links.states_of(view.links_read)
        others = [each for each in self._kept.get(name, ()) if each[0] != states]
        self._kept[name] = ((states, view.now.next_change, result), *others[: _MOST_KEPT - 1])
