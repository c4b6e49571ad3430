// A dry run that follows a submission as it is edited, and the sending of it.

import { Action } from "./action.js";
import { Problem, asProblem, request } from "./api.js";
import { redraw } from "./dom.js";

const TYPING_PAUSE = 250;

export class Trial {
  /** The dry run's answer or its Problem; null until the first comes. */
  outcome = null;
  /** True while `outcome` is for an earlier version of the submission. */
  stale = true;
  sending = new Action();
  #compose;
  #timer = null;
  #round = 0;

  /** `compose` gives the request's options, or throws a Problem with what was typed. */
  constructor(compose) {
    this.#compose = compose;
  }

  get refused() {
    return !this.stale && this.outcome instanceof Problem && this.outcome.final;
  }

  /** Sending stays possible while its last attempt is in doubt, whatever a dry run now says. */
  get blocked() {
    return this.refused && this.sending.problem?.final !== false;
  }

  /** For a submission that is gone: no dry run starts, and the answer to one under way is dropped. */
  stop() {
    this.stale = true;
    this.#round++;
    clearTimeout(this.#timer);
  }

  edited() {
    this.stop();
    this.sending.problem = null;
    this.#timer = setTimeout(() => this.check(), TYPING_PAUSE);
  }

  async check() {
    const round = ++this.#round;
    const outcome = await this.#dryRun().catch(asProblem);
    if (round === this.#round) {
      this.outcome = outcome;
      this.stale = false;
    }
    redraw();
  }

  send() {
    return this.sending.post("/v1/submissions", this.#compose);
  }

  async #dryRun() {
    const options = this.#compose();
    return request("POST", "/v1/submissions", {
      ...options,
      query: { ...options.query, dry_run: true, changes: true },
    });
  }
}
