"""``ems analyze``."""

import gc
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from ems.cli.language import t
from ems.cli.log_flags import LogFlags, summarize_log, with_log_flags
from ems.cli.options import Json, Logs, StationOption, UnitsOption
from ems.cli.output import number, plain, print_json, print_table, print_warnings
from ems.core.days import local_time
from ems.messages.display import Units, shown

if TYPE_CHECKING:
    from ems.analysis import Summary
    from ems.core.totals import Totals
    from ems.logs.reader import MappedColumn
    from ems.station.installation import Installation

_LISTED_FILES = 3
"""The names of more files than this would not fit on a line."""

_Station = TypeVar("_Station", bound="Installation")
AllocationOption = Annotated[Literal["cube", "learned"] | None, typer.Option()]


def allocated(station: _Station, allocation: str | None) -> _Station:
    return station.model_copy(update={"allocation": allocation}) if allocation else station


@with_log_flags
def analyze(
    logs: Logs,
    *,
    station: StationOption = None,
    allocation: AllocationOption = None,
    units: UnitsOption = None,
    json: Json = False,
    flags: LogFlags,
) -> None:
    # This imports the engine. Searching that for garbage, now and at exit, takes long and finds little.
    gc.disable()
    try:
        site = flags.installation(station)
        gc.freeze()
    finally:
        gc.enable()
    units = units or site.station.units
    analysis = summarize_log(logs, allocated(site, allocation))
    if json:
        print_json(analysis.as_dict())
        return
    print_columns(analysis)
    assumed = [x.values["signal"] for x in analysis.notices if x.code == "log_constant_assumed"]
    print("\n" + (t("analyze.totals_assumed", signals=assumed) if assumed else t("analyze.totals")))
    print_table(figures(analysis.totals, units), "ll")
    if pumps := analysis.totals.pumps:
        print("\n" + t("analyze.pumps"))
        rows = [
            (
                name,
                number(pump.energy_kwh, 1, "kWh"),
                t("analyze.basis", basis=pump.basis),
                number(*shown(pump.volume_m3, 0, "volume_m3", units)),
                t("analyze.basis", basis=pump.flow_basis),
                number(pump.running_h, 1, "h"),
                "" if pump.ratio is None else number(pump.ratio, 3),
                _allocation(analysis, name, pump.allocation),
            )
            for name, pump in pumps.items()
        ]
        heads = (
            "",
            t("analyze.energy"),
            "",
            t("analyze.volume"),
            "",
            t("analyze.running"),
            t("analyze.pump_ratio"),
            t("analyze.allocation"),
        )
        print_table([heads, *rows], "lrlrlrrl")
    if analysis.totals.warnings:
        print()
        print_warnings(analysis.totals.warnings, units=units)


def _allocation(analysis: "Summary", pump: str, used: str | None) -> str:
    if not used:
        return ""
    how = t(f"analyze.allocated.{used}")
    if not analysis.learned:
        return how
    return t("analyze.allocated_because", how=how, reason=analysis.allocation_reason(pump))


def _unit(column: "MappedColumn") -> str:
    from ems.logs.columns.headers import is_amount

    if not column.unit:
        return ""
    per_interval = is_amount(column.signal, column.unit)
    return t("analyze.in_unit_per_interval" if per_interval else "analyze.in_unit", unit=column.unit)


def print_columns(analysis: "Summary") -> None:
    """Which column was taken for what, and the time that the log spans."""
    by_file: dict[str, list[tuple[str, ...]]] = {}
    for x in analysis.columns:
        by_file.setdefault(x.file, []).append((x.header, "→", x.signal, _unit(x)))
    alike: dict[tuple[tuple[str, ...], ...], list[str]] = {}
    for file, rows in by_file.items():
        alike.setdefault(tuple(dict.fromkeys(rows)), []).append(file)
    for mapping, files in alike.items():
        if len(files) > _LISTED_FILES:
            print(plain(t("analyze.like_files", count=len(files), first=files[0], last=files[-1])))
        else:
            print(plain(t("log.list", items=files)))
        print_table(mapping, "llll")
    if analysis.ignored:
        print(plain(t("analyze.not_used", headers=list(analysis.ignored))))
    if analysis.timed:
        times = (local_time(ms, analysis.timezone) for ms in (analysis.start_ms, analysis.end_ms))
        start, end = (f"{time:%Y-%m-%d %H:%M:%S}" for time in times)
        print(t("analyze.time_range", start=start, end=end, timezone=analysis.timezone))


def figures(totals: "Totals", units: Units = "si") -> list[tuple[str, str]]:
    return [
        (t("analyze.ratio"), number(totals.ratio, 4)),
        (t("analyze.efficiency"), number(totals.efficiency_pct, 2, "%")),
        (t("analyze.electric_energy"), number(totals.energy_kwh, 2, "kWh")),
        ("  " + t("analyze.idle_energy"), number(totals.idle_kwh, 2, "kWh")),
        (t("analyze.hydraulic_energy"), number(totals.hydraulic_kwh, 2, "kWh")),
        (t("analyze.volume"), number(*shown(totals.volume_m3, 1, "volume_m3", units))),
        (t("analyze.specific_energy"), number(*shown(totals.kwh_per_m3, 4, "kwh_per_m3", units))),
        (t("analyze.mean_head"), number(*shown(totals.head_m, 2, "head_m", units))),
        (t("analyze.coverage"), number(100 * totals.coverage, 2, "%")),
    ]
