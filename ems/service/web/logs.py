"""Uploaded logs: previewed, analyzed, compared, or put into a station's history."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import Field

from ems.analysis import Progress, any_station
from ems.core import signals
from ems.core.engine.plant import HeadMethod
from ems.core.errors import InputError, Notice
from ems.core.roles import Actor
from ems.core.sections import Boundary, Positive
from ems.core.totals import Totals
from ems.logs.columns.headers import unit_choices
from ems.logs.named_path import NamedPath
from ems.logs.preview import TablePreview
from ems.logs.questions.model import Answer as QuestionAnswer
from ems.logs.reader import MappedColumn
from ems.logs.settings import LogSettings
from ems.messages import Message
from ems.messages.display import Units
from ems.reports.report_data import Language
from ems.savings.day_ranges import day_ranges
from ems.service.export import Format
from ems.service.web import uploaded_logs
from ems.service.web.access import READERS, TheCaller, allow
from ems.service.web.answer import Answer, Asked
from ems.service.web.comparison import ComparisonRequest
from ems.service.web.dependencies import A_FILE, PROBLEMS, TheService, TheStation
from ems.service.web.evidence import report_file
from ems.service.web.form_answers import answered
from ems.service.web.saved_mapping import FILE_NAME, Compared, station_file
from ems.service.web.savings import Comparison, GivenTerms
from ems.service.web.upload_folder import Upload
from ems.service.web.uploaded_logs import Reporting, UploadedLog
from ems.service.web.uploads import TheUploads, find
from ems.service.web.worker import Abandoned, Result, in_worker
from ems.station import Station
from ems.station.installation import HeadSection, Name
from ems.station.particulars import Particulars
from ems.station.pumps import PumpSection
from ems.station.tank import TankSection
from ems.station.validation import validated

router = APIRouter(tags=["logs"], dependencies=[READERS], responses=PROBLEMS)


class LogFiles(Asked):
    uploads: list[str] = Field(min_length=1, max_length=100)
    """The ids of the files that make up one log."""
    settings: dict[str, Any] = {}
    """Keys of a station file's log: section. Each replaces the station's."""


class LogWithPumps(LogFiles):
    pumps: dict[Name, PumpSection] = {}
    """Of a station file's pumps: section. Each replaces the station's pump of that name."""


class OfStation(Asked):
    station: str | None = None
    """The station whose file gives the gauge heights, pumps, log settings and terms; by default none."""
    head: HeadSection | None = None
    """A station file's head: section, in place of the station's."""
    timezone: str | None = None
    """The site's, where no station is named. A zone in a log or its settings still holds for its times."""
    boundary: Boundary | None = None
    remote_minimum_kpa: Positive | None = None
    """These two are of a station file's station: section, and replace the station's."""


class OneLog(LogWithPumps, OfStation):
    pass


class LogOfPlant(OneLog):
    tank: TankSection | None = None
    """A station file's tank: section, in place of the station's."""


class GivenAnswer(Asked):
    setting: str
    value: str
    """As a suggestion has it, with its blank filled in."""


class LogToPreview(OneLog):
    answers: list[GivenAnswer] = Field([], max_length=1000)
    """To an earlier preview's questions. They go on top of the settings."""


class TwoLogs(OfStation):
    baseline: LogWithPumps
    reporting: LogWithPumps | None = None
    """Leave it out to split the baseline's log by days."""
    baseline_days: str | None = None
    reporting_days: str | None = None
    """Each is FIRST..LAST in local days, both included."""
    terms: GivenTerms = {}


class LogsToReport(TwoLogs):
    particulars: Particulars = Particulars()
    """For the first page. What is left out is taken from the station's contract."""


class LogToSave(LogOfPlant):
    comparison: TwoLogs | None = None
    """One that this log is a part of. Its periods and terms become the file's contract: section."""
    particulars: Particulars = Particulars()


class LogToImport(LogFiles):
    overwrite: bool = False
    """Whether stored records that differ are replaced."""


class Vocabulary(Answer):
    station: dict[str, list[str]]
    """Each signal's units."""
    pump: dict[str, list[str]]
    """Written after the pump's name, as P1.power."""


class LogAnalysis(Answer):
    start: str | None
    """Null for a log without times."""
    end: str | None
    head_method: HeadMethod
    columns: list[MappedColumn]
    ignored: list[str]
    totals: Totals


class ReaderQuestion(Answer):
    message: str
    message_coded: dict[str, Any]
    """The same as a code and values."""
    setting: str | None
    """The setting that answers it, where one does."""


class Preview(Answer):
    tables: list[TablePreview]
    question: ReaderQuestion | None
    """Why the reader cannot go on."""
    questions: list[dict[str, Any]] = []
    """That and all else that must be settled, with ranked suggestions."""
    analysis: LogAnalysis | None
    """If it can."""
    answered: dict[str, Any] = {}
    """The settings that the answers changed, to be sent with the others from now on."""


class LogComparison(Comparison):
    logs: dict[str, LogAnalysis]
    """The baseline and the reporting log, as they were read."""


class Imported(Answer):
    records: dict[str, int]
    """Counts by outcome: added, filled, unchanged, replaced, kept_live, kept_imported, kept_fuller."""
    warnings: list[Notice]
    analysis: LogAnalysis


class _Reading:
    """One request's logs, and the worker that reads them."""

    def __init__(self, request: Request, service: TheService, uploads: TheUploads, caller: TheCaller) -> None:
        self._caller = caller
        self._request, self._service, self._uploads = request, service, uploads
        self._used: list[Upload] = []

    def station(self, asked: OfStation) -> Station | None:
        return None if asked.station is None else self._caller.station(asked.station).station

    def log(self, files: LogFiles, station: Station | None, site: OfStation) -> UploadedLog:
        uploads = [find(self._uploads, x, self._caller.account) for x in dict.fromkeys(files.uploads)]
        self._used += uploads
        settings = validated(LogSettings, dict(station.log if station else ()) | files.settings)
        if not settings.columns and not settings.recognises:
            raise InputError.of("upload.no_column_chosen")
        if station is None and site.timezone:
            station = any_station(validated(LogSettings, {"timezone": site.timezone}))
        station = station.model_copy(update={"log": settings}) if station else any_station(settings)
        stated = site.model_dump(include={"boundary", "remote_minimum_kpa"}, exclude_none=True)
        given = {
            "station": station.station.model_copy(update=stated),
            "head": site.head or station.head,
            "pumps": station.pumps | (files.pumps if isinstance(files, LogWithPumps) else {}),
        }
        paths = [NamedPath(upload.path, upload.name) for upload in uploads]
        return UploadedLog(paths, station.model_copy(update=given))

    def of_plant(self, asked: LogOfPlant) -> UploadedLog:
        log = self.log(asked, self.station(asked), asked)
        return replace(log, station=log.station.model_copy(update={"tank": asked.tank or log.station.tank}))

    def question(self, asked: OfStation, terms: GivenTerms) -> ComparisonRequest:
        running = None if asked.station is None else self._caller.station(asked.station)
        return ComparisonRequest.of(running, terms)

    async def both(
        self, asked: TwoLogs
    ) -> tuple[Station | None, tuple[UploadedLog, Reporting], ComparisonRequest]:
        station = self.station(asked)
        if (asked.reporting is None) == (asked.baseline_days is None and asked.reporting_days is None):
            raise InputError.of("split.log_or_days")
        later: Reporting = (
            self.log(asked.reporting, station, asked)
            if asked.reporting
            else day_ranges(asked.baseline_days, asked.reporting_days)
        )
        logs = self.log(asked.baseline, station, asked), later
        return station, logs, await asyncio.to_thread(self.question, asked, asked.terms)

    async def run(self, work: Callable[[Progress], Result], *, to_the_end: bool = False) -> Result:
        async def unwanted() -> bool:
            return self._service.stopping.is_set() or (
                not to_the_end and await self._request.is_disconnected()
            )

        with self._uploads.using(self._used):
            async with self._request.app.state.workers:
                try:
                    return await in_worker(work, partial(_note, self._used), unwanted)
                except Abandoned:
                    raise HTTPException(503, Message("upload.server_stopping")) from None


def _note(uploads: Sequence[Upload], share: float) -> None:
    for upload in uploads:
        upload.progress = share


Reading = Annotated[_Reading, Depends()]
Importer = Annotated[Actor, allow("operator", "owner", "contractor", "administrator", while_open=True)]


@router.get("/logs/signals")
async def vocabulary() -> Vocabulary:
    """What a column can be taken for."""
    return Vocabulary(
        station={name: unit_choices(name) for name in signals.STATION_SIGNALS},
        pump={name: unit_choices(f"P1.{name}") for name in signals.PUMP_SIGNALS},
    )


@router.post("/logs/preview")
async def preview(asked: LogToPreview, reading: Reading) -> Preview:
    """The columns and what each is taken for, with either the reader's question or the analysis."""
    log = reading.log(asked, reading.station(asked), asked)
    before = log.station.log
    after = answered(before, [QuestionAnswer(x.setting, x.value) for x in asked.answers])
    changed = {key for key, value in after if value != getattr(before, key)}
    log = replace(log, station=log.station.model_copy(update={"log": after}))
    shown = await reading.run(partial(uploaded_logs.preview_log, log))
    return Preview.model_validate(shown | {"answered": after.model_dump(mode="json", include=changed)})


@router.post("/logs/analysis")
async def analysis(asked: OneLog, reading: Reading) -> LogAnalysis:
    """A log's totals, as ems analyze gives them."""
    log = reading.log(asked, reading.station(asked), asked)
    return LogAnalysis.model_validate(await reading.run(partial(uploaded_logs.analyze_log, log)))


@router.post("/logs/station-file", response_class=Response, responses=A_FILE)
async def saved_mapping(asked: LogToSave, reading: Reading, language: Language = "en") -> Response:
    """A station file. Its opening comment has the command that gives the same figures."""
    compared = None
    if asked.comparison:
        _, logs, question = await reading.both(asked.comparison)
        compared = Compared(*logs, question)
    work = partial(station_file, reading.of_plant(asked), compared, asked.particulars, language)
    text = await reading.run(work)
    headers = {"Content-Disposition": f'attachment; filename="{FILE_NAME}"'}  # not a message
    return Response(text, media_type="application/yaml", headers=headers)


@router.post("/logs/comparison")
async def compare_logs(asked: TwoLogs, reading: Reading) -> LogComparison:
    """Two logs, as ems savings compares them."""
    _, logs, question = await reading.both(asked)
    work = partial(uploaded_logs.compare_logs, *logs, question)
    return LogComparison.model_validate(await reading.run(work))


@router.post("/logs/report", response_class=Response, responses=A_FILE)
async def report_logs(
    asked: LogsToReport,
    reading: Reading,
    format: Format = "pdf",
    language: Language = "en",
    units: Units | None = None,
) -> Response:
    """Two logs' report, as ems savings --report writes it. 409 where the method gives no figure."""
    station, logs, question = await reading.both(asked)
    if question.every_method:
        raise InputError.of("upload.report_needs_one_method")
    units = units or (station.station.units if station else "si")
    work = partial(
        uploaded_logs.report_logs, *logs, station, question, asked.particulars, format, language, units
    )
    return report_file(await reading.run(work), "savings", format, language)


@router.post("/stations/{station_id}/import")
async def import_log(
    asked: LogToImport, running: TheStation, service: TheService, reading: Reading, actor: Importer
) -> Imported:
    """Put a log into the station's history, as ems import does. It goes on if the client leaves."""
    log = reading.log(asked, running.station, OfStation())
    work = partial(uploaded_logs.store_log, log, service.database.folder, asked.overwrite, actor)
    return Imported.model_validate(await reading.run(work, to_the_end=True))
