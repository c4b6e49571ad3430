// Keeping the page current. An event only says that something changed: the view then reads the truth again.

import { Problem, asProblem, link, open, sleep } from "./api.js";
import { clock, hasPassed, now, readClock } from "./clock.js";
import { redraw } from "./dom.js";
import { wantsNotifications } from "./notifications.js";
import { session } from "./session.js";

// A busy desk's console must not use up the rate limit that its programs share.
const BETWEEN_UPDATES = 700;
// The server writes at least every 15 s.
const SILENCE = 40_000;
const BETWEEN_HIDDEN_LOOKS = 10_000;

let load = null;
let loading = false;
let wanted = false;
let updates = 0;
let closeStream = null;

/** Loads run one at a time, so an old answer never follows a newer one. */
export async function refresh() {
  wanted = true;
  if (loading) return;
  loading = true;
  try {
    while (wanted && session.me) {
      wanted = false;
      await load();
      redraw();
    }
  } finally {
    loading = false;
  }
}

async function update() {
  updates++;
  if (updates > 1) return;
  for (let seen = 0; seen < updates; await sleep(BETWEEN_UPDATES)) {
    seen = updates;
    refresh();
  }
  updates = 0;
}

export function stayLive(loader) {
  load = loader;
  document.addEventListener("visibilitychange", restartStream);
  followEvents();
  followClock();
  tick();
}

// On the market clock's own seconds, so that a countdown neither skips one nor shows one twice.
function tick() {
  const running = session.me && clock.running;
  if (running) redraw();
  setTimeout(tick, running ? 1010 - (now() % 1000) : 1000);
}

export const restartStream = () => closeStream?.();

// EventSource cannot send a header, and the token must stay out of the address, so the stream is read with fetch.
async function openStream(signal) {
  const headers = { Accept: "text/event-stream" };
  const response = await open("GET", "/v1/events", { query: { after: "latest" }, headers, signal });
  return response.body.pipeThrough(new TextDecoderStream()).getReader();
}

/** The feed can only be read forwards. A stream opens by saying where its end is, and cursors count up from 1. */
export async function latestCursor() {
  const reader = await openStream(AbortSignal.timeout(SILENCE));
  let opening = "";
  for (;;) {
    const { done, value } = await reader.read().catch(() => ({ done: true }));
    if (done) throw Problem.of("The server did not answer.", 0);
    opening += value;
    const found = /^id: ?(\d+)\r?\n/m.exec(opening);
    if (!found) continue;
    await reader.cancel();
    return Number(found[1]);
  }
}

async function readStream() {
  const controller = new AbortController();
  let watchdog = setTimeout(() => controller.abort(), SILENCE);
  try {
    const reader = await openStream(controller.signal);
    closeStream = () => controller.abort();
    for (;;) {
      const { done, value } = await reader.read().catch(() => ({ done: true }));
      if (done) return;
      clearTimeout(watchdog);
      watchdog = setTimeout(closeStream, SILENCE);
      // Any line but a comment, so the opening one too, which covers whatever happened while there was no stream.
      if (/^[^:\n]/m.test(value)) update();
    }
  } finally {
    clearTimeout(watchdog);
  }
}

async function followEvents() {
  let lookedAt = 0;
  for (;;) {
    if (session.me && (!document.hidden || wantsNotifications())) {
      await readStream().catch(asProblem);
      await sleep(1000);
      continue;
    }
    // A browser allows six connections to a host, so a hidden tab gives up its stream and looks now and then.
    if (session.me && performance.now() - lookedAt > BETWEEN_HIDDEN_LOOKS) {
      lookedAt = performance.now();
      refresh();
    }
    await sleep(200);
  }
}

// Only operators get an event when a sandbox's clock is set, and nobody does when a gate passes.
async function followClock() {
  for (let second = 0; ; second++) {
    await sleep(1000);
    if (!session.me) continue;
    const wasLive = link.state === "live";
    if (
      clock.sandbox ||
      !wasLive ||
      second % 5 === 0 ||
      [clock.next_gate_at, clock.next_mandatory_at].some(hasPassed)
    ) {
      const moved = await readClock().catch(asProblem);
      if (moved === true || (!wasLive && link.state === "live")) refresh();
    }
  }
}
