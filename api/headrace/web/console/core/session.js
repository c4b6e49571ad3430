// Who is signed in. The token is kept for this tab alone, so a desk and an operator can sit side by side.

import { redraw } from "./dom.js";
import { SignInFailure, giveUpGrant, renewGrant } from "./provider.js";

const STORED_TOKEN = "headrace.token";
const STORED_GRANT = "headrace.grant";
const BETWEEN_TRIES = 5000;

export const session = { token: sessionStorage.getItem(STORED_TOKEN), me: null, whySignedOut: null };
export const isTrader = () => session.me?.role === "trader";
export const isOperator = () => session.me?.role === "operator";

// What an identity provider gave, where the token came from one.
let grant = JSON.parse(sessionStorage.getItem(STORED_GRANT));
let renewing = null;

function store(token, itsGrant) {
  session.token = token;
  grant = itsGrant;
  if (token) sessionStorage.setItem(STORED_TOKEN, token);
  else sessionStorage.removeItem(STORED_TOKEN);
  if (grant) sessionStorage.setItem(STORED_GRANT, JSON.stringify(grant));
  else sessionStorage.removeItem(STORED_GRANT);
}

/** Starts a session. Who it speaks for is not known until the server has been asked. */
export function keepToken(token, itsGrant = null) {
  store(token, itsGrant);
  session.me = null;
  session.whySignedOut = null;
}

/** Without `why`, it is the user's own wish, and the provider is told. */
export function signOut(why = null) {
  if (grant && !why) giveUpGrant(grant);
  store(null, null);
  session.me = null;
  session.whySignedOut = why;
  redraw();
}

export const isRenewable = () => Boolean(grant?.refreshToken);

async function replaceGrant(old) {
  try {
    const renewed = await renewGrant(old);
    if (grant === old) store(renewed.token, renewed);
  } catch (failure) {
    if (!(failure instanceof SignInFailure)) throw failure;
    if (grant !== old) return;
    // The token in hand still works until it ends. A refusal only means that no other will follow.
    store(old.token, failure.final ? { ...old, refreshToken: null } : { ...old, renewAt: Date.now() + BETWEEN_TRIES });
  }
}

/** A refresh token may be good for one use only, so all who want a new token share one request. */
export async function renewToken() {
  renewing ??= replaceGrant(grant).finally(() => (renewing = null));
  await renewing;
}

/** Called before each request rather than by a timer, which would not run while a laptop sleeps. It does not wait. */
export function renewTokenIfDue() {
  if (isRenewable() && Date.now() >= grant.renewAt) renewToken();
}

/** A link carries its token in the fragment, which browsers never send. It leaves the address bar at once. */
export function takeTokenFromAddress() {
  if (!location.hash.startsWith("#token=")) return null;
  const token = location.hash.slice("#token=".length);
  history.replaceState(null, "", location.pathname);
  return token;
}
