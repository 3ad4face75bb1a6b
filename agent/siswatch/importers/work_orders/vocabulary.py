"""The headings and words of test records, that spreadsheets, SAP PM and Maximo use."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Final

from siswatch.importers.tables.headings import fold
from siswatch.model.events import (
    FailureRecordEvent,
    OverhaulEvent,
    PartialTestEvent,
    ProofTestEvent,
    RepairEvent,
)

# The kind of record for each meaning of the Test column.
RECORD_KINDS: Final[Mapping[str, str]] = {
    **{test.test: test.kind for test in (ProofTestEvent, PartialTestEvent, OverhaulEvent)},
    "repair": RepairEvent.kind,
    "failure": FailureRecordEvent.kind,
}
TEST_KINDS: Final = ("proof", "partial", "overhaul")
CORRECTIVE: Final = "corrective"  # an order type; what each such order found is asked
FAILURES: Final = ("dangerous", "unrepaired", "safe", "degraded")  # that an order can have found
TEST: Final = "test"  # a wording that says nothing against its order being the test
PLAIN_TABLE: Final = "table of tests"  # the layout that is no maintenance system's
SKIP: Final = "skip"  # the row is not a completed test
NOTHING: Final = "none"  # the cell states nothing


def _lists(**lists: str) -> dict[str, tuple[str, ...]]:
    return {name.replace("_", " "): tuple(words.split("|")) for name, words in lists.items()}


def _meanings(lists: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    return {fold(word): meaning for meaning, words in lists.items() for word in (meaning, *words) if word}


HEADINGS: Final = _lists(
    Tag="Tag|Tag no|Tag number|Tag name|Tag ID|Element|Instrument tag|Instrument|Device|Functional Loc.|"
    "Functional Location|Func. Loc.|FLOC|TPLNR|Techn. Platz|Technischer Platz|Location|Equipment|EQUNR|"
    "ASSETNUM|Asset|Asset number",
    Date="Actual Finish|Actual finish date|Act. finish date|ACTFINISH|GETRI|Istende|Test date|Date tested|"
    "Tested on|Date of test|Last test|Last test date|Last tested|Completed on|"
    "Completion date|Date completed|Date done|Date|Date/time|Timestamp|Datum",
    Time="Actual finish time|Act. finish time|GEUZI|Test time|Time|Uhrzeit",
    Planned="Basic fin. date|Basic finish date|Bas. start date|GLTRP|Eckende|TARGCOMPDATE|TARGSTARTDATE|"
    "SCHEDFINISH|Target finish|Scheduled finish|Planned date|Due date",
    Result="Result|Test result|Pass/fail|Outcome|Verdict|Ergebnis",
    As_found="As found|As found result|As found condition",
    As_left="As left|As left result|As left condition",
    Test="Test|Test type|Type of test|Test kind|Kind",
    Order_type="Order type|AUART|Auftragsart|WORKTYPE|WO type|Work order type|Type of order|Type of work|"
    "Job type|Maintenance type|Maintenance activity type|Maint. activity type|MaintActivType|Activity type|ILART",
    Failure="Failure|Failure type|Failure kind|Failure class|Failure classification",
    Trip_point_as_found="Trip point as found|As found trip point|Found trip point|Trip point",
    Trip_point_as_left="Trip point as left|As left trip point|Left trip point",
    Stroke_time_as_found="Stroke time as found|As found stroke time|Found stroke time|Stroke time|Closing time",
    Stroke_time_as_left="Stroke time as left|As left stroke time|Left stroke time",
    Leakage_as_found="Leakage as found|As found leakage|Found leakage|Leakage|Leak rate",
    Leakage_as_left="Leakage as left|As left leakage|Left leakage",
    Procedure="Procedure|Test procedure",
    Procedure_revision="Procedure revision|Procedure rev",
    Serial="Serial|Serial number|Serial no",
    Test_instrument="Test instrument|Test equipment|Calibrator",
    Steps_done="Steps done|All steps done",
    Failure_mode="Failure mode|Failure code|Damage code|PROBLEMCODE|FAILURECODE|Damage|Schadensbild",
    Failed_since="Failed since|Failed from|Malfunction start|Malfunct. start",
    Coverage="Coverage|Test coverage|Proof test coverage",
    By="By|Tested by|Done by|Performed by|Completed by|Technician|Tester|Lead|Prüfer",
    Reference="Reference|Ref|Order|Order number|Work order|Work order number|"
    "WO|WO number|WONUM|AUFNR|Auftrag",
    Note="Note|Notes|Comment|Comments|Remark|Remarks|Bemerkung",
    Status="Status|System status|Order status|Work order status|WO status|Systemstatus",
)

_OUTCOMES: Final = _lists(
    **{"pass": "passed|p|ok|okay|good|sat|satisfactory|success|successful|accepted|i.O.|bestanden"},
    fail="failed|f|failure|nok|not ok|bad|unsat|unsatisfactory|rejected|n.i.O.|nicht bestanden",
)
_NOT_DONE: Final = _lists(skip="not done|not tested|cancelled|canceled|deferred|postponed")

# For each field whose words can be mapped: what each known word means.
WORDS: Final[Mapping[str, Mapping[str, str]]] = {
    "Result": _meanings(_OUTCOMES | _NOT_DONE),
    "As found": _meanings(_OUTCOMES | _NOT_DONE),
    "As left": _meanings(_OUTCOMES | _lists(none="n/a")),
    "Test": _meanings(
        _lists(
            proof="proof test|full|full test|full stroke|full stroke test|fst|pt|function test",
            partial="partial test|partial stroke|partial stroke test|pst|pvst",
            overhaul="refurbishment|rebuild",
            repair="repaired|corrective|corrective maintenance",
            skip="",
        )
    ),
    "Order type": _meanings(
        _lists(
            proof="proof test|function test",
            partial="partial test|partial stroke|partial stroke test|pst|pvst",
            overhaul="",
            corrective="corrective maintenance|cm|em|emergency|breakdown|repair",
            skip="",
        )
    ),
    "Order": {meaning: meaning for meaning in (*FAILURES, "repair", SKIP, *TEST_KINDS)},
    "Wording": {meaning: meaning for meaning in (TEST, "partial", CORRECTIVE, SKIP)},
    "Failure": _meanings(
        _lists(
            dangerous="du|dangerous undetected|dangerous failure|fail to danger",
            safe="su|sd|spurious|safe failure",
            degraded="degraded failure",
            none="no|no failure|n/a",
        )
    ),
}


def order_layout(headings: Sequence[str]) -> str:
    names = set(map(fold, headings))
    if names & {"wonum", "actfinish", "assetnum", "worktype"}:
        return "Maximo"
    is_sap = names & {
        "functionalloc",
        "systemstatus",
        "ordertype",
        "basicfindate",
        "aufnr",
        "tplnr",
        "auftrag",
    }
    return "SAP PM" if is_sap else PLAIN_TABLE


CANCELLED: Final = frozenset(("can", "cancelled", "canceled", "ncmp", "void", "voided", "storniert"))
# SAP flags an order for deletion when it is dropped, and also when it is finished and due for the archive.
DELETED: Final = frozenset(("dlfl", "dlt", "lövm"))
OPEN: Final = frozenset(
    (
        "wappr",
        "appr",
        "wsch",
        "wmatl",
        "wpcond",
        "inprg",
        "crtd",
        "rel",
        "pcnf",
        "open",
        "planned",
        "scheduled",
        "progress",
        "deferred",
        "postponed",
        "erof",
        "frei",
    )
)
FINISHED: Final = frozenset(
    (
        "teco",
        "cnf",
        "clsd",
        "comp",
        "close",
        "closed",
        "complete",
        "completed",
        "done",
        "tabg",
        "rück",
        "abgs",
    )
)
NEGATIONS: Final = frozenset(("not", "nicht", "partly", "partially"))


@lru_cache(maxsize=1024)
def word_of(text: str) -> str:
    """Empty for a blank or a dash. A sign such as a tick is a word of its own."""
    return fold(text) or text.strip("-–— ")


@lru_cache(maxsize=1024)
def status_of(text: str) -> str | None:
    codes = set(re.findall(r"\w+", text.lower()))  # SAP lists several: "TECO CNF PRT"
    if codes & NEGATIONS:
        return None
    states = (("cancelled", CANCELLED), ("deleted", DELETED), ("finished", FINISHED), ("open", OPEN))
    return next((state for state, known in states if codes & known), None)


def order_number(text: str) -> str | None:
    """Restores an order number that a spreadsheet has formatted, if no digit was lost."""
    if text.isdigit():
        return text
    if re.fullmatch(r"[0-9]{5,}[.,]0|[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})+", text):
        return re.sub(r"[.,]0$|[^0-9]", "", text)
    if (power := re.fullmatch(r"([1-9])[.,]([0-9]+)E\+([0-9]{2})", text)) and len(power[2]) == int(power[3]):
        return power[1] + power[2]
    return None if word_of(text) in ("", "na") else text
