// The pumps of one uploaded log: the Pumps page's tabs and the plan, with what a station file would have said.

import { post } from "../../lib/api.js";
import { el, fill, panel } from "../../lib/dom.js";
import { choiceField, fields, filled, numberField, problem, textField } from "../../lib/form.js";
import { t } from "../../lib/i18n.js";
import { plotView } from "../../lib/plot.js";
import { offerFields } from "../../lib/settings.js";
import { wholePlanView } from "../plan/page.js";
import diagnosis from "../pumps/diagnosis.js";
import forecast from "../pumps/forecast.js";
import ranking from "../pumps/ranking.js";
import { nameplatesFold } from "./nameplates.js";

export const emptyPlant = () => ({ pumps: {}, tank: { side: "delivery" }, days: {} });

const levelLabels = () => ({
  "tank.min_level_m": t("log_pumps.min_level"),
  "tank.max_level_m": t("log_pumps.max_level"),
});
const limitLabels = () => ({
  "tank.area_m2": t("log_pumps.area"),
  "tank.reserve_m": t("log_pumps.reserve"),
  "tank.min_run_minutes": t("log_pumps.min_run"),
  "tank.max_run_minutes": t("log_pumps.max_run"),
  "tank.max_starts_per_day": t("log_pumps.max_starts"),
  "tank.min_running": t("log_pumps.min_running"),
});
const keyOf = (setting) => setting.split(".")[1];

const hasTank = ({ tank }) => tank.min_level_m != null && tank.max_level_m != null;

/** What was typed of the tank, as the API takes it. */
export const tankOf = ({ plant }) => (hasTank(plant) ? filled(plant.tank) : null);

const plan = {
  id: "plan",
  title: () => t("schedule.title"),
  mount(root, { station, plant, load }) {
    const answer = el("div");
    function ask() {
      if (station.tank || hasTank(plant)) load("plan", {}, (x) => wholePlanView(x, station), answer);
      else fill(answer, el("p.empty", t("log_pumps.needs_tank")));
    }
    const input = ([setting, label]) => numberField(label, plant.tank, keyOf(setting), { onchange: ask });
    const sides = [
      ["delivery", t("signal.delivery_level")],
      ["suction", t("signal.suction_level")],
    ];
    const tank = [
      fields(choiceField(t("log_pumps.side"), plant.tank, "side", sides, ask), Object.entries(levelLabels()).map(input)),
      el("p.note", t("log_pumps.more")),
      fields(Object.entries(limitLabels()).map(input)),
    ];
    fill(root, el("section.panel", el("p", t("log_pumps.plan_note")), !station.tank && tank), answer);
    ask();
  },
};

const TABS = [ranking, diagnosis, plan, forecast];

/** The days to choose from at a click, the reporting period first. */
function presets({ baseline, reporting }) {
  const dated = Object.entries({ reporting, baseline }).filter(([, x]) => x?.first && x.last);
  const periods = dated.map(([name, x]) => [t(`period.${name}`), { first_day: x.first, last_day: x.last }]);
  return periods.length ? [...periods, [t("log_pumps.whole"), { first_day: null, last_day: null }]] : [];
}

/**
 * `asked()` gives the request's body but for the days. `own` is the station that the log is from, if any.
 * `periods` has the days by which the log is split.
 */
export function pumpsView(log, { asked, own, currency, periods, onNameplates, signal }) {
  const { plant } = log;
  const timezone = own?.timezone ?? asked().timezone ?? log.settings.timezone ?? "UTC";
  const station = { id: "", timezone, tank: own?.tank };
  if (!station.tank) offerFields({ ...levelLabels(), ...limitLabels() }, signal);
  const spans = presets(periods);
  if (spans.length) Object.assign(plant.days, spans[0][1]);
  const choice = (x) => el("button", { type: "button", onclick: () => show(x) }, x.title());
  const [bar, body] = [el("div.buttons", TABS.map(choice)), el("div")];
  let [tab, visit] = [TABS[0], new AbortController()];

  function context(root, signal) {
    const send = (topic, parameters, more) =>
      post(`logs/pumps/${topic}?${new URLSearchParams(parameters)}`, { ...asked(), ...plant.days, ...more }, signal);
    const latest = new WeakMap();
    async function load(topic, parameters, draw, into = root) {
      const waiting = el("p.empty", { role: "status" }, t("pumps.loading"));
      latest.set(fill(into, waiting), waiting);
      const show = await send(topic, parameters).then(
        (answer) => () => draw(answer),
        (error) => () => problem(error),
      );
      if (!signal.aborted && waiting.isConnected && latest.get(into) === waiting) fill(into, show());
    }
    const plots = (list) =>
      el(
        "div.plots",
        list.map((plot) => plotView(plot, timezone)),
      );
    const propose = (proposal) => send("forecast", {}, { proposal });
    return { station, plant, terms: { currency }, signal, load, plots, propose };
  }

  function show(chosen = tab) {
    visit.abort();
    [tab, visit] = [chosen, new AbortController()];
    for (const [i, x] of TABS.entries()) bar.children[i].setAttribute("aria-pressed", x === tab);
    for (const [i, [, days]] of spans.entries()) {
      const isShown = Object.entries(days).every(([key, x]) => x === plant.days[key]);
      spanBar.children[i].setAttribute("aria-pressed", isShown);
    }
    const content = el("div.pump-tab", { "data-tab": tab.id });
    fill(body, content);
    tab.mount(content, context(content, AbortSignal.any([signal, visit.signal])));
  }

  // A year that is half typed is a change too.
  const onchange = ({ target }) => target.validity.valid && show();
  const day = (label, key) => textField(label, plant.days, key, { type: "date", min: "1970-01-01", onchange });
  const dates = fields(day(t("pumps.from"), "first_day"), day(t("pumps.to"), "last_day"));
  function span([text, days]) {
    function onclick() {
      Object.assign(plant.days, days);
      for (const input of dates.querySelectorAll("input")) input.value = days[input.name] ?? "";
      show();
    }
    return el("button", { type: "button", onclick }, text);
  }
  const spanBar = el("div.buttons", { role: "group", "aria-label": t("log_pumps.period") }, spans.map(span));
  function onRating() {
    onNameplates();
    show();
  }
  const top = panel(
    "log-pumps",
    t("log_pumps.title", { files: log.files.map((x) => x.name) }),
    el("div.pumps-bar", bar, spans.length > 0 && spanBar, dates),
    el("p.note", t("log_pumps.note")),
    !own && [nameplatesFold(log, onRating), el("p.note", t("log_pumps.other_settings"))],
  );
  show();
  // These styles go when the view does, and so never reach a comparison's result.
  const styles = ["pumps", "plan"].map((x) => el("link", { rel: "stylesheet", href: `static/styles/${x}.css` }));
  return el("div.pumps-page", styles, top, body);
}
