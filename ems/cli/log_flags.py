"""The flags that say how to read a log, for every command that reads one."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ems.cli.flags import with_flags
from ems.cli.language import t
from ems.cli.output import progress_bar

if TYPE_CHECKING:
    from ems.analysis import Analysis, Progress, Summary
    from ems.logs.settings import LogSettings
    from ems.station import Station
    from ems.station.installation import Installation


def _flag(metavar: str) -> Any:
    return typer.Option(metavar=metavar, rich_help_panel="log")


@dataclass(frozen=True)
class LogFlags:
    """Each overrides the key of the same name under ``log:`` in the station file."""

    interval: Annotated[str | None, _flag("1min")] = None
    hold: Annotated[str | None, _flag("10min")] = None
    column: Annotated[list[str] | None, _flag("SIGNAL=HEADER:UNIT")] = None
    constant: Annotated[list[str] | None, _flag("SIGNAL=VALUE:UNIT")] = None
    timezone: Annotated[str | None, _flag("ZONE")] = None
    date_order: Annotated[str | None, _flag("dmy|mdy|ymd|roc")] = None
    year: Annotated[str | None, _flag("YEAR")] = None
    year_in: Annotated[list[str] | None, _flag("FILE=YEAR")] = None
    decimal: Annotated[str | None, _flag(".|,")] = None
    encoding: Annotated[str | None, _flag("NAME")] = None
    sheet: Annotated[str | None, _flag("NAME")] = None
    stamps: Annotated[str | None, _flag("start|end")] = None
    good_quality: Annotated[list[str] | None, _flag("CODE")] = None

    def station(self, path: Path | None) -> "Station":
        """The station file, or a stand-in, with these flags in its ``log:`` section."""
        if not path:
            from ems.analysis import any_station

            return any_station(self._over(None))
        from ems.station import load_station

        station = load_station(path)
        return station.model_copy(update={"log": self._over(station.log)})

    def installation(self, path: Path | None) -> "Installation":
        """As much of ``station`` as reading a log needs, which is quicker to load where there is no file."""
        from ems.analysis import any_installation

        return self.station(path) if path else any_installation(self._over(None))

    def _over(self, stated: "LogSettings | None") -> "LogSettings":
        from ems.logs.settings import LogSettings, with_columns, with_constants
        from ems.station.validation import validated

        given = {
            name: value
            for name, value in vars(self).items()
            if value not in (None, []) and name not in ("column", "constant")
        }
        settings = validated(LogSettings, dict(stated or ()) | given)
        return with_constants(with_columns(settings, self.column or ()), self.constant or ())


def read_log(paths: Sequence[Path], station: "Station") -> "Analysis":
    from ems.analysis import analyze_lean

    with _reading(paths) as progress:
        return analyze_lean(paths, station, progress)


def read_energy_log(paths: Sequence[Path], station: "Station") -> "Analysis":
    from ems.analysis import analyze_energy

    with _reading(paths) as progress:
        return analyze_energy(paths, station, progress)


def summarize_log(paths: Sequence[Path], station: "Installation") -> "Summary":
    from ems.analysis import summarize

    with _reading(paths) as progress:
        return summarize(paths, station, progress)


def _reading(paths: Sequence[Path]) -> AbstractContextManager["Progress | None"]:
    return progress_bar(t("output.reading", file=paths[0].name))


with_log_flags = with_flags("flags", LogFlags)
