"""Every alarm, with its severity and the action to take."""

import hashlib
import math
from collections.abc import Mapping
from typing import Final, Literal, NamedTuple

from siswatch.model.frozen import frozen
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
        "critical", "Remove bypasses, do the late tests, and review the risk with its owner."
    ),
    "bypass_too_long": AlarmKind("critical", "Remove the bypass, or have it assessed and approved again."),
    "failed_on_demand": AlarmKind(
        "critical",
        "Correct the cause. Record a repair for an element, or a proof test for a function. Then acknowledge.",
    ),
    "effect_failed": AlarmKind(
        "critical", "Make the equipment safe, read the shutdown report, then acknowledge."
    ),
    "effect_bypassed": AlarmKind(
        "critical", "Check that the equipment is safe without it, then acknowledge."
    ),
    "failed_on_test": AlarmKind("critical", "Repair or replace the element, and record the work."),
    "logic_mismatch": AlarmKind(
        "critical", "Check the process first, then the PLC's forces, limits and logic."
    ),
    "setpoint_changed": AlarmKind(
        "critical", "Restore the set point in the PLC, or have the change approved and revise the plant file."
    ),
    "program_changed": AlarmKind(
        "critical", "Find who changed the program. Restore it, or accept it with a program-change record."
    ),
    "too_many_bypasses": AlarmKind("critical", "Remove bypasses until the number is within the limit."),
    "not_in_safe_state": AlarmKind(
        "critical", "Check the process first, then the valve, its solenoid and any hand jack."
    ),
    "left_at_startup": AlarmKind("critical", "Correct each item before you rely on the function."),
    "demand_while_bypassed": AlarmKind("critical", "Make the process safe, investigate, then acknowledge."),
    "scenario_intolerable": AlarmKind(
        "critical", "Restore a layer, or reduce the hazard until a layer is restored."
    ),
    "layer_overrun": AlarmKind(
        "critical", "Put the layer back in service, or have its removal approved again."
    ),
    "layer_out_of_service": AlarmKind(
        "warning", "Keep the compensating measures until it is back in service."
    ),
    "bypass_not_approved": AlarmKind(
        "warning", "Put it back in use, or request it and have a different person approve it."
    ),
    "test_overdue": AlarmKind("warning", "Do the test and record it, or record an approved deferral."),
    "common_cause_suspected": AlarmKind(
        "warning", "Proof-test another member of the common-cause group, and record the test."
    ),
    "forces_active": AlarmKind(
        "warning", "List the forces in the PLC. Remove each, or record it as a bypass."
    ),
    "programming_enabled": AlarmKind("warning", "Turn the keyswitch back to run, and remove the key."),
    "fault_tolerance_lost": AlarmKind(
        "warning", "Restore the lost channel. Until then, do not bypass or test the channels that are left."
    ),
    "channel_fault": AlarmKind("warning", "Repair the channel."),
    "channel_deviation": AlarmKind("warning", "Compare with a local reading, and check the impulse lines."),
    "value_frozen": AlarmKind("warning", "Check for a plugged line, a closed root valve or a forced value."),
    "stroke_slow": AlarmKind("warning", "Service the valve and its actuator, then stroke it again."),
    "draft_outside_limit": AlarmKind(
        "warning", "Sign the draft as a failed test, or discard it with the reason."
    ),
    "limit_switch_conflict": AlarmKind("warning", "Check the limit switches and their wiring."),
    "uncommanded_move": AlarmKind("warning", "Check the air supply, the solenoid and any hand operation."),
    "trip_slow": AlarmKind("warning", "Find what was slow in the trip's timeline, then acknowledge."),
    "effect_slow": AlarmKind("warning", "Find what was slow in the shutdown report, then acknowledge."),
    "outage_overrun": AlarmKind(
        "warning", "Record the end of the outage, or record the outage again with a new end time."
    ),
    "testing_too_long": AlarmKind("warning", "Finish the test, and turn the testing signal off."),
    "demand_rate_high": AlarmKind("warning", "Find the cause of the demands, and review the target."),
    "spurious_rate_high": AlarmKind("warning", "Find what the spurious trips have in common."),
    "source_down": AlarmKind(
        "warning", "Check the link and the PLC. Until the link is up, use the worst-case PFD (pfd_worst)."
    ),
    "signal_unknown": AlarmKind("warning", "Run `siswatch check --connect` to find the cause."),
    "signal_chatter": AlarmKind("warning", "Find the loose contact, or the logic that keeps toggling."),
    "history_missing": AlarmKind(
        "warning", "Import or record the last tests, and give each in_service date."
    ),
    "tag_vanished": AlarmKind(
        "warning",
        "Add it to the plant file again with `retired`. If it was renamed, list the old name in `formerly`.",
    ),
    "journal_incomplete": AlarmKind(
        "warning", "Enter the lost failures, bypasses and voids again from other records, then acknowledge."
    ),
    "clock_step": AlarmKind("warning", "Check the time source of the edge box, then acknowledge."),
    "approval_requested": AlarmKind("info", "Read the request's what-if, then approve or refuse it."),
    "request_closed": AlarmKind("info", "Tell the person who made the request. It clears after an hour."),
    "test_due_soon": AlarmKind("info", "Schedule the test."),
    "stroke_creep": AlarmKind("info", "Plan the valve's maintenance before it passes its limit."),
    "useful_life_exceeded": AlarmKind(
        "info", "Replace it, or justify a longer life: its failure rate may have risen."
    ),
    "trip_unclassified": AlarmKind("info", "Classify the trip with `siswatch record reclassify`."),
    # Only the running agent raises these.
    "journal_unwritable": AlarmKind(
        "critical", "Free some disk space, or repair the disk. Do not restart the agent first."
    ),
    "journal_damaged": AlarmKind("critical", "Stop the agent, and restore or salvage the journal."),
    "plant_file_refused": AlarmKind("warning", "Run `siswatch check`, correct the file, and reload."),
    "plant_file_not_approved": AlarmKind(
        "warning", "Review the change and approve it, or put the approved files back and reload."
    ),
    "certificate_expiring": AlarmKind(
        "warning", "Renew the certificate, and add it to the trust list at the other end."
    ),
    "revocation_unchecked": AlarmKind(
        "warning", "Put the authority's current revocation list in the trust folder, and reload."
    ),
    "backup_overdue": AlarmKind(
        "warning", "Read `journalctl -u siswatch-backup`, correct the cause, and make a backup."
    ),
    "notification_failing": AlarmKind("warning", "Check the webhook or the mail server."),
}


# No event gives the start of these, so it may move a little while the condition lasts.
_START_IS_ESTIMATED: Final = frozenset(("history_missing", "certificate_expiring"))


class Occurrence(NamedTuple):
    """One cause of an alarm, and when it began. An acknowledgement covers the causes that the person saw.

    Acknowledgements store `what`, and so the items of an alarm. New wording there would cancel them.
    """

    what: str
    since: float
    estimated: bool = False  # `since` is calculated, and is not the time of an event


def excess_occurrences(figure: float, limit: float, since: float) -> tuple[Occurrence, ...]:
    """For an average above its limit: one occurrence, and one more each time that it has doubled."""
    doublings = int(math.log2(figure / limit)) if figure > limit > 0 else 0
    return tuple(Occurrence(f"over {2**step} times the limit", since, True) for step in range(doublings + 1))


@frozen
class Alarm:
    name: str
    subject: str
    since: float
    text: str
    items: tuple[str, ...] = ()  # those of one name and subject are listed together
    latched: bool = False  # it reports a past event, so an acknowledgement ends it
    acknowledged_by: str | None = None
    began: tuple[float, ...] = ()  # each item's own start, where that is not `since`
    causes: tuple[Occurrence, ...] = ()  # set if the items do not identify the occurrences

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
