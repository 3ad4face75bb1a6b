"""Text that siswatch does not understand never lets a value count."""

import pytest

from tests.unit.replay.test_layouts import seen

ON, UNKNOWN = ("03-13T08:00", "bypass-on"), ("03-13T09:00", "bypass-unknown")


def log(heading, last, *, wide=False):
    head, tag = ("Time,LT-1.bypassed", "") if wide else ("Time,Tag,Value", "LT-1.bypassed,")
    rows = f"2025-03-13 08:00,{tag}0,\n2025-03-13 09:00,{tag}1,Bypass on\n2025-03-13 10:00,{last}\n"
    return f"{head},{heading}\n{rows}2025-03-20 10:00,{tag}1,\n"


@pytest.mark.parametrize("heading", ["Comment", "Message", "Reason", "Description"])
@pytest.mark.parametrize("wide", [False, True])
def test_an_unknown_wording_is_refused_until_it_is_explained(site, heading, wide):
    text = log(heading, ("" if wide else "LT-1.bypassed,") + "0,Typed by hand", wide=wide)
    assert "holds 'Typed by hand'" in site.replay(text).err
    site.replay(text, "--text", "typed by hand=bad")
    assert seen(site)[:2] == [ON, UNKNOWN]


def test_a_wording_that_is_explained_as_good_lets_the_value_count(site):
    site.replay(log("Comment", "LT-1.bypassed,0,Permit 7"), "--text", "Permit 7=good")
    assert seen(site)[:2] == [ON, ("03-13T09:00", "bypass-off")]


@pytest.mark.parametrize(
    "row", ["PLC1_COMM_OK,0,", "SYSTEM,,Puffer voll", "N01,1,SOE overflow", "Node,gone,"]
)
def test_a_loss_under_another_tag_stops_the_log(site, row):
    text, words = log("Message", row), " ".join(filter(None, row.split(",")))
    assert repr(words) in site.replay(text).err
    site.replay(text, "--text", f"{words}=bad")
    stops = [event["at"][5:16] for event in site.events("replay-stop")]
    assert "03-13T09:00" in stops


def test_another_instrument_is_still_ignored(site):
    assert site.replay(log("Message", "FT-9,Comm Fail,Feed to the column")).code == 0


@pytest.mark.parametrize("options", [["x"], ["x=fine"], ["x=good", "--text", "X=bad"]])
def test_a_meaning_must_be_good_or_bad(site, options):
    assert "--text:" in site.replay(log("Comment", "LT-1.bypassed,0,"), "--text", *options).err


@pytest.mark.parametrize("name", ["Zuvaki", "PLC1_ALIVE", "LT-1.zuvaki"])
def test_another_tag_that_is_no_instrument_is_a_question(site, name):
    text = log("Message", f"{name},0,")
    assert f"--ignore 'other tags = {name}'" in site.replay(text).err
    assert site.replay(text, "--ignore", "other tags", "--dry-run").code == 0
    site.replay(text, "--text", f"{name} 0=bad")
    assert "03-13T09:00" in [event["at"][5:16] for event in site.events("replay-stop")]


def test_an_unknown_word_under_a_signals_name_is_a_question(site):
    text = "Time,LT-1.bypassed\n,Zuvaki\n2025-03-13 08:00,1\n2025-03-13 09:00,0\n"
    assert "--ignore 'caption = Zuvaki'" in site.replay(text).err


@pytest.mark.parametrize("between", ["", "2025-03-13 09:00,Bad\n"])
def test_a_trip_that_began_in_a_gap_is_recorded_once_as_unverified(site, between):
    before = "".join(f"2025-03-13 08:{minute:02},0\n" for minute in range(20))
    after = "".join(f"2025-03-13 10:{minute:02},{int(minute < 10)}\n" for minute in range(20))
    if between:
        before, after = "2025-03-13 08:00,0\n", "2025-03-13 10:00,1\n2025-03-13 10:10,0\n"
    for _ in range(2):
        assert site.replay(f"Time,SIF-1.tripped\n{before}{between}{after}").code == 0
    trips = [(trip["at"], trip["kind"], trip["outcome"]) for trip in site.trips()]
    assert trips == [("2025-03-13T09:00:00Z", "unclassified", "unverified")]
