"""A workbook whose formulas derive the saving again from the records."""

from io import BytesIO
from typing import BinaryIO

from xlsxwriter import Workbook

from ems.core.days import local_time
from ems.messages.display import Units
from ems.reports.report_data import Language, ReportData
from ems.reports.texts import Texts
from ems.reports.workbook import annexes, calculation, daily, parts, summary, verification
from ems.reports.workbook.cells import SheetWriter
from ems.reports.workbook.data import DataSheet, require_room
from ems.reports.workbook.methods import derive

__all__ = ["write_workbook"]

_SHEETS = "summary", "calculation", "daily", "changes", "notes", "instruments", "data", "verification"


def write_workbook(dossier: ReportData, language: Language, units: Units = "si") -> bytes:
    """Write the workbook, whose formulas derive the saving from the records.

    Parameters
    ----------
    dossier
        The report's data, as ``dossier_of_logs`` gives it.
    language
        ``"en"`` or ``"zh-TW"``.
    units
        ``"si"`` or ``"us"``. With ``"us"`` the summary adds figures in US units; all else stays in SI.

    Returns
    -------
    bytes
        The xlsx file.

    Raises
    ------
    InputError
        If there are more records than a sheet has rows.

    Examples
    --------
    >>> from zipfile import ZipFile
    >>> from ems.reports.from_logs import dossier_of_logs
    >>> from ems.savings import Terms
    >>> import ems, pandas as pd
    >>> def log(first_day, kw):
    ...     times = pd.date_range(first_day, periods=48, freq="h")
    ...     return ems.analyze(pd.DataFrame({"Power (kW)": kw, "Flow (m3/h)": 360, "Head (m)": 50}, times))
    >>> before, after = log("2026-03-01", 100), log("2026-05-01", 80)
    >>> data = dossier_of_logs(before, after, None, Terms())
    >>> "xl/workbook.xml" in ZipFile(BytesIO(write_workbook(data, "en"))).namelist()
    True
    """
    save_workbook(dossier, language, units, file := BytesIO())
    return file.getvalue()


def save_workbook(dossier: ReportData, language: Language, units: Units, file: BinaryIO) -> None:
    """The same into an open file, since that of a year is over 50 MB."""
    require_room(dossier.workings)
    texts, frame = Texts(language, units), BytesIO()
    book = Workbook(frame, {"in_memory": True})
    book.set_properties({"title": texts("workbook.title"), "created": local_time(dossier.created_ms)})
    simulated = bool(dossier.site and dossier.site.simulated)
    # A result that version 1 of the calculation sealed has nothing for that sheet.
    keys = [x for x in _SHEETS if x != "verification" or dossier.workings.savings.instruments]
    sheets = {key: SheetWriter(book, texts, key, simulated=simulated) for key in keys}
    derivation = derive(dossier)
    data = DataSheet(sheets["data"], dossier.workings, derivation)
    steps = calculation.write(sheets["calculation"], dossier, derivation)
    chart = daily.write(sheets["daily"], dossier.workings, data)
    summary.write(sheets["summary"], dossier, steps, derivation.summary_steps, chart)
    if "verification" in sheets:
        verification.write(sheets["verification"], dossier, sheets["daily"])
    annexes.write_changes(sheets["changes"], dossier)
    annexes.write_notes(sheets["notes"], dossier)
    annexes.write_instruments(sheets["instruments"], dossier)
    parts.write(lambda key: SheetWriter(book, texts, key, simulated=simulated), dossier.workings.savings)
    book.close()
    data.fill(frame, file)
