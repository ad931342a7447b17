"""A caller's keyword arguments as a station and as terms, and errors that speak of those arguments."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from ems.analysis import any_station
from ems.core.errors import InputError
from ems.logs.settings import LogSettings, with_columns
from ems.messages import Wording, suggest
from ems.messages.wording import as_in_a_file
from ems.savings import Terms
from ems.station import Station, load_station
from ems.station.terms import contract_terms, layered_terms
from ems.station.validation import validated

StationLike = str | PathLike[str] | Mapping[str, Any] | Station | None
LOG_ARGUMENTS = tuple(LogSettings.model_fields)


@contextmanager
def speaking_python(arguments: Collection[str]) -> Iterator[None]:
    """Show a setting in an error as the keyword argument that sets it, if there is one."""

    def name_setting(setting: str, example: str | None) -> str:
        section, _, name = setting.rpartition(".")
        if section not in ("log", "contract") or name not in arguments:
            return as_in_a_file(setting, example)
        if example is None:
            return name
        if name == "columns":
            signal, _, header = example.partition("=")
            return f"columns={ {signal: header}!r}"
        return f"{name}={example!r}"

    try:
        yield
    except InputError as error:
        error.args = (error.reason.worded(Wording(name_setting=name_setting)),)
        raise


def check_names(given: Mapping[str, Any], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError.of("library.unknown_argument", name=name, hint=suggest(name, known))


def station_of(
    station: StationLike, settings: Mapping[str, Any] | None = None, zone: str | None = None
) -> Station:
    """With the settings in its ``log:`` section. ``zone`` is for a log that comes without a station."""
    site = _loaded(station)
    given = {name: value for name, value in (settings or {}).items() if value is not None}
    columns = given.pop("columns", {})
    log = validated(LogSettings, (dict(site.log) if site else {"timezone": zone}) | given)
    log = _with_columns(log, columns)
    return site.model_copy(update={"log": log}) if site else any_station(log)


def _loaded(station: StationLike) -> Station | None:
    if station is None or isinstance(station, Station):
        return station
    if isinstance(station, Mapping):
        return validated(Station, station)
    if isinstance(station, str | PathLike):
        return load_station(Path(station).expanduser())
    raise InputError.of("library.bad_station", kind=type(station).__name__)


def _with_columns(log: LogSettings, columns: Any) -> LogSettings:
    """As on the command line, the signals that are not named are still found by their headers."""
    if isinstance(columns, str | list | tuple):
        return with_columns(log, [columns] if isinstance(columns, str) else [*map(str, columns)])
    if not isinstance(columns, Mapping):
        return validated(LogSettings, {"columns": columns})
    texts, sections = [], {}
    for signal, given in columns.items():
        headers = given if isinstance(given, list | tuple) else [given]
        if all(isinstance(x, str) for x in headers):
            texts += [f"{signal}={header}" for header in headers]
        else:
            sections[signal] = given
    if sections:
        changes = {"columns": log.columns | sections, "recognise": log.recognises}
        log = validated(LogSettings, dict(log) | changes)
    return with_columns(log, texts)


def terms_of(station: Station, given: Mapping[str, Any]) -> Terms:
    changes = {name: value for name, value in given.items() if value is not None}
    return layered_terms(contract_terms(station), changes)
