"""A register with one row for each function."""

import pytest
import yaml

from siswatch.importers.register.importing import RegisterOptions, convert_register
from siswatch.importers.site.questions import Answers
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from siswatch.plantfile.loader import parse_plant
from tests.support.site_files import workbook

DEVICES = "Model,Lambda DU (FIT),PTC,SC\nPT,100,0.9,2\nPLC,10,0.99,3\nValve,900,0.8,2\n"
HEADER = (
    "SIF No.,Target SIL,PST (s),Sensor Tag(s),Sensor Voting,Trip Setpoint,Sensor Model,Sensor TI (months),"
    "Logic Solver,LS Model,LS TI (years),Final Element Tag(s),FE Voting,FE Model,FE TI (months)\n"
)
ROW = "SIF-1,SIL 2,30,PT-1A/B/C,2oo3,> 8.5 barg,PT,12,PLC-1,PLC,5,XV-1A/B,1oo2,Valve,24\n"
OTHER = "SIF-2,SIL 1,30,PT-2,1oo1,< 2 barg,PT,12,PLC-1,PLC,5,XV-2,1oo1,Valve,24\n"
STACKED = """\
Register of unit 1
SIF No.,Target SIL,PST,Sensors,,,,,Logic solver,,,Final elements,,,
,,,Tag,Voting,Set point,Model,TI,Tag,Model,TI,Tag,Voting,Model,TI
,,s,,,,,months,,,years,,,,months
"""
A_TAG_IN_EACH_ROW = """\
SIF-1,SIL 2,30,PT-1A,2oo3,> 8.5 barg,PT,12,PLC-1,PLC,5,XV-1A,1oo2,Valve,24
,,,PT-1B,,,PT,12,,,,XV-1B,,Valve,24
,,,PT-1C,,,PT,12,,,,,,,
"""
TYPED = """\
version: 1
plant: register
mission_time: 20y
types:
  PT: {lambda_du: 1e-7, sc: 2, proof_test: {interval: 1y, coverage: 90%}}
  PLC: {lambda_du: 1e-8, sc: 3, proof_test: {interval: 5y, coverage: 99%}}
  Valve: {lambda_du: 900 FIT, sc: 2, proof_test: {interval: 2y, coverage: 80%}}
elements: {PT-1A: {type: PT}, PT-1B: {type: PT}, PT-1C: {type: PT}, PLC-1: {type: PLC},
           XV-1A: {type: Valve}, XV-1B: {type: Valve}}
functions:
  SIF-1:
    target: {sil: 2}
    process_safety_time: 30s
    sensors: {vote: 2oo3, of: [PT-1A, PT-1B, PT-1C], trip: {above: 8.5}}
    logic: PLC-1
    final: {vote: 1oo2, of: [XV-1A, XV-1B]}
""".replace("1e-7", "100 FIT").replace("1e-8", "10 FIT")


def imported(register, *typed, devices=DEVICES, columns=None):
    """The plant, and the questions that were asked. They get the typed answers in turn, and then none."""
    waiting, asked = list(typed), []

    def reply(question, refusal):
        asked.append(refusal or question)
        return waiting.pop(0) if waiting else ""

    is_text = isinstance(register, str)
    options = RegisterOptions(
        table=TableOptions(columns=columns or {}),
        mission_hours=175200,
        devices=TableFile("devices.csv", devices.encode()) if is_text else None,
    )
    file = TableFile("register.csv", register.encode()) if is_text else TableFile("register.xlsx", register)
    return convert_register(file, options, Answers(asker=reply)), asked


def functions(converted):
    return yaml.safe_load(converted.text)["functions"]


@pytest.mark.parametrize(
    "register",
    [
        HEADER + ROW,
        STACKED + ROW,
        STACKED + ROW + STACKED.partition("\n")[2] + "Total,1\n",
        HEADER + A_TAG_IN_EACH_ROW,
        (HEADER + ROW).replace(",", ";").replace("8.5", "8,5").upper().replace("VALVE", "Valve"),
        workbook({"SIFs": HEADER + ROW, "Devices": DEVICES}),
        workbook(
            {"SIFs": STACKED + A_TAG_IN_EACH_ROW, "Data": DEVICES},
            [
                "A2:A4",
                "B2:B4",
                "C2:C3",
                "D2:H2",
                "I2:K2",
                "L2:O2",
                "A5:A7",
                "E5:E7",
                "F5:F7",
                "I5:I7",
                "M5:M6",
            ],
        ),
    ],
    ids=["flat", "stacked", "repeated", "rows", "semicolons", "workbook", "merged"],
)
def test_every_layout_gives_the_plant_that_one_would_type(register):
    converted, asked = imported(register)
    typed = parse_plant(TYPED)
    assert (converted.plant.elements, converted.plant.functions, asked) == (
        typed.elements,
        typed.functions,
        [],
    )
    assert not [each for each in converted.warnings if "not used" in each.message]


def test_a_vote_that_cannot_be_read_is_a_question_about_its_cell_and_the_rest_is_read():
    register = workbook({"SIFs": HEADER + ROW.replace("2oo3", "2ooN") + OTHER, "Devices": DEVICES})
    converted, asked = imported(register)
    assert [each.place for each in asked] == ["register.xlsx, sheet SIFs, cell E2"]
    assert (list(converted.plant.functions), len(converted.plant.elements)) == (["SIF-2"], 8)


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ("2oo4 exposed 3", "{vote: 2oo4, of: [A-1A, A-1B, A-2A, A-2B], exposed: 3, trip: {above: 8.5}}"),
        ("1oo2 each", "{vote: 1oo2, of: [ONE, TWO], exposed: 1}"),
        ("1oo2 of 1oo2", "{vote: 1oo2, of: [ONE, TWO]}"),
    ],
)
def test_the_answers_to_a_vote(answer, expected):
    register = HEADER + ROW.replace("PT-1A/B/C,2oo3", '"A-1A/B, A-2A/B",1oo2 per pass')
    converted, asked = imported(register, "2oo3", answer)
    for word, number in (("ONE", 1), ("TWO", 2)):
        expected = expected.replace(
            word, f"{{vote: 1oo2, of: [A-{number}A, A-{number}B], trip: {{above: 8.5}}}}"
        )
    assert functions(converted)["SIF-1"]["sensors"] == yaml.safe_load(expected)
    assert "the row has 4 tags" in asked[1]


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("SIL 2", "see LOPA", "SIL 2"),
        ("XV-1A/B", "TBD", "XV-1A/B"),
        ("XV-1A/B", "XV-1A + XV-1B", "XV-1A, XV-1B"),
        (",1oo2,", ",,", "1oo2"),
        (",2oo3,", ",1oo2,", "2oo3"),
    ],
)
def test_a_function_is_left_out_until_its_cell_is_answered(old, new, answer):
    register = HEADER + ROW.replace(old, new) + OTHER
    assert list(imported(register)[0].plant.functions) == ["SIF-2"]
    assert imported(register, answer)[0].plant.functions["SIF-1"] == parse_plant(TYPED).functions["SIF-1"]


def test_an_empty_part_or_an_unread_column_of_devices_never_lowers_a_pfd_in_silence():
    empty = HEADER + ROW.replace("XV-1A/B,1oo2,Valve,24", ",,,") + OTHER
    more = HEADER.replace("\n", ",Solenoid tag\n") + ROW.replace("\n", ",SOV-1\n") + OTHER
    for register, answer in ((empty, "yes"), (more, "ignore")):
        assert list(imported(register)[0].plant.functions) == ["SIF-2"]
        assert list(imported(register, answer)[0].plant.functions) == ["SIF-1", "SIF-2"]


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("PLC,5,XV-2", "Valve,5,XV-2", "PLC"),
        ("PLC,5,XV-2", "PLC,3,XV-2", "5y"),
        ("PLC,5", ",5", "PLC"),
        ("PLC,5", "PLC,later", "5"),
    ],
)
def test_a_device_in_doubt_counts_as_failed_until_it_is_answered(old, new, answer):
    register = HEADER + (ROW + OTHER).replace(old, new)
    assert imported(register)[0].plant.elements["PLC-1"].pfd == 1
    assert (
        imported(register, answer, answer)[0].plant.elements["PLC-1"] == parse_plant(TYPED).elements["PLC-1"]
    )


def test_a_shared_device_is_one_device_however_it_is_spelled():
    converted, _ = imported(HEADER + ROW + OTHER.replace("XV-2", "xv1a"))
    assert functions(converted)["SIF-2"]["final"] == "XV-1A"


def test_a_parts_pfd_is_not_given_to_each_of_its_devices():
    register = HEADER.replace("Sensor Model", "Sensor PFD") + ROW.replace(",PT,", ",1e-5,")
    assert imported(register)[0].plant.elements["PT-1A"].pfd == 1


@pytest.mark.parametrize(
    ("cell", "trip"),
    [
        ("≤ -3 °C", {"below": -3}),
        ("85 % high", {"above": 85}),
        ("LL 1.5 bar g", {"below": 1.5}),
        ("Flame off", None),
    ],
)
def test_set_points(cell, trip):
    converted, asked = imported(HEADER + ROW.replace("> 8.5 barg", cell))
    assert (functions(converted)["SIF-1"]["sensors"].get("trip"), asked) == (trip, [])


def test_a_set_point_with_no_direction_is_asked():
    converted, asked = imported(HEADER + ROW.replace("> 8.5", "8.5"), "< 8.5")
    assert (functions(converted)["SIF-1"]["sensors"]["trip"], len(asked)) == ({"below": 8.5}, 1)


def test_a_heading_that_is_not_known_can_be_named():
    register = HEADER.replace("Sensor TI (months)", "Periode (months)") + ROW
    converted, _ = imported(register, columns={"Sensor Test interval": "Periode (months)"})
    assert converted.plant.elements == parse_plant(TYPED).elements
    with pytest.raises(InputError, match="no column has the heading 'Other'"):
        imported(register, columns={"SIF": "Other"})


def test_device_data_by_tag_with_beta_and_for_a_register_with_one_row_for_each_part():
    devices = "Tag,Lambda DU (FIT),Beta\nPT-1A/B/C,100,5%\nPLC-1,10,\nXV-1A,900,10%\nXV-1B,800,10%\n"
    plant = imported(HEADER + ROW, devices=devices)[0].plant
    assert [group.beta for group in plant.common_causes.values()] == [0.05, 0.1]
    assert plant.elements["XV-1B"].lambda_du == pytest.approx(8e-7)
    narrow = "SIF,Part,Tag,Model,Test interval\nSIF-1,Final,XV-1A,Valve,2y\n"
    assert imported(narrow)[0].plant.elements["XV-1A"] == parse_plant(TYPED).elements["XV-1A"]


@pytest.mark.parametrize(
    ("answer", "expected"),
    [("each", {"vote": "1oo2", "exposed": 1}), ("any", {"vote": "1oo2"}), ("all", None)],
)
def test_how_several_rows_of_sensors_trip_is_asked(answer, expected):
    register = HEADER + ROW + ",,,PT-9,,< 1 barg,PT,12,,,,,,,\n" + OTHER
    rows = [
        yaml.safe_load(TYPED)["functions"]["SIF-1"]["sensors"],
        {"vote": "1oo1", "of": ["PT-9"], "trip": {"below": 1}},
    ]
    assert list(imported(register)[0].plant.functions) == ["SIF-2"]
    assert functions(imported(register, answer)[0])["SIF-1"]["sensors"] == (
        expected | {"of": rows} if expected else rows
    )


def test_a_row_of_units_must_agree_with_the_units_in_the_headings():
    units = ",,s,,,,,months,,,years,,,,months\n"
    assert imported(HEADER + units + ROW)[0].plant.functions == parse_plant(TYPED).functions
    with pytest.raises(InputError, match="has the unit 'years' under it"):
        imported(HEADER + units.replace("months", "years") + ROW)


def test_an_unread_column_that_looks_like_a_target_is_asked():
    register = (
        HEADER.replace("\n", ",Required risk reduction,Achieved RRF\n")
        + ROW.replace("\n", ",500,620\n")
        + OTHER
    )
    converted, asked = imported(register)
    assert (list(converted.plant.functions), [each.key for each in asked]) == (
        ["SIF-2"],
        ["column Required risk reduction = 500"],
    )


def test_a_logic_solver_that_is_named_by_its_model_takes_that_models_data():
    converted, asked = imported(HEADER + ROW.replace("PLC-1,PLC,5", "PLC,,5"))
    assert not asked
    assert converted.text == imported(HEADER + ROW.replace("PLC-1,PLC,5", "PLC,PLC,5"))[0].text


@pytest.mark.parametrize(("unit", "cell"), [("FIT", "2.0E-06"), ("1E-6/h", "0.000002")])
def test_a_rate_per_hour_under_another_unit_is_a_question(unit, cell):
    register = "SIF,Target,Sensor Tag,Sensor Model,FE Tag,FE Model\nS-1,SIL 1,PT-1,M,XV-1,M\n"
    devices = f"Model,Lambda DU ({unit}),Test interval,Coverage\nM,{cell},1y,90%\n"
    assert imported(register, devices=devices)[0].plant.elements["XV-1"].pfd == 1
    plant = imported(register, f"{cell}/h", devices=devices)[0].plant
    assert plant.elements["XV-1"].lambda_du == pytest.approx(2e-6)


@pytest.mark.parametrize("second", ["XV1", "XV-01", "07-XV-1", "HDS-TF-XV-1"])
def test_two_spellings_of_a_tag_are_two_devices_only_if_the_user_says_so(second):
    rows = [f"S-1,Final,{tag},M\n" for tag in ("XV-1", second)]
    register = "".join(["SIF,Part,Tag,Model\n", *rows])
    devices = "Model,Lambda DU (FIT),Test interval,Coverage\nM,900,1y,90%\n"
    for answer in ("", "no"):
        with pytest.raises(InputError, match="may be one device"):
            imported(register, answer, devices=devices)
    assert set(imported(register, "yes", devices=devices)[0].plant.elements) == {"XV-1", second}
