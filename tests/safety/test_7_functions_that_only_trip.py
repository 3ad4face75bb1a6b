"""Rules 1, 7 and 8 for functions with no final element: their sensors alone earn no pass, and their effects count."""

import itertools

import pytest
from pytest import approx

from tests.support.studies import study_file
from tests.unit.approvals.conftest import room  # noqa: F401

PLANT = """
route: iec61511
types: {t: {pfd: 0.002, sc: 3, hft: 1, in_service: 2010-01-01}}
elements: {A: {type: t}, B: {type: t}, V: {type: t}, W: {type: t}}
functions:
"""
USES = """
layers: {T: {fault_tree: t}}
fault_trees: {t: {or: [{function: F}]}}
scenarios:
  sized: {tolerable: 0.05/y, function: F, causes: {upset: {frequency: 0.1/y}}}
  mitigated: {tolerable: 0.05/y, mitigation: F, causes: {upset: {frequency: 0.1/y}}}
  in a tree: {tolerable: 0.05/y, layers: T, causes: {upset: {frequency: 0.1/y}}}
event_trees:
  leak:
    frequency: 0.1/y
    branches: {layer: F, works: safe, fails: fire}
    outcomes: {safe: , fire: {tolerable: 0.05/y}}
sil_matrix:
  demands: [D]
  rows: [{consequences: [S], cells: [1]}]
  assessments: {leak: {demand: D, consequences: [S], function: F}}
risk_graph:
  demands: [D]
  rows: [{path: [S], cells: [1]}]
  assessments: {leak: {demand: D, path: [S], function: F}}
"""


@pytest.mark.parametrize("parts", ["sensors: A", "logic: A", "sensors: A, logic: B"])
@pytest.mark.parametrize(
    ("acts", "others"),
    [("", ""), (", effects: [W]", ""), ("", "G: {follows: F, final: W}"), (", final: V, effects: [W]", "")],
)
def test_only_a_function_with_a_final_element_passes_anywhere(cli, tmp_path, parts, acts, others):
    plant = f"mission_time: 1y{PLANT}  F: {{target: {{sil: 1}}, {parts}{acts}}}\n  {others}\n"
    found = cli("study", study_file(tmp_path, USES, plant), "--json").json
    results = [
        *found["scenarios"].values(),
        found["event_trees"]["leak"]["outcomes"]["fire"],
        found["sil_matrix"]["leak"],
        found["risk_graph"]["leak"],
        cli("verify", tmp_path / "plant.yaml", "--json").json["functions"]["F"],
    ]
    expected = ("verified", False) if "final" in acts else ("not-verified", True)
    assert [(each["verdict"], "no final element" in str(each["not_verified"])) for each in results] == [
        expected
    ] * 7


BUTTON = """
layers: {Button: {pfd: 0.1, elements: ESD-0}}
scenarios: {S: {tolerable: 0.05/y, layers: [%s], causes: {upset: {frequency: 0.1/y}}}}
"""
CHAINS = [links for count in range(3) for links in itertools.product(("effects", "follows"), repeat=count)]


def levels(links):
    """ESD-0 reaches the valve V through each link: a level lists the next, or the next one follows it."""
    keys = [["sensors: B"], *([] for _ in links)]
    for level, link in enumerate(links):
        if link == "effects":
            keys[level].append(f"effects: [ESD-{level + 1}]")
        else:
            keys[level + 1].append(f"follows: ESD-{level}")
    keys[-1].append("effects: [V]")
    if len(links) == 2 and links[1] == "follows":
        keys[1].append("effects: [W]")  # a function needs a part or an effect
    return "".join(f"  ESD-{level}: {{{', '.join(each)}}}\n" for level, each in enumerate(keys))


@pytest.mark.parametrize("links", CHAINS, ids=str)
def test_a_valve_counts_once_however_a_shutdown_reaches_it(cli, tmp_path, links):
    plant = f"mission_time: 1y{PLANT}  F: {{sensors: A, final: V}}\n{levels(links)}"
    found = cli("study", study_file(tmp_path, BUTTON % "Button, F", plant), "--json").json["scenarios"]["S"]
    # V fails both layers. Otherwise A must fail, and so must the button or something that it needs.
    assert found["per_year"] == approx(0.1 * (0.002 + 0.998 * 0.002 * 0.1), rel=0.005)


@pytest.mark.parametrize("links", CHAINS, ids=str)
def test_a_bypass_anywhere_on_the_way_to_the_valve_takes_the_credit(room, links):  # noqa: F811
    for subject in ("V", *(f"ESD-{level}" for level in range(len(links) + 1))):
        plant = room(PLANT + levels(links), study=BUTTON % "Button")
        assert plant.status(0)["scenarios"]["S"]["per_year"] < 0.011
        plant.record(1, "bypass", subject)
        found = plant.status(2)["scenarios"]["S"]
        assert (found["per_year"], found["verdict"]) == (approx(0.1), "intolerable")
