"""What the records, strokes and demands make of one element."""

import functools
import itertools
import math
from dataclasses import dataclass, field

from tests.safety.plain_model.demands import stroke_seconds
from tests.safety.plc import PARTIAL_SECONDS
from tests.safety.stories import Check, PartialStroke, Repair, Replacement

COUNTS_AS = {"partial": {"partial"}, "proof": {"partial", "proof"}, "overhaul": {"partial", "proof"}}


@dataclass
class Failure:
    at: float
    found_by: str  # a kind of test, or a demand
    coverage: float = 0.0  # of the test that found it
    only_in: str | None = None  # a function, when the stroke is too slow for that one alone
    ended: float = math.inf
    depth: float = 1.0  # a test that covers less than this, and less than planned, could miss it


@dataclass
class ElementHistory:
    # Each clearing is (when it is known, the date that it counts from, its coverage).
    passes: list = field(default_factory=list)  # these test the common cause too
    retests: list = field(default_factory=list)
    renewals: list = field(default_factory=lambda: [0.0])
    failures: list = field(default_factory=list)
    seen_working: list = field(default_factory=list)  # passed proof tests, and full strokes in time
    proved: list = field(default_factory=list)  # passed proof tests
    repaired: float = 0.0
    failure_count: int = 0  # one that is found again before it ends counts once
    done: dict = field(default_factory=lambda: {"proof": [0.0], "partial": [0.0]})

    def standing(self, at):
        return [each for each in self.failures if each.at <= at < each.ended]

    def has_failed(self, at, function):
        return any(each.only_in in (None, function) for each in self.standing(at))

    def renewed(self, at):
        return max(date for date in self.renewals if date <= at)

    def last_done(self, kind, at):
        return max(date for date in self.done[kind] if date <= at)

    def fail(self, *failures):
        self.failure_count += bool(failures) and not self.standing(failures[0].at)
        self.failures += failures

    def end_failures(self, at, by="anything", coverage=1.0, planned=lambda at: 1.0):
        for failure in self.standing(at):
            enough = coverage >= failure.depth or coverage >= max(planned(at), planned(failure.at))
            if (by != "partial" or failure.found_by == "partial") and enough:
                failure.ended = at

    def test(self, at, kind, coverage, found, left, planned_at):
        planned = planned_at(at)
        for each in COUNTS_AS[kind] if coverage else ():
            self.done[each].append(at)
        if found == "dangerous" or left == "fail":
            self.fail(Failure(at, kind, coverage, depth=coverage))
            if left == "pass":
                self.retests.append((at, at, coverage))
                self.end_failures(at, kind, coverage, planned_at)
            return
        self.passes.append((at, at, coverage))
        if found is None or left == "pass":
            self.end_failures(at, kind, coverage, planned_at)
            self.proved += [at] * (kind != "partial" and coverage >= planned)
            self.seen_working += [at] * (kind != "partial" and found is None and coverage >= planned)

    def repair(self, at, coverage):
        if coverage is not None:
            self.retests.append((at, at, coverage))
        else:
            since = max(self.repaired, self.renewed(at))
            self.retests += [(at, each.at, each.coverage) for each in self.failures if each.at > since]
        self.repaired = at
        self.end_failures(at)

    def replacement(self, at):
        self.renewals.append(at)
        for dates in self.done.values():
            dates.append(at)
        self.end_failures(at)

    def stroke(self, at, seconds, element, functions):
        if seconds == math.inf:
            self.fail(Failure(at, "demand"))
            return
        too_slow_for = [each.name for each in functions if seconds > each.response_seconds]
        self.fail(*(Failure(at, "demand", only_in=name) for name in too_slow_for))
        if seconds <= element.stroke_seconds and not too_slow_for:
            self.passes.append((at, at, element.trip_coverage))
            self.seen_working.append(at)

    def partial_stroke(self, at, moves, coverage):
        if moves:
            self.passes.append((at, at, coverage))
            self.done["partial"].append(at)
        else:
            self.fail(Failure(at, "partial", depth=coverage))


def age(clearings, renewed, at):
    """The mean, over all failure modes, of the time since each was last cleared."""
    known = [(date, coverage) for when, date, coverage in clearings if when <= at and date >= renewed]
    edges = sorted({0.0, 1.0, *(coverage for _, coverage in known)})
    return sum(
        (high - low) * (at - max([renewed, *(date for date, coverage in known if coverage >= high)]))
        for low, high in itertools.pairwise(edges)
    )


def coverage_of(story, check):
    element = story.plant_at(check.at, known_at=check.at + check.late).element(check.subject)
    schedule = {"proof": element.proof, "partial": element.partial, "overhaul": None}[check.kind]
    return check.coverage if check.coverage is not None else schedule.coverage if schedule else 1.0


def _planned_coverage(story, check, at):
    element = story.plant_at(at).element(check.subject)
    schedule = element.partial if check.kind == "partial" else element.proof
    return schedule.coverage if schedule else 1.0


def _steps(story, run, tag):
    """Each as (when, the method of ElementHistory, its arguments)."""
    element = story.plant.element(tag)
    for each in story.of(Check, Repair, Replacement, PartialStroke):
        if each.subject != tag:
            continue
        if isinstance(each, Check):
            yield (
                each.at,
                "test",
                (
                    each.kind,
                    coverage_of(story, each),
                    each.failure,
                    each.as_left,
                    functools.partial(_planned_coverage, story, each),
                ),
            )
        elif isinstance(each, Repair):
            yield each.at, "repair", (each.coverage,)
        elif isinstance(each, Replacement):
            yield each.at, "replacement", ()
        else:
            yield each.at + PARTIAL_SECONDS / 3600, "partial_stroke", (each.moves, element.partial.coverage)
    for stroke in run.strokes:
        if stroke.tag == tag:
            at = (stroke.at + (stroke.seconds or element.stroke_seconds)) / 3600
            limits = (each.response_seconds for each in story.plant_at(at).users(tag))
            if stroke.seconds is None or stroke.seconds > min(limits):  # it has failed from its command
                at = stroke.at / 3600
            seconds = stroke_seconds(story.plant_at(at), tag, stroke.seconds)
            yield at, "stroke", (seconds, element, story.plant_at(at).users(tag))


def history_of(story, run, verdicts, tag):
    history = ElementHistory()
    for at, method, arguments in sorted(_steps(story, run, tag), key=lambda step: step[0]):
        getattr(history, method)(at, *arguments)
    for verdict in verdicts:
        if (
            verdict.plc_tripped
            and tag in verdict.voters
            and verdict.demand.reclassified is None
            and verdict.kind == "demand"
        ):
            history.passes.append(
                (verdict.demand.at, verdict.demand.at, story.plant.element(tag).trip_coverage)
            )
    return history
