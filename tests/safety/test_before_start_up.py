"""Rules 1 and 7 for a turnaround: bad news or missing data never leaves the check before start-up clear."""

import pytest

from siswatch.application.planning.progress import turnaround
from siswatch.application.planning.turnaround import OutageDates, make_scope
from siswatch.application.storage.plant_journal import PlantJournal
from tests.support.site import START, YEAR, seconds

PLANT = """\
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1, port: 5020}}
types: {t: {lambda_du: 1.0e-7, in_service: 2010-01-01, proof_test: 3y}}
elements:
  A: {type: t, signals: {fault: {coil: 0}, bypassed: {coil: 1}, testing: {coil: 2}}}
  B: {type: t}
  V: {type: t}
  PUMP: {type: t}
functions:
  F: {area: Unit, target: {sil: 2}, sensors: {vote: 1oo2, of: [A, B]}, final: V, effects: [PUMP]}
"""
FAILED = {"result": "fail", "coverage": 1.0}
NOW = 31 * 24 + 50  # in the outage


@pytest.mark.parametrize(
    ("news", "kind"),
    [
        (("bypass-on", "A", {}), "bypassed"),
        (("bypass", "F", {}), "bypassed"),
        (("bypass", "V", {"function": "F"}), "bypassed"),
        (("bypass", "B", {"override": True}), "bypassed"),
        (("bypass", "PUMP", {}), "bypassed"),
        (("testing-on", "A", {}), "bypassed"),
        (("fault-on", "A", {}), "failed"),
        (("proof-test", "B", FAILED), "failed"),
        (("proof-test", "PUMP", FAILED), "failed"),
        (("bypass-unknown", "A", {}), "unknown"),
        (("source-down", "plc", {}), "unknown"),
        (("agent-stop", "", {}), "unknown"),
    ],
    ids=str,
)
def test_an_outage_hides_no_bad_news(site, news, kind):
    plant = site(PLANT)
    outage = NOW - 40, "outage", "Unit", {"until": seconds(NOW + 99)}
    plant.observe(
        (0, "agent-start", "", {}),
        (0, "source-up", "plc", {}),
        outage,
        (NOW, *news),
        (YEAR, "agent-stop", "", {}),
    )
    dates = OutageDates(
        *(START.replace(month=month, day=day).date() for month, day in ((2, 1), (2, 9), (12, 1)))
    )
    with PlantJournal.open(plant.plant, plant.data) as journal:
        scope = make_scope(journal, dates, areas=["Unit"], at=seconds(NOW - 99), time_limit_seconds=0)
        before, after = (turnaround(journal, scope, seconds(NOW + step)) for step in (-1, 1))
    assert (before.clear, after.clear) == (True, False)
    assert kind in {each.kind for each in after.start_up}
    assert after.functions["F"].peak >= before.functions["F"].peak * (1 - 1e-3)


STUDY = """
scenarios: {S: {tolerable: 1/y, function: F, causes: {upset: {frequency: 0.1/y, elements: PUMP}}}}
"""


@pytest.mark.parametrize("news", [("bypass", "PUMP", {}), ("proof-test", "PUMP", FAILED)], ids=str)
def test_the_forecast_passes_no_scenario_whose_cause_is_in_doubt(site, news):
    text = PLANT.replace("proof_test: 3y", "proof_test: 3y, sc: 3").replace("1oo2", "2oo2")
    plant = site(f"{text}route: iec61511\nstudies: [study.yaml]\n")
    (plant.plant.parent / "study.yaml").write_text(STUDY)
    plant.observe(
        (0, "agent-start", "", {}), (0, "source-up", "plc", {}), (NOW, *news), (YEAR, "agent-stop", "", {})
    )
    dates = OutageDates(*(START.replace(month=m, day=d).date() for m, d in ((2, 1), (2, 9), (12, 1))))
    with PlantJournal.open(plant.plant, plant.data) as journal:
        scope = make_scope(journal, dates, areas=["Unit"], at=seconds(NOW - 99), time_limit_seconds=0)
        before, after = (turnaround(journal, scope, seconds(NOW + step)) for step in (-1, 1))
    assert (before.scenarios["S"].within_tolerable, after.scenarios["S"].within_tolerable) == (True, None)
    assert (before.clear, after.clear) == (True, False)
