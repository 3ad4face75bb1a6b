"""A record or an edit must not end, shorten or lengthen more than its evidence supports."""

from math import inf

import pytest

from siswatch.history.bypasses import bypass_of
from tests.support.in_memory import design_in, view_at
from tests.support.loop import LOOP
from tests.support.site import seconds

PLANT = """
types: {t: {lambda_du: 1e-7, in_service: 2010-01-01, proof_test: 1y}}
elements: {A: {type: t}, B: {type: t, max_bypass: 4h}, C: {type: t}}
common_cause: {alike: {members: [A, B], beta: 10%}}
functions: {F: {max_bypass: 72h, max_startup_override: 6h, sensors: {vote: 1oo2, of: [A, B]}}}
"""


def proof(hours, tag, result="pass"):
    return hours, "proof-test", tag, {"result": result, "coverage": 1.0}


@pytest.mark.parametrize(("second", "told"), [("WO-2", True), ("WO-1", False)])
def test_whoever_ends_two_bypass_records_at_once_is_told(site, second, told):
    plant = site(LOOP)
    plant.record("bypass", "V", 10, "--reference", "WO-0")
    plant.record("bypass-end", "V", 11)
    plant.record("bypass", "V", 100, "--reference", "WO-1")
    plant.record("bypass", "V", 101, "--reference", second)
    assert ("every bypass record of V (WO-1, WO-2)" in plant.attempt("bypass-end", "V", 102).err) is told


@pytest.mark.parametrize(
    ("members", "tested", "ends"), [("A, B, C", "C", inf), ("A, B, C", "B", 30), ("A, C", "C", 30)]
)
def test_a_newer_member_ends_a_suspicion_only_if_no_older_one_is_left(members, tested, ends):
    later = PLANT.replace("members: [A, B]", f"members: [{members}]")
    view = view_at(40, PLANT, proof(10, "A", "fail"), proof(30, tested), changes=[(20, later)])
    design = design_in(view)
    [suspicion] = view.suspicions(design, next(each for each in design.events if each.common))
    assert suspicion.end == seconds(ends)


@pytest.mark.parametrize(("kind", "limit"), [("bypass", 4), ("override", 6)])
def test_a_whole_function_may_not_be_bypassed_for_longer_than_one_of_its_elements(kind, limit):
    view = view_at(11, PLANT, (10, f"{kind}-on", "F"))
    assert bypass_of(view, None, design_in(view).function, kind).timer.limit_hours == limit
