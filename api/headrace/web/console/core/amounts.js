// Showing amounts, and carrying typed ones to the server digit for digit.

const DOLLARS = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });
const PLAIN = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });
const withMinusSign = (text) => text.replace("-", "−");

export const dollars = (amount) => (amount == null ? "–" : withMinusSign(DOLLARS.format(amount || 0)));
export const shortDollars = (amount) => dollars(amount).replace(/\.00$/, "");
export const figure = (amount) => withMinusSign(PLAIN.format(amount || 0));
export const megawatts = (amount) => `${figure(amount)} MW`;
export const count = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;

/** A number as it was typed. It never passes through a float, so the server refuses excess digits and none are lost. */
class Exact {
  constructor(digits) {
    this.digits = digits;
  }

  toString() {
    return this.digits;
  }
}

/** Null unless it is a plain decimal: "1,250" could mean two things. */
export function readAmount(text) {
  const found = /^([-−]?)(\d*)(?:\.(\d*))?$/.exec(text.trim());
  if (!found || !(found[2] || found[3])) return null;
  const [, sign, whole, fraction] = found;
  return new Exact(`${sign && "-"}${whole.replace(/^0+/, "") || "0"}${fraction ? `.${fraction}` : ""}`);
}

export function toJson(value) {
  if (value instanceof Exact) return value.digits;
  if (Array.isArray(value)) return `[${value.map(toJson).join(",")}]`;
  if (value?.constructor !== Object) return JSON.stringify(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields.map(([name, field]) => `${JSON.stringify(name)}:${toJson(field)}`).join(",")}}`;
}
