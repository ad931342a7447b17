"""Files kept for good under their SHA-256: sealed days and results, and certificates."""

import zlib

from ems.core.errors import InputError
from ems.core.evidence.trail import sha256
from ems.store.database import Database


class FileTable:
    def __init__(self, database: Database, station: int) -> None:
        self._database, self._station = database, station

    def put(self, data: bytes, table: str = "files") -> str:
        """Another ``table`` is a temporary one of the same columns, in which the file waits for a commit."""
        if (digest := sha256(data)) not in self:
            packed = zlib.compress(data, 3)
            self._database.execute(
                f"INSERT OR IGNORE INTO {table} VALUES (?, ?, ?)", self._station, digest, packed
            )
        return digest

    def __contains__(self, digest: str) -> bool:
        return bool(self._column("1", digest))

    def get(self, digest: str) -> bytes:
        try:
            if sha256(data := zlib.decompress(self._column("packed", digest) or b"")) == digest:
                return data
        except zlib.error:
            pass
        raise InputError.of("store.file_damaged", digest=digest)

    def _column(self, column: str, digest: str) -> bytes | None:
        sql = f"SELECT {column} FROM files WHERE station = ? AND sha256 = ?"
        return self._database.value(sql, self._station, digest)  # type: ignore[no-any-return]
