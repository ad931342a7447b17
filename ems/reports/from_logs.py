"""A report's contents from two logs, with no store."""

import json
from typing import Any

from ems.analysis import Analysis
from ems.core.days import now_ms
from ems.reports.report_data import ReportData, SourceColumn
from ems.savings import Terms
from ems.savings.compare import work_out
from ems.savings.method_name import AUTO
from ems.station import Station
from ems.station.particulars import Particulars


def dossier_of_logs(
    before: Analysis,
    after: Analysis,
    station: Station | None,
    terms: Terms,
    particulars: Particulars | None = None,
) -> ReportData:
    """Compare two logs, and gather the data that ``write_pdf`` and ``write_workbook`` report.

    Parameters
    ----------
    before, after
        The baseline and the reporting period, as ``ems.analyze`` gives them.
    station
        The station that the report names, or None without a station file.
    terms
        The method, the guarantee in %, the price of a kWh and the other terms.
    particulars
        The project, the site, the parties and the retrofit, for the first page. What they leave open is
        taken from the station.

    Returns
    -------
    ReportData
        ``workings.savings`` is the result, in kWh and in %. ``sources`` names the columns that were read.

    Raises
    ------
    Refusal
        If there is no figure to report. Its ``reason`` says why.

    Examples
    --------
    For 48 hours, the same water is lifted with 80 kW in place of 100 kW.

    >>> import ems, pandas as pd
    >>> def log(first_day, kw):
    ...     times = pd.date_range(first_day, periods=48, freq="h")
    ...     return ems.analyze(pd.DataFrame({"Power (kW)": kw, "Flow (m3/h)": 360, "Head (m)": 50}, times))
    >>> before, after = log("2026-03-01", 100), log("2026-05-01", 80)
    >>> round(dossier_of_logs(before, after, None, Terms()).workings.savings.savings_kwh)
    960
    """
    workings = work_out(before.period, after.period, terms)
    if terms.method == AUTO:
        # The report's equation and formulas are those of the method that was chosen.
        terms = terms.model_copy(update={"method": workings.savings.method, "coefficients": None})
    return ReportData(
        site=station.station if station else None,
        terms=terms,
        workings=workings,
        standing="logs",
        created_ms=now_ms(),
        # The halves of one log share its notices.
        findings=before.notices + (() if after.notices is before.notices else after.notices),
        sources=(
            *(SourceColumn("baseline", x.file, x.header, x.signal, x.unit) for x in before.columns),
            *(SourceColumn("reporting", x.file, x.header, x.signal, x.unit) for x in after.columns),
        ),
        particulars=(particulars or Particulars()).over(station.particulars if station else Particulars()),
        configurations={"baseline": _settings(before), "reporting": _settings(after)},
        zone_named=before.zone_named or after.zone_named,
    )


def _settings(log: Analysis) -> list[dict[str, Any]]:
    """A log's numbers owe nothing to the station's devices, or to how they are polled."""
    if log.station is None:
        return []
    settings = json.loads(log.station.configuration(log.plant))
    for key in ("poll_s", "hold_polls"):
        del settings["sampling"][key]
    return [settings | {"devices": {}, "allocation": log.station.allocation}]
