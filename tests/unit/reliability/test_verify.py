"""The command as its user meets it."""

import copy
import json
import random
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
import yaml

from siswatch.application.design.verify import PlantVerification
from siswatch.model.plant import Element, Schedule, Target
from siswatch.plantfile.loader import PlantFile
from siswatch.reliability.verification.methods import METHODS
from siswatch.reports.verification.page import VerifiedFile, verification_page
from siswatch.reports.verification.terminal import verification_text
from tests.support.structures import random_plant

PLANT = yaml.safe_load("""
plant: Reactor
mission_time: 20y
elements:
  PT: {lambda_du: 100 FIT, lambda_s: 400 FIT, complexity: A, proof_test: {interval: 2y},
       reference: Maker's report}
  XV: {lambda_du: 1500 FIT, lambda_s: 3000 FIT, complexity: A, proof_test: {interval: 1y, coverage: 0.95}}
functions:
  SIF-1: {target: {sil: 2}, area: North, sensors: PT, final: XV, approved_pfd: 0.007}
  SIF-2: {target: {sil: 2}, area: South, sensors: PT}
""")


@pytest.fixture
def plant():
    return copy.deepcopy(PLANT)


@pytest.fixture
def verify(cli, tmp_path):
    def run(plant, *options):
        (tmp_path / "plant.yaml").write_text(yaml.safe_dump(plant))
        return cli("verify", tmp_path / "plant.yaml", *options)

    return run


def first(result):
    return result.json["functions"]["SIF-1"]


def test_a_miss_exits_1_and_says_why_and_what_would_do(verify, plant):
    result = verify(plant)
    assert result.code == 1
    assert re.search(r"SIF-1 +SIL 2 +1\.36e-02 +7\.00e-03 +73\.\d +SIL 1\* +PFDavg +MISSES", result.out)
    assert "SIF-1 misses SIL 2: PFDavg is 1.36e-02, 1.36 times the limit of 1.00e-02." in result.out
    assert "Proof-test XV every 4mo" in result.out
    assert "1.94 times the approved 7.00e-03" in result.out
    assert result.out.endswith("2 functions: 1 is not verified, 1 misses its target.\n")
    assert result.err == ""


def test_functions_are_chosen_by_name_or_area_and_retired_ones_left_out(verify, plant):
    assert verify(plant, "--area", "South").code == 0
    assert "Peak PFD" in verify(plant, "--function", "SIF-2").out
    plant["functions"]["SIF-1"]["retired"] = "2025-01-01"
    assert list(verify(plant, "--json").json["functions"]) == ["SIF-2"]
    assert list(verify(plant, "--json", "--function", "SIF-1").json["functions"]) == ["SIF-1"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--function", "sif-2"], "has no function sif-2; did you mean SIF-2?"),
        (["--area", "Nort"], "did you mean North?"),
        (["--intervals", "1y,6m"], "--intervals: 6m could be minutes or months"),
        (["--intervals", "0y"], "at least 1h"),
        (["--intervals", "1h"], "function SIF-1: a test every 1 h for 20 y"),
        (["--method", "markov"], "invalid choice"),
        (["--html", "/no/such/folder/report.html"], "No such file or directory"),
    ],
)
def test_bad_options_exit_2(verify, plant, options, message):
    result = verify(plant, *options)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_the_report_never_replaces_the_plant_file(verify, plant, tmp_path):
    assert verify(plant, "--html", tmp_path / "plant.yaml").code == 2
    assert yaml.safe_load((tmp_path / "plant.yaml").read_text()) == plant


def with_change(plant, change):
    """The plant file as an engineer would edit it after reading the change."""
    plant = copy.deepcopy(plant)
    for tag in change["elements"]:
        element = plant["elements"][tag]
        if change["kind"] == "interval":
            element["proof_test"]["interval"] = f"{change['interval_hours']}h"
        elif change["kind"] == "coverage":
            element["proof_test"]["coverage"] = change["coverage"]
        elif change["kind"] == "partial_stroke":
            element["partial_test"] = {"interval": f"{change['interval_hours']}h", "coverage": 0.6}
        else:
            tags = [tag, *(f"{tag}-{n}" for n in range(1, int(change["vote"][-1])))]
            plant["elements"] |= {each: copy.deepcopy(element) for each in tags}
            plant.setdefault("common_cause", {})[f"{tag}-group"] = {"members": tags, "beta": 0.1}
            plant["functions"]["SIF-1"]["final" if tag == "XV" else "sensors"] = {
                "vote": change["vote"],
                "of": tags,
            }
    return plant


@pytest.mark.parametrize("method", ["exact", "iec61508"])
def test_each_remedy_meets_the_target_when_it_is_typed_in(verify, plant, method):
    remedies = first(verify(plant, "--json", "--method", method))["remedies"]
    assert [r["changes"][0]["kind"] for r in remedies] == ["interval", "interval", "coverage", "vote"]
    for remedy in remedies:
        (change,) = remedy["changes"]
        after = first(verify(with_change(plant, change), "--json", "--method", method))
        assert after["meets_target"]
        assert after["pfd_avg"] == pytest.approx(remedy["pfd_avg"], rel=1e-9)
    smaller = {"kind": "interval", "elements": ["XV"], "interval_hours": 6 * 730}
    assert not first(verify(with_change(plant, smaller), "--json", "--method", method))["meets_target"]


def test_a_partial_stroke_is_offered_at_its_longest_interval(verify, plant):
    plant["elements"]["XV"]["proof_test"] = {"interval": "2y"}
    (remedy,) = [
        r for r in first(verify(plant, "--json"))["remedies"] if r["changes"][0]["kind"] == "partial_stroke"
    ]
    change = remedy["changes"][0]
    assert first(verify(with_change(plant, change), "--json"))["pfd_avg"] == pytest.approx(remedy["pfd_avg"])
    assert not first(verify(with_change(plant, change | {"interval_hours": 8760}), "--json"))["meets_target"]


def test_when_no_one_change_is_enough_a_combination_is_found_with_none_to_spare(verify, plant):
    plant["functions"]["SIF-1"]["target"] = {"sil": 3}
    found = first(verify(plant, "--json"))
    assert found["missed_on"] == ["pfd", "architecture"]
    (remedy,) = found["remedies"]
    for left_out in [None, *remedy["changes"]]:
        edited = plant
        for change in remedy["changes"]:
            edited = edited if change is left_out else with_change(edited, change)
        assert first(verify(edited, "--json"))["meets_target"] is (left_out is None)


def test_a_hopeless_target_says_that_nothing_was_found(verify, plant):
    plant["functions"]["SIF-1"]["target"] = {"pfd": 1e-7}
    assert "No change of interval, coverage, partial stroke or vote was found" in verify(plant).out


def test_a_numeric_target_needs_its_number_and_the_architecture_of_its_band(verify, plant):
    plant["elements"]["PT"]["lambda_du"] = "50 FIT"
    plant["functions"]["SIF-1"] = {"sensors": "PT", "target": {"rrf": 2000}}
    assert first(verify(plant, "--json"))["missed_on"] == ["architecture"]
    plant["elements"]["PT"] = {"pfd": 0.0005}
    assert first(verify(plant, "--json"))["meets_target"]


def test_the_route_decides_the_architectural_limit(verify, plant):
    plant["elements"]["PT"]["lambda_s"] = 0
    found = {
        route: verify(plant, "--json", "--area", "South", "--route", route) for route in ("1H", "iec61511")
    }
    assert [(each.code, each.json["functions"]["SIF-2"]["sil"]) for each in found.values()] == [
        (1, 1),
        (0, 2),
    ]


def test_high_demand_is_judged_by_pfh(verify, plant):
    plant["functions"]["SIF-1"] |= {"mode": "high-demand", "target": {"sil": 1}}
    found = first(verify(plant, "--json"))
    assert found["pfh"] == pytest.approx(1.6e-6, rel=0.02)
    assert (found["sil_by_pfh"], found["limited_by"], found["meets_target"]) == (1, ["pfh"], True)


@pytest.mark.parametrize("method", ["exact", "iec61508"])
def test_a_pfh_that_leaves_out_a_fixed_pfd_informs_and_earns_nothing(site, method):
    plant = site("""
elements: {PT: {lambda_du: 1e-7, proof_test: 1y}, PLC: {pfd: 1e-5}}
functions:
  LOW: {sensors: PT, logic: PLC}
  HIGH: {sensors: PT, logic: PLC, target: {pfh: 1e-6}}
  FIXED: {logic: PLC}
""")
    low, high, fixed = (
        plant.cli("verify", plant.plant, "--method", method, "--json").json["functions"].values()
    )
    assert (low["pfh"], low["sil_by_pfh"]) == (pytest.approx(1e-7, rel=1e-3), None)
    assert (high["pfh"], fixed["pfh"]) == (None, None)
    assert not high["meets_target"]


def test_in_high_demand_the_shares_are_of_pfh(verify, plant):
    # The sensor fails a tenth as often as the valve, but is tested so seldom that it has most of the PFDavg.
    plant["elements"]["PT"] |= {"lambda_du": "10 FIT", "proof_test": "20y"}
    plant["elements"]["XV"] |= {"lambda_du": "100 FIT", "proof_test": "3mo"}
    low = first(verify(plant, "--json"))
    plant["functions"]["SIF-1"]["mode"] = "continuous"
    high = first(verify(plant, "--json"))
    assert (low["shares_of"], low["parts"]["sensors"]["share"]) == ("pfd", pytest.approx(8 / 9, rel=1e-2))
    assert (high["shares_of"], high["elements"]["PT"]["share"]) == ("pfh", pytest.approx(1 / 11, rel=1e-2))
    assert high["parts"]["final"]["pfh"] == pytest.approx(1e-7, rel=1e-3)


def test_a_common_cause_has_its_own_share_of_a_pairs_pfh(verify, plant):
    plant["elements"] = {tag: {"lambda_du": 1e-6, "proof_test": "1y"} for tag in "AB"}
    plant["common_cause"] = {"pair": {"members": ["A", "B"], "beta": "2%"}}
    plant["functions"] = {"SIF-1": {"mode": "continuous", "sensors": {"vote": "1oo2", "of": ["A", "B"]}}}
    share = first(verify(plant, "--json"))["common_causes"]["pair"]["share"]
    assert share == pytest.approx(2e-8 / (2e-8 + 0.98e-6**2 * 8760), rel=1e-2)


def test_a_sil_that_missing_data_could_lower_is_marked(verify, plant):
    assert first(verify(plant, "--json"))["not_assessed"] == ["systematic_capability"]
    assert "* At most: missing data on systematic capability could lower it." in verify(plant).out
    for element in plant["elements"].values():
        element["sc"] = 3
    assert "*" not in verify(plant).out


def test_one_device_alone_is_never_sil_4_whatever_data_are_missing(verify, plant):
    plant["elements"]["PT"] = {"lambda_du": "5 FIT", "proof_test": "1y"}
    plant["functions"]["SIF-1"] = {"sensors": "PT", "target": {"sil": 4}}
    found = first(verify(plant, "--json"))
    assert (found["sil_by_pfd"], found["sil"], found["missed_on"]) == (4, 3, ["architecture"])


def test_an_interval_that_the_mission_cuts_short_is_marked(verify, plant):
    rows = re.findall(
        r"^  (\dy\*?) ", verify(plant, "--area", "South", "--intervals", "4y,6y").out, re.MULTILINE
    )
    assert rows == ["4y", "6y*"]


def test_a_target_that_cannot_be_verified_does_not_pass(verify, plant):
    plant["functions"]["SIF-1"]["logic"] = "PT"
    result = verify(plant, "--json", "--method", "iec61508")
    found = first(result)
    assert (result.code, found["pfd_avg"], found["sil"], found["meets_target"]) == (1, None, None, None)
    assert found["cannot_express"] == "PT is used in more than one place"
    assert "NOT VERIFIED" in verify(plant, "--method", "simplified").out


def test_notes_warn_of_late_years_and_of_an_optimistic_method(verify, plant):
    plant["functions"]["SIF-1"]["target"] = {"pfd": 0.015}
    assert "that start after 18 y, PFDavg is" in first(verify(plant, "--json"))["notes"][0]
    assert (
        "optimistic here: exact gives 1.36e-02"
        in first(verify(plant, "--json", "--method", "simplified"))["notes"][0]
    )


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_shows_users_text_as_text(verify, plant, tmp_path):
    plant["plant"] = plant["functions"]["SIF-1"]["description"] = "<script>alert(1)</script> & β"
    assert verify(plant, "--html", tmp_path / "report.html").code == 1
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not {"script", "link", "img"} & set(page.tags)
    assert all(value.startswith("#") for name, value in page.attributes if name in ("href", "src"))
    assert page.tags.count("svg") == 6
    for words in (
        plant["plant"],
        "Maker's report",
        "Proof-test XV every 4mo",
        "Method and assumptions",
        "1.36e-02",
    ):
        assert words in page.text


@pytest.mark.parametrize("seed", range(24))
def test_any_design_gives_a_whole_result_in_every_form(seed):
    rng = random.Random(seed)

    def element(tag):
        if rng.random() < 0.15:
            return Element(tag=tag, pfd=rng.choice([0.0, 1e-300, 1e-3, 1.0]))
        return Element(
            tag=tag,
            lambda_du=rng.choice([0, 1e-14, 1e-6, 1e-6, 1e-2]),
            lambda_dd=rng.choice([0, 1e-5]),
            lambda_s=rng.choice([0, 1e-6]),
            mttr_hours=rng.choice([0, 8]),
            complexity=rng.choice(["A", "B", None]),
            sc=rng.choice([1, 3, None]),
            proof_test=rng.choice(
                [None, Schedule(8760), Schedule(17520, 0.9, first_hours=100), Schedule(1e6)]
            ),
        )

    plant, function = random_plant(rng, element)
    mode, target = rng.choice(
        [
            ("low-demand", None),
            ("low-demand", Target(sil=2)),
            ("low-demand", Target(pfd=1e-3)),
            ("continuous", Target(pfh=1e-7)),
        ]
    )
    function = replace(function, mode=mode, target=target, mission_hours=rng.choice([100.0, 87600.0]))
    plant = replace(plant, functions={"F": function})
    for method in METHODS.values():
        route = rng.choice(["1h", "2h", "iec61511"])
        verification = PlantVerification(PlantFile(plant, (), {}, "0"), method.name, route=route)
        document = verification.document()
        found = json.loads(json.dumps(document.to_json(), allow_nan=False))["functions"]["F"]
        assert found["cannot_express"] or 0 <= found["pfd_avg"] <= 1
        assert all(
            option["verdict"] != "misses" and option["sil"] is not None for option in found["remedies"]
        )
        if method.name == "exact":
            assert found["pfd_avg"] <= found["pfd_max"] * (1 + 1e-9)
            assert sum(found["time_in_band"].values()) == pytest.approx(1)
        shown = verification_text(document, detail=True)
        assert verification_text(verification.summary(), detail=False) == verification_text(
            document, detail=False
        )
        shown += verification_page(
            document, verification.sheets(), VerifiedFile(plant, "plant.yaml", "0", 0, [])
        )
        assert not re.search(r"\b(nan|inf|None(?! is stated))\b", shown)
