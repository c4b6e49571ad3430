// Something that a button sends: once, however often it is pressed or retried.

import { toJson } from "./amounts.js";
import { Problem, address, asProblem, request } from "./api.js";
import { refresh } from "./live.js";

const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export class Action {
  busy = false;
  problem = null;
  #unsettled = null;

  /** Runs `work`, which may throw a Problem. Gives its result, or else null with `problem` set. */
  async run(work) {
    if (this.busy) return null;
    this.busy = true;
    this.problem = null;
    try {
      return await work();
    } catch (error) {
      this.problem = asProblem(error);
      return null;
    } finally {
      this.busy = false;
      refresh();
    }
  }

  /** `compose` gives the request's options, or throws a Problem with what was typed. */
  post(path, compose) {
    return this.run(async () => {
      const options = compose();
      const text = address(path, options.query) + toJson(options.json ?? null);
      // The key is kept until the server has answered for certain, so pressing again repeats the request.
      if (this.#unsettled?.text !== text || this.#unsettled.bytes !== options.bytes) {
        this.#unsettled = { text, bytes: options.bytes, key: newKey() };
      }
      try {
        const answer = await request("POST", path, { ...options, headers: { "Idempotency-Key": this.#unsettled.key } });
        this.#unsettled = null;
        return answer;
      } catch (error) {
        if (asProblem(error).final) this.#unsettled = null;
        if (error.status > 0 && error.status < 500) throw error;
        throw Problem.of(`${error.message} It may have arrived. Send it again unchanged: it will count once.`, 0);
      }
    });
  }
}
