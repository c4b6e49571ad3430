// Starts the console: signs in, and keeps the page that the address names loaded and drawn.

import { Problem, asProblem, get, sleep } from "../core/api.js";
import { readClock } from "../core/clock.js";
import { h, mount, redraw } from "../core/dom.js";
import { refresh, restartStream, stayLive } from "../core/live.js";
import { keepToken, session, signOut, takeTokenFromAddress } from "../core/session.js";
import { acceptDroppedFiles } from "../desk/upload.js";
import { frame } from "./frame.js";
import { loadPage, openPages } from "./pages.js";
import { connecting, signInForm } from "./sign-in.js";

async function signIn(token) {
  // Anything else could not go in a header.
  if (!/^[!-~]+$/.test(token)) return signOut("That is not a token: it has spaces or unusual characters in it.");
  keepToken(token);
  redraw();
  while (session.token === token && !session.me) {
    const answer = await get("/v1/me")
      .then((me) => readClock().then(() => me))
      .catch(asProblem);
    if (answer instanceof Problem) await sleep(1000);
    else if (session.token === token) {
      session.me = answer;
      openPages();
      restartStream();
      refresh();
    }
  }
  redraw();
}

function followAddress() {
  const token = takeTokenFromAddress();
  if (token !== null) signIn(token);
  redraw();
  refresh();
}

function render() {
  if (session.me) return frame();
  return h("main.entrance", session.token ? connecting() : signInForm(signIn));
}

const token = takeTokenFromAddress() ?? session.token;
mount(document.getElementById("console"), render);
addEventListener("hashchange", followAddress);
addEventListener("resize", redraw);
acceptDroppedFiles();
stayLive(loadPage);
if (token !== null) signIn(token);
