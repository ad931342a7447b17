"""The files that ``--report`` names."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ems.cli.output import write_file
from ems.core.errors import InputError
from ems.messages import Language
from ems.messages.display import Units

if TYPE_CHECKING:
    from ems.reports.report_data import ReportData


def check_reports(paths: Sequence[Path], inputs: Iterable[Path | None], option: str = "--report") -> None:
    """Before the work, which can take minutes."""
    read = [x for x in inputs if x and x.exists()]
    for path in paths:
        if path.suffix.lower() not in (".pdf", ".xlsx"):
            raise InputError.of("report_file.wrong_ending", option=option, file=path)
        if not path.parent.is_dir():
            raise InputError.of("report_file.no_folder", option=option, file=path, folder=path.parent)
        if path.is_dir():
            raise InputError.of("report_file.is_folder", option=option, file=path)
        if path.exists() and any(path.samefile(x) for x in read):
            raise InputError.of("report_file.is_input", option=option, file=path)
        if not all(os.access(x, os.W_OK) for x in (path.parent, path) if x.exists()):
            raise InputError.of("report_file.not_writable", option=option, file=path)


def write_reports(
    paths: Sequence[Path],
    report: "ReportData",
    language: Language,
    option: str = "--report",
    units: Units = "si",
) -> None:
    for path in dict.fromkeys(paths):
        if path.suffix.lower() == ".pdf":
            from ems.reports.pdf import write_pdf

            write_file(path, write_pdf(report, language, units), option)
        else:
            from ems.reports.workbook import save_workbook

            write_file(path, partial(save_workbook, report, language, units), option)
