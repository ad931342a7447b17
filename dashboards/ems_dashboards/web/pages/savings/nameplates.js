// The nameplates of an uploaded log's pumps. They count wherever that log is read.

import { el } from "../../lib/dom.js";
import { fields, filled, numberField } from "../../lib/form.js";
import { namedSettings, t } from "../../lib/i18n.js";

export const ratingLabels = () => ({
  "pumps.rated_kw": t("log_pumps.rated_kw"),
  "pumps.rated_hz": t("log_pumps.rated_hz"),
  "pumps.rated_rpm": t("log_pumps.rated_rpm"),
});

/** The pumps that have a column. A log that waits for a nameplate has no analysis to name them. */
export function pumpNames({ preview, settings }) {
  const found = (preview?.tables ?? []).flatMap((table) => table.columns.map((x) => x.signal));
  const ofPumps = [...found, ...Object.keys(settings.columns ?? {})].filter((x) => x?.includes("."));
  const names = new Set(ofPumps.map((x) => x.slice(0, x.lastIndexOf("."))));
  return [...names].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
}

/** What was typed, as the API's `pumps`. */
export function nameplatesOf(log) {
  const typed = pumpNames(log).map((name) => [name, filled(log.plant.pumps[name] ?? {})]);
  return Object.fromEntries(typed.filter(([, x]) => Object.keys(x).length));
}

export const waitsForNameplates = ({ preview }) =>
  namedSettings(preview?.question?.message_coded).some((x) => x in ratingLabels());

export function nameplatesFold(log, onchange) {
  function row(pump) {
    log.plant.pumps[pump] ??= {};
    const rating = ([setting, label]) =>
      numberField(`${pump} · ${label}`, log.plant.pumps[pump], setting.split(".")[1], { onchange });
    return fields(Object.entries(ratingLabels()).map(rating));
  }
  const names = pumpNames(log);
  const title = [el("summary", t("log_pumps.ratings")), el("p.note", t("log_pumps.ratings_note"))];
  return names.length > 0 && el("details.quiet", title, names.map(row));
}
