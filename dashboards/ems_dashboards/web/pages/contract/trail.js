// The audit trail in words, newest first.

import { el, fill, panel } from "../../lib/dom.js";
import { button } from "../../lib/form.js";
import { t } from "../../lib/i18n.js";
import { named, person, roleName, when } from "./acting.js";
import { plain, shown } from "./fields.js";
import { ACCEPTANCE, INSTRUMENT, SHEET, SURVEY } from "./forms.js";
import { proposalName, windowName } from "./proposals.js";
import { revised } from "./revised.js";

const AT_A_TIME = 15;
const RECORDED = { survey: SURVEY, sheet: SHEET, instrument: INSTRUMENT, acceptance: ACCEPTANCE };

const setting = (value) =>
  value == null || typeof value === "string" ? plain(value) : JSON.stringify(value);

/** What an entry's sentence is about. */
function subject({ n, kind, body }, entries) {
  const entry = (number) => entries.find((x) => x.n === number);
  switch (kind) {
    case "sheet":
      return body.sheet.pump;
    case "instrument":
    case "remove_instrument":
      return (body.instrument ?? body).tag;
    case "propose":
      return proposalName(n, body.proposal);
    case "confirm":
    case "reject":
      return subject(entry(body.proposal), entries);
    case "confirm_window":
      return windowName(body.window);
    case "seal":
      return `${windowName(body.basis.window)} · ${t("course.revision", body)}`;
    case "countersign": {
      const x = body.countersignature;
      return `${roleName(x.role)} · ${windowName(x.window)} · ${t("course.revision", x)}`;
    }
    case "attest":
      return subject(entry(body.seal), entries);
    case "configuration":
      return t(`use.${body.use}`);
    case "import":
      return `${body.files.join(", ")} (${body.start.slice(0, 10)} – ${body.end.slice(0, 10)})`;
    case "import_undone":
    case "polled_late":
      return `#${body.entry} ${subject(entry(body.entry), entries)}`;
    case "role":
      return named(body.user, body.account) + (body.was === body.role ? "" : ` (${roleName(body.was)} → ${roleName(body.role)})`);
    default:
      return [body.first_day, body.last_day].filter(Boolean).join(" – ");
  }
}

function sentence(page, entry, entries) {
  const { kind, body } = entry;
  if (kind === "role" && !(body.was && body.role)) {
    const values = { user: named(body.user, body.account), role: roleName(body.role ?? body.was) };
    return body.role ? t("trail.role_given", values) : t("trail.role_taken", values);
  }
  return t(`did.${kind}`, { what: kind === "polled_revised" ? revised(body, page) : subject(entry, entries) });
}

function line(page, entry, entries) {
  const { n, kind, body } = entry;
  const words = body.reason ?? body.statement ?? body.proposal?.reason;
  return el(
    "li",
    el("p.note", `#${n} · ${when(entry.time_ms, page)} · ${person(entry)}`),
    el("p", sentence(page, entry, entries), words && el("q.prose", words)),
    body.changes?.map((x) => el("p", el("code", x.setting), ` ${setting(x.old)} → ${setting(x.new)}`)),
    kind in RECORDED && page.fold(t("course.entry", { n }), () => shown(RECORDED[kind], body[kind])),
  );
}

export function trailPanel(page) {
  const [entries, body] = [page.trail, el("div")];
  const draw = (count) =>
    fill(
      body,
      entries.length === 0 && el("p.note", t("course.none")),
      el(
        "ul",
        entries
          .slice(-count)
          .toReversed()
          .map((x) => line(page, x, entries)),
      ),
      entries.length > count && button(t("course.older"), () => draw(4 * count)),
    );
  const skips = entries.some((x, i) => x.n !== i + 1);
  return panel("trail", t("course.trail"), skips && el("p.note", t("course.trail_note")), draw(AT_A_TIME));
}
