"""A documented plant for the assessment pack's tests. Its period is its second year."""

from siswatch.application.pack import checking, content, signing
from siswatch.assessment.approvals.people import Person
from siswatch.model.events.codec import decode
from siswatch.reports.pack.files import PackFiles
from tests.support.approvals import SUPERVISOR, TECHNICIAN, ApprovalDesk
from tests.support.site import YEAR, seconds, when

PLANT = """\
plant: Test site
mission_time: 10y
max_bypass: 72h
sources:
  plc: {protocol: modbus-tcp, host: 127.0.0.1, port: 5020}
types:
  sensor:
    lambda_du: 1e-6
    mttr: 8h
    complexity: A
    sc: 3
    lag: 1s
    useful_life: 20y
    in_service: 2010-01-01
    reference: Handbook
    proof_test: {interval: 1y, grace: 30d, reference: Procedure 7}
elements:
  A: {type: sensor, signals: {bypassed: {source: plc, coil: 0}, fault: {source: plc, coil: 1}}}
  B: {type: sensor}
  V: {type: sensor, stroke_time: 12s}
  X: {type: sensor}
common_cause:
  pair: {members: [A, B], beta: 5%, reference: Checklist}
functions:
  F:
    <<: &stated {hazard: Overfill, requirement: Close the inlet, target: {sil: 1},
                 demand_rate: 0.1/y, response_time: 30s}
    area: North
    sensors: {vote: 1oo2, of: [A, B]}
    final: V
  G: {<<: *stated, area: South, final: X}
"""
ENGINEER = Person("Instrument engineer", "technician")
PEOPLE = signing.Signatories(ENGINEER, TECHNICIAN, SUPERVISOR)
PERIOD = seconds(YEAR), seconds(2 * YEAR)
FINDING = {"note": "Seen", "cause": "Wear", "owner": "Planner", "action": "Replace", "due": "2012-03-01"}


class DataOnly(PackFiles):
    """Leaves out the document and the workbook, which most tests do not read."""

    def render(self, *_):
        return b"-"


class PackDesk(ApprovalDesk):
    def __init__(self, folder, text=PLANT):
        super().__init__(folder, hours=0)
        self.plant.write_text(text)
        self.observe((0, "agent-start", ""), (0, "source-up", "plc"))
        self.hours = 2 * YEAR + 100
        self.observe((self.hours, "agent-stop", ""))
        for tag in "ABVX":
            self.at(YEAR - 10, "proof-test", tag, result="pass")

    def observe(self, *rows):
        return self.do(
            lambda journal: journal.append([decode(seconds(hours), *rest) for hours, *rest in rows])
        )

    def at(self, hours, kind, subject, **fields):
        return self.record(kind, subject, at=when(hours), **fields).events[0].id

    def now(self, kind, subject, **fields):
        return self.record(kind, subject, **fields).events[0].id

    def edit(self, *pairs, store=True):
        text = self.plant.read_text()
        for old, new in pairs:
            assert old in text
            text = text.replace(old, new)
        self.plant.write_text(text)
        if store:
            self.observe()

    def preview(self, area=None):
        return self.do(content.preview_pack, *PERIOD, area)

    def make(self, people=PEOPLE, layout=None, area=None, note=None):
        return self.do(signing.make_pack, people, layout or DataOnly(), *PERIOD, area, note)

    def sign(self, pack, person):
        return self.do(signing.sign_pack, pack.id, person, pack.sha256)

    def signed(self, **options):
        pack = self.make(**options)
        return [self.sign(pack, person) for person in PEOPLE][-1]

    def check(self, pack, copy=None):
        return self.do(checking.check_pack, pack.id, copy and checking.PackCopy(copy, PackFiles()))

    def file(self, pack, form):
        return self.do(checking.pack_file, self.check(pack), form, PackFiles())
