// The page for someone who is not signed in.

import { link } from "../core/api.js";
import { h } from "../core/dom.js";
import { session } from "../core/session.js";
import { field, input } from "../parts/fields.js";
import { notice, waiting } from "../parts/layout.js";

const form = { token: "" };

export const brand = () => h("span.brand", h("img", { src: "console/shell/mark.svg", alt: "" }), "Headrace");
export const connecting = () =>
  waiting(link.state === "lost" ? "The server cannot be reached. Trying again…" : "Signing in…");

export function signInForm(signIn) {
  const onsubmit = (event) => {
    event.preventDefault();
    signIn(form.token.trim().replace(/^Bearer\s+/i, ""));
    form.token = "";
  };
  document.title = "Sign in · Headrace";
  return h(
    "form.panel.stack",
    { onsubmit },
    brand(),
    h("h1", "Sign in"),
    session.whySignedOut && notice("bad", "You are signed out", h("p", session.whySignedOut)),
    field("Access token", input(form, "token", { type: "password", required: true, autofocus: true })),
    h("button.button.primary", "Sign in"),
    h(
      "p.quiet",
      "Use the token that your programs use, or make one with ",
      h("code", "headrace token"),
      ". It is kept in this tab until you close it or sign out.",
    ),
  );
}
