"""A plant and its journal on a clock that the test moves. Times are hours after the site's start."""

from siswatch.application.live.status import status
from siswatch.application.live.what_if import what_if
from siswatch.application.records import store_records
from siswatch.application.storage.plant_journal import PlantJournal
from siswatch.assessment.records.fields import Record
from siswatch.model.events.codec import decode
from siswatch.plantfile.checked import load_checked
from tests.support.site import seconds

PLANT = """
max_bypass: 72h
max_startup_override: 30min
sources: {plc: {protocol: modbus-tcp, host: 127.0.0.1}}
types: {t: {lambda_du: 1e-7, in_service: 2010-01-01, proof_test: {interval: 1y}}}
elements:
  A: {type: t, max_bypass: 8h, signals: {bypassed: {coil: 0}, fault: {coil: 1}}}
  B: {type: t, signals: {bypassed: {coil: 2}}}
  V: {type: t}
  W: {type: t}
common_cause: {level: {members: [A, B], beta: 1%}}
functions:
  F:
    area: Unit 1
    target: {sil: 2}
    sensors: {vote: 1oo2, of: [A, B]}
    final: V
    signals: {armed: {coil: 3}, startup_override: {coil: 4}}
  G: {target: {sil: 3}, final: W}
"""

_TIMES = ("at", "until", "start")


def _instants(given):
    return {key: seconds(value) if key in _TIMES else value for key, value in given.items()}


def record_of(kind, subject, **given):
    return Record(kind=kind, subject=subject, by="Shift supervisor", **_instants(given))


class ControlRoom:
    def __init__(self, folder, text=PLANT, study=None):
        folder.mkdir(exist_ok=True)
        head = "version: 1\nplant: Test site\nmission_time: 20y\n"
        if study:
            (folder / "study.yaml").write_text("version: 1\nstudy: Overfill\n" + study)
            head += "studies: [study.yaml]\n"
        (folder / "plant.yaml").write_text(head + text)
        self.now = 0.0
        plant_file = load_checked(folder / "plant.yaml")
        self.journal = PlantJournal(plant_file, folder / "data", clock=lambda: seconds(self.now))
        self.journal.adopt(plant_file)
        self.see(0, "agent-start", "").see(0, "source-up", "plc")

    def see(self, hours, kind, subject, **data):
        """An observation. One that is dated before the clock's time is entered late."""
        self.now = max(self.now, hours)
        self.journal.append([decode(seconds(hours), kind, subject, data)])
        return self

    def record(self, now, kind, subject, **given):
        self.now = now
        return store_records(self.journal, [record_of(kind, subject, **given)])[0]

    def status(self, now):
        self.now = max(self.now, now)
        return status(self.journal, seconds(now)).to_json()

    def function(self, now, name="F"):
        return self.status(now)["functions"][name]

    def alarm(self, now, name, subject):
        found = (a for a in self.status(now)["alarms"] if (a["alarm"], a["subject"]) == (name, subject))
        return next(found, None)

    def is_acknowledged(self, now, name, subject):
        return self.alarm(now, name, subject)["acknowledged_by"] is not None

    def what_if(self, now, for_hours=None, **asked):
        self.now = now
        return what_if(self.journal, hours=for_hours, still_in_place=True, **_instants(asked)).to_json()
