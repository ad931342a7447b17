"""``ems pump rank`` and ``ems pump curves``."""

from typing import TYPE_CHECKING, Annotated

import typer

from ems.cli.language import say, t
from ems.cli.log_flags import LogFlags, with_log_flags
from ems.cli.output import number, plain, print_table, print_warnings
from ems.cli.pump.common import (
    OptionalLogs,
    Output,
    Price,
    RecordSource,
    cost_text,
    price_or_usual,
    with_output,
    with_source,
)
from ems.core.errors import InputError

if TYPE_CHECKING:
    from ems.pumps.performance.curves import BestPoint, PumpView
    from ems.pumps.performance.measured_ratio import MeasuredRatio
    from ems.pumps.performance.ranking import Ranked, Ranking


@with_log_flags
@with_output
@with_source
def rank(
    logs: OptionalLogs = None, *, price: Price = None, source: RecordSource, output: Output, flags: LogFlags
) -> None:
    from ems.pumps.performance.ranking import rank_pumps, ranking_plots

    station, period = source.read(logs, flags)
    ranking = rank_pumps(station, period, price_or_usual(price, station, period))
    output.give(
        ranking,
        lambda: ranking_plots(ranking),
        lambda: _print_ranking(ranking),
        answered=bool(ranking.ranked),
    )


@with_log_flags
@with_output
@with_source
def curves(
    logs: OptionalLogs = None,
    *,
    pump: Annotated[str | None, typer.Option(metavar="ID")] = None,
    rpm: Annotated[float | None, typer.Option()] = None,
    order: Annotated[int | None, typer.Option(min=2, max=6)] = None,
    price: Price = None,
    source: RecordSource,
    output: Output,
    flags: LogFlags,
) -> None:
    from ems.logs.pump_sheet import read_sheet
    from ems.pumps.performance.curve_plots import pump_plots, sheet_plots
    from ems.pumps.performance.curves import view_pump, view_sheet
    from ems.pumps.points import pump_ids

    if not source.station and not pump:
        if not logs or len(logs) > 1:
            raise InputError.of("pump.sheet_or_station")
        sheet = read_sheet(logs[0], flags.station(None).log)
        view = view_sheet(sheet, rpm, order)
        output.give(
            view,
            lambda: sheet_plots(sheet.curves(order, rpm), sheet.points(rpm), view),
            lambda: _print_view(view),
        )
        return
    if rpm is not None or order:
        raise InputError.of("pump.only_for_a_sheet")
    station, period = source.read(logs, flags)
    names = pump_ids(station, period.records)
    if not pump and len(names) != 1:
        if not names:
            raise InputError.of("pump.none_listed")
        raise InputError.of("pump.none_chosen", pumps=names)
    view = view_pump(station, period, pump or names[0], price_or_usual(price, station, period))
    output.give(
        view,
        lambda: pump_plots(station, period, view),
        lambda: _print_view(view),
        answered=bool(view.duty or view.best),
    )


def _print_ranking(ranking: "Ranking") -> None:
    print(plain(say(ranking.answer)))
    print_warnings(filter(None, [ranking.mixed]))
    print()
    rows = [
        (
            x.pump,
            f"{x.evidence.ratio:.3f} ± {x.evidence.uncertainty:.3f}",
            t(f"pump_evidence.{x.evidence.kind}"),
            number(x.evidence.hours, 0, "h"),
            number(x.evidence.flow_m3h, 0, "m³/h"),
            number(x.evidence.head_m, 1, "m"),
            _like_duty(x),
            cost_text(x.excess) if x.excess else "-",
        )
        for x in ranking.ranked
    ]
    if rows:
        heads = [t("advice.pump"), t("pump.ratio"), t("pumps.evidence"), t("pumps.hours")]
        heads += [t("pumps.flow"), t("pumps.head"), t("pumps.like_duty"), t("pumps.excess")]
        print_table([heads, *rows], "lllrrrlr")
        print("  " + t("pumps.ranking_note"))
    for pump, why in ranking.unranked.items():
        print("  " + plain(t("pump_rank.unranked", pump=pump, why=why)))
    print_warnings(x for x in ranking.warnings if x != ranking.mixed)


def _like_duty(one: "Ranked") -> str:
    if one.like_duty:
        if one.like_duty.basis == "pooled":
            return t("pumps.pooled", **vars(one.like_duty))
        return t(
            "pumps.at_means" if one.like_duty.basis == "means" else "pumps.more_than", **vars(one.like_duty)
        )
    return t("pumps.lowest") if one.compared else t("pumps.not_compared")


def _print_view(view: "PumpView") -> None:
    print(plain(view.pump))
    points = (
        (t("pumps.duty"), view.duty),
        (t("pump_curves.best_tested"), view.best_tested),
        (t("pump_curves.best"), view.best),
    )
    rows = [(label, _point(x)) for label, x in points if x]
    if view.duty:
        rows.append(
            (t("pumps.evidence"), t("pump_curves.evidence", kind=view.duty.kind, hours=view.duty.hours))
        )
    if view.from_best_pct is not None:
        rows.append((t("pumps.from_best"), t("pump_curves.from_best", pct=view.from_best_pct)))
    print_table(rows, "ll")
    if view.targets:
        print(t("pumps.attainable") if view.duty else t("pump_curves.attainable_at_best"))
        targets = [
            (
                t(f"pump_target.{level}"),
                f"{x.ratio:.3f}",
                t("pump_curves.less", cost=cost_text(x.excess)) if x.excess else "",
            )
            for level, x in view.targets.items()
        ]
        print_table(targets, "lrr")
    print_warnings(view.warnings)


def _point(point: "MeasuredRatio | BestPoint") -> str:
    flow = t("pump_curves.flow", m3h=point.flow_m3h, m3min=point.flow_m3h / 60)
    text = t("pumps.point", flow=flow, head=number(point.head_m, 3, "m"), ratio=point.ratio)
    ns = getattr(point, "specific_speed_m3min", None)
    return t("pump_curves.with_specific_speed", point=text, ns=ns) if ns else text
