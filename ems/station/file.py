"""Reading a station file, with errors that give the line and the fix."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ems.core.errors import InputError
from ems.messages import Message
from ems.messages.invalid import lookalike
from ems.station.model import Station
from ems.station.validation import Model, explain, path_of

_Where = Sequence[str | int]
_MOST_BYTES = 1_000_000
_MOST_VALUES = 200_000
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.(0|\d*[1-9]))?")


def load_station(path: Path | str) -> Station:
    """Read and validate a station file.

    Parameters
    ----------
    path
        The YAML file. The user's own device profiles are looked for in ``profiles`` beside it.

    Returns
    -------
    Station
        It has the file's sections, with defaults for what is left out. A key's name carries its unit.

    Raises
    ------
    InputError
        It lists every mistake as ``file:line: what; fix``.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "north.yaml")
    ...     _ = path.write_text("station: {id: north, timezone: Asia/Taipei}")
    ...     station = load_station(path)
    >>> station.id, station.timezone
    ('north', 'Asia/Taipei')
    """
    return load_yaml(Path(path), Station)


def load_yaml(path: Path, model: type[Model]) -> Model:
    """Read any of the product's YAML files into its model.

    Parameters
    ----------
    path
        The file, as a ``Path``.
    model
        The class that the file describes, such as ``Station``, ``Terms`` or ``Proposal``.

    Returns
    -------
    Model
        An instance of ``model``, with defaults for what is left out. A key's name carries its unit.

    Raises
    ------
    InputError
        It lists every mistake as ``file:line: what; fix``.

    Examples
    --------
    >>> from ems.savings import Terms
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "terms.yaml")
    ...     _ = path.write_text("guaranteed_pct: 15")
    ...     terms = load_yaml(path, Terms)
    >>> terms.method, terms.guaranteed_pct
    ('ratio', 15.0)
    """
    text = _text(path)
    try:
        root, data = _parse(text)
    except InputError as error:
        raise InputError(_at(path, None, error.reason)) from None
    except (YAMLError, ValueError, RecursionError) as error:
        raise InputError(_syntax_message(path, text, error)) from None
    if not isinstance(data, dict):
        first = next(iter(model.model_fields))
        raise InputError(_at(path, 1, Message("yaml.no_sections", example=first)))
    try:
        # A section whose lines are all commented out is as good as absent.
        sections = {name: section for name, section in data.items() if section is not None}
        return model.model_validate(sections, context={"folder": path.parent})
    except ValidationError as error:
        raise InputError.of("value.lines", items=_messages(path, root, model, error.errors())) from None


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(_at(path, None, _not_opened(error))) from None
    if len(raw) > _MOST_BYTES:
        raise InputError(_at(path, None, Message("yaml.too_large")))
    try:
        return raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(_at(path, line, Message("yaml.not_utf8"))) from None


def _not_opened(error: OSError) -> Message:
    match error:
        case FileNotFoundError():
            return Message("yaml.no_file")
        case IsADirectoryError():
            return Message("yaml.a_folder")
        case PermissionError():
            return Message("yaml.not_allowed")
    return Message("value.text", text=error.strerror)


def _parse(text: str) -> tuple[Any, Any]:
    yaml = YAML(typ="safe", pure=True)
    root = yaml.compose(text)
    if root is None:
        return None, None
    pending = [root]
    for _ in range(_MOST_VALUES):
        if not pending:
            return root, yaml.constructor.construct_document(root)
        node = pending.pop()
        if isinstance(node, SequenceNode):
            pending += node.value
        elif isinstance(node, MappingNode):
            for key, value in node.value:
                # A pump called 1.10 keeps its name.
                if isinstance(key, ScalarNode) and key.value != "<<":
                    key.tag = "tag:yaml.org,2002:str"
                if key.value == "where" and isinstance(value, MappingNode):
                    for _, name in value.value:
                        _keep_spelling(name)
                pending.append(value)
        elif str(node.tag).endswith(":timestamp"):
            # Left to the model, which can say on which line 2026-02-30 is.
            node.tag = "tag:yaml.org,2002:str"
    raise InputError.of("yaml.endless_aliases")


def _keep_spelling(name: Node) -> None:
    """As numbers, the names 1.10 and 0010 would choose the tags 1.1 and 10."""
    if str(name.tag).endswith((":int", ":float")) and not _PLAIN_NUMBER.fullmatch(str(name.value)):
        name.tag = "tag:yaml.org,2002:str"


def _syntax_message(path: Path, text: str, error: Exception) -> Message:
    mark = getattr(error, "problem_mark", None)
    problem = str(getattr(error, "problem", None) or error).splitlines()[0]
    if mark is None:
        return _at(path, None, Message("yaml.unreadable", problem=problem))
    if duplicate := re.match(r'found duplicate key "(.*?)"', problem):
        return _at(path, mark.line + 1, Message("yaml.given_twice", key=duplicate[1]))
    lines = text.split("\n")[: mark.line + 1]
    fix = Message("yaml.tabs" if "\t" in "".join(lines[mark.line :]) else "yaml.check")
    begun = getattr(error, "context_mark", None)
    if begun is not None and begun.line != mark.line:
        fix = Message("yaml.from_line", fix=fix, line=begun.line + 1)
    said = Message("yaml.syntax", problem=problem, fix=fix)
    # The parser often stumbles only on the line after.
    for number, near in reversed(list(enumerate(lines, 1))[-2:]):
        if found := lookalike(re.sub(r"(^|\s)#.*|\".*?\"|'.*?'", "", near)):
            said = Message("yaml.syntax_lookalike", problem=problem, fix=fix, line=number, found=found)
            break
    return _at(path, mark.line + 1, said)


def _at(path: Path, line: int | None, problem: Message) -> Message:
    return Message("value.at", place=f"{path}:{line}" if line else path, problem=problem)


def _messages(path: Path, root: Node, model: type[BaseModel], errors: list[ErrorDetails]) -> list[Message]:
    # A misspelt key is also a missing one, and a refused item also shortens its list: say each once.
    misspelt = {error["loc"][:-1] for error in errors if error["type"] == "extra_forbidden"}
    inner = {error["loc"][:n] for error in errors for n in range(len(error["loc"]))}
    found = {}
    for error in errors:
        if error["type"] == "missing" and error["loc"][:-1] in misspelt:
            continue
        if error["type"] == "too_short" and error["loc"] in inner:
            continue
        line, label = _locate(root, path_of(error))
        problem = explain(error, model)
        # The label is the file's own spelling, which no front end should turn into its flag or field.
        found[line, label] = _at(
            path, line, Message("value.at", place=label, problem=problem) if label else problem
        )
    return [found[key] for key in sorted(found)]


def _locate(node: Node, where: _Where) -> tuple[int, str]:
    """The line and the name of the deepest part of ``where`` that is in the file."""
    line, names = node.start_mark.line + 1, []
    for step in where:
        if isinstance(node, MappingNode):
            if pair := next((pair for pair in node.value if pair[0].value == str(step)), None):
                line, node = pair[0].start_mark.line + 1, pair[1]
                names.append(str(step))
        elif isinstance(node, SequenceNode) and isinstance(step, int) and step < len(node.value):
            node = node.value[step]
            line = node.start_mark.line + 1
    return line, ".".join(names)
