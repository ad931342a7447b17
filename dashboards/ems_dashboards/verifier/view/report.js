// What checking a pack found, as it is shown and printed.

import { el, facts, panel } from "../../web/lib/dom.js";
import { GIVEN } from "../base/given.js";
import { PARTIES } from "../pack/contract.js";
import { keysOf, UNSIGNED } from "../pack/countersignatures.js";
import { resultView, totalsView } from "./figures.js";
import { say, t } from "./words.js";

// One broken trail can fail each of its entries.
const MOST_REMARKS = 200;
const NOT_CHECKED = ["intervals", "notices", "later", "reports", "today", "sensors"];

function outcomeOf({ failures, results }) {
  if (!failures.length) return results.every((x) => x.complete) ? "recomputed" : "partly";
  if (failures.every((x) => x.onlyAFigure)) return "figures_differ";
  return failures.every((x) => x.code === UNSIGNED) ? "unsigned" : "failed";
}

function remarks(kind, found) {
  const lines = new Map();
  for (const { code, file, day, said } of found) {
    if (lines.size === MOST_REMARKS) break;
    const text = t("value.at", {
      place: day ? t("cli.verify.file_and_day", { file, day }) : file,
      problem: said,
    });
    lines.set(text, el("li", { title: code, "data-code": code, "data-file": file, "data-day": day }, text));
  }
  const more = lines.size === MOST_REMARKS && el("p", t("verifier.more", { most: MOST_REMARKS }));
  return found.length > 0 && panel(kind, t(`verifier.remarks.${kind}`), el("ul", [...lines.values()]), more);
}

/** Also where the agreement names no keys, since that is how it looks once a forger has dropped them. */
function proven({ given, results }) {
  const [checked, open] = [true, false].map((x) =>
    PARTIES.filter((role) => keysOf(given.signers, role).length > 0 === x),
  );
  return [
    el(given.key ? "p" : "p.caution", t(given.key ? "verifier.key_checked" : "verifier.key_unchecked")),
    checked.length > 0 && el("p", t("verifier.signers_checked", { roles: checked })),
    open.length > 0 &&
      results.some((x) => x.seal) &&
      el("p.caution", t("verifier.signers_unchecked", { roles: open })),
    results.some((x) => !x.seal) && el("p.caution", t("verifier.unsealed")),
  ];
}

function about({ manifest, fingerprint, given, digests, archive }, fileName) {
  const { station, first_day, last_day } = manifest.scope;
  const entered = PARTIES.map((role) => [role, keysOf(given.signers, role).join(" ")]).filter(
    ([, keys]) => keys,
  );
  return facts([
    [t("verifier.about.station"), station.name ? `${station.id} (${station.name})` : station.id],
    [t("verifier.about.days"), `${first_day} – ${last_day} (${station.timezone})`],
    [t("verifier.about.exported"), `${manifest.created} · pump-ems ${manifest.release}`],
    [t("verifier.about.file"), t("verifier.file", { name: fileName, count: archive.files.size })],
    [t("verifier.about.manifest"), el("code", digests.get("manifest.json"))],
    [t("verifier.about.key"), el("code.fingerprint", fingerprint)],
    ...entered.map(([role, keys]) => [t("verifier.about.signer", { role }), el("code", keys)]),
    [
      t("verifier.about.checked"),
      `${new Date().toISOString().slice(0, 19)}Z · verify.html, pump-ems ${GIVEN.release}`,
    ],
  ]);
}

const banner = (outcome, values, ...more) =>
  el(
    "section.outcome",
    { "data-outcome": outcome },
    el("h2", t(`verifier.outcome.${outcome}`)),
    el("p", t(`verifier.meaning.${outcome}`, values)),
    more,
  );

export const unreadableView = (fileName, said) =>
  banner("unreadable", { file: fileName, problem: say(said) });

export function reportView(check, fileName) {
  const outcome = outcomeOf(check);
  const holds = ["recomputed", "partly"].includes(outcome);
  const count = holds ? check.results.filter((x) => !x.complete).length : 0;
  return [
    banner(
      outcome,
      { count },
      check.simulated && el("p.caution", t("cli.verify.simulated")),
      holds && proven(check),
    ),
    remarks("failures", check.failures),
    remarks("warnings", check.warnings),
    panel("about", t("verifier.pack"), about(check, fileName)),
    outcome !== "failed" && [
      panel("figures", t("verifier.figures"), totalsView(check), check.results.map(resultView)),
      panel(
        "limits",
        t("verifier.not_checked"),
        el(
          "ul",
          NOT_CHECKED.map((x) => el("li", t(`verifier.not_checked.${x}`))),
        ),
      ),
    ],
  ];
}
