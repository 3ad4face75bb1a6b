"""An interruption never improves a trip: a stop, a kill, a reload or a lost link, at each step of one demand."""

import math
import random

import pytest

from siswatch.model.events import codec
from tests.safety.demand_bench import CROSSING, HOLD, POLL, RESPONSE_TIME, Bench, Setup, step
from tests.safety.seeds import explained, is_long_run, seeds

WAYS = ("stop", "kill", "reload", "link", "freeze")


def steps_of(setup):
    """The polls around each change: the vote, the PLC's trip, each arrival, each deadline and the reset."""
    tripped = CROSSING + setup.delay + (setup.plc_late if setup.plc_late < math.inf else 2)
    changes = {2, CROSSING, tripped, tripped + 12.5, CROSSING + HOLD}
    changes |= {tripped + stroke for stroke in setup.strokes if stroke < math.inf}
    return sorted({at + polls * POLL for at in changes for polls in (-1, 0, 1, 3)})


def interrupted(setup, way, at, gap):
    """Returns the bench, and the period in which the agent saw nothing."""
    bench = Bench(setup, step)
    while bench.seconds < at:
        bench.advance()
    panel, gap = bench.panel, 0 if way == "reload" else gap
    began = panel.now.at
    if way == "stop":
        panel.events += panel.tracker.close(panel.now)
    panel.down |= {"plc"} if way == "link" else set()
    panel.frozen |= {"plc"} if way == "freeze" else set()
    for _ in range(round(gap / POLL)):
        bench.advance(watched=way == "link")
        if way == "freeze":
            panel.seconds -= POLL
            panel.run(POLL)
    panel.down.clear()
    panel.frozen.clear()
    if way in ("stop", "kill", "reload"):
        panel.restart(killed=way != "reload", reload=way == "reload")
    blind = began, panel.now.at + (0 if way == "reload" else 3 * POLL)  # a heartbeat must be seen to move
    return bench.run(), blind


def bypassed_seconds(bench):
    total, since = 0.0, {}
    for event in bench.panel.events:
        topic, _, state = event.kind.rpartition("-")
        if topic in ("bypass", "override", "unarmed") and state == "on":
            since.setdefault((topic, event.subject), event.at)
        elif state == "off" and (topic, event.subject) in since:
            total += event.at - since.pop((topic, event.subject))
    return total


def check(whole, cut, way, at, blind):
    setup, panel = whole.setup, cut.panel
    judged = panel.judged()
    assert len(judged) == len(panel.of("trip")) <= 1
    if not judged:
        # Only a demand that the journal could not yet hold may be missing, and only behind a gap that it shows.
        held_at = whole.panel.of("trip")[0].at - (whole.panel.now.at - whole.seconds)
        assert way != "reload"
        assert at < (held_at if way == "kill" else CROSSING + setup.delay)
    allowed = {setup.outcome, "unverified"}
    late_and_unseen = setup.outcome == "failed" and setup.plc_late == 14 and at < CROSSING + setup.delay
    if late_and_unseen:
        allowed.add("slow")  # the vote began in the gap, and the part that was seen is too slow by itself
    if math.inf in setup.strokes:
        allowed.add("slow")  # seen past the limit, but not to the deadline; the verdict must say so
    assert all(kind in ("demand", "unclassified") for kind, _ in judged)
    told = [codec.encode(event)["outcome"] for event in panel.of("trip-verdict")]
    assert "failed" not in told or set(told[told.index("failed") :]) == {"failed"}
    assert set(told) <= allowed
    for verdict in panel.verdicts():
        (undisturbed,) = whole.panel.verdicts()
        if verdict["outcome"] == "success":
            assert (
                verdict["response_seconds"] + verdict["uncertainty_seconds"]
                >= undisturbed["response_seconds"]
            )
        for tag, element in verdict["elements"].items():
            same = {undisturbed["elements"][tag]["outcome"], "unverified"}
            same |= {"slow"} if "failed" in same and setup.strokes[int(tag[1:])] > RESPONSE_TIME else set()
            if setup.shows == "nothing" and late_and_unseen:
                # With no command in sight, a sound valve fails by a deadline that counts from the vote. That
                # began in the gap, which is shown (rule 3). So the valve may read as its own stroke really went.
                same |= {"success"} if setup.strokes[int(tag[1:])] <= RESPONSE_TIME else set()
            assert element["outcome"] in same, tag
            if element["outcome"] == "slow" and setup.strokes[int(tag[1:])] == math.inf:
                assert tag in verdict["detail"].partition("not seen to the end of the stroke")[2]
    for stroke in panel.of("stroke"):
        is_stuck = setup.strokes[int(stroke.subject[1:])] == math.inf
        assert stroke.end_unobserved or not (is_stuck and stroke.outcome == "slow")
    assert set(cut.subjects("credit")) <= set(whole.subjects("credit"))
    # With the vote's start unseen, the PLC is not known to be late, so a valve that is truly stuck takes the blame.
    stuck = {f"V{number}" for number, stroke in enumerate(setup.strokes) if stroke == math.inf}
    assert set(cut.subjects("failure")) <= set(whole.subjects("failure")) | (
        stuck if late_and_unseen else set()
    )
    if setup.shows != "nothing" and blind[1] - blind[0] + at + 14 < CROSSING + HOLD:
        # The valve stays stuck for a whole deadline after the gap, so it is still found.
        assert sorted({*cut.subjects("failure"), *cut.subjects("unsafe-on")}) == whole.subjects("failure")
    flags = 1 if setup.blocker in ("bypass", "override") else setup.sensors
    assert bypassed_seconds(cut) >= bypassed_seconds(whole) - flags * (blind[1] - blind[0])


@pytest.mark.parametrize("seed", seeds(quick=8, share=0.002))
def test_an_interrupted_demand_reads_the_same_or_unverified(seed):
    """A long run tries every way at every step. The quick one draws a way for every third step."""
    rng = random.Random(f"interrupted {seed}")
    setup = Setup.chosen(rng)
    whole = Bench(setup, step).run()
    ways = [way for way in WAYS if way != "freeze" or setup.heartbeat]
    for at in steps_of(setup)[:: 1 if is_long_run() else 3]:
        for way in ways if is_long_run() else [rng.choice(ways)]:
            gap = rng.choice([POLL, 2, 4, 8]) + (4 if way == "freeze" else 0)
            with explained(seed, setup, f"{way} at {at} s, for {gap} s"):
                cut, blind = interrupted(setup, way, at, gap)
                check(whole, cut, way, at, blind)
