// The full view of a savings result, for any page. Its styles are in styles/report.css.

import { billPanel } from "./bill-saved.js";
import { dailyChart } from "./days.js";
import { chip, el, facts, fill, panel, table } from "./dom.js";
import { digits, figure, number, quantity, share } from "./format.js";
import { noticeText, t } from "./i18n.js";
import { inputUnits } from "./methods.js";
import { allWarnings, gains, headline, methodName, money, standing } from "./result.js";
import { coefficientText, rateDecimals } from "./rounding.js";
import { combinedNote, verificationPanels } from "./verification.js";
import { partsPanel } from "./waterfall.js";

const range = (pair) =>
  pair
    ? t("result.range", { low: digits(pair[0], "savings_pct"), high: digits(pair[1], "savings_pct") })
    : "—";
const kwh = (value) => quantity(value, "energy_kwh");
const percent = (value) => quantity(value, "savings_pct");
const named = (notice, text = noticeText(notice)) => el("li", { title: notice.code }, text);
const list = (items) => el("ul.notices", items);

function summary(savings, final, agreed) {
  const { unadjusted: plain, spot, currency } = savings;
  const both = (energy, amount) => [kwh(energy), amount != null && ` · ${money(amount, currency)}`];
  return panel(
    "summary",
    t("result.by", { method: methodName(savings.method, savings.model.variant) }),
    el(
      "div.halves",
      el(
        "div",
        headline(savings, final, agreed),
        combinedNote(savings),
        savings.guideline14_pct &&
          el("p.note", t("result.guideline14", { range: range(savings.guideline14_pct) })),
        plain?.refusal &&
          list([named(plain.refusal, `${t("result.without")}: ${noticeText(plain.refusal)}`)]),
      ),
      facts([
        [t("result.adjusted"), kwh(savings.adjusted_baseline_kwh)],
        [t("days.used"), kwh(savings.reporting.energy_kwh)],
        ...gains(savings),
        plain &&
          !plain.refusal && [
            t("result.without"),
            `${percent(plain.savings_pct)} · ${kwh(plain.savings_kwh)}`,
          ],
        spot && [t("result.spot_day", { days: spot.days_logged }), kwh(spot.daily_kwh)],
        spot && [t("result.spot_period"), both(spot.period_kwh, spot.period_money)],
        spot && [t("result.spot_year"), both(spot.yearly_kwh, spot.yearly_money)],
      ]),
    ),
  );
}

function periods({ baseline, reporting }) {
  const row = (label, text) => [label, text(baseline), text(reporting)];
  const of =
    (key, kind = key) =>
    (totals) =>
      quantity(totals[key], kind);
  return table(
    ["", t("period.baseline"), t("period.reporting")],
    [
      row(t("quantity.ratio"), of("ratio")),
      row(t("quantity.kwh_per_m3"), of("kwh_per_m3")),
      row(t("quantity.energy_kwh"), of("energy_kwh")),
      row(t("quantity.hydraulic_kwh"), of("hydraulic_kwh", "energy_kwh")),
      row(t("quantity.volume_m3"), of("volume_m3")),
      row(t("quantity.head_m"), of("head_m")),
      row(t("result.covered_time"), of("covered_h", "hours")),
      row(t("quantity.coverage"), (totals) => share(totals.coverage)),
    ],
  );
}

function modelFacts({ method, model, fit }) {
  const units = model.units ?? inputUnits(method);
  const parameter = ([name, value]) =>
    /^A\d$/.test(name) ? [name, coefficientText(value)] : [t(`parameter.${name}`), digits(value, "parameter")];
  return facts([
    ...Object.entries(model.parameters).map(parameter),
    units && [t("result.curve_units"), Object.values(units).join(", ")],
    model.outside_share != null && [t("result.outside"), percent(100 * model.outside_share)],
    ["R²", fit.r2 < 0 ? t("result.no_r2") : digits(fit.r2, "parameter")],
    ["CV(RMSE)", percent(fit.cv_rmse_pct)],
    ["NMBE", percent(fit.nmbe_pct)],
    [t("result.error"), quantity(fit.mean_absolute_error_kw, "power_kw")],
    [t("result.records"), number(fit.records, 0)],
  ]);
}

function changes(title, applied) {
  const time = (text) => text.slice(0, 16).replace("T", " ");
  const row = (x) => [
    [x.reason, el("p.note", `${t(`period.${x.period}`)} · ${time(x.start)} – ${time(x.end)}`)],
    `${quantity(x.hours, "hours")} · ${kwh(x.kwh)}`,
  ];
  return applied.length > 0 && panel("changes", title, facts(applied.map(row)));
}

/** `final` is false while the window runs. `logs` are the API's analyses, where the periods are uploads. */
export function fullResult(savings, { final = true, logs, agreed } = {}) {
  const whole = (period) => logs?.[period].totals ?? savings[period];
  const notes = allWarnings({ baseline: whole("baseline"), reporting: whole("reporting") });
  const warnings = [...savings.warnings.map((x) => named(x)), ...notes.map((x) => el("li", x))];
  return el(
    "div.report",
    summary(savings, final, agreed),
    warnings.length > 0 && panel("warnings", t("result.warnings"), list(warnings)),
    billPanel(savings),
    partsPanel(savings),
    panel(
      "days",
      t("days.title"),
      dailyChart(savings, (period) => logs?.[period].start !== null),
    ),
    verificationPanels(savings),
    el(
      "div.halves",
      panel("periods", t("result.periods"), periods(savings)),
      panel("model", t("result.model"), modelFacts(savings)),
      changes(t("result.exclusions"), savings.exclusions),
      changes(t("result.adjustments"), savings.adjustments),
    ),
  );
}

export const refusalView = (method, refusal) =>
  panel(
    "refusal",
    t("result.by", { method: methodName(method) }),
    el("div.headline", figure(null, "savings_pct"), chip(t("result.refused"), "warn")),
    list([named(refusal)]),
  );

/** The API's comparison: one method's result or refusal, or all side by side with one of them in full. */
export function comparisonView({ results, refusals, explanation = [], ...about }) {
  const [given, refused] = [Object.values(results), Object.entries(refusals)];
  if (given.length + refused.length === 1)
    return given.length ? fullResult(given[0], about) : refusalView(...refused[0]);
  const detail = el("div");
  const buttons = given.map((x) => el("button.link", { onclick: () => open(x) }, methodName(x.method)));
  function open(savings) {
    buttons.forEach((x, i) => x.setAttribute("aria-current", given[i] === savings));
    fill(detail, fullResult(savings, about));
  }
  const row = (x, i) => [
    buttons[i],
    el("b", quantity(x.savings_pct, "savings_pct", rateDecimals(x))),
    range(x.interval_pct),
    kwh(x.savings_kwh),
    [
      standing(x, about.final),
      " ",
      x.warnings.length > 0 && t("result.warned", { count: x.warnings.length }),
    ],
  ];
  const heads = [t("result.method"), t("result.rate"), t("result.interval_head"), t("result.saved"), ""];
  const causes = explanation.filter((x) => refused.every(([, y]) => y.message !== x.message));
  if (given.length) open(given[0]);
  return el(
    "div.report",
    panel(
      "methods",
      t("result.side_by_side"),
      given.length > 0 && table(heads, given.map(row)),
      causes.map((x) => el("p.cause", noticeText(x))),
      refused.length > 0 && el("h2", t("result.not_applicable")),
      el(
        "ul.refusals",
        refused.map(([method, x]) => named(x, [el("b", methodName(method)), noticeText(x)])),
      ),
    ),
    detail,
  );
}

/** A contract's stored result. */
export const windowView = ({ savings, refusal, state }, method) =>
  savings ? fullResult(savings, { final: state === "final", agreed: true }) : refusalView(method, refusal);
