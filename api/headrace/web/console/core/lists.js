/** The items in groups that share a key, in order of first appearance. A key may be any JSON value. */
export function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}

export const distinct = (items) => [...new Set(items)];
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** One of something for each id, made when it is first asked for. */
export function remembered(make) {
  const made = new Map();
  return (id) => made.get(id) ?? made.set(id, make(id)).get(id);
}

/** Calls `make` again only when one of its arguments is another than last time. */
export function cachingLast(make) {
  let last = null;
  return (...inputs) => {
    if (!last?.inputs.every((input, index) => input === inputs[index])) last = { inputs, result: make(...inputs) };
    return last.result;
  };
}

/**
 * Entries for a unit's hour, gathered into as few blocks of units × days × hours as hold exactly those entries.
 * `likeness` gives what the entries of a block must share.
 */
export function blocksOf(entries, likeness) {
  const unitDays = groupsOf(entries, (entry) => [likeness(entry), entry.resource_id, entry.date]).map((alike) => ({
    first: alike[0],
    hours: alike.map((entry) => entry.hour_ending).filter(Boolean),
  }));
  const units = groupsOf(unitDays, ({ first, hours }) => [likeness(first), first.resource_id, hours]).map((alike) => ({
    ...alike[0],
    dates: alike.map(({ first }) => first.date),
  }));
  return groupsOf(units, ({ first, hours, dates }) => [likeness(first), hours, dates]).map((alike) => ({
    ...alike[0],
    units: alike.map(({ first }) => first.resource_id),
  }));
}
