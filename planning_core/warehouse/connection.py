"""Short connections to the warehouse file, whoever else has it open.

DuckDB lets any other process that holds a file block a writer for as long as it likes. Lotplan's own processes queue
on a lock file. If someone else holds the database, or owns it, the work is done on a copy, which then takes the
file's place; the other process keeps reading the version it opened.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import duckdb
from filelock import Timeout

from planning_core.support import resources
from planning_core.support.disk import locked, move, share
from planning_core.support.errors import LotplanError

FORMAT_VERSION = 1
_WAIT_SECONDS = 600
_STORAGE = "STORAGE_VERSION 'v1.4.0'"  # so that every supported DuckDB opens what any other has made
_HELD = ("lock", "already attached", "handle conflict", "another process")

Connection = duckdb.DuckDBPyConnection


@cache
def statement(name: str, table: str = "") -> str:
    return (resources.folder("sql") / "warehouse" / f"{name}.sql").read_text(encoding="utf-8").replace("{table}", table)


@contextmanager
def connect(path: Path, *, write: bool) -> Iterator[Connection]:
    """One transaction, committed if the block ends well. A warehouse that does not exist reads as empty."""
    if not write and not path.exists():
        with closing(duckdb.connect()) as empty:
            yield empty.execute(statement("create"))
        return
    with _in_turn(path), _in_place_or_copy(path, write) as connection:
        _check_format(connection, path)
        connection.begin()
        yield connection
        connection.commit()


def compact(path: Path) -> None:
    """DuckDB uses freed space again, but only a fresh copy is smaller."""
    fresh = path.with_name(f".{path.name}.compact")
    with _in_turn(path):
        try:
            _remove(fresh)
            with _in_place_or_copy(path, write=False) as connection:
                connection.execute(f"ATTACH {_literal(fresh)} AS fresh (TYPE duckdb, {_STORAGE})")
                connection.execute("COPY FROM DATABASE store TO fresh; DETACH fresh")
            shutil.copymode(path, fresh)
            _take_place(fresh, path)
        finally:
            _remove(fresh)


@contextmanager
def _in_turn(path: Path) -> Iterator[None]:
    try:
        with locked(path.with_name(f"{path.name}.lock"), _WAIT_SECONDS):
            yield
    except Timeout:
        raise LotplanError(f"Another run has held {path} for {_WAIT_SECONDS} s. Run again when it ends.") from None
    except (OSError, duckdb.Error) as error:
        raise LotplanError(
            f"The warehouse {path} cannot be used: {error}\nCheck free disk space and permissions, then run again. "
            "If the file is damaged, move it away: published plans do not depend on it."
        ) from error


@contextmanager
def _in_place_or_copy(path: Path, write: bool) -> Iterator[Connection]:
    copy = path.with_name(f".{path.name}.copy")
    _remove(copy)
    exists = path.exists()
    writable = all(os.access(file, os.W_OK) for file in (path, _log_of(path)) if file.exists())
    if exists and (writable or not write) and (connection := _attach_unless_held(path, write)):
        with closing(connection):
            yield connection
        return
    try:
        if exists:
            shutil.copy(path, copy)
            if _log_of(path).exists():
                shutil.copy(_log_of(path), _log_of(copy))
        with closing(_attach(copy, write=True)) as connection:
            if not exists:
                connection.execute(statement("create"))
            yield connection
            connection.execute("CHECKPOINT store")
        if write:
            _take_place(copy, path)
    finally:
        _remove(copy)


def _take_place(copy: Path, path: Path) -> None:
    share(copy)
    _log_of(path).unlink(missing_ok=True)
    move(copy, path)


def _attach_unless_held(path: Path, write: bool) -> Connection | None:
    try:
        return _attach(path, write)
    except duckdb.Error as error:
        if any(sign in str(error).replace(str(path), "").lower() for sign in _HELD):
            return None
        raise


def _attach(path: Path, write: bool) -> Connection:
    # Attaching avoids DuckDB's cache of open databases, which would go on serving a file that has been replaced.
    connection = duckdb.connect()
    option = "READ_ONLY" if not write else "READ_WRITE" if path.exists() else _STORAGE
    try:
        connection.execute("SET enable_progress_bar = false")
        connection.execute(f"ATTACH {_literal(path)} AS store (TYPE duckdb, {option}); USE store")
    except duckdb.Error:
        connection.close()
        raise
    return connection


def _literal(path: Path) -> str:
    return "'" + str(path.absolute()).replace("'", "''") + "'"


def _check_format(connection: Connection, path: Path) -> None:
    [(version,)] = connection.execute(statement("select_format")).fetchall()
    if version > FORMAT_VERSION:
        raise LotplanError(
            f"{path} has format version {version}, and this Lotplan knows only {FORMAT_VERSION}. Upgrade Lotplan."
        )


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    _log_of(path).unlink(missing_ok=True)
