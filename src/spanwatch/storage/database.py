"""Opening the database: its address, its locks and its migrations."""

import fcntl
import glob
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config as AlembicConfig
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.exc import ArgumentError, DataError, SQLAlchemyError

from spanwatch.config.services.secrets import read_secret
from spanwatch.errors import Fault, InputError, ServiceError
from spanwatch.grid.load import Config
from spanwatch.grid.shard import Shard

MIGRATIONS = Path(__file__).parent / "migrations"
_SHARD_LOCKS, _MIGRATION_LOCKS = 0x5350414E, 0x5350414F
_POSTGRESQL_OPTIONS = {
    "client_encoding": "utf8",
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "tcp_user_timeout": 30_000,
}
_LOCK_WAIT_S, _MIGRATION_WAIT_S = 2, 10
_SESSION_SETTINGS = (
    f"lock_timeout = {1000 * _LOCK_WAIT_S}",
    # So that the server soon frees the lock of a daemon whose machine has died.
    "tcp_keepalives_idle = 10",
    "tcp_keepalives_interval = 5",
    "tcp_keepalives_count = 3",
)
_OTHER_DIVISIONS = sa.text(
    "SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database WHERE datname = current_database() "
    "AND locktype = 'advisory' AND classid::bigint = :locks AND objid::bigint / 1000 != :total"
)


class UnavailableError(ServiceError):
    """The database is down, locked or full. It may come back."""


class RefusedDataError(UnavailableError):
    """The database works, but will never take one of the values."""


class InUseError(ServiceError):
    """Another daemon holds the state."""


class Database:
    def __init__(self, config: Config) -> None:
        self.url = _url(config)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.name = (
            str(self.url.database) if self.is_sqlite else f"{self.url.database} on {self.url.host or 'this host'}"
        )
        options = {key: value for key, value in _POSTGRESQL_OPTIONS.items() if key not in self.url.query}
        try:
            self._engine = sa.create_engine(
                self.url,
                poolclass=sa.NullPool,
                hide_parameters=True,
                connect_args={"timeout": _LOCK_WAIT_S, "isolation_level": None} if self.is_sqlite else options,
            )
        except ImportError:
            raise ServiceError("PostgreSQL needs its driver. Install Spanwatch with the postgresql extra.") from None
        if self.is_sqlite:
            # Python's driver would run a migration's statements outside any transaction.
            sa.event.listen(self._engine, "begin", _begin_sqlite)
        else:
            sa.event.listen(self._engine, "connect", _set_up_session)
        self._file_locks = ExitStack()
        self._is_locked = False

    @contextmanager
    def translating_errors(self) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, self._engine.dialect.loaded_dbapi.Error) as error:
            cause = " ".join(str(getattr(error, "orig", None) or error).split())
            if self.url.password:
                cause = cause.replace(self.url.password, "***")
            if isinstance(error, DataError):
                remedy = ". Create it with ENCODING 'UTF8'" if "encoding" in cause else ""
                raise RefusedDataError(f"The database {self.name} cannot hold a result: {cause}{remedy}") from None
            if self.is_sqlite and ("not a database" in cause or Path(self.name).is_dir()):
                raise ServiceError(f"The database {self.name} cannot be used: {cause}. Check storage.url.") from None
            raise UnavailableError(f"The database {self.name} is unavailable: {cause}") from None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A connection that takes no lock, for use beside a running daemon."""
        nothing = ServiceError(
            f"The database {self.name} holds nothing yet. Run the daemon first, or check storage.url."
        )
        if self.is_sqlite and not Path(self.name).exists():
            raise nothing
        with self.translating_errors(), self._engine.connect() as connection:
            revision, head = self._revisions(connection)
            if revision is None:
                raise nothing
            if revision != head:
                raise ServiceError(
                    f"The database {self.name} is from an earlier release. Start the daemon to migrate it."
                )
            connection.rollback()
            yield connection

    def claim(self, shard: Shard) -> sa.Connection:
        """The one writing connection for this shard, on a database that is up to date."""
        if self.is_sqlite and not self._is_locked:
            self._lock_files(shard)
        with self.translating_errors(), ExitStack() as on_failure:
            connection = on_failure.enter_context(self._engine.connect())
            revision, head = self._revisions(connection)
            connection.rollback()
            if self.is_sqlite:
                driver: Any = connection.connection.dbapi_connection
                for pragma in ("journal_mode = WAL", "synchronous = FULL", "journal_size_limit = 67108864"):
                    driver.execute(f"PRAGMA {pragma}")
                connection.execution_options(writes=True)
            else:
                self._lock_session(connection, shard)
            if revision != head:
                self._migrate(connection)
            on_failure.pop_all()
            return connection

    def release(self) -> None:
        self._file_locks.close()
        self._is_locked = False

    def _revisions(self, connection: sa.Connection) -> tuple[str | None, str | None]:
        scripts = ScriptDirectory(str(MIGRATIONS))
        revision = MigrationContext.configure(connection).get_current_revision()
        if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
            raise ServiceError(
                f"The database {self.name} is from a newer release (schema {revision}), and was left untouched. "
                "Upgrade Spanwatch, or restore the backup made before the upgrade."
            )
        return revision, scripts.get_current_head()

    def _migrate(self, connection: sa.Connection) -> None:
        settings = AlembicConfig(attributes={"connection": connection})
        settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        with connection.begin():
            if not self.is_sqlite:  # shards may start together
                connection.execute(sa.text(f"SET LOCAL lock_timeout = {1000 * _MIGRATION_WAIT_S}"))
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCKS, 0)))
            command.upgrade(settings, "head")

    def _lock_files(self, shard: Shard) -> None:
        """Each shard holds a file of its own. Daemons that divide the lines differently would share some."""
        ending = f"of{shard.total}.lock"
        try:
            descriptor = os.open(f"{self.name}.{shard.number}{ending}", os.O_CREAT | os.O_RDWR, 0o644)
            self._file_locks.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for path in Path(self.name).parent.glob(f"{glob.escape(Path(self.name).name)}.*of*.lock"):
                if not path.name.endswith(ending):
                    with path.open() as other:
                        fcntl.flock(other, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            self.release()
            raise self._in_use() from None
        except OSError as error:
            self.release()
            remedy = "Set storage.url to a file in a folder that this user can write to."
            fault = Fault("storage.url", f"{self.name} cannot be written: {error.strerror}", remedy)
            if isinstance(error, FileNotFoundError | NotADirectoryError):
                raise InputError(fault) from None
            raise UnavailableError(str(fault)) from None  # a volume that is read-only or full may recover
        self._is_locked = True

    def _lock_session(self, connection: sa.Connection, shard: Shard) -> None:
        own = sa.func.pg_try_advisory_lock(_SHARD_LOCKS, 1000 * shard.total + shard.number)
        with connection.begin():
            division = {"locks": _SHARD_LOCKS, "total": shard.total}
            if not connection.scalar(own) or connection.scalar(_OTHER_DIVISIONS, division):
                raise self._in_use()

    def _in_use(self) -> InUseError:
        return InUseError(
            f"Another daemon is already running on the database {self.name}. "
            "Stop it, or give this one its own storage.url."
        )


def _begin_sqlite(connection: sa.Connection) -> None:
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def _set_up_session(driver: Any, _: object) -> None:
    """Before any other statement, so that none waits for a lock without end."""
    for setting in _SESSION_SETTINGS:
        driver.execute(f"SET {setting}")
    driver.commit()


def _url(config: Config) -> sa.URL:
    storage = config.settings.storage
    try:
        url = sa.make_url(storage.url)
    except (ArgumentError, ValueError):
        remedy = "Check its form, and percent-encode special characters."
        raise InputError(Fault(f"{config.path.name}, storage.url", "it cannot be parsed", remedy)) from None
    if url.get_backend_name() == "sqlite":
        return url.set(database=str(config.path.parent / str(url.database)))
    if storage.password_file:
        url = url.set(password=read_secret(config.path, "storage.password_file", storage.password_file))
    return url.set(drivername="postgresql+psycopg")
