// Signing in at an OpenID Connect provider: the authorization code flow with PKCE (RFC 7636), and renewal.
// The console is a public client, with no secret. It uses the access token alone, and the server checks that.

const PENDING = "headrace.signing-in";
// After "Sign out", the provider's own session must not let the next person at this browser straight back in.
const ASK_AGAIN = "headrace.ask-again";
const TIMEOUT = 20_000;
const SHARE_OF_LIFE_BEFORE_RENEWAL = 0.75;
const ASSUMED_LIFE_SECONDS = 300;
const ANSWER_PARAMETERS = ["code", "state", "error"];

/** `final` is false where the provider did not answer, and might yet. */
export class SignInFailure extends Error {
  constructor(message, final = true) {
    super(message);
    this.final = final;
  }
}

const redirectUri = () => location.origin + location.pathname;
const base64Url = (bytes) =>
  btoa(String.fromCharCode(...bytes))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");
const randomText = () => base64Url(crypto.getRandomValues(new Uint8Array(32)));

/** The server's provider, or null if it has none for the console. */
export async function readProvider() {
  const response = await fetch("./v1/sign-in", { signal: AbortSignal.timeout(TIMEOUT) }).catch(() => null);
  const body = await response?.json().catch(() => null);
  if (response?.ok && body) return body.provider;
  throw new SignInFailure(body?.errors?.[0].detail ?? "The server did not say how to sign in.", false);
}

/** Leaves the page. `returnTo` is the console's address to come back to. */
export async function goToProvider(provider, returnTo) {
  if (!crypto.subtle) throw new SignInFailure("Signing in at the provider needs the console to be served over https.");
  const state = randomText();
  const verifier = randomText();
  const challenge = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(verifier));
  const parameters = {
    response_type: "code",
    client_id: provider.client_id,
    redirect_uri: redirectUri(),
    scope: provider.scope,
    audience: provider.audience,
    state,
    code_challenge: base64Url(new Uint8Array(challenge)),
    code_challenge_method: "S256",
    ...(localStorage.getItem(ASK_AGAIN) && { prompt: "login" }),
  };
  const address = new URL(provider.authorization_endpoint);
  Object.entries(parameters).forEach(([name, value]) => address.searchParams.set(name, value));
  sessionStorage.setItem(PENDING, JSON.stringify({ state, verifier, provider, returnTo }));
  location.assign(address);
}

/** The provider's answer, if the address holds one. It leaves the address bar at once. */
export function takeAnswerFromAddress() {
  const answer = new URLSearchParams(location.search);
  if (!ANSWER_PARAMETERS.some((name) => answer.has(name))) return null;
  history.replaceState(null, "", location.pathname);
  return answer;
}

function post(endpoint, provider, fields) {
  const body = new URLSearchParams({ client_id: provider.client_id, ...fields });
  return fetch(endpoint, { method: "POST", body, redirect: "error", signal: AbortSignal.timeout(TIMEOUT) });
}

/** Gives a grant: {token, refreshToken, renewAt, provider}. */
async function askForTokens(provider, fields) {
  const response = await post(provider.token_endpoint, provider, fields).catch(() => null);
  if (!response || response.status >= 500 || response.status === 429) {
    throw new SignInFailure("The identity provider did not answer.", false);
  }
  const body = await response.json().catch(() => ({}));
  if (!response.ok || typeof body.access_token !== "string") {
    throw new SignInFailure(
      `The identity provider gave no token: ${body.error_description ?? body.error ?? response.status}`,
    );
  }
  const lifetime = 1000 * (Number(body.expires_in) || ASSUMED_LIFE_SECONDS);
  return {
    token: body.access_token,
    refreshToken: body.refresh_token ?? fields.refresh_token,
    renewAt: Date.now() + SHARE_OF_LIFE_BEFORE_RENEWAL * lifetime,
    provider,
  };
}

/** Trades the answer's code for a grant, if it answers the request that this very tab made. */
export async function finishSignIn(answer) {
  const pending = JSON.parse(sessionStorage.getItem(PENDING));
  sessionStorage.removeItem(PENDING);
  if (!pending || answer.get("state") !== pending.state) {
    throw new SignInFailure("That answer is not to a sign-in that this tab began. Sign in again.");
  }
  const { provider, verifier, returnTo } = pending;
  if (answer.has("iss") && answer.get("iss") !== provider.issuer) {
    throw new SignInFailure("That answer is from another provider than the one that was asked.");
  }
  if (!answer.has("code")) {
    throw new SignInFailure(`The identity provider refused: ${answer.get("error_description") ?? answer.get("error")}`);
  }
  const grant = await askForTokens(provider, {
    grant_type: "authorization_code",
    code: answer.get("code"),
    redirect_uri: redirectUri(),
    code_verifier: verifier,
  });
  localStorage.removeItem(ASK_AGAIN);
  history.replaceState(null, "", location.pathname + returnTo);
  return grant;
}

export function renewGrant({ provider, refreshToken }) {
  return askForTokens(provider, { grant_type: "refresh_token", refresh_token: refreshToken });
}

export function giveUpGrant({ provider, refreshToken }) {
  localStorage.setItem(ASK_AGAIN, "yes");
  if (!refreshToken || !provider.revocation_endpoint) return;
  // The tab forgets the token whatever the provider answers.
  post(provider.revocation_endpoint, provider, { token: refreshToken, token_type_hint: "refresh_token" }).catch(
    () => {},
  );
}
