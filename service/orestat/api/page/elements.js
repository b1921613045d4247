// Builds and reads the page's elements. Strings only ever become text nodes or attribute values.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.filter((each) => each || each === 0);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

/** An attribute that is false or undefined is left out, and so is such a child. */
export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// A step is drawn in stages, so an element may be gone for a while before its successor appears.
const opened = new Map();
let focused = {};

/** Replace an element's content. The focus, and each open `details`, pass to their successors. */
export function fill(parent, ...children) {
  if (document.activeElement !== document.body) {
    const { id, selectionStart: start, selectionEnd: end } = document.activeElement;
    focused = { id, start, end };
  }
  for (const each of parent.querySelectorAll("details[id]")) opened.set(each.id, each.open);
  parent.replaceChildren(...present(children));
  for (const each of parent.querySelectorAll("details[id]")) each.open = opened.get(each.id) ?? each.open;
  const successor = focused.id && byId(focused.id);
  if (!successor || document.activeElement !== document.body) return;
  successor.focus({ preventScroll: true });
  if (typeof focused.start === "number") successor.setSelectionRange(focused.start, focused.end);
}

const ids = new Map();

/** An element id that is always the same for one key, whatever text the key holds. */
export function idOf(key) {
  const text = JSON.stringify(key);
  if (!ids.has(text)) ids.set(text, `id-${ids.size}`);
  return ids.get(text);
}

export function button(label, action, attributes = {}) {
  const id = idOf(["button", attributes["aria-label"] ?? label]);
  const made = html("button", { type: "button", id, ...attributes }, label);
  made.addEventListener("click", action);
  return made;
}

export const hint = (...words) => html("p", { class: "hint" }, ...words);
export const heading = (words) => html("h3", {}, words);
export const row = (...fields) => html("div", { class: "fields" }, ...fields);
export const titled = (title, ...content) => html("figure", {}, html("figcaption", {}, title), ...content);
export const folded = (key, title, ...content) =>
  html("details", { id: idOf(["details", key]) }, html("summary", {}, title), ...content);

/** A table whose first column names its rows. Numbers are written as `figure` writes them. */
export function table(name, headings, rows) {
  const cell = (value, n) =>
    html(n ? "td" : "th", n ? {} : { scope: "row" }, typeof value === "number" || value === null ? figure(value) : value);
  const head = html("tr", {}, ...headings.map((each) => html("th", { scope: "col" }, each)));
  const body = rows.map((cells) => html("tr", {}, ...cells.map(cell)));
  const made = html("table", { "aria-label": name }, html("thead", {}, head), html("tbody", {}, ...body));
  return html("div", { class: "scroll" }, made);
}

export const rounded = (value, digits) => Number(value.toPrecision(digits));

/** Four significant digits, but every digit before the point: coordinates are long. */
export function figure(value) {
  if (value === null) return "–";
  const large = Math.abs(value) >= 1000;
  if (Math.abs(value) >= 1e18) return value.toPrecision(4);
  return value.toLocaleString("en", large ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

export function percent(share, signDisplay = "auto") {
  if (!Number.isFinite(share)) return "–";
  return share.toLocaleString("en", { style: "percent", minimumFractionDigits: 1, signDisplay });
}

/** The service's messages mark names with backticks. */
export const prose = (text) =>
  text.split(/`([^`]+)`/).map((piece, place) => (place % 2 ? html("code", {}, piece) : piece));

export function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}
