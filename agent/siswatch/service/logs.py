"""Log lines as key=value pairs, at a bounded rate."""

import json
import logging
import os
import re
import sys
from collections import defaultdict
from dataclasses import dataclass
from itertools import compress, count
from operator import is_not
from typing import Final

from siswatch.assessment.alarms.acknowledgements import is_news
from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.snapshot import Snapshot
from siswatch.model.times import rfc3339
from siswatch.sources.drivers import DRIVERS

BURST_LINES: Final = 200
LINES_A_SECOND: Final = 1.0
LONGEST_VALUE: Final = 1000
_PRIORITIES: Final = {logging.DEBUG: 7, logging.WARNING: 4, logging.ERROR: 3, logging.CRITICAL: 2}

log = logging.getLogger(__name__)


def _value(value: object) -> str:
    text = str(value)[:LONGEST_VALUE]
    if re.fullmatch(r"[\w.:/+-]+", text, re.ASCII):
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())


class KeyValueFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        pairs = {
            "time": rfc3339(record.created),
            "level": record.levelname.lower(),
            "msg": record.getMessage(),
        }
        pairs |= getattr(record, "fields", {})
        if record.exc_info:
            pairs["error"] = repr(record.exc_info[1])
        return " ".join(f"{key}={_value(value)}" for key, value in pairs.items())


class JournaldFormatter(KeyValueFormatter):
    """Starts each line with its syslog priority, which journald removes, so that `journalctl -p` works."""

    def format(self, record: logging.LogRecord) -> str:
        return f"<{_PRIORITIES.get(record.levelno, 6)}>{super().format(record)}"


@dataclass(slots=True)
class _Allowance:
    lines: float = BURST_LINES
    at: float = 0.0
    dropped: int = 0


class RateLimit(logging.Filter):
    """Each logger has its own allowance, so that a flood of alarms hides no failure.

    The next line that passes says how many were dropped.
    """

    def __init__(self) -> None:
        super().__init__()
        self._allowances: dict[str, _Allowance] = defaultdict(_Allowance)

    def filter(self, record: logging.LogRecord) -> bool:
        left = self._allowances[record.name]
        earned = max(0.0, record.created - left.at) * LINES_A_SECOND
        left.lines, left.at = min(BURST_LINES, left.lines + earned), record.created
        if left.lines < 1 and record.levelno < logging.CRITICAL:
            left.dropped += 1
            return False
        left.lines -= 1
        if left.dropped:
            record.fields = {**getattr(record, "fields", {}), "dropped_lines": left.dropped}
            left.dropped = 0
        return True


def _writes_to_journald() -> bool:
    """A process whose output goes elsewhere can inherit the variable, so the stream is compared too."""
    if (named := os.environ.get("JOURNAL_STREAM")) is None:
        return False
    stream = os.fstat(2)
    return named == f"{stream.st_dev}:{stream.st_ino}"


def set_up(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JournaldFormatter() if _writes_to_journald() else KeyValueFormatter())
    handler.addFilter(RateLimit())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("siswatch").setLevel(level.upper())
    # These libraries log every failed attempt. The link's state reports the failure once.
    for library in {driver.library for driver in DRIVERS.values()}:
        logging.getLogger(library).setLevel(logging.DEBUG if level == "debug" else logging.CRITICAL)


def _without_shared_ends(
    first: tuple[Alarm, ...], second: tuple[Alarm, ...]
) -> tuple[tuple[Alarm, ...], tuple[Alarm, ...]]:
    shortest = min(len(first), len(second))
    start = next(compress(count(), map(is_not, first, second)), shortest)
    differs = map(is_not, reversed(first), reversed(second))
    end = next(compress(range(shortest - start), differs), shortest - start)
    return first[start : len(first) - end], second[start : len(second) - end]


class AlarmLog:
    """Logs each alarm when it is raised, when it gets worse, and when it clears."""

    def __init__(self) -> None:
        self._alarms: tuple[Alarm, ...] = ()
        self._at = 0.0

    def __call__(self, snapshot: Snapshot) -> None:
        if snapshot.alarms is self._alarms:
            return
        # There may be thousands of alarms, and most are the same objects as in the last snapshot.
        changed = _without_shared_ends(self._alarms, snapshot.alarms)
        same = set(map(id, changed[0])).intersection(map(id, changed[1]))
        before, after = ({(a.name, a.subject): a for a in each if id(a) not in same} for each in changed)
        logged_at, self._alarms, self._at = self._at, snapshot.alarms, snapshot.at
        for key, alarm in after.items():
            if key not in before or is_news(alarm, before[key], logged_at):
                fields = {"alarm": alarm.name, "subject": alarm.subject, "severity": alarm.severity}
                level = logging.INFO if alarm.severity == "info" else logging.WARNING
                log.log(
                    level,
                    "alarm worse" if key in before else "alarm raised",
                    extra={"fields": fields | {"cause": alarm.cause}},
                )
        for name, subject in before.keys() - after.keys():
            log.info("alarm cleared", extra={"fields": {"alarm": name, "subject": subject}})
