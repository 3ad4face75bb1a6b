"""A register's remarks and unused columns pass only if they are known to be harmless."""

import pytest

from siswatch.importers.register.importing import RegisterOptions, convert_register
from siswatch.importers.site.questions import Answers
from siswatch.importers.tables.options import TableOptions
from siswatch.importers.tables.source import TableFile
from siswatch.model.errors import InputError
from tests.unit.importers.site.test_wide_register import DEVICES, HEADER, OTHER, ROW

NARROW = "SIF,Part,Tag,PFD,Status\nSIF-1,Sensor,PT-1,0.001,Mothballed\nSIF-1,Final,XV-1,0.001,Mothballed\n"


def with_column(text, *cells):
    return "".join(f"{row},{cell}\n" for row, cell in zip(text.splitlines(), cells, strict=True))


def converted(text, answers, devices=None):
    data = devices and TableFile("devices.csv", devices.encode())
    options = RegisterOptions(table=TableOptions(), mission_hours=87600, devices=data)
    return convert_register(TableFile("register.csv", text.encode()), options, answers)


@pytest.mark.parametrize(
    ("cells", "key"),
    [
        (("Status", "In service", "Mothballed"), "Status = Mothballed"),
        (("Remarks", "", "Both valves must close"), "Remarks = Both valves must close"),
        (("Phase", "-", "2"), "column Phase = 2"),
    ],
)
def test_a_function_waits_for_the_answer(cells, key):
    text, answers = with_column(HEADER + ROW + OTHER, *cells), Answers()
    assert list(converted(text, answers, DEVICES).plant.functions) == ["SIF-1"]
    assert key in [question.key for question in answers.open]
    assert len(converted(text, Answers(f"{key}: ignore"), DEVICES).plant.functions) == 2


def test_a_drawing_number_is_harmless():
    text = with_column(HEADER + ROW + OTHER, "P&ID No.", "41-001", "41-002")
    assert len(converted(text, Answers(), DEVICES).plant.functions) == 2


def test_a_device_with_a_remark_counts_as_failed():
    devices = with_column(DEVICES, "Notes", "", "", "Clean service only")
    assert converted(HEADER + OTHER, Answers(), devices).plant.elements["XV-2"].pfd == 1


def test_a_register_of_parts_is_refused_until_each_wording_is_answered():
    with pytest.raises(InputError, match="--ignore 'Status = Mothballed'") as refusal:
        converted(NARROW, Answers())
    assert len(refusal.value.problems) == 1
    assert converted(NARROW, Answers("Status = Mothballed: ignore")).plant.functions
