"""Small SQLite files, for records that must outlive a killed process."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from percodec.errors import Error

_WAIT_SECONDS = 30


@contextlib.contextmanager
def transaction(path: Path, schema: str, version: int) -> Iterator[sqlite3.Connection]:
    """Open or create a database. What the block writes is on disk, whole, once the block ends."""
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=_WAIT_SECONDS)) as connection:
            (found,) = connection.execute("PRAGMA user_version").fetchone()
            if found > version:
                raise Error(
                    f"{path} is of version {found}, but this percodec reads {version}. Upgrade percodec."
                )
            if not found:
                connection.executescript(
                    f"BEGIN IMMEDIATE; {schema}; PRAGMA user_version = {version}; COMMIT"
                )
            with connection:
                yield connection
    except sqlite3.Error as error:
        raise Error(f"{path} cannot be used: {error}.") from error
