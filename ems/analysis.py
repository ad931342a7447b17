"""Log files through the engine, to records and their totals."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ems.core.accumulator import Accumulator
from ems.core.days import iso_time
from ems.core.engine.plant import Plant, Unmeasured
from ems.core.engine.segments import Grid
from ems.core.engine.stream import derive_stream
from ems.core.errors import InputError, Notice
from ems.core.readings import Readings, Series
from ems.core.records import Records
from ems.core.signals import split
from ems.core.totals import Totals, totals_of
from ems.logs.constants import LEVELS
from ems.logs.named_path import LogFile
from ems.logs.reader import Log, MappedColumn, open_log
from ems.logs.settings import LogSettings, how_to_map
from ems.logs.shared_year import years_may_differ
from ems.messages import Message
from ems.pumps.allocation.learning import Learned, learn
from ems.savings.day_ranges import Days, split_period
from ems.savings.period import Period, Setup
from ems.station.installation import Installation, Site

if TYPE_CHECKING:
    from ems.station import Station

Progress = Callable[[float], None]
_PlantOf = Callable[[Log, Installation], Plant]
_Gather = Callable[[Iterable[Records]], Records]
_PIECE_RECORDS = 50_000
_BATCH_RECORDS = 10_000
"""The engine takes kilobytes for each record of a batch, and in a slow log every row makes one."""
_AVERAGED_MS = 60_000
"""In rows this far apart, a low speed is far more often a mean over a start or stop than a ramp."""
_EXAMPLES = {
    "power": ("power", "JT101", "kW"),
    "flow": ("flow", "FT101", "L/s"),
    "head": ("discharge_pressure", "PT101", "bar"),
}


@dataclass(frozen=True)
class Summary:
    """What a log adds up to, and how it was read."""

    start_ms: int
    end_ms: int
    timezone: str
    sums: Totals
    """Without ``notices``."""
    plant: Plant
    columns: tuple[MappedColumn, ...]
    ignored: tuple[str, ...]
    notices: tuple[Notice, ...]
    """What the reader met in the files, and what could not be learned."""
    timed: bool
    learned: Learned | None
    """If the allocation was to be learned."""

    @property
    def totals(self) -> Totals:
        return replace(self.sums, warnings=self.notices + self.sums.warnings)

    def as_dict(self, totals: Totals | None = None) -> dict[str, Any]:
        """``totals`` replaces the whole log's, where time was excluded."""
        totals = totals or self.sums
        figures = replace(totals, warnings=self.notices + totals.warnings).as_dict()
        for name, pump in figures["pumps"].items():
            pump["allocation_reason"] = pump["allocation"] and self.allocation_reason(name)
        return figures | {
            "start": iso_time(self.start_ms, self.timezone) if self.timed else None,
            "end": iso_time(self.end_ms, self.timezone) if self.timed else None,
            "head_method": self.plant.head_method,
            "columns": [asdict(column) for column in self.columns],
        }

    def allocation_reason(self, pump: str) -> str:
        """Why a pump's shares were learned or were not."""
        return self.learned.pumps[pump].reason if self.learned else "not_asked"


@dataclass(frozen=True)
class Analysis(Summary):
    period: Period
    station: "Station | None" = field(default=None, compare=False, repr=False)
    """The settings under which the log was read."""

    @property
    def zone_named(self) -> bool:
        return self.station is None or not isinstance(self.station.station, _NoSite)


class _NoSite(Site):
    """Its zone is UTC only because nobody named one."""


def any_installation(log: LogSettings) -> Installation:
    """As much of ``any_station`` as ``summarize`` needs."""
    # Not validated as a whole: its columns may name pumps, which only a station file has to list.
    site = Site(id="log", timezone=log.timezone) if log.timezone else _NoSite(id="log", timezone="UTC")
    return Installation.model_construct(station=site, log=log)


def any_station(log: LogSettings | None = None) -> "Station":
    """Make a station that stands in where a log comes without a station file.

    Parameters
    ----------
    log
        How to read the log. Its ``timezone`` is also that of the station's days, which is UTC without one.
        A tariff's hours are then those of the stamps' own offset.

    Returns
    -------
    Station
        It has the id ``log``, and no pumps, devices or gauge heights.

    Examples
    --------
    >>> any_station().timezone, any_station(LogSettings(timezone="Asia/Taipei")).timezone
    ('UTC', 'Asia/Taipei')
    """
    from ems.station import Station

    bare = any_installation(log or LogSettings())
    return Station.model_construct(station=bare.station, log=bare.log)


def analyze(
    paths: Sequence[LogFile], station: "Station | None" = None, progress: Progress | None = None
) -> Analysis:
    r"""Read one log, which may be several files. ``ems.analyze`` also takes strings and DataFrames.

    Parameters
    ----------
    paths
        The CSV files or workbooks, each as a ``Path``. They are joined in time.
    station
        Its ``log`` section says how to read them. The default is ``any_station()``.
    progress
        It is called now and then with the part that is done, from 0 to 1.

    Returns
    -------
    Analysis
        ``totals`` has energies in kWh, volume in m³, head in m and the consumption ratio in kW/kW, with None
        for what is unknown. ``period`` has the records, for ``ems.savings.compare``.

    Raises
    ------
    InputError
        If the log cannot be read, or leaves a doubt that a setting must settle. Its ``questions`` are
        all such doubts, with suggestions.

    Examples
    --------
    Lifting 360 m³/h by 50 m takes 49.05 kW, so a station that draws 98.1 kW for it has a ratio of 2.

    >>> from pathlib import Path
    >>> rows = [f"2026-03-01 00:{minute:02},98.1,360,50" for minute in range(60)]
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "log.csv")
    ...     _ = path.write_text("\n".join(["time,power_kw,flow_m3h,head_m", *rows]))
    ...     totals = analyze([path]).totals
    >>> round(totals.ratio, 3), round(totals.energy_kwh, 1)
    (2.0, 98.1)
    """
    return _analyze(paths, station or any_station(), progress, _plant, Records.gather)


def analyze_lean(paths: Sequence[LogFile], station: "Station", progress: Progress | None = None) -> Analysis:
    """``analyze`` with a long log's columns left on disk. It is not for scripts, which may edit a column."""
    return _analyze(paths, station, progress, _plant, _gather_lean)


def _analyze(
    paths: Sequence[LogFile],
    station: "Station",
    progress: Progress | None,
    plant_of: _PlantOf,
    gather: _Gather,
) -> Analysis:
    with _opened(paths, station, progress, plant_of) as (log, plant):
        derive = partial(_derive, log, station.record_ms)
        records, plant, learned = allocated_records(station, plant, derive, log.interval_ms, gather)
        site = station.station
        setup = Setup(
            site.boundary,
            plant.head_method,
            plant.pumps,
            plant.fluid,
            plant.geometry,
            site.layout,
            site.remote_minimum_kpa,
        )
        period = Period(records, log.first_ms, log.end_ms, station.timezone, (setup,), log.timed)
        if isinstance(site, _NoSite):
            period = replace(period, stamp_offsets=log.offsets)
        summary = _summary(log, station, plant, period.totals, learned)
        return Analysis(**vars(summary), period=period, station=station)


def analyze_energy(
    paths: Sequence[LogFile], station: "Station", progress: Progress | None = None
) -> Analysis:
    """``analyze`` for a bill, which needs no flow or head. Without them all energy is ``uncovered_kwh``."""
    return _analyze(
        paths, station.model_copy(update={"allocation": "cube"}), progress, _energy_plant, _gather_lean
    )


def summarize(paths: Sequence[LogFile], station: Installation, progress: Progress | None = None) -> Summary:
    """``analyze`` without the records, in the same memory for any length of log. Only learning needs them."""
    with _opened(paths, station, progress, _plant) as (log, plant):
        derive, learned = partial(_derive, log, station.record_ms), None
        if station.allocation == "learned":
            records, plant, learned = allocated_records(station, plant, derive, log.interval_ms)
            sums = Accumulator([records])
        else:
            sums = Accumulator(_in_pieces(derive(plant)))
        totals = totals_of(sums, (log.end_ms - log.first_ms) / 1000, station.timezone)
        return _summary(log, station, plant, totals, learned)


def split_by_days(log: Analysis, ranges: tuple[Days, Days]) -> tuple[Analysis, Analysis]:
    """One log as a baseline and a reporting period. Both keep what the reader said of the whole."""
    before, after = (
        replace(log, period=x, start_ms=x.start_ms, end_ms=x.end_ms, sums=x.totals)
        for x in split_period(log.period, ranges)
    )
    return before, after


def check_years(before: Summary, after: Summary, earlier: LogSettings, later: LogSettings) -> None:
    """One year for a baseline and a reporting period without years is wrong if it puts them out of order."""
    if earlier.year != later.year or earlier.year_in or later.year_in or after.start_ms >= before.end_ms:
        return
    files = [[x.values["file"] for x in log.notices if x.code == "log_year_given"] for log in (before, after)]
    if all(files):
        raise years_may_differ(str(files[0][0]), str(files[1][0]))


def _in_pieces(runs: Iterable[Records]) -> Iterator[Records]:
    """Most logs are one piece, whose sums round just as those of ``analyze`` do."""
    held: list[Records] = []
    for run in runs:
        held.append(run)
        # Always at the same records, so that the size of the reader's blocks moves no last digit.
        while sum(map(len, held)) > _PIECE_RECORDS:
            records = Records.join(held)
            yield records.select(slice(_PIECE_RECORDS))
            held = [records.select(slice(_PIECE_RECORDS, None))]
    yield Records.join(held)


@contextmanager
def _opened(
    paths: Sequence[LogFile], station: Installation, progress: Progress | None, plant_of: _PlantOf
) -> Iterator[tuple[Log, Plant]]:
    def read(settings: LogSettings) -> None:
        with _read(paths, station.model_copy(update={"log": settings}), None, plant_of):
            pass

    with ExitStack() as stack:
        try:
            opened = stack.enter_context(_read(paths, station, progress, plant_of))
        except InputError as error:
            from ems.logs.questions.asking import questions

            levels = [x for x in LEVELS if getattr(station.head, f"{x}_m") is not None]
            error.questions = questions(error, paths, station.log, tuple(station.pumps), levels, read)
            raise
        yield opened


@contextmanager
def _read(
    paths: Sequence[LogFile], station: Installation, progress: Progress | None, plant_of: _PlantOf
) -> Iterator[tuple[Log, Plant]]:
    with open_log(
        paths,
        station.log,
        timezone=station.timezone,
        hold_intervals=station.sampling.hold_log_intervals,
        pumps=tuple(station.pumps),
        progress=progress,
    ) as log:
        yield log, plant_of(log, station)


def _batches(log: Log, plant: Plant, grid: Grid) -> Iterator[Readings]:
    """The log's readings. A signal of the plant that the log lacks is unknown throughout."""
    for batch in log.batches(_BATCH_RECORDS * grid.length_ms):
        if lacking := plant.signals - log.signals:
            like = next(iter(batch.values()))[0]
            unknown = Series(like.time_ms, np.full(len(like.time_ms), np.nan), like.interval_ms, like.hold_ms)
            yield {**batch, **dict.fromkeys(lacking, (unknown,))}
        else:
            yield batch


def _derive(log: Log, record_ms: int, plant: Plant) -> Iterator[Records]:
    edges_ms = log.month_edges_ms()
    if not edges_ms:
        grid = Grid.for_log(record_ms, log.interval_ms, log.first_ms)
        yield from derive_stream(plant, _batches(log, plant, grid), grid)
    # Months lie on no one grid, and a record of 31 days would carry one month's energy into the next.
    for start_ms, end_ms in pairwise(edges_ms):
        grid = Grid(end_ms - start_ms, start_ms)
        records = Records.gather(derive_stream(plant, _batches(log, plant, grid), grid))
        yield records.select(records.start_ms == start_ms)


def _summary(log: Log, station: Installation, plant: Plant, sums: Totals, learned: Learned | None) -> Summary:
    notices = log.notices + (learned.warnings if learned else ())
    span = log.first_ms, log.end_ms, station.timezone
    return Summary(*span, sums, plant, log.columns, log.ignored, notices, log.timed, learned)


def _gather_lean(runs: Iterable[Records]) -> Records:
    from ems.store.spill import gather_lean

    return gather_lean(runs)


def allocated_records(
    station: Installation,
    plant: Plant,
    derive: Callable[[Plant], Iterable[Records]],
    interval_ms: int,
    gather: _Gather = _gather_lean,
) -> tuple[Records, Plant, Learned | None]:
    """Readings as records. To learn the pumps' shares, they are gone through twice."""
    records = gather(derive(plant))
    learned = learn(station, records) if station.allocation == "learned" else None
    if learned and learned.model:
        plant = replace(plant, shares=replace(learned.model, averaged=interval_ms >= _AVERAGED_MS))
        records = gather(derive(plant))
    return records, plant, learned


def _has_only_totals(log: Log) -> bool:
    """Meter readings and bills give kWh/m³ without a head. A log of rates that lacks one is at fault."""
    kinds = {split(signal)[1] for signal in log.signals - log.amounts}
    return kinds <= {"energy_counter", "volume_counter", "frequency", "speed", "running"}


def _plant(log: Log, station: Installation) -> Plant:
    levels = {f"{signal}_m": value for signal, value in log.constants.items() if signal in LEVELS}
    station = station.model_copy(update={"head": station.head.model_copy(update=levels)})
    stated = "power_factor" in log.constants
    try:
        return replace(station.plant(log.signals), power_factor_stated=stated)
    except InputError as error:
        lacking = error.quantity if isinstance(error, Unmeasured) else "flow"
        if lacking == "head" and _has_only_totals(log):
            return replace(station.plant(log.signals | {"head"}), signals=log.signals, head_method="none")
        raise _unusable(log, error.reason, lacking) from None


def _energy_plant(log: Log, station: Installation) -> Plant:
    try:
        return _plant(log, station)
    except InputError:
        # Flow and head count as sensors that never gave a reading.
        try:
            plant = station.plant(log.signals | {"flow", "head"})
        except InputError as error:
            raise _unusable(log, error.reason, "power") from None
        return replace(plant, power_factor_stated="power_factor" in log.constants)


def _unusable(log: Log, problem: Message, lacking: str) -> InputError:
    files = list(dict.fromkeys(column.file for column in log.columns))
    taken = [Message("analysis.column_taken", header=x.header, signal=x.signal) for x in log.columns]
    if not log.ignored:
        return InputError.of("analysis.lacks_signal", files=files, problem=problem, taken=taken)
    how = how_to_map(*_EXAMPLES[lacking])
    return InputError.of(
        "analysis.lacks_mapping", files=files, problem=problem, taken=taken, unused=log.ignored, how=how
    )
