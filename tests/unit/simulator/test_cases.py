"""The example plants, and the `simulate` command in virtual time."""

import pytest

from sissim.simulation import Simulation
from siswatch.plantfile.loader import load_plant
from tests.support.programs import ROOT

CONFIGS = ROOT / "configs"
# Each case's hazard, and the function that holds it off the first time.
CASES = {
    "crude-terminal": ("overflow", "SIF-15"),
    "reflux-drum": ("LPG release", "I-2259"),
    "propane-tank": ("flammable cloud", "SIF-306"),
    "hydrogenation": ("explosive firebox", "SIF5"),
    "separators": ("overpressure", "SIF-111"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_case_is_protected_once_and_then_meets_its_hazard(cli, case):
    folder, (hazard, function) = CONFIGS / case, CASES[case]
    checked = cli("check", folder / "plant.yaml")
    assert (checked.code, checked.err) == (0, "")
    run = cli(
        "simulate", folder / "plant.yaml", "--scenario", folder / "scenario.yaml", "--virtual", "--json"
    )
    first, *_, last = (trip for trip in run.json["trips"] if trip["function"] == function)
    assert (first["kind"], first["outcome"]) == ("demand", "success")
    assert last["outcome"] in ("failed", "bypassed")
    (met,) = (h for h in run.json["log"] if h["kind"] == "hazard" and h["data"]["name"] == hazard)
    assert met["at_seconds"] > last["at_seconds"]


@pytest.mark.parametrize("case", CASES)
def test_with_no_scenario_a_case_is_quiet(case):
    simulation = Simulation(load_plant(CONFIGS / case / "plant.yaml").plant)
    simulation.advance(3e8)
    assert not simulation.truth.log


def test_a_run_in_words(cli, tmp_path):
    scenario = tmp_path / "scenario.yaml"
    scenario.write_text("steps: [{at: 2d, manual: SIF-15, for: 1s}]")
    lines = cli("simulate", CONFIGS / "crude-terminal/plant.yaml", "--scenario", scenario, "--virtual").out
    assert lines.splitlines()[-1] == "2d 00:00:00.0  SIF-15    manual  hand-switch  success  12.0 s"


def test_bad_input_exits_2(cli, tmp_path):
    plant, scenario = CONFIGS / "crude-terminal/plant.yaml", tmp_path / "scenario.yaml"
    scenario.write_text("steps:\n  - {stuck: XV-151}")
    wrong = cli("simulate", plant, "--scenario", scenario)
    assert wrong.code == 2
    assert wrong.err.startswith(
        f"{scenario}:2: step 1: stuck: this plant has no sensor or final element named XV-151"
    )
    assert cli("simulate", plant, "--write-plant", scenario).code == 2
    assert scenario.read_text().startswith("steps")
