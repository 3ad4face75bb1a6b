"""The numbers of docs/explanation/calculation.md: recalculated as with a calculator, and compared with siswatch's."""

import re
import shlex
from math import exp
from pathlib import Path

import pytest

from tests.support.programs import ROOT

PAGE = (ROOT / "docs/explanation/calculation.md").read_text(encoding="utf-8")
EXAMPLE = PAGE.partition("\n## Worked example")[2].partition("\n## ")[0]

YEAR, RATE, BETA, COVERAGE, TARGET = 8760, 2e-6, 0.1, 0.9, 1.5e-3
COMMON, OWN = BETA * RATE, (1 - BETA) * RATE
NOW, BYPASS_HOURS, MAX_BYPASS_HOURS = 2.5 * YEAR, 48, 168


def q(rate, age):
    return 1 - exp(-rate * age)


def both_valves(age):
    return q(COMMON, age) + (1 - q(COMMON, age)) * q(OWN, age) ** 2


def one_valve(age):
    return q(RATE, age)


def age_at(hours):
    return COVERAGE * (hours % YEAR) + (1 - COVERAGE) * hours


def samples(pfd, start, hours):
    return [pfd(age_at(start) + share * hours) for share in (0, 0.5, 1)]


def mean(pfd, start, hours):
    first, middle, last = samples(pfd, start, hours)
    return (first + 4 * middle + last) / 6


def columns(pfd, start, hours):
    return [age_at(start), age_at(start) + hours, *samples(pfd, start, hours)]


def net_area_ahead(hours):
    return hours * (mean(one_valve, NOW, hours) - mean(both_valves, NOW - YEAR, hours))


@pytest.fixture(scope="module")
def by_hand():
    """The numbers of each table row, by its first cell."""
    years = {str(n + 1): (both_valves, n * YEAR, YEAR) for n in range(5)}
    periods = {
        "Before the second test": (both_valves, NOW - YEAR, YEAR / 2),
        "From the test to the bypass": (both_valves, 2 * YEAR, YEAR / 2 - BYPASS_HOURS),
        "Bypassed": (one_valve, NOW - BYPASS_HOURS, BYPASS_HOURS),
        "The same 48 h, if not bypassed": (both_valves, NOW - BYPASS_HOURS, BYPASS_HOURS),
    }
    rows = {name: [*columns(*each), mean(*each)] for name, each in years.items()}
    rows |= {name: [each[2], *columns(*each), mean(*each) * each[2]] for name, each in periods.items()}
    before, after, bypassed, not_bypassed = (rows[name][-1] for name in periods)

    age, design = age_at(NOW), sum(rows[name][-1] for name in years) / len(years)
    achieved, spent = (before + after + bypassed) / YEAR, bypassed - not_bypassed
    budget, added = YEAR * (TARGET - design), one_valve(age) - both_valves(age)
    breach = next(n / 100 for n in range(100_000) if net_area_ahead(n / 100) >= YEAR * (TARGET - achieved))
    limits = {
        "Limit 1: remaining annual PFD budget, h": (budget - spent) / added,
        "Limit 2: bypass time limit, h": MAX_BYPASS_HOURS - BYPASS_HOURS,
        "Limit 3: time to breach, h": breach - 0.005,
    }
    results = {
        "λ common": COMMON,
        "λ independent": OWN,
        "Age, h": age,
        "q independent": q(OWN, age),
        "q common": q(COMMON, age),
        "PFD without the bypass": both_valves(age),
        "PFD with the bypass": one_valve(age),
        "Design PFDavg": design,
        "RRF": 1 / design,
        "Worst window": max(rows[name][-1] for name in years),
        "Achieved PFDavg": achieved,
        "Area added by the bypass, h": spent,
        "Part due to the bypass": spent / YEAR,
        "Annual PFD budget, h": budget,
        "PFD that the bypass adds now": added,
        **limits,
        "Time remaining, h": min(limits.values()),
    }
    return rows | {name: [value] for name, value in results.items()}


def four_digits(numbers):
    return [f"{float(number):.3e}" for number in numbers]


def test_every_table_row_follows_from_the_formulas(by_hand):
    printed = {}
    for line in re.findall(r"(?m)^\| (.*) \|$", EXAMPLE):
        name, *cells = line.split(" | ")
        if numbers := [cell for cell in cells if re.fullmatch(r"[\d.]+(e-\d)?", cell)]:
            printed[name] = four_digits(numbers)
    assert printed == {name: four_digits(numbers) for name, numbers in by_hand.items()}


def test_each_calculation_gives_its_result_from_the_printed_numbers():
    text = EXAMPLE.replace("21,900", "21900")
    sums = re.findall(r"\| ([\d(][^|]*[×−/][^|]*) \| ([\d.e-]+) \|", text)
    sums += re.findall(r"(\d[\d.]* × \([^)]*\)) = ([\d.]+) h", text)
    sums = [(left, result) for left, result in sums if "PFD" not in left]
    assert len(sums) == 14
    for left, result in sums:
        value = eval(left.replace("×", "*").replace("−", "-"), {"__builtins__": {}, "exp": exp})
        assert value == pytest.approx(float(result), rel=5e-4), left


def test_siswatch_gives_the_same_figures(by_hand, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("example.yaml").write_text(re.search(r"(?s)```yaml\n(.*?)```", EXAMPLE)[1])
    *records, why = (shlex.split(line) for line in re.findall(r"(?m)^siswatch (.*)", EXAMPLE))
    assert [cli(*words).code for words in records] == [0, 0, 0]
    assert "56.7 h" in cli(*why).out
    status = cli(*why[: why.index("--why")], "--json").json["functions"]["SIF-1"]
    design = cli("verify", "example.yaml", "--json").json["functions"]["SIF-1"]
    found = {
        "PFD with the bypass": status["pfd"],
        "Design PFDavg": design["pfd_avg"],
        "RRF": design["rrf"],
        "Worst window": design["pfd_avg_worst_window"],
        "Achieved PFDavg": status["pfd_achieved"],
        "Part due to the bypass": status["pfd_achieved_by_cause"]["bypasses"],
        "Limit 3: time to breach, h": status["hours_to_breach"],
        "Time remaining, h": status["hours_left"],
    }
    assert found == pytest.approx({name: by_hand[name][0] for name in found}, rel=1e-4)
    assert (status["hours_left_by"], design["verdict"]) == ("year_margin", "not-verified")


@pytest.mark.parametrize("beta", [0, 0.1])
def test_common_cause_lowers_the_pfd_of_a_series(beta, cli, tmp_path):
    x = (2 - beta) * 1e-6 * YEAR
    expected = 1 - (1 - exp(-x)) / x
    assert f"{expected * 1000:.2f}e-3 with β = {beta * 100:g}" in PAGE
    (tmp_path / "plant.yaml").write_text(
        "mission_time: 1y\n"
        "elements: {A: &valve {lambda_du: 1.0e-6, proof_test: 1y}, B: *valve}\n"
        f"common_cause: {{valves: {{members: [A, B], beta: {beta}}}}}\n"
        "functions: {F: {final: {vote: 2oo2, of: [A, B]}}}\n"
    )
    found = cli("verify", tmp_path / "plant.yaml", "--json").json["functions"]["F"]["pfd_avg"]
    assert found == pytest.approx(expected, rel=1e-9)
