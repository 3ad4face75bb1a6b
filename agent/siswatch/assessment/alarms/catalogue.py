"""The alarms that there are."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

from siswatch.model.units import DAY

Severity = Literal["critical", "warning", "info"]
SEVERITIES: Final[tuple[Severity, ...]] = ("critical", "warning", "info")

_ITEMS_SHOWN: Final = 12


class AlarmKind(NamedTuple):
    severity: Severity
    action: str


CATALOGUE: Final[Mapping[str, AlarmKind]] = {
    "function_defeated": AlarmKind(
        "critical", "Restore the function, or put compensating measures in place."
    ),
    "target_breached": AlarmKind(
        "critical", "End bypasses, do late tests, and review the risk with its owner."
    ),
    "bypass_too_long": AlarmKind("critical", "Remove the bypass, or have it assessed and approved again."),
    "failed_on_demand": AlarmKind(
        "critical",
        "Correct the cause. Record an element's repair; for a function, a proof test. Then acknowledge.",
    ),
    "failed_on_test": AlarmKind("critical", "Repair or replace the element, and record that."),
    "logic_mismatch": AlarmKind(
        "critical", "Check the process first, then the PLC's forces, limits and logic."
    ),
    "not_in_safe_state": AlarmKind(
        "critical", "Check the process first, then the valve, its solenoid and any hand jack."
    ),
    "left_at_startup": AlarmKind("critical", "Put each item right before relying on the function."),
    "demand_while_bypassed": AlarmKind("critical", "Make the process safe, investigate, then acknowledge."),
    "scenario_intolerable": AlarmKind("critical", "Restore a layer, or reduce the hazard until one is back."),
    "layer_overrun": AlarmKind(
        "critical", "Put the layer back in service, or have its removal approved again."
    ),
    "layer_out_of_service": AlarmKind("warning", "Keep the compensating measures in place until it is back."),
    "test_overdue": AlarmKind("warning", "Do the test and record it, or record an approved deferral."),
    "common_cause_suspected": AlarmKind("warning", "Proof-test another member of the group, and record it."),
    "channel_fault": AlarmKind("warning", "Repair the channel."),
    "channel_deviation": AlarmKind("warning", "Compare with a local reading, and check the impulse lines."),
    "value_frozen": AlarmKind("warning", "Check for a plugged line, a closed root valve or a forced value."),
    "stroke_slow": AlarmKind("warning", "Service the valve and its actuator, then stroke it again."),
    "limit_switch_conflict": AlarmKind("warning", "Check the limit switches and their wiring."),
    "uncommanded_move": AlarmKind("warning", "Check the air supply, the solenoid and any hand operation."),
    "trip_slow": AlarmKind("warning", "Find what was slow in the trip's timeline, then acknowledge."),
    "outage_overrun": AlarmKind("warning", "Record the outage's end, or record it again with a new date."),
    "testing_too_long": AlarmKind("warning", "Finish the test, and turn the testing signal off."),
    "demand_rate_high": AlarmKind("warning", "Find why demands happen, and review the target."),
    "spurious_rate_high": AlarmKind("warning", "Find what the spurious trips have in common."),
    "source_down": AlarmKind("warning", "Check the link and the PLC. Until it is back, go by pfd_worst."),
    "signal_unknown": AlarmKind("warning", "Run `siswatch check --connect` to see why."),
    "signal_chatter": AlarmKind("warning", "Find the loose contact, or the logic that keeps toggling."),
    "history_missing": AlarmKind(
        "warning", "Import or record the last tests, and give each in_service date."
    ),
    "tag_vanished": AlarmKind(
        "warning", "Put it back with `retired`, or name it in its successor's `formerly`."
    ),
    "journal_incomplete": AlarmKind(
        "warning", "Enter the lost failures, bypasses and voids again from other records, then acknowledge."
    ),
    "clock_step": AlarmKind("warning", "Check the box's time source, then acknowledge."),
    "test_due_soon": AlarmKind("info", "Schedule the test."),
    "stroke_creep": AlarmKind("info", "Plan the valve's maintenance before it passes its limit."),
    "useful_life_exceeded": AlarmKind(
        "info", "Replace it, or justify a longer life: its failure rate may have risen."
    ),
    "trip_unclassified": AlarmKind("info", "Decide what it was with `siswatch record reclassify`."),
    # The running agent's own.
    "journal_unwritable": AlarmKind(
        "critical", "Free some space, or repair the disk. Do not restart the agent first."
    ),
    "journal_damaged": AlarmKind("critical", "Stop the agent, and restore or salvage the journal."),
    "plant_file_refused": AlarmKind("warning", "Run `siswatch check`, correct the file, and reload."),
    "certificate_expiring": AlarmKind("warning", "Renew the certificate, and have the other side trust it."),
    "notification_failing": AlarmKind("warning", "Check the webhook or the mail server."),
}


# No event gives the start of these, so it may move a little while the condition lasts.
_START_IS_ESTIMATED: Final = frozenset(("history_missing", "certificate_expiring"))


class Occurrence(NamedTuple):
    """One cause of an alarm, and when it began. An acknowledgement covers those that the person saw."""

    what: str
    since: float
    estimated: bool = False  # `since` is calculated, and is not the time of an event


def excess_occurrences(figure: float, limit: float, since: float) -> tuple[Occurrence, ...]:
    """For an average above its limit: one occurrence, and one more each time that it has doubled."""
    doublings = int(math.log2(figure / limit)) if figure > limit > 0 else 0
    return tuple(Occurrence(f"over {2**step} times the limit", since, True) for step in range(doublings + 1))


@dataclass(frozen=True, slots=True)
class Alarm:
    name: str
    subject: str
    since: float
    text: str
    items: tuple[str, ...] = ()  # those of one name and subject are listed together
    latched: bool = False  # it tells of something past, so acknowledging ends it
    acknowledged_by: str | None = None
    began: tuple[float, ...] = ()  # each item's own start, where that is not `since`
    causes: tuple[Occurrence, ...] = ()  # where the items do not tell one occurrence from another

    @property
    def occurrences(self) -> tuple[Occurrence, ...]:
        if self.causes:
            return self.causes
        items, estimated = self.items or ("",), self.name in _START_IS_ESTIMATED
        starts = self.began or (self.since,) * len(items)
        return tuple(Occurrence(item, since, estimated) for item, since in zip(items, starts, strict=True))

    @property
    def token(self) -> str:
        """Changes when the alarm comes back, or when its causes change."""
        causes = sorted((what, 0.0 if estimated else since) for what, since, estimated in self.occurrences)
        day = self.since // DAY if self.name not in _START_IS_ESTIMATED else 0.0
        return hashlib.sha256(repr((self.name, self.subject, day, causes)).encode()).hexdigest()[:16]

    @property
    def severity(self) -> Severity:
        return CATALOGUE[self.name].severity

    @property
    def action(self) -> str:
        return CATALOGUE[self.name].action

    @property
    def cause(self) -> str:
        more = len(self.items) - _ITEMS_SHOWN
        listed = ", ".join(self.items[:_ITEMS_SHOWN]) + (f" and {more} more" if more > 0 else "")
        return f"{self.text}: {listed}" if self.items else self.text
