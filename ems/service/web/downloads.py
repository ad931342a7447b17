"""What a worker does to make a download. It is apart from the routes, so that no worker loads those."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ems.contract.pack.build import ExportRange
from ems.contract.review import WindowReview
from ems.core.days import now_ms
from ems.core.errors import InputError, Notice, Refusal
from ems.core.roles import Actor
from ems.messages import Language
from ems.messages.display import Units
from ems.reports.plan_data import PlanData
from ems.service.export import Format, export_pack, keyed_report_data, render, workbook_file
from ems.service.web.worker import Progress
from ems.station import Station
from ems.store import Database, StationStore


def pack(station: Station, folder: Path, wanted: ExportRange, actor: Actor, out: Path, _: Progress) -> str:
    with Database(folder) as database, _made(out.parent):
        scope = export_pack(station, StationStore(database, station.id), wanted, actor, out, now_ms()).scope
    return f"{scope.first_day}-to-{scope.last_day}"


def plan(found: PlanData, language: Language, units: Units, _: Progress) -> bytes:
    from ems.reports.pdf.plan import write_plan

    return write_plan(found, language, units)


def review(found: WindowReview, name: str, now: int, language: Language, units: Units, _: Progress) -> bytes:
    from ems.reports.pdf.review import write_review

    return write_review(found, name, now, language, units)


def report(
    station: Station,
    folder: Path,
    window: str,
    revision: int | None,
    kind: Format,
    language: Language,
    units: Units,
    scratch: Path,
    _: Progress,
) -> bytes | Path | Notice:
    """A PDF as it is, and a workbook as a file in ``scratch``."""
    with Database(folder) as database:
        try:
            report_data = keyed_report_data(
                station, StationStore(database, station.id), window, now_ms(), revision
            )
        except Refusal as refusal:
            return refusal.reason
    if kind == "pdf":
        return render(report_data, kind, language, units)
    with _made(scratch):
        return workbook_file(report_data, language, units, scratch / "workbook")


@contextmanager
def _made(scratch: Path) -> Iterator[None]:
    try:
        scratch.mkdir(0o700)
        yield
    except OSError as error:
        raise InputError.of("export.unwritable", file=scratch, problem=error.strerror) from None
