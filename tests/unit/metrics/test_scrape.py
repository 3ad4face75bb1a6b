import math
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from siswatch import __version__
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.assessor import Assessor
from siswatch.metrics.exposition import Exposition
from siswatch.metrics.live import Live
from siswatch.metrics.risks import AlarmText
from siswatch.model.events import codec
from siswatch.sources.stats import SourceStats
from tests.support.monitoring import succeed, write_plant
from tests.support.programs import ROOT, require
from tests.support.site import Site, seconds, when

STORED = Path(__file__).with_name("scrape.prom")
NOW = 10_000  # hours in service


@pytest.fixture
def books(cli, tmp_path):
    """LT-A is tested and LT-B overdue and bypassed; the relief valve has failed, and the dike is out."""
    site = Site(cli, tmp_path, "")
    text = write_plant(tmp_path, "2010-01-01").read_text()
    watched = "checksum: {holding: 10, as: uint32}, forces: {coil: 10}, programming: {coil: 11}"
    text = text.replace("timeout: 5s", f"timeout: 5s, {watched}")
    text = text.replace("functions:\n", "  BDV: {}\nfunctions:\n  ESD: {effects: [BDV]}\n")
    site.plant.write_text(text.replace("above: 18", "above: {holding: 12}, approved: 18"))
    with (tmp_path / "lopa.yaml").open("a") as study:
        study.write("  drip: {tolerable: 1/y, causes: {Stuck: {frequency: 0.1/y, elements: LT-A}}}\n")
    site.record("proof-test", "LT-A", 8000)
    site.record("proof-test", "PSV", NOW - 100, "--result", "fail")
    site.record("out-of-service", "Dike", NOW - 50)
    site.record("deferral", "XV", NOW - 40, "--until", when(18_000), "--note", "To the turnaround")
    site.observe(
        (NOW - 30, "agent-start", "", {}),
        (NOW - 30, "source-up", "esd", {}),
        (NOW - 30, "checksum", "esd", {"checksum": "0xFFFFFFFE"}),
        (NOW - 30, "setpoint", "SIF-1", {"setpoint": "above", "value": 18.0}),
        *((NOW - 30, f"{flag}-off", tag, {}) for tag in ("LT-A", "LT-B") for flag in ("bypass", "fault")),
        (NOW - 30, "valve", "XV", {"position": "normal"}),
        (NOW - 20, "trip", "ESD", {"kind": "test"}),
        (
            NOW - 20,
            "trip-effects",
            "ESD",
            {"trip_at": seconds(NOW - 20), "effects": {"BDV": {"outcome": "slow"}}},
        ),
        (NOW - 10, "bypass-on", "LT-B", {}),
        (NOW + 1000, "agent-stop", "", {}),
    )
    with PlantJournal.open(site.plant, site.data) as opened:
        yield opened


def live_of(snapshot, values=(12.5, math.nan)):
    stats = SourceStats(requests=40, polls=10, last_good_at=snapshot.at, certificates=(("server", 2e9),))
    stats.answered(0.25)
    counters = {"reloads": 2, "reloads_refused": 1, "task_restarts": 0}
    start = seconds(NOW - 30)
    tags = ("LT-A", "LT-B")
    return Live(
        snapshot,
        True,
        True,
        tags,
        np.array(values),
        {"esd": stats},
        start,
        "0" * 64,
        start,
        0,
        4096,
        counters,
        start - 3600,
    )


def samples(text):
    families = text_string_to_metric_families(text if isinstance(text, str) else b"".join(text).decode())
    return {
        (sample.name.removeprefix("siswatch_"), *(v for _, v in sorted(sample.labels.items()))): sample.value
        for family in families
        for sample in family.samples
        if not sample.name.startswith("process_")
    }


@pytest.fixture
def scrape(books):
    return b"".join(Exposition().render(live_of(books.snapshot(seconds(NOW))))).decode()


def test_a_whole_scrape_is_the_stored_one(scrape):
    """It guards the names; the figures are checked below. STORE_SCRAPE=1 stores a change that is meant."""
    text = re.sub(r"(?m)^(# \w+ )?process_.*\n", "", scrape).replace(f'"{__version__}"', '"VERSION"')
    if os.environ.get("STORE_SCRAPE"):
        STORED.write_text(text)
    stored = STORED.read_text()
    assert re.findall("# .*", text) == re.findall("# .*", stored)
    assert samples(text) == pytest.approx(samples(stored), rel=1e-9)


def test_promtool_finds_nothing_wrong(scrape):
    assert succeed(require("promtool"), "check", "metrics", input=scrape) == ""
    assert "process_resident_memory_bytes " in scrape


def test_the_figures_are_those_worked_by_hand(scrape):
    found = samples(scrape)
    # With LT-B bypassed: LT-A, 2000 h after its test, in series with the valve.
    assert found["function_pfd", "SIF-1"] == pytest.approx(1 - math.exp(-1e-7 * 2000 - 2e-7 * NOW))
    assert found["function_pfd", "RELIEF"] == 1
    assert found["function_pfd_target", "SIF-1"] == 1e-2
    assert found["function_state", "SIF-1", "degraded"] == found["function_state", "RELIEF", "defeated"] == 1
    assert found["function_observed_ratio", "SIF-1"] == pytest.approx(30 / 17_520)
    assert found["function_pfd_achieved_by_cause", "failures", "RELIEF"] == pytest.approx(
        100 / 17_520, rel=0.01
    )
    causes = [
        value for key, value in found.items() if key[::2] == ("function_pfd_achieved_by_cause", "SIF-1")
    ]
    assert sum(causes) == pytest.approx(found["function_pfd_achieved", "SIF-1"])
    assert found["bypass_limit_timestamp_seconds", "SIF-1", "bypass", "LT-B"] == seconds(NOW + 62)
    assert found["function_bypass_allowed_until_timestamp_seconds", "max_bypass", "SIF-1"] == seconds(
        NOW + 62
    )
    assert found["function_unseen", "SIF-1"] == 0
    # Both were observed for only 30 h, but overfill is intolerable.
    assert found["scenario_info", "", "true", "drip"] == found["scenario_verdict", "drip", "tolerable"] == 1
    assert found["scenario_info", "The tank overflows", "overfill"] == 1
    assert found["element_test_last_timestamp_seconds", "LT-A", "proof"] == seconds(8000)
    assert ("element_test_last_timestamp_seconds", "LT-B", "proof") not in found
    assert found["element_test_due_timestamp_seconds", "LT-A", "proof"] == seconds(8000 + 8760)
    assert found["element_test_overdue_timestamp_seconds", "LT-A", "proof"] == seconds(8000 + 8760 + 720)
    assert found["element_test_due_timestamp_seconds", "XV", "proof"] == seconds(17_520)
    assert found["element_test_overdue_timestamp_seconds", "XV", "proof"] == seconds(18_000)
    assert found["alarm_active", "test_overdue", "warning", "LT-B"] == 1
    present = found["scenario_annual_frequency", "present", "overfill"]
    assert present == pytest.approx(0.1 * found["function_pfd", "SIF-1"])
    assert [value for key, value in found.items() if key[:2] == ("function_trips_total", "SIF-1")] == [0] * 6
    assert found["element_info", 'The "north" radar', "LT-A", "radar", "m"] == 1


def test_what_is_unknown_is_absent(books):
    books.append([codec.decode(seconds(NOW + 1), "source-down", "esd")])
    found = samples(Exposition().render(live_of(books.snapshot(seconds(NOW + 2)), (math.nan, math.inf))))
    assert not [key for key in found if key[0] in ("element_value", "element_fault", "element_position")]
    assert ("element_bypassed", "LT-A") not in found
    assert found["source_up", "esd"] == 0
    # Its last known bypass still sets its state, which so cannot say that it is unseen.
    assert found["function_state", "SIF-1", "degraded"] == found["function_unseen", "SIF-1"] == 1
    assert found["function_unseen", "RELIEF"] == 0
    assert found["function_pfd_worst", "SIF-1"] == 1


def test_a_budget_that_is_still_to_come_is_counted_and_not_shown(books):
    snapshot = Assessor(books.history).snapshot(seconds(NOW), has_time=lambda: False)
    found = samples(Exposition().render(live_of(snapshot)))
    assert found["agent_budgets_waiting",] == 2
    assert not [key for key in found if re.search("achieved|breach|design", key[0])]


def test_a_stalled_agent_serves_its_alarms_and_no_figures(books):
    exposition, live = Exposition(), live_of(books.snapshot(seconds(NOW)))
    exposition.render(live)
    found = samples(exposition.render(replace(live, fresh=False, ready=False)))
    assert found["agent_fresh",] == 0
    assert not [key for key in found if re.match("function|element|scenario|bypass|source_up", key[0])]
    assert ("alarm_active", "function_defeated", "critical", "RELIEF") in found


def test_kept_text_is_the_same_as_new_text(books):
    kept, assessor = Exposition(), Assessor(books.history, books.scenarios)
    books.on_change = assessor.touch
    steps = [("bypass-off", "LT-B"), ("fault-on", "LT-A"), ("source-down", "esd"), ("source-up", "esd")]
    readings = [(1.0, 2.0), (1.0, math.nan), (math.nan, 3.0), (1.0, 3.0)]
    for hour, (step, values) in enumerate(zip(steps, readings, strict=True), NOW):
        books.append([codec.decode(seconds(hour), *step)])
        live = live_of(assessor.snapshot(seconds(hour + 0.5)), values)
        assert samples(kept.render(live)) == samples(Exposition().render(live))
    smaller = replace(
        live, snapshot=replace(live.snapshot, elements={}), value_tags=("LT-B",), values=np.ones(1)
    )
    assert [key for key in samples(kept.render(smaller)) if key[0].startswith("element")] == [
        ("element_value", "LT-B")
    ]


def test_kept_limits_follow_time_alone_and_the_elements_tests(books):
    kept = Exposition()
    for is_bypassed in (True, False):
        if not is_bypassed:
            books.append([codec.decode(seconds(NOW), "bypass-off", "LT-B")])
        snapshot = books.snapshot(seconds(NOW + 1))
        breach_at = snapshot.assessed["SIF-1"].budget.breach_at
        assert (snapshot.function("SIF-1").steady_until == breach_at) != is_bypassed
        none_overdue = replace(snapshot, shared=snapshot.shared._replace(overdue=frozenset()))
        later = [replace(snapshot, at=at) for at in (snapshot.at, breach_at - 1, breach_at, breach_at - 1)]
        for each in (none_overdue, *later):
            found = samples(kept.render(live_of(each)))
            assert found == samples(Exposition().render(live_of(each)))
            assert found["function_breached", "SIF-1"] == (each.at >= breach_at)


def test_a_scrape_that_is_taken_slowly_is_all_of_one_instant(books):
    kept, assessor = Exposition(), Assessor(books.history, books.scenarios)
    books.on_change = assessor.touch
    before = live_of(assessor.snapshot(seconds(NOW)))
    slow = kept.render(before)
    books.append([codec.decode(seconds(NOW + 1), "fault-on", "LT-A")])
    later = samples(kept.render(live_of(assessor.snapshot(seconds(NOW + 2)), (7.0, 8.0))))
    assert samples(slow) == samples(Exposition().render(before)) != later


@pytest.fixture
def busier(cli, tmp_path):
    """A high-demand function that had an unverified trip; a permit that has ended; and a dike that is due back."""
    (folder := tmp_path / "busier").mkdir()
    site, plant = Site(cli, folder, ""), write_plant(folder, "2010-01-01")
    often = "  OFTEN: {mode: high-demand, demand_rate: 52/y, target: {pfh: 1e-6}, final: PSV}\n"
    plant.write_text(plant.read_text() + often)
    site.record("proof-test", "PSV", NOW - 200)
    site.record("bypass", "OFTEN", NOW - 3, "--until", when(NOW - 1))
    site.record("out-of-service", "Dike", NOW - 50, "--until", when(NOW + 5))
    verdict = {"trip_at": seconds(NOW - 9), "kind": "demand", "outcome": "unverified"}
    site.observe((NOW - 9, "trip", "OFTEN", {"kind": "demand"}), (NOW - 8, "trip-verdict", "OFTEN", verdict))
    with PlantJournal.open(site.plant, site.data) as opened:
        return b"".join(Exposition().render(live_of(opened.snapshot(seconds(NOW))))).decode()


def test_pfh_time_remaining_layers_and_outcomes_are_those_worked_by_hand(busier):
    found = samples(busier)
    assert found["function_pfh_design", "OFTEN"] == pytest.approx(2e-7, rel=0.01)
    # 3 h at PFD 1 in a window of two years, at 52 demands a year.
    assert found["function_pfh_achieved", "OFTEN"] == pytest.approx(2e-7 + 52 / 8760 * 3 / 17_520, rel=0.01)
    assert (found["function_pfh_target", "OFTEN"], found["function_breached", "OFTEN"]) == (1e-6, 1)
    limits = [v for key, v in found.items() if key[::2] == ("function_time_limit_timestamp_seconds", "OFTEN")]
    assert limits == [seconds(NOW)]
    assert found["function_impairment_timestamp_seconds", "OFTEN", "bypassed", "OFTEN"] == seconds(NOW - 3)
    assert found["bypass_permit_end_timestamp_seconds", "OFTEN", "bypass", "OFTEN"] == seconds(NOW - 1)
    assert found["function_trip_outcomes", "OFTEN", "unverified"] == 1
    assert found["layer_out_of_service_timestamp_seconds", "Dike"] == seconds(NOW - 50)
    assert found["layer_permit_end_timestamp_seconds", "Dike"] == seconds(NOW + 5)
    assert succeed(require("promtool"), "check", "metrics", input=busier) == ""


def test_the_docs_list_every_metric(scrape, busier):
    served = set(re.findall(r"(?m)^# TYPE (siswatch_\w+)", scrape + busier))
    assert (
        set(re.findall(r"(?m)^\| `(siswatch_\w+)", (ROOT / "docs/reference/metrics.md").read_text()))
        == served
    )


def test_an_alarm_shows_its_causes_only_where_its_start_does_not_imply_them():
    alarms = (
        Alarm("channel_fault", "ONE", 50.0, "text"),
        Alarm("function_defeated", "TWO", 50.0, "text", ("A", "B"), began=(50.0, 70.0)),
        Alarm("history_missing", "CALCULATED", 50.0, "text"),
    )
    lines = b"".join(AlarmText().render(alarms)).decode().splitlines()
    assert [line for line in lines if line.startswith(("siswatch_alarm_occ", "siswatch_alarm_latest"))] == [
        'siswatch_alarm_occurrences{alarm="function_defeated",subject="TWO"} 2.0',
        'siswatch_alarm_latest_timestamp_seconds{alarm="function_defeated",subject="TWO"} 70.0',
        'siswatch_alarm_latest_timestamp_seconds{alarm="history_missing",subject="CALCULATED"} 0.0',
    ]
