"""`siswatch start`."""

import io
from collections import Counter

import openpyxl
import pytest
from openpyxl.styles import Font

from tests.support.site_files import workbook


def kinds(unit):
    events = unit.cli("events", unit.plant, "--data", unit.folder / "data", "--json").json["events"]
    return Counter(each["kind"] for each in events)


def started(unit):
    unit.start()
    unit.answer({"all tests of work-orders.csv passed": "yes"})
    return unit.start("--yes", "--json")


def test_it_runs_again_with_no_question_and_no_change(unit):
    result = started(unit)
    assert (result.code, result.json["questions"]) == (0, [])
    assert set(result.json["verdicts"].values()) == {"not-verified"}
    assert {"Beta", "Repair time", "Stroke time", "Trip delay"} <= {
        each["what"] for each in result.json["missing"]
    }
    recorded, files = kinds(unit), {path: path.read_bytes() for path in unit.folder.glob("plant.*")}
    assert (recorded["proof-test"], recorded["failure"], recorded["repair"]) == (28, 1, 1)
    assert (unit.start().code, kinds(unit)) == (0, recorded)
    assert files == {path: path.read_bytes() for path in files}


def test_no_missing_figure_is_invented_and_each_can_be_answered(unit):
    unit.start()
    assert not any(word in unit.plant.read_text() for word in ("beta", "mttr", "delay", "stroke_time"))
    models = ("Radar", "Safety PLC", "Pressure cell", "H2S detector", "Ball valve")
    unit.answer(
        {f"repair time of {name}": "8h" for name in models} | {f"beta of {name}": "10%" for name in models}
    )
    unit.answer({"stroke time of Ball valve": "6s"})
    asked = [each["key"] for each in unit.start("--yes", "--json").json["questions"]]
    assert "trip delay of SIF-411" in asked
    unit.answer({f"trip delay of SIF-41{n}": "1s" for n in (1, 2, 3)})
    result = unit.start("--yes", "--json").json
    assert result["verdicts"]["SIF-411"] == "verified"
    assert {each["what"] for each in result["missing"]} == {"Bypass limit", "Voting during a bypass"}


@pytest.mark.parametrize("key", ["Order 7329", "SIF-413 sensor vote"])
def test_no_test_is_recorded_while_a_question_that_bears_on_it_is_open(unit, key):
    unit.start()
    unit.plant.unlink()
    unit.answer({"all tests of work-orders.csv passed": "yes", key: ""})
    assert (unit.start().code, kinds(unit)["proof-test"]) == (1, 0)


def test_all_passed_does_not_cover_next_years_orders(unit):
    started(unit)
    with (unit.files / "work-orders.csv").open("a") as orders:
        orders.write("7400;PM02;NORTH-AMN-41-AT-131;Proof test;16.11.2026;TECO\n")
    assert (unit.start().code, kinds(unit)["proof-test"]) == (1, 28)


def test_with_no_answers_it_writes_only_the_questions(unit):
    unit.answers.unlink()
    result = unit.start("--json")
    assert (result.code, [path.name for path in unit.folder.glob("plant.*")]) == (2, [unit.answers.name])
    assert {"mission time", "{tag}_SOV of final elements", "Order type PM02"} <= {
        each["key"] for each in result.json["questions"]
    }


def test_it_says_what_each_file_is_and_one_bad_file_does_not_stop_the_others(unit):
    sheets = {name: (unit.files / f"{name}.csv").read_text() for name in ("sif-register", "device-data")}
    for name in sheets:
        (unit.files / f"{name}.csv").unlink()
    (unit.files / "book.xlsx").write_bytes(workbook(sheets))
    (unit.files / "phones.csv").write_text("Name,Phone\nControl room,100\n")
    (unit.files / "~$book.xlsx").write_bytes(b"\0")
    unit.change("plc-tags.csv", "400008.0", "DB1.X0")
    result = unit.start("--json")
    files = {each["name"]: each for each in result.json["files"]}
    assert [files[name]["kind"] for name in ("book.xlsx", "phones.csv", "trip-log.csv")] == [
        "SIF register",
        None,
        "log (sequence of events)",
    ]
    assert ("~$book.xlsx" not in files, "DB1.X0" in files["plc-tags.csv"]["problems"][0]["message"]) == (
        True,
        True,
    )
    assert (result.code, result.json["counts"]["functions"], result.json["counts"]["signals"]) == (1, 3, 0)


def test_two_registers_are_never_joined(unit):
    (unit.files / "old.csv").write_text((unit.files / "sif-register.csv").read_text().replace("< 15", "< 5"))
    assert unit.start().code == 2
    unit.answer({"register = ": "sif-register.csv"})
    unit.start()
    assert unit.tree["functions"]["SIF-411"]["sensors"]["trip"] == {"below": 15}


def test_an_answer_about_an_order_ends_when_the_order_says_something_else(unit):
    unit.change("work-orders.csv", "Valve stuck open, actuator spring replaced", "Repaint actuator")
    unit.answer({"Order 7329": "skip"})
    assert started(unit).code == 0
    unit.change("work-orders.csv", "Repaint actuator", "Repaint actuator, valve found seized")
    for _ in range(2):
        assert [each["key"] for each in unit.start("--json").json["questions"]] == ["Order 7329"]
    unit.answer({"Order 7329": "dangerous"})
    assert (unit.start().code, kinds(unit)["failure"]) == (0, 1)


def test_limit_switches_are_not_imported_against_the_matrix(unit):
    (unit.files / "matrix.csv").write_text("SIF,Description,Open 41-BDV-120,Stop 41-P-9\nSIF-412,Vent,X,X\n")
    unit.answer({"safe when open": "none"})
    assert "41-BDV-120 is open after a trip in the matrix" in unit.start().err
    assert "signals" not in unit.tree["elements"]["41-BDV-120"]
    unit.answer({"safe state of 41-BDV-120": "open"})
    unit.start("--yes")
    assert "at_safe" in unit.tree["elements"]["41-BDV-120"]["signals"]


@pytest.mark.parametrize(
    ("cell", "key"), [("", "failure data of the model Ball valve"), ("TBD", "Ball valve Lambda DU")]
)
def test_a_gap_in_the_device_data_is_a_question_and_the_rest_is_read(unit, cell, key):
    unit.change("device-data.csv", "valve,640", f"valve,{cell}")
    unit.change("device-data.csv", "150,92", "150,")
    missing = {each["what"]: each["subjects"] for each in unit.start("--json").json["missing"]}
    assert missing["Proof test coverage"] == ["41-LT-110A", "41-LT-110B", "41-LT-110C"]
    assert unit.tree["elements"]["41-XV-100"]["pfd"] == 1
    assert unit.tree["types"]["Radar"]["proof_test"]["coverage"] == "0%"
    unit.answer({key: "700 FIT", "test coverage of Radar": "80%"})
    unit.start("--yes")
    assert unit.tree["types"]["Radar"]["proof_test"]["coverage"] == "80%"
    valve = unit.tree["types"]["Ball valve"]
    assert (valve["lambda_du"], valve["proof_test"]["coverage"]) == ("700 FIT", "88%")
    assert "pfd" not in unit.tree["elements"]["41-XV-100"]


@pytest.mark.parametrize("name", ["sif-register", "device-data", "plc-tags", "work-orders"])
def test_a_cell_that_is_struck_through_is_refused(unit, name):
    book = openpyxl.load_workbook(
        io.BytesIO(workbook({"S": (unit.files / f"{name}.csv").read_text().replace(";", ",")}))
    )
    book.active["A6"].font = Font(strike=True)
    book.save(unit.files / f"{name}.xlsx")
    (unit.files / f"{name}.csv").unlink()
    assert f"{name}.xlsx:6: the cell under" in unit.start().err


def test_a_misspelt_name_in_an_answer_is_reported(unit):
    unit.answer({"signal 41BDV120_SVO": "commanded 1"})
    assert "the answer for signal 41BDV120_SVO is not used" in unit.start().err


def test_a_level_that_nothing_shows_is_unknown_and_so_is_the_level_that_it_trips(cli, tmp_path):
    plant = tmp_path / "plant.yaml"
    plant.write_text(
        "version: 1\nplant: Levels\nmission_time: 20y\nelements: {XV-1: {pfd: 0.01}}\n"
        "functions: {ESD-1: {effects: [ESD-2]}, ESD-2: {effects: [XV-1]}}\n"
    )
    functions = cli("status", plant, "--data", tmp_path / "data", "--json").json["functions"]
    assert {name: each["state"] for name, each in functions.items()} == {
        "ESD-1": "unknown",
        "ESD-2": "unknown",
    }


def test_it_asks_where_another_command_has_an_option(unit):
    started(unit)
    unit.change("work-orders.csv", "7301;PM02;NORTH-AMN-41-LT-110A", "7301;PM02;P-99")
    unit.start("--yes")
    unit.answer({"other tags of work-orders.csv": "yes"})
    moved = unit.start("--yes")
    assert (moved.code, "--ignore" in moved.out + moved.err) == (1, False)
    assert "answer ignore to the question 'reference 7301'" in moved.err
    unit.answer({"reference 7301": "ignore"})
    assert unit.start("--yes").code == 0


def test_it_names_a_tia_portal_list_and_offers_its_heartbeat(unit):
    rows = "Name,Data Type,Logical Address\n41PT120_MOS,Bool,%M1.0\nPLC_HB,Int,%MW2\n"
    (unit.files / "plc-tags.csv").write_text(rows)
    unit.answer({"PLC of plc-tags.csv": "s7=opc.tcp://127.0.0.1:4840?security=none"})
    result = unit.start("--json").json
    assert "TIA Portal tag list" in [each["kind"] for each in result["files"]]
    assert "perhaps PLC_HB" in str(result["questions"])


def test_a_set_point_changes_its_unit_only_if_its_unitless_signal_has_too(unit):
    unit.change("plc-tags.csv", "0,12,barg", "0,12,")
    unit.start()
    before = unit.plant.read_text()
    unit.change("sif-register.csv", "7.5 barg", "750 kPa")
    for result in (unit.register("--yes"), unit.start("--yes")):
        assert (result.code, unit.plant.read_text()) == (2, before)
        assert "41-PT-120 was in barg and is now in kPa" in result.err
    unit.answer({"41-PT-120 is read in kPa, not barg": "yes"})
    unit.start("--yes")
    assert unit.tree["functions"]["SIF-412"]["sensors"]["trip"]["above"] == 750


def test_device_tables_are_read_together_unless_they_overlap(unit):
    started(unit)
    before, first = unit.plant.read_text(), unit.files / "device-data.csv"
    *rest, last = first.read_text().splitlines(keepends=True)
    (unit.files / "valves.csv").write_text("".join([*(line for line in rest if "Model" in line), last]))
    result = unit.start("--yes")
    assert (result.code, unit.plant.read_text()) == (1, before)
    assert "is also on line" in result.err + result.out
    first.write_text("".join(rest))
    assert (unit.start("--yes").code, unit.plant.read_text()) == (0, before)
