"""Small study files and Open-PSA models for tests, and SCRAM as a peer."""

import subprocess
import textwrap
from xml.etree import ElementTree

from tests.support.programs import ROOT, require

OPEN_PSA = ROOT.parent / "shared" / "open-psa"

PLANT = """
mission_time: 10y
elements:
  PT-1: {pfd: 0.01}
  PT-2: {pfd: 0.02}
  PT-3: {pfd: 0.02}
  XV-1: {pfd: 0.001}
common_cause:
  pressure: {members: [PT-2, PT-3], beta: 10%}
functions:
  SIF-1: {final: PT-1, target: {sil: 1}}
  SIF-2: {sensors: PT-2}
  SIF-3: {sensors: PT-3}
  SIF-4: {sensors: PT-1, final: XV-1}
"""


def study_file(folder, text, plant=None, name="study.yaml"):
    """Line 1 of the file is the line after the opening quotes."""
    text = textwrap.dedent(text).lstrip("\n")
    if plant:
        (folder / "plant.yaml").write_text(textwrap.dedent(plant))
        text += "\nplant: plant.yaml\n"
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def release_file(folder, **keys):
    """A study of one release, `leak`. Its keys start on line 3, one on each line; None leaves a key out."""
    lines = [f"    {key}: {value}" for key, value in keys.items() if value is not None]
    return study_file(folder, "\n".join(["releases:", "  leak:", *lines, ""]))


def xml_file(folder, body, name="tree.xml", **events):
    data = "".join(
        f'<define-basic-event name="{n}"><float value="{p}"/></define-basic-event>' for n, p in events.items()
    )
    tree = f'<define-fault-tree name="{name[:-4]}">{body}</define-fault-tree>'
    (folder / name).write_text(f"<opsa-mef>{tree}<model-data>{data}</model-data></opsa-mef>")
    return folder / name


def scram_report(paths, *options):
    command = [
        require("scram"),
        "--bdd",
        "--probability",
        "true",
        "--ccf",
        "true",
        *map(str, (*options, *paths)),
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return ElementTree.fromstring(done.stdout)


def scram_probabilities(paths, hours=8760):
    report = scram_report(paths, "--mission-time", hours, "-l", 1)
    return {each.get("name"): float(each.get("probability")) for each in report.iter("sum-of-products")}
