"""Decides whether a new version of the plant may take effect, at a site whose rules for approvals are binding."""

from dataclasses import replace
from typing import NamedTuple

from siswatch.application.storage.plant_version import PlantVersion, last_plant_event
from siswatch.assessment.alarms.catalogue import Alarm
from siswatch.assessment.approvals.plant_changes import role_to_approve
from siswatch.history.fold import History
from siswatch.journal.store import Journal
from siswatch.model.events import PlantEvent
from siswatch.model.events.approvals import PlantApprovalEvent
from siswatch.plantfile.loader import PlantFile


class Admission(NamedTuple):
    offered: PlantVersion
    version: PlantVersion  # the one to use: `offered`, or else the one that is in force
    journalled: str | None  # the digest of the last version in the journal
    approval: PlantApprovalEvent | None = None
    alarm: Alarm | None = None  # set if `offered` is waiting for approval

    def completed(self, event: PlantEvent) -> PlantEvent:
        """The event that puts `version` in force, with its digest and its approval."""
        changes = ("the studies, or only comments, changed",) if event.changes == () else event.changes
        event = replace(event, files=self.version.digest, changes=changes)
        if self.approval is None:
            return event
        return replace(
            event,
            reference=self.approval.reference,
            approved_by=self.approval.by,
            author=self.approval.author,
        )


def approval_of(journal: Journal, history: History, digest: str) -> PlantApprovalEvent | None:
    """An approval is used once: it lapses when any version takes effect."""
    last = last_plant_event(journal)
    if last is None:
        return None
    for event in list(journal.events(subjects=[""], kinds=[PlantApprovalEvent.kind], after_id=last.id)):
        if (
            isinstance(event, PlantApprovalEvent)
            and event.files == digest
            and not history.voided_by(event.id)
        ):
            return event
    return None


def admission_of(
    journal: Journal,
    history: History,
    plant_file: PlantFile,
    now: float,
    *,
    keep_in_force: bool = False,
    loaded: PlantFile | None = None,
) -> Admission:
    """The rules in force decide. With `keep_in_force`, even an approved version waits for the agent to load it.

    `loaded` is a plant file that has been parsed already, and may be the one in force.
    """
    rules = history.plant.approvals
    offered, last = PlantVersion.on_disk(plant_file), last_plant_event(journal)
    if last is None:
        return Admission(offered, offered, None)
    journalled = last.files or last.digest
    if offered.digest == journalled:
        return Admission(offered, offered, journalled)
    approval = alarm = None
    needs_approval = role_to_approve(rules, plant_file.plant.approvals) is not None
    if needs_approval and (approval := approval_of(journal, history, offered.digest)) is None:
        text = "the last approved plant file stays in force, because this change is not approved"
        items = (f"version {offered.digest[:12]}",)
        alarm = Alarm("plant_file_not_approved", history.plant.name, min(now, offered.saved_at), text, items)
    if alarm is not None or (keep_in_force and last.files):
        return Admission(
            offered, PlantVersion.kept(journal, last, plant_file.folder, loaded), journalled, None, alarm
        )
    return Admission(offered, offered, journalled, approval)
