"""Columns that are derived from records, and are kept out of memory where those are."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Self

from ems.core.lazy_columns import MOST_HELD, Column, LazyColumns, select
from ems.core.readings import Bools, Ints


class Table:
    """A subclass annotates its columns. Of a long period, each use of one reads it anew."""

    def __init__(self, rows: int, columns: Mapping[str, Column]) -> None:
        self._rows, self._columns = rows, columns if rows > MOST_HELD else dict(columns)

    @classmethod
    def made(cls, source: Mapping[str, Column], count: int, /, **makers: Callable[[], Column]) -> Self:
        """Of ``count`` rows. The columns are made one by one, and kept as those of ``source`` are."""
        columns = ((name, make()) for name, make in makers.items())
        long = count > MOST_HELD
        return cls(
            count, source.set_aside(columns) if long and isinstance(source, LazyColumns) else dict(columns)
        )

    if not TYPE_CHECKING:  # So that a misspelt column is still found.

        def __getattr__(self, name):
            if name.startswith("_") or name not in self._columns:
                raise AttributeError(name)
            return self._columns[name]

    def __len__(self) -> int:
        return self._rows

    def select(self, which: Bools | Ints) -> Self:
        return type(self)(
            int(which.sum()) if which.dtype == bool else len(which), select(self._columns, which)
        )

    def replace(self, **columns: Column) -> Self:
        makers = {x: lambda x=x: columns[x] if x in columns else self._columns[x] for x in self._columns}
        return self.made(self._columns, self._rows, **makers)
