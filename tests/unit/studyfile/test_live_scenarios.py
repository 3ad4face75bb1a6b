import dataclasses
import subprocess
import sys

import pytest
from pytest import approx

from siswatch.model.errors import InputError
from siswatch.model.scenarios import Cause, Layer, Scenario
from siswatch.plantfile.loader import load_plant, parse_plant
from siswatch.studyfile.live import load_live
from tests.support.programs import ROOT
from tests.support.studies import PLANT, study_file

SPILL = """
plant: a-file-that-is-not-read.yaml
events: {A: 0.1, B: 0.2}
fault_trees: {alarm-fails: {or: [A, B]}}
layers: {dike: 0.01, alarm: {fault_tree: alarm-fails}}
scenarios:
  spill:
    description: The tank overflows
    tolerable: 1e-5/y
    function: SIF-1
    modifiers: {ignition: 0.5}
    causes: {valve: {frequency: 0.2/y, enabling: {filling: 0.1}, layers: [dike, alarm]}}
"""


def scenarios(folder, *texts):
    paths = tuple(str(study_file(folder, text, name=f"{number}.yaml")) for number, text in enumerate(texts))
    return load_live(dataclasses.replace(parse_plant(PLANT), studies=paths)).scenarios


def test_a_scenario_keeps_its_functions_by_name(tmp_path):
    layers = (Layer("dike", 0.01), Layer("alarm", approx(0.28)), Layer("SIF-1"))
    assert scenarios(tmp_path, SPILL) == (
        Scenario("spill", "The tank overflows", 1e-5, (Cause("valve", approx(0.01), layers),)),
    )


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([SPILL.replace("SIF-1", "SIF-9")], "0.yaml:9: scenario spill: function: there is no function SIF-9"),
        ([SPILL, SPILL], "1.yaml:6: scenario spill: another of the plant's studies has this name"),
        ([SPILL, SPILL.replace("spill", "other").replace("0.01", "0.1")], "layer dike: .* another PFD"),
        (
            [SPILL.replace("[A, B]", "[A, B, {not: {function: SIF-2}}]")],
            "has a not or xor gate.* cannot follow the live state of the plant's function SIF-2",
        ),
    ],
)
def test_what_cannot_be_followed_is_refused(tmp_path, texts, message):
    with pytest.raises(InputError, match=message):
        scenarios(tmp_path, *texts)


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*/lopa.yaml")), ids=lambda path: path.parent.name)
def test_each_example_is_followed_as_it_is_studied(cli, path):
    plant = dataclasses.replace(load_plant(path.with_name("plant.yaml")).plant, studies=(str(path),))
    studied = cli("study", path, "--json").json
    assert [scenario.name for scenario in load_live(plant).scenarios] == list(studied["scenarios"])
    warnings = [each for each in studied["warnings"] if "class 7 is not checked" not in each]
    assert (studied["meets_targets"], warnings) == (path.parent.name != "propane-tank", [])


def test_the_agent_loads_no_heavy_library_for_a_plain_lopa():
    script = """if True:
        import dataclasses, pathlib, sys
        from siswatch.plantfile.loader import load_plant
        from siswatch.studyfile.live import load_live
        plant = dataclasses.replace(load_plant(pathlib.Path("plant.yaml")).plant, studies=("lopa.yaml",))
        print(len(load_live(plant).scenarios), {"scipy", "oxidd", "jinja2", "defusedxml"} & set(sys.modules))
    """
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT / "configs/crude-terminal", capture_output=True, text=True
    )
    assert done.stdout == "16 set()\n", done.stderr


def test_live_layers_that_share_an_element_are_warned_of(tmp_path):
    path = study_file(tmp_path, SPILL.replace("[dike, alarm]", "[dike, alarm, SIF-4]"))
    [warning] = load_live(dataclasses.replace(parse_plant(PLANT), studies=(str(path),))).warnings
    assert warning.message == "scenario spill: SIF-4 and SIF-1 share PT-1, so they are not independent"
