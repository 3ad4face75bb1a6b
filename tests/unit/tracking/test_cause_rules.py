"""The kind of a trip of function F at 100 s. The poll is 1 s, the skew 3 s and the vote's delay 10 s."""

from types import SimpleNamespace

import pytest

from siswatch.tracking.acquisition.links import LinkState, Timer
from siswatch.tracking.sensors.votes import NOT_MET, Tally
from siswatch.tracking.trips.causes import CauseWatch, GroupLatch, TripCause, TripCauseState
from tests.support.valve_bench import Switch, at

TIMER = Timer(None, [LinkState("plc", slice(0), 1.0)])
CODES = dict(enumerate(["A", "B", "manual", "fault", "XV", "G", "F"], start=1))
CODE_OF = {name: code for code, name in CODES.items()}
DEMAND, MANUAL, UNCLASSIFIED = ("demand", "A"), ("manual", "manual"), ("unclassified", None)
FOLLOWS_G = ("consequential", "G")


class Tap(Switch):
    links = TIMER.links
    number = Switch.flag


def sensor(tag):
    flags = dict.fromkeys(("testing", "bypassed", "jumpered", "unarmed", "faulty"), False)
    return SimpleNamespace(tag=tag, rose=None, votes_to_trip=True, delay_seconds=10, **flags)


class Bench:
    """A function with the sensors A and B, a hand switch and a first-out. It is first read at 0 s."""

    def __init__(self, name="F", latch=None, *, in_service=None, wired=True):
        self.readers = {"manual": Tap(False), "first_out": Tap(0)} if wired else {}
        self.flags = {flag: SimpleNamespace(on=False, links=()) for flag in ("testing", "unarmed")}
        self.outage, self.tally, self.a, self.b = False, NOT_MET, sensor("A"), sensor("B")
        self.context = SimpleNamespace(
            at=0,
            image=SimpleNamespace(reader=lambda reader, owner: reader),
            find=lambda subject, flag, *more: (self.flags[flag],),
            records=SimpleNamespace(in_outage=lambda function: self.outage),
            is_idle=lambda function: self.outage,
        )
        function = SimpleNamespace(
            name=name,
            sensors=None,
            signals=self.readers,
            in_service=in_service,
            first_out_codes=CODES,
            tags={"A", "B", "XV"},
        )
        self.causes = CauseWatch(function, latch, self.context, self)
        vote = self.causes.vote = SimpleNamespace(sensors=[self.a, self.b], read=lambda seen: vote.tally)
        self.vote(0, None)

    def read(self, seconds, **values):
        for name, value in values.items():
            if name in self.readers:
                self.readers[name].value = value
            else:
                self.flags[name].on = value
        self.context.at = seconds
        self.causes.read(at(seconds))
        return self

    def vote(self, seconds, kind="demand"):
        voters = (self.a, self.b)
        self.causes.vote.tally = NOT_MET if kind is None else Tally(kind, delay_seconds=10, voters=voters)
        return self.read(seconds)

    def follow(self, *seconds, explained=True):
        for name, each in zip("GHI", seconds, strict=False):
            self.causes.follow(TripCauseState(name, None if each is None else at(each), explained))
        return self

    def cause(self, seconds=100, *, waited=True):
        return self.causes.explain(at(seconds), TIMER, waited=waited)

    def explain(self, seconds=100, *, waited=True):
        cause = self.cause(seconds, waited=waited)
        return cause and (cause.kind, cause.first_out)


@pytest.fixture
def bench():
    return Bench()


def test_a_trip_with_no_cause_is_unclassified_once_the_signals_have_caught_up(bench):
    assert (bench.explain(waited=False), bench.explain()) == (None, UNCLASSIFIED)
    assert bench.read(50, testing=True).explain(waited=False) == UNCLASSIFIED


def test_a_function_with_no_hand_switch_and_no_first_out_has_no_cause_from_them(bench):
    causes = Bench(wired=False).causes
    assert (causes.has_own_cause, causes.switch_may_be_on, causes.links) == (False, False, [])
    assert set(bench.causes.links) == set(TIMER.links)


def test_the_allowance_of_two_polls_follows_the_poll(bench):
    quick = Timer(None, [LinkState("plc", slice(0), 0.25)])
    assert bench.vote(91).causes.explain(at(100), quick, waited=False) is None


def test_a_function_has_a_cause_of_its_own_while_its_vote_is_met_or_its_switch_is_on(bench):
    assert [bench.causes.has_own_cause, bench.vote(1).causes.has_own_cause] == [False, True]
    assert bench.vote(2, None).read(3, manual=True).causes.has_own_cause


@pytest.mark.parametrize(("met_at", "early"), [(92, DEMAND), (92.5, None)])
def test_a_vote_explains_a_trip_at_once_if_it_held_for_its_delay_less_two_polls(bench, met_at, early):
    bench.vote(met_at).vote(99)
    assert (bench.explain(waited=False), bench.explain()) == (early, DEMAND)


@pytest.mark.parametrize(("ended", "explains"), [(97, True), (96.5, False)])
def test_a_cause_explains_a_trip_until_the_skew_after_its_end(ended, explains):
    voted = Bench().vote(50, "spurious").vote(ended, None).read(99)
    assert voted.explain() == (("spurious", "A") if explains else UNCLASSIFIED)
    switched = Bench().read(50, manual=True).read(ended, manual=False).read(99)
    assert switched.explain() == (MANUAL if explains else UNCLASSIFIED)


def test_a_vote_that_is_met_again_starts_its_delay_again(bench):
    assert bench.vote(50).vote(60, None).vote(99).explain(waited=False) is None


@pytest.mark.parametrize(("met_at", "cause"), [(80, DEMAND), (99, MANUAL)])
def test_a_vote_that_has_held_comes_before_the_hand_switch(bench, met_at, cause):
    assert bench.read(70, manual=True).vote(met_at).explain() == cause


def test_the_hand_switch_counts_from_when_it_was_last_turned_on(bench):
    bench.read(10, manual=True).read(20, manual=False).read(90, manual=True).read(95)
    assert bench.cause() == TripCause("manual", "manual", ((90, "F", "manual"),))


def test_a_hand_switch_that_is_out_of_sight_may_be_as_it_was_last_seen(bench):
    values = [None, True, None, False, None]
    seen = [bench.read(seconds, manual=on).causes.switch_may_be_on for seconds, on in enumerate(values)]
    assert seen == [False, True, True, False, False]


def test_the_timeline_has_each_channel_at_the_time_that_it_voted(bench):
    bench.a.rose, bench.b.faulty = at(70), True
    assert bench.vote(80).vote(90).cause().steps == (
        (70, "A", "asked"),
        (80, "B", "fault"),
        (80, "F", "vote-met"),
    )


def test_a_vote_with_no_voter_has_no_first_out(bench):
    bench.causes.vote.tally = Tally("spurious")
    assert bench.read(90).explain() == ("spurious", None)


@pytest.mark.parametrize(
    ("named", "kind"),
    [
        ("B", "demand"),
        ("manual", "manual"),
        ("fault", "spurious"),
        ("XV", "spurious"),
        ("G", "consequential"),
    ],
)
def test_the_first_out_gives_the_kind(bench, named, kind):
    bench.read(100, first_out=CODE_OF[named])
    assert bench.cause(waited=False) == bench.causes.from_first_out(at(100), TIMER) == TripCause(kind, named)
    assert bench.vote(100).cause() == TripCause(kind, named, bench.causes.voted.cause.steps)


@pytest.mark.parametrize("code", [CODE_OF["F"], 99])
def test_a_first_out_that_names_nothing_else_leaves_the_kind_to_the_vote(bench, code):
    assert bench.read(90, first_out=code).causes.from_first_out(at(100), TIMER) == TripCause("unclassified")
    assert bench.vote(90).explain() == DEMAND


@pytest.mark.parametrize(("set_at", "cause"), [(87, MANUAL), (86.5, DEMAND)])
def test_a_first_out_from_before_the_delay_and_the_skew_is_of_an_earlier_trip(bench, set_at, cause):
    bench.b.delay_seconds = 0
    bench.vote(80).read(set_at, first_out=CODE_OF["manual"]).read(95, first_out=None)
    assert bench.read(99, first_out=CODE_OF["manual"]).explain() == cause


@pytest.mark.parametrize(("set_at", "cause"), [(97, MANUAL), (96.5, UNCLASSIFIED)])
def test_a_function_with_no_sensors_has_no_delay(bench, set_at, cause):
    bench.causes.vote.sensors = []
    assert bench.read(set_at, first_out=CODE_OF["manual"]).explain() == cause


def test_a_first_out_that_stands_at_the_first_reading_is_of_an_earlier_trip(bench):
    bench.causes._code = None
    assert bench.read(99, first_out=CODE_OF["manual"]).explain() == UNCLASSIFIED


@pytest.mark.parametrize(("flag", "kind"), [("testing", "test"), ("faulty", "spurious")])
def test_a_first_out_of_a_channel_that_is_tested_or_faulty_does_not_hide_a_real_vote(bench, flag, kind):
    setattr(bench.b, flag, True)
    assert bench.read(90, first_out=CODE_OF["B"]).explain() == (kind, "B")
    assert bench.vote(90).explain() == ("demand", "B")


def test_a_first_out_of_a_sensor_comes_before_the_hand_switch(bench):
    assert bench.read(90, first_out=CODE_OF["B"], manual=True).explain() == ("demand", "B")


def test_the_first_out_comes_before_a_leader(bench):
    assert bench.follow(99).read(100, first_out=CODE_OF["B"]).explain() == ("demand", "B")


@pytest.mark.parametrize(
    ("tripped_at", "explained", "waited", "cause"),
    [
        (None, False, True, UNCLASSIFIED),
        (103, True, False, FOLLOWS_G),
        (103.5, True, True, UNCLASSIFIED),
        (100, False, False, None),
        (100, False, True, FOLLOWS_G),
        (99, False, False, FOLLOWS_G),
    ],
)
def test_a_trip_follows_a_leader_that_tripped_no_later_than_the_skew(
    bench, tripped_at, explained, waited, cause
):
    assert bench.follow(tripped_at, explained=explained).explain(waited=waited) == cause


def test_any_leader_that_has_tripped_explains_the_trip(bench):
    assert bench.follow(None, 200, 90).cause() == TripCause("consequential", "I", ((90, "I", "tripped"),))


@pytest.mark.parametrize(
    ("tripped_at", "cause"),
    [(81, DEMAND), (80, DEMAND), (79.5, FOLLOWS_G), (-520, FOLLOWS_G), (-520.5, DEMAND)],
)
def test_a_vote_is_an_effect_only_in_the_ten_minutes_after_the_trip_of_its_leader(bench, tripped_at, cause):
    assert bench.follow(tripped_at).vote(80).explain() == cause


def test_a_function_shows_its_followers_whether_its_trip_has_a_kind(bench):
    causes = bench.causes
    assert (causes.trip_state.tripped, causes.trip_state.explained) == (None, False)
    causes.note_trip(at(5), explained=False)
    assert (causes.trip_state.tripped, causes.trip_state.explained) == (at(5), False)
    causes.note_trip(at(5))
    assert causes.trip_state.explained
    causes.note_trip(None)
    assert (causes.trip_state.tripped, causes.trip_state.explained) == (None, False)


@pytest.fixture
def group():
    latch = GroupLatch()
    return [Bench(name, latch) for name in "FGH"]


@pytest.mark.parametrize(("set_at", "cause"), [(97, FOLLOWS_G), (96.5, UNCLASSIFIED)])
def test_a_member_with_a_cause_explains_the_others_within_the_skew(group, set_at, cause):
    f, g, _ = group
    assert g.vote(50).explain(set_at) == DEMAND
    assert (f.explain(waited=False), f.explain()) == (None, cause)


def test_a_member_that_is_being_tested_explains_the_others(group):
    f, g, _ = group
    assert g.read(50, testing=True).explain() == g.explain() == UNCLASSIFIED
    assert f.cause() == TripCause("consequential", "G", ((100, "G", "tripped"),))


def test_members_with_no_cause_do_not_explain_each_other(group):
    assert [member.explain() for member in group] == [UNCLASSIFIED] * 3


@pytest.mark.parametrize(("switched_at", "cause"), [(100, MANUAL), (101, FOLLOWS_G)])
def test_a_member_keeps_a_cause_of_its_own_unless_that_came_after_the_trip(group, switched_at, cause):
    f, g, _ = group
    g.vote(50).explain()
    assert f.read(switched_at, manual=True).explain() == cause


def test_a_cause_that_is_read_just_after_the_trip_explains_it(bench):
    assert bench.read(101, manual=True).explain(waited=False) == MANUAL


@pytest.mark.parametrize(("set_at", "initiator"), [(97, "G"), (96.5, "H")])
def test_the_first_member_with_a_cause_has_set_the_latch(group, set_at, initiator):
    f, g, h = group
    g.vote(50).explain(set_at)
    h.vote(50).explain()
    assert f.explain() == ("consequential", initiator)


@pytest.mark.parametrize(
    ("met_at", "set_at", "cause"), [(94, 97, FOLLOWS_G), (94, 96.5, DEMAND), (96, 100, DEMAND)]
)
def test_of_two_short_votes_in_a_group_the_first_is_the_demand(group, met_at, set_at, cause):
    f, g, _ = group
    assert g.vote(met_at).explain(set_at, waited=False) is None
    assert f.vote(95).explain() == cause


VOTED = TripCause("demand", "A", ((90, "A", "asked"), (95, "F", "vote-met")))
AS_TEST = TripCause("test", "A", VOTED.steps)


@pytest.mark.parametrize(
    ("state", "cause", "under_test", "live"),
    [
        ({}, VOTED, False, True),
        ({"testing": True}, AS_TEST, True, False),
        ({"testing": None}, VOTED, False, True),
        ({"unarmed": True}, AS_TEST, False, False),
        ({"unarmed": None}, VOTED, False, False),
    ],
)
def test_only_a_signal_that_is_known_makes_a_trip_a_test(bench, state, cause, under_test, live):
    causes = bench.read(50, **state).causes
    assert causes.in_context(VOTED, at(100)) == cause
    assert (causes.is_under_test, causes.is_live_by_signals) == (under_test, live)


@pytest.mark.parametrize(("in_service", "cause"), [(None, VOTED), (0, VOTED), (0.5, AS_TEST)])
def test_a_trip_is_a_test_until_the_function_is_in_service(in_service, cause):
    causes = Bench(in_service=in_service).causes
    assert (causes.in_context(VOTED, at(100)), causes.is_live_by_signals) == (cause, cause is VOTED)


def test_a_trip_in_an_outage_keeps_the_kind_that_it_has_without_the_record(bench):
    bench.outage, causes = True, bench.causes
    assert causes.in_context(VOTED, at(100)) == TripCause(
        "test", "A", VOTED.steps, kind_without_outage="demand"
    )
    assert causes.in_context(AS_TEST, at(100)) == AS_TEST
    assert (causes.is_under_test, causes.is_live_by_signals) == (True, True)


@pytest.mark.parametrize(
    ("before", "disarmed_at", "trip_at", "cause"),
    [
        (False, 95, 96, VOTED),
        (False, 98.5, 100, VOTED),
        (False, 98, 100, AS_TEST),
        (False, 94, 95, AS_TEST),
        (None, 99, 100, AS_TEST),
    ],
)
def test_a_trip_that_stops_the_unit_keeps_its_kind(bench, before, disarmed_at, trip_at, cause):
    bench.read(50, unarmed=before).read(disarmed_at, unarmed=True).read(trip_at)
    assert bench.causes.in_context(VOTED, at(trip_at)) == cause


def test_a_trip_that_stops_the_unit_may_show_one_long_poll_later(bench):
    bench.flags["unarmed"].on = True
    bench.causes.read(at(95)._replace(resolution_seconds=5))
    assert bench.causes.in_context(VOTED, at(100)) == VOTED


def test_a_trip_with_no_cause_as_the_unit_stops_is_a_test(bench):
    assert bench.read(100, unarmed=True).causes.in_context(TripCause("unclassified"), at(100)) == TripCause(
        "test"
    )


def test_a_function_is_just_armed_only_in_the_reading_that_shows_the_change(bench):
    values = [False, True, True, False, False, True, None, False]
    seen = [bench.read(seconds, unarmed=value).causes.just_armed for seconds, value in enumerate(values)]
    assert seen == [False, False, False, True, False, False, False, False]


@pytest.mark.parametrize(
    ("flags", "proven", "but_for_the_record"),
    [
        ((), ["B"], []),
        (("jumpered",), [], ["B"]),
        *(((flag,), [], []) for flag in ("testing", "bypassed", "unarmed")),
        *((("jumpered", flag), [], []) for flag in ("testing", "bypassed", "unarmed", "faulty")),
    ],
)
def test_a_sensor_is_proven_only_if_it_was_seen_to_vote_with_nothing_in_its_way(
    bench, flags, proven, but_for_the_record
):
    assert bench.causes.proven_sensors() == []
    bench.a.jumpered, bench.b.rose = "jumpered" in flags, at(90)
    vars(bench.b).update(dict.fromkeys(flags, True))
    causes = bench.vote(90).causes
    assert (causes.proven_sensors(), causes.jumpered_sensors()) == (proven, but_for_the_record)
