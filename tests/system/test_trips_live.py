"""The main trips over real sockets, with the real agent: each at once over Modbus and over OPC UA."""

import json
import re
import subprocess

import pytest

from siswatch.journal.store import Journal
from siswatch.model.events import codec
from tests.support.programs import SISWATCH, running, wait_for
from tests.support.rig import PlantMaker
from tests.support.trip_cases import CASES

MAIN = (
    *("demand", "spurious-by-faults", "spurious-valve", "manual", "injection", "unclassified", "slow"),
    *(
        "stuck-valve",
        "one-of-two-stuck",
        "plc-never-trips",
        "function-bypassed",
        "no-feedback",
        "partial-stroke",
    ),
)
SOURCES = ("modbus", "opcua")


def journalled(folder):
    with Journal.in_folder(folder) as journal:
        return list(journal.events())


def function_of(source, case):
    return f"{source}_{case.replace('-', '_')}"


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """The trips as the command shows them, and the journal."""
    folder = tmp_path_factory.mktemp("trips")
    maker, steps = PlantMaker(), []
    for source in SOURCES:
        for case in MAIN:
            name = function_of(source, case)
            maker.add(name, source, **CASES[case].function)
            # Demands jump and stay, so that no verdict hangs on how fast a loaded machine is.
            lasting = (
                re.sub(r", for: \w+", "", step).replace("over: 2s", "over: 0s") for step in CASES[case].steps
            )
            steps += [re.sub(r"\bF\b", name, step) for step in lasting]
    # A stroke of 3 s must earn its credit even when a loaded machine makes a poll late.
    maker.document["types"]["valve"]["stroke_time"] = "8s"
    (folder / "scenario.yaml").write_text("devices: {'*-X': {stroke_time: 3s}, '*-Y': {stroke_time: 3s}}")
    (folder / "plant.yaml").write_text(maker.text())
    served, data = folder / "served.yaml", folder / "data"
    simulate = [
        *SISWATCH,
        "simulate",
        folder / "plant.yaml",
        *("--scenario", folder / "scenario.yaml"),
        "--free-ports",
        "--control",
        "--write-plant",
        served,
    ]
    run = [*SISWATCH, "run", served, "--data", data, "--listen", "127.0.0.1:0"]

    def count(kind):
        return len({event.subject for event in journalled(data) if event.kind == kind})

    with running(simulate, folder / "simulator.log", stdin=subprocess.PIPE) as simulator:
        wait_for(lambda: "Ready." in (folder / "simulator.log").read_text(), "the simulator")
        with running(run, folder / "agent.log"):
            wait_for(lambda: count("source-up") == len(SOURCES), "both links")
            simulator.stdin.write("".join(f"{step}\n" for step in steps).encode())
            simulator.stdin.flush()
            trips = len(SOURCES) * sum(len(CASES[case].trips) for case in MAIN)
            wait_for(lambda: count("trip-verdict") == trips, "every verdict")
    command = [*SISWATCH, "trips", str(served), "--data", str(data), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["trips"], journalled(
        data
    )


def story(events, function):
    """Each subject's events in order, without their times. Positions are apart, since they race with timers."""
    found = {}
    for event in events:
        if event.subject.partition("-")[0] == function:
            facts = [
                codec.encode(event).get(key)
                for key in ("kind", "outcome", "position", "coverage", "evidence")
            ]
            key = event.subject.removeprefix(function), event.kind == "valve"
            found.setdefault(key, []).append((event.kind, *facts))
    return found


def test_the_main_trips_are_judged_right_and_alike_over_both_protocols(outcome):
    trips, events = outcome
    for case in MAIN:
        for source in SOURCES:
            name = function_of(source, case)
            judged = tuple((trip["kind"], trip["outcome"]) for trip in trips if trip["function"] == name)
            assert judged == CASES[case].trips, name
            for kind, expected in (("credit", CASES[case].credited), ("failure", CASES[case].failed)):
                subjects = [e.subject for e in events if e.kind == kind and e.subject.startswith(f"{name}-")]
                assert tuple(subject.replace(name, "F") for subject in subjects) == expected, name
        modbus, opcua = (story(events, function_of(source, case)) for source in SOURCES)
        assert modbus == opcua, case
