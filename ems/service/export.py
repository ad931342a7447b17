"""Reports from the store, and evidence packs with their reports in them."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

from ems.contract.pack.archive import LARGEST_FILE_BYTES
from ems.contract.pack.build import ExportRange, build_pack, key_fingerprint
from ems.contract.pack.contents import PackContents
from ems.core.errors import InputError, Refusal
from ems.core.roles import Actor
from ems.host.drafts import draft_folder
from ems.messages import LANGUAGES, Language, Wording
from ems.messages.display import Units
from ems.reports.from_store import window_report_data
from ems.reports.report_data import ReportData
from ems.station import Station
from ems.store import StationStore

Format = Literal["pdf", "xlsx"]
_LARGE_WORKBOOK_BYTES = 10_000_000
"""A larger one is not packed again in another language, which would differ only in its labels."""


def keyed_report_data(
    station: Station, store: StationStore, window: str, now_ms: int, revision: int | None
) -> ReportData:
    report_data = window_report_data(station, store, window, now_ms, revision)
    return replace(report_data, key_fingerprint=key_fingerprint(station, store))


def render(report_data: ReportData, kind: Format, language: Language, units: Units = "si") -> bytes:
    from ems.reports.pdf import write_pdf
    from ems.reports.workbook import write_workbook

    return (write_pdf if kind == "pdf" else write_workbook)(report_data, language, units)


def workbook_file(report_data: ReportData, language: Language, units: Units, out: Path) -> Path:
    """The workbook, which has a row for each record, and so is never held in memory."""
    from ems.reports.workbook import save_workbook

    with out.open("wb") as file:
        save_workbook(report_data, language, units, file)
    return out


def _workbook_to_pack(report_data: ReportData, language: Language, out: Path) -> Path | None:
    """None if it has more rows than a sheet holds, or more bytes than a pack's readers take."""
    try:
        workbook_file(report_data, language, "si", out)
    except InputError as error:
        if error.reason.code != "report.too_many_records":
            raise
        return None
    return out if out.stat().st_size <= LARGEST_FILE_BYTES else None


def _left_out(window: str) -> bytes:
    return "".join(f"{Wording(x)('export.workbook_left_out', window=window)}\n" for x in LANGUAGES).encode()


def export_pack(
    station: Station,
    store: StationStore,
    wanted: ExportRange,
    actor: Actor,
    out: Path,
    now_ms: int,
    *,
    language: Language = "en",
) -> PackContents:
    """The reports are in every language, but a large workbook only in ``language``.

    A workbook that no pack or no sheet could hold gives way to a note that says so.
    """

    def reports(window: str, revision: int | None) -> Iterator[tuple[str, bytes | Path]]:
        try:
            report_data = keyed_report_data(station, store, window, now_ms, revision)
        except Refusal:
            return
        large = False
        for each in dict.fromkeys((language, *LANGUAGES)):
            yield f"{each}.pdf", render(report_data, "pdf", each)
            if not large:
                with draft_folder(out.parent, ".pack-") as folder:
                    workbook = _workbook_to_pack(report_data, each, folder / "workbook")
                    large = workbook is None or workbook.stat().st_size > _LARGE_WORKBOOK_BYTES
                    yield (f"{each}.xlsx", workbook) if workbook else (f"{each}.txt", _left_out(window))

    return build_pack(station, store, wanted, actor, out, now_ms, reports=reports)
