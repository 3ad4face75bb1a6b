"""The journal's tables and its hash chain. The format is permanent: change it only with a migration."""

import hashlib
import sqlite3
import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import Final, NamedTuple

from siswatch.model.errors import InputError, JournalDamagedError
from siswatch.model.events import Event
from siswatch.model.events.codec import decode_text, encode_text

FILE_NAME: Final = "journal.sqlite"
RESTORING_NAME: Final = (
    "restoring.sqlite"  # with a time in it, the name of a journal that a restore is building
)
APPLICATION_ID: Final = int.from_bytes(b"SISW")
VERSION: Final = 1
FIRST_HASH: Final = bytes(32)
COLUMNS: Final = "id, at, entered_at, kind, subject, data, hash"

_pack_numbers: Final = struct.Struct(">qddIII").pack

_STATEMENTS: Final = (
    """CREATE TABLE events (
        id INTEGER PRIMARY KEY, at REAL NOT NULL, entered_at REAL NOT NULL,
        kind TEXT NOT NULL, subject TEXT NOT NULL, data TEXT NOT NULL, hash BLOB NOT NULL)""",
    "CREATE INDEX events_by_subject ON events (subject)",
    # `request` makes a repeated submission harmless. It is also in the event's data, which the chain covers.
    "CREATE TABLE requests (request TEXT PRIMARY KEY, first_id INTEGER NOT NULL, last_id INTEGER NOT NULL)",
    "CREATE TABLE plants (digest TEXT PRIMARY KEY, texts BLOB NOT NULL)",
    # Without this, a chain with its last events cut off would look complete.
    "CREATE TABLE head (id INTEGER NOT NULL, hash BLOB NOT NULL)",
    f"INSERT INTO head VALUES (0, x'{FIRST_HASH.hex()}')",
    *(
        f"CREATE TRIGGER no_{verb.lower()}_of_{table} BEFORE {verb} ON {table} "
        "BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END"
        for table in ("events", "plants")
        for verb in ("UPDATE", "DELETE")
    ),
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)
# Made with the first attachment. A release that does not know the table can still read the journal.
ATTACHMENT_STATEMENTS: Final = (
    "CREATE TABLE IF NOT EXISTS attachments (sha256 TEXT PRIMARY KEY, content BLOB NOT NULL)",
    *(
        f"CREATE TRIGGER IF NOT EXISTS no_{verb.lower()}_of_attachments BEFORE {verb} ON attachments "
        "BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END"
        for verb in ("UPDATE", "DELETE")
    ),
)


class Head(NamedTuple):
    id: int
    hash: bytes


class JournalRow(NamedTuple):
    id: int
    at: float
    entered_at: float
    kind: str
    subject: str
    data: str
    hash: bytes = b""

    def link(self, previous: bytes) -> bytes:
        """SHA-256 of the hash before, the three numbers and three lengths (big-endian), and the texts."""
        event_id, at, entered_at, kind_text, subject_text, data_text, _ = self
        kind, subject, data = kind_text.encode(), subject_text.encode(), data_text.encode()
        numbers = _pack_numbers(event_id, at, entered_at, len(kind), len(subject), len(data))
        return hashlib.sha256(b"".join((previous, numbers, kind, subject, data))).digest()

    def follows(self, previous: bytes) -> bool:
        try:
            return self.link(previous) == self.hash
        except (AttributeError, TypeError, struct.error):  # a column holds a value of the wrong type
            return False

    def with_data_of(self, event: Event) -> "JournalRow":
        return self._replace(data=encode_text(event))

    def event(self) -> Event:
        return decode_text(self.at, self.kind, self.subject, self.data, self.id, self.entered_at)


# From the values of COLUMNS. `JournalRow._make` would add a Python call to each of a million rows.
row_of: Final[Callable[[Sequence[object]], JournalRow]] = partial(tuple.__new__, JournalRow)


def create(connection: sqlite3.Connection) -> None:
    connection.executescript(f"BEGIN; {'; '.join(_STATEMENTS)}; COMMIT; PRAGMA journal_mode = WAL")


def check_format(connection: sqlite3.Connection, name: str) -> None:
    """Refuses a file that is not a journal, or is from a later release."""
    query = "SELECT application_id, user_version FROM pragma_application_id, pragma_user_version"
    application, version = connection.execute(query).fetchone()
    if version > VERSION:
        raise InputError(
            f"{name}: this journal has format {version}, from a newer release of siswatch; "
            f"this one reads up to format {VERSION}"
        )
    if application != APPLICATION_ID or version < 1:
        raise JournalDamagedError(
            f"{name}: this file is empty or is not a siswatch journal; see `siswatch journal restore`"
        )
