"""Names that a package imports when they are first used, so that a command loads only what it needs."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from ems.renamed import old_attribute


def on_first_use(package: str, modules: Mapping[str, str]) -> Callable[[str], Any]:
    """The package's ``__getattr__``, which also knows its old names. ``modules`` has each name's module."""

    def attribute(name: str) -> Any:
        if name in modules:
            return getattr(import_module(modules[name], package), name)
        return old_attribute(package, name)

    return attribute
