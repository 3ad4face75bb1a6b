"""Functions that share latches and valves, and plants that show little."""

import pytest

from siswatch.model.events import codec
from tests.support.panel import Panel, told

HEAD = """
mission_time: 20y
sources:
  plc: {protocol: modbus-tcp, host: 127.0.0.1}
elements:
  A: {pfd: 0.001, signals: {tripped: {coil: 0}}}
  B: {pfd: 0.001, signals: {tripped: {coil: 1}}}
  C: {pfd: 0.001, signals: {tripped: {coil: 2}}}
  RELAY: {pfd: 0.001}
  X: {lambda_du: 1.0e-6, proof_test: 1y, stroke_time: 5s, trip_coverage: 50%, also_operated: OPERATED,
      signals: {COMMAND at_safe: {coil: 11}, at_normal: {coil: 12}}}
functions:
"""
SHUT = {"X.at_normal": 0, "X.at_safe": 1}


def plant(functions, *, command=True, operated=False):
    head = HEAD.replace("COMMAND", "commanded: {coil: 10}," if command else "")
    return Panel(head.replace("OPERATED", str(operated)) + functions)


def kinds(panel):
    return {
        event.subject: (codec.encode(event)["kind"], codec.encode(event)["first_out"])
        for event in panel.of("trip")
    }


LATCH = """
  F: {trip_group: furnace, sensors: A, final: X}
  G: {trip_group: furnace, sensors: B, final: X, signals: {tripped: {coil: 20}}}
  H: {trip_group: furnace, sensors: C, final: X}
"""


@pytest.mark.parametrize("command", [True, False])
def test_one_latch_has_one_demand_and_its_valve_one_credit(command):
    panel = plant(LATCH, command=command)
    panel.set({"C.tripped": 1, "G.tripped": 1} | ({"X.commanded": 1} if command else {}), 0.5)
    panel.set({"A.tripped": 1}, 2)
    panel.set(SHUT | {"B.tripped": 1}, 30)
    assert kinds(panel) == {"H": ("demand", "C"), "F": ("consequential", "H"), "G": ("consequential", "H")}
    assert [outcome for _, outcome in panel.judged()] == ["success"] * 3
    assert (len(panel.of("stroke")), len(panel.of("credit"))) == (1, 1)


def test_a_stuck_valve_under_three_functions_fails_once():
    panel = plant(LATCH)
    panel.set({"C.tripped": 1, "G.tripped": 1, "X.commanded": 1}, 60)
    assert [outcome for _, outcome in panel.judged()] == ["failed"] * 3
    assert told(panel.of("failure")) == [("failure", "X")]


CHAIN = """
  H: {follows: [G], sensors: C, final: RELAY, signals: {tripped: {coil: 22}}}
  G: {follows: [F], sensors: B, final: RELAY, signals: {tripped: {coil: 21}}}
  F: {sensors: A, final: RELAY, signals: {tripped: {coil: 20}}}
"""


@pytest.mark.parametrize(("seen", "kind"), [(1, "demand"), (0, "unclassified")])
def test_a_chain_of_followers(seen, kind):
    panel = plant(CHAIN)
    panel.set({"A.tripped": seen, "F.tripped": 1, "G.tripped": 1, "H.tripped": 1}, 5)
    assert {name: pair[0] for name, pair in kinds(panel).items()} == {
        "F": kind,
        "G": "consequential",
        "H": "consequential",
    }
    assert {outcome for _, outcome in panel.judged()} == {"unverified"}


@pytest.mark.parametrize(("later", "kind"), [(0, "demand"), (20, "consequential"), (700, "demand")])
def test_a_followers_own_vote_soon_after_is_an_effect(later, kind):
    panel = plant(CHAIN)
    panel.set({"A.tripped": 1, "F.tripped": 1}, later)
    panel.set({"B.tripped": 1, "G.tripped": 1}, 5)
    assert kinds(panel)["G"][0] == kind


SHARED = """
  F: {sensors: A, final: X}
  G: {sensors: B, final: X}
"""


@pytest.mark.parametrize("command", [True, False])
def test_a_shared_valve_is_a_trip_only_of_the_function_that_had_cause(command):
    panel = plant(SHARED, command=command)
    panel.set({"B.tripped": 1} | ({"X.commanded": 1} if command else {}), 2)
    panel.set(SHUT, 60)
    assert kinds(panel) == {"G": ("demand", "B")}
    panel.set({"A.tripped": 1}, 5)
    assert panel.judged() == [("demand", "success")] * 2
    assert not panel.of("uncommanded-on") + panel.of("mismatch-on")


@pytest.mark.parametrize("command", [True, False])
def test_a_valve_that_shuts_for_no_visible_cause(command):
    panel = plant("  F: {sensors: A, final: X}", command=command)
    panel.set({"X.commanded": 1} if command else {}, 1)
    panel.set(SHUT, 30)
    assert panel.judged() == [("unclassified", "success")]
    panel.set({"X.at_normal": 1, "X.at_safe": 0} | ({"X.commanded": 0} if command else {}), 30)
    assert len(panel.of("trip-reset")) == 1


def test_with_no_command_to_see_a_valve_that_stays_open_fails_the_trip_and_is_not_blamed():
    panel = plant(SHARED, command=False)
    panel.set({"A.tripped": 1}, 30)
    assert panel.judged() == [("demand", "failed")]
    assert not panel.of("failure")


@pytest.mark.parametrize("commanded", [0, 1])
def test_normal_control_of_a_valve_is_no_trip_no_alarm_and_no_flood(commanded):
    panel = plant("  F: {sensors: A, final: X}", operated=True)
    for _ in range(150):
        panel.set({"X.commanded": commanded, "X.at_normal": 0}, 2)
        panel.set(SHUT, 6)
        panel.set({"X.commanded": 0, "X.at_safe": 0, "X.at_normal": 1}, 4)
    assert {event.kind for event in panel.events} <= {"source-up", "valve", "stroke"}
    assert len(panel.events) < 100


def test_gas_detectors_trip_on_any_two_of_all():
    panel = plant("  F: {sensors: {vote: 2oo3, of: [A, B, C], exposed: 2}, signals: {tripped: {coil: 20}}}")
    assert panel.set({"A.tripped": 1}, 30) == []
    panel.set({"C.tripped": 1, "F.tripped": 1}, 5)
    assert panel.judged() == [("demand", "unverified")]


def test_a_list_member_with_no_signals_takes_no_part_in_the_vote():
    panel = plant("  F: {sensors: [A, RELAY], final: X, signals: {tripped: {coil: 20}}}")
    panel.set({"A.tripped": 1}, 6)
    assert panel.judged() == [("demand", "failed")]


@pytest.mark.parametrize(("vote", "outcome"), [("1oo2", "unverified"), ("2oo2", "failed")])
def test_a_voter_with_no_feedback_may_have_saved_the_trip(vote, outcome):
    panel = plant(f"  F: {{sensors: A, final: {{vote: {vote}, of: [RELAY, X]}}}}")
    panel.set({"A.tripped": 1, "X.commanded": 1}, 30)
    assert panel.judged() == [("demand", outcome)]
    assert told(panel.of("failure")) == [("failure", "X")]


DELAYED = """
mission_time: 20y
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
elements:
  A: {pfd: 0.001, signals: {tripped: {coil: 0}}}
  B: {pfd: 0.001, signals: {tripped: {coil: 1}}}
  C: {pfd: 0.001, signals: {tripped: {coil: 2}}}
functions:
  F: {trip_group: g, sensors: {vote: 1oo1, of: [A], trip: {delay: 3s}}, signals: {tripped: {coil: 9}}}
  G: {trip_group: g, sensors: {vote: 1oo1, of: [B], trip: {delay: 3s}}}
  H: {trip_group: g, sensors: {vote: 1oo1, of: [C], trip: {delay: 3s}}}
"""


@pytest.mark.parametrize("effect", [{}, {"A.tripped": 1}])
def test_a_trip_bit_that_the_plc_sets_after_its_delay_gives_its_latch_one_demand(effect):
    panel = Panel(DELAYED)
    for _ in range(2):
        panel.set({"B.tripped": 1, "F.tripped": 1}, 0.5)
        panel.set(effect, 10)
        panel.set({"A.tripped": 0, "B.tripped": 0, "F.tripped": 0}, 10)
    assert [[kind for kind, _ in panel.judged(name)] for name in "FGH"] == [
        [kind] * 2 for kind in ("consequential", "demand", "consequential")
    ]


@pytest.mark.parametrize(
    ("state", "gone", "ended"),
    [
        ({"A.tripped": 1}, ["signals: {tripped: {coil: 20}}", "final: X,"], "mismatch-off"),
        ({"X.at_safe": 1}, [", at_normal: {coil: 12}"], "switches-off"),
        ({"X.commanded": 1}, ["signals: {tripped: {coil: 20}}", "commanded: {coil: 10},"], "unsafe-off"),
        (
            {"F.tripped": 1, "X.commanded": 1} | SHUT,
            ["signals: {tripped: {coil: 20}}", "commanded: {coil: 10},", "sensors: A, final: X,"],
            "trip-reset",
        ),
    ],
)
def test_a_state_ends_when_the_signals_that_showed_it_leave_the_plant_file(state, gone, ended):
    text = HEAD.replace("COMMAND", "commanded: {coil: 10},").replace("OPERATED", "false")
    text += "  F: {logic: RELAY, sensors: A, final: X, signals: {tripped: {coil: 20}}}"
    panel = Panel(text)
    panel.set(state, 30)
    assert not panel.of(ended)
    for words in gone:
        text = text.replace(words, "")
    panel.restart(text=text)
    panel.run(30)
    assert len(panel.of(ended)) == 1
