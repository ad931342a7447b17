"""``ems samples``."""

from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from ems.cli.export import export
from ems.cli.output import write_file
from ems.core.errors import InputError
from ems.messages import Message

_LOGS, _STATION, _PACK = ("before.csv", "after.csv"), "station.yaml", "pack.zip"


def samples(pack: Annotated[bool, typer.Option("--pack")] = False) -> None:
    # They lie among the pages' files, since the upload page links to them.
    folder = files("ems_dashboards") / "web" / "samples"
    contents = {Path(name): (folder / name).read_bytes() for name in (*_LOGS, _STATION)}
    for path in (*contents, *([Path(_PACK)] if pack else ())):
        if path.exists() and not (path.is_file() and path.read_bytes() == contents.get(path)):
            raise InputError.of("samples.exists", file=path)
    for path, content in contents.items():
        write_file(path, content, Message("samples.the_sample"))
    if pack:
        _write_pack()


def _write_pack() -> None:
    """Its store is thrown away, and with it the key that signed."""
    from ems.analysis import analyze
    from ems.service.importing import import_log
    from ems.station import load_station
    from ems.store import Database, StationStore

    station = load_station(Path(_STATION))
    assert station.contract
    with TemporaryDirectory() as data:
        with Database(Path(data)) as database:
            for log in _LOGS:
                import_log(analyze([Path(log)], station), station, StationStore(database, station.id))
        period = str(station.contract.reporting[0].start)
        export(Path(_STATION), out=Path(_PACK), period=period, data=Path(data))
