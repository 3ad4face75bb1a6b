"""A checkpoint is stale once any of the package's code has changed, wherever that code lives."""

import pytest

from siswatch.journal.checkpoint import digest_of_sources


@pytest.mark.parametrize("path", ["top.py", "history/life.py", "history/tracks/deep.py"])
def test_a_change_or_a_move_at_any_depth_changes_the_digest(tmp_path, path):
    file = tmp_path / path
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("LIMIT = 1")
    first = digest_of_sources(tmp_path)
    assert digest_of_sources(tmp_path) == first
    file.write_text("LIMIT = 2")
    changed = digest_of_sources(tmp_path)
    file.rename(file.with_name("moved.py"))
    assert len({first, changed, digest_of_sources(tmp_path)}) == 3
