"""A station's Ed25519 key."""

import os
import tempfile
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as pem
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from filelock import FileLock

from ems.core.errors import InputError
from ems.core.evidence.ed25519 import is_signed, public_hex
from ems.core.evidence.fingerprints import fingerprint, parse_fingerprint
from ems.host.drafts import move_into_place
from ems.host.file_names import portable_path

__all__ = ["fingerprint", "is_signed", "parse_fingerprint", "public_hex", "station_key"]


def station_key(data_folder: Path, station_id: str) -> Ed25519PrivateKey:
    """Made on first use, readable by its owner alone."""
    folder, name = data_folder / "keys", f"{station_id}.pem"
    path = folder / name
    try:
        if not (path := portable_path(folder, name)).exists():
            path = _make(folder, name)
        key = pem.load_pem_private_key(path.read_bytes(), None)
    except OSError as error:
        raise InputError.of("pack.key_unusable", file=path, problem=error.strerror) from None
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError.of("pack.no_key", file=path)
    return key


def _make(folder: Path, name: str) -> Path:
    folder.mkdir(mode=0o700, exist_ok=True)
    with FileLock(folder / ".lock"):
        if (path := portable_path(folder, name)).exists():
            return path
        key = Ed25519PrivateKey.generate()
        handle, draft = tempfile.mkstemp(dir=folder)
        with os.fdopen(handle, "wb") as file:
            file.write(key.private_bytes(pem.Encoding.PEM, pem.PrivateFormat.PKCS8, pem.NoEncryption()))
            file.flush()
            os.fsync(file.fileno())
        move_into_place(Path(draft), path)
    return path
