"""All that a pack derives from its own files."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ems.contract.calculation import Calculation
from ems.contract.outcome import ObservedWindow
from ems.contract.pack.archive import Unreadable, parse_object
from ems.contract.pack.contents import DayFile, PackContents, configuration_name, replaced_name
from ems.contract.workflow.acts import BASELINE
from ems.contract.workflow.state import ContractWorkflow, Seal
from ems.core.days import Window, iso_time
from ems.core.evidence.day_file import SourcedRecords, decode_day
from ems.core.evidence.trail import canonical

MOST_VALUES = 100_000_000


class Figures:
    def __init__(
        self, contents: PackContents, read: Callable[[str], bytes], scratch: Path | None = None
    ) -> None:
        self.contents, self._read, self._scratch = contents, read, scratch
        self._configuration = cache(lambda digest: parse_object(read(configuration_name(digest))))
        self._replaced_values = 0
        # A baseline serves one reporting window after another.
        self._observed = lru_cache(2)(self._observe)

    def current(self, window: Window) -> ObservedWindow:
        """As it stood at the export."""
        end_ms = max(window.start_ms + 1, min(window.end_ms, self.contents.scope.created_ms))
        return self._observed(window, tuple(self.contents.days_in(window)), end_ms)

    def totals(self, calculation: Calculation) -> dict[str, Any]:
        """Of all the range's records, excluded time too."""
        period = self.current(self.contents.scope.span).period
        start, end = (iso_time(ms, period.timezone) for ms in (period.start_ms, period.end_ms))
        span = {"start": start, "end": end, "records": len(period.records)}
        return _plain(span | calculation.totals(period).as_dict() | {"calculation": calculation.version})

    def unconfirmed(self, name: str, calculation: Calculation) -> dict[str, Any]:
        contents, final = self.contents, name not in self.contents.scope.unsettled
        assert contents.in_force
        self._replaced_values = 0
        before = self.current(contents.windows[BASELINE])
        after = None if name == BASELINE else self.current(contents.windows[name])
        result = calculation.result(
            contents.in_force.contract.terms, contents.workflow, before, after, final=final
        )
        return _plain(result) | {"state": "final" if final else "running", "confirmed": False}

    def sealed(self, seal: Seal, calculation: Calculation) -> dict[str, Any]:
        then = ContractWorkflow.of(x for x in self.contents.entries if x.n < seal.entry.n)
        self._replaced_values = 0
        before, after = self._as_sealed(seal), None
        if (number := seal.body.basis.baseline_seal) is not None:
            before, after = self._as_sealed(then.seals[number]), before
        return _plain(calculation.result(seal.body.basis.terms, then, before, after, final=True))

    def forget_windows(self) -> None:
        """To free their memory for other work."""
        self._observed.cache_clear()

    def _as_sealed(self, seal: Seal) -> ObservedWindow:
        span = seal.body.basis.span
        return self._observed(span, tuple(self.contents.days_of(seal)), span.end_ms)

    def _observe(self, window: Window, files: tuple[DayFile, ...], end_ms: int) -> ObservedWindow:
        return ObservedWindow.of_days(
            window, self._days(files), self._configuration, end_ms, self._replaced, scratch=self._scratch
        )

    def _replaced(self, digest: str) -> bytes:
        """The trail may name a file any number of times, so each reading for one result counts."""
        data = self._read(replaced_name(digest))
        self._replaced_values += data.count(b",")
        if self._replaced_values > MOST_VALUES:
            raise Unreadable.of("pack.many_values", most=MOST_VALUES)
        return data

    def _days(self, files: Iterable[DayFile]) -> Iterator[SourcedRecords]:
        rows, columns = 0, set[str]()
        for file in files:
            day = decode_day(self._read(file.name))
            rows += len(day.records)
            columns |= day.records.columns.keys()
            if rows * (len(columns) + 5) > MOST_VALUES:
                raise Unreadable.of("pack.many_values", most=MOST_VALUES)
            yield day


def _plain(result: dict[str, Any]) -> dict[str, Any]:
    return dict(json.loads(canonical(result)))
