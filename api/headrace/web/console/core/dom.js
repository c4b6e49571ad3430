// Views describe the page, and this module edits the real one to match. Elements are kept between redraws, so
// focus, selection and scrolling survive a live update. A string only ever becomes a text node.

const SVG = "http://www.w3.org/2000/svg";
const PROPERTIES = new Set(["value", "checked"]);
const TAB_STOPS = 'a[href], button, input:enabled, select, summary, [tabindex="0"]';
const described = new WeakMap();

class Tag {
  constructor(name, attributes, children) {
    this.name = name;
    this.attributes = attributes;
    this.children = children;
  }
}

/** h("p.quiet", {title: "…"}, "text", [more]). The attributes are optional; `key` names an item of a list. */
export function h(selector, ...rest) {
  const [name, ...classes] = selector.split(".");
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  return new Tag(
    name,
    { ...attributes, class: [...classes, attributes.class].filter(Boolean).join(" ") || null },
    rest,
  );
}

let draw = null;
let due = false;
let afterNextDraw = [];

export function mount(root, render) {
  draw = () => {
    patchChildren(root, [render()]);
    root.querySelectorAll(".body, .scroller").forEach(letKeyboardScroll);
  };
  redraw();
}

export function redraw() {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    draw();
    const callbacks = afterNextDraw;
    afterNextDraw = [];
    callbacks.forEach((callback) => callback());
  });
}

export function afterDraw(callback) {
  afterNextDraw.push(callback);
  redraw();
}

/** Only for what the user has just done: nothing else may move the focus. */
export const focus = (id) => afterDraw(() => document.getElementById(id)?.focus());

/** A box that scrolls is a tab stop, unless something in it is one already. */
function letKeyboardScroll(box) {
  const overflows = box.scrollHeight > box.clientHeight || box.scrollWidth > box.clientWidth;
  if (overflows && !box.querySelector(TAB_STOPS)) box.tabIndex = 0;
  else if (box !== document.activeElement) box.removeAttribute("tabindex");
}

// A child without a key is known by its place, and an absent one keeps its place, so its siblings stay themselves.
function* keyed(children, path = "") {
  for (const [index, child] of children.entries()) {
    if (Array.isArray(child)) yield* keyed(child, `${path}${index}.`);
    else if (child instanceof Tag) yield [`${path}${child.attributes.key ?? index} ${child.name}`, child];
    else if (child || child === 0) yield [path + index, String(child)];
  }
}

function patchChildren(parent, children) {
  const wanted = new Map(keyed(children));
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    const key = described.get(node)?.key;
    if (wanted.has(key)) kept.set(key, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [key, child] of wanted) {
    const node = kept.get(key) ?? create(parent, child);
    // A view may hand back the very description that it gave last time, to spare a large part the work.
    if (described.get(node)?.child !== child) {
      if (child instanceof Tag) patchElement(node, child);
      else node.data = child;
    }
    described.set(node, { key, child });
    if (node === next) next = node.nextSibling;
    // Moving an element would blur it, so the others go round the one that has the focus.
    else if (node.contains(document.activeElement)) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function create(parent, child) {
  if (!(child instanceof Tag)) return document.createTextNode(child);
  const drawn = child.name === "svg" || parent.namespaceURI === SVG;
  return drawn ? document.createElementNS(SVG, child.name) : document.createElement(child.name);
}

function patchElement(element, { attributes, children }) {
  const before = described.get(element)?.child.attributes ?? {};
  patchChildren(element, children);
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name];
    if (name.startsWith("on")) {
      element[name] = value ? (event) => handle(value, event) : null;
    } else if (PROPERTIES.has(name)) {
      if (element[name] !== value || (element.localName === "option" && !(name in before))) element[name] = value;
    } else if (name === "defaultValue") {
      // Set only when it changes, for a control that reads as blank while it is half typed.
      if (value !== before[name] && value !== element.value) element.value = value;
    } else if (name !== "key" && value !== before[name]) {
      if (value == null || (value === false && !name.startsWith("aria-"))) element.removeAttribute(name);
      else element.setAttribute(name, value);
    }
  }
}

function handle(listener, event) {
  const result = listener(event);
  redraw();
  if (result instanceof Promise) result.finally(redraw);
}
