"""Rules of the design that import-linter cannot state."""

import ast
from collections import defaultdict

from tests.support.programs import ROOT

PACKAGE = ROOT / "agent/siswatch"
ADAPTERS = ("cli", "python_api.py", "web", "metrics", "reports")
# These members of PlantJournal lead to the journal and the history with no import.
INNER_MEMBERS = {"history", "journal", "view", "snapshot", "writing", "append", "add", "catch_up"}


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def test_each_class_name_has_one_meaning():
    places = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in nodes_of(path):
            if isinstance(node, ast.ClassDef):
                places[node.name].append(str(path.relative_to(PACKAGE)))
    assert len(places) > 100
    assert {name: paths for name, paths in places.items() if paths[1:]} == {}


def test_adapters_use_the_plant_journal_only_as_a_handle():
    paths = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] in ADAPTERS]
    used = [
        (node.attr, f"{path.relative_to(PACKAGE)}:{node.lineno}")
        for path in paths
        for node in nodes_of(path)
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "journal"
    ]
    assert used
    assert [each for each in used if each[0] in INNER_MEMBERS] == []
