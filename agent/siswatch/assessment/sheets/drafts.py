"""Drafts: the ramps and strokes that the agent saw in a test, and that nobody has signed or discarded.

The readings of one visit to an element make one draft. The first is as found, and the last is as left.
No figure or date depends on a draft.
"""

from collections.abc import Iterator
from typing import Final, Literal, NamedTuple

from siswatch.assessment.sheets.limits import PassRange, pass_range
from siswatch.history import spans
from siswatch.history.entries import Entry
from siswatch.history.view import View
from siswatch.model.events import SeenReadingEvent
from siswatch.model.frozen import frozen
from siswatch.model.signals import sources_of
from siswatch.model.units import HOUR

VISIT_SECONDS: Final = 4 * HOUR  # a longer pause between two readings begins another draft
_VAGUE_SHARE: Final = 0.05  # of the set point: a less certain value was a step, and not a ramp
_ENDS_A_VISIT: Final = ("proof", "partial", "overhaul", "repair", "replacement")

ReadingVerdict = Literal["within", "outside", "uncertain", "no-limit"]


class JudgedReading(NamedTuple):
    id: int
    at: float
    seen: SeenReadingEvent
    verdict: ReadingVerdict

    @property
    def value(self) -> float | None:
        """None if nothing was measured."""
        return self.seen.value if self.seen.outcome == "measured" else None

    def describe(self, limits: PassRange) -> str:
        seen = self.seen
        if self.value is not None:
            return f"{self.value:.6g} +/- {limits.text_of(seen.uncertainty or 0.0)}"
        if seen.quantity == "stroke_time":
            return (
                "no arrival at the safe state"
                if seen.outcome == "did-not-act"
                else "a stroke that was not timed"
            )
        if seen.outcome == "did-not-act" and seen.value is not None:
            return f"no trip, although the value reached {limits.text_of(seen.value)}"
        return "the value pass its set point, with no signal that shows the PLC's trip"


@frozen
class DraftedTest:
    tag: str
    readings: tuple[JudgedReading, ...]  # oldest first
    limits: PassRange
    in_test: tuple[float, float]  # from when, and until when, the element is known to have been in this test
    interrupted: bool  # the agent did not see all of the visit, so it may have missed the first reading

    @property
    def id(self) -> int:
        return self.readings[0].id

    @property
    def at(self) -> float:
        """Of its last reading."""
        return self.readings[-1].at

    @property
    def function(self) -> str | None:
        return self.readings[0].seen.function

    @property
    def token(self) -> str:
        """It changes with each new reading, so that a signature covers only what the person saw."""
        return f"{self.id}-{self.readings[-1].id}-{len(self.readings)}"

    @property
    def as_found(self) -> JudgedReading:
        """The first reading, unless a later one that was not the last is worse. Trying again hides nothing."""
        worst_first = (
            each for bad in ("outside", "uncertain") for each in self.readings[:-1] if each.verdict == bad
        )
        return next(worst_first, self.readings[0])

    @property
    def as_left(self) -> JudgedReading | None:
        return self.readings[-1] if len(self.readings) > 1 else None

    @property
    def needs_own_value(self) -> bool:
        """Whether the person must enter the as-found value for a pass."""
        return self.as_found.verdict == "uncertain" or (
            self.interrupted and self.as_found.verdict != "outside"
        )

    @property
    def verdict(self) -> ReadingVerdict:
        verdicts = {each.verdict for each in self.readings}
        if "outside" in verdicts:
            return "outside"
        return "uncertain" if self.interrupted or "uncertain" in verdicts else self.readings[0].verdict


def _verdict(seen: SeenReadingEvent, limits: PassRange) -> ReadingVerdict:
    value, margin = seen.value, seen.uncertainty or 0.0
    if seen.outcome == "did-not-act":
        # A ramp that stopped inside the pass limits may just have stopped too soon.
        limit = limits.high if seen.direction == "above" else limits.low
        stopped_soon = value is not None and limit is not None and limits.side_of(value) != seen.direction
        return "uncertain" if stopped_soon else "outside"
    if value is None or seen.outcome != "measured" or limits.problem:
        return "uncertain"
    if not limits.has_limit:
        is_vague = seen.set_point is not None and margin > _VAGUE_SHARE * abs(seen.set_point)
        return "uncertain" if is_vague else "no-limit"
    sides = {limits.side_of(value - margin), limits.side_of(value + margin)}
    return "uncertain" if len(sides) > 1 else "within" if sides == {None} else "outside"


def _time_in_test(view: View, tag: str, function: str, first: float, last: float) -> tuple[float, float]:
    """The readings' own time, and the bypass or `testing` signal around them."""
    since = first - VISIT_SECONDS
    in_test = spans.union(
        *(view.bypass_spans(each, function, since=since) for each in (tag, function) if each),
        *(view.flag_spans_in(each, "testing", function, since) for each in (tag, function) if each),
    )
    start = max(since, next((began for began, end in in_test if began <= first <= end), first))
    return start, next((end for began, end in in_test if began <= last <= end), last)


def _was_interrupted(view: View, tag: str, start: float, last: float) -> bool:
    """Whether a link or the agent was down in that time."""
    signals = view.history.designs.element_at(tag, view.now).signals.values()
    return any(
        not any(up <= start and last <= down for up, down in view.link_spans(source, start))
        for source in frozenset[str]().union(*map(sources_of, signals))
    )


def _visits(view: View, tag: str) -> Iterator[list[Entry[SeenReadingEvent]]]:
    closed = view.closed_readings(tag)
    waiting = [each for each in view.seen_readings(tag) if each.id not in closed]
    works = [at for at, _, work in view.work_entries(tag) if work.kind in _ENDS_A_VISIT] if waiting else []
    open_visits: dict[object, list[Entry[SeenReadingEvent]]] = {}
    for entry in waiting:
        seen = entry.value
        visit = open_visits.setdefault(key := (seen.quantity, seen.function, seen.direction), [])
        if visit and (
            entry.at - visit[-1].at > VISIT_SECONDS or any(visit[-1].at < at < entry.at for at in works)
        ):
            yield visit
            visit = open_visits[key] = []
        visit.append(entry)
    yield from open_visits.values()


def drafts_of(view: View, tag: str) -> list[DraftedTest]:
    """Oldest first. Each is judged by the limits of its day."""
    found = []
    for visit in _visits(view, tag):
        first, last = visit[0], visit[-1]
        function = view.history.renamed.get(first.value.function or "", first.value.function)
        then = View(view.history, last.at)
        limits = pass_range(then, tag, first.value.quantity, function, first.value.set_point)
        readings = tuple(JudgedReading(id_, at, seen, _verdict(seen, limits)) for at, id_, seen in visit)
        in_test = _time_in_test(view, tag, function or "", first.at, last.at)
        found.append(
            DraftedTest(tag, readings, limits, in_test, _was_interrupted(then, tag, in_test[0], last.at))
        )
    return sorted(found, key=lambda each: each.id)


def drafts_outside_limits(view: View, tag: str) -> list[DraftedTest]:
    """Each is evidence of a failure, on which nobody has decided yet."""
    return [each for each in drafts_of(view, tag) if each.verdict == "outside"]
