"""A plant that requires two people, with a clock that the test moves."""

from siswatch.application.approvals import requests
from siswatch.application.records import record
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.approvals.people import Person
from tests.support.site import seconds

PLANT = """\
plant: Test site
mission_time: 20y
max_bypass: 72h
approvals: %s
types:
  sensor: {lambda_du: 1e-6, in_service: 2010-01-01, proof_test: {interval: 1y}}
elements:
  A: {type: sensor}
  B: {type: sensor}
  C: {type: sensor}
common_cause:
  all: {members: [A, B, C], beta: 5%%}
functions:
  F: {target: {sil: 1}, final: {vote: 2oo3, of: [A, B, C]}}
"""
TWO_PEOPLE = "{two_people: [bypass, deferral]}"
TECHNICIAN = Person("Instrument technician", "technician")
SUPERVISOR = Person("Shift supervisor", "approver")
AUTHORITY = Person("Technical authority", "authority")


class ApprovalDesk:
    """Each call opens the journal again, as a command or a restarted agent does."""

    def __init__(self, folder, rules=TWO_PEOPLE, hours=1000):
        self.plant, self.data, self.hours = folder / "plant.yaml", folder / "data", hours
        self.plant.write_text(PLANT % rules)

    def do(self, job, *arguments, **keywords):
        with PlantJournal.open(self.plant, self.data, clock=lambda: seconds(self.hours)) as journal:
            return job(journal, *arguments, **keywords)

    def ask(self, kind="permit", subject="A", person=TECHNICIAN, **fields):
        entry = {"kind": kind, "subject": subject, "note": "Calibration", **(fields or {"duration": "8h"})}
        return self.do(requests.make_request, [entry], person).id

    def review(self, number):
        return self.do(requests.review_request, number)

    def approve(self, number, person=SUPERVISOR, token=None):
        return self.do(
            requests.approve_request, number, person, token or self.review(number).token or "0.0.0"
        )

    def record(self, kind, subject, **fields):
        return self.do(record, [{"kind": kind, "subject": subject, "by": "One person", **fields}])

    def snapshot(self):
        return self.do(PlantJournal.snapshot)

    def alarms(self):
        return {(alarm.name, alarm.subject) for alarm in self.snapshot().alarms}

    def permit(self):
        (bypass,) = self.snapshot().function("F").condition.bypasses
        return bypass.permit
