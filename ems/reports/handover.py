"""What the PDF and the workbook both tell a reader who was not there."""

from collections.abc import Iterator

from ems.core.days import iso_time
from ems.messages import Wording
from ems.reports.report_data import ReportData
from ems.savings.retrofit import RETROFIT_KINDS
from ems.station.particulars import Particulars

Row = tuple[str, str]


def particular_rows(particulars: Particulars, t: Wording) -> Iterator[Row]:
    """Those that are known."""
    for key, text in particulars:
        if text:
            kind = key == "retrofit" and text in RETROFIT_KINDS
            yield t(f"handover.{key}"), t(f"retrofit.{text}") if kind else text


def zone_rows(report: ReportData, t: Wording) -> Iterator[Row]:
    """With its offsets from UTC at the periods' ends, which daylight saving can make differ."""
    periods = [x for x in (report.workings.baseline, report.workings.reporting) if x.timed]
    offsets: dict[str, set[str]] = {}
    for x in periods:
        offsets.setdefault(x.timezone, set()).update(
            f"UTC{iso_time(ms, x.timezone)[-6:]}" for ms in (x.start_ms, x.end_ms)
        )
    zones = [x if x == "UTC" else f"{x} ({', '.join(sorted(found))})" for x, found in offsets.items()]
    if zones:
        yield t("handover.zone"), " → ".join(zones) if report.zone_named else t("handover.no_zone")


def seal_rows(report: ReportData, t: Wording) -> Iterator[Row]:
    if report.standing != "logs":
        yield t("handover.baseline_seal"), report.baseline_seal_sha256 or t("handover.not_sealed")
        yield t("handover.reporting_seal"), report.seal_sha256 or t("handover.not_sealed")
