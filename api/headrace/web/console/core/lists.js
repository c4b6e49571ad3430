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
