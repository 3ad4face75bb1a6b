"""`import signals`."""

import pytest

from siswatch.importers.signals import live_check
from tests.support.site_files import VALVES, workbook

TAGS = "plc-tags.csv"
OFFLINE = "--no-connect"


@pytest.fixture
def unit(unit):
    assert unit.register().code == 0
    return unit


def signals(unit, name):
    tree = unit.tree
    return (tree["elements"] | tree["functions"])[name].get("signals", {})


def test_a_kepware_list_gives_the_signals_that_one_would_type(unit):
    result = unit.signals(OFFLINE, "--json")
    assert (result.code, result.json["unmatched"]) == (0, ["CABINET_DOOR"])
    scale = {"raw": [4000, 20000], "to": [0, 12]}
    assert signals(unit, "41-PT-120") == {
        "value": {"source": "esd", "address": 400007, "as": "uint16", "unit": "barg", "scale": scale},
        "bypassed": {"source": "esd", "address": 400008, "bit": 0},
    }
    assert signals(unit, "41-BDV-120") == {
        "commanded": {"source": "esd", "address": 400019, "bit": 0, "invert": True},
        "at_normal": {"source": "esd", "address": 400019, "bit": 1},
        "at_safe": {"source": "esd", "address": 400019, "bit": 2},
    }
    assert signals(unit, "41-XV-100")["at_safe"]["bit"] == 1
    assert "SIF411_OK,SIF-411.tripped,0" in unit.plant.with_suffix(".names.csv").read_text()


def test_the_bypass_bit_of_a_whole_vote_is_not_left_out_in_silence(unit):
    assert "like a bypass" not in unit.signals(OFFLINE, "--dry-run").err
    unit.change(TAGS, "CABINET_DOOR", "41LT110_MOS")
    assert "41LT110_MOS is named like a bypass" in unit.signals(OFFLINE).err


def test_no_polarity_and_no_safe_state_is_guessed(unit):
    unit.answer({"{tag}_MOS": "", "safe when open": ""})
    result = unit.signals(OFFLINE, "--json")
    assert [each["key"] for each in result.json["questions"]] == ["{tag}_MOS of sensors", "safe when open"]
    assert (result.code, list(signals(unit, "41-PT-120")), list(signals(unit, "41-XV-100"))) == (
        1,
        ["value"],
        ["commanded"],
    )


def test_one_name_may_differ_from_its_pattern_and_two_bypass_bits_both_count(unit):
    unit.change(TAGS, "CABINET_DOOR", "41PT120_BYP")
    unit.answer({"signal 41BDV120_SOV": "1", "{tag}_BYP of sensors": "0"})
    assert unit.signals(OFFLINE).code == 0
    assert ["invert" in signals(unit, tag)["commanded"] for tag in VALVES] == [True, True, False, True]
    assert [each.get("invert") for each in signals(unit, "41-PT-120")["bypassed"]["any"]] == [None, True]


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("0,12,barg", "0,1200,kPa", "unit kPa is barg"),
        ("Linear,4000,20000,0,12,barg", ",,,,,", "{tag}_PV of sensors are in engineering units"),
        ("400007,Word", "400030,Float", "byte order of esd"),
        ("41PT120_PV", "OLD_41PT120_PV", "OLD_{tag}_PV of sensors"),
        ("41PT120_PV", "PT120_PV", "tags written as {tag} without 41-"),
        ("41PT120_PV", "41PT120A_PV", "{tag}A_PV of sensors"),
    ],
)
def test_a_value_that_could_be_misread_waits_for_an_answer(unit, old, new, key):
    unit.change(TAGS, old, new)
    assert [each["key"] for each in unit.signals(OFFLINE, "--json").json["questions"]] == [key]
    assert "value" not in signals(unit, "41-PT-120")


def test_a_confirmed_spelling_is_kept_as_an_alias(unit):
    unit.change(TAGS, "41PT120_", "PT120_")
    unit.answer({"tags written as {tag} without 41-": "yes"})
    assert unit.signals(OFFLINE).code == 0
    assert (unit.tree["elements"]["41-PT-120"]["aliases"], len(signals(unit, "41-PT-120"))) == (["PT120"], 2)


def test_a_tia_portal_list_is_reached_by_name(unit):
    rows = "Name,Path,Data Type,Logical Address\n41PT120_PV,F,Int,%IW64\n41PT120_MOS,F,Bool,%I0.0\n"
    (unit.files / "tia.xlsx").write_bytes(workbook({"PLC Tags": rows}))
    refused = unit.signals(OFFLINE, "--source", "s7=modbus-tcp://127.0.0.1", file="tia.xlsx")
    assert (refused.code, "reached over OPC UA" in refused.err) == (2, True)
    unit.answer({"{tag}_PV of sensors are in engineering units": "no", "range of 41PT120_PV": "0 27648 0 12"})
    assert (
        unit.signals(OFFLINE, "--source", "s7=opc.tcp://127.0.0.1:4840?security=none", file="tia.xlsx").code
        == 0
    )
    assert signals(unit, "41-PT-120")["value"] == {
        "source": "s7",
        "node": 'nsu=http://www.siemens.com/simatic-s7-opcua;s="41PT120_PV"',
        "scale": {"raw": [0, 27648], "to": [0, 12]},
    }


def test_a_second_list_adds_and_a_new_export_moves_and_removes(unit):
    (unit.files / "more.csv").write_text("Tagname,Alias,Type\n41PT120_BAD,10007,BOOL\n")
    unit.answer({"{tag}_BAD of sensors": "1"})
    assert (unit.signals(OFFLINE).code, unit.signals(OFFLINE, "--source", "esd", file="more.csv").code) == (
        0,
        0,
    )
    assert set(signals(unit, "41-PT-120")) == {"value", "bypassed", "fault"}
    unit.change(TAGS, "41PT120_MOS", "SPARE_1")
    unit.change(TAGS, "400007", "400040")
    assert unit.signals(OFFLINE).code == 0
    assert {key: each["address"] for key, each in signals(unit, "41-PT-120").items()} == {
        "value": 400040,
        "fault": 10007,
    }
    assert "heartbeat" in unit.tree["sources"]["esd"]


def running_unit(plant, source):
    """The PLC's bits in normal running, decoded with the polarities under test."""
    on = {(16, 0), (16, 2), (17, 0), (17, 2), (18, 0), (18, 1), (19, 0), (19, 2), (20, 0), (20, 1), (20, 2)}
    uses = [use for use in plant.signal_uses() if use.signal.bit is not None]
    return live_check.LiveReading(
        {
            (u.subject, u.name, 0): ((u.signal.point.offset, u.signal.bit) in on) != u.signal.invert
            for u in uses
        }
    )


def test_a_polarity_that_the_live_reading_contradicts_is_asked_again(unit, monkeypatch):
    monkeypatch.setattr(live_check, "read_live", running_unit)
    unit.answer({"{tag}_OK": "1"})
    result = unit.signals("--json")
    assert [each["key"] for each in result.json["questions"]] == [
        "live check of {tag}_OK of functions = tripped 1"
    ]
    assert (result.code, signals(unit, "SIF-411")) == (1, {})
    unit.answer({"live check": "reverse"})
    for _ in range(2):
        result = unit.signals("--json")
        assert (result.code, signals(unit, "SIF-411")["tripped"]["invert"]) == (0, True)
        assert result.json["patterns"][-1]["live"] == "3 as in a running unit"


def test_one_valve_with_the_wrong_safe_state_is_named(unit, monkeypatch):
    monkeypatch.setattr(live_check, "read_live", running_unit)
    unit.answer({"safe when open": "none"})
    assert "CHECK 41BDV120_ZSC" in unit.signals().out


@pytest.mark.parametrize(("address", "message"), [("400019", "write 400019.0"), ("", "has no address")])
def test_an_address_that_a_spreadsheet_has_spoiled_is_refused_with_its_row(unit, address, message):
    unit.change(TAGS, "400019.0", address)
    result = unit.signals(OFFLINE)
    assert (result.code, "plc-tags.csv:24: 41BDV120_SOV" in result.err, message in result.err) == (
        2,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("old", "new", "signal", "place"),
    [
        ("400007", "4.00007E+05", "value", (400007, None)),
        ("400007", "4.0001E+05", "value", None),
        ("400008.0", "4.000083E+05", "bypassed", (400008, 3)),
        ("400008.0", "4.00008E+05", "bypassed", None),
        ("400008.0", "4.000081E+05", "bypassed", None),
    ],
)
def test_an_address_with_an_exponent_is_read_only_if_it_is_exact(unit, old, new, signal, place):
    unit.change(TAGS, old, new)
    result = unit.signals(OFFLINE)
    found = signals(unit, "41-PT-120").get(signal)
    assert (found and (found["address"], found.get("bit"))) == place
    assert ("may have lost a digit" in result.err) == (place is None)


def test_a_first_import_compares_the_units_of_a_register_and_its_io_list(cli, tmp_path):
    register, signals = tmp_path / "sifs.csv", tmp_path / "io.csv"
    register.write_text("SIF,Part,Vote,Tag,PFD,Trip above (kPa)\nS-1,Sensor,1oo1,PT-1,0.001,750\n")
    signals.write_text("Tag,Signal,Address,Unit\nPT-1,value,40001,barg\n")
    options = ("--io-list", signals, "--source", "esd=modbus-tcp://127.0.0.1:5020", "--mission-time", "20y")
    result = cli("import", "register", register, *options, "--out", tmp_path / "new.yaml")
    assert (result.code, "PT-1 is read in barg" in result.err) == (2, True)


@pytest.mark.parametrize(("address", "warns"), [("400001", True), ("400003", False)])
def test_two_transmitters_on_one_address_are_pointed_out(unit, address, warns):
    unit.change(TAGS, "41LT110B_PV,400003", f"41LT110B_PV,{address}")
    assert ("has the address of" in unit.signals(OFFLINE).err) == warns


@pytest.mark.parametrize(
    ("legend", "is_asked"),
    [
        ("0 = bypassed", True),
        ("1=normal", True),
        ("1=bypassed", False),
        ("not bypassed", True),
        ("loop healthy", True),
    ],
)
def test_a_description_that_contradicts_the_pattern_is_a_question(unit, legend, is_asked):
    (unit.files / "aliases.csv").write_text(
        f"Tagname,Alias,Type,Description\n41PT120_MOS,40011.0,BOOL,MOS ({legend})\n"
    )
    options = (OFFLINE, "--json", "--source", "esd=modbus-tcp://127.0.0.1:5020")
    keys = [each["key"] for each in unit.signals(*options, file="aliases.csv").json["questions"]]
    assert (keys, "bypassed" in signals(unit, "41-PT-120")) == (
        ["signal 41PT120_MOS"] * is_asked,
        not is_asked,
    )
    unit.answer({"signal 41PT120_MOS": "bypassed 0"})
    unit.signals(*options, file="aliases.csv")
    assert signals(unit, "41-PT-120")["bypassed"]["invert"] is True


@pytest.mark.parametrize("data_type", ["BCD", "LBCD", "String"])
def test_a_data_type_that_cannot_be_read_leaves_out_only_its_own_name(unit, data_type):
    (unit.files / "aliases.csv").write_text(
        f"Tagname,Alias,Type\n41PT120_PV,40010,{data_type}\n41PT120_MOS,40011.0,BOOL\n"
    )
    result = unit.signals(OFFLINE, "--source", "esd=modbus-tcp://127.0.0.1:5020", file="aliases.csv")
    assert "41PT120_PV is not imported" in result.err
    assert list(signals(unit, "41-PT-120")) == ["bypassed"]
