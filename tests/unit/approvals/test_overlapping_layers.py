"""Layers that were impaired at the same time count in a scenario's achieved frequency. Figures are worked by hand."""

import pytest

from tests.support.site import YEAR

PLANT = """
route: iec61511
types: {t: {lambda_du: 1e-7, sc: 3, in_service: 2010-01-01, proof_test: 1y}}
elements: {A: {type: t}, B: {type: t}}
functions: {F: {final: A}, G: {final: B}}
"""
STUDY = """
layers: {bund: 1e-3, relief: 1e-3}
scenarios: {overfill: {tolerable: 1e-5/y, causes: {control fails: {frequency: 0.1/y, layers: [%s]}}}}
"""


def take_out(plant, name, start):
    kinds = ("bypass", "bypass-end") if name in "FG" else ("out-of-service", "back-in-service")
    plant.record(1000, kinds[0], name, at=start)
    plant.record(1000, kinds[1], name, at=start + 24)


@pytest.mark.parametrize("layers", [("F", "G"), ("F", "bund"), ("bund", "relief")])
@pytest.mark.parametrize(("second_from", "figure"), [(100, 2.74e-4), (112, 1.37e-4), (124, None)])
def test_hours_with_two_layers_out_count_once_they_are_over(room, layers, second_from, figure):
    # 0.1/y * 24 h / 8760 h = 2.74e-4/y, on top of less than 1e-6/y from the other hours.
    plant = room(PLANT, study=STUDY % ", ".join(layers))
    take_out(plant, layers[0], 100)
    take_out(plant, layers[1], second_from)
    scenario = plant.status(1001)["scenarios"]["overfill"]
    assert scenario["per_year_achieved_if_independent"] < 2e-6
    assert scenario["per_year_achieved"] == pytest.approx(figure or 0, rel=0.01, abs=1e-6)
    assert (scenario["verdict"], scenario["not_verified"]) == ("intolerable" if figure else "tolerable", [])
    assert plant.status(YEAR + 200)["scenarios"]["overfill"]["verdict"] == "tolerable"
