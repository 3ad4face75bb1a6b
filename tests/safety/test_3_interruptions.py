"""Rule 3: an interruption never improves anything, and neither does the order in which records are entered."""

import random
from dataclasses import replace

import pytest

from tests.safety.cases import Case, hold, require
from tests.safety.comparing import VERDICTS, by_function, require_no_kinder, require_no_lower, require_same
from tests.safety.generating import Author, hours_of, instants, story_of
from tests.safety.plants import generated_plant
from tests.safety.playing import Played
from tests.safety.plc import run_of
from tests.safety.seeds import batches
from tests.safety.stories import (
    Acknowledgement,
    Deferral,
    Demand,
    Interruption,
    LostSignal,
    Outage,
    PartialStroke,
    Record,
    RecordedBypass,
    Revision,
    Story,
)


def _hour(story, rng):
    """Half past an hour in which something begins or ends."""
    return rng.choice(instants(story, rng, 6)) // 1 - rng.choice([-0.5, -0.5, 0.5])


def _same_answers(one, other, case):
    for at in case.looks:
        status = one.status(at)
        require_same(status, other.status(at), f"status at {at}")
        yield from (each["state"] for each in status["functions"].values())
    reports = [each.report(0, case.story.end) for each in (one, other)]
    for key in ("functions", "trips", "failures", "bypasses"):
        require_same(reports[0][key], reports[1][key], f"report.{key}")
        yield from [key] if reports[0][key] else []


def interruptions_that_take_no_time(salt, rng):
    story = story_of(0, salt, without=(Interruption,))
    hours = sorted({hour for _ in range(3) if 0 < (hour := _hour(story, rng)) < story.end})
    added = tuple(Interruption(at=at, how=rng.choice(["restart", "kill", "reload"])) for at in hours)
    return hours and Case("interrupted", story, (), added, (hours[-1] + 0.25, story.end))


def judge_interrupted(case):
    """Half of the restarts load a checkpoint, and the others fold the whole journal."""
    checkpoints = int(case.story.end) % 2 == 0
    with Played(case.story) as calm, Played(case.changed, checkpoints=checkpoints) as disturbed:
        yield from _same_answers(calm, disturbed, case)
        yield from ["checkpoint"] if disturbed.checkpoints_loaded else []


@pytest.mark.parametrize("batch", batches(12, share=0.05), ids=str)
def test_a_restart_kill_or_reload_changes_nothing(batch):
    hold([interruptions_that_take_no_time], judge_interrupted, batch, ("checkpoint", "trips", "bypasses"))


def a_time_with_no_agent(salt, rng):
    story = story_of(0, salt, without=(Interruption, Acknowledgement, Revision))
    at, gap = _hour(story, rng), Author(rng, story).length()
    stop = Interruption(at=at, how=rng.choice(["restart", "kill"]), gap=gap)
    return 0 < at < story.end - gap - 1 and Case("gap", story, (), (stop,), (at + 0.25, at + gap + 0.25))


def judge_gap(case):
    story, [stop] = case.story, case.added
    changes = [*(seconds / 3600 for seconds, _ in run_of(story).readings), *(d.at for d in story.of(Demand))]
    hides = any(stop.at < hour < stop.at + stop.gap for hour in changes)
    with Played(story) as calm, Played(case.changed) as disturbed:
        for name, each in disturbed.status(case.looks[0])["functions"].items():
            require(each["state"] != "normal", "normal with no agent", name)
        reports = calm.report(0, story.end), disturbed.report(0, story.end)
        for name, before, after in by_function(*reports):
            require(after["observed_share"] < 1 and reports[1]["gaps"], "a gap is not shown", name)
            if not hides:
                list(require_no_kinder(before, after, f"{name} in the report"))
                list(require_no_lower(VERDICTS, before["verdict"], after["verdict"], "verdict", name))
            elif before["verdict"] != "within-target":
                require(after["verdict"] != "within-target", "a gap makes a plain pass", name)
        for name, before, after in by_function(*(p.status(case.looks[1]) for p in (calm, disturbed))):
            if not hides:
                list(require_no_kinder(before, after, f"{name} after the gap"))
        yield "hides something" if hides else "hides nothing"


@pytest.mark.parametrize("batch", batches(10, share=0.03), ids=str)
def test_a_time_with_no_agent_is_shown_as_unobserved(batch):
    hold([a_time_with_no_agent], judge_gap, batch, ("hides something", "hides nothing"))


def records_entered_in_another_order(salt, rng):
    """An acknowledgement or a deferral answers what was known when it was given, so those stay out.

    So does a plant file that is dated back: a test entered before it keeps the coverage that was stored.
    """
    story = story_of(0, salt, without=(Acknowledgement, Deferral), prompt=True)
    story = story.without(*(each for each in story.of(Revision) if each.effective is not None))
    seen = [
        *(each.at for each in story.of(Demand, PartialStroke)),
        *(t.at / 3600 for t in run_of(story).trips),
    ]
    spans = story.of(RecordedBypass, Outage)
    # A trip is judged on what is known at the time. Rule 6 has what a later record may do to it.
    free = [r for r in story.of(Record) if r not in spans or not any(r.at < at for at in seen)]
    free = [r for r in free if r not in spans or not any(s != r and s.subject == r.subject for s in spans)]
    late = [replace(r, late=rng.randrange(int(story.end - max(hours_of(r))))) for r in free]
    return Case("entered late", story, tuple(free), tuple(late), tuple(instants(story, rng, 2)))


def judge_order(case):
    with Played(case.story) as prompt, Played(case.changed) as late:
        yield from _same_answers(prompt, late, case)


@pytest.mark.parametrize("batch", batches(10, share=0.04), ids=str)
def test_the_order_of_entry_changes_nothing(batch):
    hold([records_entered_in_another_order], judge_order, batch, ("failures", "bypasses"))


def a_story_entered_as_it_happens(salt, rng):
    """With nothing that corrects an earlier time."""
    story = story_of(0, salt, prompt=True)
    story = story.without(*story.of(Revision), *(each for each in story.of(Demand) if each.reclassified))
    return Case("live", story, looks=tuple(instants(story, rng, 5)))


def judge_live(case):
    # A running agent adds to the hours behind its trip rates only when it renews a function's budget.
    stale = ("observed_hours", "observed_per_year", "chance")
    with Played(case.story, looks=case.looks) as played:
        for at in case.looks:
            require_same(played.live[at], played.status(at), f"live, and afresh at {at}", stale)
            yield from (each["state"] for each in played.live[at]["functions"].values())


@pytest.mark.parametrize("batch", batches(10, share=0.05), ids=str)
def test_a_running_agent_shows_what_a_fresh_one_would(batch):
    hold([a_story_entered_as_it_happens], judge_live, batch, ("normal", "degraded", "defeated"))


def test_an_acknowledged_lost_signal_reads_the_same_once_it_is_back():
    lost = LostSignal(at=100, end=104, subject="SIF-A", signal="tripped")
    with Played(Story(generated_plant(random.Random(1)), (lost, Acknowledgement(at=102)), 200)) as played:
        [alarm] = played.status(103)["alarms"]
    assert (alarm["acknowledged_by"], alarm["cause"].split(": ")[1]) == ("Shift supervisor", "SIF-A tripped")
