// What surrounds every page: where you are, who you are, the market's time, and whether the picture is live.

import { link } from "../core/api.js";
import { clock, now, today } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { session, signOut } from "../core/session.js";
import { dayName, hourName, secondsOf, timeOf } from "../core/time.js";
import { countdown } from "../parts/layout.js";
import { icon } from "../parts/status.js";
import { inboxLength, inboxPath } from "./inbox.js";
import { currentPage, pageContent, pages } from "./pages.js";
import { sandboxBanner } from "./sandbox.js";
import { brand } from "./sign-in.js";

const TROUBLE = {
  lost: "The server cannot be reached, so this page may be out of date. Trying again; nothing you typed is lost.",
  unrenewed: "The identity provider cannot be reached to renew your sign-in. Trying again; nothing you typed is lost.",
  throttled: "Your rate limit has been reached, so updates are slower. Trying again.",
};

function navigation(current) {
  const item = (page) => {
    const badge = page.path === inboxPath() && inboxLength() > 0 && h("span.badge", inboxLength());
    const isCurrent = page.path === (current?.under ?? current?.path);
    return h("a", { href: `#/${page.path}`, "aria-current": isCurrent ? "page" : null }, page.title, badge);
  };
  const listed = pages.filter((page) => !page.under);
  const analysis = listed.filter((page) => page.analysis);
  return h(
    "nav",
    { "aria-label": "Pages" },
    listed.filter((page) => !page.analysis).map(item),
    h("div", { role: "group", "aria-label": "Analysis" }, analysis.map(item)),
  );
}

/** On a phone the menu scrolls sideways. */
export function showCurrentInMenu() {
  document.querySelector("nav [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });
}

const reading = (label, value, attributes = {}) => h("div.reading", attributes, h("small", label), h("b", value));

export function frame() {
  const { page } = currentPage();
  const { subject, role, participant_id } = session.me;
  const gate = `${hourName(clock.next_available_hour)} gate, ${timeOf(clock.next_gate_at)}`;
  document.title = `${inboxLength() ? `(${inboxLength()}) ` : ""}${page?.title ?? "Not found"} · Headrace`;
  return h(
    "div.frame",
    h("button.button.skip", { onclick: () => focus("page") }, "Skip to the page"),
    h(
      "header.top",
      brand(),
      navigation(page),
      reading(gate, countdown(clock.next_gate_at), { id: "gate" }),
      reading(dayName(today()), `${secondsOf(now())} EST`, { id: "market-time" }),
      reading(participant_id ? `${participant_id} ${role}` : role, subject, { class: "who" }),
      h("button.sign-out", { "aria-label": "Sign out", title: "Sign out", onclick: () => signOut() }, icon("exit")),
    ),
    clock.sandbox && sandboxBanner(),
    h("main", { id: "page", key: page?.path, tabindex: -1 }, h("h1.unseen", page?.title), pageContent()),
    link.state !== "live" && h("div.trouble", { role: "alert" }, icon("warning"), TROUBLE[link.state]),
  );
}
