"""A catalog's text with its fields filled in. ``lib/wording.js`` does the same on the pages.

| field | shows |
|---|---|
| ``{file}`` | the value: a user's text as it is, a message in this language, a list with commas |
| ``{kwh:,.0f}`` | a number, as ``format`` writes it |
| ``{head:.1f head_m}`` | an SI figure and its unit, in the units that the reader chose |
| ``{coverage:.1% down}`` | a share, rounded ``down`` as coverage is, or ``up`` as a gap is |
| ``{period:period}`` | the text of the key ``period.<value>``; stored results hold several as ``a, b`` |
| ``{names:or}`` | a list, joined by the text of the key ``join.or`` |
| ``{@log.interval=1min}`` | a setting with an optional example, as this front end names it |
| ``{{`` and ``}}`` | a brace |
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from ems.messages.catalog import Language, catalog
from ems.messages.display import CONVERSIONS, Units, whole_steps

FIELD = re.compile(r"\{\{|\}\}|\{(\w+)(?::([^}]+))?\}|\{@([\w.]+)(?:=([^}]+))?\}")
_GROUP = re.compile(r"[a-z_]{2,}(\.[a-z_]+)*")
_DIRECTIONS = {"down": 1, "up": -1}


class Coded(Protocol):
    """A message or a notice."""

    def as_dict(self) -> dict[str, Any]: ...


def as_in_a_file(setting: str, example: str | None) -> str:
    return f"{setting}: {example}" if example else setting


@dataclass(frozen=True)
class Wording:
    """How one reader is spoken to.

    >>> Wording("zh-TW")("period.baseline")
    '基線期'
    """

    language: Language = "en"
    units: Units = "si"
    name_setting: Callable[[str, str | None], str] = as_in_a_file
    """A setting and an example value, as the front end shows them: a flag, say."""

    def __call__(self, key: str, /, **values: Any) -> str:
        return self.fill(catalog(self.language)[key], values)

    def say(self, said: Coded | Mapping[str, Any] | str) -> str:
        """A message or a notice, or the JSON of one. Text that has no code is given back as it is.

        What another release stored may not fit this catalog, and then keeps its own English.
        """
        data = said if isinstance(said, Mapping) else said.as_dict() if hasattr(said, "as_dict") else None
        if data is None:
            return str(said)
        code = str(data["code"])
        try:
            return self(code if "." in code else f"notice.{code}", **data["values"])
        except (KeyError, TypeError, ValueError):
            return str(data.get("message", code))

    def fill(self, template: str, values: Mapping[str, Any]) -> str:
        def field(found: re.Match[str]) -> str:
            name, spec, setting, example = found.groups()
            if setting:
                return self.name_setting(setting, example)
            if name is None:
                return found[0][0]
            return self._value(values.get(f"{name}_coded") or values[name], spec or "")

        return FIELD.sub(field, template)

    def _value(self, value: Any, spec: str) -> str:
        texts = catalog(self.language)
        if hasattr(value, "as_dict"):
            value = value.as_dict()
        if isinstance(value, Mapping):
            if "setting" in value:
                return self.name_setting(value["setting"], value.get("example"))
            return self.say(value)
        if isinstance(value, list | tuple):
            joins = f"join.{spec}" in texts
            items = (self._value(item, "" if joins else spec) for item in value)
            return texts[f"join.{spec}" if joins else "join.list"].join(filter(None, items))
        if _GROUP.fullmatch(spec):
            words = [texts.get(f"{spec}.{x}", "") for x in str(value).split(", ")]
            return texts["join.list"].join(words) if all(words) else str(value)
        if value is None:
            return texts["value.unknown"] if spec else ""
        if isinstance(value, str) or not spec:
            return str(value)
        return self._number(value, *spec.split())

    def _number(self, value: float, spec: str, kind: str | None = None) -> str:
        if kind is None:
            return format(value, spec)
        if sign := _DIRECTIONS.get(kind):
            steps = 100 * 10 ** int(spec[-2])
            return format(sign * whole_steps(sign * value, steps) / steps, spec)
        to = CONVERSIONS[kind]
        if self.units == "si":
            return f"{value:{spec}} {to.si}"
        decimals = to.decimals or (int(spec[-2]) if spec.endswith("f") else 1)
        return f"{value / to.size:z,.{decimals}f} {to.us}"
