"""A data folder's store and signing keys as one zip file, and back."""

import re
import shutil
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import mkdtemp
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from ems.core.errors import InputError
from ems.host.drafts import draft_folder
from ems.host.file_names import portable_path
from ems.messages import Message, reason_of
from ems.store.damage import SMALLEST_PAGE_BYTES, check_length, is_damage, size_of, way_back
from ems.store.database import FILE_NAME
from ems.store.schema import STEPS
from ems.store.snapshot import connect, settle, snapshot

_MARK = b"pump-ems backup 1"
_KEYS = "keys"
_KEY_FILE = re.compile(rf"{_KEYS}/[^/\\:]+\.pem")
# A write-ahead log that stayed behind would be replayed into the restored store.
_STORE_FILES = (FILE_NAME, f"{FILE_NAME}-wal", f"{FILE_NAME}-shm", f"{FILE_NAME}-journal", _KEYS)


@dataclass(frozen=True)
class BackupContents:
    stations: dict[str, tuple[int, int | None]]
    """By id, the number of records and the end of the last."""
    users: int
    keys: int


def back_up(data: Path, out: Path) -> BackupContents:
    """``out`` appears only once it has been read back and found whole."""
    if not (data / FILE_NAME).exists():
        raise InputError.of("backup.no_store", folder=data)
    with _explained(Message("backup.not_made", folder=data, file=out)):
        if out.exists() and not _is_backup(out):
            raise InputError.of("backup.other_file", file=out)
        with draft_folder(out.parent, ".backup-") as folder:
            earlier = _installation_in(out, folder) if out.exists() else None
            _copy(data / FILE_NAME, copy := folder / "copy")
            if earlier not in (None, _installation(copy)):
                raise InputError.of("backup.other_installation", file=out, folder=data)
            (draft := folder / "draft").touch(0o600)
            with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
                archive.comment = _MARK
                archive.write(copy, FILE_NAME)
                # After the store, so that every key that its trail names is here. Unlike glob, iterdir
                # fails on a folder that cannot be read.
                for key in sorted((data / _KEYS).iterdir()) if (data / _KEYS).exists() else ():
                    if key.suffix == ".pem":
                        archive.write(key, f"{_KEYS}/{key.name}")
            copy.unlink()
            contents = _unpack(draft, folder)
            settle(draft, out)
    return contents


def restore(backup: Path, data: Path, *, replace: bool) -> tuple[BackupContents, Path | None]:
    """Also gives the folder to which an earlier store was moved. The caller keeps the service out."""
    with _explained(Message("backup.not_restored", file=backup)):
        if not _is_backup(backup):
            raise InputError.of("backup.no_backup", file=backup)
        present = [data / name for name in _STORE_FILES if (data / name).exists()]
        if present and not replace:
            raise InputError.of("backup.occupied", folder=data)
        with draft_folder(data, ".restore-") as folder:
            contents = _unpack(backup, folder)
            if _is_open(data / FILE_NAME):
                raise InputError.of("backup.in_use", file=data / FILE_NAME)
            aside = _move_aside(data) if present else None
            (data / _KEYS).mkdir(0o700)
            # The store comes last, so that it is never there without its keys.
            for file in (*(folder / _KEYS).iterdir(), folder / FILE_NAME):
                settle(file, data / file.relative_to(folder))
    return contents, aside


@contextmanager
def _explained(outcome: Message) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError.of("backup.system_error", outcome=outcome, problem=error.strerror) from None
    except (BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError.of("backup.damaged", outcome=outcome, problem=reason_of(error)) from None
    except sqlite3.Error as error:
        raise InputError.of("value.at", place=outcome, problem=reason_of(error)) from None


def _is_backup(path: Path) -> bool:
    try:
        with ZipFile(path) as archive:
            return archive.comment == _MARK and FILE_NAME in archive.namelist()
    except (BadZipFile, IsADirectoryError):
        return False


def _copy(store: Path, out: Path) -> None:
    try:
        check_length(store)
        snapshot(store, out)
    except sqlite3.Error as error:
        if is_damage(error):
            raise sqlite3.DatabaseError(way_back(store, error)) from None
        raise


def _installation(store: Path) -> str:
    with closing(connect(store)) as file:
        return str(file.execute("SELECT max(value) FROM meta WHERE name = 'installation'").fetchone()[0])


def _installation_in(backup: Path, folder: Path) -> str:
    """Only the store inside says whose a backup is."""
    try:
        with ZipFile(backup) as archive, draft_folder(folder) as apart:
            return _installation(Path(archive.extract(FILE_NAME, apart)))
    except (BadZipFile, zlib.error, EOFError, sqlite3.Error) as error:
        raise InputError.of("backup.unknown_installation", file=backup, problem=reason_of(error)) from None


def _unpack(backup: Path, folder: Path) -> BackupContents:
    """Reading a member to its end checks its CRC."""
    # On Windows a key keeps the access list of the folder that it was unpacked in.
    (folder / _KEYS).mkdir(0o700)
    with ZipFile(backup) as archive:
        names = archive.namelist()
        for name in names:
            if name != FILE_NAME and not _KEY_FILE.fullmatch(name):
                raise BadZipFile(Message("backup.stray_file", file=repr(name)))
            path = portable_path((folder / name).parent, Path(name).name)
            path.touch(0o600)
            with archive.open(name) as packed, path.open("wb") as file:
                shutil.copyfileobj(packed, file)
    with closing(connect(folder / FILE_NAME)) as store:
        if (version := store.execute("PRAGMA user_version").fetchone()[0]) > len(STEPS):
            raise sqlite3.DatabaseError(Message("backup.newer_format", format=version))
        if (fault := store.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(Message("backup.store_damaged", problem=fault))
        rows = store.execute(
            "SELECT id, count(start_ms), max(start_ms + length_ms) FROM stations "
            "LEFT JOIN records ON station = key GROUP BY id"
        )
        stations = {station: (count, end_ms) for station, count, end_ms in rows}
        return BackupContents(
            stations, store.execute("SELECT count(*) FROM users").fetchone()[0], len(names) - 1
        )


def _is_open(path: Path) -> bool:
    """An import does not hold the service's lock. A store too damaged to answer is not open."""
    if size_of(path) < SMALLEST_PAGE_BYTES:
        # SQLite would delete the log beside it, which is to be moved aside with the rest.
        return False
    try:
        with closing(connect(path, timeout_s=0)) as store:
            store.execute("PRAGMA locking_mode = EXCLUSIVE")
            store.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return error.sqlite_errorname.startswith("SQLITE_BUSY")
    return False


def _move_aside(data: Path) -> Path:
    aside = Path(mkdtemp(dir=data, prefix=f"replaced-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-"))
    for name in _STORE_FILES:
        if (data / name).exists():
            (data / name).rename(aside / name)
    return aside
