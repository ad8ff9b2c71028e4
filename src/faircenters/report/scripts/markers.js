// What lies over the clients: the centers, their names and the scale bar.

const MOST_LABELS = 40;
const SHAPES = {
  new: "M0-8.5 7 0 0 8.5-7 0Z",
  closed: "M-6-3.5-3.5-6 0-2.5 3.5-6 6-3.5 2.5 0 6 3.5 3.5 6 0 2.5-3.5 6-6 3.5-2.5 0Z",
  kept: "M-4-4H4V4H-4Z",
  candidate: "M-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
};

function marker(status, left, top, size = 1) {
  const transform = `translate(${left} ${top}) scale(${size})`;
  return svg("path", { class: `marker ${status}`, d: SHAPES[status], transform });
}

function isChange({ status }) {
  return status === "new" || status === "closed";
}

/** Draw the markers that are in view, and return them with their pixels. */
function drawMarkers(overlay, { data, view, markers, layer }) {
  const shown = markers
    .filter(({ site }) => data.sites[site].x !== null)
    .map((one) => ({ ...one, left: view.left(data.sites[one.site].x), top: view.top(data.sites[one.site].y) }))
    .filter(({ left, top }) => view.shows(left, top));
  // Markers shrink in a crowd, but a few changes among many kept centers stay large.
  const sizeAmong = (count) => Math.max(0.4, Math.min(1, Math.sqrt((view.width * view.height) / count) / 130));
  const [large, small] = [shown.filter(isChange).length, shown.length].map(sizeAmong);
  const drawn = shown.toReversed().map((one) => marker(one.status, one.left, one.top, isChange(one) ? large : small));
  overlay.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
  overlay.replaceChildren(
    svg("g", {}, ...drawn),
    svg("g", {}, ...labels(shown, data, view, layer)),
    scaleBar(data.scale, view),
  );
  return shown;
}

/** Name the markers where there is room. In a crowd, name only what changes. */
function labels(shown, data, view, layer) {
  const named = [shown, shown.filter(isChange), []].find((some) => some.length <= MOST_LABELS);
  const room = (site) => Math.max(7, layer.clearance(site));
  const square = ({ left, top }, half) => [left - half, top - half, left + half, top + half];
  const taken = named.filter(({ status }) => status !== "candidate").map((one) => square(one, 7));
  const buttons = document.getElementById("zoom");
  taken.push([buttons.offsetLeft, 0, view.width, buttons.offsetTop + buttons.offsetHeight]);
  taken.push([0, view.height - 34, 100, view.height]); // the scale bar
  // A center's name may cover these if it has nowhere else to go.
  const better = named.map((one) => square(one, Math.max(7, 0.9 * room(one.site))));
  const clearOf = (boxes) => ([l, t, r, b]) =>
    view.shows(l, t) && view.shows(r, b) && boxes.every((box) => r < box[0] || l > box[2] || b < box[1] || t > box[3]);
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), {
    font: `600 12px ${getComputedStyle(view.frame).fontFamily}`,
  });
  return named.flatMap(({ site, status, left, top }) => {
    const { label } = data.sites[site];
    const text = label.length > 32 ? `${label.slice(0, 30)}…` : label;
    const wide = ruler.measureText(text).width;
    const off = room(site) + 3;
    const corners = [[off, -7], [-off - wide, -7], [-wide / 2, -off - 14], [-wide / 2, off], [-10, -off - 14], [-10, off]];
    const free = corners.map(([x, y]) => [left + x, top + y, left + x + wide, top + y + 14]).filter(clearOf(taken));
    const box = free.find(clearOf(better)) ?? (status !== "candidate" && free[0]);
    if (!box) return [];
    taken.push(box);
    return svg("text", { class: `label ${status}`, x: box[0], y: box[1] + 11 }, text);
  });
}

function scaleBar({ perCell, unit }, view) {
  const length = roundDown((Math.min(140, view.width / 4) / view.scale) * perCell);
  const pixels = (length / perCell) * view.scale;
  return svg(
    "g",
    { class: "scale-bar", transform: `translate(14 ${view.height - 12})` },
    svg("path", { d: `M0-5V0H${pixels}V-5` }),
    svg("text", { x: 4, y: -7 }, withUnit(figure(length), unit)),
  );
}

/** The plan's centers and other sites. Against another plan, their status is about that plan. */
function markersOf(data, plan, base) {
  const before = base ?? data.plans[data.today];
  const had = new Set(before?.centers.map(({ site }) => site));
  const open = plan.centers.map((center) => ({
    ...center,
    status: before ? (had.has(center.site) ? "kept" : "new") : center.status,
  }));
  const has = new Set(open.map(({ site }) => site));
  const closed = [...had].filter((site) => !has.has(site)).map((site) => ({ site, status: "closed" }));
  const unused = [...data.sites.keys()].filter((site) => data.listsSites && !has.has(site) && !had.has(site));
  const order = Object.keys(SHAPES);
  return [...open, ...closed, ...unused.map((site) => ({ site, status: "candidate" }))].sort(
    (one, other) => order.indexOf(one.status) - order.indexOf(other.status),
  );
}

function statusNames(data, plan, base, markers) {
  const candidate = "Other candidate site";
  if (base && base !== data.plans[data.today]) {
    return { new: `Only in ${plan.name}`, closed: `Only in ${base.name}`, kept: "In both", candidate };
  }
  if (plan === data.plans[data.today]) return { kept: "Open today", candidate };
  const hasPast = data.today !== null || markers.some(({ status }) => status === "kept");
  return { new: hasPast ? "New center" : "Center", closed: "Closed", kept: "Kept", candidate };
}
