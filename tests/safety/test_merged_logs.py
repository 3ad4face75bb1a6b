"""After a merge, no row is kinder than in the same log replayed alone, and no stroke keeps a credit that it denies."""

import os
import random

import pytest

from tests.support.shutdown_unit import GOOD, VALVE, Unit, stroke, unit_text, without
from tests.support.stored_unit import Stored

SEEDS = int(os.environ.get("SAFETY_HISTORIES", "8"))
WORST_FIRST = ["failed", "bypassed", "slow", "unverified", "already-safe", "success"]
DUE = {"XV-1": 0.5, "XV-2": 0.5, "XV-3": 0.5, "BDV": 10.5}
AT_REST = {"commanded": 0, "at_safe": 0, "at_normal": 1, "bypassed": 0, "forced": 0}
TEXT = unit_text(
    **{
        tag: {"signals": {name: {"coil": 900 + 10 * n + k} for k, name in enumerate((*VALVE, "forced"))}}
        for n, tag in enumerate(DUE)
    }
)


def valve_rows(chance, tag):
    """A stroke with some of its rows lost or moved, and any other changes of the valve's signals."""
    rows = [
        (at + chance.choice([0] * 6 + [-3, -0.6, 1.9, 3, 7]), name, value)
        for at, name, value in stroke(tag, DUE[tag], 2)
        if chance.random() > 0.12
    ]
    for _ in range(chance.choice([0, 0, 1, 2])):
        at, key = round(chance.uniform(-2, 16), 2), chance.choice(list(AT_REST))
        rows += [(at, f"{tag}.{key}", chance.choice([0, 1, "Bad"]))]
        rows += [(at + chance.choice([0.1, 1, 6]), f"{tag}.{key}", chance.randrange(2))] * chance.randrange(2)
    return rows


def random_log(chance):
    script = GOOD
    for tag in chance.sample(list(DUE), 2):
        script = [*without(script, tag), *valve_rows(chance, tag)]
    if chance.random() < 0.3:
        at, value = chance.choice([(-2.5, 1), (0.4, "Bad"), (4, 1), (9.5, 1), (15, 1)])
        script = [*without(script, "ESD-2"), (at, "ESD-2.tripped", value)]
    return script


def check(cli, folder, script, polled=GOOD, silent=()):
    """Returns the merged shutdown. The log has every signal's first state, but for those of `silent`."""
    first = [(-20, f"{tag}.{key}", value) for tag in DUE for key, value in AT_REST.items()]
    first += [
        (-20, f"{name}.{key}", 0) for name in ("SIF", "ESD-1", "ESD-2") for key in ("tripped", "bypassed")
    ]
    rows = without([*first, *script, (45, "PT-A.tripped", 0)], *silent)
    merged, alone = Stored(cli, folder), Stored(cli, folder)
    alone.data = folder / "alone"
    merged.watch(polled, Unit(TEXT))
    assert merged.run("import soe", merged.log(rows, 30), "--clock-ahead", "30s").code in (0, 1)
    assert alone.run("replay", folder / "soe.csv", "--soe").code in (0, 1)
    logged = alone.shutdowns()
    shutdown, own = (
        max(found, key=lambda each: len(each["effects"])) for found in (merged.shutdowns(), logged)
    )
    for name, row in own["effects"].items():
        if name in shutdown["effects"] and name not in silent and row["outcome"] != "unexpected":
            outcome = shutdown["effects"][name]["outcome"]
            assert WORST_FIRST.index(outcome) <= WORST_FIRST.index(row["outcome"]), (name, row, script)
    assert set(shutdown["credited"]) <= {*silent, *(tag for each in logged for tag in each["credited"])}, (
        script
    )
    return shutdown


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_merge_is_never_kinder_than_the_log_alone(cli, tmp_path, seed):
    chance = random.Random(seed)
    script, tag = random_log(chance), chance.choice(list(DUE))
    own = chance.choice(
        [stroke(tag, DUE[tag] + late, took) for late, took in ((0, 2), (0, 6), (1, 2), (-2, 1))]
    )
    check(cli, tmp_path, script, [*without(GOOD, tag), *own])


def test_a_log_that_agrees_or_says_nothing_leaves_the_outcome_and_the_credit(cli, tmp_path):
    shutdown = check(cli, tmp_path, GOOD, silent=("XV-3",))
    assert (shutdown["outcome"], shutdown["credited"]) == ("success", ["XV-1", "XV-3"])


def test_valves_that_close_with_no_command_in_the_log_are_unverified(cli, tmp_path):
    shutdown = check(cli, tmp_path, without(GOOD, "XV-1.commanded", "XV-3.commanded"))
    outcomes = [shutdown["effects"][tag]["outcome"] for tag in ("XV-1", "XV-3")]
    assert (outcomes, shutdown["credited"]) == (["unverified"] * 2, [])
    assert shutdown["trip_verdicts"][0]["outcome"] == "unverified"


def test_a_bypass_that_polling_saw_does_not_hide_what_the_log_shows_after_its_end(cli, tmp_path):
    polled = [(0, "ESD-2.bypassed", 1), *without(GOOD, "ESD-2", "XV-4")]
    shutdown = check(cli, tmp_path, [*polled, (22, "ESD-2.bypassed", 0)], polled, silent=("XV-4",))
    assert shutdown["effects"]["ESD-2"]["outcome"] == "failed"
