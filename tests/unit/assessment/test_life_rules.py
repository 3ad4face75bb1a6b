"""What each piece of work does to an element's service history and to its age. Times are in hours."""

import random
from dataclasses import replace
from math import inf

import pytest

from siswatch.history.age_steps import ageing_steps, renewals_of
from siswatch.history.designs import Period
from siswatch.history.facts import Work
from siswatch.history.life import Failure, Life, Repair, Suspicion, life_of, suspicions_of
from siswatch.model.plant import Element, Schedule
from siswatch.model.units import HOUR

VALVE = Element(tag="V", in_service=0.0, proof_test=Schedule(100, 0.9), partial_test=Schedule(1000, 0.5))
BEFORE_RECORDS = replace(VALVE, records_from=300 * HOUR)
FAILED = Work("proof", 0.9, "dangerous")
ON_DEMAND = Work("failure", trip_at=80 * HOUR)


def life(*works, element=VALVE, now=1000, earlier=None):
    """`earlier` is the time of a change to the plant file, and the element before it."""
    versions = [Period(-inf, inf, element)]
    if earlier:
        versions = [Period(-inf, earlier[0] * HOUR, earlier[1]), Period(earlier[0] * HOUR, inf, element)]
    entries = [(hours * HOUR, number, work) for number, (hours, work) in enumerate(works, 1)]
    return life_of(element, versions, entries, now * HOUR)


def passes(found):
    return [at / HOUR for at, _ in found.passes]


def test_work_that_is_alike_counts_as_if_each_piece_were_different():
    kinds = [
        *(Work(kind, coverage) for kind in ("proof", "partial", "overhaul") for coverage in (0.0, 0.5, 0.9)),
        *(
            Work("proof", 0.9, "degraded"),
            Work("proof", 0.9, "safe", "pass"),
            Work("proof", 0.9, None, "fail"),
        ),
        *(FAILED, ON_DEMAND, Work("repair"), Work("credit", 0.3)),
    ]
    earlier = (20, replace(VALVE, proof_test=Schedule(100, 0.5)))
    for draw in map(random.Random, range(100)):
        works = [work for work in draw.choices(kinds, k=10) for _ in range(draw.randint(1, 4))]
        alike = list(zip(sorted(draw.choices(range(40), k=len(works))), works, strict=True))
        # When a test ended has no effect on a life.
        different = [(at, work._replace(until=number)) for number, (at, work) in enumerate(alike)]
        assert life(*alike, earlier=earlier) == life(*different, earlier=earlier)


def test_a_test_that_finds_a_failure_and_leaves_a_pass_ends_its_own_finding():
    found = life((10, FAILED), (20, Work("proof", 0.0, "dangerous", "pass")))
    assert [failure.ended for failure in found.failures] == [inf, 20 * HOUR]


@pytest.mark.parametrize(
    ("work", "proves"),
    [
        (Work("proof", 0.9), True),
        (Work("overhaul", 1.0), True),
        (Work("proof", 0.0), False),
        (Work("partial", 0.5), False),
        (Work("proof", 0.9, "degraded", "pass"), False),
    ],
)
def test_only_a_clean_full_test_shows_that_an_element_works(work, proves):
    assert life((10, work)).proofs == [10 * HOUR] * proves


@pytest.mark.parametrize(
    ("finding", "test", "ends"),
    [
        (Work("proof", 0.7, "dangerous"), Work("proof", 0.7), True),
        (Work("proof", 0.7, "dangerous"), Work("proof", 0.6), False),
        (Work("proof", 0.4, "dangerous"), Work("partial", 0.5), False),
        (Work("failure", trip_at=10 * HOUR), Work("proof", 0.9), True),
        (Work("failure", trip_at=10 * HOUR), Work("proof", 0.8), False),
        (Work("failure"), Work("partial", 0.5), True),
        (Work("failure"), Work("partial", 0.4), False),
        (Work("failure"), Work("proof", 0.5), True),
    ],
)
def test_a_pass_ends_only_a_failure_that_it_could_have_found(finding, test, ends):
    assert life((10, finding), (20, test)).failures[0].ended == (20 * HOUR if ends else inf)


@pytest.mark.parametrize(
    ("planned", "kind", "needed"),
    [
        ({}, "partial", 1.0),
        ({}, "proof", 1.0),
        ({}, "overhaul", 1.0),
        ({"partial_test": 0.5}, "partial", 0.5),
        ({"overhaul": 0.9}, "proof", 1.0),
        ({"overhaul": 0.9}, "overhaul", 0.9),
        ({"proof_test": 0.8, "overhaul": 0.9}, "proof", 0.8),
        ({"proof_test": 0.8, "overhaul": 0.9}, "overhaul", 0.8),
    ],
)
def test_a_full_test_covers_what_is_planned_or_else_everything(planned, kind, needed):
    element = Element(tag="V", **{name: Schedule(100, coverage) for name, coverage in planned.items()})
    assert life((10, Work(kind, needed - 0.01)), (20, Work(kind, needed)), element=element).full_tests == {2}


def test_a_test_that_covered_nothing_moves_no_due_date():
    element = replace(VALVE, partial_test=None)
    assert life((10, Work("proof", 1.0)), (20, Work("proof", 0.0)), element=element).done["proof"] == [
        10 * HOUR
    ]


def test_tests_are_assumed_only_before_the_records_begin_and_only_up_to_now():
    assert passes(life(element=BEFORE_RECORDS)) == [100, 200]
    assert passes(life(element=BEFORE_RECORDS, now=200)) == [100, 200]
    assert passes(life(element=BEFORE_RECORDS, now=199)) == [100]


def test_a_test_on_the_date_of_a_new_schedule_is_assumed_once():
    assert passes(life(element=BEFORE_RECORDS, earlier=(200, VALVE))) == [100, 200]


def test_an_earlier_file_with_no_schedule_takes_todays():
    unscheduled = Element(tag="V", in_service=0.0)
    assert passes(life(element=BEFORE_RECORDS, earlier=(250, unscheduled))) == [100, 200]


def test_assumed_tests_are_counted_from_entry_into_service():
    start = 400_000
    element = Element(
        tag="V", in_service=start * HOUR, records_from=(start + 3) * HOUR, proof_test=Schedule(1)
    )
    assert passes(life(element=element, now=start + 5)) == [start + 1, start + 2]


def test_recorded_and_assumed_tests_are_in_time_order():
    assert passes(life((150, Work("proof", 0.9)), element=BEFORE_RECORDS)) == [100, 150, 200]


def test_an_element_with_no_date_is_not_taken_for_new():
    assert life(element=Element(tag="V")).entered == -inf


@pytest.mark.parametrize(("now", "retired"), [(49, inf), (50, 50 * HOUR)])
def test_an_element_is_retired_from_its_date(now, retired):
    assert life(element=replace(VALVE, retired=50 * HOUR), now=now).retired == retired


@pytest.mark.parametrize(
    ("test", "finding", "hidden_from"),
    [
        ((50, Work("proof", 0.9)), FAILED, 50),
        ((50, Work("proof", 0.9)), Work("overhaul", 1.0, "dangerous"), 0),
        ((50, Work("proof", 0.6)), FAILED, 0),
        ((50, Work("proof", 0.6)), Work("proof", 0.6, "dangerous"), 50),
        ((50, Work("proof", 0.6)), Work("failure", trip_at=80 * HOUR), 0),
        ((50, Work("partial", 0.9)), FAILED, 0),
        ((50, Work("partial", 0.5)), Work("partial", 0.5, "dangerous"), 50),
        ((80, Work("proof", 0.9)), FAILED, 0),
    ],
)
def test_a_failure_is_hidden_from_the_last_test_that_could_have_found_it(test, finding, hidden_from):
    assert life(test, (80, finding)).failures[0].hidden_from == hidden_from * HOUR


@pytest.mark.parametrize(("found_at", "hidden_from"), [(150, 100), (200, 100), (350, 300), (450, 300)])
def test_a_failure_is_hidden_from_the_last_assumed_test(found_at, hidden_from):
    element = replace(VALVE, records_from=400 * HOUR)
    assert life((found_at, FAILED), element=element).failures[0].hidden_from == hidden_from * HOUR


@pytest.mark.parametrize(
    ("coverage_before", "coverage_after", "tested_at", "hidden_from"),
    [(0.6, 0.9, 49, 49), (0.6, 0.9, 50, 0), (0.9, 0.6, 49, 0), (0.9, 0.6, 50, 50)],
)
def test_a_test_is_held_to_the_coverage_planned_on_its_day(
    coverage_before, coverage_after, tested_at, hidden_from
):
    old, new = (replace(VALVE, proof_test=Schedule(100, each)) for each in (coverage_before, coverage_after))
    found = life((tested_at, Work("proof", 0.6)), (80, ON_DEMAND), element=new, earlier=(50, old))
    assert found.failures[0].hidden_from == hidden_from * HOUR


def test_a_failure_that_a_test_caused_was_never_hidden():
    assert life((80, Work("proof", 0.9, as_left="fail"))).failures[0].hidden_from == 80 * HOUR


def test_with_no_schedule_any_proof_test_bounds_the_hidden_time():
    found = life((50, Work("proof", 0.6)), (80, ON_DEMAND), element=Element(tag="V", in_service=0.0))
    assert found.failures[0].hidden_from == 50 * HOUR


def test_with_no_date_and_no_test_the_hidden_time_is_not_known():
    assert life((80, FAILED), element=Element(tag="V")).failures[0].hidden_from == -inf


def test_a_slow_stroke_raises_suspicion_only_in_the_functions_that_it_was_too_slow_for():
    lives = {"V": Life(0, failures=[Failure(10, 1, False, 10, functions=frozenset("F"))]), "W": Life(0)}
    assert suspicions_of(lives) == suspicions_of(lives, "F") == [Suspicion(10, inf, "V")]
    assert suspicions_of(lives, "G") == []


def test_a_member_that_works_at_the_same_instant_leaves_no_suspicion():
    assert (
        suspicions_of({"V": Life(0, failures=[Failure(10, 1, False, 10)]), "W": Life(0, proofs=[10])}) == []
    )


def test_a_group_is_as_old_as_its_oldest_member_that_is_not_retired():
    assert renewals_of([Life(0), Life(20)]) == [(-inf, 0)]
    assert renewals_of([Life(0, retired=50), Life(20)]) == [(-inf, 0), (50, 20)]


def age_zero_dates(start, passes=(), repairs=(), renewals=()):
    """Each step's time, and the date at which a new device would have had the same age."""
    steps = ageing_steps(
        [(at * HOUR, coverage) for at, coverage in passes],
        [Repair(at * HOUR, as_of * HOUR, coverage) for at, as_of, coverage in repairs],
        [(-inf, 0.0), *((at * HOUR, date * HOUR) for at, date in renewals)],
        start * HOUR,
    )
    return [(at / HOUR, pytest.approx(ageing.effective_hours)) for at, ageing in steps]


@pytest.mark.parametrize(
    "work", [{"passes": [(100, 1.0)]}, {"repairs": [(100, 100, 1.0)]}, {"renewals": [(100, 100)]}]
)
def test_work_counts_from_its_own_instant(work):
    assert age_zero_dates(100, **work) == [(100, 100)]


def test_each_mode_is_as_old_as_the_last_test_that_covered_it():
    expected = 0.2 * 300 + 0.3 * 200 + 0.3 * 100
    assert age_zero_dates(400, [(100, 0.8), (200, 0.5), (300, 0.2)]) == [(400, expected)]


def test_a_failed_test_earns_nothing_until_its_repair():
    steps = age_zero_dates(0, passes=[(200, 0.5)], repairs=[(300, 100, 0.8)])
    assert steps == [(0, 0), (200, 0.5 * 200), (300, 0.5 * 200 + 0.3 * 100)]


@pytest.mark.parametrize(("coverage", "ended"), [(0.5, inf), (0.9, 30 * HOUR)])
def test_lowering_the_planned_coverage_lets_no_weaker_pass_end_an_older_failure(coverage, ended):
    lowered = replace(VALVE, proof_test=Schedule(100, 0.5))
    found = life((10, FAILED), (30, Work("proof", coverage)), element=lowered, earlier=(20, VALVE))
    assert found.failures[0].ended == ended


@pytest.mark.parametrize("element", [VALVE, BEFORE_RECORDS])
def test_a_failure_that_an_overhaul_finds_may_be_older_than_a_weaker_test(element):
    works = (400, Work("proof", 0.9)), (500, Work("overhaul", 1.0, "dangerous"))
    assert life(*works, element=element).failures[0].hidden_from == 0
