"""The events of one trip, from its start at 0 s to its reset.

The poll is 1 s, the response time 20 s, and each valve's limit 10 s. A valve that never moves fails at 21 s.
"""

from types import SimpleNamespace

import pytest

from siswatch.model.events import TripEvent, codec
from siswatch.model.groups import Channel, Series, Vote
from siswatch.tracking.emitter import EventEmitter
from siswatch.tracking.trips.elements import FinalElement
from siswatch.tracking.trips.excursions import Onset
from siswatch.tracking.trips.sequence import are_valves_back
from siswatch.tracking.trips.trip import TrackedTrip
from siswatch.tracking.valves.strokes import Limits
from tests.support.valve_bench import BenchValve, Switch, at

NO_PLANT = SimpleNamespace(elements={}, functions={})
IGNORED = "the PLC did not trip"


class Valve(BenchValve):
    def __init__(self, tag, *args, **options):
        super().__init__(*args, **options)
        self.tag, self.command_reader, self.blamed = tag, None, []
        self.element = SimpleNamespace(also_operated=False, stroke_seconds=10)
        self.recorded_bypass = self.shared = False
        self.commanded = None

    def log_slow_travel(self, seen, travel, function, trip_at, bypassed_at):
        pass

    def has_recorded_bypass(self, function):
        return self.recorded_bypass

    def is_used_only_by(self, function):
        return not self.shared

    def log_uncommanded_failure(self, seen, function, trip_at, detail, bypassed_at):
        self.blamed.append((detail, bypassed_at))


class Bench:
    """Each of `valves` is a `Valve`, or the tag of one that is in its normal position."""

    def __init__(self, valves="A", evidence="output", kind="demand", *, first_out=None, needed=None, **more):
        self.valves = {valve.tag: valve for valve in (Valve(v) if isinstance(v, str) else v for v in valves)}
        channels = tuple(map(Channel, self.valves))
        final = Series(channels) if needed is None else Vote(needed, channels)
        self.function = SimpleNamespace(name="F", final=final, response_seconds=20)
        self.elements = [FinalElement(valve, None, None) for valve in self.valves.values()]
        self.timer, self.emitter, self._events = self.elements[0].valve.timer, EventEmitter(NO_PLANT, ()), []
        self.event = TripEvent(0, "F", trip_kind=kind, first_out=first_out, evidence=evidence, **more)
        self.trip = TrackedTrip.begin(self.function, self.elements, self.event, self.emitter)
        assert self.emitter.drain() == [self.event]

    def act(self, seconds=0, onset=None, **options):
        for valve in self.valves.values():
            valve.command_reader = Switch(True)
            valve.command(seconds)
        self.trip.plc_trips(at(seconds), onset or Onset(at(0)), **options)
        return self

    def watch(self, **options):
        """With no output of the PLC in sight."""
        self.trip.watch_elements(at(0), Onset(at(0)), **options)
        return self

    def read(self, seconds, **positions):
        for tag, valve in self.valves.items():
            valve.step(seconds, positions.get(tag))

    def step(self, seconds, **positions):
        self.read(seconds, **positions)
        self.trip.follow(self.timer, at(seconds))
        return self.trip.outcome

    def release(self, seconds, **positions):
        self.read(seconds, **positions)
        self.trip.plc_resets(self.timer, at(seconds))
        return self.trip.outcome

    def restart(self):
        self.emitter = EventEmitter(NO_PLANT, [self.event, *self.events])
        self.trip = TrackedTrip.remembered(self.function, self.elements, self.emitter)
        return self.trip

    @property
    def events(self):
        self._events += self.emitter.drain()
        return self._events

    @property
    def verdict(self):
        return [codec.encode(event) for event in self.events if event.kind == "trip-verdict"][-1]

    @property
    def outcomes(self):
        return {tag: each["outcome"] for tag, each in self.verdict["elements"].items()}

    @property
    def timeline(self):
        return [(step["at"], step["subject"], step["what"]) for step in self.verdict["timeline"]]


def test_a_new_trip_has_no_excuse_and_no_gap():
    trip = Bench().trip
    assert not (trip.has_lapsed or trip.plc_may_have_tripped_in_gap or trip.is_ignored_under_record)
    assert not (trip.plc_has_tripped or trip.has_safe_element)


@pytest.mark.parametrize(("seconds", "written"), [(30, 30), (-1, 0)])
def test_a_reset_is_never_dated_before_its_trip(seconds, written):
    bench = Bench()
    bench.trip.end(at(30), seconds)
    assert bench.events[1:] == [codec.decode(written, "trip-reset", "F", {"trip_at": 0})]


def test_a_verdict_waits_for_every_element_and_is_written_once():
    bench = Bench([Valve("A"), Valve("B"), Valve("C", "safe")]).act()
    assert (bench.step(1, A="between"), bench.trip.plc_trip_was_seen) == (None, True)
    assert (bench.step(5, A="safe"), bench.trip.has_safe_element) == (None, True)
    assert bench.step(6, B="safe") == bench.step(7) == "success"
    assert [(event.at, event.kind) for event in bench.events] == [(6, "trip-verdict")]
    assert (bench.verdict["response_seconds"], bench.verdict["response_limit_seconds"]) == (6, 20)
    assert bench.verdict["stroke_limits"] == {"A": 10, "B": 10, "C": 10}
    assert not {"ignored", "under_record", "suspects", "slowed_by", "proved_by"} & set(bench.verdict)
    assert set(bench.timeline) == {
        *((0, "F", "tripped"), (0, "A", "commanded"), (0, "B", "commanded"), (0, "C", "already-safe")),
        *((1, "A", "left-normal"), (5, "A", "safe"), (6, "B", "left-normal"), (6, "B", "safe")),
    }


def test_an_element_that_was_safe_already_hides_no_other_from_the_timeline():
    bench = Bench([Valve("A", "safe"), Valve("B", switches=("at_safe",))]).watch()
    bench.valves["B"].command()
    bench.step(5, B="safe")
    assert bench.timeline == [(0, "A", "already-safe"), (5, "B", "safe")]


def test_a_slow_trip_names_the_valve_that_made_it_slow():
    bench = Bench().act()
    bench.step(1, A="between")
    assert (bench.step(25, A="safe"), bench.verdict["slowed_by"]) == ("slow", ["A"])


@pytest.mark.parametrize(
    ("kind", "accounted", "suspects"), [("demand", None, ["A"]), ("demand", "failed", [])]
)
def test_a_failed_trip_names_the_elements_that_are_not_marked_as_failed(kind, accounted, suspects):
    bench = Bench(kind=kind).act()
    bench.valves["A"].stroke.accounted = accounted
    assert (bench.step(21), bench.verdict["suspects"]) == ("failed", suspects)


def test_a_failed_test_names_no_suspect():
    bench = Bench(kind="test").act()
    assert bench.step(21) == "failed"
    assert "suspects" not in bench.verdict


def test_a_valve_that_is_freed_later_is_added_to_the_timeline_once_and_stays_failed():
    bench = Bench("AB").act()
    bench.step(21)
    bench.step(30, A="between")
    assert len(bench.events) == 1
    bench.read(35, A="safe")
    assert bench.step(36) == bench.step(37) == "failed"
    assert bench.timeline[-2:] == [(30, "A", "left-normal"), (35, "A", "safe")]
    assert bench.verdict["elements"]["A"] == {
        "outcome": "failed",
        "stroke_seconds": 35,
        "uncertainty_seconds": 1,
    }
    assert len(bench.events) == 2


def test_a_late_valve_with_one_switch_and_no_command_has_no_stroke_time():
    bench = Bench([Valve("A", switches=("at_safe",))], "vote").watch()
    assert bench.step(100) == bench.step(110, A="safe") == "failed"
    assert (bench.timeline, bench.verdict["elements"]["A"]["stroke_seconds"]) == ([(110, "A", "safe")], None)


def test_an_ignored_vote_fails_at_its_first_deadline_and_for_good():
    bench = Bench(evidence="vote")
    bench.trip.start_deadline(22, IGNORED)
    bench.trip.start_deadline(40, "later")
    assert (bench.step(21), bench.step(22), bench.verdict["detail"]) == (None, "failed", IGNORED)
    assert bench.outcomes == {"A": "unverified"}
    bench.trip.start_deadline(40, "later")
    assert bench.trip.failure_deadline is None
    assert bench.act(30).step(35, A="safe") == "failed"
    assert (30, "F", "tripped") in bench.timeline


@pytest.mark.parametrize(
    ("by_hand", "early", "final"), [(False, "success", "success"), (True, None, "failed")]
)
def test_the_hand_switch_does_not_answer_an_ignored_vote(by_hand, early, final):
    bench = Bench(evidence="vote")
    bench.trip.start_deadline(22, IGNORED)
    assert bench.trip.awaits_plc
    bench.act(5, **({"by_hand": True} if by_hand else {}))
    assert not bench.trip.awaits_plc
    assert (bench.step(10, A="safe"), bench.step(22), bench.outcomes) == (early, final, {"A": "success"})


@pytest.mark.parametrize(("ignored", "outcome"), [(True, "failed"), (False, "unverified")])
def test_a_trip_that_ends_early_keeps_a_failure_that_was_due(ignored, outcome):
    bench = Bench(evidence="vote")
    if ignored:
        bench.trip.start_deadline(22, IGNORED)
    bench.trip.end(at(10), 10)
    assert bench.verdict["outcome"] == outcome


def test_an_interruption_keeps_the_failure_of_one_element_while_another_is_travelling():
    bench = Bench("AB").act()
    bench.step(1, B="between")
    assert bench.step(21) is None
    bench.trip.interrupt("stopped", at(22))
    assert (bench.trip.outcome, bench.outcomes) == ("failed", {"A": "failed", "B": "unverified"})


def test_a_link_that_is_down_fails_no_trip():
    bench = Bench(evidence="vote")
    bench.timer.links[0].up = False
    assert bench.step(100) is None


def test_the_first_failed_verdict_of_an_ignored_vote_has_the_elements_that_failed_too():
    bench = Bench(evidence="vote")
    bench.trip.start_deadline(22, IGNORED)
    bench.act(1, by_hand=True).step(22)
    assert codec.encode(bench.events[0])["elements"]["A"]["outcome"] == "failed"


def test_a_plc_that_goes_out_of_sight_is_not_accused():
    bench = Bench(evidence="vote")
    bench.trip.start_deadline(22, IGNORED)
    bench.trip.interrupt("lost", at(10))
    assert (bench.step(30), bench.verdict["detail"], bench.trip.plc_may_have_tripped_in_gap) == (
        "unverified",
        "lost",
        True,
    )


@pytest.mark.parametrize("outcome", ["bypassed", "unverified"])
def test_a_bypassed_trip_gives_its_outcome_only_to_elements_with_feedback(outcome):
    bench = Bench([Valve("A"), Valve("B", switches=())], "vote")
    bench.trip.give_verdict(outcome, "", at(5))
    assert (bench.outcomes, bench.verdict["stroke_limits"]) == ({"A": outcome, "B": "unverified"}, {"A": 10})


def test_a_vote_that_is_ignored_under_a_record_is_marked_until_the_plc_trips():
    bench = Bench(evidence="vote")
    bench.trip.give_verdict("bypassed", "", at(5))
    bench.trip.note_ignored(at(6))
    bench.trip.note_ignored(at(7))
    assert [codec.encode(event).get("ignored") for event in bench.events] == [None, True]
    bench.act(8).step(12, A="safe")
    assert "ignored" not in bench.verdict


def test_the_mark_of_an_ignored_vote_waits_for_a_verdict():
    bench = Bench(evidence="vote")
    bench.trip.note_ignored(at(4))
    assert bench.events == []
    bench.trip.give_verdict("unverified", "", at(5))
    assert bench.verdict["ignored"] is True


@pytest.mark.parametrize(
    ("earlier", "overdue", "seconds", "position", "outcome"),
    [
        ("bypassed", False, 15, "safe", "bypassed"),
        ("bypassed", True, 25, "safe", "bypassed"),
        ("bypassed", False, 31, "normal", "failed"),
        ("unverified", True, 15, "safe", "success"),
        ("unverified", True, 25, "safe", "failed"),
        ("unverified", False, 25, "safe", "slow"),
    ],
)
def test_a_late_trip_of_the_plc_does_not_undo_a_bypass_or_a_missed_deadline(
    earlier, overdue, seconds, position, outcome
):
    bench = Bench(evidence="vote")
    bench.trip.give_verdict(earlier, "", at(5))
    assert bench.act(10, overdue=overdue).step(seconds, A=position) == outcome


def test_a_plc_that_lets_go_at_a_flicker_keeps_the_start_of_its_response_time():
    bench = Bench().act(2)
    assert bench.release(3) == "unverified"
    assert bench.act(6).step(12, A="safe") == "success"
    assert (bench.verdict["response_seconds"], bench.verdict["uncertainty_seconds"]) == (12, 1 + (6 - 2))
    assert [step for step in bench.timeline if step[2] == "tripped"] == [(2, "F", "tripped")]


def test_a_second_attempt_after_a_valve_has_moved_is_timed_from_its_own_command():
    bench = Bench("AB").act()
    bench.step(5, A="safe")
    bench.release(6)
    bench.act(10).step(11, B="between")
    assert (bench.step(35, B="safe"), bench.verdict["response_seconds"]) == ("slow", 25)


def test_a_second_attempt_that_shows_nothing_worse_is_not_written():
    bench = Bench().act()
    bench.step(5, A="safe")
    bench.read(20, A="normal")
    assert (bench.act(30).step(35, A="safe"), len(bench.events)) == ("success", 1)
    bench.read(50, A="normal")
    assert bench.act(60).step(81) == "failed"


@pytest.mark.parametrize("gap", ["the PLC", "one valve"])
def test_a_second_attempt_does_not_prove_a_first_that_was_out_of_sight(gap):
    bench = Bench("AB").act()
    if gap == "the PLC":
        bench.trip.interrupt("lost", at(2))
    else:
        bench.step(1, A="unknown")
        bench.release(2, A="normal")
    assert bench.act(6).step(12, A="safe", B="safe") == "unverified"


def test_a_second_attempt_after_a_gap_can_still_fail():
    bench = Bench().act()
    bench.trip.interrupt("lost", at(2))
    assert bench.act(6).step(27) == "failed"


def test_a_plc_that_is_found_tripped_gives_no_success_and_no_credit():
    bench = Bench(evidence="vote")
    bench.valves["A"].command(10)
    bench.trip.plc_is_found_tripped(at(10))
    trip = bench.trip
    assert (trip.plc_has_tripped, trip.plc_trip_was_seen) == (True, False)
    assert (bench.step(15, A="safe"), bench.outcomes) == ("unverified", {"A": "unverified"})
    assert bench.verdict["response_seconds"] is None
    bench.read(20, A="normal")
    assert bench.act(30).step(35, A="safe") == "unverified"


@pytest.mark.parametrize("begin", [Bench.act, Bench.watch])
@pytest.mark.parametrize("evidence", ["output", "vote"])
def test_finding_the_plc_tripped_does_not_restart_a_deadline(begin, evidence):
    bench = begin(Bench(evidence=evidence))
    bench.trip.plc_is_found_tripped(at(10))
    assert bench.step(21) == "failed"


def test_only_a_trip_that_a_vote_began_waits_for_the_plc():
    bench = Bench(evidence="counter")
    bench.trip.plc_is_found_tripped(at(10))
    assert (bench.trip.awaits_plc, bench.trip.plc_has_tripped) == (False, False)


def test_a_valve_that_arrives_as_the_plc_resets_counts():
    assert Bench().act().release(5, A="safe") == "success"


@pytest.mark.parametrize(
    ("seconds", "first", "final"), [(21, "unverified", "unverified"), (22, None, "failed")]
)
def test_a_reset_excuses_no_valve_that_is_short_after_the_response_time(seconds, first, final):
    bench = Bench("AB")
    bench.valves["B"].limits = Limits.of(15, [20])
    bench.act(8)
    assert (bench.release(seconds), bench.step(27.5), bench.step(28, A="safe")) == (first, first, final)
    assert bench.outcomes == {"A": "unverified", "B": "unverified"}
    assert "under_record" not in bench.verdict


def test_a_late_reset_fails_the_trip_at_the_longest_deadline():
    bench = Bench("AB")
    bench.valves["B"].limits = Limits.of(30, [20])
    bench.act(8).release(22)
    assert (bench.step(37), bench.step(38)) == (None, "failed")


@pytest.mark.parametrize(("recorded", "excused"), [("A", False), ("AB", True)])
def test_a_late_reset_is_excused_only_if_a_record_covers_every_valve_that_is_short(recorded, excused):
    bench = Bench("AB").act(8)
    for tag in recorded:
        bench.valves[tag].recorded_bypass = True
    bench.step(9)
    bench.release(22)
    assert bench.step(28) == "failed"
    excuse = bench.verdict.get("under_record")
    assert (excuse is not None) is excused
    if excused:
        assert excuse["outcome"] == "unverified"
        covered = {"outcome": "unverified", "record": "bypass", "at": 9}
        assert excuse["elements"] == {"A": covered, "B": covered}


def test_a_late_reset_excuses_no_trip_that_has_failed_already():
    bench = Bench(evidence="vote")
    bench.trip.give_verdict("failed", IGNORED, at(22))
    bench.valves["A"].recorded_bypass = True
    bench.act(30).step(31)
    bench.release(32)
    assert "under_record" not in bench.verdict


def recorded_bypass(valves="A", evidence="output", **options):
    bench = Bench(valves, evidence, **options)
    bench.valves["A"].recorded_bypass = True
    return bench


@pytest.mark.parametrize(("other", "excused"), [("safe", "bypassed"), ("normal", "failed")])
def test_a_recorded_bypass_is_written_beside_the_failure_and_excuses_no_other_valve(other, excused):
    bench = recorded_bypass("AB").act()
    bench.step(5, B=other)
    assert (bench.step(21), bench.verdict["under_record"]["outcome"]) == ("failed", excused)
    assert bench.verdict["under_record"]["elements"] == {
        "A": {"outcome": "bypassed", "record": "bypass", "at": 5}
    }


@pytest.mark.parametrize(("seconds", "position", "excused"), [(45, "safe", "bypassed"), (61, "normal", None)])
def test_a_record_excuses_no_failure_of_a_second_attempt_that_it_does_not_cover(seconds, position, excused):
    bench = recorded_bypass().act()
    bench.step(1)
    bench.step(21)
    bench.valves["A"].recorded_bypass = False
    assert bench.act(40).step(seconds, A=position) == "failed"
    assert bench.verdict.get("under_record", {}).get("outcome") == excused


def test_a_record_that_excused_a_slow_first_attempt_excuses_no_late_reset_of_the_second():
    bench = recorded_bypass().act()
    bench.step(1, A="between")
    assert (bench.step(25, A="safe"), bench.verdict["under_record"]["outcome"]) == ("slow", "bypassed")
    bench.valves["A"].recorded_bypass = False
    bench.read(40, A="normal")
    bench.act(50).step(51, A="between")
    assert (bench.release(75), bench.step(76)) == ("slow", "failed")
    assert not any(
        "under_record" in codec.encode(event)
        for event in bench.events
        if codec.encode(event)["outcome"] == "failed"
    )


def test_a_record_that_excuses_a_late_reset_leaves_a_bypassed_trip_bypassed():
    bench = recorded_bypass(evidence="vote")
    bench.trip.give_verdict("bypassed", "", at(5))
    bench.act(8).step(9)
    bench.release(22)
    assert (bench.step(28), bench.verdict["under_record"]["outcome"]) == ("failed", "bypassed")


def test_a_record_of_one_valve_excuses_no_plc_that_ignores_the_vote():
    bench = recorded_bypass("AB", "vote", needed=1).watch()
    bench.step(1, B="safe")
    bench.step(21)
    assert bench.verdict["under_record"]["elements"]["A"]["outcome"] == "bypassed"
    bench.trip.start_deadline(30, IGNORED)
    assert bench.step(30) == "failed"
    assert "under_record" not in bench.verdict


@pytest.mark.parametrize(
    ("earlier", "overdue", "seconds", "excused"),
    [
        ("unverified", False, 15, "success"),
        ("unverified", True, 15, "success"),
        ("bypassed", False, 15, "bypassed"),
    ],
)
def test_a_record_of_a_spare_valve_changes_nothing_of_the_trip(earlier, overdue, seconds, excused):
    bench = Bench("AB", "vote", needed=1)
    bench.valves["A"].recorded_bypass = True
    bench.trip.give_verdict(earlier, "", at(5))
    bench.act(10, overdue=overdue).step(seconds, B="safe")
    assert bench.step(31) == bench.verdict["under_record"]["outcome"] == excused


@pytest.mark.parametrize(("overdue", "excused"), [(False, "slow"), (True, "failed")])
def test_a_record_of_one_valve_excuses_no_late_plc(overdue, excused):
    bench = recorded_bypass("AB", "vote")
    bench.act(10, overdue=overdue).step(11, A="between", B="between")
    bench.step(23, A="safe")
    assert bench.step(25, B="safe") == bench.verdict["under_record"]["outcome"] == excused


def test_a_record_of_one_valve_excuses_no_other_after_a_bypassed_start():
    bench = recorded_bypass("AB", "vote")
    bench.trip.give_verdict("bypassed", "", at(5))
    bench.act(10).step(11)
    assert bench.step(31) == bench.verdict["under_record"]["outcome"] == "failed"


def test_only_the_valves_that_were_seen_to_move_are_followed():
    bench = Bench("AB", "movement", "spurious", first_out="A", needed=1)
    bench.watch(moved=[bench.valves["A"]])
    assert (bench.step(5, A="safe"), bench.outcomes) == ("success", {"A": "success", "B": "unverified"})
    assert bench.verdict["response_seconds"] is None
    assert bench.verdict["detail"] == "A went to its safe state, and no command was seen"


def test_a_movement_that_answers_a_vote_has_a_response_time():
    bench = Bench(evidence="movement", vote_met_at=0)
    bench.watch().step(5, A="safe")
    assert bench.verdict["response_seconds"] == 5


def test_with_no_output_the_deadline_counts_from_the_end_of_the_delay():
    bench = Bench(evidence="vote").watch(due_from=2)
    assert (bench.step(22), bench.step(23)) == (None, "failed")


@pytest.mark.parametrize(
    ("position", "due_from", "fails_at"),
    [("normal", 7, 28), ("normal", 1, 23), ("between", 7, 23), ("safe", 7, 23)],
)
def test_a_flicker_postpones_the_deadline_only_until_a_valve_moves(position, due_from, fails_at):
    bench = Bench("AB", "vote").watch(due_from=2)
    bench.step(4, B=position)
    bench.trip.postpone(Onset(at(0)), due_from)
    bench.step(fails_at - 1, B=None if position == "normal" else "safe")
    assert (bench.trip.outcome, bench.step(fails_at)) == (None, "failed")


def test_a_vote_that_stays_met_does_not_make_a_bypass_forgotten():
    bench = Bench(evidence="vote").watch(due_from=2)
    bench.valves["A"].bypassed = True
    bench.step(4)
    bench.valves["A"].bypassed = False
    bench.trip.postpone(Onset(at(0)), 2)
    assert bench.step(25, A="safe") == "bypassed"


def test_a_flicker_does_not_reopen_a_verdict_or_begin_to_follow_the_valves():
    bench = Bench(evidence="vote").watch()
    bench.trip.interrupt("lost", at(3))
    bench.trip.postpone(Onset(at(0)), 7)
    assert bench.step(10, A="safe") == "unverified"


def test_a_valve_that_stays_put_has_failed_if_another_shows_that_the_plc_tripped():
    bench = Bench("AB", "vote").watch()
    bench.step(5, A="safe")
    assert (bench.step(21), bench.verdict["suspects"]) == ("failed", [])
    assert bench.valves["A"].blamed == []
    assert bench.valves["B"].blamed == [("it did not reach its safe state, and A did", None)]


def test_the_blame_carries_the_time_of_a_recorded_bypass():
    bench = recorded_bypass("AB", "vote").watch()
    bench.step(5, B="safe")
    bench.step(21)
    assert bench.valves["A"].blamed == [("it did not reach its safe state, and B did", 5)]


@pytest.mark.parametrize(
    "doubt",
    [
        lambda bench, mover, stuck: mover.read(-50, "safe"),
        lambda bench, mover, stuck: setattr(mover.element, "also_operated", True),
        lambda bench, mover, stuck: setattr(mover, "is_testing", True),
        lambda bench, mover, stuck: setattr(mover, "shared", True),
        lambda bench, mover, stuck: setattr(stuck, "is_testing", True),
        lambda bench, mover, stuck: setattr(stuck, "command_reader", Switch(False)),
    ],
    ids=["safe", "operated", "tested", "shared", "stuck one tested", "not commanded"],
)
def test_a_failure_stays_unexplained_unless_a_movement_proves_the_command(doubt):
    bench = Bench("AB", "vote")
    doubt(bench, *bench.valves.values())
    bench.watch().step(5, A="safe")
    assert (bench.step(21), bench.verdict["suspects"], bench.valves["B"].blamed) == ("failed", ["B"], [])


@pytest.mark.parametrize(
    ("kind", "needed", "state", "blamed"),
    [
        ("demand", 1, None, True),
        ("spurious", 1, None, True),
        ("test", 1, None, False),
        ("demand", 2, None, False),
        ("demand", 1, "commanded", False),
        ("demand", 1, "testing", False),
    ],
)
def test_a_spare_valve_that_the_plc_never_commands_has_failed(kind, needed, state, blamed):
    bench = Bench("AB", kind=kind, needed=needed).act()
    mover, stuck = bench.valves.values()
    mover.stroke, stuck.is_testing = None, state == "testing"
    stuck.stroke = stuck.stroke if state == "commanded" else None
    bench.step(5, A="safe")
    bench.step(21)
    assert (mover.blamed, bool(stuck.blamed)) == ([], blamed)


@pytest.mark.parametrize(("kind", "output"), [("unclassified", False), ("demand", True)])
def test_a_movement_proves_a_command_only_in_a_demand_with_no_output(kind, output):
    bench = Bench("AB", "vote", kind)
    if output:
        bench.trip.plc_trips(at(0), Onset(at(0)))
    else:
        bench.watch()
    bench.step(5, A="safe")
    assert (bench.step(21), bench.verdict["suspects"], bench.valves["B"].blamed) == ("failed", ["B"], [])


def test_a_second_attempt_that_is_slow_too_keeps_the_response_time_of_the_first():
    bench = Bench().act()
    bench.step(1, A="between")
    bench.step(35, A="safe")
    bench.read(50, A="normal")
    bench.act(60).step(61, A="between")
    assert (bench.step(85, A="safe"), len(bench.events), bench.verdict["response_seconds"]) == ("slow", 1, 35)


def test_no_valve_is_blamed_when_none_moves():
    bench = Bench("AB", "vote").watch()
    assert (bench.step(21), bench.verdict["suspects"]) == ("failed", ["A", "B"])


@pytest.mark.parametrize(
    ("first_out", "positions", "back"),
    [
        ("A", ("normal", "safe"), True),
        ("A", ("between", "safe"), True),
        ("A", ("safe", "normal"), False),
        ("LT", ("normal", "safe"), False),
        ("LT", ("normal", "unknown"), False),
        ("LT", ("normal", "normal"), True),
    ],
)
def test_with_no_output_a_trip_lasts_until_its_valves_are_back(first_out, positions, back):
    operated = Valve("C", "safe")
    operated.element.also_operated = True
    valves = [*map(Valve, "AB", positions), operated, Valve("D", switches=())]
    assert are_valves_back(Bench(valves, "movement", first_out=first_out).trip, valves) is back


def test_a_valve_that_has_not_moved_yet_is_not_back():
    bench = Bench([Valve("A"), Valve("B", switches=())], "vote").watch()
    assert not are_valves_back(bench.trip, bench.valves.values())


def test_a_restart_remembers_no_trip_that_was_reset():
    bench = Bench()
    assert TrackedTrip.remembered(bench.function, bench.elements, bench.emitter) is None
    bench = Bench()
    bench.trip.end(at(5), 5)
    assert bench.restart() is None


@pytest.mark.parametrize(("first_out", "timeline"), [("LT", [(-2, "F", "vote-met")]), ("manual", [])])
def test_a_restart_remembers_a_vote_that_the_plc_has_not_answered(first_out, timeline):
    bench = Bench(evidence="vote", first_out=first_out, vote_met_at=-2)
    trip = bench.restart()
    assert (trip.event, trip.awaits_plc, trip.plc_may_have_tripped_in_gap) == (bench.event, True, True)
    trip.give_verdict("unverified", "stopped", at(5))
    assert bench.timeline == timeline


@pytest.mark.parametrize("ignored", [False, True])
def test_a_restart_remembers_the_verdict_and_whether_the_vote_was_ignored(ignored):
    bench = Bench(evidence="vote")
    bench.trip.note_ignored(at(4), ignored=ignored)
    bench.trip.give_verdict("bypassed", "", at(5))
    assert (bench.restart().outcome, bench.trip.is_ignored_under_record) == ("bypassed", ignored)


def test_a_restart_does_not_take_the_verdict_of_an_earlier_trip():
    bench = Bench()
    bench.events.append(
        codec.decode(-50, "trip-verdict", "F", {"trip_at": -60, "kind": "demand", "outcome": "success"})
    )
    assert (bench.restart().outcome, bench.trip.plc_has_tripped) == (None, True)
    bench.trip.give_verdict("unverified", "stopped", at(5))
    assert bench.timeline == []


@pytest.mark.parametrize("evidence", ["output", "vote"])
@pytest.mark.parametrize(("position", "outcome"), [("normal", "failed"), ("safe", "unverified")])
def test_after_a_restart_an_unfinished_stroke_can_fail_and_cannot_succeed(evidence, position, outcome):
    bench = Bench(evidence=evidence)
    bench.act().trip.interrupt("stopped", at(2))
    assert bench.restart().plc_has_tripped
    bench.valves["A"].command(10)
    bench.trip.plc_is_found_tripped(at(10))
    bench.trip.plc_is_found_tripped(at(12))
    assert bench.trip.plc_trip == at(10)
    bench.step(15, A=position)
    assert bench.step(31) == outcome


@pytest.mark.parametrize(("valves", "position"), [("A", "safe"), ("A", "normal"), ("AB", "normal")])
def test_after_a_restart_a_finished_stroke_is_not_judged_again(valves, position):
    bench = Bench(valves, needed=1)
    bench.act().step(5, A=position, B="between")
    bench.step(21)
    bench.trip.interrupt("stopped", at(22))
    bench.restart().plc_is_found_tripped(at(30))
    assert not bench.trip.follows_elements
