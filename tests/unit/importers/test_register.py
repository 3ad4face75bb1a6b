import random
from dataclasses import replace

import pytest

from siswatch.importers.register.exporting import register_rows
from siswatch.importers.register.importing import RegisterOptions, convert_register
from siswatch.importers.register.structure import expand_tags
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.model.groups import Channel, Series, Vote
from siswatch.model.plant import Element, Schedule, Target
from siswatch.model.signals import ModbusPoint, NodePoint, Scale, Wired
from siswatch.model.sources import Endpoint
from siswatch.plantfile.loader import load_plant, parse_plant
from siswatch.reliability.design import design_pfd_avg
from siswatch.reports.spreadsheet import csv_bytes, xlsx_bytes
from tests.support.plant_files import FULL, changed, damaged
from tests.support.programs import ROOT
from tests.support.structures import random_plant

REGISTER = """\
SIF,Description,Target,Part,Vote,Tag,Lambda DU (FIT),Test interval,Coverage,Beta
SIF-101,High pressure,SIL 2,Sensor,2oo3,PT-101A/B/C,300,2y,90%,5%
,,,Logic,1oo1,PLC-1,10.5,4y,,
,,,Final,1oo2,XV-101A/B,2000,1y,95%,10%
SIF-102,Low flow,SIL 1,Sensor,1oo1,FT-102,900,1y,,
,,,Logic,1oo1,PLC-1,10.5,4y,,
,,,Final,1oo1,XV-101A,2000,1y,95%,
"""
ROW_A_DEVICE = """\
Schutzfunktionen\t\t

sif no.\tsubsystem\tvoting\ttag no.\tλDU [1/h]\tproof test interval (months)\tPTC %\tβ\tSIL\tdescription
SIF-101\t\t\t\t\t\t\t\t2\tHigh pressure
\tsensors\t2OO3\tPT-101A\t3,0E-07\t24\t90\t0,05
\t\t\tPT-101B\t3,0E-07\t24\t90
\t\t2/3\tPT-101C\t300 FIT\t2 yr\t90
sif-101\tlogic solver\t\tPLC-1\t1,05E-08\t48 M\t-\tn/a
SIF-101\tfinal element\t1oo2\tXV-101A, B\t2E-06\tannual\t95\t10 %
SIF-102\tS\t\tFT-102\t9E-07\t12\t\t\tsil1\tLow flow
\tLS\t\tplc-1
\tFE\t\tXV-101A
Total\t\t\t7\t8,8E-06
"""
IO_LIST = """\
Tag,Signal,SIF,Source,Address,Table,Offset,Node,Data type,Bit,Invert,Raw min,Raw max,Range min,Range max,Unit
PT-101A,PV,,esd,40101,,,,INT,,,4000,20000,0,16,bar
,Bypass,,esd,,coil,7,,BOOL,,no,,,,,
xv-101a,commanded,SIF-102,esd,40200,,,,WORD,3,yes,,,,,
PT-101B,trip,SIF-101,esd,00012,,,,,,,,,,,
SIF-101,tripped,,ua,,,,ns=2;s=Trip,,,,,,,,
esd,heartbeat,,esd,30001,,,,,,,,,,,
esd,Checksum,,,30011,,,,UDINT,,,,,,,
,forces,,,30013,,,,,,,,,,,
,programming,,,10090,,,,,,,,,,,
"""
SOURCES = ("esd=modbus-tcp://127.0.0.1:5020?unit=2", "ua=opc.tcp://127.0.0.1:4840?security=none")


def imported(data, io_list=None, columns=None, **options):
    options = {
        "mission_hours": 175200,
        "name": "Unit",
        "table": TableOptions(columns=columns or {}),
    } | options
    if io_list is not None:
        options = {"io_list": TableFile("io.csv", io_list.encode()), "sources": SOURCES} | options
    data = data.encode() if isinstance(data, str) else data
    return convert_register(TableFile("register.csv", data), RegisterOptions(**options))


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        imported(*arguments, **options)
    return str(caught.value)


def figures(plant):
    return {name: design_pfd_avg(plant, function) for name, function in plant.functions.items()}


def round_trip(plant, write=csv_bytes):
    return imported(write(register_rows(plant)), mission_hours=None, name=None).plant


def test_a_register_gives_the_independently_computed_figures(cli, tmp_path):
    (tmp_path / "register.csv").write_text(REGISTER)
    out = tmp_path / "plant.yaml"
    assert (
        cli("import", "register", tmp_path / "register.csv", "--mission-time", "20y", "--out", out).code == 0
    )
    expected = {"SIF-101": 2.489541e-03, "SIF-102": 2.094554e-02}
    assert figures(load_plant(out).plant) == pytest.approx(expected, rel=1e-6)


def test_repeated_data_is_written_once():
    text = imported(REGISTER).text
    assert "  PT: {lambda_du: 300 FIT, proof_test: {interval: 2y, coverage: 90%}}\n" in text
    assert "  PT-101C: {type: PT}\n" in text
    assert "  XV-101: {members: [XV-101A, XV-101B], beta: 10%}\n" in text


@pytest.mark.parametrize(
    "data",
    [
        ROW_A_DEVICE.encode("utf-16"),
        REGISTER.replace(",", ";").replace("10.5", "10,5").replace("2000", "2.000").encode("cp1252"),
        xlsx_bytes({"Register": [["Unit 15"], *(line.split(",") for line in REGISTER.splitlines())]}),
    ],
    ids=["a row for each device", "decimal commas", "xlsx"],
)
def test_other_layouts_give_the_same_file(data):
    assert imported(data).text == imported(REGISTER).text


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("PT-1A/B/C", "PT-1A PT-1B PT-1C"),
        ("PT-1 A/B", "PT-1A PT-1B"),
        ("PT-1-A/B", "PT-1-A PT-1-B"),
        ("PT-101/102/3", "PT-101 PT-102 PT-103"),
        ("PT-1A / LT-2", "PT-1A LT-2"),
        ("PT-1A, B & C", "PT-1A PT-1B PT-1C"),
        ('"10/PT/1"; XV-1', "10/PT/1 XV-1"),
    ],
)
def test_one_cell_can_name_several_tags(text, tags):
    assert expand_tags(text) == tags.split()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PT-101A/B/C", "PT-101A/B", ":2: SIF-101 sensors: vote 2oo3 needs 3, and 2 are listed"),
        ("1oo2,XV", ",XV", ":4: SIF-101 final: XV-101A, XV-101B need a vote"),
        ("FT-102", "10/FT/102", ":5: Tag: cannot tell which tags"),
        ("FT-102", "", ":5: the row has an element's data and no Tag"),
        ("XV-101A,2000", "XV-101A,3000", ":7: XV-101A: Lambda DU differs from the value on line 4"),
        ("1y,95%,\n", "1y,95%,5%\n", ":7: the common-cause group of XV-101A: Beta differs"),
        (
            " (FIT)",
            "",
            ":2: Lambda DU: 300 per hour is too high for a device's failure rate, and is probably FIT",
        ),
        ("2y,90%", "24,90%", ":2: Test interval: 24 has no unit"),
        ("2y,90%", "2y,90", ":2: Coverage: 90 is more than 1; write 90%"),
        ("SIL 1", "high", ":5: Target: 'high' is not a target"),
        ("900", "", ":5: function SIF-102: sensors: FT-102 has neither lambda_du nor pfd"),
        ("Coverage,Beta", "Coverage,Coverage", ":1: two columns have the heading 'Coverage'"),
    ],
)
def test_a_mistake_is_reported_at_its_row(old, new, message):
    assert refusal(changed(REGISTER, old, new)).startswith(f"register.csv{message}")


def test_a_column_that_is_not_used_is_named_and_can_be_mapped():
    text = changed(REGISTER, "Coverage", "Prüftiefe")
    with pytest.raises(InputError, match="--ignore 'column Prüftiefe = 90%; 95%'"):
        imported(text)
    messages = [
        each.message for each in imported(text, table=TableOptions(ignored=("column Prüftiefe",))).warnings
    ]
    assert "columns not used: Prüftiefe" in messages
    assert any("no proof test coverage for PT-101A" in message for message in messages)
    assert imported(text, columns={"coverage": "prüftiefe"}).text == imported(REGISTER).text


@pytest.mark.parametrize(("rrf", "target"), [("500", Target(pfd=0.002)), ("50", Target(sil=2))])
def test_the_stricter_of_a_sil_and_a_number_is_the_target(rrf, target):
    plant = imported(f"SIF,SIL,Required RRF,Part,Tag,PFD\nF,2,{rrf},Final,XV,0.01").plant
    assert plant.functions["F"].target == target


def test_votes_and_single_elements_in_one_part_are_all_needed():
    text = "SIF,Part,Vote,Tag,PFD\nF,Final,,SOV,0.1\n,,1oo2,V1,0.1\n,,1oo2,V2,0.1\n,,1oo2,V3/4,0.1"
    votes = [Vote(1, (Channel(one), Channel(other))) for one, other in (("V1", "V2"), ("V3", "V4"))]
    assert imported(text).plant.functions["F"].final == Series((Channel("SOV"), *votes))


def test_an_io_list_adds_the_signals():
    plant = imported(REGISTER, IO_LIST).plant
    assert plant.elements["PT-101A"].signals == {
        "value": Wired(
            ModbusPoint("esd", "holding", 100, "int16"),
            loop_limits=(3600, 21000),
            scale=Scale((4000, 20000), (0, 16)),
            unit="bar",
        ),
        "bypassed": Wired(ModbusPoint("esd", "coil", 7)),
    }
    command = Wired(ModbusPoint("esd", "holding", 199), bit=3, invert=True)
    assert plant.functions["SIF-102"].final == Channel("XV-101A", {"commanded": command})
    assert plant.functions["SIF-101"].signals == {"tripped": Wired(NodePoint("ua", "ns=2;s=Trip"))}
    trip = {"tripped": Wired(ModbusPoint("esd", "coil", 11))}
    assert plant.functions["SIF-101"].sensors.of == (
        Channel("PT-101A"),
        Channel("PT-101B", trip),
        Channel("PT-101C"),
    )
    esd = plant.sources["esd"]
    assert (esd.link, esd.unit, esd.heartbeat.point.table) == (Endpoint("127.0.0.1", 5020), 2, "input")
    assert {name: (each.point.table, each.point.offset) for name, each in esd.plc_signals.items()} == {
        "checksum": ("input", 10),
        "forces": ("input", 12),
        "programming": ("discrete", 89),
    }


def test_an_io_list_saved_another_way_gives_the_same_file():
    other = "I/O list\n\n" + IO_LIST.replace(",", "\t").replace("Tag\tSignal", "TAG NO.\tsignal").replace(
        "\n", "\r\n"
    )
    assert imported(REGISTER, other).text == imported(REGISTER, IO_LIST).text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PT-101A", "PT101A", ":2: PT101A is not in the register; did you mean PT-101A?"),
        ("40101", "100", ":2: Address 100 is not a 5- or 6-digit Modicon number"),
        ("PV,,esd", "PV,,dcs", ":2: the signal has no known source; use --source dcs="),
        ("Bypass", "PV", ":3: PT-101A already has a value signal, on line 2"),
        ("Bypass", "closed", ":3: Signal: 'closed' is not a signal"),
        ("WORD,3", "WORD,16", ":4: function SIF-102: final.signals.commanded.bit: 16 is not"),
        ("xv-101a", "XV-101B", ":4: XV-101B is not an element of SIF-102"),
    ],
)
def test_a_mistake_in_the_io_list_is_reported_at_its_row(old, new, message):
    assert refusal(REGISTER, changed(IO_LIST, old, new)).startswith(f"io.csv{message}")


@pytest.mark.parametrize(
    "write", [csv_bytes, lambda rows: xlsx_bytes({"Register": rows})], ids=["csv", "xlsx"]
)
def test_a_round_trip_keeps_everything_but_the_signals(write):
    plant = parse_plant(FULL)
    again = round_trip(plant, write)
    assert (again.name, again.timezone, again.common_causes) == (
        plant.name,
        plant.timezone,
        plant.common_causes,
    )
    assert again.elements == {tag: replace(element, signals={}) for tag, element in plant.elements.items()}
    for name, function in plant.functions.items():
        unwired = replace(function, sensors=None, signals={}, first_out_codes={})
        assert replace(again.functions[name], sensors=None) == unwired
    voted = plant.functions["SIF-1"].sensors
    assert again.functions["SIF-1"].sensors == replace(voted, of=(Channel("LT-A"), Channel("LT-B")))


def test_a_round_trip_changes_no_figure_of_the_examples():
    for path in ROOT.glob("configs/*/design.yaml"):
        plant = load_plant(path).plant
        assert figures(round_trip(plant)) == pytest.approx(figures(plant), rel=1e-13)


@pytest.mark.parametrize("seed", range(40))
def test_a_round_trip_changes_no_figure_of_a_random_plant(seed):
    rng = random.Random(seed)

    def element(tag):
        test = Schedule(
            rng.choice([8760, 4380, rng.uniform(3000, 20000)]), rng.uniform(0.5, 1), first_hours=500
        )
        rates = {"lambda_du": 10 ** rng.uniform(-8, -5), "lambda_dd": 10 ** rng.uniform(-8, -5)}
        return Element(tag=tag, type=rng.choice(["a", None]), mttr_hours=8, proof_test=test, **rates)

    plant, _ = random_plant(rng, element)
    assert figures(round_trip(plant)) == pytest.approx(figures(plant), rel=1e-12)


def test_nothing_is_written_on_a_mistake_or_over_another_file(cli, tmp_path):
    register, out = tmp_path / "register.csv", tmp_path / "plant.yaml"
    register.write_text(REGISTER)
    assert "use --mission-time" in cli("import", "register", register, "--out", out).err
    assert not out.exists()
    out.write_text(FULL)
    words = ("import", "register", register, "--mission-time", "20y", "--out", out)
    assert (cli(*words).code, cli("export", "register", out, "--out", out).code) == (2, 2)
    assert out.read_text() == FULL
    assert cli(*words, "--force", "--in-service", "2024-03-01", "--json").json["warnings"] == []


def test_the_export_command(cli, tmp_path):
    plant = tmp_path / "plant.yaml"
    plant.write_text(FULL)
    assert cli("export", "register", plant, "--out", tmp_path / "out.xlsx").code == 0
    assert (
        imported((tmp_path / "out.xlsx").read_bytes()).text
        == imported(cli("export", "register", plant).out).text
    )
    assert '<define-fault-tree name="SIF-1"' in cli("export", "tree", plant, "SIF-1").out
    assert "did you mean SIF-1?" in cli("export", "tree", plant, "SIF1").err


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_register_gives_a_valid_plant_or_a_refusal(seed):
    rng, refused = random.Random(seed), 0
    exported = csv_bytes(register_rows(parse_plant(FULL))).decode()
    for _ in range(100):
        tables = rng.choice(
            [(damaged(exported, rng),), (damaged(REGISTER, rng),), (REGISTER, damaged(IO_LIST, rng))]
        )
        try:
            assert parse_plant(imported(*tables).text).elements
        except InputError as error:
            refused += 1
            assert all(problem.file for problem in error.problems), error
    assert 30 < refused < 100


FMEDA = """\
SIF;Part;Tag;Type;λSD;λSU;λDU;Test interval;Coverage;In service
;;;;FIT;[FIT];(1/h);months;%;
F;Sensor;LT-1;B;20,5;84;3,2E-08;12;90;13.03.2020
;Final;XV-1;A;;300;1E-06;48;;
"""


def test_a_row_of_units_and_safe_rates_given_apart():
    elements = imported(FMEDA, columns={"Complexity": "Type"}).plant.elements
    found = [(e.complexity, e.lambda_s, e.lambda_du, e.proof_test) for e in elements.values()]
    assert found == [("B", 1.045e-7, 3.2e-8, Schedule(8760, 0.9)), ("A", 3e-7, 1e-6, Schedule(35040))]


def test_a_type_of_a_or_b_could_mean_two_things():
    assert "--column Complexity=Type" in refusal(FMEDA)
    plant = imported(FMEDA, columns={"Type": "Type"}).plant
    assert [(e.type, e.complexity) for e in plant.elements.values()] == [("B", None), ("A", None)]
    assert round_trip(plant).elements == plant.elements


def test_missing_dates_of_service_are_one_warning_that_names_the_option():
    (warning,) = (each for each in imported(REGISTER).warnings if "coverage" not in each.message)
    assert "PT-101A, PT-101B, PT-101C and 4 more" in warning.message and "--in-service" in warning.message
    (warning,) = imported(REGISTER, in_service="2020-01-01").warnings
    assert "no proof test coverage for PLC-1 and FT-102" in warning.message


@pytest.mark.parametrize("mark", ['""""', "''", "-do-", "Ditto", "as above"])
def test_a_ditto_mark_is_the_cell_above(mark):
    text = changed(REGISTER, ",,,Final,1oo1,XV-101A", f"{mark},,,Final,{mark},XV-101A")
    text = text.replace(",,,Logic", f"{mark},{mark},{mark},Logic")
    expected = {"SIF-101": 2.489541e-03, "SIF-102": 2.094554e-02}
    assert figures(imported(text).plant) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("unit", "cell"),
    [
        *((unit, "0.3") for unit in ("1E-6/h", "x 10⁻⁶ /hr", "per million hours", "per 10⁶ h", "f/10^6 h")),
        ("10^-9/h", "300"),
        ("E-3/y", "2.628"),
        ("per million hours", "300 FIT"),
    ],
)
def test_a_rates_heading_may_hold_its_power_of_ten(unit, cell):
    plant = imported(f"SIF,Part,Tag,Lambda DU ({unit})\nS,Final,XV,{cell}").plant
    assert plant.elements["XV"].lambda_du == pytest.approx(3e-7, rel=1e-12, abs=0)


def test_a_power_of_ten_is_not_taken_twice():
    assert "both have a power of ten" in refusal("SIF,Part,Tag,Lambda DU (1E-6/h)\nS,Final,XV,3e-7")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("S-1,Sensor,,PT|S 1,Final,,XV", "S-1 has sensors and no final element"),
        ("S,Sensor,,TBD|S,Final,,TBD", "TBD is in both sensors and final"),
        (
            "S,Final,1oo2,XV1|,,1oo2,SOV1|,,1oo2,XV2|,,1oo2,SOV2",
            "1oo2 of XV1, SOV1, and another of XV2, SOV2",
        ),
    ],
)
def test_a_structure_that_is_probably_not_the_one_meant_is_pointed_out(rows, words):
    text = "SIF,Part,Vote,Tag,Fixed PFD\n" + "".join(f"{row},1e-3\n" for row in rows.split("|"))
    assert any(words in warning.message for warning in imported(text).warnings)


@pytest.mark.parametrize(
    ("heading", "cell", "target"),
    [
        ("Target", "SIL 2 (RRF 250)", Target(pfd=0.004)),
        ("Target", "SIL 3 / PFD 5e-3", Target(sil=3)),
        ("PFD (required)", "4e-3", Target(pfd=0.004)),
        ("Target PFD (%)", "0.4", Target(pfd=0.004)),
        ("Target PFD (x1E-3)", "4", Target(pfd=0.004)),
        ("SIL (achieved)", "3", None),
    ],
)
def test_a_target_is_read_with_what_stands_in_brackets(heading, cell, target):
    plant = imported(f"SIF,Part,Tag,Lambda DU,TI,{heading}\nS,Final,XV,3e-7,Every 2 years,{cell}").plant
    assert plant.functions["S"].target == target
    assert plant.elements["XV"].proof_test.interval_hours == 17520


def test_a_fraction_under_a_heading_in_percent_is_refused():
    text = "SIF,Part,Vote,Tag,Lambda DU,Beta (%)\nS,Final,1oo2,XV-1A/B,3e-7,"
    assert "0.05 could be 0.05% or 5%" in refusal(text + "0.05")
    assert "beta: 0.5%" in imported(text + "0.5").text
