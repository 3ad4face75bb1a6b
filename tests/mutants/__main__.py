"""Changes the verdict code in small ways, and lists the changes that no test notices.

Exits 1 when one of them is not listed in reviewed/, which says why each is harmless.
"""

import argparse
import os
import resource
import sys
from collections import Counter
from pathlib import Path

import pytest

from tests.mutants.changes import changes_of, lines_changed
from tests.mutants.trials import Trials

HERE = Path(__file__).parent
PACKAGE = Path("agent/siswatch")
TESTS = [
    *("tests/safety", "tests/scenarios", "tests/reference/design", "tests/reference/test_live_figures.py"),
    *(
        f"tests/unit/{area}"
        for area in ("approvals", "assessment", "audit", "journal", "rates", "reliability", "tracking")
    ),
    "tests/unit/studyfile/test_live_scenarios.py",
]


def listed(path):
    lines = (line.strip() for line in path.read_text().splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutants", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="by default, those in verdict_code.txt")
    parser.add_argument("--only", nargs="+", metavar="KEY", help="try only these changes")
    parser.add_argument("--since", metavar="COMMIT", help="try only the lines that are new since then")
    parser.add_argument("--tests", nargs="+", default=TESTS)
    parser.add_argument("--seconds", type=float, help="CPU time after which a change counts as not noticed")
    parser.add_argument("--skip-reviewed", action="store_true")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    options = parser.parse_args()

    files = options.files or [PACKAGE / name for name in listed(HERE / "verdict_code.txt")]
    reviewed = {line.split()[0] for path in HERE.glob("reviewed/**/*.txt") for line in listed(path)}
    changes = [
        change
        for file in files
        for change in changes_of(file, options.since and lines_changed(file, options.since))
        if change.key in (options.only or [change.key])
        and not (options.skip_reviewed and change.key in reviewed)
    ]
    print(f"{len(changes)} changes in {len(files)} files", flush=True)
    counts = Counter()

    def report(change, outcome):
        harmless = outcome != "noticed" and change.key in reviewed
        counts["reviewed as harmless" if harmless else outcome] += 1
        if outcome != "noticed" and not harmless:
            print(f"{outcome}: {change}", flush=True)

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    trials = Trials(changes, options.workers, options.seconds, report)
    pytest.main(["-q", "--tb=no", "-p", "no:cacheprovider", *options.tests], plugins=[trials])
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    return int(not changes or counts["noticed"] + counts["reviewed as harmless"] < len(changes))


if __name__ == "__main__":
    sys.exit(main())
