"""A layer, a cause or a follower is no better than the equipment and the functions that it needs."""

import pytest

from siswatch.assessment.records.fields import Record
from tests.support.site import seconds
from tests.support.snapshots import core_with
from tests.support.studies import study_file

PLANT = """
mission_time: 10y
studies: study.yaml
types:
  t: {lambda_du: 2e-7, lambda_s: 2e-6, complexity: A, sc: 3, proof_test: 1y, in_service: 2025-01-01}
elements:
  P: {type: t}
  Q: {type: t}
  V: {type: t}
  W: {type: t}
  X: {type: t}
  SPARE: {type: t}
  RELAY: {type: t, lambda_du: 1e-14}
  BARE: {description: A gauge}
  GAUGE: {type: t, max_bypass: 2h}
  SLOW: {type: t, stroke_time: 60s}
  OLD: {type: t, retired: 2025-01-15}
  NEW: {type: t, in_service: 2040-01-01}
  DD: {type: t, lambda_dd: 1e-3}
  LATE: {type: t, proof_test: 1w}
common_cause:
  alike: {members: [P, SPARE], beta: 10%}
functions:
  F: {sensors: P, final: RELAY}
  LEADER: {sensors: Q, final: V}
  FOLLOWER: {follows: LEADER, final: W}
  LAST: {follows: FOLLOWER, final: X}
  EITHER: {follows: [LEADER, F], final: X}
  TOO-SLOW: {final: SLOW, response_time: 1s}
"""
STUDY = """
layers: {Alarm: {pfd: 0.1, elements: [NEEDS]}}
scenarios: {S: {tolerable: 3e-5/y, causes: {Upset: {frequency: 0.2/y, layers: [F, Alarm]}}}}
"""
ON_CAUSE = STUDY.replace("NEEDS", "Operator").replace("frequency:", "elements: NEEDS, frequency:")
AT = ("--at", "2025-08-01")


@pytest.fixture
def ask(cli, tmp_path):
    def answer(command, *options, needs="GAUGE", study=STUDY):
        path = study_file(tmp_path, study.replace("NEEDS", needs), PLANT)
        if command == "study":
            return cli(command, path, "--json").json
        by = ("--by", "A shift", "--at", "2025-07-31 23:00") if command == "record" else AT
        return cli(
            command, tmp_path / "plant.yaml", "--data", tmp_path / "data", *options, *by, "--json"
        ).json

    return answer


@pytest.mark.parametrize("needs", ["FOLLOWER", "TOO-SLOW", "OLD", "DD"])
def test_a_layer_that_needs_doubtful_equipment_verifies_nothing(ask, needs):
    assert ask("study", needs="LEADER")["scenarios"]["S"]["verdict"] == "verified"
    assert ask("study", needs=needs)["scenarios"]["S"]["verdict"] == "not-verified"


def test_a_layer_that_names_a_common_cause_group_needs_all_its_members(ask):
    assert ask("study", needs="alike")["scenarios"]["S"]["per_year"] == pytest.approx(0.2 * 8.76e-4, rel=2e-3)


@pytest.mark.parametrize("bypass", [("LEADER",), ("Q", "--function", "LEADER"), ("LEADER", "--override")])
def test_a_layer_or_a_cause_follows_the_function_that_it_needs(ask, bypass):
    assert ask("status", needs="LEADER")["scenarios"]["S"]["verdict"] == "tolerable"
    assert "S" in ask("what-if", "--bypass", *bypass, "--for", "1h", needs="LEADER")["scenarios"]
    ask("record", "bypass", *bypass)
    scenario = ask("status", needs="LEADER")["scenarios"]["S"]
    assert (scenario["verdict"], scenario["layers"]["Alarm"]["pfd"]) == ("intolerable", 1)
    assert ask("status", needs="LEADER", study=ON_CAUSE)["scenarios"]["S"]["verdict"] == "not-verified"


@pytest.mark.parametrize("study", [STUDY, ON_CAUSE], ids=["layer", "cause"])
@pytest.mark.parametrize("needs", ["LATE", "NEW"])
def test_equipment_that_is_untested_or_not_there_is_not_verified(ask, needs, study):
    assert ask("status", study=study)["scenarios"]["S"]["verdict"] == "tolerable"
    assert ask("status", needs=needs, study=study)["scenarios"]["S"]["verdict"] == "not-verified"


@pytest.mark.parametrize("needs", ["GAUGE", "Operator"])
@pytest.mark.parametrize(("length", "is_past"), [("2h", False), ("3h", True)])
def test_an_element_in_no_function_keeps_its_max_bypass(ask, needs, length, is_past):
    answer = ask("what-if", "--bypass", "GAUGE", "--for", length, needs=needs)
    assert (answer["verdict"] == "past-limits") == is_past


@pytest.mark.parametrize(
    "record", [("bypass", "Q"), ("bypass", "LEADER"), ("proof-test", "Q", "--result", "fail")]
)
def test_a_follower_with_no_sensors_is_defeated_with_its_leaders(ask, record):
    ask("record", *record)
    functions = ask("status")["functions"]
    for name in ("FOLLOWER", "LAST"):
        assert [functions[name][key] for key in ("state", "pfd", "hours_left")] == ["defeated", 1, 0]
    assert (functions["EITHER"]["state"], functions["EITHER"]["pfd_worst"]) == ("degraded", 1)


def test_a_leader_with_a_failed_valve_still_sets_off_its_follower(ask):
    ask("record", "proof-test", "V", "--result", "fail")
    functions = ask("status")["functions"]
    assert (functions["LEADER"]["state"], functions["FOLLOWER"]["state"]) == ("defeated", "normal")


def test_the_running_agent_reviews_each_follower_when_its_leader_changes():
    core = core_with(
        "elements: {Q: {pfd: 1e-3}, W: {pfd: 1e-3}, X: {pfd: 1e-3}}\n"
        "functions: {LAST: {follows: NEXT, final: X}, NEXT: {follows: FIRST, final: W}, FIRST: {sensors: Q}}\n"
    )
    assert core.snapshot(seconds(1)).function("LAST").state == "normal"
    for hours, kind, state in ((2, "bypass", "defeated"), (3, "bypass-end", "normal")):
        core.record(Record(kind=kind, subject="Q", by="A shift"), seconds(hours))
        snapshot = core.snapshot(seconds(hours + 0.5))
        assert snapshot.function("LAST").state == state
        raised = {(alarm.name, alarm.subject) for alarm in snapshot.alarms}
        assert (("function_defeated", "LAST") in raised) == (state == "defeated")


def test_a_layer_that_needs_an_element_with_no_failure_data_is_not_verified(ask):
    assert "No failure data is stated for BARE" in str(ask("study", needs="BARE"))
    assert "No failure data" not in str(ask("study"))


@pytest.mark.parametrize(("causes", "is_high"), [("ABC", True), ("AAA", False)])
def test_the_demands_of_all_scenarios_add_up_and_a_repeated_cause_counts_once(ask, causes, is_high):
    study = "scenarios:\n" + "".join(
        f"  S{n}: {{tolerable: 1e-2/y, causes: {{{cause}: {{frequency: 0.8/y, layers: [LEADER]}}}}}}\n"
        for n, cause in enumerate(causes)
    )
    assert ("demand on LEADER at least 2.4 times a year" in str(ask("study", study=study))) is is_high
