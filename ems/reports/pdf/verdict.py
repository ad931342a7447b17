"""The first page: the result, how far it binds, and what it is about."""

from dataclasses import asdict

from ems.reports.bill import shown_bill
from ems.reports.handover import particular_rows, zone_rows
from ems.reports.pdf.blocks import UNKNOWN, Block, amount, facts, local, number, section, shortened
from ems.reports.pdf.findings import carbon, interval
from ems.reports.report_data import ReportData
from ems.reports.rounding import rate_digits
from ems.reports.service import service_rows
from ems.reports.texts import Texts
from ems.reports.verification import annual_row, combined_rows
from ems.savings import Period, Savings


def front(report: ReportData, t: Texts) -> Block:
    site, savings, standing = report.site, report.workings.savings, report.standing
    name = (site.name or site.id) if site else report.particulars.site or t("pdf.unnamed")
    verdict = None if standing == "running" else savings.verdict
    undecided = "pdf.no_guarantee" if savings.required_pct is None else "pdf.no_verdict_yet"
    used = amount(savings.reporting.energy_kwh, "kWh")
    baseline, count = amount(savings.adjusted_baseline_kwh, "kWh"), len(t.warnings(report))
    bill, zone = shown_bill(savings), report.workings.reporting.timezone
    return {
        "language": t.language,
        "title": t("pdf.title"),
        "name": shortened(name, 120),
        "short_name": shortened(name, 30),
        "particulars": list(particular_rows(report.particulars, t)),
        "page": t("pdf.page"),
        "made": t("pdf.made", time=f"{local(report.created_ms, zone)} ({zone})"),
        "simulated": (t("shell.simulated"), t("shell.simulated_note")) if site and site.simulated else None,
        "standing": t(f"pdf.standing.{standing}", revision=report.revision or 1),
        "standing_note": t(f"pdf.about.{standing}"),
        "rate_label": t("result.rate"),
        "rate": rate(savings),
        "interval": f"{t('result.interval_head')}  {interval(savings.interval_pct, t)}"
        if savings.interval_pct
        else t("result.no_interval"),
        "verdict": t(f"verdict.{verdict}" if verdict else undecided),
        "tone": verdict if verdict and standing != "superseded" else "none",
        "remarks": _remarks(report, t) + ([t("pdf.see_warnings", count=count)] if count else []),
        "figures": [
            figure
            for figure in (
                (t("result.saved"), amount(savings.savings_kwh, "kWh")),
                annual_row(savings, t),
                (t("result.money"), amount(savings.money, shortened(savings.currency or "", 6))),
                (
                    t("bill_saved.saved"),
                    amount(bill.saved if bill else None, shortened(savings.currency or "", 6)),
                ),
                (t("result.carbon"), carbon(savings, t)),
            )
            if figure[1] != UNKNOWN
        ],
        "summary": t("pdf.summary", baseline=baseline, used=used, hours=savings.reporting.covered_h),
    }


def rate(savings: Savings) -> str:
    return number(savings.savings_pct, rate_digits(savings.savings_pct, savings.required_pct), "%")


def _remarks(report: ReportData, t: Texts) -> list[str]:
    savings, terms, remarks = report.workings.savings, report.terms, []
    bounds = savings.interval_pct
    if (required := savings.required_pct) is not None:
        remarks.append(t("pdf.guarantee", pct=required))
        if part := terms.partial_retrofit:
            remarks.append(t("pdf.partial", pct=terms.guaranteed_pct, new=part.new_pumps, old=part.old_pumps))
        judged = report.standing != "running" and savings.verdict in ("met", "not_met")
        if judged and bounds and bounds[0] < required < bounds[1]:
            remarks.append(t("pdf.straddles"))
    if savings.service and savings.service.kept is False:
        remarks.append(t("supply.no_credit"))
    if (plain := savings.unadjusted) and plain.savings_pct is not None:
        remarks.append(t("pdf.without", pct=plain.savings_pct))
    if savings.instruments and savings.instruments.points is not None:
        remarks.append(" · ".join(next(combined_rows(savings.instruments, t))))
    if savings.savings_pct < 0:
        remarks.append(t("result.negative"))
    if bounds and bounds[0] <= 0 <= bounds[1]:
        remarks.append(t("pdf.unproven"))
    return remarks


def scope(report: ReportData, t: Texts) -> Block:
    site, workings = report.site, report.workings
    boundary = workings.reporting.setup.boundary or (site and site.boundary)
    option = workings.savings.ipmvp_option
    return section(
        t("pdf.scope"),
        facts(
            [
                (t("pdf.station"), site.id if site else None),
                (t("pdf.layout"), t(f"pdf.layout.{site.layout}") if site and site.layout else None),
                (t("pdf.boundary"), t(f"boundary.{boundary}" if boundary else "pdf.not_stated")),
                (t("pdf.before"), _span(workings.baseline, t)),
                (t("pdf.after"), _span(workings.reporting, t)),
                *zone_rows(report, t),
                (t("result.method"), t(f"method.{workings.savings.method}")),
                (t("ipmvp.option"), option and t(f"ipmvp.option.{option}")),
                *service_rows(asdict(workings.savings.service) if workings.savings.service else None, t),
                (t("pdf.correction"), report.correction_reason),
            ]
        ),
    )


def _span(period: Period, t: Texts) -> str:
    if not period.timed:
        return t("pdf.untimed", records=len(period.records))
    zone = period.timezone
    return f"{local(period.start_ms, zone)} – {local(period.end_ms, zone)}"
