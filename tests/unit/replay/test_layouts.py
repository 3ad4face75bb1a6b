"""What each maker's markers, words and columns mean."""

import pytest

from siswatch.importers.recognising import recognise
from siswatch.importers.replay import playing, reading
from siswatch.importers.tables.source import TableFile
from tests.support.loop import LOOP
from tests.support.site import Site

LONG = "Time,Tag,Value{}\n2025-03-13 08:00,LT-1.bypassed,0{}\n2025-03-13 09:00,LT-1.bypassed,1{}\n"
WINCC = """\
"VarName";"TimeString";"VarValue";"Validity";"Time_ms"
"LT-1.bypassed";"03.04.2025 06:00:00";0;1;45750250000
"LT-1.value";"03.04.2025 06:00:00";50,5;1;45750250000
"{}";"03.04.2025 12:00:00";0;2;45750500000
"LT-1.value";"09.04.2025 06:00:00";50,5;1;45756250000
"LT-1.bypassed";"09.04.2025 12:00:00";-1;1;45756500002,8935
"$RT_OFF$";"09.04.2025 18:00:00";0;2;45756750000
"$RT_COUNT$";7;;;
"""


def seen(site, *kinds):
    events = site.events(*kinds, "bypass-on", "bypass-off", "bypass-unknown")
    return [(event["at"][5:-1].removesuffix(":00"), event["kind"]) for event in events]


@pytest.mark.parametrize("stop", ["$RT_OFF$", "$RT_DIS$", "$RT_ERR$"])
def test_time_after_wincc_stops_is_not_observed(site, stop):
    assert "Layout: WinCC panel log." in site.replay(WINCC.format(stop), "--until", "2025-05-01").out
    assert seen(site, "replay-start", "replay-stop") == [
        ("04-03T04:00", "replay-start"),
        ("04-03T10:00", "replay-stop"),
        ("04-09T04:00", "replay-start"),
        ("04-09T04:00", "bypass-unknown"),
        ("04-09T10:00:00.250", "bypass-on"),
        ("04-09T16:00", "replay-stop"),
    ]


@pytest.mark.parametrize("marker", ["E", " "])
@pytest.mark.parametrize("split", [False, True])
def test_time_before_logging_begins_again_is_not_observed(site, marker, split):
    header = ";Date,Time,Millitm,Tagname,Value,Status,Marker\n"
    first = f"03/13/2025,08:00:00,0,LT-1.bypassed,0, ,B\n03/13/2025,09:00:00,0,LT-1.bypassed,0, ,{marker}\n"
    second = "03/20/2025,08:00:00,0,LT-1.bypassed,0, ,B\n03/20/2025,10:00:00,0,LT-1.bypassed,0, ,E\n"
    texts = [first, second] if split else [first + second]
    site.run("replay", *(site.file(header + text, f"{n}.csv") for n, text in enumerate(texts)))
    times = [at for at, _ in seen(site, "replay-start", "replay-stop")]
    assert times == ["03-13T07:00", "03-13T08:00", "03-20T07:00", "03-20T09:00"]


@pytest.mark.parametrize(
    ("word", "kind"),
    [
        ("Scan Timeout", "unknown"),
        ("Doubtful", "unknown"),
        ("Kaput", "unknown"),
        ("MOS OFF", "off"),
        ("Idle", "off"),
        ("NORMAL", "off"),
        ("Lost", None),
        ("1", None),
        ("Off", None),
    ],
)
def test_a_word_that_a_map_does_not_explain_is_never_false(site, word, kind):
    false_when = "Idle" * (word == "Idle")
    names = site.file(
        f"Tag,Signal,True when,False when,Unknown when\nH,LT-1.bypassed,MOS ON,{false_when},Kaput|x", "m.csv"
    )
    result = site.replay(
        f"Time,Tag,Value\n2025-03-13 08:00,H,MOS ON\n2025-03-13 09:00,H,{word}\n", "--map", names
    )
    if kind is None:
        assert result.code == 2 and "neither true nor false" in result.err
    else:
        assert seen(site) == [("03-13T07:00", "bypass-on"), ("03-13T08:00", f"bypass-{kind}")]


def test_a_map_with_a_column_that_is_not_read_is_refused(site):
    names = site.file("Tag,Signal,Inverted\nH,LT-1.bypassed,yes\n", "m.csv")
    assert "the column 'Inverted' holds 'yes'" in site.replay(LONG.format("", "", ""), "--map", names).err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.format(",Xq", ",a", ",b"), "the column 'Xq' holds 'b'"),
        (LONG.format(",Remark", ",", ",Comm Fail"), "the column 'Remark' holds 'Comm Fail'"),
        (LONG.format(",Seen", ",2025-03-13 07:00", ",2025-03-13 07:00"), "a row has one time"),
        (LONG.format(",Date", ",2025-03-14", ",2025-03-14"), "the row has two dates"),
        (LONG.format(",Status", ",", ",E"), "the quality 'E' is not known"),
        (LONG.format(",Quality,Status", ",Good,", ",Good,7"), "the quality '7' is not known"),
        (LONG.format(",Marker", ",", ",X"), "the marker 'X' is not known"),
        (LONG.format(",Condition", ",", ",DEVHI"), "the Condition 'DEVHI' is not known"),
        (LONG.format(",Condition", ",", ",CHANGE"), "may have changed the signal itself"),
        (LONG.format("", "", "").replace("Time", "Time (EST)"), "(EST) in the heading"),
        (LONG.format("", "", "").replace("09:00", "09:00 CST"), "CST is not the plant's time zone"),
        (WINCC.format("$RT_OFF$").replace("45756250000", "45757250000"), "is not the row's time"),
        (LONG.format(",Comment", ",", ",communication lost at night"), "the column 'Comment'"),
        (LONG.format("", "", "") + "2025-03-13 09:00,LT-1.bypassed.Quality,Bad\n", "may be the quality"),
        ("Time,LT-1.bypassed,LT-1.bypassed_ST\n2025-03-13 08:00,0,B\n", "the column 'LT-1.bypassed_ST'"),
        ("Time,LT-1.bypassed (0=bypassed)\n2025-03-13 08:00,0\n", "a bit has no unit"),
        ("Time,LT-1 (Min)\n2025-03-13 08:00,12\n", "no header row"),
        ("Time,LT-1\nUTC,\n2025-03-13 08:00,12\n", "names a time zone"),
        ("Time,LT-1 (mA)\n2025-03-13 08:00,12\n", "converts no units"),
        ("Time,Tag,Value,Units\n2025-03-13 08:00,LT-1,12,mA\n", "converts no units"),
        ("Time,U1/LT-1,U2/LT-1\n2025-03-13 08:00,12,13\n", "could both be LT-1.value"),
        ("LT-1,Time,LT-1.bypassed,Time\n5,2025-03-13 08:00,0,2025-03-13 09:00\n", "no values follow it"),
        (LONG.format(",Type", ",CHANGE", ",CHANGE"), "the column 'Type' holds 'CHANGE'"),
        (LONG.format(",Description", ",", ",Alarm limit changed"), "the column 'Description'"),
        ("Time,LT-1.bypassed,Link\n2025-03-13 08:00,0,Bad\n", "the column 'Link' holds 'Bad'"),
        ("Time,LT-1.bypassed,LT-1 health\n2025-03-13 08:00,0,0\n", "the column 'LT-1 health'"),
        (
            "Time,LT-1,Seen,LT-1.bypassed\n2025-03-13 08:00,5,2025-03-14 08:00,1\n",
            "if tags have their own times",
        ),
        ("Which,When,Old\nLT-1.bypassed,2025-03-13 08:00,0\n", "no header row has"),
    ],
)
def test_a_log_that_could_mean_something_else_is_refused(site, text, message):
    result = site.replay(text)
    assert result.code == 2 and message in result.err and "=none" not in result.err
    assert not site.data.exists()


@pytest.mark.parametrize(
    "text",
    [
        "Time,LT-1.bypassed\n2025-03-13 08,0\n2025-03-13T09,1\n",
        "Time,LT-1.bypassed\n13 Mar 25 8h,0\n3/13/2025 9 AM,1\n",
        "Date,Hour,LT-1.bypassed\n13.03.2025,8,0\n13.03.2025,09,1\n",
        "Time (UTC),LT-1.bypassed\n2025-03-13 07:00,0\n2025-03-13 08:00,1\n",
        "Time (UTC-5),LT-1.bypassed,LT-1 (SP),P-7 status\n2025-03-13 02:00,0,99,1\n2025-03-13 03:00,1,99,0\n",
        "Time,LT-1,,LT-1.bypassed\n2025-03-13 08:00,5,2025-03-13 08:00,0\n2025-03-13 08:01,5,2025-03-13 09:00,1\n",
        "LT-1.bypassed,2025-03-13 08:00,0,GOOD\nLT-1.bypassed,2025-03-13 09:00,1,GOOD\n",
        "Time,LT-1.bypassed,P-7\n2025-03-13 08:00,0,Bad\n2025-03-13 09:00,1,5\n",
        LONG.format(",Id,Description,Cabinet", ",1,low,A", ",2,high,A"),
    ],
)
def test_other_spellings_of_one_bypass(site, text):
    site.replay(text)
    assert seen(site) == [("03-13T08:00", "bypass-on")]
    assert site.trips() == []


def test_ignitions_stale_code_is_not_good(site):
    site.replay(LONG.format(",Quality", ",192", ",500"))
    assert seen(site) == [("03-13T08:00", "bypass-unknown")]


def test_a_recorder_of_events_needs_no_option(site):
    text = "Date,Time,Alias,TagName,Variable State\n03/14/2025,02:10:04.112,7,SIF-1.tripped,TRUE\n"
    site.replay(text + "03/14/2025,02:10:09.000,8,XV-1.at_safe,TRUE\n")
    assert [trip["at"][:23] for trip in site.trips()] == ["2025-03-14T01:10:04.112"]


def test_a_long_replay_shows_its_progress(site, monkeypatch):
    monkeypatch.setattr("siswatch.cli.progress._LOGGED_EVERY", 1)
    for module in (reading, playing):
        monkeypatch.setattr(module, "PROGRESS_ROWS", 1)
    shown = site.replay(LONG.format("", "", "")).err
    assert all(f"1 rows {step}" in shown for step in ("scanned", "read", "replayed"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (WINCC, ("log", "WinCC panel log")),
        (",LT-1,,LT-2\n13-Mar-25 08:00,5,13-Mar-25 08:00,6\n", ("log", "PI DataLink")),
        ("WONUM,LOCATION,ACTFINISH\n1,XV-1,2025-01-20\n", ("work-orders", "Maximo")),
        ("Name,Path,Data Type,Logical Address\nA,B,Bool,%I0.0\n", ("tag-list", "TIA Portal tag list")),
        ("SIF,Part,Tag,In service\nSIF-1,Sensor,LT-1,2024-01-01\n", None),
        ("", None),
    ],
)
def test_a_file_is_recognised_with_no_plant(text, expected):
    assert recognise(TableFile("file", text.encode())) == expected


@pytest.mark.parametrize(
    ("heading", "good", "kind"),
    [
        ("Quality", "Good", "unknown"),
        ("Quality", "192", "unknown"),
        ("Questionable", "False", "unknown"),
        ("Status", "", "off"),
    ],
)
def test_an_empty_quality_is_good_only_in_a_column_that_never_says_good(site, heading, good, kind):
    site.replay(LONG.format(f",{heading}", f",{good}", f",{good}") + "2025-03-13 10:00,LT-1.bypassed,0,\n")
    assert seen(site)[-1] == ("03-13T09:00", f"bypass-{kind}")


def test_a_title_may_give_the_time_zone(site):
    site.replay("All times in UTC\n" + LONG.format("", "", ""))
    assert seen(site) == [("03-13T09:00", "bypass-on")]


def test_a_column_for_the_state_of_the_link_is_not_taken_for_another_tag(site):
    text = "Time,LT-1.bypassed,Comms OK\n2025-03-13 08:00,1,1\n2025-03-13 09:00,0,0\n"
    assert "the column 'Comms OK'" in site.run("replay", site.file(text, "log.csv")).err


def test_a_log_is_not_recorded_twice_after_a_change_of_time_zone(site):
    log = site.file(LONG.format("", "", ""), "log.csv")
    batch = site.run("replay", log, "--json").json["batch"]
    site.plant.write_text(site.plant.read_text().replace("Europe/Berlin", "America/Chicago"))
    assert f"void {batch} first" in site.run("replay", log).err
    assert site.run("record", "void", batch, "--by", "Engineer").code == 0
    assert site.run("replay", log, "--json").json["written"]


def test_a_signal_is_unknown_while_its_alarm_is_disabled(site):
    rows = ((13, "OK", 0), (14, "DISABLE", 0), (19, "ENABLE", 0), (20, "", 1))
    text = "".join(f"2025-03-{day} 08:00,LT-1.bypassed,OFFNRM,{action},{bit}\n" for day, action, bit in rows)
    site.replay("Event Time,Source,Condition,Action,Value\n" + text)
    assert seen(site) == [("03-14T07:00", "bypass-unknown"), ("03-20T07:00", "bypass-on")]


@pytest.mark.parametrize(("day", "code"), [("15/01/2010", 0), ("15/01/2009", 2), ("05/01/2010", 2)])
def test_a_time_ms_that_a_spreadsheet_rounded_to_100_days_settles_no_date_order(cli, tmp_path, day, code):
    rows = [f"A.bypassed;{day} {hour}:00;0;1;4,02E+10\n" for hour in (10, 11)]
    text = "".join(["VarName;TimeString;VarValue;Validity;Time_ms\n", *rows])
    (log := tmp_path / "log.csv").write_text(text)
    assert Site(cli, tmp_path, LOOP).run("replay", log, "--dry-run").code == code


def test_a_time_that_the_clocks_skipped_needs_the_loggers_zone(site):
    rows = (("30 02:40", 0), ("30 03:10", 1), ("31 04:00", 0))
    text = "Time,Tag,Value\n" + "".join(f"2025-03-{at},LT-1.bypassed,{bit}\n" for at, bit in rows)
    assert "does not exist in Europe/Berlin" in site.run("replay", site.file(text, "log.csv")).err
    site.replay("Time zone: UTC+1\n" + text)
    assert seen(site) == [("03-30T02:10", "bypass-on"), ("03-31T03:00", "bypass-off")]


@pytest.mark.parametrize("signal", ["LT-1.bypassed", "SIF-1.tripped"])
@pytest.mark.parametrize("said", ["OFFNRM,,0", "OFFNRM,OK,1", "ALARM,RTN,1", "ALARM,ACTIVE,0", "NORMAL,,1"])
def test_an_event_journals_alarm_must_agree_with_its_bit(site, signal, said):
    log = site.file(
        f"Event Time,Source,Condition,Action,Value\n2025-03-13 08:00,{signal},{said}\n", "log.csv"
    )
    assert "`True when`" in site.run("replay", log).err
    names = site.file(f"Tag,Signal,True when\n{signal},{signal},0\n", "map.csv")
    assert site.run("replay", log, "--map", names, "--until", "2025-03-14").code == 0


@pytest.mark.parametrize(
    ("header", "row", "at"),
    [
        ("Timestamp GMT,Tag,Value", "{},LT-1.bypassed,1", "08:00"),
        ("Time_UTC+2,LT-1.bypassed", "{},1", "06:00"),
        ("LT-1.bypassed Time GMT,LT-1.bypassed Value", "{},1", "08:00"),
    ],
)
def test_a_heading_names_its_zone_without_brackets(site, header, row, at):
    """The plant is in Berlin, where 08:00 would be 07:00 UTC."""
    site.replay("\n".join((header, *(row.format(f"2025-03-{day} 08:00") for day in (13, 14)), "")))
    assert seen(site)[0] == (f"03-13T{at}", "bypass-on")


@pytest.mark.parametrize(
    ("log", "code"),
    [("A (kN)\n", 2), ("A\n,cmH2O\n", 2), ("A\n,ft3/min\n", 2), ("A (barg)\n", 0), ("A\n,Pressure\n", 0)],
)
def test_a_map_or_a_caption_does_not_hide_a_unit(tmp_path, cli, log, code):
    plant, file, names = (tmp_path / name for name in ("units.yaml", "units.csv", "map.csv"))
    plant.write_text(
        "version: 1\nplant: P\nmission_time: 20y\nsources: {esd: {protocol: modbus-tcp, host: 127.0.0.1}}\n"
        "elements: {T-1: {pfd: 0.01, signals: {value: {holding: 0, unit: barg}}}}\n"
        "functions: {SIF-1: {sensors: T-1}}\n"
    )
    file.write_text(f"Time,{log}2025-03-13 08:00,12\n")
    names.write_text(f"Tag,Signal\n{log.splitlines()[0]},T-1\n")
    result = cli("replay", plant, file, "--map", names, "--data", tmp_path / "units", "--until", "2025-03-14")
    assert (result.code, "converts no units" in result.err) == (code, code == 2), result.err


def test_sql_servers_footer_is_no_row(site):
    site.replay(
        LONG.format("", "", "") + "(2 rows affected)\nCompletion time: 2025-04-01T10:11:12.123+02:00\n"
    )
    assert seen(site) == [("03-13T08:00", "bypass-on")]


@pytest.mark.parametrize(
    ("logged", "planned", "is_refused"),
    [
        ("mmH2O", "barg", True),
        ('"WC', "kPa", True),
        ("kg/cm²", "psig", True),
        ("%", "mm", True),
        ("m", "%", True),
        ("kN", "barg", True),
        ("barg", "Nm3/h", True),
        ("Sm3/h", "Nm3/h", True),
        ("%LEL", "%", True),
        ("mPa", "MPa", True),
        ("m/s", "ms", True),
        ("NM³/HR", "Nm3/h", False),
        ("", "Nm3/h", False),
        ("PCT", "%", False),
        ("mmWC", "mmH2O", False),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        'Time,Tag,Value,Units\n{at},T-1,12,"{unit}"',
        'Time,Tag,"Value ({unit})"\n{at},T-1,12',
        'Time,"T-1 ({unit})"\n{at},12',
        'Time,T-1\nUnits,"{unit}"\n{at},12',
    ],
)
def test_a_value_in_another_unit_is_refused(tmp_path, cli, layout, logged, planned, is_refused):
    plant, log = tmp_path / "units.yaml", tmp_path / "units.csv"
    plant.write_text(
        "version: 1\nplant: P\nmission_time: 20y\nsources: {esd: {protocol: modbus-tcp, host: 127.0.0.1}}\n"
        f"elements: {{T-1: {{pfd: 0.01, signals: {{value: {{holding: 0, unit: '{planned}'}}}}}}}}\n"
        "functions: {SIF-1: {sensors: T-1}}\n"
    )
    quoted = logged.replace('"', '""')
    log.write_text(layout.format(at="2025-03-13 08:00", unit=quoted) + "\n", encoding="utf-8")
    result = cli("replay", plant, log, "--data", tmp_path / "units", "--until", "2025-03-14")
    assert (result.code, "converts no units" in result.err) == (2 * is_refused, is_refused), result.err
