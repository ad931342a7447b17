// What a verifier asks for beyond the figure: the cumulative saving, steps, projections and instruments.

import { el, facts, fill, panel } from "./dom.js";
import { digits, number, quantity } from "./format.js";
import { noticeText, t } from "./i18n.js";
import { moneyDecimals } from "./rounding.js";

const kwh = (value) => quantity(value, "energy_kwh");
const notes = (list) => list.map((x) => el("p.note", noticeText(x)));

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return fill(node, ...children);
}

/** Five round values that span `values` and zero, from the top down. */
function scale(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const power = 10 ** Math.floor(Math.log10((high - low || 1) / 4));
  const step = [1, 2, 3, 5, 10, 20].map((n) => n * power).find((x) => (Math.floor(low / x) + 4) * x >= high);
  return [4, 3, 2, 1, 0].map((n) => (Math.floor(low / step) + n) * step);
}

/** The line breaks at a day without data. A round cap on a stroke of no length is a dot. */
function cumulativeChart(days, steps) {
  const marks = scale(days.map((x) => x.savings_kwh ?? 0));
  const across = (i) => (100 * (i + 0.5)) / days.length;
  const down = (value) => (100 * (marks[0] - value)) / (marks[0] - marks[4]);
  const path = (kind, parts) => svg("path", { class: kind, d: parts.filter(Boolean).join("") });
  const at = (x, i) => x.savings_kwh != null && `${across(i)} ${down(x.savings_kwh)}`;
  const places = days.map(at);
  const stepDays = new Set(steps.filter((x) => x.period === "reporting").map((x) => x.day));
  const decimals = Math.min(Math.max(0, -Math.floor(Math.log10(marks[0] - marks[1]))), 6);
  const label = `${t("verification.cumulative")}: ${kwh(days.findLast((x) => x.savings_kwh != null)?.savings_kwh)}`;
  return el(
    "div.cusum",
    el(
      "div.marks",
      marks.map((x) => el("span", number(x, decimals))),
    ),
    svg(
      "svg",
      { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": label },
      path(
        "rule",
        marks.map((x) => `M0 ${down(x)}H100`),
      ),
      path("zero", [`M0 ${down(0)}H100`]),
      path(
        "step",
        days.map((x, i) => stepDays.has(x.day) && `M${across(i - 0.5)} 0V100`),
      ),
      path(
        "sum",
        places.map((x, i) => x && `${places[i - 1] ? "L" : "M"}${x}`),
      ),
      path(
        "dots",
        places.map((x) => x && `M${x}h0.001`),
      ),
    ),
    el("p.note", el("span", days[0].day), el("span", days.at(-1).day)),
  );
}

/** `offers(step)` gives what the reader can do with a step. By default that is only said. */
export function stepsView(steps, offers = saidOffers) {
  if (!steps) return el("p.note", t("verification.not_searched"));
  if (!steps.length) return el("p.note", t("verification.no_steps"));
  return [
    el("h4", t("verification.steps")),
    el(
      "ul.notices",
      steps.map((x) => el("li", noticeText(x.finding), offers(x))),
    ),
    el("p.note", t("verification.steps_note")),
  ];
}

const saidOffers = ({ exclusion, adjustment }) =>
  el("p.note", t("verification.exclude", exclusion), adjustment && ` · ${t("verification.adjust", adjustment)}`);

function reach(points, interval) {
  if (points == null) return t("verification.unknown");
  const [low, high] = (interval ?? []).map((x) => digits(x, "savings_pct"));
  return [interval && `${t("result.range", { low, high })} · `, t("verification.points", { points })];
}

const combined = ({ points, interval_pct, uncancelled_points }) =>
  points === 0 ? t("verification.all_cancel", { points: uncancelled_points }) : reach(points, interval_pct);

/** Beside the interval. */
export const combinedNote = ({ instruments }) =>
  instruments &&
  el("p.note", t("verification.combined"), " · ", combined(instruments));

const known = (cancels, values) =>
  cancels ? t("verification.class_cancels", values) : t("verification.class", values);

function instrumentsPanel({ used, notes: said, ...whole }) {
  const row = ({ measures, accuracy_pct: accuracy, sensitivity, cancels }) => [
    t("verification.instrument", { measures }),
    accuracy == null ? t("verification.unknown") : known(cancels, { accuracy, sensitivity }),
  ];
  return panel(
    "instrument-error",
    t("verification.instruments"),
    facts([
      [t("verification.combined"), combined(whole)],
      whole.uncancelled_points !== whole.points && [
        t("verification.uncancelled"),
        reach(whole.uncancelled_points, whole.uncancelled_interval_pct),
      ],
      ...used.map(row),
    ]),
    notes(said),
  );
}

function projectionsPanel({ normalised, annual, not_projected, currency, warnings }) {
  // A warning that stands in the way is quoted, where the notice itself has only its code.
  function whyNot(reason) {
    const warning = warnings.find((x) => x.code === reason.values.warning);
    return el("p.note", warning ? t("handover.warned", { text: warning }) : noticeText(reason));
  }
  const [low, high] = (annual?.interval_kwh ?? []).map((x) => digits(x, "energy_kwh"));
  return panel(
    "projections",
    t("verification.projections"),
    facts([
      normalised && [
        t("verification.normalised"),
        `${quantity(normalised.savings_pct, "savings_pct")} · ${kwh(normalised.savings_kwh)}`,
      ],
      annual && [t("verification.annual"), kwh(annual.savings_kwh)],
      annual && [t("verification.annual_interval"), t("verification.kwh_range", { low, high })],
      annual?.money != null && [
        t("verification.annual_money"),
        `${number(annual.money, moneyDecimals(annual.money))} ${currency ?? ""}`,
      ],
      annual?.carbon_kg != null && [t("verification.annual_carbon"), quantity(annual.carbon_kg, "carbon_kg")],
    ]),
    notes([...(normalised?.assumptions ?? []), ...(annual?.assumptions ?? [])]),
    not_projected.map(whyNot),
  );
}

/** Nothing for a result that version 1 of the calculation sealed. */
export const verificationPanels = (savings) =>
  savings.instruments && [
    savings.cumulative.length > 2 &&
      panel(
        "cumulative",
        t("verification.cumulative"),
        cumulativeChart(savings.cumulative, savings.steps ?? []),
        el("p.note", t("verification.cumulative_note")),
        stepsView(savings.steps),
      ),
    el("div.halves", projectionsPanel(savings), instrumentsPanel(savings.instruments)),
  ];
