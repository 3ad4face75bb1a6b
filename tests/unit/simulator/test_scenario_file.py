import random
import re

import pytest

from sissim.actions import KINDS, Action
from sissim.scenariofile import parse_actions, parse_scenario
from sissim.simulation import Simulation
from siswatch.model.errors import InputError
from siswatch.plantfile.loader import parse_plant
from tests.support.programs import ROOT
from tests.support.simulated import bench, plant_text

PLANT = parse_plant(plant_text())


def test_steps_as_people_type_them():
    steps = parse_scenario(
        """
        steps:
          - {at: 1 min, bypass: "X*", for: 2h}
          - after: 30s
            drift: A
            rate: -6 per hour
          - {link-garble: esd, value: 25 %, every: 1d, times: 3}
        """,
        PLANT,
    ).steps
    assert [(step.at_seconds, step.subjects) for step in steps] == [
        (60, ("X1", "X2")),
        (90, ("A",)),
        (90, ("esd",)),
    ]
    assert steps[1].action.per_second == pytest.approx(-1 / 600)
    assert (steps[2].action.value, steps[2].every_seconds, steps[2].times) == (25, 86400, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("steps: [{bypas: A}]", "step 1: names no action; did you mean bypass?"),
        ("steps: [{bypass: X3}]", "no element or function named X3"),
        ("steps: [{bypass: }]", "needs the name of"),
        ("steps: [{bypass: A, fault: B}]", "has both bypass and fault"),
        ("steps: [{at: 10, bypass: A}]", "10 has no unit"),
        ("steps: [{slow: X1}]", "over is missing"),
        ("steps: [{reset: F, for: 1s}]", "unknown key 'for'"),
        ("steps: [{drift: A, rate: 3}]", "is not a rate of change"),
        ("steps: [{stuck: X1, value: 120}]", "from 0 to 100"),
        ("steps: [{switch-fault: X1, mode: on}]", "both-on or both-off or stuck"),
        ("steps: [{bypass: A, function: G}]", "A is not an element of a function named G"),
        ("steps: [{demand: F, elements: [S]}]", "S is not a sensor of F"),
        ("steps: [{limit: F, value: 3}]", "cannot be moved"),
        ("steps: [{bypass: [A, B], pick: 3}]", "from 1 to 2"),
        ("steps: [{bypass: A, every: 0s}]", "too short"),
        ("steps: [{flow: A, name: inlet, rate: 1/s}]", "has no flow named inlet"),
        ("process: {a: {measured_by: A}, b: {measured_by: A}}", "A already belongs to a"),
        ("process: {a: {range: [5, 1]}}", "the lower first"),
        ("process: {a: {lifts: {F: 3}}}", "F is not a function without sensors"),
        ("devices: {A: {stroke_time: 3s}}", "no final element named A"),
    ],
)
def test_a_mistake_names_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=rf"scenario\.yaml:2: .*{re.escape(message)}"):
        parse_scenario("seed: 1\n" + text, PLANT)


def test_every_mistake_is_listed_at_once():
    with pytest.raises(InputError) as caught:
        parse_scenario("sead: 1\nsteps:\n- {bypass: Z}\n- {at: 6m, fault: A}", PLANT)
    assert [problem.line for problem in caught.value.problems] == [1, 3, 4]


def test_a_typed_action():
    assert parse_actions("bypass: [A, B], for: 30s\r", bench().subjects) == [
        Action("bypass", "A", for_seconds=30),
        Action("bypass", "B", for_seconds=30),
    ]


def random_scenario(chance):
    odd = ["", "0", "-1", "1e30", "x", "[]", "{}", "[A, 3]", "'*'", "0s", "5%"]
    usual = {
        "at": ["3s", "1min"],
        "for": ["1ms", "20s"],
        "over": ["0s", "5s"],
        "by": ["2s"],
        "value": ["0", "15", "99", "1e9"],
        "rate": ["1/s", "-1e6/s", "0/s"],
        "mode": ["above", "below", "high", "stuck", "inhibit"],
        "function": ["F"],
        "every": ["7s"],
        "range": ["[0, 1]", "[-5, 500]"],
        "normal": ["0", "90", "1e9"],
        "control": ["1ms", "1h"],
        "measured_by": ["A", "[A, S]"],
        "flows": ["{f: {rate: 2/s, through: X1}}", "{f: {rate: 1/s, per: v, opened_by: P}}"],
    }

    def some(keys, most):
        picked = chance.sample(keys, chance.randint(0, most))
        return "".join(
            f"{key}: {chance.choice(odd if chance.random() < 0.1 else usual[key])}, " for key in picked
        )

    options, settings = list(usual)[:9], list(usual)[9:]
    subjects = ["A", "C", "X1", "F", "v", "esd", "S"]
    steps = [f"{{{some(options, 2)}{chance.choice(KINDS)}: {chance.choice(subjects)}}}" for _ in range(60)]
    return f"process: {{v: {{{some(settings, 4)}}}}}", steps


def parses(text):
    try:
        return parse_scenario(text, PLANT)
    except InputError as error:
        assert all(problem.line for problem in error.problems), text


@pytest.mark.parametrize("seed", range(30))
def test_any_scenario_runs_or_is_refused_clearly(seed):
    process, steps = random_scenario(random.Random(seed))
    process = process if parses(process) else ""
    sound = [step for step in steps if parses(f"{process}\nsteps: [{step}]")]
    simulation = Simulation(
        PLANT, parse_scenario(f"{process}\nauto_reset: 1s\nsteps: [{', '.join(sound)}]", PLANT)
    )
    simulation.advance(70)
    assert len(simulation.served("esd")) == len(PLANT.points["esd"])
    assert len(simulation.truth.log) >= len(sound)


def test_the_manual_lists_every_action():
    manual = (ROOT / "docs/reference/simulator.md").read_text()
    assert [kind for kind in KINDS if not kind.endswith("-end") and f"`{kind}`" not in manual] == []


def test_an_empty_file_is_refused():
    with pytest.raises(InputError, match="the file is empty"):
        parse_scenario("# nothing\n", PLANT)
