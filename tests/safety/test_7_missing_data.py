"""Rule 7: missing data never passes, live or in the report. Rule 1 adds that a hidden failure is no plain pass."""

import random
from dataclasses import replace

import pytest

from tests.safety.cases import Case, hold, require
from tests.safety.comparing import by_function, close
from tests.safety.generating import Author, fits, story_of
from tests.safety.plants import generated_plant
from tests.safety.playing import Played
from tests.safety.seeds import batches
from tests.safety.stories import Demand, Fault, LostLink, LostSignal, Outage, PlcBypass, Story, Unarmed

SIGNAL_OF = {PlcBypass: "bypassed", Fault: "fault", Unarmed: "armed"}


def _story(salt):
    """Always watched, and always with a hazard, so that the one loss decides."""
    story = story_of(0, salt, without=(LostLink, LostSignal, Outage))
    return story.without(*(each for each in story.of(Unarmed) if each.subject.startswith("SIF")))


def _hidden(name, story, rng, happening, signals, look):
    span = {"at": happening.at - 1, "end": happening.at + 6}
    lost = rng.choice(
        [(LostLink(**span),), tuple(LostSignal(subject=s, signal=n, **span) for s, n in signals)]
    )
    others = [each for each in story.of(Demand) if span["at"] <= each.at <= span["end"]]
    if others or not (fits(story, happening) and fits(story.plus(happening), lost[0])):
        return None
    return Case(name, story.plus(happening), (), lost, (look,), (happening,))


def a_state_that_is_hidden(salt, rng):
    story = _story(salt)
    author, kind = Author(rng, story), rng.choice(list(SIGNAL_OF))
    at = author.when()
    subject = author.bypassable() if kind is PlcBypass else rng.choice(story.plant.tags("sensor"))
    happening = kind(at=at, end=at + 4, subject=subject)
    return _hidden("state", story, rng, happening, [(subject, SIGNAL_OF[kind])], at + 0.75)


def a_failed_demand_that_is_hidden(salt, rng):
    story = _story(salt)
    author = Author(rng, story)
    at, function = author.when(), author.function()
    valves = function.final.tags
    demand = Demand(at=at, subject=function.name, strokes=tuple((tag, None) for tag in valves))
    if rng.random() < 0.3:
        blind = replace(demand, link_lost=True)
        return fits(story, demand) and Case(
            "demand", story.plus(demand), (demand,), (blind,), (at + 0.1,), (demand,)
        )
    feedback = [(tag, signal) for tag in valves for signal in ("at_safe", "at_normal")]
    values = [(tag, "value") for tag in function.sensors.tags]
    if rng.random() < 0.4:
        return _hidden("demand", story, rng, replace(demand, ignored=True), values, at + 0.75)
    return _hidden("demand", story, rng, demand, feedback, at + 0.75)


def judge(case):
    [hidden], [at] = case.needed, case.looks
    users = [each.name for each in case.story.plant.users(hidden.subject)]
    period = max(0, at - 2000), min(case.story.end, at + 2000)
    asked = {at: {"bypass": [case.story.plant.function(users[0]).sensors.tags[-1]], "for_hours": 1}}
    with Played(case.story, questions=asked) as sighted, Played(case.changed, questions=asked) as blind:
        shown = blind.status(at)
        for name, truth, function in by_function(sighted.status(at), shown):
            if name in users:
                require(function["state"] != "normal", "normal with a signal lost", name)
                worst = function["pfd_worst"]
                if case.name == "state":
                    require(worst >= truth["pfd"] or close(worst, truth["pfd"]), "pfd_worst is too low", name)
                    yield from ["a higher PFD was hidden"] if function["pfd"] < truth["pfd"] else []
        require(any(a["severity"] != "info" for a in shown["alarms"]), "a lost signal raises no alarm")
        key = {PlcBypass: "bypassed", Fault: "fault"}.get(type(hidden))
        if key and hidden.subject in shown["elements"]:
            require(shown["elements"][hidden.subject][key] is not False, "unknown is shown as healthy", key)
        for name, truth, answer in by_function(sighted.answers[at], blind.answers[at]):
            sure = truth["within_limits"] and (
                answer["pfd"] >= truth["pfd"] or close(answer["pfd"], truth["pfd"])
            )
            require(sure or not answer["within_limits"], "a what-if passes with a signal lost", name)
        for name, truth, function in by_function(sighted.report(*period), blind.report(*period)):
            if name in users:
                require(function["verdict"] != "within-target", "a plain pass with a signal lost", name)
                yield from ["a worse verdict was hidden"] if function["verdict"] != truth["verdict"] else []


@pytest.mark.parametrize("batch", batches(14, share=0.05), ids=str)
def test_what_a_lost_signal_hides_is_never_a_plain_pass(batch):
    makers = [a_state_that_is_hidden, a_failed_demand_that_is_hidden]
    hold(makers, judge, batch, ("a higher PFD was hidden", "a worse verdict was hidden"))


@pytest.mark.parametrize("signal", SIGNAL_OF.values())
def test_a_bypass_of_the_channel_whose_state_is_lost_is_not_verified(signal):
    plant = generated_plant(random.Random(1))  # one sensor
    verdicts = []
    for lost in ((), (LostSignal(at=100, subject="PT-A1", signal=signal),)):
        with Played(Story(plant, lost, 101)) as played:
            verdicts.append(played.what_if(101, bypass=["PT-A1"], for_hours=1)["verdict"])
    assert verdicts == ["warning", "not-verified"]
