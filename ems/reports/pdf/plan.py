"""The M&V plan as a PDF. It says what the agreement holds, and marks the rest as open."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from ems.contract.workflow.acts import BASELINE
from ems.contract.workflow.equipment import ESSENTIAL, ratio_error_pct
from ems.core.days import Window
from ems.messages import Language
from ems.messages.display import Units, shown
from ems.reports.handover import particular_rows
from ems.reports.pdf import evidence, findings, typeset
from ems.reports.pdf.blocks import (
    Block,
    amount,
    amount_in,
    facts,
    local,
    note,
    number,
    paragraph,
    section,
    share,
    shortened,
    table,
)
from ems.reports.plan_data import PlanData
from ems.reports.rounding import PRINTED
from ems.reports.texts import Texts
from ems.savings.method import Method, TermField
from ems.savings.methods import all_methods
from ems.savings.retrofit import method_advice
from ems.savings.service import BASELINE_MARGIN, MORE_DEPTH, MORE_TIME
from ems.savings.terms import Adjustment
from ems.station.contract import Contract, Signers


@dataclass(frozen=True)
class _Open:
    """A point that the parties have still to settle."""

    what: str


_Row = tuple[str, str | _Open | None]


def write_plan(plan: PlanData, language: Language, units: Units = "si") -> bytes:
    t = Texts(language, units)
    site, sections = plan.site, [topic(plan, t) for topic in _TOPICS]
    rows = (row for x in sections for block in x["blocks"] for row in block.get("rows", ()))
    still_open = [row[0] for row in rows if isinstance(row[-1], dict)]
    content = {
        "language": language,
        "title": t("plan.title"),
        "name": shortened(site.name or site.id, 120),
        "short_name": shortened(site.name or site.id, 30),
        "particulars": list(particular_rows(plan.particulars, t)),
        "page": t("pdf.page"),
        "made": t("pdf.made", time=local(plan.created_ms, plan.in_force.timezone)),
        "simulated": (t("shell.simulated"), t("shell.simulated_note")) if site.simulated else None,
        "standing": t(f"plan.standing.{plan.standing}", n=plan.proposal and plan.proposal.entry.n),
        "standing_note": t(f"plan.about.{plan.standing}"),
        "summary": t("plan.summary", count=len(still_open), points=still_open),
        "sections": sections,
    }
    return typeset(content, plan.created_ms)


def _facts(t: Texts, *rows: _Row) -> Block:
    marked = [(x, {"open": t("plan.open", what=y.what)} if isinstance(y, _Open) else y) for x, y in rows]
    return {"kind": "facts", "rows": [row for row in marked if row[1] is not None]}


def _percent(value: float) -> str:
    return f"{value:g}\u00a0%"


def _method(plan: PlanData) -> Method:
    return all_methods()[plan.in_force.contract.method]


def _intent(plan: PlanData, t: Texts) -> Block:
    contract, survey = plan.in_force.contract, plan.survey
    kind, layout = plan.agreement and plan.agreement.retrofit, survey.layout if survey else plan.site.layout
    guarantee = None if contract.required_pct is None else _percent(contract.required_pct)
    if guarantee and (part := contract.partial_retrofit):
        scaled = t("pdf.partial", pct=contract.guaranteed_pct, new=part.new_pumps, old=part.old_pumps)
        guarantee += f"\n{scaled}"
    no_survey = _Open(t("plan.no_survey"))
    pumps = survey and "\n".join(f"{x.name} × {x.count}" for x in survey.pump_types)
    return section(
        t("plan.intent"),
        _facts(
            t,
            (t("pdf.station"), plan.site.id),
            (t("pdf.layout"), t(f"pdf.layout.{layout}") if layout else no_survey),
            (t("pdf.pumps"), pumps or no_survey),
            (t("retrofit.label"), t(f"retrofit.{kind}") if kind else _Open(t("plan.no_retrofit"))),
            (t("plan.target"), _percent(survey.target_savings_pct) if survey else no_survey),
            (t("plan.guarantee"), guarantee or _Open(t("plan.no_guarantee"))),
            (t("plan.survey_notes"), survey.notes if survey else None),
        ),
    )


def _option(plan: PlanData, t: Texts) -> Block:
    option = _method(plan).ipmvp_option(plan.in_force.contract.terms)
    boundary = plan.agreement.boundary if plan.agreement else plan.site.boundary
    return section(
        t("plan.option"),
        _facts(
            t,
            (t("ipmvp.option"), t(f"ipmvp.option.{option}") + "\n" + t(f"plan.option.{option}")),
            (t("plan.estimates"), _Open(t("plan.no_estimates")) if option == "A" else None),
            (t("pdf.boundary"), t(f"boundary.{boundary}") if boundary else _Open(t("plan.no_boundary"))),
            (t("plan.outside"), _Open(t("plan.no_outside"))),
        ),
        note(t("plan.whole_station")) if boundary == "whole_station" else None,
    )


def _days(window: Window, t: Texts) -> str:
    return t("plan.days", first=window.first_day, last=window.last_day, days=window.days)


def _baseline(plan: PlanData, t: Texts) -> Block:
    rows: list[_Row] = [(t("plan.baseline_data"), _Open(t("plan.no_baseline_data")))]
    if totals := plan.baseline:
        rows = [
            (t("quantity.energy_kwh"), amount(totals.energy_kwh, "kWh")),
            (t("quantity.volume_m3"), amount_in(t.units, totals.volume_m3, "volume_m3")),
            (t("quantity.head_m"), number(*shown(totals.head_m, PRINTED["head_m"], "head_m", t.units))),
            (t("quantity.ratio"), number(totals.ratio, PRINTED["ratio"])),
            (t("quantity.coverage"), share(totals.coverage)),
        ]
    if survey := plan.survey:
        levels = survey.suction_levels
        usual = (
            t("plan.combination", pumps=x.pumps, flow=x.flow_m3h, pressure=x.pressure_kpa)
            for x in survey.combinations
        )
        rows += [
            (t("plan.suction"), t("plan.levels", low=levels.low_m, usual=levels.usual_m, high=levels.high_m)),
            (t("plan.combinations"), "\n".join(usual)),
        ]
    return section(
        t("period.baseline"),
        _facts(
            t,
            (t("pdf.period"), _days(plan.in_force.windows[BASELINE], t)),
            (t("reader.timezone"), plan.in_force.timezone),
            *rows,
        ),
    )


def _reporting(plan: PlanData, t: Texts) -> Block:
    windows = [x for name, x in plan.in_force.windows.items() if name != BASELINE]
    spot, signed_ms = plan.in_force.contract.spot, [x.time_ms for x in plan.signatures]
    late = plan.standing == "agreed" and windows and max(signed_ms) >= windows[0].start_ms
    return section(
        t("plan.reporting"),
        _facts(
            t,
            (t("plan.reporting"), "\n".join(_days(x, t) for x in windows) or _Open(t("plan.no_reporting"))),
        ),
        note(t("pdf.spot_note", days=spot.days, periods=spot.periods_a_year)) if spot else None,
        paragraph(t("plan.agreed_late")) if late else None,
    )


def _adjustment(plan: PlanData, t: Texts) -> Block:
    method, kind = _method(plan), plan.agreement and plan.agreement.retrofit
    warning = method_advice(kind).warnings.get(method.name) if kind else None
    return section(
        t("plan.adjustment"),
        paragraph(t("plan.avoided")),
        facts(
            [
                (t("plan.routine"), t(f"about.{method.name}")),
                (t("plan.head"), t("plan.sees_head" if method.sees_head else "plan.blind_to_head")),
                (t("plan.idle"), t("plan.idle_added") if method.pumping_time_only else None),
            ]
        ),
        {"kind": "warnings", "items": [t.say(warning)]} if warning else None,
    )


def _calculation(plan: PlanData, t: Texts) -> Block:
    method, contract = _method(plan), plan.in_force.contract
    rows = [(t(x.label), _term(contract, x, t)) for x in method.terms]
    # An agreed curve is not fitted.
    if contract.coefficients and method.coefficients:
        rows = [row for row, x in zip(rows, method.terms, strict=True) if x.kind != "choice"]
    return section(
        t("plan.calculation"),
        facts([(t("result.method"), t(f"method.{method.name}")), *rows]),
        findings.formula(method, t),
        note(" ".join([t(f"pdf.symbols.{method.name}"), t("pdf.definition")])),
        paragraph(t("plan.verdict")),
    )


def _term(contract: Contract, term: TermField, t: Texts) -> str | None:
    """With every digit, since the parties sign it."""
    value: object = contract
    for key in term.key.split("."):
        value = getattr(value, key, None)
    if value is None:
        return None
    if term.kind == "choice":
        return t(f"variant.{value}")
    if term.kind == "switch":
        return t("course.yes" if value else "course.no")
    values = value if isinstance(value, tuple) else (value,)
    return ", ".join(repr(x).removesuffix(".0") if isinstance(x, float) else str(x) for x in values)


def _prices(plan: PlanData, t: Texts) -> Block:
    terms = plan.in_force.contract
    price: str | _Open = t("pdf.tariff") if terms.tariff else _Open(t("plan.no_price"))
    if terms.price_per_kwh is not None:
        price = f"{terms.price_per_kwh:.10g} {terms.currency or ''}"
    grid = terms.grid_kg_per_kwh
    return section(
        t("plan.prices"),
        _facts(
            t,
            (t("pdf.price"), price),
            (t("pdf.grid"), _Open(t("plan.no_grid")) if grid is None else f"{grid:g} kg CO2e/kWh"),
        ),
        *findings.tariff_rates(terms.tariff, terms.currency, t),
        note(t("pdf.money_note")),
    )


def _meters(plan: PlanData, t: Texts) -> Block:
    missing = [t(f"pdf.measure.{x}") for x in ESSENTIAL if all(y.measures != x for y in plan.instruments)]
    accepted: str | _Open = _Open(t("plan.no_acceptance"))
    if check := plan.acceptance:
        said = t(
            "pdf.acceptance", day=check.checked_on, outcome=t("pdf.passed" if check.passes else "pdf.failed")
        )
        accepted = said if check.passes else _Open(said)
    last_day = max(x.last_day for x in plan.in_force.windows.values())
    due = [x.tag for x in plan.instruments if x.due_on < last_day]
    return section(
        t("plan.meters"),
        evidence.instrument_table(plan.instruments, t) if plan.instruments else None,
        _facts(
            t,
            (t("plan.unregistered"), _Open(t("plan.no_meters", measures=missing)) if missing else None),
            (t("plan.recalibration"), _Open(t("plan.due", tags=due)) if due else None),
            (t("plan.acceptance"), accepted),
        ),
        note(t("plan.meters_note")),
    )


def _responsibilities(plan: PlanData, t: Texts) -> Block:
    verifier = plan.survey.verifier if plan.survey else _Open(t("plan.no_survey"))
    return section(
        t("plan.responsibilities"),
        _facts(
            t,
            (t("plan.parties"), t("plan.parties_do")),
            (t("pdf.role.verifier"), t("plan.verifier_does")),
            (t("plan.verifier"), verifier),
            (t("plan.upkeep"), _Open(t("plan.no_upkeep"))),
            (t("plan.budget"), _Open(t("plan.no_budget"))),
        ),
    )


def _accuracy(plan: PlanData, t: Texts) -> Block:
    error = ratio_error_pct(plan.instruments)
    return section(
        t("plan.accuracy"),
        _facts(
            t,
            (t("result.interval_head"), t("plan.interval")),
            (t("pdf.instrument_error"), _Open(t("plan.no_classes")) if error is None else f"±{error:.2f} %"),
            (t("plan.precision"), _Open(t("plan.no_precision"))),
        ),
    )


def _coverage(plan: PlanData, t: Texts) -> Block:
    terms = plan.in_force.contract
    daily = terms.min_coverage_pct if terms.min_day_coverage_pct is None else terms.min_day_coverage_pct
    rule = t("pdf.coverage_note", whole=terms.min_coverage_pct, day=daily)
    return section(t("pdf.coverage"), paragraph(rule), paragraph(t("plan.too_little")))


def _service(plan: PlanData, t: Texts) -> Block:
    point = plan.survey.remote_point if plan.survey else None
    minimum: str | _Open = _Open(t("plan.no_minimum"))
    if point:
        minimum = t("plan.minimum_at", minimum=point.minimum_kpa, point=point.name)
    elif kpa := plan.site.remote_minimum_kpa:
        minimum = _Open(t("plan.minimum_in_file", minimum=kpa))
    limits = {"margin": BASELINE_MARGIN, "time": 100 * MORE_TIME, "depth": 100 * MORE_DEPTH}
    return section(
        t("plan.service"),
        _facts(t, (t("plan.minimum"), minimum)),
        paragraph(t("plan.service_rule", **limits)),
    )


def _events(plan: PlanData, t: Texts) -> Block:
    def rows() -> Iterator[Sequence[str]]:
        contract = plan.in_force.contract
        for x in (*contract.exclusions, *contract.adjustments):
            kind, load = t("result.exclusions"), ""
            if isinstance(x, Adjustment):
                kind = t("result.adjustments")
                load = f"{x.kwh:,.10g} kWh" if x.kw is None else f"{x.kw:,.10g} kW"
            yield kind, f"{x.start}\n{x.end}", load, x.reason

    head, listed = (t("pdf.kind"), t("pdf.when"), "", t("terms.reason")), list(rows())
    return section(
        t("plan.events"),
        paragraph(t("plan.events_rule")),
        table("llrw", head, listed) if listed else paragraph(t("plan.no_events")),
    )


def _report(plan: PlanData, t: Texts) -> Block:
    return section(
        t("plan.report"),
        paragraph(t("plan.report_form")),
        _facts(t, (t("plan.deadline"), _Open(t("plan.no_deadline")))),
    )


def _quality(plan: PlanData, t: Texts) -> Block:
    return section(
        t("plan.quality"),
        paragraph(t("plan.quality_rules")),
        _facts(
            t,
            (t("plan.commissioning"), _Open(t("plan.no_commissioning"))),
            (t("plan.entry"), plan.proposal.entry.sha256 if plan.proposal else None),
        ),
        note(t("plan.no_claim")),
    )


def _signatures(plan: PlanData, t: Texts) -> Block:
    subject = f"{t('plan.title')} · {t(f'method.{plan.in_force.contract.method}')}"
    places = evidence.places_to_sign(plan.signatures, subject, plan.in_force.timezone, t)
    # On signed paper, the fingerprints are beyond the reach of whoever holds the station.
    signers = plan.in_force.contract.signers or Signers()
    keys = [(t("plan.signer", role=role), key) for role, key in signers if key]
    return section(t("pdf.signatures"), *([_facts(t, *keys)] if keys else []), places)


_TOPICS: tuple[Callable[[PlanData, Texts], Block], ...] = (
    _intent,
    _option,
    _baseline,
    _reporting,
    _adjustment,
    _calculation,
    _prices,
    _meters,
    _responsibilities,
    _accuracy,
    _coverage,
    _service,
    _events,
    _report,
    _quality,
    _signatures,
)
