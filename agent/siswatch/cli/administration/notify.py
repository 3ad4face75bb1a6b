"""`siswatch notify`: checks a notification file, and can send each receiver a test message."""

import argparse
import socket
import time
from datetime import UTC
from pathlib import Path

from siswatch.cli.options import add_json, print_json
from siswatch.reports.text import table
from siswatch.service.notify.delivery import Undelivered, deliver
from siswatch.service.notify.message import Message
from siswatch.service.notify.notices import notice
from siswatch.service.notify.outbox import JsonObject
from siswatch.service.notify.settings import Destination, NotifySettings, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the file that `run --notify` takes")
    parser.add_argument("--send-test", action="store_true", help="send each receiver a test message")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    settings = read_settings(args.file)
    results = {to.name: _result(settings, to, args.send_test) for to in settings.destinations}
    if args.json:
        print_json({"receivers": results})
    else:
        rows = [
            (name, str(len(each["alarms"])), each["problem"] or ("sent" if each["sent"] else "not sent"))
            for name, each in results.items()
        ]
        print(table(("Receiver", "Alarm types", "Test message"), rows))
    return int(any(each["problem"] for each in results.values()))


def _result(settings: NotifySettings, to: Destination, send: bool) -> JsonObject:
    result: JsonObject = {"alarms": sorted(to.alarms), "sent": None, "problem": None}
    if not send:
        return result
    notices = [notice(time.time(), {"status": "test"})]
    try:
        deliver(to.route, Message(settings.site or socket.gethostname(), settings.page, UTC, notices))
    except Undelivered as error:
        return result | {"sent": False, "problem": str(error)}
    return result | {"sent": True}
