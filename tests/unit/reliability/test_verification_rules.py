"""The rules behind a design's verdict, each on the smallest design that shows it."""

from dataclasses import replace

import pytest

from siswatch.model.plant import Element
from siswatch.reliability.verification.architecture import (
    Architecture,
    Limit,
    diagnostic_coverage,
    fit_for_route_2h,
    lowest,
    safe_failure_fraction,
    sil_alone,
    systematic_capability,
)
from siswatch.reliability.verification.channels import CannotExpress
from siswatch.reliability.verification.gaps import credit_gaps, data_gaps, limit_gaps
from siswatch.reliability.verification.judgement import (
    Basis,
    PartLimits,
    false_pfh_pass,
    judge,
    judge_figures,
    misses_number,
    required_sil,
)
from siswatch.reliability.verification.loops import Loop
from siswatch.reliability.verification.methods import SIMPLIFIED, Method
from siswatch.reliability.verification.timing import response_timing, untimed_elements, without_slow_channels
from tests.support import structures
from tests.support.in_memory import plant_of
from tests.support.structures import series, vote

# PFDavg is 4.4e-3 and PFH is 1e-6. The safe failure fraction is 75 %, which allows SIL 2.
SOUND = """
types: {t: {lambda_du: 1e-6, lambda_s: 3e-6, complexity: A, sc: 2, proof_test: 1y}}
elements:
  V: {type: t, stroke_time: 5s}
  W: {type: t, stroke_time: 5s}
common_cause: {valves: {members: [V, W], beta: 5%}}
functions:
  F:
    target: {sil: 2}
    response_time: 10s
    final: V
"""
PAIR = SOUND.replace("final: V", "final: {vote: 1oo2, of: [V, W]}")
SLOW_SPARE = PAIR.replace("W: {type: t, stroke_time: 5s", "W: {type: t, stroke_time: 11s")
NO_TARGET = SOUND.replace("    target: {sil: 2}\n", "")
HIGH_DEMAND = SOUND.replace("{sil: 2}", "{sil: 1}\n    mode: high-demand")
# It is failed for most of each year, so its PFH is 1.1e-4, though it fails 1e-3 times an hour while it works.
MOSTLY_FAILED = HIGH_DEMAND.replace("1e-6", "1e-3").replace("{sil: 1}", "{pfh: 5e-4}")
UNLIMITED, NOT_ASSESSED = Limit(4, 4), Limit(0, 4, ("V",))


def loop(text=SOUND):
    plant = plant_of(text)
    return Loop(plant, plant.functions["F"])


def with_target(target):
    return loop(SOUND.replace("{sil: 2}", target))


def test_a_number_as_a_target_asks_for_the_sil_of_its_band():
    targets = ("{sil: 2}", "{pfd: 5e-4}", "{pfh: 5e-6}\n    mode: high-demand")
    assert [required_sil(with_target(each).function) for each in targets] == [2, 3, 1]
    assert required_sil(loop(NO_TARGET).function) is None


def test_a_sil_excludes_its_upper_bound_and_a_number_includes_it():
    assert [misses_number(loop().function, each) for each in (0.00999, 0.01)] == [False, True]
    number = with_target("{pfd: 1e-2}").function
    assert [misses_number(number, each) for each in (0.01, 0.010001)] == [False, True]
    assert not misses_number(loop(NO_TARGET).function, 1.0)


@pytest.mark.parametrize(
    ("value", "architecture", "capability", "sil", "limited_by", "missed_on", "not_assessed"),
    [
        (5e-3, Limit(2, 2), UNLIMITED, 2, ["pfd", "architecture"], [], []),
        (5e-2, UNLIMITED, UNLIMITED, 1, ["pfd"], ["pfd"], []),
        (5e-3, UNLIMITED, Limit(1, 1), 1, ["systematic_capability"], ["systematic_capability"], []),
        (5e-3, Limit(0, 1), UNLIMITED, 1, ["architecture"], ["architecture"], ["architecture"]),
        (5e-5, UNLIMITED, NOT_ASSESSED, 4, ["pfd", "architecture"], [], ["systematic_capability"]),
        (0.5, NOT_ASSESSED, UNLIMITED, 0, ["pfd"], ["pfd"], []),
        (None, Limit(1, 1), UNLIMITED, None, [], ["architecture"], []),
    ],
)
def test_the_lowest_limit_gives_the_sil(
    value, architecture, capability, sil, limited_by, missed_on, not_assessed
):
    found = judge_figures(loop(), value, {"final": PartLimits(architecture, capability)})
    assert (found.sil, found.limited_by) == (sil, limited_by)
    assert (found.missed_on, found.not_assessed) == (missed_on, not_assessed)
    assert (found.meets_target, found.verdict) == ((False, "misses") if missed_on else (True, "not-verified"))


def test_with_no_target_nothing_is_missed_and_nothing_is_verified():
    found = judge(
        loop(NO_TARGET.replace("10s", "1s").replace("complexity: A", "complexity: B").replace("3e-6", "0"))
    )
    assert (found.sil, found.missed_on, found.meets_target, found.verdict) == (0, [], None, None)
    assert judge(loop(NO_TARGET.replace("sc: 2, ", ""))).not_verified == ()


def test_a_sound_design_is_verified_and_a_slow_one_misses():
    assert [judge(loop(each)).verdict for each in (SOUND, PAIR, HIGH_DEMAND)] == ["verified"] * 3
    assert judge(loop(SOUND.replace("10s", "4s"))).missed_on == ["response_time"]


def test_the_route_that_is_asked_for_replaces_the_plant_files():
    no_safe_failures = loop(SOUND.replace("3e-6", "0"))
    assert judge(no_safe_failures).architecture.sil == 1
    assert judge(no_safe_failures, Basis(route="2h")).architecture.sil == 2


def cannot_express(_loop):
    raise CannotExpress("a shared element")


@pytest.mark.parametrize(
    ("text", "method", "reason"),
    [
        (SOUND, Method("other", cannot_express, cannot_express), "cannot calculate"),
        (HIGH_DEMAND, SIMPLIFIED, "does not give"),
        (HIGH_DEMAND.replace("{type: t,", "{pfd: 1e-3,"), Basis().method, "needs lambda_du"),
    ],
)
def test_a_design_with_no_figure_is_not_verified(text, method, reason):
    found = judge(loop(text), Basis(method))
    assert (found.meets_target, found.verdict) == (None, "not-verified")
    assert reason in found.not_verified[0]
    assert not any("judged by PFH" in each for each in found.not_verified[1:])
    assert replace(found, not_verified=()).verdict == "not-verified"


def test_a_pass_that_the_exact_method_does_not_share_is_not_verified():
    kind = Basis(Method("other", lambda _loop: 1e-3, lambda _loop: 1e-9))
    assert judge(loop(), kind).verdict == "verified"
    [reason] = judge(with_target("{pfd: 2e-3}"), kind).not_verified
    assert "the exact PFDavg is 4.37e-03" in reason


def test_time_spent_failed_earns_no_pfh():
    [reason] = judge(loop(MOSTLY_FAILED)).not_verified
    assert "1.00e-03 times an hour" in reason


@pytest.mark.parametrize(
    ("rate", "sil", "reasons"), [("1.02e-5", 1, 1), ("1.02e-5", 0, 0), ("1.02e-5", 2, 0), ("5e-6", 1, 0)]
)
def test_a_study_gets_no_sil_from_time_spent_failed(rate, sil, reasons):
    # At 1.02e-5 it is failed for 4 % of the time, so its PFH is 9.8e-6.
    assert len(list(false_pfh_pass(loop(HIGH_DEMAND.replace("1e-6", rate)), sil))) == reasons
    assert not list(false_pfh_pass(loop(SOUND.replace("1e-6", rate)), sil))


def test_the_target_must_be_met_without_a_slow_spare_channel():
    assert judge(loop(SLOW_SPARE)).verdict == "verified"
    [reason] = judge(loop(SLOW_SPARE.replace("{sil: 2}", "{pfd: 2e-3}"))).not_verified
    assert "only with credit for W," in reason


def test_leaving_out_one_slow_channel_earns_no_credit_for_another():
    # The valve strokes in 5 s, so of its three solenoids only A trips it within 10 s.
    solenoids = "elements:\n  A: {type: t, lag: 1s}\n  B: {type: t, lag: 5.5s}\n  C: {type: t, lag: 20s}\n"
    text = SOUND.replace("elements:\n", solenoids).replace("[V, W]", "[A, B, C]")
    text = text.replace("final: V", "final: [V, {vote: 1oo3, of: [A, B, C]}]")
    # V and A alone have a PFDavg of 8.7e-3. With B it is 4.6e-3.
    assert judge(loop(text.replace("{sil: 2}", "{pfd: 6e-3}"))).verdict == "not-verified"


def test_a_slow_combination_of_channels_that_are_all_needed_is_not_verified():
    text = PAIR.replace("stroke_time: 5s", "lag: 6s").replace("[V, W]}\n", "[V, W, [V, W]]}\n")
    assert any("Some combinations" in each for each in judge(loop(text.replace("1oo2", "1oo3"))).not_verified)


@pytest.mark.parametrize(
    ("text", "gap"),
    [
        (PAIR.replace("common_cause: {valves: {members: [V, W], beta: 5%}}\n", ""), "common-cause failures"),
        (SOUND.replace("lambda_s", "lambda_dd"), "No mttr is stated for V,"),
        (SOUND + "    demand_rate: 2/y\n    mode: low-demand\n", "With 2 demands a year"),
        (SOUND.replace(", stroke_time: 5s", ""), "no stroke_time is stated for V."),
    ],
)
def test_missing_data_verify_nothing(text, gap):
    [found] = data_gaps(loop(text))
    assert gap in found
    assert found in judge(loop(text)).not_verified
    assert list(credit_gaps(loop(text))) == [found]


def test_a_study_cannot_rely_on_a_slow_function_or_a_slow_spare_channel():
    [slow], [spare] = credit_gaps(loop(SOUND.replace("10s", "4s"))), credit_gaps(loop(SLOW_SPARE))
    assert "too slow" in slow and "redundant channel" in spare
    assert list(credit_gaps(loop(PAIR))) == []


def test_a_limit_that_is_not_assessed_names_the_elements():
    assert list(limit_gaps(loop(PAIR), Limit(0, 3, ("V", "W")), NOT_ASSESSED)) == [
        "The architectural limit is not assessed: it needs complexity and failure rates for each element.",
        "Systematic capability is not assessed: it needs sc for V.",
    ]


def device(tag="A", complexity="B", du=1.0, dd=0.0, safe=0.0, **more):
    rates = {"lambda_du": du * 1e-7, "lambda_dd": dd * 1e-7, "lambda_s": safe * 1e-7}
    return Element(tag=tag, complexity=complexity, **rates, **more)


def drawn(group, *elements, **function):
    return Loop(*structures.plant_of(elements, final=group, **function))


def test_the_weakest_part_sets_the_limit():
    assert lowest([Limit(0, 3, ("A",)), Limit(2, 2)]) == Limit(0, 2, ("A",))


def test_safe_failure_fraction_and_diagnostic_coverage():
    one = device(du=1, dd=3, safe=6)
    assert (safe_failure_fraction(one), diagnostic_coverage(one)) == pytest.approx((0.9, 0.75))
    for unknown in (device(du=0), replace(one, pfd=1e-3)):
        assert safe_failure_fraction(unknown) is diagnostic_coverage(unknown) is sil_alone(unknown) is None
    assert sil_alone(device(complexity=None)) is None
    assert [sil_alone(device(du=100 - n, safe=n)) for n in (59, 60, 89, 90, 98, 99)] == [0, 1, 1, 2, 2, 3]


@pytest.mark.parametrize(
    ("element", "fit", "limit"),
    [
        (device(complexity="A"), True, Limit(2, 2)),
        (device(du=40, dd=60), True, Limit(2, 2)),
        (device(du=41, dd=59), False, Limit(0, 0)),
        (device(), False, Limit(0, 0)),
        (device(complexity=None), None, Limit(0, 2, ("A",))),
        (device(pfd=1e-3), None, Limit(0, 2, ("A",))),
    ],
)
def test_route_2h_needs_diagnostics_in_every_type_b_element(element, fit, limit):
    assert fit_for_route_2h(element) is fit
    found = Architecture(drawn(series("A", "B"), element, device("B", "A")))
    assert (found.limit("2h"), found.limit("iec61511")) == (limit, Limit(2, 2))


@pytest.mark.parametrize("hft", range(4))
def test_internal_redundancy_counts_for_two_faults_at_most(hft):
    def found(**more):
        return Architecture(drawn(series("A"), device(hft=hft), **more))

    assert (found().fault_tolerance, found().limit("1h").sil) == (hft, (0, 1, 2, 2)[hft])
    assert found().limit("iec61511").sil == (2, 3, 4, 4)[hft]
    assert found(mode="high-demand").limit("iec61511").sil == (1, 3, 4, 4)[hft]


def test_route_1h_takes_the_worst_of_a_list_and_the_best_of_a_vote():
    weak, strong = device(), device("B", safe=9)
    assert Architecture(drawn(series("A", "B"), weak, strong)).limit("1h") == Limit(0, 0)
    assert Architecture(drawn(vote(1, "AB"), weak, strong)).limit("1h") == Limit(3, 3)
    assert Architecture(drawn(series("A", "B"), device(hft=1), device("B"))).fault_tolerance == 0
    assert Architecture(drawn(series("A"), device(safe=99, hft=2))).limit("1h") == Limit(4, 4)


def test_route_1h_with_missing_data_is_a_range():
    assert Architecture(drawn(series("A"), device(complexity=None))).limit("1h") == Limit(0, 3, ("A",))
    assert Architecture(drawn(series("A"), device(pfd=1e-3))).limit("1h") == Limit(0, 4, ("A",))


def test_a_common_cause_does_not_lower_the_fault_tolerance():
    assert Architecture(loop(PAIR)).fault_tolerance == 1


@pytest.mark.parametrize(
    ("group", "second", "limit"),
    [
        (series("A", "B"), 3, Limit(2, 2)),
        (vote(1, "AB"), 3, Limit(2, 2)),
        (vote(1, "AB", independent=True), 3, Limit(3, 3)),
        (vote(2, "AB", independent=True), 3, Limit(2, 2)),
        (vote(1, "AB"), None, Limit(0, 2, ("B",))),
    ],
)
def test_only_independent_redundancy_raises_systematic_capability(group, second, limit):
    assert systematic_capability(drawn(group, device(sc=2), device("B", sc=second))) == limit


def timed(final, sensors=None, response=10.0, safety=None, **times):
    """`times` are each element's lag and stroke, in seconds."""
    elements = [device(tag, lag_seconds=lag, stroke_seconds=stroke) for tag, (lag, stroke) in times.items()]
    return drawn(final, *elements, sensors=sensors, response_seconds=response, process_safety_seconds=safety)


@pytest.mark.parametrize(
    ("group", "seconds"),
    [
        (series("A", "B", "C"), 7 + 16),
        (vote(1, "ABC"), 1),
        (vote(2, "ABC"), 10),
        (vote(3, "ABC"), 20),
        (vote(1, "ABC", exposed=2), 10),
    ],
)
def test_the_response_time_of_a_group(group, seconds):
    assert response_timing(timed(group, A=(1, None), B=(2, 8), C=(4, 16))).seconds == seconds


def test_a_trip_delay_counts_in_the_response_time():
    text = SOUND.replace("    final: V", "    sensors: {of: [S], trip: {above: 1, delay: 3s}}\n    final: V")
    text = text.replace("elements:\n", "elements:\n  S: {type: t, lag: 1s}\n")
    assert response_timing(loop(text)).part_seconds == {"sensors": 4, "final": 5}


@pytest.mark.parametrize(
    ("response", "safety", "missed", "words"),
    [
        (5, 5, [], []),
        (4.999, 9, ["response_time"], ["add up to 5 s"]),
        (6, 5.5, ["process_safety_time"], ["its response_time is 6 s"]),
        (None, 4.999, ["process_safety_time"], ["add up to 5 s"]),
        (None, None, [], []),
    ],
)
def test_the_time_limits(response, safety, missed, words):
    timing = response_timing(timed(series("A"), None, response, safety, A=(0, 5)))
    assert timing.missed_on == missed
    assert all(each in problem for each, problem in zip(words, timing.problems(), strict=True))


def kept(found):
    trimmed = without_slow_channels(found, response_timing(found))
    return trimmed and "".join(sorted(trimmed.function.tags))


def test_a_spare_channel_that_acts_too_late_is_left_out():
    times = {"A": (0, 5), "B": (0, 11), "C": (0, 10)}
    assert (
        kept(timed(vote(1, "ABC"), **times)) == kept(timed(vote(1, "ABC"), None, None, 10, **times)) == "AC"
    )
    assert kept(timed(vote(1, "ABC"), None, 10, 20, **times)) == "AC"
    assert kept(timed(vote(1, "ABC"), response=9, **times)) == "A"
    assert kept(timed(vote(2, "ABC"), **times)) == "AC"
    for response in (None, 4, 11):
        assert kept(timed(vote(1, "ABC"), response=response, **times)) is None


def test_a_slow_channel_may_be_one_of_those_that_are_exposed():
    found = timed(vote(1, "ABC", exposed=2), A=(0, 5), B=(0, 11), C=(0, 6))
    assert without_slow_channels(found, response_timing(found)).function.final == vote(1, "AC", exposed=1)


def test_the_lags_of_a_list_leave_less_time_for_its_vote():
    times = {"A": (1, None), "B": (7, None), "C": (7.5, None), "S": (3, None)}
    assert kept(timed(series("S", vote(1, "ABC")), **times)) == "ABS"


def test_a_slow_spare_channel_takes_no_time_from_the_next_vote():
    times = {"A": (1, None), "B": (20, None), "C": (1, None), "D": (2, None)}
    assert kept(timed(series(vote(1, "AB"), vote(1, "CD")), **times)) == "ACD"


def test_two_parts_cannot_spend_the_same_margin():
    times = {"A": (0, 4), "B": (0, 4.7), "S": (5, None), "T": (5.7, None)}
    assert kept(timed(vote(1, "AB"), vote(1, "ST"), **times)) == "AS"
    assert kept(timed(vote(1, "AB"), vote(1, "ST"), **times | {"T": (6.5, None)})) == "ABS"


def test_every_final_element_needs_a_time_when_there_is_a_limit():
    times = {"A": (0, 5), "B": (0.1, None), "C": (0, None)}
    assert untimed_elements(timed(series(*"ABC"), **times)) == ["C"]
    assert untimed_elements(timed(series(*"ABC"), response=None, **times)) == []
    assert untimed_elements(timed(None, series(*"ABC"), **times)) == []


@pytest.mark.parametrize(("time", "untimed"), [("lag: 1s", ["V"]), ("stroke_time: 1s", [])])
def test_an_element_with_position_feedback_needs_a_stroke_time(time, untimed):
    text = SOUND.replace("stroke_time: 5s", time + ", signals: {commanded: {coil: 0}, at_safe: {coil: 1}}", 1)
    assert untimed_elements(loop("sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}" + text)) == untimed


@pytest.mark.parametrize("other", ["lambda_du: 1e-9", "lambda_du: 0", "proof_test: 1mo, retired: 2020-01-01"])
def test_a_pass_may_not_rest_on_a_member_that_dilutes_the_common_cause(other):
    # The common cause of V and W alone gives 5 % of 4.4e-3, which is 2.2e-4.
    text = PAIR.replace("[V, W], beta", "[V, W, X], beta")
    text = text.replace("elements:", f"elements:\n  X: {{type: t, {other}}}")
    tight, loose = (
        judge(loop(text.replace("{sil: 2}", f"{{pfd: {pfd}}}").replace("sc: 2", "sc: 3")))
        for pfd in (2e-4, 3e-4)
    )
    assert (tight.verdict, loose.verdict) == ("not-verified", "verified")
    assert "groups include X" in tight.not_verified[0]


def test_the_pfh_of_unlike_exposed_channels_is_not_verified():
    # W has the worse PFD, so PFH follows it. V alone fails 2e-5 times an hour, which misses SIL 1.
    alike = HIGH_DEMAND.replace("final: V", "sensors: {vote: 1oo2, exposed: 1, of: [V, W]}\n    final: R")
    alike = alike.replace("elements:", "elements:\n  R: {type: t, lambda_du: 1e-12, stroke_time: 1s}")
    unlike = alike.replace("V: {type: t,", "V: {type: t, lambda_du: 2e-5, proof_test: 1d,")
    assert [judge(loop(text)).verdict for text in (alike, unlike)] == ["verified", "not-verified"]
