// The switch for the browser's notifications.

import { h } from "../core/dom.js";
import { canNotify, notificationsBlocked, setNotifications, wantsNotifications } from "../core/notifications.js";
import { icon } from "./status.js";

export function notifyButton() {
  if (!canNotify()) return null;
  const wanted = wantsNotifications();
  const blocked = notificationsBlocked();
  const attributes = {
    "aria-pressed": wanted,
    "aria-disabled": blocked,
    title: blocked ? "This browser blocks notifications from this site." : "A notification for each new item",
    onclick: () => setNotifications(!wanted),
  };
  return h("button.button", attributes, icon("bell"), "Notify me");
}
