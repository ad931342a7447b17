// The frame round every page: header, station, language, theme and routes (#/PAGE/STATION?QUERY).

import { every, get, loadSession } from "./lib/api.js";
import { loadDefaults } from "./lib/defaults.js";
import { el, fill, select } from "./lib/dom.js";
import { LANGUAGES, language, loadLanguage, t } from "./lib/i18n.js";
import { UNITS, loadUnits, units } from "./lib/units.js";
import { account, loginForm, roleSwitch } from "./login.js";
import { alarmBadge } from "./pages/alarms/badge.js";
import { PAGES } from "./pages/registry.js";

const [header, banners, main] = ["header", "banners", "page"].map((id) => document.getElementById(id));
const darkSystem = matchMedia("(prefers-color-scheme: dark)");
const RETRY_MS = 3000;
const SESSION_MS = 10_000;
const offline = el("p.banner.offline", { role: "alert", hidden: true });
let visit = new AbortController();

/** Stands in where there is no station. Only uploads work without one, and they are on the Savings page. */
const NO_STATION = { id: "", name: "pump-ems", timezone: "UTC", absent: true };
const pagesAt = (station, user) =>
  PAGES.filter((x) => (station?.absent ? x.id === "savings" : user || !x.needsUser));

const address = (page, station) => `#/${page.id}/${encodeURIComponent(station.id)}`;

/** A pulled cable gives no error, only silence. */
const patient = (signal) => AbortSignal.any([signal, AbortSignal.timeout(SESSION_MS)]);

function choose(setting, value) {
  localStorage.setItem(setting, value);
  show();
}

function settings(session, user) {
  const dark = document.documentElement.dataset.theme === "dark";
  const languages = select(t("shell.language"), Object.entries(LANGUAGES), language, (code) =>
    choose("language", code),
  );
  const systems = select(t("shell.units"), Object.entries(UNITS), units, (x) => choose("units", x));
  return el(
    "div.settings",
    account(session, user),
    Object.assign(languages, { id: "language" }),
    user !== undefined && Object.assign(systems, { id: "units" }),
    el(
      "button",
      { id: "theme", onclick: () => choose("theme", dark ? "light" : "dark") },
      dark ? t("shell.light") : t("shell.dark"),
    ),
  );
}

/** For when there is no station to show. */
function drawBare(session, content) {
  fill(header, el("img", { src: "static/icon.svg", alt: "" }), el("h1", "pump-ems"), settings(session));
  fill(banners, offline);
  fill(main, content);
  document.title = "pump-ems";
}

function drawHeader(page, stations, station, session, user) {
  const goTo = (id) => (location.hash = address(page, { id }));
  const badge = (to) => to.id === "alarms" && alarmBadge(station, visit.signal);
  const link = (to) =>
    el("a", { href: address(to, station), "aria-current": to === page && "page" }, to.title(), badge(to));
  fill(
    header,
    // Not a link to #page: the address's fragment is the route.
    el("button.skip", { onclick: () => main.focus() }, t("shell.skip")),
    el("img", { src: "static/icon.svg", alt: "pump-ems" }),
    el(
      "h1",
      stations.length > 1
        ? select(
            t("shell.station"),
            stations.map((x) => [x.id, x.name]),
            station.id,
            goTo,
          )
        : station.name,
    ),
    el("nav", pagesAt(station, user).map(link)),
    roleSwitch(session, user),
    settings(session, user),
  );
  fill(
    banners,
    station.simulated && el("p.banner.simulated", el("b", t("shell.simulated")), t("shell.simulated_note")),
    session.without_role && el("p.banner", t("shell.no_role")),
    offline,
  );
  document.title = `${station.absent ? "" : `${station.name} · `}${page.title()} · pump-ems`;
}

/** Only the open page's styles apply, so that no page looks different for having come after another. */
function useStyles(page) {
  for (const link of document.querySelectorAll("link[id^=styles-]"))
    link.media = link.id === `styles-${page.id}` ? "all" : "not all";
}

function loadStyles(page) {
  return new Promise((resolve, reject) => {
    if (document.getElementById(`styles-${page.id}`)) return resolve();
    const link = el("link", { rel: "stylesheet", href: `static/styles/${page.id}.css` });
    link.onload = () => resolve((link.id = `styles-${page.id}`));
    link.onerror = () => reject(new Error(t("error.unreachable")));
    document.head.append(link);
  });
}

/** A session may end, or change in another tab, and the page must not go on as someone else. */
function watchSession(session, signal) {
  const check = async () => {
    const now = await get("session", {}, patient(signal)).catch(() => null);
    if (signal.aborted) return;
    offline.hidden = Boolean(now);
    if (now && JSON.stringify(now) !== JSON.stringify(session)) show();
  };
  Object.assign(offline, { hidden: true, textContent: t("shell.offline") });
  for (const name of ["checksession", "focus", "offline", "online"])
    addEventListener(name, check, { signal });
  every(() => SESSION_MS, signal, check, { wait: true });
}

async function open(signal) {
  const [path, query] = location.hash.split("?");
  const [, pageId, stationId] = path.split("/");
  await loadLanguage(localStorage.getItem("language"), signal);
  signal.throwIfAborted();
  fill(main, el("p.empty.opening", t("shell.loading")));
  const session = await loadSession(patient(signal));
  signal.throwIfAborted();
  watchSession(session, signal);
  if (!session.name && !session.open) {
    drawBare(session, loginForm());
    return main.querySelector("input").focus();
  }
  const [stations] = await Promise.all([get("stations", {}, signal), loadDefaults(signal)]);
  const named = stationId ? stations.find((x) => x.id === decodeURIComponent(stationId)) : stations[0];
  const station = stations.length ? named : NO_STATION;
  const pages = pagesAt(station, session.name);
  const page = pages.find((x) => x.id === pageId) ?? pages[0];
  await loadStyles(page);
  signal.throwIfAborted();
  if (!station) {
    const links = stations.map((x) => el("p", el("a", { href: address(page, x) }, x.name)));
    return drawBare(session, el("div.empty", el("p", t("shell.no_station")), links));
  }
  await loadUnits(localStorage.getItem("units"), station, signal);
  const user = session.name ? { name: session.name, role: session.roles[station.id] } : null;
  drawHeader(page, stations, station, session, user);
  useStyles(page);
  fill(main);
  const remember = (values) =>
    history.replaceState(null, "", `${address(page, station)}?${new URLSearchParams(values)}`);
  page.mount(main, { station, user, query: new URLSearchParams(query), remember, signal });

  // A screen stays open across restarts, and must not go on describing a station file that has changed.
  const description = (x) => JSON.stringify({ ...x, extent: Boolean(x?.extent) || x?.has_devices });
  every(
    () => 30_000,
    signal,
    async () => {
      const now = await get("stations", {}, signal).catch(() => stations);
      if (now.map(description).join() !== stations.map(description).join()) show();
    },
    { wait: true },
  );
}

async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  // The old page is no longer kept current, and must not stand there as if it were.
  fill(main);
  document.documentElement.dataset.theme =
    localStorage.getItem("theme") ?? (darkSystem.matches ? "dark" : "light");
  try {
    await open(signal);
  } catch (error) {
    if (signal.aborted) return;
    fill(main, el("p.empty.problem", { role: "alert" }, error.message));
    setTimeout(() => signal.aborted || show(), RETRY_MS);
  }
}

addEventListener("hashchange", show);
darkSystem.addEventListener("change", show);
show();
