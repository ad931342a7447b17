// Savings on request: two periods, the terms, and the result.

import { get, stationPath } from "../../lib/api.js";
import { defaults } from "../../lib/defaults.js";
import { el, fill, panel } from "../../lib/dom.js";
import { problem } from "../../lib/form.js";
import { t } from "../../lib/i18n.js";
import { comparisonView, windowView } from "../../lib/report.js";
import { notices, unexplained } from "../../lib/result.js";
import { changedTerms, editable, termsForm } from "../../lib/terms.js";
import { emptyLog, logsSource } from "./logs.js";
import { browserZone } from "./site.js";
import { proposal, windowsSource } from "./windows.js";

/** By station. What was typed and uploaded outlasts a change of page, language or theme. */
const drafts = new Map();

async function load(station, query, signal) {
  const own = (topic, otherwise) => (station.absent ? otherwise : get(stationPath(station, topic), {}, signal));
  const asked = [own("terms", defaults.terms), own("contract", null), get("logs/signals", {}, signal)];
  const [agreed, contract, vocabulary] = await Promise.all(asked);
  const begun = contract?.reporting.filter((x) => x.state !== "planned") ?? [];
  const linked = begun.find((x) => x.window.first_day === query.get("contract"));
  const kept = drafts.get(station.id);
  if (linked || JSON.stringify(kept?.agreed) !== JSON.stringify(agreed)) {
    const source = station.extent ? "windows" : "logs";
    const methods = { windows: agreed.method, logs: "auto" };
    drafts.set(station.id, {
      agreed,
      source,
      methods,
      dates: proposal(station, linked ?? begun.at(-1)),
      logs: kept?.logs ?? { baseline: emptyLog(), reporting: emptyLog() },
      // Nobody's own logs are from a simulated station.
      ownStation: kept?.ownStation ?? !(station.simulated || station.absent),
      split: kept?.split ?? false,
      days: kept?.days ?? { baseline: {}, reporting: {} },
      timezone: kept ? kept.timezone : browserZone(),
      heights: kept?.heights ?? {},
      site: kept?.site ?? {},
      terms: editable({ ...agreed, method: methods[source] }),
      otherTerms: kept?.otherTerms ?? editable({ ...defaults.terms, method: methods.logs }),
      outcome: linked && (() => [notices(unexplained(linked)), windowView(linked, agreed.method)]),
    });
  }
  return { draft: drafts.get(station.id), vocabulary, linked, contract };
}

function build(root, { station, user, remember, signal }, { draft, vocabulary, linked, contract }) {
  const output = el("div.outcome", { "aria-live": "polite" });
  const [page, periods, termsHost] = [el("div.savings"), el("div"), el("div")];
  let [source, shown, asking] = [null, new AbortController(), new AbortController()];

  // This station's guarantee, prices and adjustments are not those of another site.
  const elsewhere = () => draft.source === "logs" && !draft.ownStation;
  const inUse = () => (elsewhere() ? [draft.otherTerms, defaults.terms] : [draft.terms, draft.agreed]);

  // A result never stays beside input that it was not made from.
  function onChange() {
    asking.abort();
    if (draft.outcome) remember({});
    draft.outcome = null;
    fill(output);
  }

  /** `view(terms, currency, signal)` takes the place of a result, and goes as one does when the input changes. */
  function showInstead(view) {
    onChange();
    const mine = AbortSignal.any([signal, (asking = new AbortController()).signal]);
    try {
      fill(output, view(changedTerms(...inUse()), inUse()[0].currency, mine));
    } catch (error) {
      fill(output, problem(error));
    }
    output.scrollIntoView();
  }

  function drawSource() {
    shown.abort();
    const own = AbortSignal.any([signal, (shown = new AbortController()).signal]);
    const termsNow = () => changedTerms(...inUse());
    source =
      draft.source === "logs"
        ? logsSource({ station, user, draft, vocabulary, signal: own, onChange, showInstead, termsNow }, drawSource)
        : windowsSource(station, draft.dates);
    function tab(id, text) {
      function onclick() {
        draft.methods[draft.source] = draft.terms.method;
        draft.terms.method = draft.methods[id];
        draft.source = id;
        onChange();
        drawSource();
      }
      return el("button", { type: "button", "aria-pressed": String(draft.source === id), onclick }, text);
    }
    fill(
      periods,
      !station.absent && el("div.buttons", tab("windows", t("savings.windows")), tab("logs", t("savings.logs"))),
      source.node,
    );
    fill(termsHost, termsForm(inUse()[0]));
    page.toggleAttribute("data-not-simulated", elsewhere());
  }

  async function onsubmit(event) {
    event.preventDefault();
    onChange();
    const mine = AbortSignal.any([signal, (asking = new AbortController()).signal]);
    fill(output, el("p.note", t("shell.loading")));
    try {
      const terms = changedTerms(...inUse());
      const answer = await source.compare(terms, mine, output);
      const reports = Object.keys(answer.results).length > 0 && source.reports;
      const method = !elsewhere() && contract?.method;
      const other = method && Object.keys(answer.results).some((x) => x !== method);
      draft.outcome = () => [
        reports && reports(terms),
        other && el("p.recommended", t("fitting.not_agreed", { method })),
        comparisonView(answer),
      ];
      fill(output, draft.outcome());
    } catch (error) {
      if (mine.aborted) return asking.signal.aborted && fill(output);
      fill(output, problem(error));
    }
    output.scrollIntoView();
  }

  const submit = el("button.primary", t("compare.submit"));
  const form = el(
    "form",
    { onsubmit, oninput: onChange },
    panel("source", t("savings.periods"), periods),
    panel("agreed", t("savings.terms"), termsHost, submit),
  );
  fill(root, fill(page, form, output));
  drawSource();
  fill(output, draft.outcome?.());
  if (linked) output.scrollIntoView();
}

function mount(root, context) {
  fill(root, el("p.empty", t("shell.loading")));
  load(context.station, context.query, context.signal).then(
    (loaded) => context.signal.aborted || build(root, context, loaded),
    (error) => context.signal.aborted || fill(root, problem(error)),
  );
}

export default { id: "savings", title: () => t("savings.title"), mount };
