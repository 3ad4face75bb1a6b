"""A simulated plant whose PLC shows its checksum, forces, keyswitch and set point."""

from siswatch.application.live.status import status_document
from siswatch.assessment.core import TrackerSetup
from siswatch.plantfile.loader import parse_plant
from tests.support.rig import PlantMaker, Rig


def watched_plant(source="modbus", approved=80.1, **keys):
    """Function F of `PlantMaker`, whose limit is a float32 in the PLC."""
    maker = PlantMaker().add("F", source, **keys)
    signal = maker._signal
    maker.document["sources"][source] = maker.document["sources"][source] | {
        "checksum": signal(source, "uint32"),
        "forces": signal(source),
        "programming": signal(source),
    }
    trip = {"above": signal(source, "float32"), "approved": approved, "delay": "1s"}
    maker.document["functions"]["F"]["sensors"]["trip"] = trip
    return maker


class PlcRig(Rig):
    def act(self, kind, subject, **options):
        self.do(kind, subject, **options)
        self.run(0.5)

    def reload(self, text):
        """Only the tracker gets the new plant file, which must have the same signals."""
        self.core.use_plant(())
        self.core.track(TrackerSetup(parse_plant(text), self.core.history.memory()))

    def status(self):
        return status_document(self.snapshot())

    @property
    def function(self):
        return self.status().functions["F"]

    @property
    def names(self):
        return {name for name, _ in self.alarms()}

    def accept(self, checksum):
        return self.record("program-change", "modbus", checksum=str(checksum), note="MOC-1")
