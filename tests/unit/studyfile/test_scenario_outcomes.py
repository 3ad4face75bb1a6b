"""A scenario's mitigation and outcomes, and its bow-tie in the study report."""

import pytest
from pytest import approx

from siswatch.application.design.study import study_reports
from siswatch.model.errors import InputError
from tests.support.programs import ROOT
from tests.support.studies import study_file

SPILL = """
layers: {Dike: 0.1, Foam: 0.2}
scenarios:
  spill:
    tolerable: 1e-3/y
    mitigation: Dike
    modifiers: {ignites: 0.5}
    event_tree: after
    causes:
      Hose bursts: {frequency: 0.02/y}
      Valve is left open: {frequency: 0.06/y}
event_trees:
  after:
    frequency: 7/y
    branches:
      layer: Dike
      works: Contained
      fails:
        ask: Ignites
        probability: 0.5
        no: Clean-up
        yes: {ask: Confined, probability: 0.25, yes: Explosion, no: Fire}
"""


def report_of(path):
    return study_reports([path], with_sheets=True)[0]


def test_a_tree_gives_the_shares_and_nothing_counts_twice(tmp_path):
    outcomes = report_of(study_file(tmp_path, SPILL)).bow_ties["spill"].outcomes
    per_year = (0.02 + 0.06) * 0.1 * 0.5
    found = {each.name: each.per_year_designed for each in outcomes}
    assert found == approx({"Explosion": 0.25 * per_year, "Fire": 0.75 * per_year})


def test_a_condition_that_is_not_in_the_tree_counts_as_well(tmp_path):
    text = SPILL.replace("{ignites: 0.5}", "{ignites: 0.5, Night: 0.4}\n    not_in_tree: Night")
    outcomes = {each.name: each for each in report_of(study_file(tmp_path, text)).bow_ties["spill"].outcomes}
    assert outcomes["Explosion"].per_year_designed == approx(0.08 * 0.1 * 0.5 * 0.4 * 0.25)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("layer: Dike", "layer: Foam", "takes credit for Foam, which is not a layer against every cause"),
        ("0.02/y}", "0.02/y, without: Dike}", "takes credit for Dike"),
        ("0.02/y}", "0.02/y, enabling: {Confined: 0.3}}", "asks Confined, which only some causes"),
        ("{ignites: 0.5}", "{ignition: 0.5}", "counts ignition, and the tree asks Ignites and Confined"),
        (
            "{ignites: 0.5}",
            "{ignites: 0.5}\n    not_in_tree: Night",
            "no condition of this scenario named Night",
        ),
        ("event_tree: after", "event_tree: afer", "there is no event tree afer"),
        (
            "event_tree: after",
            "event_tree: after\n    outcomes: {Fire: }",
            "only one of outcomes and event_tree",
        ),
        ("event_tree: after", "outcomes: {Fire: {share: 150%}}", "outcome Fire: share"),
        ("event_tree: after", "outcomes: {Fire: {release: leak}}", "there is no release leak"),
        ("mitigation: Dike", "mitigation: Dyke", "there is no layer or function Dyke"),
    ],
)
def test_a_mistake_is_refused_at_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"yaml:\d+: scenario spill: .*{message}"):
        report_of(study_file(tmp_path, SPILL.replace(old, new)))


def test_the_report_draws_a_layer_that_the_cause_defeats_as_lost(cli, tmp_path):
    text = SPILL.replace("Dike: 0.1", "Dike: {pfd: 0.1, elements: Operator}")
    path = study_file(tmp_path, text.replace("0.06/y}", "0.06/y, elements: Operator}"))
    hose, valve = report_of(path).bow_ties["spill"].causes
    assert [each.barriers[0].states[0] for each in (hose, valve)] == ["as-designed", "no-protection"]
    assert valve.per_year_designed == approx(0.06 * 0.5)
    cli("study", path, "--html", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "No barrier left" in page and "As designed: 3.10e-02/y (plain product 4.00e-03/y)" in page


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*/study.yaml")), ids=lambda path: path.parent.name)
def test_each_published_study_runs_from_its_hazard_to_its_consequence(path):
    report = report_of(path)
    assert any(each.scenario for node in report.results.hazop.values() for each in node.deviations)
    for name, bow_tie in report.bow_ties.items():
        assert all(cause.barriers for cause in bow_tie.causes)
        assert any(zone.distance_m and zone.model for each in bow_tie.outcomes for zone in each.zones)
        total = sum(each.per_year_designed for each in bow_tie.outcomes)
        assert total == approx(report.results.scenarios[name].per_year)


def test_a_typed_zone_is_not_shown_as_clear_of_buildings(cli, tmp_path):
    text = """
site: {buildings: {Lab: {east: 50 m, north: 0 m}}}
releases:
  blast:
    substance: {name: gas, heat_of_combustion: 50 MJ/kg}
    flammable_mass: 1 t
    drift: 0 m
    zones: {explosion: 1 psi}
scenarios:
  S:
    tolerable: 1/y
    causes: {Upset: {frequency: 0.1/y}}
    outcomes: {Fire: {release: blast, threat_zones: [{effect: Heat, level: high, distance: 900m}]}}
"""
    cli("study", study_file(tmp_path, text), "--html", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert ">not checked<" in page and "Typed zones are not compared with buildings" in page
