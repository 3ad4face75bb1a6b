import pytest

from tests.support.logs import LONG


@pytest.fixture
def site(site):
    site.replay(LONG + LONG.partition("\n")[2].replace("03-13", "03-14").replace("81.25", "70"))
    return site


def test_each_trip_has_its_timeline(site):
    first = site.trips()[0]["id"]
    assert site.run("trips").out.split("\n\n")[0].splitlines() == [
        f"Trip {first}  2025-03-13 14:00:02  SIF-1: demand, success",
        "  First out: LT-1",
        "  Response time: 14.00 s +/- 1.00 (limit 60 s)",
        "        TIME  SUBJECT",
        "     -2.00 s  LT-1     votes to trip",
        "     -2.00 s  SIF-1    its vote is met",
        "     +0.00 s  SIF-1    the PLC trips it",
        "     +0.00 s  XV-1     is commanded",
        "     +1.00 s  XV-1     leaves its normal position",
        "    +12.00 s  XV-1     is in its safe state",
        "  +4198.00 s  SIF-1    is reset",
        "  ELEMENT  OUTCOME  STROKE            LIMIT",
        "  XV-1     success  12.00 s +/- 1.00  20 s",
    ]


def test_a_reclassified_trip_keeps_both_versions(site):
    (trip,) = site.trips("--kind", "unclassified")
    site.run(
        "record",
        "reclassify",
        trip["id"],
        "--as",
        "spurious",
        "--by",
        "Shift supervisor",
        "--note",
        "loose wire",
    )
    trip = site.trips()[1]
    assert (trip["kind"], trip["observed_kind"]) == ("spurious", "unclassified")
    assert [(each["as"], each["by"], each["note"]) for each in trip["reclassified"]] == [
        ("spurious", "Shift supervisor", "loose wire")
    ]
    assert (
        "The agent saw: unclassified\n  Reclassified as spurious by Shift supervisor" in site.run("trips").out
    )
    assert "spurious (was unclassified)" in site.run("trips", "--brief").out


def test_a_back_dated_outage_makes_it_a_test(site):
    site.run("record", "outage", "SIF-1", "--by", "Shift supervisor", "--at", "2025-03-14 06:00")
    assert [(trip["kind"], trip["excused_by"]) for trip in site.trips()] == [
        ("demand", None),
        ("test", "outage"),
    ]


def test_filters(site):
    assert [trip["kind"] for trip in site.trips("--last", 1)] == ["unclassified"]
    assert [trip["kind"] for trip in site.trips("--until", "2025-03-14")] == ["demand"]
    assert [trip["kind"] for trip in site.trips("--since", "2025-03-14", "--function", "SIF-1")] == [
        "unclassified"
    ]
    assert site.run("trips", "--outcome", "failed").out == "No trips.\n"
    result = site.run("trips", "--function", "SIF1")
    assert (result.code, result.err) == (2, "'SIF1' is not a function; did you mean SIF-1?\n")


def test_trips_follow_a_rename(site):
    site.plant.write_text(site.plant.read_text().replace("  SIF-1:\n", "  SIF-100:\n    formerly: [SIF-1]\n"))
    assert [trip["function"] for trip in site.trips("--function", "SIF-1")] == ["SIF-100"] * 2
