// What the page offers for logs that come from no station of this service.

import { el } from "../../lib/dom.js";
import { choiceField, fields, numberField, textField } from "../../lib/form.js";
import { t } from "../../lib/i18n.js";
import { BOUNDARIES } from "../contract/forms.js";

const SAMPLES = ["before.csv", "after.csv"];

export const browserZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Edits `draft.timezone`, which is the site's. A zone that a log states for its own times still holds. */
export function zoneField(draft, onchange) {
  const zones = Intl.supportedValuesOf("timeZone").map((value) => el("option", { value }));
  return el(
    "div.zone",
    fields(
      textField(t("logs.zone"), draft, "timezone", { name: "site_timezone", list: "zones", onchange }),
      el("p.note", t("logs.zone_note")),
    ),
    el("datalist", { id: "zones" }, zones),
  );
}

export const siteLabels = () => ({
  "station.boundary": t("logs.boundary"),
  "station.remote_minimum_kpa": t("logs.remote_minimum"),
});

/** `site` has the API's keys. */
export function siteFields(site) {
  const boundaries = [["", t("logs.boundary_unknown")], ...BOUNDARIES.map((x) => [x, t(`boundary.${x}`)])];
  return fields(
    choiceField(t("logs.boundary"), site, "boundary", boundaries),
    numberField(t("logs.remote_minimum"), site, "remote_minimum_kpa"),
  );
}

export const sampleLinks = () =>
  el(
    "p.note.samples",
    t("logs.samples"),
    SAMPLES.map((name) => [" ", el("a", { href: `static/samples/${name}`, download: name }, name)]),
  );
