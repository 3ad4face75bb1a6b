"""What two sources say of one thing: the PLC's counter and a log of one trip, and two tags of one signal."""

from datetime import UTC, datetime

import pytest

from siswatch.journal.store import Journal
from siswatch.model.events import AgentStartEvent, AgentStopEvent, TripEvent, TripResetEvent, TripVerdictEvent

STOP = datetime(2025, 3, 13, 6, tzinfo=UTC).timestamp()
START = STOP + 12 * 3600


def agent_counts(site, count, after_seconds=1.0, kind="unclassified"):
    at = START + after_seconds
    site.replay("Time,Tag,Value\n2025-01-01 08:00,LT-1,50\n2025-01-01 09:00,LT-1,50\n")  # makes the journal
    with Journal.in_folder(site.data) as journal, journal.writing():
        journal.append(
            [
                *(AgentStartEvent(STOP - 3600), AgentStopEvent(STOP), AgentStartEvent(START)),
                TripEvent(at, "SIF-1", trip_kind=kind, evidence="counter", count=count),
                TripVerdictEvent(at, "SIF-1", trip_at=at, trip_kind=kind, outcome="unverified"),
                TripResetEvent(at, "SIF-1", trip_at=at),
                AgentStopEvent(START + 7200),
            ],
            entered_at=START + 7200,
        )


def replay_trips(site, hours, day=13, plc_trips=True):
    rows = [f"2025-03-{day} 08:00,50,0,0"]
    for hour in hours:
        rows += [f"2025-03-{day} {hour}:00,{50 if plc_trips else 95},0,{int(plc_trips)}"]
        rows += [f"2025-03-{day} {hour}:20,50,0,0"]
    return site.replay("\n".join(["Time,LT-1,LT-1.bypassed,SIF-1.tripped", *rows, ""]), "--json").json[
        "batch"
    ]


def total(site):
    return sum(trip["count"] for trip in site.trips())


@pytest.mark.parametrize(("counted", "hours", "trips"), [(1, [10], 1), (3, [10, 12], 3), (1, [10, 12], 2)])
def test_a_counted_trip_and_its_log_count_once(site, counted, hours, trips):
    agent_counts(site, counted)
    batch = replay_trips(site, hours)
    assert total(site) == trips
    assert site.run("record", "void", batch, "--by", "Engineer", "--note", "wrong log").code == 0
    assert total(site) == counted


@pytest.mark.parametrize(
    ("agent", "log"),
    [({"after_seconds": 3600}, {}), ({}, {"day": 12}), ({}, {"plc_trips": False})],
    ids=["counted long after the start", "another gap", "the PLC did not trip"],
)
def test_a_trip_that_the_counter_may_not_have_shown_counts_too(site, agent, log):
    agent_counts(site, 1, **agent)
    replay_trips(site, [10], **log)
    assert total(site) == 2


def test_a_counted_demand_is_not_lost_if_the_logs_trip_was_none(site):
    agent_counts(site, 1, kind="demand")
    replay_trips(site, [10])
    assert total(site) == 1
    logged = min(site.trips(), key=lambda trip: trip["at"])["id"]
    assert site.run("record", "reclassify", logged, "--as", "spurious", "--by", "Engineer").code == 0
    assert total(site) == 2


@pytest.mark.parametrize(("second", "code"), [("LT1_POS", 2), ("LT-1.bypassed", 2), ("lt1_mos", 0)])
def test_one_tag_cannot_end_the_bypass_that_another_shows(site, second, code):
    names = site.file("Tag,Signal\nLT1_MOS,LT-1.bypassed\nLT1_POS,LT-1.bypassed\n", "map.csv")
    log = f"Time,Tag,Value\n2025-03-13 08:00,LT1_MOS,1\n2025-03-13 08:20,{second},0\n2025-03-18 08:00,LT1_MOS,0\n"
    result = site.replay(log, "--map", names, "--dry-run")
    assert (result.code, "are both LT-1.bypassed" in result.err) == (code, code == 2)
