"""``ems savings``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ems.cli.analyze import print_columns
from ems.cli.language import chosen_language, t
from ems.cli.log_flags import LogFlags, read_log, with_log_flags
from ems.cli.options import Json, StationOption, UnitsOption
from ems.cli.output import print_json, print_warnings
from ems.cli.particulars_flags import ParticularsFlags, with_particulars_flags
from ems.cli.report_files import check_reports, write_reports
from ems.cli.savings_text import print_periods, print_savings, print_side_by_side
from ems.cli.terms_flags import TermsFlags, with_terms_flags
from ems.core import defaults
from ems.core.errors import InputError, Refusal

if TYPE_CHECKING:
    from ems.savings.day_ranges import Days
    from ems.station import Station


@with_log_flags
@with_terms_flags
@with_particulars_flags
def savings(
    logs: Annotated[list[Path] | None, typer.Argument(metavar="[LOG]...")] = None,
    *,
    baseline: Annotated[list[Path] | None, typer.Option(metavar="LOG")] = None,
    reporting: Annotated[list[Path] | None, typer.Option(metavar="LOG")] = None,
    baseline_days: Annotated[str | None, typer.Option(metavar="FIRST..LAST")] = None,
    reporting_days: Annotated[str | None, typer.Option(metavar="FIRST..LAST")] = None,
    station: StationOption = None,
    reporting_station: Annotated[Path | None, typer.Option(metavar="STATION.yaml")] = None,
    method: Annotated[str | None, typer.Option(metavar="M")] = None,
    report: Annotated[list[Path] | None, typer.Option(metavar="OUT.pdf|OUT.xlsx")] = None,
    language: Annotated[str, typer.Option(metavar="en|zh-TW")] = "en",
    units: UnitsOption = None,
    json: Json = False,
    about: ParticularsFlags,
    agreed: TermsFlags,
    flags: LogFlags,
) -> None:
    from ems.analysis import check_years, split_by_days
    from ems.savings import compare, compare_all
    from ems.savings.method_name import ALL

    written_in = chosen_language(language)
    logs, baseline, reporting = logs or [], baseline or [], reporting or []
    by_days = bool(logs) or baseline_days is not None or reporting_days is not None
    if (not logs or baseline or reporting or reporting_station) if by_days else not (baseline and reporting):
        raise InputError.of("savings_text.which_logs")
    check_reports(report or (), [*logs, *baseline, *reporting, station, reporting_station])
    if report and method == ALL:
        raise InputError.of("savings_text.report_of_all")
    particulars = about.checked() if report else None
    site = flags.station(station)
    ranges = _days_to_split_by(baseline_days, reporting_days, site) if by_days else None
    later_site = flags.station(reporting_station) if reporting_station else site
    units = units or (site if station else later_site).station.units
    terms = agreed.of(site, None if method == ALL else method)
    if ranges:
        before, after = split_by_days(read_log(logs, site), ranges)
    else:
        before, after = read_log(baseline, site), read_log(reporting, later_site)
        check_years(before, after, site.log, later_site.log)
    if not json:
        for name, analysis in (("baseline", before), ("reporting", after)):
            print_columns(analysis)
            print_warnings(analysis.totals.warnings, t(f"savings_text.warned.{name}"))
            print()

    if method == ALL:
        every = compare_all(before.period, after.period, terms)
        if not every.results:
            raise Refusal(every.refusals[defaults.METHOD])
        shown, whole = next(iter(every.results.values())), {"method": ALL} | every.as_dict()
        whole["warnings"] = whole["explanation"]
    elif report:
        from ems.reports.from_logs import dossier_of_logs

        # A report says SIMULATED if either side is.
        named = later_site if later_site.station.simulated or not station else site
        report_data = dossier_of_logs(
            before, after, named if station or reporting_station else None, terms, particulars
        )
        write_reports(report, report_data, written_in, units=units)
        shown = report_data.workings.savings
        whole = shown.as_dict()
    else:
        shown = compare(before.period, after.period, terms)
        whole = shown.as_dict()
    if json:
        print_json(
            whole | {"baseline": before.as_dict(shown.baseline), "reporting": after.as_dict(shown.reporting)}
        )
        return
    print_periods(shown, units)
    if method == ALL:
        print_side_by_side(every, units)
    else:
        print_savings(shown, units)


def _days_to_split_by(baseline: str | None, reporting: str | None, site: "Station") -> tuple["Days", "Days"]:
    """Without either flag, those of a contract that has one reporting period."""
    from ems.savings.day_ranges import day_ranges

    if baseline is None and reporting is None and site.contract and len(site.contract.reporting) == 1:
        before, after = (x.window(site.timezone) for x in (site.contract.baseline, *site.contract.reporting))
        return (before.first_day, before.last_day), (after.first_day, after.last_day)
    return day_ranges(baseline, reporting)
