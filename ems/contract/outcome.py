"""A window's records, and the shape of its result. ``calculation.py`` says which formulas fill it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ems.core.days import Window, iso_time
from ems.core.errors import Refusal
from ems.core.evidence.day_file import SourcedRecords, join_days
from ems.core.records import Records
from ems.core.totals import Totals
from ems.savings import Period, Setup, Terms
from ems.savings.figure import Workings
from ems.savings.terms import NonRoutineEvent
from ems.store.spill import gather_lean

Configuration = Mapping[str, Any]


@dataclass(frozen=True)
class Archive:
    """The store's or a pack's configurations and files of replaced records, each by its SHA-256."""

    configuration: Callable[[str], Configuration]
    file: Callable[[str], bytes]


@dataclass(frozen=True)
class ObservedWindow:
    """A window, its records so far, and the configurations that made the covered ones, by last use."""

    window: Window
    period: Period
    configurations: tuple[Configuration, ...]
    imported: int = 0
    """How many of the records came from logs."""
    sourced: SourcedRecords | None = None
    """The period's records, with where each came from."""
    archive: Archive | None = None

    @classmethod
    def of(
        cls,
        window: Window,
        records: Records,
        configurations: Iterable[Configuration],
        end_ms: int,
        imported: int = 0,
    ) -> "ObservedWindow":
        used = tuple(configurations)
        setups = tuple(dict.fromkeys(map(Setup.of, used[::-1])))[::-1]
        inside = records.within(window.start_ms, end_ms)
        return cls(window, Period(inside, window.start_ms, end_ms, window.timezone, setups), used, imported)

    @classmethod
    def of_days(
        cls,
        window: Window,
        days: Iterable[SourcedRecords],
        configuration: Callable[[str], Configuration],
        end_ms: int | None = None,
        file: Callable[[str], bytes] | None = None,
        *,
        scratch: Path | None = None,
    ) -> "ObservedWindow":
        """From files of records, up to ``end_ms`` for a window that still runs.

        A long one's temporary file is made in ``scratch``.
        """
        whole = join_days(days, partial(gather_lean, folder=scratch))
        covered = (whole.records["covered_s"] > 0).tolist()
        latest_first = dict.fromkeys(
            x for x, used in zip(whole.configurations[::-1], covered[::-1], strict=True) if used
        )
        end_ms = end_ms or window.end_ms
        imported = whole.origins[: int((whole.records.start_ms < end_ms).sum())].count("imported")
        used = map(configuration, list(latest_first)[::-1])
        archive = Archive(configuration, file) if file else None
        return cls.of(window, whole.records, used, end_ms, imported).with_sources(whole, archive)

    def with_sources(self, whole: SourcedRecords, archive: Archive | None) -> "ObservedWindow":
        """``whole`` has the records from which the period's were cut."""
        first = int(whole.records.end_ms.searchsorted(self.period.start_ms, "right"))
        inside = slice(first, first + len(self.period.records))
        sourced = SourcedRecords(self.period.records, whole.origins[inside], whole.configurations[inside])
        return replace(self, sourced=sourced, archive=archive)

    def kept(self, terms: Terms) -> Period:
        return self.period.without(exclusion.span_ms(self.window.timezone) for exclusion in terms.exclusions)


def terms_during(terms: Terms, baseline: Window | Period, reporting: Window | Period) -> Terms:
    """Without the exclusions and adjustments that belong to other windows, or to time still to come."""

    def touches(change: NonRoutineEvent, span: Window | Period) -> bool:
        return change.touches(span.start_ms, span.end_ms, span.timezone)

    exclusions = tuple(x for x in terms.exclusions if touches(x, baseline) or touches(x, reporting))
    adjustments = tuple(x for x in terms.adjustments if touches(x, reporting))
    return terms.model_copy(update={"exclusions": exclusions, "adjustments": adjustments})


def describe(observed: ObservedWindow, terms: Terms, totals: Callable[[Period], Totals]) -> dict[str, Any]:
    window, period = observed.window, observed.kept(terms)
    total = totals(period)
    return {
        "first_day": str(window.first_day),
        "last_day": str(window.last_day),
        "days": window.days,
        "start": iso_time(window.start_ms, window.timezone),
        "end": iso_time(window.end_ms, window.timezone),
        "progress": (period.end_ms - window.start_ms) / (window.end_ms - window.start_ms),
        "coverage": total.coverage,
        "ratio": total.ratio,
    }


def outcome(
    terms: Terms,
    baseline: ObservedWindow,
    reporting: ObservedWindow | None,
    *,
    final: bool,
    work_out: Callable[[Period, Period, Terms], Workings],
    totals: Callable[[Period], Totals],
) -> dict[str, Any]:
    """A reporting window against the baseline, or the baseline alone. Only a final one has a verdict."""
    if reporting is None:
        return {"window": describe(baseline, terms, totals)}
    savings, refusal = None, None
    try:
        during = terms_during(terms, baseline.period, reporting.period)
        savings = work_out(baseline.period, reporting.period, during).savings
    except Refusal as error:
        refusal = error.reason.as_dict()
    undecided = None if terms.required_pct is None else "too_little_data"
    verdict = savings.verdict if savings else undecided
    return {
        "baseline_window": describe(baseline, terms, totals),
        "window": describe(reporting, terms, totals),
        "guaranteed_pct": terms.required_pct,
        "verdict": verdict if final else None,
        "savings": savings and savings.as_dict(),
        "refusal": refusal,
    }
