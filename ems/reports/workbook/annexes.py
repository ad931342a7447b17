"""Exclusions and adjustments, warnings and provenance, and instruments."""

from ems.core.days import iso_time
from ems.core.release import release
from ems.messages import catalog
from ems.reports.handover import seal_rows
from ems.reports.inputs import input_rows
from ems.reports.report_data import ReportData
from ems.reports.rounding import r2_is_shown
from ems.reports.workbook.cells import SheetWriter
from ems.savings.changes import load_of, touches
from ems.savings.formulas.derivation import Figure
from ems.savings.result import AppliedChange


def write_changes(sheet: SheetWriter, report: ReportData) -> None:
    savings, reporting = report.workings.savings, report.workings.reporting
    sheet.begin(sheet.name, 12, 27, 27, 44, 10, 14, 12)
    sheet.page.set_landscape()
    labels = [sheet.say(x) for x in ("column.period", "start", "end", "reason", "hours")]

    def cells(change: AppliedChange) -> list[Figure | str]:
        period = sheet.texts(f"period.{change.period}")
        return [period, change.start, change.end, change.reason, Figure(change.hours), Figure(change.kwh)]

    sheet.heading(sheet.say("exclusions"))
    sheet.note(sheet.say("about.exclusions" if savings.exclusions else "none"))
    if savings.exclusions:
        sheet.header(*labels, "kWh", figures=[4, 5])
    for change in savings.exclusions:
        sheet.add(*cells(change))
    sheet.heading(sheet.say("adjustments"))
    sheet.note(sheet.say("about.adjustments" if savings.adjustments else "none"))
    if savings.adjustments:
        sheet.header(*labels, "kWh", "kW", figures=[4, 5, 6])
    agreed = (x for x in report.terms.adjustments if touches(x, reporting))
    for n, (change, adjustment) in enumerate(zip(savings.adjustments, agreed, strict=True), 1):
        sheet.add(*cells(change), Figure(load_of(adjustment, reporting)[0], pattern="#,##0.000"))
        sheet.define(f"load_{n}", 6)


def write_notes(sheet: SheetWriter, report: ReportData) -> None:
    savings, zone = report.workings.savings, report.workings.reporting.timezone
    sheet.begin(sheet.name, 28, 80)
    sheet.heading(sheet.say("warnings"))
    for n, text in enumerate(warnings := sheet.texts.warnings(report), 1):
        sheet.fact(sheet.texts("handover.warning", number=n), text)
    if not warnings:
        sheet.note(sheet.say("none"))
    sheet.heading(sheet.texts("input.title"))
    for row in (typed := input_rows(report, sheet.texts)):
        sheet.fact(*row)
    sheet.note(sheet.texts("input.note" if typed else "input.none"))
    sheet.heading(sheet.say("not_derived"))
    sheet.line(sheet.say("about.inputs"))
    fit = savings.fit
    no_r2 = sheet.texts("handover.no_r2_note")
    sheet.fact("R²", Figure(fit.r2, pattern="0.000") if r2_is_shown(fit.r2) else no_r2)
    for name, value in (("CV(RMSE) (%)", fit.cv_rmse_pct), ("NMBE (%)", fit.nmbe_pct)):
        sheet.fact(name, Figure(value, pattern="0.000"))
    for name, value in savings.model.parameters.items():
        sheet.fact(
            catalog(sheet.texts.language).get(f"parameter.{name}", name), Figure(value, pattern="General")
        )
    sheet.heading(sheet.say("provenance"))
    sheet.fact(sheet.say("created"), iso_time(report.created_ms, zone))
    sheet.fact(sheet.texts("pdf.software"), f"pump-ems {release()}")
    for row in seal_rows(report, sheet.texts):
        sheet.fact(*row)
    if report.key_fingerprint:
        sheet.fact(sheet.say("key"), report.key_fingerprint)
    for signature in report.signatures:
        parts = signature.name, iso_time(signature.time_ms, zone), signature.statement
        sheet.fact(sheet.say("signed", role=signature.role), " · ".join(filter(None, parts)))
    for source in report.sources:
        name = sheet.say("of_period", period=source.period, figure=sheet.texts.signal(source.signal))
        sheet.fact(name, " · ".join(filter(None, (source.file, source.header, source.unit))))


def write_instruments(sheet: SheetWriter, report: ReportData) -> None:
    sheet.begin(sheet.name, 16, 14, 24, 14, 12, 14, 14, 24)
    sheet.page.set_landscape()
    keys = "tag", "measures", "serial", "accuracy", "in_class", "calibrated", "due", "certificate"
    if report.instruments:
        sheet.header(*map(sheet.say, keys), figures=[3])
    else:
        sheet.note(sheet.say("none"))
    for x in report.instruments:
        unit = "°C" if x.measures == "temperature" else "%"
        sheet.add(
            x.tag,
            sheet.say(f"measure.{x.measures}"),
            " ".join(filter(None, [x.maker, x.serial])),
            Figure(x.accuracy, pattern=f'"±"0.0#" {unit}"'),
            sheet.say("yes" if x.in_class else "no"),
            str(x.calibrated_on),
            str(x.due_on),
            x.certificate,
        )
    if not (acceptance := report.acceptance):
        return
    sheet.heading(sheet.say("accepted" if acceptance.passes else "rejected", day=str(acceptance.checked_on)))
    sheet.header(
        *map(sheet.say, ("measures", "unit", "ems", "reference", "deviation", "in_class")), figures=[2, 3, 4]
    )
    for reading in acceptance.readings:
        unit = "°C" if reading.measures == "temperature" else "%"
        figures = (
            Figure(reading.ems),
            Figure(reading.reference),
            Figure(reading.deviation, pattern=f'0.00" {unit}"'),
        )
        passes = sheet.say("yes" if reading.passes else "no")
        sheet.add(sheet.say(f"measure.{reading.measures}"), reading.unit, *figures, passes)
    for key, done in acceptance.installation:
        sheet.line(sheet.say(f"installation.{key}", answer=sheet.say("yes" if done else "no")))
    if acceptance.notes:
        sheet.note(acceptance.notes)
