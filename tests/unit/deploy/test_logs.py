import logging
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.service.logs import BURST_LINES, AlarmLog, KeyValueFormatter, RateLimit


def line(logger, text="x"):
    return logging.makeLogRecord(
        {"name": logger, "msg": text, "levelno": 40, "levelname": "ERROR", "created": 0}
    )


def test_an_alarm_is_logged_again_when_it_gets_worse_and_not_when_it_gets_better(caplog):
    logged = AlarmLog()
    for at, layers in enumerate([("Bund",), ("Bund", "Alarm"), ("Alarm",)]):
        logged(SimpleNamespace(at=at, alarms=(Alarm("scenario_intolerable", "overfill", 0.0, "", layers),)))
    assert caplog.messages == ["alarm raised", "alarm worse"]


def test_a_flood_of_alarms_hides_no_failure():
    limit = RateLimit()
    assert sum(limit.filter(line("alarms")) for _ in range(2 * BURST_LINES)) == BURST_LINES
    assert limit.filter(line("worker"))


@pytest.mark.parametrize(("text", "shown"), [("Étage 1", '"Étage 1"'), ("a\u2028b\x9b", r'"a\u2028b\u009b"')])
def test_letters_stay_readable_and_controls_are_escaped(text, shown):
    assert KeyValueFormatter().format(line("worker", text)).endswith(f"msg={shown}")


@pytest.mark.parametrize(("other", "opening"), [(0, "<4>time="), (1, "time=")])
def test_a_line_has_a_priority_only_on_journalds_own_stream(tmp_path, other, opening):
    code = "from siswatch.service import logs; logs.set_up('info'); logs.log.warning('look')"
    with open(tmp_path / "log", "w") as stream:
        status = os.fstat(stream.fileno())
        named = {"JOURNAL_STREAM": f"{status.st_dev}:{status.st_ino + other}"}
        subprocess.run([sys.executable, "-c", code], stderr=stream, env=os.environ | named, check=True)
    assert (tmp_path / "log").read_text().startswith(opening)
