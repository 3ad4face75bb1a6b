"""A log is judged by the plant file that was in force at each time."""

import pytest

NORMAL = {
    "LT-1": 50,
    "LT-1.bypassed": 0,
    "SIF-1.tripped": 0,
    "XV-1.commanded": 0,
    "XV-1.at_safe": 0,
    "XV-1.at_normal": 1,
}
IGNORED = {"09:00:00": {"LT-1": 90}, "09:30:00": NORMAL}
IN_18_SECONDS = {
    "09:00:00": {"LT-1": 90},
    "09:00:02": {"SIF-1.tripped": 1, "XV-1.commanded": 1},
    "09:00:03": {"XV-1.at_normal": 0},
    "09:00:18": {"XV-1.at_safe": 1},
    "09:30:00": NORMAL,
}
SENSORS = "{vote: 1oo1, of: [LT-1], trip: {above: 80, delay: 2s}}"


def revise(site, earlier):
    """The file had these differences until 14 March."""
    today = text = site.plant.read_text()
    for old, new in earlier.items():
        assert old in text
        text = text.replace(old, new)
    site.plant.write_text(text)
    site.run("record", "proof-test", "XV-1", "--by", "A", "--at", "2025-01-01")
    site.plant.write_text(today + "revision: {id: B, effective: 2025-03-14}\n")


def play(site, demand, *words):
    rows = [("2025-03-12 08:00:00", NORMAL)]
    rows += [(f"2025-03-{day} {clock}", each) for day in (13, 15) for clock, each in demand.items()]
    lines = [f"{at},{tag},{value}\n" for at, each in rows for tag, value in each.items()]
    return site.replay("Timestamp,Tag,Value\n" + "".join(lines), "--until", "2025-03-16", *words)


@pytest.mark.parametrize(
    ("earlier", "demand", "outcomes"),
    [
        ({"response_time: 60s": "response_time: 17s"}, IN_18_SECONDS, ["slow", "success"]),
        ({"above: 80": "above: 95"}, IGNORED, ["failed"]),
        ({SENSORS: "LT-1"}, IGNORED, ["failed", "failed"]),
    ],
)
def test_each_demand_meets_the_limits_of_its_day(site, earlier, demand, outcomes):
    revise(site, earlier)
    play(site, demand, "--resolution", "100ms")
    assert [trip["outcome"] for trip in site.trips()] == outcomes


def test_a_higher_trip_point_today_hides_no_earlier_demand(site):
    site.plant.write_text(site.plant.read_text().replace("above: 80", "above: 95"))
    revise(site, {"above: 95": "above: 80"})
    play(site, IGNORED)
    assert [(trip["at"][:10], trip["outcome"]) for trip in site.trips()] == [("2025-03-13", "failed")]
    report = site.run("report", "--from", "2025-03-13", "--to", "2025-03-15", "--json").json
    assert report["functions"]["SIF-1"]["verdict"] == "failed-on-demand"
    assert report["functions"]["SIF-1"]["unobserved_hours"] == 0


def test_an_element_that_the_file_no_longer_reads_is_refused(site):
    valve = "  XV-2: {pfd: 0.01, signals: {at_safe: {discrete: 5}}}\n"
    revise(site, {"functions:\n": valve + "functions:\n", "final: XV-1": "final: [XV-1, XV-2]"})
    assert "until 2025-03-14 00:00:00, SIF-1 needed XV-2" in play(site, IN_18_SECONDS).err
    assert site.trips() == []
    play(site, IN_18_SECONDS, "--since", "2025-03-14")
    assert [trip["outcome"] for trip in site.trips()] == ["success"]
