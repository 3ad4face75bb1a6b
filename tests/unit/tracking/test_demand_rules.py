"""Whether the PLC ought to trip, and since when. The poll is 1 s, the skew 3 s, the delay 2 s and the deadline 20 s."""

import math
from types import SimpleNamespace

import pytest

from siswatch.model.groups import Channel
from siswatch.tracking.acquisition.links import LinkState, Timer
from siswatch.tracking.sensors.votes import NOT_MET, Tally
from siswatch.tracking.trips.demands import DemandWatch
from siswatch.tracking.trips.excursions import Onset
from tests.support.valve_bench import at

MET = Tally("demand", past=True, clear=True, due=True, due_by_signals=True, delay_seconds=2)
HIDDEN = MET._replace(hidden=True, due=False, due_by_signals=False)


class Bench:
    """Stands in for the `Causes` of function F, which has the logic solver PLC and the valve XV."""

    def __init__(self, *, override=False, sample_seconds=None, logic="PLC"):
        self.link = LinkState("plc", slice(0), 1.0)
        self.link.up = True
        self.timer = Timer(self, [self.link])
        self.sensor = SimpleNamespace(has_no_hazard=False, is_first_value=False, rose=None)
        self.vote = SimpleNamespace(
            sensors=[self.sensor, SimpleNamespace(is_first_value=False)], is_near=False, has_only_bits=False
        )
        self.switch_on = self.switch_may_be_on = self.unarmed = self.just_armed = self.is_under_test = False
        self.is_live_by_signals = True
        self.valve, self.recorded = SimpleNamespace(tag="XV", partial_testing=False), set()
        keys = [(subject, "bypass") for subject in ("F", "PLC", "XV")] + [("F", "override")] * override
        self.flags = {key: SimpleNamespace(on=key[1] == "override", links=()) for key in keys}
        context = SimpleNamespace(
            sample_seconds={"F": sample_seconds} if sample_seconds else {},
            find=lambda *key: (self.flags[key[:2]],) if key[:2] in self.flags else (),
            records=SimpleNamespace(recorded_bypass=lambda subject, function: subject in self.recorded),
        )
        function = SimpleNamespace(name="F", logic=logic and Channel(logic))
        other = SimpleNamespace(tag="XV-2", partial_testing=False)
        output = SimpleNamespace(evidence=[(self.valve, None), (other, None)])
        self.demand = DemandWatch(function, self, output, 20, context, self)

    @property
    def has_own_cause(self):
        return self.vote.tally.kind is not None or bool(self.switch_on)

    def read(self, seconds, tally=MET, *, started=False, **state):
        """A `tally` of None is a vote that is out of sight, and was not known to be quiet."""
        vars(self).update(state)
        vote = self.vote
        vote.tally, vote.in_sight, vote.is_quiet = tally or NOT_MET, tally is not None, tally is NOT_MET
        vote.would_be_met, vote.started = vote.tally.kind is not None, [self.sensor] * started
        self.link.fresh_until = seconds
        self.demand.read(at(seconds), self.timer)
        return self.demand

    def bypass(self, on, subject="F"):
        self.flags[subject, "bypass"].on = on

    def outlasted(self, seconds, grace=3):
        self.link.fresh_until = seconds
        return self.demand.has_lasted(self.timer, grace)

    def reload(self, **options):
        new = Bench(**options)
        new.demand.carry_on_from(self.demand.hand_over())
        return new


def quiet(**options):
    bench = Bench(**options)
    bench.read(-100, NOT_MET)
    return bench


@pytest.fixture
def bench():
    return quiet()


def widened(seconds, uncertainty):
    return Onset(at(seconds)._replace(resolution_seconds=uncertainty))


@pytest.mark.parametrize(
    ("tally", "state", "status"),
    [
        (MET, {}, "due"),
        (NOT_MET, {}, None),
        (MET, {"unarmed": True}, None),
        (MET._replace(clear=False, due=False), {}, None),
        (MET._replace(due=False), {}, "doubtful"),
        (MET, {"unarmed": None}, "doubtful"),
        (MET, {"is_under_test": True}, "doubtful"),
        (HIDDEN, {}, "bypassed"),
        (NOT_MET, {"switch_on": True}, "due"),
        (HIDDEN, {"switch_on": True}, "due"),
    ],
)
def test_the_plc_must_trip_unless_something_may_excuse_it(bench, tally, state, status):
    demand = bench.read(0, tally, **state)
    assert (demand.status, demand.since) == (status, status and at(0))


@pytest.mark.parametrize("subject", ["F", "PLC", "XV"])
@pytest.mark.parametrize(
    ("shown", "recorded", "status", "by_records"),
    [
        (True, False, "bypassed", False),
        (None, False, "doubtful", False),
        (False, False, "due", False),
        (False, True, "bypassed", True),
        (True, True, "bypassed", False),
        (None, True, "bypassed", False),
    ],
)
def test_a_bypass_excuses_the_plc(bench, subject, shown, recorded, status, by_records):
    bench.bypass(shown, subject)
    demand = bench.read(0, recorded={subject} if recorded else set())
    assert (demand.status, demand.is_excused_by_records) == (status, by_records)


@pytest.mark.parametrize(
    ("tally", "state", "by_records"),
    [
        (MET, {}, True),
        (NOT_MET, {"switch_on": True}, True),
        (HIDDEN, {}, False),
        (MET, {"is_live_by_signals": False}, False),
    ],
)
def test_an_outage_is_the_only_excuse_if_the_signals_call_for_a_trip(bench, tally, state, by_records):
    assert bench.read(0, tally, is_under_test=True, **state).is_excused_by_records is by_records


def test_a_partial_test_may_hide_the_command(bench):
    bench.valve.partial_testing = True
    assert (bench.read(0).status, bench.demand.is_excused_by_records) == ("doubtful", False)


@pytest.mark.parametrize(
    ("tally", "state", "unseen"),
    [
        (None, {}, True),
        (None, {"unarmed": True}, False),
        (MET, {}, False),
        (NOT_MET, {}, False),
        (NOT_MET, {"switch_on": None, "switch_may_be_on": True}, True),
    ],
)
def test_a_demand_that_is_not_seen_to_end_is_out_of_sight(bench, tally, state, unseen):
    assert bench.read(0, tally, **state).is_out_of_sight is unseen


def test_a_demand_is_new_from_its_start_through_a_gap_until_it_ends(bench):
    assert [bench.read(*each).is_new for each in enumerate([MET, MET, None, MET, NOT_MET])] == [
        *(True, True, True, True, False)
    ]


def test_a_demand_that_a_trip_has_taken_up_is_not_new_again(bench):
    bench.read(0).is_new = False
    assert not bench.read(1).is_new


@pytest.mark.parametrize("before", [[], [(None, False)], [(NOT_MET, None)]])
def test_a_demand_whose_start_was_not_seen_has_no_known_onset(before):
    bench = Bench()
    assert (bench.demand.is_new, bench.demand.onset(at(0))) == (False, None)
    for tally, switch_on in before:
        assert not bench.read(-1, tally, switch_on=switch_on).is_new
    demand = bench.read(0)
    assert (demand.is_new, demand.onset(at(2)).earliest) == (False, -math.inf)


@pytest.mark.parametrize(("no_hazard", "new"), [(False, True), (True, False)])
def test_a_channel_that_starts_to_vote_begins_a_demand_though_another_is_out_of_sight(no_hazard, new):
    bench = Bench()
    bench.sensor.has_no_hazard = no_hazard
    assert bench.read(0, started=True).is_new is new


@pytest.mark.parametrize("why", ["armed", "first value", "bypass ended"])
def test_a_demand_has_a_known_onset_when_the_plc_is_first_able_to_see_it(why):
    bench = Bench()
    if why == "bypass ended":
        bench.read(-10, HIDDEN)
    bench.sensor.is_first_value = why == "first value"
    assert bench.read(0, just_armed=why == "armed").onset(at(2)) == Onset(at(0))


def test_a_demand_starts_at_the_stamp_of_the_last_channel_to_vote(bench):
    bench.read(-1, NOT_MET)
    vote = bench.vote
    vote.started = [SimpleNamespace(has_no_hazard=False, rose=at(0, stamp=stamp)) for stamp in (5, 6, 7)]
    vote.tally = MET
    bench.demand.read(at(0), bench.timer)
    assert bench.demand.since.stamp == bench.demand.onset(at(2)).seen.stamp == 7


def test_the_deadlines_count_from_the_vote(bench):
    bench.read(10)
    demand = bench.read(11)
    assert (demand.trip_due, demand.failure_deadline(bench.timer)) == (12, 33)
    assert demand.failure_deadline(bench.timer, met=4) == 27
    assert [demand.has_passed_delay(at(seconds)) for seconds in (11.5, 12)] == [False, True]
    assert [bench.outlasted(seconds) for seconds in (14.5, 15)] == [False, True]
    assert [bench.outlasted(seconds, grace=0) for seconds in (11.5, 12)] == [False, True]


def test_no_deadline_runs_after_a_demand_has_ended():
    bench = quiet(logic=None)
    bench.read(0)
    bench.read(1, NOT_MET)
    assert (bench.outlasted(100), bench.demand.has_passed_delay(at(100))) == (False, False)


def test_the_hand_switch_has_no_delay_and_no_sample_period():
    demand = quiet(sample_seconds=60).read(0, MET._replace(past=False), switch_on=True)
    assert (demand.trip_due, demand.onset(at(5))) == (0, Onset(at(0)))
    assert quiet(sample_seconds=60).read(0).onset(at(5)) == Onset(at(0), sample_seconds=60)


def flicker(bench, tally, runs):
    """The vote is met for each of the `runs`, with 1 s between them. Returns when it is met once more."""
    bench.vote.is_near, seconds = True, 100
    for run in runs:
        bench.read(seconds, tally)
        bench.read(seconds + run, NOT_MET)
        seconds += run + 1
    bench.read(seconds, tally)
    return seconds


@pytest.mark.parametrize(
    ("tally", "runs", "after"),
    [
        (MET, [4.5] * 2, 2 + 3),
        (MET, [4.5] * 12, 2 + 2),
        (MET, [4.5] * 12 + [1] * 5, 2 + 2),
        (MET, [4.5] * 14, 2),
        (MET._replace(delay_seconds=0), [2] * 9, 2),
        (HIDDEN, [], 2 + 3),
        (HIDDEN, [4] * 2, 2 + 1),
    ],
)
def test_short_runs_add_up_by_what_each_outlasted_the_delay_and_a_poll(bench, tally, runs, after):
    start = flicker(bench, tally, runs)
    assert [bench.outlasted(start + after - early) for early in (0.25, 0)] == [False, True]


def test_short_runs_of_an_earlier_demand_do_not_count(bench):
    bench.read(flicker(bench, MET, [4.5] * 14) + 1, NOT_MET)
    bench.read(1000)
    assert not bench.outlasted(1004)


def test_a_reload_does_not_forget_the_short_runs(bench):
    start = flicker(bench, MET, [4.5] * 14)
    assert bench.reload().outlasted(start + 2)


@pytest.mark.parametrize(
    ("near", "bits", "unarmed", "lasts"),
    [(True, False, False, 30), (False, True, False, 5), (False, False, False, 3), (True, False, True, 3)],
)
@pytest.mark.parametrize("late", [0, 0.5])
def test_a_vote_that_is_met_again_soon_is_the_same_demand(bench, near, bits, unarmed, lasts, late):
    bench.vote.is_near, bench.vote.has_only_bits = near, bits
    assert bench.demand.same_demand_until == bench.read(0).same_demand_until == -math.inf
    demand = bench.read(1, NOT_MET, unarmed=unarmed)
    again = 1 + lasts + late
    assert demand.same_demand_until == 1 + lasts
    assert (demand.onset(at(again)) is None) is bool(late)
    assert bench.read(again, unarmed=False).onset(at(again + 2)).seen.at == (again if late else 0)


def test_a_trip_answers_no_demand_that_began_after_it(bench):
    assert [bench.read(0).onset(at(edge)) for edge in (-1, 0)] == [None, Onset(at(0))]


@pytest.mark.parametrize(("run", "uncertainty"), [(4.5, 1 + 7), (5, 1)])
def test_a_flicker_adds_no_uncertainty_once_the_vote_has_held_for_the_delay_and_the_skew(
    bench, run, uncertainty
):
    bench.read(0)
    bench.read(run, NOT_MET)
    assert bench.read(7).onset(at(20)) == widened(0, uncertainty)


def test_time_exactly_on_the_trip_point_is_uncertainty(bench):
    bench.read(0, MET._replace(past=False, clear=False, due=False))
    assert bench.read(6).onset(at(8)) == widened(0, 1 + 6)


def test_a_gap_in_a_demand_may_have_hidden_none_of_its_time(bench):
    bench.read(0)
    bench.read(1, None)
    assert bench.read(50).onset(at(52)).earliest == 0


def test_a_demand_from_before_a_restart_counts_from_when_it_was_first_seen():
    bench = Bench()
    bench.demand.resume(at(-30))
    onset = bench.read(0).onset(at(2))
    assert (onset.seen.at, onset.earliest) == (-30, -30)


def test_a_short_bypass_restarts_the_timer_of_the_plc_and_not_the_response_time(bench):
    bench.read(0, HIDDEN)
    assert bench.read(3, HIDDEN).onset(at(3)) == Onset(at(0))
    demand = bench.read(4)
    assert (demand.trip_due, demand.since, demand.onset(at(6)).seen.at) == (6, at(4), 0)


def test_a_demand_that_has_had_its_bypassed_trip_counts_anew_when_the_bypass_ends(bench):
    bench.read(0, HIDDEN).is_new = False
    assert bench.read(50, HIDDEN).onset(at(50)) is None
    assert bench.read(60).onset(at(62)) == Onset(at(60))


@pytest.mark.parametrize(("tally", "kept"), [(MET, True), (NOT_MET, False)])
def test_a_reset_ends_only_a_demand_that_is_gone(bench, tally, kept):
    bench.read(0)
    bench.read(1, tally).end_excursion()
    assert (bench.demand.onset(at(2)) is not None) is kept


def test_a_reload_loses_nothing_of_a_demand(bench):
    assert bench.reload().read(0).is_new
    bench.read(0)
    demand = bench.reload().demand
    assert (demand.is_new, demand.status, demand.since, demand.trip_due) == (True, "due", at(0), 2)


@pytest.mark.parametrize("reload", [False, True])
@pytest.mark.parametrize(("seconds", "new"), [(69.5, False), (70, True)])
def test_under_an_override_a_demand_needs_a_minute_of_healthy_process(seconds, new, reload):
    bench = Bench(override=True)
    assert not bench.read(0).is_new
    bench.read(10, NOT_MET)
    bench.read(20, NOT_MET)
    bench = bench.reload(override=True) if reload else bench
    assert (bench.read(seconds).is_new, bench.demand.status) == (new, "bypassed")


def test_a_process_that_was_only_ever_seen_healthy_is_not_starting_up():
    assert quiet(override=True).read(-90).is_new


def test_a_process_that_was_never_healthy_is_still_starting_up():
    bench = Bench(override=True)
    bench.read(0)
    assert not bench.read(100, started=True).is_new


def test_the_flickers_of_a_demand_under_an_override_are_no_start_up():
    bench = quiet(override=True)
    assert [bench.read(*each).is_new for each in enumerate([MET, NOT_MET, MET])] == [True, False, True]


def test_a_demand_just_after_the_override_has_ended_is_new():
    bench = Bench(override=True)
    bench.read(0)
    bench.read(10, NOT_MET)
    bench.flags["F", "override"].on = False
    assert bench.read(20).is_new
