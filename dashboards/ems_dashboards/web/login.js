// Logging in and out, and the demo's choice of role.

import { checkSession, post, write } from "./lib/api.js";
import { el, panel } from "./lib/dom.js";
import { button, field } from "./lib/form.js";
import { t } from "./lib/i18n.js";
import { submitting } from "./lib/submit.js";

export function loginForm() {
  const logIn = async (values) => {
    await post("session", values).catch((error) => {
      throw new Error({ 401: t("login.wrong"), 429: t("login.wait") }[error.status] ?? error.message);
    });
    checkSession();
  };
  const input = (name, type, autocomplete) => el("input", { name, type, autocomplete, required: true });
  return panel(
    "login",
    t("login.title"),
    submitting(
      t("login.title"),
      logIn,
      field(t("login.name"), input("name", "text", "username")),
      field(t("login.password"), input("password", "password", "current-password")),
    ),
    el("p.note", t("login.forgot")),
  );
}

/** If a request fails, the header goes on showing who is really logged in. */
const thenCheck = (request) => request.then(checkSession, checkSession);

export const account = (session, user) =>
  session.name &&
  el(
    "div.account",
    el("span", session.name, user?.role && !session.demo_roles.length && ` · ${t(`role.${user.role}`)}`),
    button(t("login.out"), () => thenCheck(write("DELETE", "session"))),
  );

export function roleSwitch(session, user) {
  const choice = (role) =>
    el(
      "button",
      {
        id: `try-${role}`,
        "aria-pressed": String(role === user?.role),
        onclick: () => thenCheck(post("session/demo", { role })),
      },
      t(`role.${role}`),
    );
  return (
    session.demo_roles.length > 0 &&
    el("div.try-role", el("span", t("login.try")), el("div.buttons", session.demo_roles.map(choice)))
  );
}
