"""Columns that are fetched each time they are used, so that a long period takes the memory of only a few."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ems.core.readings import Bools, Floats, Ints

MOST_HELD = 50_000
"""Columns of up to so many rows stay in memory. A month of minutes does, so the usual page writes nothing."""

Column = NDArray[Any]
Fetch = Callable[[str, int, int], Column]
"""A column's values from one row up to another, as a new array."""
SetAside = Callable[[Iterable[tuple[str, Column]]], "LazyColumns"]
"""Puts named columns of one length out of memory, one by one."""


class LazyColumns(Mapping[str, Column]):
    def __init__(self, names: Iterable[str], rows: int, fetch: Fetch, set_aside: SetAside) -> None:
        self._names, self._rows, self._fetch = dict.fromkeys(names), rows, fetch
        self.set_aside = set_aside
        """For long columns that are derived from these."""

    def __getitem__(self, name: str) -> Column:
        if name not in self._names:
            raise KeyError(name)
        return self._fetch(name, 0, self._rows)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def select(self, rows: Bools | Ints | slice) -> "LazyColumns":
        if isinstance(rows, slice) and (run := range(self._rows)[rows]).step == 1:
            return self._with(len(run), lambda name, a, b: self._fetch(name, run.start + a, run.start + b))
        places = np.arange(self._rows, dtype=np.int32)[rows]

        def fetch(name: str, first: int, last: int) -> Column:
            if not len(wanted := places[first:last]):
                return self._fetch(name, 0, 0)
            least = int(wanted.min())
            return self._fetch(name, least, int(wanted.max()) + 1)[wanted - least]

        return self._with(len(places), fetch)

    def scaled(self, names: Iterable[str], factors: Floats) -> "LazyColumns":
        """With those columns multiplied by each row's factor. Only the few that are not 1 are kept."""
        chosen, places = set(names), np.flatnonzero(factors != 1)
        kept = factors[places]

        def fetch(name: str, first: int, last: int) -> Column:
            values = self._fetch(name, first, last)
            if name in chosen:
                inside = (places >= first) & (places < last)
                values[places[inside] - first] *= kept[inside]
            return values

        return self._with(self._rows, fetch)

    @classmethod
    def join(cls, runs: Sequence["LazyColumns"]) -> "LazyColumns":
        """Runs of floats, one after another. A column is NaN in a run that lacks it."""
        edges = np.cumsum([0, *(run._rows for run in runs)])

        def fetch(name: str, first: int, last: int) -> Column:
            values = np.full(last - first, np.nan)
            for n in range(int(edges.searchsorted(first, "right")) - 1, int(edges.searchsorted(last))):
                if name in runs[n]:
                    start = int(edges[n])
                    a, b = max(first, start), min(last, int(edges[n + 1]))
                    values[a - first : b - first] = runs[n]._fetch(name, a - start, b - start)
            return values

        return cls((name for run in runs for name in run), int(edges[-1]), fetch, runs[0].set_aside)

    def _with(self, rows: int, fetch: Fetch) -> "LazyColumns":
        return LazyColumns(self, rows, fetch, self.set_aside)


def select(columns: Mapping[str, Column], rows: Bools | Ints | slice) -> Mapping[str, Column]:
    if isinstance(columns, LazyColumns):
        return columns.select(rows)
    return {name: values[rows] for name, values in columns.items()}


def scaled(columns: Mapping[str, Column], names: Iterable[str], factors: Floats) -> Mapping[str, Column]:
    if isinstance(columns, LazyColumns):
        return columns.scaled(names, factors)
    return {**columns, **{name: columns[name] * factors for name in names}}
