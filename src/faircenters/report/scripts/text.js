// Elements and numbers. Text only ever enters the page as text nodes, never as markup.

const SVG = "http://www.w3.org/2000/svg";

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG, tag), attributes, children);
}

/** Three significant digits, but every digit before the point. */
function figure(value) {
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en-US", digits);
}

function withUnit(text, unit) {
  return unit ? `${text} ${unit}` : text;
}

/** A cost with the digits that the tables give it. */
function costText(value, unit) {
  if (!Number.isFinite(value)) return "no route";
  const decimals = value === 0 || value >= 1000 ? 0 : Math.min(20, Math.max(1, 2 - Math.floor(Math.log10(value))));
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, roundingMode: "halfEven" };
  return withUnit(value.toLocaleString("en-US", digits), unit);
}

/** The largest of 1, 2, 5, 10, 20, … that is at most `value`. */
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

function largest(values) {
  return values.reduce((most, value) => Math.max(most, value), 0);
}
