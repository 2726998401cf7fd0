// Elements and words. Text only ever reaches the page as text nodes and attribute values.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child || child === 0) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const link = (text, click) => html("button", { type: "button", class: "to", click }, text);

const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");
const number = (value) => value.toLocaleString("en");
const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

function duration(seconds) {
  const minutes = Math.round(seconds / MINUTE);
  return minutes < 120
    ? `${minutes} min`
    : `${Math.floor(minutes / 60)} h ${twoDigits(minutes % 60)}`;
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "100px system-ui, sans-serif";
const widths = new Map();

function textWidth(text, size) {
  if (!widths.has(text)) widths.set(text, ruler.measureText(text).width / 100);
  return widths.get(text) * size;
}

const median = (values) => values.sort((one, other) => one - other)[values.length >> 1] ?? DAY;

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return groups;
}
