// Who is signed in. The token is kept for this tab alone, so a desk and an operator can sit side by side.

import { redraw } from "./dom.js";

const STORED = "headrace.token";

export const session = { token: sessionStorage.getItem(STORED), me: null, whySignedOut: null };
export const isTrader = () => session.me?.role === "trader";
export const isOperator = () => session.me?.role === "operator";

export function keepToken(token) {
  sessionStorage.setItem(STORED, token);
  Object.assign(session, { token, me: null, whySignedOut: null });
}

export function signOut(why = null) {
  sessionStorage.removeItem(STORED);
  Object.assign(session, { token: null, me: null, whySignedOut: why });
  redraw();
}

/** A link carries its token in the fragment, which browsers never send. It leaves the address bar at once. */
export function takeTokenFromAddress() {
  if (!location.hash.startsWith("#token=")) return null;
  const token = location.hash.slice("#token=".length);
  history.replaceState(null, "", location.pathname);
  return token;
}
