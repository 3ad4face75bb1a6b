import collections
import math
import random

import pytest
from pytest import approx

from siswatch.studies.errors import StudyError
from siswatch.studies.trees import analysis, building
from siswatch.studies.trees.analysis import TreeAnalysis
from siswatch.studies.trees.model import FaultTree, Formula, Gate, TreeBasicEvent, TreeModel
from tests.support.random_trees import Enumerated, random_tree
from tests.support.studies import study_file


@pytest.mark.parametrize("negation", [False, True])
def test_random_trees_agree_with_listing_every_state(negation):
    for seed in range(60):
        tree = random_tree(seed, negation=negation)
        result, truth = TreeAnalysis(tree).result(1000), Enumerated(tree)
        top = truth.probability()
        assert result.probability == approx(top, rel=1e-11, abs=0), seed
        assert {frozenset(each.events) for each in result.cut_sets} == set(truth.cut_sets), seed
        assert result.cut_set_count == len(result.cut_sets)
        assert result.cut_sets_by_order == collections.Counter(len(s) for s in truth.cut_sets if len(s) <= 6)
        likeliest = [each.probability for each in TreeAnalysis(tree).result(2).cut_sets]
        assert likeliest == approx([each.probability for each in result.cut_sets[:2]]), seed
        for name, found in result.importance.items() if top else ():
            never, certain = truth.probability(**{name: 0}), truth.probability(**{name: 1})
            assert found.birnbaum == approx(certain - never, abs=1e-13), seed
            assert found.risk_achievement_worth == approx(certain / top, abs=1e-9), seed
            assert found.risk_reduction_worth == (approx(top / never) if never else math.inf), seed
            assert found.fussell_vesely == approx(truth.union_with(name) / top), seed


@pytest.fixture
def tree(cli, tmp_path):
    def solve(top, events="{A: 0.1, B: 0.1, C: 0.1}", *options):
        path = study_file(tmp_path, f"events: {events}\nfault_trees: {{top: {top}}}")
        return cli("study", path, "--json", *options).json["fault_trees"]["top"]

    return solve


def test_at_least_counts_failures(tree):
    assert tree("{at_least: 2, of: [A, B, C]}", "{A: 0.2, B: 0.2, C: 0.2}")["probability"] == approx(0.104)


def test_a_2oo4_vote_fails_when_three_do(cli, tmp_path):
    plant = """
        mission_time: 1y
        elements: {A: &each {pfd: 0.2}, B: *each, C: *each, D: *each}
        functions: {F: {sensors: {vote: 2oo4, of: [A, B, C, D]}}}
    """
    found = cli("study", study_file(tmp_path, "fault_trees: {top: {function: F}}", plant), "--json").json
    assert found["fault_trees"]["top"]["cut_sets_by_order"] == {"3": 4}
    assert found["fault_trees"]["top"]["probability"] == approx(4 * 0.2**3 * 0.8 + 0.2**4)


def test_a_false_house_event_removes_its_branch(tree):
    found = tree("{or: [A, {and: [B, H]}]}", "{A: 0.1, B: 0.5, H: {house: false}}")
    assert found["probability"] == approx(0.1)
    assert [each["events"] for each in found["cut_sets"]] == [["A"]]


def test_an_event_in_every_cut_set_has_infinite_worth(tree):
    importance = tree("{and: [A, {or: [B, C]}]}")["importance"]
    assert (importance["A"]["risk_reduction_worth"], importance["A"]["risk_reduction_worth_infinite"]) == (
        None,
        True,
    )
    assert importance["B"]["risk_reduction_worth"] == approx(1.9)


def test_fussell_vesely_is_the_share_of_the_cut_sets(tree):
    assert tree("{or: [A, {and: [B, C]}]}")["importance"]["B"]["fussell_vesely"] == approx(0.09174, abs=5e-6)


def test_the_mission_time_is_a_year_unless_told(tree):
    events = "{A: {rate: 1e-5}}"
    assert tree("A", events)["probability"] == approx(1 - math.exp(-0.0876))
    assert tree("A", events, "--mission-time", "100h")["probability"] == approx(1 - math.exp(-0.001))
    assert tree("{or: A, mission_time: 10h}", events, "--mission-time", "100h")["mission_hours"] == 10


def test_a_repaired_event_settles_within_hours(tree):
    total = 1e-3 + 1 / 8
    average = 1e-3 / total * (1 - 1 / (total * 8760))
    assert tree("A", "{A: {rate: 1e-3, mttr: 8h}}")["average"] == approx(average, rel=1e-7)


def test_initiating_events_give_a_frequency(tree):
    found = tree(
        "{or: [{and: [A, C]}, {and: [B, C, D]}]}",
        "{A: {frequency: 2/y}, B: {frequency: 30/y}, C: 0.1, D: 0.5}",
    )
    assert found["per_year"] == approx(2 * 0.1 + 30 * 0.1 * 0.5)
    assert [(s["events"], s["per_year"]) for s in found["cut_sets"]] == [
        (["B", "C", "D"], approx(1.5)),
        (["A", "C"], approx(0.2)),
    ]


def test_two_initiators_must_overlap(tree):
    found = tree("{and: [A, B]}", "{A: {frequency: 1/y, duration: 1h}, B: {frequency: 2/y, duration: 3h}}")
    assert found["per_year"] == approx(1 * 2 * (1 + 3) / 8760, rel=1e-3)


def test_a_chain_of_thousands_of_gates_needs_no_recursion():
    count = 4000
    model = TreeModel(events={f"e{n}": TreeBasicEvent(0.5) for n in range(count + 1)})
    model.gates = {
        f"g{n}": Gate(Formula("or" if n % 2 else "and", (f"e{n}", f"g{n + 1}"))) for n in range(count)
    }
    model.gates[f"g{count}"] = Gate(f"e{count}")
    assert TreeAnalysis(FaultTree("g0", model, 1.0)).probability == approx(1 / 3)


def tangled(events, gates):
    rng = random.Random(1)
    model = TreeModel(events={f"e{n}": TreeBasicEvent(0.1) for n in range(events)})
    terms = tuple(Formula("and", tuple(rng.sample(list(model.events), 3))) for _ in range(gates))
    model.gates["top"] = Gate(Formula("or", terms))
    return FaultTree("top", model.under("top"), 1.0)


def test_a_diagram_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(building, "MAX_NODES", 20_000)
    with pytest.raises(StudyError, match="more than 20,000 nodes"):
        TreeAnalysis(tangled(100, 200))


def test_costly_parts_are_left_out_and_named(monkeypatch):
    whole = TreeAnalysis(tangled(20, 30)).result(5)
    monkeypatch.setattr(analysis, "STEPS", 100)
    bounded = TreeAnalysis(tangled(20, 30)).result(5)
    assert (whole.cut_short, bounded.cut_short) == ((), ("cut_sets", "fussell_vesely"))
    assert (bounded.probability, bounded.cut_set_count) == (whole.probability, None)
    assert bounded.importance["e1"].birnbaum == whole.importance["e1"].birnbaum
    assert TreeAnalysis(tangled(20, 30), effort=100).result(5).cut_sets == whole.cut_sets
