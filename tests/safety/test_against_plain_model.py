"""The agent against a second, plain model of records and verdicts, on generated histories."""

import random
from datetime import datetime

import pytest

from siswatch.history.trips import trips_of
from tests.safety.generating import instants, story_of
from tests.safety.plain_model.demands import is_clear_cut
from tests.safety.plain_model.functions import PlainModel
from tests.safety.plain_model.states import bypassed_since
from tests.safety.playing import Played
from tests.safety.plc import DEMAND_SECONDS, run_of
from tests.safety.seeds import explained, seeds
from tests.safety.stories import Demand, Fault, LostLink, LostSignal, Revision


def fully_observed_story(seed):
    """No signal is lost, no fault trips a function, and the rules alone decide every demand."""
    story = story_of(seed, "plain model", without=(LostLink, LostSignal))
    if any(trip.demand is None for trip in run_of(story).trips):
        story = story.without(*story.of(Fault))
    return story.without(*(each for each in story.of(Demand) if not is_clear_cut(story, each)))


def compare_elements(model, status, at):
    story = model.story
    for tag, history in model.elements.items():
        element, shown = story.plant_at(at).element(tag), status["elements"][tag]
        assert shown["failed"] == bool(history.standing(at)), f"{tag} failed at {at}"
        for kind, schedule in (("proof", element.proof), ("partial", element.partial)):
            if schedule is not None:
                due = story.seconds(history.last_done(kind, at) + schedule.interval)
                found = datetime.fromisoformat(shown["tests"][kind]["due"]).timestamp()
                assert found == pytest.approx(due, abs=60), f"{kind} test of {tag} at {at}"


def seconds_in_doubt(model):
    """The model does not follow a demand second by second."""
    return sum(60 if each.outcome == "success" else DEMAND_SECONDS for each in model.verdicts) + 60


def compare_function(model, shown, name, at):
    pfd = model.pfd(name, at)
    assert shown["pfd"] == pytest.approx(pfd, rel=1e-4, abs=1e-7), f"PFD of {name} at {at}"
    if shown["state"] != "outage":
        assert (shown["state"] == "defeated") == (pfd > 1 - 1e-12), f"state of {name} at {at}"
    story = model.story
    began = {
        subject: bypassed_since(story, subject, at) for subject in (name, *story.plant.function(name).tags)
    }
    assert {
        each["subject"]: datetime.fromisoformat(each["since"]).timestamp() for each in shown["bypasses"]
    } == pytest.approx(
        {subject: story.seconds(since) for subject, since in began.items() if since is not None}, abs=2
    ), f"bypasses of {name} at {at}"
    window = model.window(name, at)
    if at >= window:  # before that, the design figure fills the window
        achieved = model.pfd_hours(name, at - window, at) / window
        slack = seconds_in_doubt(model) / 3600 / window
        assert shown["pfd_achieved"] == pytest.approx(achieved, rel=1e-4, abs=slack), f"{name} to {at}"


def compare_report(model, report):
    story = model.story
    for function in story.plant.functions:
        name, shown = function.name, report["functions"][function.name]
        mean = model.pfd_hours(name, 0, story.end) / story.end
        slack = seconds_in_doubt(model) / 3600 / story.end
        assert shown["pfd_achieved"] == pytest.approx(mean, rel=1e-4, abs=slack), f"mean of {name}"
        failed = any(each.fails_the_period for each in model.verdicts if each.demand.subject == name)
        assert (shown["verdict"] == "failed-on-demand") == failed, f"verdict of {name}"


def compare_trailing_verdict(model, agent, function):
    """Of the time after the first whole window."""
    name, end = function.name, model.story.end
    start = model.window(name, end)
    if start < end and not function.high_demand and not model.story.of(Revision):
        verdict = agent.report(start, end)["functions"][name]["verdict"]
        ratio = model.highest_achieved(name, start, end) / function.target
        slack = 0.02 + seconds_in_doubt(model) / 3600 / start / function.target
        if verdict != "failed-on-demand" and abs(ratio - 1) > slack:
            assert (verdict == "above-target") == (ratio > 1), f"trailing verdict of {name}"


def compare_trips(model, agent):
    view = agent.journal.view()
    for function in model.story.plant.functions:
        trips = trips_of(view, view.history.designs.function_at(function.name, view.now))
        expected = [each for each in model.verdicts if each.demand.subject == function.name]
        assert [trip.outcome for trip in trips] == [each.outcome for each in expected], function.name


def compare_failure_counts(model, rates):
    for tag, history in model.elements.items():
        assert rates.get(tag, {"du_failures": 0})["du_failures"] == history.failure_count, (
            f"failures of {tag}"
        )


@pytest.mark.parametrize("seed", seeds(quick=12, share=0.1))
def test_the_agent_agrees_with_the_plain_model(seed):
    story = fully_observed_story(seed)
    with explained(seed, story), Played(story) as agent:
        model = PlainModel(story)
        # A reclassification counts from when it is made, and the model knows the whole story.
        settled = max(
            (each.at + each.reclassified_after for each in story.of(Demand) if each.reclassified), default=0
        )
        for at in instants(story, random.Random(seed), 4, after=settled):
            status = agent.status(at)
            compare_elements(model, status, at)
            for name, shown in status["functions"].items():
                compare_function(model, shown, name, at)
        compare_report(model, agent.report(0, story.end))
        compare_trips(model, agent)
        compare_failure_counts(model, agent.rates(story.end))
        compare_trailing_verdict(model, agent, story.plant.functions[0])
