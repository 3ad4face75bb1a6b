"""The closed formulas beyond their published cases, spurious trips, shares and the merging rule."""

import pytest

from siswatch.model.plant import CommonCause, Element, Schedule
from siswatch.reliability.verification.channels import CannotExpress
from siswatch.reliability.verification.loops import Loop
from siswatch.reliability.verification.methods import EXACT, IEC_61508, SIMPLIFIED
from siswatch.reliability.verification.shares import merged_sil, shares
from siswatch.reliability.verification.spurious import spurious_trip_rate
from tests.support.structures import plant_of, series, vote

FORMULAS = pytest.mark.parametrize("method", [IEC_61508, SIMPLIFIED], ids=lambda method: method.name)


def loop_of(group, common="", **data):
    data = {"lambda_du": 1e-8, "proof_test": Schedule(8760)} | data
    elements = [*(Element(tag=tag, **data) for tag in "ABCDEF"), Element(tag="P", pfd=1e-3)]
    elements.append(Element(tag="U", **data | {"lambda_du": 5e-8}))
    groups = [CommonCause("G", tuple(common), 0.1, 0.05)] if common else []
    return Loop(*plant_of(elements, groups, sensors=group))


@FORMULAS
@pytest.mark.parametrize(
    "group",
    [
        *(vote(needed, "ABCDE"[:size]) for size in range(1, 6) for needed in range(1, size + 1)),
        vote(1, [series("A", "B"), series("C", "D")]),
        vote(2, [vote(1, "AB"), vote(1, "CD")]),
        vote(2, "ABCDEF", exposed=3),
        series("P", vote(1, "AB")),
    ],
)
def test_a_formula_is_the_exact_figure_when_failures_are_rare(method, group):
    loop = loop_of(group)
    assert method.pfd_avg(loop) == pytest.approx(EXACT.pfd_avg(loop), rel=1e-3, abs=0)
    if method is IEC_61508 and "P" not in loop.function.tags:
        assert method.pfh(loop) == pytest.approx(EXACT.pfh(loop), rel=1e-3, abs=0)


@pytest.mark.parametrize("group", [series("A"), vote(1, "AB"), vote(2, "ABC", on_fault="trip")])
def test_annex_b_follows_three_depths_of_test(group):
    tests = {
        "partial_test": Schedule(2190, 0.6),
        "proof_test": Schedule(8760, 0.9),
        "overhaul": Schedule(43800),
    }
    loop = loop_of(group, "ABC", lambda_dd=1e-6, mttr_hours=24, **tests)
    assert IEC_61508.pfd_avg(loop) == pytest.approx(EXACT.pfd_avg(loop), rel=2e-3)


def test_the_hand_method_multiplies_fixed_and_unlike_channels():
    assert SIMPLIFIED.pfd_avg(loop_of(vote(1, "PAU"))) == pytest.approx(
        1e-3 * 8.76e-5 * 4.38e-4 / 3, rel=1e-12, abs=0
    )


@FORMULAS
@pytest.mark.parametrize(
    ("group", "common", "reason"),
    [
        (vote(1, [series("A", "B"), series("A", "C")]), "", "A is used in more than one place"),
        (vote(1, ["A", vote(2, "BCD")]), "", "1oo2 vote has a vote inside it"),
        (vote(1, "ABC"), "AB", "common cause G covers only some channels"),
    ],
)
def test_a_formula_says_what_it_cannot_express(method, group, common, reason):
    with pytest.raises(CannotExpress, match=reason):
        method.pfd_avg(loop_of(group, common))


@pytest.mark.parametrize(
    ("tags", "reason"), [("AU", "differ in their rates"), ("AP", "P in its 1oo2 vote has a fixed")]
)
def test_annex_b_needs_identical_channels(tags, reason):
    with pytest.raises(CannotExpress, match=reason):
        IEC_61508.pfd_avg(loop_of(vote(1, tags)))


@pytest.mark.parametrize(
    ("group", "common", "expected"),
    [
        (series("A"), "", 1e-6),
        (series("A", "B", "A"), "", 2e-6),
        (vote(1, "AB"), "", 2e-6),
        (vote(2, "AB"), "", 2 * 1e-6**2 * 10),
        (vote(2, "ABC"), "", 6 * 1e-6**2 * 10),
        (vote(2, "ABCDEF", exposed=3), "", 30 * 1e-6**2 * 10),
        (vote(1, "AB", on_fault="trip"), "", 2 * 4e-6),
        (vote(2, "ABC", on_fault="trip"), "", 6 * 4e-6**2 * 10),
        (vote(2, "ABC", on_fault="trip"), "ABC", 0.05 * 3e-6 + 6 * 3.85e-6**2 * 10),
    ],
)
def test_spurious_trips_follow_the_first_order_formulas(group, common, expected):
    loop = loop_of(group, common, lambda_s=1e-6, lambda_dd=3e-6, mttr_hours=10)
    assert spurious_trip_rate(loop) == pytest.approx(expected, rel=1e-3, abs=0)


def test_with_no_safe_rate_spurious_trips_are_unknown():
    assert spurious_trip_rate(loop_of(series("A", "P"))) is None


def test_a_pair_splits_its_share_and_common_cause_takes_its_own():
    x = 1e-6 * 8760
    found = shares(loop_of(series("P", vote(1, "AB")), "AB", lambda_du=1e-6), EXACT)
    together, common = (0.9 * x) ** 2 / 3, 0.1 * x / 2
    total = 1e-3 + together + common
    expected = {"P": 1e-3 / total, "A": together / 2 / total, "B": together / 2 / total}
    assert found.elements == pytest.approx(expected, rel=1e-2)
    assert found.common_causes == pytest.approx({"G": common / total}, rel=1e-2)
    assert sum(found.elements.values()) + found.common_causes["G"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("group", "sil"),
    [
        (series("A", "P"), 1),
        (vote(2, "AP"), 1),
        (vote(1, "AP"), 3),
        (vote(2, "ABC"), 2),
        (vote(1, "ABCDEF"), 4),
        (vote(1, "ABP", exposed=2), 2),
    ],
)
def test_the_merging_rule(group, sil):
    assert merged_sil(loop_of(group, lambda_du=5e-6), EXACT, group) == sil  # A to F are SIL 1, and P is SIL 2
