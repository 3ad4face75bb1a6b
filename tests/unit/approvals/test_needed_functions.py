"""Functions that act through their effects, and layers with the name of a function's element. Worked by hand."""

import pytest
from pytest import approx

from tests.support.site import YEAR
from tests.support.studies import study_file

PLANT = """
route: iec61511
types: {t: {pfd: 0.002, sc: 3, hft: 1, in_service: 2010-01-01}}
elements: {A: {type: t}, B: {type: t}, V: {type: t, aliases: [XV-9]}, W: {type: t}}
functions:
  F: {sensors: A, final: V}
  ESD-1: {effects: [ESD-2], signals: {manual: {coil: 0}}}
  ESD-2: {effects: [W]}
  ESD-3: {effects: [V]}
  ROW: {sensors: B, effects: [V]}
  LEADER: {sensors: B}
  FOLLOWER: {follows: LEADER, final: W}
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
"""


def study(layers, used, more=""):
    scenario = f"{{tolerable: 0.05/y, layers: [{used}], causes: {{upset: {{frequency: 0.1/y}}}}}}"
    return f"layers: {{{layers}}}\nscenarios: {{S: {scenario}, {more}}}\n"


@pytest.fixture
def designed(cli, tmp_path):
    def scenario(text):
        return cli("study", study_file(tmp_path, text, f"mission_time: 1y{PLANT}"), "--json").json[
            "scenarios"
        ]["S"]

    return scenario


@pytest.mark.parametrize("subject", ["ESD-1", "ESD-2", "W"])
def test_a_layer_has_no_credit_while_the_shutdown_that_it_needs_cannot_act(room, subject):
    plant = room(PLANT, study=study("Button: {pfd: 0.1, elements: ESD-1}", "Button"))
    assert plant.status(0)["scenarios"]["S"]["verdict"] == "tolerable"
    assert plant.what_if(1, bypass=[subject], for_hours=8)["scenarios"]["S"]["verdict"] == "intolerable"
    plant.record(1, "bypass", subject)
    found = plant.status(1 + YEAR / 10)["scenarios"]["S"]
    assert (found["per_year"], found["verdict"]) == (approx(0.1), "intolerable")
    assert found["per_year_achieved"] == approx(0.1 * (0.1 + 0.9 * 0.1018), rel=0.01)


def test_a_valve_that_a_shutdown_shares_with_a_function_counts_once(designed):
    found = designed(study("Button: {pfd: 0.1, elements: ESD-3}", "Button, F"))
    assert found["per_year"] == approx(0.1 * (0.002 + 0.998 * 0.002 * 0.1))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (study("Bund: 0.1", "ROW"), "no final element"),
        (study("T: {fault_tree: t}", "T") + "fault_trees: {t: {or: [{function: ROW}]}}", "no final element"),
        (study("Bund: 0.1", "LEADER"), "no final element"),
        (study("Alarm: {pfd: 0.1, elements: ROW}", "Alarm"), None),
        (study("ESD-3 button: 0.1", "ESD-3 button, F"), "share V"),
        (study("V: {pfd: 0.1, elements: Air}", "F"), "V needs Air"),
        (study("xv-9: {pfd: 0.1, elements: W}", "F"), "V needs W"),
        (study("V: {pfd: 0.1, elements: Air}, Alarm: {pfd: 0.1, elements: F}", "Alarm"), "V needs Air"),
        (study("V: {pfd: 0.1, elements: A}", "F"), None),
        (study("W: {pfd: 0.1, elements: Air}", "F"), None),
    ],
)
def test_a_pfd_that_leaves_out_known_equipment_is_not_verified(designed, text, reason):
    found = designed(text)
    assert found["verdict"] == ("not-verified" if reason else "verified")
    assert (reason or "") in " ".join(found["not_verified"])


@pytest.mark.parametrize("name", ["V", "XV-9"])
def test_a_function_is_in_doubt_while_its_element_is_out_of_service_as_a_layer(room, name):
    other = f"T: {{tolerable: 1/y, layers: {name}, causes: {{leak: {{frequency: 0.1/y}}}}}}"
    plant = room(PLANT, study=study(f"{name}: 0.1", "F", other))
    assert plant.status(0)["scenarios"]["S"]["verdict"] == "tolerable"
    plant.record(1, "out-of-service", name)
    plant.record(2, "back-in-service", name)
    assert plant.status(3)["scenarios"]["S"]["verdict"] == "not-verified"
    plant.record(4, "bypass", "V", at=1)
    plant.record(4, "bypass-end", "V", at=2)
    assert plant.status(5)["scenarios"]["S"]["verdict"] == "tolerable"
