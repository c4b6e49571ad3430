// Starts the console: signs in, and keeps the page that the address names loaded and drawn.

import { Problem, asProblem, get, sleep } from "../core/api.js";
import { readClock } from "../core/clock.js";
import { afterDraw, h, mount, redraw } from "../core/dom.js";
import { refresh, restartStream, stayLive } from "../core/live.js";
import { SignInFailure, finishSignIn, takeAnswerFromAddress } from "../core/provider.js";
import { keepToken, session, signOut, takeTokenFromAddress } from "../core/session.js";
import { acceptDroppedFiles } from "../desk/upload.js";
import { frame, showCurrentInMenu } from "./frame.js";
import { loadPage, openPages } from "./pages.js";
import { connecting, signInForm } from "./sign-in.js";

let signingIn = 0;
let awaitingProvider = false;

/** Asks the server who the session's token speaks for, until it says or the token is given up. */
async function identify() {
  const round = ++signingIn;
  const isWanted = () => round === signingIn && session.token !== null;
  redraw();
  while (isWanted() && !session.me) {
    const answer = await get("/v1/me")
      .then((me) => readClock().then(() => me))
      .catch(asProblem);
    if (answer instanceof Problem) await sleep(1000);
    else if (isWanted()) {
      session.me = answer;
      openPages();
      restartStream();
      refresh();
    }
  }
  afterDraw(showCurrentInMenu);
}

function signIn(token, grant) {
  // Anything else could not go in a header.
  if (!/^[!-~]+$/.test(token)) return signOut("That is not a token: it has spaces or unusual characters in it.");
  keepToken(token, grant);
  return identify();
}

async function returnFromProvider(answer) {
  awaitingProvider = true;
  try {
    const grant = await finishSignIn(answer);
    signIn(grant.token, grant);
  } catch (failure) {
    if (!(failure instanceof SignInFailure)) throw failure;
    // A stray link must not end a session that this tab already has.
    if (session.token) identify();
    else signOut(failure.message);
  } finally {
    awaitingProvider = false;
  }
}

function followAddress() {
  const token = takeTokenFromAddress();
  if (token !== null) signIn(token);
  afterDraw(showCurrentInMenu);
  refresh();
}

function render() {
  if (session.me) return frame();
  return h("main.entrance", session.token || awaitingProvider ? connecting() : signInForm(signIn));
}

const linkedToken = takeTokenFromAddress();
const providersAnswer = takeAnswerFromAddress();
mount(document.getElementById("console"), render);
addEventListener("hashchange", followAddress);
addEventListener("resize", redraw);
acceptDroppedFiles();
stayLive(loadPage);
if (linkedToken !== null) signIn(linkedToken);
else if (providersAnswer) returnFromProvider(providersAnswer);
else if (session.token) identify();
