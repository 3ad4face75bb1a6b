"""The live bow-tie, the ranking, and the barriers that a bypass would leave."""

import subprocess
import sys
import threading
from datetime import UTC

import pytest
from pytest import approx

import siswatch
from siswatch.application.live.bow_tie import releases_of
from siswatch.model.bow_tie import ReleaseInputs
from siswatch.plantfile.loader import load_plant
from siswatch.reports.what_if import what_if_text
from siswatch.studyfile.live import load_live
from siswatch.web.zones import RETRY_SECONDS, ZoneCache
from tests.support.bow_ties import STUDY, write_studied_plant
from tests.support.programs import ROOT, wait_for
from tests.support.web import in_hours, served, text_of, words, write_plant

NO_RELEASE = STUDY.replace(", release: vessel", "")


@pytest.fixture
def site(tmp_path):
    with served(write_studied_plant(tmp_path, NO_RELEASE)) as found:
        yield found


def scenario(site, name="burst"):
    return wait_for(lambda: (found := site.api(f"/scenarios/{name}"))["per_year_achieved"] and found)


def states(causes):
    return [{each["name"]: each["states"] for each in cause["barriers"]} for cause in causes]


def test_the_figures_follow_the_barriers_and_the_place_follows_the_figures(site):
    found = scenario(site)
    cooling, outlet = found["bow_tie"]["causes"]
    # The 2oo3 at half a year: each channel's own failures, and 5 % common cause.
    q, common = 0.95e-6 * 4380, 0.05e-6 * 4380
    pfd = 3 * q**2 + common
    assert outlet["per_year"] == approx(0.1 * 0.5 * 0.5 * pfd * 0.1, rel=0.01)
    assert (cooling["initiating_per_year"], outlet["initiating_per_year"]) == approx((0.2, 0.1))
    assert found["per_year"] == approx(cooling["per_year"] + outlet["per_year"])
    assert [each["per_year"] / found["per_year"] for each in found["bow_tie"]["outcomes"]] == approx(
        [0.25, 1]
    )
    assert states([cooling]) == [{"Alarm": ["available"], "F": ["available"], "Bund": ["not-monitored"]}]
    assert [found["risk"][key] for key in ("by", "likelihood", "accepted")] == ["achieved", "rare", True]

    site.observe(("bypass-on", "A"))
    assert states(scenario(site)["bow_tie"]["causes"])[1]["F"][0] == "degraded"
    site.observe(("bypass-on", "B"), ("bypass-on", "D"))
    found = scenario(site)
    assert found["per_year"] == approx((0.2 + 0.1 * 0.5) * 0.5 * 0.1)
    assert [each["barriers_left"] for each in found["bow_tie"]["causes"]] == [1, 1]
    assert [found["risk"][key] for key in ("by", "likelihood", "accepted")] == ["now", "often", False]
    ranked = site.api("/risks")
    assert [each["name"] for each in ranked["scenarios"]] == list(site.api("/scenarios")["scenarios"])
    cells = ranked["matrices"][0]["severities"][0]["cells"]
    assert [[each["rank"] for each in cell["scenarios"]] for cell in cells] == [[], [], [1]]
    assert [site.api("/risks", likelihood=each)["total"] for each in ("often", "rare")] == [1, 0]
    assert "severity: overfill" in text_of(site.get("/scenarios"), "no-severity")


def test_an_unknown_state_is_not_drawn_as_healthy_or_accepted(tmp_path):
    # The scenario is tolerable even with no barrier, but would then be in a cell that is not accepted.
    with served(
        write_studied_plant(tmp_path, NO_RELEASE.replace("tolerable: 1e-4/y", "tolerable: 1/y"))
    ) as site:
        site.observe(("source-down", "plc"))
        found = scenario(site)
        barriers = found["bow_tie"]["causes"][0]["barriers"]
        assert [("unknown" in each["states"], each["left"]) for each in barriers[:2]] == [(True, None)] * 2
        assert (found["verdict"], found["risk"]["rating"], found["risk"]["accepted"]) == (
            "tolerable",
            "low",
            None,
        )
        assert "Available" not in (page := words(site.get("/scenarios/burst"))) and "Accepted" not in page
        assert "burst, not verified" in words(site.get("/scenarios"))


def test_a_function_gives_no_protection_against_the_failure_of_its_only_sensor(site):
    (cause,) = scenario(site, "overfill")["bow_tie"]["causes"]
    trip = cause["barriers"][0]
    assert (trip["states"][0], trip["left"], trip["pfd_given_cause"]) == ("no-protection", False, 1)
    assert trip["pfd"] < 0.1 and cause["per_year"] == approx(0.1 * 0.1)
    assert site.get("/scenarios/overfil").status_code == site.get("/api/v1/scenarios/F").status_code == 404


def test_a_what_if_and_a_request_show_what_would_be_left(site):
    answer = site.api("/what-if", bypass="F", **{"for": "2h"})["scenarios"]["burst"]
    assert [[each["barriers_left"] for each in answer[key]] for key in ("causes_before", "causes")] == [
        [3, 2],
        [2, 1],
    ]
    plant = siswatch.open_plant(site.plant_path, data=site.folder)
    text = what_if_text(plant.what_if(bypass="F", duration="2h"), UTC)
    assert (
        "burst, Outlet is blocked: 1 OF 2 LEFT (ONLY MITIGATION, 1 NOT CONFIRMED)\n    F (no protection"
        in text
    )

    site.record(
        "approver", {"kind": "out-of-service", "subject": "Bund", "until": in_hours(8), "note": "Drain"}
    )
    made = plant.request("bypass", "F", duration="2h", note="Calibration", by="Instrument technician")
    left = text_of(site.get(f"/approvals/{made.id}"), "barriers-left")
    assert "Outlet is blocked No barrier left Now: 1 of 2 left" in left


def test_a_what_if_shows_the_alarms_that_the_bow_tie_shows(site):
    site.observe(("frozen-on", "D"), ("deviation-on", "A"))
    drawn = states(scenario(site)["bow_tie"]["causes"])
    doubted = ["alarm", "not-verified"]
    assert drawn[0] == {"Alarm": doubted, "F": doubted, "Bund": ["not-monitored"]}
    answer = site.api("/what-if", bypass="Bund", **{"for": "2h"})["scenarios"]["burst"]
    assert states(answer["causes_before"]) == drawn
    assert states(answer["causes"])[0] == drawn[0] | {"Bund": ["no-protection"]}


def test_check_refuses_a_release_that_cannot_be_calculated(cli, tmp_path):
    study = STUDY.replace("{name: fuel, heat_of_combustion: 46 MJ/kg}", "propan")
    (error,) = cli("check", write_studied_plant(tmp_path, study), "--json").json["errors"]
    assert study.splitlines()[error["line"] - 1].strip() == "substance: propan"
    assert error["file"].endswith("lopa.yaml") and "did you mean propane" in error["message"]


def test_with_no_matrix_none_is_invented(tmp_path):
    with served(write_plant(tmp_path)) as site:
        ranked = site.api("/risks")
        assert (ranked["matrices"], ranked["scenarios"][0]["risk"]) == ([], None)
        assert "ccepted" not in words(site.get("/scenarios")) + words(site.get("/scenarios/overfill"))


def test_a_change_to_a_release_or_a_building_changes_the_key_of_its_zones(tmp_path):
    texts = (STUDY, STUDY.replace("20 t", "21 t"), STUDY.replace("east: 40 m", "east: 41 m"))
    plants = (load_plant(write_studied_plant(tmp_path, text)).plant for text in texts)
    assert len({key for plant in plants for key in releases_of(load_live(plant).scenarios)}) == 3


def test_zones_are_never_those_of_earlier_inputs():
    old, new = ReleaseInputs("leak", b"1 kg/s"), ReleaseInputs("leak", b"2 kg/s")
    may_finish, now = threading.Semaphore(0), [0.0]

    def calculate(releases):
        may_finish.acquire()
        if not now[0] and new in releases:
            raise subprocess.CalledProcessError(-9, "zones")
        return {each: each.pickled for each in releases}

    cache = ZoneCache(calculate, lambda: now[0])
    assert cache.of({old}) == cache.of({new}) == {}  # the study changes during the calculation
    may_finish.release(2)
    assert "will be tried again" in wait_for(lambda: cache.of({new}))[new]
    now[0] = RETRY_SECONDS
    may_finish.release()
    assert wait_for(lambda: cache.of({new})) == {new: b"2 kg/s"}


def test_the_agent_gets_library_zones_without_loading_the_library(tmp_path):
    study = STUDY.replace("{name: fuel, heat_of_combustion: 46 MJ/kg}", "propane")
    study = study.replace("Fragments:", "Smoke: {release: odd}\n      Fragments:")
    study += "  odd: {substance: unobtainium, fireball_mass: 1 t, zones: {fireball: 5 kW/m2}}\n"
    script = """if True:
        import pathlib, sys
        from tests.support.programs import wait_for
        from tests.support.web import served
        with served(pathlib.Path(sys.argv[1]), users=False) as site:
            def outcomes():
                return site.api("/scenarios/burst")["bow_tie"]["outcomes"]
            print(outcomes()[0]["zones_state"])
            wait_for(lambda: outcomes()[0]["zones_state"] != "calculating")
            fireball, smoke, _ = outcomes()
        print(fireball["zones"][0]["buildings"][0]["name"], smoke["zones_state"], smoke["zones"])
        print("unobtainium" in smoke["zones_problem"], {"chemicals", "pandas"} & set(sys.modules))
    """
    command = [sys.executable, "-c", script, write_studied_plant(tmp_path, study)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "calculating\nControl room failed []\nTrue set()\n", done.stderr


def test_incomplete_data_is_no_plain_pass_in_the_count_or_on_the_matrix(site):
    found = scenario(site)  # the agent has not observed the whole period
    assert (found["risk"]["accepted"], found["risk"]["incomplete_data"]) == (True, True)
    scenario(site, "overfill")
    ranked, page = site.api("/risks"), site.get("/scenarios")
    assert [bool(each["incomplete_data"]) for each in ranked["scenarios"]].count(True) == 1
    assert (ranked["counts"]["tolerable"], ranked["tolerable_with_incomplete_data"]) == (2, 1)
    assert "Scenarios 1 tolerable (incomplete data) 1 tolerable " in words(page)
    assert "burst, incomplete data" in words(page)
    for each in (page, site.get("/scenarios/burst")):
        assert words(each).count("Accepted") == words(each).count("Accepted (incomplete data)") > 0
