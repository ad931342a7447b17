// Two uploaded logs: their files, how each is read, and putting one into the station's history.

import { get, getFile, post, remove, stationPath, upload } from "../../lib/api.js";
import { bar, el, fill } from "../../lib/dom.js";
import { downloadButton } from "../../lib/download.js";
import { button, checkField, filled, problem } from "../../lib/form.js";
import { number, quantity, share } from "../../lib/format.js";
import { language, t } from "../../lib/i18n.js";
import { dataNotes, notices } from "../../lib/result.js";
import { offerFields } from "../../lib/settings.js";
import { units } from "../../lib/units.js";
import { constantsFold } from "./constants.js";
import { heightsFold } from "./heights.js";
import { emptyPlant, pumpsView, tankOf } from "./log-pumps.js";
import { mappingTable, readerSettings } from "./mapping.js";
import { nameplatesFold, nameplatesOf, pumpNames, ratingLabels, waitsForNameplates } from "./nameplates.js";
import { particularsPanel } from "./particulars.js";
import { questionList, questionText } from "./questions.js";
import { sampleLinks, siteFields, siteLabels, zoneField } from "./site.js";
import { dayFields } from "./windows.js";

export const emptyLog = () => ({
  files: [],
  settings: {},
  preview: null,
  fresh: false,
  picks: {},
  typed: {},
  plant: emptyPlant(),
});

const filesOf = ({ files, settings: { open, ...settings } }) => ({
  uploads: files.map((x) => x.id),
  settings: filled(settings),
});

const logOf = (log, { draft }) => ({ ...filesOf(log), pumps: draft.ownStation ? {} : nameplatesOf(log) });

function siteOf({ station, draft }) {
  if (draft.ownStation) return { station: station.id };
  const head = filled(draft.heights);
  return { timezone: draft.timezone, ...filled(draft.site), ...(Object.keys(head).length ? { head } : {}) };
}

const showProgress = (node, text, part) =>
  fill(node, el("p.note", `${text} ${part ? share(part) : ""}`), bar(part ?? 0, text));

/** A POST that reads `log`, with its progress shown in `node` until it ends. */
async function reading(path, body, log, node, signal) {
  let done = false;
  async function watch() {
    const state = await get(`uploads/${log.files[0]?.id}`, {}, signal).catch(() => ({}));
    if (done) return;
    showProgress(node, t("logs.reading"), state.progress);
    setTimeout(() => done || watch(), 400);
  }
  showProgress(node, t("logs.reading"));
  watch();
  return post(path, body, signal).finally(() => (done = true));
}

function readAs({ start, end, totals }, period) {
  const time = (text) => text.slice(0, 16).replace("T", " ");
  const figures = [
    start ? `${time(start)} – ${time(end)} (UTC${end.slice(-6)})` : quantity(totals.covered_h, "hours"),
    quantity(totals.energy_kwh, "energy_kwh"),
    `${t("quantity.ratio")} ${quantity(totals.ratio, "ratio")}`,
    `${t("quantity.coverage")} ${share(totals.coverage)}`,
  ];
  return [el("p.read", figures.join(" · ")), dataNotes(`log-${period}`, totals.warnings.map(questionText))];
}

function importer(log, { station, signal }) {
  const [status, choice] = [el("div", { "aria-live": "polite" }), { overwrite: false }];
  async function store({ target }) {
    target.disabled = true;
    try {
      const body = { ...filesOf(log), ...choice };
      const { records, warnings } = await reading(stationPath(station, "import"), body, log, status, signal);
      fill(status, el("p", t("logs.imported", records)), notices(warnings));
    } catch (error) {
      fill(status, problem(error));
    }
    target.disabled = false;
  }
  return el(
    "details.quiet",
    { oninput: (event) => event.stopPropagation() },
    el("summary", t("logs.import_title")),
    el(
      "div.fields",
      button(t("logs.import", { name: station.name }), store),
      checkField(t("logs.overwrite"), choice, "overwrite"),
    ),
    status,
  );
}

function logPanel(period, context, onDraw, comparison) {
  const { station, user, draft, signal, onChange } = context;
  const mayImport = draft.ownStation && !["verifier", "viewer"].includes(user?.role);
  const log = draft.logs[period];
  const [list, status, body] = [el("ul.files"), el("div.status", { "aria-live": "polite" }), el("div")];
  const [plates, actions] = [el("div"), el("div")];
  let [asking, platesOf] = [new AbortController(), null];

  // They stay in place while the log is read again, since the next one is being typed by then.
  function drawPlates(anew = false) {
    const names = pumpNames(log).join("\n");
    if (anew || names !== platesOf) fill(plates, !draft.ownStation && nameplatesFold(log, () => read()));
    platesOf = names;
    if (waitsForNameplates(log)) plates.firstChild?.setAttribute("open", "");
  }

  function draw() {
    const item = (file) =>
      el(
        "li",
        el("span", file.name),
        el("span.note", `${number(file.size_bytes / 1000, 0)} kB`),
        button(t("form.remove"), () => drop(file)),
      );
    fill(list, log.files.map(item));
    onDraw();
    drawPlates();
    if (!log.files.length) return [body, actions].map((x) => fill(x));
    const { tables = [], question, questions = [], analysis } = log.preview ?? {};
    const about = {
      vocabulary: context.vocabulary,
      pumps: draft.ownStation ? Object.keys(station.pumps) : [],
    };
    const focused = body.contains(document.activeElement) && document.activeElement;
    const twin = (x) => x.name === focused.name && x.ariaLabel === focused.ariaLabel && x.checked === focused.checked;
    const reread = () => read();
    // A question without suggestions takes its field out of the fold, which then need not open for it.
    const inFold = questions.length ? questions.filter((x) => x.suggestions.length) : [question];
    const files = log.files.map((x) => x.name);
    const sheets = tables.length > files.length ? tables.map((x) => x.file) : files;
    const settings = readerSettings(log.settings, inFold.map((x) => x?.setting), reread, [...new Set(sheets)]);
    const fieldOf = (name) => settings.querySelector(`[name="${name}"]`)?.parentNode;
    if (questions.length) fill(status);
    else if (question) {
      const text = [el("b", t("logs.question")), " ", questionText(question.message_coded)];
      fill(status, el("p.problem", { role: "alert" }, text));
    }
    if (analysis && log.fresh) fill(status, readAs(analysis, period));
    fill(
      body,
      questions.length > 0 && questionList(log, period, { ...about, files, fieldOf }, read),
      mappingTable(tables, log.settings, about, reread),
      settings,
      constantsFold(log, context.vocabulary, reread),
      el(
        "div.fields",
        button(t("logs.reset"), () => restart({})),
        period === "reporting" && button(t("logs.as_baseline"), () => restart(draft.logs.baseline.settings)),
      ),
    );
    fill(
      actions,
      log.fresh &&
        analysis &&
        el(
          "div.fields",
          button(t("logs.study"), study),
          downloadButton(t("logs.save_mapping"), save, { needsForm: false }),
        ),
      log.fresh && analysis?.start && mayImport && importer(log, context),
    );
    if (focused) [...body.querySelectorAll("input, select")].find(twin)?.focus({ preventScroll: true });
  }

  const own = draft.ownStation ? station : null;
  const ofPlant = () => ({ ...logOf(log, context), ...siteOf(context), tank: own?.tank ? null : tankOf(log) });
  function save() {
    const about = { comparison: comparison(), particulars: filled(draft.particulars ?? {}) };
    return getFile("logs/station-file", { language }, { ...ofPlant(), ...about });
  }
  const study = () =>
    context.showInstead((terms, currency, shown) =>
      pumpsView(log, {
        asked: () => ({ ...ofPlant(), terms }),
        own,
        currency,
        periods: draft.split ? draft.days : {},
        onNameplates: () => drawPlates(true),
        signal: shown,
      }),
    );

  function restart(settings) {
    Object.assign(log, { settings: structuredClone(settings), picks: {}, typed: {} });
    read();
  }

  async function read(answers = []) {
    asking.abort();
    const mine = AbortSignal.any([signal, (asking = new AbortController()).signal]);
    log.fresh = false;
    onChange();
    if (!log.files.length) return fill(status);
    // Leaving a field starts this, and the button that is being pressed must not move away.
    status.style.minHeight = `${status.offsetHeight}px`;
    try {
      const asked = { ...logOf(log, context), ...siteOf(context), answers };
      Object.assign(log, { preview: await reading("logs/preview", asked, log, status, mine), fresh: true });
      Object.assign(log.settings, log.preview.answered);
      draw();
    } catch (error) {
      if (mine.aborted) return;
      draw();
      fill(status, problem(error));
    }
    status.style.minHeight = "";
  }

  function drop(file) {
    remove(`uploads/${file.id}`);
    log.files = log.files.filter((x) => x !== file);
    if (!log.files.length) Object.assign(log, emptyLog());
    draw();
    read();
  }

  async function add({ target }) {
    const [files, refused] = [[...target.files], []];
    target.value = "";
    for (const file of files) {
      const sending = (part) => showProgress(status, t("logs.sending", { name: file.name }), part);
      await upload(file, sending).then(
        (x) => log.files.push(x),
        (error) => refused.push(problem(error)),
      );
    }
    draw();
    await read();
    list.append(...refused.map((x) => el("li", x)));
  }

  draw();
  if (log.files.length && !log.fresh) read();
  const input = el("input", {
    type: "file",
    multiple: true,
    onchange: add,
    "aria-label": t("logs.files", { period }),
  });
  const node = el(
    "div.log",
    { "data-period": period },
    el("h3", draft.split ? t("logs.one_log") : t(`period.${period}`)),
    el("label.drop", t("logs.choose"), input),
    list,
    status,
    body,
    plates,
    actions,
  );
  return { node, read };
}

export function logsSource(context, redraw) {
  const { station, draft } = context;
  const { baseline, reporting } = draft.logs;
  function onStation() {
    baseline.fresh = reporting.fresh = false;
    redraw();
  }

  const periods = draft.split ? ["baseline"] : Object.keys(draft.logs);
  const days = ({ first, last }) => `${first}..${last}`;
  const asked = (terms) => ({
    baseline: logOf(baseline, context),
    ...(draft.split
      ? { baseline_days: days(draft.days.baseline), reporting_days: days(draft.days.reporting) }
      : { reporting: logOf(reporting, context) }),
    terms,
    ...siteOf(context),
  });

  /** Null until both periods are there. */
  function comparison() {
    const dated = Object.values(draft.days).every((x) => x.first && x.last);
    const ready = draft.split ? dated : periods.every((x) => draft.logs[x].preview?.analysis);
    return ready ? asked(context.termsNow()) : null;
  }

  function compare(terms, signal, output) {
    for (const period of periods)
      if (!draft.logs[period].files.length) throw new Error(t("logs.missing", { period }));
    return reading("logs/comparison", asked(terms), baseline, output, signal);
  }

  function reports(terms) {
    if (terms.method === "all") return el("p.note.downloads", t("logs.one_method"));
    draft.particulars ??= {};
    const body = () => ({ ...asked(terms), particulars: filled(draft.particulars) });
    const report = (text, format) =>
      downloadButton(text, () => getFile("logs/report", { format, language, units }, body()));
    const downloads = el("div.downloads", report(t("course.pdf"), "pdf"), report(t("course.xlsx"), "xlsx"));
    return particularsPanel(draft.particulars, downloads);
  }

  const readAgain = () => panels.forEach((x) => x.read());
  const [heights, samples] = [heightsFold(draft.heights, readAgain), sampleLinks()];
  function onDraw() {
    heights.show(periods.map((x) => draft.logs[x].preview));
    samples.hidden = draft.ownStation || periods.some((x) => draft.logs[x].files.length);
  }
  if (!draft.ownStation) offerFields({ ...ratingLabels(), ...siteLabels() }, context.signal);
  const panels = periods.map((period) => logPanel(period, context, onDraw, comparison));
  const node = [
    !station.absent && checkField(t("logs.own_station", { name: station.name }), draft, "ownStation", onStation),
    el("div", checkField(t("logs.split"), draft, "split", redraw)),
    draft.split && [dayFields(draft.days), el("p.note", t("logs.split_note"))],
    el(
      "div.halves",
      panels.map((x) => x.node),
    ),
    samples,
    !draft.ownStation && [zoneField(draft, readAgain), siteFields(draft.site), heights.node],
  ];
  return { node, compare, reports };
}
