"""How an uploaded log was read and compared, as a station file."""

import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ruamel.yaml import YAML

from ems.analysis import Analysis, Progress, any_station
from ems.core import signals
from ems.core.errors import InputError, Refusal
from ems.messages import Language, Wording
from ems.savings import Terms
from ems.savings.compare import chosen
from ems.savings.method_name import ALL, AUTO
from ems.service.web.comparison import ComparisonRequest
from ems.service.web.uploaded_logs import Reporting, UploadedLog, read_both
from ems.station import Station, load_station
from ems.station.contract import Contract
from ems.station.particulars import Particulars
from ems.station.validation import validated

FILE_NAME = "station.yaml"
_SECTIONS = {"station", "sampling", "head", "fluid", "pumps", "allocation", "log", "tank"}
"""What is needed to read a log and study its pumps. No address of a device or a server leaves with them."""


@dataclass(frozen=True)
class Compared:
    baseline: UploadedLog
    reporting: Reporting
    asked: ComparisonRequest


def station_file(
    log: UploadedLog, compared: Compared | None, about: Particulars, language: Language, progress: Progress
) -> str:
    """It opens with a comment that gives the command for the same figures."""
    t = Wording(language)
    data, saved = _mapping(log, lambda share: progress(share / 2))
    about = about.over(compared.asked.particulars if compared else log.station.particulars)
    # A report would show the id that stands in for a station's.
    if log.station.id == any_station().id and not log.station.station.name:
        name = about.site or Path(log.files[0].name).stem
        data["station"] |= {"id": "-".join(re.findall(r"\w+", name))[:64] or log.station.id, "name": name}
    if typed := about.model_dump(exclude_none=True):
        data["particulars"] = typed
    comment = [
        t("saved.analyze"),
        _command("analyze", *_names(log), "--station", FILE_NAME),
        t("saved.no_terms"),
    ]
    if compared:
        both = read_both(compared.baseline, compared.reporting, lambda share: progress((1 + share) / 2))
        terms, flags = _with_a_named_method(compared.asked, *both)
        if contract := _contract(terms, *both):
            data["contract"] = contract
            alike = _reads_both(saved, log, compared, both)
            command = _command("savings", *_arguments(compared, alike), *flags)
            comment = [t("saved.savings" if alike else "saved.two_files"), command]
    return "".join(f"# {line}\n" for line in comment) + _yaml(data)


def _with_a_named_method(
    asked: ComparisonRequest, before: Analysis, after: Analysis
) -> tuple[Terms, list[str]]:
    """A contract names one method, so ``auto`` gives way to its choice. What is left over needs a flag."""
    if asked.terms.method != AUTO:
        return asked.terms, ["--method", ALL] if asked.every_method else []
    try:
        method, flags = chosen(before.period, after.period, asked.terms).savings.method, []
    except Refusal:
        method, flags = Terms().method, ["--method", AUTO]
    return asked.terms.model_copy(update={"method": method, "coefficients": None}), flags


def _contract(terms: Terms, before: Analysis, after: Analysis) -> dict[str, Any] | None:
    """None where the logs have no dates. Two logs that share a day are saved without a reporting period."""
    data = {"method": terms.method} | terms.model_dump(mode="json", exclude_defaults=True)
    first, second = (
        {"start": x.period.window.first_day, "days": x.period.window.days} for x in (before, after)
    )
    for periods in ({"baseline": first, "reporting": second}, {"baseline": first}):
        with suppress(InputError):
            validated(Contract, periods | data)
            return periods | data
    return None


def _reads_both(
    saved: Station, log: UploadedLog, compared: Compared, both: tuple[Analysis, Analysis]
) -> bool:
    if not isinstance(compared.reporting, UploadedLog):
        return True
    logs = zip((compared.baseline, compared.reporting), both, strict=True)
    return all(x == log or _reads_alike(saved, x, read, lambda _: None) for x, read in logs)


def _arguments(compared: Compared, one_file: bool) -> list[str]:
    if not isinstance(compared.reporting, UploadedLog):
        return [*_names(compared.baseline), "--station", FILE_NAME]
    logs = {"--baseline": compared.baseline, "--reporting": compared.reporting}
    words = [word for flag, log in logs.items() for name in _names(log) for word in (flag, name)]
    stations = [FILE_NAME] if one_file else ["baseline.yaml", "--reporting-station", "reporting.yaml"]
    return [*words, "--station", *stations]


def _names(log: UploadedLog) -> list[str]:
    return [x.name for x in log.files]


def _command(*words: str) -> str:
    return "  " + " ".join(map(_quoted, ("ems", *words)))


def _quoted(word: str) -> str:
    """Double quotes suit every shell, Windows' too, unless it would expand something between them."""
    word = "".join(x if x.isprintable() else "?" for x in word)
    if re.fullmatch(r"[\w.-]+", word):
        return word
    return shlex.quote(word) if re.search(r'[$`"!\\]', word) else f'"{word}"'


def _mapping(log: UploadedLog, progress: Progress) -> tuple[dict[str, Any], Station]:
    """The log is read again through the file, which is given only if the figures are the same."""
    first = log.read(lambda share: progress(share / 2))
    for data in _candidates(log.station, first):
        with TemporaryDirectory() as folder, suppress(InputError):
            path = Path(folder, FILE_NAME)
            path.write_text(_yaml(data), "utf-8")
            saved = load_station(path)
            if _reads_alike(saved, log, first, lambda share: progress((1 + share) / 2)):
                return data, saved
    raise InputError.of("upload.mapping_not_saved")


def _reads_alike(station: Station, log: UploadedLog, read: Analysis, progress: Progress) -> bool:
    try:
        return _figures(replace(log, station=station).read(progress)) == _figures(read)
    except InputError:
        return False


def _figures(analysis: Analysis) -> object:
    return analysis.start_ms, analysis.end_ms, replace(analysis.sums, warnings=()).as_dict()


def _candidates(station: Station, read: Analysis) -> Iterator[dict[str, Any]]:
    """First with every column written out. Files that differ in their headers may need them found again."""
    data = station.model_dump(mode="json", include=_SECTIONS, exclude_defaults=True)
    used = [x for x in read.columns if x.signal != "time"]
    named = [*read.sums.pumps, *(signals.split(x)[0] for x in (*read.plant.signals, *station.log.columns))]
    if pumps := {name: {} for name in named if name} | data.get("pumps", {}):
        data["pumps"] = pumps
    settings = data.pop("log", {})
    columns: dict[str, list[dict[str, str]]] = {}
    for signal, header, unit in dict.fromkeys((x.signal, x.header, x.unit) for x in used):
        columns.setdefault(signal, []).append({"column": header} | ({"unit": unit} if unit else {}))
    listed = {"columns": columns | settings.get("columns", {}), "recognise": False}
    yield data | {"log": settings | listed}
    yield data | {"log": settings}


def _yaml(data: dict[str, Any]) -> str:
    yaml, text = YAML(pure=True), StringIO()
    yaml.width = 1000
    yaml.dump(data, text)
    return text.getvalue()
