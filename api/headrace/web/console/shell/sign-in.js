// The page for someone who is not signed in.

import { link } from "../core/api.js";
import { h, redraw } from "../core/dom.js";
import { goToProvider, readProvider } from "../core/provider.js";
import { session } from "../core/session.js";
import { field, input } from "../parts/fields.js";
import { notice, waiting } from "../parts/layout.js";

const BETWEEN_TRIES = 3000;

const form = { token: "" };

export const brand = () => h("span.brand", h("img", { src: "console/shell/mark.svg", alt: "" }), "Headrace");
export const connecting = () =>
  waiting(link.state === "lost" ? "The server cannot be reached. Trying again…" : "Signing in…");

// Undefined until the server has said, and null if it has none.
let provider;
let trouble = null;
let asking = false;

async function learnProvider() {
  asking = true;
  try {
    provider = await readProvider();
    trouble = null;
  } catch (failure) {
    trouble = failure.message;
    setTimeout(learnProvider, BETWEEN_TRIES);
  }
  redraw();
}

async function leaveForProvider() {
  await goToProvider(provider, location.hash).catch((failure) => (trouble = failure.message));
}

function tokenForm(signIn) {
  const onsubmit = (event) => {
    event.preventDefault();
    signIn(form.token.trim().replace(/^Bearer\s+/i, ""));
    form.token = "";
  };
  return h(
    "form.stack",
    { onsubmit },
    field("Access token", input(form, "token", { type: "password", required: true, autofocus: !provider })),
    h("button.button", { class: !provider && "primary" }, "Sign in"),
    h(
      "p.quiet",
      "Use the token that your programs use, or make one with ",
      h("code", "headrace token"),
      ". It is kept in this tab until you close it or sign out.",
    ),
  );
}

function ways(signIn) {
  if (provider === undefined && !trouble) return waiting("Loading…");
  if (!provider) return tokenForm(signIn);
  return [
    h("button.button.primary", { onclick: leaveForProvider }, `Sign in at ${new URL(provider.issuer).host}`),
    h("details", h("summary", "Use a token instead"), tokenForm(signIn)),
  ];
}

export function signInForm(signIn) {
  if (!asking) learnProvider();
  document.title = "Sign in · Headrace";
  return h(
    "div.panel.stack",
    brand(),
    h("h1", "Sign in"),
    session.whySignedOut && notice("bad", "You are signed out", h("p", session.whySignedOut)),
    trouble && notice("warn", trouble),
    ways(signIn),
  );
}
