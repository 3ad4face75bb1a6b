import random
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest

from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.model.events import codec
from tests.support.logs import LONG, long, rows, wide

STATES = "Timestamp,Tag,Value\n" + "\n".join(LONG.splitlines()[1:7]) + "\n"


def utc(clock, day=13):
    return datetime.fromisoformat(f"2025-03-{day}T{clock}Z").timestamp()


ONE_TRIP = """Time,LT-1.value,LT-1.bypassed,SIF-1.tripped,XV-1.commanded,XV-1.at_safe,XV-1.at_normal
2025-03-13 08:00:00,50,0,0,0,0,1
2025-03-13 09:00:00,90,,,,,
2025-03-13 09:00:02,,,1,1,,
2025-03-13 09:00:03,,,,,,0
2025-03-13 09:00:{seconds},,,,,1,
2025-03-13 10:00:00,91,,,,,
"""


def check_the_day(site):
    (trip,) = site.trips()
    assert (trip["at"], trip["kind"], trip["outcome"]) == ("2025-03-13T13:00:02Z", "demand", "success")
    assert (trip["elements"]["XV-1"]["stroke_seconds"], trip["response_seconds"]) == (12, 14)
    assert [(event["kind"], event["at"]) for event in site.events("bypass-on", "bypass-off", "credit")] == [
        ("bypass-on", "2025-03-13T08:00:00Z"),
        ("bypass-off", "2025-03-13T10:30:00Z"),
        ("credit", "2025-03-13T13:00:14Z"),
    ]


def german(row):
    at, tag, value = row
    word = {"0": "FALSCH", "1": "WAHR"}.get(value, value.replace(".", ","))
    return f"13.03.2025;{at[11:]};{tag.replace('.', '_').lower()};{word};Good"


FORMS = {
    "long": LONG,
    "wide": wide(rows()),
    "newest first": long(rows()[::-1]),
    "grouped by tag": long(sorted(rows(), key=lambda row: row[1])),
    "aliases and units": wide(rows()).replace("LT-1.value", "PLANT1-LT-1 (%)"),
    "german": "Export\n\nDatum;Uhrzeit;Variable;Wert;Status\n"
    + "\n".join(map(german, rows()))
    + "\nSumme;19\n",
    "epoch": long([[f"{utc(at[11:]) - 3600:.0f}", tag, value] for at, tag, value in rows()]),
    "IP.21": long([[*row, "Good"] for row in rows()], "IP_TREND_TIME,NAME,IP_TREND_VALUE,IP_TREND_QSTATUS"),
    "with a PI server": long([[at, rf"\\PI1\{tag}", v] for at, tag, v in rows()], "Time,Data Source,Value"),
    "tag and signal apart": long([[at, *tag.split("."), v] for at, tag, v in rows()], "Time,Tag,Signal,Value")
    + "2025-03-13 12:00:00,LT-1,SP,99\n",
    "a remark beside the signal": long([["plc", *row] for row in rows()], "Source,Time,Signal,Value"),
    "an empty corner and units": wide(rows()).removeprefix("Time").replace("\n", "\nUnits,%,,,,,\n", 1),
    "other tags": LONG + "2025-03-13 12:00:00,FI-9.PV,whatever\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_day_in_each_form(site, form):
    assert site.replay(FORMS[form]).code == 0
    check_the_day(site)


def test_a_workbook(site):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Tag", "Value"])
    for at, tag, value in rows():
        book.active.append([datetime.fromisoformat(at), tag, float(value)])
    book.save(site.folder / "log.xlsx")
    assert site.cli("replay", site.plant, site.folder / "log.xlsx", "--data", site.data).code == 0
    check_the_day(site)


def test_two_files_with_a_map(site):
    valve = [[at, f"Z{tag[5:]}", value] for at, tag, value in rows() if tag.startswith("XV")]
    words = {"Zcommanded": {"0": "1", "1": "0"}, "Zat_safe": {"0": "NOT CLOSED", "1": "CLOSED"}}
    valve = [[at, tag, words.get(tag, {}).get(value, value)] for at, tag, value in valve]
    names = "Tag,Signal,True when\nZcommanded,XV-1.commanded,0\nZat_safe,XV-1.at_safe,closed\n"
    names += "Zat_normal,XV-1.at_normal,\n"
    files = site.file(long(valve), "a.csv"), site.file(long([r for r in rows() if r[1][:2] != "XV"]), "b.csv")
    assert site.cli("replay", site.plant, *files, "--data", site.data, "--map", site.file(names)).code == 0
    check_the_day(site)


def test_what_it_shows(site):
    result = site.replay(FORMS["other tags"], "--dry-run")
    assert "2025-03-13 14:00:02  SIF-1     demand  success" in result.out
    assert "FI-9.PV" in result.out
    assert not site.data.exists()
    document = site.replay(LONG, "--json").json
    assert document["replayed"] == [{"since": "2025-03-13T07:00:00Z", "until": "2025-03-13T17:00:00Z"}]
    assert (document["rows"], document["written"], document["events_by_kind"]["trip"]) == (19, True, 1)


def test_twice_adds_nothing(site):
    site.replay(LONG)
    before = site.events()
    for text in (LONG, wide(rows()), long(rows()[:9])):
        assert "Nothing to add" in site.replay(text).out
    assert site.events() == before


@pytest.mark.parametrize("first", [("--until", "2025-03-13 10:00"), ("--since", "2025-03-13 10:00")])
def test_an_overlapping_log_adds_only_its_new_time(site, first):
    site.replay(LONG, *first)
    site.replay(LONG)
    assert len(site.trips()) == 1
    for at, bypassed in (("08:30", False), ("09:59", True), ("10:01", True), ("11:31", False)):
        status = site.run("status", "--at", f"2025-03-13 {at}", "--json").json
        assert status["elements"]["LT-1"]["bypassed"] is bypassed


def watch(site, *events):
    with PlantJournal.open(site.plant, site.data) as journal:
        journal.append(events)


def test_time_that_the_agent_watched_is_left_to_it_and_so_are_its_states(site):
    watch(
        site,
        codec.decode(utc("09:00"), "agent-start", ""),
        codec.decode(utc("09:00:01"), "source-up", "plc"),
        codec.decode(utc("20:00"), "agent-stop", ""),
    )
    assert "Already observed, and skipped: 8 h" in site.replay(LONG).out
    assert site.trips() == []
    for at, bypassed in (("09:30", True), ("10:30", False)):
        status = site.run("status", "--at", f"2025-03-13 {at}", "--json").json
        assert status["elements"]["LT-1"]["bypassed"] is bypassed


def test_the_gap_after_a_killed_agent_stays_unobserved(site):
    watch(
        site,
        codec.decode(utc("09:00", 11), "agent-start", ""),
        codec.decode(utc("09:00:01", 11), "source-up", "plc"),
    )
    site.replay(LONG)
    assert [event["at"] for event in site.events("agent-lost")] == ["2025-03-11T09:00:01Z"]
    check_the_day(site)


def test_a_voided_replay_can_be_made_again(site):
    batch = site.replay(LONG, "--json").json["batch"]
    assert site.run("record", "void", batch, "--by", "Instrument engineer").code == 0
    assert site.trips() == []
    site.replay(LONG)
    assert len(site.trips()) == 1


def test_a_voided_replay_is_not_remembered_by_the_next_tracker(site):
    batch = site.replay(LONG, "--until", "2025-03-13 10:00", "--json").json["batch"]
    site.run("record", "void", batch, "--by", "Instrument engineer")
    with PlantJournal.open(site.plant, site.data) as journal:
        assert "bypass-on" not in [event.kind for event in journal.history.memory()]


def test_records_of_the_time_are_heeded(site):
    site.run("record", "bypass", "XV-1", "--by", "Shift supervisor", "--at", "2025-03-13 13:00")
    site.replay(long([row for row in rows() if row[0][11:] not in ("14:00:03", "14:00:14")]))
    assert [trip["outcome"] for trip in site.trips()] == ["bypassed"]
    # What was seen is kept, and counts for nothing while the record stands.
    assert {event["subject"] for event in site.events("failure")} == {"XV-1"}
    assert site.run("status", "--json").json["elements"]["XV-1"]["failed"] is False


def test_a_deadline_passes_between_rows(site):
    site.replay(long([row for row in rows() if row[0][11:] not in ("14:00:03", "14:00:14")]))
    assert [(event["subject"], event["at"]) for event in site.events("failure")] == [
        ("XV-1", "2025-03-13T13:01:03Z")
    ]


def test_a_signal_that_the_log_lacks_is_unknown_or_done_without(site):
    result = site.replay(long([row for row in rows() if row[1] not in ("LT-1.bypassed", "XV-1.at_normal")]))
    assert "Not in the log: LT-1.bypassed, XV-1.at_normal" in result.out
    assert [trip["outcome"] for trip in site.trips()] == ["success"]
    assert (
        site.run("status", "--at", "2025-03-13 10:00", "--json").json["elements"]["LT-1"]["bypassed"] is None
    )


def test_a_valve_that_the_log_lacks_leaves_the_trip_unverified(site):
    second = "  XV-2: {pfd: 0.001, signals: {at_safe: {discrete: 5}}}\nfunctions:"
    site.plant.write_text(
        site.plant.read_text().replace("functions:", second).replace("final: XV-1", "final: [XV-1, XV-2]")
    )
    site.replay(ONE_TRIP.format(seconds=12))
    assert [trip["outcome"] for trip in site.trips()] == ["unverified"]


def test_a_stroke_over_the_response_time_is_counted_as_a_dangerous_failure(site):
    site.plant.write_text(site.plant.read_text().replace("response_time: 60s", "response_time: 25s"))
    assert "dangerous failures: 1" in site.replay(ONE_TRIP.format(seconds=35)).out


def test_a_sequence_of_events_has_no_first_states(site):
    changes = long(rows()[6:])
    assert "--soe" in site.replay(changes, "--dry-run").out
    site.replay(changes, "--soe")
    check_the_day(site)


@pytest.mark.parametrize(
    ("value", "quality", "kind"),
    [
        ("I/O Timeout", "", "fault-unknown"),
        ("90", "Bad", "fault-unknown"),
        ("90", "0", "fault-unknown"),
        ("90", "Bad_SensorFailure", "fault-on"),
        ("110", "192", "fault-on"),
    ],
)
def test_quality(site, value, quality, kind):
    first = [[*row, "192"] for row in rows(STATES)]
    later = [["2025-03-13 09:00", "LT-1", value, quality], ["2025-03-13 10:00", "LT-1", "50", "Good"]]
    site.replay(long(first + later, "Time,Tag,Value,Quality"))
    assert [event["kind"] for event in site.events() if event["subject"] == "LT-1"] == [kind, "fault-off"]
    assert site.trips() == []


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Confidence", "100", "0"),
        ("Confidence", "100", "-1"),
        ("IsGood", "True", "False"),
        ("Questionable", "0", "1"),
        ("Quality", "192", "24"),
        ("Status", "Good", "Suspect"),
    ],
)
def test_a_sample_that_the_historian_doubts_is_no_demand(site, is_wide, heading, good, bad):
    samples = [
        (f"2025-03-13 {at}:00", *rest) for at, *rest in [(10, "50", good), (11, "90", bad), (12, "50", good)]
    ]
    if is_wide:
        text = long(
            [[*row, "0"] for row in samples], f"Time,LT-1.PV - Value,LT-1.PV - {heading},SIF-1.tripped"
        )
    else:
        text = long([[at, "LT-1", *rest] for at, *rest in samples], f"Time,Tag,Value,{heading}")
        text += f"2025-03-13 10:00,SIF-1.tripped,0,{good}\n"
    assert site.replay(text).code == 0
    assert [event["at"] for event in site.events("fault-unknown", "fault-off")] == [
        "2025-03-13T10:00:00Z",
        "2025-03-13T11:00:00Z",
    ]
    assert site.trips() == []


def sampled(start, minutes, state):
    header = "Time,LT-1,LT-1.bypassed,SIF-1.tripped,XV-1.commanded,XV-1.at_safe,XV-1.at_normal"
    return long([[start(minute), *map(str, state(minute))] for minute in minutes], header)


def test_a_log_sampled_by_the_minute_earns_no_credit_and_its_holes_are_unobserved(site):
    def state(minute):
        return (90, 0, 1, 1, 1, 0) if 20 <= minute < 30 else (50, 0, 0, 0, 0, 1)

    text = sampled(lambda m: f"2025-03-13 {8 + m // 60}:{m % 60:02}", [*range(40), *range(100, 140)], state)
    document = site.replay(text, "--json").json
    assert (document["resolution_seconds"], len(document["replayed"])) == (60, 2)
    (trip,) = site.trips()
    assert (trip["outcome"], trip["elements"]["XV-1"]["uncertainty_seconds"]) == ("success", 60)
    assert site.events("credit") == []


@pytest.mark.parametrize("order", [1, -1])
def test_the_hour_that_comes_twice_is_told_apart_by_the_order_of_the_rows(site, order):
    def local(minute):
        at = datetime(2025, 10, 25, 23, 30, tzinfo=UTC) + timedelta(minutes=minute)
        return f"{at + timedelta(hours=2 if minute < 90 else 1):%Y-%m-%d %H:%M}"

    site.replay(
        sampled(local, range(180)[::order], lambda minute: (50, int(100 <= minute < 110), 0, 0, 0, 1))
    )
    assert [e["at"] for e in site.events("bypass-on", "bypass-off")] == [
        "2025-10-26T01:10:00Z",
        "2025-10-26T01:20:00Z",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            LONG + "2025-03-13 19:00:00,LT-1.bypassed,perhaps\n",
            "log.csv:21: LT-1.bypassed: 'perhaps' is neither",
        ),
        (LONG + "2025-03-13 19:00:00,LT-1.bypassed,8\n", "log.csv:21: LT-1.bypassed: '8' is neither"),
        (LONG + "2025-03-13 19:00:00,LT-1,high\n", "log.csv:21: LT-1: 'high' is not a number"),
        (LONG + "2025-13-13 19:00:00,LT-1,5\n", "log.csv:21: '2025-13-13 19:00:00' is not a date"),
        (LONG + ",LT-1,5\n", "log.csv:21: the row has no time"),
        (LONG + "2925-03-13 19:00:00,LT-1,5\n", "log.csv:21: its time is in the future"),
        (LONG.replace("2025-03-13", "04/03/2025"), "--date-order"),
        ("Time,Tag,Value\n2025-03-13 19:00,LT-1.bypased,1\n", "did you mean LT-1.bypassed?"),
        (
            "Time,LT-1,LT-1.value\n2025-03-13 19:00,1,2\n",
            "log.csv:1: the columns LT-1 and LT-1.value are both",
        ),
        ("When,What\n1,2\n", "no header row has a time column"),
        (STATES, "only one time"),
        ("", "empty"),
    ],
)
def test_a_wrong_log_changes_nothing(site, text, words):
    result = site.replay(text)
    assert (result.code, result.out) == (2, "")
    assert words in result.err
    assert not site.data.exists()


def test_any_damage_gives_a_result_or_a_clear_error(site):
    rng = random.Random(20250313)
    junk = ["", ",", "\n", '"', "-", "1e999", "nan", "\x00", "99", ":", "24:00:00", ";", "0001", "Time", "é"]
    codes = set()
    for _ in range(120):
        text = rng.choice(list(FORMS.values()))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(junk) + text[at + rng.choice([0, 1, 4, 30]) :]
        codes.add(site.replay(text, "--dry-run", *rng.choice([[], ["--soe"], ["--json"]])).code)
    assert codes == {0, 2}


def by_the_minute(row_of):
    lines = [f"2025-03-13 08:{minute:02}:00,{row_of(minute)}" for minute in range(60)]
    header = "Time,LT-1,LT-1.bypassed,SIF-1.tripped,XV-1.commanded,XV-1.at_safe,XV-1.at_normal"
    return "\n".join([header, *lines]) + "\n"


def judged(site):
    return [(trip["kind"], trip["outcome"]) for trip in site.trips()]


@pytest.mark.parametrize(("high", "trips"), [((30,), []), ((30, 31), [("demand", "failed")])])
def test_one_high_sample_of_a_coarse_value_does_not_accuse_the_plc(site, high, trips):
    values = [
        [f"2025-03-13 09:{m:02}:00", "LT-1.value", str(81 if m in high else 50 + m % 7)] for m in range(60)
    ]
    assert site.replay(long(rows(STATES)[1:] + values)).code == 0
    assert judged(site) == trips


def test_a_trip_on_one_high_sample_of_a_coarse_value_is_a_demand(site):
    values = [[f"2025-03-13 13:{m:02}:00", "LT-1.value", "50"] for m in range(30, 60)]
    assert site.replay(long(rows() + values)).code == 0
    assert judged(site) == [("demand", "unverified")]


def test_a_signal_that_drops_out_of_a_sampled_log_is_unknown_and_blames_no_valve(site):
    site.replay(
        by_the_minute(lambda m: ("85,0,1,1," if m > 40 else "50,0,0,0,") + ("0,1" if m < 15 else ","))
    )
    assert (judged(site), site.events("failure")) == ([("demand", "unverified")], [])


def test_a_stray_row_does_not_make_a_sampled_log_look_fine_grained(site):
    text = by_the_minute(lambda m: "85,0,1,1,1,0" if m > 40 else "50,0,0,0,0,1")
    result = site.replay(text + "2025-03-13 08:10:07,50,0,0,0,0,1\n", "--json").json
    assert (result["sampled"], result["resolution_seconds"], site.events("credit")) == (True, 60, [])


def test_changes_logged_between_the_samples_keep_their_times(site):
    steady = []
    for minute in range(8 * 60 + 1, 18 * 60):
        at = f"2025-03-13 {minute // 60:02}:{minute % 60:02}:00"
        steady += [
            [at, *state] for state in {tag: value for then, tag, value in rows() if then <= at}.items()
        ]
    result = site.replay(long(rows() + steady), "--json").json
    assert (result["sampled"], result["resolution_seconds"]) == (False, 1)
    assert site.trips()[0]["elements"]["XV-1"]["stroke_seconds"] == 12


def test_a_bypass_that_outlasts_the_log_is_pointed_out(site):
    assert "LT-1 (bypass)" in site.replay(LONG + "2025-03-13 19:00:00,LT-1.bypassed,1\n").out
