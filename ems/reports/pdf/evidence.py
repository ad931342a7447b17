"""The sections on what was measured, with what, and who vouches for it."""

from collections.abc import Iterable, Iterator, Sequence

from ems.contract.workflow.equipment import REQUIRED_ACCURACY, Acceptance, Instrument, Measure
from ems.core.release import release
from ems.core.roles import named
from ems.core.totals import Basis, Totals
from ems.messages.display import shown
from ems.reports.handover import seal_rows
from ems.reports.inputs import input_rows
from ems.reports.pdf.blocks import Block, amount, facts, local, note, number, paragraph, section, table
from ems.reports.pdf.verdict import rate
from ems.reports.report_data import ReportData, Signature
from ems.reports.rounding import PRINTED
from ems.reports.texts import Texts
from ems.savings import Period


def inputs(report: ReportData, t: Texts) -> Block:
    rows = input_rows(report, t)
    listing = table("ww", (t("input.setting"), t("input.value")), rows) if rows else None
    return section(t("input.title"), listing, note(t("input.note" if rows else "input.none")))


def pumps(report: ReportData, t: Texts) -> Block | None:
    def based(value: float | None, unit: str, basis: Basis) -> str:
        return amount(value, unit) + ("" if value is None else f" ({t(f'basis.{basis}')})")

    def volume(m3: float | None, basis: Basis) -> str:
        value, _, unit = shown(m3, 0, "volume_m3", t.units)
        return based(value, unit, basis)

    savings = report.workings.savings
    rows = [
        (
            pump,
            t(f"period.{name}"),
            number(x.running_h, PRINTED["hours"], "h"),
            based(x.energy_kwh, "kWh", x.basis),
            volume(x.volume_m3, x.flow_basis),
            number(x.ratio, 3),
        )
        for name, totals in (("baseline", savings.baseline), ("reporting", savings.reporting))
        for pump, x in totals.pumps.items()
    ]
    head = (
        "pdf.pump",
        "pdf.period",
        "pdf.running",
        "quantity.energy_kwh",
        "quantity.volume_m3",
        "quantity.ratio",
    )
    listing = table("wlrrrr", [*map(t, head)], rows)
    notes = [t("pdf.pumps_note"), *_allocation_rules(report, t)]
    return section(t("pdf.pumps"), listing, *map(note, notes)) if rows else None


def _allocation_rules(report: ReportData, t: Texts) -> Iterator[str]:
    def rule(totals: Totals, period: Period) -> str:
        if not (used := {x.allocation for x in totals.pumps.values()} - {None}):
            return ""
        sized = any(x.size_kw for x in period.setup.pumps)
        keys = [] if used == {"cube"} else ["learned"]
        if used != {"learned"}:
            keys.append("by_size" if sized else "as_equals")
        return " ".join(t(f"pdf.shared.{x}") for x in keys)

    workings = report.workings
    rules = {
        "baseline": rule(workings.savings.baseline, workings.baseline),
        "reporting": rule(workings.savings.reporting, workings.reporting),
    }
    for name, text in rules.items():
        if text and rules["baseline"] != rules["reporting"]:
            yield t("result.in_period", period=name, text=text)
        elif text and name == "baseline":
            yield text


def instrument_table(listed: Iterable[Instrument], t: Texts) -> Block:
    head = [t(f"pdf.{x}") for x in ("tag", "measures", "serial", "accuracy", "calibration", "certificate")]
    return table("wlwllw", head, [_instrument(x, t) for x in listed])


def instruments(report: ReportData, t: Texts) -> Block:
    return section(
        t("pdf.instruments"),
        instrument_table(report.instruments, t) if report.instruments else paragraph(t("pdf.no_instruments")),
        *(_acceptance(report.acceptance, t) if report.acceptance else [paragraph(t("pdf.no_acceptance"))]),
    )


def _unit(measure: Measure) -> str:
    return "°C" if measure == "temperature" else "%"


def _instrument(x: Instrument, t: Texts) -> tuple[str, ...]:
    unit = _unit(x.measures)
    accuracy = f"±{x.accuracy:g} {unit} (±{REQUIRED_ACCURACY[x.measures]:g} {unit})"
    return (
        x.tag,
        t(f"pdf.measure.{x.measures}"),
        " ".join(filter(None, (x.maker, x.serial))),
        accuracy if x.in_class else f"{accuracy}\n{t('pdf.out_of_class')}",
        f"{x.calibrated_on} – {x.due_on}",
        x.certificate,
    )


def _acceptance(check: Acceptance, t: Texts) -> list[Block | None]:
    def outcome(passes: bool) -> str:
        return t("pdf.passed" if passes else "pdf.failed")

    rows = [
        (
            f"{t(f'pdf.measure.{x.measures}')} ({x.unit})",
            f"{x.ems:,.10g}",
            f"{x.reference:,.10g}",
            number(x.deviation, 2, _unit(x.measures)),
            outcome(x.passes),
        )
        for x in check.readings
    ]
    rows += [(t(f"pdf.{name}"), "", "", "", outcome(done)) for name, done in check.installation]
    title = t("pdf.acceptance", day=str(check.checked_on), outcome=outcome(check.passes))
    return [
        table("wrrrr", (title, "EMS", t("pdf.reference"), t("pdf.deviation"), t("pdf.outcome")), rows),
        facts([(t("pdf.notes"), check.notes)]) if check.notes else None,
    ]


def sources(report: ReportData, t: Texts) -> Block:
    columns: dict[tuple[str, str], list[str]] = {}
    for x in report.sources:
        taken = f"{x.header} → {t.signal(x.signal)}" + (f" [{x.unit}]" if x.unit else "")
        columns.setdefault((t(f"period.{x.period}"), x.file), []).append(taken)
    rows = [(*source, "; ".join(taken)) for source, taken in columns.items()]
    periods = ("baseline", report.workings.baseline), ("reporting", report.workings.reporting)
    return section(
        t("pdf.sources"),
        table("lfw", (t("pdf.period"), t("pdf.file"), t("pdf.columns")), rows) if rows else None,
        facts(
            [
                (
                    t("pdf.records"),
                    " · ".join(f"{t(f'period.{name}')} {len(x.records):,}" for name, x in periods),
                ),
                (t("pdf.software"), f"pump-ems {release()}"),
                (t("pdf.calculation_version"), str(report.calculation) if report.calculation else None),
                *seal_rows(report, t),
                (t("pdf.key"), report.key_fingerprint),
            ]
        ),
    )


def places_to_sign(acts: Sequence[Signature], subject: str, zone: str, t: Texts) -> Block:
    """The three parties have a place to sign on paper, whether or not they have acted in the EMS."""
    parties = [
        {
            "role": t(f"pdf.role.{role}"),
            "acts": [
                (
                    named(x.name, x.account),
                    t("pdf.attested" if role == "verifier" else "pdf.confirmed", time=local(x.time_ms, zone)),
                )
                for x in acts
                if x.role == role
            ],
        }
        for role in dict.fromkeys(("owner", "contractor", "verifier", *(x.role for x in acts)))
    ]
    lines = t("pdf.sign"), t("pdf.date")
    return {"kind": "signatures", "subject": subject, "parties": parties, "lines": lines}


def signatures(report: ReportData, t: Texts) -> Block:
    acts, zone = report.signatures, report.workings.reporting.timezone
    savings = report.workings.savings
    # The page that is signed says what for.
    subject = f"{t('result.rate')} {rate(savings)} · {t('result.saved')} {amount(savings.savings_kwh, 'kWh')}"
    statements = [(f"{t(f'pdf.role.{x.role}')} · {x.name}", x.statement) for x in acts if x.statement]
    return section(
        t("pdf.signatures"),
        facts(statements) if statements else None,
        places_to_sign(acts, subject, zone, t),
    )
