// Paint the clients on a canvas: as SVG, the 70,000 areas of a nation would take seconds.

const MOST_SPOKES = 4000;
const NOBODY = "#e6e4de";

class ClientLayer {
  constructor(data, view) {
    Object.assign(this, { data, view, clients: data.clients });
    this.outlines = data.outlines?.areas.map((rings) => outline(rings, data.outlines.cell));
  }

  /** Sort the clients into what a state of the controls draws. Pan and zoom reuse it. */
  show({ plan, group, shading, filled }) {
    const { x } = this.clients;
    Object.assign(this, { plan, people: group.people, filled });
    this.placed = [...x.keys()].filter((client) => x[client] !== null);
    this.peopled = this.placed.filter((client) => group.people[client] > 0);
    this.peopled.sort((one, other) => group.people[other] - group.people[one]);
    this.colors = x.map((_, client) => shading.color(shading.value(client)));
    this.total = this.peopled.reduce((sum, client) => sum + group.people[client], 0);
    this.hasEmpty = this.peopled.length < this.placed.length;
    this.most = group.people[this.peopled[0]] ?? 0;
  }

  /** Circles cover about a sixth of the map, and grow more slowly than it when it is zoomed. */
  radius(people) {
    const { fit, extent, zoom } = this.view;
    const room = fit ** 2 * Math.max(extent[0] * extent[1], 0.3 * largest(extent) ** 2);
    const perPerson = Math.min((0.055 * room) / this.total, room / 300 / this.most);
    return Math.sqrt(people * perPerson) * Math.min(zoom ** 0.45, 6);
  }

  paint(pen) {
    if (this.outlines) this.paintAreas(pen);
    if (this.filled) return;
    if (this.peopled.length <= MOST_SPOKES && !this.outlines) this.paintSpokes(pen);
    this.paintCircles(pen);
  }

  paintAreas(pen) {
    const { view } = this;
    pen.save();
    pen.translate(view.left(0), view.top(0));
    pen.scale(view.scale, view.scale);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 0.6 / view.scale, lineJoin: "round" });
    this.outlines.forEach(({ path, x, y, reach }, client) => {
      const size = reach * view.scale;
      if (!view.shows(view.left(x), view.top(y), size)) return;
      pen.fillStyle = this.filled && this.people[client] > 0 ? this.colors[client] : NOBODY;
      // A speck is drawn as a square, which leaves no gaps in a city of them.
      if (size < 1.5) return pen.fillRect(x - 0.6 / view.scale, y - 0.6 / view.scale, 1.2 / view.scale, 1.2 / view.scale);
      pen.fill(path, "evenodd");
      if (size > 9) pen.stroke(path);
    });
    pen.restore();
  }

  paintSpokes(pen) {
    const { view, clients, plan } = this;
    Object.assign(pen, { strokeStyle: "#d9d6ce", lineWidth: 0.5 });
    for (const client of this.peopled) {
      const site = this.data.sites[plan.centers[plan.served[client]]?.site];
      if (!site || site.x === null) continue;
      pen.beginPath();
      pen.moveTo(view.left(clients.x[client]), view.top(clients.y[client]));
      pen.lineTo(view.left(site.x), view.top(site.y));
      pen.stroke();
    }
  }

  paintCircles(pen) {
    const size = this.radius(1);
    const least = this.placed.length > MOST_SPOKES ? 0.7 : 1.6;
    Object.assign(pen, { fillStyle: "#d9d6ce", strokeStyle: "#ffffffb0", lineWidth: 0.6 });
    for (const client of this.placed) {
      if (!(this.people[client] > 0)) this.paintCircle(pen, client, least);
    }
    for (const client of this.peopled) {
      pen.fillStyle = this.colors[client];
      this.paintCircle(pen, client, Math.max(least, size * Math.sqrt(this.people[client])));
    }
  }

  paintCircle(pen, client, radius) {
    const left = this.view.left(this.clients.x[client]);
    const top = this.view.top(this.clients.y[client]);
    if (!this.view.shows(left, top, radius)) return;
    // At this size a square looks the same, and is several times as quick.
    if (radius < 1.3) return pen.fillRect(left - 0.89 * radius, top - 0.89 * radius, 1.78 * radius, 1.78 * radius);
    pen.beginPath();
    pen.arc(left, top, radius, 0, 2 * Math.PI);
    pen.fill();
    if (radius > 2.5) pen.stroke();
  }

  /** How far a site's label must keep from it. */
  clearance() {
    return 0;
  }

  /** The client under a pixel, if any. */
  at(left, top) {
    const { view, clients } = this;
    const away = (client) => Math.hypot(view.left(clients.x[client]) - left, view.top(clients.y[client]) - top);
    if (this.filled) {
      const pen = document.createElement("canvas").getContext("2d");
      const point = [(left - view.left(0)) / view.scale, (top - view.top(0)) / view.scale];
      const inside = this.outlines.findIndex(
        ({ path, x, y, reach }) =>
          Math.abs(point[0] - x) <= reach && Math.abs(point[1] - y) <= reach && pen.isPointInPath(path, ...point, "evenodd"),
      );
      return inside < 0 ? undefined : inside;
    }
    const size = this.radius(1);
    const near = this.peopled.filter((client) => away(client) < 6 + size * Math.sqrt(this.people[client]));
    return near.sort((one, other) => away(one) - away(other))[0];
  }
}

/** Each ring is a first corner and then steps, counted in cells. No corner is beyond `reach` of x, y. */
function outline(rings, cell) {
  const area = { path: new Path2D(), x: rings[0]?.[0] * cell, y: rings[0]?.[1] * cell, reach: 0 };
  for (const ring of rings) {
    let [x, y] = ring;
    area.path.moveTo(x * cell, y * cell);
    for (let at = 2; at < ring.length; at += 2) {
      area.path.lineTo((x += ring[at]) * cell, (y += ring[at + 1]) * cell);
      area.reach = Math.max(area.reach, Math.abs(x * cell - area.x), Math.abs(y * cell - area.y));
    }
    area.path.closePath();
  }
  return area;
}
