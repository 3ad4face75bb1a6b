"""The series of alarms, and of the LOPA scenarios that are followed live."""

from collections.abc import Iterator
from typing import Final

from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.scenarios.frequency import ScenarioStatus
from siswatch.assessment.snapshot import Snapshot
from siswatch.metrics.text import CachedText, Family, Sample, escaped, labels, render

ACTIVE = Family("siswatch_alarm_active", "1 while an alarm is active.")
SINCE = Family("siswatch_alarm_start_timestamp_seconds", "When an active alarm began.")
ALARM_INFO = Family("siswatch_alarm_info", "An alarm's cause in words, and whether it is acknowledged.")
OCCURRENCES = Family(
    "siswatch_alarm_occurrences",
    "How many causes an alarm has, if more than one.",
)
LATEST = Family(
    "siswatch_alarm_latest_timestamp_seconds",
    "When the latest cause of an alarm began, if not when the alarm did.",
)
_ALARMS: Final = (ACTIVE, SINCE, ALARM_INFO, OCCURRENCES, LATEST)
_LONGEST_CAUSE: Final = 400

SCENARIO_INFO = Family(
    "siswatch_scenario_info", "A scenario's description, and whether it is tolerable on incomplete data."
)
FREQUENCY = Family(
    "siswatch_scenario_annual_frequency",
    "A scenario's frequency per year with the present, worst and achieved PFDs, and its tolerable frequency.",
)
LAYER = Family("siswatch_scenario_layer_impaired_timestamp_seconds", "When a layer became impaired.")
VERDICT = Family(
    "siswatch_scenario_verdict", "1 for a scenario's verdict: tolerable, intolerable or not-verified."
)
LAYER_OUT = Family(
    "siswatch_layer_out_of_service_timestamp_seconds", "When a layer was taken out of service."
)
LAYER_DUE = Family("siswatch_layer_permit_end_timestamp_seconds", "When a layer is due back in service.")


class AlarmText:
    def __init__(self) -> None:
        self._alarms: tuple[Alarm, ...] = ()
        self._cached = CachedText(_ALARMS, _alarm)

    def render(self, alarms: tuple[Alarm, ...]) -> Iterator[bytes]:
        if alarms != self._alarms:
            self._alarms = alarms
        return self._cached.render(self._alarms)


def _alarm(alarm: Alarm) -> Iterator[Sample]:
    name, subject = f'alarm="{alarm.name}"', f'subject="{escaped(alarm.subject)}"'
    which, cause = f"{{{name},{subject}}}", escaped(alarm.cause[:_LONGEST_CAUSE])
    acknowledged = "false" if alarm.acknowledged_by is None else "true"
    yield ACTIVE, f'{{{name},severity="{alarm.severity}",{subject}}}', 1
    yield SINCE, which, alarm.since
    yield ALARM_INFO, f'{{acknowledged="{acknowledged}",{name},cause="{cause}",{subject}}}', 1
    occurrences = alarm.occurrences
    if len(occurrences) != 1:
        yield OCCURRENCES, which, len(occurrences)
    # A calculated start moves a little each time, which must not look like a new cause.
    latest = max((each.since for each in occurrences if not each.estimated), default=0)
    if latest != alarm.since:
        yield LATEST, which, latest


def _qualifier(status: ScenarioStatus) -> str:
    """A label, because on a new site every scenario has it, and a series each would add to the fleet's load."""
    return 'incomplete_data="true",' if status.is_tolerable_on_incomplete_data else ""


def scenario_text(snapshot: Snapshot) -> Iterator[bytes]:
    """Every scrape writes these, so it is done one family at a time."""
    rows = [(f'scenario="{escaped(name)}"', status) for name, status in snapshot.scenarios.items()]
    yield SCENARIO_INFO.block(
        SCENARIO_INFO.line(
            f'{{description="{escaped(status.scenario.description)}",{_qualifier(status)}{named}}}', 1
        )
        for named, status in rows
    )
    yield VERDICT.block(VERDICT.line(f'{{{named},verdict="{status.verdict}"}}', 1) for named, status in rows)
    yield FREQUENCY.block(
        FREQUENCY.line(f'{{basis="{basis}",{named}}}', per_year)
        for named, status in rows
        for basis, per_year in (
            ("present", status.per_year),
            ("worst", status.per_year_worst),
            ("achieved", status.per_year_achieved),
            ("tolerable", status.scenario.tolerable_per_year),
        )
    )
    yield LAYER.block(
        LAYER.line(f'{{layer="{escaped(layer)}",{named}}}', since)
        for named, status in rows
        for layer, since in {
            e.name: e.impaired_since for e in status.layers.values() if e.impairments
        }.items()
    )
    yield from render((LAYER_OUT, LAYER_DUE), _layers_out(snapshot))


def _layers_out(snapshot: Snapshot) -> Iterator[Sample]:
    for out in snapshot.layers_out:
        yield LAYER_OUT, labels(layer=out.name), out.since
        yield LAYER_DUE, labels(layer=out.name), out.permit.until
