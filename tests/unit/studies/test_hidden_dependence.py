"""Data that make a function's figures too low verify nothing: no design, scenario, what-if or time remaining."""

import pytest

from tests.support.studies import study_file

PLANT = """
mission_time: 10y
max_bypass: 72h
studies: study.yaml
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
types:
  valve: &valve {lambda_du: 1e-6, lambda_s: 1e-5, complexity: A, sc: 3, proof_test: 1y, in_service: 2025-01-01}
  small: {<<: *valve, lambda_du: 1e-8}
elements:
  VA: {type: valve}
  VB: {type: valve}
  VC: {type: valve}
  SA: {type: small}
  SB: {type: small}
  P: {type: small}
  Q: {type: small}
  LATE: {type: valve, proof_test: 1mo, in_service: 2040-01-01}
common_cause:
  one: {members: [VA, VB], beta: 10%}
  two: {members: [SA, SB], beta: 10%}
functions:
  F: {target: {pfd: 1e-3}, sensors: P, final: {vote: 1oo2, of: [[SA, VA], [SB, VB]]}}
  G: {target: {sil: 1}, sensors: Q, final: VC}
"""
STUDY = "scenarios: {S: {tolerable: 1e-3/y, causes: {Upset: {frequency: 0.1/y, layers: [F]}}}}"
BOTH = STUDY.replace("[F]", "[F, G]")
AT = ("--at", "2025-02-01")
FOLLOWER = PLANT.replace("sensors: P,", "follows: G,")
TOO_LOW = {
    "reliable member": PLANT.replace("[VA, VB]", "[VA, VB, Q]"),
    "late member": PLANT.replace("[VA, VB]", "[VA, VB, LATE]"),
    "crossed": PLANT.replace("[VA, VB]", "[VA, SB]").replace("[SA, SB]", "[SA, VB]"),
    "chain": PLANT.replace("1oo2, of: [[SA, VA], [SB, VB]]", "1oo3, of: [VA, [VB, SA], SB]"),
    "one address": PLANT.replace(
        "B: {type: valve}", "B: {type: valve, signals: {at_safe: {coil: 1}}}"
    ).replace("A: {type: valve}", "A: {type: valve, signals: {at_safe: {coil: 1}}}"),
    "follower": FOLLOWER,
}


@pytest.fixture
def ask(cli, tmp_path):
    def answer(plant, command, *options, study=STUDY):
        path = study_file(tmp_path, study, plant)
        files = (path,) if command == "study" else (tmp_path / "plant.yaml",)
        data = () if command in ("study", "verify") else ("--data", tmp_path / "data")
        return cli(command, *files, *data, *options)

    return answer


@pytest.mark.parametrize("plant", TOO_LOW.values(), ids=TOO_LOW)
def test_a_figure_that_is_too_low_verifies_nothing(ask, plant):
    # The valves' common cause alone gives 10 % of 4.4e-3, so a target of 3e-4 is truly missed.
    design = ask(plant.replace("1e-3", "3e-4"), "verify", "--json").json["functions"]["F"]
    assert design["verdict"] != "verified"
    assert ask(plant, "study", "--json").json["scenarios"]["S"]["verdict"] == "not-verified"
    ask(plant, "record", "bypass", "SA", "--by", "Shift", *AT)
    assert ask(plant, "status", *AT, "--json").json["functions"]["F"]["not_verified"]
    assert "), not verified" in ask(plant, "status", *AT).out


def test_sound_groups_verify(ask):
    assert ask(PLANT, "verify", "--json").json["functions"]["F"]["verdict"] == "verified"
    assert ask(PLANT, "study", "--json").json["scenarios"]["S"]["verdict"] == "verified"
    ask(PLANT, "record", "bypass", "SA", "--by", "Shift", *AT)
    assert ask(PLANT, "status", *AT, "--json").json["functions"]["F"]["not_verified"] == []


@pytest.mark.parametrize(("offset", "verdict"), [(1, "not-verified"), (2, "verified")])
def test_layers_that_read_one_address_are_not_independent(ask, offset, verdict):
    plant = PLANT.replace("P: {type: small", "P: {type: small, signals: {value: {holding: 1}}")
    plant = plant.replace("Q: {type: small", f"Q: {{type: small, signals: {{value: {{holding: {offset}}}}}")
    assert ask(plant, "study", "--json", study=BOTH).json["scenarios"]["S"]["verdict"] == verdict


@pytest.mark.parametrize(("tag", "verdict"), [("Q", "not-verified"), ("VC", "warning")])
def test_a_what_if_on_a_leaders_sensor_names_the_follower(ask, tag, verdict):
    ask(FOLLOWER, "record", "proof-test", "Q", "--by", "Shift", *AT)
    answer = ask(FOLLOWER, "what-if", "--bypass", tag, "--for", "1h", *AT, "--json").json
    assert (answer["verdict"], "trips F" in str(answer["findings"])) == (verdict, tag == "Q")


@pytest.mark.parametrize(("result", "verdict"), [("fail", "not-verified"), ("pass", "tolerable")])
def test_a_cause_whose_element_has_failed_has_no_known_frequency(ask, result, verdict):
    study = STUDY.replace("layers:", "elements: Q, layers:")
    ask(PLANT, "record", "proof-test", "Q", "--result", result, "--by", "Shift", *AT, study=study)
    assert ask(PLANT, "status", *AT, "--json", study=study).json["scenarios"]["S"]["verdict"] == verdict


def test_a_missing_part_and_a_short_mission_are_pointed_out(ask):
    plant = PLANT.replace("sensors: Q, final: VC", "sensors: Q, mission_time: 6mo")
    notes = " ".join(ask(plant, "verify", "--json").json["functions"]["G"]["notes"])
    assert "no final element" in notes
    assert "shorter than the proof-test interval of Q" in notes
    assert "G has no final element" in str(ask(plant, "study", "--json", study=BOTH).json["warnings"])
