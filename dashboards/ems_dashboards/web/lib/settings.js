// A setting that a message names, as the pages show it: by the label of its field in a form.

import { asInAFile } from "./wording.js";

/** The labels that forms have under keys of their own. Any other is the text of "setting.NAME". */
export const LABELS = {
  "log.interval": "reader.interval",
  "log.date_order": "reader.date_order",
  "log.year": "reader.year",
  "log.year_in": "reader.year_in",
  "log.decimal": "reader.decimal",
  "log.stamps": "reader.stamps",
  "log.timezone": "reader.timezone",
  "log.encoding": "reader.encoding",
  "log.sheet": "reader.sheet",
  "log.hold": "reader.hold",
  "log.good_quality": "reader.good_quality",
  "log.time": "signal.time",
  "head.gauge_elevation_m": "height.gauge_elevation_m",
  "head.suction_level_m": "height.suction_level_m",
  "head.suction_gauge_elevation_m": "height.suction_gauge_elevation_m",
  "head.delivery_level_m": "height.delivery_level_m",
  "contract.method": "result.method",
  "contract.guaranteed_pct": "terms.guarantee",
  "contract.price_per_kwh": "terms.price",
  "contract.currency": "terms.currency",
  "contract.grid_kg_per_kwh": "terms.grid",
  "contract.average": "terms.average",
  "contract.fit": "terms.fit",
  "contract.coefficients": "terms.coefficients",
  "contract.coefficients.flow_unit": "terms.flow_unit",
  "contract.coefficients.head_unit": "terms.head_unit",
  "contract.max_outside_pct": "terms.outside",
  "contract.stipulated_kw": "terms.stipulated",
  "contract.pump.stages": "terms.stages",
  "contract.pump.speed_rpm": "terms.speed",
  "contract.pump.rated_hz": "terms.rated_hz",
  "contract.pump.double_suction": "terms.double_suction",
  "contract.tariff": "terms.tariff",
  "contract.exclusions": "terms.changes",
  "contract.adjustments": "terms.changes",
  "contract.min_coverage_pct": "terms.coverage",
  "contract.min_day_coverage_pct": "terms.day_coverage",
  "contract.partial_retrofit.new_pumps": "terms.new_pumps",
  "contract.partial_retrofit.old_pumps": "terms.old_pumps",
  "contract.spot.days": "terms.spot_days",
  "contract.spot.periods_a_year": "terms.spot_periods",
  overwrite: "logs.overwrite",
};

/** For a field that is a choice, the group of keys that name its options. */
const OPTIONS = {
  "log.date_order": "reader",
  "log.stamps": "reader",
  "contract.method": "method",
  "contract.average": "variant",
  "contract.fit": "variant",
};

const offered = new Map();

/** For a view whose fields stand in for the station file: `labels` name those settings until `signal` aborts. */
export function offerFields(labels, signal) {
  for (const [setting, label] of Object.entries(labels)) offered.set(setting, label);
  signal.addEventListener("abort", () => {
    for (const setting of Object.keys(labels)) offered.delete(setting);
  });
}

/** A setting that no form has is shown as the station file spells it. */
export function asInAForm(wording, setting, example) {
  const t = (key, values) => wording.text(key, values);
  const label = offered.get(setting) ?? wording.texts[`setting.${setting}`] ?? wording.texts[LABELS[setting]];
  if (!label) return asInAFile(setting, example);
  if (!example) return t("form.setting", { label });
  const option = wording.texts[`${OPTIONS[setting]}.${example}`] ?? example;
  return t("form.setting_example", { label, example: option });
}

/** The settings that a message's text or values name, and those of the messages within it. */
export function settingsIn(texts, said) {
  if (Array.isArray(said)) return said.flatMap((x) => settingsIn(texts, x));
  if (!said || typeof said !== "object") return [];
  if ("setting" in said && !said.code) return [said.setting];
  const template = texts[said.code] ?? texts[`notice.${said.code}`] ?? "";
  const named = [...template.matchAll(/\{@([\w.]+)/g)].map(([, setting]) => setting);
  return [...named, ...settingsIn(texts, Object.values(said.values ?? {}))];
}
