"""The queries are the only way to the history's facts, and a wrong name is an error."""

import re
from pathlib import Path

import pytest

import siswatch
from tests.support.in_memory import view_at

PLANT = "elements: {A: {pfd: 1e-3}}"


@pytest.mark.parametrize("query", ["flag_state", "flag_spans", "last_known", "recorded_spans", "open_record"])
def test_a_misspelt_state_is_an_error_and_not_an_empty_result(query):
    view = view_at(10, PLANT, (1, "bypass-on", "A"), (1, "bypass", "A"))
    assert getattr(view, query)("A", "bypass")
    with pytest.raises(KeyError):
        getattr(view, query)("A", "bypas")


def test_only_the_history_package_reads_the_track_store():
    root = Path(siswatch.__file__).parent
    others = (file for file in root.rglob("*.py") if file.parent != root / "history")
    assert [file.name for file in others if re.search(r"\.tracks\b", file.read_text())] == []
