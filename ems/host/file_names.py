"""File names that also hold on Windows, to which a data folder may be copied or restored."""

from hashlib import sha256
from pathlib import Path, PureWindowsPath


def portable_path(folder: Path, name: str) -> Path:
    """Where ``folder`` has the file ``name``, or is to have it.

    Windows takes ``con.pem`` for a device, and ``North.pem`` for ``north.pem``. Such a name gets a prefix,
    unless the file is there under its plain name already.
    """
    present = {x.name for x in folder.iterdir()} if folder.exists() else set()
    prefixed = f"{sha256(name.encode()).hexdigest()[:8]}~{name}"
    if prefixed in present:
        return folder / prefixed
    # Windows compares names in upper case.
    clashes = PureWindowsPath(name).is_reserved() or name.upper() in {x.upper() for x in present}
    return folder / (prefixed if clashes and name not in present else name)
