"""Connections, transactions and migrations, alike on SQLite and PostgreSQL."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self, TypeVar

from sqlalchemy import URL, Engine, create_engine, event, exc, make_url, text
from sqlalchemy.orm import Session

from service.logs import redact
from service.store.tables import Base, Json, StateRow
from stations import QuaketagError

SQLITE_FILE = "quaketag.sqlite3"
_BUSY_S = 30
_WRITE_LOCK = 0x7175616B65  # Any number that no other user of the database takes an advisory lock on.

Row = TypeVar("Row", bound=Base)


class StoreUnavailable(QuaketagError):
    """The database is unreachable or its disk is full. Nothing was changed; try again later."""


class NotFound(QuaketagError):
    """There is no such building, event or other thing."""


class Conflict(QuaketagError):
    """The request is well formed, but the thing is not in a state that allows it."""


def now() -> datetime:
    return datetime.now(UTC)


def sqlite_url(folder: Path) -> str:
    return URL.create("sqlite", database=str(folder.absolute() / SQLITE_FILE)).render_as_string()


class Store:
    """Write transactions run one at a time, so the safety rules never meet a race. Reads never wait."""

    def __init__(self, url: str) -> None:
        self.engine = _engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        # SQLite makes waiting writers poll. Threads of one process do better in a queue.
        self._turn = threading.Lock()

    @classmethod
    def open(cls, url: str) -> Self:
        """Connect, and create the tables or bring them up to date."""
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        store = cls(url)
        config = Config()
        config.set_main_option("script_location", "service.store:migrations")
        with store.writing() as session:
            config.attributes["connection"] = session.connection()
            try:
                command.upgrade(config, "head")
            except CommandError as error:
                raise QuaketagError(f"The database is from a newer quaketag. Upgrade. ({error})") from error
        return store

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """One consistent view of the store."""
        with _outages(), Session(self.engine) as session:
            if self.is_sqlite:
                session.execute(text("BEGIN"))
            else:
                session.connection(execution_options={"isolation_level": "REPEATABLE READ"})
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """A transaction that is on disk when the block ends, or has changed nothing."""
        lock = "BEGIN IMMEDIATE" if self.is_sqlite else f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})"
        turn = self._alone() if self.is_sqlite else nullcontext()
        with turn, _outages(), Session(self.engine, expire_on_commit=False) as session, session.begin():
            session.execute(text(lock))
            yield session

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """A commit checkpoints the log after SQLite's own lock is gone. Before 3.51.3 another process's write
        can then corrupt the database (the WAL-reset bug), so this lock outlasts the commit.
        """
        import fcntl  # Unix alone has it.

        with self._turn, ExitStack() as stack:
            deadline = time.monotonic() + _BUSY_S
            try:
                folder = os.open(Path(self.engine.url.database or "").parent, os.O_RDONLY)
            except OSError as error:
                raise StoreUnavailable(f"The database is unavailable: {error.strerror}.") from error
            stack.callback(os.close, folder)
            while True:
                with suppress(BlockingIOError):
                    fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                if time.monotonic() > deadline:
                    raise StoreUnavailable("The database is unavailable: database is locked.")
                time.sleep(0.002)
            yield

    def close(self) -> None:
        self.engine.dispose()


def require(session: Session, table: type[Row], key: int | str) -> Row:
    """The row with this primary key, or NotFound."""
    in_range = not isinstance(key, int) or 0 <= key < 2**63
    row = session.get(table, key) if in_range else None
    if row is None:
        raise NotFound(f'There is no {table.__tablename__.removesuffix("s")} "{key}".')
    return row


def load_state(session: Session, key: str) -> Json | None:
    row = session.get(StateRow, key)
    return row.value if row else None


def save_state(session: Session, key: str, value: Json) -> None:
    session.merge(StateRow(key=key, value=value))


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError as error:
        raise StoreUnavailable("The database is unavailable: every connection is busy.") from error
    except exc.DBAPIError as error:
        damaged = type(error) is exc.DatabaseError
        if not (isinstance(error, exc.OperationalError) or error.connection_invalidated or damaged):
            raise
        cause = redact(str(error.orig).strip().partition("\n")[0])
        raise StoreUnavailable(f"The database is unavailable: {cause}.") from error


def _engine(address: str) -> Engine:
    try:
        url = make_url(address)
    except (exc.ArgumentError, ValueError):
        raise QuaketagError("database_url: not a URL. Use postgresql://user:password@host/name.") from None
    common: dict[str, Any] = {"hide_parameters": True, "pool_size": 10, "max_overflow": 30}
    if url.get_backend_name() == "sqlite" and url.database:
        engine = create_engine(url, connect_args={"timeout": _BUSY_S, "isolation_level": None}, **common)
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise QuaketagError("database_url: use a postgresql:// URL, or leave it out for SQLite.")
    # A machine that loses power in mid-transaction must not keep the write lock, nor its peers wait on it.
    time_limits = {
        "connect_timeout": 5,
        "tcp_user_timeout": 20_000,
        "keepalives_idle": 10,
    }
    # What the URL says comes last, and so stands.
    options = " ".join(
        ["-c idle_in_transaction_session_timeout=60s", *url.normalized_query.get("options", ())]
    )
    arguments = {key: value for key, value in time_limits.items() if key not in url.query} | {
        "options": options
    }
    try:
        url = url.set(drivername="postgresql+psycopg")
        return create_engine(url, connect_args=arguments, pool_pre_ping=True, **common)
    except ImportError as error:
        raise QuaketagError("PostgreSQL needs quaketag's `cluster` extra. Install it.") from error


def _prepare_sqlite(connection: Any, _record: object) -> None:
    for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "journal_size_limit=67108864"):
        connection.execute(f"PRAGMA {pragma}")
