"""Next year's register updates the plant file."""

import pytest

REGISTER = "sif-register.csv"


@pytest.fixture
def unit(unit):
    assert (unit.register().code, unit.signals("--no-connect").code) == (0, 0)
    return unit


def edit(unit, old, new):
    unit.change(unit.plant, old, new)


def test_signals_comments_and_hand_edits_are_kept_and_the_change_is_shown_first(unit):
    edit(
        unit, "  Radar:\n", "  # Checked against the certificate\n  Radar:\n    mttr: 12h  # spare on site\n"
    )
    edit(unit, "lambda_du: 45 FIT", "lambda_du: 60 FIT")
    before = unit.plant.read_text()
    unit.change("device-data.csv", "Radar,70", "Radar,95")

    shown = unit.register()
    assert (shown.code, unit.plant.read_text()) == (2, before)
    assert "-    lambda_du: 70 FIT\n+    lambda_du: 95 FIT" in shown.out
    assert "kept 60 FIT from the plant file; the register import has 45 FIT" in shown.out
    assert (unit.register("--dry-run", "--yes").code, unit.plant.read_text()) == (0, before)

    assert unit.register("--yes").code == 0
    assert unit.plant.read_text() == before.replace("70 FIT", "95 FIT")
    assert "needs no change" in unit.register().out


def test_a_windows_file_keeps_its_encoding_and_line_ends(unit):
    before = unit.plant.read_text().replace("\n", "\r\n")
    unit.plant.write_bytes(before.encode("utf-16"))
    unit.change(REGISTER, "< 15 %", "< 18 %")
    assert unit.register("--yes").code == 0
    assert unit.plant.read_bytes() == before.replace("below: 15", "below: 18").encode("utf-16")


def test_an_edit_that_hides_a_change_of_the_register_is_never_silent(unit):
    edit(unit, "lambda_du: 45 FIT", "lambda_du: 20 FIT")
    edit(unit, "  41-LT-110A:\n", "  41-LT-110A:\n    lambda_du: 30 FIT\n")
    unit.change("device-data.csv", "Radar,70", "Radar,95")
    unit.change("device-data.csv", "cell,45", "cell,80")
    for _ in range(2):
        result = unit.register("--yes")
        assert (result.code, "Type keep" in " ".join(result.err.split())) == (1, True)
        assert "41-LT-110A lambda_du: kept 30 FIT" in result.out
    unit.answer({"types Pressure cell lambda_du": "take"})
    assert (unit.register("--yes").code, unit.tree["types"]["Pressure cell"]["lambda_du"]) == (0, "80 FIT")


def test_an_answer_does_not_carry_over_to_a_changed_cell_or_a_new_device(unit):
    before = unit.tree["functions"]["SIF-413"]
    unit.change(REGISTER, "133/134", "133/134/135")
    result = unit.register("--yes")
    assert (result.code, unit.tree["functions"]["SIF-413"]) == (1, before)
    assert "SIF-413: kept as it is" in result.out
    unit.answer({"SIF-413 sensor vote = 2ooN (5": "2oo5"})
    assert unit.register("--yes").code == 0
    assert unit.tree["functions"]["SIF-413"]["sensors"]["vote"] == "2oo5"
    assert "in_service" not in unit.tree["elements"]["41-AT-135"]


def test_a_function_that_leaves_the_register_is_kept_until_it_is_retired(unit):
    before = unit.tree
    row = next(line for line in (unit.files / REGISTER).read_text().splitlines(True) if "SIF-412" in line)
    unit.change(REGISTER, row, "")
    assert (unit.register("--yes").code, unit.tree) == (1, before)
    unit.answer(
        {f"{name} is not in the register": "2026-09-01" for name in ("SIF-412", "41-PT-120", "41-BDV-120")}
    )
    for _ in range(2):
        assert unit.register("--yes").code == 0
        retired = unit.tree["elements"]["41-PT-120"]
        assert (str(retired.pop("retired")), retired) == ("2026-09-01", before["elements"]["41-PT-120"])
        assert "retired" in unit.tree["functions"]["SIF-412"]


def test_a_renamed_device_keeps_its_signals_and_its_history(unit):
    before = unit.tree["elements"]["41-PT-120"]
    unit.change(REGISTER, "41-PT-120", "41-PZT-125")
    unit.answer({"41-PT-120 is not in the register": "41-PZT-125"})
    for _ in range(2):
        assert (unit.register("--yes").code, unit.signals("--no-connect").code) == (0, 0)
        assert unit.tree["elements"]["41-PZT-125"] == before | {"formerly": ["41-PT-120"]}
        assert "41-PT-120" not in unit.tree["elements"]


def test_another_spelling_of_a_tag_is_the_same_device(unit):
    before = unit.tree
    unit.change(REGISTER, "41-PT-120", "41PT120")
    assert unit.register("--yes").code == 0
    before["elements"]["41-PT-120"]["aliases"] = ["41PT120"]
    assert unit.tree == before


def test_with_no_record_of_the_last_import_nothing_is_removed_or_overwritten(unit):
    unit.plant.with_suffix(".imported.json").unlink()
    before = unit.plant.read_text()
    unit.change("device-data.csv", "Radar,70", "Radar,95")
    assert (unit.register("--yes").code, unit.plant.read_text()) == (1, before)


def test_options_and_an_io_list_of_the_first_import_need_not_be_repeated(cli, tmp_path):
    register, io_list, plant = tmp_path / "a.csv", tmp_path / "io.csv", tmp_path / "other.yaml"
    register.write_text("SIF,Part,Tag,Lambda DU (FIT),Test interval\nSIF-1,Final,XV-1,900,1y\n")
    io_list.write_text("Tag,Signal,Address\nXV-1,commanded,00001\n")
    options = (
        "--mission-time 20y --in-service 2020-01-01 --timezone Asia/Dubai --source esd=modbus-tcp://127.0.0.1"
    )
    assert (
        cli("import", "register", register, "--out", plant, "--io-list", io_list, *options.split()).code == 0
    )
    before = plant.read_text()
    (tmp_path / "b.csv").write_text(register.read_text().replace("900", "950"))
    assert cli("import", "register", tmp_path / "b.csv", "--out", plant, "--yes").code == 0
    assert plant.read_text() == before.replace("900", "950")


def test_an_error_factor_stays_when_its_value_changes_or_its_model_is_renamed(unit):
    edit(unit, "lambda_du: 70 FIT", "lambda_du: {value: 70 FIT, error_factor: 3}")
    unit.change("device-data.csv", "Radar,70", "Radar,95")
    assert unit.register("--yes").code == 0
    for file in (REGISTER, "device-data.csv"):
        unit.change(file, "Radar", "Guided wave")
    assert unit.register("--yes").code == 0
    assert unit.tree["types"]["Guided wave"]["lambda_du"] == {"value": "95 FIT", "error_factor": 3}
    assert "Radar" not in unit.tree["types"]
    unit.change(REGISTER, "Guided wave", "Pressure cell")
    assert (
        "41-LT-110A is no longer of the type Guided wave, so your edits of its lambda_du"
        in unit.register().out
    )


def test_a_beta_that_was_edited_stays_when_its_group_gets_another_name(unit):
    unit.answer({"beta of Radar": "5%"})
    unit.register("--yes")
    edit(unit, "beta: 5%", "beta: 20%")
    unit.change(REGISTER, "41-LT-110A/B/C,2oo3", '"41-LT-110A/B/C, 41-LT-200",2oo4')
    unit.register("--yes")
    assert [(len(each["members"]), each["beta"]) for each in unit.tree["common_cause"].values()] == [
        (4, "20%")
    ]


def test_kepwares_own_server_has_scaled_the_value_whichever_columns_its_list_has(unit):
    header = "Tag Name,Address,Data Type,Scaling,Raw Low,Raw High,Scaled Low,Scaled High"
    (unit.files / "kep.csv").write_text(f"{header}\n41XV100_POS,400001,Word,Linear,0,4095,0,100\n")
    unit.answer({"nodes of kep.csv": "ns=2;s=C.D.{name}"})
    unit.signals("--no-connect", "--source", "kep=opc.tcp://127.0.0.1:4840?security=none", file="kep.csv")
    position = unit.tree["elements"]["41-XV-100"]["signals"]["position"]
    assert position == {"source": "kep", "node": "ns=2;s=C.D.41XV100_POS"}


def test_a_set_point_in_another_unit_than_its_signal_is_not_written(unit):
    before = unit.plant.read_text()
    unit.change(REGISTER, "7.5 barg", "750 kPa")
    for result in (unit.register("--yes"), unit.start("--yes")):
        assert (result.code, unit.plant.read_text()) == (2, before)
        assert "41-PT-120 is read in barg, and the register gives its set point in kPa" in result.err
    unit.change("plc-tags.csv", "0,12,barg", "0,1200,kPa")
    unit.start("--yes")
    assert unit.tree["functions"]["SIF-412"]["sensors"]["trip"]["above"] == 750
    assert unit.tree["elements"]["41-PT-120"]["signals"]["value"]["unit"] == "kPa"


def test_two_names_for_one_unit_are_confirmed_once(unit):
    unit.change(REGISTER, "7.5 barg", "8 bar")
    unit.answer({"unit barg is bar": "yes"})
    assert unit.register("--yes").code == 0
    assert "check the trip point" not in unit.register().err


def test_a_coverage_that_leaves_the_register_does_not_become_100_percent(unit):
    unit.change("device-data.csv", "150,92", "150,")
    result = unit.register("--yes", "--json")
    assert [each["key"] for each in result.json["questions"]] == ["test coverage of Radar"]
    assert unit.tree["types"]["Radar"]["proof_test"]["coverage"] == "0%"


@pytest.mark.parametrize(
    ("heading", "remark"),
    [
        ("Remarks", "Deleted by MOC 112"),
        ("Status", "Deleted (MOC 112)"),
        ("Status", "Future - not installed"),
    ],
)
def test_a_remark_that_withdraws_a_function_is_not_ignored(unit, heading, remark):
    path = unit.files / REGISTER
    cells = ("", heading, "", "", "", remark, "")
    rows = zip(path.read_text().splitlines(), cells, strict=True)
    path.write_text("".join(f"{row},{cell}\n" for row, cell in rows))
    result = unit.register("--yes", "--json")
    assert (result.code, [each["key"] for each in result.json["questions"]]) == (1, [f"{heading} = {remark}"])
