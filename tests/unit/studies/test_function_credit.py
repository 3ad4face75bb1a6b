"""A study takes no more credit for a function than its design supports. Figures are worked by hand."""

import pytest

from siswatch.plantfile.loader import load_plant
from siswatch.studyfile.live import load_live
from tests.support.studies import study_file

# Each device has a PFDavg of 1e-8 * 8760 / 2 = 4.4e-5, and WORN about 8e-2.
PLANT = """
mission_time: 10y
studies: study.yaml
types:
  bare: {lambda_du: 10 FIT, proof_test: 1y, in_service: 2025-01-01}
  rated: {lambda_du: 10 FIT, lambda_s: 1000 FIT, complexity: A, sc: 3, proof_test: 1y, in_service: 2025-01-01}
elements:
  PT-1: {type: rated}
  PT-2: {type: rated}
  PT-3: {type: rated, sc: 1}
  PT-4: {type: rated, sc: 1}
  PT-5: {type: bare}
  PT-6: {type: bare}
  PT-7: {type: rated, lambda_du: 2e-5}
  XV-1: {type: rated}
  RELAY: {type: rated, lambda_du: 1e-15}
functions:
  GOOD-A: {sensors: PT-1, final: RELAY, trip_group: unit, formerly: OLD-A}
  GOOD-B: {final: PT-2, trip_group: unit}
  SC1-A: {final: PT-3}
  SC1-B: {final: PT-4}
  BARE-A: {final: PT-5}
  BARE-B: {final: PT-6}
  WORN: {final: PT-7}
  FOLLOWER: {final: XV-1, follows: GOOD-A}
"""
LAYERS = """
layers:
  Bare pair: {fault_tree: bare}
  Latched pair: {fault_tree: latched}
  Good tree: {fault_tree: good}
  Alarm: {pfd: 0.1, elements: good a}
  Old alarm: {pfd: 0.1, elements: OLD-A}
  Hand switch: {pfd: 1e-3, elements: WORN}
fault_trees:
  bare: {and: [{function: BARE-A}, {function: BARE-B}]}
  latched: {and: [{function: GOOD-A}, {function: GOOD-B}]}
  good: {function: GOOD-A}
"""


@pytest.fixture
def scenario(cli, tmp_path):
    def computed(layers, tolerable):
        causes = f"{{Upset: {{frequency: 0.1/y, layers: [{layers}]}}}}"
        text = f"{LAYERS}scenarios: {{S: {{tolerable: {tolerable}/y, causes: {causes}}}}}"
        return cli("study", study_file(tmp_path, text, PLANT), "--json").json["scenarios"]["S"]

    return computed


def live(folder):
    return load_live(load_plant(folder / "plant.yaml").plant).scenarios[0]


@pytest.mark.parametrize(
    ("layers", "tolerable", "reason"),
    [
        ("SC1-A, SC1-B", 1e-6, "can then reach 1.33e-05/y"),  # 0.1/y * 1e-2 * 1e-2, tested together
        ("BARE-A, BARE-B", 1e-6, "BARE-B: Systematic capability is not assessed"),
        ("GOOD-A, FOLLOWER", 1e-6, "FOLLOWER: It has no sensors of its own"),
    ],
)
def test_unsupported_credit_is_not_verified_in_the_study_or_live(
    scenario, tmp_path, layers, tolerable, reason
):
    found = scenario(layers, tolerable)
    assert found["verdict"] == "not-verified"
    assert reason in " ".join(found["not_verified"])
    assert list(live(tmp_path).not_verified) == found["not_verified"]


@pytest.mark.parametrize(
    ("layers", "tolerable", "reason"),
    [
        ("BARE-A", 4e-6, "BARE-A: The architectural limit is not assessed"),  # the design gives 4.4e-6/y
        ("SC1-A", 4e-6, "It needs SIL 4 from SC1-A, whose systematic capability allows SIL 1."),
        ("Bare pair", 1e-10, "BARE-A: The architectural limit is not assessed"),
        ("WORN", 8e-3, None),  # 8.4e-3/y, and SIL 1 is within its limits
    ],
)
def test_a_design_that_misses_keeps_its_doubts_live(scenario, tmp_path, layers, tolerable, reason):
    """New equipment achieves less than the design figure, so a stricter limit must not turn a doubt into a pass."""
    assert scenario(layers, tolerable)["verdict"] == "misses"
    doubts = " ".join(live(tmp_path).not_verified)
    assert reason in doubts if reason else not doubts


def test_a_design_that_misses_keeps_the_doubt_of_its_uncertain_inputs_live(cli, tmp_path):
    cause = "{frequency: {value: 0.1/y, error_factor: 10}, layers: WORN}"
    cli(
        "study",
        study_file(tmp_path, f"scenarios: {{S: {{tolerable: 8e-3/y, causes: {{Upset: {cause}}}}}}}", PLANT),
    )
    assert "Its inputs are uncertain" in " ".join(live(tmp_path).not_verified)


@pytest.mark.parametrize(
    ("layers", "pfd"), [("GOOD-A, Alarm", 4.38e-5), ("GOOD-A, Old alarm", 4.38e-5), ("Hand switch", 8.36e-2)]
)
def test_a_layer_fails_with_the_function_that_it_names_in_any_spelling(scenario, layers, pfd):
    assert scenario(layers, 1e-5)["per_year"] == pytest.approx(0.1 * pfd, rel=2e-3)


@pytest.mark.parametrize(
    ("layers", "reason"),
    [
        ("Bare pair", "BARE-A: The architectural limit is not assessed"),
        ("Latched pair", "GOOD-A and GOOD-B share the latch unit"),
        ("Good tree, GOOD-B", "GOOD-B and GOOD-A share the latch unit"),
    ],
)
def test_a_fault_tree_does_not_hide_its_functions(scenario, layers, reason):
    found = scenario(layers, 1e-6)
    assert found["verdict"] == "not-verified"
    assert reason in " ".join(found["not_verified"])


@pytest.mark.parametrize(
    ("layers", "tolerable"), [("SC1-A, SC1-B", 1.4e-5), ("GOOD-A, SC1-A", 1e-6), ("Good tree", 1e-5)]
)
def test_credit_within_the_limits_is_verified(scenario, layers, tolerable):
    assert scenario(layers, tolerable)["verdict"] == "verified"


def test_a_live_layer_that_names_a_function_follows_its_elements(scenario, tmp_path):
    scenario("Hand switch", 1e-1)
    assert live(tmp_path).causes[0].layers[0].elements == ("PT-7",)


@pytest.mark.parametrize(("per_year", "verdict"), [(1, "verified"), (50, "not-verified")])
def test_a_function_that_is_called_on_more_than_once_a_year_is_not_verified(cli, tmp_path, per_year, verdict):
    text = f"scenarios: {{S: {{tolerable: 1e-2/y, causes: {{Upset: {{frequency: {per_year}/y, layers: GOOD-A}}}}}}}}"
    assert (
        cli("study", study_file(tmp_path, text, PLANT), "--json").json["scenarios"]["S"]["verdict"] == verdict
    )


@pytest.mark.parametrize(("fit", "verdict"), [(980, "verified"), (1020, "not-verified")])
def test_a_sil_matrix_takes_no_pfh_that_passes_by_time_spent_failed(cli, tmp_path, fit, verdict):
    """Untested for ten years, 1,020 FIT gives a PFH of (1 - exp(-0.0894)) / 87,600 h = 9.76e-7."""
    plant = f"""
mission_time: 10y
studies: study.yaml
elements:
  K: {{lambda_du: {fit} FIT, lambda_s: 20000 FIT, complexity: A, sc: 3, proof_test: 10y, in_service: 2025-01-01}}
functions:
  F: {{final: K, mode: high-demand}}
"""
    text = """
sil_matrix:
  demands: [D1]
  rows: [{consequences: [S1], cells: [2]}]
  assessments: {burst: {demand: D1, consequences: [S1], function: F}}
"""
    found = cli("study", study_file(tmp_path, text, plant), "--json").json["sil_matrix"]["burst"]
    assert found["verdict"] == verdict
    assert ("cannot fail again" in str(found)) is (verdict != "verified")
