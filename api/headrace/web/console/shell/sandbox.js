// A sandbox's banner, with the control for its clock.

import { Action } from "../core/action.js";
import { open } from "../core/api.js";
import { clock, now, readClock } from "../core/clock.js";
import { h } from "../core/dom.js";
import { MINUTE, instantText } from "../core/time.js";
import { timeInput, typedInstant } from "../parts/fields.js";

// A running clock moves on while the request travels, and it may never be set back.
const IN_FLIGHT = 1000;

const action = new Action();
const form = { time: "" };

function set(instant, running = clock.running) {
  return action.run(async () => {
    await readClock();
    await open("PUT", "/v1/sandbox/clock", { json: { now: instant(), running } });
    await readClock();
    form.time = "";
  });
}

export function sandboxBanner() {
  const later = (span) => () => instantText(now() + span);
  const button = (text, onclick, kind) => h("button.button", { type: "button", class: kind, onclick }, text);
  const step = (minutes) => button(`+${minutes} min`, () => set(later(minutes * MINUTE)), minutes < 30 && "small-step");
  const onsubmit = (event) => {
    event.preventDefault();
    return form.time.trim() && set(() => typedInstant(form.time, "The time"));
  };
  const state = `A practice market: nothing here is real. Its clock is ${clock.running ? "running" : "stopped"}.`;
  return h(
    "form.sandbox",
    { "aria-label": "Sandbox clock", onsubmit },
    h("strong", "Sandbox"),
    action.problem ? h("span", { role: "alert" }, h("b", action.problem.message)) : h("span", state),
    button(clock.running ? "Stop" : "Run", () => set(later(clock.running ? IN_FLIGHT : 0), !clock.running)),
    [1, 5, 30].map(step),
    timeInput(form, "time", { "aria-label": "Move the clock to", then: () => (action.problem = null) }),
    h("button.button", "Set clock"),
  );
}
