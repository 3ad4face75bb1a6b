"""`siswatch run`: the agent."""

import argparse
import asyncio
import contextlib
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Final

from siswatch.application.storage import data_folder
from siswatch.cli.options import DEFAULT_LISTEN, add_data, add_plant, parse_listen, parsed
from siswatch.service import listening, logs
from siswatch.service.agent import RunningAgent, Setup
from siswatch.service.clock import Clock
from siswatch.service.memory import return_freed_blocks
from siswatch.web import server

log = logging.getLogger(__name__)

# A poll has many short waits. After each, it must get the GIL back from a busy thread at once.
_SWITCH_SECONDS: Final = 0.0001


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant(parser)
    add_data(parser)
    parser.add_argument("--listen", metavar="HOST:PORT", default=DEFAULT_LISTEN, help="default %(default)s")
    parser.add_argument("--log-level", choices=("debug", "info", "warning", "error"), default="info")
    parser.add_argument(
        "--trust-clock",
        action="store_true",
        help="the box's clock is correct: move back the events that have later dates",
    )
    parser.add_argument("--notify", metavar="FILE", type=Path, help="send alarms by webhook or mail")
    parser.add_argument(
        "--backups",
        metavar="DIR",
        default=os.environ.get("SISWATCH_BACKUP_DIR"),
        help="raise an alarm while this folder has no recent backup; $SISWATCH_BACKUP_DIR by default",
    )
    server.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    logs.set_up(args.log_level)
    sys.setswitchinterval(_SWITCH_SECONDS)
    return_freed_blocks()
    try:
        asyncio.run(_run(args))
    except ExceptionGroup as group:
        raise group.exceptions[0] from None
    return 0


async def _run(args: argparse.Namespace) -> None:
    signals: asyncio.Queue[int] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)
    address = parsed("--listen", args.listen, parse_listen)
    setup = Setup.read_or_fall_back(args.plant, args.data)
    settings = server.settings_of(args)
    notifying = _notifier(args.notify)
    data_folder.refuse_second_agent(args.data)
    with listening.listen_on(*address) as listener, data_folder.lock_for_agent(args.data):
        agent = RunningAgent(args.plant, args.data, setup, Clock(), args.trust_clock)
        del setup  # a reload must be able to free it
        if args.backups:
            agent.watch_backups(Path(args.backups))
        with contextlib.ExitStack() as until_stopped:

            @contextlib.contextmanager
            def serving() -> Iterator[None]:
                until_stopped.enter_context(notifying(agent))  # the stop itself can raise an alarm
                with server.serve(agent, listener, settings):
                    url = listening.url_of(listener, settings.scheme)
                    log.info(
                        "listening", extra={"fields": {"url": url, "plant": agent.worker.snapshot.plant.name}}
                    )
                    yield

            await agent.run(serving(), signals)
    log.info("stopped")


def _notifier(path: Path | None) -> Callable[[RunningAgent], contextlib.AbstractContextManager[object]]:
    if path is None:
        return contextlib.nullcontext
    from siswatch.service.notify import notifying, read_settings

    settings = read_settings(path)

    @contextlib.contextmanager
    def attached(agent: RunningAgent) -> Iterator[None]:
        with notifying(settings, agent.folder, agent.worker) as notifier:
            agent.on_reload.append(lambda: notifier.reload(path))
            yield

    return attached
