// Which part of the map is in view, and the gestures and keys that change it.

const MOST_ZOOM = 2000;

class Viewport {
  /** `extent` is the map's [width, height], in the units of its coordinates; `opening` is a part of it. */
  constructor(frame, { extent, opening }, onChange) {
    Object.assign(this, { frame, extent, opening, onChange, pointers: new Map() });
    this.reset();
    this.measure();
    if (opening) Object.assign(this, { zoom: this.openingZoom, middle: opening.middle });
    frame.addEventListener("pointerdown", (event) => this.press(event));
    frame.addEventListener("pointermove", (event) => this.drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      frame.addEventListener(end, (event) => this.pointers.delete(event.pointerId));
    }
    frame.addEventListener("dblclick", (event) => this.zoomBy(2, this.locate(event)));
    frame.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    frame.addEventListener("keydown", (event) => this.key(event));
  }

  /** Give the frame the map's own shape, as far as a screen or a sheet of paper allows. */
  measure() {
    const [wide, tall] = (this.opening ?? this).extent;
    const margin = 34;
    this.width = Math.max(200, this.frame.clientWidth);
    const natural = ((this.width - 2 * margin) * tall) / wide + 2 * margin;
    this.height = Math.round(Math.max(320, Math.min(natural, 1.3 * this.width, Math.max(640, 0.72 * this.width))));
    this.frame.style.aspectRatio = `${this.width} / ${this.height}`;
    const side = Math.min(margin, this.width / 24);
    const fit = ([x, y]) => Math.min((this.width - 2 * side) / x, (this.height - 2 * margin) / y);
    this.fit = fit(this.extent);
    this.openingZoom = Math.max(1, Math.min(MOST_ZOOM, fit([wide, tall]) / this.fit));
  }

  reset() {
    this.zoom = 1;
    this.middle = this.extent.map((length) => length / 2);
  }

  get scale() {
    return this.fit * this.zoom;
  }

  left(x) {
    return (x - this.middle[0]) * this.scale + this.width / 2;
  }

  top(y) {
    return (y - this.middle[1]) * this.scale + this.height / 2;
  }

  shows(left, top, margin = 0) {
    return left > -margin && top > -margin && left < this.width + margin && top < this.height + margin;
  }

  locate(event) {
    const box = this.frame.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  panBy(...pixels) {
    const moved = (at, axis) => Math.max(0, Math.min(this.extent[axis], at - pixels[axis] / this.scale));
    this.middle = this.middle.map(moved);
    this.onChange();
  }

  /** Zoom, keeping what is under the given pixel where it is. */
  zoomBy(factor, [left, top] = [this.width / 2, this.height / 2]) {
    const before = this.zoom;
    this.zoom = Math.max(1, Math.min(MOST_ZOOM, before * factor));
    if (this.zoom === 1) return this.showAll();
    const slip = 1 - this.zoom / before;
    this.panBy((left - this.width / 2) * slip, (top - this.height / 2) * slip);
  }

  showAll() {
    this.reset();
    this.onChange();
  }

  press(event) {
    this.pointers.set(event.pointerId, this.locate(event));
    this.frame.setPointerCapture(event.pointerId);
  }

  /** One pointer pans and two pinch. */
  drag(event) {
    const from = this.pointers.get(event.pointerId);
    if (!from) return;
    const to = this.locate(event);
    const other = [...this.pointers.values()].find((point) => point !== from);
    this.pointers.set(event.pointerId, to);
    if (!other) return this.panBy(to[0] - from[0], to[1] - from[1]);
    const span = (point) => Math.max(1, Math.hypot(point[0] - other[0], point[1] - other[1]));
    this.zoomBy(span(to) / span(from), other);
  }

  /** The wheel scrolls the page until the map has been clicked. Trackpads pinch with ctrlKey. */
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey && document.activeElement !== this.frame) return;
    event.preventDefault();
    this.zoomBy(2 ** Math.max(-0.5, Math.min(0.5, -event.deltaY / 100)), this.locate(event));
  }

  key(event) {
    const action = {
      ArrowLeft: () => this.panBy(60, 0),
      ArrowRight: () => this.panBy(-60, 0),
      ArrowUp: () => this.panBy(0, 60),
      ArrowDown: () => this.panBy(0, -60),
      "+": () => this.zoomBy(2),
      "=": () => this.zoomBy(2),
      "-": () => this.zoomBy(0.5),
      0: () => this.showAll(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
