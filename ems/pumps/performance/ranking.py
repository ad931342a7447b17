"""Which pump takes the most power for its work."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import log
from typing import Literal

import numpy as np

from ems.core.errors import Notice
from ems.pumps.cost import Yearly, yearly
from ems.pumps.diagnosis.steps import efficiency_steps
from ems.pumps.performance.like_duty import LikeDuty, Pairs, compare_pumps
from ems.pumps.performance.measured_ratio import LEAST_H, MeasuredRatio, evidence_of, span_warnings
from ems.pumps.performance.pooling import less_luck, pool_pairs
from ems.pumps.plot import Plot, Trace
from ems.pumps.points import other_load_kw
from ems.savings import Period
from ems.station import Station

Why = Literal["hardly_ran", "not_told_apart", "impossible"]

_LIKE_FLOWS = 1.5
"""Wear seldom takes more than a third of the flow, and a set's small pump gives about half."""
_FAR_WORSE = 1.1
"""Across its usual range, a pump's ratio moves by less."""
_LIKE_POWERS = 1.5
_SLIGHT_LOAD = 0.01
_NAMES_THE_WORST = "rank_worst", "rank_worst_of_some"
_MIXES_TWO_STATES = "rank_spans_step", "pump_spans_retrofit"


@dataclass(frozen=True)
class Ranked:
    pump: str
    evidence: MeasuredRatio
    excess: Yearly | None
    """What it uses beyond the pump of ``like_duty``. None unless it is surely worse."""
    like_duty: LikeDuty | None = None
    """Beside the best pump that is surely better, or else the best compared. Those of its size come first.

    It rests on all pairs of their group, and allows for the luck in that pump's coming first.
    """
    compared: tuple[LikeDuty, ...] = ()
    """Beside every pump with which it shares an operating range, each from that pair alone."""


@dataclass(frozen=True)
class Ranking:
    answer: Notice
    """One sentence."""
    worst: str | None
    """None unless a pump surely takes more than another at like operating points."""
    ranked: tuple[Ranked, ...]
    """The highest ratio at like operating points first."""
    unranked: Mapping[str, Why]
    warnings: tuple[Notice, ...]
    mixed: Notice | None = None
    """The warning that a pump changed within the period. Show it beside ``answer``, which may not hold."""


def rank_pumps(station: Station, period: Period, price: float | None = None) -> Ranking:
    """Rank the pumps by consumption ratio at like operating points, from own meters, solo running or a fit.

    Parameters
    ----------
    station
        The station, with its pumps.
    period
        The records to judge, such as ``ems.analyze(log, station).period``.
    price
        The price of a kWh. Without it, money is None.

    Returns
    -------
    Ranking
        ``ranked`` has the worst first. Each has its ratio (kW/kW) as it ran in ``evidence``, the % that it
        takes beyond a better pump in ``like_duty``, and that as a yearly ``excess`` in kWh. ``worst`` is None
        unless one stands out. A pump with under 3 hours of evidence is ``unranked``. ``mixed`` warns
        that a pump changed within the period.

    Examples
    --------
    Lifting 360 m³/h by 50 m takes 49.05 kW. P1 draws 1.5 times that, and then P2 twice that.

    >>> import ems, pandas as pd
    >>> from ems.station import Station
    >>> times = pd.date_range("2026-03-01", periods=24, freq="h")
    >>> rows = [(1, 0, 73.575)] * 12 + [(0, 1, 98.1)] * 12
    >>> table = pd.DataFrame(rows, times, ["P1.running", "P2.running", "power_kw"])
    >>> station = Station(station={"id": "north", "timezone": "UTC"})
    >>> log = ems.analyze(table.assign(flow_m3h=360, head_m=50), station)
    >>> ranking = rank_pumps(station, log.period)
    >>> ranking.worst, [(x.pump, round(x.evidence.ratio, 2)) for x in ranking.ranked]
    ('P2', [('P2', 2.0), ('P1', 1.5)])
    """
    found = evidence_of(station, period)
    known = {pump: x for pump, x in found.items() if x and x.ratio > 1}
    unranked = {pump: _why(period, pump, x) for pump, x in found.items() if pump not in known}
    direct, errors = compare_pumps(station, period, known)
    pairs = pool_pairs(direct, errors, lambda a, b: _one_size(known[a], known[b]))
    order = _worst_first(known, pairs)
    # The yardstick is a pump that could take over the work, if the worst falls short of such a one.
    by_size = bool(order) and any(x.surely_worse for x in _of_its_size(order[0], known, pairs))

    def placed(pump: str) -> Ranked:
        own, compared = known[pump], tuple(direct[pump].values())
        peers = (by_size and _of_its_size(pump, known, pairs)) or pairs[pump].values()
        better = [x for name in order[: order.index(pump) : -1] for x in peers if x.against == name]
        better = [less_luck(x, _beaten(x.against, better[i + 1 :], pairs)) for i, x in enumerate(better)]
        if surely := next((x for x in better if x.surely_worse), None):
            kwh = (1 - surely.against_ratio / surely.ratio) * own.ratio * own.hydraulic_kwh
            return Ranked(pump, own, yearly(kwh, period, price), surely, compared)
        return Ranked(pump, own, None, next(iter(better), None), compared)

    ranked = tuple(map(placed, order))
    answer = _answer(ranked, unranked, pairs)
    worst = next((x for x in ranked if x.excess and answer.code in _NAMES_THE_WORST), None)
    warnings = (
        *(_steps(station, period) if ranked else ()),
        *_together(period, unranked),
        *_caveats(ranked, worst, pairs),
        *_other_size(ranked, worst),
        *_left_out(ranked),
        *_other_loads(other_load_kw(station, period.records), ranked),
        *span_warnings(station, period),
    )
    mixed = next((x for x in warnings if x.code in _MIXES_TWO_STATES), None)
    return Ranking(answer, worst.pump if worst else None, ranked, unranked, warnings, mixed)


def _steps(station: Station, period: Period) -> Iterator[Notice]:
    if steps := efficiency_steps(station, period):
        yield Notice.of("rank_spans_step", pumps=", ".join(steps), day=str(max(steps.values())))


def _together(period: Period, unranked: Mapping[str, Why]) -> Iterator[Notice]:
    groups: dict[bytes, list[str]] = {}
    for pump, why in unranked.items():
        if why == "not_told_apart" and (running := period.records.of_pump(pump, "running_s") > 0).any():
            groups.setdefault(running.tobytes(), []).append(pump)
    for pumps in groups.values():
        if len(pumps) > 1:
            yield Notice.of("rank_together", pumps=", ".join(pumps), hours=LEAST_H)


def _why(period: Period, pump: str, evidence: MeasuredRatio | None) -> Why:
    running_s = period.records.pump_total(pump, "running_s")
    if evidence:
        return "impossible"
    return "hardly_ran" if running_s is not None and running_s < LEAST_H * 3600 else "not_told_apart"


def _worst_first(
    known: Mapping[str, MeasuredRatio], pairs: Mapping[str, Mapping[str, LikeDuty]]
) -> list[str]:
    """By the ratios as run, moved as little as it takes to agree best with the pairs' differences."""
    names = list(known)
    levels, unit = np.log([x.ratio for x in known.values()]), np.eye(len(names))
    every = [(pump, x) for pump in names for x in pairs[pump].values()]
    if every:
        rows = np.array(
            [(unit[names.index(pump)] - unit[names.index(x.against)]) / x.doubt for pump, x in every]
        )
        differences = np.array([log(x.ratio / x.against_ratio) / x.doubt for _, x in every])
        levels += np.linalg.lstsq(rows, differences - rows @ levels, rcond=1e-9)[0]
    return [names[i] for i in np.argsort(-levels, kind="stable")]


def _of_its_size(
    pump: str, known: Mapping[str, MeasuredRatio], pairs: Mapping[str, Mapping[str, LikeDuty]]
) -> list[LikeDuty]:
    return [x for other, x in pairs[pump].items() if _one_size(known[pump], known[other])]


def _one_size(one: MeasuredRatio, other: MeasuredRatio) -> bool:
    return max(one.flow_m3h, other.flow_m3h) <= _LIKE_FLOWS * min(one.flow_m3h, other.flow_m3h)


def _beaten(best: str, rivals: list[LikeDuty], pairs: Pairs) -> list[LikeDuty]:
    return [pairs[best][x.against] for x in rivals if x.against in pairs[best]]


def _close(one: Ranked, pairs: Pairs) -> list[str]:
    """Those that it is not surely worse than."""
    return [x.against for x in pairs[one.pump].values() if not x.surely_worse]


def _answer(ranked: tuple[Ranked, ...], unranked: Mapping[str, Why], pairs: Pairs) -> Notice:
    if len(ranked) + len(unranked) == 0:
        return Notice.of("rank_no_pumps")
    if not ranked:
        return Notice.of("rank_no_evidence", hours=LEAST_H)
    if len(ranked) == 1:
        return Notice.of("rank_only_one", pump=ranked[0].pump, ratio=ranked[0].evidence.ratio)
    high = next((x for x in ranked if x.excess), None) or next((x for x in ranked if x.like_duty), None)
    if not (high and (like := high.like_duty)):
        high, low = ranked[0], ranked[-1]
        return Notice.of(
            "rank_unlike",
            pump=high.pump,
            ratio=high.evidence.ratio,
            best=low.pump,
            best_ratio=low.evidence.ratio,
        )
    pair: dict[str, str | float] = {"pump": high.pump, "ratio": like.ratio}
    pair |= {"best": like.against, "best_ratio": like.against_ratio}
    if not high.excess:
        return Notice.of("rank_too_close", **pair)
    if any(x.evidence.kind == "fit" for x in ranked) and (close := _close(high, pairs)):
        return Notice.of("rank_fit_unsure", others=", ".join(close), **pair)
    pair["more"] = like.more_pct / 100
    beside_all = high is ranked[0] and len(pairs[high.pump]) == len(ranked) - 1
    if not beside_all or set(unranked.values()) - {"hardly_ran"}:
        return Notice.of("rank_worst_of_some", **pair)
    return Notice.of("rank_worst", **pair)


def _caveats(ranked: tuple[Ranked, ...], worst: Ranked | None, pairs: Pairs) -> Iterator[Notice]:
    if worst and (close := _close(worst, pairs)):
        yield Notice.of("rank_runner_up", pump=worst.pump, others=", ".join(close))
    if not any(x.compared for x in ranked):
        return
    left = {x.pump: {x.pump, *pairs[x.pump]} for x in reversed(ranked)}
    while left:
        beside = left.pop(pump := min(left, key=lambda x: len(left[x])))
        if unlike := [x for x in left if x not in beside]:
            yield Notice.of("rank_unlike_duty", pumps=", ".join(sorted(unlike)), best=pump)


def _other_size(ranked: tuple[Ranked, ...], worst: Ranked | None) -> Iterator[Notice]:
    if not (worst and worst.like_duty):
        return
    others = {x.pump for x in ranked if not _one_size(x.evidence, worst.evidence)}
    better = [x for x in worst.compared if x.against in others and x.surely_worse]
    most = max(better, key=lambda x: x.more_pct, default=None)
    if most and most.more_pct > worst.like_duty.more_pct:
        yield Notice.of("rank_other_size", pump=worst.pump, best=most.against, more=most.more_pct / 100)


def _left_out(ranked: tuple[Ranked, ...]) -> Iterator[Notice]:
    """A pump that wears leaves the range that it shared, so matching would keep only its good records."""
    for one in ranked:
        widest = min(
            (x for x in one.compared if x.basis != "means"), key=lambda x: x.other_hours, default=None
        )
        if (
            widest
            and widest.other_hours >= LEAST_H
            and (ratio := widest.other_ratio or 0) > _FAR_WORSE * widest.ratio
        ):
            yield Notice.of(
                "rank_left_out", pump=one.pump, hours=widest.other_hours, ratio=ratio, shared=widest.ratio
            )


def _other_loads(load_kw: float | None, ranked: tuple[Ranked, ...]) -> Iterator[Notice]:
    """They weigh most on the smallest pump that is judged by the station's meter."""
    powers_kw = {x.pump: x.evidence.ratio * x.evidence.hydraulic_kwh / x.evidence.hours for x in ranked}
    unmetered = [x.pump for x in ranked if x.evidence.kind != "own_meters"]
    if (smallest := min(unmetered, key=lambda x: powers_kw[x], default=None)) is None:
        return
    if load_kw is None and max(powers_kw.values()) > _LIKE_POWERS * powers_kw[smallest]:
        yield Notice.of("rank_other_load_unknown", pump=smallest)
    elif load_kw and load_kw > _SLIGHT_LOAD * powers_kw[smallest]:
        yield Notice.of("rank_other_load", kw=load_kw)


def ranking_plots(ranking: Ranking) -> list[Plot]:
    traces = tuple(
        Trace("pump_named", "mark", (x.evidence.flow_m3h,), (x.evidence.ratio,), x.pump)
        for x in ranking.ranked
    )
    return [Plot("pump_ranking", "flow_m3h", "ratio", traces)] if traces else []
