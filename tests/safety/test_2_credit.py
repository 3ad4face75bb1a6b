"""Rule 2: only a test or a stroke seen in time makes an element younger, and credit goes with its evidence."""

import random
from dataclasses import replace

import pytest

from siswatch.model.events import codec
from tests.safety.cases import Case, hold, require
from tests.safety.comparing import by_function, close, require_same
from tests.safety.generating import Author, fits, instants, story_of
from tests.safety.plants import generated_plant
from tests.safety.playing import Played
from tests.safety.seeds import batches
from tests.safety.stories import (
    Acknowledgement,
    Check,
    Deferral,
    Demand,
    Fault,
    Interruption,
    LostLink,
    LostSignal,
    Outage,
    PartialStroke,
    Permit,
    PlcBypass,
    Record,
    RecordedBypass,
    Repair,
    Revision,
    Shown,
    Story,
)

IMPAIRMENTS = (Shown, RecordedBypass, Outage)


def _case(name, story, rng, added, removed=()):
    if not all(fits(story.without(*removed), each) for each in added):
        return None
    since = max(getattr(each, "end", None) or each.at for each in added)
    return Case(name, story, removed, added, tuple(instants(story, rng, 2, since)))


def _with_coverage(story, role, coverage):
    """For a story with no revision."""
    plant = story.plant
    for tag in plant.tags(role):
        plant = plant.with_element(tag, trip_coverage=coverage)
    return replace(story, plant=plant)


def _never_fails(story, tag):
    checks = (each for each in story.of(Check) if each.subject == tag)
    return not any(each.failure == "dangerous" or each.as_left == "fail" for each in checks)


# What is no evidence


def a_repair_of_a_sound_element(salt, rng):
    story = story_of(0, salt, without=(Demand, PartialStroke))
    author = Author(rng, story)
    tag = author.tested().tag
    added = (Repair(at=author.when(), subject=tag),)
    return _case("repair", story, rng, added) if _never_fails(story, tag) else None


def a_failed_test_and_its_repair(salt, rng):
    """They are worth no more than that test, had it passed."""
    story = story_of(0, salt, without=(Demand, PartialStroke))
    check = rng.choice([each for each in story.of(Check) if not each.late] or [None])
    if check is None or not _never_fails(story, check.subject):
        return None
    repair = Repair(at=check.at + Author(rng, story).length(), subject=check.subject)
    return _case("repair", story, rng, (replace(check, failure="dangerous"), repair), (check,))


def paperwork(salt, rng):
    story = story_of(0, salt)
    author = Author(rng, story)
    at, tag = author.when(), author.tested().tag
    options = [
        Deferral(at=at, subject=tag, until=at + 20_000),
        Permit(at=at, subject=tag),
        Acknowledgement(at=at),
        Interruption(at=at, how="restart"),
    ]
    return _case("paperwork", story, rng, (rng.choice(options),))


def a_bypass_or_an_outage_that_ended(salt, rng):
    story = story_of(0, salt, without=(Demand, PartialStroke, Fault, LostLink, LostSignal))
    author = Author(rng, story)
    kind, span = rng.choice([PlcBypass, RecordedBypass, Outage]), author.span()
    subject = author.function().name if kind is Outage else author.bypassable()
    return span["end"] and _case("bypass or outage", story, rng, (kind(subject=subject, **span),))


def a_stroke_that_was_late_or_unseen(salt, rng):
    story = _with_coverage(story_of(0, salt, without=(Revision, *IMPAIRMENTS)), "sensor", 0.0)
    author = Author(rng, story)
    function = author.function()
    demand = Demand(at=author.when(), subject=function.name)
    late = tuple((tag, rng.choice([14, 30, 55])) for tag in function.final.tags)
    demand = rng.choice([replace(demand, strokes=late), replace(demand, link_lost=True)])
    if demand.strokes:
        # A late stroke can still be within the response time. The function is then seen to work, which rightly
        # ends the PFD of 1 that an ignored demand left (model.md, "Failed demands"). That is no credit for age.
        story = story.without(*(each for each in story.of(Demand) if each.ignored and each.at < demand.at))
    return _case("stroke", _with_coverage(story, "valve", 0.7), rng, (demand,))


def a_better_coverage_in_a_later_plant_file(salt, rng):
    """A record keeps the coverage of its day."""
    story = story_of(0, salt, without=(Revision,), prompt=True)
    element = Author(rng, story).tested()
    last = max((each.at for each in story.of(Check, Repair, Demand)), default=0)
    better = replace(element.proof, coverage=1.0)
    plant = story.plant.with_element(element.tag, proof=better, trip_coverage=0.9)
    return _case("revision", story, rng, (Revision(at=last + 1, plant=plant),))


def judge_no_evidence(case):
    with Played(case.story) as base, Played(case.changed) as other:
        for at in case.looks:
            before, after = base.status(at), other.status(at)
            for name, old, new in by_function(before, after):
                younger = new["pfd"] < old["pfd"] and not close(new["pfd"], old["pfd"])
                require(
                    not younger, "credit with no evidence", f"{name} at {at}: {old['pfd']} to {new['pfd']}"
                )
                yield from [case.name] if old["pfd"] < 1 else []
            for tag, element in before["elements"].items():
                dates = element["proof_test_due"], after["elements"][tag]["proof_test_due"]
                require(dates[0] == dates[1], "a due date moves with no test", f"{tag} at {at}: {dates}")


NO_EVIDENCE = (
    a_repair_of_a_sound_element,
    a_failed_test_and_its_repair,
    paperwork,
    a_bypass_or_an_outage_that_ended,
    a_stroke_that_was_late_or_unseen,
    a_better_coverage_in_a_later_plant_file,
)


@pytest.mark.parametrize("batch", batches(12, share=0.07), ids=str)
def test_only_evidence_makes_an_element_younger(batch):
    hold(
        NO_EVIDENCE,
        judge_no_evidence,
        batch,
        ("repair", "paperwork", "bypass or outage", "stroke", "revision"),
    )


# A voided record


def a_voided_record(salt, rng):
    """Without acknowledgements and deferrals, since a person who gave one saw the record that is later voided."""
    story = story_of(0, salt, without=(Acknowledgement,))
    records = [h for h in story.of(Record) for _ in range(1 if isinstance(h, Check) and not h.failure else 6)]
    if not records:
        return None
    record = rng.choice(records)
    left = story.end - (getattr(record, "end", None) or record.at) - record.late
    if left < 2:
        return None
    story = story.without(record, *(each for each in story.of(Deferral) if each.subject == record.subject))
    voided = replace(record, voided=rng.uniform(0.5, left - 1) // 1 + 0.5)
    looks = sorted({record.at + 0.75, *instants(story, rng, 2, record.at)})
    return Case("void", story, (), (voided,), tuple(looks))


def a_voided_record_over_a_demand(salt, rng):
    """The bypass or the outage was on record when the demand came, and had never been real."""
    author = Author(rng, story_of(0, salt, without=(Acknowledgement,)))
    author.demand()
    author.partial_stroke()
    if not (seen := author.story.of(Demand, PartialStroke)):
        return None
    at, story = (happening := rng.choice(seen)).at, author.story
    function = rng.choice(story.plant.users(happening.subject))
    kind, subject = rng.choice(
        [(Outage, function.name), *((RecordedBypass, s) for s in (function.name, rng.choice(function.tags)))]
    )
    record = kind(at=at - 1, end=at + 1, subject=subject, voided=1.5)
    looks = (at + 0.75, at + 3.75, story.end)
    return (
        at + 4 < story.end and fits(story, record) and Case("void over a demand", story, (), (record,), looks)
    )


def judge_void(case):
    end = case.story.end
    with Played(case.story) as never, Played(case.changed) as voided:
        for at in case.looks:
            require_same(never.status(at), voided.status(at), f"status at {at}")
        require_same(never.rates(end), voided.rates(end), "rates")
        reports = never.report(0, end), voided.report(0, end)
        require_same(reports[0]["functions"], reports[1]["functions"], "report")
        if voided.events.get(case.added[0]):
            listed = len(reports[1]["corrections"]) > len(reports[0]["corrections"])
            require(listed, "the report does not list a void")
            yield "voided"


@pytest.mark.parametrize("batch", batches(10, share=0.05), ids=str)
def test_a_voided_record_is_the_same_as_none(batch):
    hold([a_voided_record, a_voided_record_over_a_demand], judge_void, batch, ("voided",))


def _stuck_under_a_mistaken_bypass():
    plant = generated_plant(random.Random(0))
    stuck = tuple((tag, None) for tag in plant.function("SIF-A").final.tags)
    story = Story(plant, (Demand(at=100, subject="SIF-A", strokes=stuck),), 200)
    return Case("void", story, (), (RecordedBypass(at=99, end=101, subject="XV-1", voided=1),), (200,))


def test_a_trip_that_only_a_voided_bypass_excused_has_failed():
    with Played(_stuck_under_a_mistaken_bypass().changed) as played:
        assert [trip["outcome"] for trip in played.trips()] == ["failed"]
        assert played.status(200)["functions"]["SIF-A"]["pfd"] == 1


def test_a_voided_bypass_excuses_no_valve():
    list(judge_void(_stuck_under_a_mistaken_bypass()))


# A trip's credit


def _one_good_demand(salt, rng, name):
    story = story_of(0, salt, without=(Demand, Revision, *IMPAIRMENTS))
    story = _with_coverage(_with_coverage(story, "sensor", 0.0), name, 0.5)
    author = Author(rng, story)
    demand = Demand(at=author.when(), subject=author.function().name)
    looks = (demand.at + 0.75, story.end)
    return Case(name, story.plus(demand), looks=looks, needed=(demand,)) if fits(story, demand) else None


def a_demand_that_was_spurious(salt, rng):
    """A transmitter that failed high has shown nothing of how it reads the process."""
    return _one_good_demand(salt, rng, "sensor")


def a_stroke_that_is_voided(salt, rng):
    return _one_good_demand(salt, rng, "valve")


def _pfds(played, looks):
    return [{name: each["pfd"] for name, each in played.status(at)["functions"].items()} for at in looks]


def judge_lost_evidence(case):
    [demand] = case.needed
    # The valves did move in a spurious trip, so they keep what they earned.
    plain = _with_coverage(case.story, "sensor", 0.0) if case.name == "sensor" else case.story.without(demand)
    with Played(case.story) as played, Played(plain) as uncredited:
        expected = _pfds(uncredited, case.looks)
        yield from [f"{case.name} credit"] if _pfds(played, case.looks[:1]) != expected[:1] else []
        if case.name == "sensor":
            played.record("reclassify", played.trip_event(demand).id, as_kind="spurious", note="Failed high")
        else:
            for stroke in [*played.journal.journal.events(kinds=["stroke"])]:
                if not codec.encode(stroke).get("partial"):
                    played.record("void", stroke.id, note="The limit switch was moved by hand")
        require_same(expected[-1], _pfds(played, case.looks)[-1], "without the evidence")


@pytest.mark.parametrize("batch", batches(10, share=0.02), ids=str)
def test_a_trips_credit_goes_with_its_evidence(batch):
    makers = [a_demand_that_was_spurious, a_stroke_that_is_voided]
    hold(makers, judge_lost_evidence, batch, ("sensor credit", "valve credit"))
