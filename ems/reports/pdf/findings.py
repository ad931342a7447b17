"""The sections on how the figure came about, and how far it can be trusted."""

from collections.abc import Iterator
from operator import attrgetter

from ems.contract.workflow.equipment import ratio_error_pct
from ems.core.totals import Totals
from ems.messages import catalog
from ems.messages.display import shown
from ems.reports.bill import bill_amounts, bill_notes, shown_bill
from ems.reports.pdf import charts
from ems.reports.pdf.blocks import (
    UNKNOWN,
    Block,
    amount,
    amount_in,
    beside,
    facts,
    minute,
    note,
    number,
    paragraph,
    section,
    share,
    table,
)
from ems.reports.pdf.parts import power_table
from ems.reports.pdf.tariff_terms import monthly_terms
from ems.reports.report_data import ReportData
from ems.reports.rounding import COEFFICIENT_DIGITS, PRINTED, r2_is_shown
from ems.reports.texts import Texts
from ems.reports.verification import class_rows, combined_rows
from ems.savings import Savings
from ems.savings.method import Method
from ems.savings.methods import all_methods
from ems.savings.tariff import Tariff

_WORST_DAYS = 6


def interval(bounds: tuple[float, float] | None, t: Texts) -> str:
    if bounds is None:
        return t("pdf.not_available")
    return t(
        "result.range",
        low=number(bounds[0], PRINTED["savings_pct"]),
        high=number(bounds[1], PRINTED["savings_pct"]),
    )


def carbon(savings: Savings, t: Texts) -> str:
    return amount_in(t.units, savings.carbon_kg, "carbon_kg")


def comparison(report: ReportData, t: Texts) -> Block:
    def column(totals: Totals) -> dict[str, str]:
        return {
            "quantity.ratio": number(totals.ratio, PRINTED["ratio"]),
            "pdf.mean_ratio": number(totals.mean_ratio, PRINTED["ratio"]),
            "pdf.efficiency": number(totals.efficiency_pct, PRINTED["percent"], "%"),
            "quantity.kwh_per_m3": number(
                *shown(totals.kwh_per_m3, PRINTED["kwh_per_m3"], "kwh_per_m3", t.units)
            ),
            "quantity.energy_kwh": amount(totals.energy_kwh, "kWh"),
            "quantity.hydraulic_kwh": amount(totals.hydraulic_kwh, "kWh"),
            "quantity.volume_m3": amount_in(t.units, totals.volume_m3, "volume_m3"),
            "quantity.head_m": number(*shown(totals.head_m, PRINTED["head_m"], "head_m", t.units)),
            "result.covered_time": number(totals.covered_h, PRINTED["hours"], "h"),
            "pdf.pumping": number(totals.pumping_h, PRINTED["hours"], "h"),
            "pdf.idle": amount(totals.idle_kwh, "kWh"),
            "pdf.uncovered": amount(totals.uncovered_kwh, "kWh"),
            "handover.coverage": share(totals.coverage),
        }

    workings = report.workings
    before, after = column(workings.savings.baseline), column(workings.savings.reporting)
    rows = [(t(key), before[key], after[key]) for key in before if {before[key], after[key]} != {UNKNOWN}]
    return section(
        t("pdf.comparison"),
        charts.energy(workings, t),
        charts.duties(workings, t),
        table("wrr", ("", t("pdf.before"), t("pdf.after")), rows),
    )


def method(report: ReportData, t: Texts) -> Block:
    savings = report.workings.savings
    name, model, fit = savings.method, savings.model, savings.fit
    declared = all_methods()[name]
    parameters = [
        (key, f"{value:.{COEFFICIENT_DIGITS}g}")
        if key[1:].isdigit()
        else (t(f"parameter.{key}"), number(value, PRINTED["parameter"]))
        for key, value in model.parameters.items()
    ]
    if units := model.units or declared.input_units:
        parameters.append((t("result.curve_units"), ", ".join(units.values())))
    parameters += [(t(x.label), str(attrgetter(x.key)(report.terms))) for x in declared.terms if x.in_report]
    statistics = [
        ("R²", number(fit.r2, PRINTED["parameter"]) if r2_is_shown(fit.r2) else t("result.no_r2")),
        ("CV(RMSE)", number(fit.cv_rmse_pct, PRINTED["savings_pct"], "%")),
        ("NMBE", number(fit.nmbe_pct, PRINTED["savings_pct"], "%")),
        (t("result.error"), number(fit.mean_absolute_error_kw, PRINTED["power_kw"], "kW")),
        (t("result.records"), number(fit.records, 0)),
    ]
    if model.outside_share is not None:
        statistics.append(
            (t("result.outside"), number(100 * model.outside_share, PRINTED["savings_pct"], "%"))
        )
    variant = f" · {t(f'variant.{model.variant}')}" if model.variant else ""
    symbols = [t(f"pdf.symbols.{name}"), *([t("pdf.mean_note")] if model.variant == "mean" else [])]
    return section(
        t("pdf.method"),
        paragraph(f"{t(f'method.{name}')}{variant}\n{t(f'about.{name}')}"),
        formula(declared, t),
        note(" ".join([*symbols, t("pdf.definition")])),
        beside(
            table("wr", (t("pdf.parameters"), ""), parameters), table("wr", (t("pdf.fit"), ""), statistics)
        ),
        None if r2_is_shown(fit.r2) else note(t("handover.no_r2_note")),
        note(t("pdf.r2_note")) if fit.r2 is not None and fit.r2 < 0.5 else None,
        *power_table(model, t),
    )


def formula(declared: Method, t: Texts) -> Block:
    return {"kind": "formula", "math": declared.equation, "words": _words(t)}


def _words(t: Texts) -> dict[str, str]:
    """Those that an equation may have as subscripts."""
    texts, prefix = catalog(t.language), "pdf.word."
    return {key.removeprefix(prefix): text for key, text in texts.items() if key.startswith(prefix)}


def coverage(report: ReportData, t: Texts) -> Block:
    workings, terms = report.workings, report.terms
    savings, whole = workings.savings, terms.min_coverage_pct
    daily = whole if terms.min_day_coverage_pct is None else terms.min_day_coverage_pct
    if not (workings.baseline.timed and workings.reporting.timed):
        return section(t("pdf.coverage"), paragraph(t("pdf.no_days")))
    columns = []
    for period, totals, days in (
        (workings.baseline, savings.baseline, savings.baseline_days),
        (workings.reporting, savings.reporting, savings.reporting_days),
    ):
        gaps = sorted((x.coverage, x.day) for x in days if x.coverage is not None and x.coverage < 1 - 1e-9)
        worst = ", ".join(f"{day}\u00a0({share(part)})" for part, day in gaps[:_WORST_DAYS])
        length_h = (period.end_ms - period.start_ms) / 3_600_000
        hours = length_h, length_h - period.due_s / 3600, totals.covered_h
        columns.append(
            (
                *(number(x, PRINTED["hours"], "h") for x in hours),
                share(totals.coverage),
                f"{len(gaps)} / {len(days)}",
                worst or UNKNOWN,
            )
        )
    labels = (
        *("handover.length", "handover.excluded", "result.covered_time", "handover.coverage"),
        *("pdf.gap_days", "handover.worst_days"),
    )
    return section(
        t("pdf.coverage"),
        charts.coverage(workings, daily, t),
        table("lnn", ("", t("pdf.before"), t("pdf.after")), zip(map(t, labels), *columns, strict=True)),
        note(t("pdf.coverage_note", whole=whole, day=daily)),
    )


def uncertainty(report: ReportData, t: Texts) -> Block:
    savings, error = report.workings.savings, ratio_error_pct(report.instruments)
    ours = interval(savings.interval_pct, t) if savings.interval_pct else t("result.no_interval")
    unknown = None if savings.instruments else t("pdf.instruments_unknown")
    rows = [
        (t("result.interval_head"), ours),
        *combined_rows(found := savings.instruments, t),
        (t("pdf.guideline"), interval(savings.guideline14_pct, t)),
        (t("pdf.instrument_error"), unknown if error is None else f"±{error:.2f} %"),
        *(class_rows(found, t) if found else ()),
    ]
    notes = [t("pdf.uncertainty_note"), *(map(t.say, found.notes) if found else ())]
    return section(t("pdf.uncertainty"), facts(rows), *map(note, notes))


def changes(report: ReportData, t: Texts) -> Block:
    savings = report.workings.savings
    if (plain := savings.unadjusted) is None:
        return section(t("pdf.changes"), paragraph(t("pdf.no_changes")))
    rows = [
        (
            f"{t(f'result.{kind}')}\n{t(f'period.{x.period}')}",
            f"{minute(x.start)}\n{minute(x.end)}",
            number(x.hours, PRINTED["hours"]),
            number(x.kwh, PRINTED["energy_kwh"]),
            x.reason,
        )
        for kind, applied in (("exclusions", savings.exclusions), ("adjustments", savings.adjustments))
        for x in applied
    ]
    without = f"{number(plain.savings_pct, PRINTED['savings_pct'], '%')} · {amount(plain.savings_kwh, 'kWh')}"
    return section(
        t("pdf.changes"),
        table("llrrw", (t("pdf.kind"), t("pdf.when"), "h", "kWh", t("terms.reason")), rows),
        facts([(t("result.without"), t.say(plain.refusal) if plain.refusal else without)]),
    )


def warnings(report: ReportData, t: Texts) -> Block:
    found = t.warnings(report)
    return section(
        t("pdf.warnings"), {"kind": "warnings", "items": found} if found else paragraph(t("pdf.no_warnings"))
    )


def money(report: ReportData, t: Texts) -> Block:
    savings, terms = report.workings.savings, report.terms
    currency, grid = savings.currency, terms.grid_kg_per_kwh
    price = t("pdf.tariff" if terms.tariff else "pdf.no_price")
    if terms.price_per_kwh is not None:
        price = f"{terms.price_per_kwh:.10g} {currency or ''}"
    # The grid factor is in kg, so a reader who multiplies must find kg too.
    avoided = " · ".join(dict.fromkeys([amount_in("si", savings.carbon_kg, "carbon_kg"), carbon(savings, t)]))
    rows = [
        (t("result.saved"), amount(savings.savings_kwh, "kWh")),
        (t("pdf.price"), price),
        (t("result.money"), None if savings.money is None else amount(savings.money, currency)),
        (t("pdf.grid"), t("pdf.no_grid") if grid is None else f"{grid:g} kg CO2e/kWh"),
        (t("result.carbon"), None if grid is None else avoided),
    ]
    notes = [] if savings.money is None else [t("pdf.money_note")]
    if (spot := savings.spot) and terms.spot:
        for label, kwh, value in (
            (t("result.spot_day", days=spot.days_logged), spot.daily_kwh, None),
            (t("result.spot_period"), spot.period_kwh, spot.period_money),
            (t("result.spot_year"), spot.yearly_kwh, spot.yearly_money),
        ):
            rows.append(
                (label, amount(kwh, "kWh") + ("" if value is None else f" · {amount(value, currency)}"))
            )
        notes.append(t("pdf.spot_note", days=terms.spot.days, periods=terms.spot.periods_a_year))
    return section(t("pdf.money"), facts(rows), *tariff_rates(terms.tariff, currency, t), *map(note, notes))


def bill(report: ReportData, t: Texts) -> Block | None:
    savings = report.workings.savings
    if (found := shown_bill(savings)) is None:
        return None
    saved, *parts = (
        (label, t("bill_saved.unknown") if value is None else amount(value, savings.currency))
        for label, value in bill_amounts(found, t)
    )
    return section(t("bill_saved.title"), facts([*parts, saved]), *map(note, bill_notes(found, t)))


def tariff_rates(tariff: Tariff | None, currency: str | None, t: Texts) -> Iterator[Block]:
    if tariff is None:
        return
    rows = [
        (
            x.name or str(n),
            " – ".join(x.season) if x.season else t("pdf.any"),
            " ".join(t(f"pdf.day.{day}") for day in x.days) if x.days else t("pdf.any"),
            " – ".join(x.hours) if x.hours else t("pdf.any"),
            f"{x.price:.10g} {currency or ''}".strip(),
        )
        for n, x in enumerate(tariff.rates, 1)
    ]
    heads = "pdf.tariff_rate", "pdf.season", "terms.days", "pdf.hours_of_day", "terms.price"
    yield table("wlwlr", [t(x) for x in heads], rows)
    yield note(t("pdf.rates_note"))
    if tariff.holidays:
        yield facts([(t("terms.holidays"), ", ".join(map(str, tariff.holidays)))])
    if monthly := list(monthly_terms(tariff, t)):
        yield facts(monthly)
