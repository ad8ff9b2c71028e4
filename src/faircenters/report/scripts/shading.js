// The color of each client, for its distance or for the change between two plans.
// A shading has `colors`, the `edges` between them, a `value(client)` and a `color(value)`.

const SAME = "#cfcdc7";
const CLOSER = ["#08407f", "#2f7fbf", "#93c1e0"];
const FARTHER = ["#f3bd7e", "#dd7a1f", "#983d06"];

function countBelow(edges, value) {
  return edges.filter((edge) => edge < value).length;
}

function distanceShading(data, plan) {
  return {
    title: `Trip to the nearest center${data.unit ? `, ${data.unit}` : ""}`,
    colors: data.colors,
    edges: data.breaks.map(figure),
    value: (client) => tripOf(data, plan, client),
    color: (value) => data.colors[countBelow(data.breaks, value)],
  };
}

function changeShading(data, plan, base) {
  const steps = data.changeBreaks;
  const colors = [...CLOSER, SAME, ...FARTHER];
  const [small, large] = steps.map(figure);
  return {
    title: `Shorter ← change in trip${data.unit ? `, ${data.unit}` : ""} → longer`,
    colors,
    edges: [`−${large}`, `−${small}`, "0", "0", `+${small}`, `+${large}`],
    value: (client) => tripOf(data, plan, client) - tripOf(data, base, client) || 0,
    color: (value) => colors[3 + Math.sign(value) * (1 + countBelow(steps, Math.abs(value)))],
  };
}

function tripOf(data, plan, client) {
  return plan.trips[client] < 0 ? Infinity : plan.trips[client] * data.tripUnit;
}

function ramp({ title, colors, edges }) {
  const swatch = (color, at) => html("i", { style: `background: ${color}` }, html("span", {}, edges[at] ?? ""));
  return html("div", {}, title, html("div", { class: "ramp" }, ...colors.map(swatch)));
}
