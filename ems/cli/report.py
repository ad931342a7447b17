"""``ems report``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ems.cli.export import stored_station
from ems.cli.language import chosen_language
from ems.cli.options import DEFAULT_DATA, Data, StationFile, UnitsOption
from ems.cli.output import write_file
from ems.cli.particulars_flags import ParticularsFlags, with_particulars_flags
from ems.cli.report_files import check_reports, write_reports


@with_particulars_flags
def report(
    station: StationFile,
    *,
    period: Annotated[str, typer.Option(metavar="FIRST_DAY")],
    out: Annotated[Path, typer.Option(metavar="OUT.pdf|OUT.xlsx")],
    language: Annotated[str, typer.Option(metavar="en|zh-TW")] = "en",
    units: UnitsOption = None,
    revision: Annotated[int | None, typer.Option(min=1)] = None,
    data: Data = DEFAULT_DATA,
    about: ParticularsFlags,
) -> None:
    from ems.contract.review import review_window
    from ems.contract.workflow.acts import BASELINE
    from ems.core.days import now_ms
    from ems.reports.pdf.review import write_review
    from ems.service.export import keyed_report_data

    known = chosen_language(language)
    check_reports([out], [station], "--out")
    named = about.checked()
    with stored_station(station, data) as (site, store):
        if (period, out.suffix.lower(), revision) == (BASELINE, ".pdf", None):
            found = review_window(site, store, period, now_ms())
            write_file(
                out, write_review(found, site.name, now_ms(), known, units or site.station.units), "--out"
            )
            return
        report_data = keyed_report_data(site, store, period, now_ms(), revision)
    report_data = replace(report_data, particulars=named.over(report_data.particulars))
    write_reports([out], report_data, known, "--out", units or site.station.units)
