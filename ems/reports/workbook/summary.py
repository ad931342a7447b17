"""The first sheet: the verdict, and the workbook's figures beside the product's."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ems.core.days import iso_time
from ems.messages.display import shown
from ems.reports.handover import particular_rows, zone_rows
from ems.reports.report_data import ReportData
from ems.reports.rounding import PRINTED, rate_digits
from ems.reports.verification import annual_row, combined_rows
from ems.reports.workbook.calculation import Steps, label
from ems.reports.workbook.cells import GREY, PALE, SheetWriter, quoted
from ems.reports.workbook.parts import beside_headline
from ems.savings.formulas.derivation import Figure

_COMPARED = (
    "verdict", "savings_pct", "required_pct", "savings_kwh", "adjusted_baseline_kwh", "reporting_energy_kwh",
    "adjustments_kwh", "money", "bill_saved", "bill_energy", "bill_timing", "bill_demand",
    "carbon_kg", "yearly_kwh", "yearly_money",
    "baseline_ratio", "reporting_ratio", "baseline_below_h", "reporting_below_h", "allowed_h",
)  # fmt: skip
_COMPARED_LAST = (
    "baseline_kwh_per_m3", "reporting_kwh_per_m3", "baseline_coverage_pct", "reporting_coverage_pct",
)  # fmt: skip
_ALARM = {"font_color": "#A3261B", "bg_color": "#FBE9E7"}
_CAUTION = {"font_color": "#7A4B00", "bg_color": "#FFF3D6"}
_GOOD = {"font_color": "#1B6340", "bg_color": "#E4F3EA"}
_CHART_ROWS = 15


def write(sheet: SheetWriter, report: ReportData, steps: Steps, own_steps: Sequence[str], chart: Any) -> None:
    sheet.begin(sheet.say("title"), 42, 21, 21, 12)
    sheet.page.fit_to_pages(1, 1)
    if site := report.site:
        sheet.line(site.name or site.id, font_size=12, font_color=GREY)
        if site.simulated:
            sheet.line(sheet.say("simulated"), bold=True, align="center", **_CAUTION)
    _headline(sheet, report, steps)
    _comparison(sheet, report, steps, (*_COMPARED, *own_steps, *_COMPARED_LAST))
    sheet.heading(sheet.say("basis"))
    _basis(sheet, report)
    if sheet.texts.units == "us":
        _in_us_units(sheet, report)
    sheet.heading(sheet.say("chart"))
    chart.set_size({"width": 690, "height": 20 * _CHART_ROWS})
    sheet.page.insert_chart(sheet.row, 0, chart, {"description": sheet.say("chart")})
    sheet.row += _CHART_ROWS
    sheet.note(sheet.say("about.summary"))


def _headline(sheet: SheetWriter, report: ReportData, steps: Steps) -> None:
    banner = {"bold": True, "font_size": 20, "align": "center", "bg_color": PALE}
    if "verdict" in steps:
        sheet.line(replace(steps["verdict"], formula="verdict"), **banner)
        for verdict, look in (("met", _GOOD), ("not_met", _ALARM), ("too_little_data", _CAUTION)):
            _colour(sheet, 0, sheet.say(f"verdict.{verdict}"), look)
        _colour(sheet, 0, sheet.say("verdict.service_not_kept"), _ALARM)
    else:
        sheet.line(sheet.say("verdict.running" if report.standing == "running" else "verdict.none"), **banner)
    savings, word = report.workings.savings, quoted(sheet.say("rate"))
    digits = "0." + "0" * rate_digits(savings.savings_pct, savings.required_pct)
    rate = Figure(savings.savings_pct, "savings_pct", f'{word} {digits}" %";{word} -{digits}" %"')
    sheet.line(rate, **banner | {"font_size": 14})
    beside_headline(sheet, report, _CAUTION)
    look = {"bg_color": PALE} if report.standing == "sealed" else _CAUTION
    sheet.line(sheet.say(f"standing.{report.standing}"), align="center", **look)


def _comparison(sheet: SheetWriter, report: ReportData, steps: Steps, compared: Sequence[str]) -> None:
    names = [name for name in compared if name in steps and steps[name].value is not None]
    yes, no, agrees, differs = (sheet.say(x) for x in ("yes", "no", "agrees", "differs"))
    first = sheet.row + 5  # Below this line, the heading with its gap, and the header.
    checks = f"D{first}:D{first + len(names) - 1}"
    formula = f"IF(COUNTIF({checks},{quoted(yes)})={len(names)},{quoted(agrees)},{quoted(differs)})"
    sheet.line(Figure(agrees, formula, "General"), align="center", bg_color=PALE)
    sheet.define("agreement", 0)
    _colour(sheet, 0, differs, _ALARM)
    sheet.heading(sheet.say("result"))
    sheet.header(*map(sheet.say, ("figure", "derived", "reported", "agree")), figures=[1, 2, 3])
    for name in names:
        figure, row, text = steps[name], sheet.row + 1, label(sheet, name)
        if (name.endswith("money") or name.startswith("bill_")) and report.terms.currency:
            text += f" ({report.terms.currency})"
        same = f"B{row}=C{row}" if name == "verdict" else f"ABS(B{row}-C{row})<=1E-6*MAX(1,ABS(C{row}))"
        check = Figure(yes, f"IF(IFERROR({same},FALSE),{quoted(yes)},{quoted(no)})", "General")
        sheet.add(
            text,
            replace(figure, formula=name),
            replace(figure, formula=None),
            check,
            bold=name.startswith("savings"),
        )
        _colour(sheet, 3, no, _ALARM)


def _basis(sheet: SheetWriter, report: ReportData) -> None:
    workings, savings = report.workings, report.workings.savings
    for row in (*particular_rows(report.particulars, sheet.texts), *zone_rows(report, sheet.texts)):
        sheet.fact(*row)
    method = sheet.texts(f"method.{savings.method}")
    variant = savings.model.variant
    sheet.fact(sheet.say("method"), f"{method} · {sheet.say(f'variant.{variant}')}" if variant else method)
    if option := savings.ipmvp_option:
        sheet.fact(sheet.texts("ipmvp.option"), sheet.texts(f"ipmvp.option.{option}"))
    for name, period in (("baseline", workings.baseline), ("reporting", workings.reporting)):
        start, end = (
            iso_time(x, period.timezone)[:16].replace("T", " ") for x in (period.start_ms, period.end_ms)
        )
        span = f"{start} – {end} ({period.timezone})" if period.timed else sheet.say("untimed")
        sheet.fact(sheet.say(f"span.{name}"), span)
    interval = savings.interval_pct
    sheet.fact(
        sheet.say("interval"),
        sheet.say("range", low=interval[0], high=interval[1]) if interval else sheet.say("no_interval"),
    )
    for row in combined_rows(savings.instruments, sheet.texts):
        sheet.fact(*row)
    sheet.fact(*annual_row(savings, sheet.texts))
    if plain := savings.unadjusted:
        text = (
            sheet.texts.say(plain.refusal)
            if plain.refusal
            else f"{plain.savings_pct:.{PRINTED['savings_pct']}f} % · {plain.savings_kwh:,.0f} kWh"
        )
        sheet.fact(sheet.say("unadjusted"), text)
    count = len(sheet.texts.warnings(report))
    sheet.fact(sheet.say("warnings"), sheet.say("see_notes", count=count) if count else sheet.say("none"))
    if report.revision is not None:
        sheet.fact(
            sheet.say("revision"),
            " · ".join(filter(None, [str(report.revision), report.correction_reason])),
        )
    if report.calculation:
        sheet.fact(sheet.say("calculation_version"), str(report.calculation))


def _in_us_units(sheet: SheetWriter, report: ReportData) -> None:
    """Only to be read: whatever a formula uses or checks stays SI."""

    def text(si: float | None, digits: int, kind: str) -> str:
        value, digits, unit = shown(si, digits, kind, "us")
        return "—" if value is None else f"{value:z,.{digits}f} {unit}"

    savings = report.workings.savings
    for kind in ("volume_m3", "head_m", "kwh_per_m3"):
        both = (text(getattr(x, kind), PRINTED[kind], kind) for x in (savings.baseline, savings.reporting))
        sheet.fact(sheet.texts(f"quantity.{kind}"), " → ".join(both))
    if savings.carbon_kg is not None:
        sheet.fact(sheet.texts("result.carbon"), text(savings.carbon_kg, 0, "carbon_kg"))


def _colour(sheet: SheetWriter, column: int, text: str, look: dict[str, str]) -> None:
    """Of a cell in the last row, whenever it says ``text``."""
    rule = {"type": "cell", "criteria": "==", "value": quoted(text), "format": sheet.book.add_format(look)}
    sheet.page.conditional_format(sheet.row - 1, column, sheet.row - 1, column, rule)
