"""Each fault at each second of a scripted day, compared with the undisturbed run.

CI tries each fault at one seeded second. `make faults` tries them all.
"""

import asyncio
import os
import random
from collections import Counter

import pytest

from tests.safety.fault_day import BLINDING, BYPASSES, HARMLESS, LENGTH, TRIPS, Day, lost_reply

IS_WHOLE = os.environ.get("FAULT_INJECTION") == "all"
SLACK = 1.6  # a poll, and the timeout in which a lost link is noticed
FIRST_SIGHT_OF_RESET = 49.6


def injections(faults):
    """Off the whole second, so that a fault falls between a change in the PLC and the poll that reads it."""
    every = [second + (0.2, 0.7)[second % 2] for second in range(2, LENGTH - 2)]
    in_trips = [at for at in every if any(start <= at <= start + 12 for _, start, _, _ in TRIPS)]
    if IS_WHOLE:
        return [(fault, at) for fault in faults for at in every]
    return [(fault, random.Random(fault).choice(in_trips)) for fault in faults]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return Day(tmp_path_factory.mktemp("day") / "box").play()


def near(spans):
    return [pytest.approx(span, abs=SLACK) for span in spans]


def covers(spans, start, end):
    """Whether the spans leave no more than SLACK of this time uncovered."""
    tenths = range(round(start * 10), round(end * 10))
    return sum(not any(a <= tenth / 10 <= b for a, b in spans) for tenth in tenths) <= SLACK * 10


def touches(spans, start, end):
    return any(a - SLACK <= end and start <= b + SLACK for a, b in spans)


def test_the_undisturbed_day_is_as_scripted(undisturbed):
    assert undisturbed.trips == [
        (function, pytest.approx(start + 1, abs=SLACK), "demand", outcome)
        for function, start, _, outcome in TRIPS
    ]
    assert undisturbed.bypasses == near(BYPASSES)
    assert (undisturbed.failures, undisturbed.credits, undisturbed.tests) == (
        ["X", "Z"],
        ["X"],
        [("Z", "fail")],
    )
    assert undisturbed.changes and undisturbed.pfd == {"F": 1, "G": 1, "H": 1}
    assert all(end < SLACK for _, end in undisturbed.unobserved)


@pytest.mark.parametrize(("fault", "at"), injections(HARMLESS))
def test_a_fault_that_hides_nothing_changes_nothing(undisturbed, tmp_path, fault, at):
    found = Day(tmp_path / "box").play(HARMLESS[fault], at)
    assert found == undisturbed._replace(
        trips=[(name, pytest.approx(time, abs=SLACK), *rest) for name, time, *rest in undisturbed.trips],
        bypasses=near(undisturbed.bypasses),
        # The hours that the clock skips are unobserved.
        unobserved=near([*undisturbed.unobserved, *[(at, at)] * (fault == "clock_ahead")]),
    )


@pytest.mark.parametrize(("fault", "at"), injections(BLINDING))
def test_every_difference_is_shown_as_unobserved(undisturbed, tmp_path, fault, at):
    inject, blind_from, blind_until = BLINDING[fault]
    check_differences(Day(tmp_path / "box").play(inject, at), undisturbed, at + blind_from, at + blind_until)


@pytest.mark.parametrize(("fault", "at"), injections(["lost_reply"]))
def test_a_lost_reply_leaves_every_verdict(undisturbed, tmp_path, fault, at):
    """It adds a timeout to the uncertainty of a stroke, which may then earn no credit."""
    found = Day(tmp_path / "box").play(lost_reply, at)
    assert found.unobserved == undisturbed.unobserved
    assert found.credits in (undisturbed.credits, [])
    check_differences(found._replace(credits=undisturbed.credits), undisturbed, at, at)


def test_a_reply_from_before_a_pause_is_not_taken_for_a_new_one(undisturbed, tmp_path):
    """G's PLC resets during the pause. An old reply would hide that the gap did."""
    found = Day(tmp_path / "box").play(BLINDING["frozen"][0], 47.7)
    assert [trip[3] for trip in found.trips] == ["success", "unverified", "failed"]


def test_a_record_that_is_refused_for_the_clock_is_taken_after_the_restart(undisturbed, tmp_path):
    found = Day(tmp_path / "box").play(BLINDING["clock_ahead_and_trusted_again"][0], 57.7)
    check_differences(found, undisturbed, 69.7, 70.7)


def pairs():
    """A fault that hides nothing, and one that does, a few seconds apart."""
    for seed in range(400 if IS_WHOLE else 2):
        draw = random.Random(seed)
        harmless, blinding = draw.choice([*HARMLESS]), draw.choice([*BLINDING])
        if not (harmless.startswith("clock") and blinding.startswith("clock")):
            yield harmless, blinding, draw.randrange(2, LENGTH - 20) + 0.2, draw.randrange(1, 10)


@pytest.mark.parametrize(("harmless", "blinding", "at", "later"), list(pairs()))
def test_two_faults_at_once(undisturbed, tmp_path, harmless, blinding, at, later):
    inject, blind_from, blind_until = BLINDING[blinding]

    async def second(day):
        await asyncio.sleep(later)
        await inject(day)

    found = Day(tmp_path / "box").play(lambda day: asyncio.gather(HARMLESS[harmless](day), second(day)), at)
    check_differences(found, undisturbed, at + later + blind_from, at + later + blind_until)


def repeats():
    """Two faults that hide the plant, the second within seconds of the first one's end."""
    faults = [name for name in BLINDING if not name.startswith("clock")]
    for seed in range(200 if IS_WHOLE else 1):
        draw = random.Random(f"repeat {seed}")
        yield (
            draw.choice(faults),
            draw.choice(faults),
            draw.randrange(2, LENGTH - 30) + 0.2,
            draw.randrange(1, 5),
        )


@pytest.mark.parametrize(("first", "second", "at", "pause"), list(repeats()))
def test_a_second_gap_soon_after_the_first(undisturbed, tmp_path, first, second, at, pause):
    began = []

    async def both(day):
        for name in (first, second):
            began.append(day.box.seconds)
            await BLINDING[name][0](day)
            await asyncio.sleep(pause)

    found = Day(tmp_path / "box").play(both, at)
    for name, start in zip((first, second), began, strict=True):
        check_differences(found, undisturbed, start + BLINDING[name][1], start + BLINDING[name][2])


def check_differences(found, undisturbed, blind_from, blind_until):
    gaps = [gap for gap in found.unobserved if gap[1] > SLACK]
    assert (gaps or blind_from == blind_until) and covers(gaps, blind_from, blind_until)
    assert (found.tests, found.changes) == (undisturbed.tests, undisturbed.changes)
    assert all(covers([*found.bypasses, *gaps], *bypass) for bypass in BYPASSES)
    assert all(covers([*BYPASSES, *gaps], *bypass) for bypass in found.bypasses)

    matched = 0
    for function, start, end, outcome in TRIPS:
        seen = [each for each in found.trips if each[0] == function and start <= each[1] <= end + SLACK]
        outcomes, matched = [each[3] for each in seen], matched + len(seen)
        if not seen:
            assert touches(gaps, start, start + 1), "a trip is missing, although its start was observed"
        elif outcomes != [outcome]:
            # G acts in time. It keeps that success only if no poll saw its PLC reset.
            hidden = function == "G" and any(a <= FIRST_SIGHT_OF_RESET and b >= end - 3 for a, b in gaps)
            allowed = [["unverified"], *[["success"]] * hidden]
            if start == TRIPS[2][1]:  # X was seen past its limit, but not to its deadline
                allowed.append(["slow, end unobserved"])
            assert outcomes in allowed and touches(gaps, start, end), (function, start, seen)
    assert matched == len(found.trips), "a trip was made up"

    assert Counter(found.credits) <= Counter(undisturbed.credits)
    assert found.credits == undisturbed.credits or touches(gaps, *TRIPS[0][1:3])
    assert found.failures == undisturbed.failures or (
        found.failures == ["Z"] and touches(gaps, *TRIPS[2][1:3])
    )
    for function, start, end, outcome in TRIPS:
        assert outcome != "failed" or found.pfd[function] == 1 or touches(gaps, start, end)
