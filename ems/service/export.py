"""Reports from the store, and evidence packs with their reports in them."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

from ems.contract.pack.build import ExportRange, build_pack, key_fingerprint
from ems.contract.pack.contents import PackContents
from ems.core.errors import Refusal
from ems.core.roles import Actor
from ems.host.drafts import draft_folder
from ems.messages import LANGUAGES, Language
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
    """The reports are in every language, but a large workbook only in ``language``."""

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
                    workbook = workbook_file(report_data, each, "si", folder / "workbook")
                    large = workbook.stat().st_size > _LARGE_WORKBOOK_BYTES
                    yield f"{each}.xlsx", workbook

    return build_pack(station, store, wanted, actor, out, now_ms, reports=reports)
