// The only ways into the page. A string becomes a text node or an attribute's value, and never markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  return fill(node, children);
}

function fill(node, ...children) {
  node.replaceChildren();
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const soft = (...text) => html("span", { class: "soft" }, text);
const note = (...text) => html("p", { class: "soft" }, text);
const figure = (value, digits = 0) =>
  typeof value === "number"
    ? value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits })
    : "–";
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const range = (count) => [...Array(count).keys()];

const ruler = document.createElement("canvas").getContext("2d");
const FONT = getComputedStyle(document.body).fontFamily;

function textWidth(text, size) {
  ruler.font = `${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

// A column is its heading, or [heading, class]. On a narrow screen, a cell may show its own heading.
function table(columns, rows) {
  const specs = columns.map((column) => (Array.isArray(column) ? column : [column, ""]));
  const line = (tag, cells) => html("tr", {}, cells.map((cell, i) =>
    html(tag, { class: specs[i][1], "data-heading": specs[i][0] }, cell)));
  const head = html("thead", {}, line("th", specs.map(([heading]) => heading)));
  const body = html("tbody", {}, rows.map((cells) => line("td", cells)));
  return html("div", { class: "scroll" }, html("table", {}, head, body));
}

const percent = (value, whole) => `${(100 * value) / (whole || 1)}%`;
const bar = (value, whole, kind = "") =>
  html("div", { class: `track ${kind}` }, html("div", { style: `width: ${percent(value, whole)}` }));

const menu = (id, label, names, change) =>
  html("label", {}, soft(label, " "), html("select", { id, change: (event) => change(event.target.selectedIndex) },
    names.map((name) => html("option", {}, name))));
