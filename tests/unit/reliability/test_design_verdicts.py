"""The verdict on a design, through the command. Expected figures are worked by hand."""

import pytest

from tests.support.plant_files import changed

SOUND = """\
mission_time: 10y
types:
  transmitter: {lambda_du: 40 FIT, lambda_dd: 400 FIT, lambda_s: 100 FIT, mttr: 8h, complexity: B, sc: 2,
                proof_test: 1y, in_service: 2025-01-01}
  valve: {lambda_du: 400 FIT, lambda_s: 900 FIT, complexity: A, sc: 2, proof_test: 1y, stroke_time: 4s,
          in_service: 2025-01-01}
elements:
  PT-A: {type: transmitter}
  PT-B: {type: transmitter}
  XV-A: {type: valve}
  XV-B: {type: valve}
common_cause:
  pressure: {members: [PT-A, PT-B], beta: 5%}
  valves: {members: [XV-A, XV-B], beta: 5%}
functions:
  SIF:
    target: {sil: 2}
    response_time: 10s
    sensors: {vote: 1oo2, of: [PT-A, PT-B], trip: {above: 9, delay: 2s}}
    final: {vote: 1oo2, of: [XV-A, XV-B]}
"""
SIL_3 = changed(SOUND, "sil: 2", "sil: 3")
INDEPENDENT = SIL_3.replace("vote: 1oo2,", "vote: 1oo2, independent: true,")


@pytest.fixture
def run(cli, tmp_path):
    def command(name, text, *options):
        (tmp_path / "plant.yaml").write_text(text)
        return cli(name, tmp_path / "plant.yaml", *options)

    return command


@pytest.fixture
def verify(run):
    return lambda text, *options: run("verify", text, "--json", *options).json["functions"]["SIF"]


def test_a_sound_design_is_verified_even_strictly(run, verify):
    assert (verify(SOUND)["verdict"], verify(SOUND)["reasons"]) == ("verified", [])
    assert run("verify", SOUND, "--strict").code == 0
    assert "warning" not in run("check", SOUND).out


def test_with_no_target_there_is_no_verdict(run, verify):
    text = changed(changed(SOUND, "    target: {sil: 2}\n", ""), "response_time: 10s", "response_time: 1s")
    assert (verify(text)["verdict"], run("verify", text, "--strict").code) == (None, 0)
    assert "It is too slow" in verify(text)["notes"][0]


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("B, sc: 2,", "B,", "needs sc for PT-A and PT-B"),
        ("complexity: A, ", "", "needs complexity and failure rates for XV-A and XV-B"),
        ("mttr: 8h, ", "", "No mttr is stated for PT-A and PT-B"),
        ("  valves: {members: [XV-A, XV-B], beta: 5%}\n", "", "vote 1oo2 has no common-cause group"),
        ("XV-B], beta: 5%", "XV-B], beta: 0", "with a beta above 0"),
        (" stroke_time: 4s,", "", "no stroke_time is stated for XV-A and XV-B"),
        ("    response_time", "    demand_rate: 3/y\n    response_time", "3 demands a year"),
    ],
)
def test_missing_data_are_not_verified_in_any_output(run, verify, tmp_path, old, new, reason):
    text = changed(SOUND, old, new)
    found = verify(text)
    assert (found["verdict"], found["meets_target"]) == ("not-verified", True)
    assert [reason in each for each in found["reasons"]] == [True]
    printed = run("verify", text, "--html", tmp_path / "report.html")
    assert (printed.code, run("verify", text, "--strict").code) == (0, 1)
    for output in (printed.out, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "NOT VERIFIED" in output
        assert reason in " ".join(output.split())


@pytest.mark.parametrize(
    ("elements", "group", "vote", "reason"),
    [
        ("A B C", "[A, B]", "2oo3, of: [A, B, C]", "no common-cause group that includes C"),
        ("A B S T", "[S, T]", "1oo2, of: [[S, A], [S, B]]", "no common-cause group,"),
        ("A B S T", "[S, T]", "1oo2, of: [A, B]", "no common-cause group,"),
    ],
)
def test_a_common_cause_group_must_reach_every_channel(verify, elements, group, vote, reason):
    devices = ", ".join(f"{tag}: {{pfd: 1e-3, sc: 2}}" for tag in elements.split())
    found = verify(
        f"mission_time: 1y\nroute: iec61511\nelements: {{{devices}}}\n"
        f"common_cause: {{G: {{members: {group}, beta: 5%}}}}\n"
        f"functions: {{SIF: {{target: 1, final: {{vote: {vote}}}}}}}"
    )
    assert found["verdict"] == "not-verified"
    assert reason in found["reasons"][0]


CONTINUOUS = """\
mission_time: 10y
elements:
  TT: {lambda_du: 20 FIT, lambda_dd: 3000 FIT, mttr: 10h, complexity: B, sc: 3, proof_test: 1y}
  R: {lambda_du: 0, lambda_s: 1 FIT, complexity: A, sc: 3, hft: 1}
functions:
  SIF: {mode: continuous, target: {sil: 3}, sensors: {of: [TT], on_fault: no-vote}, final: R}
"""


def test_pfh_counts_the_detected_failures_that_trip_nothing(verify):
    found = verify(CONTINUOUS)
    assert (found["pfh"], found["sil"], found["verdict"]) == (pytest.approx(3.02e-6, rel=1e-3), 1, "misses")
    found = verify(changed(CONTINUOUS, "no-vote", "trip"))
    assert (found["pfh"], found["verdict"]) == (pytest.approx(2e-8, rel=1e-3), "verified")


def test_pfh_of_a_pair_counts_common_detected_failures(verify):
    text = changed(SOUND, "    final: {vote: 1oo2, of: [XV-A, XV-B]}\n", "    mode: high-demand\n")
    own_du, own_dd = 38e-9, 390e-9  # what beta 5 % and beta_d 2.5 % leave of 40 and 400 FIT
    down = own_du * (4380 + 8) + own_dd * 8
    assert verify(text)["pfh"] == pytest.approx(2e-9 + 10e-9 + 2 * (own_du + own_dd) * down, rel=1e-3)


def test_a_pfh_that_passes_only_through_time_spent_failed_is_not_verified(verify):
    text = changed(changed(CONTINUOUS, "no-vote", "trip"), ", proof_test: 1y", "")
    found = verify(
        changed(changed(text, "20 FIT", "1020 FIT"), "sil: 3}, s", "sil: 2}, route: 1h, s").replace(
            "B,", "A,"
        )
    )
    assert found["pfh"] < 1e-6
    assert found["verdict"] == "not-verified"
    assert "1.02e-06 times an hour" in found["reasons"][0]


def test_a_closed_formula_cannot_pass_what_exact_fails(run, verify):
    found = verify(CONTINUOUS, "--method", "iec61508")
    assert (found["meets_target"], found["verdict"]) == (True, "not-verified")
    assert "the exact PFH is 3.02e-06" in found["reasons"][0]
    assert not any(row["within_target"] for row in found["by_interval"])
    assert [run("verify", CONTINUOUS, "--method", "iec61508", *more).code for more in ([], ["--strict"])] == [
        0,
        1,
    ]


def test_an_option_found_by_a_closed_formula_passes_by_exact_too(verify):
    text = """
mission_time: 20y
elements: {XV: {lambda_du: 3e-6, lambda_s: 9e-6, complexity: A, sc: 2, proof_test: {interval: 1y, coverage: 97%}}}
functions: {SIF: {target: {sil: 2}, final: XV}}"""
    # Halving the interval gives 6.6e-3 by hand, but the untested 3 % adds 7.9e-3 to that.
    options = verify(text, "--method", "simplified")["remedies"]
    assert {option["verdict"] for option in options} == {"verified"}
    assert options[0]["changes"][0]["interval_hours"] <= 1460


def test_only_independent_channels_raise_systematic_capability(run, verify):
    found = verify(SIL_3)
    assert (found["sil"], found["missed_on"]) == (2, ["systematic_capability"])
    assert "independent: true" in run("verify", SIL_3).out
    assert (verify(INDEPENDENT)["sil"], verify(INDEPENDENT)["verdict"]) == (3, "verified")
    assert verify(INDEPENDENT.replace(" independent: true,", "", 1))["sil"] == 2


def with_solver(text, keys):
    solver = (
        f"  PLC: {{lambda_du: 5 FIT, lambda_dd: 20 FIT, mttr: 8h, complexity: B, proof_test: 1y, {keys}}}\n"
    )
    return changed(text, "common_cause:", f"{solver}common_cause:") + "    logic: PLC\n"


@pytest.mark.parametrize(("hft", "by_1h", "by_61511"), [(0, 1, 2), (1, 2, 3), (2, 3, 4)])
def test_internal_fault_tolerance_counts_in_architecture_alone(verify, hft, by_1h, by_61511):
    logic = verify(with_solver(INDEPENDENT, f"sc: 2, hft: {hft}"))["parts"]["logic"]
    assert (logic["sil_by_route"]["1h"], logic["sil_by_route"]["iec61511"]) == (by_1h, by_61511)
    assert (logic["fault_tolerance"], logic["systematic_capability"]) == (hft, 2)


@pytest.mark.parametrize(
    ("plant", "function", "options", "routes", "sil"),
    [
        ("", "", [], "1h 1h 1h", 2),
        ("route: iec61511", "", [], "iec61511 iec61511 iec61511", 3),
        ("route: {final: 2h}", "route: {logic: iec61511}", [], "1h iec61511 2h", 3),
        ("route: iec61511", "route: 1H", [], "1h 1h 1h", 2),
        ("route: iec61511", "", ["--route", "1h"], "1h 1h 1h", 2),
    ],
)
def test_each_part_has_its_route(verify, plant, function, options, routes, sil):
    found = verify(f"{plant}\n{with_solver(INDEPENDENT, 'sc: 3, hft: 1')}    {function}\n", *options)
    assert ([part["route"] for part in found["parts"].values()], found["sil"]) == (routes.split(), sil)


TIMED = """\
mission_time: 10y
route: iec61511
types: {t: {pfd: 1e-4, sc: 3}}
elements:
  PT: {type: t, lag: 500ms}
  PLC: {type: t, lag: 250ms}
  SOV: {type: t, lag: 1s}
  V2: {type: t, stroke_time: 2s}
  V5: {type: t, stroke_time: 5s}
  V9: {type: t, stroke_time: 9s}
common_cause: {valves: {members: [V2, V5, V9], beta: 5%}}
functions:
  SIF:
    target: {sil: 2}
    sensors: {of: [PT], trip: {above: 1, delay: 3s}}
    logic: PLC
"""


@pytest.mark.parametrize(
    ("final", "seconds"),
    [
        ("V5", 5),
        ("[V2, V9]", 9),
        ("[SOV, V5]", 6),
        ("{vote: 1oo2, of: [V9, V5]}", 5),
        ("{vote: 2oo3, of: [V9, V2, V5]}", 5),
        ("{vote: 1oo3, exposed: 2, of: [V9, V2, V5]}", 5),
        ("[SOV, {vote: 1oo2, of: [V9, V2]}]", 3),
        ("{vote: 1oo2, of: [[SOV, V2], V5]}", 3),
    ],
)
def test_the_response_budget_takes_the_slowest_needed_stroke(verify, final, seconds):
    total = 3 + 0.5 + 0.25 + seconds
    on_time = verify(f"{TIMED}    final: {final}\n    response_time: {total}s")
    assert (on_time["design_response_seconds"], on_time["verdict"]) == (total, "verified")
    late = verify(f"{TIMED}    final: {final}\n    response_time: {total - 0.01}s")
    assert (late["missed_on"], late["meets_target"], late["remedies"]) == (["response_time"], False, [])


@pytest.mark.parametrize(
    ("times", "missed_on"),
    [
        ("response_time: 20s\n    process_safety_time: 20s", []),
        ("response_time: 20s\n    process_safety_time: 19s", ["process_safety_time"]),
        ("process_safety_time: 9s", []),
        ("process_safety_time: 8s", ["process_safety_time"]),
    ],
)
def test_the_process_safety_time_bounds_the_response(run, verify, times, missed_on):
    text = f"{TIMED}    final: V5\n    {times}"
    assert (verify(text)["missed_on"], run("verify", text).code) == (missed_on, len(missed_on))


def test_a_spare_valve_that_is_too_slow_earns_no_credit(verify):
    slow = "XV-B: {type: valve, stroke_time: 30s}"
    found = verify(changed(INDEPENDENT, "XV-B: {type: valve}", slow))
    assert found["verdict"] == "not-verified"
    assert "only with credit for XV-B" in found["reasons"][0]
    enough = verify(changed(SOUND, "XV-B: {type: valve}", slow))
    assert enough["verdict"] == "verified"
    assert "credit for XV-B" in enough["notes"][-1]


SOURCE = "sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}\n"
ARMED = (
    changed(SOUND, "PT-A: {type: transmitter", "PT-A: {type: transmitter, signals: {armed: {coil: 1}}")
    + SOURCE
)
BLIND = changed(SOUND, "XV-A: {type: valve", "XV-A: {type: valve, signals: {commanded: {coil: 1}}") + SOURCE
SEEN = changed(BLIND, "XV-B: {type: valve", "XV-B: {type: valve, signals: {at_safe: {coil: 2}}")
PROVED = "XV-A: {proved_by: XV-B, "
DROP = changed(SOUND, "trip: {", "on_bypass: drop, trip: {") + SOURCE
SHOWN = DROP.replace("type: transmitter", "type: transmitter, signals: {bypassed: {coil: 1}}")
SHOWN = SHOWN.replace("coil: 1", "coil: 2", 1)
FORCED = changed(SHOWN, "{coil: 2}", "{coil: 2}, forced: {coil: 3}")
HIGH = changed(SOUND, "    response_time", "    mode: high-demand\n    response_time")


@pytest.mark.parametrize(
    ("text", "words", "settled"),
    [
        (ARMED, "no on_unarmed", changed(ARMED, "trip: {", "on_unarmed: no-hazard, trip: {")),
        (DROP, "no bypassed signal for PT-A and PT-B", SHOWN),
        (FORCED, "the forced signal of PT-A;", SHOWN),
        (SEEN, "no position feedback and no proved_by", changed(SEEN, "XV-A: {", PROVED)),
        (changed(BLIND, "XV-A: {", PROVED), "has none either", changed(SEEN, "XV-A: {", PROVED)),
        (changed(SOUND, "4s", "11s"), "stroke_time of XV-A (11 s) is longer", changed(SOUND, "4s", "10s")),
        (changed(SOUND, "4s", "9s"), "add up to 11 s", changed(SOUND, "4s", "8s")),
        (SIL_3, "independent: true", INDEPENDENT),
        (HIGH, "lambda_dd of PT-A and PT-B", changed(HIGH, "trip: {", "on_fault: trip, trip: {")),
        (HIGH, "no demand_rate", HIGH + "    demand_rate: 5/y"),
        (HIGH.replace("high-demand", "continuous") + "    max_bypass: 1h", "max_bypass", HIGH),
        (changed(SOUND, "delay", "tolerance: 1, delay"), "counted from the trip point", SOUND),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_check_warns_of_each_stricter_setting_until_it_is_settled(run, text, words, settled):
    def lines(plant):
        result = run("check", plant, "--json")
        assert result.code == 0
        return [each["line"] for each in result.json["warnings"] if words in each["message"]]

    assert set(lines(text)) == {16}
    assert lines(settled) == []


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("XV-A: {", "XV-A: {hft: 1.5, ", "10: element XV-A: hft: 1.5 is not a whole number from 0 to 3"),
        ("XV-A: {", "XV-A: {lag: 2, ", "10: element XV-A: lag: "),
        ("XV-A: {", "XV-A: {lag: -2s, ", "10: element XV-A: lag: "),
        ("XV-A: {", "XV-A: {proved_by: XVB, ", "10: element XV-A: proved_by: XVB is not under elements"),
        (
            "XV-A: {",
            "XV-A: {proved_by: XV-A, ",
            "10: element XV-A: proved_by: an element cannot prove itself",
        ),
        ("trip: {", "on_unarmed: off, trip: {", "19: function SIF: sensors.on_unarmed: 'off' is not one of"),
        ("trip: {", "independent: some, trip: {", "19: function SIF: sensors.independent: 'some' is neither"),
        ("response_time: 10s", "route: 3h", "18: function SIF: route: '3h' is not one of 1h, 2h, iec61511"),
        ("response_time: 10s", "route: {valves: 2h}", "18: function SIF: route: unknown key 'valves'"),
        (
            "response_time: 10s",
            "process_safety_time: 0s",
            "18: function SIF: process_safety_time: 0s must be",
        ),
    ],
)
def test_a_bad_value_is_refused_at_its_line(run, old, new, problem):
    result = run("check", changed(SOUND, old, new))
    assert (result.code, f"plant.yaml:{problem}" in result.err) == (2, True), result.err


def test_a_register_keeps_every_key_that_the_verdict_needs(cli, run, verify, tmp_path):
    text = with_solver(INDEPENDENT, "sc: 3, hft: 1, lag: 300ms") + "    route: {logic: iec61511}\n"
    text = text.replace("type: valve}", "type: valve, proved_by: PLC}") + "    process_safety_time: 30s\n"
    text = changed(text, "trip: {", "on_unarmed: no-hazard, trip: {")
    assert run("check", text).code == 0
    assert cli("export", "register", tmp_path / "plant.yaml", "--out", tmp_path / "register.csv").code == 0
    assert cli("import", "register", tmp_path / "register.csv", "--out", tmp_path / "back.yaml").code == 0
    back = (tmp_path / "back.yaml").read_text()
    assert verify(back) == verify(text)
    assert verify(back)["verdict"] == "verified"
    assert (back.count("proved_by: PLC"), back.count("on_unarmed: no-hazard")) == (2, 1)


def grouped_finals(groups, final):
    devices = ", ".join(f"XV-{n}: {{pfd: 3e-3, sc: 2}}, SOV-{n}: {{pfd: 1e-3, sc: 2}}" for n in (1, 2))
    listed = ", ".join(f"G{n}: {{members: [{members}], beta: 5%}}" for n, members in enumerate(groups))
    return (
        f"mission_time: 1y\nroute: iec61511\nelements: {{{devices}}}\ncommon_cause: {{{listed}}}\n"
        f"functions: {{SIF: {{target: 1, final: {final}}}}}"
    )


PAIRS = "{vote: 1oo2, of: [[SOV-1, XV-1], [SOV-2, XV-2]]}"


@pytest.mark.parametrize(
    ("groups", "final", "apart"),
    [
        (["SOV-1, SOV-2"], PAIRS, "XV-1 and XV-2"),
        (["SOV-1, SOV-2", "XV-1, XV-2"], "{vote: 1oo4, of: [XV-1, XV-2, SOV-1, SOV-2]}", "XV-1 and SOV-1"),
    ],
)
def test_groups_that_leave_out_the_main_common_cause_do_not_verify(run, verify, groups, final, apart):
    text = grouped_finals(groups, final)
    assert verify(text)["verdict"] == "not-verified"
    assert f"joins {apart}" in verify(text)["reasons"][0]
    assert f"joins {apart}" in run("check", text).out


@pytest.mark.parametrize("groups", [["XV-1, XV-2"], ["SOV-1, SOV-2", "XV-1, XV-2"]])
def test_a_group_of_the_main_devices_verifies(verify, groups):
    assert verify(grouped_finals(groups, PAIRS))["verdict"] == "verified"


def test_an_option_never_claims_that_the_copy_of_a_shared_element_is_independent(verify):
    text = changed(INDEPENDENT, "of: [XV-A, XV-B]", "of: [[XV-A, SOV], [XV-B, SOV]]")
    found = verify(changed(text, "common_cause:", "  SOV: {type: valve, lambda_du: 10 FIT}\ncommon_cause:"))
    assert (found["missed_on"], found["remedies"]) == (["systematic_capability"], [])


@pytest.mark.parametrize(
    ("time", "is_timed"), [("", False), (", lag: 0.2s", True), (", stroke_time: 3s", True)]
)
def test_a_stroke_time_covers_no_other_element_of_its_list(verify, time, is_timed):
    third = "  Y: {lambda_du: 10 FIT, lambda_s: 900 FIT, complexity: A, sc: 2, proof_test: 1y" + time + "}\n"
    text = changed(SOUND, "common_cause:\n", f"{third}common_cause:\n")
    found = verify(changed(text, "{vote: 1oo2, of: [XV-A, XV-B]}", "[Y, {vote: 1oo2, of: [XV-A, XV-B]}]"))
    assert found["verdict"] == ("verified" if is_timed else "not-verified")
    assert any("no stroke_time is stated for Y" in each for each in found["reasons"]) is not is_timed
