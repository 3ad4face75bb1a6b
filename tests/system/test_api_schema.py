"""Schemathesis, given the agent's own description: no server error, and every answer as described."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support.web import served, trip_events, write_plant

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
EXAMPLES = os.environ.get("SISWATCH_API_EXAMPLES", "12")
# Real names for half of the requests, so that they get past "not found".
CONFIG = """
[dictionaries.functions]
values = ["F", "G"]
[dictionaries.tags]
values = ["A", "V", "S"]
[dictionaries.times]
values = ["2001-01-01", "2090-01-01", "9999-12-31", "0001-01-01T00:00:00+14:00"]
[dictionaries.spans]
values = ["8h", "0s", "49y", "1e400h"]
[parameters]
"path.name" = { dictionary = "functions", probability = 0.5 }
"path.tag" = { dictionary = "tags", probability = 0.5 }
"query.until" = { dictionary = "times", probability = 0.5 }
"query.for" = { dictionary = "spans", probability = 0.5 }
"""


@pytest.mark.long
def test_schemathesis_finds_no_server_error(tmp_path, monkeypatch, cli):
    with served(write_plant(tmp_path)) as web:
        web.observe(*trip_events(time.time() - 100), ("bypass-on", "A"))
        cli("plan", web.plant_path, "--data", web.folder, "--horizon", "1y")

        # A process for each long job would take minutes. The same jobs run here on the agent's own books.
        async def in_place(_, job):
            return web.ask(lambda books: job(books, lambda _: None)).result()

        monkeypatch.setattr("siswatch.web.child.ChildJobs.run", in_place)
        (tmp_path / "schemathesis.toml").write_text(CONFIG)
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{web.url}/api/v1/openapi.json"),
            *("--header", f"Authorization: Bearer {web.tokens['approver']}", "--checks", CHECKS),
            *("--phases", "fuzzing", "--max-examples", EXAMPLES, "--generation-deterministic"),
            *("--suppress-health-check", "all", "--request-timeout", "120", "--no-color"),
        ]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
        operations = sum(map(len, web.api("/openapi.json")["paths"].values()))
        assert f"Tested: {operations}" in run.stdout, run.stdout
