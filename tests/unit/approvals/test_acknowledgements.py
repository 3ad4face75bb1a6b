"""An acknowledgement covers what the person saw."""

import pytest

from siswatch.assessment.alarms.acknowledgements import is_news
from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.records.errors import SituationChangedError
from siswatch.model.events import codec
from tests.support.site import seconds

DEFEATED = ("function_defeated", "F")


def acknowledge(plant, now, name, subject, **more):
    plant.record(now, "acknowledge", subject, alarm=name, **more)


@pytest.fixture
def defeated(room):
    plant = room()
    plant.record(100, "bypass", "V")
    return plant


def test_a_later_occurrence_is_not_acknowledged(defeated):
    acknowledge(defeated, 101, *DEFEATED)
    assert defeated.is_acknowledged(101.5, *DEFEATED)
    defeated.record(102, "bypass-end", "V")
    defeated.record(103, "bypass", "V")
    assert not defeated.is_acknowledged(104, *DEFEATED)


@pytest.mark.parametrize("dated", [50, 100, 100.5, 102])
def test_another_cause_needs_a_new_one_whatever_its_date(defeated, dated):
    acknowledge(defeated, 101, *DEFEATED)
    defeated.record(102, "bypass", "B", at=dated)
    assert not defeated.is_acknowledged(103, *DEFEATED)


def test_getting_better_needs_none_and_getting_worse_again_does(defeated):
    defeated.see(100.5, "bypass-on", "B")
    acknowledge(defeated, 101, *DEFEATED)
    defeated.see(102, "bypass-off", "B")
    assert defeated.is_acknowledged(102.5, *DEFEATED)
    defeated.see(103, "bypass-on", "B")
    assert not defeated.is_acknowledged(104, *DEFEATED)


def test_one_dated_before_the_alarm_covers_nothing(defeated):
    acknowledge(defeated, 101, *DEFEATED, at=99)
    assert not defeated.is_acknowledged(102, *DEFEATED)


def test_one_dated_ahead_by_a_wrong_clock_covers_nothing_new(defeated):
    seen = [["V bypassed", seconds(100)]]
    defeated.see(110, "acknowledge", "F", alarm="function_defeated", by="Shift supervisor", seen=seen)
    assert defeated.is_acknowledged(111, *DEFEATED)
    defeated.see(105, "bypass-on", "B")
    assert not defeated.is_acknowledged(111, *DEFEATED)


@pytest.mark.parametrize("dated", [50, 102])
def test_one_from_the_first_release_covers_what_had_been_entered(defeated, dated):
    defeated.see(101, "acknowledge", "F", alarm="function_defeated", by="Shift supervisor")
    assert defeated.is_acknowledged(101.5, *DEFEATED)
    defeated.record(102, "bypass", "B", at=dated)
    assert not defeated.is_acknowledged(103, *DEFEATED)


def test_the_token_of_an_alarm_that_has_got_worse_is_refused(defeated):
    token = defeated.alarm(101, *DEFEATED)["token"]
    assert defeated.alarm(130, *DEFEATED)["token"] == token
    defeated.see(131, "bypass-on", "B")
    with pytest.raises(SituationChangedError, match="B bypassed"):
        acknowledge(defeated, 132, *DEFEATED, token=token)
    acknowledge(defeated, 132, *DEFEATED, token=defeated.alarm(132, *DEFEATED)["token"])
    assert defeated.is_acknowledged(133, *DEFEATED)


def test_a_breach_stays_acknowledged_until_its_average_has_doubled(room):
    # Each hour at PFD 1 adds 1 / 8760 to the design's 4.4e-4: 1e-3 is passed after 5 h, and 2e-3 after 14 h.
    plant = room()
    plant.record(100, "bypass", "W")
    acknowledge(plant, 107, "target_breached", "G")
    assert plant.is_acknowledged(112, "target_breached", "G")
    assert not plant.is_acknowledged(116, "target_breached", "G")


def trip(plant, hours, outcome):
    verdict = {"trip_at": seconds(hours), "kind": "demand", "outcome": outcome, "elements": {}}
    plant.now = max(plant.now, hours + 0.01)
    plant.journal.append(
        [
            codec.decode(seconds(hours), "trip", "F", {"kind": "demand"}),
            codec.decode(seconds(hours + 0.01), "trip-verdict", "F", verdict),
        ]
    )


def test_a_failed_demand_needs_both_a_remedy_and_an_acknowledgement(room):
    plant, alarm = room(), ("failed_on_demand", "F")
    trip(plant, 100, "failed")
    acknowledge(plant, 101, *alarm)
    assert plant.is_acknowledged(102, *alarm)
    trip(plant, 103, "success")
    assert plant.alarm(104, *alarm) is None
    trip(plant, 105, "failed")
    trip(plant, 106, "success")
    assert not plant.is_acknowledged(107, *alarm)


def test_acknowledging_ends_a_past_failure_and_leaves_one_that_stands(room):
    plant, alarm = room(), ("failed_on_demand", "F")
    for hours, outcome in ((100, "failed"), (101, "success"), (102, "failed")):
        trip(plant, hours, outcome)
    assert plant.alarm(103, *alarm)["cause"].count("trip ") == 2
    acknowledge(plant, 103, *alarm)
    assert plant.alarm(104, *alarm)["cause"].count("trip ") == 1


def test_a_demand_that_is_entered_late_is_not_acknowledged_in_advance(room):
    plant, alarm = room(), ("demand_while_bypassed", "F")
    trip(plant, 100, "bypassed")
    acknowledge(plant, 101, *alarm)
    assert plant.alarm(102, *alarm) is None
    trip(plant, 90, "bypassed")
    assert not plant.is_acknowledged(102, *alarm)


def test_news_is_what_an_acknowledgement_would_not_cover():
    def alarm(**starts):
        return Alarm(
            "function_defeated", "F", 1.0, "it cannot act", tuple(starts), began=tuple(starts.values())
        )

    told = alarm(a=1.0, b=2.0)
    now = (alarm(a=1.0), alarm(a=1.0, b=9.0), alarm(a=1.0, c=0.0))
    assert [is_news(each, told, 5.0) for each in now] == [False, True, True]
