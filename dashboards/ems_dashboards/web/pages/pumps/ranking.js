// Which pump wastes most, and under it the chosen pump against its curves.

import { get, stationPath } from "../../lib/api.js";
import { chip, el, facts, panel, table } from "../../lib/dom.js";
import { UNKNOWN, digits, number, quantity } from "../../lib/format.js";
import { noticeText, t } from "../../lib/i18n.js";
import { notices } from "../../lib/result.js";
import { operatingPoint } from "./operating-point.js";

function cost(excess, { currency }) {
  if (!excess) return UNKNOWN;
  const energy = quantity(excess.kwh, "energy_kwh");
  const money = `${number(excess.money, 0)} ${currency ?? ""}`.trim();
  return excess.money == null ? energy : t("pumps.cost", { energy, money });
}

const point = (x) =>
  t("pumps.point", {
    flow: quantity(x.flow_m3h, "flow_m3h"),
    head: quantity(x.head_m, "head_m"),
    ratio: x.ratio,
  });

function distance(pct) {
  if (Math.abs(pct) < 0.5) return t("pumps.at_best");
  return pct < 0 ? t("pumps.left", { pct: -pct }) : t("pumps.right", { pct });
}

function likeDuty(like, compared) {
  if (!like) return compared.length ? t("pumps.lowest") : t("pumps.not_compared");
  if (like.basis === "pooled") return t("pumps.pooled", like);
  return like.basis === "means" ? t("pumps.at_means", like) : t("pumps.more_than", like);
}

function detail(answer, said, context, signal) {
  const { view } = answer;
  const now = operatingPoint(answer, context.station, signal);
  const { duty, best, from_best_pct: fromBest } = view;
  const figures = facts([
    duty && [t("pumps.duty"), point(duty)],
    duty?.speed && [t("pumps.mean_speed"), quantity(100 * duty.speed, "percent")],
    best && [t("pumps.best"), point(best)],
    best?.specific_speed && [t("pumps.specific_speed"), number(best.specific_speed_m3min, 0)],
    fromBest != null && [t("pumps.from_best"), distance(fromBest)],
    ...now.rows,
  ]);
  const targets = Object.entries(view.targets).map(([level, x]) => [
    t(`pump_target.${level}`),
    digits(x.ratio, "ratio"),
    x.excess.kwh > 0 ? cost(x.excess, context) : t("pumps.reached"),
  ]);
  const warnings = view.warnings.filter((x) => !said.some((y) => y.message === x.message));
  return [
    el(
      "div.plots",
      panel("pump-duty", view.pump, figures, notices(warnings)),
      targets.length > 0 &&
        panel(
          "pump-targets",
          t("pumps.attainable"),
          table([t("pumps.level"), t("pumps.ratio"), t("pumps.difference")], targets),
          el("p.note", t("pumps.attainable_note")),
        ),
    ),
    now.plots,
  ];
}

function overview(ranking, context) {
  const below = el("div.pump-detail");
  const buttons = new Map();
  let chosen = new AbortController();
  function choose(pump) {
    chosen.abort();
    chosen = new AbortController();
    const signal = AbortSignal.any([context.signal, chosen.signal]);
    for (const [id, button] of buttons) button.setAttribute("aria-pressed", id === pump);
    context.load("curves", { pump }, (answer) => detail(answer, ranking.warnings, context, signal), below);
  }
  function name(pump) {
    buttons.set(pump, el("button", { type: "button", onclick: () => choose(pump) }, pump));
    return [buttons.get(pump), " ", pump === ranking.worst && chip(t("pumps.worst"), "warn")];
  }
  const ranked = ranking.ranked.map(({ pump, evidence: x, excess, like_duty: like, compared }) => [
    name(pump),
    `${digits(x.ratio, "ratio")} ± ${digits(x.uncertainty, "ratio")}`,
    t(`pump_evidence.${x.kind}`),
    quantity(x.hours, "hours"),
    quantity(x.flow_m3h, "flow_m3h"),
    quantity(x.head_m, "head_m"),
    likeDuty(like, compared),
    cost(excess, context),
  ]);
  const heads = [
    t("pumps.pump"),
    t("pumps.ratio"),
    t("pumps.evidence"),
    t("pumps.hours"),
    t("pumps.flow"),
    t("pumps.head"),
    t("pumps.like_duty"),
    t("pumps.excess"),
  ];
  const unranked = Object.entries(ranking.unranked).map(([pump, why]) =>
    el("p.unranked", name(pump), el("span.note", t("pumps.unranked", { why: t(`pump_unranked.${why}`) }))),
  );
  if (buttons.size) choose([...buttons.keys()][0]);
  return [
    el(
      "section.panel.ranking",
      el("p.lead", noticeText(ranking.answer)),
      ranking.mixed && el("p.recommended", noticeText(ranking.mixed)),
      ranked.length > 0 && table(heads, ranked),
      ranked.length > 1 && el("p.note", t("pumps.ranking_note")),
      unranked,
      notices(ranking.warnings.filter((x) => x.code !== ranking.mixed?.code)),
    ),
    below,
  ];
}

export default {
  id: "ranking",
  title: () => t("pumps.ranking"),
  async mount(root, context) {
    const { currency } =
      context.terms ?? (await get(stationPath(context.station, "terms"), {}, context.signal).catch(() => ({})));
    context.load("ranking", {}, (ranking) => overview(ranking, { ...context, currency }));
  },
};
