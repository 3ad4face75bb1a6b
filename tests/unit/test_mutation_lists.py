"""`make mutants` is run rarely, so these tests notice when its lists name code that has moved."""

import re

from tests.support.programs import ROOT

MUTANTS = ROOT / "tests/mutants"
PACKAGE = ROOT / "agent/siswatch"
LISTED = re.findall(r"(?m)^[^#\n].*", (MUTANTS / "verdict_code.txt").read_text())


def test_every_listed_file_exists():
    assert LISTED
    assert [name for name in LISTED if not (PACKAGE / name).is_file()] == []


def test_every_reviewed_change_is_in_a_function_of_a_listed_file():
    paths = list((MUTANTS / "reviewed").rglob("*.txt"))
    assert paths
    for path in paths:
        name = path.relative_to(MUTANTS / "reviewed").with_suffix(".py").as_posix()
        assert name in LISTED
        defined = set(re.findall(r"(?m)^ *(?:def|class) (\w+)", (PACKAGE / name).read_text(encoding="utf-8")))
        for line in path.read_text().splitlines():
            entry = re.fullmatch(r"[0-9a-f]{8} ([\w.]+): .+", line)
            assert entry and set(entry[1].split(".")) <= defined, f"{path}: {line}"
