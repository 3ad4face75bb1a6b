"""The report's names for tiers, verdicts, doubts and causes."""

from collections.abc import Mapping
from typing import Final

from siswatch.assessment.audit.verdicts import Doubt, PeriodVerdict

TIERS: Final = {
    3: "Tier 3: challenges to safety systems",
    4: "Tier 4: operating discipline and management system",
}
VERDICTS: Final[Mapping[PeriodVerdict, str]] = {
    "failed-on-demand": "FAILED ON DEMAND",
    "above-target": "ABOVE TARGET",
    "unknown": "Unknown",
    "within-as-known": "Meets target (incomplete data)",
    "within-target": "Meets target",
    "not-judged": "No target",
}
DOUBTS: Final[Mapping[Doubt, str]] = {
    "hindsight": "ABOVE TARGET IN HINDSIGHT",
    "unverified-demand": "unverified demand",
    "logic-mismatch": "logic mismatch with no verdict",
    "not-observed": "not always observed",
    "assumed-tests": "assumed tests",
    "open-outage": "outage not ended in time",
    "failed-trip": "A TRIP FAILED",
    "test-mode": "left in test mode",
    "late-tests": "overdue tests not counted in PFH",
    "not-in-safe-state": "final element not in its safe state",
    "design-data": "design figures not verified",
    "demand-rate": "more demands than the design assumes",
    "vanished-element": "element or signal left the plant file while failed or bypassed",
    "setpoint-changed": "SET POINT MOVED IN THE UNSAFE DIRECTION",
    "program-changed": "PLC program changed and not accepted",
    "forces-active": "forces active in the PLC",
    "time-unknown": "the box's clock is behind",
    "program-mode": "PLC in program mode",
}
CAUSE_NAMES: Final = {
    "design": "Ageing, tests on time",
    "late_tests": "Late tests",
    "failures": "Failures and failed demands",
    "faults": "Faults",
    "bypasses": "Bypasses and unarmed channels",
    "overrides": "Overrides",
}
