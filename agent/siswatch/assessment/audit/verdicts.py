"""The verdicts that a function can get for a period. The rules that give them are in `functions`."""

from typing import Literal

# In order, worst first.
PeriodVerdict = Literal[
    "failed-on-demand", "above-target", "unknown", "within-as-known", "within-target", "not-judged"
]
# A reason why a function whose figures meet the target gets "Meets target (incomplete data)".
Doubt = Literal[
    "hindsight",
    "unverified-demand",
    "logic-mismatch",
    "not-observed",
    "time-unknown",
    "assumed-tests",
    "open-outage",
    "failed-trip",
    "test-mode",
    "late-tests",
    "not-in-safe-state",
    "design-data",
    "demand-rate",
    "vanished-element",
    "setpoint-changed",
    "program-changed",
    "forces-active",
    "program-mode",
]
