"""The formulas of the report's method, with those of its adjustments and prices."""

from sys import intern

import numpy as np

from ems.reports.bill import shown_bill
from ems.reports.report_data import ReportData
from ems.savings.changes import load_of, touches
from ems.savings.formulas.derivation import FIRST_ROW, Derivation, FormulaColumn, PeriodRows
from ems.savings.methods import all_methods

_LONGEST_FORMULA = 8000


def derive(report: ReportData) -> Derivation:
    workings = report.workings
    old, new, prediction = workings.baseline, workings.reporting, workings.prediction
    count = len(old.records)
    derivation = Derivation(
        PeriodRows("baseline", "before", old, FIRST_ROW, prediction.baseline_kwh, np.arange(count)),
        PeriodRows(
            "reporting",
            "after",
            new,
            FIRST_ROW + count,
            prediction.reporting_kwh,
            np.arange(len(new.records)),
        ),
        report.terms,
        prediction,
    )
    for side in derivation.sides:
        side.take("covered_s", "energy_kwh", "hydraulic_kwh", "volume_m3", "pumping_s")
    all_methods()[workings.savings.method].derive(derivation)
    if workings.savings.adjustments:
        derivation.after.columns["adjustment_kwh"] = _adjustments(report)
    if report.terms.tariff and workings.prices is not None:
        derivation.after.columns["price"] = FormulaColumn(workings.prices)
    if bill := shown_bill(workings.savings):
        if workings.fitting and bill.method != workings.savings.method:
            fitting_kwh = np.nan_to_num(workings.fitting.reporting_kwh)
            derivation.after.columns["fitting_kwh"] = FormulaColumn(fitting_kwh)
        if workings.old_hours_kwh is not None:
            derivation.after.columns["old_hours_kwh"] = FormulaColumn(workings.old_hours_kwh)
    return derivation


def _adjustments(report: ReportData) -> FormulaColumn:
    reporting = report.workings.reporting
    loads = [""] * len(reporting.records)
    for n, change in enumerate((x for x in report.terms.adjustments if touches(x, reporting)), 1):
        parts = load_of(change, reporting)[1]
        for record in np.flatnonzero(parts):
            part = "" if parts[record] == 1 else f"*{float(parts[record])!r}"
            # Most records have the same few formulas, and share one copy of each.
            loads[record] = intern(f"{loads[record]}+load_{n}{part}")
    # Hundreds of adjustments at once outgrow a formula; such a record keeps its kWh as an input.
    formulas = [intern(f"[covered_s]/3600*({x[1:]})") if 0 < len(x) < _LONGEST_FORMULA else "" for x in loads]
    return FormulaColumn(report.workings.adjustment_kwh, formulas)
