"""The database behind MLflow: its address, and the embedded SQLite file."""

import contextlib
import sqlite3
import tempfile
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from filelock import BaseFileLock, FileLock

from sweep.errors import InputError
from sweep.store.folder import Store, write_whole


def checked_uri(uri: object) -> str | None:
    """MLflow would take anything else for a folder of its retired file store."""
    if uri is not None and not str(uri).startswith(("http://", "https://", "sqlite:", "postgresql", "mysql", "mssql")):
        raise InputError("the tracking address must begin with http://, https://, sqlite:///, postgresql or mysql")
    return None if uri is None else str(uri)


def uri_of(file: Path) -> str:
    return f"sqlite:///{quote(file.as_posix(), safe='/: ')}"


def lock_of(store: Store) -> BaseFileLock:
    return FileLock(store.path / "mlflow.lock")


def prepare(store: Store, create_schema: Callable[[str], object]) -> str:
    """Create the database if need be, point it at where the store lies now, and return its address."""
    with lock_of(store):
        if not store.database.exists():
            _create(store, create_schema)
        _relink(store)
    # MLflow keeps a connection open for each address. The inode gives a new file a new address, so that a notebook
    # which deletes its store does not go on logging to the deleted one.
    return f"{uri_of(store.database)}?timeout=60.{store.database.stat().st_ino}"


def _create(store: Store, create_schema: Callable[[str], object]) -> None:
    """MLflow's migrations survive neither a second process nor a kill, so they run on a private file."""
    with tempfile.TemporaryDirectory(prefix="sweep-", ignore_cleanup_errors=True) as folder:
        migrated, copy = Path(folder, "migrated.db"), Path(folder, "copy.db")
        create_schema(uri_of(migrated))
        with contextlib.closing(sqlite3.connect(migrated)) as old, contextlib.closing(sqlite3.connect(copy)) as new:
            old.backup(new)
            new.execute("PRAGMA journal_mode=WAL")  # so that the UI can read while a sweep writes
        for suffix in ("-wal", "-shm"):  # left by a database that was deleted
            Path(f"{store.database}{suffix}").unlink(missing_ok=True)
        write_whole(store.database, copy.read_bytes())


def _relink(store: Store) -> None:
    """MLflow keeps absolute paths to artifacts, and has no call that changes them."""
    here = store.artifacts.as_uri()
    with contextlib.closing(sqlite3.connect(store.database, timeout=60)) as connection, connection:
        ours = "SELECT experiment_id FROM experiment_tags WHERE key = 'sweep.format'"
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            path = "?" if table == "experiments" else "? || '/' || run_uuid || '/artifacts'"
            stale = f"FROM {table} WHERE experiment_id IN ({ours}) AND {column} != {path}"
            if connection.execute(f"SELECT 1 {stale}", (here,)).fetchone():
                connection.execute(f"UPDATE {table} SET {column} = {path} WHERE experiment_id IN ({ours})", (here,))
