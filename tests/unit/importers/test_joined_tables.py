"""The rows under a second header are never read by the first."""

import pytest

from tests.support.loop import LOOP
from tests.support.site import Site

DEVICES = "Model,Lambda DU (FIT),Lambda DD (FIT),PTC %\nPT,100,300,90\nValve,900,10,80\n"
WIDE = "SIF,Target,Sensor Tag,Sensor Model,Sensor TI (months),FE Tag,FE Model,FE TI (months)\n"
STACKED = "SIF,Target,Sensors,,,Final elements,,\n,,Tag,Model,TI,Tag,Model,TI\n,,,,months,,,months\n"
ROWS = "SIF-1,SIL 1,PT-1,PT,12,XV-1,Valve,12\n", "SIF-2,SIL 1,PT-2,PT,4,XV-2,Valve,4\n"
NARROW = "SIF,Part,Tag,Lambda DU (FIT),Test interval (months)\n"


def import_register(cli, folder, register, devices=DEVICES):
    (folder / "sifs.csv").write_text(register)
    (folder / "devices.csv").write_text(devices)
    options = ("--devices", folder / "devices.csv", "--mission-time", "20y", "--out", folder / "new.yaml")
    return cli("import", "register", folder / "sifs.csv", *options)


@pytest.mark.parametrize(
    ("register", "devices"),
    [
        (WIDE + ROWS[0] + WIDE.replace("months", "years") + ROWS[1], DEVICES),
        (STACKED + ROWS[0] + STACKED.replace("months", "years") + ROWS[1], DEVICES),
        (STACKED + ROWS[0] + ",,,,years,,,years\n" + ROWS[1], DEVICES),
        (STACKED + ROWS[0] + STACKED.replace("months,,,months", "years,,,") + ROWS[1], DEVICES),
        (WIDE + ROWS[0] + "SIF,Sensor Tag,FE Tag\nSIF-2,PT-2,XV-2\n", DEVICES),
        (STACKED + ROWS[0] + WIDE.replace("months", "years") + ROWS[1], DEVICES),
        (NARROW + "S-1,Sensor,PT-1,9,12\n" + NARROW.replace("months", "y") + "S-1,Final,XV-1,9,4\n", DEVICES),
        (WIDE + ROWS[0], DEVICES + "Model,Lambda DD (FIT),Lambda DU (FIT),PTC %\nBall,10,900,80\n"),
        (WIDE + ROWS[0], DEVICES + "Device type,λDD [FIT],λDU [FIT],Coverage\nBall,10,900,80\n"),
    ],
)
def test_a_register_is_not_written(cli, tmp_path, register, devices):
    result = import_register(cli, tmp_path, register, devices)
    assert (result.code, "second header" in result.err, (tmp_path / "new.yaml").exists()) == (2, True, False)


@pytest.mark.parametrize("header", [WIDE, STACKED])
def test_the_same_header_may_repeat(cli, tmp_path, header):
    assert import_register(cli, tmp_path, header + ROWS[0] + header + ROWS[1]).code == 0
    assert "4mo" in (tmp_path / "new.yaml").read_text()


@pytest.mark.parametrize("second", ["Tag,Date,As left,As found", "Tag,Basic fin. date,As found,As left"])
def test_no_option_reads_joined_test_lists(cli, tmp_path, second):
    text = f"Tag,Date,As found,As left\nA,2010-01-15,pass,pass\n{second}\nA,2010-02-15,fail,pass\n"
    (file := tmp_path / "tests.csv").write_text(text)
    site = Site(cli, tmp_path, LOOP)
    options = ("--skip-unknown", "--ignore", f"note = {second.replace(',', ' ')}")
    result = cli("import", "tests", site.plant, file, "--data", tmp_path / "data", *options)
    assert (result.code, "tests.csv:3: this row is a second header" in result.err) == (2, True)


@pytest.mark.parametrize(
    "second", ["A.bypassed,Time", "Time,B.bypassed", "Time (UTC),A.bypassed", "Time,A,A.bypassed"]
)
def test_joined_logs_are_refused_with_the_cause(cli, tmp_path, second):
    (log := tmp_path / "log.csv").write_text(f"Time,A.bypassed\n2010-01-15 08:00,0\n{second}\n")
    result = Site(cli, tmp_path, LOOP).run("replay", log, "--dry-run")
    assert (result.code, "log.csv:3: this row is a second header" in result.err) == (2, True)


def test_a_header_may_repeat_with_its_units_and_in_capitals(cli, tmp_path):
    header = "Model,Lambda DU,PTC\n,FIT,%\n"
    devices = f"{header}PT,100,90\n{header.upper()}Valve,900,80\n"
    assert import_register(cli, tmp_path, WIDE + ROWS[0], devices).code == 0
    assert "lambda_du: 900 FIT" in (tmp_path / "new.yaml").read_text()
