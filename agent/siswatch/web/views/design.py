"""The verdict on a function's design, as `siswatch verify` gives it."""

from functools import lru_cache
from typing import NamedTuple

from siswatch.history.designs import Design
from siswatch.reliability.verification.judgement import Verdict, judge
from siswatch.reliability.verification.loops import Loop
from siswatch.reports.verification.words import reasons


class DesignVerdict(NamedTuple):
    verdict: Verdict | None  # None with no target
    reasons: tuple[str, ...]


@lru_cache(maxsize=32)
def design_verdict(design: Design) -> DesignVerdict:
    judgement = judge(Loop(design.plant, design.function))
    return DesignVerdict(judgement.verdict, tuple(reasons(judgement)))
