import pytest

PLANT = """\
studies: [lopa.yaml]
types: {t: {lambda_du: 1.0e-7, in_service: 2010-01-01, proof_test: 1y}}
elements: {A: {type: t}, B: {type: t}, V: {type: t}, W: {type: t}}
functions: {F: {sensors: A, final: V}, G: {sensors: B, final: W}}
"""
LOPA = """\
version: 1
study: S
plant: plant.yaml
scenarios: {spill: {tolerable: 1e-5/y, function: F, layers: [G], causes: {Error: {frequency: 1/y}}}}
"""


def test_a_change_that_makes_two_layers_share_a_valve_shows_in_the_design_frequency(site, cli):
    plant = site(PLANT)
    plant.plant.with_name("lopa.yaml").write_text(LOPA)
    new = plant.plant.with_name("new.yaml")
    new.write_text(plant.plant.read_text().replace("final: W", "final: V"))
    found, q = cli("diff", plant.plant, new, "--json").json["scenarios"]["spill"], 1e-7 * 8760 / 2
    assert [found["design_before"], found["design_after"]] == pytest.approx(
        [4 / 3 * (2 * q) ** 2, q], rel=0.01
    )
    assert found["design_if_independent_after"] == pytest.approx(found["design_if_independent_before"])
    assert f"{found['design_after']:.2e}" in cli("diff", plant.plant, new).out


def test_a_scenario_whose_data_becomes_incomplete_is_a_change(site, cli):
    plant = site("route: iec61511\n" + PLANT.replace("lambda_du", "sc: 3, lambda_du"))
    plant.plant.with_name("lopa.yaml").write_text(
        LOPA.replace("1e-5/y", "1/y").replace("frequency: 1/y", "frequency: 0.1/y")
    )
    new = plant.plant.with_name("new.yaml")
    source = "sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}\n"
    new.write_text(
        plant.plant.read_text().replace("A: {type: t}", "A: {type: t, signals: {tripped: {coil: 0}}}")
        + source
    )
    found = cli("diff", plant.plant, new, "--json").json["scenarios"]["spill"]
    assert (found["changed"], found["incomplete_data_before"]) == (True, [])
    assert found["incomplete_data_after"] == ["Some of the period was not observed."]
    assert "tolerable to tolerable (incomplete data)" in cli("diff", plant.plant, new).out
