"""Finds the command, runs it, and turns whatever goes wrong into a message and an exit code.

A command is a module with `add_arguments(parser)` and `run(args) -> int`.
"""

import argparse
import atexit
import contextlib
import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import Final

from siswatch import __version__
from siswatch.model.errors import InputError, suggestion

# name: (module, summary)
COMMANDS: Final = {
    "demo": ("demo", "run a simulated plant and the agent together"),
    "start": ("importing.start", "make a plant file and its test history from a folder of a site's files"),
    "run": ("administration.run", "run the agent"),
    "check": ("engineering.check", "validate a plant file; with --connect, read every signal once"),
    "schema": ("engineering.schema", "print the plant file's JSON Schema"),
    "simulate": ("simulate", "serve a plant's signals on loopback"),
    "browse": ("engineering.browse", "list an OPC UA server's nodes"),
    "certificate": ("engineering.certificate", "make the agent's OPC UA certificate, or show a server's"),
    "status": ("operations.status", "show the plant now, or at another time"),
    "record": ("operations.record", "record a test, failure, trip, repair, bypass, outage or deferral"),
    "drafts": ("operations.drafts", "list the tests that the agent saw, which wait to be signed"),
    "request": ("operations.request", "request a bypass or a deferral, or approve another person's"),
    "what-if": ("operations.what_if", "show what a bypass or a deferral would cost"),
    "events": ("operations.events", "list the journal"),
    "shutdowns": ("operations.shutdowns", "list shutdowns, with each expected effect against what happened"),
    "trips": ("operations.trips", "list trips with their verdicts"),
    "replay": ("importing.replay", "run a historian's export through the agent's core"),
    "journal": ("administration.journal", "verify, back up, restore or salvage the journal"),
    "verify": ("engineering.verify", "verify each function's design"),
    "diff": ("engineering.diff", "show what a change to the plant file does"),
    "change": ("administration.change", "review or approve the plant file against the version in force"),
    "study": ("engineering.study", "compute hazard studies and fault trees"),
    "import": ("importing.command", "bring in a SIF register, a PLC's signals or test history"),
    "export": ("engineering.export", "write the plant as a SIF register or a fault tree"),
    "rates": ("operations.rates", "estimate failure rates from the field"),
    "plan": ("operations.plan", "propose a test schedule"),
    "turnaround": (
        "operations.turnaround",
        "make an outage's work list, and show what is open before start-up",
    ),
    "report": ("operations.report", "write the audit report for a period"),
    "pack": ("operations.pack", "make, sign or check the assessment pack, and list findings"),
    "notify": ("administration.notify", "check a notification file, and send a test message"),
    "user": ("administration.user", "manage the web page's users and tokens"),
}


def _usage() -> str:
    lines = [f"  {name:<12} {summary}" for name, (_, summary) in COMMANDS.items()]
    return "\n".join(["usage: siswatch COMMAND [--help] ...", "", *lines])


def _dispatch(words: Sequence[str]) -> int:
    if not words:
        print(_usage(), file=sys.stderr)
        return 2
    name = words[0]
    if name in ("-h", "--help", "help", "--version"):
        print(f"siswatch {__version__}" if name == "--version" else _usage())
        return 0
    if name not in COMMANDS:
        raise InputError(f"siswatch: {name!r} is not a command{suggestion(name, COMMANDS)}")
    module, summary = COMMANDS[name]
    if name == "run":
        # Loading the agent takes seconds, and a reload must not end it. It reads its files only after that.
        with contextlib.suppress(ValueError):  # only the main thread may set a handler
            signal.signal(signal.SIGHUP, lambda *_: None)
    command = importlib.import_module(f"siswatch.cli.{module}")
    parser = argparse.ArgumentParser(prog=f"siswatch {name}", description=summary, allow_abbrev=False)
    command.add_arguments(parser)
    try:
        args = parser.parse_args(words[1:])
    except SystemExit as stop:
        return int(stop.code or 0)
    return int(command.run(args))


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command. Returns 0 when done, 1 when a target or a check is missed, and 2 for bad input."""
    # A plant and its history are many objects and few cycles, so frequent collections would only cost time.
    gc.set_threshold(50_000, 20, 20)
    # For the same reason, the collections at exit are skipped.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader has gone, as `head` does; without this Python complains again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"{place}{error.strerror or error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if os.environ.get("SISWATCH_DEBUG"):
            raise
        print(
            f"siswatch: internal error: {type(error).__name__}: {error}\n"
            "Run again with SISWATCH_DEBUG=1 to see where it happened.",
            file=sys.stderr,
        )
        return 70
    return code
