"""A form's answers to a log's questions, turned into the log's settings."""

from collections.abc import Sequence

from ems.core import signals
from ems.logs.columns.headers import COUNTERS
from ems.logs.questions.model import Answer, with_answers
from ems.logs.settings import ColumnChoice, LogSettings, with_columns
from ems.station.validation import validated

_LISTS = ("columns", "constants")


def answered(settings: LogSettings, answers: Sequence[Answer]) -> LogSettings:
    """An answer replaces what was set for the same thing, and leaves what was set for other files."""
    # Two questions may offer the same columns, which must not then be summed with themselves.
    lists = list(dict.fromkeys(x for x in answers if x.setting in _LISTS))
    plain = {x.setting: x.value for x in answers if x.setting not in _LISTS}
    result = with_answers(validated(LogSettings, dict(settings) | plain), lists)
    new = with_columns(LogSettings(), [x.value for x in lists if x.setting == "columns"]).columns
    columns = dict(new)
    for signal, choices in settings.columns.items():
        if kept := tuple(x for x in choices if not _is_replaced(signal, x, new)):
            columns[signal] = kept + new.get(signal, ())
    return result.model_copy(update={"columns": columns})


def _is_replaced(signal: str, old: ColumnChoice, new: dict[str, tuple[ColumnChoice, ...]]) -> bool:
    """A counter, or the pumps' meters, may answer for the station's rate. A column is one signal."""
    for other, choices in new.items():
        same = other in (signal, COUNTERS.get(signal)) or signal == "power" == signals.split(other)[1]
        for choice in choices:
            overlap = None in (old.file, choice.file) or old.file == choice.file
            if overlap and (same or old.column == choice.column):
                return True
    return False
