"""`siswatch journal`: verify, back up, restore or salvage it, or print a plant file that it kept."""

import argparse
from dataclasses import asdict
from datetime import UTC
from pathlib import Path
from typing import Any

from siswatch.cli.options import add_data, add_json, print_json
from siswatch.journal import checkpoint, recovery
from siswatch.journal.schema import Head
from siswatch.journal.store import Journal
from siswatch.model.errors import Damaged, InputError
from siswatch.model.times import rfc3339
from siswatch.reports.events import event_json, event_words
from siswatch.reports.text import plain

Outcome = tuple[dict[str, Any], str]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        made = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        add_data(made)
        add_json(made)
        return made

    action("verify", "check the hash chain and the file").add_argument(
        "--head", metavar="HASH", help="a head hash noted earlier, which it must contain"
    )
    target = action(
        "backup", "make a verified copy, even while the agent runs"
    ).add_mutually_exclusive_group()
    target.add_argument(
        "file", metavar="FILE", type=Path, nargs="?", help="the copy, or its folder; DIR/backups by default"
    )
    target.add_argument("--out", metavar="FILE", type=Path, help="the same as FILE")
    action("restore", "put a backup in place, and keep what was there").add_argument(
        "file", metavar="FILE", type=Path, help="the backup"
    )
    action("salvage", "copy what is sound into a new journal").add_argument(
        "--out", metavar="NEW_DIR", type=Path, required=True, help="a new folder for what can be saved"
    )
    action("plant", "print a plant file that the journal has kept").add_argument(
        "--version", metavar="DIGEST", help="the start of its digest; the last by default"
    )


def run(args: argparse.Namespace) -> int:
    document, text = _ACTIONS[args.action](args)
    if args.json:
        print_json(document)
    else:
        print(text)
    return 0 if document.get("ok", True) else 1


def _head(head: Head) -> dict[str, Any]:
    return {"last_event": head.id, "head_hash": head.hash.hex()}


def _verify(args: argparse.Namespace) -> Outcome:
    try:
        with Journal.in_folder(args.data) as journal:
            head = recovery.verify(journal, args.head and args.head.strip().lower())
    except Damaged as error:
        checkpoint.forget(args.data)
        return {"ok": False, "problem": str(error)}, str(error)
    return {
        "ok": True,
        **_head(head),
    }, f"The chain is whole, to event {head.id}. Head hash: {head.hash.hex()}"


def _backup(args: argparse.Namespace) -> Outcome:
    target, head = recovery.backup(args.data, args.out or args.file)
    return {"file": str(target), **_head(head)}, f"Copied and verified to event {head.id}: {target}"


def _restore(args: argparse.Namespace) -> Outcome:
    head, aside, later = recovery.restore(args.file, args.data)
    lines = [f"Restored to event {head.id}."]
    if aside:
        lines.append(f"The journal that was there is now in {aside}.")
    if later:
        lines.append("It had these records and failures, which the backup has not. Enter them again:")
        lines += [
            plain(f"  {rfc3339(event.at)}  {event.kind}  {event.subject}  {event_words(event, UTC)}")
            for event in later
        ]
    document = {"replaced": aside and str(aside), **_head(head), "not_restored": [*map(event_json, later)]}
    return document, "\n".join(lines)


def _salvage(args: argparse.Namespace) -> Outcome:
    found = recovery.salvage(args.data, args.out)
    lines = [f"Saved {found.kept} events into {args.out}. The damaged journal is as it was."]
    for words, items in (
        ("Missing", [str(a) if a == b else f"{a} to {b}" for a, b in found.missing]),
        ("Changed, and left out", found.altered),
        ("Kept, though nothing proves them", found.unproven),
    ):
        lines += [f"{words}: {', '.join(map(str, items))}"] if items else []
    return asdict(found), "\n".join(lines)


def _plant(args: argparse.Namespace) -> Outcome:
    with Journal.in_folder(args.data) as journal:
        digests = [event.data["digest"] for event in journal.events(subjects=[""], kinds=["plant"])]
        matches = [digest for digest in digests if digest.startswith(args.version or "")]
        if not matches:
            raise InputError(
                f"{journal.path}: it keeps no such plant file; `siswatch events --kind plant` lists them"
            )
        texts = journal.plant_texts(matches[-1])
    parts = [f"# {name}\n{text}" if len(texts) > 1 else text for name, text in texts.items()]
    return {"digest": matches[-1], "files": texts}, "\n".join(parts).removesuffix("\n")


_ACTIONS = {"verify": _verify, "backup": _backup, "restore": _restore, "salvage": _salvage, "plant": _plant}
