"""Trouble that is over by the end of a period, and must still show in its verdict."""

import pytest

NORMAL = {
    "LT-1": 50,
    "LT-1.bypassed": 0,
    "SIF-1.tripped": 0,
    "XV-1.commanded": 0,
    "XV-1.at_safe": 0,
    "XV-1.at_normal": 1,
}
TRIP = {
    "09:00:00": {"LT-1": 90},
    "09:00:02": {"SIF-1.tripped": 1, "XV-1.commanded": 1},
    "09:00:03": {"XV-1.at_normal": 0},
    "09:00:10": {"XV-1.at_safe": 1},
}
LET_GO = {"SIF-1.tripped": 0, "XV-1.commanded": 0}
OPEN = {"XV-1.at_safe": 0, "XV-1.at_normal": 1}
END = "2025-03-16"
DOUBTFUL = "within-as-known"


def at(clock):
    return f"2025-03-13 {clock}"


@pytest.fixture(autouse=True)
def with_a_target(site):
    site.plant.write_text(site.plant.read_text() + "    target: {sil: 1}\n")


def edit(site, old, new):
    site.plant.write_text(site.plant.read_text().replace(old, new))


def add_signal(site, name):
    edit(site, "{tripped: {coil: 2}}", f"{{tripped: {{coil: 2}}, {name}: {{coil: 20}}}}")


def play(site, changes, first=None):
    rows = {"08:00:00": NORMAL | (first or {})} | changes
    lines = [f"{at(clock)},{tag},{value}\n" for clock, each in rows.items() for tag, value in each.items()]
    site.replay("Timestamp,Tag,Value\n" + "".join(lines), "--until", END)


def status(site, clock):
    return site.run("status", "--at", at(clock), "--json").json["functions"]["SIF-1"]


def report(site):
    found = site.run("report", "--from", at("08:00"), "--to", END, "--json").json["functions"]["SIF-1"]
    return found["verdict"], found["doubts"]


def record(site, *words):
    site.run("record", *words, "--by", "A")


@pytest.mark.parametrize(
    ("outage", "position", "failed"),
    [
        (False, OPEN, True),
        (False, {"XV-1.at_safe": 0}, True),
        (True, OPEN, True),
        (True, {"XV-1.at_safe": 0}, False),
    ],
)
def test_a_valve_that_opens_again_under_its_command_stays_failed(site, outage, position, failed):
    if outage:
        record(site, "outage", "SIF-1", "--at", at("08:10"), "--until", at("18:00"))
    play(site, TRIP | {"09:05:00": position, "10:00:00": {"LT-1": 50} | LET_GO, "10:00:05": OPEN})
    assert (status(site, "12:00")["pfd"] == 1) == failed


@pytest.mark.parametrize(
    ("healthy_at", "expected"),
    [
        ("09:04:00", ("within-target", [])),
        ("09:05:01", (DOUBTFUL, ["logic-mismatch"])),
        ("10:00:00", ("failed-on-demand", [])),
    ],
)
def test_a_reset_while_the_vote_is_met_is_no_plain_pass(site, healthy_at, expected):
    play(site, TRIP | {"09:05:00": LET_GO, "09:05:05": OPEN, healthy_at: {"LT-1": 50}})
    assert report(site) == expected


@pytest.mark.parametrize("tag", ["LT-1", "XV-1.at_safe", "SIF-1.tripped"])
@pytest.mark.parametrize("lost_at", ["09:00:00.100", "09:30:00"])
def test_a_signal_is_unknown_from_its_bad_sample_and_not_from_the_next_row(site, tag, lost_at):
    play(site, {"09:00:00": {"LT-1": 51}, lost_at: {tag: "Bad"}, "15:00:00": {tag: NORMAL[tag]}})
    assert [status(site, clock)["state"] for clock in ("08:30", "09:31", "15:01")] == [
        "normal",
        "unknown",
        "normal",
    ]
    assert report(site) == (DOUBTFUL, ["not-observed"])


def test_a_second_signal_that_goes_bad_soon_after_the_first_is_listed_too(site):
    play(site, {"09:00:00": {"LT-1": "Bad"}, "09:00:20": {"XV-1.at_safe": "Bad"}})
    found = {each["subject"]: each["at"] for each in site.events("unreadable-on")}
    assert found["XV-1"] < "2025-03-13T09:02"


def test_a_hand_switch_that_was_ignored_is_no_plain_pass(site):
    add_signal(site, "manual")
    play(site, {"09:00:00": {"SIF-1.manual": 1}, "09:10:00": {"SIF-1.manual": 0}}, {"SIF-1.manual": 0})
    record(site, "proof-test", "LT-1", "XV-1", "--at", at("10:00"))
    assert report(site) == (DOUBTFUL, ["failed-trip"])


def test_a_follower_that_ignores_its_own_vote_has_failed_on_demand(site):
    leader = "  SIF-0: {logic: PLC, signals: {tripped: {coil: 21}}}\n"
    edit(site, "  SIF-1:\n", f"{leader}  SIF-1:\n    follows: SIF-0\n")
    edit(site, "elements:\n", "elements:\n  PLC: {pfd: 1e-5}\n")
    changes = {"09:00:00": {"SIF-0.tripped": 1}, "09:02:00": {"LT-1": 90}, "09:08:00": {"LT-1": 50}}
    play(site, changes, {"SIF-0.tripped": 0})
    assert {trip["kind"] for trip in site.trips("--function", "SIF-1")} == {"consequential"}
    assert report(site)[0] == "failed-on-demand"


@pytest.mark.parametrize(
    ("end", "expected"),
    [({"17:00:00": {"SIF-1.testing": 0}}, ("within-target", [])), ({}, (DOUBTFUL, ["test-mode"]))],
)
def test_a_test_mode_that_is_left_on_is_no_plain_pass(site, end, expected):
    add_signal(site, "testing")
    play(site, {"09:00:00": {"SIF-1.testing": 1}} | end, {"SIF-1.testing": 0})
    assert report(site) == expected


@pytest.mark.parametrize(
    ("interval", "expected"), [("9y", ("within-target", [])), ("1y", (DOUBTFUL, ["late-tests"]))]
)
def test_an_overdue_test_is_no_plain_pass_for_a_function_judged_by_pfh(site, interval, expected):
    site.plant.write_text(
        "version: 1\nplant: P\nmission_time: 20y\n"
        f"elements: {{LT-1: {{lambda_du: 100 FIT, in_service: 2020-01-01, proof_test: {interval}}}}}\n"
        "functions: {SIF-1: {target: {sil: 2}, mode: high-demand, demand_rate: 12/y, final: LT-1}}\n"
    )
    record(site, "proof-test", "LT-1", "--at", "2025-06-01")
    assert report(site) == expected


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ("final: A, logic: PLC", ("within-target", [])),
        ("final: {vote: 1oo2, of: [A, B]}", (DOUBTFUL, ["design-data"])),
        ("final: A, logic: PLC, mode: high-demand, demand_rate: 12/y", (DOUBTFUL, ["design-data"])),
    ],
)
def test_figures_that_are_too_low_are_no_plain_pass(site, function, expected):
    site.plant.write_text(
        "version: 1\nplant: P\nmission_time: 20y\n"
        "types: {t: {lambda_du: 100 FIT, in_service: 2025-01-01, proof_test: 9y}}\n"
        "elements: {A: {type: t}, B: {type: t}, PLC: {pfd: 1e-3}}\n"
        f"functions: {{SIF-1: {{target: {{sil: 2}}, {function}}}}}\n"
    )
    record(site, "proof-test", "A", "--at", "2025-06-01")
    assert report(site) == expected


def test_deferring_an_element_of_a_layer_with_a_fixed_pfd_is_not_verified(site):
    site.plant.write_text(
        "version: 1\nplant: P\nmission_time: 20y\nstudies: [study.yaml]\n"
        "elements: {LI-1: {lambda_du: 100 FIT, in_service: 2025-01-01, proof_test: 1y}}\n"
    )
    site.file(
        "version: 1\nstudy: S\nplant: plant.yaml\nlayers: {Alarm: {pfd: 0.1, elements: [LI-1]}}\n"
        "scenarios: {spill: {tolerable: 0.1/y, layers: Alarm, causes: {c: {frequency: 0.1/y}}}}\n",
        "study.yaml",
    )
    record(site, "proof-test", "LI-1", "--at", "2025-06-01")
    answer = site.run(
        "what-if", "--defer", "LI-1", "--at", "2025-07-01", "--until", "2035-01-01", "--json"
    ).json
    assert answer["verdict"] == "not-verified"
