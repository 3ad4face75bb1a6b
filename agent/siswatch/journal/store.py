"""Reads and appends events. Many processes may do both at once. A commit is on disk when `writing` returns."""

import contextlib
import hashlib
import json
import os
import shutil
import sqlite3
import uuid
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, Final

from siswatch.journal import schema
from siswatch.journal.schema import COLUMNS, FIRST_HASH, Head, JournalRow
from siswatch.model.errors import InputError, JournalDamagedError, JournalUnwritableError
from siswatch.model.events import Attachment, ClockSetEvent, Event
from siswatch.model.events.codec import MalformedEventError, check_text, encode_text
from siswatch.model.events.redating import redated
from siswatch.plantfile.loader import digest_of

WAIT_SECONDS: Final = 60.0  # how long to wait for another writer
START: Final = Head(0, FIRST_HASH)
_DAMAGE_CODES: Final = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_HASH_BEFORE: Final = (
    "SELECT hash FROM events AS past WHERE past.id < events.id ORDER BY past.id DESC LIMIT 1"
)
_SELECT_EVENTS: Final = f"SELECT {COLUMNS}, ({_HASH_BEFORE}) FROM events"
_UNSHARED: Final = "mode=ro&vfs=unix-none"

Probe = Callable[[sqlite3.Connection], None]  # a first query that shows whether the file can be read


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class Journal:
    """A journal that does not exist yet reads as empty, and is created by the first write."""

    cache_kib = 2000  # SQLite's default. It applies from the first write

    def __init__(self, path: Path, wait_seconds: float = WAIT_SECONDS) -> None:
        self.path = path
        self._wait_seconds = wait_seconds
        self._connection: sqlite3.Connection | None = None
        self._writable = False
        self._inode: int | None = None
        self._corrections: list[ClockSetEvent] = []
        self._corrections_read_to = 0  # an event's id

    @classmethod
    def in_folder(cls, folder: Path, wait_seconds: float = WAIT_SECONDS) -> "Journal":
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file; give the folder that holds the journal")
        return cls(folder / schema.FILE_NAME, wait_seconds)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection, self._writable = None, False

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def damaged(self, what: str) -> JournalDamagedError:
        return JournalDamagedError(
            f"{self.path}: {what}; see `siswatch journal restore` and `siswatch journal salvage`"
        )

    # Reading

    def _opened(self, options: str, probe: Probe) -> sqlite3.Connection:
        uri = f"{self.path.absolute().as_uri()}?{options}"
        connection = sqlite3.connect(
            uri, timeout=self._wait_seconds, uri=True, isolation_level=None, check_same_thread=False
        )
        try:
            if options == _UNSHARED:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            probe(connection)
        except UnicodeDecodeError:  # SQLite's error message quotes the damaged bytes
            connection.close()
            raise sqlite3.DatabaseError("malformed database schema") from None
        except BaseException:
            connection.close()
            raise
        return connection

    def connection(self) -> sqlite3.Connection | None:
        """None if the journal does not exist yet."""
        if self._connection is None and self.path.exists():
            self._connection = self._reading("mode=rw", self._check_format)
        return self._connection

    def _check_format(self, connection: sqlite3.Connection) -> None:
        schema.check_format(connection, str(self.path))

    def _reading(self, options: str, probe: Probe) -> sqlite3.Connection:
        try:
            return self._opened(options, probe)
        except sqlite3.OperationalError as error:
            if _code(error) == sqlite3.SQLITE_BUSY:
                raise
        # On a full or read-only disk, SQLite cannot create the index that processes share, so nobody can
        # be writing. Without a write-ahead log no index is needed. With one, it can be built in memory.
        log = Path(f"{self.path}-wal")
        return self._opened(_UNSHARED if log.exists() and log.stat().st_size else "immutable=1", probe)

    def salvage_connection(self) -> sqlite3.Connection:
        """A connection that can read a truncated file."""

        def probe(connection: sqlite3.Connection) -> None:
            connection.execute("PRAGMA writable_schema = ON")
            connection.execute("SELECT id FROM events LIMIT 0")

        if self._connection is None:
            try:
                self._connection = self._reading("mode=ro", probe)
            except sqlite3.Error as error:
                raise JournalDamagedError(
                    f"{self.path}: no event can be read from it ({error}); restore a backup"
                ) from None
        return self._connection

    def storage_fault(self) -> str | None:
        """The first fault that SQLite finds in its own pages and indexes, if any."""
        findings = [row[0] for row in self._query("PRAGMA integrity_check(1)")]
        return None if findings in ([], ["ok"]) else " ".join(findings[0].split())

    def _query(self, sql: str, *values: object) -> Iterator[Any]:
        try:
            if connection := self.connection():
                # `yield from` would close the cursor when a reader stops early. The connection may be closed by then.
                for row in connection.execute(sql, values):  # noqa: UP028
                    yield row
        except sqlite3.Error as error:
            if _code(error) in _DAMAGE_CODES:
                raise self.damaged(f"the journal is damaged ({error})") from None
            raise InputError(f"{self.path}: cannot read the journal: {error}") from None

    def head(self) -> Head:
        heads = [Head(*row) for row in self._query("SELECT id, hash FROM head")]
        if self._connection is not None and not (len(heads) == 1 and isinstance(heads[0].id, int)):
            raise self.damaged("the journal's head is missing")
        return heads[0] if heads else START

    def rows_after(self, known: Head) -> Iterator[JournalRow]:
        """The rows after `known`, up to the head. Each is checked against the hash of the row before it."""
        head = self.head()
        if head == known:
            return
        self.clock_corrections()
        sql = f"SELECT {COLUMNS} FROM events WHERE id > ? AND id <= ? ORDER BY id"
        last_id, last_hash = known
        for row in map(schema.row_of, self._query(sql, known.id, head.id)):
            if not row.follows(last_hash):
                what = (
                    f"event {row.id} was changed"
                    if row.id == last_id + 1
                    else f"event {last_id + 1} is missing"
                )
                raise self.damaged(f"the hash chain is broken: {what}")
            last_id, last_hash = row.id, row.hash
            yield row
        if (last_id, last_hash) != head:
            raise self.damaged(f"the hash chain ends at event {last_id}, but its head says event {head.id}")
        if list(self._query("SELECT 1 FROM events WHERE id > (SELECT id FROM head) LIMIT 1")):
            raise self.damaged(f"there are events past the head of the hash chain, which is event {head.id}")

    def hash_of(self, event_id: int) -> bytes | None:
        return next(
            iter([row[0] for row in self._query("SELECT hash FROM events WHERE id = ?", event_id)]), None
        )

    def events(
        self,
        *,
        ids: Collection[int] | None = None,
        subjects: Collection[str] | None = None,
        kinds: Collection[str] | None = None,
        since: float | None = None,
        until: float | None = None,
        after_id: int | None = None,
        before_id: int | None = None,
        only_records: bool = False,
        newest_first: bool = False,
        limit: int = -1,
    ) -> Iterator[Event]:
        """In the order that they were entered, with subjects as they were named then.

        Each is checked against the hash before it, because opening from a checkpoint skips that check.
        """
        # A corrected time is earlier than the stored one, so SQL cannot decide the period.
        is_redated = (since is not None or until is not None) and bool(self.clock_corrections())
        filters = {
            "id IN (SELECT value FROM json_each(?))": None if ids is None else json.dumps([*ids]),
            "subject IN (SELECT value FROM json_each(?))": None
            if subjects is None
            else json.dumps([*subjects]),
            "kind IN (SELECT value FROM json_each(?))": None if kinds is None else json.dumps([*kinds]),
            "at >= ?": since,
            "at <= ?": None if is_redated else until,
            "id > ?": after_id,
            "id < ?": before_id,
            "json_extract(data, ?) IS NOT NULL": "$.by" if only_records else None,
        }
        given = {test: value for test, value in filters.items() if value is not None}
        if not (given or is_redated or newest_first):
            return self._first_events(limit)
        order = "DESC" if newest_first else "ASC"
        sql = f"{_SELECT_EVENTS} WHERE {' AND '.join(given) or 1} ORDER BY id {order} LIMIT ?"
        if not is_redated:
            return self._checked_events(sql, *given.values(), limit)
        found = (
            event
            for event in self._checked_events(sql, *given.values(), -1)
            if (since is None or since <= event.at) and (until is None or event.at <= until)
        )
        return islice(found, None if limit < 0 else limit)

    def clock_corrections(self) -> list[ClockSetEvent]:
        """The events that move earlier ones in time. `decoded` applies those that the last call has found."""
        sql = "SELECT id, kind FROM events WHERE subject = '' AND id > ? ORDER BY id"
        for event_id, kind in list(self._query(sql, self._corrections_read_to)):
            if kind == ClockSetEvent.kind:
                for row in list(self._checked_rows(f"{_SELECT_EVENTS} WHERE id = ?", event_id)):
                    if isinstance(event := self.decoded(row), ClockSetEvent) and event.last_event:
                        self._corrections.append(event)
            self._corrections_read_to = event_id
        return self._corrections

    def _checked_events(self, sql: str, *values: object) -> Iterator[Event]:
        self.clock_corrections()
        for row in self._checked_rows(sql, *values):
            yield self.decoded(row)

    def _first_events(self, limit: int) -> Iterator[Event]:
        """With no filter, the hash before each row need not be looked up."""
        self.clock_corrections()
        before = FIRST_HASH
        for row in map(
            schema.row_of, self._query(f"SELECT {COLUMNS} FROM events ORDER BY id LIMIT ?", limit)
        ):
            if not row.follows(before):
                raise self._broken_at(row)
            before = row.hash
            yield self.decoded(row)

    def _broken_at(self, row: JournalRow) -> JournalDamagedError:
        return self.damaged(f"the hash chain is broken at event {row.id}")

    def _checked_rows(self, sql: str, *values: object) -> Iterator[JournalRow]:
        for columns in self._query(sql, *values):
            row, before = schema.row_of(columns[:-1]), columns[-1]
            if not row.follows(before or FIRST_HASH):
                raise self._broken_at(row)
            yield row

    def decoded(self, row: JournalRow) -> Event:
        """With corrected times, if a wrong clock dated it."""
        try:
            event = row.event()
        except MalformedEventError as error:
            raise self._unreadable(row, error) from None
        return redated(event, self._corrections) if self._corrections else event

    def check_readable(self, row: JournalRow) -> None:
        """Raises what `decoded` would, in less time."""
        try:
            check_text(row.kind, row.data)
        except MalformedEventError as error:
            raise self._unreadable(row, error) from None

    def _unreadable(self, row: JournalRow, error: MalformedEventError) -> JournalDamagedError:
        return self.damaged(f"event {row.id} cannot be read: {error}")

    def subjects(self) -> list[str]:
        return [row[0] for row in self._query("SELECT DISTINCT subject FROM events")]

    def event(self, event_id: int) -> Event | None:
        found = list(self._checked_events(f"{_SELECT_EVENTS} WHERE id = ?", event_id))
        return found[0] if found else None

    def answer_to(self, request: str) -> list[Event]:
        """The events that this request added, if it was submitted before."""
        for first, last in list(
            self._query("SELECT first_id, last_id FROM requests WHERE request = ?", request)
        ):
            return list(self.events(after_id=first - 1, before_id=last + 1))
        return []

    def plant_texts(self, digest: str) -> dict[str, str]:
        for (blob,) in list(self._query("SELECT texts FROM plants WHERE digest = ?", digest)):
            with contextlib.suppress(zlib.error, ValueError, TypeError, AttributeError):
                texts: dict[str, str] = json.loads(zlib.decompress(blob))
                if digest_of(texts) == digest:
                    return texts
        raise self.damaged(f"the stored plant file {digest[:12]} is missing, or was changed")

    def attachment(self, attached: Attachment) -> bytes:
        """Its content, checked against the hash in its record."""
        if list(self._query("SELECT 1 FROM sqlite_master WHERE name = 'attachments'")):
            for (content,) in list(
                self._query("SELECT content FROM attachments WHERE sha256 = ?", attached.sha256)
            ):
                if isinstance(content, bytes) and hashlib.sha256(content).hexdigest() == attached.sha256:
                    return content
        raise self.damaged(
            f"the attachment {attached.name} ({attached.sha256[:12]}) is missing, or was changed"
        )

    # Writing

    def _create(self) -> None:
        """Builds it under a temporary name, so a journal file with no tables always means damage."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_name(f".new-{uuid.uuid4().hex}")
        try:
            with contextlib.closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                schema.create(connection)
            with contextlib.suppress(FileExistsError):  # another process was first
                os.link(draft, self.path)
        finally:
            draft.unlink(missing_ok=True)
        sync_folder(self.path.parent)
        sync_folder(self.path.absolute().parent.parent)

    def _open_for_writing(self) -> sqlite3.Connection:
        # Events that are written to a moved or deleted file would be lost.
        if self._inode is not None and not (self.path.exists() and self.path.stat().st_ino == self._inode):
            raise self.damaged("the journal was moved, replaced or deleted while in use")
        if self._connection is None or not self._writable:
            if not self.path.exists():
                self._create()
            connection = self._opened("mode=rw", self._check_format)
            self.close()
            self._connection, self._inode = connection, self.path.stat().st_ino
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA journal_size_limit = 8388608")
            connection.execute(f"PRAGMA cache_size = -{self.cache_kib}")
            self._writable = True
        return self._connection

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """One transaction that excludes other writers. At the end, all of it is on disk or none of it is."""
        try:
            connection = self._open_for_writing()
            connection.execute("BEGIN IMMEDIATE")
            try:
                yield
                connection.execute("COMMIT")
            except BaseException:
                connection.rollback()
                self._corrections, self._corrections_read_to = [], 0  # they may have been read from its rows
                raise
        except (sqlite3.Error, OSError) as error:
            if _code(error) in (*_DAMAGE_CODES, sqlite3.SQLITE_CONSTRAINT):
                raise self.damaged(f"the journal is damaged ({error})") from None
            busy = _code(error) == sqlite3.SQLITE_BUSY
            # After any other error the file is opened again, because a remounted disk needs new file handles.
            self._writable = self._writable and busy
            cause = "another writer has locked it for too long" if busy else self._cause_of(error)
            raise JournalUnwritableError(str(self.path), cause, busy) from None

    def _cause_of(self, error: Exception) -> str:
        """SQLite reports a full disk as an I/O error when it cannot grow its index."""
        with contextlib.suppress(OSError):
            if not shutil.disk_usage(self.path.parent).free:
                return "the disk is full"
        if _code(error) in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
            return f"the disk is read-only, or this user may not write there ({error})"
        return str(error)

    def _in_transaction(self) -> sqlite3.Connection:
        assert self._connection is not None and self._connection.in_transaction
        return self._connection

    def append(
        self, events: Iterable[Event], entered_at: float, request: str | None = None, first_id: int = 1
    ) -> range:
        """Call it inside `writing`. Returns the ids of the events."""
        first_id = max(first_id, self.head().id + 1)
        unchained = (
            JournalRow(
                event_id,
                event.at + 0.0,
                entered_at + 0.0,
                event.kind,
                event.subject,
                encode_text(event),
            )
            for event_id, event in enumerate(events, first_id)
        )
        ids = range(first_id, self.append_rows(unchained).id + 1)
        if request is not None and ids:
            self._in_transaction().execute(
                "INSERT INTO requests VALUES (?, ?, ?)", (request, ids[0], ids[-1])
            )
        return ids

    def append_rows(self, rows: Iterable[JournalRow]) -> Head:
        head = self.head()

        def chained() -> Iterator[JournalRow]:
            nonlocal head
            for row in rows:
                head = Head(row.id, row.link(head.hash))
                yield JournalRow(*row[:-1], head.hash)

        self._in_transaction().executemany("INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?)", chained())
        self._in_transaction().execute("UPDATE head SET id = ?, hash = ?", head)
        return head

    def keep_attachment(self, content: bytes) -> None:
        """Call it inside `writing`. A file that several records have is stored once."""
        connection = self._in_transaction()
        for statement in schema.ATTACHMENT_STATEMENTS:
            connection.execute(statement)
        sha256 = hashlib.sha256(content).hexdigest()
        connection.execute("INSERT OR IGNORE INTO attachments VALUES (?, ?)", (sha256, content))

    def keep_plant(self, texts: Mapping[str, str]) -> None:
        """Stores the text of a plant file. Call it inside `writing`."""
        blob = zlib.compress(json.dumps(texts).encode())
        self._in_transaction().execute("INSERT OR IGNORE INTO plants VALUES (?, ?)", (digest_of(texts), blob))


def _code(error: Exception) -> int:
    """SQLite's primary result code. An error that the Python driver raises counts as SQLITE_ERROR."""
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR * isinstance(error, sqlite3.Error)) & 0xFF
