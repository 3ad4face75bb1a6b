"""The names that programs depend on. A line of surface.txt may never go; a new name is added to it."""

import argparse
import importlib
import inspect
import json
import re
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

import siswatch
from siswatch.assessment.alarms.catalogue import CATALOGUE
from siswatch.assessment.records.fields import FIELDS
from siswatch.cli.main import COMMANDS
from siswatch.model.events import codec
from siswatch.model.events.states import FLAG_KINDS
from tests.support.programs import ROOT
from tests.support.web import served

PINNED = Path(__file__).with_name("surface.txt")
SITE = "plant.yaml --data data"
AT = "--at 2026-02-01T00:00:00Z"
JSON_RUNS = {
    "check": "plant.yaml",
    "verify": "plant.yaml --detail",
    "study": "study.yaml releases.yaml uncertain.yaml",
    "status": f"{SITE} {AT}",
    "status --why": f"SIF-1 {SITE} {AT}",
    "what-if": f"{SITE} {AT} --bypass LT-1A --for 2h --defer XV-2B --until 2026-06-01",
    "diff": "plant.yaml plant.yaml --data data",
    "events": SITE,
    "trips": SITE,
    "shutdowns": SITE,
    "rates": f"{SITE} {AT}",
    "plan": f"{SITE} {AT} --planning planning.yaml",
    "turnaround": f"{SITE} {AT} --from 2026-03-01 --to 2026-03-09 --next 2027-09-01 --time-limit 0s",
    "report": f"{SITE} --from 2025-02-01 --to 2026-02-01",
    "import tests": "plant.yaml tests.csv --data data --dry-run",
    "record": f"{SITE} repair XV-1 --by Technician",
    "journal verify": "--data data",
    "journal backup": "--data data",
    "user list": "--data data",
}


def options_of(parser, command):
    yield f"command {command}"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from options_of(inner, f"{command} {name}")
        elif action.dest != "help":
            for option in action.option_strings or [action.dest.upper()]:
                yield f"command {command} {option}"
                yield from (f"command {command} {option} {choice}" for choice in action.choices or ())


def commands():
    for name, (module, _) in COMMANDS.items():
        parser = argparse.ArgumentParser()
        importlib.import_module(f"siswatch.cli.{module}").add_arguments(parser)
        yield from options_of(parser, name)


def keys_of(value, path):
    """Every name that the fixture's user chose has a capital or a digit first, and shows as `*`."""
    if isinstance(value, list):
        for item in value:
            yield from keys_of(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{key if re.fullmatch('[a-z][a-z0-9_-]*', key) else '*'}"
            yield inner
            yield from keys_of(item, inner)


def routes_of(description):
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            route = f"route {method.upper()} {path}"
            yield route
            yield from (f"{route} {each['name']}" for each in operation.get("parameters", ()))
    for name, schema in description["components"]["schemas"].items():
        yield from (f"api {name}.{key}" for key in schema.get("properties", ()))


def metrics():
    """Another test holds the agent's scrape equal to this one."""
    for family in text_string_to_metric_families((ROOT / "tests/unit/metrics/scrape.prom").read_text()):
        for sample in family.samples:
            yield f"metric {sample.name}{{{','.join(sorted(sample.labels))}}}"


def python_names():
    yield from (f"python siswatch.{name}" for name in siswatch.__all__)
    owners = {"OpenPlant": siswatch.OpenPlant, "Document": siswatch.Document}
    functions = {"open_plant": siswatch.open_plant} | {
        f"{owner}.{name}": member
        for owner, cls in owners.items()
        for name, member in inspect.getmembers(cls, inspect.isfunction)
        if not name.startswith("_")
    }
    for name, function in functions.items():
        yield f"python {name}()"
        arguments = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
        for place, argument in enumerate(arguments, 1):
            position = f" at {place}" if argument.kind is argument.POSITIONAL_OR_KEYWORD else ""
            yield f"python {name}() {argument.name}{position}"
    yield from (f"python OpenPlant.record() {name}" for name in FIELDS)
    attributes = vars(siswatch.open_plant("plant.yaml"))
    yield from (f"python OpenPlant.{name}" for name in attributes if not name.startswith("_"))


def events():
    """The flags share their keys, so only one of them lists those."""
    for kind, keys in codec.keys_by_kind().items():
        yield f"event {kind}"
        if kind == "bypass-on" or kind not in FLAG_KINDS:
            yield from (f"event {kind} {key}" for key in keys)


def test_no_name_has_gone_and_every_new_one_is_pinned(cli, stored):
    found = {*commands(), *python_names(), *metrics(), *events(), *(f"alarm {name}" for name in CATALOGUE)}
    for command, words in JSON_RUNS.items():
        found.update(keys_of(cli(*f"{command} {words} --json".split()).json, f"json {command} "))
    with served(stored / "plant.yaml", users=False) as site:
        found.update(routes_of(json.loads(site.get("/api/v1/openapi.json").text)))
    (stored / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(found)))

    pinned = set(PINNED.read_text().splitlines())
    assert sorted(pinned - found) == [], "programs depend on these"
    assert sorted(found - pinned) == [], f"add these to {PINNED.name}; the whole list is in {stored}"
