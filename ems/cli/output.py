"""Printing. Nothing here reads markup, so users' text stays text."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from rich.cells import cell_len

from ems.cli.language import english, say, t
from ems.core.errors import InputError, Notice
from ems.host.drafts import draft_folder, move_into_place
from ems.messages import Message
from ems.messages.display import Units


def print_json(data: Mapping[str, Any]) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def plain(text: str) -> str:
    """Without the control characters by which a file's header could steer the terminal."""
    return "".join(x if x.isprintable() or x == "\n" else " " for x in text)


def fail(
    reason: Message,
    *,
    json: bool,
    code: str = "bad_input",
    more: Mapping[str, Any] | None = None,
    after: str = "",
) -> NoReturn:
    """Bad input or usage. ``code`` is one of the few that scripts tell apart; the cause has the detail.

    ``more`` goes into the JSON's error, and ``after`` under the text.
    """
    if json:
        cause = reason.worded(english()).as_dict()
        error = {"code": code, "message": cause["message"], "values": {}, "cause": cause}
        print_json({"error": error | dict(more or {})})
    print(plain(t("output.error", reason=say(reason))), *filter(None, [after]), sep="\n", file=sys.stderr)
    sys.exit(2)


def refuse(reason: Notice, *, json: bool) -> NoReturn:
    if json:
        print_json({"refusal": reason.as_dict() | {"message": english().say(reason)}})
    print(plain(t("output.refusal", reason=say(reason))), file=sys.stderr)
    sys.exit(1)


def number(value: float | None, digits: int, unit: str = "") -> str:
    """
    >>> number(1234.5, 1, "kWh"), number(None, 1, "kWh")
    ('1,234.5 kWh', 'unknown')
    """
    return t("value.unknown") if value is None else f"{value:z,.{digits}f} {unit}".rstrip()


def print_table(rows: Iterable[Sequence[str]], align: str) -> None:
    """``align`` has an l or an r for each column. Lines are never wrapped or cut."""
    table = [[plain(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for row in table:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (
            cell + gap if side == "l" else gap + cell
            for cell, gap, side in zip(row, gaps, align, strict=True)
        )
        print(("  " + "  ".join(cells)).rstrip())


def print_warnings(warnings: Iterable[Notice], prefix: str = "", units: Units = "si") -> None:
    for warning in warnings:
        print(plain(t("output.warning", code=warning.code, text=prefix + say(warning, units))))


def write_file(path: Path, content: bytes | Callable[[BinaryIO], None], option: str) -> None:
    """``content`` is the bytes, or what writes them."""
    try:
        # An earlier file stays whole if the disk fills.
        with draft_folder(path.parent) as folder:
            with (draft := folder / "draft").open("wb") as file:
                if callable(content):
                    content(file)
                else:
                    file.write(content)
            move_into_place(draft, path)
    except OSError as error:
        raise InputError.of("output.cannot_write", option=option, file=path, reason=error.strerror) from None
    print(plain(t("output.wrote", file=path)), file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """A bar on a terminal's standard error; the callback takes the part done."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(plain(label), total=1)
        yield lambda done: bar.update(task, completed=done)
