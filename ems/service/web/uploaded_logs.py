"""What a worker does with uploaded logs. Each answer is plain data."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from ems.analysis import Analysis, Progress, analyze_lean, check_years, split_by_days
from ems.contract.service import under_survey
from ems.core.errors import InputError, Notice, Refusal
from ems.core.roles import Actor
from ems.logs.named_path import NamedPath
from ems.logs.preview import preview
from ems.messages.display import Units
from ems.reports.from_logs import dossier_of_logs
from ems.reports.report_data import Language
from ems.savings.day_ranges import Days
from ems.service.export import Format, render
from ems.service.importing import import_log
from ems.service.web.comparison import ComparisonRequest
from ems.service.web.reader_question import for_a_form, question_of
from ems.station import Station
from ems.station.particulars import Particulars
from ems.store import Database, StationStore
from ems.store.records import Outcome


@dataclass(frozen=True)
class UploadedLog:
    files: Sequence[NamedPath]
    station: Station

    def read(self, progress: Progress) -> Analysis:
        try:
            return analyze_lean(self.files, self.station, progress)
        except InputError as error:
            worded = InputError(for_a_form(error.reason))
            worded.questions = [replace(x, message=for_a_form(x.message)) for x in error.questions]
            raise worded from None


Reporting = UploadedLog | tuple[Days, Days]
"""A log of its own, or the days by which the baseline's log is split."""


def _summary(analysis: Analysis) -> Any:
    whole = analysis.as_dict()
    about = {key: whole.pop(key) for key in ("start", "end", "head_method", "columns")}
    return about | {"ignored": analysis.ignored, "totals": whole}


def analyze_log(log: UploadedLog, progress: Progress) -> Any:
    return _summary(log.read(progress))


def preview_log(log: UploadedLog, progress: Progress) -> Any:
    """The whole log is read, because the order of a date or a decimal mark may show only at its end."""
    tables = preview(log.files, log.station.log, tuple(log.station.pumps))
    shown = [asdict(table) for table in tables]
    answer = {"tables": shown, "question": None, "analysis": None}
    try:
        analysis = analyze_log(log, progress)
    except InputError as error:
        return answer | {
            "question": question_of(error.reason),
            "questions": [x.as_dict() for x in error.questions],
        }
    # What the reader did take settles it: it may have left out a column that looked usable.
    taken = {(x["file"], x["header"], x["signal"]) for x in analysis["columns"]}
    for table in shown:
        for column in table["columns"]:
            if (table["file"], column["header"], column["signal"]) not in taken:
                column |= {"signal": None, "unit": None}
    return answer | {"analysis": analysis}


def read_both(baseline: UploadedLog, reporting: Reporting, progress: Progress) -> tuple[Analysis, Analysis]:
    if isinstance(reporting, tuple):
        return split_by_days(baseline.read(progress), reporting)
    sizes = [sum(x.path.stat().st_size for x in log.files) or 1 for log in (baseline, reporting)]
    first = sizes[0] / sum(sizes)
    before = baseline.read(lambda share: progress(share * first))
    after = reporting.read(lambda share: progress(first + share * (1 - first)))
    check_years(before, after, baseline.station.log, reporting.station.log)
    return before, after


def compare_logs(
    baseline: UploadedLog, reporting: Reporting, asked: ComparisonRequest, progress: Progress
) -> Any:
    before, after = read_both(baseline, reporting, progress)
    logs = {"baseline": _summary(before), "reporting": _summary(after)}
    return asked.answer(before.period, after.period).as_dict() | {"final": True, "logs": logs}


def report_logs(
    baseline: UploadedLog,
    reporting: Reporting,
    station: Station | None,
    asked: ComparisonRequest,
    particulars: Particulars,
    kind: Format,
    language: Language,
    units: Units,
    progress: Progress,
) -> bytes | Notice:
    """The file, or why the method gives no figure."""
    before, after = read_both(baseline, reporting, progress)
    after = replace(after, period=under_survey(asked.surveyed, before.period, after.period))
    try:
        data = dossier_of_logs(before, after, station, asked.terms, particulars.over(asked.particulars))
    except Refusal as refusal:
        return refusal.reason
    return render(data, kind, language, units)


def store_log(log: UploadedLog, data: Path, overwrite: bool, actor: Actor, progress: Progress) -> Any:
    analysis = log.read(progress)
    with Database(data) as database:
        store = StationStore(database, log.station.id)
        outcomes, left_out = import_log(analysis, log.station, store, overwrite=overwrite, actor=actor)
    return {
        "records": {outcome.value: outcomes[outcome] for outcome in Outcome},
        "warnings": [notice.as_dict() for notice in left_out],
        "analysis": _summary(analysis),
    }
