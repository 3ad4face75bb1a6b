"""Each benchmark beside the same one of an earlier commit, which runs its own copy on its own code."""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.table import Row

MOST_RATIO = 1.1
ROOT = Path(__file__).parents[1]
# These need more than one core, or a delay is their figure, so the two commits take turns.
_IN_TURNS = ("agent", "agent_opcua", "fleet")
_MEASURE = """
import importlib, json, sys
rows = []
for row in importlib.import_module(f"benchmarks.{sys.argv[1]}").measure():
    rows.append(list(row))
    print(f"  {sys.argv[3]}: {row[0]}: {row.ours:.3g} {row.unit}", file=sys.stderr)
with open(sys.argv[2], "w") as file:
    json.dump(rows, file)
"""


def _start(tree, name, result):
    paths = os.pathsep.join(str(tree / folder) for folder in ("agent", "simulators"))
    command = [sys.executable, "-c", _MEASURE, name, result, "today" if tree == ROOT else "earlier"]
    return subprocess.Popen(command, cwd=tree, env=os.environ | {"PYTHONPATH": paths})


def _rows_of_both(name, earlier, folder):
    """Where each needs one core, both run at once, so that a change in the machine's speed meets both."""
    results, processes = (folder / "ours.json", folder / "earlier.json"), []
    for tree, result in zip((ROOT, earlier), results, strict=True):
        processes.append(_start(tree, name, result))
        if name in _IN_TURNS:
            processes[-1].wait()
    if [process for process in processes if process.wait()]:
        sys.exit(f"the benchmark {name} failed")
    return [[Row(*cells) for cells in json.loads(result.read_text())] for result in results]


def _key(row):
    """The name of a scrape's row has its number of series, which differs between commits."""
    return re.sub(r"[\d,]+ series", "", row.what), row.unit


def beside(commit, names):
    """Yields each row of today's benchmarks, and then that row with the commit's figure as its peer."""
    with tempfile.TemporaryDirectory() as name:
        folder, earlier = Path(name), Path(name, "earlier")
        earlier.mkdir()
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive.stdout, check=True)
        (earlier / ".peers").symlink_to(ROOT / ".peers")  # node-opcua, which no commit holds
        for tree in (ROOT, earlier):
            sources = (tree / "agent", tree / "simulators")
            subprocess.run([sys.executable, "-m", "compileall", "-q", *sources], check=True)
        for number, benchmark in enumerate(names, 1):
            print(f"{benchmark} ({number} of {len(names)}): measuring both commits", file=sys.stderr)
            rows, earlier_rows = _rows_of_both(benchmark, earlier, folder)
            figures = {_key(row): row.ours for row in earlier_rows}
            for ours in rows:
                yield ours
                # A new row or a figure of 0 gives no ratio, and the row's own target judges it.
                if theirs := figures.get(_key(ours)):
                    yield Row(f"... against {commit}", ours.ours, ours.unit, MOST_RATIO, theirs)
