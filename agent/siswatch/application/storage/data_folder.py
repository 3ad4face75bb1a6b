"""Questions about a data folder that need no plant file."""

import contextlib
from pathlib import Path

from siswatch.journal import presence
from siswatch.journal.presence import agent_is_running, refuse_second_agent
from siswatch.journal.schema import FILE_NAME
from siswatch.journal.store import Journal, sync_folder
from siswatch.model.errors import InputError, JournalDamagedError

__all__ = [
    "agent_is_running",
    "find_damage",
    "is_journal_file",
    "lock_for_agent",
    "refuse_second_agent",
    "sync_folder",
]


def lock_for_agent(folder: Path) -> contextlib.AbstractContextManager[None]:
    """Raises InputError if another agent has the folder."""
    return presence.claim(folder)


def is_journal_file(folder: Path, path: Path) -> bool:
    """Whether `path` is the folder's journal, or a file that SQLite keeps beside it."""
    journal, target = (folder / FILE_NAME).resolve(), path.resolve()
    return target.parent == journal.parent and target.name.startswith(journal.name)


def find_damage(folder: Path) -> JournalDamagedError | None:
    """Checks the whole journal. One that cannot be opened is not reported here: that has its own alarm."""
    from siswatch.journal import recovery

    try:
        with Journal.in_folder(folder) as journal:
            recovery.verify(journal)
    except JournalDamagedError as error:
        return error
    except InputError:
        pass
    return None
