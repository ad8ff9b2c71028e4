// The map as a whole: its controls, legend and details.

class PlanMap {
  constructor(data) {
    this.data = data;
    for (const id of ["controls", "stage", "frame", "legend", "reading", "tooltip", "zoom"]) {
      this[id] = document.getElementById(id);
    }
    this.view = new Viewport(this.frame, data, () => this.paintSoon());
    this.layer = new (data.clients ? ClientLayer : CatchmentLayer)(data, this.view);
    this.locator = new Locator(document.getElementById("locator"), data, this.view);
    this.update();
    this.listen();
  }

  listen() {
    const { frame, view } = this;
    this.controls.addEventListener("change", () => this.update());
    this.zoom.addEventListener("click", ({ target }) => target.dataset.zoom && view.zoomBy(+target.dataset.zoom));
    frame.addEventListener("pointermove", (event) => event.buttons || this.point(...view.locate(event)));
    frame.addEventListener("click", (event) => this.point(...view.locate(event)));
    frame.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.tell());
    frame.addEventListener("blur", () => this.tell());
    frame.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") this.nextMarker();
      if (key === "Escape") this.tell();
    });
    addEventListener("resize", () => {
      if (frame.clientWidth === view.width || matchMedia("print").matches) return;
      view.measure();
      this.paintSoon();
    });
  }

  /** Read the controls, and redraw. */
  update() {
    const { data } = this;
    const chosen = new FormData(this.controls);
    this.plan = data.plans[chosen.get("plan")];
    this.group = data.groups[chosen.get("group")];
    // Switching to the plan that is being compared with turns the comparison round.
    const menu = this.controls.elements.base;
    for (const option of menu.options) option.disabled = option.value === chosen.get("plan");
    if (menu.value === chosen.get("plan")) menu.value = this.lastPlan;
    this.lastPlan = chosen.get("plan");
    this.base = data.plans[menu.value];
    this.shading = this.base ? changeShading(data, this.plan, this.base) : distanceShading(data, this.plan);
    this.filled = chosen.has("filled");
    this.markers = markersOf(data, this.plan, this.base);
    this.names = statusNames(data, this.plan, this.base, this.markers);
    this.layer.show(this);
    this.read(+chosen.get("group"));
    this.paint();
  }

  read(group) {
    const [number, words] = this.reading.children;
    const cost = (plan) => costText(plan.costs[group], this.data.unit);
    const against = this.base ? `, against ${cost(this.base)} under ${this.base.name}` : "";
    number.textContent = cost(this.plan);
    words.textContent = `${words.dataset.measure} for ${this.group.name} under ${this.plan.name}${against}`;
  }

  paintSoon() {
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.paint());
  }

  paint() {
    const { width, height, zoom } = this.view;
    const [canvas, overlay] = this.frame.children;
    const density = Math.max(2, devicePixelRatio); // enough for paper
    Object.assign(canvas, { width: width * density, height: height * density });
    // Kept off the graphics card, which is slower at many small shapes and may be emulated.
    const pen = canvas.getContext("2d", { willReadFrequently: true });
    pen.scale(density, density);
    this.layer.paint(pen);
    this.shown = drawMarkers(overlay, this);
    this.frame.classList.toggle("zoomed", zoom > this.view.openingZoom);
    this.locator.paint(this.markers);
    this.stage.style.setProperty("--aspect", width / height);
    this.legend.replaceChildren(ramp(this.shading), html("div", { class: "keys" }, ...this.keys()));
    this.tell();
  }

  keys() {
    const key = (size, shape, text) =>
      html("span", {}, svg("svg", { width: size, height: size, "aria-hidden": true }, shape), text);
    const keys = Object.entries(this.names)
      .filter(([status]) => this.shown.some((one) => one.status === status))
      .map(([status, name]) => key(18, marker(status, 9, 9), name));
    const blank = svg("rect", { class: "nobody", x: 2, y: 3, width: 14, height: 12 });
    if (this.filled && this.layer.hasEmpty) keys.push(key(18, blank, "Nobody of this group"));
    if (this.filled || !this.layer.most) return keys;
    const people = roundDown(Math.max(this.layer.most, (4 / this.layer.radius(1)) ** 2));
    const r = this.layer.radius(people);
    const middle = Math.max(9, r);
    const ring = svg("circle", { class: "ring", cx: middle, cy: middle, r });
    return [...keys, key(2 * middle, ring, `${figure(people)} ${people === 1 ? "person" : "people"}`)];
  }

  point(left, top) {
    const away = (one) => Math.hypot(one.left - left, one.top - top);
    const [near] = this.shown.filter((one) => away(one) < 9).sort((one, other) => away(one) - away(other));
    if (near) return this.tell(this.aboutSite(near), left, top);
    const client = this.layer.at(left, top);
    this.tell(client === undefined ? undefined : this.aboutClient(client), left, top);
  }

  nextMarker() {
    if (!this.shown.length) return;
    this.visited = ((this.visited ?? -1) + 1) % this.shown.length;
    const one = this.shown[this.visited];
    this.tell(this.aboutSite(one), one.left, one.top);
  }

  aboutSite({ site, status, people }) {
    const load = people === undefined ? [] : [`Serves ${figure(people)}`];
    return [this.data.sites[site].title, this.names[status], ...load];
  }

  aboutClient(client) {
    const { clients, groups, sites, unit } = this.data;
    const [id, name] = [clients.ids[client], clients.names?.[client]];
    const trip = (plan) => {
      const center = sites[plan.centers[plan.served[client]]?.site];
      return `${plan.name}: ${costText(tripOf(this.data, plan, client), unit)}${center ? ` to ${center.label}` : ""}`;
    };
    return [
      name && name !== id ? `${name} (${id})` : id,
      ...[...new Set([groups[0], this.group])].map((group) => `${group.name}: ${figure(group.people[client])}`),
      ...[this.plan, this.base].filter(Boolean).map(trip),
    ];
  }

  /** Show lines of text beside a pixel, or nothing. */
  tell(lines, left, top) {
    const { tooltip, view } = this;
    tooltip.hidden = !lines;
    if (!lines) return;
    tooltip.replaceChildren(...lines.map((line, at) => html(at ? "span" : "b", {}, line)));
    const above = top - tooltip.offsetHeight - 14;
    tooltip.style.left = `${Math.max(0, Math.min(left - tooltip.offsetWidth / 2, view.width - tooltip.offsetWidth))}px`;
    tooltip.style.top = `${above < 0 ? top + 18 : above}px`;
  }
}
