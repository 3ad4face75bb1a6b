"""From when the alarm of a lost link is dated."""

import pytest

from siswatch.assessment.alarms.plant import source_alarms
from tests.support.in_memory import view_at
from tests.support.loop import LOOP
from tests.support.site import seconds

RESTART = (20, "agent-lost", ""), (21, "agent-start", "")


@pytest.mark.parametrize(("between", "began"), [((), 10), (((22, "source-up", "plc"),), 30)])
def test_a_restart_begins_no_new_outage_unless_the_link_was_seen_up(between, began):
    rows = (1, "agent-start", ""), (10, "source-down", "plc"), *RESTART, *between, (30, "source-down", "plc")
    [alarm] = source_alarms(view_at(40, LOOP, *rows), "plc")
    assert (alarm.name, alarm.since) == ("source_down", seconds(began))
