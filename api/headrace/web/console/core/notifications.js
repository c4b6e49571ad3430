// The browser's own notifications, for someone who has asked for them.

const STORED = "headrace.notify";

export const canNotify = () => "Notification" in window;
export const notificationsBlocked = () => canNotify() && Notification.permission === "denied";

export function wantsNotifications() {
  return canNotify() && Notification.permission === "granted" && localStorage.getItem(STORED) !== null;
}

export async function setNotifications(wanted) {
  if (!wanted) localStorage.removeItem(STORED);
  else if ((await Notification.requestPermission()) === "granted") localStorage.setItem(STORED, "yes");
}

/** Tabs that give the same `tag` show one notification between them. */
export function notify({ title, body, tag, href }) {
  if (!wantsNotifications()) return;
  try {
    const notification = new Notification(title, { body, tag });
    notification.onclick = () => {
      window.focus();
      location.hash = href;
    };
  } catch (error) {
    // Chrome on Android grants the permission, but lets only a service worker use it.
    if (!(error instanceof TypeError)) throw error;
  }
}
