// Requests to the public API, and what is known of the link to the server.

import { toJson } from "./amounts.js";
import { redraw } from "./dom.js";
import { isRenewable, renewToken, renewTokenIfDue, session, signOut } from "./session.js";

const TIMEOUT = 20_000;
const TRIES = 3;

/** `state` is "live", "throttled", "lost" or "unrenewed". */
export const link = { state: "live" };
export const sleep = (span) => new Promise((wake) => setTimeout(wake, span));

/** A refusal by the server, or one in its shape. With status 0, the server did not answer. */
export class Problem extends Error {
  constructor(status, errors) {
    super(errors[0].detail);
    this.status = status;
    this.errors = errors;
  }

  static of(detail, status = 422) {
    return new Problem(status, [{ detail }]);
  }

  /** False where the same request might yet succeed, or might have been carried out unseen. */
  get final() {
    return this.status >= 400 && this.status < 500 && ![401, 408, 429].includes(this.status);
  }
}

/** For `.catch`: a problem becomes a value to show, and a bug stays an error. */
export function asProblem(error) {
  if (error instanceof Problem) return error;
  throw error;
}

function noteLink(state) {
  if (link.state !== state) redraw();
  link.state = state;
}

function unanswered() {
  noteLink("lost");
  throw Problem.of("The server did not answer.", 0);
}

export function address(path, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null && value !== ""));
  return `.${path}${String(given) && "?"}${given}`;
}

/** One attempt. `json` is a body to encode; `bytes` and `type` are one that is ready. */
export async function open(method, path, { query, json, bytes, type, headers, signal, timeout = TIMEOUT } = {}) {
  renewTokenIfDue();
  const { token } = session;
  if (!token) throw Problem.of("You are signed out.", 401);
  const body = json ? toJson(json) : bytes;
  const response = await fetch(address(path, query), {
    method,
    body,
    headers: {
      Authorization: `Bearer ${token}`,
      ...(body && { "Content-Type": type ?? "application/json" }),
      ...headers,
    },
    signal: signal ?? AbortSignal.timeout(timeout),
  }).catch(unanswered);
  if (response.status === 429) noteLink("throttled");
  else if (response.status !== 401) noteLink(response.status > 500 ? "lost" : "live");
  if (response.ok) return response;

  // A proxy's error page is not a problem document.
  const { errors } = await response.json().catch(() => ({}));
  const problem = new Problem(response.status, errors ?? [{ detail: `The server answered ${response.status}.` }]);
  problem.retryAfter = Number(response.headers.get("Retry-After")) || 1;
  if (response.status !== 401) throw problem;
  if (errors?.[0].code === "token_expired" && isRenewable()) {
    if (token === session.token) await renewToken();
    // With a new token, or with a provider that may yet give one, the request is worth trying again.
    if (token === session.token && isRenewable()) noteLink("unrenewed");
    if (isRenewable()) throw Problem.of("Your sign-in has not been renewed yet.", 503);
  }
  if (token === session.token) signOut(problem.message);
  throw problem;
}

/** Tries again after a 429, a 503 or silence. A POST that changes anything comes through Action, with a key. */
export async function request(method, path, options) {
  for (let tries = 1; ; tries++) {
    try {
      return await (await open(method, path, options)).json().catch(unanswered);
    } catch (error) {
      if (tries === TRIES || ![0, 429, 503].includes(error.status)) throw error;
      await sleep(1000 * Math.min(error.retryAfter ?? 0.5, 5));
    }
  }
}

export const get = (path, query) => request("GET", path, { query });
export const newest = async (path, query) => (await get(path, { order: "newest", limit: 50, ...query })).items;

export async function everything(path, query) {
  const items = [];
  let after = query?.after;
  do {
    const page = await get(path, { ...query, limit: 1000, after });
    items.push(...page.items);
    after = page.next;
  } while (after);
  return items;
}

/** A plain link could not carry the token. */
export async function download(path, query, filename) {
  const href = URL.createObjectURL(await (await open("GET", path, { query })).blob().catch(unanswered));
  const anchor = document.createElement("a");
  anchor.href = href;
  anchor.download = filename;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(href), TIMEOUT);
}

/** A list's newest items, and the one that `id` names, or else the newest. */
export async function browse(path, id, query) {
  const all = await newest(path, query);
  const chosen = id || all[0]?.id;
  return { all, chosen: chosen && (await get(`${path}/${chosen}`)) };
}
